//! Why a step cannot be built.

use std::fmt;
use std::sync::Arc;

use broach_brep::blend::BlendError;
use broach_brep::offset::OffsetError;
use broach_brep::profile::ShapeError;
use broach_kernel::GeometryError;

use crate::data::Step;
use crate::format::Violation;

/// What went wrong within one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The path of the key at fault; empty for the step as a whole.
    pub key: String,
    pub message: String,
    pub cancelled: bool,
    /// Whether its numbers are wrong in themselves, whatever the solid.
    pub breaks_rule: bool,
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { key: String::new(), message: message.to_string(), cancelled: false, breaks_rule: false }
    }

    pub fn at(self, key: &str) -> Self {
        if self.key.is_empty() { Self { key: key.into(), ..self } } else { self }
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self::new(format!("`{}` {}", violation.path, violation.message)).at(&violation.path)
    }
}

impl From<broach_brep::Error> for Fault {
    fn from(error: broach_brep::Error) -> Self {
        Self { cancelled: error == broach_brep::Error::Cancelled, ..Self::new(error) }
    }
}

impl From<BlendError> for Fault {
    fn from(error: BlendError) -> Self {
        Self { cancelled: matches!(error, BlendError::Cancelled), ..Self::new(error) }
    }
}

impl From<OffsetError> for Fault {
    fn from(error: OffsetError) -> Self {
        if let OffsetError::Other(error) = error { error.into() } else { Self::new(error) }
    }
}

impl From<ShapeError> for Fault {
    fn from(error: ShapeError) -> Self {
        Self::new(error)
    }
}

impl From<GeometryError> for Fault {
    fn from(error: GeometryError) -> Self {
        Self::new(error)
    }
}

/// The step at which a history stopped, and why.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{step}: {}", fault.message)]
pub struct Failure {
    /// Its place in the history.
    pub index: usize,
    pub step: Arc<Step>,
    pub fault: Fault,
}
