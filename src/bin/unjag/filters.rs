//! `unjag filters`.

use crate::flags::number;
use crate::outcome::{Outcome, Status};
use crate::report;
use clap::Args;
use serde_json::json;
use unjag::Kernel;

const EXAMPLES: &str = "\
Examples:
  unjag filters
  unjag filters lanczos:radius=2
  unjag filters cubic:b=1/3,c=1/3 --at -1,0,0.5 --response 0.25,0.5,1 --json";

/// List the filters, or give one filter's values and frequency response
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A filter, as name or name:key=value,key=value
    #[arg(value_name = "F")]
    filter: Option<Kernel>,
    /// Give its values at these distances in pixels, scaled to unit area
    #[arg(long, value_name = "X,X,...", requires = "filter", value_delimiter = ',', value_parser = number, allow_hyphen_values = true)]
    at: Vec<f64>,
    /// Give its response at these frequencies, in cycles per pixel
    #[arg(long, value_name = "V,V,...", requires = "filter", value_delimiter = ',', value_parser = number, allow_hyphen_values = true)]
    response: Vec<f64>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Outcome {
    let Arguments { filter, mut at, response: mut frequencies, json } = arguments;
    let Some(filter) = filter else {
        report::print_catalogue("filters", Kernel::catalogue(), json)?;
        return Ok(Status::Done);
    };
    if at.is_empty() && frequencies.is_empty() && !json {
        let steps = if filter.radius() > 0.0 { 8 } else { 0 };
        at = (0..=steps).map(|step| filter.radius() * f64::from(step) / 8.0).collect();
        frequencies = vec![0.0, 0.125, 0.25, 0.375, 0.5, 0.75, 1.0, 1.5, 2.0];
    }
    let values: Vec<f64> = at.iter().map(|&x| filter.value(x)).collect();
    let response: Vec<f64> = frequencies.iter().map(|&cycles| filter.response(cycles)).collect();
    if json {
        report::print_json(json!({
            "filter": filter.to_string(),
            "radius": filter.radius(),
            "at": at,
            "values": values,
            "frequencies": frequencies,
            "response": response,
        }))?;
    } else {
        let tables = columns(["x", "value"], &at, &values) + &columns(["cycles", "response"], &frequencies, &response);
        report::print(format_args!("{filter}, of radius {}{tables}", filter.radius()))?;
    }
    Ok(Status::Done)
}

fn columns([left, right]: [&str; 2], inputs: &[f64], results: &[f64]) -> String {
    let rows: String =
        inputs.iter().zip(results).map(|(input, result)| format!("\n{input:>10.4} {result:>10.6}")).collect();
    if rows.is_empty() { rows } else { format!("\n\n{left:>10} {right:>10}{rows}") }
}
