"""Error against time: measuring it, and reading a time off it."""

import itertools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import OpenEXR  # type: ignore[import-not-found, import-untyped, unused-ignore]
from numpy.typing import NDArray

Pixels = NDArray[np.float64]
PATIENCE = 8.0  # seconds: after a render as long as this, the rest of a curve is extrapolated


class Point(NamedTuple):
    effort: float
    rmse: float
    load: float
    seconds: float  # loading included


Curve = list[Point]


def read(path: Path) -> Pixels:
    """The colour channels of an EXR file, as rows of pixels."""
    with OpenEXR.File(str(path), separate_channels=True) as file:
        channels = file.channels()
        return np.stack([channels[name].pixels for name in ("RGB" if "R" in channels else "Y")], -1).astype(np.float64)


class Truth(NamedTuple):
    """Two independent estimates of the exact image, or the same one twice if its error is negligible."""

    first: Pixels
    second: Pixels

    def rmse(self, image: Pixels) -> float:
        """The product of the two differences has the image's squared error as its mean, without the truths' own."""
        return math.sqrt(max(float(np.mean((image - self.first) * (image - self.second))), 1e-18))


def climb(ladder: Iterable[Point], goal: float, near: float = 1.0) -> Curve:
    """Take ever costlier renders until one is within `near` times the goal, or patience runs out."""
    curve: Curve = []
    for point in ladder:
        curve.append(point)
        if point.rmse <= goal or (len(curve) > 1 and (point.rmse <= near * goal or point.seconds > PATIENCE)):
            break
    return curve


def seconds_to(curve: Curve, goal: float) -> float:
    """The time to the goal, with rendering time taken as a power of the error between neighbouring points.

    Past the last point that power is continued, unless the error has stopped falling, when the time is infinite.
    """
    if curve[0].rmse <= goal:
        return curve[0].seconds
    pairs = list(itertools.pairwise(curve))
    if not pairs:
        return math.inf
    rough, fine = next((pair for pair in pairs if pair[1].rmse <= goal), pairs[-1])
    before, after = (max(point.seconds - point.load, 1e-6) for point in (rough, fine))
    gain, growth = math.log(rough.rmse / fine.rmse), math.log(after / before)
    # Even random samples gain as the square root of their number. Far below that, a bias has taken over.
    if fine.rmse > goal and gain <= max(growth / 4, 0):
        return math.inf
    return fine.load + after * math.exp(growth * math.log(fine.rmse / goal) / gain)
