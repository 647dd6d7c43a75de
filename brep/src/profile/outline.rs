//! The closed paths that a wall follows.

use std::f64::consts::{PI, TAU};

use broach_kernel::Uv;
use broach_kernel::tolerance::RESOLUTION;

use super::path::{is_smooth, joined, offset};
use super::stroke::meeting;
use super::{Piece, Profile, ShapeError, Stroke, left};
use crate::Role;

/// A piece of an outline. Where the wall's section is at an inset d, it lies `shift + rate·d` to the left of its
/// stroke. The shift saves fitting the offset of a spline twice.
#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub piece: Piece,
    pub shift: f64,
    pub rate: f64,
}

impl Guide {
    fn plain(piece: Piece) -> Self {
        Self { piece, shift: 0.0, rate: 1.0 }
    }

    pub fn inset(&self, depth: f64) -> f64 {
        self.shift + self.rate * depth
    }
}

/// Closed loops with the solid on their left.
#[derive(Clone, Debug)]
pub struct Outline {
    pub(super) loops: Vec<Vec<Guide>>,
    /// Whether the loops are known not to cross as they stand.
    pub(super) simple: bool,
}

impl Outline {
    pub fn of(profile: &Profile) -> Self {
        Self::with_rates(profile, |_| 1.0)
    }

    /// An outline whose pieces follow a straight section at their own rates, for unequal drafts.
    pub fn with_rates(profile: &Profile, rate: impl Fn(&Piece) -> f64) -> Self {
        let guide = |piece: &Piece| Guide { rate: rate(piece), ..Guide::plain(piece.clone()) };
        Self { loops: profile.loops().iter().map(|pieces| pieces.iter().map(guide).collect()).collect(), simple: true }
    }

    /// The rim of the band that a disk of `radius` covers along a chain. An end that is not `rounded` is cut square
    /// and stays put under the section. The sides take the roles `left` and `right`, the ends `end1` and `end2`.
    pub fn around(chain: Vec<Piece>, radius: f64, rounded: [bool; 2]) -> Result<Self, ShapeError> {
        let forward = joined(chain)?;
        let (Some(first), Some(last)) = (forward.first(), forward.last()) else {
            return Err(ShapeError::Empty("the centreline"));
        };
        let closed = (first.stroke.start() - last.stroke.end()).norm() <= RESOLUTION;
        let back: Vec<_> = forward.iter().rev().map(|p| Piece { stroke: p.stroke.reversed(), ..*p }).collect();
        let mut right = right_side(&forward, radius, closed, ["right", "right_bend"])?;
        let mut left = right_side(&back, radius, closed, ["left", "left_bend"])?;
        if closed {
            return Ok(Self { loops: vec![right, left], simple: false });
        }
        right.push(end_of(&last.stroke, radius, rounded[1], 2));
        left.push(end_of(&back[back.len() - 1].stroke, radius, rounded[0], 1));
        right.append(&mut left);
        Ok(Self { loops: vec![right], simple: false })
    }

    /// Whether this is one convex loop of lines and arcs, whose offsets cannot run into themselves.
    pub(super) fn is_convex(&self) -> bool {
        let [guides] = &self.loops[..] else { return false };
        let mut turning = 0.0;
        for (guide, next) in guides.iter().zip(guides.iter().cycle().skip(1)) {
            let (before, after) = (guide.piece.stroke.tangent(1.0), next.piece.stroke.tangent(0.0));
            turning += before.perp(&after).atan2(before.dot(&after)).abs();
            match guide.piece.stroke {
                Stroke::Line { .. } => {}
                Stroke::Arc { sweep, .. } => turning += sweep.abs(),
                Stroke::Free { .. } => return false,
            }
        }
        turning <= TAU + RESOLUTION
    }
}

fn end_of(last: &Stroke, radius: f64, rounded: bool, number: u32) -> Guide {
    let (centre, across) = (last.end(), left(last.tangent(1.0)) * radius);
    if rounded {
        let start = (-across.y).atan2(-across.x);
        Guide::plain(Stroke::Arc { centre, radius, start, sweep: PI }.named("end", number))
    } else {
        let line = Stroke::Line { from: centre - across, to: centre + across };
        Guide { rate: 0.0, ..Guide::plain(line.named("end", number)) }
    }
}

/// The offset to the right of a chain: round on the outside of a corner, and sharp on the inside.
fn right_side(chain: &[Piece], radius: f64, closed: bool, parts: [&'static str; 2]) -> Result<Vec<Guide>, ShapeError> {
    let folds = |at: Uv| ShapeError::Folds { at, inset: radius };
    let number = |piece: &Piece| if let Role::Tool { index, .. } = piece.role { index } else { 0 };
    let mut kept = vec![[0.0, 1.0]; chain.len()];
    let mut bends = vec![None; chain.len()];
    for index in 0..chain.len() - usize::from(!closed) {
        let next = (index + 1) % chain.len();
        let (before, after) = (&chain[index].stroke, &chain[next].stroke);
        let (at, incoming, outgoing) = (before.end(), before.tangent(1.0), after.tangent(0.0));
        if is_smooth(before, after) {
            continue;
        } else if incoming.perp(&outgoing) < 0.0 {
            [kept[index][1], kept[next][0]] = meeting([before, after], [-radius; 2], [1.0, 0.0]).ok_or(folds(at))?.1;
        } else {
            let arc = Stroke::arc(at, at - left(incoming) * radius, at - left(outgoing) * radius, true);
            bends[index] = Some(Guide::plain(arc.named(parts[1], number(&chain[index]))));
        }
    }
    let mut side = Vec::new();
    for ((piece, [low, high]), bend) in chain.iter().zip(kept).zip(bends) {
        let (stroke, role) = (&piece.stroke, Role::Tool { part: parts[0], index: number(piece) });
        let speed = stroke.beside(0.5, -radius).1.dot(&stroke.tangent(0.5));
        if high < low || speed < -RESOLUTION {
            return Err(folds(stroke.point(0.5)));
        } else if let Stroke::Free { .. } = stroke {
            side.push(Guide { piece: Piece { stroke: stroke.part(low, high), role }, shift: -radius, rate: 1.0 });
        } else if speed * (high - low) > RESOLUTION {
            side.push(Guide::plain(Piece { stroke: offset(stroke, [low, high], -radius)?, role }));
        }
        side.extend(bend);
    }
    Ok(side)
}
