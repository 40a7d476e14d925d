//! How a caller watches and stops long work.

use crate::error::{Error, ErrorKind, Result};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Reports the progress of a render, a reference or a study, and stops it on request. Clones share their state.
///
/// ```
/// let control = unjag::Control::new().on_progress(|done| eprintln!("{:.0}%", done * 100.0));
/// control.clone().stop();
/// assert!(control.is_stopped());
/// ```
#[derive(Clone, Default)]
pub struct Control {
    stopped: Arc<AtomicBool>,
    progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl Control {
    /// Reports to nobody, and is not stopped.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `progress` with the fraction that is done, from any of the working threads.
    pub fn on_progress(self, progress: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Stops the work once `flag` is true, which a signal handler can bring about.
    pub fn stopped_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { stopped: flag, ..self }
    }

    /// Makes the work end soon, with an error of the kind [`ErrorKind::Interrupted`].
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether [`Control::stop`] has been called.
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// A control for the part of the work that runs from the fraction `start` to the fraction `end`.
    pub fn part(&self, start: f64, end: f64) -> Self {
        let whole = self.clone();
        self.clone().on_progress(move |done| whole.report(start + done * (end - start)))
    }

    pub(crate) fn report(&self, done: f64) {
        if let Some(progress) = &self.progress {
            progress(done);
        }
    }

    /// An error, once the work has been stopped.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_stopped() { Err(Error::new(ErrorKind::Interrupted, "interrupted")) } else { Ok(()) }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("stopped", &self.is_stopped()).finish_non_exhaustive()
    }
}
