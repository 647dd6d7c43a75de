//! Newton's method for a point in space at which some signed distances vanish.

use smallvec::SmallVec;

use crate::tolerance::{CONVERGED, ROUNDING};
use crate::{Point, Vector};

/// Cramer's rule loses at most a digit or two on unit gradients that span this volume.
const WELL_APART: f64 = 0.1;

/// A signed distance that is to vanish, and its unit gradient.
pub type Condition = (f64, Vector);

/// One step of Newton's method.
#[derive(Clone, Copy, Debug)]
pub struct Correction {
    pub step: Vector,
    /// The largest value among the conditions that the step meets, and their number.
    pub residual: f64,
    pub rank: usize,
    /// The least sine between one of their gradients and the span of those before it.
    pub sine: f64,
}

/// The shortest step that meets the three (or fewer) most independent conditions, by Gram–Schmidt with pivoting.
/// A gradient that leaves the span of the others by no more than `dependent` adds nothing to them.
#[inline]
pub fn correction(conditions: &[Condition], dependent: f64) -> Correction {
    // Three that are well apart need no pivoting, and the volume that they span is at most their least sine.
    if let [(f, a), (g, b), (h, c)] = conditions {
        let (across, volume) = (b.cross(c), a.dot(&b.cross(c)));
        if volume.abs() > dependent.max(WELL_APART) {
            let step = (across * *f + c.cross(a) * *g + a.cross(b) * *h) / -volume;
            return Correction {
                step,
                residual: f.abs().max(g.abs()).max(h.abs()),
                rank: 3,
                sine: volume.abs().min(1.0),
            };
        }
    }
    let mut rest: SmallVec<[Vector; 6]> = conditions.iter().map(|condition| condition.1).collect();
    let mut found = Correction { step: Vector::zeros(), residual: 0.0, rank: 0, sine: 1.0 };
    while found.rank < conditions.len().min(3) {
        // Among gradients that are about equally good the first wins, so that rounding does not change the choice.
        let better =
            |best: usize, i: usize| if rest[i].norm_squared() > 1.5 * rest[best].norm_squared() { i } else { best };
        let best = (1..rest.len()).fold(0, better);
        let length = rest[best].norm();
        if length <= dependent {
            break;
        }
        let (axis, (value, gradient)) = (rest[best] / length, conditions[best]);
        found.step -= axis * ((value + gradient.dot(&found.step)) / length);
        (found.residual, found.sine) = (found.residual.max(value.abs()), found.sine.min(length));
        found.rank += 1;
        rest[best] = Vector::zeros();
        rest.iter_mut().for_each(|other| *other -= axis * axis.dot(other));
    }
    found
}

/// When the iteration has succeeded, and when it has failed.
#[derive(Clone, Copy, Debug)]
pub struct Newton {
    /// How far the point may move from its start.
    pub reach: f64,
    /// A step this short is the last.
    pub precision: f64,
    /// The error of a condition's value, where that is more than the rounding of the point's coordinates.
    pub noise: f64,
    /// If given, conditions may be redundant, as in [`correction`], and the caller judges those that were left out.
    /// Otherwise all must be met.
    pub dependent: Option<f64>,
    pub steps: usize,
}

impl Newton {
    /// Its steps suffice for a double root, to which each only halves the way.
    pub const DEFAULT: Self =
        Self { reach: f64::INFINITY, precision: CONVERGED, noise: 0.0, dependent: None, steps: 48 };

    /// The point that the iteration reaches from `start`. The last call of `conditions` is at most one final step
    /// from it.
    #[inline]
    pub fn solve<C: AsRef<[Condition]>>(
        &self,
        start: Point,
        mut conditions: impl FnMut(&Point) -> Option<C>,
    ) -> Option<Point> {
        let mut point = start;
        for _ in 0..self.steps {
            let rows = conditions(&point)?;
            let (rows, noise) = (rows.as_ref(), self.noise.max(ROUNDING * point.coords.amax()));
            let Correction { step, residual, rank, sine } = correction(rows, self.dependent.unwrap_or(0.0));
            // Where the gradients are nearly dependent, rounding keeps the steps long after the values have vanished.
            let is_met = |value: f64| value.abs() <= 0.25 * noise;
            if if self.dependent.is_some() { is_met(residual) } else { rows.iter().all(|row| is_met(row.0)) } {
                return step.sum().is_finite().then_some(point);
            }
            point += step;
            let is_singular = self.dependent.is_none() && rank < rows.len();
            if is_singular || !step.sum().is_finite() || (point - start).norm() > self.reach {
                return None;
            }
            if step.norm() <= self.precision || (residual <= noise && step.norm() <= noise / sine) {
                return Some(point);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn sphere(centre: [f64; 3], radius: f64, point: &Point) -> Condition {
        let arm = point - Point::from(centre);
        (arm.norm() - radius, arm.normalize())
    }

    #[test]
    fn three_spheres_meet_where_trilateration_says() {
        let spheres = |point: &Point| {
            Some([[0.0; 3], [6.0, 0.0, 0.0], [0.0, 8.0, 0.0]].map(|centre| sphere(centre, 13.0, point)))
        };
        let start = Point::new(1.0, 1.0, 9.0);
        assert_abs_diff_eq!(
            (Newton::DEFAULT.solve(start, spheres).unwrap() - Point::new(3.0, 4.0, 12.0)).norm(),
            0.0,
            epsilon = 1e-12
        );
        assert_eq!(Newton { reach: 1.0, ..Newton::DEFAULT }.solve(start, spheres), None);
    }

    #[test]
    fn two_conditions_give_the_nearest_point_of_their_line() {
        let planes = |p: &Point| Some([(p.x - 1.0, Vector::x()), (0.6 * p.x + 0.8 * p.y, Vector::new(0.6, 0.8, 0.0))]);
        let found = Newton::DEFAULT.solve(Point::new(5.0, 5.0, 7.0), planes).unwrap();
        assert_abs_diff_eq!((found - Point::new(1.0, -0.75, 7.0)).norm(), 0.0, epsilon = 1e-14);
    }

    #[test]
    fn parallel_planes_have_no_common_point_unless_one_may_be_left_out() {
        let planes = |p: &Point| Some([(p.z, Vector::z()), (p.z - 1.0, Vector::z())]);
        let start = Point::new(2.0, 3.0, 4.0);
        assert_eq!(Newton::DEFAULT.solve(start, planes), None);
        let lenient = Newton { dependent: Some(1e-6), ..Newton::DEFAULT };
        assert_eq!(lenient.solve(start, planes), Some(Point::new(2.0, 3.0, 0.0)));
    }
}
