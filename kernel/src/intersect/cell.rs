//! A surface over a box of parameters, as its Taylor polynomial of the second order and a true bound on the rest.

use crate::tolerance::FIT;
use crate::{Aabb, Curve, Frame, Interval, Point, Surface, UvBox, Vector};

/// The rest is slight if it is within these shares of the first derivatives, and of the second along the normal.
const SLIGHT: [f64; 2] = [0.05, 0.5];

/// The parameters s and t run from −1 to 1 across the cell, which lies within one smooth piece of the surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// At the centre, with z along the normal where there is one, and x along the longer side.
    pub frame: Frame,
    /// S_s and S_t at the centre.
    pub first: [Vector; 2],
    /// S_ss, S_st and S_tt at the centre.
    pub second: [Vector; 3],
    /// Bounds over the cell on S_sss, S_sst, S_stt and S_ttt: on their lengths, and on their parts along z.
    third: [[f64; 4]; 2],
}

/// A bound on the length of a curve's third derivative over `range`, in units of its half.
fn third_derivative(curve: &Curve, range: Interval) -> f64 {
    match curve {
        Curve::Nurbs(spline) => spline.third_derivative(range, &Frame::WORLD.at(curve.point(range.middle()))).norm(),
        _ => curve.semi_axes().map_or(0.0, |(_, a, b)| a.max(b) * (0.5 * range.length()).powi(3)),
    }
}

impl Cell {
    /// `parent` is a cell of which this is one half, and the parameter that was halved.
    pub fn new(surface: &Surface, uv: UvBox, parent: Option<(&Self, usize)>) -> Self {
        let (jet, hu, hv) = (surface.second(uv.at(0.5, 0.5)), 0.5 * uv.u.length(), 0.5 * uv.v.length());
        let [a, b] = [jet.du * hu, jet.dv * hv];
        let second = [jet.duu * (hu * hu), jet.duv * (hu * hv), jet.dvv * (hv * hv)];
        let longer = if a.norm_squared() > b.norm_squared() { a } else { b };
        let frame = Frame::new(jet.point, a.cross(&b), longer).unwrap_or(Frame::WORLD.at(jet.point));
        if let Some((parent, axis)) = parent.filter(|_| !surface.is_analytic()) {
            // Its bounds hold here too. New ones cost more, and are worth it only where the third order counts.
            let third = [parent.third[0], parent.third_along(&frame.z)]
                .map(|bounds| std::array::from_fn(|k| bounds[k] / f64::from(1 << [3 - k, k][axis])));
            let cell = Self { frame, first: [a, b], second, third };
            let lift: f64 = second.iter().map(|derivative| derivative.dot(&frame.z).abs()).sum();
            let (whole, normal) = (remainders(third[0]), remainders(third[1]));
            if (0..2).all(|i| whole[i] <= SLIGHT[0] * cell.first[i].norm())
                && normal[0] + normal[1] <= SLIGHT[1] * lift + FIT
            {
                return cell;
            }
        }
        // Turning a meridian differentiates to its distance from the axis, which changes no faster than it does.
        let turned = |third: f64| {
            let bend = second[2].norm() + third;
            let slope = jet.duv.norm() * hv + bend;
            [[(jet.du.norm() + slope) * hu.powi(3), slope * hu * hu, bend * hu, third]; 2]
        };
        let third = match surface {
            Surface::Plane { .. } => [[0.0; 4]; 2],
            Surface::Cylinder { .. } | Surface::Cone { .. } => turned(0.0),
            Surface::Sphere { radius, .. } | Surface::Torus { minor: radius, .. } => turned(radius * hv.powi(3)),
            Surface::Revolution { curve, .. } => turned(third_derivative(curve, uv.v)),
            Surface::Extrusion { curve, .. } => [[third_derivative(curve, uv.u), 0.0, 0.0, 0.0]; 2],
            Surface::Nurbs(spline) => {
                let bounds = spline.third_derivatives(uv, &frame);
                [bounds.map(|bound| bound.norm()), bounds.map(|bound| bound.z)]
            }
        };
        Self { frame, first: [a, b], second, third }
    }

    pub fn centre(&self) -> Point {
        self.frame.origin
    }

    /// Bounds on what the Taylor polynomial leaves of S_s and of S_t.
    pub fn rest(&self) -> [f64; 2] {
        remainders(self.third[0])
    }

    /// The part of one of those that is owed to its own parameter alone.
    pub fn pure_rest(&self, axis: usize) -> f64 {
        0.5 * self.third[0][3 * axis]
    }

    /// As [`Cell::rest`], for their parts along a unit vector.
    pub fn rest_along(&self, direction: &Vector) -> [f64; 2] {
        remainders(self.third_along(direction))
    }

    fn third_along(&self, direction: &Vector) -> [f64; 4] {
        let (cosine, sine) = (direction.dot(&self.frame.z).abs(), direction.cross(&self.frame.z).norm());
        let [whole, normal] = self.third;
        std::array::from_fn(|i| whole[i].min(cosine * normal[i] + sine * whole[i]))
    }

    /// Bounds on the means of S_ss, S_st and S_tt along any line from the centre: on their lengths, and on their
    /// parts along z.
    pub fn bends(&self) -> [[f64; 3]; 2] {
        let sizes = [self.second.map(|d| d.norm()), self.second.map(|d| d.dot(&self.frame.z).abs())];
        [0, 1].map(|i| [0, 1, 2].map(|k| sizes[i][k] + 0.5 * (self.third[i][k] + self.third[i][k + 1])))
    }

    /// Bounds on how far S_s and S_t get from their values at the centre.
    pub fn drift(&self) -> [f64; 2] {
        let [bends, _] = self.bends();
        [bends[0] + bends[1], bends[1] + bends[2]]
    }

    /// A bound on how far the cell gets from the parallelogram of its first derivatives.
    pub fn bow(&self) -> f64 {
        bow(self.second.map(|derivative| derivative.norm()), self.rest())
    }

    /// A bound on how far the cell reaches from its centre.
    pub fn radius(&self) -> f64 {
        let [a, b] = self.first;
        (a + b).norm().max((a - b).norm()) + self.bow()
    }

    /// The same along a unit vector.
    pub fn reach_along(&self, direction: &Vector) -> f64 {
        let part = |derivative: Vector| derivative.dot(direction).abs();
        part(self.first[0]) + part(self.first[1]) + bow(self.second.map(part), self.rest_along(direction))
    }

    /// A box in the cell's frame that holds it.
    pub fn local_bounds(&self) -> Aabb {
        let half = Point::from([self.frame.x, self.frame.y, self.frame.z].map(|axis| self.reach_along(&axis)));
        Aabb { min: -half, max: half }
    }

    /// A bound on the tangent of the angle between any normal and the one at the centre, perhaps infinite; and how
    /// much the width of each parameter adds to it.
    pub fn tilt(&self) -> (f64, [f64; 2]) {
        let [a, b] = self.first;
        let duals = [b.norm(), a.norm()].map(|other| other / a.cross(&b).norm());
        // The tangent plane's slope g meets g·S_s = z·S_s and g·S_t = z·S_t, with S_s and S_t within their drift.
        let [warps, rises] =
            self.bends().map(|bends| [0, 1].map(|i| duals[i] * bends[2 * i] + duals[1 - i] * bends[1]));
        let (warp, rise) = (warps[0] + warps[1], rises[0] + rises[1]);
        let shares = if warp < 0.5 { rises } else { warps };
        (if warp < 1.0 { rise / (1.0 - warp) } else { f64::INFINITY }, shares)
    }
}

/// Lagrange's remainders of the two first derivatives.
fn remainders(third: [f64; 4]) -> [f64; 2] {
    [0, 1].map(|i| 0.5 * (third[i] + 2.0 * third[i + 1] + third[i + 2]))
}

fn bow(second: [f64; 3], rest: [f64; 2]) -> f64 {
    0.5 * (second[0] + 2.0 * second[1] + second[2]) + (rest[0] + rest[1]) / 3.0
}

/// The smooth pieces of a patch.
pub(super) struct Grid {
    breaks: [Vec<f64>; 2],
}

impl Grid {
    pub fn new(surface: &Surface, uv: UvBox) -> Self {
        Self { breaks: [0, 1].map(|axis| surface.breaks(axis, uv.along(axis))) }
    }

    /// The two parts on either side of the middle break, unless `uv` lies within one piece.
    pub fn divide(&self, uv: UvBox) -> Option<[UvBox; 2]> {
        let inner = [0, 1].map(|axis| {
            let (breaks, range) = (&self.breaks[axis], uv.along(axis));
            let from = breaks.partition_point(|&t| t <= range.low);
            &breaks[from..breaks.partition_point(|&t| t < range.high).max(from)]
        });
        let axis = usize::from(inner[1].len() > inner[0].len());
        inner[axis].get(inner[axis].len() / 2).map(|&t| uv.split(axis, t))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::intersect::tests::{assorted_surfaces, seeded};

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn a_cell_keeps_within_its_bounds(shares in [0.0..1.0f64, 0.0..1.0, 0.01..1.0, 0.01..1.0], seed in 0..1000u32) {
            for (surface, mut uv) in assorted_surfaces(seed) {
                let grid = Grid::new(&surface, uv);
                let inside = uv.at(shares[0], shares[1]);
                while let Some(parts) = grid.divide(uv) {
                    uv = parts[usize::from(!parts[0].contains(inside))];
                }
                let [u, v] = [0, 1].map(|axis| uv.along(axis).grown(-0.5 * (1.0 - shares[2 + axis]) * uv.along(axis).length()));
                let (whole, axis) = (UvBox::new(u, v), seed as usize % 2);
                let uv = whole.split(axis, whole.along(axis).middle())[1];
                let halves = [0.5 * uv.u.length(), 0.5 * uv.v.length()];
                let cell = Cell::new(&surface, uv, Some((&Cell::new(&surface, whole, None), axis)));
                for (s, t) in (0..49).map(|i| (f64::from(i / 7 - 3) / 3.001, f64::from(i % 7 - 3) / 3.001)) {
                    let (point, du, dv) = surface.first(uv.at(0.5 + 0.5 * s, 0.5 + 0.5 * t));
                    prop_assert!((point - cell.centre()).norm() <= cell.radius());
                    prop_assert!(cell.local_bounds().grown(1e-12).contains(&cell.frame.local(&point).into()));
                    prop_assert!(du.cross(&dv).angle(&cell.frame.z) <= cell.tilt().0.atan() + 1e-7 || cell.tilt().0.is_infinite());
                    for (i, derivative) in [du, dv].into_iter().enumerate() {
                        let rest = derivative * halves[i] - cell.first[i] - cell.second[i] * s - cell.second[i + 1] * t;
                        prop_assert!(rest.norm() <= cell.rest()[i] + 1e-12, "{}", surface.kind());
                        prop_assert!(rest.dot(&cell.frame.z).abs() <= cell.rest_along(&cell.frame.z)[i] + 1e-12);
                    }
                }
            }
        }
    }
}
