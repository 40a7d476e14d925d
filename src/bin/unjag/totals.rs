//! The report of a command that makes images or references.

use crate::outcome::{Outcome, Status};
use crate::report;
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::time::Instant;
use unjag::{BoundKind, Reference, Summary};

/// The figures of all the frames of a run. Its seconds leave out no part of the run.
pub struct Totals {
    lap_start: Instant,
    pub load: f64,
    pub render: f64,
    pub write: f64,
    numbers: RangeInclusive<u32>,
    frames: Frames,
}

/// The size, settings and instruction set are those of the first frame.
#[derive(Default)]
struct Frames {
    count: u32,
    size: [u32; 2],
    settings: Value,
    simd: String,
    /// For references, the weakest kind.
    bound_kind: Option<BoundKind>,
    samples: u64,
    fallback_pixels: u64,
    dropped_samples: u64,
    /// The largest estimate or bound, if there is a tolerance.
    error: Option<f64>,
    pixels_over: u64,
    missed: bool,
    warnings: Vec<String>,
}

impl Totals {
    pub fn new(started: Instant, numbers: RangeInclusive<u32>) -> Self {
        Self { lap_start: started, load: 0.0, render: 0.0, write: 0.0, numbers, frames: Frames::default() }
    }

    /// The seconds since the last lap.
    pub fn lap(&mut self) -> f64 {
        let now = Instant::now();
        (now - std::mem::replace(&mut self.lap_start, now)).as_secs_f64()
    }

    /// Adds a frame of a render, or of a reference that was made in parts.
    pub fn add(&mut self, summary: &Summary, bound_kind: Option<BoundKind>) {
        let frames = &mut self.frames;
        frames.add(summary.size(), summary.settings(), bound_kind, summary.estimated_error());
        summary.simd().clone_into(&mut frames.simd);
        frames.samples += summary.samples();
        frames.fallback_pixels += summary.fallback_pixels();
        frames.dropped_samples += summary.dropped_samples();
        frames.pixels_over += summary.pixels_over().unwrap_or(0);
        frames.missed |= summary.missed_named_tolerance();
        summary.warnings().iter().for_each(|warning| frames.warn(warning));
    }

    /// Adds a reference that was made in memory, with the tolerance that the user named for it.
    pub fn add_reference(&mut self, reference: &Reference, named_tolerance: Option<f64>) {
        let (frames, image, over, most) =
            (&mut self.frames, reference.image(), reference.pixels_over(), reference.max_bound());
        frames.add(image.size(), reference.settings(), Some(reference.bound_kind()), Some(most));
        frames.pixels_over += over;
        if over > 0 {
            frames.missed |= named_tolerance.is_some();
            frames.warn(&format!(
                "the bounds of {over} pixels are above the tolerance of {}, up to {most:.2e}: the limit on work or \
                 the precision of the file was reached, or the signal is not finite there",
                reference.tolerance()
            ));
        }
    }

    /// Warns that the flag for this setting was given in vain, if the pixels do not depend on it.
    pub fn warn_if_unused(&mut self, setting: &str, cause_and_cure: &str) {
        if self.frames.settings.get(setting).is_none() {
            self.frames.warn(&format!("--{setting} is ignored, because {cause_and_cure}"));
        }
    }

    /// The flags that give the settings with these `names`.
    pub fn as_flags(&self, names: &[&str]) -> String {
        let flag = |name: &&str| format!("--{name} {}", self.frames.settings[name].to_string().trim_matches('"'));
        names.iter().map(flag).collect::<Vec<_>>().join(" ")
    }

    /// For references, the weakest kind of bound and the largest bound.
    pub fn bounds(&self) -> Option<(BoundKind, f64)> {
        self.frames.bound_kind.zip(self.frames.error)
    }

    pub fn report(self, as_json: bool, threads: usize) -> Outcome {
        let Self { load, render, write, numbers, frames, .. } = self;
        report::warn(&frames.warnings);
        if as_json {
            let head = json!({
                "size": frames.size,
                "frames": frames.count,
                "first_frame": numbers.start(),
                "last_frame": numbers.end(),
                "settings": frames.settings,
            });
            let tail = json!({
                "seconds": { "load": load, "render": render, "write": write },
                "threads": threads,
                "warnings": frames.warnings,
            });
            report::print_json(report::merged(report::merged(head, frames.figures()), tail))?;
        }
        Ok(Status::missed_if(frames.missed))
    }
}

impl Frames {
    fn add(&mut self, size: [u32; 2], settings: &[(String, String)], kind: Option<BoundKind>, error: Option<f64>) {
        if self.count == 0 {
            (self.size, self.settings) = (size, report::settings_json(settings));
            if self.settings.get("for").is_some() {
                self.settings["tolerance"] = Value::Null;
            }
        }
        self.count += 1;
        self.bound_kind =
            self.bound_kind.into_iter().chain(kind).max_by(|a, b| a.miss_rate().total_cmp(&b.miss_rate()));
        self.error = self.error.into_iter().chain(error).reduce(f64::max);
    }

    fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// The keys in which a render and a reference differ.
    fn figures(&self) -> Value {
        // JSON has no infinity.
        let error = self.error.map(|error| error.min(f32::MAX.into()));
        if let Some(kind) = self.bound_kind {
            return json!({
                "max_bound": error,
                "bound_kind": kind.to_string(),
                "miss_rate": kind.miss_rate(),
                "pixels_over": self.pixels_over,
            });
        }
        let counts = json!({
            "samples": self.samples,
            "simd": self.simd,
            "fallback_pixels": self.fallback_pixels,
            "dropped_samples": self.dropped_samples,
        });
        let estimate = error.map(|error| json!({ "estimated_error": error, "pixels_over": self.pixels_over }));
        report::merged(counts, estimate.unwrap_or_default())
    }
}
