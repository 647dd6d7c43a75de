//! Making a body, or a changed copy of one, at a cost in proportion to the change.

use std::sync::{Arc, OnceLock};

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Transform};
use smallvec::SmallVec;

use crate::{Body, BoxTree, Coedge, Edge, EdgeId, Error, Face, FaceId, Loop, Origin, Vertex, VertexId};

/// Edges and vertices that no face uses in the end are dropped. A face must be removed, or lose its loop, before
/// another takes over its coedges.
#[derive(Debug, Default)]
pub struct Builder {
    body: Body,
    /// Faces whose boxes are out of date.
    changed_faces: Vec<FaceId>,
    /// Edges that are new or have lost a face.
    loose_edges: Vec<EdgeId>,
    /// The vertices from this index on are new.
    first_new_vertex: usize,
    fault: Option<(&'static str, Point)>,
}

impl Builder {
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from `body`, whose indices stay valid.
    pub fn editing(body: &Body) -> Self {
        Self { body: body.clone(), first_new_vertex: body.vertices.bound(), ..Self::default() }
    }

    /// What has been built so far. The boxes of new and changed faces are not yet right.
    pub fn body(&self) -> &Body {
        &self.body
    }

    pub fn vertex(&mut self, point: Point) -> VertexId {
        self.tolerant_vertex(point, RESOLUTION)
    }

    /// A vertex with a measured gap.
    pub fn tolerant_vertex(&mut self, point: Point, gap: f64) -> VertexId {
        self.body.vertices.push(Vertex { point, tolerance: gap.max(RESOLUTION), degree: 0 })
    }

    /// Records a measured gap between a vertex and the end of a curve.
    pub fn note_vertex_gap(&mut self, vertex: VertexId, gap: f64) {
        if gap > self.body[vertex].tolerance {
            self.body.vertices[vertex].tolerance = gap;
        }
    }

    pub fn edge(&mut self, curve: Curve, range: Interval, ends: [VertexId; 2]) -> EdgeId {
        self.tolerant_edge(curve, range, ends, RESOLUTION)
    }

    /// An edge with a measured gap.
    pub fn tolerant_edge(&mut self, curve: Curve, range: Interval, ends: [VertexId; 2], gap: f64) -> EdgeId {
        let tolerance = gap.max(RESOLUTION);
        let mut bounds = curve.bounds(range);
        for end in ends {
            let vertex = &mut self.body.vertices[end];
            vertex.degree += 1;
            bounds = bounds.including(&vertex.point);
        }
        let edge = Edge { bounds: bounds.grown(tolerance), curve, range, ends, tolerance, faces: [FaceId::NONE; 2] };
        let id = self.body.edges.push(edge);
        self.loose_edges.push(id);
        id
    }

    /// The straight edge between two vertices.
    pub fn line(&mut self, ends: [VertexId; 2]) -> EdgeId {
        let (curve, range) = Curve::segment(self.body[ends[0]].point, self.body[ends[1]].point);
        self.edge(curve, range, ends)
    }

    /// An edge along the whole of a closed curve, with a vertex of its own.
    pub fn ring(&mut self, curve: Curve) -> EdgeId {
        let range = curve.domain();
        let vertex = self.vertex(curve.point(range.low));
        self.edge(curve, range, [vertex; 2])
    }

    pub fn face<L: IntoIterator<Item = Coedge>>(
        &mut self,
        surface: Surface,
        reversed: bool,
        loops: impl IntoIterator<Item = L>,
        origin: Origin,
    ) -> FaceId {
        let id =
            self.body.faces.push(Face { surface, reversed, origin, bounds: Aabb::EMPTY, loops: BoxTree::default() });
        self.add_loops(id, loops);
        id
    }

    pub fn add_loops<L: IntoIterator<Item = Coedge>>(&mut self, face: FaceId, loops: impl IntoIterator<Item = L>) {
        let loops = loops.into_iter().map(|coedges| self.claim(face, coedges.into_iter().collect())).collect();
        self.body.faces[face].loops.extend(loops);
        self.changed_faces.push(face);
    }

    fn claim(&mut self, face: FaceId, coedges: SmallVec<[Coedge; 4]>) -> (Aabb, Arc<Loop>) {
        let mut bounds = Aabb::EMPTY;
        let mut reached = coedges.last().map(|&last| self.body.end(last));
        for coedge in &coedges {
            let (edge, side) = (&mut self.body.edges[coedge.edge], usize::from(coedge.reversed));
            if std::mem::replace(&mut edge.faces[side], face) != FaceId::NONE {
                self.fault.get_or_insert(("an edge is used twice in one direction", edge.midpoint()));
            }
            if reached.replace(edge.ends[1 - side]) != Some(edge.ends[side]) {
                self.fault.get_or_insert(("a loop is not closed", edge.midpoint()));
            }
            bounds = bounds.union(&edge.bounds);
        }
        (bounds, Arc::new(Loop { coedges, bounds, trace: OnceLock::new() }))
    }

    pub fn remove_loop(&mut self, face: FaceId, ring: &Arc<Loop>) {
        self.body.faces[face].loops.remove(&ring.bounds, |other| Arc::ptr_eq(ring, other));
        self.release(ring);
        self.changed_faces.push(face);
    }

    pub fn remove_face(&mut self, id: FaceId) {
        if let Some(face) = self.body.faces.remove(id) {
            self.body.face_tree.remove(&face.bounds, |&other| other == id);
            face.loops().for_each(|ring| self.release(ring));
        }
    }

    fn release(&mut self, ring: &Loop) {
        for coedge in &ring.coedges {
            self.body.edges[coedge.edge].faces[usize::from(coedge.reversed)] = FaceId::NONE;
            self.loose_edges.push(coedge.edge);
        }
    }

    /// Adds a copy of `body` that is moved, perhaps turned inside out, and has its faces' origins mapped.
    pub fn append(&mut self, body: &Body, by: &Transform, inside_out: bool, origin: &dyn Fn(Origin) -> Origin) {
        self.append_faces(body, &mut body.faces().map(|(id, _)| id), by, inside_out, origin);
    }

    /// As [`Builder::append`], for some of the faces.
    pub fn append_faces(
        &mut self,
        body: &Body,
        faces: &mut dyn Iterator<Item = FaceId>,
        by: &Transform,
        inside_out: bool,
        origin: &dyn Fn(Origin) -> Origin,
    ) {
        let faces: Vec<&Face> = faces.map(|id| &body[id]).collect();
        let sorted = |mut indices: Vec<u32>| {
            indices.sort_unstable();
            indices.dedup();
            indices
        };
        let edges = sorted(faces.iter().flat_map(|face| face.coedges()).map(|coedge| coedge.edge.into()).collect());
        let vertices = sorted(edges.iter().flat_map(|&edge| body[EdgeId::from(edge)].ends).map(u32::from).collect());
        let [first_vertex, first_edge, _] = self.body.index_bounds();
        let copy_of = |old: u32, all: &[u32], first: usize| (first + all.partition_point(|&other| other < old)) as u32;
        // A gap that was never measured is no larger in a larger copy.
        let scaled = |tolerance: f64| if tolerance > RESOLUTION { tolerance * by.scale } else { tolerance };
        for vertex in vertices.iter().map(|&vertex| &body[VertexId::from(vertex)]) {
            self.tolerant_vertex(by.point(&vertex.point), scaled(vertex.tolerance));
        }
        let moves = *by != Transform::IDENTITY;
        for edge in edges.iter().map(|&edge| &body[EdgeId::from(edge)]) {
            let ends = edge.ends.map(|end| copy_of(end.into(), &vertices, first_vertex).into());
            let curve = if moves { edge.curve.transformed(by) } else { edge.curve.clone() };
            self.tolerant_edge(curve, edge.curve.transformed_range(edge.range, by), ends, scaled(edge.tolerance));
        }
        let backward = by.is_mirror() != inside_out;
        for face in faces {
            let (surface, flipped) = if moves { face.surface.transformed(by) } else { (face.surface.clone(), false) };
            let loops = face.loops().map(|ring| {
                let copy = |c: &Coedge| Coedge {
                    edge: copy_of(c.edge.into(), &edges, first_edge).into(),
                    reversed: c.reversed != backward,
                };
                let mut coedges: SmallVec<[Coedge; 4]> = ring.coedges.iter().map(copy).collect();
                if backward {
                    coedges.reverse();
                }
                coedges
            });
            self.face(surface, face.reversed ^ flipped ^ inside_out, loops, origin(face.origin));
        }
    }

    /// The body, if its loops are closed and every edge has a face on each side.
    pub fn finish(mut self) -> Result<Body, Error> {
        let mut edges = self.loose_edges.iter().map(|&edge| &self.body[edge]);
        if let Some(open) = edges.find(|edge| (edge.faces[0] == FaceId::NONE) != (edge.faces[1] == FaceId::NONE)) {
            self.fault.get_or_insert(("an edge has a face on one side only", open.midpoint()));
        }
        self.finish_sheet()
    }

    /// As [`Builder::finish`], but the faces may leave a rim.
    pub fn finish_sheet(self) -> Result<Body, Error> {
        match self.fault {
            Some((cause, near)) => Err(Error::Topology { cause, near }),
            None => Ok(self.settle()),
        }
    }

    /// Drops what is unused and brings the boxes up to date.
    pub(crate) fn settle(mut self) -> Body {
        let body = &mut self.body;
        let mut vertices: Vec<VertexId> =
            (self.first_new_vertex..body.vertices.bound()).map(|i| (i as u32).into()).collect();
        for id in self.loose_edges {
            if let Some(ends) = body.edge(id).filter(|edge| edge.faces == [FaceId::NONE; 2]).map(|edge| edge.ends) {
                body.edges.remove(id);
                ends.into_iter().for_each(|end| body.vertices[end].degree -= 1);
                vertices.extend(ends);
            }
        }
        for id in vertices {
            if body.vertices.get(id).is_some_and(|vertex| vertex.degree == 0) {
                body.vertices.remove(id);
            }
        }
        self.changed_faces.sort_unstable();
        self.changed_faces.dedup();
        let mut moved = Vec::with_capacity(self.changed_faces.len());
        for id in self.changed_faces {
            let Some(face) = body.face(id) else { continue };
            let (old, new) = (face.bounds, face_bounds(body, face));
            if old != new {
                if !old.is_empty() {
                    body.face_tree.remove(&old, |&other| other == id);
                }
                body.faces[id].bounds = new;
                moved.push((new, id));
            }
        }
        body.face_tree.extend(moved);
        self.body
    }
}

fn face_bounds(body: &Body, face: &Face) -> Aabb {
    let rim = face.loops.bounds();
    let inside = match &face.surface {
        // A ruled face has its extremes on its rim or at its apex.
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Extrusion { .. } => return rim,
        Surface::Cone { .. } if body.traces(face).map(|trace| trace.winding[0]).sum::<i32>() == 0 => return rim,
        Surface::Cone { .. } => Aabb::spanning(face.surface.poles().iter().map(|pole| pole.point)),
        // Tracing loops on a spline costs more than a loose box does.
        Surface::Nurbs(_) | Surface::Revolution { .. } => face.surface.bounds(face.surface.domain()),
        Surface::Sphere { .. } | Surface::Torus { .. } => face.surface.bounds(body.uv_bounds(face)),
    };
    rim.union(&inside.grown(RESOLUTION))
}
