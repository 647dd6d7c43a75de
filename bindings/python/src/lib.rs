//! The native half of the Python package. The package's own modules give it names, types and documentation.

mod arrays;
mod handle;
mod model;
mod pool;
mod shape;

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The Python exception for an error of the kernel.
fn raised(error: broach::Error) -> PyErr {
    Python::attach(|py| {
        let (kind, point, faces) = (error.kind().word(), error.point(), error.faces());
        let arguments =
            (error.to_string(), kind, error.feature(), error.instance(), error.line(), point, faces, error.largest());
        let made = py.import("broach._error").and_then(|module| module.getattr("Error")?.call1(arguments));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

/// The value that `name` stands for among `choices`.
fn choose<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(name));
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        PyValueError::new_err(format!("{what} must be one of {}, not {name:?}", names.join(", ")))
    })
}

/// The files that a model file imports.
#[pyfunction]
fn imported_by(py: Python<'_>, model: PathBuf) -> Vec<PathBuf> {
    py.detach(|| broach::files::imported_by(&model, &Default::default()))
}

#[pymodule]
fn _broach(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(imported_by, module)?)?;
    module.add_class::<handle::Handle>()?;
    module.add_class::<shape::Mesher>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<shape::Shape>()
}
