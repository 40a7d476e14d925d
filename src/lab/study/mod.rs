//! A comparison of many methods on one scene.

mod choice;
mod findings;
mod flicker;
mod group;
mod images;
mod log;
mod methods;
mod page;
mod run;
mod subject;
mod window;

use super::Report;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::kernel::Kernel;
use crate::limits;
use crate::pattern::Pattern;
use crate::scene::Scene;
use crate::settings::{Adaptive, Reconstruct, Settings};
use crate::signal::{Prefilter, Signal};
use findings::Findings;
use images::{Source, UserRun};
use methods::Choices;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use subject::Subject;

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
    choices: Choices,
    users: Vec<UserRun>,
    display: Kernel,
    frames: Option<RangeInclusive<u32>>,
}

impl Study {
    /// A study of the methods that tell most about most scenes.
    pub fn new() -> Self {
        Self::default()
    }

    /// What every run shares, such as a size, a crop or a seed. It is laid over the scene's own settings.
    pub fn settings(mut self, shared: Settings) -> Self {
        self.choices.shared = shared;
        self
    }

    /// Adds a pattern.
    pub fn pattern(mut self, pattern: Pattern) -> Self {
        self.choices.patterns.push(pattern);
        self
    }

    /// Adds a number of samples a pixel.
    pub fn spp(mut self, spp: u32) -> Self {
        self.choices.counts.push(spp);
        self
    }

    /// Adds an adaptive scheme.
    pub fn adaptive(mut self, adaptive: Adaptive) -> Self {
        self.choices.schemes.push(adaptive);
        self
    }

    /// Adds a prefilter.
    pub fn prefilter(mut self, prefilter: Prefilter) -> Self {
        self.choices.prefilters.push(prefilter);
        self
    }

    /// Adds a reconstruction.
    pub fn reconstruct(mut self, reconstruct: Reconstruct) -> Self {
        self.choices.reconstructions.push(reconstruct);
        self
    }

    /// Adds a pixel filter.
    pub fn filter(mut self, filter: Kernel) -> Self {
        self.choices.filters.push(filter);
        self
    }

    /// Adds a run called `name`, made of your own picture of the scene. Repeat a name to give the same method under
    /// other seeds: without them, its noise counts as aliasing.
    ///
    /// The picture has the size of the study's frame, or of its crop. The methods are run beside it.
    ///
    /// ```
    /// use unjag::lab::Study;
    /// use unjag::{Control, Image, Scene};
    ///
    /// let wave = "version = 1\nimage.size = [32, 8]\nsignal = { type = 'sinusoid', frequency = [0.7, 0] }";
    /// let grey = Image::from_fn(32, 8, |_, _| [0.5; 3])?;
    /// let report = Study::new().spp(1).image("grey", grey).run(&Scene::parse(wave, ".")?, &Control::new())?;
    /// assert!(report.json().contains(r#""name": "grey""#));
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn image(self, name: &str, image: Image) -> Self {
        self.image_frames(name, [image])
    }

    /// As [`Study::image`], with one picture for each frame of the study, in order.
    pub fn image_frames(self, name: &str, frames: impl IntoIterator<Item = Image>) -> Self {
        self.seed_of(name, frames.into_iter().map(|image| Source::Memory(Arc::new(image))).collect())
    }

    /// As [`Study::image_frames`], from files. They are read when needed, so they need not fit in memory together.
    /// An animated file gives all its frames.
    pub fn image_files(self, name: &str, frames: impl IntoIterator<Item = PathBuf>) -> Self {
        self.seed_of(name, frames.into_iter().map(Source::File).collect())
    }

    fn seed_of(mut self, name: &str, frames: Vec<Source>) -> Self {
        match self.users.iter_mut().find(|run| run.name == name) {
            Some(run) => run.seeds.push(frames),
            None => self.users.push(UserRun { name: name.to_owned(), seeds: vec![frames] }),
        }
        self
    }

    /// The kernel that shows each run's pixels as a continuous picture. The default is `mitchell`.
    pub fn display(self, display: Kernel) -> Self {
        Self { display, ..self }
    }

    /// The frames to measure flicker over. The error is split in the first. The default is as many frames from 0 as
    /// your own pictures have, and without any it is [`Study::default_frames`].
    pub fn frames(self, frames: RangeInclusive<u32>) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Frames 0 to 5 of an animated scene, and frame 0 of a still one.
    pub fn default_frames(scene: &Scene) -> RangeInclusive<u32> {
        if scene.is_animated() { DEFAULT_FRAMES } else { 0..=0 }
    }

    /// The files of your own pictures, and those that tables of kernels and patterns were read from.
    pub fn files(&self) -> Vec<&Path> {
        let Choices { shared, patterns, reconstructions, filters, .. } = &self.choices;
        let kernels = filters.iter().chain(reconstructions.iter().filter_map(Reconstruct::kernel));
        let tables = kernels.chain([&self.display]).filter_map(Kernel::file);
        let tables = tables.chain(patterns.iter().filter_map(Pattern::file)).chain(shared.files());
        tables.chain(self.users.iter().flat_map(UserRun::files)).collect()
    }

    /// Renders and measures every method, and measures your own pictures.
    pub fn run(&self, scene: &Scene, control: &Control) -> Result<Report> {
        self.run_on(Subject::Scene(scene), Self::default_frames(scene), control)
    }

    /// As [`Study::run`], on a signal that has no scene, such as a closure. It is the same in every frame.
    pub fn run_signal(&self, signal: &Signal, control: &Control) -> Result<Report> {
        self.run_on(Subject::Signal(signal), 0..=0, control)
    }

    fn run_on(&self, subject: Subject<'_>, default_frames: RangeInclusive<u32>, control: &Control) -> Result<Report> {
        let start = Instant::now();
        let given = self.users.iter().map(|run| run.frame_count(0)).collect::<Result<Vec<_>>>()?.into_iter().max();
        let given = given.map(|count| 0..=u32::try_from(count.saturating_sub(1)).unwrap_or(u32::MAX));
        let frames = self.frames.clone().or(given).unwrap_or(default_frames);
        if frames.is_empty() {
            return Err(Error::invalid("the frames run backwards").help("name the first frame first"));
        }
        limits::STUDY_FRAMES.check(u64::from(frames.end() - frames.start()) + 1)?;
        let moving = frames.start() != frames.end();
        let signal = subject.frame(*frames.start())?;
        let (methods, impossible) = methods::choose(&self.choices, subject, &signal, *frames.start(), moving)?;
        let runs = methods.len() + self.users.len();
        limits::STUDY_RUNS.check(runs as u64)?;
        if moving {
            flicker::check_size(methods[0].plan.crop, runs, frames.clone().count())?;
        }
        self.users.iter().try_for_each(|run| run.check(&methods, &frames, control))?;

        // The first frame also has the ideal picture and the seeds, which cost about as much as three more frames.
        let share = 4.0 / (frames.clone().count() as f64 + 3.0);
        let mut results = run::measure(&signal, &methods, &self.users, &self.display, &control.part(0.0, share))?;
        if moving {
            flicker::measure(subject, frames.clone(), &methods, &self.users, &mut results, &control.part(share, 1.0))?;
        }
        page::report(Findings { subject, display: &self.display, frames, methods, impossible, results, start })
    }
}
