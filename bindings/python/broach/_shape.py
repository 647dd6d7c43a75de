"""Finished solids, their figures and their meshes."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict

from broach import _broach, features, topology
from broach._data import Combine, Edges, Faces, Feature
from broach._picks import find, resolver
from broach._values import StrPath, Vector, as_json, as_setting, in_batch, vector

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence

    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

#: Gets the name of the current step or stage, and the share of its kind that is done.
Progress: TypeAlias = Callable[[str, float], object]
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
    section_point: Vector
    perspective: bool
    colour_by_feature: bool
    dash_hidden: bool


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


class Mesher:
    """Meshes one shape after another, and meshes again only the faces that differ from the last."""

    def __init__(self) -> None:
        self._native = _broach.Mesher()

    def mesh(self, shape: Shape, chord: float | None = None, angle: float | None = None) -> Mesh:
        """The same mesh as `Shape.mesh` gives."""
        # NumPy takes longer to load than most models do to build.
        import numpy as np

        def points(data: bytearray) -> NDArray[np.float64]:
            return np.frombuffer(data, np.float64).reshape(-1, 3)

        parts = self._native.mesh(shape._native, chord, angle)
        return Mesh(
            points(parts["positions"]),
            points(parts["normals"]),
            np.frombuffer(parts["triangles"], np.uint32).reshape(-1, 3),
            np.frombuffer(parts["triangle_faces"], np.uint32),
            [MeshFace(name, part, tuple(colour) if colour else None) for name, part, colour in parts["faces"]],
            [points(edge) for edge in parts["edges"]],
        )


class Shape:
    """Exact solids in the assembly that places them. A shape never changes.

    `a | b`, `a - b` and `a & b` are the union, the difference and the intersection. With a feature for `b` they keep the
    names of the faces. Figures are over all placed solids, at unit density.
    """

    def __init__(self, native: _broach.Shape) -> None:
        """Not for direct use: shapes come from `Shape.of`, `evaluate`, `Model.evaluate` and `Shape.from_step`."""
        self._native = native
        #: What was assumed or left out on the way.
        self.warnings: tuple[str, ...] = tuple(native.warnings())

    @staticmethod
    def of(solid: Feature, name: str | None = None) -> Shape:
        """Builds a primitive, a sweep or another solid. Its faces are named from `name`, or else from its type."""
        step = solid._table()
        model = _broach.Model(name or str(step["type"]))
        model.insert(as_json({"name": name or step["type"]} | step), None)
        return Shape(model.evaluate(None, None))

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
        return tuple(corners) if (corners := self._figures.bbox) else None

    @property
    def inertia(self) -> tuple[Vector, ...]:
        """The rows of the inertia tensor about the centroid, in mm⁵."""
        return tuple(map(vector, self._figures.inertia))

    def contains(self, point: Iterable[float]) -> bool:
        """Whether a point lies in the material or on its boundary."""
        return self._native.contains(vector(point))

    def find_parts(self) -> list[topology.Part]:
        """Every use of every product that has solids of its own."""
        return list(map(topology.Part, self._native.handles("parts", None)))

    def find_solids(self) -> list[topology.Solid]:
        """The connected lumps of all parts."""
        return list(map(topology.Solid, self._native.handles("solids", None)))

    def find_faces(self, picks: Faces | None = None) -> list[topology.Face]:
        """The faces that names, selectors, queries or filters pick; by default all, in the order of a mesh's.

        The selector `>z` picks those farthest along z, `<x` those least far along x, and `|y` those parallel to y.
        """
        return find(self, picks, "faces")

    def find_edges(self, picks: Edges | None = None) -> list[topology.Edge]:
        """The edges that are picked, as `find_faces` gives faces."""
        return find(self, picks, "edges")

    def find_vertices(self) -> list[topology.Vertex]:
        """The vertices of all parts."""
        return list(map(topology.Vertex, self._native.handles("vertices", None)))

    def closest(self, point: Iterable[float]) -> topology.Nearest:
        """The nearest point of its boundary, also from a point within it."""
        distance, at, face, edge = self._native.closest(vector(point))
        return topology.Nearest(distance, vector(at), topology.Face(face), topology.Edge(edge) if edge else None)

    def closest_points(self, points: ArrayLike) -> topology.Hits:
        """The same for an array of points, on all cores."""
        return topology._hits(in_batch(self._native.closest_points, points, (3,), (8,)))

    def hits(self, origin: Iterable[float], direction: Iterable[float]) -> list[topology.Hit]:
        """Where a ray meets its faces, nearest first."""
        return [
            topology.Hit(distance, vector(point), vector(normal), topology.Face(face))
            for distance, point, normal, face in self._native.hits(vector(origin), vector(direction))
        ]

    def first_hits(self, origins: ArrayLike, directions: ArrayLike) -> topology.Hits:
        """The first hit of each of many rays, on all cores. The two arrays are broadcast against each other."""
        import numpy as np

        rays = np.concatenate(np.broadcast_arrays(origins, directions), axis=-1)
        return topology._hits(in_batch(self._native.first_hits, rays, (6,), (8,)))

    def distance(self, other: Shape) -> topology.Distance:
        """The least distance between its material and another's."""
        distance, points, faces = self._native.distance(_expect_shape(other, "distance")._native)
        return topology.Distance(distance, tuple(map(vector, points)), tuple(map(topology.Face, faces)))

    def clashes(self) -> list[topology.Clash]:
        """The pairs of its solids that overlap. Touching is no clash."""
        return [
            topology.Clash(tuple(map(topology.Part, parts)), vector(point), volume)
            for parts, point, volume in self._native.clashes()
        ]

    def validate(self) -> None:
        """Checks every solid whole, and raises an `Error` with the place and the faces of the first flaw."""
        self._native.validate()

    def apply(self, *steps: Feature, name: str | None = None, combine: Combine | None = None) -> Shape:
        """The shape after more steps, such as holes or blends. Its faces keep their names and colours.

        New faces are named from `name`, or else from the feature's type; a name that is taken gets a number. The parts
        of an assembly are united first, unless the step only moves it.
        """
        shape = self
        for step in steps:
            if not isinstance(step, Feature):
                raise TypeError(f"`apply` takes features, not {type(step).__name__}")
            shape = shape._after(step, name, combine)
        return shape

    def _after(self, step: Feature, name: str | None, combine: Combine | None) -> Shape:
        table = {"name": name or step._type} | step._table(resolver(lambda: self))
        return Shape(self._native.apply(as_json(table | {"combine": combine} if combine else table)))

    def fillet(self, radius: float, edges: Edges | None = None) -> Shape:
        """Rounds the picked edges; by default all that are sharp."""
        return self.apply(features.Fillet(_sharp if edges is None else edges, radius))

    def chamfer(self, distance: float, edges: Edges | None = None) -> Shape:
        """Bevels the picked edges; by default all that are sharp."""
        return self.apply(features.Chamfer(_sharp if edges is None else edges, distance))

    def shell(self, thickness: float, open: Faces | None = None) -> Shape:
        """Hollows it, leaving the picked faces open. A negative thickness is inward."""
        return self.apply(features.Shell(thickness, open=open))

    def moved(
        self,
        shift: Sequence[float] = (0, 0, 0),
        *,
        turn: float = 0,
        axis: Sequence[float] = (0, 0, 1),
        scale: float = 1,
        mirror: Sequence[float] | None = None,
        about: Sequence[float] = (0, 0, 0),
    ) -> Shape:
        """Mirrored in the plane with the normal `mirror`, scaled, and turned, all `about` a point; and then shifted."""
        return self.apply(features.Motion(shift=shift, turn=turn, axis=axis, scale=scale, mirror=mirror, about=about))

    def split(self, surface: features.Sheet) -> tuple[Shape, Shape]:
        """The parts in front of a surface, on the side of its normal, and behind it. Either may be empty."""
        front, back = self._native.split(as_json(surface._table(resolver(lambda: self))))
        return Shape(front), Shape(back)

    def section(self, at: Sequence[float] | features.Axes = (0, 0, 0)) -> list[features.Path]:
        """The exact curves, in no order, that bound the cut of the shape by a frame's xy plane."""
        frame = at._table(resolver(lambda: self)) if isinstance(at, features.Axes) else at
        return [
            features.Path(path["start"], [features.Segment(**segment) for segment in path["segments"]])
            for path in json.loads(self._native.section(as_json(frame)))
        ]

    def union(self, *others: Shape | Feature) -> Shape:
        """What is in this shape or in any of the others."""
        return self._combine("union", "add", others)

    def difference(self, *tools: Shape | Feature) -> Shape:
        """What is in this shape and in none of the tools."""
        return self._combine("difference", "cut", tools)

    def intersection(self, *others: Shape | Feature) -> Shape:
        """What is in this shape and in all of the others."""
        return self._combine("intersection", "common", others)

    __or__ = union
    __sub__ = difference
    __and__ = intersection

    def _combine(self, operation: str, combine: Combine, others: tuple[Shape | Feature, ...]) -> Shape:
        steps = [other for other in others if isinstance(other, Feature)]
        shapes = [_expect_shape(other, operation)._native for other in others if not isinstance(other, Feature)]
        whole = self if steps and not shapes else Shape(self._native.combine(operation, shapes))
        return whole.apply(*steps, combine=combine)

    def mesh(self, chord: float | None = None, angle: float | None = None) -> Mesh:
        """Triangles within `chord` mm of the faces, which turn by at most `angle` degrees along a side."""
        return Mesher().mesh(self, chord, angle)

    def write(self, path: StrPath, *more: StrPath, **options: Unpack[Options]) -> None:
        """Writes each file in the format of its extension: step, stl, obj, 3mf, glb, png, svg, html or dxf.

        The files appear whole or not at all.
        """
        self._native.write([path, *more], dict(options))

    def to_bytes(self, extension: str, **options: Unpack[Options]) -> bytes:
        """The content of a file with this extension."""
        return self._native.encode(extension.removeprefix("."), dict(options))

    def omissions(self, extension: str, **options: Unpack[Options]) -> list[str]:
        """What such a file would leave out of the shape, such as its lights in AP214."""
        return self._native.omissions(extension.removeprefix("."), dict(options))

    def _repr_png_(self) -> bytes | None:
        return self.to_bytes("png", size=NOTEBOOK_SIZE) if self.faces else None

    def __repr__(self) -> str:
        return f"<broach.Shape: {self.solids} solids, {self.faces} faces, {self.volume:.6g} mm³>"

    def __reduce__(self) -> tuple[Any, ...]:
        # STEP has no form for a shape without solids.
        recipe = (_unpickled, self._native.archive()) if self.faces else (_empty, ())
        return *recipe, {"warnings": self.warnings}

    def __deepcopy__(self, _memo: object) -> Shape:
        return self

    def __copy__(self) -> Shape:
        return self


def _sharp(edge: topology.Edge) -> bool:
    return edge.is_convex is not None


def _expect_shape(other: object, operation: str) -> Shape:
    if not isinstance(other, Shape):
        raise TypeError(f"a {operation} takes shapes, not {type(other).__name__}")
    return other


def _unpickled(step: str, names: Any) -> Shape:
    return Shape(_broach.Shape.from_archive(step, names))


def _empty() -> Shape:
    return Shape(_broach.Model("").last_good())


def box(length: float, width: float, height: float) -> Shape:
    """A block that stands on the origin, centred in x and y. Its faces are `box.top`, `box.front` and so on."""
    return Shape.of(features.Block((length, width, height), at=(-length / 2, -width / 2, 0)), "box")


def evaluate(
    path: StrPath,
    values: Mapping[str, object] | None = None,
    *,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Shape:
    """Builds a STEP file, or a model file with the extension `.toml` or `.json`.

    Args:
        path: The file.
        values: Parameters, or `FEATURE.KEY`, to set first. See `Model.set`.
        encoding: The code page of a STEP file's raw 8-bit text, such as `shift_jis`.
        progress: See `Model.evaluate`.
    """
    settings = [(target, as_setting(value)) for target, value in (values or {}).items()]
    return Shape(_broach.Shape.evaluate(path, settings, encoding, progress))
