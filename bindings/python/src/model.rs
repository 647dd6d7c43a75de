//! Parametric models. Steps and picks cross as JSON, in the form of the model file.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use broach::feature::Step;
use broach::{Control, Syntax, json};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::PyDict;

use crate::choose;
use crate::pool::{run, run_reporting};
use crate::shape::{Shape, write_options};

const SYNTAXES: [(&str, Syntax); 2] = [("toml", Syntax::Toml), ("json", Syntax::Json)];

/// Name, feature, kind, area, centroid and normal.
type Face = (String, String, &'static str, f64, [f64; 3], Option<[f64; 3]>);
/// Name, kind, length, points and convexity.
type Edge = (String, &'static str, f64, [[f64; 3]; 3], Option<bool>);

#[pyclass(frozen, module = "broach._broach")]
pub struct Model(Mutex<broach::Model>);

impl Model {
    /// Calls from several threads take turns.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut broach::Model, &Control) -> Result<T, broach::Error> + Send,
    ) -> PyResult<T> {
        let model = &mut *self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        run(py, |control| work(model, control))
    }
}

impl From<broach::Model> for Model {
    fn from(model: broach::Model) -> Self {
        Self(Mutex::new(model))
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(name: &str) -> Self {
        broach::Model::new(name).into()
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, encoding: Option<String>) -> PyResult<Self> {
        let mut options = broach::ReadOptions::default();
        options.encoding = encoding;
        run(py, |_| broach::Model::open_with(path, &options)).map(Self::from)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str, syntax: &str, folder: PathBuf) -> PyResult<Self> {
        let syntax = choose("syntax", syntax, &SYNTAXES)?;
        run(py, |_| broach::Model::parse(text, syntax, folder)).map(Self::from)
    }

    #[staticmethod]
    fn schema() -> String {
        broach::Model::schema()
    }

    fn copy(&self, py: Python<'_>) -> PyResult<Self> {
        self.with(py, |model, _| Ok(model.clone().into()))
    }

    fn name(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |model, _| Ok(model.name().to_owned()))
    }

    fn steps(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |model, _| Ok(model.steps().map(|step| step.name.clone()).collect()))
    }

    fn step(&self, py: Python<'_>, name: &str) -> PyResult<String> {
        self.with(py, |model, _| model.step_json(name))
    }

    fn parameters(&self, py: Python<'_>) -> PyResult<Vec<(String, f64)>> {
        self.with(py, |model, _| Ok(model.parameters().into_iter().map(|own| (own.name, own.value)).collect()))
    }

    fn define(&self, py: Python<'_>, name: &str, value: &str) -> PyResult<()> {
        self.with(py, |model, _| model.define(name, value))
    }

    fn set(&self, py: Python<'_>, target: &str, value: &str) -> PyResult<()> {
        self.with(py, |model, _| model.set(target, value))
    }

    fn insert(&self, py: Python<'_>, step: &str, before: Option<&str>) -> PyResult<()> {
        self.with(py, |model, _| model.insert_json(step, before))
    }

    fn edit(&self, py: Python<'_>, name: &str, changes: &str, removed: Vec<String>) -> PyResult<()> {
        self.with(py, |model, _| {
            model.edit_json(name, changes, &removed.iter().map(String::as_str).collect::<Vec<_>>())
        })
    }

    fn remove(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.with(py, |model, _| model.remove(name))
    }

    fn reorder(&self, py: Python<'_>, name: &str, before: Option<&str>) -> PyResult<()> {
        self.with(py, |model, _| model.reorder(name, before))
    }

    fn rename(&self, py: Python<'_>, name: &str, new: &str) -> PyResult<()> {
        self.with(py, |model, _| model.rename(name, new))
    }

    fn parts(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |model, _| Ok(model.parts_json()))
    }

    fn set_part(&self, py: Python<'_>, part: &str) -> PyResult<()> {
        self.with(py, |model, _| model.set_part_json(part).map(drop))
    }

    fn remove_part(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.with(py, |model, _| model.remove_part(name))
    }

    fn insert_shape(
        &self,
        py: Python<'_>,
        name: &str,
        shape: &Shape,
        combine: &str,
        before: Option<&str>,
    ) -> PyResult<()> {
        self.with(py, |model, _| {
            let step = Step::new(name, shape.0.to_feature()?).combine(json::read(combine)?);
            model.insert(step, before)
        })
    }

    fn present(&self, py: Python<'_>, presentation: &str) -> PyResult<()> {
        self.with(py, |model, _| model.present_json(presentation).map(drop))
    }

    fn evaluate(&self, py: Python<'_>, until: Option<&str>, progress: Option<Py<PyAny>>) -> PyResult<Shape> {
        let model = &mut *self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        let shape = run_reporting(py, progress, |control| match until {
            Some(step) => model.roll_back(step, control),
            None => model.evaluate_with(control),
        });
        shape.map(Shape)
    }

    fn to_step(&self, py: Python<'_>, options: &Bound<'_, PyDict>) -> PyResult<(String, Vec<String>)> {
        let options = write_options(options)?;
        self.with(py, |model, _| model.to_step(&options))
    }

    fn last_good(&self, py: Python<'_>) -> PyResult<Shape> {
        self.with(py, |model, _| Ok(Shape(model.last_good())))
    }

    fn steps_built(&self, py: Python<'_>) -> PyResult<usize> {
        self.with(py, |model, _| Ok(model.steps_built()))
    }

    fn faces(&self, py: Python<'_>, picks: &str) -> PyResult<Vec<Face>> {
        let faces = self.with(py, |model, control| {
            model.evaluate_with(control)?;
            model.faces(model.picks_from_json(picks)?)
        })?;
        Ok(faces.into_iter().map(|own| (own.name, own.feature, own.kind, own.area, own.centroid, own.normal)).collect())
    }

    fn edges(&self, py: Python<'_>, picks: &str) -> PyResult<Vec<Edge>> {
        let edges = self.with(py, |model, control| {
            model.evaluate_with(control)?;
            model.edges(model.picks_from_json(picks)?)
        })?;
        Ok(edges.into_iter().map(|own| (own.name, own.kind, own.length, own.points, own.convex)).collect())
    }

    fn text(&self, py: Python<'_>, syntax: &str) -> PyResult<String> {
        let syntax = choose("syntax", syntax, &SYNTAXES)?;
        self.with(py, |model, _| model.to_text(syntax))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, options: &Bound<'_, PyDict>) -> PyResult<Vec<String>> {
        let options = write_options(options)?;
        self.with(py, |model, _| model.save(path, &options))
    }
}
