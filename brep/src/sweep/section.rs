//! What a sweep needs to know of its profile.

use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, Frame, Interval, Transform, Uv};

use crate::profile::{Piece, Profile, Stroke};

/// Points on a whole turn of the outline. The polygon through them lies within 0.12% of a circle.
const POINTS_PER_TURN: f64 = 64.0;

/// Curves for each piece of each loop.
pub(super) type Curves = Vec<Vec<(Curve, Interval)>>;

pub(super) struct Section<'a> {
    pub profile: &'a Profile,
    /// A polygon on the outer loop.
    pub outline: Vec<Uv>,
    /// How far the profile reaches from its origin.
    pub radius: f64,
    /// Whether it is made of circles about the origin, so that its twist does not show.
    pub round: bool,
}

/// Points along a piece, without its end.
fn points_on(piece: &Piece) -> impl Iterator<Item = Uv> {
    let count = match &piece.stroke {
        Stroke::Line { .. } => 4,
        Stroke::Arc { sweep, .. } => (sweep.abs() / std::f64::consts::TAU * POINTS_PER_TURN).ceil() as usize,
        Stroke::Free { curve, range } => (8 * curve.breaks(*range).len()).clamp(32, 256),
    };
    (0..count).map(move |i| piece.stroke.point(i as f64 / count as f64))
}

impl<'a> Section<'a> {
    pub fn new(profile: &'a Profile) -> Self {
        let outline: Vec<Uv> = profile.loops()[0].iter().flat_map(points_on).collect();
        let centred = |pieces: &Vec<Piece>| matches!(&pieces[..], [Piece { stroke: Stroke::Arc { centre, .. }, .. }] if centre.norm() <= FIT);
        let radius = outline.iter().map(Uv::norm).fold(0.0, f64::max);
        Self { profile, outline, radius, round: profile.loops().iter().all(centred) }
    }

    pub fn placed(&self, frame: &Frame) -> Curves {
        self.profile.loops().iter().map(|pieces| pieces.iter().map(|piece| piece.curve(frame)).collect()).collect()
    }

    /// As [`Self::placed`], after a turn and a scaling in its own plane.
    pub fn morphed(&self, frame: &Frame, by: &Transform) -> Curves {
        if *by == Transform::IDENTITY {
            return self.placed(frame);
        }
        let placed = |piece: &Piece| piece.stroke.transformed(by).curve(frame);
        self.profile.loops().iter().map(|pieces| pieces.iter().map(placed).collect()).collect()
    }
}
