//! Runs the kernel on its own threads, without the interpreter's lock and within reach of Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use broach::Control;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// That of a main thread, which the kernel's limits on nesting assume.
const STACK_BYTES: usize = 8 << 20;
/// How long Ctrl-C may go unheard.
const PATIENCE: Duration = Duration::from_millis(100);

/// This process's threads. A forked child has none of its parent's, so it starts its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut held = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = held.as_ref().filter(|held| held.0 == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = Arc::new(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?);
    // Dropping the parent's pool would signal threads that do not exist here.
    std::mem::forget(held.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

/// Runs `work` while other Python threads go on. A signal handler that raises cancels it.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce(&Control) -> Result<T, broach::Error> + Send) -> PyResult<T> {
    let (pool, control) = (pool()?, &Control::new());
    let (outcome, interruption) = py.detach(|| {
        pool.in_place_scope(|scope| {
            let ((sender, receiver), mut interruption) = (channel(), None);
            scope.spawn(move |_| drop(sender.send(work(control))));
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Err(RecvTimeoutError::Timeout) => {
                        if let Err(raised) = Python::attach(|py| py.check_signals()) {
                            control.cancel();
                            interruption = Some(raised);
                        }
                    }
                    // Without an outcome the work has panicked, and the scope passes that on.
                    outcome => break (outcome.ok(), interruption),
                }
            }
        })
    });
    match (outcome, interruption) {
        (_, Some(raised)) => Err(raised),
        (Some(outcome), None) => outcome.map_err(crate::raised),
        (None, None) => Err(PyRuntimeError::new_err("the kernel gave no answer")),
    }
}

/// As [`run`], telling `progress` of each stage. An exception that it raises cancels the work.
pub fn run_reporting<T: Send>(
    py: Python<'_>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> Result<T, broach::Error> + Send,
) -> PyResult<T> {
    let Some(progress) = progress else { return run(py, work) };
    let raised = Arc::new(Mutex::new(None));
    let outcome = run(py, |control| {
        let (stop, raised) = (control.clone(), raised.clone());
        work(&control.clone().with_progress(move |stage, done| {
            if let Err(exception) = Python::attach(|py| progress.call1(py, (stage, done)).map(drop)) {
                stop.cancel();
                raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
            }
        }))
    });
    let exception = raised.lock().unwrap_or_else(PoisonError::into_inner).take();
    exception.map_or(outcome, Err)
}
