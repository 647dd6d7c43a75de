//! A STEP file that has been read.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use broach_step::Source;
use broach_step::part21::{Encoding, File};

use crate::{Error, ErrorKind, Shape, files};

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The code page of raw 8-bit text, such as `shift_jis` or `windows-1251`. Without it, text that is not UTF-8 is
    /// read as `windows-1252`, with a warning.
    pub encoding: Option<String>,
}

impl ReadOptions {
    pub(crate) fn parse(&self, bytes: Vec<u8>) -> Result<File, Error> {
        let named = |label: &str| {
            Encoding::named(label)
                .ok_or_else(|| Error::new(ErrorKind::Usage, format!("{label} is not a known encoding")))
        };
        let encoding = self.encoding.as_deref().map(named).transpose()?;
        File::parse_encoded(bytes, encoding).map_err(|error| Error::step(ErrorKind::Input, &error))
    }
}

/// A STEP file in memory: its explicit solids are built, and its histories are ready to evaluate. Cheap to clone.
#[derive(Clone)]
pub struct Document {
    pub(crate) name: String,
    pub(crate) step: Arc<broach_step::Document>,
}

impl Document {
    /// Reads a file, which may be compressed with gzip or ZIP. Its extension is of no account.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        Self::parse(files::read(path.as_ref())?, &path.as_ref().display().to_string(), options)
    }

    /// Reads a stream or a slice of bytes to its end. Messages call it `name`.
    pub fn read(stream: impl Read, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        Self::parse(files::read_stream(stream, 0).map_err(|error| Error::io(name.as_ref(), &error))?, name, options)
    }

    fn parse(bytes: Vec<u8>, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let read = |file| broach_step::Document::read(file).map_err(|error| Error::step(ErrorKind::Input, &error));
        let step = options.parse(bytes).and_then(read).map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), step: Arc::new(step) })
    }

    /// Evaluates the histories, and gives every solid in its place.
    pub fn evaluate(&self) -> Result<Shape, Error> {
        let bodies = self.step.sources.iter().map(|source| match source {
            Source::Explicit(body) => body.clone(),
        });
        Ok(Shape {
            assembly: self.step.assembly.clone(),
            bodies: bodies.collect(),
            presentation: self.step.presentation.clone(),
            warnings: self.step.warnings.clone(),
        })
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").field("name", &self.name).finish_non_exhaustive()
    }
}
