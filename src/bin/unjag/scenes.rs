//! `unjag scenes`.

use crate::outcome::{Outcome, Status};
use crate::report;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;
use unjag::Scene;

const EXAMPLES: &str = "\
Examples:
  unjag scenes
  unjag scenes glass > mine.toml
  unjag scenes model.glb > model.toml
  unjag scenes --schema > scene.schema.json";

/// List the built-in scenes, or print the TOML for one or for a mesh
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The name of a built-in scene, or a mesh file
    scene: Option<PathBuf>,
    /// Print the JSON Schema of scene files, for editors
    #[arg(long, conflicts_with_all = ["scene", "json"])]
    schema: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Outcome {
    match arguments.scene.map(Scene::open).transpose()? {
        Some(scene) => {
            report::warn(scene.warnings());
            if arguments.json {
                report::print_json(json!({ "name": scene.name(), "toml": scene.text() }))?;
            } else {
                report::print(scene.text().trim_end())?;
            }
        }
        None if arguments.schema => report::print(Scene::schema().trim_end())?,
        None => report::print_catalogue("scenes", &Scene::built_in(), arguments.json)?,
    }
    Ok(Status::Done)
}
