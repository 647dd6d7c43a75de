"""Parametric models."""

from __future__ import annotations

import json
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

from broach import _broach
from broach._data import Combine, Feature, Flag, Resolver
from broach._error import Error
from broach._picks import resolver
from broach._shape import Options, Progress, Shape
from broach._values import StrPath, Vector, as_json, as_setting, vector
from broach.features import Part, Presentation

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

Syntax = Literal["toml", "json"]


class Face(NamedTuple):
    """A face of a model's solid. `name` picks it alone; `normal` is given for a plane."""

    name: str
    feature: str
    kind: str
    area: float
    centroid: Vector
    normal: Vector | None


class Edge(NamedTuple):
    """An edge, with its start, middle and end. `convex` is `None` where the faces meet smoothly."""

    name: str
    kind: str
    length: float
    points: tuple[Vector, ...]
    convex: bool | None


class Model:
    """A history of named features, whose numbers may be expressions of named parameters.

    Features are those of `broach.features`. The model keeps the solid of every step, so an edit builds only
    what depends on it. An edit that fails leaves the model as it was. Edits return the model, so that they chain.
    """

    def __init__(self, name: str = "model", /, **parameters: object) -> None:
        """A model without steps. `name` is that of the part."""
        self._native = _broach.Model(name)
        for parameter, value in parameters.items():
            self.define(parameter, value)

    @classmethod
    def _of(cls, native: _broach.Model) -> Self:
        model = cls.__new__(cls)
        model._native = native
        return model

    @classmethod
    def open(cls, path: StrPath, *, encoding: str | None = None) -> Self:
        """Reads a model file, `.toml` or `.json`, or else a STEP file of one solid."""
        return cls._of(_broach.Model.open(path, encoding))

    @classmethod
    def parse(cls, text: str, syntax: Syntax = "toml", folder: StrPath = "") -> Self:
        """Reads the text of a model file. The paths of its imports start from `folder`."""
        return cls._of(_broach.Model.parse(text, syntax, folder))

    @staticmethod
    def schema() -> dict[str, Any]:
        """The JSON Schema of the model file, which lists every type of feature and its keys."""
        return dict(json.loads(_broach.Model.schema()))

    @property
    def name(self) -> str:
        """The name of the part."""
        return self._native.name()

    @property
    def steps(self) -> list[str]:
        """The names of the steps, in order."""
        return self._native.steps()

    @property
    def parameters(self) -> dict[str, float]:
        """The present values, in millimetres and degrees. Change them with `set`."""
        return dict(self._native.parameters())

    @property
    def steps_built(self) -> int:
        """How many steps the last evaluation had to build."""
        return self._native.steps_built()

    def step(self, name: str) -> dict[str, Any]:
        """A copy of a step as the model file holds it, with its expressions."""
        return dict(json.loads(self._native.step(name)))

    def define(self, name: str, value: object) -> Self:
        """Adds a parameter, or redefines one, as a number or an expression."""
        self._native.define(name, as_setting(value))
        return self

    def set(self, target: str, value: object) -> Self:
        """Sets a parameter, or one value of a feature such as `bore.radius` or `bore.at.origin.1`."""
        self._native.set(target, as_setting(value))
        return self

    @overload
    def add(
        self,
        name: str,
        what: Feature,
        /,
        *,
        before: str | None = None,
        combine: Combine | None = None,
        base: str | None = None,
        suppressed: Flag | None = None,
    ) -> Self: ...
    @overload
    def add(self, name: str, what: Shape, /, *, before: str | None = None, combine: Combine | None = None) -> Self: ...
    @overload
    def add(self, name: str, what: str, /, *, before: str | None = None, **keys: object) -> Self: ...
    def add(self, name: str, what: Feature | Shape | str, /, *, before: str | None = None, **keys: object) -> Self:
        """Adds a step before the one named, or at the end: a feature, a finished shape, or a type and its keys.

        A key that is a word of Python takes a trailing underscore, as in `from_`. Filters, handles and the selectors
        `<` and `>` in a feature become the names of what they pick now.
        """
        given = {key.removesuffix("_"): value for key, value in keys.items() if value is not None}
        if isinstance(what, Shape):
            combine = given.pop("combine", "add")
            if given:
                raise TypeError(f"a shape takes no {', '.join(given)}")
            if name in self.steps:
                raise Error(f"there is already a feature `{name}`", "usage")
            self._native.insert_shape(name, what._native, as_json(combine), before)
            return self
        table = what._table(self._resolver(before, given.get("base"))) if isinstance(what, Feature) else {"type": what}
        self._native.insert(as_json({"name": name} | table | given), before)
        return self

    def cut(self, name: str, solid: Feature | Shape, /, *, before: str | None = None) -> Self:
        """Adds a solid that is cut from the solid so far."""
        return self.add(name, solid, before=before, combine="cut")

    def replace(self, name: str, feature: Feature, /, *, combine: Combine | None = None) -> Self:
        """Puts another feature in the place of a step. It keeps the step's `base`, `suppressed` and `combine`."""
        old = self.step(name)
        table = feature._table(self._resolver(name, old.get("base"))) | ({"combine": combine} if combine else {})
        kept = ("name", "base", "suppressed", "combine")
        self._native.edit(name, as_json(table), [key for key in old if key not in kept and key not in table])
        return self

    def _resolver(self, before: str | None, base: object) -> Resolver:
        """Finds picks in the solid that a step would build on."""

        @cache
        def solid() -> Shape:
            steps = self.steps
            earlier = steps[: steps.index(before)] if before in steps else steps
            if not earlier:
                raise Error("there is no solid yet to pick from", "usage")
            return self.evaluate(str(base or earlier[-1]))

        return resolver(solid)

    def edit(self, name: str, /, **keys: object) -> Self:
        """Changes several keys of a feature at once. `None` puts a key back to its default."""
        given = {key.removesuffix("_"): value for key, value in keys.items()}
        changes = {key: value for key, value in given.items() if value is not None}
        self._native.edit(name, as_json(changes), [key for key in given if key not in changes])
        return self

    def remove(self, name: str) -> Self:
        """Removes a step."""
        self._native.remove(name)
        return self

    def reorder(self, name: str, before: str | None = None) -> Self:
        """Moves a step before another, or to the end."""
        self._native.reorder(name, before)
        return self

    def rename(self, name: str, new: str) -> Self:
        """Gives a step another name, and changes every reference to it and to its faces."""
        self._native.rename(name, new)
        return self

    def suppress(self, name: str, suppressed: bool = True) -> Self:
        """Turns a step off or on."""
        return self.set(f"{name}.suppressed", suppressed)

    @property
    def parts(self) -> list[dict[str, Any]]:
        """A copy of the parts as the model file holds them, with their expressions."""
        return list(json.loads(self._native.parts()))

    @overload
    def part(self, part: Part, /) -> Self: ...
    @overload
    def part(self, name: str, /, solid: str | None = None, **keys: object) -> Self: ...
    def part(self, name: Part | str, /, solid: str | None = None, **keys: object) -> Self:
        """Adds a part to the assembly that the model gives, or replaces the one of its name. The keys are a `Part`'s."""
        given: dict[str, Any] = {"solid": solid} | keys
        self._native.set_part(as_json(name if isinstance(name, Part) else Part(name, **given)))
        return self

    def present(self, presentation: Presentation) -> Self:
        """Sets the colours, cameras and lights."""
        self._native.present(as_json(presentation._table(resolver(cache(self.evaluate)))))
        return self

    def remove_part(self, name: str) -> Self:
        """Takes a part out of the assembly. Its steps stay."""
        self._native.remove_part(name)
        return self

    def evaluate(self, until: str | None = None, *, progress: Progress | None = None) -> Shape:
        """Builds what the edits have changed, and gives the result, or the solid after the step `until`.

        `progress` is called on another thread, and must not use this model. An exception that it raises cancels the work.
        """
        return Shape(self._native.evaluate(until, progress))

    def last_good(self) -> Shape:
        """After a failure, the solid of the step before the one at fault."""
        return Shape(self._native.last_good())

    def faces(self, picks: object = ()) -> list[Face]:
        """The faces of the finished solid that a name, a query or a list of them picks; by default all."""
        return [
            Face(name, feature, kind, area, vector(centroid), vector(normal) if normal else None)
            for name, feature, kind, area, centroid, normal in self._native.faces(as_json(picks))
        ]

    def edges(self, picks: object = ()) -> list[Edge]:
        """The edges of the finished solid that a name, a query or a list of them picks; by default all."""
        return [
            Edge(name, kind, length, tuple(map(vector, points)), convex)
            for name, kind, length, points, convex in self._native.edges(as_json(picks))
        ]

    def to_text(self, syntax: Syntax = "toml") -> str:
        """The model file, whole in itself: it holds the files that it uses."""
        return self._native.text(syntax)

    def to_step(self, **options: Unpack[Options]) -> tuple[str, list[str]]:
        """Procedural STEP text, and a warning for each step that had to be written as an explicit solid."""
        return self._native.to_step(dict(options))

    def save(self, path: StrPath, **options: Unpack[Options]) -> list[str]:
        """Writes `.toml`, `.json` or procedural `.step`, whole or not at all, and returns the warnings."""
        return self._native.save(path, dict(options))

    def _repr_png_(self) -> bytes | None:
        try:
            return self.evaluate()._repr_png_()
        except Error:
            # A model under construction still shows as text.
            return None

    def __repr__(self) -> str:
        return f"<broach.Model {self.name!r}: {len(self.steps)} steps>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).parse, (self.to_text("json"), "json")

    def __copy__(self) -> Self:
        return self._of(self._native.copy())

    def __deepcopy__(self, _memo: object) -> Self:
        return self.__copy__()
