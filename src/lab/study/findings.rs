//! All that a study has measured, and the same as JSON.

use super::methods::{Impossible, Method, one_for_each_filter};
use super::run::{Cost, Results, Run};
use super::subject::Subject;
use crate::kernel::Kernel;
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::time::Instant;

pub(super) struct Findings<'a> {
    pub subject: Subject<'a>,
    pub display: &'a Kernel,
    pub frames: RangeInclusive<u32>,
    /// In the order of the runs, of which they are the first.
    pub methods: Vec<Method>,
    pub impossible: Vec<Impossible>,
    pub results: Results,
    pub start: Instant,
}

impl Findings<'_> {
    /// The runs that unjag rendered.
    pub fn rendered(&self) -> impl Iterator<Item = (&Method, &Run, Cost)> {
        self.methods.iter().zip(&self.results.runs).filter_map(|(method, run)| Some((method, run, run.cost?)))
    }

    /// The runs that are the user's own pictures.
    pub fn users(&self) -> &[Run] {
        &self.results.runs[self.methods.len()..]
    }

    /// Every run, the user's first.
    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.users().iter().chain(&self.results.runs[..self.methods.len()])
    }

    /// As [`Findings::runs`], each with its method if it has one.
    pub fn runs_mut(&mut self) -> impl Iterator<Item = (Option<&Method>, &mut Run)> {
        let (rendered, users) = self.results.runs.split_at_mut(self.methods.len());
        users.iter_mut().map(|run| (None, run)).chain(self.methods.iter().map(Some).zip(rendered))
    }

    fn filter_of(&self, run: &Run) -> &Kernel {
        &one_for_each_filter(&self.methods)[run.filter].plan.filter
    }

    /// The combinations that were left out, and then what the renders warned of.
    pub fn warnings(&self) -> Vec<String> {
        let left_out =
            self.impossible.iter().map(|Impossible { name, reason, .. }| format!("left out {name}: {reason}"));
        left_out.chain(self.results.log.warnings.iter().cloned()).collect()
    }

    pub fn samples_a_pixel(&self, cost: Cost) -> f64 {
        cost.samples as f64 / self.methods[0].plan.crop.pixels() as f64
    }

    pub fn json(&self) -> Value {
        let settings = |settings: &[(&str, String)]| -> Value {
            let typed = |text: &str| text.parse().map_or_else(|_| text.into(), Value::Number);
            settings.iter().map(|(key, value)| (*key, typed(value))).collect()
        };
        let run = |(index, run): (usize, &Run)| {
            let [blur, prealiasing, postaliasing, noise, total] = run.parts;
            let mut object = json!({
                "name": run.name, "settings": self.methods.get(index).map(|method| settings(&method.plan.describe())),
                "samples": run.cost.map(|cost| cost.samples), "seconds": run.cost.map(|cost| cost.seconds()),
                "timings": run.cost.map_or(Vec::new(), |cost| cost.timings.into()), "seeds": run.seeds,
                "uncertainty": run.uncertainty,
                "filter": self.filter_of(run).to_string(), "rmse": run.rmse,
                "total": total, "prealiasing": prealiasing, "postaliasing": postaliasing, "blur": blur, "noise": noise,
            });
            if let Some(flicker) = run.flicker {
                object["flicker"] = flicker.into();
            }
            object
        };
        let impossible =
            self.impossible.iter().map(|run| json!({ "settings": settings(&run.flags), "reason": run.reason }));
        let (log, seconds) = (&self.results.log, self.start.elapsed().as_secs_f64());
        json!({
            "scene": self.subject.name(),
            "display": self.display.to_string(),
            "frame_range": [self.frames.start(), self.frames.end()],
            "seconds": { "renders": log.render_seconds, "references": log.reference_seconds, "total": seconds },
            "runs": self.results.runs.iter().enumerate().map(run).collect::<Value>(),
            "impossible": impossible.collect::<Value>(),
        })
    }
}
