//! Work that outlasts a process: checkpoints, shards and merging.
//!
//! Only final pixels are ever stored, and every scheme gives a pixel the same bits in any window. So an image that is
//! put together from parts has the bits of one that was made at once, and a later release can keep the parts.

mod assembly;
mod checkpoint;
mod header;
mod ledger;
mod merge;
mod record;
mod shard;
mod work;

pub use assembly::Assembly;
pub use checkpoint::Checkpoint;
pub use merge::merge;
pub use shard::Shard;

use crate::control::Control;
use crate::error::{ErrorKind, Result};
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::pattern::Pattern;
use crate::reference::{BoundKind, Integration};
use crate::render::{self, Goal, Patch, Scheme, Summary, Tally};
use crate::scene::Scene;
use crate::settings::{How, Plan, Settings, is_implied};
use crate::signal::Signal;
use crate::text;
use header::{Beside, Facts, Header};
use ledger::Frame;
use sha2::{Digest, Sha256};
use std::fmt;
use std::sync::Mutex;
use work::Work;

/// The same as for a scene that names no rate.
const FPS_WITHOUT_A_SCENE: f64 = 24.0;
/// The default `max-spp` of a tolerance in release 0.1.0.
const FORMER_MAX_SPP: u32 = 65_536;

/// One image, or one shard of it, that is made into a [`Checkpoint`] instead of into memory.
///
/// A job that is stopped or killed goes on from where it was when it is run again. The pixels have the bits that
/// [`render`](crate::render()) or [`reference`](crate::reference()) gives.
///
/// ```
/// use unjag::{Checkpoint, Control, Job, Settings, Shard, Signal};
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// let signal = Signal::from_fn([96, 64], |x, y| [(x * y / 9.0).sin() as f32; 3]);
/// let settings = Settings::new().spp(16);
///
/// let files = [folder.join("1.part"), folder.join("2.part")];
/// for (index, file) in (1..).zip(&files) {
///     let job = Job::render(&signal, &settings)?.depends_on("the signal", "waves, second try").shard(Shard::new(index, 2)?);
///     let mut checkpoint = Checkpoint::open(file.with_extension("checkpoint"), &[])?;
///     job.run(&mut checkpoint, &Control::new())?;
///     checkpoint.save_shard(file, 0..=0)?;
///     checkpoint.remove()?;
/// }
/// assert_eq!(unjag::merge(&files)?[0].image()?, unjag::render(&signal, &settings)?.into_image());
/// # Ok::<(), unjag::Error>(())
/// ```
pub struct Job {
    task: Task,
    header: Header,
    /// Whether its accuracy rests on estimates that release 0.1.0 got wrong for its scene.
    was_misjudged: bool,
    /// Whether its settings name no `max-spp`.
    has_default_max_spp: bool,
}

enum Task {
    Render(Box<Plan>),
    Reference(Box<Integration>),
}

impl Job {
    /// The work of [`render`](crate::render()). It is [prepared](crate::prepare) at once.
    pub fn render(signal: &Signal, settings: &Settings) -> Result<Self> {
        let plan = settings.resolve(signal)?;
        plan.view.prepare()?;
        let beside = if plan.spp_map { Beside::Counts } else { Beside::Nothing };
        let header = new_header("render", &plan, beside, Summary::of(&plan));
        let has_default_max_spp = settings.max_spp.is_none();
        Ok(Self { task: Task::Render(Box::new(plan)), header, was_misjudged: false, has_default_max_spp })
    }

    /// The work of [`reference`](crate::reference()).
    pub fn reference(signal: &Signal, settings: &Settings) -> Result<Self> {
        let integration = Integration::new(signal, settings)?;
        let (plan, made) = (&integration.plan, &integration.header);
        let goal = Some(Goal {
            tolerance: made.tolerance,
            in_codes: false,
            named: settings.tolerance.is_some(),
            strict: true,
        });
        let summary = Summary { goal, settings: made.settings.clone(), warnings: Vec::new(), ..Summary::of(plan) };
        let beside = Beside::Bounds { proved: made.kind == BoundKind::Proved, attributes: made.attributes() };
        let mut header = new_header("reference", plan, beside, summary);
        header.identity.push(("the kind of bound".to_owned(), made.kind.to_string()));
        Ok(Self {
            task: Task::Reference(Box::new(integration)),
            header,
            was_misjudged: false,
            has_default_max_spp: false,
        })
    }

    /// Says that the signal is this `frame` of `scene`, so that work for another scene or other assets is refused.
    ///
    /// A checkpoint or a shard holds one job for each frame. A job without a scene is frame 0.
    pub fn of_scene(mut self, scene: &Scene, frame: u32) -> Result<Self> {
        (self.header.frame, self.header.fps) = (frame, scene.fps());
        self.header.identity.extend_from_slice(scene.fingerprint()?);
        let is_estimated = self.header.summary.goal.is_some() && self.bound_kind() != Some(BoundKind::Proved);
        self.was_misjudged = is_estimated && scene.was_misjudged();
        if let (Task::Reference(integration), Beside::Bounds { attributes, .. }) =
            (&mut self.task, &mut self.header.beside)
        {
            integration.header.set_source(&scene.hash()?, frame);
            *attributes = integration.header.attributes();
            self.header.summary.settings.clone_from(&integration.header.settings);
        }
        Ok(self)
    }

    /// Adds something else that the signal was made from, such as the version of a closure. A job cannot look inside
    /// its signal, so this is how it knows to refuse a checkpoint or a shard of another.
    #[must_use]
    pub fn depends_on(mut self, what: &str, version: &str) -> Self {
        self.header.identity.push((what.to_owned(), version.to_owned()));
        self
    }

    /// Keeps to one shard of the image: tiles from all over it, so that shards take about equal time.
    #[must_use]
    pub fn shard(mut self, shard: Shard) -> Self {
        self.header.shard = shard;
        self
    }

    /// For a reference, what stands behind its bounds.
    pub fn bound_kind(&self) -> Option<BoundKind> {
        self.header.bound_kind()
    }

    /// Makes the pixels that `checkpoint` lacks, on the current rayon pool, and saves them as they come.
    ///
    /// Work that was saved for other settings or inputs is refused, by the name of what differs. The summary covers
    /// earlier runs too. That of one shard of several never misses its tolerance: only the whole can.
    pub fn run(&self, checkpoint: &mut Checkpoint, control: &Control) -> Result<Summary> {
        if let Some(job) = self.as_begun(checkpoint) {
            return job.run(checkpoint, control);
        }
        self.check(checkpoint)?;
        checkpoint.begin(&self.header)?;
        let gaps = checkpoint.frame(self.header.frame).map(Frame::gaps).unwrap_or_default();
        let area = |windows: &[Rect]| windows.iter().map(|window| window.pixels() as f64).sum::<f64>();
        let control =
            control.part(1.0 - area(&gaps) / area(&self.header.shard.gaps(self.header.window, [])).max(1.0), 1.0);

        let plan = match &self.task {
            Task::Render(plan) => plan,
            Task::Reference(integration) => &integration.plan,
        };
        let shared = Mutex::new(&mut *checkpoint);
        let keep = |window: Rect, patch: &Patch, tally: Tally| {
            let extra: Vec<_> =
                (window.y..window.y + window.height).map(|y| plan.channels.row(&plan.view, window, y)).collect();
            let block = record::block(window, patch, &extra, tally);
            assembly::lock(&shared).append(&block)
        };
        let channels = self.header.channels;
        let fill =
            |scheme: &dyn Scheme| Work::new(scheme, channels, self.header.has_beside(), &keep).fill(&gaps, &control);
        let filled = match &self.task {
            Task::Render(plan) => fill(&*render::scheme(plan)?),
            Task::Reference(integration) => fill(&**integration),
        };
        if filled.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
            checkpoint.flush()?;
        }
        filled?;
        checkpoint.finished(self.header.frame).map(Frame::summary)
    }

    /// The summary of this job, if it has been run and then [released](Checkpoint::release). It refuses what
    /// [`Job::run`] would. Running it again starts it anew.
    pub fn released(&self, checkpoint: &Checkpoint) -> Result<Option<Summary>> {
        if let Some(job) = self.as_begun(checkpoint) {
            return job.released(checkpoint);
        }
        self.check(checkpoint)?;
        Ok(checkpoint.find(&self.header)?.filter(|frame| frame.released.is_some()).map(Frame::summary))
    }

    /// This job with the former default of `max-spp`, if it names none and the work in `checkpoint` began with that.
    ///
    /// The stored release cannot decide this, since it is that of the latest run.
    fn as_begun(&self, checkpoint: &Checkpoint) -> Option<Self> {
        let Task::Render(plan) = &self.task else { return None };
        let How::Tolerance { tolerance, in_codes, named, .. } = plan.how else { return None };
        let former = ("max-spp".to_owned(), FORMER_MAX_SPP.to_string());
        if !self.has_default_max_spp || !checkpoint.begun().any(|header| header.identity.contains(&former)) {
            return None;
        }
        let (mut plan, mut header) = (plan.clone(), self.header.clone());
        plan.how = How::Tolerance { tolerance, in_codes, named, max_spp: FORMER_MAX_SPP };
        let facts = header.identity.iter_mut().chain(&mut header.summary.settings);
        facts.filter(|(name, _)| *name == former.0).for_each(|fact| fact.clone_from(&former));
        Some(Self { task: Task::Render(plan), header, was_misjudged: self.was_misjudged, has_default_max_spp: false })
    }

    fn check(&self, checkpoint: &Checkpoint) -> Result<()> {
        if self.was_misjudged { checkpoint.refuse_old_estimates(&self.header) } else { Ok(()) }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Header { frame, shard, identity, .. } = &self.header;
        f.debug_struct("Job").field("frame", frame).field("shard", shard).field("identity", identity).finish()
    }
}

fn new_header(command: &str, plan: &Plan, beside: Beside, summary: Summary) -> Header {
    let mut identity = header::facts([("the command", command)]);
    identity.extend(by_content(plan, &summary.settings));
    Header {
        release: env!("CARGO_PKG_VERSION").to_owned(),
        frame: 0,
        fps: FPS_WITHOUT_A_SCENE,
        shard: Shard::WHOLE,
        window: plan.crop,
        channels: plan.view.channels(),
        beside,
        extra: plan.channels.names().map(str::to_owned).collect(),
        attributes: plan.channels.attribute(&plan.view).into_iter().collect(),
        identity,
        summary,
    }
}

/// The `settings`, with each table named by a hash of its content, since machines may keep it in different places.
fn by_content(plan: &Plan, settings: &Facts) -> Facts {
    let content = |name: &str| match (name, &plan.how) {
        ("filter", _) => plan.filter.identity(),
        ("pattern", _) => plan.pattern().map(Pattern::identity),
        ("reconstruct", How::Reconstruct { basis, .. }) => basis.kernel().and_then(Kernel::identity),
        _ => None,
    };
    let named = |(name, value): &(String, String)| match content(name).filter(|content| content != value) {
        Some(content) => {
            let digits = text::hex(&Sha256::digest(content)[..8]);
            (name.clone(), format!("the table with the hash {digits}"))
        }
        None => (name.clone(), value.clone()),
    };
    settings.iter().filter(|(name, value)| !is_implied(name, value)).map(named).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat(value: f32) -> Job {
        let settings = Settings::new().spp(1).filter("box".parse().unwrap());
        Job::render(&Signal::from_fn([8, 8], move |_, _| [value; 3]), &settings).unwrap()
    }

    #[test]
    fn an_assembly_keeps_its_pixels_when_its_frame_is_released_and_made_anew() {
        let folder = tempfile::tempdir().unwrap();
        let mut checkpoint = Checkpoint::temporary(folder.path()).unwrap();
        flat(0.25).run(&mut checkpoint, &Control::new()).unwrap();
        let first = checkpoint.assemble(0).unwrap();
        checkpoint.release(0).unwrap();
        flat(0.75).run(&mut checkpoint, &Control::new()).unwrap();
        for (assembly, wanted) in [(first, 0.25), (checkpoint.assemble(0).unwrap(), 0.75)] {
            assert!(assembly.image().unwrap().values().iter().all(|value| (value - wanted).abs() < 1e-5), "{wanted}");
        }
    }

    #[test]
    fn a_job_too_long_to_be_read_back_is_refused_before_any_work() {
        let folder = tempfile::tempdir().unwrap();
        let mut checkpoint = Checkpoint::temporary(folder.path()).unwrap();
        let job = flat(0.5).depends_on("the mesh", &"v".repeat(1 << 24));
        assert_eq!(job.run(&mut checkpoint, &Control::new()).unwrap_err().kind(), ErrorKind::Limit);
    }
}
