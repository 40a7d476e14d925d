//! `unjag check`.

use crate::flags::{RunFlags, SceneFlags, whole};
use crate::outcome::{Outcome, Status};
use crate::report;
use clap::Args;
use serde_json::json;

const EXAMPLES: &str = "\
Examples:
  unjag check mine.toml
  unjag check model.obj --json";

/// Read a scene and its files without rendering, and say what is in it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    scene: SceneFlags,
    /// Measure the scene at this frame
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole, help_heading = "View")]
    frame: u32,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    arguments.run.start_threads()?;
    let scene = arguments.scene.open()?;
    let contents = scene.check(arguments.frame)?;
    if arguments.run.json {
        report::print_json(json!({
            "size": scene.size(),
            "objects": contents.objects,
            "triangles": contents.triangles,
            "area": contents.area,
            "bounds": contents.bounds,
            "lights": contents.lights,
            "cameras": scene.cameras(),
            "animations": scene.animations(),
            "animated": scene.is_animated(),
            "warnings": scene.warnings(),
        }))?;
        return Ok(Status::Done);
    }
    let [width, height] = scene.size();
    let mut lines = vec![format!("size       {width}x{height}")];
    if scene.cameras().is_empty() {
        lines.push("signal     flat".to_owned());
    } else {
        lines.push(format!("objects    {}", contents.objects));
        lines.push(format!("triangles  {}, with an area of {}", contents.triangles, contents.area as f32));
        let corners = contents.bounds.map(|corners| corners.map(|corner| corner.map(|coordinate| coordinate as f32)));
        lines.extend(corners.map(|[low, high]| format!("bounds     {low:?} to {high:?}")));
        lines.push(format!("lights     {}", contents.lights));
        lines.push(format!("cameras    {:?}", scene.cameras()));
        lines.extend((!scene.animations().is_empty()).then(|| format!("animations {:?}", scene.animations())));
    }
    lines.extend(scene.is_animated().then(|| format!("animated   at {} frames a second", scene.fps())));
    report::print(lines.join("\n"))?;
    Ok(Status::Done)
}
