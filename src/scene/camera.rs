//! Reads the cameras of a scene and picks the one to look through.

use super::field::Field;
use super::framing::{FOV_DEGREES, Subject, orbit_axes};
use super::matrix_camera;
use super::pose::{Motion, looking, pose, rigid};
use crate::error::{Error, Result};
use crate::method;
use crate::trace::{Camera, Projection};
use glam::{DAffine3, DVec3};

/// The scene's cameras, followed by those of its models that it does not list.
pub(super) fn read_all(
    root: Field,
    size: [u32; 2],
    of_models: &[(String, Camera)],
    subject: &Subject<'_>,
) -> Result<Vec<(String, Camera)>> {
    let mut cameras: Vec<(String, Camera)> = Vec::new();
    for table in root.tables("camera") {
        let name = name_of(table, cameras.len());
        if cameras.iter().any(|(other, _)| *other == name) {
            return Err(table.blame(Error::invalid(format!("two cameras are called {name:?}")).help("rename one")));
        }
        let camera = match table.of_type() {
            "model" => clipped(of_model(table, of_models)?, table)?,
            "opengl" => matrix_camera::opengl(table, size)?,
            "opencv" => clipped(matrix_camera::opencv(table, size)?, table)?,
            _ => clipped(read(table, subject)?, table)?,
        };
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

fn name_of(table: Field, index: usize) -> String {
    table.find("name").map_or_else(|| index.to_string(), |name| name.text().to_owned())
}

/// The table of the `wanted` camera or else of the first, if the scene lists it.
pub(super) fn table<'a>(root: Field<'a>, wanted: Option<&str>) -> Option<Field<'a>> {
    let names: Vec<_> = root.tables("camera").enumerate().map(|(index, table)| name_of(table, index)).collect();
    root.tables("camera").nth(wanted.map_or(Ok(0), |wanted| method::position("camera", wanted, &names)).ok()?)
}

/// The camera with this name, in any letter case, or with this index.
pub(super) fn named(cameras: &[(String, Camera)], wanted: &str) -> Result<Camera> {
    let names: Vec<_> = cameras.iter().map(|(name, _)| name).collect();
    Ok(cameras[method::position("camera", wanted, &names)?].1.clone())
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
        other => other,
    };
    // The distances of the planes grow with it too.
    let growth = stretched(0.0).z_axis.dot(pose(0.0).z_axis).abs();
    Camera { pose, projection, clip: camera.clip.map(|plane| plane.map(|plane| plane.with_w(plane.w * growth))) }
}

/// `camera` with the planes that the table gives in place of its own.
fn clipped(camera: Camera, table: Field) -> Result<Camera> {
    let [near, far] = camera.clip.map(|plane| plane.map(|plane| plane.w.abs()));
    let near = table.find("near").map(Field::number).or(near).unwrap_or(0.0);
    let far = table.find("far").map(Field::number).or(far).unwrap_or(f64::INFINITY);
    if far <= near {
        let error = Error::invalid(format!("far must be beyond near, which is {near}"));
        return Err(table.find("far").unwrap_or(table).blame(error));
    }
    Ok(camera.clipped(near, far))
}

fn of_model(table: Field, of_models: &[(String, Camera)]) -> Result<Camera> {
    let Some((_, first)) = of_models.first() else {
        return Err(
            table.blame(Error::invalid("no mesh in this scene has a camera").help("give eye and target instead"))
        );
    };
    let camera = table.find("name").map_or(Ok(first.clone()), |name| name.parsed(|name| named(of_models, name)))?;
    let motion = Motion::read(table, (camera.pose)(0.0).translation);
    let mut projection = camera.projection;
    let (extent, [key, other]) = match &mut projection {
        Projection::Perspective { fov_degrees, .. } => (fov_degrees, ["fov", "height"]),
        Projection::Orthographic { height } => (height, ["height", "fov"]),
        Projection::Matrix { .. } => unreachable!("no mesh file has such a camera"),
    };
    if let Some(field) = table.find(other) {
        return Err(
            field.blame(Error::invalid(format!("the file's camera has no {other}")).help(format!("set its {key}")))
        );
    }
    *extent = table.find(key).map_or(*extent, Field::number);
    Ok(Camera { pose: pose(Some(&camera.pose), DAffine3::IDENTITY, motion), projection, ..camera })
}

/// The eye, the target and the up direction, and the height that an orthographic camera needs. Those that are not
/// written come from the `orbit`, if there is one.
fn aim(table: Field, subject: &Subject<'_>) -> Result<([DVec3; 3], Option<f64>)> {
    let up = table.get("up").direction()?;
    let Some(orbit) = table.find("orbit") else {
        let error = || Error::invalid("this camera needs the key eye").help("give it 3 numbers, or give an orbit");
        let eye = table.find("eye").ok_or_else(|| table.blame(error()))?;
        return Ok(([eye.triple(), table.get("target").triple(), up], None));
    };
    let mut axes = orbit_axes(orbit.array(Field::number));
    let is_aimed_by_hand = ["eye", "target", "up"].into_iter().any(|key| table.given(key).is_some());
    if table.given("up").is_some() {
        axes = looking(DVec3::ZERO, -axes.z_axis, up).map_or(axes, |place| place.matrix3);
    }
    let framed = match table.of_type() {
        "orthographic" => subject.frame_parallel(axes).map(|(ends, height)| (ends, Some(height))),
        _ => subject.frame(axes, fov_degrees(table)).map(|ends| (ends, None)),
    };
    let ([eye, target], height) = framed.ok_or_else(|| {
        orbit.blame(Error::invalid("there is nothing of finite size to frame").help("give eye and target instead"))
    })?;
    let given = |key, framed| table.given(key).map_or(framed, Field::triple);
    Ok(([given("eye", eye), given("target", target), if is_aimed_by_hand { up } else { axes.y_axis }], height))
}

fn fov_degrees(table: Field) -> f64 {
    if table.find("orbit").is_some() && table.given("fov").is_none() { FOV_DEGREES } else { table.get("fov").number() }
}

fn read(table: Field, subject: &Subject<'_>) -> Result<Camera> {
    let ([eye, target, up], framed_height) = aim(table, subject)?;
    if eye == target {
        let error = Error::invalid("the camera's eye is at its target").help("move one of them");
        return Err(table.find("eye").unwrap_or(table).blame(error));
    }
    let place = looking(eye, target - eye, up).ok_or_else(|| {
        let error = Error::invalid("the camera looks along its up direction");
        table.get("up").blame(error.help("choose another, such as up = [0, 0, -1] for a view straight down"))
    })?;
    let projection = match table.of_type() {
        "orthographic" => {
            let height = table.find("height").map(Field::number).or(framed_height).ok_or_else(|| {
                table.blame(Error::invalid("this camera needs the key height").help("give it a number above 0"))
            })?;
            Projection::Orthographic { height }
        }
        "pinhole" | "thin-lens" => Projection::Perspective {
            fov_degrees: fov_degrees(table),
            lens_radius: table.find("lens-radius").map_or(0.0, Field::number),
            focus_distance: table.find("focus-distance").map_or(eye.distance(target), Field::number),
        },
        other => Field::unbuilt(other),
    };
    Ok(Camera::new(pose(None, place, Motion::read(table, target)), projection))
}
