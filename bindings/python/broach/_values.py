"""Python values as the text that the kernel reads."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping

StrPath = str | os.PathLike[str]


def _plain(value: object) -> object:
    """What JSON has no form for: NumPy's arrays and numbers, paths and other mappings."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a model cannot hold a value of type {type(value).__name__}")


def as_json(value: object) -> str:
    return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_json(key)} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return as_json(value)


def as_setting(value: object) -> str:
    """A value as `--set` takes it: text stands as it is, and all else as inline TOML."""
    return value if isinstance(value, str) else _inline(json.loads(as_json(value)))
