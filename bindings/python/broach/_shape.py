"""Finished solids, their figures and their meshes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from broach import _broach
from broach._values import StrPath, as_setting

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Unpack

Vector = tuple[float, float, float]
NOTEBOOK_SIZE = (640, 480)


class Options(TypedDict, total=False):
    """How to write a shape. Each format heeds the options that concern it."""

    unit: Literal["um", "mm", "cm", "m", "in", "ft"]
    protocol: Literal["ap242", "ap214"]
    chord: float
    angle: float
    view: str
    size: tuple[int, int]
    section: Vector
    perspective: bool
    colour_by_feature: bool


class MeshFace(NamedTuple):
    """A face's name, the name of its part, and its red, green, blue and opacity from 0 to 1."""

    name: str
    part: str
    colour: tuple[float, ...] | None


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles. Each face has vertices of its own, which along an edge equal its neighbour's to the last bit.

    Attributes:
        positions: Of shape (n, 3).
        normals: The exact outward unit normal at each position.
        triangles: Of shape (m, 3): indices into the positions, anticlockwise as seen from outside.
        triangle_faces: For each triangle, an index into the faces.
        faces: The faces of all placed solids.
        edges: A polyline of shape (k, 3) along each edge.
    """

    positions: NDArray[np.float64]
    normals: NDArray[np.float64]
    triangles: NDArray[np.uint32]
    triangle_faces: NDArray[np.uint32]
    faces: list[MeshFace] = field(repr=False)
    edges: list[NDArray[np.float64]] = field(repr=False)


class _Figures(NamedTuple):
    solids: int
    faces: int
    volume: float
    area: float
    centroid: list[float] | None
    bbox: list[float] | None
    inertia: list[list[float]]


def vector(numbers: Iterable[float]) -> Vector:
    x, y, z = numbers
    return float(x), float(y), float(z)


class Shape:
    """Exact solids in the assembly that places them. A shape never changes.

    `a | b`, `a - b` and `a & b` are the union, the difference and the intersection. Figures are over all placed solids,
    at unit density.
    """

    def __init__(self, native: _broach.Shape) -> None:
        """Not for direct use: shapes come from `evaluate`, `Model.evaluate` and `Shape.from_step`."""
        self._native = native
        #: What was assumed or left out on the way.
        self.warnings: tuple[str, ...] = tuple(native.warnings())

    @classmethod
    def from_step(cls, data: bytes | str) -> Shape:
        """Builds the content of a STEP file."""
        return cls(_broach.Shape.from_step(data.encode() if isinstance(data, str) else bytes(data)))

    @cached_property
    def _figures(self) -> _Figures:
        return _Figures(*self._native.properties())

    @property
    def solids(self) -> int:
        """The number of connected lumps, each with its voids."""
        return self._figures.solids

    @property
    def faces(self) -> int:
        """The number of faces."""
        return self._figures.faces

    @property
    def volume(self) -> float:
        """In mm³."""
        return self._figures.volume

    @property
    def area(self) -> float:
        """In mm²."""
        return self._figures.area

    @property
    def centroid(self) -> Vector | None:
        """The centre of mass; `None` for an empty shape."""
        return vector(centre) if (centre := self._figures.centroid) else None

    @property
    def bbox(self) -> tuple[float, ...] | None:
        """The least x, y and z, then the greatest; `None` for an empty shape."""
        return tuple(box) if (box := self._figures.bbox) else None

    @property
    def inertia(self) -> tuple[Vector, ...]:
        """The rows of the inertia tensor about the centroid, in mm⁵."""
        return tuple(map(vector, self._figures.inertia))

    def contains(self, point: Iterable[float]) -> bool:
        """Whether a point lies in the material or on its boundary."""
        return self._native.contains(vector(point))

    def union(self, *others: Shape) -> Shape:
        """What is in this shape or in any of the others."""
        return self._combine("union", others)

    def difference(self, *tools: Shape) -> Shape:
        """What is in this shape and in none of the tools."""
        return self._combine("difference", tools)

    def intersection(self, *others: Shape) -> Shape:
        """What is in this shape and in all of the others."""
        return self._combine("intersection", others)

    __or__ = union
    __sub__ = difference
    __and__ = intersection

    def _combine(self, operation: str, others: tuple[Shape, ...]) -> Shape:
        for other in others:
            if not isinstance(other, Shape):
                raise TypeError(f"a {operation} takes shapes, not {type(other).__name__}")
        return Shape(self._native.combine(operation, [other._native for other in others]))

    def mesh(self, chord: float | None = None, angle: float | None = None) -> Mesh:
        """Triangles within `chord` mm of the faces, which turn by at most `angle` degrees along a side."""
        # NumPy takes longer to load than most models do to build.
        import numpy as np

        def points(data: bytearray) -> NDArray[np.float64]:
            return np.frombuffer(data, np.float64).reshape(-1, 3)

        parts = self._native.mesh(chord, angle)
        return Mesh(
            points(parts["positions"]),
            points(parts["normals"]),
            np.frombuffer(parts["triangles"], np.uint32).reshape(-1, 3),
            np.frombuffer(parts["triangle_faces"], np.uint32),
            [MeshFace(name, part, tuple(colour) if colour else None) for name, part, colour in parts["faces"]],
            [points(edge) for edge in parts["edges"]],
        )

    def write(self, path: StrPath, *more: StrPath, **options: Unpack[Options]) -> None:
        """Writes each file in the format of its extension: step, stl, obj, 3mf, glb, png, svg or html.

        The files appear whole or not at all.
        """
        self._native.write([path, *more], dict(options))

    def to_bytes(self, extension: str, **options: Unpack[Options]) -> bytes:
        """The content of a file with this extension."""
        return self._native.encode(extension.removeprefix("."), dict(options))

    def _repr_png_(self) -> bytes | None:
        return self.to_bytes("png", size=NOTEBOOK_SIZE) if self.faces else None

    def __repr__(self) -> str:
        return f"<broach.Shape: {self.solids} solids, {self.faces} faces, {self.volume:.6g} mm³>"

    def __reduce__(self) -> tuple[Any, ...]:
        # STEP has no form for a shape without solids.
        recipe = (Shape.from_step, (self.to_bytes("step"),)) if self.faces else (_empty, ())
        return *recipe, {"warnings": self.warnings}

    def __deepcopy__(self, _memo: object) -> Shape:
        return self

    def __copy__(self) -> Shape:
        return self


def _empty() -> Shape:
    return Shape(_broach.Model("").last_good())


def evaluate(path: StrPath, values: Mapping[str, object] | None = None, *, encoding: str | None = None) -> Shape:
    """Builds a STEP file, or a model file with the extension `.toml` or `.json`.

    Args:
        path: The file.
        values: Parameters, or `FEATURE.KEY`, to set first. See `Model.set`.
        encoding: The code page of a STEP file's raw 8-bit text, such as `shift_jis`.
    """
    settings = [(target, as_setting(value)) for target, value in (values or {}).items()]
    return Shape(_broach.Shape.evaluate(path, settings, encoding))
