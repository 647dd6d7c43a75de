//! Curves, surfaces and their intersections.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod bounds;
pub mod cubic;
mod curve;
mod error;
pub mod fit;
mod hull;
pub mod intersect;
mod nurbs;
pub mod quadrature;
pub mod recognise;
pub mod roots;
pub mod solve;
mod space;
mod surface;
pub mod tolerance;

pub use bounds::{Aabb, Interval, UvBox};
pub use curve::Curve;
pub use error::GeometryError;
pub use hull::{Hull, Polygon};
pub use nurbs::{FirstJet, IsoLine, MAX_DEGREE, NurbsCurve, NurbsSurface};
pub use space::{Frame, Point, SurfaceJet, Transform, Uv, Vector, circumcentre, perpendicular};
pub use surface::{Foot, Pole, Surface};
