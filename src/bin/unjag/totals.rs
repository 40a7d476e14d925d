//! The report of a command that makes images.

use crate::outcome::{Outcome, Status};
use crate::report;
use serde_json::{Value, json};
use std::time::Instant;
use unjag::{BoundKind, Summary};

/// The figures of all the frames of a run. Its seconds leave out no part of the run.
pub struct Totals {
    lap_start: Instant,
    pub load: f64,
    pub render: f64,
    pub write: f64,
    /// Set for references.
    pub bound_kind: Option<BoundKind>,
    /// The size and summary of the first frame.
    first: Option<([u32; 2], Summary)>,
    frames: u32,
    samples: u64,
    fallback_pixels: u64,
    dropped_samples: u64,
    estimated_error: f64,
    pixels_over: u64,
    missed: bool,
    warnings: Vec<String>,
}

impl Totals {
    pub fn new(started: Instant) -> Self {
        Self {
            lap_start: started,
            load: 0.0,
            render: 0.0,
            write: 0.0,
            bound_kind: None,
            first: None,
            frames: 0,
            samples: 0,
            fallback_pixels: 0,
            dropped_samples: 0,
            estimated_error: 0.0,
            pixels_over: 0,
            missed: false,
            warnings: Vec::new(),
        }
    }

    /// The seconds since the last lap.
    pub fn lap(&mut self) -> f64 {
        let now = Instant::now();
        (now - std::mem::replace(&mut self.lap_start, now)).as_secs_f64()
    }

    pub fn seconds(&self) -> Value {
        json!({ "load": self.load, "render": self.render, "write": self.write })
    }

    pub fn add(&mut self, size: [u32; 2], summary: &Summary) {
        self.first.get_or_insert_with(|| (size, summary.clone()));
        self.frames += 1;
        self.samples += summary.samples();
        self.fallback_pixels += summary.fallback_pixels();
        self.dropped_samples += summary.dropped_samples();
        self.estimated_error = self.estimated_error.max(summary.estimated_error().unwrap_or(0.0));
        self.pixels_over += summary.pixels_over().unwrap_or(0);
        self.missed |= summary.missed_named_tolerance();
        for warning in summary.warnings() {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
    }

    pub fn report(self, as_json: bool, threads: usize) -> Outcome {
        report::warn(&self.warnings);
        if let Some((size, first)) = self.first.as_ref().filter(|_| as_json) {
            let mut object: Value = json!({
                "size": size,
                "frames": self.frames,
                "settings": report::settings_json(first.settings()),
                "samples": self.samples,
                "seconds": self.seconds(),
                "simd": first.simd(),
                "threads": threads,
                "fallback_pixels": self.fallback_pixels,
                "dropped_samples": self.dropped_samples,
                "warnings": self.warnings,
            });
            if let Some(kind) = self.bound_kind {
                object["bound_kind"] = kind.to_string().into();
                object["miss_rate"] = kind.miss_rate().into();
            }
            if first.estimated_error().is_some() {
                object[if self.bound_kind.is_some() { "max_bound" } else { "estimated_error" }] =
                    self.estimated_error.min(f32::MAX.into()).into();
                object["pixels_over"] = self.pixels_over.into();
            }
            report::print_json(object)?;
        }
        Ok(Status::missed_if(self.missed))
    }
}
