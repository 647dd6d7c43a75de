//! What a sweep needs to know of its profile.

use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, Frame, Interval, Uv};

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

    /// Whether `point` lies more than `depth` inside the outline.
    pub fn covers(&self, point: Uv, depth: f64) -> bool {
        let sides = self.outline.iter().zip(self.outline.iter().cycle().skip(1));
        let crosses = |(a, b): &(&Uv, &Uv)| {
            (a.y > point.y) != (b.y > point.y) && ((*b - *a).perp(&(point - *a)) > 0.0) == (b.y > a.y)
        };
        point.norm() < self.radius
            && sides.filter(crosses).count() % 2 == 1
            && self.profile.loops()[0].iter().all(|piece| piece.stroke.distance(point) > depth)
    }
}
