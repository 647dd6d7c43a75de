"""Features, and the tables within them, as typed data: the structs of Rust's `broach::feature`.

Lengths are in millimetres and angles in degrees. Within a `Model` any number may be an expression. A key that is left
at `None` has its default, and one that is a word of Python takes a trailing underscore.

Generated from the schema of the model file: run `BROACH_REWRITE=1 cargo test --workspace --test it manual::`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

from broach._data import Count, Data, Edges, Faces, Feature, Flag, Number
from broach._values import StrPath

__all__ = [
    "Axes",
    "BlendEnd",
    "Block",
    "Bottom",
    "Camera",
    "Chamfer",
    "Circle",
    "CircularPattern",
    "Cone",
    "ConicalBottom",
    "Contour",
    "Cylinder",
    "CylindricalSurface",
    "DeleteFaces",
    "Difference",
    "Draft",
    "Drawing",
    "EccentricCone",
    "EdgeRadius",
    "Ellipse",
    "Ellipsoid",
    "ExplicitSurface",
    "Extrude",
    "FaceFillet",
    "FaceOffset",
    "FaceOutline",
    "FaceSurface",
    "Feature",
    "Fillet",
    "FlatBottom",
    "FullRound",
    "Groove",
    "Helix",
    "Hexahedron",
    "Hole",
    "Import",
    "Intersection",
    "Light",
    "Limit",
    "Loft",
    "LoftSection",
    "Mirror",
    "Motion",
    "MoveFaces",
    "Moved",
    "Offset",
    "OffsetFaces",
    "Part",
    "Path",
    "PathPattern",
    "Pipe",
    "Plane",
    "Pocket",
    "PointPattern",
    "Polygon",
    "Presentation",
    "Protrusion",
    "Pyramid",
    "Query",
    "Rectangle",
    "RectangularPattern",
    "RegularPolygon",
    "Repeated",
    "ReplaceFaces",
    "Replica",
    "Revolve",
    "Section",
    "Segment",
    "Sheet",
    "Shell",
    "SideDraft",
    "Slot",
    "Sphere",
    "SphericalBottom",
    "SphericalSurface",
    "SplineSurface",
    "Spring",
    "Style",
    "Sweep",
    "Tee",
    "Tetrahedron",
    "Text",
    "Thicken",
    "Thread",
    "Torus",
    "Transition",
    "Trim",
    "Union",
    "VariableFillet",
    "Wedge",
]

Bottom: TypeAlias = 'FlatBottom | ConicalBottom | SphericalBottom'
Contour: TypeAlias = 'Circle | Rectangle | Polygon | Path | RegularPolygon | Ellipse | Union | Difference | Intersection | Offset | Moved | Repeated | Text | Drawing | FaceOutline | Section'
Sheet: TypeAlias = 'Plane | CylindricalSurface | SphericalSurface | SplineSurface | FaceSurface | ExplicitSurface'


@dataclass(frozen=True, repr=False)
class Axes(Data):
    """A feature's frame. In the model file a point alone will do.

    Attributes:
        on: A face. The origin moves to the nearest point of its surface, and z becomes its outward normal.
        origin: Where the frame lies. Default: [0,0,0].
        x: The direction nearest to the x axis; by default the model's x, or else its y.
        z: The z axis. For a depression or protrusion it points out of the material. Default: [0,0,1].
    """

    _: KW_ONLY
    on: Faces | None = None
    origin: Sequence[Number] | None = None
    x: Sequence[Number] | None = None
    z: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class BlendEnd(Data):
    """One end of a blend's track. With nothing given, it ends as usual.

    Attributes:
        edge: An edge at which it stops on first reaching it.
        point: A point of the track at which it stops with a flat cap.
        vertex: A vertex of the track at which it ends as usual.
    """

    _: KW_ONLY
    edge: Edges | None = None
    point: Sequence[Number] | None = None
    vertex: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Block(Feature):
    """A block with a corner at its origin. Its faces are `left` and `right` (across x), `front` and `back` (across y),
    `bottom` and `top`.

    Attributes:
        size: Its size along x, y and z.
        at: Its frame.
    """

    _type = "block"
    size: Sequence[Number]
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class Camera(Data):
    """A camera. What is not given is chosen so that it shows the whole part.

    Attributes:
        back: Nothing is drawn that lies more than this behind the target.
        eye: Where it stands; this replaces `from`.
        from_: The direction from the part to the camera. Default: [1,-1,1].
        front: Nothing is drawn that lies more than this before the target.
        height: The height of what it sees at the target.
        hide_lines: Whether faces hide the lines behind them. Default: true.
        name: The name by which a picture asks for it. Default: "".
        perspective: Whether it has perspective. Default: false.
        target: The point that it looks at.
        up: The direction that is up in the picture. Default: [0,0,1].
        viewport: The lower left and upper right corners of its image on the paper.
    """

    _: KW_ONLY
    back: Number | None = None
    eye: Sequence[Number] | None = None
    from_: Sequence[Number] | None = None
    front: Number | None = None
    height: Number | None = None
    hide_lines: Flag | None = None
    name: str | None = None
    perspective: Flag | None = None
    target: Sequence[Number] | None = None
    up: Sequence[Number] | None = None
    viewport: Sequence[Sequence[Number]] | None = None


@dataclass(frozen=True, repr=False)
class Chamfer(Feature):
    """A chamfer. Of an edge named `a|b`, the face `a` is on the left. Its faces are named as those of a fillet.

    Attributes:
        edges: The edges.
        distance: The distance from the edge on both faces, or on the left one if `other` or `angle` is given.
        angle: The angle from the face on which `distance` lies.
        ends: Where the chamfer starts and stops, if the edges form one track.
        other: The distance on the other face.
        propagate: Whether it runs on along edges that continue the picked ones smoothly. Default: true.
        right: Whether `distance` lies on the right face instead. Default: false.
    """

    _type = "chamfer"
    edges: Edges
    distance: Number
    _: KW_ONLY
    angle: Number | None = None
    ends: Sequence[BlendEnd] | None = None
    other: Number | None = None
    propagate: Flag | None = None
    right: Flag | None = None


@dataclass(frozen=True, repr=False)
class Circle(Data):
    """A circle.

    Attributes:
        radius: Its radius.
        centre: Its centre. Default: [0,0].
    """

    _type = "circle"
    radius: Number
    _: KW_ONLY
    centre: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class CircularPattern(Feature):
    """Copies of a feature about the frame's z axis. Their faces are named as in `hole[ring:4].wall1`.

    Attributes:
        of: The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        copies: How many copies there are, without the original.
        at: The frame that gives the axis.
        follow: If given, the copies are not turned, but shifted as far as the turn moves this point.
        omit: The number, from 1, of each copy to leave out.
        spacing: The angle from each to the next; by default they share a whole turn evenly.
    """

    _type = "circular_pattern"
    of: Sequence[str] | str
    copies: Count
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    follow: Sequence[Number] | None = None
    omit: Sequence[Count] | Count | None = None
    spacing: Number | None = None


@dataclass(frozen=True, repr=False)
class Cone(Feature):
    """A cone or frustum that rises from its origin along z. Its faces are `bottom`, `side` and `top`.

    Attributes:
        radius: The radius at the origin.
        height: Its height.
        half_angle: The angle between its side and its axis; negative if it narrows as it rises.
        at: Its frame.
    """

    _type = "cone"
    radius: Number
    height: Number
    half_angle: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class ConicalBottom(Data):
    """A drill point below the hole's full depth.

    Attributes:
        half_angle: The angle between the cone and its axis.
        tip_radius: The radius of a ball that rounds the tip. Default: 0.
    """

    _type = "cone"
    half_angle: Number
    _: KW_ONLY
    tip_radius: Number | None = None


@dataclass(frozen=True, repr=False)
class Cylinder(Feature):
    """A cylinder that rises from its origin along z. Its faces are `bottom`, `side` and `top`.

    Attributes:
        radius: Its radius.
        height: Its height.
        at: Its frame.
    """

    _type = "cylinder"
    radius: Number
    height: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class CylindricalSurface(Data):
    """A cylinder without ends about a frame's z axis, with its normal outward.

    Attributes:
        radius: Its radius.
        at: The frame.
    """

    _type = "cylinder"
    radius: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class DeleteFaces(Feature):
    """Removes faces, and extends their neighbours until the wound is closed. Those keep their names.

    Attributes:
        faces: The faces: all of a hole, pocket or boss, or blends and chamfers.
    """

    _type = "delete_faces"
    faces: Faces


@dataclass(frozen=True, repr=False)
class Difference(Data):
    """What is in the first of some profiles, and in none of the others.

    Attributes:
        of: The profiles.
    """

    _type = "difference"
    of: Sequence[Sequence[str | Contour] | str | Contour] | Sequence[str | Contour] | str | Contour


@dataclass(frozen=True, repr=False)
class Draft(Feature):
    """Tilts faces about their crossing with a neutral plane. They keep their names.

    Attributes:
        faces: The faces.
        angle: The angle by which the solid narrows along the frame's z.
        at: The frame whose xy plane is neutral.
        parted: Whether faces are split by that plane, and each half narrows away from it. Default: false.
    """

    _type = "draft"
    faces: Faces
    angle: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    parted: Flag | None = None


@dataclass(frozen=True, repr=False)
class Drawing(Data):
    """The area within the outlines of a DXF or SVG file.

    Attributes:
        file: The path of the file, relative to the model file.
        centred: Whether the middle of its bounds is moved to the origin. Default: false.
        layers: The layers to take, or in SVG the ids or labels of groups; by default all that are shown.
        tolerance: The widest gap between two ends that is closed. Default: 0.01.
        unit: The length of one unit of its coordinates; by default what the file says.
    """

    _type = "drawing"
    file: str
    _: KW_ONLY
    centred: Flag | None = None
    layers: Sequence[str] | str | None = None
    tolerance: Number | None = None
    unit: Number | None = None


@dataclass(frozen=True, repr=False)
class EccentricCone(Feature):
    """A cone or frustum on an ellipse about its origin, which may lean. Its faces are `bottom`, `side` and `top`.

    Attributes:
        semi_axes: The semi-axes of its base, along x and y.
        height: Its height.
        at: Its frame.
        offset: The x and y of the centre of its top. Default: [0,0].
        ratio: The size of its top as a share of its base; 0 gives an apex. Default: 0.
    """

    _type = "eccentric_cone"
    semi_axes: Sequence[Number]
    height: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    offset: Sequence[Number] | None = None
    ratio: Number | None = None


@dataclass(frozen=True, repr=False)
class EdgeRadius(Data):
    """Edges with a radius of their own.

    Attributes:
        edges: The edges.
        radius: Their radius.
    """

    edges: Edges
    radius: Number


@dataclass(frozen=True, repr=False)
class Ellipse(Data):
    """An ellipse.

    Attributes:
        radii: Its semi-axes along x and y.
        centre: Its centre. Default: [0,0].
    """

    _type = "ellipse"
    radii: Sequence[Number]
    _: KW_ONLY
    centre: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Ellipsoid(Feature):
    """An ellipsoid about its origin. Its face is `side`.

    Attributes:
        semi_axes: Its semi-axes along x, y and z.
        at: Its frame.
    """

    _type = "ellipsoid"
    semi_axes: Sequence[Number]
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class ExplicitSurface(Data):
    """Any surface, face or open shell from STEP.

    Attributes:
        geometry: The geometry.
    """

    _type = "explicit"
    geometry: StrPath


@dataclass(frozen=True, repr=False)
class Extrude(Feature):
    """A profile swept along a line. Its faces are `start`, `end`, and `side` and `corner` with their numbers.

    Attributes:
        profile: The profile, in the frame's xy plane.
        depth: How far it goes, unless `to` is given.
        at: Its frame.
        direction: The direction, in the frame. Default: [0,0,1].
        draft: An angle by which the sides lean inward along the direction. Default: 0.
        from_: Where it starts; by default at the profile.
        scale: The factor by which it grows about its origin, evenly along the depth. Default: 1.
        side_drafts: Sides with drafts of their own.
        to: Where it ends.
        twist: The angle by which the profile turns, right-handed about its z, evenly along the depth. Default: 0.
    """

    _type = "extrude"
    profile: Sequence[str | Contour] | str | Contour
    depth: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    direction: Sequence[Number] | None = None
    draft: Number | None = None
    from_: Limit | None = None
    scale: Number | None = None
    side_drafts: Sequence[SideDraft] | SideDraft | None = None
    to: Limit | None = None
    twist: Number | None = None


@dataclass(frozen=True, repr=False)
class FaceFillet(Feature):
    """A rolling-ball blend between two faces that need share no edge. What lies between them goes. Its face is `blend`,
    with those two.

    Attributes:
        faces: The two faces.
        radius: The radius of the ball.
    """

    _type = "face_fillet"
    faces: Faces
    radius: Number


@dataclass(frozen=True, repr=False)
class FaceOffset(Data):
    """Faces and how far they move.

    Attributes:
        faces: The faces.
        distance: The distance along their outward normal.
    """

    faces: Faces
    distance: Number


@dataclass(frozen=True, repr=False)
class FaceOutline(Data):
    """The outline of flat faces of the solid so far, which lie level with the profile's plane. Its sides are named
    after the faces beyond them, as in `this.side(base.front)`.

    Attributes:
        face: The faces.
        holes: Whether their holes are kept. Default: true.
    """

    _type = "face"
    face: Faces
    _: KW_ONLY
    holes: Flag | None = None


@dataclass(frozen=True, repr=False)
class FaceSurface(Data):
    """The whole surface of a face of the solid so far, with its outward normal.

    Attributes:
        face: The face.
    """

    _type = "face"
    face: Faces


@dataclass(frozen=True, repr=False)
class Fillet(Feature):
    """A rolling-ball blend of constant radius. Its faces are `blend`, `corner` and `cap`, with those that they grow
    from, as in `this.blend(base.front|base.top)`.

    Attributes:
        edges: The edges.
        radius: The radius of the ball.
        also: More edges with other radii, blended at once so that they share corners.
        ends: Where the blend starts and stops, if the edges form one track.
        propagate: Whether it runs on along edges that continue the picked ones smoothly. Default: true.
    """

    _type = "fillet"
    edges: Edges
    radius: Number
    _: KW_ONLY
    also: Sequence[EdgeRadius] | EdgeRadius | None = None
    ends: Sequence[BlendEnd] | None = None
    propagate: Flag | None = None


@dataclass(frozen=True, repr=False)
class FlatBottom(Data):
    """A flat bottom.

    Attributes:
        fillet: The radius that rounds the corner between wall and bottom. Default: 0.
    """

    _type = "flat"
    _: KW_ONLY
    fillet: Number | None = None


@dataclass(frozen=True, repr=False)
class FullRound(Feature):
    """Replaces a narrow face by the round that touches it and the two faces beside it. Its faces are named as those of
    a fillet.

    Attributes:
        face: The face that goes.
        sides: The two faces beside it.
    """

    _type = "full_round"
    face: Faces
    sides: Faces


@dataclass(frozen=True, repr=False)
class Groove(Feature):
    """A trapezoid turned about the frame's z axis, symmetric about z = 0. Its faces are `floor`, and `wall` and
    `fillet` 1 (below) and 2 (above).

    Attributes:
        radius: The radius of its floor.
        width: Its width at the mouth.
        depth: The distance from its mouth to its floor.
        at: Its frame.
        draft: The angle by which it narrows toward the floor. Default: 0.
        fillet: The radius of the blend between walls and floor. Default: 0.
        internal: Whether it is cut outward into a bore, not inward into a shaft. Default: false.
    """

    _type = "groove"
    radius: Number
    width: Number
    depth: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    draft: Number | None = None
    fillet: Number | None = None
    internal: Flag | None = None


@dataclass(frozen=True, repr=False)
class Helix(Feature):
    """A profile screwed about z, as for a thread. Its faces are `start`, `end`, and `side` and `corner` with their
    numbers.

    Attributes:
        profile: The profile, at first in the frame's xz plane. Its x is the radius and its y the height.
        pitch: The rise in one turn.
        turns: How many turns it makes; it need not be whole.
        at: Its frame.
        left_handed: Whether it turns clockwise, seen from above, as it rises. Default: false.
        taper: The radius grows by the tangent of this angle times the rise. Default: 0.
    """

    _type = "helix"
    profile: Sequence[str | Contour] | str | Contour
    pitch: Number
    turns: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    left_handed: Flag | None = None
    taper: Number | None = None


@dataclass(frozen=True, repr=False)
class Hexahedron(Feature):
    """A convex solid with six flat faces of four corners. Its faces are `bottom`, `top`, and `side` with the number of
    the point at which its lower edge starts.

    Attributes:
        points: The four corners round its bottom, then the four that its edges lead to from those.
    """

    _type = "hexahedron"
    points: Sequence[Sequence[Number]] | Sequence[Number]


@dataclass(frozen=True, repr=False)
class Hole(Feature):
    """A round hole of one or more segments. Its faces are `wall`, `step` and `chamfer` with their numbers, then
    `floor`, `fillet`, `point` or `tip`.

    Attributes:
        at: Its frame.
        bottom: The shape of its bottom; by default flat.
        depth: The length of each segment. That of the last may be left out if it runs through.
        diameter: The diameter of each segment, in place of `radius`.
        radius: The radius of each segment, from the entry down, unless `diameter` is given.
        through: Whether its last segment runs on through the solid, or through the given faces. Default: false.
        transitions: Countersinks and other cones between its segments.
    """

    _type = "hole"
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    bottom: Bottom | None = None
    depth: Sequence[Number] | Number | None = None
    diameter: Sequence[Number] | Number | None = None
    radius: Sequence[Number] | Number | None = None
    through: bool | Faces | None = None
    transitions: Sequence[Transition] | Transition | None = None


@dataclass(frozen=True, repr=False)
class Import(Feature):
    """The solid of another file. Faces from STEP are `face` with their instance numbers; those from a model file are
    named as in `base[this].top`.

    Attributes:
        file: The path of a STEP file or a model file, relative to this one.
        motion: How it is moved.
        parameters: Values for parameters of that model file.
    """

    _type = "import"
    file: StrPath
    _: KW_ONLY
    motion: Motion | None = None
    parameters: Mapping[str, Number] | None = None


@dataclass(frozen=True, repr=False)
class Intersection(Data):
    """What is in all of some profiles.

    Attributes:
        of: The profiles.
    """

    _type = "intersection"
    of: Sequence[Sequence[str | Contour] | str | Contour] | Sequence[str | Contour] | str | Contour


@dataclass(frozen=True, repr=False)
class Light(Data):
    """A light: ambient, or directional if it has a `direction`, positional if a `position`, and a spot if both.

    Attributes:
        attenuation: With a position: the light is divided by the first plus the second times the distance in
            millimetres. Default: [1,0].
        colour: Its colour and strength. Default: [1,1,1].
        concentration: For a spot: the power of the cosine by which it fades from its axis. Default: 0.
        direction: The way that the light travels.
        position: Where it is.
        spread: For a spot: the angle from its axis to the edge of its cone. Default: 30.
    """

    _: KW_ONLY
    attenuation: Sequence[Number] | None = None
    colour: str | Sequence[Number] | None = None
    concentration: Number | None = None
    direction: Sequence[Number] | None = None
    position: Sequence[Number] | None = None
    spread: Number | None = None


@dataclass(frozen=True, repr=False)
class Limit(Data):
    """One end of an extrusion or revolution. Give one of `distance`, `angle`, `surface`, `solid` and `all`.

    Attributes:
        all: Whether an extrusion goes through all of the solid so far. Default: false.
        angle: A signed angle from the profile, for a revolution.
        distance: A signed distance from the profile, for an extrusion.
        offset: How far short of the surface or solid an extrusion stops. Default: 0.
        solid: An earlier step, at whose solid it stops.
        surface: A surface to stop at.
    """

    _: KW_ONLY
    all: Flag | None = None
    angle: Number | None = None
    distance: Number | None = None
    offset: Number | None = None
    solid: str | None = None
    surface: Sheet | None = None


@dataclass(frozen=True, repr=False)
class Loft(Feature):
    """A solid through two or more sections. Its faces are `start`, `end`, and `wall` with numbers.

    Attributes:
        sections: The sections in order, each with the same number of islands.
        closed: Whether it runs on from the last section to the first, as a ring. Default: false.
        guides: Paths in model coordinates that its walls follow. Each meets the outline of every section.
        ruled: Whether it runs straight from each section to the next, and not smoothly through them all. Default:
            false.
    """

    _type = "loft"
    sections: Sequence[LoftSection] | LoftSection
    _: KW_ONLY
    closed: Flag | None = None
    guides: Sequence[Path] | Path | None = None
    ruled: Flag | None = None


@dataclass(frozen=True, repr=False)
class LoftSection(Data):
    """One section of a loft: a `profile` with its frame, or at an end a `point`.

    Attributes:
        at: Its frame.
        matching: Points on or near the outline, each to be joined to the one with its place in every other section.
        point: The point, in the frame, in which the loft ends.
        profile: The profile, in the frame's xy plane.
        tangent: At an end, the direction of the walls in the frame; the longer it is, the further they keep to it. At a
            point, the axis of a rounded tip.
    """

    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    matching: Sequence[Sequence[Number]] | Sequence[Number] | None = None
    point: Sequence[Number] | None = None
    profile: Sequence[str | Contour] | str | Contour | None = None
    tangent: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Mirror(Feature):
    """One copy, mirrored in the frame's xy plane. Its faces are named as in `hole[this].wall1`.

    Attributes:
        of: The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        at: The frame.
    """

    _type = "mirror"
    of: Sequence[str] | str
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class Motion(Feature):
    """Moves the solid so far. Its parts act in the order mirror, scale, turn, shift, place.

    Attributes:
        about: The point that the mirror, the scale and the turn leave in place. Default: [0,0,0].
        axis: The axis of the turn. Default: [0,0,1].
        mirror: The normal of a plane to mirror in.
        place: The frame onto which the model's own is carried.
        scale: A factor on all lengths. Default: 1.
        shift: A translation. Default: [0,0,0].
        turn: A right-handed turn about the axis. Default: 0.
    """

    _type = "move"
    _: KW_ONLY
    about: Sequence[Number] | None = None
    axis: Sequence[Number] | None = None
    mirror: Sequence[Number] | None = None
    place: Sequence[Number] | Axes | None = None
    scale: Number | None = None
    shift: Sequence[Number] | None = None
    turn: Number | None = None


@dataclass(frozen=True, repr=False)
class MoveFaces(Feature):
    """Moves faces rigidly, and finds their edges again. They keep their names, and so do blends that follow them.

    Attributes:
        faces: The faces.
        motion: A motion with no mirror and no scale.
    """

    _type = "move_faces"
    faces: Faces
    motion: Motion


@dataclass(frozen=True, repr=False)
class Moved(Data):
    """A profile moved in its plane. It is mirrored, scaled and turned about the origin, then shifted.

    Attributes:
        of: The profile.
        mirror: The normal of a line to mirror in.
        scale: A factor on all lengths. Default: 1.
        shift: A translation. Default: [0,0].
        turn: An anticlockwise turn. Default: 0.
    """

    _type = "moved"
    of: Sequence[str | Contour] | str | Contour
    _: KW_ONLY
    mirror: Sequence[Number] | None = None
    scale: Number | None = None
    shift: Sequence[Number] | None = None
    turn: Number | None = None


@dataclass(frozen=True, repr=False)
class Offset(Data):
    """A profile grown or shrunk evenly.

    Attributes:
        of: The profile.
        distance: How far its outline moves: positive outward.
        joins: What closes the gap where two sides part. Default: "sharp".
    """

    _type = "offset"
    of: Sequence[str | Contour] | str | Contour
    distance: Number
    _: KW_ONLY
    joins: Literal["sharp", "round"] | None = None


@dataclass(frozen=True, repr=False)
class OffsetFaces(Feature):
    """Moves faces along their normals. Their neighbours are extended or trimmed, and all keep their names.

    Attributes:
        offsets: Each set of faces, with its distance.
        joins: How faces that part are joined. Round joins are named as the faces of a fillet. Default: "sharp".
    """

    _type = "offset_faces"
    offsets: Sequence[FaceOffset] | FaceOffset
    _: KW_ONLY
    joins: Literal["sharp", "round"] | None = None


@dataclass(frozen=True, repr=False)
class Part(Data):
    """A part of the assembly that a model gives. Give one of `solid` and `file`.

    Attributes:
        name: Its name in the assembly.
        at: A frame for each use. `on` picks a face of an earlier part, at its first use.
        colour: The colour of the faces that no style gives another.
        file: The path of a model file or a STEP file. If that holds an assembly, its parts stay apart.
        parameters: Values for parameters of that model file.
        solid: The step whose solid it is.
        suppressed: Whether the assembly leaves it out. Default: false.
        transparency: From 0, opaque, to 1. Default: 0.
    """

    name: str
    _: KW_ONLY
    at: Sequence[Sequence[Number] | Axes] | Sequence[Number] | Axes | None = None
    colour: str | Sequence[Number] | None = None
    file: str | None = None
    parameters: Mapping[str, Number] | None = None
    solid: str | None = None
    suppressed: Flag | None = None
    transparency: Number | None = None


@dataclass(frozen=True, repr=False)
class Path(Data):
    """A chain of lines, arcs and splines. As part of a profile it lies in z = 0, and a line closes it if need be.

    Attributes:
        start: Where it starts.
        segments: Its pieces, in order.
    """

    _type = "path"
    start: Sequence[Number]
    segments: Sequence[Segment] | Segment


@dataclass(frozen=True, repr=False)
class PathPattern(Feature):
    """Copies along a path, each moved as the path's start is. Their faces are named as in `hole[this:4].wall1`.

    Attributes:
        of: The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        path: The path, in model coordinates.
        copies: How many copies there are, without the original.
        spacing: The length of path from each to the next; by default they share it evenly.
        turn: Whether they turn with the path. Default: true.
    """

    _type = "path_pattern"
    of: Sequence[str] | str
    path: Path
    copies: Count
    _: KW_ONLY
    spacing: Number | None = None
    turn: Flag | None = None


@dataclass(frozen=True, repr=False)
class Pipe(Feature):
    """A disk swept along a path and kept normal to it, with a mitre at each corner. Its faces are `start`, `end`,
    `wall` and `bore`; the last two are numbered from 2 on further pieces of the path.

    Attributes:
        path: The path of its centre, in model coordinates.
        radius: Its outer radius.
        inner_radius: The radius of a bore along it.
        parameters: The parameter, for messages, at the path's start and at the end of each segment; by default 0, 1, 2…
    """

    _type = "pipe"
    path: Path
    radius: Number
    _: KW_ONLY
    inner_radius: Number | None = None
    parameters: Sequence[Number] | Number | None = None


@dataclass(frozen=True, repr=False)
class Plane(Data):
    """The xy plane of a frame, with its normal along z.

    Attributes:
        at: The frame.
    """

    _type = "plane"
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class Pocket(Feature):
    """A pocket. Its faces are `floor`, and `wall`, `corner`, `fillet` and `fillet_corner` with their numbers.

    Attributes:
        profile: Its outline at the entry, with any islands.
        depth: Its depth.
        at: Its frame.
        draft: The angle by which it narrows downward. Default: 0.
        fillet: The radius of the blend between walls and floor. Default: 0.
        through: Whether it runs on through the solid, or through the given faces. Default: false.
    """

    _type = "pocket"
    profile: Sequence[str | Contour] | str | Contour
    depth: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    draft: Number | None = None
    fillet: Number | None = None
    through: bool | Faces | None = None


@dataclass(frozen=True, repr=False)
class PointPattern(Feature):
    """Copies at listed points. Their faces are named as in `hole[this:4].wall1`.

    Attributes:
        of: The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        points: Where each copy goes, without the original.
        from_: The point of the original that is carried to them; by default the origin of the first step's frame.
    """

    _type = "point_pattern"
    of: Sequence[str] | str
    points: Sequence[Sequence[Number]] | Sequence[Number]
    _: KW_ONLY
    from_: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Polygon(Data):
    """A closed polygon. Side n runs from point n to the next.

    Attributes:
        points: Its corners.
        chamfer: How far from every corner a chamfer starts, or from each.
        corner: The radius of every corner, or one for each.
        names: A name for each point, or "". The side that starts at `toe` is then `side_toe`, and its corner
            `corner_toe`.
    """

    _type = "polygon"
    points: Sequence[Sequence[Number]] | Sequence[Number]
    _: KW_ONLY
    chamfer: Sequence[Number] | Number | None = None
    corner: Sequence[Number] | Number | None = None
    names: Sequence[str] | str | None = None


@dataclass(frozen=True, repr=False)
class Presentation(Data):
    """Colours, cameras and lights.

    Attributes:
        background: The colour behind the part.
        cameras: Those with a viewport make up the picture; if none has one, the first fills it.
        colour: The colour of every face that no style gives another.
        lights: They light what every camera sees. With none, the light comes from beside the camera.
        size: The width and height of the picture on paper. Default: [300,225].
        styles: Later styles replace earlier ones, and those of faces replace those of the whole part.
    """

    _: KW_ONLY
    background: str | Sequence[Number] | None = None
    cameras: Sequence[Camera] | Camera | None = None
    colour: str | Sequence[Number] | None = None
    lights: Sequence[Light] | Light | None = None
    size: Sequence[Number] | None = None
    styles: Sequence[Style] | Style | None = None


@dataclass(frozen=True, repr=False)
class Protrusion(Feature):
    """A boss. Its faces are `top`, `bottom`, and `wall` and `corner` with their numbers.

    Attributes:
        profile: Its outline at the foot, with any islands.
        height: Its height.
        at: Its frame.
        draft: The angle by which it narrows upward. Default: 0.
    """

    _type = "protrusion"
    profile: Sequence[str | Contour] | str | Contour
    height: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    draft: Number | None = None


@dataclass(frozen=True, repr=False)
class Pyramid(Feature):
    """A pyramid with a corner of its base at its origin, and its apex over the middle of the base. Its faces are
    `bottom`, `front`, `right`, `back` and `left`.

    Attributes:
        size: The size of its base along x and y, and its height.
        at: Its frame.
    """

    _type = "pyramid"
    size: Sequence[Number]
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class Query(Data):
    """The faces or edges that pass every test that is given.

    Attributes:
        beside: Names of faces: only edges or faces that also border one of them.
        convex: Whether edges are convex or concave. Smooth ones are neither.
        count: How many there must be; any other number is an error.
        except_: Names of faces: not these, nor their edges.
        kind: `line`, `circle`, `ellipse` or `spline`; `plane`, `cylinder`, `cone`, `sphere` or `torus`.
        made_by: The step that made the face, or one of the edge's faces.
        nearest: Of those that pass, only the one nearest to this point.
        normal: The outward normal of plane faces, or the normal of the plane in which edges lie.
        of: Names: the edges of these faces, or the faces themselves.
        parallel: A direction that straight edges, planes or the axes of round faces run along.
    """

    _: KW_ONLY
    beside: Faces | None = None
    convex: Flag | None = None
    count: Count | None = None
    except_: Faces | None = None
    kind: str | None = None
    made_by: str | None = None
    nearest: Sequence[Number] | None = None
    normal: Sequence[Number] | None = None
    of: Faces | None = None
    parallel: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Rectangle(Data):
    """A rectangle. Its sides are numbered anticlockwise from the one at −y.

    Attributes:
        length: The size along x.
        width: The size along y.
        centre: Its centre. Default: [0,0].
        chamfer: How far from each corner a chamfer starts. Default: 0.
        corner: The radius of its corners. Default: 0.
    """

    _type = "rectangle"
    length: Number
    width: Number
    _: KW_ONLY
    centre: Sequence[Number] | None = None
    chamfer: Number | None = None
    corner: Number | None = None


@dataclass(frozen=True, repr=False)
class RectangularPattern(Feature):
    """Copies of a feature in rows and columns. Their faces are named as in `hole[grid:2,3].wall1`.

    Attributes:
        of: The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        at: The frame that gives x and y.
        column_spacing: The step along x. Default: 0.
        columns: How many there are along x, the original included. Default: 1.
        omit: The row and column, from 1, of each copy to leave out.
        row_spacing: The step along y. Default: 0.
        rows: How many there are along y, the original included. Default: 1.
    """

    _type = "rectangular_pattern"
    of: Sequence[str] | str
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    column_spacing: Number | None = None
    columns: Count | None = None
    omit: Sequence[Sequence[Count]] | Sequence[Count] | None = None
    row_spacing: Number | None = None
    rows: Count | None = None


@dataclass(frozen=True, repr=False)
class RegularPolygon(Data):
    """A regular polygon. Its first corner lies on the x axis, and its sides are numbered anticlockwise from there.

    Attributes:
        sides: How many sides it has.
        radius: The distance from its centre to a corner.
        centre: Its centre. Default: [0,0].
        chamfer: How far from each corner a chamfer starts. Default: 0.
        corner: The radius of its corners. Default: 0.
    """

    _type = "regular_polygon"
    sides: Count
    radius: Number
    _: KW_ONLY
    centre: Sequence[Number] | None = None
    chamfer: Number | None = None
    corner: Number | None = None


@dataclass(frozen=True, repr=False)
class Repeated(Data):
    """A profile and its copies, united. Each is the one before, turned about the origin and then shifted.

    Attributes:
        of: The profile.
        count: How many there are, the original included.
        shift: The shift from each to the next. Default: [0,0].
        turn: The turn from each to the next. Without it and without a shift they share a whole turn evenly.
    """

    _type = "repeated"
    of: Sequence[str | Contour] | str | Contour
    count: Count
    _: KW_ONLY
    shift: Sequence[Number] | None = None
    turn: Number | None = None


@dataclass(frozen=True, repr=False)
class ReplaceFaces(Feature):
    """Gives faces a new surface. They keep their names, and those that meet become one.

    Attributes:
        faces: The faces.
        surface: The surface.
    """

    _type = "replace_faces"
    faces: Faces
    surface: Sheet


@dataclass(frozen=True, repr=False)
class Replica(Feature):
    """The solid of an earlier step, perhaps moved. The faces of a moved one are named as in `base[this].top`.

    Attributes:
        of: The name of that step.
        motion: How it is moved.
    """

    _type = "replica"
    of: str
    _: KW_ONLY
    motion: Motion | None = None


@dataclass(frozen=True, repr=False)
class Revolve(Feature):
    """A profile turned about the z axis. The profile's x is the radius and its y the height. Its faces are `start`,
    `end`, and `side` and `corner` with their numbers.

    Attributes:
        profile: The profile, at first in the frame's xz plane.
        angle: How far it turns, right-handed, unless `to` is given. Default: 360.
        at: Its frame.
        from_: Where it starts; by default at the profile.
        to: Where it ends.
    """

    _type = "revolve"
    profile: Sequence[str | Contour] | str | Contour
    _: KW_ONLY
    angle: Number | None = None
    at: Sequence[Number] | Axes | None = None
    from_: Limit | None = None
    to: Limit | None = None


@dataclass(frozen=True, repr=False)
class Section(Data):
    """The cut of the solid so far by a plane. Its sides are named after the faces that they lie in.

    Attributes:
        at: A frame whose xy plane cuts, level with the profile's own; by default that one.
        holes: Whether the holes in the cut are kept. Default: true.
    """

    _type = "section"
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    holes: Flag | None = None


@dataclass(frozen=True, repr=False)
class Segment(Data):
    """A piece of a path: a line, unless `via`, `centre`, `through` or `control` is given.

    Attributes:
        to: Where it ends.
        axes: With `centre`: two semi-axes; the arc turns from the first toward the second. Without them it is an
            anticlockwise arc of a circle about z.
        centre: The centre of an arc of a circle or ellipse. The arc is whole if it ends where it starts.
        chamfer: How far from the corner at its end a chamfer starts, if the path lies in z = 0. Default: 0.
        control: The control points of a B-spline, without its two ends.
        corner: The radius that rounds the corner at its end. Default: 0.
        degree: With `control`: the degree, lowered if there are too few points. Default: 3.
        knots: With `control`: all knots, with repeats; by default evenly spaced.
        name: In a profile, a name such as `lip`: its side is then `side_lip`, and the corner at its end `corner_lip`.
        through: Points on the way, for a cubic spline through them.
        via: A point on the way, for an arc of a circle.
        weights: With `control`: a weight for each control point and both ends.
    """

    to: Sequence[Number]
    _: KW_ONLY
    axes: Sequence[Sequence[Number]] | None = None
    centre: Sequence[Number] | None = None
    chamfer: Number | None = None
    control: Sequence[Sequence[Number]] | Sequence[Number] | None = None
    corner: Number | None = None
    degree: Count | None = None
    knots: Sequence[Number] | Number | None = None
    name: str | None = None
    through: Sequence[Sequence[Number]] | Sequence[Number] | None = None
    via: Sequence[Number] | None = None
    weights: Sequence[Number] | Number | None = None


@dataclass(frozen=True, repr=False)
class Shell(Feature):
    """Hollows the solid, leaving a wall between each face and its offset. Its faces are `offset`, `second offset` and
    `rim`, with those that they grow from, as in `this.offset(base.front)`.

    Attributes:
        thickness: The offset: negative inward, positive outward.
        joins: How faces that part are joined. Round joins are named as the faces of a fillet. Default: "sharp".
        open: The faces to leave open. With none the hollow is a closed void.
        second: A second offset, at which the wall starts in place of the face itself.
        walls: Faces with offsets of their own.
    """

    _type = "shell"
    thickness: Number
    _: KW_ONLY
    joins: Literal["sharp", "round"] | None = None
    open: Faces | None = None
    second: Number | None = None
    walls: Sequence[FaceOffset] | FaceOffset | None = None


@dataclass(frozen=True, repr=False)
class SideDraft(Data):
    """A draft for some sides of an extrusion.

    Attributes:
        draft: Their draft.
        names: The names of sides that have one.
        sides: The numbers of the sides.
    """

    draft: Number
    _: KW_ONLY
    names: Sequence[str] | str | None = None
    sides: Sequence[Count] | Count | None = None


@dataclass(frozen=True, repr=False)
class Slot(Feature):
    """A slot along a centreline. Give either `length` or `path`. Its faces are `floor`, `left`, `right`, `end1` and
    `end2`, and the same after `fillet_`, `shoulder_` and `head_`.

    Attributes:
        width: Its width at the entry.
        depth: Its whole depth.
        at: Its frame.
        draft: The angle by which it narrows downward; negative for a dovetail. Default: 0.
        fillet: The radius of the blend between walls and floor. Default: 0.
        length: The length of a straight centreline along x, centred on the origin.
        open: For each end, whether it runs on through the solid or through the given faces. Otherwise it is round.
            Default: [false,false].
        path: A centreline in the frame's xy plane.
        tee: The head of a tee section.
        through: Whether it runs on downward through the solid, or through the given faces. Default: false.
    """

    _type = "slot"
    width: Number
    depth: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    draft: Number | None = None
    fillet: Number | None = None
    length: Number | None = None
    open: Sequence[bool | Faces] | None = None
    path: Path | None = None
    tee: Tee | None = None
    through: bool | Faces | None = None


@dataclass(frozen=True, repr=False)
class Sphere(Feature):
    """A sphere about its origin. Its face is `side`.

    Attributes:
        radius: Its radius.
        at: Its frame.
    """

    _type = "sphere"
    radius: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class SphericalBottom(Data):
    """A spherical cap below the hole's full depth.

    Attributes:
        radius: The radius of the sphere.
    """

    _type = "sphere"
    radius: Number


@dataclass(frozen=True, repr=False)
class SphericalSurface(Data):
    """A sphere about a frame's origin, with its normal outward.

    Attributes:
        radius: Its radius.
        at: The frame.
    """

    _type = "sphere"
    radius: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class SplineSurface(Data):
    """A B-spline surface with evenly spaced knots. Its normal is the direction from row to row, crossed with the
    direction along a row.

    Attributes:
        control: The rows of control points.
        degree: The degree, lowered where there are too few points. Default: 3.
    """

    _type = "spline"
    control: Sequence[Sequence[Sequence[Number]] | Sequence[Number]] | Sequence[Sequence[Number]] | Sequence[Number]
    _: KW_ONLY
    degree: Count | None = None


@dataclass(frozen=True, repr=False)
class Spring(Feature):
    """A round wire wound about z, from the frame's x axis upward. Its faces are `start`, `end`, `wall` and `bore`.

    Attributes:
        coil_radius: The distance from the axis to the middle of the wire.
        radius: The radius of the wire.
        pitch: The rise in one turn.
        turns: How many turns it makes; it need not be whole.
        at: Its frame.
        inner_radius: The radius of a bore along the wire.
        left_handed: Whether it turns clockwise, seen from above, as it rises. Default: false.
        taper: The radius grows by the tangent of this angle times the rise. Default: 0.
    """

    _type = "spring"
    coil_radius: Number
    radius: Number
    pitch: Number
    turns: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    inner_radius: Number | None = None
    left_handed: Flag | None = None
    taper: Number | None = None


@dataclass(frozen=True, repr=False)
class Style(Data):
    """How some faces or edges look; with no `feature`, `faces` or `edges`, the whole part.

    Attributes:
        ambient: The share of ambient light that is reflected; by default 1.
        colour: Their colour.
        diffuse: The share of other light that is scattered; by default 1.
        edges: These edges.
        faces: These faces.
        feature: The faces that this feature made, with their copies.
        invisible: Whether pictures leave them out. Default: false.
        line_colour: The colour of the faces' edges.
        line_font: The pattern of the edges. Default: "continuous".
        line_width: The width of the edges on paper.
        shading: What is interpolated across a triangle. Default: "normal".
        shininess: The exponent of the highlight: the greater, the smaller it is. Default: 24.
        specular: The share of other light that makes a highlight.
        transparency: From 0, opaque, to 1. Default: 0.
    """

    _: KW_ONLY
    ambient: Number | None = None
    colour: str | Sequence[Number] | None = None
    diffuse: Number | None = None
    edges: Edges | None = None
    faces: Faces | None = None
    feature: str | None = None
    invisible: Flag | None = None
    line_colour: str | Sequence[Number] | None = None
    line_font: Literal["continuous", "dashed", "chain", "chain double dash", "dotted"] | None = None
    line_width: Number | None = None
    shading: Literal["normal", "dot", "colour", "constant"] | None = None
    shininess: Number | None = None
    specular: Number | None = None
    transparency: Number | None = None


@dataclass(frozen=True, repr=False)
class Sweep(Feature):
    """A profile swept along a path, with its origin on the path and its z along the tangent, and with a mitre at each
    corner. Its faces are `start`, `end`, and `side` and `corner`, numbered on from one piece of the path to the next.

    Attributes:
        profile: The profile.
        path: The path, in model coordinates.
        parameters: The parameter, for messages, at the path's start and at the end of each segment; by default 0, 1, 2…
        reversed: Whether the profile's x points against that normal. Default: false.
        scale: The factor by which it grows about its origin, evenly along the path. Default: 1.
        surface: A surface that holds the path. If given, the profile's x follows its normal.
        twist: The angle by which the profile turns, right-handed about its z, evenly along the path. Default: 0.
        x: The direction nearest to the profile's x at the start, from which it goes on without twist. Default: [1,0,0].
    """

    _type = "sweep"
    profile: Sequence[str | Contour] | str | Contour
    path: Path
    _: KW_ONLY
    parameters: Sequence[Number] | Number | None = None
    reversed: Flag | None = None
    scale: Number | None = None
    surface: Sheet | None = None
    twist: Number | None = None
    x: Sequence[Number] | None = None


@dataclass(frozen=True, repr=False)
class Tee(Data):
    """The head of a tee slot.

    Attributes:
        width: Its width.
        height: Its height.
    """

    width: Number
    height: Number


@dataclass(frozen=True, repr=False)
class Tetrahedron(Feature):
    """The solid between four points. Its faces are `side` with the number of the point opposite.

    Attributes:
        points: Its corners.
    """

    _type = "tetrahedron"
    points: Sequence[Sequence[Number]] | Sequence[Number]


@dataclass(frozen=True, repr=False)
class Text(Data):
    """The outlines of text, shaped and kerned.

    Attributes:
        text: What it says, on one line or several.
        size: The size of the font: the height of its em, of which capitals take about 0.7.
        align: Which part of each line lies at the origin. Default: "left".
        font: The name of an installed font, or the path of a font file relative to the model file. Default: "DejaVu
            Sans".
        leading: A factor on the distance between lines. Default: 1.
        middle: Whether the origin lies half way up the text, and not on its first baseline. Default: false.
        origin: The point of the first baseline to which the lines are aligned. Default: [0,0].
        spacing: The length added between characters. Default: 0.
    """

    _type = "text"
    text: str
    size: Number
    _: KW_ONLY
    align: Literal["left", "centre", "right"] | None = None
    font: str | None = None
    leading: Number | None = None
    middle: Flag | None = None
    origin: Sequence[Number] | None = None
    spacing: Number | None = None


@dataclass(frozen=True, repr=False)
class Thicken(Feature):
    """The wall between faces and their offset, closed along the normals. The faces keep their names, and the others are
    `offset` and `rim`, with those that they grow from, as in `this.offset(base.front)`.

    Attributes:
        thickness: The offset along the outward normal.
        faces: Faces of the solid so far.
        file: In their place, the surface model in a STEP file.
    """

    _type = "thicken"
    thickness: Number
    _: KW_ONLY
    faces: Faces | None = None
    file: StrPath | None = None


@dataclass(frozen=True, repr=False)
class Thread(Feature):
    """A screw thread with the basic profile of ISO 68-1, cut into a rod or a bore. Its faces are `flank1`, `flank2` and
    `root`, `end1` and `end2` where it stops short, and `crest` if the face is cut back.

    Attributes:
        face: The cylinder: of the major diameter on a rod, and of the minor diameter in a bore.
        size: Metric as `M8` or `M10x1`; unified as `1/4-20`, `3/8 UNF` or `#6-32`.
        clearance: How far the whole profile is cut back, along the radius, to leave play. Default: 0.
        left_handed: Whether it turns clockwise, seen from above, as it rises. Default: false.
        length: How far it runs from the face's free end; by default all over the face.
        reversed: Whether that length is measured from the other end. Default: false.
    """

    _type = "thread"
    face: Faces
    size: str
    _: KW_ONLY
    clearance: Number | None = None
    left_handed: Flag | None = None
    length: Number | None = None
    reversed: Flag | None = None


@dataclass(frozen=True, repr=False)
class Torus(Feature):
    """A torus about z. Its face is `side`.

    Attributes:
        major_radius: The radius of the tube's centre line.
        minor_radius: The radius of the tube.
        at: Its frame.
    """

    _type = "torus"
    major_radius: Number
    minor_radius: Number
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None


@dataclass(frozen=True, repr=False)
class Transition(Data):
    """A cone at the top of a hole's segment.

    Attributes:
        number: The number of the segment: 1 is the entry, and one more than there are segments the exit.
        half_angle: The angle between the cone and its axis; positive if it narrows downward, negative if upward.
        radius: The radius of the cone in the plane at the top of the segment.
    """

    number: Count
    half_angle: Number
    radius: Number


@dataclass(frozen=True, repr=False)
class Trim(Feature):
    """Cuts the solid with a surface, and keeps one side. The new faces are named `cut`.

    Attributes:
        surface: The surface.
        front: Whether to keep the side that the normal points to, not the side behind the surface. Default: false.
        keep: A point in or on the one lump to keep.
        keep_edge: An edge of the one lump to keep.
        keep_face: A face of the one lump to keep.
    """

    _type = "trim"
    surface: Sheet
    _: KW_ONLY
    front: Flag | None = None
    keep: Sequence[Number] | None = None
    keep_edge: Edges | None = None
    keep_face: Faces | None = None


@dataclass(frozen=True, repr=False)
class Union(Data):
    """What is in any of some profiles.

    Attributes:
        of: The profiles.
    """

    _type = "union"
    of: Sequence[Sequence[str | Contour] | str | Contour] | Sequence[str | Contour] | str | Contour


@dataclass(frozen=True, repr=False)
class VariableFillet(Feature):
    """A blend whose radius varies along a track of edges. Its faces are named as those of a fillet.

    Attributes:
        edges: The edges, in order.
        points: Points along the track.
        radius: The radius at each point. At an end of the track it may be 0.
        ends: Where the blend starts and stops.
        laws: The law between each two points; by default linear.
        propagate: Whether it runs on along edges that continue the picked ones smoothly. Default: true.
    """

    _type = "variable_fillet"
    edges: Edges
    points: Sequence[Sequence[Number]] | Sequence[Number]
    radius: Sequence[Number] | Number
    _: KW_ONLY
    ends: Sequence[BlendEnd] | None = None
    laws: Sequence[Literal["linear", "cubic"]] | Literal["linear", "cubic"] | None = None
    propagate: Flag | None = None


@dataclass(frozen=True, repr=False)
class Wedge(Feature):
    """A block whose size along x changes from front to back. Its faces are those of a block.

    Attributes:
        size: Its size along x, y and z.
        at: Its frame.
        back_length: The size along x at the back. Default: 0.
    """

    _type = "wedge"
    size: Sequence[Number]
    _: KW_ONLY
    at: Sequence[Number] | Axes | None = None
    back_length: Number | None = None
