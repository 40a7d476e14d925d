//! `unjag merge`.

use crate::flags::{EncodingFlags, RunFlags};
use crate::outcome::{Outcome, refuse};
use crate::output::{Frames, Images, Inputs, is_exr, warn_of_lost_channels};
use crate::totals::Totals;
use crate::{progress, report};
use clap::Args;
use std::path::PathBuf;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  unjag render spheres --shard 1/2 -o 1.part
  unjag render spheres --shard 2/2 -o 2.part
  unjag merge 1.part 2.part -o spheres.png";

/// Put the shards of a render or a reference together
///
/// The result has the bits of the same command without --shard. A shard that is missing, repeated, damaged or from
/// another render is refused.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Every shard, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// The image to write, .png, .jpg or .exr; for several frames, a name with a run of #, or an animated .png
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Also write each pixel's number of samples, if the shards were rendered with --spp-map
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    spp_map: Option<PathBuf>,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(Arguments { parts, output, spp_map, encoding, run }: Arguments, started: Instant) -> Outcome {
    let threads = run.start_threads()?;
    let assemblies = unjag::merge(&parts)?;
    let (first, last) = (&assemblies[0], &assemblies[assemblies.len() - 1]);
    let frames = Frames {
        numbers: first.frame()..=last.frame(),
        sequence: assemblies.len() > 1,
        fps: first.fps(),
        size: first.summary().size(),
        are_references: first.bound_kind().is_some(),
    };
    if let Some((missing, _)) = frames.numbers.clone().zip(&assemblies).find(|(frame, found)| *frame != found.frame()) {
        return refuse(
            format_args!("every shard of frame {missing} is missing"),
            "name them too, or merge each run of frames apart",
        );
    }
    encoding.warn_of_idle_curve(&[&output]);
    let mut images = Images::new(output, spp_map, encoding.encoding(), &frames, &Inputs::new(&parts))?;
    if frames.are_references && !is_exr(&images.paths(first.frame())[0]) {
        report::warn(["a PNG or JPEG cannot hold the bounds of a reference: merge to an .exr to keep them"]);
    }
    if first.has_extra_channels() {
        warn_of_lost_channels(&images.paths(first.frame())[0]);
    }

    let mut totals = Totals::new(started, frames.numbers);
    totals.load += totals.lap();
    progress::defer_interrupts();
    for assembly in &assemblies {
        progress::check_interrupt()?;
        images.save(assembly)?;
        totals.add(assembly.summary(), assembly.bound_kind());
    }
    totals.write += totals.lap();
    totals.report(run.json, threads)
}
