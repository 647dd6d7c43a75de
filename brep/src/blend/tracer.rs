//! The curve between two known points of two surfaces, which may be tangent at those points.

use broach_kernel::solve::{Branch, End, Knot, Step, march};
use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Vector, fit, recognise};

use super::stripe::Stripe;
use super::support::{Support, solve};
use crate::local::crossing_direction;

/// A fit that asks for more points than this is chasing noise.
const MOST_POINTS: usize = 5000;
/// How far a step may end from where it aimed, as a share of its length: it then turns by about 25°.
const DRIFT: f64 = 0.2;
/// A heading whose cosine with a curve is below this runs across it, and does not tell which way to go.
pub const ACROSS: f64 = 0.01;

pub struct Tracer {
    pub sheets: [Support; 2],
    /// How far the known points may lie from the surfaces.
    pub tolerance: f64,
}

impl Tracer {
    /// The curve from `start` to the first of the `targets` that it reaches, and that one's index. `scale` is the
    /// length on which the surfaces bend.
    pub fn trace(
        &self,
        start: Point,
        heading: Option<Vector>,
        targets: &[Point],
        scale: f64,
    ) -> Option<((Curve, Interval), usize)> {
        let (nodes, reached) = self.polygon(start, heading, targets, scale)?;
        let mut breaks = vec![0.0];
        nodes.windows(2).for_each(|pair| breaks.push(breaks[breaks.len() - 1] + (pair[1] - pair[0]).norm()));
        let (length, levels) = (breaks[breaks.len() - 1], [start, targets[reached]].map(|end| self.levels(&end)));
        // The curve keeps the ends' own small distances from the surfaces. So it passes through both exactly, and
        // stays smooth where they are tangent, which the least error would otherwise turn into a hyperbola.
        let mut allowance = MOST_POINTS;
        let point_at = |s: f64| {
            allowance = allowance.checked_sub(1)?;
            let i = breaks.partition_point(|&at| at <= s).min(nodes.len() - 1);
            match [i - 1, i].into_iter().find(|&i| breaks[i] == s && (i == 0 || i + 1 == nodes.len())) {
                Some(end) => Some(nodes[end]),
                None => {
                    let on_chord = nodes[i - 1].lerp(&nodes[i], (s - breaks[i - 1]) / (breaks[i] - breaks[i - 1]));
                    let level = [0, 1].map(|k| levels[0][k] + (levels[1][k] - levels[0][k]) * s / length);
                    self.settle(on_chord, (nodes[i] - nodes[i - 1]).normalize(), level)
                }
            }
        };
        let curve: Curve = fit::curve(&breaks, 3.0 * FIT * self.tolerance / RESOLUTION, point_at).ok()?.into();
        let range = Interval::new(0.0, length);
        Some((recognise::curve(&curve, range, FIT).unwrap_or((curve, range)), reached))
    }

    /// The mitre of two stripes that are all but tangent, where their crossing is lost in rounding: the curve straight
    /// across the `first`, if that keeps to the other too.
    pub fn across(&self, first: &Stripe, start: Point, end: Point) -> Option<(Curve, Interval)> {
        let [from, to] = [start, end].map(|point| first.station(&point).u);
        let (section, range) = first.cross_curve(0.5 * (from + to), start, end);
        let levels = [start, end].map(|point| self.levels(&point));
        let point_at = |t: f64| {
            let (point, share) = (section.point(t), (t - range.low) / range.length());
            let foot = self.sheets[0].foot(&point);
            let point = point - foot.normal * (foot.distance - levels[0][0] - (levels[1][0] - levels[0][0]) * share);
            (self.sheets[1].foot(&point).gap() <= self.tolerance).then_some(point)
        };
        Some((fit::curve(&[range.low, range.high], FIT * self.tolerance / RESOLUTION, point_at).ok()?.into(), range))
    }

    fn levels(&self, point: &Point) -> [f64; 2] {
        self.sheets.each_ref().map(|sheet| sheet.distant_foot(point).distance)
    }

    /// The point at the given distances from both surfaces, in the plane through `guess` across `direction`.
    fn settle(&self, guess: Point, direction: Vector, level: [f64; 2]) -> Option<Point> {
        let [a, b] = &self.sheets;
        solve(guess, |point| {
            [a.condition(point, level[0]), b.condition(point, level[1]), ((point - guess).dot(&direction), direction)]
        })
    }

    /// The curve's direction on the side of `hint`, unless the surfaces are tangent.
    fn direction(&self, point: &Point, hint: &Vector) -> Option<Vector> {
        let [a, b] = self.sheets.each_ref().map(|sheet| sheet.foot(point).normal);
        let along = crossing_direction(&a, &b)?;
        Some(along * along.dot(hint).signum())
    }

    fn polygon(
        &self,
        start: Point,
        heading: Option<Vector>,
        targets: &[Point],
        scale: f64,
    ) -> Option<(Vec<Point>, usize)> {
        let nearest = targets.iter().min_by(|a, b| (*a - start).norm().total_cmp(&(*b - start).norm()))?;
        let (chord, level) = (nearest - start, self.levels(&start));
        let step = if chord.norm() > 0.0 { chord.norm().min(scale) } else { 0.1 * scale };
        let across = |direction: &Vector| heading.is_some_and(|heading| heading.dot(direction).abs() < ACROSS);
        let direction = match self.direction(&start, &heading.unwrap_or(chord)) {
            Some(direction) if across(&direction) => direction * direction.dot(&chord).signum(),
            Some(direction) => direction,
            // Of the branches that cross at a point of tangency, take that which the chord points along.
            None => {
                (self.settle(start + chord * 0.05, chord.try_normalize(0.0)?, level)? - start).try_normalize(0.0)?
            }
        };
        let first = Knot { point: start, tangent: direction, bend: Vector::zeros(), length: 0.0 };
        let walk = march(&mut Course { tracer: self, targets, level }, (), first, step);
        let End::Target(reached) = walk.end else { return None };
        Some((walk.knots.iter().map(|knot| knot.point).collect(), reached))
    }
}

/// A polygon of points on the curve, so near to it that each side can be projected onto it.
struct Course<'a> {
    tracer: &'a Tracer,
    targets: &'a [Point],
    level: [f64; 2],
}

impl Branch for Course<'_> {
    type Station = ();
    const ORDER: f64 = 1.0;
    const MOST_STEPS: usize = 300;

    fn step_limits(&self, _: &Knot) -> [f64; 2] {
        [0.5 * RESOLUTION, f64::INFINITY]
    }

    fn targets(&self, _: usize) -> impl Iterator<Item = Point> {
        self.targets.iter().copied()
    }

    fn arrive(&self, (): &(), from: &Knot, (_, target): (usize, Point)) -> Option<Knot> {
        let (length, middle) = ((target - from.point).norm(), from.point.lerp(&target, 0.5));
        let tangent =
            Some((target - from.point) / length).filter(|way| way.dot(&from.tangent) > 1.0 - DRIFT * DRIFT)?;
        let bow = (self.tracer.settle(middle, tangent, self.level)? - middle).norm();
        (bow <= 0.5 * DRIFT * length + self.tracer.tolerance).then_some(Knot {
            point: target,
            tangent,
            length,
            ..*from
        })
    }

    fn correct(&self, (): &(), from: &Knot, guess: Point, length: f64) -> Option<Step<()>> {
        let point = self.tracer.settle(guess, from.tangent, self.level)?;
        let (chord, error) = (point - from.point, (point - guess).norm() / (DRIFT * length));
        (error <= 1.0).then(|| {
            let tangent = self.tracer.direction(&point, &chord).unwrap_or(chord.normalize());
            Step { station: (), knot: Knot { point, tangent, length: chord.norm(), ..*from }, error }
        })
    }
}
