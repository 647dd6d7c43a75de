//! DXF, by way of the `dxf` crate.

mod binary;
mod read;
mod sift;
mod write;

pub use read::read;
pub use write::write;

/// UTF-8, as files have been since 2007, or else the usual code page.
fn decoded(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0, Into::into)
}
