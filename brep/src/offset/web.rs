//! A boundary whose faces are in motion: half-edges that can be cut and joined, with points in place of curves.
//!
//! Edge `e` has the halves `2e`, which runs along it, and `2e + 1`. Time runs from 0, the body as given, to 1.

use std::sync::Arc;

use broach_kernel::{Point, Vector};
use smallvec::SmallVec;

use super::locate::Guide;
use super::motion::Mover;
use crate::{EdgeId, FaceId, Origin, VertexId};

/// The halves that leave a vertex, in turn. Each stands for the corner of its face.
pub(super) type Fan = SmallVec<[usize; 6]>;

#[derive(Clone, Copy)]
pub(super) struct Half {
    pub face: usize,
    pub start: usize,
    pub next: usize,
    pub previous: usize,
}

#[derive(Clone)]
pub(super) struct WebFace {
    pub mover: Mover,
    /// The face of the body that this one is, or rises from.
    pub source: FaceId,
    pub origin: Origin,
    /// Whether it is new: the side of a slab, or a step.
    pub riser: bool,
    /// Whether it is a step between tangent faces, which is there only as long as it is needed.
    pub step: bool,
    /// Whether it covers a closed surface once it has no edges, and so does not vanish with them.
    pub whole: bool,
}

#[derive(Clone)]
pub(super) struct WebEdge {
    pub alive: bool,
    /// A point about half way along, which tells one branch or arc from another.
    pub middle: Point,
    /// Roughly the direction at the middle. Only a closed edge needs it.
    pub heading: Vector,
    /// Present where the two faces are tangent.
    pub guide: Option<Arc<Guide>>,
    /// The edge of the body that lay between the same two faces.
    pub source: Option<EdgeId>,
    pub tolerance: f64,
    /// Until this time a new edge is too short to be told from one that closes.
    pub born: f64,
    /// How far, by the square root of time, it slips sideways off a tangency.
    pub lean: Vector,
}

#[derive(Clone, Copy)]
pub(super) struct WebVertex {
    pub point: Point,
    /// One half that leaves it.
    pub half: usize,
    /// The vertex of the body, as long as this one stays put.
    pub source: Option<VertexId>,
    pub tolerance: f64,
    pub lean: Vector,
}

#[derive(Clone, Default)]
pub(super) struct Web {
    pub faces: Vec<WebFace>,
    pub edges: Vec<WebEdge>,
    pub halves: Vec<Half>,
    pub vertices: Vec<WebVertex>,
    pub time: f64,
    /// When an edge or face last closed; 0 if none has.
    pub last_event: f64,
    /// The furthest that any face moves between times 0 and 1.
    pub reach: f64,
}

impl WebEdge {
    pub fn new(middle: Point, heading: Vector, tolerance: f64) -> Self {
        Self { alive: true, middle, heading, guide: None, source: None, tolerance, born: 0.0, lean: Vector::zeros() }
    }
}

impl Web {
    pub fn live_edges(&self) -> impl Iterator<Item = usize> {
        (0..self.edges.len()).filter(|&edge| self.edges[edge].alive)
    }

    pub fn live_halves(&self) -> impl Iterator<Item = usize> {
        self.live_edges().flat_map(|edge| [2 * edge, 2 * edge + 1])
    }

    /// The faces to the left and right.
    pub fn sides(&self, edge: usize) -> [usize; 2] {
        [2 * edge, 2 * edge + 1].map(|half| self.halves[half].face)
    }

    pub fn ends(&self, edge: usize) -> [usize; 2] {
        [2 * edge, 2 * edge + 1].map(|half| self.halves[half].start)
    }

    pub fn end_points(&self, edge: usize) -> [Point; 2] {
        self.ends(edge).map(|vertex| self.vertices[vertex].point)
    }

    pub fn is_closed(&self, edge: usize) -> bool {
        let [start, end] = self.ends(edge);
        start == end
    }

    /// Whether the edge is a loop by itself in both its faces.
    pub fn is_ring(&self, edge: usize) -> bool {
        [2 * edge, 2 * edge + 1].iter().all(|&half| self.halves[half].next == half)
    }

    /// Whether the edge has to be found anew: its faces or its ends have changed.
    pub fn is_active(&self, edge: usize) -> bool {
        self.edges[edge].source.is_none() || self.ends(edge).iter().any(|&end| self.vertices[end].source.is_none())
    }

    /// The halves that leave the same vertex as `first`, starting with it.
    pub fn fan(&self, first: usize) -> Fan {
        let turn = |&half: &usize| Some(self.halves[half ^ 1].next).filter(|&next| next != first);
        std::iter::successors(Some(first), turn).collect()
    }

    /// The loops of each face, as halves.
    pub fn loops(&self) -> Vec<Vec<Fan>> {
        let mut loops = vec![Vec::new(); self.faces.len()];
        let mut seen = vec![false; self.halves.len()];
        for first in self.live_halves() {
            if !seen[first] {
                let step = |&half: &usize| Some(self.halves[half].next).filter(|&next| next != first);
                let halves: Fan = std::iter::successors(Some(first), step).collect();
                halves.iter().for_each(|&half| seen[half] = true);
                loops[self.halves[first].face].push(halves);
            }
        }
        loops
    }

    /// Adds an edge whose halves are each a loop of their own, and returns its forward half.
    pub fn add_edge(&mut self, edge: WebEdge, sides: [usize; 2], ends: [usize; 2]) -> usize {
        let forward = self.halves.len();
        self.edges.push(edge);
        self.halves.extend([0, 1].map(|i| Half {
            face: sides[i],
            start: ends[i],
            next: forward + i,
            previous: forward + i,
        }));
        forward
    }

    pub fn link(&mut self, half: usize, next: usize) {
        self.halves[half].next = next;
        self.halves[next].previous = half;
    }

    /// Puts a half that is in no loop ahead of `next`, and in its face.
    pub fn insert_before(&mut self, half: usize, next: usize) {
        self.halves[half].face = self.halves[next].face;
        self.link(self.halves[next].previous, half);
        self.link(half, next);
    }

    pub fn unlink(&mut self, half: usize) {
        let Half { next, previous, .. } = self.halves[half];
        self.link(previous, next);
        self.link(half, half);
    }

    /// Removes an edge by drawing its ends together. [`Web::gather_vertices`] then makes them one.
    pub fn contract(&mut self, edge: usize) {
        self.unlink(2 * edge);
        self.unlink(2 * edge + 1);
        self.edges[edge].alive = false;
    }

    /// Removes an edge by joining the loops on its two sides.
    pub fn dissolve(&mut self, edge: usize) {
        for half in [2 * edge, 2 * edge + 1] {
            let beyond = self.halves[half ^ 1].next;
            let before = self.halves[half].previous;
            self.link(before, beyond);
            self.link(half ^ 1, half);
            self.vertices[self.halves[half].start].source = None;
        }
        self.edges[edge].alive = false;
    }

    /// Removes the strip of face between two halves that run along each other: `kept` takes the place of the twin
    /// of `dropped`.
    pub fn zip(&mut self, kept: usize, dropped: usize) {
        self.unlink(kept);
        if dropped != kept ^ 1 {
            self.insert_before(kept, dropped ^ 1);
        }
        self.contract(dropped / 2);
    }

    /// Makes one vertex of each fan, after edges were removed.
    pub fn gather_vertices(&mut self) {
        let mut vertices = Vec::with_capacity(self.vertices.len());
        let mut seen = vec![false; self.halves.len()];
        for first in 0..self.halves.len() {
            if seen[first] || !self.edges[first / 2].alive {
                continue;
            }
            let fan = self.fan(first);
            let original = self.halves[first].start;
            let mut vertex = WebVertex { half: first, ..self.vertices[original] };
            for &half in &fan {
                let member = self.halves[half].start;
                if member != original {
                    vertex.tolerance = vertex.tolerance.max(self.vertices[member].tolerance);
                    vertex.source = None;
                }
                (seen[half], self.halves[half].start) = (true, vertices.len());
            }
            vertices.push(vertex);
        }
        self.vertices = vertices;
    }
}
