//! The rim where the walls of two legs meet at a corner of the path.
//!
//! Between lines it lies in the plane that halves the corner. In general, a point P of one leg's wall lies on the
//! other's where it is equally far from both paths. With K the corner and C the foot of P on a path, the quantity
//! |P − K|² − |P − C|² has a double zero at K, so its signed root σ is smooth. The mitre is σ₁ + σ₂ = 0, which stays
//! regular at the two points where the walls touch.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, Point, Uv, Vector, fit};

use super::SweepError;
use super::leg::Leg;
use super::section::{Curves, Section};
use crate::profile::Piece;

const SECANT_STEPS: usize = 40;
/// Nearer the corner than this, in mm, rounding would swamp σ, and a series stands in for it.
const NEAR_CORNER: f64 = 1e-3;

pub(super) struct Mitre<'a> {
    pub before: &'a Leg<'a>,
    pub after: &'a Leg<'a>,
    pub section: &'a Section<'a>,
}

/// σ for the foot at `t` of `point` on a path whose corner is at `corner`.
fn sigma(curve: &Curve, corner: f64, t: f64, point: &Point) -> f64 {
    let foot = curve.point(t);
    let (chord, arm) = (foot - curve.point(corner), point - foot);
    let stretch = if chord.norm() > NEAR_CORNER {
        2.0 * chord.dot(&arm) / chord.norm_squared()
    } else {
        let (_, velocity, acceleration) = curve.second(t + (corner - t) / 3.0);
        let along = velocity * (acceleration.dot(&velocity) / velocity.norm_squared());
        -(acceleration - along).dot(&arm) / velocity.norm_squared()
    };
    (chord.norm() * (1.0 + stretch).sqrt()).copysign(t - corner)
}

impl Mitre<'_> {
    /// Where the track of the profile's point `at` meets the mitre, with its parameters on the two legs.
    /// `None` if the walls do not meet there.
    pub fn meeting(&self, at: Uv) -> Option<(Point, [f64; 2])> {
        let (before, after) = (self.before, self.after);
        let (end, start) = (before.range.high, after.range.low);
        let mut foot = start;
        let mut miss = |t: f64| {
            let point = before.frame(t)?.point(at.x, at.y, 0.0);
            foot = after.curve.closest_near(&point, foot, after.reach);
            Some((sigma(&before.curve, end, t, &point) + sigma(&after.curve, start, foot, &point), point, foot))
        };
        let (mut t, mut found) = (end, miss(end)?);
        let mut slope = before.curve.first(end).1.norm() * (1.0 + before.tangent(end).dot(&after.tangent(start)));
        for _ in 0..SECANT_STEPS {
            if found.0.abs() <= FIT / 100.0 {
                let local = after.frame(found.2)?.local(&found.1);
                let stray =
                    if self.section.round { (local.xy().norm() - at.norm()).abs() } else { (local.xy() - at).norm() };
                return (stray.max(local.z.abs()) <= RESOLUTION + self.gap()).then_some((found.1, [t, found.2]));
            }
            let next = before.reach.clamp(t - found.0 / slope);
            let last = std::mem::replace(&mut found, miss(next)?).0;
            slope = (found.0 - last) / (next - std::mem::replace(&mut t, next));
        }
        None
    }

    /// How far apart the two legs' ends may leave their walls.
    pub fn gap(&self) -> f64 {
        let (end, start) = (self.before.range.high, self.after.range.low);
        let opening = (self.before.tangent(end) + self.after.tangent(start)).norm();
        4.0 * (self.before.curve.point(end) - self.after.curve.point(start)).norm() / opening
    }

    /// `frame` is the profile's at the end of the leg before.
    pub fn rim(&self, frame: &Frame) -> Result<Curves, SweepError> {
        let normal = frame.z + self.after.tangent(self.after.range.low);
        let curve = |piece: &Piece| {
            if self.before.slides() && self.after.slides() {
                Ok(sheared(piece, frame, normal))
            } else {
                self.fitted(piece)
            }
        };
        self.section.profile.loops().iter().map(|pieces| pieces.iter().map(curve).collect()).collect()
    }

    fn fitted(&self, piece: &Piece) -> Result<(Curve, Interval), SweepError> {
        let (curve, range) = piece.curve(&Frame::WORLD);
        let breaks =
            if let Curve::Nurbs(_) = curve { curve.breaks(range).to_vec() } else { vec![range.low, range.high] };
        let rim = Curve::from(fit::curve(&breaks, FIT, |t| Some(self.meeting(curve.point(t).coords.xy())?.0))?);
        Ok(broach_kernel::recognise::curve(&rim, range, FIT).unwrap_or((rim, range)))
    }
}

/// A piece placed in `frame`, then moved along its z into the plane through its origin across `normal`.
fn sheared(piece: &Piece, frame: &Frame, normal: Vector) -> (Curve, Interval) {
    let vector = |vector: Vector| vector - frame.z * (vector.dot(&normal) / frame.z.dot(&normal));
    let point = |point: &Point| frame.origin + vector(point - frame.origin);
    let (curve, range) = piece.curve(frame);
    match (&curve, curve.semi_axes()) {
        (_, Some((conic, a, b))) => {
            let (image, phase) = Curve::conic(point(&conic.origin), vector(conic.x * a), vector(conic.y * b));
            (image, Interval::new(range.low - phase, range.high - phase))
        }
        (Curve::Nurbs(spline), _) => (spline.mapped(point).into(), range),
        _ => Curve::segment(point(&curve.point(range.low)), point(&curve.point(range.high))),
    }
}
