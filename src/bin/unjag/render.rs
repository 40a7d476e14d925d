//! `unjag render`.

use crate::checkpointed::{Long, LongFlags};
use crate::flags::{ChannelFlags, EncodingFlags, RunFlags, SceneFlags, ViewFlags, number, positive, whole, with};
use crate::outcome::{Outcome, Result, Status};
use crate::output::{Frames, Images, Inputs};
use crate::progress::Progress;
use crate::totals::Totals;
use crate::{exposure, report};
use clap::Args;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Instant;
use unjag::{Adaptive, Job, Kernel, Pattern, Prefilter, Purpose, Reconstruct, Scene, Settings};

const EXAMPLES: &str = "\
Examples:
  unjag render spheres -o spheres.exr --tolerance 0.001
  unjag render model.glb --size 1920x --set image.alpha=true
  unjag render model.stl --turntable 48 --size 400x400
  unjag render zone-plate --pattern jitter --spp 4 --filter lanczos:radius=2
  unjag render checkerboard --adaptive contrast --spp-map counts.png
  unjag render motion --frames 0-23 -o 'frame-##.png'
  unjag render spheres --size 7680x --spp 4096 --checkpoint spheres.checkpoint";

/// Render a scene to a PNG, a JPEG or an EXR
///
/// Ask for a result with --tolerance, and unjag chooses the method. Or name a method with --pattern, --spp,
/// --adaptive, --prefilter or --reconstruct, and get exactly that. A method is written name or name:key=value,key=value.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The image to write, .png, .jpg or .exr; a run of # takes the frame's number, and without one --frames makes an
    /// animated PNG [default: NAME.png]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    view: ViewFlags,
    /// The pixel filter; `unjag filters` lists them [default: mitchell]
    #[arg(long, value_name = "F", help_heading = "View")]
    filter: Option<Kernel>,
    #[command(flatten)]
    sampling: SamplingFlags,
    /// Also write each pixel's number of samples: as it is in an .exr, and as a fraction of the most in a .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    spp_map: Option<PathBuf>,
    #[command(flatten)]
    channels: ChannelFlags,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    run: RunFlags,
    /// Check the scene and the outputs, and stop before the first sample
    #[arg(long, help_heading = "Running", conflicts_with_all = ["checkpoint", "shard", "json"])]
    dry_run: bool,
    #[command(flatten)]
    long: LongFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Sampling")]
struct SamplingFlags {
    /// Bring 99% of the pixels within T of the exact image, and all within 5 T [default: 2 codes for a screen,
    /// else 0.004; with an environment or indirect light, 6 codes or 0.02]
    #[arg(long, value_name = "T", value_parser = number, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Choose the tolerance that takes about this long for each frame, and report it
    #[arg(long, value_name = "SECONDS", value_parser = positive, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["tolerance", "pattern", "spp", "adaptive", "prefilter", "reconstruct", "upscale", "shard", "checkpoint"])]
    time: Option<f64>,
    /// Where the samples go; `unjag patterns` lists the choices [default: jitter]
    #[arg(long, value_name = "P")]
    pattern: Option<Pattern>,
    /// Samples a pixel [default: 16]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    spp: Option<u32>,
    /// Add samples where they are needed: none, contrast, variance, whitted or edges
    #[arg(long, value_name = "A")]
    adaptive: Option<Adaptive>,
    /// Average textures over each sample: none, auto, analytic, trilinear, ewa, sat, glassner or repeated
    #[arg(long, value_name = "M")]
    prefilter: Option<Prefilter>,
    /// Make a continuous picture of the samples first: any filter, hermite or sinc-squared
    #[arg(long, value_name = "K")]
    reconstruct: Option<Reconstruct>,
    /// The most samples that a tolerance or an adaptive scheme may give a pixel
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    max_spp: Option<u32>,
    /// Make the output N times as wide and as high from the same samples
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    upscale: Option<u32>,
}

impl SamplingFlags {
    fn add_to(self, settings: Settings) -> Settings {
        let settings = with(settings, self.tolerance, Settings::tolerance);
        let settings = with(settings, self.pattern, Settings::pattern);
        let settings = with(settings, self.spp, Settings::spp);
        let settings = with(settings, self.adaptive, Settings::adaptive);
        let settings = with(settings, self.prefilter, Settings::prefilter);
        let settings = with(settings, self.reconstruct, Settings::reconstruct);
        let settings = with(settings, self.max_spp, Settings::max_spp);
        with(settings, self.upscale, Settings::upscale)
    }
}

pub fn run(arguments: Arguments, started: Instant) -> Outcome {
    let Arguments { output, scene, mut view, filter, sampling, spp_map, channels, encoding, run, dry_run, long } =
        arguments;
    let threads = run.start_threads()?;
    let scene = scene.open_for(&mut view)?;
    let (has_max_spp, time) = (sampling.max_spp.is_some(), sampling.time);
    let flags = with(sampling.add_to(view.settings(&scene)), filter, Settings::filter).spp_map(spp_map.is_some());
    let frames = Frames::of(&view, &scene, &flags)?;
    let (first, last) = frames.numbers.clone().into_inner();
    if first != last && !scene.is_animated() {
        report::warn(["nothing in this scene moves, so every frame shows the same"]);
    }

    let inputs = Inputs::of(&scene, &flags);
    let path = output.unwrap_or_else(|| long.default_name(&scene));
    if !long.is_shard() {
        encoding.warn_of_idle_curve(&[&path]);
    } else if encoding.is_given() {
        report::warn([
            "--depth, --transfer and --quality are ignored, because a shard holds floats: give them to unjag merge",
        ]);
    }

    let flags = channels.add_to(flags, (!long.is_shard()).then_some(&path))?;
    let purpose = if long.is_shard() { Purpose::Light } else { encoding.purpose_of(&path) };
    let settings = |frame, purpose| Ok(scene.settings_for(frame, &flags)?.or_purpose(purpose));
    let mut totals = Totals::new(started, first..=last);
    if long.is_given() {
        let long = Long::start(long, path, spp_map, encoding.encoding(), frames, &inputs)?;
        let purpose = long.purpose(purpose);
        let job = |frame| Job::render(&scene.frame(frame)?, &settings(frame, purpose)?);
        long.run(&scene, &job, &mut totals)?;
    } else {
        let images = Images::new(path, spp_map, encoding.encoding(), &frames, &inputs)?;
        if dry_run {
            Job::render(&scene.frame(first)?, &settings(first, purpose)?)?;
            return Ok(Status::Done);
        }
        let left = time.map(|seconds| move || seconds - started.elapsed().as_secs_f64());
        in_memory(&scene, &|frame| settings(frame, purpose), left, frames.numbers, images, &mut totals)?;
    }
    if has_max_spp {
        let why = "it limits only a tolerance or an adaptive scheme: remove it, or add --adaptive";
        totals.warn_if_unused("max-spp", why);
    }
    if time.is_some() && !run.json {
        report::note(format_args!("this picture is that of {}", totals.as_flags(&["tolerance", "tone"])));
    }
    totals.report(run.json, threads)
}

/// Under `--time`, `left` gives the seconds that remain for the first frame.
fn in_memory(
    scene: &Scene,
    settings: &dyn Fn(u32) -> unjag::Result<Settings>,
    left: Option<impl Fn() -> f64>,
    frames: RangeInclusive<u32>,
    mut images: Images,
    totals: &mut Totals,
) -> Result<()> {
    let progress = Progress::start("rendering");
    let (first, mut timed) = (*frames.start(), None);
    for (frame, control) in progress.frames(frames) {
        let signal = scene.frame(frame)?;
        // The seed of `timed` has moved on to the first frame already.
        let mut settings =
            timed.as_ref().map_or_else(|| settings(frame), |timed| scene.settings_for(frame - first, timed))?;
        unjag::prepare(&signal, &settings)?;
        if frame == first && scene.is_model() && settings.is_for_screen() {
            report::warn(exposure::advice(&signal, &settings)?);
        }
        // The first frame decides for all, so that they look alike and one tolerance repeats them.
        if let (Some(left), None) = (&left, &timed) {
            settings = unjag::settings_for_time(&signal, &settings, left(), &control)?;
            timed = Some(settings.clone());
        }
        totals.load += totals.lap();
        let rendered = unjag::render_with(&signal, &settings, &control)?;
        totals.render += totals.lap();
        images.write(frame, &rendered)?;
        totals.add(rendered.summary(), None);
        totals.write += totals.lap();
    }
    Ok(())
}
