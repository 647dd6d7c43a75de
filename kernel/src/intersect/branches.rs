//! Following the branches of an intersection, and fitting splines to them.
//!
//! Each step is a quintic through the exact points, tangents and curvatures at its ends, and is kept only if it stays
//! on the intersection in between. So the test of the fit is also the guard against a jump to another branch.

use super::pair::{Pair, Station};
use super::special::branch_points;
use super::{Sections, seeds};
use crate::solve::{Branch, End, Knot, Step, Walk, march};
use crate::{GeometryError, NurbsCurve, Point, Vector};

/// The angle through which a first step turns, and the most that any does.
const FIRST_TURN: f64 = 0.2;
const LARGEST_TURN: f64 = 0.7;
/// A point that is given as on both surfaces is no further from their intersection than this share of the region.
const NEAR_GIVEN: f64 = 0.01;
/// Surfaces that part by less than this share of the tolerance beside a branch have merged.
const MERGED: f64 = 0.01;
/// A branch passes a crease of one surface only where the two cross at a greater sine, so that its turn is no node.
const PLAIN_CROSSING: f64 = 0.01;
/// The share of a fit's error by which a branch may leave the surfaces where they are tangent, and so tell little of
/// its place.
const AT_NODE: f64 = 1e-3;

struct Tracer<'a> {
    pair: &'a Pair<'a>,
    matters: &'a dyn Fn(&Point) -> bool,
    /// The points at which a branch must stop.
    touches: Vec<Point>,
    sections: Sections,
}

pub(super) fn trace_all(pair: &Pair, matters: &dyn Fn(&Point) -> bool) -> Result<Sections, GeometryError> {
    let survey = seeds::survey(pair)?;
    let mut tracer = Tracer { pair, matters, touches: Vec::new(), sections: Sections::default() };
    let (surfaces, tolerance) = (pair.patches.map(|patch| patch.surface), pair.scope.tolerance);
    let branchings =
        pair.scope.curves.iter().flat_map(|known| branch_points(surfaces, known.curve, known.range, tolerance));
    for touch in branchings.chain(survey.touches) {
        tracer.add_touch(touch);
    }
    let known =
        pair.scope.points.iter().map(|&point| seeds::Seed { point, hints: [None; 2], reach: NEAR_GIVEN * pair.size });
    let settled =
        survey.seeds.into_iter().chain(known).filter_map(|seed| pair.settle(seed.point, seed.hints, seed.reach));
    let mut starts: Vec<Station> =
        settled.filter(|start| pair.is_in_scope(start) && pair.separation(start) > pair.scope.tolerance).collect();
    // The steepest crossings are the surest starts.
    starts.sort_by(|a, b| b.sine.total_cmp(&a.sine));
    for start in starts {
        if tracer.is_new(&start) {
            tracer.trace(&start)?;
        }
    }
    Ok(tracer.sections)
}

impl Tracer<'_> {
    /// How far from a point of tangency the surfaces may stay within the tolerance of each other.
    fn zone(&self) -> f64 {
        3.0 * (self.pair.scope.tolerance * self.pair.size).sqrt()
    }

    /// Records a point of tangency, moved onto a known point or curve in its zone. Returns whether it is new.
    fn add_touch(&mut self, found: Point) -> bool {
        let (pair, zone) = (self.pair, self.zone());
        let is_same = |other: &Point| {
            let (apart, middle) = ((other - found).norm(), found + (other - found) * 0.5);
            let slope = |point: &Point| Pair::miss(&pair.feet(point, [None; 2])).1;
            apart <= 2.0 * pair.scope.tolerance
                || (apart <= zone && slope(other).max(slope(&middle)) * apart <= 4.0 * pair.scope.tolerance)
        };
        if self.touches.iter().any(is_same) {
            return false;
        }
        let nearest = |a: &Point, b: &Point| (a - found).norm().total_cmp(&(b - found).norm());
        let on_curves = pair.scope.curves.iter().map(|known| known.curve.foot(&found, known.range));
        let known = pair.scope.points.iter().copied().filter(is_same).min_by(nearest);
        let touch = known.or_else(|| on_curves.filter(is_same).min_by(nearest)).unwrap_or(found);
        let is_new = !self.touches.contains(&touch);
        self.touches.extend(is_new.then_some(touch));
        is_new
    }

    fn is_new(&self, start: &Station) -> bool {
        let (scope, point) = (&self.pair.scope, &start.point);
        self.touches.iter().all(|touch| (touch - point).norm() * start.sine > 4.0 * scope.tolerance)
            && self
                .sections
                .curves
                .iter()
                .all(|(curve, range)| curve.gap(point, *range) * start.sine > 1.5 * scope.tolerance)
            && scope.curves.iter().all(|known| known.curve.gap(point, known.range) * start.sine > 2.0 * known.tolerance)
    }

    fn trace(&mut self, start: &Station) -> Result<(), GeometryError> {
        let (mut knots, is_closed) = self.follow(start, 1.0)?;
        if !is_closed {
            let (back, is_closed) = self.follow(start, -1.0)?;
            if is_closed {
                knots = back;
            } else {
                let lengths = [0.0].into_iter().chain(back.iter().rev().map(|knot| knot.length));
                let turned = back.iter().rev().zip(lengths).map(|(knot, length)| Knot {
                    tangent: -knot.tangent,
                    length,
                    ..*knot
                });
                knots = turned.chain(knots[1..].iter().copied()).collect();
            }
        }
        if knots.len() > 1 {
            let spline = spline_through(&knots)?;
            let range = spline.domain();
            self.sections.curves.push((spline.into(), range));
        }
        Ok(())
    }

    /// The knots from `start` along `way` times its tangent, until the branch ends or leaves the scope; and whether
    /// it closes instead.
    fn follow(&mut self, start: &Station, way: f64) -> Result<(Vec<Knot>, bool), GeometryError> {
        let (pair, first) = (self.pair, start.knot(way));
        let length = FIRST_TURN / start.bend.norm().max(1.0 / pair.size);
        let mut course = Course { tracer: self, start, way, searched_at: start.sine };
        let Walk { mut knots, station, end } = march(&mut course, *start, first, length);
        match end {
            End::Target(index) if index == self.touches.len() => return Ok((knots, true)),
            End::Target(index) => self.note_node(self.touches[index]),
            End::Stopped if !pair.is_in_scope(&station) => {}
            End::Stuck if pair.is_past_rim(&station) => {}
            End::Stopped | End::Stuck if self.have_merged(&station) => self.end_in_tangency(&mut knots, &station),
            _ if !(self.matters)(&station.point) => {}
            _ => {
                return Err(GeometryError::NoConvergence { what: "an intersection curve", near: station.point });
            }
        }
        Ok((knots, false))
    }

    fn note_node(&mut self, node: Point) {
        if !self.sections.nodes.contains(&node) {
            self.sections.nodes.push(node);
        }
    }

    fn have_merged(&self, here: &Station) -> bool {
        let tolerance = self.pair.scope.tolerance;
        let is_beside = |touch: &Point| (touch - here.point).norm() * here.sine <= 4.0 * tolerance;
        self.pair.separation(here) <= tolerance || self.touches.iter().any(is_beside)
    }

    /// Ends a branch that can go no further because the surfaces have merged.
    fn end_in_tangency(&mut self, knots: &mut Vec<Knot>, here: &Station) {
        self.add_touch(here.point);
        let nearest = self.touches.iter().min_by(|a, b| (*a - here.point).norm().total_cmp(&(*b - here.point).norm()));
        let node = nearest.copied().unwrap_or(here.point);
        // Back off until the node lies well ahead.
        let apart = (node - here.point).norm();
        while knots.len() > 1 && (node - knots[knots.len() - 1].point).norm() <= 4.0 * apart {
            knots.pop();
        }
        let last = knots[knots.len() - 1];
        knots.extend((node != last.point).then(|| cubic_to(&last, node)));
        self.note_node(node);
    }

    /// The knot at `to`, and the error of the step as a share of what is allowed; `None` if it is on another branch.
    fn checked(&self, from: &Station, to: &Station, way: f64) -> Option<(Knot, f64)> {
        let pair = self.pair;
        let chord = to.point - from.point;
        let crease =
            chord.norm() <= 20.0 * pair.fit && from.tangent.dot(&to.tangent) > -0.9 && from.sine > PLAIN_CROSSING;
        let alike =
            from.tangent.dot(&to.tangent) > 0.6 && chord.dot(&from.tangent) * way > 0.0 && to.sine > 0.25 * from.sine;
        if !alike && !crease {
            return None;
        }
        let ends = [from, to].map(|end| end.knot(way));
        let length = arc_length(&ends);
        let mut worst = 0.0f64;
        for share in [0.35, 0.65] {
            let feet = pair.feet(&quintic(&ends, length, share).0, from.hints);
            let (miss, sine) = Pair::miss(&feet);
            // Where the surfaces cross at a shallow angle, rounding alone moves the curve sideways.
            worst = worst.max(miss / (0.7 * pair.fit).max(20.0 * pair.noise / sine.min(to.sine)));
        }
        worst.is_finite().then_some((Knot { length, ..ends[1] }, worst))
    }

    /// The last knot of a branch that runs into `touch`, where it has no tangent of its own.
    fn arrival(&self, here: &Station, from: &Knot, touch: Point) -> Option<Knot> {
        let pair = self.pair;
        let last = cubic_to(from, touch);
        let floor = 1.5 * pair.gap(&touch, here.hints) + AT_NODE * pair.fit + 4.0 * pair.noise;
        let fits = [0.4, 0.75].iter().all(|&share| {
            pair.gap(&quintic(&[*from, last], last.length, share).0, here.hints) <= floor + 0.5 * pair.fit * here.sine
        });
        fits.then_some(last)
    }
}

/// One branch, in one direction from its start.
struct Course<'a, 'b> {
    tracer: &'a mut Tracer<'b>,
    start: &'a Station,
    way: f64,
    /// The greatest sine between the surfaces since the last search for a point of tangency.
    searched_at: f64,
}

impl Branch for Course<'_, '_> {
    type Station = Station;
    const ORDER: f64 = 6.0;
    const MOST_STEPS: usize = 50_000;

    fn step_limits(&self, from: &Knot) -> [f64; 2] {
        let pair = self.tracer.pair;
        [2.0 * pair.fit, (LARGEST_TURN / from.bend.norm()).min(0.5 * pair.size)]
    }

    /// The points of tangency, and then the start.
    fn targets(&self, knots: usize) -> impl Iterator<Item = Point> {
        self.tracer.touches.iter().copied().chain((knots > 2).then_some(self.start.point))
    }

    fn arrive(&self, here: &Station, from: &Knot, (index, target): (usize, Point)) -> Option<Knot> {
        if index < self.tracer.touches.len() {
            return self.tracer.arrival(here, from, target);
        }
        self.tracer.checked(here, self.start, self.way).filter(|last| last.1 <= 1.0).map(|last| last.0)
    }

    fn correct(&self, here: &Station, _: &Knot, guess: Point, length: f64) -> Option<Step<Station>> {
        let pair = self.tracer.pair;
        let station = pair.settle(guess, here.hints, length * if length <= 4.0 * pair.fit { 4.0 } else { 0.3 })?;
        let (knot, error) = self.tracer.checked(here, &station, self.way)?;
        Some(Step { station, knot, error })
    }

    fn goes_on(&mut self, here: &Station, length: f64) -> bool {
        let pair = self.tracer.pair;
        self.searched_at = self.searched_at.max(here.sine);
        if !pair.is_in_scope(here) || here.sine >= 0.25 * self.searched_at {
            return pair.is_in_scope(here);
        }
        // A branch along which the surfaces close up may be running into a point of tangency.
        self.searched_at = here.sine;
        let critical = pair.critical_point(here.point, here.hints, 8.0 * length);
        let found = critical.filter(|critical| critical.distance.abs() <= pair.scope.tolerance);
        found.is_some_and(|critical| self.tracer.add_touch(critical.point))
            || self.tracer.touches.iter().any(|touch| (touch - here.point).norm() <= 8.0 * length)
            || pair.separation(here) >= MERGED * pair.scope.tolerance
            || here.sine * length >= pair.fit
    }
}

/// The end of the cubic that leaves `from` with its tangent and bend, and reaches `end`.
fn cubic_to(from: &Knot, end: Point) -> Knot {
    let chord = (end - from.point).norm();
    let length = chord * (1.0 + (from.bend.norm() * chord).powi(2).min(1.0) / 24.0);
    let rest = end - from.point - from.tangent * length - from.bend * (0.5 * length * length);
    let tangent = from.tangent + from.bend * length + rest * (3.0 / length);
    Knot { point: end, tangent, bend: from.bend + rest * (6.0 / (length * length)), length }
}

/// The point and velocity of the quintic Hermite curve of `length` between two knots, at a share `s` of the way.
fn quintic([a, b]: &[Knot; 2], length: f64, s: f64) -> (Point, Vector) {
    let (t0, t1, k0, k1) =
        (a.tangent * length, b.tangent * length, a.bend * (length * length), b.bend * (length * length));
    let (p, v, k) = (b.point - a.point - t0 - k0 * 0.5, t1 - t0 - k0, k1 - k0);
    let (c3, c4, c5) = (p * 10.0 - v * 4.0 + k * 0.5, v * 7.0 - p * 15.0 - k, p * 6.0 - v * 3.0 + k * 0.5);
    let point = a.point + (t0 + (k0 * 0.5 + (c3 + (c4 + c5 * s) * s) * s) * s) * s;
    (point, t0 + (k0 + (c3 * 3.0 + (c4 * 4.0 + c5 * (5.0 * s)) * s) * s) * s)
}

/// The length at which the quintic between two knots has unit speed in its middle too.
fn arc_length(ends: &[Knot; 2]) -> f64 {
    let chord = (ends[1].point - ends[0].point).norm();
    let length = chord * (1.0 + (ends[1].tangent - ends[0].tangent).norm_squared() / 24.0);
    // A longer length slows the middle by 15/8 of the excess.
    length + (quintic(ends, length, 0.5).1.norm() - length) * (8.0 / 15.0)
}

/// The quintic spline with triple knots, and so continuous curvature, that is each step's Hermite curve.
fn spline_through(knots: &[Knot]) -> Result<NurbsCurve, GeometryError> {
    let (mut points, mut parameters, mut t) = (Vec::with_capacity(3 * knots.len()), vec![0.0; 3], 0.0);
    for (i, knot) in knots.iter().enumerate() {
        let (before, after) = (-knot.length, knots.get(i + 1).map_or(0.0, |next| next.length));
        // Blossoms of the Taylor polynomial at the knot.
        let blossom = |p: f64, q: f64| knot.point + knot.tangent * ((p + q) / 5.0) + knot.bend * (p * q / 20.0);
        points.extend([blossom(before, before), blossom(before, after), blossom(after, after)]);
        t += knot.length;
        parameters.extend([t; 3]);
    }
    parameters.extend([t; 3]);
    NurbsCurve::new(5, parameters, points, None)
}
