//! Reads the cameras of a scene and picks the one to look through.

use super::field::Field;
use super::pose::{Motion, looking, pose, rigid};
use crate::error::{Error, Result};
use crate::method::canonical;
use crate::trace::{Camera, Projection};
use glam::DAffine3;

/// The scene's cameras, followed by those of its models that it does not list.
pub(super) fn read_all(root: Field, of_models: &[(String, Camera)]) -> Result<Vec<(String, Camera)>> {
    let mut cameras: Vec<(String, Camera)> = Vec::new();
    for table in root.tables("camera") {
        let name = table.find("name").map_or_else(|| cameras.len().to_string(), |name| name.text().to_owned());
        if cameras.iter().any(|(other, _)| *other == name) {
            return Err(table.blame(Error::invalid(format!("two cameras are called {name:?}")).help("rename one")));
        }
        let camera = if table.of_type() == "model" { of_model(table, of_models)? } else { read(table)? };
        cameras.push((name, camera));
    }
    let listed = cameras.len();
    for (name, camera) in of_models {
        if cameras[..listed].iter().all(|(other, _)| other != name) {
            cameras.push((name.clone(), camera.clone()));
        }
    }
    Ok(cameras)
}

/// The camera with this name, in any letter case, or with this index.
pub(super) fn named(cameras: &[(String, Camera)], wanted: &str) -> Result<Camera> {
    let exact = cameras.iter().find(|(name, _)| name == wanted);
    let alike = || cameras.iter().find(|(name, _)| canonical(name) == canonical(wanted));
    let found = exact.or_else(alike).or_else(|| cameras.get(wanted.parse::<usize>().ok()?));
    let names = || cameras.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>();
    found.map(|(_, camera)| camera.clone()).ok_or_else(|| Error::unknown("camera", wanted, &names()))
}

/// A camera of a mesh's file, once the object has put the mesh in its `place`.
pub(super) fn placed(camera: &Camera, place: DAffine3, motion: Option<Motion>) -> Camera {
    let stretched = pose(Some(&camera.pose), place, motion);
    let pose = rigid(stretched.clone());
    let projection = match camera.projection {
        // The window grows with the model, so that it shows as much of it.
        Projection::Orthographic { height } => {
            Projection::Orthographic { height: height * stretched(0.0).y_axis.dot(pose(0.0).y_axis).abs() }
        }
        perspective @ Projection::Perspective { .. } => perspective,
    };
    Camera { pose, projection }
}

fn of_model(table: Field, of_models: &[(String, Camera)]) -> Result<Camera> {
    let Some((_, first)) = of_models.first() else {
        return Err(
            table.blame(Error::invalid("no mesh in this scene has a camera").help("give eye and target instead"))
        );
    };
    let camera = table.find("name").map_or(Ok(first.clone()), |name| name.parsed(|name| named(of_models, name)))?;
    let motion = Motion::read(table, (camera.pose)(0.0).translation);
    Ok(Camera { pose: pose(Some(&camera.pose), DAffine3::IDENTITY, motion), ..camera })
}

fn read(table: Field) -> Result<Camera> {
    let (eye, target, up) = (table.get("eye").triple(), table.get("target").triple(), table.get("up"));
    if eye == target {
        return Err(table
            .get("eye")
            .blame(Error::invalid("the camera's eye is at its target").help("move one of them")));
    }
    let place = looking(eye, target - eye, up.direction()?).ok_or_else(|| {
        let error = Error::invalid("the camera looks along its up direction");
        up.blame(error.help("choose another, such as up = [0, 0, -1] for a view straight down"))
    })?;
    let projection = match table.of_type() {
        "orthographic" => Projection::Orthographic { height: table.get("height").number() },
        "pinhole" | "thin-lens" => Projection::Perspective {
            fov_degrees: table.get("fov").number(),
            lens_radius: table.find("lens-radius").map_or(0.0, Field::number),
            focus_distance: table.find("focus-distance").map_or(eye.distance(target), Field::number),
        },
        other => Field::unbuilt(other),
    };
    Ok(Camera { pose: pose(None, place, Motion::read(table, target)), projection })
}
