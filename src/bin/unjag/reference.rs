//! `unjag reference`.

use crate::checkpointed::{Long, LongFlags};
use crate::flags::{ChannelFlags, RunFlags, SceneFlags, ViewFlags, positive, with};
use crate::host;
use crate::outcome::{Outcome, Result, refuse};
use crate::output::{Frames, Inputs, Output, is_exr, is_image};
use crate::progress::{self, Progress};
use crate::report;
use crate::totals::Totals;
use clap::Args;
use std::path::PathBuf;
use std::time::Instant;
use unjag::{Border, Encoding, Job, Reference, Resampling, Scene, Settings, Transfer};

const EXAMPLES: &str = "\
Examples:
  unjag reference checkerboard -o exact.exr
  unjag reference spheres -o exact.exr --filter box --tolerance 0.001
  unjag reference photo.png -o exact.exr --size 640x --filter lanczos
  unjag compare mine.exr exact.exr";

/// Write the exact image of a scene, with a bound on each pixel's error
///
/// The bounds are proved where the signal allows it, and otherwise hold with a confidence of 99%. Given an
/// image in place of SCENE, and --size, it writes the exact resize.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The EXR file to write, with one more channel, named bound; a run of # takes the frame's number
    #[arg(short, long, value_name = "OUT.exr")]
    output: PathBuf,
    /// The most that any pixel's bound may be [default: 0.0001 where it can be proved, else 0.002]
    #[arg(long, value_name = "T", value_parser = positive, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// For an image: what its integer codes mean [default: as the file says, or else srgb]
    #[arg(long, value_name = "srgb|linear")]
    transfer: Option<Transfer>,
    /// For an image: what lies past its border [default: clamp]
    #[arg(long, value_name = "clamp|renormalize|repeat|mirror")]
    border: Option<Border>,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    view: ViewFlags,
    /// Any separable filter, or for an image `area`; `unjag filters` lists them [default: mitchell, as in resize]
    #[arg(long, value_name = "F", help_heading = "View")]
    filter: Option<Resampling>,
    #[command(flatten)]
    channels: ChannelFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    long: LongFlags,
}

pub fn run(mut arguments: Arguments, started: Instant) -> Outcome {
    let Arguments { output, run, long, .. } = &arguments;
    let threads = run.start_threads()?;
    if !long.is_shard() && !is_exr(output) {
        let problem = format_args!("{}: only an EXR file can hold the bounds of a reference", output.display());
        return refuse(problem, "end the name with .exr");
    }
    let opened = (!is_image(&arguments.scene.scene)).then(|| open(&mut arguments)).transpose()?;
    let Arguments { output, view, run, long, .. } = &arguments;
    let mut totals = Totals::new(started, view.frames());
    match (opened, long.is_given()) {
        (None, true) => refuse("the reference of an image is made in one go", "leave out --checkpoint and --shard"),
        (None, false) => of_image(&arguments, &mut totals),
        (Some(opened), true) => in_parts(&arguments, opened, &mut totals),
        (Some(opened), false) => of_scene(&arguments, opened, &mut totals),
    }?;
    let line = totals.bounds().filter(|_| !run.json && !long.is_shard());
    let status = totals.report(run.json, threads)?;
    if let Some((kind, most)) = line {
        report::print(format_args!("{}: {kind} bounds, at most {most:.2e}", output.display()))?;
    }
    Ok(status)
}

/// The scene, and the settings that the flags give.
fn open(
    Arguments { tolerance, transfer, border, scene, view, filter, channels, .. }: &mut Arguments,
) -> Result<(Scene, Settings)> {
    if transfer.is_some() {
        return refuse("--transfer is for an image, and this is a scene", "give each texture a transfer in the scene");
    }
    if border.is_some() {
        return refuse(
            "--border is for an image, and this is a scene",
            "leave it out: a scene goes on past the border",
        );
    }
    let filter = match filter.as_ref().map(Resampling::kernel) {
        Some(None) => return refuse("--filter area is for an image, and this is a scene", "use box, a pixel's mean"),
        filter => filter.flatten(),
    };
    let scene = scene.open_for(view)?;
    let flags = with(with(view.settings(&scene), filter.cloned(), Settings::filter), *tolerance, Settings::tolerance);
    Ok((scene, channels.add_to(flags, None)?))
}

/// With a checkpoint, or as a shard.
fn in_parts(arguments: &Arguments, (scene, flags): (Scene, Settings), totals: &mut Totals) -> Result<()> {
    let Arguments { output, tolerance, view, long, .. } = arguments;
    let (frames, inputs) = (Frames::of_references(view, &scene, &flags)?, Inputs::of(&scene, &flags));
    let job =
        |frame| Job::reference(&scene.frame(frame)?, &scene.settings_for(frame, &flags)?.for_reference(*tolerance));
    Long::start(long.clone(), output.clone(), None, Encoding::new(), frames, &inputs)?.run(&scene, &job, totals)
}

fn of_scene(arguments: &Arguments, (scene, flags): (Scene, Settings), totals: &mut Totals) -> Result<()> {
    let Arguments { output, tolerance, view, .. } = arguments;
    let (frames, inputs) = (Frames::of_references(view, &scene, &flags)?, Inputs::of(&scene, &flags));
    let output = Output::new(output.clone(), Encoding::new(), &frames, &inputs)?;
    let hash = scene.hash()?;

    let progress = Progress::start("integrating");
    for (frame, control) in progress.frames(view.frames()) {
        let (signal, settings) = (scene.frame(frame)?, scene.settings_for(frame, &flags)?.for_reference(*tolerance));
        totals.load += totals.lap();
        let reference = unjag::reference_with(&signal, &settings, &control)?.with_source(&hash, frame);
        totals.render += totals.lap();
        host::save_reference(&reference, &output.path(frame))?;
        totals.write += totals.lap();
        totals.add_reference(&reference, *tolerance);
    }
    Ok(())
}

fn of_image(arguments: &Arguments, totals: &mut Totals) -> Result<()> {
    let Arguments { output, tolerance, transfer, border, scene, view, filter, .. } = arguments;
    let Some(size) = view.only_size().filter(|_| !scene.is_changed() && !arguments.channels.is_given()) else {
        let problem = format_args!("{}: the reference of an image is its resize", scene.scene.display());
        return refuse(problem, "give --size, and no other view flag but --filter");
    };
    let resampling = with(filter.clone().unwrap_or_default(), *border, Resampling::border);
    Inputs::of_resize(&scene.scene, &resampling).protect(output)?;
    unjag::check_writable(output)?;
    let image = host::open_image(&scene.scene, *transfer)?;
    totals.load += totals.lap();
    let reference = Reference::of_resize_with(&image, size.of(image.size()), &resampling)?;
    let reference = with(reference, *tolerance, Reference::with_tolerance);
    totals.render += totals.lap();
    progress::defer_interrupts();
    host::save_reference(&reference, output)?;
    totals.write += totals.lap();
    totals.add_reference(&reference, *tolerance);
    Ok(())
}
