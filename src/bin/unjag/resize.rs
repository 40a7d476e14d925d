//! `unjag resize`.

use crate::flags::{EncodingFlags, RunFlags, Size};
use crate::outcome::{Outcome, Status};
use crate::output::Inputs;
use crate::progress;
use crate::report;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;
use unjag::{Image, Kernel, Settings};

const EXAMPLES: &str = "\
Examples:
  unjag resize photo.jpg -o small.png --size 800x
  unjag resize sprite.png -o large.png --size 512x512 --filter point
  unjag resize render.exr -o render.png --size 480x270 --filter box";

/// Resize an image, in linear light and with premultiplied alpha
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNG, JPEG, WebP, EXR or HDR file
    image: PathBuf,
    /// The image to write, .png or .exr
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The new size; 800x and x600 keep the ratio
    #[arg(long, value_name = "WxH", allow_hyphen_values = true)]
    size: Size,
    /// The kernel, which is widened when shrinking; `unjag filters` lists them [default: mitchell]
    #[arg(long, value_name = "F")]
    filter: Option<Kernel>,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let Arguments { image, output, size, filter, encoding, run } = arguments;
    let threads = run.start_threads()?;
    let filter = filter.unwrap_or_default();
    encoding.encoding().check(&output)?;
    Inputs::new(Settings::new().filter(filter.clone()).files().into_iter().chain([&*image])).protect(&output)?;
    encoding.warn_of_idle_curve(&[&image, &output]);

    let original = Image::open_with(&image, encoding.transfer)?;
    let size = size.of(original.size());
    let resized = unjag::resize(&original, size, &filter)?;
    progress::defer_interrupts();
    resized.save_with(&output, &encoding.encoding())?;
    if run.json {
        report::print_json(json!({ "size": size, "filter": filter.to_string(), "threads": threads }))?;
    }
    Ok(Status::Done)
}
