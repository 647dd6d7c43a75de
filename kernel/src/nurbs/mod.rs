//! Rational B-spline curves and surfaces.

mod basis;
mod closest;
mod curve;
mod net;
mod search;
mod surface;
#[cfg(test)]
mod tests;

pub use basis::MAX_DEGREE;
pub use curve::NurbsCurve;
pub use surface::NurbsSurface;
