//! Curves, surfaces and their intersections.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod bounds;
mod error;
pub mod fit;
mod nurbs;
pub mod quadrature;
mod space;
pub mod tolerance;

pub use bounds::{Aabb, Interval, UvBox};
pub use error::GeometryError;
pub use nurbs::{MAX_DEGREE, NurbsCurve, NurbsSurface};
pub use space::{Frame, Point, SurfaceJet, Transform, Uv, Vector, perpendicular};
