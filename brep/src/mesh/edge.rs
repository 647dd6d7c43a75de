//! The division of an edge, made once for both of its faces.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Interval, Point, Pole, Surface, Uv, Vector};
use smallvec::SmallVec;

use super::MeshError;
use super::delaunay::CELLS;
use super::spacing::{self, Bundle, Fineness, Probe, SLACK, turn};

/// Halvings for a normal that turns too fast: across a crease no number would do.
const DEEPEST_TURN: u32 = 5;
/// Halvings for a segment whose image in the surface's parameters is not straight.
const DEEPEST_BOW: u32 = 8;
/// Halvings for a segment that swings round a pole, which it may miss by as little as the resolution.
const DEEPEST_SWING: u32 = 32;

/// All that the division of an edge depends on.
#[derive(Clone, PartialEq)]
pub struct EdgeJob {
    pub curve: Curve,
    pub range: Interval,
    pub ends: [Point; 2],
    /// How far the curve and the ends may lie from the surfaces.
    pub gap: f64,
    pub surfaces: [Surface; 2],
    pub fineness: Fineness,
}

/// Where a point of an edge lies on one of its faces.
#[derive(Clone, Copy, PartialEq)]
pub struct Footing {
    pub uv: Uv,
    pub normal: Vector,
    /// The position among the surface's poles of the one that it lies at.
    pub pole: Option<u8>,
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub t: f64,
    pub point: Point,
    pub footings: [Footing; 2],
}

/// One of an edge's surfaces.
struct Ground<'a> {
    surface: &'a Surface,
    poles: SmallVec<[Pole; 2]>,
    periods: [Option<f64>; 2],
    reach: f64,
}

impl Ground<'_> {
    fn footing(&self, point: &Point, near: Option<&Footing>) -> Footing {
        let hint = near.filter(|near| near.pole.is_none() && !self.surface.is_analytic());
        let nearby = hint.map(|near| self.surface.invert_near(point, near.uv));
        let nearby = nearby.filter(|&uv| (self.surface.point(uv) - point).norm() <= self.reach);
        let uv = nearby.unwrap_or_else(|| self.surface.invert(point));
        let pole = self.poles.iter().position(|pole| (pole.point - point).norm() <= self.reach);
        Footing { uv, normal: self.surface.normal(uv), pole: pole.map(|index| index as u8) }
    }

    /// Whether the surface needs a point between two samples.
    fn strains(&self, ends: [(&Point, &Footing); 2], fineness: Fineness, depth: u32) -> bool {
        let [(start, a), (end, b)] = ends;
        if matches!(self.surface, Surface::Plane { .. }) || a.pole.is_some() || b.pole.is_some() {
            return false;
        }
        let mut way = b.uv - a.uv;
        for (axis, period) in self.periods.iter().enumerate().filter_map(|(axis, period)| Some((axis, (*period)?))) {
            way[axis] -= period * (way[axis] / period).round();
            if way[axis].abs() >= period / CELLS as f64 {
                return true;
            }
        }
        let bows = || {
            let off_chord = distance_to_chord(&self.surface.point(a.uv + 0.5 * way), start, end).1;
            off_chord > 1.5 * fineness.chord + self.reach
        };
        depth < DEEPEST_TURN && turn(&a.normal, &b.normal) > SLACK * fineness.angle
            || depth < DEEPEST_BOW && !self.surface.is_analytic() && bows()
    }
}

/// The share of the way from `start` to `end` at which `point` lies, and its distance from their line.
fn distance_to_chord(point: &Point, start: &Point, end: &Point) -> (f64, f64) {
    let chord = end - start;
    let share = (point - start).dot(&chord) / chord.norm_squared();
    (share, (point - start - chord * share).norm())
}

impl EdgeJob {
    /// Points from one end of the edge to the other, close enough for the curve and for both surfaces.
    pub fn divide(&self) -> Result<Vec<Sample>, MeshError> {
        let grounds = self.grounds();
        let parameters = self.parameters(&grounds)?;
        let last = parameters.len() - 1;
        // The ends are the likeliest places for a spline to meet itself, so the search starts between them.
        let middle = if last == 1 { self.range.middle() } else { parameters[last / 2] };
        let middle = self.sample(&grounds, middle, None);
        let mut samples = vec![middle; last + 1];
        let mut walk = |indices: &mut dyn Iterator<Item = usize>| {
            let mut near = middle;
            for index in indices {
                near = self.sample(&grounds, parameters[index], Some(&near));
                samples[index] = near;
            }
        };
        walk(&mut (0..last.div_ceil(2)).rev());
        walk(&mut (last / 2 + 1..=last));
        let mut divided = Vec::with_capacity(samples.len());
        divided.push(samples[0]);
        for pair in samples.windows(2) {
            self.halve(&grounds, &pair[0], &pair[1], 0, &mut divided);
        }
        Ok(divided)
    }

    /// The division with those segments halved whose chord passes on the wrong side of a `crowded` point; `None` if
    /// there are none. The points are sorted by x.
    pub fn divide_further(&self, samples: &[Sample], crowded: &[Point]) -> Option<Vec<Sample>> {
        if matches!(self.curve, Curve::Line { .. }) {
            return None;
        }
        let grounds = self.grounds();
        let mut divided = vec![samples[0]];
        for pair in samples.windows(2) {
            let (start, end, t) = (&pair[0].point, &pair[1].point, 0.5 * (pair[0].t + pair[1].t));
            let sag = distance_to_chord(&self.curve.point(t), start, end).1;
            let span = Interval::spanning([start.x, end.x]).grown(2.0 * sag);
            let first = crowded.partition_point(|point| point.x < span.low);
            let in_lens = |point: &Point| {
                let (share, distance) = distance_to_chord(point, start, end);
                point != start && point != end && (0.0..1.0).contains(&share) && distance <= 2.0 * sag
            };
            if sag > self.gap && crowded[first..].iter().take_while(|point| point.x <= span.high).any(in_lens) {
                divided.push(self.sample(&grounds, t, Some(&pair[0])));
            }
            divided.push(pair[1]);
        }
        (divided.len() > samples.len()).then_some(divided)
    }

    fn grounds(&self) -> [Ground<'_>; 2] {
        let reach = 2.0 * self.gap.max(RESOLUTION);
        self.surfaces.each_ref().map(|surface| Ground {
            surface,
            poles: surface.poles(),
            periods: surface.periods(),
            reach,
        })
    }

    /// Parameters that suit the curve, with one at each pole that it runs through.
    fn parameters(&self, grounds: &[Ground; 2]) -> Result<Vec<f64>, MeshError> {
        let mut stops: SmallVec<[f64; 4]> = [self.range.low, self.range.high].into_iter().collect();
        for (ground, pole) in grounds.iter().flat_map(|ground| ground.poles.iter().map(move |pole| (ground, pole))) {
            let at_pole = |t: f64| (self.point(t) - pole.point).norm() <= ground.reach;
            if !stops.iter().any(|&t| at_pole(t))
                && self.curve.bounds(self.range).grown(ground.reach).contains(&pole.point)
            {
                stops.extend(Some(self.curve.closest(&pole.point, self.range)).filter(|&t| at_pole(t)));
            }
        }
        stops.sort_by(f64::total_cmp);
        let [first, second] = self.surfaces.each_ref().map(|surface| self.fineness.for_sides_on(surface));
        let fineness = if first.chord < second.chord { first } else { second };
        let probe = |t: f64| {
            let (point, velocity) = self.curve.first(t);
            [Probe { point, tangent: velocity.try_normalize(0.0).unwrap_or_default(), normal: Vector::zeros() }]
        };
        let mut parameters = vec![self.range.low];
        for range in stops.windows(2).map(|stops| Interval::new(stops[0], stops[1])) {
            let stations = match &self.curve {
                Curve::Line { .. } => spacing::evenly(range, 1),
                Curve::Circle { radius, .. } => {
                    spacing::evenly(range, spacing::count(fineness.steps_in_arc(*radius, range.length()))?)
                }
                _ => Bundle { probe: &probe, fineness }.divide(&self.curve.breaks(range))?,
            };
            parameters.extend(&stations[1..]);
        }
        // Two edges between the same vertices must not become the same segment.
        let middle = self.range.middle();
        if parameters.len() == 2 && distance_to_chord(&self.point(middle), &self.ends[0], &self.ends[1]).1 > self.gap {
            parameters.insert(1, middle);
        }
        Ok(parameters)
    }

    fn point(&self, t: f64) -> Point {
        let end = [self.range.low, self.range.high].iter().position(|&end| end == t);
        end.map_or_else(|| self.curve.point(t), |end| self.ends[end])
    }

    fn sample(&self, grounds: &[Ground; 2], t: f64, near: Option<&Sample>) -> Sample {
        let point = self.point(t);
        Sample {
            t,
            point,
            footings: [0, 1].map(|side| grounds[side].footing(&point, near.map(|near| &near.footings[side]))),
        }
    }

    fn halve(&self, grounds: &[Ground; 2], from: &Sample, to: &Sample, depth: u32, divided: &mut Vec<Sample>) {
        let strains = |side: usize| {
            let ends = [from, to].map(|sample| (&sample.point, &sample.footings[side]));
            grounds[side].strains(ends, self.fineness, depth)
        };
        let divisible = depth < DEEPEST_SWING
            && divided.len() < spacing::MOST_POINTS
            && (to.point - from.point).norm() > 0.25 * grounds[0].reach;
        if divisible && (strains(0) || strains(1)) {
            let middle = self.sample(grounds, 0.5 * (from.t + to.t), Some(from));
            self.halve(grounds, from, &middle, depth + 1, divided);
            self.halve(grounds, &middle, to, depth + 1, divided);
        } else {
            divided.push(*to);
        }
    }
}
