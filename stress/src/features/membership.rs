//! What a definition says of a point, and the plain geometry that the definitions share.

use broach_brep::chart::InFace;
use broach_brep::{Body, Containment, EdgeId, FaceId};
use broach_kernel::{Point, Vector};

/// Points nearer than this to a defined surface prove nothing: a hundred resolutions.
pub const MARGIN: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    Inside,
    Outside,
    /// The definition leaves it open, or is not worked out there.
    Either,
}

impl Due {
    pub fn of(inside: bool) -> Self {
        if inside { Self::Inside } else { Self::Outside }
    }

    /// From a depth, which is positive inside.
    pub fn by_depth(depth: f64) -> Self {
        if depth.abs() > MARGIN { Self::of(depth > 0.0) } else { Self::Either }
    }
}

/// A feature as a set of points, worked out without the kernel's algorithm for it.
pub trait Definition {
    /// Where a point belongs after the feature, given where it was.
    fn due(&self, point: &Point, was_inside: bool) -> Due;

    /// The length by which it changes the solid.
    fn size(&self) -> f64;

    /// Points beside which it acts.
    fn sites(&self) -> Vec<Point> {
        Vec::new()
    }
}

/// `None` on the boundary.
pub fn is_inside(body: &Body, point: &Point) -> Option<bool> {
    body.classify(point).ok().filter(|&place| place != Containment::On).map(|place| place == Containment::Inside)
}

/// Whether the way from a point of the boundary to another point keeps to the material, or to the air.
pub fn keeps_to(body: &Body, inside: bool, from: &Point, to: &Point) -> bool {
    let way = broach_kernel::Aabb::spanning([*from, *to]);
    let (line, range) = broach_kernel::Curve::segment(*from, *to);
    let is_crossed = |id: FaceId| {
        let hits = broach_kernel::intersect::curve_surface(&line, range, &body[id].surface, 0.01 * MARGIN).hits;
        hits.iter().any(|hit| hit.t > MARGIN && body.locate_in_face(&body[id], &hit.point, MARGIN) != InFace::Outside)
    };
    is_inside(body, to) == Some(inside) && !body.faces_near(way).any(is_crossed)
}

/// The height of a point over a face's whole surface, and the outward normal; `None` beyond the rim of a spline.
pub fn height(body: &Body, face: FaceId, point: &Point) -> Option<(f64, Vector)> {
    let (foot, sense) = (body[face].surface.foot(point, None), body[face].sense());
    (foot.aside <= MARGIN).then_some((foot.distance * sense, foot.normal * sense))
}

pub fn lies_in(body: &Body, face: FaceId, point: &Point) -> bool {
    body.locate_in_face(&body[face], point, MARGIN) == InFace::Inside
}

/// An edge at one of its points.
pub struct Ridge {
    pub point: Point,
    pub tangent: Vector,
    /// Outward, on the left and on the right.
    pub normals: [Vector; 2],
}

impl Ridge {
    pub fn at(body: &Body, edge: EdgeId, t: f64) -> Self {
        let (point, velocity) = body[edge].curve.first(t);
        Self {
            point,
            tangent: velocity.normalize(),
            normals: body[edge].faces.map(|face| body[face].normal_near(&point)),
        }
    }

    pub fn nearest(body: &Body, edge: EdgeId, point: &Point) -> Self {
        Self::at(body, edge, body[edge].curve.closest(point, body[edge].range))
    }

    pub fn middle(body: &Body, edge: EdgeId) -> Self {
        Self::at(body, edge, body[edge].range.middle())
    }

    /// The angle by which the normal turns across the edge; positive where it is convex.
    pub fn turn(&self) -> f64 {
        self.normals[0].cross(&self.normals[1]).dot(&self.tangent).atan2(self.normals[0].dot(&self.normals[1]))
    }

    pub fn is_sharp(&self) -> bool {
        /// The parts have no kinks between a rounding error and half a degree.
        const KINK: f64 = 5e-3;
        self.turn().abs() > KINK
    }

    /// Away from the edge along the left or right face.
    pub fn away(&self, side: usize) -> Vector {
        self.normals[side].cross(&self.tangent) * if side == 0 { 1.0 } else { -1.0 }
    }
}
