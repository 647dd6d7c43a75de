//! Features, their tools and histories.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

#[warn(missing_docs)]
pub mod data;
mod edits;
mod failure;
pub mod format;
mod group;
mod history;
mod lineage;
mod local;
mod model;
mod patch;
mod pattern;
pub mod picks;
mod reach;
mod rules;
mod shapes;
pub mod sketch;
mod stage;
mod thread;
mod tools;

pub use failure::{Details, Failure, Fault};
pub use history::{Evaluated, History, Regenerator, has_copies};
pub use local::Cutter;
pub use model::{Model, parse_value, schema};
pub use stage::Stage;
