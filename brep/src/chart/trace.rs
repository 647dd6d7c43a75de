//! A loop as seen in its surface's parameters.
//!
//! The curves in space are the truth. A trace is a coarse polyline through their exact parameters, with a bound on
//! how far each chord strays; a question that the chords cannot settle refines them on the spot.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use broach_kernel::tolerance::{ANGULAR, NUDGE, PARAMETRIC, ROUNDING};
use broach_kernel::{Curve, Interval, Point, Pole, Surface, Uv, UvBox};
use smallvec::{SmallVec, smallvec};

/// Each level divides by three: enough to follow a curve that misses a pole by one resolution.
const DEEPEST: u32 = 18;
/// Chords span at most this share of a period, so that the turn they lie on is never in doubt.
const LONGEST_CHORD: f64 = 0.26;
/// And stray by at most this share of a bounded parameter range.
const WIDEST_BOW: f64 = 0.02;
/// A turn round a pole smaller than this share of the period is a cusp or a slit, not a whole turn less a little.
const CUSP: f64 = 0.03;
/// The parameter round a pole is read this many tolerances away from it, where a gap hardly turns it.
const CLEAR_OF_POLE: f64 = 5e3;

/// A piece of a curve, in one of its two directions.
#[derive(Clone, Debug)]
pub struct Path {
    pub curve: Curve,
    pub range: Interval,
    pub reversed: bool,
    /// How far it may lie from the surface, and its ends from their vertices.
    pub tolerance: f64,
}

/// One chord of a trace.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub from: Uv,
    pub to: Uv,
    /// The path's curve parameters at the two ends.
    pub t: [f64; 2],
    /// The index of the path; `None` where the chord bridges a gap, as at a vertex, or runs along a pole.
    pub path: Option<u32>,
    /// A bound on the curve's departure from the chord, in u and in v.
    pub slack: Uv,
}

#[derive(Debug)]
pub struct Trace {
    /// In the order of the loop.
    pub paths: Vec<Path>,
    /// Head to tail, with periodic parameters unwrapped. A pole that the loop passes is left outside the face.
    pub steps: Vec<Step>,
    /// The periods of u and v by which the last step ends beyond the start of the first.
    pub winding: [i32; 2],
    /// Holds the steps and their slack.
    pub bounds: UvBox,
    /// 1 if the face lies on the left in the (u, v) plane, −1 if on the right.
    pub sense: i32,
    pub(super) chord_area: Area,
    exact_area: OnceLock<Area>,
}

/// A signed area in the parameters, and a bound on its error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Area {
    pub value: f64,
    pub error: f64,
}

impl Area {
    pub fn total(areas: impl Iterator<Item = Self>) -> Self {
        areas.fold(Self::default(), |sum, area| Self { value: sum.value + area.value, error: sum.error + area.error })
    }
}

struct Tracer<'a> {
    surface: &'a Surface,
    periods: [Option<f64>; 2],
    domain: UvBox,
    poles: SmallVec<[Pole; 2]>,
    steps: Vec<Step>,
}

impl Trace {
    /// `reversed` is that of the face, which lies to the left of the `paths` as seen from outside.
    pub fn new(surface: &Surface, reversed: bool, paths: Vec<Path>) -> Self {
        let (periods, sense) = (surface.periods(), if reversed { -1 } else { 1 });
        let mut tracer = Tracer {
            surface,
            periods,
            domain: surface.domain(),
            poles: surface.poles(),
            steps: Vec::with_capacity(8 + paths.len()),
        };
        let mut runs: SmallVec<[_; 8]> = SmallVec::new();
        for (index, path) in paths.iter().enumerate() {
            tracer.follow(path, index as u32, &mut runs);
        }
        let mut steps: Vec<Step> = Vec::with_capacity(tracer.steps.len() + runs.len());
        let mut winding = [0; 2];
        // The first run comes round again at the end, to close the loop.
        for (i, (run, pole)) in runs.iter().chain(runs.first()).enumerate() {
            let start = tracer.steps[run.start].from;
            let turns = steps.last().map_or([0; 2], |last| tracer.turns_to_join(last.to, start, *pole, sense));
            let shift = Uv::from_fn(|axis, _| f64::from(turns[axis]) * periods[axis].unwrap_or(0.0));
            if let Some(last) = steps.last().filter(|last| last.to != start + shift) {
                steps.push(Step { from: last.to, to: start + shift, t: [0.0; 2], path: None, slack: Uv::zeros() });
            }
            if i == runs.len() {
                winding = turns;
            } else {
                steps.extend(tracer.steps[run.clone()].iter().map(|s| Step {
                    from: s.from + shift,
                    to: s.to + shift,
                    ..*s
                }));
            }
        }
        let (low, high) =
            steps.iter().fold((Uv::repeat(f64::INFINITY), Uv::repeat(f64::NEG_INFINITY)), |(low, high), step| {
                (low.inf(&(step.from.inf(&step.to) - step.slack)), high.sup(&(step.from.sup(&step.to) + step.slack)))
            });
        let bounds = UvBox::new(Interval::new(low.x, high.x), Interval::new(low.y, high.y));
        let mut trace =
            Self { paths, steps, winding, bounds, sense, chord_area: Area::default(), exact_area: OnceLock::new() };
        trace.chord_area = trace.area(surface, |step| {
            let chord = (step.to - step.from).abs();
            Area { value: 0.0, error: chord.x * step.slack.y + chord.y * step.slack.x }
        });
        trace
    }

    /// The exact parameters of the point a `fraction` of the way along a step.
    pub fn at(&self, surface: &Surface, step: &Step, fraction: f64) -> Uv {
        let on_chord = step.from.lerp(&step.to, fraction);
        step.path.map_or(on_chord, |path| {
            let t = step.t[0] + fraction * (step.t[1] - step.t[0]);
            surface.invert_near(&self.paths[path as usize].curve.point(t), on_chord)
        })
    }

    /// Whether it goes on from one pole at another, as it may seem to where both are one point. It then leaves the
    /// surface between them unaccounted for.
    pub fn jumps_between_poles(&self, surface: &Surface) -> bool {
        let [low, high] = surface.poles()[..] else { return false };
        let jumps = |step: &Step| {
            step.path.is_none() && (step.to - step.from)[low.axis].abs() >= (high.value - low.value).abs()
        };
        low.axis == high.axis && self.steps.iter().any(jumps)
    }

    /// A step cut in two at its curve's middle. Half of a smooth arc bows about a quarter as much.
    pub fn halves(&self, surface: &Surface, step: &Step) -> [Step; 2] {
        let (middle, t) = (self.at(surface, step, 0.5), 0.5 * (step.t[0] + step.t[1]));
        let slack = (step.slack * 0.3).sup(&((middle - (step.from + step.to) * 0.5).abs() * 0.4));
        [
            Step { to: middle, t: [step.t[0], t], slack, ..*step },
            Step { from: middle, t: [t, step.t[1]], slack, ..*step },
        ]
    }

    /// −∮ v du, positive round a face, where `bulge` gives what each curve adds to its chord's share. A loop that
    /// winds in v is closed along the line through its start, so the loops of a face add up to its area, up to whole
    /// periods and poles.
    fn area(&self, surface: &Surface, bulge: impl Fn(&Step) -> Area) -> Area {
        let Some(first) = self.steps.first() else { return Area::default() };
        let closure = f64::from(self.winding[1]) * surface.periods()[1].unwrap_or(0.0) * first.from.x;
        let shares = self.steps.iter().map(|step| {
            let (chord, middle, bulge) = (step.to - step.from, (step.to + step.from) * 0.5, bulge(step));
            let noise = ROUNDING * ((middle.y * chord.x).abs() + (middle.x * chord.y).abs());
            Area { value: bulge.value - middle.y * chord.x, error: bulge.error + noise }
        });
        let area = Area::total(shares.chain([Area { value: closure, error: ROUNDING * closure.abs() }]));
        Area { value: area.value * f64::from(self.sense), ..area }
    }

    /// The area under the curves themselves, by Romberg's extrapolation of ever finer polygons.
    pub(super) fn exact_area(&self, surface: &Surface) -> Area {
        const LEVELS: usize = 4;
        *self.exact_area.get_or_init(|| {
            self.area(surface, |step| {
                // Rounding in space, as it shows in the parameters.
                let ((point, du, dv), chord) =
                    (surface.first((step.from + step.to) * 0.5), (step.to - step.from).abs());
                let spread = |chord: f64, speed: f64| {
                    if chord * speed > 0.0 { (chord / speed).min(chord / ROUNDING.sqrt()) } else { 0.0 }
                };
                let blur = ROUNDING * point.coords.amax() * (spread(chord.x, dv.norm()) + spread(chord.y, du.norm()));
                if step.path.is_none() || step.slack == Uv::zeros() {
                    return Area { value: 0.0, error: blur };
                }
                let mut points = [Uv::zeros(); (1 << LEVELS) + 1];
                for (i, point) in points.iter_mut().enumerate().skip(1) {
                    let uv = if i == 1 << LEVELS {
                        step.to
                    } else {
                        self.at(surface, step, i as f64 / f64::from(1 << LEVELS))
                    };
                    *point = uv - step.from;
                }
                let mut table: [f64; LEVELS + 1] = std::array::from_fn(|level| {
                    let stride = 1 << (LEVELS - level);
                    (0..1 << level).map(|i| 0.5 * points[i * stride].perp(&points[(i + 1) * stride])).sum()
                });
                for order in 1..=LEVELS {
                    for level in (order..=LEVELS).rev() {
                        table[level] += (table[level] - table[level - 1]) / f64::from((1 << (2 * order)) - 1);
                    }
                }
                Area { value: table[LEVELS], error: blur + (table[LEVELS] - table[LEVELS - 1]).abs() }
            })
        })
    }
}

/// Steps that follow one another without a break, and the pole at which they start.
type Run = (std::ops::Range<usize>, Option<Pole>);

impl Tracer<'_> {
    fn follow(&mut self, path: &Path, index: u32, runs: &mut SmallVec<[Run; 8]>) {
        let first_run = runs.len();
        for stretch in self.between_poles(path).windows(2) {
            let (range, begin) = (Interval::new(stretch[0].0, stretch[1].0), self.steps.len());
            let at_poles = [stretch[0].1, stretch[1].1];
            let is_plain = at_poles == [false; 2] && self.add_plain(path, index);
            let poles = if is_plain { [None; 2] } else { self.add_sampled(path, index, range, at_poles) };
            if path.reversed {
                self.steps[begin..].reverse();
                for step in &mut self.steps[begin..] {
                    *step = Step { from: step.to, to: step.from, t: [step.t[1], step.t[0]], ..*step };
                }
            }
            runs.push((begin..self.steps.len(), poles[usize::from(path.reversed)]));
        }
        if path.reversed {
            runs[first_run..].reverse();
        }
    }

    /// Adds the steps of a whole path whose parameters have a closed form, if it is one: a line or conic in a plane, a
    /// ruling of a quadric, or a parallel of a surface of revolution.
    fn add_plain(&mut self, path: &Path, index: u32) -> bool {
        let (range, steps) = (path.range, &mut self.steps);
        let mut add = |count: usize, slack: Uv, at: &mut dyn FnMut(usize) -> Uv| {
            let (mut from, t) =
                (at(0), |i: usize| if i == count { range.high } else { range.at(i as f64 / count as f64) });
            for i in 1..=count {
                let to = at(i);
                steps.push(Step {
                    from: std::mem::replace(&mut from, to),
                    to,
                    t: [t(i - 1), t(i)],
                    path: Some(index),
                    slack,
                });
            }
            true
        };
        let count = |turn: f64| (range.length() / turn - PARAMETRIC).ceil().max(1.0) as usize;
        match (self.surface, &path.curve, path.curve.semi_axes()) {
            (Surface::Plane { frame }, Curve::Line { .. }, _) => {
                add(1, Uv::zeros(), &mut |i| frame.local(&path.curve.point([range.low, range.high][i])).xy())
            }
            (Surface::Plane { frame }, _, Some((conic, a, b))) => {
                let (centre, count) = (frame.local(&conic.origin).xy(), count(TAU / 8.0));
                let (x, y, turn) = (
                    frame.local_vector(&conic.x).xy() * a,
                    frame.local_vector(&conic.y).xy() * b,
                    range.length() / count as f64,
                );
                let ((mut sin, mut cos), (turn_sin, turn_cos)) = (range.low.sin_cos(), turn.sin_cos());
                add(count, (x.abs() + y.abs()) * (turn * turn / 8.0), &mut |_| {
                    let uv = centre + x * cos + y * sin;
                    (sin, cos) = (sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin);
                    uv
                })
            }
            (surface @ (Surface::Cylinder { .. } | Surface::Cone { .. }), Curve::Line { .. }, _) => {
                let ends = [range.low, range.high].map(|t| surface.invert(&path.curve.point(t)));
                let skew = (ends[1].x - ends[0].x).abs();
                skew <= ANGULAR && add(1, Uv::x() * if skew > ROUNDING { skew } else { 0.0 }, &mut |i| ends[i])
            }
            (surface, Curve::Circle { frame: circle, radius }, _) => surface.frame().is_some_and(|frame| {
                let off_axis =
                    frame.z.cross(&(circle.origin - frame.origin)).norm() + frame.z.cross(&circle.z).norm() * radius;
                off_axis <= ROUNDING * (circle.origin.coords.amax() + radius) && {
                    let (start, count) = (surface.invert(&path.curve.point(range.low)), count(TAU / 4.0));
                    let turn = frame.z.dot(&circle.z).signum() * range.length() / count as f64;
                    add(count, Uv::zeros(), &mut |i| start + Uv::x() * (turn * i as f64))
                }
            }),
            _ => false,
        }
    }

    /// Adds the steps over `range`, and returns the poles at its ends.
    fn add_sampled(&mut self, path: &Path, index: u32, range: Interval, at_poles: [bool; 2]) -> [Option<Pole>; 2] {
        let hint = self.steps.last().map(|last| if path.reversed { last.from } else { last.to });
        let (start, start_pole) = self.end_of(path, range, 0, at_poles[0], hint);
        let (mut last, breaks) = ((range.low, start), path.curve.breaks(range));
        for &t in &breaks[1..breaks.len() - 1] {
            last = (t, self.refine(path, index, last, (t, self.locate(path, t, Some(last.1))), 0));
        }
        let (end, end_pole) = self.end_of(path, range, 1, at_poles[1], Some(last.1));
        self.refine(path, index, last, (range.high, end), 0);
        [start_pole, end_pole]
    }

    /// The path's ends and its passages through poles, in order, each with whether it is at a pole.
    fn between_poles(&self, path: &Path) -> SmallVec<[(f64, bool); 4]> {
        let mut cuts: SmallVec<[_; 4]> = smallvec![(path.range.low, false), (path.range.high, false)];
        for pole in &self.poles {
            let is_at_pole = |t: f64| (path.curve.point(t) - pole.point).norm() <= 2.0 * path.tolerance;
            let ends = [path.range.low, path.range.high].map(is_at_pole);
            cuts[0].1 |= ends[0];
            cuts[1].1 |= ends[1];
            if ends == [false; 2] {
                let t = path.curve.closest(&pole.point, path.range);
                if is_at_pole(t) && cuts.iter().all(|cut| cut.0 != t) {
                    cuts.push((t, true));
                }
            }
        }
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts
    }

    /// The parameters at one end of `range`. At a pole, the free one is taken from a little way along.
    fn end_of(&self, path: &Path, range: Interval, end: usize, at_pole: bool, hint: Option<Uv>) -> (Uv, Option<Pole>) {
        let t = [range.low, range.high][end];
        if !at_pole {
            return (self.locate(path, t, hint), None);
        }
        let (point, velocity) = path.curve.first(t);
        let share = (CLEAR_OF_POLE * path.tolerance / (velocity.norm() * range.length())).clamp(10.0 * NUDGE, 0.02);
        let mut uv = self.locate(path, range.at([share, 1.0 - share][end]), None);
        let remoteness =
            |pole: &&Pole| (pole.point - point).norm() + path.tolerance * (uv[pole.axis] - pole.value).abs();
        let pole = self.poles.iter().min_by(|a, b| remoteness(a).total_cmp(&remoteness(b))).copied();
        if let Some(pole) = pole {
            uv[pole.axis] = pole.value;
        }
        (uv, pole)
    }

    fn locate(&self, path: &Path, t: f64, hint: Option<Uv>) -> Uv {
        let point: Point = path.curve.point(t);
        let hint = hint.or_else(|| self.surface.guess(&point));
        let Some(hint) = hint.filter(|_| !self.surface.is_analytic()) else { return self.surface.invert(&point) };
        let near = self.surface.invert_near(&point, hint);
        if (self.surface.point(near) - point).norm() <= 4.0 * path.tolerance {
            near
        } else {
            self.surface.invert(&point)
        }
    }

    /// The whole periods that bring `uv` nearest to `anchor`.
    fn turns(&self, anchor: Uv, uv: Uv) -> [f64; 2] {
        [0, 1].map(|axis| self.periods[axis].map_or(0.0, |period| ((anchor[axis] - uv[axis]) / period).round()))
    }

    fn beside(&self, anchor: Uv, uv: Uv) -> Uv {
        let turns = self.turns(anchor, uv);
        uv + Uv::from_fn(|axis, _| turns[axis] * self.periods[axis].unwrap_or(0.0))
    }

    /// Adds the steps from `a` to `b`, and returns `b`'s parameters on the turn where they arrive.
    fn refine(&mut self, path: &Path, index: u32, a: (f64, Uv), b: (f64, Uv), depth: u32) -> Uv {
        let mut knots = [a, a, a, b];
        // Two samples, since one in the middle would miss an S.
        for i in 1..3 {
            let t = a.0 + (b.0 - a.0) * i as f64 / 3.0;
            knots[i] = (t, self.beside(knots[i - 1].1, self.locate(path, t, Some(knots[i - 1].1))));
        }
        knots[3].1 = self.beside(knots[2].1, b.1);
        let chord = knots[3].1 - a.1;
        let bow = (knots[1].1 - a.1 - chord / 3.0).abs().sup(&(knots[2].1 - a.1 - chord * (2.0 / 3.0)).abs());
        let fine = (0..2).all(|axis| {
            bow[axis] <= WIDEST_BOW * self.domain.along(axis).length()
                && self.periods[axis].is_none_or(|period| chord[axis].abs() <= LONGEST_CHORD * period)
        });
        let tiny = || (path.curve.point(a.0) - path.curve.point(knots[1].0)).norm() < path.tolerance;
        let mut last = a;
        for knot in &knots[1..] {
            if fine || depth == DEEPEST || tiny() || !bow.sum().is_finite() {
                // Where a side of a spline has all but shrunk to a point, the parameters leap while the curve stands still.
                let leaps = !fine
                    && (0..2).any(|axis| (knot.1 - last.1)[axis].abs() > WIDEST_BOW * self.domain.along(axis).length());
                // A third of a smooth arc bows a ninth as much.
                self.steps.push(Step {
                    from: last.1,
                    to: knot.1,
                    t: [last.0, knot.0],
                    path: (!leaps).then_some(index),
                    slack: if leaps { Uv::zeros() } else { bow * 0.4 },
                });
                last = *knot;
            } else {
                last = (knot.0, self.refine(path, index, last, *knot, depth + 1));
            }
        }
        last.1
    }

    /// The periods to add to `start` so that it follows on from `end`. Along a pole the way is that which leaves the
    /// pole outside the face, whatever its length.
    fn turns_to_join(&self, end: Uv, start: Uv, pole: Option<Pole>, sense: i32) -> [i32; 2] {
        let mut turns = self.turns(end, start);
        if let Some((pole, free)) = pole.map(|pole| (pole, 1 - pole.axis))
            && let Some(period) = self.periods[free]
        {
            let way = f64::from(if pole.high == (pole.axis == 0) { sense } else { -sense });
            if way * (start[free] + turns[free] * period - end[free]) < -CUSP * period {
                turns[free] += way;
            }
        }
        turns.map(|turns| turns as i32)
    }
}
