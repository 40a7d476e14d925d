"""A function for each command."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from . import _results
from ._arrays import Function
from ._call import Call
from ._results import Comparison, Image, Reference, Study

File: TypeAlias = str | os.PathLike[str]
Scene: TypeAlias = File | Mapping[str, Any] | Function
Picture: TypeAlias = File | ArrayLike | Reference
Size: TypeAlias = Sequence[int | None] | str


@contextmanager
def _scratch(name: str) -> Iterator[Path]:
    """A path that a command may write to. It checks that before it starts."""
    with TemporaryDirectory(prefix="unjag-") as folder:
        yield Path(folder, name)


def _refuse_frames(command: str, flags: Mapping[str, Any]) -> None:
    if flags.get("frames") is not None or (flags.get("turntable") is not None and flags.get("frame") is None):
        other = ", or call render_frames()" if command == "render" else ""
        raise ValueError(f"{command}() makes one frame: give frame={other}")


def render(
    scene: Scene,
    *,
    size: Size | None = None,
    filter: str | None = None,
    tolerance: float | None = None,
    pattern: str | None = None,
    spp: int | None = None,
    **flags: Any,
) -> Image:
    """Renders a scene, to a `tolerance` in linear light or with a named method such as `pattern` and `spp`.

    A scene is a built-in's name, a path, a dict with the keys of a scene file, or a function of the arrays x and y.
    Those are in pixels, with centres at +0.5. It returns an array of their shape, or one with 3 or 4 channels more.
    It is called from other threads, with the points in no fixed order.

    `size` is (width, height). `unjag render --help` lists the other keywords.
    """
    _refuse_frames("render", flags)
    call = Call("render", dict(size=size, filter=filter, tolerance=tolerance, pattern=pattern, spp=spp, **flags))
    with _scratch("image.exr") as output:
        results, report = call.run([call.scene(scene)], output)
    return _results.image(results.images[0], report)


def render_frames(scene: Scene, frames: range | None = None, **flags: Any) -> list[Image]:
    """As `render`, for each of `frames`, or for each frame of a `turntable`."""
    call = Call("render", dict(frames=frames, **flags))
    with _scratch("#.exr") as output:
        results, report = call.run([call.scene(scene)], output)
    return [_results.image(made, report) for made in results.images]


def reference(
    scene: Scene | Picture,
    *,
    size: Size | None = None,
    filter: str | None = None,
    tolerance: float | None = None,
    **flags: Any,
) -> Reference:
    """The exact image of a scene, as for `render`, with each pixel's bound at most `tolerance`.

    Given an image and a `size`, it is the exact resize. `unjag reference --help` lists the other keywords.
    """
    _refuse_frames("reference", flags)
    call = Call("reference", dict(size=size, filter=filter, tolerance=tolerance, **flags))
    is_image = hasattr(scene, "__array__") or hasattr(scene, "__array_interface__")
    with _scratch("reference.exr") as output:
        results, report = call.run([call.image(scene) if is_image else call.scene(scene)], output)
    return Reference(results.references[0], report)


def compare(
    image: Picture,
    reference: Picture,
    *,
    tolerance: float | None = None,
    allow: float | None = None,
    rmse: float | None = None,
    **flags: Any,
) -> Comparison:
    """Compares an image with a reference or another image, and says what is wrong with it.

    Each is an array or a path. A channel may be off by `tolerance` beyond the reference's bound, and a share of `allow`
    of the pixels by more. `rmse` limits the whole error. `unjag compare --help` lists the other keywords.
    """
    call = Call("compare", dict(tolerance=tolerance, allow=allow, rmse=rmse, **flags))
    operands = [call.image(image), call.image(reference)]
    if any(map(os.path.isdir, operands)):
        raise ValueError("compare() takes two images: for folders, use the unjag command")
    results, report = call.run(operands)
    return _results.comparison(report, results.text)


def assert_matches(image: Picture, reference: Picture, *, tolerance: float | None = None, **flags: Any) -> None:
    """Raises `AssertionError`, with the figures and the likely causes, unless `compare` passes."""
    __tracebackhide__ = True
    comparison = compare(image, reference, tolerance=tolerance, **flags)
    if not comparison.passed:
        raise AssertionError(comparison.text)


def resize(image: Picture, size: Size, *, filter: str | None = None, **flags: Any) -> Image:
    """Resizes an array or an image file, in linear light and with premultiplied alpha.

    `size` is (width, height), and None for one of them keeps the ratio. `unjag resize --help` lists the other keywords.
    """
    call = Call("resize", dict(size=size, filter=filter, **flags))
    with _scratch("image.exr") as output:
        results, report = call.run([call.image(image)], output)
    return _results.image(results.images[0], report)


def study(
    scene: Scene | None = None,
    *,
    size: Size | None = None,
    images: Mapping[str, Picture | Sequence[Picture]] | None = None,
    output: File | None = None,
    **flags: Any,
) -> Study:
    """Splits the errors of several methods on a scene, and of your own `images` of it, into their parts.

    A list gives several methods to try, as in `spp=[1, 16]`, or several seeds of one of the `images`. `output` is a
    folder for the page and its data. `unjag study --help` lists the other keywords.
    """
    call = Call("study", dict(size=size, image=images or flags.pop("image", None), **flags))
    with _scratch("study") as scratch:
        folder = scratch if output is None else Path(output)
        results, report = call.run([] if scene is None else [call.scene(scene)], folder)
        return Study(**report | {"html": (folder / "index.html").read_text("utf-8"), "text": results.text})
