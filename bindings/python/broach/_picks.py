"""Selectors, filters and handles as the names that the kernel takes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from broach._data import Data, Kind, Resolver
from broach._error import Error
from broach._values import as_json
from broach.topology import Edge, Face

if TYPE_CHECKING:
    from broach._shape import Shape

SELECTOR = re.compile(r"([<>|])([xyz])", re.IGNORECASE)
#: Millimetres within which faces or edges count as equally far out.
LEVEL = 1e-6


def _outermost(items: Sequence[Face | Edge], axis: int, sign: int) -> list[Face | Edge]:
    """A face counts by its centroid, and an edge by its innermost point."""

    def height(item: Face | Edge) -> float:
        if isinstance(item, Face):
            return sign * item.centroid[axis]
        low, high = item.range
        return float((sign * item.point([low + (high - low) * step / 16 for step in range(17)])[:, axis]).min())

    heights = [height(item) for item in items]
    top = max(heights, default=0.0)
    return [item for item, own in zip(items, heights, strict=True) if own >= top - LEVEL]


def find(shape: Shape, picks: object, kind: Kind) -> list[Any]:
    """The handles that the picks stand for, each once."""
    handle = Face if kind == "faces" else Edge
    if picks is None:
        return [handle(native) for native in shape._native.handles(kind, None)]
    if isinstance(picks, (list, tuple)):
        return list(dict.fromkeys(item for pick in picks for item in find(shape, pick, kind)))
    if isinstance(picks, (Face, Edge)):
        if not isinstance(picks, handle):
            raise TypeError(f"{kind} are wanted here, not {picks!r}")
        return [picks]
    if callable(picks):
        return [item for item in find(shape, None, kind) if picks(item)]
    if isinstance(picks, str) and (selector := SELECTOR.fullmatch(picks)) and selector[1] != "|":
        return _outermost(find(shape, None, kind), "xyz".index(selector[2].lower()), 1 if selector[1] == ">" else -1)
    return [handle(native) for native in shape._native.handles(kind, as_json(resolver(lambda: shape)(picks, kind)))]


def resolver(shape: Callable[[], Shape]) -> Resolver:
    """`shape` is called only if the picks need it."""

    def resolve(picks: object, kind: Kind) -> object:
        selector = SELECTOR.fullmatch(picks) if isinstance(picks, str) else None
        if selector and selector[1] == "|":
            return {"parallel": [int(axis == selector[2].lower()) for axis in "xyz"]}
        if isinstance(picks, Data):
            return picks._table(resolve)
        if isinstance(picks, (list, tuple)) and not (picks and all(isinstance(pick, (Face, Edge)) for pick in picks)):
            each = [resolve(pick, kind) for pick in picks]
            return [one for some in each for one in (some if isinstance(some, list) else [some])]
        if not (selector or callable(picks) or isinstance(picks, (Face, Edge, list, tuple))):
            return picks
        found = find(shape(), picks, kind)
        names = [item.name for item in found]
        if not names:
            raise Error(f"none of the {kind} passes the filter", "usage")
        if len(shape()._native.handles(kind, as_json(names))) > len(found):
            raise Error(f"the names of these {kind} pick others too; work on one part, from `Part.to_shape`", "usage")
        return names

    return resolve
