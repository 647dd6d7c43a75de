//! Following the branches of an intersection, and fitting splines to them.
//!
//! Each step is a quintic through the exact points, tangents and curvatures at its ends, and is kept only if it stays
//! on the intersection in between. So the test of the fit is also the guard against a jump to another branch.

use super::pair::{Pair, Station};
use super::special::branch_points;
use super::{Sections, seeds};
use crate::{GeometryError, NurbsCurve, Point, Vector};

/// Attempts, failed ones included, along one branch.
const MOST_STEPS: usize = 50_000;
/// The angle through which a first step turns, and the most that any does.
const FIRST_TURN: f64 = 0.2;
const LARGEST_TURN: f64 = 0.7;

/// A point of a branch with its derivatives by arc length, in the direction of travel.
#[derive(Clone, Copy, Debug)]
struct Knot {
    point: Point,
    tangent: Vector,
    bend: Vector,
    /// The arc length from the knot before.
    length: f64,
}

enum Ending {
    Closed,
    Open,
}

struct Marcher<'a> {
    pair: &'a Pair<'a>,
    /// The points at which a branch must stop.
    touches: Vec<Point>,
    sections: Sections,
}

pub(super) fn trace_all(pair: &Pair) -> Result<Sections, GeometryError> {
    let survey = seeds::survey(pair)?;
    let mut marcher = Marcher { pair, touches: Vec::new(), sections: Sections::default() };
    let (surfaces, tolerance) = (pair.patches.map(|patch| patch.surface), pair.scope.tolerance);
    let branchings =
        pair.scope.curves.iter().flat_map(|known| branch_points(surfaces, known.curve, known.range, tolerance));
    for touch in branchings.chain(survey.touches) {
        marcher.add_touch(touch);
    }
    let known = pair.scope.points.iter().map(|&point| seeds::Seed { point, hints: [None; 2], reach: 1e-2 * pair.size });
    let settled =
        survey.seeds.into_iter().chain(known).filter_map(|seed| pair.settle(seed.point, seed.hints, seed.reach));
    let mut starts: Vec<Station> =
        settled.filter(|start| pair.is_in_scope(start) && pair.separation(start) > pair.scope.tolerance).collect();
    // The steepest crossings are the surest starts.
    starts.sort_by(|a, b| b.sine.total_cmp(&a.sine));
    for start in starts {
        if marcher.is_new(&start) {
            marcher.trace(&start)?;
        }
    }
    Ok(marcher.sections)
}

impl Marcher<'_> {
    /// How far from a point of tangency the surfaces may stay within the tolerance of each other.
    fn zone(&self) -> f64 {
        3.0 * (self.pair.scope.tolerance * self.pair.size).sqrt()
    }

    /// Records a point of tangency, moved onto a known point or curve in its zone. Returns whether it is new.
    fn add_touch(&mut self, found: Point) -> bool {
        let (pair, zone) = (self.pair, self.zone());
        let is_same = |other: &Point| {
            let (apart, middle) = ((other - found).norm(), found + (other - found) * 0.5);
            let slope = |point: &Point| Pair::correction(&pair.feet(point, [None; 2])).1;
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
        let (mut knots, ending) = self.follow(start, 1.0)?;
        if matches!(ending, Ending::Open) {
            let (back, ending) = self.follow(start, -1.0)?;
            if matches!(ending, Ending::Closed) {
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

    /// The knots from `start` along `way` times its tangent, until the branch closes, ends or leaves the scope.
    fn follow(&mut self, start: &Station, way: f64) -> Result<(Vec<Knot>, Ending), GeometryError> {
        let pair = self.pair;
        let knot = |station: &Station| Knot {
            point: station.point,
            tangent: station.tangent * way,
            bend: station.bend,
            length: 0.0,
        };
        let (mut knots, mut here) = (vec![knot(start)], *start);
        let mut step = FIRST_TURN / start.bend.norm().max(1.0 / pair.size);
        let mut searched_at = start.sine;
        for _ in 0..MOST_STEPS {
            let from = knot(&here);
            step = step.min(LARGEST_TURN / from.bend.norm()).min(0.5 * pair.size).max(2.0 * pair.fit);
            let ahead = |target: &Point| {
                let (apart, advance) = ((target - from.point).norm(), (target - from.point).dot(&from.tangent));
                (advance > 0.8 * apart).then_some(apart)
            };
            let touches = self
                .touches
                .iter()
                .filter_map(|touch| Some((ahead(touch).filter(|&apart| apart <= 2.5 * step)?, *touch)));
            if let Some((apart, touch)) = touches.min_by(|a, b| a.0.total_cmp(&b.0)) {
                if let Some(last) = self.arrival(&here, &from, touch) {
                    knots.push(last);
                    self.note_node(touch);
                    return Ok((knots, Ending::Open));
                }
                step = step.min(0.55 * apart);
            }
            let to_start = ahead(&start.point).filter(|&apart| knots.len() > 2 && apart <= 1.3 * step);
            if let Some(last) = to_start.and_then(|_| self.checked(&here, start, way)).filter(|last| last.1 <= 1.0) {
                knots.push(last.0);
                return Ok((knots, Ending::Closed));
            }
            step = step.min(to_start.map_or(step, |apart| 0.55 * apart));
            let guess = from.point + from.tangent * step + from.bend * (0.5 * step * step);
            let shortest = step <= 4.0 * pair.fit;
            let next = pair.settle(guess, here.hints, if shortest { 4.0 * step } else { 0.3 * step });
            match next.and_then(|next| Some((next, self.checked(&here, &next, way)?))) {
                Some((next, (knot, error))) if error <= 1.0 || shortest => {
                    knots.push(knot);
                    step *= (0.85 * error.powf(-1.0 / 6.0)).clamp(0.5, 2.5);
                    here = next;
                    if !pair.is_in_scope(&here) {
                        return Ok((knots, Ending::Open));
                    }
                }
                Some((_, (_, error))) => step *= (0.85 * error.powf(-1.0 / 6.0)).clamp(0.2, 0.8),
                None if shortest && pair.is_past_rim(&here) => return Ok((knots, Ending::Open)),
                None if shortest => {
                    self.end_in_tangency(&mut knots, &here)?;
                    return Ok((knots, Ending::Open));
                }
                None => step *= 0.4,
            }
            // A branch along which the surfaces close up may be running into a point of tangency.
            if here.sine < 0.25 * searched_at {
                searched_at = here.sine;
                let critical = pair.critical_point(here.point, here.hints, 8.0 * step);
                let found = critical.filter(|critical| critical.distance.abs() <= pair.scope.tolerance);
                let is_new = found.is_some_and(|critical| self.add_touch(critical.point));
                let is_near = |touch: &Point| (touch - here.point).norm() <= 8.0 * step;
                if !is_new
                    && !self.touches.iter().any(is_near)
                    && pair.separation(&here) < 0.01 * pair.scope.tolerance
                    && here.sine * step < pair.fit
                {
                    self.end_in_tangency(&mut knots, &here)?;
                    return Ok((knots, Ending::Open));
                }
            }
            searched_at = searched_at.max(here.sine);
        }
        Err(GeometryError::NoConvergence { what: "an intersection curve", near: here.point })
    }

    fn note_node(&mut self, node: Point) {
        if !self.sections.nodes.contains(&node) {
            self.sections.nodes.push(node);
        }
    }

    /// Ends a branch that can go no further because the surfaces have merged.
    fn end_in_tangency(&mut self, knots: &mut Vec<Knot>, here: &Station) -> Result<(), GeometryError> {
        let pair = self.pair;
        let beside = |touch: &&Point| (*touch - here.point).norm() * here.sine <= 4.0 * pair.scope.tolerance;
        if pair.separation(here) > pair.scope.tolerance && !self.touches.iter().any(|touch| beside(&touch)) {
            return Err(GeometryError::NoConvergence { what: "an intersection curve", near: here.point });
        }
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
        Ok(())
    }

    /// The knot at `to`, and the error of the step as a share of what is allowed; `None` if it is on another branch.
    fn checked(&self, from: &Station, to: &Station, way: f64) -> Option<(Knot, f64)> {
        let pair = self.pair;
        let chord = to.point - from.point;
        let crease = chord.norm() <= 20.0 * pair.fit && from.tangent.dot(&to.tangent) > -0.9 && from.sine > 0.01;
        let alike =
            from.tangent.dot(&to.tangent) > 0.6 && chord.dot(&from.tangent) * way > 0.0 && to.sine > 0.25 * from.sine;
        if !alike && !crease {
            return None;
        }
        let ends =
            [from, to].map(|end| Knot { point: end.point, tangent: end.tangent * way, bend: end.bend, length: 0.0 });
        let length = arc_length(&ends);
        let mut worst = 0.0f64;
        for share in [0.35, 0.65] {
            let feet = pair.feet(&quintic(&ends, length, share).0, from.hints);
            let (miss, sine) = Pair::correction(&feet);
            // Where the surfaces cross at a shallow angle, rounding alone moves the curve sideways.
            worst = worst.max(miss.norm() / (0.7 * pair.fit).max(20.0 * pair.noise / sine.min(to.sine)));
        }
        worst.is_finite().then_some((Knot { length, ..ends[1] }, worst))
    }

    /// The last knot of a branch that runs into `touch`, where it has no tangent of its own.
    fn arrival(&self, here: &Station, from: &Knot, touch: Point) -> Option<Knot> {
        let pair = self.pair;
        let last = cubic_to(from, touch);
        let floor = 1.5 * pair.gap(&touch, here.hints) + 1e-3 * pair.fit + 4.0 * pair.noise;
        let fits = [0.4, 0.75].iter().all(|&share| {
            pair.gap(&quintic(&[*from, last], last.length, share).0, here.hints) <= floor + 0.5 * pair.fit * here.sine
        });
        fits.then_some(last)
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
