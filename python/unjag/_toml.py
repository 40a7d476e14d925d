"""Writes Python's values as TOML, which the standard library only reads."""

import json
import os
from collections.abc import Mapping

import numpy as np


def value(item: object) -> str:
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, os.PathLike):
        item = os.fsdecode(item)
    if isinstance(item, str):
        # TOML's escapes are JSON's, but it allows no surrogates and no bare DEL.
        return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(item, int | float):
        return repr(item).lower()
    if isinstance(item, Mapping):
        return "{" + ", ".join(_entries(item)) + "}"
    if isinstance(item, tuple | list):
        return "[" + ", ".join(map(value, item)) + "]"
    raise TypeError(f"a scene holds numbers, text, lists and dicts, not {type(item).__name__}")


def _entries(table: Mapping[object, object]) -> list[str]:
    return [f"{value(str(key))} = {value(item)}" for key, item in table.items() if item is not None]


def document(table: Mapping[object, object]) -> str:
    return "\n".join(_entries(table))
