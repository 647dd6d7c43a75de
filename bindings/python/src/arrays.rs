//! Numbers to and from NumPy, as they lie in memory.

use broach::Error;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rayon::prelude::*;

use crate::pool::run;

/// Fewer rows than this take less time than waking a thread.
const FEW: usize = 64;

pub fn packed<'py, T: Copy, const N: usize>(
    py: Python<'py>,
    numbers: &[T],
    bytes: fn(T) -> [u8; N],
) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, numbers.iter().map(|&number| bytes(number)).collect::<Vec<_>>().as_flattened())
}

/// The answer to each row of `N` doubles.
pub fn in_batch<'py, const N: usize, const ROWS: usize, const COLUMNS: usize>(
    py: Python<'py>,
    given: &[u8],
    answer: impl Fn([f64; N]) -> Result<[[f64; COLUMNS]; ROWS], Error> + Sync,
) -> PyResult<Bound<'py, PyByteArray>> {
    let numbers: Vec<f64> = given.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
    if !numbers.iter().all(|number| number.is_finite()) {
        return Err(PyValueError::new_err("every number must be finite"));
    }
    let rows: &[[f64; N]] = numbers.as_chunks().0;
    let answers: Vec<_> = if rows.len() < FEW {
        py.detach(|| rows.iter().map(|&row| answer(row)).collect::<Result<_, _>>()).map_err(crate::raised)?
    } else {
        run(py, |control| {
            let some = |rows: &[[f64; N]]| control.check().and_then(|()| rows.iter().map(|&row| answer(row)).collect());
            let all: Vec<Result<Vec<_>, _>> = rows.par_chunks(FEW).map(some).collect();
            Ok(all.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
        })?
    };
    Ok(packed(py, answers.as_flattened().as_flattened(), f64::to_ne_bytes))
}
