//! A comparison of many methods on one scene.

mod flicker;
mod methods;
mod page;
mod run;

use super::Report;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::limits;
use crate::pattern::Pattern;
use crate::scene::Scene;
use crate::settings::{Adaptive, Reconstruct, Settings};
use crate::signal::Prefilter;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Instant;

/// The frames of an animated scene that are studied unless others are named. Each costs a reference for each filter.
const DEFAULT_FRAMES: RangeInclusive<u32> = 0..=5;

/// Which methods to compare. Every combination of the patterns, counts, schemes, prefilters, reconstructions and filters
/// that were added is run, and those that are impossible are listed. With none added, a telling set is chosen.
///
/// ```
/// use unjag::lab::Study;
/// use unjag::{Control, Scene};
///
/// let scene = Scene::parse("version = 1\nimage.size = [24, 24]\nsignal = { type = 'star', spokes = 12 }", ".")?;
/// let study = Study::new().pattern("grid".parse()?).pattern("queens".parse()?).spp(1).spp(4);
/// let report = study.run(&scene, &Control::new())?;
/// assert!(report.warnings()[0].starts_with("left out queens 1"));
/// assert!(report.html().contains("Contact sheet"));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Study {
    shared: Settings,
    patterns: Vec<Pattern>,
    counts: Vec<u32>,
    schemes: Vec<Adaptive>,
    prefilters: Vec<Prefilter>,
    reconstructions: Vec<Reconstruct>,
    filters: Vec<Kernel>,
    display: Kernel,
    frames: Option<RangeInclusive<u32>>,
}

impl Study {
    /// A study of the methods that tell most about most scenes.
    pub fn new() -> Self {
        Self::default()
    }

    /// What every run shares, such as a size, a crop or a seed. It is laid over the scene's own settings.
    pub fn settings(self, shared: Settings) -> Self {
        Self { shared, ..self }
    }

    /// Adds a pattern.
    pub fn pattern(mut self, pattern: Pattern) -> Self {
        self.patterns.push(pattern);
        self
    }

    /// Adds a number of samples a pixel.
    pub fn spp(mut self, spp: u32) -> Self {
        self.counts.push(spp);
        self
    }

    /// Adds an adaptive scheme.
    pub fn adaptive(mut self, adaptive: Adaptive) -> Self {
        self.schemes.push(adaptive);
        self
    }

    /// Adds a prefilter.
    pub fn prefilter(mut self, prefilter: Prefilter) -> Self {
        self.prefilters.push(prefilter);
        self
    }

    /// Adds a reconstruction.
    pub fn reconstruct(mut self, reconstruct: Reconstruct) -> Self {
        self.reconstructions.push(reconstruct);
        self
    }

    /// Adds a pixel filter.
    pub fn filter(mut self, filter: Kernel) -> Self {
        self.filters.push(filter);
        self
    }

    /// The kernel that shows each run's pixels as a continuous picture. The default is `mitchell`.
    pub fn display(self, display: Kernel) -> Self {
        Self { display, ..self }
    }

    /// The frames to measure flicker over. The error is split in the first. The default is frames 0 to 5 of an animated
    /// scene, and frame 0 of a still one.
    pub fn frames(self, frames: RangeInclusive<u32>) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// The files that tables of kernels and patterns were read from.
    pub fn files(&self) -> Vec<&Path> {
        let kernels = self.filters.iter().chain(self.reconstructions.iter().filter_map(Reconstruct::kernel));
        let tables = kernels.chain([&self.display]).filter_map(Kernel::file);
        tables.chain(self.patterns.iter().filter_map(Pattern::file)).chain(self.shared.files()).collect()
    }

    /// Renders and measures every method.
    pub fn run(&self, scene: &Scene, control: &Control) -> Result<Report> {
        let start = Instant::now();
        let frames = self.frames.clone().unwrap_or(if scene.is_animated() { DEFAULT_FRAMES } else { 0..=0 });
        if frames.is_empty() {
            return Err(Error::invalid("the frames run backwards").help("name the first frame first"));
        }
        limits::STUDY_FRAMES.check(u64::from(frames.end() - frames.start()) + 1)?;
        let moving = frames.start() != frames.end();
        let signal = scene.frame(*frames.start())?;
        let (methods, impossible) = methods::choose(self, scene, &signal, *frames.start(), moving)?;
        if moving {
            flicker::check_size(&methods, frames.clone().count())?;
        }

        // The first frame also has the ideal picture and the repeats, which cost about as much as three more frames.
        let share = 4.0 / (frames.clone().count() as f64 + 3.0);
        let mut results = run::measure(&signal, &methods, &self.display, &control.part(0.0, share))?;
        if moving {
            flicker::measure(scene, frames.clone(), &methods, &mut results, &control.part(share, 1.0))?;
        }
        page::report(page::Findings { scene, display: &self.display, frames, methods, impossible, results, start })
    }
}

/// The values of `items` gathered under their keys, with the keys in the order of their first appearance.
fn grouped<Key: PartialEq, Value>(items: impl IntoIterator<Item = (Key, Value)>) -> Vec<(Key, Vec<Value>)> {
    let mut groups: Vec<(Key, Vec<Value>)> = Vec::new();
    for (key, value) in items {
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, values)) => values.push(value),
            None => groups.push((key, vec![value])),
        }
    }
    groups
}
