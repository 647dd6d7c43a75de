//! Boundary representation and its operations.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod origin;

pub use origin::{FeatureId, Origin, Role};
