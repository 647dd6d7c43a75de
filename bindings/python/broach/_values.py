"""Python values as the text and the arrays that the kernel reads."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from broach._data import Data

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

StrPath = str | os.PathLike[str]
Vector = tuple[float, float, float]
Array: TypeAlias = "NDArray[np.float64]"


def vector(numbers: Iterable[float]) -> Vector:
    x, y, z = numbers
    return float(x), float(y), float(z)


def in_batch(
    answer: Callable[[bytes], bytearray], given: ArrayLike, inner: tuple[int, ...], outer: tuple[int, ...]
) -> Array:
    """An array in which each item of `given`, of the shape `inner`, has made way for its answer, of the shape `outer`."""
    # NumPy takes longer to load than most models do to build.
    import numpy as np

    items = np.asarray(given, np.float64)
    count = items.ndim - len(inner)
    if count < 0 or items.shape[count:] != inner:
        raise ValueError(f"expected {inner[0]} numbers along the last axis, not an array of shape {items.shape}")
    return np.frombuffer(answer(items.tobytes()), np.float64).reshape(items.shape[:count] + outer)


def _plain(value: object) -> object:
    """What JSON has no form for: NumPy's arrays and numbers, paths, typed data and other mappings."""
    if isinstance(value, Data):
        return value._table()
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
