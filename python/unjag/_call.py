"""Turns arguments into the words of a command line, and runs that command on what is in memory."""

import difflib
import json
import numbers
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _arrays, _native, _toml
from ._errors import Error
from ._results import Reference

# What joins the parts of a tuple, where it is not a comma.
_JOINERS = {"size": "x", "frames": "-"}
# The flags that only say how a result is stored, and what does that here.
_NOT_HERE = {
    "output": "call save() on the result",
    "depth": "give it to save()",
    "json": "the result has its keys",
    "checkpoint": "use the unjag command",
    "shard": "use the unjag command",
    "dry-run": "use the unjag command",
}


class Call:
    """One run of a command. An array or a scene in memory stands in its words under a name that no file has."""

    def __init__(self, command: str, keywords: Mapping[str, object]) -> None:
        self._command, self._words = command, list[str]()
        self._inputs: dict[str, Any] = {}
        self._scene_keys: list[object] = []
        flags = _native.flags(command)
        for keyword, value in keywords.items():
            # `for` is written `for_`.
            flag = keyword.removesuffix("_").replace("_", "-")
            if flag not in flags:
                likely = difflib.get_close_matches(flag, flags, 1)
                hint = "".join(f"; did you mean {name.replace('-', '_')!r}?" for name in likely)
                raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}{hint}")
            if flag in _NOT_HERE:
                raise TypeError(f"{command}() takes no {keyword!r}: {_NOT_HERE[flag]}")
            if value is not None:
                self._add(flag, value, *flags[flag])

    def _add(self, flag: str, value: object, takes_value: bool, repeats: bool) -> None:
        if not takes_value:
            if not isinstance(value, bool | np.bool_):
                raise TypeError(f"{flag.replace('-', '_')} must be True or False, not {value!r}")
            self._words += [f"--{flag}"] if value else []
        elif repeats and isinstance(value, Mapping):
            for key, item in value.items():
                if flag == "set":
                    self._words.append(f"--set={key}={'' if item is None else _toml.value(item)}")
                else:
                    items = item if isinstance(item, tuple | list) else [item]
                    self._words += [f"--{flag}={key}={self.image(one)}" for one in items]
        else:
            values = value if repeats and isinstance(value, tuple | list | range) else [value]
            self._words += [f"--{flag}={self._text(flag, one)}" for one in values]

    def _text(self, flag: str, value: Any) -> str:
        if isinstance(value, str | os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return str(value)
        if flag == "frames" and isinstance(value, range):
            if not value or value.step != 1:
                raise ValueError(f"frames must be consecutive, not {value}")
            value = (value[0], value[-1])
        if isinstance(value, tuple | list) or np.ndim(value) == 1:
            parts = ("" if part is None else self._text(flag, part) for part in value)
            return _JOINERS.get(flag, ",").join(parts)
        if np.ndim(value) > 1:
            return self.image(value)
        raise TypeError(f"{flag.replace('-', '_')} cannot be {value!r}")

    def _stand_in(self, kind: str, extension: str, value: object) -> str:
        name = f"<{kind} {len(self._inputs) + 1}>{extension}"
        self._inputs[name] = value
        return name

    def image(self, image: object) -> str:
        """The word for a path, an array or a reference."""
        if isinstance(image, str | os.PathLike):
            return os.fsdecode(image)
        if isinstance(image, Reference):
            return self._stand_in("reference", ".exr", image._native)
        pixels = _arrays.pixels(image)
        return self._stand_in("array", ".exr" if pixels[0].dtype.kind == "f" else ".png", pixels)

    def scene(self, scene: object) -> str:
        """The word for a name, a path, a dict or a function."""
        if isinstance(scene, str | os.PathLike):
            return os.fsdecode(scene)
        if isinstance(scene, Mapping):
            self._scene_keys = [key for key, item in scene.items() if item is not None]
            return self._stand_in("scene", "", _toml.document(scene))
        if callable(scene):
            return self._stand_in("function", "", _arrays.signal(scene))
        raise TypeError(f"a scene is a name, a path, a dict or a function of x and y, not {type(scene).__name__}")

    def _with_keys(self, message: str) -> str:
        """Names the key of a dict in place of a line of its TOML, which the user has never seen."""
        place = re.match(r"scene:(\d+):\d+:", message)
        if not (place and self._scene_keys):
            return message
        return f"scene[{self._scene_keys[int(place[1]) - 1]!r}]:{message[place.end() :]}"

    def run(self, operands: list[str], output: Path | None = None) -> tuple[_native.Results, dict[str, Any]]:
        """What the command made, and its JSON. Images that it would write to `output` stay in memory."""
        words = [self._command, "--json", *self._words, *([f"--output={output}"] if output else []), "--", *operands]
        try:
            results = _native.run(["unjag", *words], self._inputs, str(output or ""))
        except Error as error:
            error.args = (self._with_keys(str(error)),)
            raise
        for warning in results.warnings:
            warnings.warn(self._with_keys(warning), stacklevel=3)
        return results, json.loads(results.json)
