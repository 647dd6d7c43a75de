//! The nearest point of a spline: branch and bound over nearly flat pieces, then Newton's method within a piece.

use smallvec::SmallVec;

use super::basis::{Basis, MAX_ORDER, move_towards};
use super::net::{Homogeneous, project};
use super::search::{Piece, Search};
use super::surface::{BezierNet, transposed};
use super::{NurbsCurve, NurbsSurface};
use crate::tolerance::{RESOLUTION, ROUNDING};
use crate::{Aabb, Interval, Point, SurfaceJet, Uv, UvBox, Vector, perpendicular};

/// A control polygon this much longer than its chord turns by about 25°: little enough for one nearest point.
const STRAIGHT: f64 = 0.01;
/// The thickness of a flat patch, over its diagonal.
const FLAT: f64 = 0.06;
/// Halvings of a span, which cusps and poles would otherwise go on asking for.
const CURVE_DEPTH: usize = 8;
const SURFACE_DEPTH: usize = 9;
/// Enough for bisection alone to reach rounding.
const STEPS: usize = 60;

/// How much longer a polygon is than its chord, as a share of its length; and that length.
fn slack(mut points: impl Iterator<Item = Point>) -> (f64, f64) {
    let Some(first) = points.next() else { return (0.0, 0.0) };
    let (last, length) = points.fold((first, 0.0), |(last, length), point| (point, length + (point - last).norm()));
    (if length > RESOLUTION { 1.0 - (last - first).norm() / length } else { 0.0 }, length)
}

fn halves(range: Interval) -> [Interval; 2] {
    [Interval::new(range.low, range.middle()), Interval::new(range.middle(), range.high)]
}

/// The two halves of a Bézier curve whose points are rows of `width`, by de Casteljau's construction.
fn halved(mut late: BezierNet, width: usize) -> [BezierNet; 2] {
    let (degree, mut early) = (late.len() / width - 1, late.clone());
    for level in 1..=degree {
        for i in 0..=degree - level {
            let (own, next) = late[i * width..].split_at_mut(width);
            move_towards(own, next, 0.5);
        }
        early[level * width..][..width].copy_from_slice(&late[..width]);
    }
    [early, late]
}

/// `range` without its upper end where that belongs to the next span, whose derivatives may differ.
fn own_part(basis: &Basis, range: Interval) -> Interval {
    let inner = range.low < range.high && range.high < basis.domain().high;
    Interval::new(range.low, if inner { range.high.next_down() } else { range.high })
}

impl NurbsCurve {
    fn divide(&self, span: usize, range: Interval, depth: usize, pieces: &mut Vec<Piece<Interval>>) {
        let mut buffer = [Homogeneous::zeros(); MAX_ORDER];
        let hull: Vec<_> = self.bezier(span, range, &mut buffer).iter().map(project).collect();
        if depth < CURVE_DEPTH && slack(hull.iter().copied()).0 > STRAIGHT {
            halves(range).into_iter().for_each(|half| self.divide(span, half, depth + 1, pieces));
        } else {
            let chord = hull[hull.len() - 1] - hull[0];
            pieces.push(Piece::new(range, &hull, chord, perpendicular(&chord.normalize())));
        }
    }

    /// The parameter of the point nearest to `point`, within both `range` and the domain.
    pub fn closest(&self, point: &Point, range: Interval) -> f64 {
        let search = self.search.get(|| {
            let hull = |first: usize| Aabb::spanning(self.net.points[first..=first + self.degree()].iter().copied());
            Search::new(self.basis.spans.iter().enumerate().map(|(i, span)| ([i, 0], hull(span.first))))
        });
        let divide = |[span, _]: [usize; 2]| {
            let mut pieces = Vec::new();
            self.divide(span, self.basis.range_of(span), 0, &mut pieces);
            pieces
        };
        let solve = |piece: &Interval| {
            let part = own_part(&self.basis, *piece).intersection(range);
            // Where the piece stopped one step short of a knot, the knot is meant: a cut there would leave a sliver.
            let on_knot =
                |(distance, t)| (distance, if t == piece.high.next_down() { range.clamp(piece.high) } else { t });
            (!part.is_empty()).then(|| on_knot(self.descend(point, part)))
        };
        search.nearest(point, divide, solve).unwrap_or_else(|| range.clamp(self.domain().clamp(range.low)))
    }

    /// Newton's method, kept in a bracket, on the derivative of the squared distance.
    fn descend(&self, target: &Point, range: Interval) -> (f64, f64) {
        let (mut bracket, mut t, mut untried) = (range, range.middle(), [true; 2]);
        let (mut distance, mut noise, mut concave) = (f64::INFINITY, 0.0, false);
        for _ in 0..STEPS {
            let (point, velocity, acceleration) = self.second(t);
            let (offset, speed) = (point - target, velocity.norm());
            let (slope, bend) = (offset.dot(&velocity), speed * speed + offset.dot(&acceleration));
            distance = offset.norm();
            noise = ROUNDING * (point.coords.amax() + distance);
            concave |= bend < 0.5 * speed * speed;
            if bend > 0.0 && slope.abs() <= noise * speed && speed * range.length() > noise {
                t = bracket.clamp(t - slope / bend);
                break;
            }
            // Where the curve stands still at an end, the slope says nothing: look inside.
            let rising = if speed * range.length() > noise { slope > 0.0 } else { t > range.middle() };
            *(if rising { &mut bracket.high } else { &mut bracket.low }) = t;
            untried[usize::from(rising)] = false;
            let next = match t - slope / bend {
                next if bend > 0.0 && next == t && speed > 0.0 => t,
                next if bend > 0.0 && bracket.low < next && next < bracket.high => next,
                _ if std::mem::take(&mut untried[usize::from(!rising)]) => {
                    [bracket.high, bracket.low][usize::from(rising)]
                }
                _ => bracket.middle(),
            };
            if std::mem::replace(&mut t, next) == next {
                break;
            }
        }
        // A true foot next door is nearer by less than rounding shows, so an end must win by more than that.
        let mut best = (if t == range.low || t == range.high { distance + noise } else { distance }, t);
        if concave {
            for end in [range.low, range.high] {
                let distance = (self.point(end) - target).norm() + noise;
                best = if distance < best.0 { (distance, end) } else { best };
            }
        }
        best
    }
}

impl NurbsSurface {
    fn divide(&self, patch: BezierNet, range: UvBox, depth: usize, pieces: &mut Vec<Piece<UvBox>>) {
        let hull: SmallVec<[Point; 24]> = patch.iter().map(project).collect();
        let (row, last) = (self.degrees()[1] + 1, hull.len() - 1);
        let worst = |a: (f64, f64), b: (f64, f64)| (a.0.max(b.0), a.1.max(b.1));
        let u = (0..row).map(|j| slack(hull[j..].iter().step_by(row).copied())).fold((0.0, 0.0), worst);
        let v = hull.chunks(row).map(|points| slack(points.iter().copied())).fold((0.0, 0.0), worst);
        let (rising, falling): (Vector, Vector) = (hull[last] - hull[0], hull[last + 1 - row] - hull[row - 1]);
        let along = if u.1 > v.1 { rising + falling } else { rising - falling };
        let piece = Piece::new(range, &hull, falling.cross(&rising), along);
        let bent = u.0.max(v.0) > STRAIGHT;
        if depth == SURFACE_DEPTH || !(bent || piece.local.size().z > FLAT * piece.local.diagonal()) {
            pieces.push(piece);
        } else if if bent { u.0 > v.0 } else { u.1 > v.1 } {
            for (u, half) in halves(range.u).into_iter().zip(halved(patch, row)) {
                self.divide(half, UvBox { u, ..range }, depth + 1, pieces);
            }
        } else {
            let column = patch.len() / row;
            for (v, half) in halves(range.v).into_iter().zip(halved(transposed(&patch, row), column)) {
                self.divide(transposed(&half, column), UvBox { v, ..range }, depth + 1, pieces);
            }
        }
    }

    fn span_range(&self, [i, j]: [usize; 2]) -> UvBox {
        UvBox::new(self.bases[0].range_of(i), self.bases[1].range_of(j))
    }

    fn search(&self) -> &Search<UvBox> {
        self.search.get(|| {
            let [rows, columns] = self.bases.each_ref().map(|basis| basis.spans.len());
            let spans = (0..rows).flat_map(|i| (0..columns).map(move |j| [i, j]));
            Search::new(spans.map(|span| (span, self.net_bounds(self.span_range(span)))))
        })
    }

    fn pieces(&self, span: [usize; 2]) -> Vec<Piece<UvBox>> {
        let (range, mut pieces) = (self.span_range(span), Vec::new());
        self.divide(self.bezier(span, range), range, 0, &mut pieces);
        pieces
    }

    /// The parameters of the point nearest to `point`, within the domain.
    pub fn closest(&self, point: &Point) -> Uv {
        let [u, v] = &self.bases;
        let solve = |piece: &UvBox| Some(self.descend(point, UvBox::new(own_part(u, piece.u), own_part(v, piece.v))));
        self.search().nearest(point, |span| self.pieces(span), solve).unwrap_or_else(|| self.domain().at(0.5, 0.5))
    }

    /// Whether a ball holds more of the surface than the sheet round `uv`, as it may between the turns of a thread.
    pub(crate) fn has_other_sheet(&self, centre: &Point, radius: f64, uv: Uv) -> bool {
        /// A sheet that bends by no more than a half turn within the ball is shorter than this many radii.
        const LONGEST_ARC: f64 = std::f64::consts::PI;
        let uv = Uv::new(self.wrapped(0, uv.x), self.wrapped(1, uv.y));
        let (_, du, dv) = self.first(uv);
        let own = [dv, du].map(|other| LONGEST_ARC * radius * other.norm() / du.cross(&dv).norm());
        // From `uv` to the middle of a range, and half its length.
        let offset = |range: &UvBox, axis: usize| {
            let (range, period) = (range.along(axis), self.domain().along(axis).length());
            let at = if self.is_closed(axis) { range.nearest_turn(uv[axis], period) } else { uv[axis] };
            ((range.middle() - at).abs(), 0.5 * range.length())
        };
        // The box of a piece may reach over its neighbours, so those do not count.
        let is_beyond = |range: &UvBox, halves: f64| {
            (0..2).any(|axis| Some(offset(range, axis)).is_some_and(|(apart, half)| apart - halves * half > own[axis]))
        };
        let may_count = |span| is_beyond(&self.span_range(span), -1.0);
        self.search().any_within((centre, radius), |span| self.pieces(span), may_count, |piece| is_beyond(piece, 3.0))
    }

    /// Damped Newton steps on the squared distance, each the exact minimum of its model over `range`.
    fn descend(&self, target: &Point, range: UvBox) -> (f64, Uv) {
        let mut uv = range.at(0.5, 0.5);
        let mut jet = self.second(uv);
        let mut distance = (jet.point - target).norm();
        let noise = ROUNDING * (jet.point.coords.amax() + target.coords.amax() + jet.du.amax() * range.u.length());
        'steps: for _ in 0..STEPS {
            let mut next = newton_step(&jet, target, uv, range);
            loop {
                let step = next - uv;
                let moved = (jet.du * step.x).norm() + (jet.dv * step.y).norm();
                if moved <= noise || !moved.is_finite() || step.amax() <= f64::EPSILON * uv.amax() {
                    break 'steps;
                }
                let trial = self.second(next);
                let reached = (trial.point - target).norm();
                if reached <= distance + noise {
                    (uv, jet, distance) = (next, trial, reached);
                    break;
                }
                next = uv + step * 0.25;
            }
        }
        // A true foot next door is nearer by less than rounding shows, so a border must win by more than that.
        let on_border = |axis: usize| uv[axis] == range.along(axis).low || uv[axis] == range.along(axis).high;
        (distance + noise * f64::from(u8::from(on_border(0)) + u8::from(on_border(1))), uv)
    }
}

/// Where in `range` the quadratic model of the squared distance is least.
fn newton_step(jet: &SurfaceJet, target: &Point, uv: Uv, range: UvBox) -> Uv {
    let offset = jet.point - target;
    let gradient = Uv::new(offset.dot(&jet.du), offset.dot(&jet.dv));
    let metric = (jet.du.norm_squared(), jet.du.dot(&jet.dv), jet.dv.norm_squared());
    let full = (metric.0 + offset.dot(&jet.duu), metric.1 + offset.dot(&jet.duv), metric.2 + offset.dot(&jet.dvv));
    let definite = |(a, b, c): (f64, f64, f64)| a > 0.0 && a * c - b * b > ROUNDING * a * c;
    // Where the full model is a saddle, its diagonal still tells how far to go along a border.
    let (a, b, c) = match full {
        _ if definite(full) => full,
        (a, _, c) if offset.norm_squared() > 0.0 && (a <= 0.0 || c <= 0.0) => (a.max(0.0), 0.0, c.max(0.0)),
        (a, _, c) => (a.max(metric.0), metric.1, c.max(metric.2)),
    };
    if definite((a, b, c)) {
        let free = uv + Uv::new(b * gradient.y - c * gradient.x, b * gradient.x - a * gradient.y) / (a * c - b * b);
        if range.contains(free) {
            return free;
        }
    }
    let mut best = (0.0, uv);
    for (held, free) in [(0, 1), (1, 0)] {
        for value in [uv[held], range.along(held).low, range.along(held).high] {
            let mut next = uv;
            next[held] = value;
            let slope = gradient[free] + b * (value - uv[held]);
            if slope != 0.0 {
                next[free] = range.along(free).clamp(uv[free] - slope / [a, c][free]);
            }
            let step = next - uv;
            let gain = gradient.dot(&step) + 0.5 * (a * step.x * step.x + c * step.y * step.y) + b * step.x * step.y;
            best = if gain < best.0 { (gain, next) } else { best };
        }
    }
    best.1
}
