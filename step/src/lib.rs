//! Reading and writing STEP.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod error;
pub mod limits;
pub mod part21;
mod placement;
mod units;

pub use error::{Error, Place, Result};
pub use placement::direction;
pub use units::Units;
