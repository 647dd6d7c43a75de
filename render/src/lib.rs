//! Presentation, pictures and mesh formats.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

pub mod formats;
mod markup;
#[cfg(feature = "pictures")]
pub mod picture;
pub mod presentation;
mod scene;
#[cfg(test)]
mod testing;

pub use scene::{FaceTag, Node, Scene, Shape};
