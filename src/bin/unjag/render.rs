//! `unjag render`.

use crate::flags::{EncodingFlags, RunFlags, SceneFlags, ViewFlags, number, whole, with};
use crate::outcome::{Outcome, Result, Status};
use crate::output::{Inputs, Output, is_png, keep_apart};
use crate::progress::Progress;
use crate::report;
use clap::Args;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Instant;
use unjag::{Adaptive, Encoding, Image, Kernel, Pattern, Prefilter, Reconstruct, Settings, Summary};

const EXAMPLES: &str = "\
Examples:
  unjag render spheres -o spheres.exr --tolerance 0.001
  unjag render model.glb --size 1920x --set image.alpha=true
  unjag render zone-plate --pattern jitter --spp 4 --filter lanczos:radius=2
  unjag render checkerboard --adaptive contrast --spp-map counts.png
  unjag render motion --frames 0-23 -o 'frame-##.png'";

/// Render a scene to a PNG or an EXR
///
/// Ask for a result with --tolerance, and unjag chooses the method. Or name a method with --pattern, --spp,
/// --adaptive, --prefilter or --reconstruct, and get exactly that. A method is written name or name:key=value,key=value.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The image to write, .png or .exr [default: NAME.png]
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
    encoding: EncodingFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Sampling")]
struct SamplingFlags {
    /// Bring 99% of the pixels within T of the exact image, and all within 5 T [default: 0.004]
    #[arg(long, value_name = "T", value_parser = number, allow_hyphen_values = true)]
    tolerance: Option<f64>,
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
    let Arguments { output, scene, view, filter, sampling, spp_map, encoding, run } = arguments;
    let threads = run.start_threads()?;
    let scene = scene.open()?;
    let flags = with(sampling.add_to(view.settings(&scene)), filter, Settings::filter).spp_map(spp_map.is_some());
    let frames = view.frames();
    if frames.start() != frames.end() && !scene.is_animated() {
        report::warn(["nothing in this scene moves, so every frame shows the same"]);
    }

    let inputs = Inputs::of(&scene, &flags);
    let path = output.unwrap_or_else(|| format!("{}.png", scene.name()).into());
    let mut output = Output::new(path, encoding.encoding(), &view, &scene, &inputs)?;
    let mut spp_map = spp_map.map(|path| Output::new(path, Encoding::new(), &view, &scene, &inputs)).transpose()?;
    if let Some(map) = &spp_map {
        keep_apart(&output.path(*frames.start()), &map.path(*frames.start()))?;
    }

    let mut totals = Totals::new(started);
    let progress = Progress::start("rendering");
    let share = 1.0 / frames.clone().count() as f64;
    for (index, frame) in frames.enumerate() {
        let (signal, settings) = (scene.frame(frame)?, scene.settings_for(frame, &flags)?);
        unjag::prepare(&signal, &settings)?;
        totals.load += totals.lap();
        let control = progress.control().part(index as f64 * share, (index + 1) as f64 * share);
        let rendered = unjag::render_with(&signal, &settings, &control)?;
        totals.render += totals.lap();
        if let Some((map, counts)) = spp_map.as_mut().zip(rendered.spp_map()) {
            let shaded = is_png(&map.path(frame)).then(|| shaded(counts)).transpose()?;
            map.write(frame, shaded.as_ref().unwrap_or(counts))?;
        }
        output.write(frame, rendered.image())?;
        totals.add([rendered.image().width(), rendered.image().height()], rendered.summary());
        totals.write += totals.lap();
    }
    drop(progress);
    totals.report(run.json, threads)
}

/// Counts as fractions of the largest, because a PNG stops at 1.
fn shaded(counts: &Image) -> Result<Image> {
    let most = counts.values().iter().copied().fold(1.0, f32::max);
    Ok(Image::from_fn(counts.width(), counts.height(), |x, y| [counts.pixel(x, y)[0] / most; 3])?)
}

/// The figures of all the frames of a run. Its seconds leave out no part of the run.
struct Totals {
    lap_start: Instant,
    load: f64,
    render: f64,
    write: f64,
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
    fn new(started: Instant) -> Self {
        Self {
            lap_start: started,
            load: 0.0,
            render: 0.0,
            write: 0.0,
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
    fn lap(&mut self) -> f64 {
        let now = Instant::now();
        (now - std::mem::replace(&mut self.lap_start, now)).as_secs_f64()
    }

    fn add(&mut self, size: [u32; 2], summary: &Summary) {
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

    fn report(self, as_json: bool, threads: usize) -> Outcome {
        report::warn(&self.warnings);
        if let Some((size, first)) = self.first.as_ref().filter(|_| as_json) {
            let mut object: Value = json!({
                "size": size,
                "frames": self.frames,
                "settings": report::settings_json(first.settings()),
                "samples": self.samples,
                "seconds": { "load": self.load, "render": self.render, "write": self.write },
                "simd": first.simd(),
                "threads": threads,
                "fallback_pixels": self.fallback_pixels,
                "dropped_samples": self.dropped_samples,
                "warnings": self.warnings,
            });
            if first.estimated_error().is_some() {
                object["estimated_error"] = self.estimated_error.into();
                object["pixels_over"] = self.pixels_over.into();
            }
            report::print_json(object)?;
        }
        Ok(Status::missed_if(self.missed))
    }
}
