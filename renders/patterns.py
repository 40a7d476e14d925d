"""Draws the points that `unjag patterns` lists, as an SVG on standard output.

Usage: patterns.py UNJAG
"""

import json
import subprocess
import sys

NAMES = ["grid", "jitter", "poisson", "random", "rooks", "queens", "cross", "sobol"]
COLUMNS = 4
PIXELS = 3
SCALE = 56
SIDE = PIXELS * SCALE
GAP = 28


def panel(unjag: str, name: str) -> str:
    """One pattern at 16 samples a pixel, with its name above it."""
    command = [unjag, "patterns", name, "--spp", "16", "--size", f"{PIXELS}x{PIXELS}", "--json"]
    points = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["points"]
    lines = "".join(f"M{at} 0v{SIDE}M0 {at}h{SIDE}" for at in range(0, SIDE + 1, SCALE))
    dots = "".join(f"M{x * SCALE:.1f} {y * SCALE:.1f}h0" for x, y in points)
    return (
        f'<text y="-7">{name}</text><path d="{lines}" stroke="#bbb"/>'
        f'<path d="{dots}" stroke="#000" stroke-width="4" stroke-linecap="round"/>'
    )


def main() -> None:
    step = SIDE + GAP
    width, height = COLUMNS * step + GAP, len(NAMES) // COLUMNS * step + GAP
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif">')
    print('<rect width="100%" height="100%" fill="#fff"/>')
    for index, name in enumerate(NAMES):
        row, column = divmod(index, COLUMNS)
        print(f'<g transform="translate({GAP + column * step} {GAP + row * step})">{panel(sys.argv[1], name)}</g>')
    print("</svg>")


if __name__ == "__main__":
    main()
