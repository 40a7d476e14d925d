//! The progress bar, and Ctrl-C.
//!
//! Until long work starts there is nothing to save or tidy, so an interrupt ends the process at once. From then on it
//! asks the work to stop. Either way the process ends by the signal, which is what stops a shell's loop.
//! A hang-up is left alone, so that `nohup` works.

use crate::host;
use crate::outcome::Result;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::io::IsTerminal;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use unjag::Control;

static EXITS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// The last signal that came, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

const STEPS: u64 = 1000;

pub fn catch_interrupts() -> Result<()> {
    for signal in [SIGINT, SIGTERM] {
        if can_end_by_a_signal() {
            signal_hook::flag::register_conditional_default(signal, EXITS_AT_ONCE.clone())?;
        } else {
            signal_hook::flag::register_conditional_shutdown(signal, status_of(signal), EXITS_AT_ONCE.clone())?;
        }
        signal_hook::flag::register_usize(signal, CAUGHT.clone(), signal as usize)?;
        signal_hook::flag::register(signal, STOP.clone())?;
    }
    Ok(())
}

/// The first process of a container cannot: the kernel discards the signal.
fn can_end_by_a_signal() -> bool {
    std::process::id() != 1
}

/// What a shell reports for a process that `signal` ended.
fn status_of(signal: i32) -> i32 {
    128 + signal
}

/// Ends the process by the signal that was put off, if there was one.
pub fn end_if_interrupted() {
    let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) as i32 else { return };
    if can_end_by_a_signal() {
        // It returns only for a signal that it does not know.
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(status_of(signal));
}

/// From now on, an interrupt does not cut short the writing of a file.
pub fn defer_interrupts() {
    EXITS_AT_ONCE.store(false, Ordering::SeqCst);
}

/// An error if an interrupt was put off, for a loop that the library does not run.
pub fn check_interrupt() -> Result<()> {
    if STOP.load(Ordering::SeqCst) { Err("interrupted".into()) } else { Ok(()) }
}

/// Long work that is under way. Its bar goes when it is dropped.
pub struct Progress {
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Shows a bar if standard error is a terminal.
    pub fn start(verb: &'static str) -> Self {
        defer_interrupts();
        let bar = (std::io::stderr().is_terminal() && host::current().is_none()).then(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
            ProgressBar::new(STEPS).with_style(style.expect("the template is valid")).with_message(verb)
        });
        Self { bar }
    }

    /// What the library needs to move the bar and to be interrupted.
    pub fn control(&self) -> Control {
        let control = host::current().map_or_else(|| Control::new().stopped_by(STOP.clone()), |host| host.control());
        match self.bar.clone() {
            Some(bar) => {
                control.on_progress(move |done| bar.set_position(bar.position().max((done * STEPS as f64) as u64)))
            }
            None => control,
        }
    }

    /// Each frame, with a control for its equal share of the bar.
    pub fn frames(&self, frames: RangeInclusive<u32>) -> impl Iterator<Item = (u32, Control)> {
        let (control, share) = (self.control(), 1.0 / frames.clone().count() as f64);
        (frames.enumerate())
            .map(move |(index, frame)| (frame, control.part(index as f64 * share, (index + 1) as f64 * share)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
