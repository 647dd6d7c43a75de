//! Cancelling a long operation, and hearing how far it has got.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;

type Listener = dyn Fn(&str, f64) + Send + Sync;

/// Copies share one cancellation flag, so another thread can hold one.
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
    is_curt: bool,
}

impl Control {
    /// `listener` gets the name of the current stage and the share of it that is done.
    pub fn with_progress(self, listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// An operation that fails does not search for the largest size that works, which takes a dozen more builds.
    pub fn without_advice(self) -> Self {
        Self { is_curt: true, ..self }
    }

    pub(crate) fn wants_advice(&self) -> bool {
        !self.is_curt
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports progress, then fails if the operation has been cancelled.
    pub fn report(&self, stage: &str, done: f64) -> Result<(), Error> {
        if let Some(listener) = &self.listener {
            listener(stage, done);
        }
        self.check()
    }
}

impl std::fmt::Debug for Control {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Control").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}
