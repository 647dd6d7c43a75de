//! Reading within a size limit, writing all or nothing, and sparing the inputs.
//!
//! The command and the bindings share these; they are no part of the stable interface.

mod draft;
mod inputs;

use std::fs;
use std::io::Read;
use std::path::Path;

use self::draft::Draft;
pub use self::inputs::{Inputs, REPLACES_AN_INPUT, imported_by};
use crate::Error;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    broach_step::part21::load(path).map_err(|error| Error::io(path, &error))
}

/// Reads a stream to its end. Messages call it `name`.
pub fn read_stream(stream: impl Read, name: &str) -> Result<Vec<u8>, Error> {
    broach_step::part21::load_stream(stream, 0).map_err(|error| Error::io(name.as_ref(), &error))
}

/// Writes every file in full before it replaces any, so that a reader never sees a part of one.
pub fn write_all<'a>(files: impl IntoIterator<Item = (&'a Path, &'a [u8])>) -> Result<(), Error> {
    let mut drafts = Vec::new();
    for (path, bytes) in files {
        let outcome = match fs::metadata(path) {
            // A device or a pipe cannot be replaced.
            Ok(existing) if !existing.is_file() => fs::write(path, bytes),
            _ => Draft::new(path, bytes).map(|draft| drafts.push((path, draft))),
        };
        outcome.map_err(|error| Error::io(path, &error))?;
    }
    drafts.into_iter().try_for_each(|(path, draft)| draft.commit().map_err(|error| Error::io(path, &error)))
}
