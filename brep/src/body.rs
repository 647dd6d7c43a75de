//! The body: an immutable set of faces that is cheap to copy.

use std::ops::Index;

use broach_kernel::tolerance::ANGULAR;
use broach_kernel::{Aabb, Frame, Surface, Transform, Vector};

use crate::arena::Arena;
use crate::{BoxTree, Builder, Coedge, Edge, EdgeId, Face, FaceId, Origin, Vertex, VertexId};

/// Any number of lumps with their voids, or an open sheet. Shells are not stored: they follow from the edges.
///
/// Index it with a [`VertexId`], [`EdgeId`] or [`FaceId`]. What an operation leaves untouched keeps its index.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub(crate) vertices: Arena<VertexId, Vertex>,
    pub(crate) edges: Arena<EdgeId, Edge>,
    pub(crate) faces: Arena<FaceId, Face>,
    pub(crate) face_tree: BoxTree<FaceId>,
}

macro_rules! index_by {
    ($id:ty, $item:ty, $arena:ident) => {
        impl Index<$id> for Body {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$arena[id]
            }
        }
    };
}

index_by!(VertexId, Vertex, vertices);
index_by!(EdgeId, Edge, edges);
index_by!(FaceId, Face, faces);

impl Body {
    pub fn is_empty(&self) -> bool {
        self.face_count() == 0
    }

    pub fn vertices(&self) -> impl Iterator<Item = (VertexId, &Vertex)> + Clone {
        self.vertices.iter()
    }

    pub fn edges(&self) -> impl Iterator<Item = (EdgeId, &Edge)> + Clone {
        self.edges.iter()
    }

    pub fn faces(&self) -> impl Iterator<Item = (FaceId, &Face)> + Clone {
        self.faces.iter()
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn face_count(&self) -> usize {
        self.faces.len()
    }

    /// `None` if the face is gone, or is [`FaceId::NONE`].
    #[inline]
    pub fn face(&self, id: FaceId) -> Option<&Face> {
        self.faces.get(id)
    }

    #[inline]
    pub fn edge(&self, id: EdgeId) -> Option<&Edge> {
        self.edges.get(id)
    }

    /// The sizes of side tables over vertices, edges and faces. Indices have gaps.
    #[inline]
    pub fn index_bounds(&self) -> [usize; 3] {
        [self.vertices.bound(), self.edges.bound(), self.faces.bound()]
    }

    /// Conservative, and at once.
    pub fn bounds(&self) -> Aabb {
        self.face_tree.bounds()
    }

    /// The faces whose boxes overlap `region`.
    pub fn faces_near(&self, region: Aabb) -> impl Iterator<Item = FaceId> {
        self.face_tree.overlapping(region).copied()
    }

    /// The edges whose boxes overlap `region`, in order of index.
    pub fn edges_near(&self, region: Aabb) -> Vec<EdgeId> {
        let loops = self.faces_near(region).flat_map(|face| self[face].loops_near(region));
        let coedges = loops.flat_map(|ring| ring.coedges.iter());
        let mut edges: Vec<_> = coedges.map(|c| c.edge).filter(|&edge| self[edge].bounds.overlaps(&region)).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    #[inline]
    pub fn start(&self, coedge: Coedge) -> VertexId {
        self[coedge.edge].ends[usize::from(coedge.reversed)]
    }

    #[inline]
    pub fn end(&self, coedge: Coedge) -> VertexId {
        self.start(coedge.twin())
    }

    /// The face whose loop holds the coedge.
    #[inline]
    pub fn face_of(&self, coedge: Coedge) -> FaceId {
        self[coedge.edge].faces[usize::from(coedge.reversed)]
    }

    /// The coedges before and after this one in its loop.
    pub fn neighbours(&self, coedge: Coedge) -> Option<[Coedge; 2]> {
        self.face(self.face_of(coedge))?.loops_near(self[coedge.edge].bounds).find_map(|ring| {
            let (i, count) = (ring.coedges.iter().position(|&c| c == coedge)?, ring.coedges.len());
            Some([ring.coedges[(i + count - 1) % count], ring.coedges[(i + 1) % count]])
        })
    }

    pub fn transformed(&self, by: &Transform) -> Self {
        self.copied(by, false, |origin| origin)
    }

    /// The same faces with the material on their other side.
    pub fn inside_out(&self) -> Self {
        self.copied(&Transform::IDENTITY, true, |origin| origin)
    }

    /// The same faces, with other x and z axes in the frames of their planes, quadrics and tori. Axes that would make
    /// another surface of it are passed over. Indices close up.
    pub fn reframed(&self, axes: impl Fn(&Face) -> Option<[Vector; 2]>) -> Self {
        use Surface::*;
        let mut body = self.clone();
        for (id, face) in self.faces() {
            if let Plane { frame }
            | Cylinder { frame, .. }
            | Cone { frame, .. }
            | Sphere { frame, .. }
            | Torus { frame, .. } = &mut body.faces[id].surface
                && let Some([x, z]) = axes(face)
            {
                let is_ball = matches!(face.surface, Sphere { .. });
                let z = if is_ball { Some(z) } else { Some(frame.z).filter(|own| (own - z).norm() <= ANGULAR) };
                *frame = z.and_then(|z| Frame::new(frame.origin, z, x)).unwrap_or(*frame);
            }
        }
        // The copy traces its loops anew.
        body.transformed(&Transform::IDENTITY)
    }

    /// A copy that is moved, perhaps turned inside out, and has its faces' origins mapped. Indices close up.
    pub fn copied(&self, by: &Transform, inside_out: bool, origin: impl Fn(Origin) -> Origin) -> Self {
        let mut builder = Builder::new();
        builder.append(self, by, inside_out, &origin);
        builder.settle()
    }
}
