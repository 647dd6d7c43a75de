//! Triangle meshes of bodies.
//!
//! Each edge is divided once, and each face is filled with triangles whose boundary is exactly that division, so a
//! mesh is closed whatever the tolerances and the gaps in the body. Vertices lie on the exact surfaces and carry their
//! exact normals.

mod constraints;
mod cut;
mod delaunay;
mod edge;
mod face;
mod lattice;
mod mesher;
mod spacing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Uv, Vector};

pub use self::mesher::Mesher;
pub use self::spacing::Fineness;
use crate::{Body, EdgeId, FaceId, Origin};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MeshError {
    #[error("a mesh needs a chord tolerance of at least {RESOLUTION} mm and a positive angle, not {chord} mm and {}°", angle.to_degrees())]
    BadTolerance { chord: f64, angle: f64 },
    #[error("the mesh tolerance is too fine: one face would need more than {} points", spacing::MOST_POINTS)]
    TooFine,
    #[error("the loops of the {surface} face at ({:.6}, {:.6}, {:.6}) enclose no region to mesh", near.x, near.y, near.z)]
    Unbounded { surface: &'static str, near: Point },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeshVertex {
    pub position: Point,
    /// The outward unit normal.
    pub normal: Vector,
    pub uv: Uv,
    /// The first vertex of the patch that is the same point of the solid; at a pole several differ in their normals.
    pub same_as: u32,
}

/// The triangles of one face, anticlockwise as seen from outside.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FaceMesh {
    /// Those of the rim come first.
    pub vertices: Vec<MeshVertex>,
    pub triangles: Vec<[u32; 3]>,
    /// Points of the rim that a chord passes on the wrong side, sorted by x.
    crowded: Vec<Point>,
}

impl FaceMesh {
    pub fn corners(&self) -> impl Iterator<Item = [&MeshVertex; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|corner| &self.vertices[corner as usize]))
    }
}

#[derive(Clone, Debug)]
pub struct MeshFace {
    /// [`FaceId::NONE`] for the cap of a [cut](Mesh::cut).
    pub id: FaceId,
    pub origin: Origin,
    pub patch: Arc<FaceMesh>,
    /// For each vertex of the rim, a number that it has in all faces that share it.
    shared: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct MeshEdge {
    /// `None` along a [cut](Mesh::cut).
    pub id: Option<EdgeId>,
    /// Positions in [`Mesh::faces`].
    pub faces: [usize; 2],
    pub points: Vec<Point>,
    /// Whether the faces meet with no visible crease.
    pub smooth: bool,
}

#[derive(Clone, Debug)]
pub struct Mesh {
    pub body: Body,
    pub fineness: Fineness,
    pub faces: Vec<MeshFace>,
    pub edges: Vec<MeshEdge>,
}

impl Mesh {
    pub fn new(body: &Body, fineness: Fineness) -> Result<Self, MeshError> {
        Mesher::default().mesh(body, fineness)
    }

    pub fn triangle_count(&self) -> usize {
        self.faces.iter().map(|face| face.patch.triangles.len()).sum()
    }

    /// Each point of the solid once, and for each face the positions of its vertices among them.
    ///
    /// Points are joined by topology, so lumps that only touch stay apart and every side has two triangles.
    pub fn welded(&self) -> (Vec<Point>, Vec<Vec<u32>>) {
        const UNSEEN: u32 = u32::MAX;
        let shared_count = self.faces.iter().flat_map(|face| &face.shared).max().map_or(0, |&last| last as usize + 1);
        let (mut points, mut shared) = (Vec::new(), vec![UNSEEN; shared_count]);
        let mut weld = |face: &MeshFace| {
            let mut indices: Vec<u32> = Vec::with_capacity(face.patch.vertices.len());
            for (index, vertex) in face.patch.vertices.iter().enumerate() {
                let mut own = indices.get(vertex.same_as as usize).copied().unwrap_or(UNSEEN);
                let slot = face.shared.get(index).map_or(&mut own, |&number| &mut shared[number as usize]);
                if *slot == UNSEEN {
                    *slot = points.len() as u32;
                    points.push(vertex.position);
                }
                indices.push(*slot);
            }
            indices
        };
        let indices = self.faces.iter().map(&mut weld).collect();
        (points, indices)
    }
}
