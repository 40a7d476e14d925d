"""Draws error against time as an SVG: a panel for each scene, with both axes logarithmic."""

import math

from curves import Curve

# From the palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
COLOURS = {"unjag": "#0072b2", "mitsuba-llvm": "#d55e00", "mitsuba-scalar": "#cc79a7", "povray": "#009e73"}
DASHES = {"box": "none", "mitchell": "5 3"}
WIDTH, HEIGHT, LEFT, TOP, GAP, BOTTOM = 270, 240, 62, 32, 34, 74


def decades(values: list[float]) -> range:
    return range(math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 2)


def text(x: float, y: float, words: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {style}>{words}</text>'


def line(points: list[tuple[float, float]], colour: str, dashes: str = "none", width: float = 1) -> str:
    places = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{places}" fill="none" stroke="{colour}" stroke-dasharray="{dashes}" stroke-width="{width}"/>'


def svg(curves: dict[tuple[str, str, str], Curve], goal: float) -> str:
    """The keys are scene, filter and renderer."""
    points = [point for curve in curves.values() for point in curve]
    times, errors = decades([point.seconds for point in points]), decades([goal, *(point.rmse for point in points)])
    scenes, kernels, renderers = (list(dict.fromkeys(names)) for names in zip(*curves, strict=True))

    def across(panel: int, seconds: float) -> float:
        return LEFT + panel * (WIDTH + GAP) + WIDTH * (math.log10(seconds) - times[0]) / (len(times) - 1)

    def down(rmse: float) -> float:
        return TOP + HEIGHT * (errors[-1] - math.log10(rmse)) / (len(errors) - 1)

    parts = [text(-TOP - HEIGHT / 2, 14, "RMSE", style='transform="rotate(-90)"')]
    parts += [text(LEFT - 6, down(rmse) + 4, f"{rmse:g}", "end") for rmse in (goal, *(10.0**power for power in errors))]
    for panel, scene in enumerate(scenes):
        left, right = across(panel, 10.0 ** times[0]), across(panel, 10.0 ** times[-1])
        parts.append(text((left + right) / 2, TOP - 10, scene, style='font-weight="bold"'))
        parts.append(text((left + right) / 2, TOP + HEIGHT + 34, "seconds, loading included"))
        for power in times:
            x = across(panel, 10.0**power)
            parts += [line([(x, TOP), (x, TOP + HEIGHT)], "#ddd"), text(x, TOP + HEIGHT + 16, f"{10.0**power:g}")]
        parts += [line([(left, down(10.0**power)), (right, down(10.0**power))], "#ddd") for power in errors]
        parts.append(line([(left, down(goal)), (right, down(goal))], "#555", "1 3"))
    for (scene, kernel, renderer), curve in curves.items():
        places = [(across(scenes.index(scene), point.seconds), down(point.rmse)) for point in curve]
        parts.append(line(places, COLOURS[renderer], DASHES[kernel], 1.8))
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.2" fill="{COLOURS[renderer]}"/>' for x, y in places]

    legend = [(name, COLOURS[name], "none") for name in renderers] + [(name, "#555", DASHES[name]) for name in kernels]
    for index, (name, colour, dashes) in enumerate(legend):
        x, y = LEFT + 130 * index, TOP + HEIGHT + BOTTOM - 14
        parts += [line([(x, y), (x + 26, y)], colour, dashes, 1.8), text(x + 32, y + 4, name, "start")]
    width, height = LEFT + max(len(scenes) * (WIDTH + GAP), 130 * len(legend)), TOP + HEIGHT + BOTTOM
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">'
    paper = f'<title>Error against time</title><rect width="{width}" height="{height}" fill="#fff"/>'
    return "\n".join([head, paper, *parts, "</svg>\n"])
