//! Triangle meshes of shapes.

use broach_render::Scene;

use crate::{Error, Shape};

/// How closely a mesh follows the exact faces. Start from the default and set what you need.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The greatest distance from the mesh to the surface, in millimetres. By default each solid gets a thousandth of
    /// its size, or less if its walls are so thin that its volume would be over a hundredth out.
    pub chord: Option<f64>,
    /// The greatest turn of the surface along one side of a triangle, in radians. The default is 15°.
    pub angle: Option<f64>,
}

/// The triangles of every placed solid of a shape. Each solid's are closed: along an edge, the vertices of its two
/// faces have the same positions to the last bit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// In millimetres. Each face has vertices of its own.
    pub positions: Vec<[f64; 3]>,
    /// The exact outward unit normal at each position.
    pub normals: Vec<[f64; 3]>,
    /// Indices into the positions, anticlockwise as seen from outside.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, an index into the faces.
    pub triangle_faces: Vec<u32>,
    /// The faces of all placed solids.
    pub faces: Vec<MeshFace>,
    /// A polyline along each edge.
    pub edges: Vec<Vec<[f64; 3]>>,
}

/// A face of a placed solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshFace {
    /// Its persistent name; for a face read from STEP, `#` and its instance number.
    pub name: String,
    /// The name of its part.
    pub part: String,
    /// Red, green, blue and opacity from 0 to 1, if a style gives it a colour.
    pub colour: Option<[f64; 4]>,
}

/// Meshes one shape after another, and meshes again only the faces that differ from the last.
#[derive(Default)]
pub struct Mesher(Vec<broach_brep::mesh::Mesher>);

impl Mesher {
    /// The same mesh as [`Shape::mesh`] gives.
    pub fn mesh(&mut self, shape: &Shape, options: &MeshOptions) -> Result<Mesh, Error> {
        Mesh::of(&shape.scene(&shape.bodies, &shape.histories, &shape.fineness(options), &mut self.0)?)
    }
}

impl std::fmt::Debug for Mesher {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesher").finish_non_exhaustive()
    }
}

impl Shape {
    /// Triangles with exact normals and the names of their faces.
    ///
    /// ```
    /// let cube = broach::Shape::of(broach::feature::Block::new([1.0; 3]))?;
    /// let mesh = cube.mesh(&Default::default())?;
    /// assert_eq!((mesh.triangles.len(), mesh.faces.len(), mesh.edges.len()), (12, 6, 12));
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn mesh(&self, options: &MeshOptions) -> Result<Mesh, Error> {
        Mesher::default().mesh(self, options)
    }
}

impl Mesh {
    fn of(scene: &Scene) -> Result<Self, Error> {
        scene.check_size().map_err(|error| Error::new(crate::ErrorKind::Output, error))?;
        let mut mesh = Self::default();
        for (node, shape, place) in scene.instances() {
            let shape = &scene.shapes[shape];
            let order = if place.is_mirror() { [0, 2, 1] } else { [0, 1, 2] };
            for (face, tag) in shape.mesh.faces.iter().zip(shape.tags.iter()) {
                let (patch, first) = (&face.patch, mesh.positions.len() as u32);
                mesh.positions
                    .extend(patch.vertices.iter().map(|vertex| <[f64; 3]>::from(place.point(&vertex.position))));
                mesh.normals
                    .extend(patch.vertices.iter().map(|vertex| <[f64; 3]>::from(place.direction(&vertex.normal))));
                mesh.triangles
                    .extend(patch.triangles.iter().map(|triangle| order.map(|corner| first + triangle[corner])));
                mesh.triangle_faces.resize(mesh.triangles.len(), mesh.faces.len() as u32);
                let colour =
                    shape.style(face).paint().map(|(colour, opacity)| [colour.0[0], colour.0[1], colour.0[2], opacity]);
                mesh.faces.push(MeshFace { name: tag.name.clone(), part: node.name.clone(), colour });
            }
            let edges = shape.mesh.edges.iter();
            mesh.edges.extend(edges.map(|edge| edge.points.iter().map(|point| place.point(point).into()).collect()));
        }
        Ok(mesh)
    }
}
