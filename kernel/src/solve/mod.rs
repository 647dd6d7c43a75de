//! The one solver for a point on surfaces, and the one marcher along a curve of such points.

mod march;
mod newton;

pub use self::march::{Branch, End, Knot, Step, Walk, march};
pub use self::newton::{Condition, Correction, Newton, correction};
