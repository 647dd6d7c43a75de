//! The pieces of a plane outline, and their offsets.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{CONVERGED, RESOLUTION};
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Transform, Uv};

use crate::Role;

/// `vector` turned a quarter turn anticlockwise.
pub fn left(vector: Uv) -> Uv {
    Uv::new(-vector.y, vector.x)
}

fn polar(angle: f64) -> Uv {
    let (sin, cos) = angle.sin_cos();
    Uv::new(cos, sin)
}

/// A smooth plane curve, with a parameter that runs from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Stroke {
    Line {
        from: Uv,
        to: Uv,
    },
    /// From the angle `start` through `sweep`, which is positive anticlockwise.
    Arc {
        centre: Uv,
        radius: f64,
        start: f64,
        sweep: f64,
    },
    /// An ellipse or spline in the plane z = 0.
    Free {
        curve: Curve,
        range: Interval,
    },
}

/// A stroke, and the role of the faces that it will sweep out.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub stroke: Stroke,
    pub role: Role,
}

impl Piece {
    /// The piece as a curve in the xy plane of `frame`.
    pub fn curve(&self, frame: &Frame) -> (Curve, Interval) {
        self.stroke.curve(frame)
    }
}

impl Stroke {
    pub fn circle(centre: Uv, radius: f64) -> Self {
        Self::Arc { centre, radius, start: 0.0, sweep: TAU }
    }

    /// The arc about `centre` from `from` round to the direction of `to`.
    pub fn arc(centre: Uv, from: Uv, to: Uv, anticlockwise: bool) -> Self {
        let (first, last, turn) = (from - centre, to - centre, if anticlockwise { 1.0 } else { -1.0 });
        let sweep = turn * (turn * first.perp(&last)).atan2(first.dot(&last)).rem_euclid(TAU);
        Self::Arc { centre, radius: first.norm(), start: first.y.atan2(first.x), sweep }
    }

    /// The arc through three points; `None` if they lie on a line.
    pub fn arc_through(from: Uv, via: Uv, to: Uv) -> Option<Self> {
        let (a, b) = (via - from, to - from);
        let area = a.perp(&b);
        let centre = from + (left(a) * b.norm_squared() - left(b) * a.norm_squared()) / (2.0 * area);
        (area.abs() > RESOLUTION * b.norm() && b.norm() > RESOLUTION).then(|| Self::arc(centre, from, to, area > 0.0))
    }

    /// A curve that lies level with the plane z = 0, as seen along z.
    pub fn of(curve: &Curve, range: Interval) -> Self {
        let flat = |point: &Point| Point::new(point.x, point.y, 0.0);
        match curve {
            Curve::Line { .. } => {
                Self::Line { from: curve.point(range.low).coords.xy(), to: curve.point(range.high).coords.xy() }
            }
            Curve::Circle { frame, radius } => {
                let (centre, arm) = (frame.origin.coords.xy(), frame.polar(range.low).0);
                Self::Arc {
                    centre,
                    radius: *radius,
                    start: arm.y.atan2(arm.x),
                    sweep: range.length().copysign(frame.z.z),
                }
            }
            &Curve::Ellipse { frame, major, minor } => {
                Self::Free { curve: Curve::Ellipse { frame: frame.at(flat(&frame.origin)), major, minor }, range }
            }
            Curve::Nurbs(spline) => Self::Free { curve: spline.mapped(flat).into(), range },
        }
    }

    pub fn named(self, part: &'static str, index: u32) -> Piece {
        Piece { stroke: self, role: Role::Tool { part, index } }
    }

    pub fn point(&self, t: f64) -> Uv {
        self.jet(t).0
    }

    pub fn start(&self) -> Uv {
        self.point(0.0)
    }

    pub fn end(&self) -> Uv {
        self.point(1.0)
    }

    /// The point, the unit tangent, the speed and the curvature, which is positive to the left. Beyond its ends a
    /// free stroke runs on along its tangent.
    pub fn jet(&self, t: f64) -> (Uv, Uv, f64, f64) {
        match *self {
            Self::Line { from, to } => {
                let length = (to - from).norm();
                (from * (1.0 - t) + to * t, (to - from) / length, length, 0.0)
            }
            Self::Arc { centre, radius, start, sweep } => {
                let (arm, turn) = (polar(start + t * sweep), sweep.signum());
                (centre + arm * radius, left(arm) * turn, radius * sweep.abs(), turn / radius)
            }
            Self::Free { ref curve, range } => {
                let within = t.clamp(0.0, 1.0);
                // A hair inside, since at a knot or the seam of a closed curve the other side's tangent may answer.
                let (_, first, second) = curve.second(range.at(within.clamp(INSIDE, 1.0 - INSIDE)));
                let (point, rate) = (curve.point(range.at(within)).coords.xy(), first.norm());
                let (tangent, speed) = (first.xy() / rate, rate * range.length());
                let curvature = if t == within { tangent.perp(&second.xy()) / (rate * rate) } else { 0.0 };
                (point + tangent * (speed * (t - within)), tangent, speed, curvature)
            }
        }
    }

    pub fn tangent(&self, t: f64) -> Uv {
        self.jet(t).1
    }

    /// The point moved `inset` to the left, and its derivative in `t`.
    pub fn beside(&self, t: f64, inset: f64) -> (Uv, Uv) {
        let (point, tangent, speed, curvature) = self.jet(t);
        (point + left(tangent) * inset, tangent * (speed * (1.0 - curvature * inset)))
    }

    pub fn is_closed(&self) -> bool {
        !matches!(self, Self::Line { .. }) && (self.start() - self.end()).norm() <= RESOLUTION && !self.is_point()
    }

    pub fn is_point(&self) -> bool {
        match *self {
            Self::Line { from, to } => (to - from).norm() <= RESOLUTION,
            Self::Arc { radius, sweep, .. } => radius * sweep.abs() <= RESOLUTION,
            Self::Free { .. } => [0.3, 0.7, 1.0].iter().all(|&t| (self.point(t) - self.start()).norm() <= RESOLUTION),
        }
    }

    /// How far `point` is from the stroke.
    pub fn distance(&self, point: Uv) -> f64 {
        (self.point(self.closest(point)) - point).norm()
    }

    /// The parameter of the nearest point.
    pub fn closest(&self, point: Uv) -> f64 {
        match *self {
            Self::Line { from, to } => ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0),
            Self::Arc { centre, start, sweep, .. } => {
                let from_middle = (point.y - centre.y).atan2(point.x - centre.x) - start - 0.5 * sweep;
                (0.5 + (from_middle - TAU * (from_middle / TAU).round()) / sweep).clamp(0.0, 1.0)
            }
            Self::Free { ref curve, range } => {
                (curve.closest(&Point::new(point.x, point.y, 0.0), range) - range.low) / range.length()
            }
        }
    }

    /// The part between two parameters.
    pub fn part(&self, low: f64, high: f64) -> Self {
        match *self {
            Self::Line { .. } => Self::Line { from: self.point(low), to: self.point(high) },
            Self::Arc { centre, radius, start, sweep } => {
                Self::Arc { centre, radius, start: start + low * sweep, sweep: (high - low) * sweep }
            }
            Self::Free { ref curve, range } => {
                Self::Free { curve: curve.clone(), range: Interval::new(range.at(low), range.at(high)) }
            }
        }
    }

    pub fn reversed(&self) -> Self {
        match *self {
            Self::Free { ref curve, range } => {
                Self::Free { curve: curve.reversed(), range: Interval::new(-range.high, -range.low) }
            }
            _ => self.part(1.0, 0.0),
        }
    }

    /// The image under a similarity that keeps the plane z = 0.
    pub fn transformed(&self, by: &Transform) -> Self {
        let image = |p: Uv| by.point(&Point::new(p.x, p.y, 0.0)).coords.xy();
        match *self {
            Self::Line { from, to } => Self::Line { from: image(from), to: image(to) },
            Self::Arc { centre, radius, sweep, .. } => {
                let (m, centre) = (&by.orthogonal, image(centre));
                let (arm, turn) = (image(self.start()) - centre, (m.m11 * m.m22 - m.m12 * m.m21).signum());
                Self::Arc { centre, radius: radius * by.scale, start: arm.y.atan2(arm.x), sweep: sweep * turn }
            }
            Self::Free { ref curve, range } => Self::Free { curve: curve.transformed(by), range },
        }
    }

    /// The stroke as a curve in the xy plane of `frame`.
    pub fn curve(&self, frame: &Frame) -> (Curve, Interval) {
        let place = |p: Uv| frame.point(p.x, p.y, 0.0);
        match *self {
            Self::Line { from, to } => Curve::segment(place(from), place(to)),
            Self::Arc { centre, radius, start, sweep } => {
                let ((x, y), turn) = (frame.polar(start), sweep.signum());
                let frame = Frame { origin: place(centre), x, y: y * turn, z: frame.z * turn };
                (Curve::Circle { frame, radius }, Interval::new(0.0, sweep.abs()))
            }
            Self::Free { ref curve, range } => (curve.transformed(&Transform::placing(frame)), range),
        }
    }

    /// The parameters between which the stroke is one smooth piece, both ends included.
    pub fn breaks(&self) -> Vec<f64> {
        match self {
            Self::Free { curve, range } => {
                curve.breaks(*range).into_iter().map(|t| (t - range.low) / range.length()).collect()
            }
            _ => vec![0.0, 1.0],
        }
    }

    /// Parameters close enough together for the chords to show the stroke's course; the end is left out.
    pub fn samples(&self) -> Vec<f64> {
        let count = match self {
            Self::Line { .. } => 1,
            Self::Arc { sweep, .. } => (sweep.abs() * 16.0).ceil() as usize,
            Self::Free { .. } => 24,
        };
        let breaks = self.breaks();
        let within = |span: &[f64]| Interval::new(span[0], span[1]);
        breaks
            .windows(2)
            .map(within)
            .flat_map(|span| (0..count).map(move |i| span.at(i as f64 / count as f64)))
            .collect()
    }

    /// The tightest box round it.
    pub fn bounds(&self) -> Aabb {
        let Self::Free { .. } = self else {
            let (curve, range) = self.curve(&Frame::WORLD);
            return curve.bounds(range);
        };
        let places = super::arrange::turning_points(self, 0.0).into_iter().chain([0.0, 1.0]);
        Aabb::spanning(places.map(|t| self.point(t).push(0.0).into()))
    }

    /// The signed area swept by the ray from `origin`.
    pub fn area_about(&self, origin: Uv) -> f64 {
        let triangle = |a: Uv, b: Uv| 0.5 * (a - origin).perp(&(b - origin));
        match *self {
            Self::Line { from, to } => triangle(from, to),
            Self::Arc { radius, sweep, .. } => {
                triangle(self.start(), self.end()) + 0.5 * radius * radius * (sweep - sweep.sin())
            }
            Self::Free { .. } => {
                let points: Vec<Uv> = self.samples().into_iter().chain([1.0]).map(|t| self.point(t)).collect();
                points.windows(2).map(|pair| triangle(pair[0], pair[1])).sum()
            }
        }
    }

    /// This stroke and the next as one, if they lie on one line or circle.
    pub fn joined(&self, next: &Self) -> Option<Self> {
        match (self, next) {
            (&Self::Line { from, to: middle }, &Self::Line { to, .. }) => {
                let (first, whole) = (middle - from, to - from);
                let straight = first.perp(&whole).abs() <= 0.1 * RESOLUTION * whole.norm();
                (straight && first.dot(&(to - middle)) > 0.0).then_some(Self::Line { from, to })
            }
            (&Self::Arc { centre, radius, start, sweep }, &Self::Arc { centre: other, sweep: more, .. }) => {
                let same = (centre - other).norm() <= 0.1 * RESOLUTION && sweep * more > 0.0;
                let (sum, slack) = (sweep + more, RESOLUTION / radius);
                let sweep = if (sum.abs() - TAU).abs() <= slack { TAU.copysign(sum) } else { sum };
                (same && sweep.abs() <= TAU).then_some(Self::Arc { centre, radius, start, sweep })
            }
            _ => None,
        }
    }
}

/// A fraction of a stroke too small to change its tangent noticeably, yet above the rounding of its parameter.
const INSIDE: f64 = 1e-13;

/// Where the offsets of two strokes meet: the point, and the parameter on each. Newton's method from `guess`.
pub fn meeting(strokes: [&Stroke; 2], insets: [f64; 2], guess: [f64; 2]) -> Option<(Uv, [f64; 2])> {
    let [mut s, mut t] = guess;
    let turn = strokes[0].tangent(s).perp(&strokes[1].tangent(t));
    for _ in 0..40 {
        let ((p, dp), (q, dq)) = (strokes[0].beside(s, insets[0]), strokes[1].beside(t, insets[1]));
        let (gap, cross) = (q - p, dp.perp(&dq));
        if gap.norm() <= 0.1 * CONVERGED {
            return Some((p, [s, t]));
        }
        // The other crossing of two arcs turns the other way.
        if !(cross * turn).is_normal() || cross * turn < 0.0 {
            return None;
        }
        s += gap.perp(&dq) / cross;
        t += gap.perp(&dp) / cross;
    }
    None
}
