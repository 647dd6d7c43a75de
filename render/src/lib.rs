//! Presentation, pictures and mesh formats.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.
