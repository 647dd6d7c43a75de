//! A boundary whose faces are in motion: half-edges that can be cut and joined, with points in place of curves.
//!
//! Time runs from 0, the body as given, to 1.

use std::sync::Arc;

use broach_kernel::{Point, Vector};
use smallvec::SmallVec;

use super::guide::Guide;
use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use crate::offset::motion::MovingSurface;
use crate::table::{Ix, Table};
use crate::{EdgeId, FaceId, FeatureId, Origin, VertexId};

/// What a step between tangent faces, or a cap, is called in its origin.
pub const STEP: &str = "rim";
/// The gap, as a share of the motion, that a kink leaves when it is taken for smooth.
const ROUGHNESS: f64 = 1e-4;

/// The halves that leave a vertex, in turn. Each stands for the corner of its face.
pub type Fan = SmallVec<[HalfIx; 6]>;

#[derive(Clone, Copy)]
pub struct HalfEdge {
    pub face: FaceIx,
    pub start: VertexIx,
    pub next: HalfIx,
    pub previous: HalfIx,
}

#[derive(Clone)]
pub struct FrontFace {
    pub moving: MovingSurface,
    /// The face of the body that this one is, or rises from.
    pub source: FaceId,
    pub origin: Origin,
    /// Its origin before it moves, after which new faces are named.
    pub given: Origin,
    /// Whether it is new: the side of a slab, or a step.
    pub riser: bool,
    /// Whether it is a step between tangent faces, which is there only as long as it is needed.
    pub step: bool,
    /// Whether it covers a closed surface once it has no edges, and so does not vanish with them.
    pub whole: bool,
}

#[derive(Clone)]
pub struct FrontEdge {
    pub alive: bool,
    /// A point about half way along, which tells one branch or arc from another.
    pub middle: Point,
    /// Roughly the direction at the middle. Only a closed edge needs it.
    pub heading: Vector,
    /// Present where the two faces are tangent.
    pub guide: Option<Arc<Guide>>,
    /// The edge of the body that lay between the same two faces.
    pub source: Option<EdgeId>,
    /// Whether it has been lengthened, though its ends may be vertices of the body.
    pub stale: bool,
    pub tolerance: f64,
    /// Until this time a new edge is too short to be told from one that closes. Infinite if it may turn round.
    pub born: f64,
    /// How far, by the square root of time, it slips sideways off a tangency.
    pub lean: Vector,
}

#[derive(Clone, Copy)]
pub struct FrontVertex {
    pub point: Point,
    /// One half that leaves it.
    pub half: HalfIx,
    /// The vertex of the body, as long as this one stays put.
    pub source: Option<VertexId>,
    pub tolerance: f64,
    pub lean: Vector,
}

#[derive(Clone, Default)]
pub struct Front {
    pub faces: Table<FaceIx, FrontFace>,
    pub edges: Table<EdgeIx, FrontEdge>,
    pub halves: Table<HalfIx, HalfEdge>,
    pub vertices: Table<VertexIx, FrontVertex>,
    pub time: f64,
    /// When an edge or face last closed; 0 if none has.
    pub last_event: f64,
    /// How many events have been looked for.
    pub events: usize,
    /// The furthest that any face moves between times 0 and 1.
    pub reach: f64,
    /// Whether faces that cease to meet are bridged, and folds trimmed away.
    pub bridges: bool,
    /// Whether the two sides of a wall or a gap may pass through each other, and turn over what lies between them.
    pub may_tangle: bool,
    /// Whether any have.
    pub has_passed: bool,
    /// Whether an edge or a surface is followed only within a gap that has to be measured.
    pub is_rough: bool,
    /// The feature to which new faces belong.
    pub feature: FeatureId,
}

/// That something still has a length. While all certificates hold, so does the topology.
#[derive(Clone, Copy)]
pub enum Certificate {
    Edge(EdgeIx),
    /// The width of a face between two rings, given by their halves.
    Band(HalfIx, HalfIx),
}

/// Why the faces cannot go on as one front.
pub struct Stuck {
    pub faces: Vec<FaceIx>,
    pub place: Point,
    /// Whether faces have met front to front or back to back, as against ceasing to meet at all.
    pub collision: bool,
}

impl FrontEdge {
    pub fn new(middle: Point, heading: Vector, tolerance: f64) -> Self {
        Self {
            alive: true,
            middle,
            heading,
            guide: None,
            source: None,
            stale: false,
            tolerance,
            born: 0.0,
            lean: Vector::zeros(),
        }
    }
}

impl Front {
    pub fn live_edges(&self) -> impl Iterator<Item = EdgeIx> {
        self.edges.ids().filter(|&edge| self.edges[edge].alive)
    }

    pub fn live_halves(&self) -> impl Iterator<Item = HalfIx> {
        self.live_edges().flat_map(|edge| edge.halves())
    }

    /// The front's face for one of the body that it was made from.
    pub fn face_for(&self, face: FaceId) -> FaceIx {
        FaceIx::new(self.faces.iter().as_slice().partition_point(|own| !own.riser && own.source < face))
    }

    /// The gap that the construction accounts for.
    pub fn allowance(&self) -> f64 {
        if self.is_rough || self.bridges { ROUGHNESS * self.reach } else { 0.0 }
    }

    /// The faces to the left and right.
    pub fn sides(&self, edge: EdgeIx) -> [FaceIx; 2] {
        edge.halves().map(|half| self.halves[half].face)
    }

    pub fn ends(&self, edge: EdgeIx) -> [VertexIx; 2] {
        edge.halves().map(|half| self.halves[half].start)
    }

    pub fn end_points(&self, edge: EdgeIx) -> [Point; 2] {
        self.ends(edge).map(|vertex| self.vertices[vertex].point)
    }

    pub fn is_closed(&self, edge: EdgeIx) -> bool {
        let [start, end] = self.ends(edge);
        start == end
    }

    /// Whether the edge is a loop by itself in both its faces.
    pub fn is_ring(&self, edge: EdgeIx) -> bool {
        edge.halves().iter().all(|&half| self.halves[half].next == half)
    }

    /// Whether the edge has to be found anew: its faces or its ends have changed.
    pub fn is_active(&self, edge: EdgeIx) -> bool {
        self.edges[edge].stale
            || self.edges[edge].source.is_none()
            || self.ends(edge).iter().any(|&end| self.vertices[end].source.is_none())
    }

    /// The halves that leave the same vertex as `first`, starting with it.
    pub fn fan(&self, first: HalfIx) -> Fan {
        let turn = |&half: &HalfIx| Some(self.halves[half.twin()].next).filter(|&next| next != first);
        std::iter::successors(Some(first), turn).collect()
    }

    /// The loops of each face, as halves.
    pub fn loops(&self) -> Table<FaceIx, Vec<Fan>> {
        let mut loops = self.faces.alongside(Vec::new());
        let mut seen = self.halves.alongside(false);
        for first in self.live_halves() {
            if !seen[first] {
                let step = |&half: &HalfIx| Some(self.halves[half].next).filter(|&next| next != first);
                let halves: Fan = std::iter::successors(Some(first), step).collect();
                halves.iter().for_each(|&half| seen[half] = true);
                loops[self.halves[first].face].push(halves);
            }
        }
        loops
    }

    /// Adds an edge whose halves are each a loop of their own, and returns its forward half.
    pub fn add_edge(&mut self, edge: FrontEdge, sides: [FaceIx; 2], ends: [VertexIx; 2]) -> HalfIx {
        let halves = self.edges.push(edge).halves();
        for (i, half) in halves.into_iter().enumerate() {
            self.halves.push(HalfEdge { face: sides[i], start: ends[i], next: half, previous: half });
        }
        halves[0]
    }

    pub fn link(&mut self, half: HalfIx, next: HalfIx) {
        self.halves[half].next = next;
        self.halves[next].previous = half;
    }

    /// Puts a half that is in no loop ahead of `next`, and in its face.
    pub fn insert_before(&mut self, half: HalfIx, next: HalfIx) {
        self.halves[half].face = self.halves[next].face;
        self.link(self.halves[next].previous, half);
        self.link(half, next);
    }

    pub fn unlink(&mut self, half: HalfIx) {
        let HalfEdge { next, previous, .. } = self.halves[half];
        self.link(previous, next);
        self.link(half, half);
    }

    /// Removes an edge by drawing its ends together. [`Front::gather_vertices`] then makes them one.
    pub fn contract(&mut self, edge: EdgeIx) {
        self.unlink(edge.forward());
        self.unlink(edge.backward());
        self.edges[edge].alive = false;
    }

    /// Removes an edge by joining the loops on its two sides.
    pub fn dissolve(&mut self, edge: EdgeIx) {
        for half in edge.halves() {
            let beyond = self.halves[half.twin()].next;
            let before = self.halves[half].previous;
            self.link(before, beyond);
            self.link(half.twin(), half);
            self.vertices[self.halves[half].start].source = None;
        }
        self.edges[edge].alive = false;
    }

    /// Removes the strip of face between two halves that run along each other: `kept` takes the place of the twin
    /// of `dropped`.
    pub fn zip(&mut self, kept: HalfIx, dropped: HalfIx) {
        self.unlink(kept);
        if dropped != kept.twin() {
            self.insert_before(kept, dropped.twin());
        }
        self.contract(dropped.edge());
    }

    /// Makes one vertex of each fan, after edges were removed.
    pub fn gather_vertices(&mut self) {
        let mut vertices = Table::default();
        let mut seen = self.halves.alongside(false);
        for first in self.halves.ids() {
            if seen[first] || !self.edges[first.edge()].alive {
                continue;
            }
            let fan = self.fan(first);
            let original = self.halves[first].start;
            let mut vertex = FrontVertex { half: first, ..self.vertices[original] };
            for &half in &fan {
                let member = self.halves[half].start;
                if member != original {
                    vertex.tolerance = vertex.tolerance.max(self.vertices[member].tolerance);
                    vertex.source = None;
                }
                (seen[half], self.halves[half].start) = (true, vertices.next_id());
            }
            vertices.push(vertex);
        }
        self.vertices = vertices;
    }
}
