//! Why faces could not be moved, and how far they can be.

use std::fmt;

use broach_kernel::{Interval, Point, Surface};
use rustc_hash::FxHashSet;

use super::effort::Effort;
use crate::advice::largest_size;
use crate::{Body, Control, Error, FaceId, FaceLabel, Place};

/// Edges shorter than this close together with the one that was found, so no obstacle is placed more finely. Where an
/// edge closes at a tangency its length goes as √(2·radius·travel), and bisection leaves this much at a radius of 50 m.
pub(super) const GATHER: f64 = 1e-3;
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
    /// It lies round a wound that no extension closes.
    Unclosed,
    /// No round join fits between it and a neighbour.
    Unjoined,
    /// It is a blend that no longer fits on the faces that have moved.
    Unrolled,
    /// It is only just touched by another.
    Touches,
}

/// The size of an operation: the distance of greatest magnitude, with its sign, or the angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Thickness(f64),
    Distance(f64),
    /// In radians.
    Angle(f64),
    /// An operation that has no size, by what it does to faces.
    Edit(&'static str),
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
    /// Whether the search for it was cut short, so that a larger one may work too.
    pub is_rough: bool,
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
        match self {
            Self::Thickness(value) | Self::Distance(value) | Self::Angle(value) => value,
            Self::Edit(_) => 0.0,
        }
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
            Self::Edit(_) => self,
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
            Size::Angle(_) | Size::Edit(_) => ("a", "draft"),
        };
        let outcome = match self.cause {
            Cause::NoCavity => "leaves no cavity",
            Cause::NoSolid => "leaves nothing of the solid",
            _ => "does not fit",
        };
        match self.size {
            Size::Edit(done) if self.cause == Cause::NoSolid => {
                write!(f, "with the faces {done}, nothing is left of the solid")?
            }
            Size::Edit(done) => write!(f, "the faces cannot be {done}")?,
            size => write!(f, "{article} {noun} of {size} {outcome}")?,
        }
        if let Some(((_, face), others)) = self.faces.split_first() {
            let verb = match self.cause {
                Cause::Folds => "passes its centre of curvature",
                Cause::Undraftable => "is neither a plane that crosses the neutral plane nor a wall along the pull",
                Cause::Unclosed if others.is_empty() => "is left without a boundary",
                Cause::Unclosed => "cannot be extended to close the wound with",
                Cause::Touches => "is only just touched by another",
                Cause::Unjoined => "takes no round join with",
                Cause::Unrolled => "cannot be rolled again at its radius",
                Cause::Lost if others.is_empty() => "cannot be bounded",
                Cause::Lost => "no longer meets",
                Cause::Apart if others.is_empty() => "becomes one with a face that moves otherwise",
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
            (Some(size), _) if self.is_rough => write!(f, "; {article} {noun} of {size} works"),
            (Some(largest), _) => write!(f, "; the largest {noun} that works is {largest}"),
            (None, Cause::Apart) => write!(f, "; pick both, so that they move together"),
            (None, _) => Ok(()),
        }
    }
}

/// A failure of one attempt, in terms of the body that it began with.
#[derive(Clone, Debug)]
pub enum Failure {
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

    pub fn place(&self) -> Option<Point> {
        if let Self::Blocked { near, .. } = self { Some(*near) } else { None }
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
    build: &dyn Fn(f64, &Effort) -> Result<Body, Failure>,
) -> Result<Body, OffsetError> {
    /// More faces than this in a message hide the ones that matter.
    const MOST_FACES: usize = 4;
    let effort = Effort::new(control);
    let (cause, faces, named, near, shares) = match build(1.0, &effort) {
        Ok(built) => return Ok(built),
        Err(Failure::Other(Error::Cancelled)) if effort.is_spent() => {
            return Err(Error::Invalid("the faces run into each other at too many places".into()).into());
        }
        Err(Failure::Other(error)) => return Err(error.into()),
        Err(Failure::Blocked { cause, faces, named, near, shares }) => (cause, faces, named, near, shares),
    };
    let is_dear = effort.is_dear();
    let (effort, mut best) = (Effort::for_advice(control), None);
    // The nearer a spline comes to folding, the longer it takes to fit and to judge, so any size that works will do.
    let is_hasty = cause == Cause::Folds && faces.iter().any(|&face| matches!(body[face].surface, Surface::Nurbs(_)));
    let works = |shown: f64| match build(shown / size.shown(), &effort) {
        Ok(_) if is_hasty => {
            best = Some(shown);
            Err(Error::Cancelled)
        }
        Err(Failure::Other(Error::Cancelled)) => Err(Error::Cancelled),
        Err(_) if effort.is_spent() => Err(Error::Cancelled),
        outcome => Ok(outcome.inspect(|_| best = Some(shown)).is_ok()),
    };
    let within = Interval::new(shares.low * size.shown(), shares.high * size.shown());
    let is_worthwhile =
        cause != Cause::Undraftable && !matches!(size, Size::Edit(_)) && control.wants_advice() && !is_dear;
    let (largest, is_rough) = match if is_worthwhile { largest_size(within, DIGITS, works) } else { Ok(None) } {
        Err(_) if effort.is_spent() || (is_hasty && best.is_some()) => (best, true),
        outcome => (outcome?, effort.has_skipped()),
    };
    let faces =
        faces.into_iter().take(named.min(MOST_FACES)).map(|face| (face, FaceLabel::from(&body[face]))).collect();
    let largest = largest.map(|shown| size.scaled(shown / size.shown()));
    Err(OffsetError::Misfit(Box::new(Misfit { size, cause, faces, near, largest, is_rough })))
}
