//! Why a step cannot be built.

use std::fmt;
use std::sync::Arc;

use broach_brep::blend::BlendError;
use broach_brep::offset::{OffsetError, Size};
use broach_brep::profile::ShapeError;
use broach_brep::{Body, FaceLabel, Origin};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, GeometryError, Point};

use crate::data::Step;
use crate::format::Violation;
use crate::picks::Names;

/// What went wrong within one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The path of the key at fault; empty for the step as a whole.
    pub key: String,
    pub message: String,
    pub cancelled: bool,
    /// Whether its numbers are wrong in themselves, whatever the solid.
    pub breaks_rule: bool,
    pub details: Box<Details>,
}

/// What a message says, as data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Details {
    pub point: Option<Point>,
    /// The names of the faces at fault, once the fault has been explained.
    pub faces: Vec<String>,
    /// A size that works, in millimetres or degrees.
    pub largest: Option<f64>,
    /// Until then, the origins of those faces, or the ends of the edge between them.
    pub(crate) origins: Vec<Origin>,
    pub(crate) ends: Option<[Point; 2]>,
    /// The face that stands in the way of a blend, as the message has it so far.
    pub(crate) obstacle: Option<FaceLabel>,
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn new(message: impl fmt::Display) -> Self {
        Self {
            key: String::new(),
            message: message.to_string(),
            cancelled: false,
            breaks_rule: false,
            details: Box::default(),
        }
    }

    pub fn at(self, key: &str) -> Self {
        if self.key.is_empty() { Self { key: key.into(), ..self } } else { self }
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self::new(format!("`{}` {}", violation.path, violation.message)).at(&violation.path)
    }
}

impl From<broach_brep::Error> for Fault {
    fn from(error: broach_brep::Error) -> Self {
        use broach_brep::Error::*;
        let (point, faces) = match &error {
            Boolean { near, faces, .. } | Unsound { near, faces, .. } => (Some(*near), &faces[..]),
            Topology { near, .. } | Geometry(GeometryError::NoConvergence { near, .. }) => (Some(*near), &[][..]),
            _ => (None, &[][..]),
        };
        let details = Details { point, origins: faces.iter().map(|face| face.origin).collect(), ..Details::default() };
        Self { cancelled: error == Cancelled, details: details.into(), ..Self::new(error) }
    }
}

impl From<BlendError> for Fault {
    fn from(error: BlendError) -> Self {
        let (ends, obstacle) = match &error {
            BlendError::TooLarge { edge, obstacle: cause, .. } | BlendError::Unsolved { edge, cause } => {
                (Some(*edge.ends), cause.face.as_deref().copied())
            }
            _ => (None, None),
        };
        let details = Details { ends, obstacle, largest: error.largest(), ..Details::default() };
        Self { cancelled: matches!(error, BlendError::Cancelled), details: details.into(), ..Self::new(error) }
    }
}

impl From<OffsetError> for Fault {
    fn from(error: OffsetError) -> Self {
        let details = match &error {
            OffsetError::Other(error) => return error.clone().into(),
            OffsetError::Misfit(misfit) => Details {
                point: Some(misfit.near).filter(|_| !misfit.faces.is_empty()),
                origins: misfit.faces.iter().map(|(_, face)| face.origin).collect(),
                largest: match misfit.largest {
                    Some(Size::Angle(angle)) => Some(angle.to_degrees()),
                    _ => error.largest(),
                },
                ..Details::default()
            },
            _ => Details::default(),
        };
        Self { details: details.into(), ..Self::new(error) }
    }
}

impl Fault {
    /// With the names of its faces. `body` is the solid on which the operation began.
    pub(crate) fn explained(mut self, body: &Body, names: impl FnOnce() -> Names) -> Self {
        let Details { point, faces, origins, ends, obstacle, .. } = &mut *self.details;
        let is_blend = ends.is_some();
        let around = |point: &Point| Aabb::of_point(*point).grown(PICK);
        if let Some(ends) = ends.take() {
            let mut edges = body.edges_near(around(&ends[0])).into_iter().map(|id| &body[id]);
            let edge = edges.find(|edge| edge.ends.map(|end| body[end].point) == ends);
            *point = Some(edge.map_or(ends[0], |edge| edge.midpoint()));
            origins.extend(edge.iter().flat_map(|edge| edge.faces).map(|face| body[face].origin));
        } else if let Some(point) = point.filter(|_| origins.is_empty() && faces.is_empty()) {
            origins.extend(body.face_at(&point, PICK).map(|face| body[face].origin));
        }
        if !origins.is_empty() {
            let names = names();
            faces.extend(origins.drain(..).map(|origin| names.face(&origin)));
            if let (true, [left, right]) = (is_blend, &faces[..]) {
                let named = |rest: &str| format!("edge `{left}|{right}` {rest}");
                self.message = self.message.replacen("edge from", &named("from"), 1).replacen(
                    "edge through",
                    &named("through"),
                    1,
                );
            }
            if let Some(label) = obstacle.take() {
                // A face of the blend itself does not exist, and so has no name.
                let exists = body.faces().any(|(_, face)| face.origin == label.origin);
                let name = if exists { format!("`{}`", names.face(&label.origin)) } else { "of the blend".into() };
                self.message = self.message.replacen(&label.to_string(), &format!("{} face {name}", label.kind), 1);
            }
            faces.dedup();
        }
        self
    }
}

impl From<ShapeError> for Fault {
    fn from(error: ShapeError) -> Self {
        Self::new(error)
    }
}

impl From<GeometryError> for Fault {
    fn from(error: GeometryError) -> Self {
        Self::new(error)
    }
}

/// The step at which a history stopped, and why.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{step}: {}", fault.message)]
pub struct Failure {
    /// Its place in the history.
    pub index: usize,
    pub step: Arc<Step>,
    pub fault: Fault,
}
