//! `unjag resize`.

use crate::flags::{EncodingFlags, RunFlags, Size};
use crate::host;
use crate::outcome::{Outcome, Result, Status};
use crate::output::{Inputs, is_png, warn_of_lost_alpha, warn_of_lost_channels};
use crate::progress;
use crate::report;
use clap::Args;
use serde_json::json;
use std::path::{Path, PathBuf};
use unjag::{Animation, Border, Frames, Image, Resampling};

const EXAMPLES: &str = "\
Examples:
  unjag resize photo.jpg -o small.jpg --size 800x
  unjag resize tile.png -o small.png --size 256x --filter lanczos --border repeat
  unjag resize sprite.png -o large.png --size 512x512 --filter point
  unjag resize render.exr -o render.png --size 480x270 --filter box";

/// Resize an image, in linear light and with premultiplied alpha
///
/// The output keeps the depth, grey, gamut, extra channels, frames and pixel aspect of the input, where it can hold them.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNG, JPEG, WebP, EXR or HDR file
    image: PathBuf,
    /// The image to write, .png, .jpg or .exr
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The new size; 800x and x600 keep the ratio
    #[arg(long, value_name = "WxH", allow_hyphen_values = true)]
    size: Size,
    /// A kernel, which is widened when shrinking, or `area`; `unjag filters` lists the kernels [default: mitchell, held
    /// within the range of the pixels that it weighs]
    #[arg(long, value_name = "F")]
    filter: Option<Resampling>,
    /// What lies past the image's border
    #[arg(long, value_name = "clamp|renormalize|repeat|mirror", default_value_t)]
    border: Border,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let Arguments { image, output, size, filter, border, encoding, run } = arguments;
    let threads = run.start_threads()?;
    let resampling = filter.unwrap_or_default().border(border);
    encoding.encoding().check(&output)?;
    encoding.encoding().check_size(&output, size.least())?;
    Inputs::of_resize(&image, &resampling).protect(&output)?;
    encoding.warn_of_idle_curve(&[&image, &output]);

    let held = host::image(&image);
    let mut frames = held.is_none().then(|| Frames::open_with(&image, encoding.transfer)).transpose()?;
    let first = held.map(Ok).or_else(|| frames.as_mut()?.next());
    let original = first.ok_or_else(|| format!("{}: the animation has no frames", image.display()))??;
    let (size, encoding) = (size.of(original.size()), encoding.encoding().like(&original));
    encoding.check_size(&output, size)?;
    warn_of_losses(&output, &original, frames.as_ref().map_or(0, Frames::len));
    let resize = |frame: Image| unjag::resize_with(&frame, size, &resampling);
    let resized = resize(original)?;
    progress::defer_interrupts();
    if let Some(frames) = frames.filter(|frames| frames.len() > 0 && is_png(&output)) {
        let animation = Animation::create(&output, 1 + frames.len() as u32, 1.0, &encoding)?;
        animate(animation, &resized, frames, resize)?;
    } else {
        host::save_image(&resized, &output, &encoding)?;
    }
    if run.json {
        report::print_json(json!({
            "size": size,
            "filter": resampling.to_string(),
            "anti_ringing": resampling.has_anti_ringing(),
            "border": border.to_string(),
            "threads": threads,
        }))?;
    }
    Ok(Status::Done)
}

/// Writes `first` and the rest of `frames`, each for as long as it was shown.
fn animate(
    mut animation: Animation,
    first: &Image,
    mut frames: Frames,
    resize: impl Fn(Image) -> unjag::Result<Image>,
) -> Result<()> {
    animation.add_for(first, frames.seconds())?;
    while let Some(frame) = frames.next() {
        progress::check_interrupt()?;
        animation.add_for(&resize(frame?)?, frames.seconds())?;
    }
    Ok(animation.finish()?)
}

fn warn_of_losses(output: &Path, original: &Image, further_frames: usize) {
    warn_of_lost_alpha(output, original);
    if further_frames > 0 && !is_png(output) {
        report::warn(["only the first frame is written: write a .png to keep the animation"]);
    }
    if original.extra_channels().len() > 0 {
        warn_of_lost_channels(output);
    }
}
