//! Why a geometric construction failed.

use crate::Point;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GeometryError {
    /// The data do not define a curve or surface.
    #[error("{0}")]
    Invalid(String),
    /// An iteration ran out of steps.
    #[error("{what} did not converge near ({:.6}, {:.6}, {:.6})", near.x, near.y, near.z)]
    NoConvergence { what: &'static str, near: Point },
}
