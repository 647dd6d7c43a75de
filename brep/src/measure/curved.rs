//! Integrals over a curved face, by Green's theorem in the surface's parameters.
//!
//! With F(a, b) the integral of f along the parameter b from a base line, ∬ f da db = −∮ F da. Where loops wind,
//! a is the periodic parameter, so that F is single-valued on them. A face that holds a pole has its
//! base line there. On a surface with two periods, a loop that winds in b is closed along the line through its start,
//! and the sum is right up to a multiple of the whole surface.

use broach_kernel::tolerance::{RESOLUTION, ROUNDING};
use broach_kernel::{FirstJet, Interval, IsoLine, Surface, Uv, UvBox, roots};
use smallvec::SmallVec;

use super::moments::{Integrand, Moments, Rule};
use super::turned::Meridian;
use super::{Accuracy, Job};
use crate::Face;
use crate::chart::{self, Path, Step, Trace};

/// A cut this near another, as a share of their step or range, would only add a piece with nothing in it.
const NEGLIGIBLE_CUT: f64 = 1e-7;

/// An edge along which a parameter changes by less than this share of the face's is a parameter line.
const LEVEL: f64 = 1e-11;

/// A path may follow a side of a spline if its steps keep within this share of the domain from it.
const NEAR_SIDE: f64 = 1e-3;

/// A loop passes a pole if it comes within this share of its own extent.
const POLAR_ZONE: f64 = 0.2;

/// A side of a spline that is shorter than this share of its face spoils the integrand as a pole does.
const NEARLY_A_POINT: f64 = 1e-3;

struct Green<'a> {
    job: &'a Job<'a>,
    surface: &'a Surface,
    /// Which of u and v are a and b.
    outer: usize,
    inner: usize,
    base: f64,
    /// Where the surface is not smooth, over all that the integrals reach.
    breaks: [Vec<f64>; 2],
    inner_rule: Rule,
    /// The changes of u and of v that count as none.
    level: [f64; 2],
    /// The factor from the surface's normal to the outward one.
    sense: f64,
    size: f64,
}

/// The integrands along a parameter line of a spline.
struct Column<'a> {
    green: &'a Green<'a>,
    line: IsoLine<'a>,
    jets: Vec<FirstJet>,
}

impl Integrand for Column<'_> {
    fn values(&mut self, nodes: &[f64]) -> impl Iterator<Item = Moments> {
        self.jets.clear();
        self.line.first(nodes, &mut self.jets);
        self.jets.iter().map(|jet| self.green.element(jet))
    }
}

/// The breaks within `range`, which may be several periods long.
fn breaks_over(surface: &Surface, axis: usize, range: Interval) -> Vec<f64> {
    let count = surface.periods()[axis].map_or(1.0, |period| (range.length() / period).ceil().clamp(1.0, 1e4));
    let part = |i: usize| Interval::new(range.at(i as f64 / count), range.at((i + 1) as f64 / count));
    let mut breaks: Vec<f64> =
        (0..count as usize).flat_map(|i| surface.breaks(axis, part(i)).into_iter().skip(1)).collect();
    breaks.pop();
    breaks
}

impl Job<'_> {
    pub(super) fn curved(&self, face: &Face) -> Moments {
        let (surface, traces) = (&face.surface, self.body.traces(face).collect::<Vec<_>>());
        let (periods, domain) = (surface.periods(), surface.domain());
        let winds = traces.iter().any(|trace| trace.winding != [0, 0]);
        let outer = match surface {
            // Each point of the rim costs a whole column, so columns take the way with fewer spans.
            Surface::Nurbs(spline) if !winds => usize::from(spline.breaks(1).len() > spline.breaks(0).len()),
            _ => usize::from(periods[0].is_none() && periods[1].is_some()),
        };
        let inner = 1 - outer;
        // From the sense of the loops to anticlockwise in (a, b).
        let orientation = face.sense() * if outer == 0 { 1.0 } else { -1.0 };
        let turn = orientation * f64::from(traces.iter().map(|trace| trace.winding[outer]).sum::<i32>());
        let first = traces.iter().find_map(|trace| trace.steps.first()).map_or(domain.at(0.0, 0.0), |step| step.from);
        let pole = if turn > 0.0 { domain.along(inner).high } else { domain.along(inner).low };
        let base = if turn != 0.0 && periods[inner].is_none() && pole.is_finite() { pole } else { first[inner] };
        let mut reached = traces.iter().fold(UvBox::EMPTY, |all, trace| all.union(trace.bounds)).including(first);
        reached = reached.including(if outer == 0 { Uv::new(first.x, base) } else { Uv::new(base, first.y) });
        let green = |reached: UvBox| Green::new(self, face, outer, base, reached);
        let (on_face, mut sum) = (green(reached), Moments::default());
        traces.iter().for_each(|trace| sum.add(orientation, &on_face.around(trace)));
        // A base line at the high pole has already counted the whole surface once for each turn. Edges within a
        // resolution of a pole can add turns that enclose nothing.
        let wholes = chart::base(surface, &traces) - if turn > 0.0 && base == pole { turn as i32 } else { 0 };
        if wholes != 0 || traces.iter().any(|trace| trace.winding[inner] != 0) {
            let strip = |range: Interval| {
                let covered = Interval::spanning([range.low, range.high]);
                let reached = if outer == 0 { UvBox { u: covered, ..domain } } else { UvBox { v: covered, ..domain } };
                green(reached).rectangle(range, domain.along(inner))
            };
            for trace in traces.iter().filter(|trace| trace.winding[inner] != 0) {
                let closure = strip(Interval::new(first[outer], trace.steps[0].from[outer]));
                sum.add(orientation * f64::from(trace.winding[inner]), &closure);
            }
            sum.add(f64::from(wholes), &strip(domain.along(outer)));
        }
        sum
    }
}

impl<'a> Green<'a> {
    fn new(job: &'a Job<'a>, face: &'a Face, outer: usize, base: f64, reached: UvBox) -> Self {
        let (surface, inner) = (&face.surface, 1 - outer);
        let breaks_of = |axis: usize| breaks_over(surface, axis, reached.along(axis));
        let breaks = if surface.is_analytic() { Default::default() } else { [0, 1].map(breaks_of) };
        let inner_rule = match (surface, job.accuracy) {
            // Along a ruling the integrands are cubics.
            (Surface::Extrusion { .. }, _) => Rule::fixed(2),
            (_, Accuracy::Rough) => Rule::fixed(if breaks[inner].len() > 4 { 2 } else { 4 }),
            _ => Rule { depth: 5, floor: 0.0, ..job.adaptive(if breaks[inner].len() > 8 { 6 } else { 10 }, 0.0, 0.0) },
        };
        let level = [0, 1].map(|axis| LEVEL * reached.along(axis).length());
        let (sense, size) = (face.sense(), face.bounds.diagonal());
        Self { job, surface, outer, inner, base, breaks, inner_rule, level, sense, size }
    }

    fn rule(&self, pieces: usize, tolerance: f64) -> Rule {
        match self.job.accuracy {
            Accuracy::Rough => Rule::fixed(if pieces > 4 { 2 } else { 4 }),
            Accuracy::Exact => self.job.adaptive(if pieces > 16 { 6 } else { 10 }, self.size, tolerance),
        }
    }

    /// Integrates along one parameter over `range`, which may run backwards, piece by smooth piece.
    fn along(&self, axis: usize, range: Interval, rule: Rule, integrand: &mut impl Integrand) -> Moments {
        let (span, mut sum) = (Interval::spanning([range.low, range.high]), Moments::default());
        if span.length() <= ROUNDING * span.middle().abs() {
            return sum;
        }
        let within = span.grown(-NEGLIGIBLE_CUT * span.length());
        let mut low = span.low;
        for high in self.breaks[axis].iter().copied().filter(|&t| within.contains(t)).chain([span.high]) {
            rule.integrate(Interval::new(std::mem::replace(&mut low, high), high), &mut sum, integrand);
        }
        if range.is_empty() { sum.times(-1.0) } else { sum }
    }

    fn meridian(&self, range: Interval) -> Option<Meridian<'a>> {
        Meridian::new(self.surface, range, self.sense, &self.job.origin)
    }

    #[inline]
    fn element(&self, (point, du, dv): &FirstJet) -> Moments {
        let (p, normal) = (point - self.job.origin, du.cross(dv) * self.sense);
        Moments { vector_area: normal.into(), ..Moments::at(&p, normal.norm(), p.dot(&normal)) }
    }

    fn column(&self, a: f64, range: Interval) -> Moments {
        if let Some(meridian) = self.meridian(range) {
            return meridian.at(a);
        }
        if let Surface::Nurbs(spline) = self.surface {
            let mut column = Column { green: self, line: spline.iso_line(self.outer, a), jets: Vec::with_capacity(12) };
            return self.along(self.inner, range, self.inner_rule, &mut column);
        }
        let at = |b: f64| if self.outer == 0 { Uv::new(a, b) } else { Uv::new(b, a) };
        self.along(self.inner, range, self.inner_rule, &mut |b: f64| self.element(&self.surface.first(at(b))))
    }

    fn rectangle(&self, a: Interval, b: Interval) -> Moments {
        if b.length().abs() <= self.level[self.inner] {
            return Moments::default();
        } else if let Some(meridian) = self.meridian(b) {
            return meridian.swept(a);
        }
        self.along(self.outer, a, self.rule(self.breaks[self.outer].len(), 0.0), &mut |a: f64| self.column(a, b))
    }

    /// Whether one parameter keeps its value along some steps.
    fn is_level(&self, run: &[Step], axis: usize) -> bool {
        run.iter().all(|step| (step.to[axis] - run[0].from[axis]).abs() + step.slack[axis] <= self.level[axis])
    }

    /// If the steps follow a side of a spline, the way from their start to that side, along it and to their end. At the
    /// tip of a crease the surface stands still along its side, and no rule could follow the parameters there.
    fn along_side(&self, path: &Path, run: &[Step]) -> Option<[Uv; 4]> {
        let (Surface::Nurbs(spline), [first, .., last]) = (self.surface, run) else { return None };
        let mut sides = (0..2).flat_map(|axis| [0.0, 1.0].map(|end| (axis, spline.domain().along(axis).at(end))));
        let (axis, value) = sides.find(|&(axis, value)| {
            let near = NEAR_SIDE * spline.domain().along(axis).length();
            run.iter().all(|step| (step.from[axis] - value).abs().max((step.to[axis] - value).abs()) <= near)
        })?;
        let side = self.surface.iso_curve(axis, value);
        let mut places =
            run.iter().flat_map(|step| [0.25, 0.75].map(|share| Interval::new(step.t[0], step.t[1]).at(share)));
        let onto = |mut uv: Uv| {
            uv[axis] = value;
            uv
        };
        (!spline.is_closed(axis) && places.all(|t| side.gap(&path.curve.point(t), side.domain()) <= RESOLUTION))
            .then(|| [first.from, onto(first.from), onto(last.to), last.to])
    }

    /// −∫ F da along a straight line of the parameters, on which b hardly changes or which is short.
    fn chord(&self, from: Uv, to: Uv) -> Moments {
        let (a, b) = (Interval::new(from[self.outer], to[self.outer]), 0.5 * (from[self.inner] + to[self.inner]));
        if a.length().abs() < NEGLIGIBLE_CUT.sqrt() * self.surface.domain().along(self.outer).length() {
            return if a.length() == 0.0 {
                Moments::default()
            } else {
                self.column(a.middle(), Interval::new(b, self.base)).times(a.length())
            };
        }
        self.rectangle(a, Interval::new(b, self.base))
    }

    /// The values of b at which the surface shrinks to a point, or all but.
    fn poles(&self) -> SmallVec<[f64; 2]> {
        let range = self.surface.domain().along(self.inner);
        let is_tiny = |&value: &f64| {
            let side = self.surface.iso_curve(self.inner, value);
            side.bounds(side.domain()).diagonal() < NEARLY_A_POINT * self.size
        };
        match self.surface {
            Surface::Nurbs(_) => [range.low, range.high].into_iter().filter(is_tiny).collect(),
            _ => self.surface.poles().iter().filter(|pole| pole.axis == self.inner).map(|pole| pole.value).collect(),
        }
    }

    /// −∮ F da round a loop.
    fn around(&self, trace: &Trace) -> Moments {
        let (mut sum, poles) = (Moments::default(), self.poles());
        for run in trace.steps.chunk_by(|a, b| a.path.is_some() && a.path == b.path) {
            let Some(path) = run[0].path else {
                sum.add(1.0, &self.chord(run[0].from, run[0].to));
                continue;
            };
            if self.is_level(run, self.outer) {
                continue;
            } else if self.is_level(run, self.inner) {
                sum.add(1.0, &self.chord(run[0].from, run[run.len() - 1].to));
                continue;
            } else if let Some(corners) = self.along_side(&trace.paths[path as usize], run) {
                corners.windows(2).for_each(|pair| sum.add(1.0, &self.chord(pair[0], pair[1])));
                continue;
            }
            // Beside a pole a changes too fast for any rule. F is then split at the pole: the part beyond depends on a
            // alone, and the rest vanishes there.
            let base_for = |step: &Step| {
                let zone = POLAR_ZONE * trace.bounds.along(self.inner).length();
                let remoteness =
                    |value: &f64| (step.from[self.inner] - value).abs().min((step.to[self.inner] - value).abs());
                poles
                    .iter()
                    .copied()
                    .filter(|value| remoteness(value) <= zone)
                    .min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))
                    .unwrap_or(self.base)
            };
            for part in run.chunk_by(|a, b| base_for(a) == base_for(b)) {
                let (base, a) =
                    (base_for(&part[0]), Interval::new(part[0].from[self.outer], part[part.len() - 1].to[self.outer]));
                sum.add(1.0, &self.follow(trace, &trace.paths[path as usize], part, base));
                if base != self.base {
                    sum.add(1.0, &self.rectangle(a, Interval::new(base, self.base)));
                }
            }
        }
        sum
    }

    /// The path's parameters between which the integrand along `run` is smooth, in ascending order.
    fn cuts(&self, trace: &Trace, path: &Path, run: &[Step]) -> Vec<f64> {
        let range = Interval::spanning([run[0].t[0], run[run.len() - 1].t[1]]);
        let mut cuts = path.curve.breaks(range).to_vec();
        // Steps crowd where the parameters change fast, as beside a pole.
        cuts.extend(run.iter().step_by(3).map(|step| step.t[0]));
        for step in run.iter().filter(|_| !self.surface.is_analytic() && self.job.accuracy == Accuracy::Exact) {
            for axis in 0..2 {
                let span = Interval::spanning([step.from[axis], step.to[axis]]);
                let noise = NEGLIGIBLE_CUT * self.surface.domain().along(axis).length();
                for &knot in self.breaks[axis].iter().filter(|&&knot| span.length() > noise && span.contains(knot)) {
                    let misses = [step.from[axis] - knot, step.to[axis] - knot];
                    let miss = |share: f64| trace.at(self.surface, step, share)[axis] - knot;
                    let share = roots::bracketed_by_secant(Interval::new(0.0, 1.0), misses, miss);
                    cuts.push(range.clamp(step.t[0] + share * (step.t[1] - step.t[0])));
                }
            }
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| *a - *b <= NEGLIGIBLE_CUT * range.length());
        cuts.pop();
        cuts.push(range.high);
        cuts
    }

    /// −∫ F da along the steps of one path, with F taken from `base`.
    fn follow(&self, trace: &Trace, path: &Path, run: &[Step], base: f64) -> Moments {
        let (way, cuts) = (if path.reversed { -1.0 } else { 1.0 }, self.cuts(trace, path, run));
        let (rule, mut sum) = (self.rule(cuts.len(), path.tolerance), Moments::default());
        let still = ROUNDING * self.surface.domain().along(self.outer).length() / path.range.length();
        let mut integrand = |t: f64| {
            let step = &run[run.partition_point(|step| way * step.t[1] < way * t).min(run.len() - 1)];
            let (point, velocity) = path.curve.first(t);
            let hint = step.from.lerp(&step.to, (t - step.t[0]) / (step.t[1] - step.t[0]));
            let uv = self.surface.invert_near(&point, hint);
            let jet = self.surface.second(uv);
            // The foot keeps the gap normal to the surface; differentiating that gives its velocity.
            let gap = point - jet.point;
            let (e, f) = (jet.du.norm_squared() - gap.dot(&jet.duu), jet.du.dot(&jet.dv) - gap.dot(&jet.duv));
            let (g, p, q) = (jet.dv.norm_squared() - gap.dot(&jet.dvv), velocity.dot(&jet.du), velocity.dot(&jet.dv));
            let rate = [g * p - f * q, e * q - f * p][self.outer] / (e * g - f * f);
            if rate.is_finite() && rate.abs() > still {
                self.column(uv[self.outer], Interval::new(uv[self.inner], base)).times(rate)
            } else {
                Moments::default()
            }
        };
        cuts.windows(2).for_each(|pair| rule.integrate(Interval::new(pair[0], pair[1]), &mut sum, &mut integrand));
        sum.times(way)
    }
}
