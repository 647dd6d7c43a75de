//! Reading and writing STEP.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.
