//! Why faces could not be moved, and how far they can be.

use std::fmt;

use broach_kernel::{Interval, Point};
use rustc_hash::FxHashSet;

use super::track::GATHER;
use crate::advice::largest_size;
use crate::{Body, Control, Error, FaceId, FaceLabel, Place};

/// A size that works is found to this many significant digits.
const DIGITS: usize = 3;

/// What stops a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It runs into another.
    Crossing,
    /// It ceases to meet its neighbours, however far they are extended.
    Lost,
    /// It was tangent to a neighbour that does not move with it.
    Apart,
    /// It passes a centre of its own curvature.
    Folds,
    /// It has no draft angle to set.
    Undraftable,
    /// Nothing is left of the solid.
    NoSolid,
    /// Nothing is left inside the walls.
    NoCavity,
}

/// The size of an operation: the distance of greatest magnitude, with its sign, or the angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Thickness(f64),
    Distance(f64),
    /// In radians.
    Angle(f64),
}

/// A size that does not fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Misfit {
    pub size: Size,
    pub cause: Cause,
    /// The face that cannot go on, then those in its way.
    pub faces: Vec<(FaceId, FaceLabel)>,
    pub near: Point,
    /// A size that has been built, with all other distances in proportion.
    pub largest: Option<Size>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OffsetError {
    #[error("{0}")]
    Misfit(Box<Misfit>),
    /// Bad arguments, cancellation, or a fault of the kernel.
    #[error(transparent)]
    Other(#[from] Error),
}

impl OffsetError {
    /// The largest size that works, signed as the one given.
    pub fn largest(&self) -> Option<f64> {
        let Self::Misfit(misfit) = self else { return None };
        misfit.largest.map(Size::value)
    }

    /// The face that could not be moved.
    pub fn face(&self) -> Option<FaceId> {
        let Self::Misfit(misfit) = self else { return None };
        misfit.faces.first().map(|face| face.0)
    }
}

impl Size {
    fn value(self) -> f64 {
        let (Self::Thickness(value) | Self::Distance(value) | Self::Angle(value)) = self;
        value
    }

    /// The number in messages, without its sign.
    fn shown(self) -> f64 {
        if let Self::Angle(angle) = self { angle.abs().to_degrees() } else { self.value().abs() }
    }

    fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Thickness(value) => Self::Thickness(value * factor),
            Self::Distance(value) => Self::Distance(value * factor),
            Self::Angle(value) => Self::Angle(value * factor),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = ((self.shown() * 1e9).round() / 1e9).copysign(self.value());
        write!(f, "{number}{}", if matches!(self, Self::Angle(_)) { "°" } else { " mm" })
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (article, noun) = match self.size {
            Size::Thickness(_) => ("a", "thickness"),
            Size::Distance(_) => ("an", "offset"),
            Size::Angle(_) => ("a", "draft"),
        };
        let outcome = match self.cause {
            Cause::NoCavity => "leaves no cavity",
            Cause::NoSolid => "leaves nothing of the solid",
            _ => "does not fit",
        };
        write!(f, "{article} {noun} of {} {outcome}", self.size)?;
        if let Some(((_, face), others)) = self.faces.split_first() {
            let verb = match self.cause {
                Cause::Folds => "passes its centre of curvature",
                Cause::Undraftable => "is neither a plane that crosses the neutral plane nor a wall along the pull",
                Cause::Lost if others.is_empty() => "cannot be bounded",
                Cause::Lost => "no longer meets",
                Cause::Apart => "parts from its tangent neighbour,",
                Cause::NoCavity | Cause::NoSolid if others.is_empty() => "shrinks away",
                _ if others.is_empty() => "runs into itself",
                _ => "runs into",
            };
            write!(f, ": the {face} {verb}")?;
            for (i, (_, other)) in others.iter().enumerate() {
                write!(f, "{} the {other}", if i == 0 { "" } else { " and" })?;
            }
            write!(f, " near {}", Place(&self.near.map(|x| (x / GATHER).round() * GATHER)))?;
        }
        match (self.largest, self.cause) {
            (Some(largest), _) => write!(f, "; the largest {noun} that works is {largest}"),
            (None, Cause::Apart) => write!(f, "; pick both, so that they move together"),
            (None, _) => Ok(()),
        }
    }
}

/// A failure of one attempt, in terms of the body that it began with.
#[derive(Clone, Debug)]
pub(super) enum Failure {
    /// The first `named` faces meet at `near`. Any others are in trouble elsewhere.
    Blocked {
        cause: Cause,
        faces: Vec<FaceId>,
        named: usize,
        near: Point,
        /// The share of the motion up to which all was well, and one at which it was not.
        shares: Interval,
    },
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Failure {
    pub fn new(cause: Cause, faces: impl IntoIterator<Item = FaceId>, near: Point) -> Self {
        let mut seen = FxHashSet::default();
        let faces: Vec<FaceId> = faces.into_iter().filter(|&face| seen.insert(face)).collect();
        Self::Blocked { cause, named: faces.len(), faces, near, shares: Interval::new(0.0, 1.0) }
    }

    pub fn along_with(mut self, others: &[FaceId]) -> Self {
        if let Self::Blocked { faces, .. } = &mut self {
            faces.extend(others);
        }
        self
    }

    pub fn cause(&self) -> Option<Cause> {
        if let Self::Blocked { cause, .. } = self { Some(*cause) } else { None }
    }

    pub fn faces(&self) -> &[FaceId] {
        if let Self::Blocked { faces, .. } = self { faces } else { &[] }
    }

    /// Whether Booleans might get the faces past it.
    pub fn is_collision(&self) -> bool {
        matches!(self.cause(), Some(Cause::Crossing | Cause::Lost))
    }

    pub fn because(mut self, reason: Cause) -> Self {
        if let Self::Blocked { cause, .. } = &mut self {
            *cause = reason;
        }
        self
    }

    pub fn between(mut self, early: f64, late: f64) -> Self {
        if let Self::Blocked { shares, .. } = &mut self {
            *shares = Interval::new(early, late);
        }
        self
    }

    /// The same in the faces of another body, as far as it has them.
    pub fn renamed(self, other: impl Fn(FaceId) -> Option<FaceId>) -> Self {
        let Self::Blocked { cause, faces, named, near, shares } = self else { return self };
        Self::new(cause, faces.into_iter().take(named).filter_map(other), near).between(shares.low, shares.high)
    }
}

/// Runs `build` at the full size. If that does not fit, runs it at shares of the size to find the largest that does.
pub(super) fn with_advice(
    body: &Body,
    size: Size,
    control: &Control,
    build: &dyn Fn(f64) -> Result<Body, Failure>,
) -> Result<Body, OffsetError> {
    /// More faces than this in a message hide the ones that matter.
    const MOST_FACES: usize = 4;
    let (cause, faces, named, near, shares) = match build(1.0) {
        Ok(built) => return Ok(built),
        Err(Failure::Other(error)) => return Err(error.into()),
        Err(Failure::Blocked { cause, faces, named, near, shares }) => (cause, faces, named, near, shares),
    };
    let works = |shown: f64| match build(shown / size.shown()) {
        Err(Failure::Other(Error::Cancelled)) => Err(Error::Cancelled),
        outcome => Ok(outcome.is_ok()),
    };
    let within = Interval::new(shares.low * size.shown(), shares.high * size.shown());
    let is_worthwhile = cause != Cause::Undraftable && control.wants_advice();
    let largest = if is_worthwhile { largest_size(within, DIGITS, works)? } else { None };
    let faces =
        faces.into_iter().take(named.min(MOST_FACES)).map(|face| (face, FaceLabel::from(&body[face]))).collect();
    let largest = largest.map(|shown| size.scaled(shown / size.shown()));
    Err(OffsetError::Misfit(Box::new(Misfit { size, cause, faces, near, largest })))
}
