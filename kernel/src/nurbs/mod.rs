//! Rational B-spline curves and surfaces.

mod basis;
mod closest;
mod curve;
mod derivatives;
mod evaluate;
mod hull;
mod interpolate;
mod iso_line;
mod lanes;
mod net;
mod reshape;
mod search;
mod surface;
#[cfg(test)]
mod tests;

pub use basis::MAX_DEGREE;
pub use curve::NurbsCurve;
pub(crate) use interpolate::{Interpolator, greville};
pub use iso_line::{FirstJet, IsoLine};
pub(crate) use net::{Homogeneous, project};
pub use surface::NurbsSurface;
