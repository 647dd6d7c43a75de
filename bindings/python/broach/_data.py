"""What the typed features have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

if TYPE_CHECKING:
    from broach._shape import Shape
    from broach.features import Query
    from broach.topology import Edge, Face

#: Text stands for an expression.
Number: TypeAlias = float | str
Count: TypeAlias = int | str
Flag: TypeAlias = bool | str
Combine: TypeAlias = Literal["add", "cut", "common", "new"]
#: A name, a selector such as `>z`, a query, a handle or a filter; or a list of them.
Faces: TypeAlias = "str | Query | Mapping[str, object] | Face | Callable[[Face], bool] | Sequence[Faces]"
Edges: TypeAlias = "str | Query | Mapping[str, object] | Edge | Callable[[Edge], bool] | Sequence[Edges]"
Kind: TypeAlias = Literal["faces", "edges"]
#: Turns what only Python knows of picks into names.
Resolver: TypeAlias = Callable[[object, Kind], object]


@dataclass(frozen=True, repr=False)
class Data:
    """A table of the model file."""

    _type: ClassVar[str | None] = None

    def __repr__(self) -> str:
        given = [
            f"{field.name}={value!r}" for field in fields(self) if (value := getattr(self, field.name)) is not None
        ]
        return f"{type(self).__name__}({', '.join(given)})"

    def _table(self, resolve: Resolver | None = None, *, tagged: bool = True) -> dict[str, object]:
        table: dict[str, object] = {"type": self._type} if tagged and self._type else {}
        for field in fields(self):
            value, words = getattr(self, field.name), set(re.findall(r"\w+", str(field.type)))
            if value is not None:
                if resolve and words & {"Faces", "Edges"}:
                    value = resolve(value, "faces" if "Faces" in words else "edges")
                table[field.name.removesuffix("_")] = _within(value, words, resolve)
        return table


def _within(value: object, words: set[str], resolve: Resolver | None) -> object:
    """A table needs its `type` only where the field's annotation allows others too, and so does not name it."""
    if isinstance(value, Data):
        return value._table(resolve, tagged=type(value).__name__ not in words)
    if isinstance(value, (list, tuple)):
        return [_within(item, words, resolve) for item in value]
    return value


@dataclass(frozen=True, repr=False)
class Feature(Data):
    """A step of a history. `|`, `-` and `&` build one that is a solid, and combine it as they do a `Shape`."""

    def _shape(self) -> Shape:
        from broach._shape import Shape

        return Shape.of(self)

    def __or__(self, other: Shape | Feature) -> Shape:
        return self._shape() | other

    def __sub__(self, other: Shape | Feature) -> Shape:
        return self._shape() - other

    def __and__(self, other: Shape | Feature) -> Shape:
        return self._shape() & other
