//! `--checkpoint` and `--shard`, which `render` and `reference` share. With either, pixels go to a file as they are
//! finished, and the outputs are made from that file.

use crate::flags::with;
use crate::outcome::Result;
use crate::output::{Frames, Images, Inputs, keep_apart, numbered};
use crate::progress::Progress;
use crate::report;
use crate::totals::Totals;
use clap::Args;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use unjag::{Checkpoint, Encoding, ErrorKind, Job, Purpose, Scene, Shard};

#[derive(Args, Clone)]
#[command(next_help_heading = "Long renders")]
pub struct LongFlags {
    /// Save progress in this file, and resume from it if it is there; it is deleted when the work is done
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Make only part I of N, counted from 1, as a file of any name for `unjag merge`
    #[arg(long, value_name = "I/N", allow_hyphen_values = true)]
    shard: Option<Shard>,
}

impl LongFlags {
    pub fn is_given(&self) -> bool {
        self.checkpoint.is_some() || self.shard.is_some()
    }

    pub fn is_shard(&self) -> bool {
        self.shard.is_some()
    }

    /// The output, where none is named.
    pub fn default_name(&self, scene: &Scene) -> PathBuf {
        match self.shard {
            Some(shard) => format!("{}-{}.part", scene.name(), shard.to_string().replace('/', "-of-")).into(),
            None => format!("{}.png", scene.name()).into(),
        }
    }
}

/// A run with a checkpoint or of a shard, with every path checked.
pub struct Long {
    flags: LongFlags,
    frames: Frames,
    target: Target,
    checkpoint: Checkpoint,
    /// Whether each frame has files of its own, so that the checkpoint need not keep its pixels to the end.
    frame_by_frame: bool,
}

enum Target {
    Images(Box<Images>),
    Shard(PathBuf),
}

impl Target {
    fn paths(&self, frame: u32) -> Vec<PathBuf> {
        match self {
            Self::Images(images) => images.paths(frame),
            Self::Shard(path) => vec![numbered(path, frame).unwrap_or_else(|| path.clone())],
        }
    }
}

impl Long {
    pub fn start(
        flags: LongFlags,
        path: PathBuf,
        spp_map: Option<PathBuf>,
        encoding: Encoding,
        frames: Frames,
        inputs: &Inputs,
    ) -> Result<Self> {
        let (first, last) = frames.numbers.clone().into_inner();
        let codes = encoding.to_string();
        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
        let target = if flags.shard.is_some() {
            report::warn(spp_map.map(|_| "a shard keeps the sample counts, and merge --spp-map writes the map"));
            let target = Target::Shard(path);
            target.paths(first).iter().try_for_each(unjag::check_writable)?;
            (first..=last).flat_map(|frame| target.paths(frame)).try_for_each(|path| inputs.protect(&path))?;
            target
        } else {
            Target::Images(Box::new(Images::new(path, spp_map, encoding, &frames, inputs)?))
        };
        let frame_by_frame = target.paths(first).iter().zip(target.paths(last)).all(|(first, last)| *first != last);

        let checkpoint = match &flags.checkpoint {
            Some(file) => {
                inputs.protect(file)?;
                (first..=last).flat_map(|frame| target.paths(frame)).try_for_each(|path| keep_apart(&path, file))?;
                // Frames that are written are not written again, so their names and codes may not change.
                let written = frame_by_frame.then(|| (target.paths(first), codes));
                open_checkpoint(file, first..=last, written)?
            }
            None => Checkpoint::temporary(folder)?,
        };
        Ok(Self { flags, frames, target, checkpoint, frame_by_frame })
    }

    /// The purpose to go on with, where the output asks for `wanted`.
    ///
    /// Work for light suits any output, and is all that release 0.1.0 stored. A screen's clipped pixels may not go into
    /// an EXR file, so the job refuses those.
    pub fn purpose(&self, wanted: Purpose) -> Purpose {
        if self.checkpoint.purpose() != Some(Purpose::Light) || wanted == Purpose::Light {
            return wanted;
        }
        report::warn(["the checkpoint was begun --for light, and goes on so: delete it for a screen's aim and tone"]);
        Purpose::Light
    }

    /// Runs the job that `make` gives for each frame, and writes the outputs.
    pub fn run(mut self, scene: &Scene, make: &Make, totals: &mut Totals) -> Result<()> {
        let outcome = self.run_frames(scene, make, totals);
        let kind = outcome.as_ref().err().and_then(|error| error.downcast_ref()).map(unjag::Error::kind);
        if let (Some(ErrorKind::Interrupted), Some(file)) = (kind, &self.flags.checkpoint) {
            report::note(format_args!("saved in {}: the same command resumes", file.display()));
        }
        outcome?;
        report::warn(self.checkpoint.remove().err());
        totals.write += totals.lap();
        Ok(())
    }

    fn run_frames(&mut self, scene: &Scene, make: &Make, totals: &mut Totals) -> Result<()> {
        report::warn(self.checkpoint.take_warnings());
        let progress = Progress::start("rendering");
        for (frame, control) in progress.frames(self.frames.numbers.clone()) {
            let job = with(make(frame)?.of_scene(scene, frame)?, self.flags.shard, Job::shard);
            totals.load += totals.lap();

            let is_written = self.target.paths(frame).iter().all(|path| path.is_file());
            if let Some(summary) = job.released(&self.checkpoint)?.filter(|_| is_written) {
                totals.add(&summary, job.bound_kind());
                continue;
            }
            let summary = job.run(&mut self.checkpoint, &control);
            report::warn(self.checkpoint.take_warnings());
            totals.add(&summary?, job.bound_kind());
            totals.render += totals.lap();
            self.write(frame)?;
            if self.frame_by_frame {
                self.checkpoint.release(frame)?;
            }
            totals.write += totals.lap();
        }
        Ok(())
    }

    fn write(&mut self, frame: u32) -> Result<()> {
        let all = self.frames.numbers.clone();
        let paths = self.target.paths(frame);
        match &mut self.target {
            Target::Images(images) => images.save(&self.checkpoint.assemble(frame)?)?,
            Target::Shard(_) if self.frame_by_frame => self.checkpoint.save_shard(&paths[0], frame..=frame)?,
            Target::Shard(_) if frame == *all.end() => self.checkpoint.save_shard(&paths[0], all)?,
            Target::Shard(_) => {}
        }
        Ok(())
    }
}

/// The checkpoint of these `frames`. If each is `written` as it ends, that has the first one's files and their coding.
fn open_checkpoint(
    file: &Path,
    frames: RangeInclusive<u32>,
    written: Option<(Vec<PathBuf>, String)>,
) -> Result<Checkpoint> {
    let (first, last) = frames.into_inner();
    let mut run =
        vec![("the range of frames", if first == last { first.to_string() } else { format!("{first}-{last}") })];
    if let Some((paths, codes)) = written {
        let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        run.extend([("the first output", names.join(" with ")), ("the coding of a PNG", codes)]);
    }
    let run: Vec<_> = run.iter().map(|(name, value)| (*name, value.as_str())).collect();
    Ok(Checkpoint::open(file, &run)?)
}

/// Gives the job of a frame.
type Make<'a> = dyn Fn(u32) -> unjag::Result<Job> + 'a;
