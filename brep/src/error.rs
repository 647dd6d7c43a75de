//! Why an operation on a body failed.

use std::fmt;

use broach_kernel::{GeometryError, Point};

use crate::{Face, Origin};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    /// The input does not describe a shape.
    #[error("{0}")]
    Invalid(String),
    /// Faces and edges do not fit together.
    #[error("{cause} near {}", Place(near))]
    Topology { cause: &'static str, near: Point },
    /// A Boolean met a contact that it could not decide.
    #[error("the Boolean failed near {}: {cause}{}", Place(near), FaceList(faces))]
    Boolean { cause: String, near: Point, faces: Vec<FaceLabel> },
    /// The validator found a fault.
    #[error("the solid is not valid near {}: {cause}{}", Place(near), FaceList(faces))]
    Unsound { cause: String, near: Point, faces: Vec<FaceLabel> },
    #[error("cancelled")]
    Cancelled,
}

/// A point as messages show it.
pub struct Place<'a>(pub &'a Point);

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = [0, 1, 2].map(|axis| (self.0[axis] * 1e6).round() / 1e6 + 0.0);
        write!(f, "({x}, {y}, {z})")
    }
}

/// A face as messages name it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceLabel {
    pub kind: &'static str,
    pub origin: Origin,
}

impl From<&Face> for FaceLabel {
    fn from(face: &Face) -> Self {
        Self { kind: face.surface.kind(), origin: face.origin }
    }
}

impl fmt::Display for FaceLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use crate::Role;
        match self.origin.role {
            Role::Imported(instance) => write!(f, "{} face #{instance}", self.kind),
            Role::Tool { part, .. } | Role::Derived { part, .. } => {
                write!(f, "{} face \"{part}\"", self.kind)
            }
            _ => write!(f, "{} face", self.kind),
        }
    }
}

struct FaceList<'a>(&'a [FaceLabel]);

impl fmt::Display for FaceList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(i, face)| write!(f, "{} the {face}", if i == 0 { ", on" } else { " and" }))
    }
}
