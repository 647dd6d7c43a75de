//! A procedural solid-modelling kernel: it evaluates histories of features to exact solids, and reads and writes STEP.
//!
//! ```
//! let shape = broach::evaluate("examples/plate.step")?;
//! println!("{} mm³", shape.properties()?.volume);
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("solid.step");
//! shape.write(path, &Default::default())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Build a STEP or model file | [`evaluate`] |
//! | Read STEP from a stream, or change a value in it first | [`Document`] |
//! | Make a part in code, or edit one and build it again | [`Model`], with the data in [`feature`] and [`presentation`] |
//! | Measure, combine, mesh and write solids | [`Shape`] |
//! | Walk faces and edges, read their geometry, cast rays and find clashes | [`topology`] |
//! | Cancel a long call, or follow its progress | [`Control`] |
//!
//! Lengths are in millimetres and angles in radians; text in the model file's notation has angles in degrees. Every
//! type is `Send` and `Sync`, and no call depends on an earlier one through global state. Large jobs run on the
//! current [rayon](https://docs.rs/rayon) pool, and give the same bytes on any number of threads.
//!
//! # Cargo features
//!
//! All are on by default. A library that wants none gives `default-features = false`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` | The `broach` command, and `render` |
//! | `render` | Pictures as PNG, SVG and HTML |
//! | `truck` | Conversion to and from the solids of `truck-modeling` |
//!
//! # Stability
//!
//! What these pages show keeps working in later releases. Items hidden from them, and the `broach-*` crates beneath
//! this one, may change in any release.

#![warn(missing_docs)]

mod archive;
mod document;
mod error;
pub mod feature;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod json;
mod mesh;
mod model;
mod operations;
#[cfg(feature = "render")]
mod outline;
mod output;
#[cfg(feature = "render")]
mod picture;
pub mod presentation;
mod scene;
mod shape;
pub mod topology;
#[cfg(feature = "truck")]
mod truck;

use std::path::Path;

#[doc(hidden)]
pub use archive::SolidNames;
#[doc(inline)]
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

/// The examples of the README, as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Reads a STEP file, or a model file with the extension `.toml` or `.json`, and builds its solids.
pub fn evaluate(path: impl AsRef<Path>) -> Result<Shape, Error> {
    match Model::syntax_of(&path) {
        Some(_) => Model::open(path)?.evaluate(),
        None => Document::open(path, &ReadOptions::default())?.evaluate(),
    }
}
