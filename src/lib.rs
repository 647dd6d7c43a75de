//! A procedural solid-modelling kernel: it evaluates histories of features to exact solids, and reads and writes STEP.
//!
//! ```no_run
//! let shape = broach::evaluate("bracket.step")?;
//! println!("{} mm³", shape.properties()?.volume);
//! shape.write("solid.step", &broach::WriteOptions::default())?;
//! # Ok::<(), broach::Error>(())
//! ```
//!
//! Lengths are in millimetres and angles in radians. Every type is `Send` and `Sync`. Large jobs run on the current
//! [rayon](https://docs.rs/rayon) pool, and give the same bytes on any number of threads.

#![warn(missing_docs)]

mod document;
mod error;
mod files;
mod mesh;
mod output;
#[cfg(feature = "render")]
mod picture;
mod scene;
mod shape;

use std::path::Path;

pub use document::{Document, ReadOptions};
pub use error::{Error, ErrorKind};
pub use mesh::{Mesh, MeshFace, MeshOptions, Mesher};
pub use output::{Format, Protocol, Unit, WriteOptions};
#[cfg(feature = "render")]
pub use picture::{PictureOptions, Section};
pub use shape::{Properties, Shape};

/// Reads a file and builds its solids.
pub fn evaluate(path: impl AsRef<Path>) -> Result<Shape, Error> {
    Document::open(path, &ReadOptions::default())?.evaluate()
}
