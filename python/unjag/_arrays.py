"""Checks arrays, and lays them out as the extension reads them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Function = Callable[[NDArray[np.float64], NDArray[np.float64]], Any]


def _in_rgb(image: Any) -> Any:
    """A Pillow image in a mode whose array holds grey, RGB or RGBA. That of a palette holds only indices."""
    if not (hasattr(image, "getbands") and hasattr(image, "convert")):
        return image
    bands = image.getbands()
    if "transparency" in image.info and not image.mode.startswith(("I", "F")):
        return image.convert("RGBA")
    if len(bands) == 1 and image.mode != "P":
        return image
    has_alpha = (bands[-1] in "Aa") or (image.mode == "P" and image.palette.mode == "RGBA")
    return image.convert("RGBA" if has_alpha else "RGB")


def pixels(image: Any) -> tuple[NDArray[Any], dict[str, Floats]]:
    """A contiguous array of shape (height, width, 1, 3 or 4), and the extra channels of an image that has some."""
    array = np.asarray(_in_rgb(image))
    if array.dtype.kind in "fb":
        dtype = np.dtype(np.float32)
    elif array.dtype.kind == "u" and array.dtype.itemsize <= 2:
        dtype = array.dtype.newbyteorder("=")
    else:
        found = f"an array of {array.dtype}" if array.ndim else type(image).__name__
        raise TypeError(f"an image is a path, or an array of floats, uint8 or uint16, not {found}")
    if array.ndim == 2:
        array = array[..., np.newaxis]
    if array.ndim != 3 or array.shape[2] not in (1, 3, 4) or array.size == 0:
        raise ValueError(f"an image has the shape (height, width) or (height, width, 3 or 4), not {np.shape(image)}")
    extra = getattr(image, "extra_channels", {})
    return np.require(array, dtype, ["C", "A"]), {
        name: np.require(it, np.float32, ["C", "A"]) for name, it in extra.items()
    }


def _colours(result: Any, count: int, channels_first: bool) -> Floats:
    """What a function returned for `count` points, with the shape (count, 1, 3 or 4)."""
    if isinstance(result, tuple | list) and channels_first:
        result = [np.broadcast_to(channel, count) for channel in result]
    array = np.asarray(result)
    if array.dtype.kind not in "fiub":
        found = f"an array of {array.dtype}" if array.ndim else type(result).__name__
        raise TypeError(f"the function must return real numbers, not {found}")
    if array.ndim == 0:
        array = np.broadcast_to(array, count)
    elif channels_first:
        array = array.T
    if array.shape not in ((count,), (count, 3), (count, 4), (1, count, 3), (1, count, 4)):
        expected = f"({count},), ({count}, 3) or ({count}, 4)"
        raise ValueError(f"for {count} points the function must return the shape {expected}, not {np.shape(result)}")
    return np.array(array, np.float32, order="C").reshape(count, -1)


def signal(function: Function) -> tuple[Function, bool]:
    """A function that returns a row for each point, and whether those rows have alpha. It is called once to see."""
    # More points than any colour has channels, so that the two axes cannot be mistaken for each other.
    count = 5
    first = function(np.full(count, 0.5), np.full(count, 0.5))
    channels_first = (
        isinstance(first, tuple | list | np.ndarray) and getattr(first, "ndim", 2) == 2 and len(first) < count
    )
    has_alpha = _colours(first, count, channels_first).shape[1] == 4

    def colours(x: NDArray[np.float64], y: NDArray[np.float64]) -> Floats:
        rows = _colours(function(x, y), len(x), channels_first)
        if (rows.shape[1] == 4) != has_alpha:
            raise ValueError("the function must return alpha for every point, or for none")
        return rows

    return colours, has_alpha
