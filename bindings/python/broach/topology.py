"""The parts, solids, faces, loops, edges and vertices of a shape.

Each is a handle: cheap, hashable, and equal only to itself. All figures are in the shape's own coordinates, so each use
of a part has faces of its own. There are no seams: a cylindrical wall is one face with two loops.

A method that takes points or parameters takes one, or an array of any number, and returns a NumPy array to match.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, cast

from broach import geometry
from broach._values import Vector, in_batch, vector

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from broach import _broach
    from broach._shape import Shape
    from broach._values import Array

__all__ = ["Clash", "Distance", "Edge", "Face", "Hit", "Hits", "Loop", "Nearest", "Part", "Solid", "Vertex"]


class _Handle:
    __slots__ = ("_native",)

    def __init__(self, native: _broach.Handle) -> None:
        """Not for direct use: handles come from a `Shape`, and from each other."""
        self._native = native

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Handle) and self._native == other._native

    def __hash__(self) -> int:
        return hash(self._native)

    def __repr__(self) -> str:
        label = getattr(self, "name", None)
        return f"<{type(self).__name__}{'' if label is None else f' {label}'}>"

    def _colour(self) -> tuple[float, ...] | None:
        return tuple(colour) if (colour := self._native.value("colour")) else None

    def _sample(self, what: str, given: ArrayLike, inner: tuple[int, ...], outer: tuple[int, ...]) -> Array:
        return in_batch(lambda data: self._native.sample(what, data), given, inner, outer)

    def _shape(self) -> Shape:
        from broach._shape import Shape

        return Shape(self._native.to_shape())


class Part(_Handle):
    """One use of a product that has solids of its own."""

    @property
    def name(self) -> str:
        """The name of its product, which all its uses share."""
        return str(self._native.value("name"))

    @property
    def path(self) -> tuple[str, ...]:
        """The names of the uses that lead to it from the top of the assembly."""
        return tuple(self._native.value("path"))

    @property
    def transform(self) -> Array:
        """The 4 by 4 matrix that carries the product's own points into the shape."""
        import numpy as np

        return np.array([*self._native.value("transform"), [0, 0, 0, 1]], np.float64)

    @property
    def colour(self) -> tuple[float, ...] | None:
        """Red, green, blue and opacity from 0 to 1, if it has a colour as a whole."""
        return self._colour()

    @property
    def solids(self) -> list[Solid]:
        """Its connected lumps."""
        return list(map(Solid, self._native.related("solids")))

    @property
    def faces(self) -> list[Face]:
        """Its faces."""
        return list(map(Face, self._native.related("faces")))

    @property
    def edges(self) -> list[Edge]:
        """Its edges."""
        return list(map(Edge, self._native.related("edges")))

    def to_shape(self) -> Shape:
        """It alone, where it stands, with its names and colours."""
        return self._shape()


class Solid(_Handle):
    """One connected lump of material, with its voids."""

    @property
    def part(self) -> Part:
        """The part that it belongs to."""
        return Part(*self._native.related("part"))

    @property
    def shells(self) -> list[list[Face]]:
        """The faces of its outer shell, then those of each void."""
        return [list(map(Face, shell)) for shell in self._native.value("shells")]

    @property
    def faces(self) -> list[Face]:
        """The faces of all its shells."""
        return [face for shell in self.shells for face in shell]

    def to_shape(self) -> Shape:
        """It alone, where it stands, with its names and colours."""
        return self._shape()


class Face(_Handle):
    """A region of one surface. `uv` stands for the two parameters of that."""

    @property
    def name(self) -> str:
        """The persistent name that picks it alone within its part."""
        return str(self._native.value("name"))

    @property
    def feature(self) -> str | None:
        """The step that made it, if it has a history."""
        return cast("str | None", self._native.value("feature"))

    @property
    def colour(self) -> tuple[float, ...] | None:
        """Red, green, blue and opacity from 0 to 1, if a style gives it a colour."""
        return self._colour()

    @property
    def part(self) -> Part:
        """The part that it belongs to."""
        return Part(*self._native.related("part"))

    @property
    def solid(self) -> Solid:
        """The solid that it bounds."""
        return Solid(*self._native.related("solid"))

    @property
    def loops(self) -> list[Loop]:
        """Its loops, with those round holes last."""
        return list(map(Loop, self._native.related("loops")))

    @property
    def edges(self) -> list[Edge]:
        """The edges of all its loops."""
        return list(map(Edge, self._native.related("edges")))

    @property
    def vertices(self) -> list[Vertex]:
        """The ends of those edges."""
        return list(map(Vertex, self._native.related("vertices")))

    @property
    def neighbours(self) -> list[Face]:
        """The other faces that share an edge with it."""
        return list(map(Face, self._native.related("neighbours")))

    @property
    def kind(self) -> str:
        """`plane`, `cylinder`, `cone`, `sphere`, `torus`, `extrusion`, `revolution` or `spline`."""
        return str(self._native.value("kind"))

    @property
    def surface(self) -> geometry.Surface:
        """The whole surface that it lies on."""
        return cast("geometry.Surface", geometry._decoded(*self._native.value("surface")))

    @property
    def is_reversed(self) -> bool:
        """Whether the outward normal is opposite to the surface's, as it is on the wall of a hole."""
        return bool(self._native.value("is_reversed"))

    @property
    def area(self) -> float:
        """In mm²."""
        return float(self._native.value("area"))

    @property
    def centroid(self) -> Vector:
        """The centre of its area."""
        return vector(self._native.value("centroid"))

    @property
    def uv_bounds(self) -> tuple[tuple[float, float], ...]:
        """The least and the greatest u, then v, of a box round it. That may be a little wider than the face."""
        return tuple((low, high) for low, high in self._native.value("uv_bounds"))

    def parameters(self, point: ArrayLike) -> Array:
        """The `uv` of the point of the surface that is nearest."""
        return self._sample("parameters", point, (3,), (2,))

    def to_dxf(self) -> bytes:
        """The content of a DXF file with its exact outline, seen from outside. It must be flat."""
        return bytes(self._native.value("dxf"))

    def contains(self, uv: ArrayLike) -> NDArray[np.bool_]:
        """Whether the point of the surface lies in the face or on its rim."""
        return self._sample("contains", uv, (2,), ()).astype(bool)

    def point(self, uv: ArrayLike) -> Array:
        """The point of the surface."""
        return self._sample("point", uv, (2,), (3,))

    def normal(self, uv: ArrayLike) -> Array:
        """The outward unit normal."""
        return self._sample("normal", uv, (2,), (3,))

    def derivatives(self, uv: ArrayLike) -> Array:
        """Six rows: the point, and its derivatives by u, v, uu, uv and vv."""
        return self._sample("derivatives", uv, (2,), (6, 3))

    def curvature(self, uv: ArrayLike) -> Array:
        """The least and the greatest normal curvature in 1/mm, which are positive where the solid is convex."""
        return self._sample("curvature", uv, (2,), (2,))

    def principal_directions(self, uv: ArrayLike) -> Array:
        """Two rows: the unit tangent along which each of those curvatures holds."""
        return self._sample("principal_directions", uv, (2,), (2, 3))


class Loop(_Handle):
    """A closed chain of edges, with its face on the left as seen from outside."""

    @property
    def face(self) -> Face:
        """The face that it bounds."""
        return Face(*self._native.related("face"))

    @property
    def edges(self) -> list[tuple[Edge, bool]]:
        """Its edges in order, each with whether the loop runs from the edge's start to its end."""
        return [(Edge(edge), forward) for edge, forward in self._native.value("edges")]

    @property
    def is_hole(self) -> bool:
        """Whether it encloses a gap in the face. An outline does not, nor a loop that winds round the surface."""
        return bool(self._native.value("is_hole"))


class Edge(_Handle):
    """A stretch of one curve, between two faces. `t` stands for the parameter of that."""

    @property
    def name(self) -> str:
        """The persistent name that picks it alone within its part."""
        return str(self._native.value("name"))

    @property
    def faces(self) -> list[Face]:
        """The faces on its left and on its right, as seen from outside."""
        return list(map(Face, self._native.related("faces")))

    @property
    def vertices(self) -> list[Vertex]:
        """Its start and its end, which are one on a closed edge."""
        return list(map(Vertex, self._native.related("vertices")))

    @property
    def kind(self) -> str:
        """`line`, `circle`, `ellipse` or `spline`."""
        return str(self._native.value("kind"))

    @property
    def curve(self) -> geometry.Curve:
        """The whole curve that it lies on."""
        return cast("geometry.Curve", geometry._decoded(*self._native.value("curve")))

    @property
    def range(self) -> tuple[float, float]:
        """The parameters of its start and its end, which increase."""
        low, high = self._native.value("range")
        return low, high

    @property
    def length(self) -> float:
        """In millimetres."""
        return float(self._native.value("length"))

    @property
    def is_convex(self) -> bool | None:
        """Whether it is convex or concave; `None` if its faces meet smoothly."""
        return cast("bool | None", self._native.value("is_convex"))

    @property
    def tolerance(self) -> float:
        """How far its curve may lie from the surfaces of its faces."""
        return float(self._native.value("tolerance"))

    def parameter(self, point: ArrayLike) -> Array:
        """The `t` of its point that is nearest."""
        return self._sample("parameter", point, (3,), ())

    def point(self, t: ArrayLike) -> Array:
        """The point of the curve."""
        return self._sample("point", t, (), (3,))

    def tangent(self, t: ArrayLike) -> Array:
        """The unit tangent."""
        return self._sample("tangent", t, (), (3,))

    def derivatives(self, t: ArrayLike) -> Array:
        """Three rows: the point, and its first and second derivatives."""
        return self._sample("derivatives", t, (), (3, 3))

    def curvature(self, t: ArrayLike) -> Array:
        """One over the radius of curvature."""
        return self._sample("curvature", t, (), ())


class Vertex(_Handle):
    """A point at which edges end."""

    @property
    def point(self) -> Vector:
        """Where it is."""
        return vector(self._native.value("point"))

    @property
    def edges(self) -> list[Edge]:
        """The edges that end at it."""
        return list(map(Edge, self._native.related("edges")))

    @property
    def faces(self) -> list[Face]:
        """The faces of those edges."""
        return list(map(Face, self._native.related("faces")))


class Nearest(NamedTuple):
    """The nearest point of a boundary, a face that holds it, and an edge if one does."""

    distance: float
    point: Vector
    face: Face
    edge: Edge | None


class Hit(NamedTuple):
    """Where a ray meets a face. The outward `normal` points against the ray where that enters the material."""

    distance: float
    point: Vector
    normal: Vector
    face: Face


class Hits(NamedTuple):
    """One answer for each of many rays or points. `faces` index `Shape.find_faces()`.

    A ray that misses has an infinite distance, NaN for its point and normal, and -1 for its face.
    """

    distances: Array
    points: Array
    normals: Array
    faces: NDArray[np.intp]


class Distance(NamedTuple):
    """The least distance between two shapes, with a point and a face of each. It is 0 if they touch or overlap."""

    distance: float
    points: tuple[Vector, ...]
    faces: tuple[Face, ...]


class Clash(NamedTuple):
    """Two parts that share a `volume` about `point`. The volume is `None` if they meet, but it cannot be found."""

    parts: tuple[Part, ...]
    point: Vector
    volume: float | None


def _hits(rows: Any) -> Hits:
    return Hits(rows[..., 0], rows[..., 1:4], rows[..., 4:7], rows[..., 7].astype("intp"))
