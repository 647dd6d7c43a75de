//! The one error type.

use std::fmt;
use std::path::Path;

use broach_features::{Details, Fault};

/// The stage at which something failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be opened, read or written.
    Io,
    /// The input is malformed, breaks a rule, or passes a limit.
    Input,
    /// The input is well formed, but its solid could not be built.
    Build,
    /// The result cannot be expressed in the format asked for.
    Output,
    /// An argument of the call is wrong.
    Usage,
    /// The call was cancelled through its [`Control`](crate::Control).
    Cancelled,
}

impl ErrorKind {
    /// Its word in JSON and in Python.
    #[doc(hidden)]
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn of(fault: &Fault) -> Self {
        match fault {
            fault if fault.cancelled => Self::Cancelled,
            fault if fault.breaks_rule => Self::Input,
            _ => Self::Build,
        }
    }
}

/// Why a call failed. It displays as a sentence that names the file, the instance or feature, and the cause.
///
/// ```
/// use broach::feature::{Block, Fillet};
///
/// let mut model = broach::Model::new("plate");
/// model.add("base", Block::new([60.0, 40.0, 10.0])).add("round", Fillet::new("base.top|base.front", 50.0));
/// let error = model.evaluate().unwrap_err();
/// assert_eq!((error.kind(), error.feature()), (broach::ErrorKind::Build, Some("round")));
/// assert!(error.faces().contains(&"base.top".into()));
/// model.set("round.radius", error.largest().unwrap())?;
/// assert!(model.evaluate().is_ok());
/// # Ok::<(), broach::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    instance: Option<u64>,
    line: Option<usize>,
    feature: Option<String>,
    details: Box<Details>,
}

impl Eq for Error {}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            file: None,
            instance: None,
            line: None,
            feature: None,
            details: Box::default(),
        }
    }

    pub(crate) fn of_fault(fault: &Fault) -> Self {
        Self::new(ErrorKind::of(fault), &fault.message).with_details(fault)
    }

    pub(crate) fn with_details(self, fault: &Fault) -> Self {
        Self { details: fault.details.clone(), ..self }
    }

    pub(crate) fn details(&self) -> Box<Details> {
        self.details.clone()
    }

    pub(crate) fn step(kind: ErrorKind, error: &broach_step::Error) -> Self {
        let (instance, line) = error.place().map(|place| (place.id, place.line)).unzip();
        Self { instance, line, ..Self::new(kind, error) }
    }

    pub(crate) fn failure(failure: &broach_features::Failure) -> Self {
        let (instance, line) = failure.step.source.as_ref().map(|source| (source.instance, source.line)).unzip();
        let kind = ErrorKind::of(&failure.fault);
        Self { instance, line, feature: Some(failure.step.name.clone()), ..Self::new(kind, failure) }
            .with_details(&failure.fault)
    }

    /// With a new message that shows this line of a model file.
    pub(crate) fn at_line(self, line: usize, message: String) -> Self {
        Self { line: Some(line), message, ..self }
    }

    pub(crate) fn io(path: &Path, error: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io, error).in_file(&path.display().to_string())
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self { file: self.file.or_else(|| (!name.is_empty()).then(|| name.to_owned())), ..self }
    }

    /// The stage that failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message without the file's name.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file at fault, as it was named to the call.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The number of the STEP instance at fault.
    pub fn instance(&self) -> Option<u64> {
        self.instance
    }

    /// The line of the model file at fault, or on which that instance starts, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The name of the step at fault.
    pub fn feature(&self) -> Option<&str> {
        self.feature.as_deref()
    }

    /// Where it went wrong, in the coordinates of the solid at fault.
    pub fn point(&self) -> Option<[f64; 3]> {
        self.details.point.map(Into::into)
    }

    /// The names of the faces at fault; for a blend, the two of its edge.
    pub fn faces(&self) -> &[String] {
        &self.details.faces
    }

    /// The largest size of a blend, shell, offset or draft that has been found to work. It is in millimetres or
    /// **degrees**, as [`Model::set`](crate::Model::set) takes it.
    pub fn largest(&self) -> Option<f64> {
        self.details.largest
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
