//! A curve against a surface, as the roots of the signed distance along the curve.
//!
//! The turning points of the distance come first. One that lies within the tolerance is a touch, and is located as a
//! simple root of the slope, far more precisely than the double root it stands for. Between the others the distance
//! is monotone, so a change of sign is exactly one crossing.

use std::f64::consts::{SQRT_2, TAU};

use smallvec::SmallVec;

use crate::tolerance::ROUNDING;
use crate::{Curve, Interval, Point, Surface, Uv, Vector, roots};

/// Halvings of one smooth piece of a curve.
const DEEPEST: u32 = 16;
/// Feet whose normals have a smaller cosine may lie on different sheets of a spline.
const ONE_SHEET: f64 = 0.5;
/// Sheets of a spline are told apart down to this share of its [`grain`]. Where they cross, no halving parts them.
const CLOSEST_SHEETS: f64 = 1.0 / 256.0;

/// A line that touches a surface of radius r stays within a tolerance of it for a length of √(8·r·tolerance). One that
/// stays longer than this radius allows lies along a ruling.
const WIDEST_TOUCH: f64 = 1250.0;

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub t: f64,
    pub point: Point,
    /// Of the angle between curve and surface; near zero at a touch.
    pub sine: f64,
    /// Whether it ends a stretch of contact.
    pub is_parting: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Contacts {
    /// In order along the curve. The ends of a stretch that lies in the surface are among them.
    pub hits: SmallVec<[Hit; 2]>,
    /// Whether some stretch of the curve lies in the surface.
    pub overlaps: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// An end or a knot: where a stretch in the surface can begin.
    Joint,
    Turning,
    Sample,
}

#[derive(Clone, Copy, Debug)]
struct Station {
    t: f64,
    point: Point,
    distance: f64,
    slope: f64,
    speed: f64,
    gap: f64,
    normal: Vector,
    hint: Uv,
    kind: Kind,
}

impl Station {
    /// The length of the curve up to a later station in the same smooth piece, with a margin for its changing speed.
    fn length_to(&self, end: &Self) -> f64 {
        1.3 * (end.point - self.point).norm().max((end.t - self.t) * self.speed.max(end.speed))
    }

    fn hit(&self) -> Hit {
        Hit {
            t: self.t,
            point: self.point,
            sine: self.slope.abs() / self.speed.max(f64::MIN_POSITIVE),
            is_parting: false,
        }
    }
}

struct Scan<'a> {
    curve: &'a Curve,
    surface: &'a Surface,
    tolerance: f64,
    /// See [`grain`].
    grain: f64,
    stations: SmallVec<[Station; 6]>,
}

/// Where the curve, over a finite `range`, crosses, touches or lies in the surface.
pub fn curve_surface(curve: &Curve, range: Interval, surface: &Surface, tolerance: f64) -> Contacts {
    let mut scan = Scan { curve, surface, tolerance, grain: grain(surface), stations: SmallVec::new() };
    scan.stations.push(scan.station(range.low, None, Kind::Joint));
    if let Some(mut turning) = turning_points(curve, range, surface) {
        if let (Curve::Line { .. }, Surface::Cone { .. }) = (curve, surface) {
            turning.extend(surface.poles().iter().map(|apex| curve.closest(&apex.point, range)));
        }
        turning.retain(|t| range.low < *t && *t < range.high);
        turning.sort_by(f64::total_cmp);
        turning.iter().for_each(|&t| scan.stations.push(scan.station(t, None, Kind::Turning)));
        scan.stations.push(scan.station(range.high, None, Kind::Joint));
    } else {
        for &t in &curve.breaks(range)[1..] {
            scan.sample_up_to(scan.station(t, None, Kind::Joint), 0, false);
        }
    }
    scan.contacts()
}

/// The length over which a surface that is not analytic may change its course.
pub(super) fn grain(surface: &Surface) -> f64 {
    let (size, spans) = match surface {
        Surface::Nurbs(spline) => {
            (spline.bounds(spline.domain()).diagonal(), spline.breaks(0).len().max(spline.breaks(1).len()))
        }
        Surface::Extrusion { curve, .. } => {
            (curve.bounds(curve.domain()).diagonal(), curve.breaks(curve.domain()).len())
        }
        Surface::Revolution { curve, range, .. } => (curve.bounds(*range).diagonal(), curve.breaks(*range).len()),
        _ => return f64::INFINITY,
    };
    size / spans.clamp(4, 32) as f64
}

impl Scan<'_> {
    #[inline]
    fn station(&self, t: f64, hint: Option<Uv>, kind: Kind) -> Station {
        let (point, velocity) = self.curve.first(t);
        let foot = self.surface.foot(&point, hint);
        let (slope, speed) = (foot.normal.dot(&velocity), velocity.norm());
        Station {
            t,
            point,
            distance: foot.distance,
            slope,
            speed,
            gap: foot.gap(),
            normal: foot.normal,
            hint: foot.hint,
            kind,
        }
    }

    /// Adds stations up to `end`, until the distance between them is out of reach or follows a cubic. The stretch
    /// `is_lone` if one sheet of the surface is known to be the nearest all along it.
    fn sample_up_to(&mut self, end: Station, depth: u32, is_lone: bool) {
        let (start, grain) = (self.stations[self.stations.len() - 1], self.grain);
        let width = end.t - start.t;
        let length = start.length_to(&end);
        if depth > 0 && self.stays_clear(&start, &end) {
            return self.stations.push(end);
        }
        let is_close = is_lone && start.gap.max(end.gap) < 0.25 * grain && self.share_sheet(&start, &end);
        let halfway = |hint| self.station(start.t + 0.5 * width, hint, Kind::Sample);
        // No point is further from the surface than another and the way to that, so such a foot is not the nearest.
        let is_nearest =
            |own: &Station| grain.is_infinite() || own.gap <= end.gap + (end.point - own.point).norm() + self.tolerance;
        let middle = is_close.then(|| halfway(Some(start.hint))).filter(is_nearest).unwrap_or_else(|| halfway(None));
        let is_lone = is_lone || (length <= grain && !self.nears_other_sheet(&middle, length));
        let (rise, slopes) = (end.distance - start.distance, [start.slope * width, end.slope * width]);
        let error = (start.distance + 0.5 * rise + (slopes[0] - slopes[1]) / 8.0 - middle.distance).abs()
            + 0.25 * (1.5 * rise - 0.25 * (slopes[0] + slopes[1]) - middle.slope * width).abs();
        let three = [start, middle, end];
        let clearance = three.iter().map(|s| s.distance * start.distance.signum()).fold(f64::INFINITY, f64::min);
        let steepness = three.iter().map(|s| s.slope * width * rise.signum()).fold(f64::INFINITY, f64::min);
        let bend = (slopes[0] - slopes[1]).abs();
        // Clear of the surface, steadily rising or falling, or as good as a parabola.
        let wiggle = (slopes[0] + slopes[1] - 2.0 * rise).abs();
        let plain = clearance > 4.0 * error + bend + wiggle
            || steepness > 8.0 * error + wiggle
            || 8.0 * error + 2.0 * wiggle < 0.5 * bend;
        // Where the nearest point has leapt to another sheet, the samples tell nothing of what lies between.
        let leaps = grain.is_finite()
            && [(start, middle), (middle, end)].iter().any(|(a, b)| !self.share_sheet(a, b) && !self.stays_clear(a, b));
        if depth < DEEPEST && (!is_lone || leaps || !(plain || error + wiggle < self.tolerance)) {
            self.sample_up_to(middle, depth + 1, is_lone);
            return self.sample_up_to(end, depth + 1, is_lone);
        }
        for (a, b) in [(start, middle), (middle, end)] {
            let flat = a.gap.max(b.gap) <= self.tolerance && (a.slope.abs() + b.slope.abs()) * width <= self.tolerance;
            if a.slope * b.slope < 0.0 && !flat && clearance <= 4.0 * error + bend + wiggle + self.tolerance {
                let slope = |t| self.station(t, Some(a.hint), Kind::Sample).slope;
                let t = roots::bracketed_by_secant(Interval::new(a.t, b.t), [a.slope, b.slope], slope);
                self.stations.push(self.station(t, Some(a.hint), Kind::Turning));
            }
            self.stations.push(b);
        }
    }

    /// Whether the feet of two stations face alike, and do not lie at the two ends of a spline that curls round.
    fn share_sheet(&self, a: &Station, b: &Station) -> bool {
        let is_near = |axis: usize| match self.surface {
            Surface::Nurbs(spline) if !spline.is_closed(axis) => {
                (a.hint[axis] - b.hint[axis]).abs() < 0.5 * spline.domain().along(axis).length()
            }
            _ => true,
        };
        a.normal.dot(&b.normal) >= ONE_SHEET && is_near(0) && is_near(1)
    }

    /// Whether, within half the `length` of a station, the nearest point may leap to a sheet that faces the same way.
    fn nears_other_sheet(&self, middle: &Station, length: f64) -> bool {
        let Surface::Nurbs(spline) = self.surface else { return false };
        length > CLOSEST_SHEETS * self.grain
            && spline.has_other_sheet(&middle.point, SQRT_2 * middle.gap + length, middle.hint)
    }

    /// Whether the curve between two stations is too short to reach the surface.
    fn stays_clear(&self, a: &Station, b: &Station) -> bool {
        a.gap + b.gap > a.length_to(b) + 2.0 * self.tolerance
    }

    fn contacts(&self) -> Contacts {
        let mut contacts = Contacts::default();
        let is_near = |station: &Station| station.gap <= self.tolerance;
        let mut before: Option<&Station> = None;
        let mut runs = self.stations.chunk_by(|a, b| is_near(a) && is_near(b)).peekable();
        while let Some(run) = runs.next() {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            if !is_near(first) {
                contacts.hits.extend(before.replace(first).and_then(|before| self.crossing(before, first)));
                continue;
            }
            let (from, to) = (before.take(), runs.peek().map(|next| &next[0]));
            let of_kind = |kind: Kind| run.iter().filter(move |station| station.kind == kind);
            // A ruling that runs through an apex leaves the cone there.
            let leaves_at_apex = matches!((self.curve, self.surface), (Curve::Line { .. }, Surface::Cone { .. }))
                && (last.t - first.t).powi(2) > 8.0 * WIDEST_TOUCH * self.tolerance;
            if of_kind(Kind::Joint).count() > 1 || leaves_at_apex {
                contacts.overlaps = true;
                let joints = || run.iter().filter(|station| station.kind == Kind::Joint || leaves_at_apex);
                contacts.hits.extend(
                    [joints().next(), joints().next_back()]
                        .into_iter()
                        .flatten()
                        .map(|end| Hit { is_parting: true, ..end.hit() }),
                );
                continue;
            }
            // A surface has joints of its own, at which the curve may leave it.
            if (last.point - first.point).norm() > 0.1 * self.grain {
                contacts.overlaps = true;
                let level = run
                    .iter()
                    .map(|station| station.gap)
                    .fold(f64::INFINITY, f64::min)
                    .mul_add(2.0, 0.1 * self.tolerance);
                let deepest = || run.iter().filter(|station| station.gap <= level);
                let ends = [(deepest().next(), from), (deepest().next_back(), to)];
                let parting =
                    |(inner, outer): (Option<&Station>, Option<&Station>), end: &Station| match inner.zip(outer) {
                        Some((inner, outer)) => self.parting(*inner, *outer, level),
                        None => end.hit(),
                    };
                contacts.hits.extend([parting(ends[0], first), parting(ends[1], last)]);
                continue;
            }
            // Beyond the rim of a spline the curve may go on in its continuation.
            contacts.overlaps |= run.len() > 1 && [from, to].into_iter().flatten().any(|s| s.gap > s.distance.abs());
            let touch = of_kind(Kind::Turning).nth(of_kind(Kind::Turning).count() / 2);
            contacts.hits.push(match (from, to) {
                (None, _) => first.hit(),
                (_, None) => last.hit(),
                (Some(from), Some(to)) => {
                    let flattest =
                        || run.iter().min_by(|a, b| a.slope.abs().total_cmp(&b.slope.abs())).unwrap_or(first).hit();
                    touch.map(Station::hit).or_else(|| self.crossing(from, to)).unwrap_or_else(flattest)
                }
            });
        }
        contacts
    }

    /// Where the gap rises through `level`, between a station in the surface and one off it.
    fn parting(&self, mut inner: Station, mut outer: Station, level: f64) -> Hit {
        for _ in 0..DEEPEST {
            let middle = self.station(0.5 * (inner.t + outer.t), Some(inner.hint), Kind::Sample);
            *(if middle.gap <= level { &mut inner } else { &mut outer }) = middle;
        }
        Hit { sine: 0.0, is_parting: true, ..inner.hit() }
    }

    fn crossing(&self, a: &Station, b: &Station) -> Option<Hit> {
        // Far from a spline the sign also changes where the nearest point leaps.
        if a.distance * b.distance >= 0.0 || (!self.surface.is_analytic() && self.stays_clear(a, b)) {
            return None;
        }
        let mut last = if a.gap < b.gap { *a } else { *b };
        let t = roots::bracketed(Interval::new(a.t, b.t), [a.distance, b.distance], |t| {
            last = self.station(t, Some(last.hint), Kind::Sample);
            (last.distance, last.slope)
        });
        let root = if last.t == t { last } else { self.station(t, Some(last.hint), Kind::Sample) };
        (root.gap <= self.tolerance).then(|| root.hit())
    }
}

/// The turning points of an analytic surface's implicit polynomial along a line or conic. Near the surface they are
/// those of the distance.
fn turning_points(curve: &Curve, range: Interval, surface: &Surface) -> Option<roots::Roots> {
    let frame = surface.frame().filter(|_| surface.is_analytic())?;
    let in_range = |angles: roots::Roots| angles.iter().map(|&t| range.nearest_turn(t, TAU)).collect();
    if let Curve::Line { direction, .. } = curve {
        if matches!(surface, Surface::Plane { .. }) {
            return Some(roots::Roots::new());
        }
        // From the line's point nearest the centre, so that the coefficients are small.
        let base = curve.closest(&frame.origin, range);
        let (at, along) = (frame.local(&curve.point(base)), frame.local_vector(direction));
        let product = |f: &dyn Fn(&Vector, &Vector) -> f64| [f(&at, &at), 2.0 * f(&at, &along), f(&along, &along)];
        let (square, height) = (product(&Vector::dot), product(&|a, b| a.z * b.z));
        let slope = match *surface {
            Surface::Torus { major, minor, .. } => {
                // (|p|² + R² − r²)² − 4R²(x² + y²), differentiated
                let ([_, b, c], a, k) = (square, square[0] + major * major - minor * minor, 4.0 * major * major);
                let radial = [square[1] - height[1], square[2] - height[2]];
                [2.0 * a * b - k * radial[0], 2.0 * b * b + 4.0 * a * c - 2.0 * k * radial[1], 6.0 * b * c, 4.0 * c * c]
            }
            _ => {
                let (weight, linear) = quadric(surface);
                [square[1] - weight * height[1] - linear * along.z, 2.0 * (square[2] - weight * height[2]), 0.0, 0.0]
            }
        };
        let degree = if matches!(surface, Surface::Torus { .. }) { 3 } else { 1 };
        let size = square[0].sqrt() + frame.origin.coords.amax();
        let noise = ROUNDING * size * if degree == 3 { 4.0 * square[0] + slope[1].abs() } else { 0.0 };
        let offsets = roots::polynomial(&slope[..=degree], Interval::new(range.low - base, range.high - base), noise);
        return Some(offsets.iter().map(|offset| base + offset).collect());
    }
    let (conic, a, b) = curve.semi_axes()?;
    let (centre, x, y) =
        (frame.local(&conic.origin), frame.local_vector(&conic.x) * a, frame.local_vector(&conic.y) * b);
    // The square of c + p cos t + q sin t, in terms of 1, cos t, sin t, cos 2t and sin 2t.
    let squared = |c: f64, p: f64, q: f64| {
        [c * c + 0.5 * (p * p + q * q), 2.0 * c * p, 2.0 * c * q, 0.5 * (p * p - q * q), p * q]
    };
    let [xx, yy, zz] = [0, 1, 2].map(|i| squared(centre[i], x[i], y[i]));
    let reach = centre.norm() + a;
    let mut noise = ROUNDING * (reach + frame.origin.coords.amax()) * a;
    let value: [f64; 5] = match *surface {
        Surface::Plane { .. } => {
            let crest = y.z.atan2(x.z);
            return Some(in_range([crest, crest + 0.5 * TAU].into_iter().collect()));
        }
        Surface::Torus { major, minor, .. } if a == b => {
            let [c, p, q] = [0, 1, 2].map(|i| xx[i] + yy[i] + zz[i]);
            let first = squared(c + major * major - minor * minor, p, q);
            noise *= 4.0 * (reach * reach + major * major);
            std::array::from_fn(|i| first[i] - 4.0 * major * major * (xx[i] + yy[i]))
        }
        Surface::Torus { .. } => return None,
        _ => {
            let ((weight, linear), height) = (quadric(surface), [centre.z, x.z, y.z, 0.0, 0.0]);
            std::array::from_fn(|i| xx[i] + yy[i] + (1.0 - weight) * zz[i] - linear * height[i])
        }
    };
    let slope = [0.0, value[2], -value[1], 2.0 * value[4], -2.0 * value[3]];
    if slope[3].abs() + slope[4].abs() <= noise {
        let crest = value[2].atan2(value[1]);
        return Some(in_range([crest, crest + 0.5 * TAU].into_iter().collect()));
    }
    Some(in_range(roots::trigonometric(slope, 0.25 * noise)))
}

/// The `(weight, linear)` with which a quadric is |p|² − weight · z² − linear · z = constant in its frame.
fn quadric(surface: &Surface) -> (f64, f64) {
    match *surface {
        Surface::Cone { radius, half_angle, .. } => (1.0 + half_angle.tan().powi(2), 2.0 * radius * half_angle.tan()),
        Surface::Cylinder { .. } => (1.0, 0.0),
        _ => (0.0, 0.0),
    }
}
