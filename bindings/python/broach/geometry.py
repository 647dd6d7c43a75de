"""Exact curves and surfaces as plain data, made for `match`.

A formula is in the frame's coordinates, and `(r, z)` stands for the point `(r cos u, r sin u, z)`. Parameters that are
angles are in radians. The normal of a surface is along dS/du x dS/dv.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from broach._values import Array, Vector


class Frame(NamedTuple):
    """An origin and right-handed unit axes."""

    origin: Vector
    x: Vector
    y: Vector
    z: Vector


@dataclass(frozen=True)
class Line:
    """`origin + t * direction`, with a unit direction."""

    origin: Vector
    direction: Vector


@dataclass(frozen=True)
class Circle:
    """`radius * (cos t, sin t, 0)`."""

    frame: Frame
    radius: float


@dataclass(frozen=True)
class Ellipse:
    """`(major * cos t, minor * sin t, 0)`."""

    frame: Frame
    major: float
    minor: float


@dataclass(frozen=True, eq=False)
class SplineCurve:
    """A B-spline, with repeated knots spelt out, and weights if it is rational. On a closed one t wraps."""

    degree: int
    knots: Array
    points: Array
    weights: Array | None
    closed: bool


Curve: TypeAlias = Line | Circle | Ellipse | SplineCurve


@dataclass(frozen=True)
class Plane:
    """`(u, v, 0)`."""

    frame: Frame


@dataclass(frozen=True)
class Cylinder:
    """`(radius, v)`."""

    frame: Frame
    radius: float


@dataclass(frozen=True)
class Cone:
    """`(radius + v * tan(half_angle), v)`, on one side of the apex. `half_angle` is in degrees."""

    frame: Frame
    radius: float
    half_angle: float


@dataclass(frozen=True)
class Sphere:
    """`(radius * cos v, radius * sin v)`."""

    frame: Frame
    radius: float


@dataclass(frozen=True)
class Torus:
    """`(major + minor * cos v, minor * sin v)`. `major` may be below `minor`, or negative."""

    frame: Frame
    major: float
    minor: float


@dataclass(frozen=True)
class Extrusion:
    """`curve(u) + v * direction`, with a unit direction."""

    curve: Curve
    direction: Vector


@dataclass(frozen=True)
class Revolution:
    """`curve(v)`, turned by u about the frame's z axis."""

    curve: Curve
    frame: Frame


@dataclass(frozen=True, eq=False)
class SplineSurface:
    """A B-spline. Each pair is for u, then v; `points[i, j]` is number i along u and j along v."""

    degrees: tuple[int, int]
    knots: tuple[Array, Array]
    points: Array
    weights: Array | None
    closed: tuple[bool, bool]


Surface: TypeAlias = Plane | Cylinder | Cone | Sphere | Torus | Extrusion | Revolution | SplineSurface


def _decoded(name: str, values: dict[str, Any]) -> Any:
    """The curve or surface that the kernel describes."""

    def array(numbers: Any) -> Array | None:
        import numpy as np

        return None if numbers is None else np.array(numbers, np.float64)

    def field(key: str, value: Any) -> Any:
        if key == "frame":
            return Frame(*map(tuple, value))
        if key == "curve":
            return _decoded(*value)
        if key == "knots" and name == "SplineSurface":
            return tuple(map(array, value))
        if key in ("knots", "points", "weights"):
            return array(value)
        return tuple(value) if isinstance(value, list) else value

    return globals()[name](**{key: field(key, value) for key, value in values.items()})
