//! Reading within a size limit, and writing all or nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Error;

pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    broach_step::part21::load(path).map_err(|error| Error::io(path, &error))
}

/// A file written beside its target, and removed unless it takes the target's place.
struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    fn new(target: PathBuf, bytes: &[u8]) -> io::Result<Self> {
        let name = target.file_name().unwrap_or_default().to_string_lossy().into_owned();
        for attempt in 0..1000 {
            let path = target.with_file_name(format!(".{name:.48}.{}-{attempt}.partial", std::process::id()));
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => {
                    let (mut file, draft) = (file?, Self { path, target });
                    return file.write_all(bytes).map(|()| draft);
                }
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// Writes every file in full before it replaces any, so that a reader never sees a part of one.
pub fn write_all<'a>(files: impl IntoIterator<Item = (&'a Path, &'a [u8])>) -> Result<(), Error> {
    let mut drafts = Vec::new();
    for (path, bytes) in files {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let outcome = match fs::metadata(&target) {
            // A device or a pipe cannot be replaced.
            Ok(existing) if !existing.is_file() => fs::write(path, bytes),
            _ => Draft::new(target, bytes).map(|draft| drafts.push(draft)),
        };
        outcome.map_err(|error| Error::io(path, &error))?;
    }
    drafts
        .iter()
        .try_for_each(|draft| fs::rename(&draft.path, &draft.target).map_err(|error| Error::io(&draft.target, &error)))
}
