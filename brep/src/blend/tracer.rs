//! The curve between two known points of two surfaces, which may be tangent at those points.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Vector, fit, recognise};

use super::probe::{SMOOTH, Sheet, solve};

const MOST_STEPS: usize = 300;
/// A fit that asks for more points than this is chasing noise.
const MOST_POINTS: usize = 5000;
/// How far a step may end from where it aimed, as a share of its length: it then turns by about 25°.
const DRIFT: f64 = 0.2;

pub struct Tracer {
    pub sheets: [Sheet; 2],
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
        let (nodes, reached) = self.march(start, heading, targets, scale)?;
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
        let along = a.cross(&b).try_normalize(SMOOTH)?;
        Some(along * along.dot(hint).signum())
    }

    fn march(
        &self,
        start: Point,
        heading: Option<Vector>,
        targets: &[Point],
        scale: f64,
    ) -> Option<(Vec<Point>, usize)> {
        let nearest = targets.iter().min_by(|a, b| (*a - start).norm().total_cmp(&(*b - start).norm()))?;
        let (chord, level) = (nearest - start, self.levels(&start));
        let mut step = if chord.norm() > 0.0 { chord.norm().min(scale) } else { 0.1 * scale };
        let across = |direction: &Vector| heading.is_some_and(|heading| heading.dot(direction).abs() < 0.01);
        let mut direction = match self.direction(&start, &heading.unwrap_or(chord)) {
            Some(direction) if across(&direction) => direction * direction.dot(&chord).signum(),
            Some(direction) => direction,
            // Of the branches that cross at a point of tangency, take that which the chord points along.
            None => {
                (self.settle(start + chord * 0.05, chord.try_normalize(0.0)?, level)? - start).try_normalize(0.0)?
            }
        };
        let mut nodes = vec![start];
        for _ in 0..MOST_STEPS {
            let here = nodes[nodes.len() - 1];
            let is_next = |target: &Point| {
                let chord = target - here;
                let (length, middle) = (chord.norm(), here + chord * 0.5);
                length > 0.0
                    && length <= 1.5 * step
                    && chord.dot(&direction) > (1.0 - DRIFT * DRIFT) * length
                    && self
                        .settle(middle, chord / length, level)
                        .is_some_and(|point| (point - middle).norm() <= 0.5 * DRIFT * length + self.tolerance)
            };
            let reached = (0..targets.len())
                .filter(|&i| is_next(&targets[i]))
                .min_by(|&a, &b| (targets[a] - here).norm().total_cmp(&(targets[b] - here).norm()));
            if let Some(reached) = reached {
                nodes.push(targets[reached]);
                return Some((nodes, reached));
            }
            // Never step over a target, nor to just short of it.
            let ahead = targets.iter().map(|target| target - here).filter(|chord| chord.dot(&direction) > 0.0);
            step = ahead.fold(step, |step, chord| step.min(0.67 * chord.norm()));
            let aim = here + direction * step;
            match self.settle(aim, direction, level).filter(|point| (point - aim).norm() <= DRIFT * step) {
                Some(point) => {
                    let chord = (point - here).normalize();
                    direction = self.direction(&point, &chord).unwrap_or(chord);
                    step *= if (point - aim).norm() < 0.4 * DRIFT * step { 2.0 } else { 1.0 };
                    nodes.push(point);
                }
                None if step < RESOLUTION => return None,
                None => step *= 0.5,
            }
        }
        None
    }
}
