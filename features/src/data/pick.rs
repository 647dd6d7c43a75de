//! References to faces and edges.

use std::sync::Arc;

use broach_brep::Body;
use broach_kernel::{Curve, Interval};

use super::Xyz;
use super::geometry::write_briefly;
use crate::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, Value, Violation, any_of, json, many};
use crate::picks::Copied;
use crate::record;

/// Some faces or edges of the solid so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant)]
pub enum Pick {
    /// By persistent name, such as the face `base.top` or the edge `base.top|base.front`.
    Name(String),
    /// By their properties.
    Query(Box<Query>),
    /// By a copy of their geometry, as STEP files do. It becomes a name before the model is edited or saved.
    Like(Likeness),
}

record! {
    /// The faces or edges that pass every test that is given.
    Query {} {
        /// Names: the edges of these faces, or the faces themselves.
        of: Picks [Plain] = Picks::default(),
        /// Names of faces: only edges or faces that also border one of them.
        beside: Picks [Plain] = Picks::default(),
        /// Names of faces: not these, nor their edges.
        except: Picks [Plain] = Picks::default(),
        /// The step that made the face, or one of the edge's faces.
        made_by: Option<String> [Name] = None,
        /// `line`, `circle`, `ellipse` or `spline`; `plane`, `cylinder`, `cone`, `sphere` or `torus`.
        kind: Option<String> [Name] = None,
        /// A direction that straight edges, planes or the axes of round faces run along.
        parallel: Option<Xyz> [Direction] = None,
        /// The outward normal of plane faces, or the normal of the plane in which edges lie.
        normal: Option<Xyz> [Direction] = None,
        /// Whether edges are convex or concave. Smooth ones are neither.
        convex: Option<bool> [Plain] = None,
        /// Of those that pass, only the one nearest to this point.
        nearest: Option<Xyz> [Length] = None,
        /// How many there must be; any other number is an error.
        count: Option<u32> [Factor] = None,
    }
}

impl Query {
    /// The picks of faces within it.
    pub(crate) fn faces(&self) -> impl Iterator<Item = &Pick> {
        self.of.iter().chain(self.beside.iter()).chain(self.except.iter())
    }
}

many! {
    /// A list of picks.
    Picks of Pick, from Pick, Query, &str, String
}

/// A free-standing copy of a face or an edge.
#[derive(Clone, Debug)]
pub struct Likeness(pub(crate) Arc<Copied>);

#[doc(hidden)]
impl Likeness {
    /// `sheet` holds the one face, read from the instance with this `number`.
    pub fn of_face(number: u64, sheet: Body) -> Self {
        Self(Arc::new(Copied::face(number, sheet)))
    }

    pub fn of_edge(number: u64, spans: Vec<(Curve, Interval)>) -> Self {
        Self(Arc::new(Copied::Edge { number, spans }))
    }
}

impl PartialEq for Likeness {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// How far a depression, or the end of a slot, runs on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Through {
    /// It is as long as its dimensions say.
    #[default]
    No,
    /// Until it has left the solid.
    All,
    /// Until it has wholly passed out through these faces.
    Faces(Picks),
}

impl From<bool> for Through {
    fn from(all: bool) -> Self {
        if all { Self::All } else { Self::No }
    }
}

impl<T: Into<Picks>> From<T> for Through {
    fn from(faces: T) -> Self {
        Self::Faces(faces.into())
    }
}

impl From<&str> for Pick {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<String> for Pick {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<Query> for Pick {
    fn from(query: Query) -> Self {
        Self::Query(Box::new(query))
    }
}

impl Field for Pick {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match &node.value {
            Value::Text(name) => Ok(Self::Name(name.clone())),
            Value::Table(_) => Query::read(node, unit, scope).map(Self::from),
            Value::Pick(pick) => Ok(Self::clone(pick)),
            _ => Err(node.unexpected("a name or a query")),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        match self {
            Self::Name(name) => name.write(unit),
            Self::Query(query) => query.write(unit),
            Self::Like(_) => Some(Value::Pick(Box::new(self.clone())).into()),
        }
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        any_of(vec![json!({ "type": "string" }), Query::schema(unit, definitions)])
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if let Self::Query(query) = self { query.check(unit) } else { Ok(()) }
    }
}

impl Field for Picks {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        Vec::read(node, unit, scope).map(Self)
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_briefly(&self.0, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let mut schema = Vec::<Pick>::schema(unit, definitions);
        schema["title"] = if unit == Unit::Edges { unit } else { Unit::Faces }.title().into();
        schema
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        self.0.check(unit)
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        if !self.is_empty() {
            visit(self, unit);
        }
    }
}

impl Field for Through {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match node.value {
            Value::Flag(all) => Ok(all.into()),
            _ => Picks::read(node, unit, scope).map(Self::Faces),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        if let Self::Faces(faces) = self { faces.write(unit) } else { (*self == Self::All).write(unit) }
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        any_of(vec![json!({ "type": "boolean" }), Picks::schema(unit, definitions)])
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        match self {
            Self::Faces(faces) if faces.is_empty() => Err(Violation::new("", "is empty, but needs one face or more")),
            Self::Faces(faces) => faces.check(unit),
            _ => Ok(()),
        }
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        if let Self::Faces(faces) = self {
            faces.visit_picks(unit, visit);
        }
    }
}
