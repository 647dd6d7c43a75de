//! Features, their tools and histories.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.
