//! The numerical questions that every stage asks: where a point stands to a face, where three conditions hold, and
//! where a function along a curve changes sign.

use std::cell::Cell;

use broach_kernel::solve::{Condition, Newton};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Foot, Interval, Point, Surface, Uv, Vector, roots};
use nalgebra::Matrix3;
use smallvec::SmallVec;

use crate::local::{Fold, fold_at};
use crate::{Body, Coedge, Face};

/// Over this share of a spline's size, descent from the last foot is trusted to find the next.
const STRIDE: f64 = 0.1;

/// The unbounded surface of a face, with distances positive outside the material.
#[derive(Clone)]
pub struct Support {
    pub surface: Surface,
    sense: f64,
    /// The last point asked about, and its parameters.
    last: Cell<Option<(Point, Uv)>>,
    /// A point further than this from the last is sought afresh.
    stride: f64,
}

impl Support {
    pub fn new(surface: Surface, reversed: bool) -> Self {
        let size = match &surface {
            Surface::Nurbs(spline) => Aabb::spanning(spline.control_points().iter().copied()).diagonal(),
            Surface::Extrusion { curve, .. } => curve.bounds(curve.domain()).diagonal(),
            Surface::Revolution { curve, range, .. } => curve.bounds(*range).diagonal(),
            _ => 0.0,
        };
        Self { surface, sense: if reversed { -1.0 } else { 1.0 }, last: Cell::new(None), stride: STRIDE * size }
    }

    pub fn of(face: &Face) -> Self {
        Self::new(face.surface.clone(), face.reversed)
    }

    pub fn is_reversed(&self) -> bool {
        self.sense < 0.0
    }

    /// On a spline the search starts from the last foot, if that is near.
    #[inline]
    pub fn foot(&self, point: &Point) -> Foot {
        if self.surface.is_analytic() {
            return self.foot_from(point, None);
        }
        self.foot_from(point, self.last.get().filter(|last| (last.0 - point).norm() < self.stride).map(|last| last.1))
    }

    /// The foot of a point that may be far from the last.
    pub fn distant_foot(&self, point: &Point) -> Foot {
        self.foot_from(point, None)
    }

    /// The search is global if there is no `hint`, or if the way from it runs off the rim.
    pub fn foot_from(&self, point: &Point, hint: Option<Uv>) -> Foot {
        let mut foot = self.surface.foot(point, hint);
        if !self.surface.is_analytic() {
            let length = |foot: &Foot| foot.distance.hypot(foot.aside);
            if foot.aside > RESOLUTION && hint.is_some() {
                foot = Some(self.surface.foot(point, None))
                    .filter(|global| length(global) < length(&foot))
                    .unwrap_or(foot);
            }
            self.last.set(Some((*point, foot.hint)));
        }
        Foot { distance: foot.distance * self.sense, normal: foot.normal * self.sense, ..foot }
    }

    /// The gradient of the distance at `point`, and its Hessian.
    pub fn bend(&self, point: &Point) -> (Vector, Matrix3<f64>) {
        let foot = self.foot(point);
        let own = Foot { distance: foot.distance * self.sense, normal: foot.normal * self.sense, ..foot };
        let hessian = self.surface.hessian(point, &own);
        // A spline gives it at the foot. Each principal curvature κ is κ / (1 + κ·d) at the distance d.
        let shrink =
            (!self.surface.is_analytic()).then(|| (Matrix3::identity() + hessian * own.distance).try_inverse());
        (foot.normal, shrink.flatten().map_or(hessian, |shrink| shrink * hessian) * self.sense)
    }

    /// The distance less `level`, and its gradient.
    #[inline]
    pub fn condition(&self, point: &Point, level: f64) -> Condition {
        let foot = self.foot(point);
        (foot.distance - level, foot.normal)
    }
}

/// The point near `start` at which three conditions vanish.
pub fn solve(start: Point, mut conditions: impl FnMut(&Point) -> [Condition; 3]) -> Option<Point> {
    Newton::DEFAULT.solve(start, |point| Some(conditions(point)))
}

/// A place where a function passes zero.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub t: f64,
    /// Whether it is negative before and not after.
    pub rising: bool,
}

/// The places, in order, where `f` along `curve` passes between values below `-zero` and values that are not. A curve
/// that only comes within `zero` does not cross, and one that rests there crosses where it leaves.
pub fn crossings(
    curve: &Curve,
    range: Interval,
    zero: f64,
    mut f: impl FnMut(&Point) -> f64,
) -> SmallVec<[Crossing; 2]> {
    /// A dip shorter than a thousandth of a smooth piece goes unseen.
    const DEEPEST: u32 = 10;
    let mut found = SmallVec::new();
    let mut value = |t: f64| f(&curve.point(t));
    let breaks = curve.breaks(range);
    let mut left = (range.low, value(range.low));
    let mut pending: SmallVec<[((f64, f64), u32); 16]> = SmallVec::new();
    for &t in &breaks[1..] {
        pending.push(((t, value(t)), 0));
        while let Some((right, depth)) = pending.pop() {
            let t = 0.5 * (left.0 + right.0);
            let middle = (t, value(t));
            let bow = (middle.1 - 0.5 * (left.1 + right.1)).abs();
            let crosses = (left.1 < -zero) != (right.1 < -zero);
            let room = if crosses {
                0.25 * (left.1 - right.1).abs()
            } else {
                left.1.abs().min(middle.1.abs()).min(right.1.abs())
            };
            // On a long piece, the bow of a dip near one end and that of the curve's own bend may cancel.
            let may_hide = depth == 0 && !crosses && (left.1 - right.1).abs() > room;
            if depth < DEEPEST && bow > zero && (2.0 * bow > room || may_hide) {
                pending.extend([(right, depth + 1), (middle, depth + 1)]);
                continue;
            }
            for (a, b) in [(left, middle), (middle, right)] {
                let rising = a.1 < -zero;
                if rising != (b.1 < -zero) {
                    let outer = if rising { b } else { a };
                    let t = if outer.1 <= 0.0 {
                        outer.0
                    } else {
                        roots::bracketed_by_secant(Interval::new(a.0, b.0), [a.1, b.1], &mut value)
                    };
                    found.push(Crossing { t, rising });
                }
            }
            left = right;
        }
    }
    found
}

/// The parameter at the start of a coedge.
pub fn start_parameter(body: &Body, coedge: Coedge) -> f64 {
    let range = body[coedge.edge].range;
    if coedge.reversed { range.high } else { range.low }
}

/// The fold of a coedge's edge at the coedge's start.
pub fn fold_at_start(body: &Body, coedge: Coedge) -> Fold {
    fold_at(body, &body[coedge.edge], start_parameter(body, coedge))
}

/// The other coedges that leave the start of `coedge`, counter-clockwise from it as seen from outside.
pub fn fan(body: &Body, coedge: Coedge) -> SmallVec<[Coedge; 4]> {
    let next = |coedge: &Coedge| Some(body.neighbours(*coedge)?[0].twin());
    std::iter::successors(next(&coedge), next)
        .take_while(|&other| other != coedge)
        .take(2 * body.edge_count())
        .collect()
}

#[cfg(test)]
mod tests {
    use broach_kernel::NurbsCurve;

    use super::*;

    /// On y = x², 0 ≤ x ≤ 1, the distance from y = 0.76 has its ends and its middle nearly in line.
    #[test]
    fn a_dip_near_the_end_of_a_bent_piece_is_found() {
        let points = vec![Point::origin(), Point::new(0.5, 0.0, 0.0), Point::new(1.0, 1.0, 0.0)];
        let parabola = Curve::from(NurbsCurve::new(2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0], points, None).unwrap());
        let found = crossings(&parabola, Interval::new(0.0, 1.0), 0.0, |point| (point.y - 0.76).abs() - 0.01);
        assert_eq!(found.len(), 2);
        assert!((found[0].t - 0.75_f64.sqrt()).abs() < 1e-9 && (found[1].t - 0.77_f64.sqrt()).abs() < 1e-9);
    }
}
