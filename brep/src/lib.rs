//! Boundary representation and its operations.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.
