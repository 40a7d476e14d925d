"""What the commands return."""

import html
import os
from collections.abc import Mapping
from types import MappingProxyType, SimpleNamespace
from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Floats


class Image(np.ndarray[Any, np.dtype[np.float32]]):
    """An array of shape (height, width, 3 or 4), in linear light with premultiplied alpha. A notebook shows it.

    Arithmetic on it gives plain arrays. A slice or a copy has no `report` and no `extra_channels`.
    """

    report: Mapping[str, Any] = MappingProxyType({})
    """What the command prints with `--json`."""
    extra_channels: Mapping[str, Floats] = MappingProxyType({})
    """Those that `channels=` asked for, by their names in an EXR file, each of shape (height, width)."""

    def save(self, path: str | os.PathLike[str], *, depth: int | None = None, transfer: str | None = None) -> None:
        """Writes the file, in the format that its extension names."""
        _native.save(_arrays.pixels(self), path, depth, transfer)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        return array[()] if array.ndim == 0 else array if array is self else array.view(np.ndarray)

    def _repr_png_(self) -> bytes | None:
        try:
            return _native.to_png(_arrays.pixels(self)) if self.ndim == 3 else None
        except (TypeError, ValueError):
            # A slice need not be a picture, and is then shown as text.
            return None


def image(made: tuple[Floats, dict[str, Floats]], report: Mapping[str, Any]) -> Image:
    result = made[0].view(Image)
    result.extra_channels, result.report = made[1], report
    return result


class Reference:
    """An exact image, and for each pixel the most that a channel can be wrong by. Its arrays are read-only."""

    image: Image
    bound: Floats
    """Of shape (height, width)."""
    max_bound: float
    bound_kind: str
    """`proved`, or `statistical` if a share of `miss_rate` of the bounds may fail."""
    miss_rate: float
    report: Mapping[str, Any]
    """What the command prints with `--json`."""

    def __init__(self, native: _native.Reference, report: Mapping[str, Any]) -> None:
        self._native, self.report = native, report
        self.image, self.bound = image(native.pixels(), report), native.bound()
        self.image.flags.writeable = self.bound.flags.writeable = False
        self.max_bound, self.bound_kind, self.miss_rate = report["max_bound"], report["bound_kind"], report["miss_rate"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes an EXR file with the bounds, whose path `compare` takes in place of this."""
        self._native.save(path)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)

    def _repr_png_(self) -> bytes | None:
        return self.image._repr_png_()

    def __repr__(self) -> str:
        height, width = self.bound.shape
        return f"<Reference {width}x{height}, {self.bound_kind} within {self.max_bound:.2e}>"


class Finding(SimpleNamespace):
    """A likely cause of a difference. Its parameters, such as the `dx` and `dy` of a shift, are attributes too."""

    cause: str
    explains: float
    """The share of the error that it accounts for."""
    message: str


class Comparison(SimpleNamespace):
    """The keys of `unjag compare --json`, with `passed` for `pass`. It is true if it passed, and prints as a report."""

    passed: bool
    rmse: float
    psnr: float
    max_error: float
    pixels_over: int
    diagnosis: list[Finding]
    """The likeliest first. It is empty if the images match, unless `explain=True`."""
    text: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.text


def comparison(report: dict[str, Any], text: str) -> Comparison:
    # JSON has no infinity.
    figures = {name: float("inf") for name in ("rmse", "psnr", "max_error") if report[name] is None}
    if report["rmse"] is None:
        figures["psnr"] = float("-inf")
    diagnosis = [Finding(**finding) for finding in report["diagnosis"]]
    return Comparison(**report | figures | {"passed": report["pass"], "diagnosis": diagnosis, "text": text})


class Study(SimpleNamespace):
    """The keys of `study.json`, and the page, which a notebook shows."""

    runs: list[dict[str, Any]]
    html: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<iframe sandbox="allow-scripts" width="100%" height="800" srcdoc="{html.escape(self.html)}"></iframe>'
