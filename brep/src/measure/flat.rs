//! Integrals over a plane face: the sum of the triangles from one point of the plane to each element of its rim.

use broach_kernel::quadrature::gauss;
use broach_kernel::{Curve, Frame, Interval, Point, Vector};

use super::moments::{Moments, Rule};
use super::{Accuracy, Job};
use crate::{Face, Loop};

/// Evenly spaced nodes integrate waves of lower frequency exactly, and a conic's integrands reach four.
const RING_NODES: u32 = 5;

struct Fan {
    /// From the origin of the moments.
    apex: Vector,
    normal: Vector,
    origin: Point,
}

impl Fan {
    /// The triangle over the element `velocity` of the rim at `point`.
    fn triangle(&self, point: &Point, velocity: &Vector) -> Moments {
        let arm = point - self.origin - self.apex;
        let (gap, height) = (arm.dot(&self.normal), self.apex.dot(&self.normal));
        let (arm, twice) = (arm - self.normal * gap, arm.cross(velocity).dot(&self.normal));
        let mut sum = Moments::default();
        for (s, weight) in gauss(2, Interval::new(0.0, 1.0)) {
            sum.add(weight * s * twice, &Moments::at(&(self.apex + arm * s), 1.0, height));
        }
        sum
    }

    fn add_chord(&self, from: &Point, to: &Point, sum: &mut Moments) {
        Rule::fixed(2).integrate(Interval::new(0.0, 1.0), sum, &mut |s| self.triangle(&from.lerp(to, s), &(to - from)));
    }
}

impl Job<'_> {
    pub(super) fn flat(&self, face: &Face, frame: &Frame) -> Moments {
        let mut sum = Moments::default();
        face.loops().for_each(|ring| self.add_flat_loop(ring, frame, frame.z * face.sense(), &mut sum));
        sum
    }

    fn add_flat_loop(&self, ring: &Loop, frame: &Frame, normal: Vector, sum: &mut Moments) {
        let centre = ring.bounds.centre();
        let apex = centre - self.origin - normal * normal.dot(&(centre - frame.origin));
        let fan = Fan { apex, normal, origin: self.origin };
        for coedge in &ring.coedges {
            let (edge, mut part) = (&self.body[coedge.edge], Moments::default());
            let mut integrand = |t: f64| {
                let (point, velocity) = edge.curve.first(t);
                fan.triangle(&point, &velocity)
            };
            let rule = match (&edge.curve, self.accuracy) {
                (Curve::Line { .. }, _) => Rule::fixed(2),
                (_, Accuracy::Rough) => Rule::fixed(4),
                (Curve::Nurbs(spline), _) if !spline.is_rational() => Rule::fixed(2 * spline.degree()),
                (Curve::Nurbs(_), _) => self.adaptive(10, ring.bounds.diagonal(), edge.tolerance),
                _ => Rule::fixed(10),
            };
            if edge.curve.semi_axes().is_some() && Some(edge.range.length()) == edge.curve.period() {
                let step = edge.range.length() / f64::from(RING_NODES);
                (0..RING_NODES).for_each(|i| part.add(step, &integrand(f64::from(i) * step)));
            } else {
                for pair in edge.curve.breaks(edge.range).windows(2) {
                    rule.integrate(Interval::new(pair[0], pair[1]), &mut part, &mut integrand);
                }
            }
            // Chords to the vertices close the gaps of an imported loop.
            let [start, end] = edge.ends.map(|end| self.body[end].point);
            for (from, to) in [(start, edge.curve.point(edge.range.low)), (edge.curve.point(edge.range.high), end)] {
                if (to - from).norm() > broach_kernel::tolerance::ROUNDING * self.reach {
                    fan.add_chord(&from, &to, &mut part);
                }
            }
            sum.add(if coedge.reversed { -1.0 } else { 1.0 }, &part);
        }
    }
}
