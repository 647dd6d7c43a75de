//! The parts of both operands that come near each other, and the nodes at which they meet.

use std::sync::{Arc, OnceLock};

use broach_kernel::tolerance::measured;
use broach_kernel::{Aabb, Point, Surface, UvBox};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::index::{EdgeIx, FaceIx, NodeIx, Side};
use super::rules::Rules;
use super::task::{Op, Task};
use crate::chart::InFace;
use crate::table::{Ix, Table};
use crate::{Body, BoxTree, Control, Edge, EdgeId, Error, Face, FaceId, Loop, VertexId};

/// Where a piece is sampled: off its middle, where symmetric shapes touch.
pub(super) const SAMPLE: f64 = 0.47;

pub(super) struct Scene<'a> {
    pub target: &'a Body,
    pub tools: &'a [&'a Body],
    pub task: Task,
    pub tolerance: f64,
    pub rules: Rules<'a>,
    pub control: &'a Control,
    /// The target's come first.
    pub faces: Table<FaceIx, LocalFace<'a>>,
    pub edges: Table<EdgeIx, LocalEdge<'a>>,
    pub nodes: Table<NodeIx, Node>,
    /// The boxes of the tools.
    pub zones: BoxTree<usize>,
    pub face_trees: [BoxTree<FaceIx>; 2],
    /// These two hold only what is near the other operand.
    pub edge_tree: BoxTree<EdgeIx>,
    node_tree: BoxTree<NodeIx>,
    /// For each face of a target that crosses itself, those that it is tried against. Otherwise empty.
    pub rivals: Table<FaceIx, Vec<FaceIx>>,
}

pub(super) struct LocalFace<'a> {
    pub side: Side,
    /// Zero for the target, and from one for the tools.
    pub operand: usize,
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
    pub edges: SmallVec<[EdgeIx; 4]>,
}

pub(super) struct LocalEdge<'a> {
    pub side: Side,
    pub id: EdgeId,
    pub edge: &'a Edge,
    /// The gap within which it is in contact; zero if it is exact.
    pub gap: f64,
    /// The other operand's edges that run with it from end to end.
    pub twins: SmallVec<[EdgeIx; 1]>,
    pub ends: [NodeIx; 2],
    /// Two, unless one is out of the scene.
    pub faces: SmallVec<[FaceIx; 2]>,
    pub is_near: bool,
    /// The nodes between the ends, by parameter.
    pub cuts: SmallVec<[(f64, NodeIx); 2]>,
    /// The other operand's faces in whose surfaces some stretch of it lies.
    pub lies_in: SmallVec<[FaceIx; 2]>,
}

/// A vertex of either operand, or a point where they cross.
pub(super) struct Node {
    pub point: Point,
    /// The gap, as far as it makes a contact, of the vertex or edge that it comes from; zero if that is exact.
    pub gap: f64,
    /// How far it may lie from a face that it is counted in: the widest gap among all the edges that it cuts.
    pub play: f64,
    /// The target's vertex here.
    pub vertex: Option<VertexId>,
    pub is_near: bool,
    /// The local faces that it lies in or on.
    pub faces: SmallVec<[FaceIx; 6]>,
}

impl LocalFace<'_> {
    /// What it is known by outside the scene.
    pub fn key(&self) -> (usize, FaceId) {
        (self.operand, self.id)
    }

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
    pub fn add_face(&mut self, face: FaceIx) {
        if !self.faces.contains(&face) {
            self.faces.push(face);
        }
    }
}

impl<'a> Scene<'a> {
    pub fn gather(target: &'a Body, tools: &'a [&'a Body], task: Task, rules: Rules<'a>, control: &'a Control) -> Self {
        let (tolerance, margin) = (rules.tolerance, rules.coincidences.widest);
        let zones = tools
            .iter()
            .enumerate()
            .map(|(index, tool)| (tool.bounds().grown(2.0 * tolerance + margin), index))
            .collect();
        let (faces, edges, nodes) = Default::default();
        let (face_trees, edge_tree, node_tree) = Default::default();
        let mut scene = Self {
            target,
            tools,
            task,
            tolerance,
            rules,
            control,
            faces,
            edges,
            nodes,
            zones,
            face_trees,
            edge_tree,
            node_tree,
            rivals: Table::default(),
        };
        let mut known = Known::default();
        let all_loops = |face: &'a Face| face.loops().collect::<SmallVec<[_; 2]>>();
        if matches!(task, Task::Solids(Op::Union | Op::Difference)) {
            for (id, loops) in scene.target_loops_in_zones() {
                scene.add_face(Side::Target, target, id, &loops, &mut known);
            }
        } else {
            target
                .faces()
                .for_each(|(id, face)| scene.add_face(Side::Target, target, id, &all_loops(face), &mut known));
        }
        for (operand, tool) in (1..).zip(tools) {
            known = Known { operand, ..Known::default() };
            tool.faces().for_each(|(id, face)| scene.add_face(Side::Tool, tool, id, &all_loops(face), &mut known));
        }
        let faces = |side| scene.faces.entries().filter(move |(_, local)| local.side == side);
        scene.face_trees = [Side::Target, Side::Tool]
            .map(|side| faces(side).map(|(index, local)| (local.face.bounds.grown(margin), index)).collect());
        let near_edges = scene.edges.entries().filter(|(_, local)| local.is_near);
        scene.edge_tree = near_edges.map(|(index, local)| (local.edge.bounds.grown(margin), index)).collect();
        if let Some(tangle) = rules.tangle {
            scene.rivals = scene.faces.alongside(Vec::new());
            for [a, b] in tangle
                .pairs
                .iter()
                .map(|pair| pair.map(|id| FaceIx::new(scene.faces.as_slice().partition_point(|own| own.id < id))))
            {
                scene.rivals[a].push(b);
                scene.rivals[b].push(a);
            }
        }
        scene
    }

    pub fn rivals_of(&self, face: FaceIx) -> &[FaceIx] {
        self.rivals.get(face).map_or(&[], Vec::as_slice)
    }

    /// Whether a face is at or beside a place where the target runs through itself.
    pub fn is_tangled(&self, face: FaceIx) -> bool {
        self.rules.tangle.is_some_and(|tangle| tangle.holds(self.faces[face].id))
    }

    /// Whether a node is a crossing within a tangled target, where gaps count as they do between two operands.
    pub fn is_knot(&self, node: &Node) -> bool {
        self.rules.tangle.is_some() && node.vertex.is_none()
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

    /// Whether a face of the target and one of a tool are known to meet only along the tool's edges.
    pub fn is_known(&self, faces: [FaceIx; 2]) -> bool {
        self.rules.known.iter().any(|pair| (0..2).all(|side| pair[side] == *self.faces[faces[side]].surface()))
    }

    /// Whether a box on `side` may meet the other operand.
    pub fn is_near(&self, side: Side, bounds: Aabb) -> bool {
        match side {
            _ if matches!(self.task, Task::Unify | Task::Untangle(_)) => true,
            Side::Target => self.zones.overlapping(bounds).next().is_some(),
            _ => self.target.bounds().overlaps(&bounds.grown(2.0 * self.tolerance + self.rules.coincidences.widest)),
        }
    }

    fn add_face(&mut self, side: Side, body: &'a Body, id: FaceId, rings: &[&'a Arc<Loop>], known: &mut Known) {
        let index = self.faces.next_id();
        let mut loops = Vec::with_capacity(rings.len());
        for &ring in rings {
            let mut edges = SmallVec::with_capacity(ring.coedges.len());
            for id in ring.coedges.iter().map(|coedge| coedge.edge) {
                let local = *known.edges.entry(id).or_insert(self.edges.next_id());
                if local == self.edges.next_id() {
                    let edge = &body[id];
                    let is_near = self.is_near(side, edge.bounds);
                    let ends = edge.ends.map(|end| {
                        *known.nodes.entry(end).or_insert_with(|| self.add_vertex(known.operand, body, end))
                    });
                    let (twins, faces, cuts, lies_in) = Default::default();
                    let gap = self.contact_gap(edge.tolerance).max(self.rules.coincidences.at_edge(known.operand, id));
                    self.edges.push(LocalEdge { side, id, edge, gap, twins, ends, faces, is_near, cuts, lies_in });
                }
                self.edges[local].faces.push(index);
                self.edges[local].ends.into_iter().for_each(|end| self.nodes[end].add_face(index));
                edges.push(local);
            }
            loops.push(LocalLoop { ring, edges });
        }
        self.faces.push(LocalFace {
            side,
            operand: known.operand,
            body,
            id,
            face: &body[id],
            loops,
            uv_bounds: OnceLock::new(),
        });
    }

    fn add_vertex(&mut self, operand: usize, body: &Body, id: VertexId) -> NodeIx {
        let (side, point) = (if operand == 0 { Side::Target } else { Side::Tool }, body[id].point);
        let gap = self.contact_gap(body[id].tolerance).max(self.rules.coincidences.at_vertex(operand, id));
        let play = gap.max(measured(body[id].tolerance));
        // Only where every loop through a vertex is in the scene may it be merged with another of its own body.
        let is_near = self.is_near(side, Aabb::of_point(point).grown(gap));
        let is_same = |node: &Node| {
            let is_kin = node.faces.first().and_then(|&face| self.faces.get(face)).is_none_or(|face| face.side == side);
            (node.point - point).norm() <= if is_kin { 0.0 } else { self.tolerance.max(gap).max(node.gap) }
        };
        let same = is_near.then(|| {
            self.nodes_near(point, gap)
                .filter(|&node| is_same(&self.nodes[node]))
                .min_by(|&a, &b| self.nearer(&point, a, b))
        });
        let node = same.flatten().unwrap_or_else(|| {
            self.add_node(Node {
                point,
                gap,
                play,
                vertex: (side == Side::Target).then_some(id),
                is_near,
                faces: SmallVec::new(),
            })
        });
        self.nodes[node].play = self.nodes[node].play.max(play);
        node
    }

    pub fn add_node(&mut self, node: Node) -> NodeIx {
        if node.is_near {
            self.node_tree.insert(Aabb::of_point(node.point).grown(node.gap), self.nodes.next_id());
        }
        self.nodes.push(node)
    }

    pub fn nodes_near(&self, point: Point, gap: f64) -> impl Iterator<Item = NodeIx> {
        self.node_tree.overlapping(Aabb::of_point(point).grown(self.tolerance.max(gap))).copied()
    }

    pub fn nearer(&self, point: &Point, a: NodeIx, b: NodeIx) -> std::cmp::Ordering {
        (self.nodes[a].point - point).norm_squared().total_cmp(&(self.nodes[b].point - point).norm_squared())
    }

    /// The distance within which something touches a local edge.
    pub fn edge_tolerance(&self, edge: EdgeIx) -> f64 {
        self.tolerance.max(self.edges[edge].gap)
    }

    /// How much of an edge's or vertex's tolerance is a gap that makes a contact.
    fn contact_gap(&self, tolerance: f64) -> f64 {
        measured(tolerance).min(self.rules.widest_gap)
    }

    /// Among what is near the other operand.
    pub fn widest_gap(&self) -> f64 {
        let edges = self.edges.iter().filter(|edge| edge.is_near).map(|edge| edge.gap);
        edges.chain(self.nodes.iter().filter(|node| node.is_near).map(|node| node.gap)).fold(0.0, f64::max)
    }

    /// Whether a point of a face's surface is in the face, or in contact with its rim within `tolerance` or a gap.
    pub fn reaches(&self, face: FaceIx, point: &Point, tolerance: f64) -> bool {
        let local = &self.faces[face];
        let is_on = |edge: &Edge| edge.gap(point) <= tolerance.max(self.contact_gap(edge.tolerance));
        local.face.bounds.grown(tolerance).contains(point)
            && match local.body.locate_in_face(local.face, point, tolerance) {
                InFace::On(_) if self.rules.widest_gap.is_finite() => {
                    local.holds(point, tolerance) || local.face.coedges().any(|coedge| is_on(&local.body[coedge.edge]))
                }
                place => place != InFace::Outside,
            }
    }

    /// The error for a stage that finds the earlier ones at odds.
    pub fn fault(&self, cause: &str, near: Point, faces: impl IntoIterator<Item = FaceIx>) -> Error {
        let mut faces: Vec<FaceIx> = faces.into_iter().collect();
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
    operand: usize,
    edges: FxHashMap<EdgeId, EdgeIx>,
    nodes: FxHashMap<VertexId, NodeIx>,
}

/// A quick proof that a box does not meet a surface.
pub(super) fn is_clear_of(bounds: &Aabb, surface: &Surface) -> bool {
    match surface {
        Surface::Plane { frame } => !bounds.extent_along(&frame.origin, &frame.z).contains(0.0),
        _ => surface.is_analytic() && surface.foot(&bounds.centre(), None).distance.abs() > 0.5 * bounds.diagonal(),
    }
}
