"""Shows each filter as an SVG on standard output: its shape, its response, and two renders made with it.

Usage: filters.py UNJAG
"""

import base64
import json
import subprocess
import sys
import tempfile
from pathlib import Path

NAMES = [
    "point",
    "box",
    "tent",
    "mitchell",
    "catmull-rom",
    "keys:a=-1",
    "b-spline",
    "notch",
    "gaussian",
    "gaussian-half",
    "lanczos-gaussian",
    "blackman-harris",
    "lanczos",
    "sinc",
    "sinc:window=rect",
    "blinn",
]
# The rings reach half a cycle per pixel a third of the way across, so all rings to the right of that are aliases.
RINGS = '[image]\nsize = [96, 22]\n[signal]\ntype = "zone-plate"\ncenter = [0, 11]\nnyquist = 32\n'
# Two greys, so that there is room to see an overshoot on either side of the edge.
EDGE = (
    '[image]\nsize = [14, 11]\nbackground = 0.1\n[signal]\ntype = "polygons"\n'
    "polygons = [{ points = [[2, -10], [30, -10], [30, 20], [11, 20]], color = 0.6 }]\n"
)
HEIGHT = 88
WIDTHS = {"shape, -4 to 4": 130, "response, 0 to 1.5": 130, "zone plate": 384, "edge": 112}
GAP = 22
STEPS = 160


def plot(values: list[float], width: int, marks: list[float]) -> str:
    """A curve from -0.3 to 1.2, with rules at 0, at 1 and at the given fractions of the width."""

    def y(value: float) -> str:
        return f"{(1.2 - value) / 1.5 * HEIGHT:.1f}"

    rules = f"M0 {y(0)}h{width}M0 {y(1)}h{width}" + "".join(f"M{mark * width:.1f} 0v{HEIGHT}" for mark in marks)
    points = " ".join(f"{step / STEPS * width:.1f},{y(value)}" for step, value in enumerate(values))
    return (
        f'<path d="{rules}" stroke="#ccc"/><polyline points="{points}" fill="none" stroke="#04a" stroke-width="1.5"/>'
    )


def picture(unjag: str, scene: str, name: str, width: int) -> str:
    """The scene under a filter, enlarged without smoothing."""
    with tempfile.TemporaryDirectory() as folder:
        source, image = Path(folder, "scene.toml"), Path(folder, "image.png")
        source.write_text(f"version = 1\n{scene}")
        method = ["--pattern", "grid", "--spp", "1" if name == "point" else "256"]
        subprocess.run([unjag, "render", str(source), "-o", str(image), "--filter", name, *method], check=True)
        data = base64.b64encode(image.read_bytes()).decode()
    return f'<image width="{width}" height="{HEIGHT}" href="data:image/png;base64,{data}"/>'


def panels(unjag: str, name: str) -> list[str]:
    """One drawing for each of WIDTHS."""
    places = ",".join(str(8 * step / STEPS - 4) for step in range(STEPS + 1))
    cycles = ",".join(str(1.5 * step / STEPS) for step in range(STEPS + 1))
    command = [unjag, "filters", name, f"--at={places}", f"--response={cycles}", "--json"]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    shape, response, rings, edge = WIDTHS.values()
    return [
        plot(report["values"], shape, [step / 8 for step in range(9)]),
        plot(report["response"], response, [step / 3 for step in range(4)]),
        picture(unjag, RINGS, name, rings),
        picture(unjag, EDGE, name, edge),
    ]


def row(drawings: list[str], top: int) -> str:
    """Drawings side by side, in the columns of WIDTHS."""
    lefts = [GAP + sum(width + GAP for width in list(WIDTHS.values())[:column]) for column in range(len(WIDTHS))]
    return "".join(f'<g transform="translate({x} {top})">{part}</g>' for x, part in zip(lefts, drawings, strict=True))


def main() -> None:
    step = HEIGHT + GAP + 6
    width, height = sum(WIDTHS.values()) + GAP * (len(WIDTHS) + 1), len(NAMES) * step + 2 * GAP
    style = "font:14px sans-serif;image-rendering:pixelated"
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" style="{style}">')
    print('<rect width="100%" height="100%" fill="#fff"/>')
    print(row([f'<text fill="#666">{title}</text>' for title in WIDTHS], GAP))
    for index, name in enumerate(NAMES):
        top = 2 * GAP + 10 + index * step
        print(f'<text x="{GAP}" y="{top - 6}" font-weight="bold">{name}</text>{row(panels(sys.argv[1], name), top)}')
    print("</svg>")


if __name__ == "__main__":
    main()
