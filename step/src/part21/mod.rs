//! The clear-text encoding of ISO 10303-21.
//!
//! Parsing finds each instance's name, entity and extent. Attributes stay text until they are asked for, so the
//! half of a typical file that no solid needs costs one scan, and the memory held is little more than the text.
//! [`File::verify`] decodes everything.

mod decode;
mod file;
mod index;
mod instance;
mod scan;
mod short_names;
mod string;
mod value;

pub use decode::{Encoding, decode, load, load_stream};
pub use file::File;
pub use instance::Instance;
pub use string::quoted;
pub use value::{List, Value};

#[cfg(test)]
pub(crate) mod tests;
