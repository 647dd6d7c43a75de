//! Cutting a face open along a line on which one periodic parameter is constant.

use broach_brep::chart::{Step, Trace};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Surface, Uv};
use rustc_hash::FxHashMap;

use super::layout::{Layout, Ring, Side, Strand};
use crate::geometry::Span;

/// Parameters closer than this share of the period are one.
const SAME: f64 = 1e-8;
/// A seam stays this share of the period away from corners that it does not pass through, if it can.
const CLEARANCE: f64 = 1e-3;
/// How many places of each kind are tried.
const CANDIDATES: usize = 24;

/// The line `axis = value`, and its copies whole periods away.
#[derive(Clone, Copy)]
struct Line {
    axis: usize,
    value: f64,
    period: f64,
}

impl Line {
    /// The turn on which `uv` lies. A point on the line counts as past it.
    fn level(&self, uv: Uv) -> f64 {
        ((uv[self.axis] - self.value) / self.period + SAME).floor()
    }

    fn is_crossed_by(&self, step: &Step) -> bool {
        self.level(step.from) != self.level(step.to)
    }

    /// The distance, as a share of the period, to a range of the parameter.
    fn distance(&self, range: Interval) -> f64 {
        let nearest = range.nearest_turn(self.value, self.period);
        (nearest - range.clamp(nearest)).abs() / self.period
    }
}

/// Where a ring meets the seam.
struct Crossing {
    ring: usize,
    /// The side on which, or after which, it lies, and the stop there.
    side: usize,
    stop: (f64, usize),
    /// The other parameter.
    height: f64,
    /// Whether the face lies towards greater heights.
    opens: bool,
}

/// Joins the rings by seams, which lie `within` a range if one is given; returns the value of the parameter `axis` along those.
pub fn cut(
    layout: &mut Layout,
    surface: &Surface,
    axis: usize,
    within: Option<Interval>,
    rings: &mut Vec<Ring>,
    traces: &[Trace],
) -> Result<f64, &'static str> {
    let line = choose(layout, surface, axis, within, rings, traces);
    let mut crossings = crossings(layout, surface, line, rings, traces);
    let (cyclic, domain) = (surface.periods()[1 - axis], surface.domain().along(1 - axis));
    // The two sides of an earlier seam cross at one vertex, and must sort as equal.
    let mut heights = FxHashMap::default();
    for crossing in &mut crossings {
        let height = cyclic.map_or(crossing.height, |period| domain.nearest_turn(crossing.height, period));
        crossing.height = *heights.entry(crossing.stop.1).or_insert(height);
    }
    crossings.sort_by(|a, b| a.height.total_cmp(&b.height).then(a.opens.cmp(&b.opens)));
    let (mut sides, mut next, arrivals) = link(rings, &crossings);

    // Each stretch of the seam runs from a crossing or a pole to the next.
    let mut ends: Vec<Option<usize>> = (0..crossings.len()).map(Some).collect();
    match (crossings.first().map(|first| first.opens), cyclic) {
        (None, _) => ends = vec![None; 2],
        (Some(false), Some(_)) => ends.rotate_left(1),
        (Some(false), None) => ends.insert(0, None),
        (Some(true), _) => {}
    }
    ends.extend((ends.len() % 2 == 1).then_some(None));
    let curve = surface.iso_curve(axis, line.value);
    for stretch in ends.chunks(2) {
        let mut vertices = [0; 2];
        for (end, opens) in [(0, true), (1, false)] {
            vertices[end] = match (stretch[end], cyclic) {
                (Some(index), _) if crossings[index].opens == opens => crossings[index].stop.1,
                (None, Some(_)) if crossings.is_empty() => {
                    layout.vertices.extend(opens.then(|| (curve.point(curve.domain().low), None)));
                    layout.vertices.len() - 1
                }
                (None, None) => {
                    let pole = surface.poles().into_iter().find(|pole| pole.axis != axis && pole.high != opens);
                    layout.vertices.push((pole.ok_or("its loops leave it unbounded")?.point, None));
                    layout.vertices.len() - 1
                }
                _ => return Err("its loops do not alternate along the seam"),
            };
        }
        let range = Span::between(&curve, 1.0, vertices.map(|vertex| layout.vertices[vertex].0), true).range;
        let tolerances = stretch.iter().flatten().map(|&index| layout.strands[sides[arrivals[index]].strand].tolerance);
        let (tolerance, stops) =
            (tolerances.fold(RESOLUTION, f64::max), vec![(range.low, vertices[0]), (range.high, vertices[1])]);
        let floating = crossings.is_empty() && cyclic.is_some() && curve.semi_axes().is_some();
        layout.strands.push(Strand { source: None, curve: curve.clone(), tolerance, stops, floating });

        // A walk that arrives at a crossing turns along the seam, and leaves by the crossing at its other end.
        let [up, down] = [sides.len(), sides.len() + 1];
        sides.extend([false, true].map(|reversed| Side { strand: layout.strands.len() - 1, range, reversed }));
        next.extend(if cyclic.is_some() { [up, down] } else { [down, up] });
        for (end, (leaving, arriving)) in stretch.iter().zip([(up, down), (down, up)]) {
            if let Some(index) = end {
                next[arriving] = std::mem::replace(&mut next[arrivals[*index]], leaving);
            }
        }
    }

    rings.clear();
    let mut walked = vec![false; sides.len()];
    for first in 0..sides.len() {
        let walk = std::iter::successors(Some(first), |&at| Some(next[at]));
        let ring: Ring = walk.take_while(|&at| !std::mem::replace(&mut walked[at], true)).map(|at| sides[at]).collect();
        rings.extend((!ring.is_empty()).then_some(ring));
    }
    Ok(line.value)
}

/// The sides split at the crossings, the successor of each, and for each crossing the side that arrives there.
fn link(rings: &[Ring], crossings: &[Crossing]) -> (Vec<Side>, Vec<usize>, Vec<usize>) {
    let walked = |index: &usize| {
        let crossing = &crossings[*index];
        (
            crossing.ring,
            crossing.side,
            crossing.stop.0 * if rings[crossing.ring][crossing.side].reversed { -1.0 } else { 1.0 },
        )
    };
    let mut order: Vec<usize> = (0..crossings.len()).collect();
    order.sort_by(|a, b| walked(a).partial_cmp(&walked(b)).unwrap_or(std::cmp::Ordering::Equal));
    let mut order = order.into_iter().peekable();
    let (mut sides, mut next, mut arrivals) = (Vec::new(), Vec::new(), vec![0; crossings.len()]);
    for (ring_index, ring) in rings.iter().enumerate() {
        let first = sides.len();
        for (side_index, &side) in ring.iter().enumerate() {
            let mut rest = side;
            while let Some(index) =
                order.next_if(|&index| (crossings[index].ring, crossings[index].side) == (ring_index, side_index))
            {
                let t = crossings[index].stop.0;
                let [low, high] = [Interval::new(rest.range.low, t), Interval::new(t, rest.range.high)];
                let [done, left] = if side.reversed { [high, low] } else { [low, high] };
                sides.extend((done.length() > 0.0).then_some(Side { range: done, ..side }));
                (rest.range, arrivals[index]) = (left, sides.len().saturating_sub(1));
            }
            sides.extend((rest.range.length() > 0.0).then_some(rest));
        }
        next.extend((first + 1..sides.len()).chain([first]));
    }
    (sides, next, arrivals)
}

fn crossings(layout: &mut Layout, surface: &Surface, line: Line, rings: &[Ring], traces: &[Trace]) -> Vec<Crossing> {
    let mut found = Vec::new();
    for (index, (ring, trace)) in rings.iter().zip(traces).enumerate() {
        let mut reached = (0, 0.0);
        for step in &trace.steps {
            reached = step.path.map_or(reached, |path| (path as usize, step.t[1]));
            if !line.is_crossed_by(step) {
                continue;
            }
            let target = line.value + line.period * line.level(step.from).max(line.level(step.to));
            let rises = step.to[line.axis] > step.from[line.axis];
            let halve = |part: Interval, _| match (trace.at(surface, step, part.middle())[line.axis] < target) == rises
            {
                true => Interval::new(part.middle(), part.high),
                false => Interval::new(part.low, part.middle()),
            };
            let fraction = (0..f64::MANTISSA_DIGITS - 8).fold(Interval::new(0.0, 1.0), halve).middle();
            let (mut side, t) = match step.path {
                Some(path) => (path as usize, step.t[0] + fraction * (step.t[1] - step.t[0])),
                None => reached,
            };
            let mut stop = layout.stop(ring[side].strand, t);
            let ends = |side: Side| {
                if side.reversed { [side.range.high, side.range.low] } else { [side.range.low, side.range.high] }
            };
            if stop.0 == ends(ring[side])[0] {
                side = (side + ring.len() - 1) % ring.len();
                stop.0 = ends(ring[side])[1];
            }
            let (height, opens) =
                (trace.at(surface, step, fraction)[1 - line.axis], rises ^ (trace.sense < 0) ^ (line.axis == 1));
            found.push(Crossing { ring: index, side, stop, height, opens });
        }
    }
    found
}

/// The line that crosses the rings cleanly and least often, at their vertices if that can be.
fn choose(
    layout: &Layout,
    surface: &Surface,
    axis: usize,
    within: Option<Interval>,
    rings: &[Ring],
    traces: &[Trace],
) -> Line {
    // Without a period, any will do whose other lines miss the face.
    let reach = traces.iter().fold(Interval::EMPTY, |all, trace| all.union(trace.bounds.along(axis)));
    let domain = if surface.periods()[axis].is_some() {
        surface.domain().along(axis)
    } else {
        reach.grown(0.1 * reach.length())
    };
    let period = domain.length();
    // Where a ring turns back or runs along the line, and the vertices at which it goes straight across.
    let (mut turns, mut corners) = (Vec::new(), Vec::new());
    for (ring, trace) in rings.iter().zip(traces) {
        let advance = |step: &Step| step.to[axis] - step.from[axis];
        let is_brisk = |step: &Step| advance(step).abs() > 4.0 * step.slack[axis] + 100.0 * SAME * period;
        let steps: Vec<&Step> =
            trace.steps.iter().filter(|step| step.path.is_some() || advance(step).abs() > CLEARANCE * period).collect();
        for (step, after) in steps.iter().zip(steps.iter().cycle().skip(1)) {
            if !is_brisk(step) {
                turns.push(Interval::spanning([step.from[axis], step.to[axis]]).grown(step.slack[axis]));
            } else if advance(step) * advance(after) <= 0.0 || step.path.is_none() || after.path.is_none() {
                turns.push(Interval::new(step.to[axis], step.to[axis]).grown(step.slack[axis].max(after.slack[axis])));
            } else if step.path != after.path || step.t[1] != after.t[0] {
                let floating = step.path.is_some_and(|path| {
                    let strand = &layout.strands[ring[path as usize].strand];
                    strand.floating && [strand.stops[0].0, strand.stops[strand.stops.len() - 1].0].contains(&step.t[1])
                });
                corners.push((step.to[axis], floating));
            }
        }
    }
    let home = |value: f64| domain.low + (value - domain.low).rem_euclid(period);
    let marks = turns.iter().flat_map(|turn| [turn.low, turn.high]).chain(corners.iter().map(|corner| corner.0));
    let mut marks: Vec<f64> = marks.map(home).collect();
    marks.sort_by(f64::total_cmp);
    marks.extend(marks.first().map(|first| first + period));
    let mut gaps: Vec<Interval> = marks.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect();
    gaps.sort_by(|a, b| b.length().total_cmp(&a.length()));

    let cost = |line: &Line| {
        let distances = corners.iter().map(|&(value, floating)| (line.distance(Interval::new(value, value)), floating));
        let met = distances.clone().filter(|&(distance, floating)| distance <= SAME && !floating).count();
        let missed =
            distances.filter(|&(distance, floating)| distance > SAME && !floating).map(|(distance, _)| distance);
        let clearance = turns.iter().map(|&turn| line.distance(turn)).chain(missed).fold(CLEARANCE, f64::min);
        let crossed = traces.iter().flat_map(|trace| &trace.steps).filter(|step| line.is_crossed_by(step)).count();
        (-clearance, crossed, crossed - met.min(crossed))
    };
    let values = [domain.low].into_iter().chain(corners.iter().take(CANDIDATES).map(|corner| home(corner.0)));
    let values = values.chain(gaps.iter().take(2 * CANDIDATES).map(|gap| home(gap.middle())));
    let values: Vec<f64> = within
        .map_or_else(|| values.collect(), |range| [0.5, 0.41, 0.62, 0.29, 0.73].map(|share| range.at(share)).into());
    let lines = values.into_iter().map(|value| Line { axis, value, period }).map(|line| (cost(&line), line));
    let best = lines.reduce(|best, next| if next.0 < best.0 { next } else { best });
    best.map_or(Line { axis, value: domain.low, period }, |best| best.1)
}
