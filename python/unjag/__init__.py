"""Antialiased renders, and exact images with error bounds for testing your own renderer or resampler.

An image is a NumPy array of shape (height, width, 3 or 4), `float32`, in linear light with premultiplied alpha, and so
is any float array that is passed in. A `uint8` or `uint16` array holds sRGB codes with straight alpha, and a 2-D array
is grey. Keywords are the flags of the `unjag` command, with `_` for `-`.

>>> import unjag
>>> exact = unjag.reference("star", size=(32, 32), filter="box")
>>> unjag.assert_matches(unjag.render("star", size=(32, 32), filter="box"), exact, tolerance=0.02)
"""

from ._commands import assert_matches, compare, reference, render, render_frames, resize, study
from ._errors import Error
from ._native import __version__
from ._results import Comparison, Finding, Image, Reference, Study

__all__ = [
    "Comparison",
    "Error",
    "Finding",
    "Image",
    "Reference",
    "Study",
    "__version__",
    "assert_matches",
    "compare",
    "reference",
    "render",
    "render_frames",
    "resize",
    "study",
]
