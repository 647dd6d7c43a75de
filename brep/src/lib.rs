//! Boundary representation and its operations.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod advice;
mod arena;
mod arrange;
pub mod blend;
mod body;
pub mod boolean;
mod box_tree;
mod builder;
pub mod chart;
mod classify;
mod control;
mod error;
pub mod local;
mod lumps;
mod measure;
pub mod mesh;
pub mod offset;
mod origin;
pub mod parallel;
mod partition;
pub mod primitives;
pub mod profile;
pub mod query;
pub mod sweep;
mod table;
mod topology;
#[cfg(feature = "truck")]
pub mod truck;
pub mod validate;

pub use body::Body;
pub use box_tree::BoxTree;
pub use builder::Builder;
pub use classify::Containment;
pub use control::Control;
pub use error::{Error, FaceLabel, Place};
pub use lumps::Lump;
pub use measure::{Gauge, Measures, curve_length};
pub use origin::{FeatureId, Origin, Role};
pub use topology::{Coedge, Edge, EdgeId, Face, FaceId, Loop, Vertex, VertexId};
