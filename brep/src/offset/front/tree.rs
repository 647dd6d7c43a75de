//! The tree of new edges into which a vertex comes apart.
//!
//! Such trees are the triangulations of the polygon whose corners are the faces: a triangle is a new vertex, and a
//! diagonal a new edge.

use std::sync::Arc;

use broach_kernel::{Curve, Frame, Point, Surface, Uv, Vector};
use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::index::{FaceIx, HalfIx, VertexIx};
use super::topology::{Front, FrontEdge, FrontFace, FrontVertex, STEP};
use crate::Origin;
use crate::local::FLUSH;
use crate::offset::motion::MovingSurface;

/// Three corners of the polygon, in its order. A cap is the corner after the last, and comes last.
pub type Triangle = [usize; 3];

pub struct Tree {
    /// Where the faces of each triangle meet at `time`.
    pub nodes: Vec<(Triangle, Point)>,
    /// The outward normal of the cap.
    pub cap: Option<Vector>,
    time: f64,
    /// Nodes closer than this are one vertex.
    together: f64,
}

/// The triangulations of a polygon that have only triangles which `meets` accepts.
pub fn triangulations(corners: &[usize], meets: &mut dyn FnMut(Triangle) -> bool) -> Vec<Vec<Triangle>> {
    let last = corners.len() - 1;
    let mut all = if last < 2 { vec![Vec::new()] } else { Vec::new() };
    for apex in 1..last {
        let triangle = [corners[0], corners[apex], corners[last]];
        if meets(triangle) {
            let after = triangulations(&corners[apex..], meets);
            for first in triangulations(&corners[..=apex], meets) {
                all.extend(after.iter().map(|second| [&[triangle], &first[..], second].concat()));
            }
        }
    }
    all
}

pub fn crosses_itself(polyline: &[Uv]) -> bool {
    let straddles = |line: &[Uv], other: &[Uv]| {
        let side = |point: Uv| (line[1] - line[0]).perp(&(point - line[0]));
        side(other[0]) * side(other[1]) < 0.0
    };
    polyline
        .windows(2)
        .enumerate()
        .any(|(i, one)| polyline.windows(2).skip(i + 2).any(|other| straddles(one, other) && straddles(other, one)))
}

fn are_neighbours(one: &Triangle, other: &Triangle) -> bool {
    one.iter().filter(|corner| other.contains(corner)).count() == 2
}

impl Tree {
    /// Each triangle comes with a point, and whether that is fixed. One that is free to slide joins a neighbour if it
    /// `holds` there.
    pub fn placed(
        mut nodes: Vec<(Triangle, (Point, bool))>,
        holds: &dyn Fn(&Triangle, &Point) -> bool,
        time: f64,
        together: f64,
    ) -> Self {
        let joins = |own: &Triangle, (other, (point, rigid)): &(Triangle, (Point, bool))| {
            *rigid && are_neighbours(own, other) && holds(own, point)
        };
        while let Some((loose, place)) = (0..nodes.len())
            .filter(|&i| !nodes[i].1.1)
            .find_map(|i| Some((i, nodes.iter().find(|other| joins(&nodes[i].0, other))?.1)))
        {
            nodes[loose].1 = place;
        }
        let nodes = nodes.into_iter().map(|(triangle, (point, _))| (triangle, point)).collect();
        Self { nodes, cap: None, time, together }
    }

    /// Of all its edges.
    pub fn length(&self) -> f64 {
        let pairs =
            self.nodes.iter().enumerate().flat_map(|(i, one)| self.nodes[..i].iter().map(move |other| (one, other)));
        pairs.filter(|(one, other)| are_neighbours(&one.0, &other.0)).map(|(one, other)| (one.1 - other.1).norm()).sum()
    }

    /// The new vertices of the face at one of `count` corners, in the order of its boundary. Each comes with the
    /// corner beyond the edge that leaves it.
    pub fn chain(&self, corner: usize, count: usize) -> Vec<(Point, usize)> {
        let after = |before: usize| {
            self.nodes.iter().find_map(|(own, point)| {
                let turn = (0..3).find(|&i| own[i] == before && own[(i + 1) % 3] == corner)?;
                Some((*point, own[(turn + 2) % 3]))
            })
        };
        std::iter::successors(after((corner + count - 1) % count), |last| after(last.1)).collect()
    }
}

impl Front {
    /// Puts the tree in the place of a vertex. [`Front::gather_vertices`] must follow.
    pub fn grow(&mut self, index: VertexIx, tree: &Tree) {
        let (vertex, fan) = (self.vertices[index], self.fan(self.vertices[index].half));
        let mut faces: Vec<FaceIx> = fan.iter().map(|&half| self.halves[half].face).collect();
        if let Some(normal) = tree.cap {
            let moving = MovingSurface::still(Surface::Plane { frame: Frame::with_axis(vertex.point, normal) }, 1.0);
            let origin = Origin::derived(self.feature, STEP, faces.iter().map(|&face| self.faces[face].given));
            let source = self.faces[faces[0]].source;
            faces.push(self.faces.push(FrontFace {
                moving,
                source,
                origin,
                given: origin,
                riser: true,
                step: true,
                whole: false,
            }));
        }
        // The half that leaves a node across each side of its triangle.
        let mut leaving: FxHashMap<[usize; 2], HalfIx> =
            (0..fan.len()).map(|i| ([i, (i + 1) % fan.len()], fan[i])).collect();
        let first_new = self.edges.next_id();
        let born = if self.has_turned_edge(&fan) { f64::INFINITY } else { tree.time };
        for (triangle, point) in &tree.nodes {
            let node = self.vertices.push(FrontVertex { point: *point, lean: Vector::zeros(), ..vertex });
            let halves = [0, 1, 2].map(|i| {
                let [left, right] = [triangle[i], triangle[(i + 1) % 3]];
                leaving.get(&[left, right]).copied().unwrap_or_else(|| {
                    let edge = FrontEdge { born, ..FrontEdge::new(*point, Vector::zeros(), vertex.tolerance) };
                    let half = self.add_edge(edge, [faces[left], faces[right]], [node; 2]);
                    leaving.insert([right, left], half.twin());
                    half
                })
            });
            for i in 0..3 {
                self.halves[halves[i]].start = node;
                self.link(halves[i].twin(), halves[(i + 1) % 3]);
            }
        }
        for edge in self.edges.ids().filter(|&edge| edge >= first_new) {
            let ([from, to], sides) = (self.end_points(edge), self.sides(edge));
            let middle = from + (to - from) * 0.5;
            let [left, right] = sides.map(|face| self.normal(face, &middle));
            self.edges[edge].middle = middle;
            if (to - from).norm() < tree.together {
                self.contract(edge);
            } else if left.cross(&right).norm() < FLUSH && left.dot(&right) > 0.0 {
                let (curve, range) = Curve::segment(from, to);
                let surface = self.faces[self.by_simplicity(sides)[0]].moving.surface().clone();
                self.edges[edge].guide = Some(Arc::new(Guide::new(curve, range, surface)));
            }
        }
    }
}
