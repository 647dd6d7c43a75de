//! Solids swept along a path or a helix, and lofts through sections.
//!
//! Lines and arcs give planes, quadrics and tori. Other faces are splines within [`FIT`] of the true sweep.
//!
//! [`FIT`]: broach_kernel::tolerance::FIT

mod along;
mod coil;
mod fold;
mod helix;
mod leg;
mod loft;
mod mitre;
mod morph;
mod path;
mod section;
#[cfg(test)]
mod tests;
mod tube;

use broach_kernel::{Curve, GeometryError, Interval, Point, Surface, Vector};

pub use self::along::{along, disk, frames_along};
pub use self::helix::{Helix, MAX_TURNS};
pub use self::loft::{Loft, Section as LoftSection};
pub use self::morph::Morph;
use crate::Place;
use crate::profile::ShapeError;

/// One curve of a path, run from the low end of its range to the high.
pub type Run = (Curve, Interval);

/// What turns the profile about the path. The profile's z always lies along the tangent.
#[derive(Clone, Debug, PartialEq)]
pub enum Guide {
    /// The profile does not twist. Its x starts nearest to this direction.
    Untwisted(Vector),
    /// Its x lies along the normal of a surface that holds the path; against it if `reversed`.
    Normal { surface: Surface, reversed: bool },
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum SweepError {
    #[error("the sweep {cause} near {}", Place(near))]
    OnPath { cause: String, near: Point },
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Shape(#[from] ShapeError),
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error(transparent)]
    Topology(#[from] crate::Error),
}

impl SweepError {
    fn at(cause: impl Into<String>, near: Point) -> Self {
        Self::OnPath { cause: cause.into(), near }
    }
}
