//! Finished solids.

use std::path::PathBuf;

use broach::{Document, Format, MeshOptions, ReadOptions, Section, WriteOptions};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict};

use crate::choose;
use crate::pool::run;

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
            "section" => options.picture.section = Some(Section { normal: value.extract()?, point: None }),
            "perspective" => options.picture.perspective = value.extract()?,
            "colour_by_feature" => options.picture.colour_by_feature = value.extract()?,
            other => return Err(PyTypeError::new_err(format!("unknown option {other:?}"))),
        }
    }
    Ok(options)
}

/// The numbers as they lie in memory, for NumPy to take over.
fn packed<'py, T: Copy, const N: usize>(
    py: Python<'py>,
    numbers: &[T],
    bytes: fn(T) -> [u8; N],
) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, &numbers.iter().flat_map(|&number| bytes(number)).collect::<Vec<u8>>())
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
    ) -> PyResult<Self> {
        let shape = run(py, |control| {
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

    fn mesh<'py>(&self, py: Python<'py>, chord: Option<f64>, angle: Option<f64>) -> PyResult<Bound<'py, PyDict>> {
        let mut options = MeshOptions::default();
        (options.chord, options.angle) = (chord, angle.map(f64::to_radians));
        let (mesh, parts) = (run(py, |_| self.0.mesh(&options))?, PyDict::new(py));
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
