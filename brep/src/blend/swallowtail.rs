//! Bends within one edge that are tighter than its blend.
//!
//! There one spring curve runs backward and makes a loop, as the offset of a plane curve does past its centre of
//! curvature. The swept sections S(u, v) cross themselves along a crease, S(u, v) = S(w, v′) with u < w. That runs from
//! the point where the spring curve crosses itself to the tip of a swallowtail, where u = w (Bruce and Giblin, "Curves
//! and Singularities", 1992). The loop is cut out: over the bend, each section ends at the crease.

use broach_kernel::tolerance::{CONVERGED, FIT, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Surface, Vector, fit};
use nalgebra::Matrix3;

use super::section::{Section, Slicer};
use super::track::Track;
use crate::Body;

/// The edge is sampled each time that it has turned by this angle.
const TURN: f64 = 0.02;
const DEEPEST: u32 = 12;
/// The crease is followed in this many even steps of w − u, and then in halvings. Its equations lose the cube of that
/// difference in precision, so the rest of the way to the tip is extrapolated.
const STEPS: u32 = 32;
const HALVINGS: i32 = 2;
const NEWTON_STEPS: usize = 24;

/// The faces that close one bend.
#[derive(Clone)]
pub struct Swallowtail {
    /// The guide's parameters between which they stand in for the stripe.
    pub range: Interval,
    /// The spring curve that makes the loop.
    pub side: usize,
    /// Before the tip and after it, with the parameters of a stripe.
    pub surfaces: [Surface; 2],
    /// What is left of the section through the tip.
    pub section: Section,
}

/// Where the sections at two parameters cross: for each, that and the share of its way from the sound spring curve.
type Crossing = [(f64, f64); 2];

/// The bends along one guide of a track at which the spring curve on one `side` makes a loop, in order.
pub fn swallowtails(body: &Body, track: &Track, index: usize, side: usize) -> Option<Vec<Swallowtail>> {
    let guide = &track.guides[index];
    let slicer = Slicer::new(body, track, guide, guide.faces);
    // A bend may lie across the vertex of a ring.
    let is_ring = track.closed && track.guides.len() == 1 && guide.curve.period().is_some();
    let range = if is_ring { guide.range.grown(0.5 * guide.range.length()) } else { guide.range };
    let samples: Vec<(f64, Section)> = stations(&guide.curve, range)
        .into_iter()
        .map(|u| Some((u, slicer.section(u).or_else(|| slicer.fresh_section(u))?)))
        .collect::<Option<_>>()?;
    let mut found = Vec::new();
    let runs_back = |i: usize| {
        let [(_, from), (_, to)] = [samples[i], samples[i + 1]];
        (to.contacts[side] - from.contacts[side]).dot(&(to.origin - from.origin)) < 0.0
    };
    let steps: Vec<usize> = (0..samples.len() - 1).collect();
    for run in steps.chunk_by(|&a, &b| runs_back(a) == runs_back(b)).filter(|run| runs_back(run[0])) {
        let (first, last, bend) = (run[0], run[run.len() - 1] + 1, Bend { slicer: &slicer, side });
        let is_own = |u: f64| guide.range.low < u && u <= guide.range.high;
        if !is_ring || is_own(samples[first].0) {
            // Further on, a ring's samples come round again.
            let after = &samples[last..samples
                .partition_point(|own| !is_ring || own.0 < samples[first].0 + 0.25 * range.length())
                .max(last)];
            found.push(bend.closed(bend.junction(&samples[..=first], after)?)?);
        }
    }
    Some(found)
}

/// Parameters between which the curve turns by little.
fn stations(curve: &Curve, range: Interval) -> Vec<f64> {
    let heading = |u: f64| curve.first(u).1.normalize();
    let quarters = [0.0, 0.25, 0.5, 0.75].map(|share| Interval::new(range.at(share), range.at(share + 0.25)));
    let breaks = quarters.into_iter().flat_map(|quarter| curve.breaks(quarter).into_iter().skip(1));
    let (mut stations, mut pending) = (vec![range.low], breaks.map(|u| (u, 0)).rev().collect::<Vec<_>>());
    while let Some((next, depth)) = pending.pop() {
        let last = stations[stations.len() - 1];
        let [from, middle, to] = [last, 0.5 * (last + next), next].map(heading);
        if depth < DEEPEST && (middle - from).norm() + (to - middle).norm() > TURN {
            pending.extend([(next, depth + 1), (0.5 * (last + next), depth + 1)]);
        } else {
            stations.push(next);
        }
    }
    stations
}

struct Bend<'a> {
    slicer: &'a Slicer<'a>,
    side: usize,
}

impl Bend<'_> {
    fn point(&self, (u, share): (f64, f64)) -> Option<Point> {
        let section = self.slicer.section(u).or_else(|| self.slicer.fresh_section(u))?;
        Some(section.at(if self.side == 1 { share } else { 1.0 - share }))
    }

    /// The derivatives by u, over a `step` of it, and by the share.
    fn slopes(&self, (u, share): (f64, f64), step: f64) -> Option<[Vector; 2]> {
        const ACROSS: f64 = 1e-4;
        let along = (self.point((u + step, share))? - self.point((u - step, share))?) / (2.0 * step);
        Some([along, (self.point((u, share + ACROSS))? - self.point((u, share - ACROSS))?) / (2.0 * ACROSS)])
    }

    /// The parameters at which the spring curve crosses itself, from its samples `before` and `after` it runs back.
    fn junction(&self, before: &[(f64, Section)], after: &[(f64, Section)]) -> Option<Interval> {
        let chord = |pair: &[(f64, Section)]| {
            let [from, to] = [0, 1].map(|end| pair[end].1.contacts[self.side]);
            (Interval::new(pair[0].0, pair[1].0), from, to - from)
        };
        let mut near = before.windows(2).rev().map(chord).find_map(|(first, start, a)| {
            after.windows(2).map(chord).find_map(|(second, other, b)| {
                let (s, t) = nearest_approach(other - start, a, b)?;
                let meets = (start + a * s - other - b * t).norm() <= 0.1 * (a.norm() + b.norm());
                (meets && [s, t].iter().all(|share| (0.0..=1.0).contains(share))).then(|| [first.at(s), second.at(t)])
            })
        })?;
        for _ in 0..NEWTON_STEPS {
            let [from, to] = near.map(|u| self.point((u, 1.0)));
            let ([a, b], miss) = (near.map(|u| self.slopes((u, 1.0), 1e-3 * (near[1] - near[0]))), to? - from?);
            if miss.norm() <= 0.01 * CONVERGED {
                break;
            }
            let (s, t) = nearest_approach(miss, a?[0], b?[0])?;
            near = [near[0] + s, near[1] + t];
        }
        let meets = (self.point((near[0], 1.0))? - self.point((near[1], 1.0))?).norm() <= FIT;
        (meets && near[0] < near[1]).then(|| Interval::new(near[0], near[1]))
    }

    /// Newton's method for a point of the crease. The two parameters change in the proportion of `moves`.
    fn settle(&self, mut at: Crossing, moves: [f64; 2]) -> Option<Crossing> {
        let mut best = (f64::INFINITY, at);
        for _ in 0..NEWTON_STEPS {
            let miss = self.point(at[1])? - self.point(at[0])?;
            // It goes on to the limit of rounding, since the tip is found from small differences.
            if miss.norm() >= 0.5 * best.0 && best.0 <= CONVERGED {
                break;
            }
            best = if miss.norm() < best.0 { (miss.norm(), at) } else { best };
            let [first, second] = at.map(|own| self.slopes(own, 0.02 * (at[1].0 - at[0].0)));
            let (first, second) = (first?, second?);
            let columns = [second[0] * moves[1] - first[0] * moves[0], -first[1], second[1]];
            let step = Matrix3::from_columns(&columns).lu().solve(&miss)?;
            at = [0, 1].map(|i| (at[i].0 - moves[i] * step[0], at[i].1 - step[1 + i]));
        }
        (best.0 <= CONVERGED).then_some(best.1)
    }

    /// Points of the crease, from the `junction` to the tip.
    fn crease(&self, junction: Interval) -> Option<Vec<Crossing>> {
        let even = (1..STEPS).rev().map(|i| f64::from(i) / f64::from(STEPS));
        let shares = even.chain((1..=HALVINGS).map(|i| 0.5_f64.powi(i) / f64::from(STEPS)));
        let mut crease = vec![[(junction.low, 1.0), (junction.high, 1.0)]];
        for share in shares {
            crease.push(self.settle(extrapolated(&crease, share * junction.length()), [1.0; 2])?);
        }
        let [a, b] = extrapolated(&crease, 0.0);
        let tip = (0.5 * (a.0 + b.0), 0.5 * (a.1 + b.1));
        crease.push([tip; 2]);
        let converges = |pair: &[Crossing]| pair[0][0].0 < pair[1][0].0 && pair[0][1].0 > pair[1][1].0;
        (tip.1 > 0.0 && crease.windows(2).all(converges)).then_some(crease)
    }

    /// The share of the section at `u` that lies before the crease, on the first or the second `half` of the bend.
    fn share_at(&self, crease: &[Crossing], half: usize, u: f64) -> Option<f64> {
        let way = if half == 0 { 1.0 } else { -1.0 };
        let next = crease.partition_point(|at| (at[half].0 - u) * way < 0.0).clamp(1, crease.len() - 1);
        let guess = through(&crease[next.max(2) - 2..][..3], |at| at[half].0, u);
        if next + 1 == crease.len() || u == crease[0][half].0 {
            return Some(guess[half].1);
        }
        Some(self.settle(guess, [half as f64, 1.0 - half as f64])?[half].1)
    }

    fn closed(&self, range: Interval) -> Option<Swallowtail> {
        let (crease, guide) = (self.crease(range)?, self.slicer.guide);
        let shortened = |u: f64, share: f64| {
            let mut section = self.slicer.section(u).or_else(|| self.slicer.fresh_section(u))?;
            section.contacts[self.side] = self.point((u, share))?;
            Some(section)
        };
        let (middle, share) = crease[crease.len() - 1][0];
        let section = shortened(middle, share)?;
        let surface = |half: usize, part: Interval| {
            let row = |u: f64| Some(shortened(u, self.share_at(&crease, half, u)?)?.row());
            let ((degree, knots), tolerance) = (section.basis(), FIT * guide.tolerance / RESOLUTION);
            fit::skin(&guide.rough_breaks(part), degree, knots, tolerance, row).ok().map(Surface::from)
        };
        let surfaces = [surface(0, Interval::new(range.low, middle))?, surface(1, Interval::new(middle, range.high))?];
        Some(Swallowtail { range, side: self.side, surfaces, section })
    }
}

/// The s and t at which s·a comes nearest to `offset` + t·b.
fn nearest_approach(offset: Vector, a: Vector, b: Vector) -> Option<(f64, f64)> {
    let normal = a.cross(&b);
    let [s, t] = [b, a].map(|other| offset.cross(&other).dot(&normal) / normal.norm_squared());
    (s + t).is_finite().then_some((s, t))
}

/// The crossing whose parameters are `apart`, by the last few.
fn extrapolated(crease: &[Crossing], apart: f64) -> Crossing {
    let [a, b] = through(&crease[crease.len().saturating_sub(3)..], |at| at[1].0 - at[0].0, apart);
    [(0.5 * (a.0 + b.0 - apart), a.1), (0.5 * (a.0 + b.0 + apart), b.1)]
}

/// Lagrange's polynomial through the `points`, as a function of their `key`, at `value`.
fn through(points: &[Crossing], key: impl Fn(&Crossing) -> f64, value: f64) -> Crossing {
    let mut sum = [(0.0, 0.0); 2];
    for (i, point) in points.iter().enumerate() {
        let others = points.iter().enumerate().filter(|other| other.0 != i).map(|other| key(other.1));
        let weight: f64 = others.map(|other| (value - other) / (key(point) - other)).product();
        sum = [0, 1].map(|half| (sum[half].0 + weight * point[half].0, sum[half].1 + weight * point[half].1));
    }
    sum
}
