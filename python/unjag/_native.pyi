from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__version__: str

_Floats: TypeAlias = NDArray[np.float32]
_Pixels: TypeAlias = tuple[_Floats | NDArray[np.uint8] | NDArray[np.uint16], Mapping[str, _Floats]]
_Made: TypeAlias = tuple[_Floats, dict[str, _Floats]]
_Function: TypeAlias = Callable[[NDArray[np.float64], NDArray[np.float64]], _Floats]

@final
class Reference:
    def pixels(self) -> _Made: ...
    def bound(self) -> _Floats: ...
    def save(self, path: str | PathLike[str]) -> None: ...

@final
class Results:
    images: list[_Made]
    references: list[Reference]
    json: str
    text: str
    warnings: list[str]

def flags(command: str) -> dict[str, tuple[bool, bool]]: ...
def run(
    words: Sequence[str], inputs: Mapping[str, _Pixels | Reference | str | tuple[_Function, bool]], result: str
) -> Results: ...
def save(pixels: _Pixels, path: str | PathLike[str], depth: int | None, transfer: str | None) -> None: ...
def to_png(pixels: _Pixels) -> bytes: ...
def main(words: Sequence[str]) -> int: ...
