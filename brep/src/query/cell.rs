//! Parts of faces and edges, with boxes round them.

use std::sync::OnceLock;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Hull, Interval, Point, Surface, Uv, UvBox, Vector};

use crate::validate::Shape;
use crate::{Body, EdgeId, FaceId};

/// Over an arc of a conic or a patch of a quadric or torus that turns less than this, descent finds the least distance.
const SIMPLE_TURN: f64 = 0.8;
/// The same for a spline, whose curvature may change sign.
const SPLINE_TURN: f64 = 0.25;
/// Halvings of one parameter between two knots, after which a cell that still turns holds a singular point.
const SINGULAR_DEPTH: u8 = 6;
/// Halvings in all, for a ray that grazes a cell.
const DEEPEST: u8 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Face(FaceId),
    Edge(EdgeId),
}

pub struct Cell {
    pub element: Element,
    /// On an edge, v is 0.
    pub uv: UvBox,
    pub shape: Shape,
    /// Whether it lies within one span of the knots, and turns so little that one start of a solver serves.
    pub is_simple: bool,
    /// The parameter and the value at which to halve it, unless that can show no more.
    cut: Option<(usize, f64)>,
    depth: [u8; 2],
    halves: OnceLock<Box<[Cell; 2]>>,
}

impl Cell {
    pub fn whole(body: &Body, element: Element) -> Self {
        let uv = match element {
            Element::Edge(id) => UvBox::new(body[id].range, Interval::new(0.0, 0.0)),
            Element::Face(id) => body.patch_round(&body[id]),
        };
        Self::new(body, element, uv, [0; 2])
    }

    fn new(body: &Body, element: Element, uv: UvBox, mut depth: [u8; 2]) -> Self {
        let middle_knot = |knots: &[f64]| (knots.len() > 2).then(|| knots[knots.len() / 2]);
        let (hull, knots, is_analytic) = match element {
            Element::Edge(id) => {
                let curve = &body[id].curve;
                let is_spline = matches!(curve, broach_kernel::Curve::Nurbs(_));
                let knot = if is_spline { middle_knot(&curve.breaks(uv.u)) } else { None };
                (Hull { points: curve.polygon(uv.u).into_iter().collect(), width: 1 }, [knot, None], !is_spline)
            }
            Element::Face(id) => {
                let surface = &body[id].surface;
                let knot = |axis| middle_knot(&surface.breaks(axis, uv.along(axis)));
                (
                    surface.hull(uv),
                    if surface.is_analytic() { [None; 2] } else { [0, 1].map(knot) },
                    surface.is_analytic(),
                )
            }
        };
        let shape = Shape::of(&hull);
        let Shape { lengths, turns, .. } = shape;
        // The turning along a direction counts only if the cell has some length that way.
        let turns = [0, 1].map(|axis| if lengths[axis] > 10.0 * RESOLUTION { turns[axis] } else { 0.0 });
        let merit = |axis: usize| lengths[axis] * (turns[axis] + 0.03);
        let most = if is_analytic { SIMPLE_TURN } else { SPLINE_TURN };
        let axes = || (0..2).filter(|&axis| uv.along(axis).length() > 0.0);
        let best = |axes: &mut dyn Iterator<Item = usize>| axes.max_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        let is_rough = |&axis: &usize| knots[axis].is_some() || (turns[axis] > most && depth[axis] < SINGULAR_DEPTH);
        let rough = best(&mut axes().filter(is_rough));
        let axis = rough.or_else(|| best(&mut axes()).filter(|_| depth[0] + depth[1] < DEEPEST));
        let cut = axis.map(|axis| (axis, knots[axis].unwrap_or(uv.along(axis).middle())));
        axis.into_iter().for_each(|axis| depth[axis] += u8::from(knots[axis].is_none()));
        Self { element, uv, shape, is_simple: rough.is_none(), cut, depth, halves: OnceLock::new() }
    }

    pub fn halves(&self, body: &Body) -> Option<&[Self; 2]> {
        let (axis, value) = self.cut?;
        let halve = || self.uv.split(axis, value).map(|uv| Self::new(body, self.element, uv, self.depth)).into();
        Some(self.halves.get_or_init(halve))
    }

    pub fn middle(&self) -> Uv {
        self.uv.at(0.5, 0.5)
    }
}

impl Body {
    /// A box of parameters round a face, within the domain of its surface.
    pub fn patch_round(&self, face: &crate::Face) -> UvBox {
        let (domain, periods) = (face.surface.domain(), face.surface.periods());
        let uv = if face.loop_count() == 0 { domain } else { self.uv_bounds(face) };
        let [u, v] = [0, 1].map(|axis| match (periods[axis], &face.surface) {
            (Some(_), _) | (_, Surface::Plane { .. }) => uv.along(axis),
            _ => Interval::spanning([uv.along(axis).low, uv.along(axis).high].map(|t| domain.along(axis).clamp(t))),
        });
        UvBox::new(u, v)
    }
}

/// A box in any attitude.
#[derive(Clone, Copy)]
pub struct Slab {
    centre: Point,
    axes: [Vector; 3],
    half: Vector,
}

impl From<&Shape> for Slab {
    fn from(&Shape { centre, axes, half, .. }: &Shape) -> Self {
        Self { centre, axes, half }
    }
}

impl From<&Aabb> for Slab {
    fn from(bounds: &Aabb) -> Self {
        Self { centre: bounds.centre(), axes: [Vector::x(), Vector::y(), Vector::z()], half: bounds.size() * 0.5 }
    }
}

impl Slab {
    fn reach(&self, way: &Vector) -> f64 {
        (0..3).map(|i| self.half[i] * self.axes[i].dot(way).abs()).sum()
    }

    /// No more than the distance between the two: that from each to the box round the other in its own axes.
    pub fn gap(&self, other: &Self) -> f64 {
        let between = other.centre - self.centre;
        let seen_from = |own: &Self, other: &Self| -> f64 {
            let gap = |i: usize| between.dot(&own.axes[i]).abs() - own.half[i] - other.reach(&own.axes[i]);
            (0..3).map(|i| gap(i).max(0.0).powi(2)).sum()
        };
        seen_from(self, other).max(seen_from(other, self)).sqrt()
    }

    pub fn distance(&self, point: &Point) -> f64 {
        let gap = |i: usize| ((point - self.centre).dot(&self.axes[i]).abs() - self.half[i]).max(0.0);
        Vector::new(gap(0), gap(1), gap(2)).norm()
    }

    /// The range of t for which `origin + t · direction` lies within `margin` of it.
    pub fn clip_line(&self, origin: &Point, direction: &Vector, margin: f64) -> Interval {
        let local = |vector: Vector| Vector::from(self.axes.map(|axis| axis.dot(&vector)));
        let own = Aabb { min: (-self.half).into(), max: self.half.into() };
        own.grown(margin).clip_line(&local(origin - self.centre).into(), &local(*direction))
    }
}
