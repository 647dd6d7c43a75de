//! Reading and writing STEP.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

pub mod assembly;
mod document;
mod error;
pub mod explicit;
pub mod geometry;
pub mod limits;
pub mod part21;
mod placement;
pub mod presentation;
pub mod procedural;
pub mod rules;
mod units;
pub mod write;

pub use document::{Document, Source};
pub use error::{Error, Place, Result};
pub use placement::direction;
pub use units::Units;
