//! Placements, profiles, paths and surfaces.

use super::{
    Difference, Drawing, Ellipse, Explicit, FaceOutline, Intersection, Moved, Offset, Picks, RegularPolygon, Repeated,
    Section, Text, Union,
};
use crate::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, Violation, any_of, choice, json, many};
use crate::record;

/// A point or a vector.
pub type Xyz = [f64; 3];

pub(super) const Z: Xyz = [0.0, 0.0, 1.0];

record! {
    /// A feature's frame. In the model file a point alone will do.
    Axes {} {
        /// Where the frame lies.
        origin: Xyz [Length] = [0.0; 3],
        /// The z axis. For a depression or protrusion it points out of the material.
        z: Xyz [Direction] = Z,
        /// The direction nearest to the x axis; by default the model's x, or else its y.
        x: Option<Xyz> [Direction] = None,
        /// A face. The origin moves to the nearest point of its surface, and z becomes its outward normal.
        on: Picks [Faces] = Picks::default(),
    }

    /// A circle.
    Circle {
        /// Its radius.
        radius: f64 [Positive],
    } {
        /// Its centre.
        centre: [f64; 2] [Length] = [0.0; 2],
    }

    /// A rectangle. Its sides are numbered anticlockwise from the one at −y.
    Rectangle {
        /// The size along x.
        length: f64 [Positive],
        /// The size along y.
        width: f64 [Positive],
    } {
        /// The radius of its corners.
        corner: f64 [NonNegative] = 0.0,
        /// How far from each corner a chamfer starts.
        chamfer: f64 [NonNegative] = 0.0,
        /// Its centre.
        centre: [f64; 2] [Length] = [0.0; 2],
    }

    /// A closed polygon. Side n runs from point n to the next.
    Polygon {
        /// Its corners.
        points: Vec<[f64; 2]> [Length],
    } {
        /// The radius of every corner, or one for each.
        corner: Lengths [NonNegative] = Lengths::default(),
        /// How far from every corner a chamfer starts, or from each.
        chamfer: Lengths [NonNegative] = Lengths::default(),
        /// A name for each point, or "". The side that starts at `toe` is then `side_toe`, and its corner `corner_toe`.
        names: Vec<String> [Plain] = Vec::new(),
    }

    /// A chain of lines, arcs and splines. As part of a profile it lies in z = 0, and a line closes it if need be.
    Path {
        /// Where it starts.
        start: Xyz [Length],
        /// Its pieces, in order.
        segments: Vec<Segment> [Plain],
    } {}

    /// A piece of a path: a line, unless `via`, `centre`, `through` or `control` is given.
    Segment {
        /// Where it ends.
        to: Xyz [Length],
    } {
        /// A point on the way, for an arc of a circle.
        via: Option<Xyz> [Length] = None,
        /// The centre of an arc of a circle or ellipse. The arc is whole if it ends where it starts.
        centre: Option<Xyz> [Length] = None,
        /// With `centre`: two semi-axes; the arc turns from the first toward the second. Without them it is an
        /// anticlockwise arc of a circle about z.
        axes: Option<[Xyz; 2]> [Length] = None,
        /// Points on the way, for a cubic spline through them.
        through: Vec<Xyz> [Length] = Vec::new(),
        /// The control points of a B-spline, without its two ends.
        control: Vec<Xyz> [Length] = Vec::new(),
        /// With `control`: the degree, lowered if there are too few points.
        degree: u32 [Count] = 3,
        /// With `control`: all knots, with repeats; by default evenly spaced.
        knots: Vec<f64> [Plain] = Vec::new(),
        /// With `control`: a weight for each control point and both ends.
        weights: Vec<f64> [Factor] = Vec::new(),
        /// The radius that rounds the corner at its end.
        corner: f64 [NonNegative] = 0.0,
        /// How far from the corner at its end a chamfer starts, if the path lies in z = 0.
        chamfer: f64 [NonNegative] = 0.0,
        /// In a profile, a name such as `lip`: its side is then `side_lip`, and the corner at its end `corner_lip`.
        name: Option<String> [Name] = None,
    }

    /// The xy plane of a frame, with its normal along z.
    Plane {} {
        /// The frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A cylinder without ends about a frame's z axis, with its normal outward.
    CylindricalSurface {
        /// Its radius.
        radius: f64 [Positive],
    } {
        /// The frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A sphere about a frame's origin, with its normal outward.
    SphericalSurface {
        /// Its radius.
        radius: f64 [Positive],
    } {
        /// The frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A B-spline surface with evenly spaced knots. Its normal is the direction from row to row, crossed with the
    /// direction along a row.
    SplineSurface {
        /// The rows of control points.
        control: Vec<Vec<Xyz>> [Length],
    } {
        /// The degree, lowered where there are too few points.
        degree: u32 [Count] = 3,
    }

    /// The whole surface of a face of the solid so far, with its outward normal.
    FaceSurface {
        /// The face.
        face: Picks [Faces],
    } {}

    /// Any surface, face or open shell from STEP.
    ExplicitSurface {
        /// The geometry.
        geometry: Explicit [Plain],
    } {}

    /// Moves the solid so far. Its parts act in the order mirror, scale, turn, shift, place.
    Motion {} {
        /// The point that the mirror, the scale and the turn leave in place.
        about: Xyz [Length] = [0.0; 3],
        /// The normal of a plane to mirror in.
        mirror: Option<Xyz> [Direction] = None,
        /// A factor on all lengths.
        scale: f64 [Factor] = 1.0,
        /// The axis of the turn.
        axis: Xyz [Direction] = Z,
        /// A right-handed turn about the axis.
        turn: f64 [Angle] = 0.0,
        /// A translation.
        shift: Xyz [Length] = [0.0; 3],
        /// The frame onto which the model's own is carried.
        place: Placement [Plain] = Placement::default(),
    }
}

choice! {
    /// A closed loop or a region in the plane z = 0.
    Contour {
        Circle = "circle",
        Rectangle = "rectangle",
        Polygon = "polygon",
        Path = "path",
        RegularPolygon = "regular_polygon",
        Ellipse = "ellipse",
        Union = "union",
        Difference = "difference",
        Intersection = "intersection",
        Offset = "offset",
        Moved = "moved",
        Repeated = "repeated",
        Text = "text",
        Drawing = "drawing",
        FaceOutline = "face",
        Section = "section",
    }
}

choice! {
    /// A surface that trims a solid or ends a sweep.
    Sheet {
        Plane = "plane",
        CylindricalSurface = "cylinder",
        SphericalSurface = "sphere",
        SplineSurface = "spline",
        FaceSurface = "face",
        ExplicitSurface = "explicit",
    }
}

many! {
    /// One length or several.
    Lengths of f64, from f64
}

many! {
    /// A region of the plane: an outline, and any islands within it.
    Profile of Contour, from Contour, Circle, Rectangle, Polygon, Path, RegularPolygon, Ellipse, Union, Difference,
    Intersection, Offset, Moved, Repeated, Text, Drawing, FaceOutline, Section
}

/// Where a feature lies: a point with the model's own axes, or any [`Axes`].
#[derive(Clone, Debug, PartialEq)]
pub struct Placement(pub Axes);

impl Default for Placement {
    fn default() -> Self {
        Self(Axes::new())
    }
}

impl From<Axes> for Placement {
    fn from(axes: Axes) -> Self {
        Self(axes)
    }
}

impl From<Xyz> for Placement {
    fn from(origin: Xyz) -> Self {
        Self(Axes::new().origin(origin))
    }
}

impl Field for Placement {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match node.entries() {
            Ok(_) => Axes::read(node, unit, scope).map(Self),
            Err(_) => Xyz::read(node, Unit::Length, scope).map(Self::from),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        self.0.write(unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        any_of(vec![Xyz::schema(Unit::Length, definitions), Axes::schema(unit, definitions)])
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        self.0.check(unit)
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.0.visit_picks(unit, visit);
    }
}

/// A list of one is written as its member.
pub(super) fn write_briefly<T: Field>(items: &Vec<T>, unit: Unit) -> Option<Node> {
    if let [only] = &items[..] { only.write(unit) } else { items.write(unit) }
}

impl Field for Lengths {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        Vec::read(node, unit, scope).map(Self)
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_briefly(&self.0, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        Vec::<f64>::schema(unit, definitions)
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if let [only] = self[..] { only.check(unit) } else { self.0.check(unit) }
    }
}

impl Field for Profile {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let mut contours = Vec::new();
        for item in node.items() {
            contours.append(&mut scope.read_profile(item, |own| Vec::read(own, unit, scope))?);
        }
        Ok(Self(contours))
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_briefly(&self.0, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let item = any_of(vec![json!({ "type": "string" }), Contour::schema(unit, definitions)]);
        json!({ "title": "profile", "anyOf": [{ "type": "array", "items": item }, item] })
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if let [only] = &self[..] { only.check(unit) } else { self.0.check(unit) }
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.0.visit_picks(unit, visit);
    }
}
