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
pub mod feature;
mod files;
mod mesh;
mod model;
mod operations;
mod output;
#[cfg(feature = "render")]
mod picture;
pub mod presentation;
mod scene;
mod shape;
#[cfg(feature = "truck")]
mod truck;

use std::path::Path;

pub use broach_features::format::Syntax;
pub use document::{Document, ReadOptions};
pub use error::{Error, ErrorKind};
pub use mesh::{Mesh, MeshFace, MeshOptions, Mesher};
pub use model::{EdgeInfo, FaceInfo, Model, Parameter};
pub use operations::Control;
pub use output::{Format, Protocol, Unit, WriteOptions};
#[cfg(feature = "render")]
pub use picture::{PictureOptions, Section};
pub use shape::{Properties, Shape};
/// The version of truck whose solids a [`Shape`] converts to and from.
#[cfg(feature = "truck")]
pub use truck_modeling;

/// Reads a STEP file, or a model file with the extension `.toml` or `.json`, and builds its solids.
pub fn evaluate(path: impl AsRef<Path>) -> Result<Shape, Error> {
    match Model::syntax_of(&path) {
        Some(_) => Model::open(path)?.evaluate(),
        None => Document::open(path, &ReadOptions::default())?.evaluate(),
    }
}
