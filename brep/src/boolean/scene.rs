//! The parts of both operands that come near each other, and the nodes at which they meet.

use std::sync::{Arc, OnceLock};

use broach_kernel::tolerance::measured;
use broach_kernel::{Aabb, Point, Surface, UvBox};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Op, Task};
use crate::chart::InFace;
use crate::{Body, BoxTree, Control, Edge, EdgeId, Error, Face, FaceId, Loop, VertexId};

pub(super) const TARGET: usize = 0;
pub(super) const TOOL: usize = 1;

pub(super) struct Scene<'a> {
    pub target: &'a Body,
    pub tools: &'a [&'a Body],
    pub task: Task,
    pub tolerance: f64,
    pub control: &'a Control,
    /// The target's come first.
    pub faces: Vec<LocalFace<'a>>,
    pub edges: Vec<LocalEdge<'a>>,
    pub nodes: Vec<Node>,
    /// The boxes of the tools.
    pub zones: BoxTree<usize>,
    pub face_trees: [BoxTree<usize>; 2],
    /// These two hold only what is near the other operand.
    pub edge_tree: BoxTree<usize>,
    node_tree: BoxTree<usize>,
}

pub(super) struct LocalFace<'a> {
    pub side: usize,
    pub body: &'a Body,
    pub id: FaceId,
    pub face: &'a Face,
    /// All of them, but for the holes of a plane that are clear of every tool.
    pub loops: Vec<LocalLoop<'a>>,
    uv_bounds: OnceLock<UvBox>,
}

pub(super) struct LocalLoop<'a> {
    pub ring: &'a Arc<Loop>,
    /// The local edge of each coedge.
    pub edges: SmallVec<[usize; 4]>,
}

pub(super) struct LocalEdge<'a> {
    pub side: usize,
    pub id: EdgeId,
    pub edge: &'a Edge,
    pub ends: [usize; 2],
    /// Two, unless one is out of the scene.
    pub faces: SmallVec<[usize; 2]>,
    pub is_near: bool,
    /// The nodes between the ends, by parameter.
    pub cuts: SmallVec<[(f64, usize); 2]>,
    /// The other operand's faces in whose surfaces some stretch of it lies.
    pub lies_in: SmallVec<[usize; 2]>,
}

/// A vertex of either operand, or a point where they cross.
pub(super) struct Node {
    pub point: Point,
    /// The measured gap of the vertex or edge that it comes from; zero if that is exact.
    pub gap: f64,
    /// The target's vertex here.
    pub vertex: Option<VertexId>,
    pub is_near: bool,
    /// The local faces that it lies in or on.
    pub faces: SmallVec<[usize; 6]>,
}

impl LocalFace<'_> {
    pub fn surface(&self) -> &Surface {
        &self.face.surface
    }

    pub fn uv_bounds(&self) -> UvBox {
        *self.uv_bounds.get_or_init(|| match self.surface() {
            // A plane is never the one that is subdivided.
            Surface::Plane { .. } => UvBox::EMPTY,
            _ => self.body.uv_bounds(self.face),
        })
    }

    /// Whether a point of the surface is in the face or within `tolerance` of its rim.
    pub fn reaches(&self, point: &Point, tolerance: f64) -> bool {
        self.face.bounds.grown(tolerance).contains(point)
            && self.body.locate_in_face(self.face, point, tolerance) != InFace::Outside
    }

    /// Whether a point of the surface is in the face, however near the rim.
    pub fn holds(&self, point: &Point, tolerance: f64) -> bool {
        self.face.bounds.grown(tolerance).contains(point)
            && self.body.face_holds(self.face, self.surface().invert(point))
    }

    pub fn has_resting_loops(&self) -> bool {
        self.loops.len() < self.face.loop_count()
    }
}

impl Node {
    pub fn add_face(&mut self, face: usize) {
        if !self.faces.contains(&face) {
            self.faces.push(face);
        }
    }
}

impl<'a> Scene<'a> {
    pub fn gather(target: &'a Body, tools: &'a [&'a Body], task: Task, tolerance: f64, control: &'a Control) -> Self {
        let zones =
            tools.iter().enumerate().map(|(index, tool)| (tool.bounds().grown(2.0 * tolerance), index)).collect();
        let (faces, edges, nodes) = (Vec::new(), Vec::new(), Vec::new());
        let (face_trees, edge_tree, node_tree) = Default::default();
        let mut scene = Self {
            target,
            tools,
            task,
            tolerance,
            control,
            faces,
            edges,
            nodes,
            zones,
            face_trees,
            edge_tree,
            node_tree,
        };
        let mut known = Known::default();
        let all_loops = |face: &'a Face| face.loops().collect::<SmallVec<[_; 2]>>();
        if matches!(task, Task::Solids(Op::Union | Op::Difference)) {
            for (id, loops) in scene.target_loops_in_zones() {
                scene.add_face(TARGET, target, id, &loops, &mut known);
            }
        } else {
            target.faces().for_each(|(id, face)| scene.add_face(TARGET, target, id, &all_loops(face), &mut known));
        }
        for tool in tools {
            known = Known::default();
            tool.faces().for_each(|(id, face)| scene.add_face(TOOL, tool, id, &all_loops(face), &mut known));
        }
        let faces = |side| scene.faces.iter().enumerate().filter(move |(_, local)| local.side == side);
        scene.face_trees =
            [TARGET, TOOL].map(|side| faces(side).map(|(index, local)| (local.face.bounds, index)).collect());
        let near_edges = scene.edges.iter().enumerate().filter(|(_, local)| local.is_near);
        scene.edge_tree = near_edges.map(|(index, local)| (local.edge.bounds, index)).collect();
        scene
    }

    /// The target's faces that reach into a tool's box, with the loops that may be affected.
    fn target_loops_in_zones(&self) -> Vec<(FaceId, SmallVec<[&'a Arc<Loop>; 2]>)> {
        let (mut faces, mut slots, mut seen) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
        let target = self.target;
        for (&zone, _) in self.zones.search(|_| true) {
            for id in target.faces_near(zone) {
                let face = &target[id];
                let is_local = matches!(face.surface, Surface::Plane { .. }) && face.loop_count() > 1;
                let slot = *slots.entry(id).or_insert_with(|| {
                    faces.push((id, if is_local { SmallVec::new() } else { face.loops().collect() }));
                    faces.len() - 1
                });
                if is_local {
                    faces[slot].1.extend(face.loops_near(zone).filter(|ring| seen.insert(Arc::as_ptr(ring))));
                }
            }
        }
        faces
    }

    /// Whether a box on `side` may meet the other operand.
    pub fn is_near(&self, side: usize, bounds: Aabb) -> bool {
        match side {
            _ if self.task == Task::Unify => true,
            TARGET => self.zones.overlapping(bounds).next().is_some(),
            _ => self.target.bounds().overlaps(&bounds.grown(2.0 * self.tolerance)),
        }
    }

    fn add_face(&mut self, side: usize, body: &'a Body, id: FaceId, rings: &[&'a Arc<Loop>], known: &mut Known) {
        let index = self.faces.len();
        let mut loops = Vec::with_capacity(rings.len());
        for &ring in rings {
            let mut edges = SmallVec::with_capacity(ring.coedges.len());
            for id in ring.coedges.iter().map(|coedge| coedge.edge) {
                let local = *known.edges.entry(id).or_insert(self.edges.len());
                if local == self.edges.len() {
                    let edge = &body[id];
                    let is_near = self.is_near(side, edge.bounds);
                    let ends = edge
                        .ends
                        .map(|end| *known.nodes.entry(end).or_insert_with(|| self.add_vertex(side, body, end)));
                    let (faces, cuts, lies_in) = Default::default();
                    self.edges.push(LocalEdge { side, id, edge, ends, faces, is_near, cuts, lies_in });
                }
                self.edges[local].faces.push(index);
                self.edges[local].ends.into_iter().for_each(|end| self.nodes[end].add_face(index));
                edges.push(local);
            }
            loops.push(LocalLoop { ring, edges });
        }
        self.faces.push(LocalFace { side, body, id, face: &body[id], loops, uv_bounds: OnceLock::new() });
    }

    fn add_vertex(&mut self, side: usize, body: &Body, id: VertexId) -> usize {
        let (point, gap) = (body[id].point, measured(body[id].tolerance));
        // Only where every loop through a vertex is in the scene may it be merged with another of its own body.
        let is_near = self.is_near(side, Aabb::of_point(point).grown(gap));
        let is_same = |node: &Node| {
            let is_kin =
                self.faces.get(node.faces.first().copied().unwrap_or(usize::MAX)).is_none_or(|face| face.side == side);
            (node.point - point).norm() <= if is_kin { 0.0 } else { self.tolerance.max(gap).max(node.gap) }
        };
        let same = is_near.then(|| {
            self.nodes_near(point, gap)
                .filter(|&node| is_same(&self.nodes[node]))
                .min_by(|&a, &b| self.nearer(&point, a, b))
        });
        same.flatten().unwrap_or_else(|| {
            self.add_node(Node { point, gap, vertex: (side == TARGET).then_some(id), is_near, faces: SmallVec::new() })
        })
    }

    pub fn add_node(&mut self, node: Node) -> usize {
        if node.is_near {
            self.node_tree.insert(Aabb::of_point(node.point).grown(node.gap), self.nodes.len());
        }
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn nodes_near(&self, point: Point, gap: f64) -> impl Iterator<Item = usize> {
        self.node_tree.overlapping(Aabb::of_point(point).grown(self.tolerance.max(gap))).copied()
    }

    pub fn nearer(&self, point: &Point, a: usize, b: usize) -> std::cmp::Ordering {
        (self.nodes[a].point - point).norm_squared().total_cmp(&(self.nodes[b].point - point).norm_squared())
    }

    /// The distance within which something touches a local edge.
    pub fn edge_tolerance(&self, edge: usize) -> f64 {
        self.tolerance.max(measured(self.edges[edge].edge.tolerance))
    }

    /// The error for a stage that finds the earlier ones at odds.
    pub fn fault(&self, cause: &str, near: Point, faces: impl IntoIterator<Item = usize>) -> Error {
        let mut faces: Vec<usize> = faces.into_iter().collect();
        faces.sort_unstable();
        faces.dedup();
        Error::Boolean {
            cause: cause.to_owned(),
            near,
            faces: faces.into_iter().map(|face| self.faces[face].face.into()).collect(),
        }
    }
}

/// The local indices of one body's edges and vertices.
#[derive(Default)]
struct Known {
    edges: FxHashMap<EdgeId, usize>,
    nodes: FxHashMap<VertexId, usize>,
}
