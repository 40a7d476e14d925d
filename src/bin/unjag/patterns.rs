//! `unjag patterns`.

use crate::flags::{Size, seed, whole};
use crate::outcome::{Outcome, Status};
use crate::report;
use clap::Args;
use serde_json::json;
use std::fmt;
use unjag::Pattern;

const EXAMPLES: &str = "\
Examples:
  unjag patterns
  unjag patterns rooks --spp 8
  unjag patterns poisson --spp 4 --size 16x16 --seed 1 --json";

/// List the sample patterns, or give one pattern's points
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A pattern, as name or name:key=value
    #[arg(value_name = "P")]
    pattern: Option<Pattern>,
    /// Samples a pixel
    #[arg(long, value_name = "N", requires = "pattern", default_value = "16", value_parser = whole, allow_negative_numbers = true)]
    spp: u32,
    /// The pixels to cover
    #[arg(long, value_name = "WxH", requires = "pattern", default_value = "1x1", allow_hyphen_values = true)]
    size: Size,
    /// Pick the random numbers
    #[arg(long, value_name = "N", requires = "pattern", default_value = "0", value_parser = seed, allow_negative_numbers = true)]
    seed: u64,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Outcome {
    let Arguments { pattern, spp, size, seed, json } = arguments;
    let Some(pattern) = pattern else {
        report::print_catalogue("patterns", Pattern::catalogue(), json)?;
        return Ok(Status::Done);
    };
    let size = size.of([1, 1]);
    let points = pattern.points(spp, size, seed)?;
    if json {
        // The points are streamed, because as JSON values millions of them would take gigabytes.
        let head = json!({ "pattern": pattern.to_string(), "spp": spp, "size": size, "seed": seed });
        report::print_json_with(head, "points", format_args!("{points:?}"))?;
    } else {
        let lines = points.iter().zip(0..).map(|([x, y], index)| (if index == 0 { "" } else { "\n" }, x, y));
        report::print(fmt::from_fn(|f| lines.clone().try_for_each(|(gap, x, y)| write!(f, "{gap}{x} {y}"))))?;
    }
    Ok(Status::Done)
}
