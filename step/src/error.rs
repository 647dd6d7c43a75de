//! Errors that say where in the file they arose.

use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

/// An instance of a STEP file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub id: u64,
    pub entity: String,
    pub line: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{} {} (line {})", self.id, self.entity, self.line)
    }
}

/// Why a file cannot be read or written. Boxed, so that results stay small on the hot path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Detail>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Detail {
    /// The instance at fault, then those that were being read when it was met.
    places: Vec<Place>,
    message: String,
}

impl Error {
    /// An error of the file as a whole.
    pub fn new(message: impl fmt::Display) -> Self {
        Self(Box::new(Detail { places: Vec::new(), message: message.to_string() }))
    }

    /// Adds the instance that was being read.
    pub fn within(mut self, place: Place) -> Self {
        if self.0.places.iter().all(|known| known.id != place.id) {
            self.0.places.push(place);
        }
        self
    }

    /// The instance at fault.
    pub fn place(&self) -> Option<&Place> {
        self.0.places.first()
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, outer)) = self.0.places.split_first() else { return f.write_str(&self.0.message) };
        write!(f, "{first}: {}", self.0.message)?;
        outer.iter().try_for_each(|place| write!(f, ", in {place}"))
    }
}

impl std::error::Error for Error {}
