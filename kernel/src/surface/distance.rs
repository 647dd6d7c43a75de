//! Point inversion, and every surface as the zero set of its signed distance.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::{Pole, Surface};
use crate::curve::{NEWTON_STEPS, SETTLED};
use crate::solve::Condition;
use crate::tolerance::PARAMETRIC;
use crate::{Curve, Frame, Interval, NurbsSurface, Point, Uv, UvBox, Vector};

/// How far past its rim a spline is continued, as a share of its last span: enough for curves to cross the rim
/// cleanly, too little for the continuation to fold.
const OVERHANG: f64 = 0.1;

/// Within this share of its parameter's range from a pole, descent is in doubt: it stops once a step moves the
/// point by less than [`SETTLED`], and turning round the pole at this distance moves it by a thousand times that
/// on a patch a millimetre across.
const AT_POLE: f64 = 1e-5;

/// A step of descent is the last if it is this short (in mm), and its terms of second order are no greater than the
/// error that a [`SETTLED`] step leaves on a feature a micrometre across.
const LAST_STEP: f64 = 1e-5;
const LEFT_OVER: f64 = 1e-13;

/// Where a point stands relative to a surface.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    /// Signed: positive on the side of the normal.
    pub distance: f64,
    /// The normal at the nearest point, which is the gradient of the distance.
    pub normal: Vector,
    /// How far the point lies beyond the rim of a bounded surface, or behind an apex.
    pub aside: f64,
    /// The hint for the next call. Analytic surfaces need none and leave it zero.
    pub hint: Uv,
}

impl Foot {
    /// The unsigned distance, the part beyond the rim included.
    #[inline]
    pub fn gap(&self) -> f64 {
        self.distance.abs().max(self.aside)
    }

    /// That the point lies on the surface.
    #[inline]
    pub fn condition(&self) -> Condition {
        (self.distance, self.normal)
    }
}

/// A point's distance from the z axis, its height, and the unit vector away from the axis.
#[inline]
fn cylindrical(frame: &Frame, point: &Point) -> (f64, f64, Vector) {
    let arm = point - frame.origin;
    let (x, y) = (arm.dot(&frame.x), arm.dot(&frame.y));
    let radius = (x * x + y * y).sqrt();
    let out = if radius > 0.0 { frame.x * (x / radius) + frame.y * (y / radius) } else { frame.x };
    (radius, arm.dot(&frame.z), out)
}

fn overhung(range: Interval, breaks: &[f64], open: [bool; 2]) -> Interval {
    let span = |i: usize, open: bool| if open { OVERHANG * (breaks[i + 1] - breaks[i]) } else { 0.0 };
    Interval::new(range.low - span(0, open[0]), range.high + span(breaks.len() - 2, open[1]))
}

fn spline_reach(spline: &NurbsSurface) -> UvBox {
    let along = |axis: usize| match spline.is_closed(axis) {
        true => Interval::ALL,
        false => {
            let open = [spline.collapsed(axis, false).is_none(), spline.collapsed(axis, true).is_none()];
            overhung(spline.domain().along(axis), spline.breaks(axis), open)
        }
    };
    UvBox::new(along(0), along(1))
}

/// Where a descent ends; and the point and its derivatives there, if it has them to rounding.
type Rest = (Uv, Option<(Point, Vector, Vector)>);

impl Surface {
    /// The parameters of the nearest point. Periodic ones are right up to whole periods.
    pub fn invert(&self, point: &Point) -> Uv {
        let turned = |frame: &Frame| {
            let local = frame.local(point);
            (local.y.atan2(local.x), (local.x * local.x + local.y * local.y).sqrt(), local.z)
        };
        match self {
            Self::Plane { frame } => frame.local(point).xy(),
            Self::Cylinder { frame, .. } => {
                let (u, _, height) = turned(frame);
                Uv::new(u, height)
            }
            Self::Cone { frame, radius, half_angle } => {
                let ((u, out, height), slope) = (turned(frame), half_angle.tan());
                Uv::new(u, ((height + (out - radius) * slope) / (1.0 + slope * slope)).max(-radius / slope))
            }
            Self::Sphere { frame, .. } => {
                let (u, out, height) = turned(frame);
                Uv::new(u, height.atan2(out))
            }
            Self::Torus { frame, major, .. } => {
                let (u, out, height) = turned(frame);
                Uv::new(u, self.domain().v.clamp(height.atan2(out - major)))
            }
            Self::Extrusion { curve, direction } => {
                let height = (point - curve.point(curve.domain().low)).dot(direction);
                self.invert_near(point, Uv::new(curve.closest(&(point - direction * height), curve.domain()), height))
            }
            Self::Revolution { curve, range, frame } => {
                let (u, out, height) = turned(frame);
                self.invert_near(point, Uv::new(u, curve.closest(&frame.point(out, 0.0, height), *range)))
            }
            Self::Nurbs(spline) => {
                // Loops often start at a corner, and the general search must first index the surface.
                let [rows, columns] = spline.counts();
                let is_at = |&(i, j): &(usize, usize)| {
                    (spline.control_points()[i * (rows - 1) * columns + j * (columns - 1)] - point).norm() <= SETTLED
                };
                let corner = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(is_at);
                let corner = corner.map(|(i, j)| spline.domain().at(i as f64, j as f64));
                self.invert_near(point, corner.unwrap_or_else(|| spline.closest(point)))
            }
        }
    }

    /// On a spline, a hint for a point that lies on it: the parameters at which the nearest control point pulls most.
    /// It costs far less than the first call of [`Surface::invert`], which indexes the whole surface.
    pub fn guess(&self, point: &Point) -> Option<Uv> {
        let Self::Nurbs(spline) = self else { return None };
        let distances = spline.control_points().iter().map(|control| (control - point).norm_squared());
        let (nearest, _) = distances.enumerate().reduce(|best, next| if next.1 < best.1 { next } else { best })?;
        let (index, degrees) = ([nearest / spline.counts()[1], nearest % spline.counts()[1]], spline.degrees());
        let greville = |axis: usize| spline.knots(axis)[index[axis] + 1..][..degrees[axis]].iter().sum::<f64>();
        Some(Uv::from_fn(|axis, _| greville(axis) / degrees[axis] as f64))
    }

    /// The parameters of the nearest point that descent from `hint` reaches, periodic ones within half a period of
    /// the hint. A spline is continued a little beyond its rim.
    pub fn invert_near(&self, point: &Point, hint: Uv) -> Uv {
        let uv = match self {
            Self::Extrusion { curve, direction } => {
                let u = curve.closest_near(&(point - direction * hint.y), hint.x, self.reach().u);
                Uv::new(u, (point - curve.point(u)).dot(direction))
            }
            Self::Revolution { curve, frame, .. } => {
                let local = frame.local(point);
                let meridian = frame.point(local.xy().norm(), 0.0, local.z);
                Uv::new(local.y.atan2(local.x), curve.closest_near(&meridian, hint.y, self.reach().v))
            }
            Self::Nurbs(spline) => self.descend_past_poles(spline, point, hint).0,
            _ => self.invert(point),
        };
        self.beside(uv, hint)
    }

    /// `uv`, moved by whole periods to lie nearest to `hint`.
    fn beside(&self, mut uv: Uv, hint: Uv) -> Uv {
        for (axis, period) in self.periods().into_iter().enumerate() {
            if let Some(period) = period {
                uv[axis] = Interval::new(hint[axis], hint[axis]).nearest_turn(uv[axis], period);
            }
        }
        uv
    }

    /// The parameters at which the surface may be evaluated: unbounded where it is periodic, and a little beyond
    /// the rim of a spline.
    pub fn reach(&self) -> UvBox {
        if let Self::Nurbs(spline) = self {
            return spline_reach(spline);
        }
        let (domain, periods, poles) = (self.domain(), self.periods(), self.poles());
        let [u, v] = [0, 1].map(|axis| {
            let range = domain.along(axis);
            let open = [false, true].map(|high| !poles.iter().any(|pole| pole.axis == axis && pole.high == high));
            match (self, axis) {
                _ if periods[axis].is_some() => Interval::ALL,
                (Self::Extrusion { curve, .. }, 0) | (Self::Revolution { curve, .. }, 1) => match &**curve {
                    Curve::Nurbs(spline) => overhung(range, spline.breaks(), open),
                    _ => overhung(range, &[0.0, range.length().min(1.0)], open),
                },
                _ => range,
            }
        });
        UvBox::new(u, v)
    }

    /// Descent may come to rest at a pole that the point lies beyond. It then starts again on the point's side.
    fn descend_past_poles(&self, spline: &NurbsSurface, point: &Point, start: Uv) -> Rest {
        const BEARINGS: usize = 16;
        let (rest, domain) = (self.descend(point, start), spline.domain());
        if !spline.has_pole() {
            return rest;
        }
        let uv = rest.0;
        let is_at = |pole: &Pole| (uv[pole.axis] - pole.value).abs() <= AT_POLE * domain.along(pole.axis).length();
        let Some(pole) = self.poles().into_iter().find(is_at) else { return rest };
        let (inward, arm) = (if pole.high { -1.0 } else { 1.0 }, point - pole.point);
        let bearings = (0..BEARINGS).map(|i| {
            let mut at = Uv::repeat(domain.along(1 - pole.axis).at((i as f64 + 0.5) / BEARINGS as f64));
            at[pole.axis] = pole.value;
            let (_, du, dv) = self.first(at);
            let away = [du, dv][pole.axis] * inward;
            at[pole.axis] += inward * arm.dot(&away).max(0.0) / away.norm_squared().max(f64::MIN_POSITIVE);
            (arm.dot(&away) / away.norm().max(f64::MIN_POSITIVE), at)
        });
        let again = bearings.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(uv, |best| self.descend(point, best.1).0);
        let miss = |uv: Uv| (self.point(uv) - point).norm();
        (if miss(again) < miss(uv) { again } else { uv }, None)
    }

    /// Newton's method on the squared distance, with steps halved until it falls.
    fn descend(&self, point: &Point, start: Uv) -> Rest {
        let (reach, domain) = (self.reach(), self.domain());
        let mut uv = reach.clamp(start);
        let mut best = (uv, f64::INFINITY);
        for _ in 0..NEWTON_STEPS {
            let jet = self.second(uv);
            let miss = point - jet.point;
            let gap = miss.norm();
            if gap > best.1 + SETTLED {
                uv = (uv + best.0) * 0.5;
                continue;
            }
            best = (uv, gap);
            let pull = Uv::new(miss.dot(&jet.du), miss.dot(&jet.dv));
            let (e, f, g) = (jet.du.norm_squared(), jet.du.dot(&jet.dv), jet.dv.norm_squared());
            let (mut a, mut b, mut c) = (e - miss.dot(&jet.duu), f - miss.dot(&jet.duv), g - miss.dot(&jet.dvv));
            let is_damped = a <= 0.0 || a * c - b * b <= 0.05 * (e * g - f * f);
            if is_damped {
                (a, b, c) = (e, f, g);
            }
            let alone = |pull: f64, stiffness: f64| if stiffness > 0.0 { pull / stiffness } else { 0.0 };
            let determinant = a * c - b * b;
            let mut step = Uv::new(c * pull.x - b * pull.y, a * pull.y - b * pull.x) / determinant;
            // At a pole, or against the rim, one parameter moves alone.
            let blocked = |axis: usize| reach.along(axis).clamp(uv[axis] + step[axis]) == uv[axis];
            let singular = determinant <= f64::EPSILON * a * c || !determinant.is_normal();
            if if singular { a < c } else { blocked(0) } {
                step = Uv::new(0.0, alone(pull.y, c));
            } else if singular || blocked(1) {
                step = Uv::new(alone(pull.x, a), 0.0);
            }
            let limited = |step: f64, range: Interval| step.clamp(-0.25 * range.length(), 0.25 * range.length());
            let next = reach.clamp(uv + Uv::new(limited(step.x, domain.u), limited(step.y, domain.v)));
            let [[du, dv]] = (next - uv).data.0;
            let (moved, turns) =
                (jet.du * du + jet.dv * dv, [jet.duu * du + jet.duv * dv, jet.duv * du + jet.dvv * dv]);
            // A full step leaves an error like the surface's departure from its tangent plane over that step.
            let is_last = moved.norm_squared() < LAST_STEP * LAST_STEP
                && !(is_damped || singular)
                && (turns[0] * du).abs().sum() + (turns[1] * dv).abs().sum() < LEFT_OVER;
            if is_last || moved.norm_squared() < SETTLED * SETTLED {
                return (next, is_last.then(|| (jet.point + moved, jet.du + turns[0], jet.dv + turns[1])));
            }
            uv = next;
        }
        (best.0, None)
    }

    /// The signed distance and its gradient. Without a `hint` from a nearby point the search is global.
    #[inline]
    pub fn foot(&self, point: &Point, hint: Option<Uv>) -> Foot {
        let plain = |distance, normal| Foot { distance, normal, aside: 0.0, hint: Uv::zeros() };
        match self {
            Self::Plane { frame } => plain((point - frame.origin).dot(&frame.z), frame.z),
            Self::Cylinder { frame, radius } => {
                let (off_axis, _, out) = cylindrical(frame, point);
                plain(off_axis - radius, out)
            }
            Self::Cone { frame, radius, half_angle } => {
                let ((off_axis, height, out), (sin, cos)) = (cylindrical(frame, point), libm::sincos(*half_angle));
                let aside = (-(off_axis - radius) * sin - height * cos - radius / sin).max(0.0);
                Foot { aside, ..plain((off_axis - radius) * cos - height * sin, out * cos - frame.z * sin) }
            }
            Self::Sphere { frame, radius } => {
                let (arm, length) = (point - frame.origin, (point - frame.origin).norm());
                plain(length - radius, if length > 0.0 { arm / length } else { frame.z })
            }
            Self::Torus { frame, major, minor } => {
                let (off_axis, height, out) = cylindrical(frame, point);
                let length = ((off_axis - major).powi(2) + height * height).sqrt();
                let normal =
                    if length > 0.0 { out * ((off_axis - major) / length) + frame.z * (height / length) } else { out };
                plain(length - minor, normal)
            }
            _ => self.parametric_foot(point, hint),
        }
    }

    fn parametric_foot(&self, point: &Point, hint: Option<Uv>) -> Foot {
        let (uv, jet) = match (self, hint) {
            (Self::Nurbs(spline), Some(hint)) => {
                let (uv, jet) = self.descend_past_poles(spline, point, hint);
                (self.beside(uv, hint), jet)
            }
            (_, Some(hint)) => (self.invert_near(point, hint), None),
            (_, None) => (self.invert(point), None),
        };
        let (at, du, dv) = jet.unwrap_or_else(|| self.first(uv));
        let normal = self.normal_from(uv, &du, &dv);
        let distance = (point - at).dot(&normal);
        Foot { distance, normal, aside: (point - at - normal * distance).norm(), hint: uv }
    }

    /// The unsigned distance to the surface.
    #[inline]
    pub fn gap(&self, point: &Point) -> f64 {
        self.foot(point, None).gap()
    }

    /// The second derivative H of the signed distance at `point`. A curve in the surface with unit tangent t has
    /// the normal curvature −tᵀHt. For a surface that is not analytic this is the value at the foot.
    pub fn hessian(&self, point: &Point, foot: &Foot) -> Matrix3<f64> {
        let dyad = |a: &Vector, weight: f64| a * (a * weight).transpose();
        let finite = |length: f64| length.max(SETTLED);
        match self {
            Self::Plane { .. } => Matrix3::zeros(),
            Self::Sphere { radius, .. } => {
                (Matrix3::identity() - dyad(&foot.normal, 1.0)) / finite(radius + foot.distance)
            }
            Self::Cylinder { frame, .. } | Self::Cone { frame, .. } | Self::Torus { frame, .. } => {
                let (off_axis, _, out) = cylindrical(frame, point);
                let round = frame.z.cross(&out);
                let parallel = dyad(&round, foot.normal.dot(&out) / finite(off_axis));
                match self {
                    Self::Torus { minor, .. } => {
                        parallel + dyad(&round.cross(&foot.normal), 1.0 / finite(minor + foot.distance))
                    }
                    _ => parallel,
                }
            }
            _ => {
                let (jet, normal) = (self.second(foot.hint), foot.normal);
                let area = jet.du.cross(&jet.dv).norm().max(f64::MIN_POSITIVE.sqrt());
                let (u, v) = (jet.dv.cross(&normal) / area, normal.cross(&jet.du) / area);
                let mixed = u * (v * jet.duv.dot(&normal)).transpose();
                -(dyad(&u, jet.duu.dot(&normal)) + dyad(&v, jet.dvv.dot(&normal)) + mixed + mixed.transpose())
            }
        }
    }

    /// Parameters that cut `range`, along u (axis 0) or v, into smooth and simple pieces; its ends included.
    pub fn breaks(&self, axis: usize, range: Interval) -> Vec<f64> {
        let even = |count: f64| (0..=count as usize).map(|i| range.at(i as f64 / count)).collect();
        match (self, axis) {
            (Self::Extrusion { curve, .. }, 0) | (Self::Revolution { curve, .. }, 1) => curve.breaks(range).to_vec(),
            (Self::Nurbs(spline), _) => {
                let period = self.periods()[axis];
                let turned = |knot: f64| period.map_or(knot, |period| range.nearest_turn(knot, period));
                let inner = range.grown(-range.length() * PARAMETRIC);
                let knots = &spline.breaks(axis)[usize::from(period.is_some())..];
                let mut breaks: Vec<f64> =
                    knots.iter().map(|&knot| turned(knot)).filter(|&t| inner.contains(t)).collect();
                breaks.extend([range.low, range.high]);
                breaks.sort_by(f64::total_cmp);
                breaks
            }
            (Self::Plane { .. }, _) | (Self::Cylinder { .. } | Self::Cone { .. } | Self::Extrusion { .. }, 1) => {
                even(1.0)
            }
            _ => even((range.length() / (TAU / 4.0) - PARAMETRIC).ceil().clamp(1.0, 8.0)),
        }
    }
}
