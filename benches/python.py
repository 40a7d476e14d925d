"""What the Python package adds to a render, and its resize of a 4K float array beside Pillow's.

Run it with a release build of the package and Pillow installed. Each time is the least of five.
"""

import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
import unjag
from numpy.typing import NDArray
from PIL import Image


def least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=5))


def overhead() -> float:
    """The share of a call that is not the render itself."""
    started = timeit.default_timer()
    seconds: float = unjag.render("spheres", pattern="sobol", spp=256).report["seconds"]["render"]
    return (timeit.default_timer() - started) / seconds - 1


def pillow(array: NDArray[np.float32], size: tuple[int, int]) -> object:
    """Pillow's float images have one channel."""
    planes = [array] if array.ndim == 2 else [array[..., channel] for channel in range(array.shape[2])]
    return np.dstack([np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.LANCZOS)) for plane in planes])


def main() -> None:
    print(f"Python adds {min(overhead() for _ in range(5)):.1%} to a render of `spheres` at 256 samples a pixel.\n")
    print("| Array | Size | unjag, ms | Pillow, ms |\n|---|---|---|---|")
    for shape in [(2160, 3840, 3), (2160, 3840)]:
        array = np.random.default_rng(0).random(shape, np.float32)
        for size in [(1920, 1080), (480, 270)]:
            ours = least_seconds(partial(unjag.resize, array, size, filter="lanczos"))
            theirs = least_seconds(partial(pillow, array, size))
            print(f"| {shape} | {size} | {ours * 1000:.0f} | {theirs * 1000:.0f} |")


if __name__ == "__main__":
    main()
