//! Features as plain data. Lengths are in millimetres and angles in radians.
//!
//! Each struct has `new` for the fields that it needs, and a method of the same name for each of the others. The
//! fields are also the keys of the model file.

mod explicit;
mod geometry;
mod linked;
mod local;
mod pick;
mod placed;
mod primitives;
mod profiles;
mod shapes;
mod step;
mod sweeps;

pub(crate) use explicit::face_number;
pub use explicit::{Explicit, Geometry};
pub use geometry::*;
pub use linked::{Imported, Named, Recipe, Settings};
pub use local::*;
pub use pick::{Likeness, Pick, Picks, Query, Through};
pub use placed::*;
pub use primitives::*;
pub use profiles::*;
pub use shapes::*;
pub use step::{Combine, Feature, Source, Step};
pub use sweeps::*;
