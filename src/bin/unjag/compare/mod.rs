//! `unjag compare`.

mod animation;
mod folders;
mod json;
mod judge;

use crate::flags::{RunFlags, number, whole, with};
use crate::outcome::{Outcome, Result, Status, refuse};
use crate::output::Inputs;
use crate::{host, progress, report};
use clap::Args;
use judge::Judge;
use std::path::PathBuf;
use unjag::{Criteria, Encoding, Transfer};

const EXAMPLES: &str = "\
Examples:
  unjag compare mine.exr exact.exr --diff diff.png
  unjag compare mine.png exact.exr --tolerance 0.02 --allow 0.01
  unjag compare small.exr exact.exr --margin 3 --mask object.png
  unjag compare renders references --diff failures.html

Exit status: 0 the images match, 1 they differ, 2 error.";

/// Compare an image with a reference, and say what is wrong with it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An image file, which may be animated, or a folder of them
    image: PathBuf,
    /// What it should look like: a file from `unjag reference`, any other image, or a folder
    reference: PathBuf,
    /// The error that a channel may have beyond the reference's bound; relative above 1 [default: 0.004, or 2
    /// codes between 8-bit files]
    #[arg(long, value_name = "T", value_parser = error, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The fraction of the pixels that may exceed the tolerance, by any amount [default: 0, or the reference's miss rate]
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_hyphen_values = true)]
    allow: Option<f64>,
    /// The largest RMSE that passes; on its own, no single pixel is checked
    #[arg(long, value_name = "R", value_parser = error, allow_hyphen_values = true)]
    rmse: Option<f64>,
    /// Leave out N pixels along each border
    #[arg(long, value_name = "N", value_parser = whole, allow_hyphen_values = true)]
    margin: Option<u32>,
    /// Leave out the pixels where this image is black
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Write the signed difference as a picture; for folders, write an .html page of the failures
    #[arg(long, value_name = "OUT")]
    diff: Option<PathBuf>,
    /// Give the FLIP score and the diagnosis even when the images match
    #[arg(long)]
    explain: bool,
    /// What the integer codes of the inputs mean [default: as each file says, or else srgb]
    #[arg(long, value_name = "srgb|linear")]
    transfer: Option<Transfer>,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    arguments.run.start_threads()?;
    let Arguments { image, reference, .. } = &arguments;
    match (image.is_dir(), reference.is_dir()) {
        (true, true) => {
            folders::run([image, reference], &arguments.judge()?, arguments.diff.as_deref(), arguments.run.json)
        }
        (false, false) => run_on_files(&arguments),
        (image_is_folder, _) => {
            let (folder, other) = if image_is_folder { (image, reference) } else { (reference, image) };
            let state = if other.exists() { "is a file" } else { "does not exist" };
            let problem = format_args!("{} is a folder, but {} {state}", folder.display(), other.display());
            refuse(problem, "give two images or two folders")
        }
    }
}

fn run_on_files(arguments: &Arguments) -> Outcome {
    if let Some(diff) = &arguments.diff {
        Encoding::new().check(diff)?;
        Inputs::new([&arguments.image, &arguments.reference].into_iter().chain(&arguments.mask)).protect(diff)?;
    }
    arguments.judge()?.files(&arguments.image, &arguments.reference, |judgement| {
        // The slow parts come before the output, so that an interruption leaves the old one.
        let (text, json) = (judgement.text(), judgement.json());
        if let Some(path) = &arguments.diff {
            let diff = judgement.comparison.diff();
            progress::defer_interrupts();
            diff.save(path)?;
        }
        host::describe(&text);
        if arguments.run.json { report::print_json(json) } else { report::print(text) }?;
        Ok(Status::missed_if(!judgement.passed()))
    })
}

impl Arguments {
    fn judge(&self) -> Result<Judge> {
        let criteria = with(Criteria::new(), self.tolerance, Criteria::tolerance);
        let criteria = with(with(criteria, self.allow, Criteria::allow), self.rmse, Criteria::rmse);
        let mask = self.mask.as_ref().map(|mask| host::open_image(mask, None)).transpose()?;
        let criteria = with(with(criteria, self.margin, Criteria::margin), mask.as_ref(), Criteria::mask);
        Ok(Judge { criteria, transfer: self.transfer, explain: self.explain })
    }
}

fn error(text: &str) -> std::result::Result<f64, String> {
    Some(number(text)?).filter(|error| *error >= 0.0).ok_or_else(|| format!("{text} is below 0"))
}

fn fraction(text: &str) -> std::result::Result<f64, String> {
    let fraction = number(text).ok().filter(|fraction| (0.0..=1.0).contains(fraction));
    fraction.ok_or_else(|| format!("{text:?} is not a fraction from 0 to 1; write 1% as 0.01"))
}
