//! Chains of pieces: joining them, rounding their corners and offsetting them.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Uv, fit, roots};

use super::stroke::meeting;
use super::{Piece, ShapeError, Stroke};
use crate::Role;

/// Tangents closer than this make a smooth joint: offsets of up to 10 mm then part by less than the resolution.
const SMOOTH: f64 = RESOLUTION / 10.0;

pub(super) fn is_smooth(before: &Stroke, after: &Stroke) -> bool {
    (before.tangent(1.0) - after.tangent(0.0)).norm() <= SMOOTH
}

pub(super) fn expect_joint(before: &Stroke, after: &Stroke) -> Result<(), ShapeError> {
    let (at, gap) = (before.end(), (before.end() - after.start()).norm());
    if gap <= RESOLUTION { Ok(()) } else { Err(ShapeError::Open { at, gap }) }
}

/// The chain without empty pieces, and with neighbours on one line or circle joined.
pub(super) fn joined(pieces: Vec<Piece>) -> Result<Vec<Piece>, ShapeError> {
    let mut chain: Vec<Piece> = Vec::with_capacity(pieces.len());
    for piece in pieces.into_iter().filter(|piece| !piece.stroke.is_point()) {
        if let Some(last) = chain.last_mut() {
            expect_joint(&last.stroke, &piece.stroke)?;
            if let Some(stroke) = last.stroke.joined(&piece.stroke) {
                last.stroke = stroke;
                continue;
            }
        }
        chain.push(piece);
    }
    Ok(chain)
}

/// Lines from `start` through each point in turn, named as given. Lines without length are left out.
pub fn polyline(start: Uv, points: impl IntoIterator<Item = (Uv, &'static str, u32)>) -> Vec<Piece> {
    let mut from = start;
    let line = |(to, part, index)| Stroke::Line { from: std::mem::replace(&mut from, to), to }.named(part, index);
    points.into_iter().map(line).filter(|piece| !piece.stroke.is_point()).collect()
}

/// What takes the place of a sharp corner. A size of 0 leaves it sharp.
#[derive(Clone, Copy, Debug)]
pub enum Corner {
    /// An arc of this radius.
    Round(f64),
    /// The line between the points of both sides that lie this far from the corner.
    Chamfer(f64),
}

impl Corner {
    fn misfit(self, at: Uv) -> ShapeError {
        match self {
            Self::Round(radius) => ShapeError::CornerTooTight { at, radius },
            Self::Chamfer(distance) => ShapeError::ChamferTooWide { at, distance },
        }
    }

    /// The stroke, and the parameters at which it leaves one side and joins the next.
    fn between(self, before: &Stroke, after: &Stroke) -> Option<(Stroke, [f64; 2])> {
        match self {
            Self::Round(radius) => {
                let inset = radius.copysign(before.tangent(1.0).perp(&after.tangent(0.0)));
                let (centre, [s, t]) = meeting([before, after], [inset; 2], [1.0, 0.0])?;
                Some((Stroke::arc(centre, before.point(s), after.point(t), inset > 0.0), [s, t]))
            }
            Self::Chamfer(distance) => {
                let [s, t] = [1.0 - reached(&before.reversed(), distance)?, reached(after, distance)?];
                Some((Stroke::Line { from: before.point(s), to: after.point(t) }, [s, t]))
            }
        }
    }
}

/// The first parameter at which a stroke is `distance` from its start.
fn reached(stroke: &Stroke, distance: f64) -> Option<f64> {
    let excess = |t: f64| (stroke.point(t) - stroke.start()).norm() - distance;
    let beyond = stroke.samples().into_iter().chain([1.0]).find(|&t| excess(t) > -RESOLUTION)?;
    if excess(beyond) <= 0.0 {
        return Some(beyond);
    }
    Some(roots::bracketed_by_secant(Interval::new(0.0, beyond), [-distance, excess(beyond)], excess))
}

/// Rounds the corner at the end of each piece by the radius, and with the role, that `rounding` gives for its index.
pub fn round_corners(pieces: &[Piece], rounding: impl Fn(usize) -> (f64, Role)) -> Result<Vec<Piece>, ShapeError> {
    cut_corners(pieces, |index| {
        let (radius, role) = rounding(index);
        (Corner::Round(radius), role)
    })
}

/// Replaces the corner at the end of each piece as `cutting` says for its index. The end of the last piece is a corner
/// with the first.
pub fn cut_corners(pieces: &[Piece], cutting: impl Fn(usize) -> (Corner, Role)) -> Result<Vec<Piece>, ShapeError> {
    let mut kept = vec![[0.0, 1.0]; pieces.len()];
    let mut cuts = vec![None; pieces.len()];
    for (index, piece) in pieces.iter().enumerate() {
        let (next, (corner, role)) = ((index + 1) % pieces.len(), cutting(index));
        let (before, after, Corner::Round(size) | Corner::Chamfer(size)) =
            (&piece.stroke, &pieces[next].stroke, corner);
        if size > RESOLUTION && !is_smooth(before, after) {
            let (stroke, [s, t]) = corner.between(before, after).ok_or(corner.misfit(before.end()))?;
            (kept[index][1], kept[next][0], cuts[index]) = (s, t, Some(Piece { stroke, role }));
        }
    }
    let mut result = Vec::with_capacity(2 * pieces.len());
    for (index, ((piece, [low, high]), cut)) in pieces.iter().zip(kept).zip(cuts).enumerate() {
        let length = (high - low) * piece.stroke.jet(low).2;
        if length < -RESOLUTION {
            let corner = if cut.is_some() { index } else { (index + pieces.len() - 1) % pieces.len() };
            return Err(cutting(corner).0.misfit(pieces[corner].stroke.end()));
        }
        result.extend((length > RESOLUTION).then(|| Piece { stroke: piece.stroke.part(low, high), ..*piece }));
        result.extend(cut);
    }
    Ok(result)
}

/// The part of `stroke` between two parameters, moved `inset` to its left.
pub(super) fn offset(stroke: &Stroke, [low, high]: [f64; 2], inset: f64) -> Result<Stroke, ShapeError> {
    Ok(match *stroke {
        Stroke::Line { .. } => Stroke::Line { from: stroke.beside(low, inset).0, to: stroke.beside(high, inset).0 },
        Stroke::Arc { centre, radius, start, sweep } => {
            Stroke::Arc { centre, radius: radius - inset * sweep.signum(), start, sweep }.part(low, high)
        }
        Stroke::Free { .. } if inset == 0.0 && low >= 0.0 && high <= 1.0 => stroke.part(low, high),
        Stroke::Free { .. } => {
            expect_no_fold(stroke, [low, high], inset)?;
            let place = |t| Some(Point::from(stroke.beside(t, inset).0.push(0.0)));
            let (curve, range) = fitted(place, &breaks_between(stroke, low, high))?;
            Stroke::Free { curve, range }
        }
    })
}

pub(super) fn fitted(point: impl Fn(f64) -> Option<Point>, breaks: &[f64]) -> Result<(Curve, Interval), ShapeError> {
    let spline = fit::curve(breaks, FIT, point)?;
    let range = spline.domain();
    Ok((Curve::Nurbs(spline.into()), range))
}

/// An offset folds where it passes the centre of curvature.
pub(super) fn expect_no_fold(stroke: &Stroke, [low, high]: [f64; 2], inset: f64) -> Result<(), ShapeError> {
    let inside = stroke.samples().into_iter().filter(|t| (low..=high).contains(t));
    match inside.chain([low, high]).find(|&t| stroke.jet(t).3 * inset >= 1.0) {
        Some(t) => Err(ShapeError::Folds { at: stroke.point(t), inset }),
        None => Ok(()),
    }
}

pub(super) fn breaks_between(stroke: &Stroke, low: f64, high: f64) -> Vec<f64> {
    let margin = RESOLUTION / stroke.jet(0.5).2;
    let inner = stroke.breaks().into_iter().filter(|&t| low + margin < t && t < high - margin);
    [low].into_iter().chain(inner).chain([high]).collect()
}
