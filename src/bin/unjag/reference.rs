//! `unjag reference`.

use crate::flags::{RunFlags, SceneFlags, ViewFlags, number, with};
use crate::long::{Long, LongFlags};
use crate::outcome::{Outcome, Result, Status, refuse};
use crate::output::{Frames, Inputs, Output};
use crate::progress::{self, Progress};
use crate::report;
use crate::totals::Totals;
use clap::Args;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::Instant;
use unjag::{BoundKind, Encoding, Image, Job, Kernel, Reference, Scene, Settings, Transfer};

const EXAMPLES: &str = "\
Examples:
  unjag reference checkerboard -o exact.exr
  unjag reference spheres -o exact.exr --filter box --tolerance 0.001
  unjag reference photo.png -o exact.exr --size 640x --filter lanczos
  unjag compare mine.exr exact.exr";

/// Write the exact image of a scene, with a bound on each pixel's error
///
/// The bounds are proved where the signal allows it, and otherwise hold with a confidence of 99%. Given a PNG, JPEG or
/// EXR image in place of SCENE, and --size, it writes the exact resize.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The EXR file to write; it gets one more channel, named bound
    #[arg(short, long, value_name = "OUT.exr")]
    output: PathBuf,
    /// The most that any pixel's bound may be [default: 0.0001 where it can be proved, else 0.002]
    #[arg(long, value_name = "T", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// For an image: what its integer codes mean [default: as the file says, or else srgb]
    #[arg(long, value_name = "srgb|linear")]
    transfer: Option<Transfer>,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    view: ViewFlags,
    /// Any separable filter; `unjag filters` lists them [default: mitchell]
    #[arg(long, value_name = "F", help_heading = "View")]
    filter: Option<Kernel>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    long: LongFlags,
}

fn tolerance(text: &str) -> std::result::Result<f64, String> {
    number(text).ok().filter(|&value| value > 0.0).ok_or_else(|| "write a number above 0, like 0.001".into())
}

pub fn run(arguments: Arguments, started: Instant) -> Outcome {
    let threads = arguments.run.start_threads()?;
    if !arguments.long.is_shard() {
        Reference::check_path(&arguments.output)?;
    }
    if arguments.long.is_given() {
        return in_parts(&arguments, threads, started);
    }
    let (mut bounds, mut totals) = (Bounds::default(), Totals::new(started));
    if is_image(&arguments.scene.scene) {
        of_image(&arguments, &mut bounds, &mut totals)?;
    } else {
        of_scene(&arguments, &mut bounds, &mut totals)?;
    }
    bounds.report(&arguments, threads, &totals)
}

fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["png", "jpg", "jpeg", "exr"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// The scene, and the settings that the flags give.
fn open(Arguments { tolerance, transfer, scene, view, filter, .. }: &Arguments) -> Result<(Scene, Settings)> {
    if transfer.is_some() {
        return refuse("--transfer is for an image, and this is a scene", "give each texture a transfer in the scene");
    }
    let scene = scene.open()?;
    let flags = with(with(view.settings(&scene), filter.clone(), Settings::filter), *tolerance, Settings::tolerance);
    Ok((scene, flags))
}

/// With a checkpoint, or as a shard.
fn in_parts(arguments: &Arguments, threads: usize, started: Instant) -> Outcome {
    let Arguments { output, tolerance, view, long, .. } = arguments;
    if is_image(&arguments.scene.scene) {
        return refuse("the reference of an image is made in one go", "leave out --checkpoint and --shard");
    }
    let (scene, flags) = open(arguments)?;
    let (frames, inputs, hash) = (Frames::of(view, &scene), Inputs::of(&scene, &flags), scene.hash()?);
    let job = |frame| {
        let settings = scene.settings_for(frame, &flags)?.for_reference(*tolerance);
        Ok(Job::reference(&scene.frame(frame)?, &settings)?.with_source(&hash, frame))
    };
    let mut totals = Totals::new(started);
    Long::start(long.clone(), output.clone(), None, Encoding::new(), frames, &inputs)?.run(
        &scene,
        &job,
        &mut totals,
    )?;
    totals.report(arguments.run.json, threads)
}

fn of_scene(arguments: &Arguments, bounds: &mut Bounds, totals: &mut Totals) -> Result<()> {
    let Arguments { output, tolerance, view, .. } = arguments;
    let (scene, flags) = open(arguments)?;
    let output = Output::new(output.clone(), Encoding::new(), &Frames::of(view, &scene), &Inputs::of(&scene, &flags))?;
    let hash = scene.hash()?;

    let progress = Progress::start("integrating");
    let share = 1.0 / view.frames().count() as f64;
    for (index, frame) in view.frames().enumerate() {
        // The scene's own tolerance is meant for renders, and would make a poor truth to hold them against.
        let settings = scene.settings_for(frame, &flags)?.for_reference(*tolerance);
        let control = progress.control().part(index as f64 * share, (index + 1) as f64 * share);
        let signal = scene.frame(frame)?;
        totals.load += totals.lap();
        let reference = unjag::reference_with(&signal, &settings, &control)?.with_source(&hash, frame);
        totals.render += totals.lap();
        reference.save(output.path(frame))?;
        totals.write += totals.lap();
        bounds.add(&reference);
    }
    Ok(())
}

fn of_image(arguments: &Arguments, bounds: &mut Bounds, totals: &mut Totals) -> Result<()> {
    let Arguments { output, tolerance, transfer, scene, view, filter, .. } = arguments;
    let Some(size) = view.only_size().filter(|_| !scene.is_changed()) else {
        let problem = format_args!("{}: the reference of an image is its resize", scene.scene.display());
        return refuse(problem, "give --size, and no other view flag but --filter");
    };
    let filter = filter.clone().unwrap_or_default();
    Inputs::new(Settings::new().filter(filter.clone()).files().into_iter().chain([&*scene.scene])).protect(output)?;
    let image = Image::open_with(&scene.scene, *transfer)?;
    totals.load += totals.lap();
    let reference = Reference::of_resize(&image, size.of([image.width(), image.height()]), &filter)?;
    let reference = with(reference, *tolerance, Reference::with_tolerance);
    totals.render += totals.lap();
    progress::defer_interrupts();
    reference.save(output)?;
    totals.write += totals.lap();
    bounds.add(&reference);
    Ok(())
}

/// The bounds of all the frames of a run.
#[derive(Default)]
struct Bounds {
    size: [u32; 2],
    settings: Value,
    frames: u32,
    /// The weakest among the frames.
    kind: Option<BoundKind>,
    miss_rate: f64,
    tolerance: f64,
    max_bound: f64,
    pixels_over: u64,
}

impl Bounds {
    fn add(&mut self, reference: &Reference) {
        if self.frames == 0 {
            self.size = [reference.image().width(), reference.image().height()];
            self.settings = report::settings_json(reference.settings());
        }
        if reference.miss_rate() >= self.miss_rate {
            (self.kind, self.miss_rate) = (Some(reference.bound_kind()), reference.miss_rate());
        }
        self.frames += 1;
        self.tolerance = self.tolerance.max(reference.tolerance());
        self.max_bound = self.max_bound.max(reference.max_bound());
        self.pixels_over += reference.pixels_over();
    }

    fn report(self, arguments: &Arguments, threads: usize, totals: &Totals) -> Outcome {
        let Self { size, settings, frames, kind, miss_rate, tolerance, max_bound, pixels_over } = self;
        let kind = kind.expect("a run has a frame").to_string();
        let missed = (pixels_over > 0).then(|| {
            format!(
                "the bounds of {pixels_over} pixels are above the tolerance of {tolerance}, up to {max_bound:.2e}: \
                 the limit on work or the precision of the file was reached, or the signal is not finite there"
            )
        });
        report::warn(&missed);
        if arguments.run.json {
            report::print_json(json!({
                "size": size,
                "frames": frames,
                "settings": settings,
                // JSON has no infinity.
                "max_bound": max_bound.min(f32::MAX.into()),
                "bound_kind": kind,
                "miss_rate": miss_rate,
                "pixels_over": pixels_over,
                "seconds": totals.seconds(),
                "threads": threads,
                "warnings": Vec::from_iter(&missed),
            }))?;
        } else {
            report::print(format_args!("{}: {kind} bounds, at most {max_bound:.2e}", arguments.output.display()))?;
        }
        Ok(Status::missed_if(missed.is_some() && arguments.tolerance.is_some()))
    }
}
