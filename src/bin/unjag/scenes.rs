//! `unjag scenes`.

use crate::flags::ModelFlags;
use crate::outcome::{Outcome, Status, refuse};
use crate::report;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;
use unjag::{Overrides, Scene};

const EXAMPLES: &str = "\
Examples:
  unjag scenes
  unjag scenes glass > mine.toml
  unjag scenes model.glb --orbit 45,10 > model.toml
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
    #[command(flatten)]
    model: ModelFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let overrides = arguments.model.add_to(Overrides::new());
    let scene = arguments.scene.map(|path| Scene::open_with(path, &overrides)).transpose()?;
    if arguments.model.is_given() && !scene.as_ref().is_some_and(Scene::is_model) {
        return refuse("these flags shape the scene that is written for a mesh file", "name one, or leave them out");
    }
    match scene {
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
