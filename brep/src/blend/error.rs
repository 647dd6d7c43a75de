//! Why a blend could not be made.

use std::fmt;

use broach_kernel::{GeometryError, Point};

use crate::{Body, Coedge, EdgeId, Error, FaceId, FaceLabel, Place};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BlendError {
    /// The request does not describe a blend.
    #[error("{0}")]
    Invalid(String),
    /// A smaller size works. With several sizes in one blend, `size` is the greatest and all shrink in proportion.
    #[error("a size of {size} does not fit on {edge}: {obstacle}; the largest size that works is {largest}")]
    TooLarge { edge: EdgeLabel, obstacle: Cause, size: f64, largest: f64 },
    /// No size down to a five-thousandth of the given one works.
    #[error("{edge} cannot be blended at this or a smaller size: {cause}")]
    Unsolved { edge: EdgeLabel, cause: Cause },
    #[error("cancelled")]
    Cancelled,
}

impl BlendError {
    /// A size that has been built with success.
    pub fn largest(&self) -> Option<f64> {
        match self {
            Self::TooLarge { largest, .. } => Some(*largest),
            _ => None,
        }
    }
}

/// What is in the way, in words, and the face that those speak of.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub words: String,
    pub face: Option<Box<FaceLabel>>,
}

impl From<String> for Cause {
    fn from(words: String) -> Self {
        Self { words, face: None }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}

/// An edge as messages name it.
#[derive(Clone, Debug, PartialEq)]
pub struct EdgeLabel {
    pub ends: Box<[Point; 2]>,
}

impl EdgeLabel {
    pub(super) fn of(body: &Body, edge: EdgeId) -> Self {
        Self { ends: Box::new(body[edge].ends.map(|end| body[end].point)) }
    }
}

impl fmt::Display for EdgeLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.ends {
            [start, end] if start == end => write!(f, "the closed edge through {}", Place(start)),
            [start, end] => write!(f, "the edge from {} to {}", Place(start), Place(end)),
        }
    }
}

/// What stopped one attempt. The edge nearest to it takes the blame.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub cause: Cause,
    pub near: Option<Point>,
    /// Whether it is of a kind that no other treatment of the ends can mend.
    pub is_final: bool,
    /// If a set-back patch finds no room on one face, the spoke that has the face on its left.
    pub cramped: Option<Coedge>,
}

pub(super) type Attempt<T> = Result<T, Fault>;

impl Fault {
    pub fn new(cause: impl fmt::Display, near: Point) -> Self {
        Self {
            cause: format!("{cause} near {}", Place(&near)).into(),
            near: Some(near),
            is_final: false,
            cramped: None,
        }
    }

    /// The cause is `words` followed by the name of the face.
    pub fn at_face(words: &str, body: &Body, face: FaceId, near: Point) -> Self {
        let label = FaceLabel::from(&body[face]);
        let mut fault = Self::new(format_args!("{words} the {label}"), near);
        fault.cause.face = Some(label.into());
        fault
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let near = match &error {
            Error::Topology { near, .. } | Error::Geometry(GeometryError::NoConvergence { near, .. }) => Some(*near),
            _ => None,
        };
        let words = match &error {
            // Its faces may be those of a wedge, which no name picks.
            Error::Unsound { cause, near, .. } => format!("{cause} near {}", Place(near)),
            other => other.to_string(),
        };
        Self {
            cause: words.into(),
            near,
            is_final: matches!(error, Error::Geometry(_) | Error::Cancelled),
            cramped: None,
        }
    }
}

impl From<GeometryError> for Fault {
    fn from(error: GeometryError) -> Self {
        Error::from(error).into()
    }
}
