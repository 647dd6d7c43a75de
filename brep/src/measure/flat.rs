//! Integrals over a plane face: the sum of the triangles from one point of the plane to each element of its rim.

use broach_kernel::tolerance::ROUNDING;
use broach_kernel::{Curve, Frame, Interval, Point, Vector};

use super::moments::{Moments, Rule, wave_nodes};
use super::{Accuracy, Job};
use crate::{Face, Loop};

/// Its moments are taken about the apex, as if p·n were 1, until the loop is complete.
struct Fan {
    apex: Point,
    normal: Vector,
}

/// The monomials of `p`, with one weight for each degree.
#[inline]
fn weighted(p: &Vector, [constant, linear, square]: [f64; 3]) -> Moments {
    let mut moments = Moments::at(p, 0.0, square);
    moments.flux[..4].copy_from_slice(&[constant, linear * p.x, linear * p.y, linear * p.z]);
    Moments { area: constant, ..moments }
}

impl Fan {
    fn arm(&self, point: &Point) -> Vector {
        let arm = point - self.apex;
        arm - self.normal * arm.dot(&self.normal)
    }

    /// The triangle over the element of a curve at `t`.
    fn element(&self, curve: &Curve, t: f64) -> Moments {
        let (point, velocity) = curve.first(t);
        let arm = self.arm(&point);
        let twice = arm.cross(&velocity).dot(&self.normal);
        weighted(&arm, [twice / 2.0, twice / 3.0, twice / 4.0])
    }

    fn add_chord(&self, from: &Point, to: &Point, sum: &mut Moments) {
        let (a, b) = (self.arm(from), self.arm(to));
        let twice = a.cross(&b).dot(&self.normal);
        sum.add(twice, &weighted(&(a + b), [1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0]));
        [a, b].iter().for_each(|arm| sum.add(twice, &weighted(arm, [0.0, 0.0, 1.0 / 24.0])));
    }

    /// The true moments about `origin`.
    fn about(&self, origin: &Point, own: &Moments) -> Moments {
        let ([area, x, y, z, xx, yy, zz, xy, yz, zx], shift) = (own.flux, self.apex - origin);
        let first = Vector::new(x, y, z) + shift * area;
        let moved = |i: usize, j: usize, own: f64| own + shift[i] * first[j] + [x, y, z][i] * shift[j];
        let [xx, yy, zz] = [moved(0, 0, xx), moved(1, 1, yy), moved(2, 2, zz)];
        let flux = [area, first.x, first.y, first.z, xx, yy, zz, moved(0, 1, xy), moved(1, 2, yz), moved(2, 0, zx)];
        let height = shift.dot(&self.normal);
        Moments { area, area_moment: first.into(), vector_area: [0.0; 3], flux: flux.map(|moment| moment * height) }
    }
}

impl Job<'_> {
    pub(super) fn flat(&self, face: &Face, frame: &Frame) -> Moments {
        let mut sum = Moments::default();
        face.loops().for_each(|ring| sum.add(1.0, &self.flat_loop(ring, frame, frame.z * face.sense())));
        sum
    }

    pub(super) fn flat_loop(&self, ring: &Loop, frame: &Frame, normal: Vector) -> Moments {
        let (centre, mut sum) = (ring.bounds.centre(), Moments::default());
        let fan = Fan { apex: centre - normal * normal.dot(&(centre - frame.origin)), normal };
        for coedge in &ring.coedges {
            let (edge, mut part) = (&self.body[coedge.edge], Moments::default());
            let [first, last] = [edge.range.low, edge.range.high].map(|t| edge.curve.point(t));
            match &edge.curve {
                Curve::Line { .. } => fan.add_chord(&first, &last, &mut part),
                Curve::Nurbs(spline) => {
                    let rule = match self.accuracy {
                        Accuracy::Rough => Rule::fixed(4),
                        _ if spline.is_rational() => self.adaptive(10, ring.bounds.diagonal(), edge.tolerance),
                        _ => Rule::fixed(2 * spline.degree()),
                    };
                    for span in edge.curve.breaks(edge.range).windows(2) {
                        rule.integrate(Interval::new(span[0], span[1]), &mut part, &mut |t| {
                            fan.element(&edge.curve, t)
                        });
                    }
                }
                conic => wave_nodes(3, edge.range, &mut |t, weight| part.add(weight, &fan.element(conic, t))),
            }
            // Chords to the vertices close the gaps of an imported loop.
            let [start, end] = edge.ends.map(|end| self.body[end].point);
            for (from, to) in [(start, first), (last, end)] {
                if (to - from).norm() > ROUNDING * self.reach {
                    fan.add_chord(&from, &to, &mut part);
                }
            }
            sum.add(if coedge.reversed { -1.0 } else { 1.0 }, &part);
        }
        fan.about(&self.origin, &sum)
    }
}
