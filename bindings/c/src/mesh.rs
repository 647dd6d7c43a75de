//! Triangles.

use std::ffi::{CString, c_char};

use crate::error::{Error, Status, guarded};
use crate::shape::{Shape, mesh_options};
use crate::{c_string, first, free, given, hand_over};

/// The triangles of a shape. Each face has vertices of its own, which along an edge equal its neighbour's exactly.
pub struct Mesh {
    triangles: broach::Mesh,
    names: Vec<CString>,
}

/// The arrays of a mesh, which live as long as it does.
#[repr(C)]
pub struct MeshData {
    pub vertex_count: usize,
    pub triangle_count: usize,
    pub face_count: usize,
    /// x, y and z of each vertex.
    pub positions: *const f64,
    /// The exact outward unit normal at each vertex.
    pub normals: *const f64,
    /// Three vertices for each triangle, anticlockwise as seen from outside.
    pub triangles: *const u32,
    /// The face of each triangle.
    pub triangle_faces: *const u32,
}

/// Triangles within `chord` of the faces, which turn by at most `degrees` along a side. Zero gives the default of each:
/// about a thousandth of the solid's size, and 15.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_mesh(
    shape: *const Shape,
    chord: f64,
    degrees: f64,
    mesh: *mut *mut Mesh,
    error: *mut *mut Error,
) -> Status {
    let make = || {
        let triangles = given(unsafe { shape.as_ref() }, "shape")?.solids.mesh(&mesh_options(chord, degrees))?;
        Ok(Mesh { names: triangles.faces.iter().map(|face| c_string(&face.name)).collect(), triangles })
    };
    unsafe { guarded(error, || hand_over(mesh, "mesh", make)) }
}

/// The arrays of a mesh; empty ones for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_mesh_data(mesh: *const Mesh) -> MeshData {
    let empty = broach::Mesh::default();
    let own = unsafe { mesh.as_ref() }.map_or(&empty, |mesh| &mesh.triangles);
    MeshData {
        vertex_count: own.positions.len(),
        triangle_count: own.triangles.len(),
        face_count: own.faces.len(),
        positions: first(own.positions.as_flattened()),
        normals: first(own.normals.as_flattened()),
        triangles: first(own.triangles.as_flattened()),
        triangle_faces: first(&own.triangle_faces),
    }
}

/// The persistent name of a face, counted from 0; NULL after the last. It lives as long as the mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_mesh_face_name(mesh: *const Mesh, face: usize) -> *const c_char {
    unsafe { mesh.as_ref() }.and_then(|mesh| mesh.names.get(face)).map_or(std::ptr::null(), |name| name.as_ptr())
}

/// Frees a mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_mesh_free(mesh: *mut Mesh) {
    unsafe { free(mesh) }
}
