//! Solids swept along a path or a helix, and lofts through sections.
//!
//! Lines and arcs give planes, quadrics and tori. Other faces are splines within [`FIT`] of the true sweep.
//!
//! [`FIT`]: broach_kernel::tolerance::FIT

mod along;
mod fold;
mod helix;
mod leg;
mod loft;
mod mitre;
mod path;
mod section;
#[cfg(test)]
mod tests;
mod tube;

use broach_kernel::{Curve, GeometryError, Interval, Point, Surface, Vector};

pub use self::along::{along, disk};
pub use self::helix::{Helix, MAX_TURNS};
pub use self::loft::loft;
use crate::Place;
use crate::profile::ShapeError;

/// One curve of a path, run from the low end of `range` to the high.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub curve: Curve,
    pub range: Interval,
    /// The path's own parameter at the two ends, which messages quote.
    pub parameters: [f64; 2],
}

/// What turns the profile about the path. The profile's z always lies along the tangent.
#[derive(Clone, Debug, PartialEq)]
pub enum Guide {
    /// The profile does not twist. Its x starts nearest to this direction.
    Untwisted(Vector),
    /// Its x lies along the normal of a surface that holds the path; against it if `reversed`.
    Normal { surface: Surface, reversed: bool },
    /// Its −y lies along the projection of ∂S/∂u of a surface that holds the path.
    Ruling(Surface),
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum SweepError {
    #[error("the sweep {cause} at parameter {} of its path, near {}", (parameter * 1e6).round() / 1e6, Place(near))]
    OnPath { cause: String, parameter: f64, near: Point },
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Shape(#[from] ShapeError),
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error(transparent)]
    Topology(#[from] crate::Error),
}
