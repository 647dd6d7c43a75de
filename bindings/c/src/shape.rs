//! Measuring and writing.

use std::ffi::{CString, c_char};

use broach::{MeshOptions, WriteOptions};

use crate::error::{Error, Status, guarded};
use crate::{c_string, free, given, text};

/// Exact solids, in the assembly that places them.
pub struct Shape {
    pub(crate) solids: broach::Shape,
    warnings: Vec<CString>,
}

impl Shape {
    pub fn new(solids: broach::Shape) -> Self {
        Self { warnings: solids.warnings().iter().map(|warning| c_string(warning)).collect(), solids }
    }
}

/// The figures of a shape over all its placed solids, at unit density. All are zero for an empty shape.
#[repr(C)]
#[derive(Default)]
pub struct Properties {
    /// The number of connected lumps, each with its voids.
    pub solids: usize,
    pub faces: usize,
    pub volume: f64,
    pub area: f64,
    pub centroid: [f64; 3],
    /// The least x, y and z, then the greatest.
    pub bbox: [f64; 6],
    /// The inertia tensor about the centroid.
    pub inertia: [[f64; 3]; 3],
}

/// Zero stands for the default of each.
pub fn mesh_options(chord: f64, degrees: f64) -> MeshOptions {
    let mut options = MeshOptions::default();
    [options.chord, options.angle] = [chord, degrees.to_radians()].map(|value| (value != 0.0).then_some(value));
    options
}

/// Integrates over the exact faces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_measure(
    shape: *const Shape,
    properties: *mut Properties,
    error: *mut *mut Error,
) -> Status {
    let measure = || {
        let out = given(std::ptr::NonNull::new(properties), "properties")?;
        unsafe { out.write(Properties::default()) };
        let own = given(unsafe { shape.as_ref() }, "shape")?.solids.properties()?;
        let broach::Properties { solids, faces, volume, area, inertia, .. } = own;
        let (centroid, bbox) = (own.centroid.unwrap_or_default(), own.bbox.unwrap_or_default());
        unsafe { out.write(Properties { solids, faces, volume, area, centroid, bbox, inertia }) };
        Ok(())
    };
    unsafe { guarded(error, measure) }
}

/// Checks every solid whole. The error gives the place and the faces of the first flaw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_validate(shape: *const Shape, error: *mut *mut Error) -> Status {
    unsafe { guarded(error, || Ok(given(shape.as_ref(), "shape")?.solids.validate()?)) }
}

/// Writes the format that the extension names: step, stl, obj, 3mf, glb, png, svg or html. The file appears whole or
/// not at all. `chord` and `degrees` are as for `broach_shape_mesh`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_write(
    shape: *const Shape,
    path: *const c_char,
    chord: f64,
    degrees: f64,
    error: *mut *mut Error,
) -> Status {
    let write = || {
        let mut options = WriteOptions::default();
        options.mesh = mesh_options(chord, degrees);
        Ok(given(unsafe { shape.as_ref() }, "shape")?.solids.write(unsafe { text(path, "path") }?, &options)?)
    };
    unsafe { guarded(error, write) }
}

/// What was assumed or left out on the way, counted from 0; NULL after the last. It lives as long as the shape.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_warning(shape: *const Shape, index: usize) -> *const c_char {
    unsafe { shape.as_ref() }.and_then(|shape| shape.warnings.get(index)).map_or(std::ptr::null(), |text| text.as_ptr())
}

/// Frees a shape.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_free(shape: *mut Shape) {
    unsafe { free(shape) }
}
