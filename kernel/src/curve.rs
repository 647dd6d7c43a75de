//! Curves in space.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::tolerance::{CONVERGED, FIT, PARAMETRIC, RESOLUTION, ROUNDING};
use crate::{Aabb, Frame, GeometryError, Interval, NurbsCurve, Point, Transform, Vector, roots};

/// Newton's method on a distance settles in a handful of steps, or not at all.
pub(crate) const NEWTON_STEPS: usize = 40;
/// After a Newton step this short (in mm), what remains is below rounding.
pub(crate) const SETTLED: f64 = FIT / 10.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Curve {
    /// The parameter is the length along the unit `direction`.
    Line { origin: Point, direction: Vector },
    /// The parameter is the angle from the frame's x axis.
    Circle { frame: Frame, radius: f64 },
    /// `major` lies along the frame's x axis.
    Ellipse { frame: Frame, major: f64, minor: f64 },
    /// A closed spline is periodic: its parameter wraps.
    Nurbs(Arc<NurbsCurve>),
}

impl From<NurbsCurve> for Curve {
    fn from(spline: NurbsCurve) -> Self {
        Self::Nurbs(Arc::new(spline))
    }
}

impl Curve {
    /// The line from `start` to a different point `end`, and the range between them.
    pub fn segment(start: Point, end: Point) -> (Self, Interval) {
        let length = (end - start).norm();
        (Self::Line { origin: start, direction: (end - start) / length }, Interval::new(0.0, length))
    }

    /// The arc about `centre` from one point to another, the short way round; `None` if all three lie in a line.
    pub fn arc(centre: Point, from: Point, to: Point) -> Option<(Self, Interval)> {
        let frame = Frame::new(centre, (from - centre).cross(&(to - centre)), from - centre)?;
        let end = frame.local(&to);
        Some((Self::Circle { frame, radius: (from - centre).norm() }, Interval::new(0.0, end.y.atan2(end.x))))
    }

    /// The circle or ellipse `centre + a cos s + b sin s`, for any independent `a` and `b`, and the value of s at
    /// which its own parameter is zero.
    pub fn conic(centre: Point, a: Vector, b: Vector) -> (Self, f64) {
        let (stretch, shear) = (a.norm_squared() - b.norm_squared(), 2.0 * a.dot(&b));
        let round = stretch.abs() + shear.abs() <= 4.0 * ROUNDING * a.norm_squared();
        let phase = if round { 0.0 } else { 0.5 * shear.atan2(stretch) };
        let (sin, cos) = phase.sin_cos();
        let (long, short) = (a * cos + b * sin, b * cos - a * sin);
        let (major, minor) = (long.norm(), short.norm());
        let (x, y) = (long / major, short / minor);
        let frame = Frame { origin: centre, x, y, z: x.cross(&y) };
        (if round { Self::Circle { frame, radius: major } } else { Self::Ellipse { frame, major, minor } }, phase)
    }

    /// The frame and the two semi-axes of a circle or ellipse.
    #[inline]
    pub fn semi_axes(&self) -> Option<(&Frame, f64, f64)> {
        match self {
            Self::Circle { frame, radius } => Some((frame, *radius, *radius)),
            Self::Ellipse { frame, major, minor } => Some((frame, *major, *minor)),
            _ => None,
        }
    }

    #[inline]
    pub fn point(&self, t: f64) -> Point {
        match self {
            Self::Line { origin, direction } => origin + direction * t,
            Self::Nurbs(spline) => spline.point(wrapped(spline, t)),
            Self::Circle { frame, radius } => on_conic(frame, *radius, *radius, t),
            Self::Ellipse { frame, major, minor } => on_conic(frame, *major, *minor, t),
        }
    }

    /// The point and first derivative.
    #[inline]
    pub fn first(&self, t: f64) -> (Point, Vector) {
        if let Self::Nurbs(spline) = self {
            return spline.first(wrapped(spline, t));
        }
        let (point, velocity, _) = self.second(t);
        (point, velocity)
    }

    /// The point, and the first and second derivatives.
    #[inline]
    pub fn second(&self, t: f64) -> (Point, Vector, Vector) {
        let conic = |frame: &Frame, a: f64, b: f64| {
            let (sin, cos) = libm::sincos(t);
            let arm = frame.x * (a * cos) + frame.y * (b * sin);
            (frame.origin + arm, frame.y * (b * cos) - frame.x * (a * sin), -arm)
        };
        match self {
            Self::Line { origin, direction } => (origin + direction * t, *direction, Vector::zeros()),
            Self::Circle { frame, radius } => conic(frame, *radius, *radius),
            Self::Ellipse { frame, major, minor } => conic(frame, *major, *minor),
            Self::Nurbs(spline) => spline.second(wrapped(spline, t)),
        }
    }

    #[inline]
    pub fn period(&self) -> Option<f64> {
        match self {
            Self::Line { .. } => None,
            Self::Nurbs(spline) => spline.is_closed().then(|| spline.domain().length()),
            _ => Some(TAU),
        }
    }

    /// All parameters of an open curve, one period of a closed one.
    #[inline]
    pub fn domain(&self) -> Interval {
        match self {
            Self::Line { .. } => Interval::ALL,
            Self::Nurbs(spline) => spline.domain(),
            _ => Interval::TURN,
        }
    }

    /// The ends of `range`, and between them parameters that cut it into smooth, simple pieces: knots, or even
    /// steps of at most a quarter turn.
    pub fn breaks(&self, range: Interval) -> SmallVec<[f64; 8]> {
        let mut breaks = smallvec![range.low];
        match self {
            Self::Line { .. } => {}
            Self::Nurbs(spline) => {
                let inner = range.grown(-range.length() * PARAMETRIC);
                for (part, shift) in parts(spline, range) {
                    let knots = spline.breaks().iter().filter(|&&knot| part.low <= knot && knot < part.high);
                    breaks.extend(knots.map(|knot| knot + shift).filter(|&knot| inner.contains(knot)));
                }
            }
            _ => {
                let count = (range.length() / FRAC_PI_2 - PARAMETRIC).ceil().clamp(1.0, 8.0);
                breaks.extend((1..count as usize).map(|i| range.at(i as f64 / count)));
            }
        }
        breaks.push(range.high);
        breaks
    }

    /// The parameter in `range` of the point nearest to `point`.
    pub fn closest(&self, point: &Point, range: Interval) -> f64 {
        let nearest = |candidates: &mut dyn Iterator<Item = f64>| {
            let measured = candidates.map(|t| ((self.point(t) - point).norm_squared(), t));
            measured.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(range.low, |best| best.1)
        };
        match self {
            Self::Line { origin, direction } => range.clamp((point - origin).dot(direction)),
            Self::Circle { frame, .. } => {
                let local = frame.local(point);
                range.clamp(range.nearest_turn(local.y.atan2(local.x), TAU))
            }
            Self::Ellipse { frame, major, minor } => {
                let local = frame.local(point);
                let slope = [0.0, -minor * local.y, major * local.x, 0.0, 0.5 * (minor * minor - major * major)];
                let feet = roots::trigonometric(slope, 0.0);
                nearest(
                    &mut feet.iter().map(|&t| range.clamp(range.nearest_turn(t, TAU))).chain([range.low, range.high]),
                )
            }
            Self::Nurbs(spline) => {
                nearest(&mut parts(spline, range).map(|(part, shift)| range.clamp(spline.closest(point, part) + shift)))
            }
        }
    }

    /// The point within `range` that is nearest to `point`.
    pub fn foot(&self, point: &Point, range: Interval) -> Point {
        self.point(self.closest(point, range))
    }

    /// The distance from `point` to the part within `range`.
    pub fn gap(&self, point: &Point, range: Interval) -> f64 {
        (self.foot(point, range) - point).norm()
    }

    /// The parameter in `range` of the nearest point that descent from `start` reaches.
    pub fn closest_near(&self, point: &Point, start: f64, range: Interval) -> f64 {
        let mut t = range.clamp(start);
        let reach = 0.25 * self.domain().length();
        for _ in 0..NEWTON_STEPS {
            let (at, velocity, acceleration) = self.second(t);
            let (miss, speed_squared) = (point - at, velocity.norm_squared());
            let stiffness = (speed_squared - miss.dot(&acceleration)).max(0.25 * speed_squared);
            if stiffness == 0.0 {
                break;
            }
            let next = range.clamp(t + (miss.dot(&velocity) / stiffness).clamp(-reach, reach));
            let moved = (next - t).abs() * speed_squared.sqrt();
            t = next;
            if moved < SETTLED {
                break;
            }
        }
        t
    }

    /// Exact for lines and conics, conservative for splines.
    pub fn bounds(&self, range: Interval) -> Aabb {
        if let Some((frame, a, b)) = self.semi_axes() {
            let angles = roots::Angles::new(range);
            let [x, y, z] = [0, 1, 2].map(|i| angles.extent(a * frame.x[i], b * frame.y[i]));
            let corner = |x, y, z| frame.origin + Vector::new(x, y, z);
            return Aabb { min: corner(x.low, y.low, z.low), max: corner(x.high, y.high, z.high) };
        }
        match self {
            Self::Nurbs(spline) => {
                parts(spline, range).fold(Aabb::EMPTY, |all, (part, _)| all.union(&spline.bounds(part)))
            }
            _ => Aabb::spanning([self.point(range.low), self.point(range.high)]),
        }
    }

    /// The image of the curve. [`Curve::transformed_range`] gives the parameters on it.
    pub fn transformed(&self, by: &Transform) -> Self {
        let moved = |frame: &Frame| {
            let (x, y) = (by.direction(&frame.x), by.direction(&frame.y));
            Frame { origin: by.point(&frame.origin), x, y, z: x.cross(&y) }
        };
        match self {
            Self::Line { origin, direction } => {
                Self::Line { origin: by.point(origin), direction: by.direction(direction) }
            }
            Self::Circle { frame, radius } => Self::Circle { frame: moved(frame), radius: radius * by.scale },
            Self::Ellipse { frame, major, minor } => {
                Self::Ellipse { frame: moved(frame), major: major * by.scale, minor: minor * by.scale }
            }
            Self::Nurbs(spline) => spline.transformed(by).into(),
        }
    }

    pub fn transformed_range(&self, range: Interval, by: &Transform) -> Interval {
        match self {
            Self::Line { .. } => Interval::new(range.low * by.scale, range.high * by.scale),
            _ => range,
        }
    }

    /// The same points as an exact spline over a finite `range`. Only lines and splines keep their parameters.
    pub fn to_nurbs(&self, range: Interval) -> Result<NurbsCurve, GeometryError> {
        match self {
            Self::Line { .. } => {
                let (low, high) = (range.low, range.high);
                NurbsCurve::new(1, vec![low, low, high, high], vec![self.point(low), self.point(high)], None)
            }
            Self::Circle { frame, radius } => NurbsCurve::conic(frame, *radius, *radius, range),
            Self::Ellipse { frame, major, minor } => NurbsCurve::conic(frame, *major, *minor, range),
            Self::Nurbs(spline) => {
                // A part this short is what rounding left of a range that ends at the seam.
                let slack = range.length() * PARAMETRIC * (CONVERGED / RESOLUTION);
                let mut joined: Option<NurbsCurve> = None;
                for (part, shift) in parts(spline, range).filter(|(part, _)| part.length() > slack) {
                    let piece = spline.trimmed(part);
                    let (degree, rational) = (piece.degree(), piece.is_rational());
                    let mut knots: Vec<f64> = piece.knots().iter().map(|knot| knot + shift).collect();
                    let mut points = piece.control_points().to_vec();
                    let mut weights: Vec<f64> = (0..points.len()).map(|i| piece.weight(i)).collect();
                    if let Some(head) = joined {
                        let count = head.control_points().len();
                        let scale = head.weight(count - 1) / weights[0];
                        knots = [&head.knots()[..count + degree], &knots[degree + 1..]].concat();
                        points = [head.control_points(), &points[1..]].concat();
                        weights =
                            (0..count).map(|i| head.weight(i)).chain(weights[1..].iter().map(|w| w * scale)).collect();
                    }
                    joined = Some(NurbsCurve::new(degree, knots, points, rational.then_some(weights))?);
                }
                joined.ok_or_else(|| GeometryError::Invalid("the range lies outside the spline".to_owned()))
            }
        }
    }

    /// The curve whose point at t is this one's at −t.
    pub fn reversed(&self) -> Self {
        match self {
            Self::Line { origin, direction } => Self::Line { origin: *origin, direction: -direction },
            Self::Circle { frame, radius } => Self::Circle { frame: frame.flipped(), radius: *radius },
            Self::Ellipse { frame, major, minor } => {
                Self::Ellipse { frame: frame.flipped(), major: *major, minor: *minor }
            }
            Self::Nurbs(spline) => spline.reversed().into(),
        }
    }
}

#[inline]
fn on_conic(frame: &Frame, a: f64, b: f64, t: f64) -> Point {
    let (sin, cos) = libm::sincos(t);
    frame.origin + (frame.x * (a * cos) + frame.y * (b * sin))
}

#[inline]
fn wrapped(spline: &NurbsCurve, t: f64) -> f64 {
    let domain = spline.domain();
    if domain.contains(t) || !spline.is_closed() { t } else { domain.nearest_turn(t, domain.length()) }
}

/// `range` as one or two ranges within the spline's domain, each with the shift that takes it back.
fn parts(spline: &NurbsCurve, range: Interval) -> impl Iterator<Item = (Interval, f64)> {
    let domain = spline.domain();
    let period = domain.length();
    let shift = if spline.is_closed() { period * ((range.low - domain.low) / period).floor() } else { 0.0 };
    let part = |shift: f64| (Interval::new(domain.clamp(range.low - shift), domain.clamp(range.high - shift)), shift);
    let wraps = spline.is_closed() && range.high - shift > domain.high;
    std::iter::once(part(shift)).chain(wraps.then(|| part(shift + period)))
}
