//! DXF, by way of the `dxf` crate.

mod read;
mod sift;
mod write;

pub use read::read;
pub use write::write;
