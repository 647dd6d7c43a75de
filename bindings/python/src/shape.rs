//! Finished solids.

#![allow(clippy::mutable_key_type, reason = "the hash of a handle does not depend on what it caches")]

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use broach::feature::{Picks, Placement, Sheet};
use broach::topology::Face;
use broach::{Document, Format, MeshOptions, ReadOptions, Section, SolidNames, WriteOptions, json};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyByteArray, PyBytes, PyDict};

use crate::arrays::{in_batch, packed};
use crate::choose;
use crate::handle::{Handle, handles};
use crate::pool::{run, run_reporting};

#[pyclass(frozen, module = "broach._broach")]
pub struct Shape(pub broach::Shape);

/// The keyword arguments of the calls that write.
pub fn write_options(given: &Bound<'_, PyDict>) -> PyResult<WriteOptions> {
    let wrong = |error: broach::Error| PyValueError::new_err(error.to_string());
    let mut options = WriteOptions::default();
    for (key, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        match key.extract::<String>()?.as_str() {
            "unit" => options.unit = value.extract::<String>()?.parse().map_err(wrong)?,
            "protocol" => options.protocol = value.extract::<String>()?.parse().map_err(wrong)?,
            "chord" => options.mesh.chord = Some(value.extract()?),
            "angle" => options.mesh.angle = Some(value.extract::<f64>()?.to_radians()),
            "view" => options.picture.view = Some(value.extract()?),
            "size" => options.picture.size = Some(value.extract()?),
            "section" => {
                let point = given.get_item("section_point")?.map(|point| point.extract()).transpose()?.flatten();
                options.picture.section = Some(Section { normal: value.extract()?, point });
            }
            "section_point" => {}
            "dash_hidden" => options.picture.dash_hidden = value.extract()?,
            "perspective" => options.picture.perspective = value.extract()?,
            "colour_by_feature" => options.picture.colour_by_feature = value.extract()?,
            other => return Err(PyTypeError::new_err(format!("unknown option {other:?}"))),
        }
    }
    Ok(options)
}

/// Its distance, point, normal and face, in one row.
fn row(distance: f64, point: [f64; 3], normal: [f64; 3], face: f64) -> [[f64; 8]; 1] {
    [[distance, point[0], point[1], point[2], normal[0], normal[1], normal[2], face]]
}

/// Meshes one shape after another.
#[pyclass(frozen, module = "broach._broach")]
#[derive(Default)]
pub struct Mesher(Mutex<broach::Mesher>);

#[pymethods]
impl Mesher {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn mesh<'py>(
        &self,
        py: Python<'py>,
        shape: &Shape,
        chord: Option<f64>,
        angle: Option<f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let mut options = MeshOptions::default();
        (options.chord, options.angle) = (chord, angle.map(f64::to_radians));
        let mesher = &mut *self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        let (mesh, parts) = (run(py, |_| mesher.mesh(&shape.0, &options))?, PyDict::new(py));
        parts.set_item("positions", packed(py, mesh.positions.as_flattened(), f64::to_ne_bytes))?;
        parts.set_item("normals", packed(py, mesh.normals.as_flattened(), f64::to_ne_bytes))?;
        parts.set_item("triangles", packed(py, mesh.triangles.as_flattened(), u32::to_ne_bytes))?;
        parts.set_item("triangle_faces", packed(py, &mesh.triangle_faces, u32::to_ne_bytes))?;
        let edges = mesh.edges.iter().map(|edge| packed(py, edge.as_flattened(), f64::to_ne_bytes));
        parts.set_item("edges", edges.collect::<Vec<_>>())?;
        let faces = mesh.faces.into_iter().map(|face| (face.name, face.part, face.colour));
        parts.set_item("faces", faces.collect::<Vec<_>>())?;
        Ok(parts)
    }
}

impl Shape {
    /// The place of each face among all.
    fn places(&self, py: Python<'_>) -> PyResult<HashMap<Face, f64>> {
        run(py, |_| Ok(self.0.faces().into_iter().zip((0_u32..).map(f64::from)).collect()))
    }
}

#[pymethods]
impl Shape {
    /// Builds a STEP or model file, after setting values in it.
    #[staticmethod]
    fn evaluate(
        py: Python<'_>,
        path: PathBuf,
        values: Vec<(String, String)>,
        encoding: Option<String>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let shape = run_reporting(py, progress, |control| {
            let mut options = ReadOptions::default();
            options.encoding = encoding;
            if broach::Model::syntax_of(&path).is_some() {
                let mut model = broach::Model::open_with(&path, &options)?;
                values.iter().try_for_each(|(target, value)| model.set(target, value))?;
                return model.evaluate_with(control);
            }
            let mut document = Document::open(&path, &options)?;
            values.iter().try_for_each(|(target, value)| document.set(target, value))?;
            document.evaluate_with(control)
        });
        shape.map(Self)
    }

    #[staticmethod]
    fn from_step(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        run(py, |control| Document::read(data, "", &ReadOptions::default())?.evaluate_with(control)).map(Self)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    #[allow(clippy::type_complexity, reason = "Python unpacks it into named fields")]
    fn properties(
        &self,
        py: Python<'_>,
    ) -> PyResult<(usize, usize, f64, f64, Option<[f64; 3]>, Option<[f64; 6]>, [[f64; 3]; 3])> {
        let own = run(py, |_| self.0.properties())?;
        Ok((own.solids, own.faces, own.volume, own.area, own.centroid, own.bbox, own.inertia))
    }

    fn contains(&self, py: Python<'_>, point: [f64; 3]) -> PyResult<bool> {
        run(py, |_| self.0.contains(point))
    }

    fn combine(&self, py: Python<'_>, operation: &str, others: Vec<Py<Self>>) -> PyResult<Self> {
        type Operation =
            fn(&broach::Shape, &[&broach::Shape], &broach::Control) -> Result<broach::Shape, broach::Error>;
        let operations: [(&str, Operation); 3] = [
            ("union", broach::Shape::union),
            ("difference", broach::Shape::difference),
            ("intersection", broach::Shape::intersection),
        ];
        let operation = choose("the operation", operation, &operations)?;
        let others: Vec<&broach::Shape> = others.iter().map(|other| &other.get().0).collect();
        run(py, |control| operation(&self.0, &others, control)).map(Self)
    }

    fn write(&self, py: Python<'_>, paths: Vec<PathBuf>, options: &Bound<'_, PyDict>) -> PyResult<()> {
        let options = write_options(options)?;
        run(py, |_| self.0.write_all(&paths, &options))
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        extension: &str,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let options = write_options(options)?;
        let bytes = run(py, |_| self.0.to_bytes(Format::of(format!("output.{extension}"))?, &options))?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn omissions(&self, py: Python<'_>, extension: &str, options: &Bound<'_, PyDict>) -> PyResult<Vec<String>> {
        let options = write_options(options)?;
        run(py, |_| Ok(self.0.omissions(Format::of(format!("output.{extension}"))?, &options)))
    }

    fn archive(&self, py: Python<'_>) -> PyResult<(String, Vec<SolidNames>)> {
        run(py, |_| self.0.to_archive())
    }

    #[staticmethod]
    fn from_archive(py: Python<'_>, step: &str, names: Vec<SolidNames>) -> PyResult<Self> {
        run(py, |_| broach::Shape::from_archive(step.as_bytes(), &names)).map(Self)
    }

    fn apply(&self, py: Python<'_>, step: &str) -> PyResult<Self> {
        run(py, |control| self.0.apply(json::read(step)?, control)).map(Self)
    }

    fn split(&self, py: Python<'_>, surface: &str) -> PyResult<[Self; 2]> {
        Ok(run(py, |control| self.0.split(json::read::<Sheet>(surface)?, control))?.map(Self))
    }

    fn section(&self, py: Python<'_>, plane: &str) -> PyResult<String> {
        run(py, |_| Ok(json::write(&self.0.section(json::read::<Placement>(plane)?)?)))
    }

    fn validate(&self, py: Python<'_>) -> PyResult<()> {
        run(py, |_| self.0.validate())
    }

    fn handles(&self, py: Python<'_>, kind: &str, picks: Option<&str>) -> PyResult<Vec<Handle>> {
        run(py, |_| {
            Ok(match (kind, picks.map(json::read::<Picks>).transpose()?) {
                ("parts", _) => handles(self.0.parts()),
                ("solids", _) => handles(self.0.solids()?),
                ("faces", None) => handles(self.0.faces()),
                ("faces", Some(picks)) => handles(self.0.find_faces(picks)?),
                ("edges", None) => handles(self.0.edges()),
                ("edges", Some(picks)) => handles(self.0.find_edges(picks)?),
                _ => handles(self.0.vertices()),
            })
        })
    }

    fn closest(&self, py: Python<'_>, point: [f64; 3]) -> PyResult<(f64, [f64; 3], Handle, Option<Handle>)> {
        let near = run(py, |_| self.0.closest(point))?;
        Ok((near.distance, near.point, near.face.into(), near.edge.map(Into::into)))
    }

    fn closest_points<'py>(&self, py: Python<'py>, points: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        let places = self.places(py)?;
        in_batch(py, points, |point| {
            let near = self.0.closest(point)?;
            Ok(row(near.distance, near.point, near.face.normal(near.face.parameters(near.point)), places[&near.face]))
        })
    }

    #[allow(clippy::type_complexity, reason = "Python unpacks it into named fields")]
    fn hits(
        &self,
        py: Python<'_>,
        origin: [f64; 3],
        direction: [f64; 3],
    ) -> PyResult<Vec<(f64, [f64; 3], [f64; 3], Handle)>> {
        let hits = run(py, |_| self.0.hits(origin, direction))?;
        Ok(hits.into_iter().map(|hit| (hit.distance, hit.point, hit.normal, hit.face.into())).collect())
    }

    fn first_hits<'py>(&self, py: Python<'py>, rays: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        let (places, miss) = (self.places(py)?, row(f64::INFINITY, [f64::NAN; 3], [f64::NAN; 3], -1.0));
        in_batch(py, rays, |[x, y, z, dx, dy, dz]| {
            let hit = self.0.first_hit([x, y, z], [dx, dy, dz])?;
            Ok(hit.map_or(miss, |hit| row(hit.distance, hit.point, hit.normal, places[&hit.face])))
        })
    }

    fn distance(&self, py: Python<'_>, other: &Self) -> PyResult<(f64, [[f64; 3]; 2], Vec<Handle>)> {
        let least = run(py, |control| self.0.distance(&other.0, control))?;
        Ok((least.distance, least.points, handles(least.faces)))
    }

    #[allow(clippy::type_complexity, reason = "Python unpacks it into named fields")]
    fn clashes(&self, py: Python<'_>) -> PyResult<Vec<(Vec<Handle>, [f64; 3], Option<f64>)>> {
        let all = run(py, |control| self.0.clashes(control))?;
        Ok(all.into_iter().map(|clash| (handles(clash.parts), clash.point, clash.volume)).collect())
    }
}
