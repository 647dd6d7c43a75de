//! Walking along a curve that is known only point by point: predict, correct, and size the next step by the error.

use crate::{Point, Vector};

/// A target is ahead if the cosine of its bearing is above this.
const AHEAD: f64 = 0.8;
/// The most by which one step is longer than the last; so also, in steps, how far off a target is tried.
const GROWTH: f64 = 2.5;
/// A step towards a target that is not yet reached covers this share of the way, so that it never ends just short.
const APPROACH: f64 = 0.55;
/// The next step aims at this share of the length that the error allows.
const SAFETY: f64 = 0.85;

/// A point of a curve with its derivatives by arc length, in the direction of travel.
#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub point: Point,
    pub tangent: Vector,
    pub bend: Vector,
    /// The arc length from the knot before.
    pub length: f64,
}

/// A predicted point, corrected onto the curve.
pub struct Step<S> {
    pub station: S,
    pub knot: Knot,
    /// As a share of what is allowed.
    pub error: f64,
}

/// A curve to be followed, and what makes a step along it good.
pub trait Branch {
    /// What is carried from one point to the next besides its knot.
    type Station;
    /// The power of a step's length with which its error grows.
    const ORDER: f64;
    /// Attempts, failed ones included.
    const MOST_STEPS: usize;

    /// The least and greatest length of a step from a knot.
    fn step_limits(&self, from: &Knot) -> [f64; 2];

    /// The points at which the curve may end, once it has `knots` knots.
    fn targets(&self, knots: usize) -> impl Iterator<Item = Point>;

    /// The last knot, if the curve runs from here to the target with this index and place.
    fn arrive(&self, here: &Self::Station, from: &Knot, target: (usize, Point)) -> Option<Knot>;

    /// The point of the curve near `guess`, which is `length` on; `None` if there is none, or it is on another branch.
    fn correct(&self, here: &Self::Station, from: &Knot, guess: Point, length: f64) -> Option<Step<Self::Station>>;

    /// Whether to go on from a new station, where the next step has this `length`.
    fn goes_on(&mut self, _here: &Self::Station, _length: f64) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// At the target with this index.
    Target(usize),
    /// The branch asked to stop.
    Stopped,
    /// Not even the shortest step finds the curve.
    Stuck,
    OutOfSteps,
}

pub struct Walk<S> {
    pub knots: Vec<Knot>,
    /// That of the last knot but a target's.
    pub station: S,
    pub end: End,
}

/// Follows a branch from its `first` knot, trying a step of `length` first.
pub fn march<B: Branch>(branch: &mut B, mut station: B::Station, first: Knot, mut length: f64) -> Walk<B::Station> {
    let mut knots = vec![first];
    for _ in 0..B::MOST_STEPS {
        let from = knots[knots.len() - 1];
        let [least, most] = branch.step_limits(&from);
        length = length.min(most).max(least);
        let ahead = branch.targets(knots.len()).enumerate().filter_map(|(index, target)| {
            let (apart, advance) = ((target - from.point).norm(), (target - from.point).dot(&from.tangent));
            (advance > AHEAD * apart && apart <= GROWTH * length).then_some((apart, (index, target)))
        });
        if let Some((apart, target)) = ahead.min_by(|a, b| a.0.total_cmp(&b.0)) {
            if let Some(last) = branch.arrive(&station, &from, target) {
                knots.push(last);
                return Walk { knots, station, end: End::Target(target.0) };
            }
            length = length.min(APPROACH * apart);
        }
        let guess = from.point + from.tangent * length + from.bend * (0.5 * length * length);
        let (is_shortest, scale) = (length <= 2.0 * least, |error: f64| SAFETY * error.powf(-1.0 / B::ORDER));
        match branch.correct(&station, &from, guess, length) {
            // The shortest step may pass a crease, which no smooth curve fits.
            Some(step) if step.error <= 1.0 || is_shortest => {
                knots.push(step.knot);
                (station, length) = (step.station, length * scale(step.error).clamp(0.5, GROWTH));
                if !branch.goes_on(&station, length) {
                    return Walk { knots, station, end: End::Stopped };
                }
            }
            Some(step) => length *= scale(step.error).clamp(0.2, 0.8),
            None if is_shortest => return Walk { knots, station, end: End::Stuck },
            None => length /= GROWTH,
        }
    }
    Walk { knots, station, end: End::OutOfSteps }
}
