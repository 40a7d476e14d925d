"""Writes the race's mesh as a binary PLY: a tube round a (2, 3) torus knot, and a fence of flat pickets."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import ply

Points = NDArray[np.float64]
Quads = NDArray[np.int64]


def tube(rings: int, sides: int) -> tuple[Points, Quads]:
    """The curve winds on a torus whose axis is z."""
    centre, major, minor, thickness = np.array([2.6, 1.3, -5.0]), 0.75, 0.33, 0.16
    along = np.arange(rings)[:, None] * (2 * np.pi / rings)
    radial = np.hstack([np.cos(2 * along), np.sin(2 * along), 0 * along])
    outward = np.cos(3 * along) * radial + np.sin(3 * along) * np.array([0, 0, 1])
    curve = centre + major * radial + minor * outward
    sideways = np.cross(np.roll(curve, -1, 0) - np.roll(curve, 1, 0), outward)
    sideways /= np.linalg.norm(sideways, axis=-1, keepdims=True)
    around = np.arange(sides)[:, None] * (2 * np.pi / sides)
    points = curve[:, None] + thickness * (np.cos(around) * outward[:, None] + np.sin(around) * sideways[:, None])
    ring = np.arange(rings * sides).reshape(rings, sides)
    ahead = np.roll(ring, -1, 0)
    quads = np.stack([ring, np.roll(ring, -1, 1), np.roll(ahead, -1, 1), ahead], -1)
    return points.reshape(-1, 3), quads.reshape(-1, 4)


def fence(pickets: int) -> tuple[Points, Quads]:
    """Upright strips in one plane, from the near right of the view to its far left."""
    start, along = np.array([6.5, 0, -4.5]), np.array([-0.28, 0, -0.96])
    width, height = 0.02 * along, np.array([0, 1.5, 0])
    feet = start + np.arange(pickets)[:, None] * (0.1 * along)
    points = np.stack([feet, feet + height, feet + height + width, feet + width], 1)
    return points.reshape(-1, 3), np.arange(4 * pickets).reshape(-1, 4)


def write(path: Path, size: int) -> None:
    """The tube has `size` times 500,000 triangles, and the fence 800."""
    sides = 100 * max(divisor for divisor in range(1, size + 1) if size % divisor == 0 and divisor**2 <= size)
    (tube_points, tube_quads), (fence_points, fence_quads) = tube(250_000 * size // sides, sides), fence(400)
    # Snapping keeps the last bits of sin and cos, which differ between platforms, out of the file.
    points = np.rint(np.vstack([tube_points, fence_points]) * 2**20) / 2**20
    quads = np.vstack([tube_quads, fence_quads + len(tube_points)])
    ply.write(path, points, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
