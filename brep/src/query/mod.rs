//! Rays, closest points and least distances, on the exact geometry.
//!
//! Each face and edge is halved on demand into [`cell`]s, whose control points give boxes round them. A search discards
//! cells by their boxes until they are nearly flat, and then solves for the answer by Newton's method. The rims of
//! faces play no part in that: a point found on a surface counts only if it lies in the face, and what the rim holds is
//! found on the edges.

mod cell;
mod descent;
mod distance;
mod ray;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use broach_kernel::{Aabb, Point, Uv};

use self::cell::{Cell, Element};
pub use self::ray::RayHit;
use crate::{Body, EdgeId, FaceId};

/// A body, with what searches have found out about it. They may share it between threads.
pub struct Index {
    body: Body,
    /// The undivided cell of each face and edge, by its index.
    faces: Vec<OnceLock<Box<Cell>>>,
    edges: Vec<OnceLock<Box<Cell>>>,
    tree: OnceLock<Option<Group>>,
}

/// A point of a body's boundary.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub point: Point,
    /// The face that holds it, or one of those at its edge.
    pub face: FaceId,
    pub edge: Option<EdgeId>,
}

/// The distance between two boxes.
pub fn box_gap(a: &Aabb, b: &Aabb) -> f64 {
    let gap = |i: usize| (a.min[i] - b.max[i]).max(b.min[i] - a.max[i]).max(0.0);
    (gap(0).powi(2) + gap(1).powi(2) + gap(2).powi(2)).sqrt()
}

/// A binary tree of faces and edges.
struct Group {
    bounds: Aabb,
    members: Members,
}

enum Members {
    One(Element),
    Two(Box<[Group; 2]>),
}

impl Group {
    fn new(elements: &mut [(Aabb, Element)]) -> Self {
        if let [(bounds, only)] = *elements {
            return Self { bounds, members: Members::One(only) };
        }
        let axis = Aabb::spanning(elements.iter().map(|element| element.0.centre())).size().imax();
        let (middle, place) = (elements.len() / 2, |bounds: &Aabb| bounds.min[axis] + bounds.max[axis]);
        elements.select_nth_unstable_by(middle, |a, b| place(&a.0).total_cmp(&place(&b.0)));
        let halves = <[_; 2]>::from(elements.split_at_mut(middle)).map(Self::new);
        Self { bounds: halves[0].bounds.union(&halves[1].bounds), members: Members::Two(halves.into()) }
    }
}

impl Index {
    pub fn new(body: Body) -> Self {
        let [_, edges, faces] = body.index_bounds().map(|count| 0..count);
        let slots = |range: std::ops::Range<usize>| range.map(|_| OnceLock::new()).collect();
        Self { faces: slots(faces), edges: slots(edges), tree: OnceLock::new(), body }
    }

    pub fn body(&self) -> &Body {
        &self.body
    }

    fn tree(&self) -> Option<&Group> {
        let build = || {
            let faces = self.body.faces().map(|(id, face)| (face.bounds, Element::Face(id)));
            let edges = self.body.edges().map(|(id, edge)| (edge.bounds, Element::Edge(id)));
            (!self.body.is_empty()).then(|| Group::new(&mut faces.chain(edges).collect::<Vec<_>>()))
        };
        self.tree.get_or_init(build).as_ref()
    }

    fn whole(&self, element: Element) -> &Cell {
        let slot = match element {
            Element::Face(id) => &self.faces[id.index()],
            Element::Edge(id) => &self.edges[id.index()],
        };
        slot.get_or_init(|| Cell::whole(&self.body, element).into())
    }

    /// Whether a point of a face's surface lies in the face. A pole does if the points beside it do.
    pub fn holds(&self, id: FaceId, mut uv: Uv) -> bool {
        /// Of the face's parameters.
        const BESIDE: f64 = 1e-7;
        let face = &self.body[id];
        for pole in face.surface.poles() {
            let margin = BESIDE * self.whole(Element::Face(id)).uv.along(pole.axis).length();
            if (uv[pole.axis] - pole.value).abs() < margin {
                uv[pole.axis] = pole.value + if pole.high { -margin } else { margin };
            }
        }
        self.body.face_holds(face, uv)
    }
}
