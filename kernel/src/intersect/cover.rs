//! True bounds on how the normal of a surface may turn within a ball.

use super::Patch;
use super::cell::{Cell, Grid};
use crate::{Aabb, Frame, Interval, Point, Surface, UvBox, Vector};

/// The third derivative of the distance from a point or a line is at most this over the distance squared: 2/√3.
const THIRD_DERIVATIVE: f64 = 1.155;
/// A cell whose normals keep within this tangent of its own is not divided, however large it is beside the ball.
const FLAT: f64 = 0.06;
/// Other cells are divided down to the first share of the ball's radius; or, while they tilt by more than `STEEP`,
/// down to the second.
const SIZES: [f64; 2] = [0.5, 0.125];
const STEEP: f64 = 0.5;
/// A cell this many times longer than wide is cut across, so that it shrinks even beside a side that has no normal.
const SLENDER: f64 = 64.0;
/// Along a ridge that has no normals, cells may be divided without shrinking. So many take about 100 MB.
const MOST_NODES: usize = 200_000;

/// On an analytic surface: how far the gradient of the distance may stray, within `radius` of `centre`, from what the
/// Hessian at the centre makes of it. Infinite if the ball reaches the axis, centre or spine.
pub(super) fn gradient_error(surface: &Surface, centre: &Point, radius: f64) -> f64 {
    // Taylor's remainder, as the ball comes nearer to the core: ∫(1 − t)·k²/(1 − tk)² dt ≤ k²/2(1 − k).
    let error = |from_core: f64| {
        let k = radius / from_core;
        if k < 1.0 { THIRD_DERIVATIVE * 0.5 * k * k / (1.0 - k) } else { f64::INFINITY }
    };
    let local = surface.frame().map_or(Vector::zeros(), |frame| frame.local(centre));
    let off_axis = local.xy().norm();
    match *surface {
        Surface::Plane { .. } => 0.0,
        Surface::Sphere { .. } => error(local.norm()),
        Surface::Cylinder { .. } => error(off_axis),
        Surface::Cone { half_angle, .. } => error(off_axis) * half_angle.cos(),
        // A distance in the meridian plane of a distance from the axis, by the chain rule.
        Surface::Torus { major, .. } => {
            let (inner, outer) = (error((off_axis - major).hypot(local.z)), error(off_axis));
            inner + (inner * outer).sqrt() + outer
        }
        _ => f64::INFINITY,
    }
}

/// What a ball holds of a patch, as seen along a direction.
pub(super) struct Content {
    /// The greatest distance of a unit normal from that direction.
    pub spread: f64,
    /// Along it, from the ball's centre. Empty if the patch misses the ball.
    pub heights: Interval,
}

struct Node {
    frame: Frame,
    bounds: Aabb,
    /// As [`Cell::tilt`]; infinite across a break.
    tilt: f64,
    halves: [UvBox; 2],
    /// Within one smooth piece: the cell, and the parameter that its halves divide.
    cell: Option<(Cell, usize)>,
    /// The index of the first of its two, once they are made.
    children: Option<usize>,
}

/// A tree of boxes, with cones of normals, over a patch that is not analytic. It grows where it is asked about.
pub(super) struct Cover<'a> {
    surface: &'a Surface,
    grid: Grid,
    nodes: Vec<Node>,
    pending: Vec<usize>,
}

impl<'a> Cover<'a> {
    pub fn new(Patch { surface, uv }: Patch<'a>) -> Self {
        let mut cover = Self { surface, grid: Grid::new(surface, uv), nodes: Vec::new(), pending: Vec::new() };
        cover.add(uv, None);
        cover
    }

    fn add(&mut self, uv: UvBox, parent: Option<(&Cell, usize)>) {
        let node = match self.grid.divide(uv) {
            Some(halves) => Node {
                frame: Frame::WORLD,
                bounds: self.surface.net_bounds(uv),
                tilt: f64::INFINITY,
                halves,
                cell: None,
                children: None,
            },
            None => {
                let cell = Cell::new(self.surface, uv, parent);
                let ((tilt, shares), [a, b]) = (cell.tilt(), cell.first.map(|side| side.norm()));
                let is_slender = a.max(b) > SLENDER * a.min(b) && tilt.is_infinite();
                let axis = usize::from(if is_slender { b > a } else { shares[1] > shares[0] });
                let halves = uv.split(axis, uv.along(axis).middle());
                Node {
                    frame: cell.frame,
                    bounds: cell.local_bounds(),
                    tilt,
                    halves,
                    cell: Some((cell, axis)),
                    children: None,
                }
            }
        };
        self.nodes.push(node);
    }

    pub fn is_exhausted(&self) -> bool {
        self.nodes.len() > MOST_NODES
    }

    /// `None` if the normals in the ball have no useful bound, as at a pole.
    pub fn content(&mut self, centre: &Point, radius: f64, direction: &Vector) -> Option<Content> {
        let mut content = Content { spread: 0.0, heights: Interval::EMPTY };
        self.pending.clear();
        self.pending.push(0);
        while let Some(index) = self.pending.pop() {
            let Node { ref frame, ref bounds, tilt, ref cell, children, .. } = self.nodes[index];
            let (local, size) = (frame.local(centre), 0.5 * bounds.diagonal());
            if bounds.distance_squared(&local.into()) > radius * radius {
                continue;
            }
            // No more is gained by narrowing a cone that is already no wider than the ball makes the others.
            if tilt <= FLAT || (tilt <= STEEP && (size <= SIZES[0] * radius || 2.0 * tilt <= content.spread)) {
                let lean = (frame.z - direction).norm();
                content.spread = content.spread.max(lean + tilt);
                let heights = Interval::new(bounds.min.z - local.z, bounds.max.z - local.z).grown(lean * radius);
                content.heights = content.heights.union(heights);
            } else if (cell.is_some() && size <= SIZES[1] * radius) || !size.is_finite() || self.is_exhausted() {
                return None;
            } else {
                let first = children.unwrap_or(self.nodes.len());
                if self.nodes[index].children.replace(first).is_none() {
                    let Node { halves, cell, .. } = self.nodes[index];
                    halves.into_iter().for_each(|half| self.add(half, cell.as_ref().map(|(cell, axis)| (cell, *axis))));
                }
                self.pending.extend([first, first + 1]);
            }
        }
        Some(content)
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
        fn normals_in_a_ball_keep_within_their_bounds(at in [0.0..1.0f64, 0.0..1.0], radius in 0.05..2.0f64, seed in 0..1000u32) {
            for (surface, uv) in assorted_surfaces(seed) {
                let centre = surface.point(uv.at(at[0], at[1])) + Vector::new(0.3, -0.2, 0.1) * radius;
                let foot = surface.foot(&centre, None);
                let content = Cover::new(Patch { surface: &surface, uv }).content(&centre, radius, &foot.normal);
                for i in 0..125 {
                    let arm = (Vector::new(f64::from(i / 25), f64::from(i / 5 % 5), f64::from(i % 5)).add_scalar(-2.0) * radius).cap_magnitude(radius);
                    if surface.is_analytic() {
                        let expected = foot.normal + surface.hessian(&centre, &foot) * arm;
                        let error = (surface.foot(&(centre + arm), None).normal - expected).norm();
                        prop_assert!(error <= gradient_error(&surface, &centre, radius) + 1e-12, "{}", surface.kind());
                    } else if let Some(content) = &content {
                        let near = uv.clamp(surface.invert(&(centre + arm)));
                        let arm = surface.point(near) - centre;
                        if arm.norm() <= radius {
                            prop_assert!((surface.normal(near) - foot.normal).norm() <= content.spread + 1e-12);
                            prop_assert!(content.heights.grown(1e-12).contains(arm.dot(&foot.normal)));
                        }
                    }
                }
            }
        }
    }
}
