//! DXF, by way of the `dxf` crate.

mod read;
mod write;

pub use read::read;
pub use write::write;
