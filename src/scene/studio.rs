//! The `[studio]` table: what is arranged round the objects once they are placed.

use super::field::Field;
use super::framing::Subject;
use super::pose::{Motion, pose};
use crate::error::{Error, Result};
use crate::signal::Texture;
use crate::trace::light::Point;
use crate::trace::{self, Bsdf, Camera, Light, Material, Object, Shape};
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// The frames of one turn, if there is a turntable.
pub(super) fn turntable(root: Field) -> Option<u32> {
    root.find("studio")?.find("turntable").map(Field::count)
}

/// Sets the `objects` turning about their middle, if there is a turntable.
pub(super) fn turn(root: Field, objects: &mut [Object]) {
    let Some(frames) = turntable(root) else { return };
    let Some([low, high]) = trace::bounds(objects, 0.0) else { return };
    let period = f64::from(frames) / root.get("animation").get("fps").number();
    let motion = Motion::turning(DVec3::Y * std::f64::consts::TAU / period, (low + high) / 2.0);
    for object in objects {
        object.pose = pose(Some(&object.pose), DAffine3::IDENTITY, Some(motion));
    }
}

/// The first and the last frame that a framing camera and the ground are placed for. Unless the table says, those
/// are the frames of the first `seconds`.
pub(super) fn frames(root: Field, seconds: f64) -> Result<[u32; 2]> {
    if let Some(field) = root.find("studio").and_then(|studio| studio.find("frames")) {
        let [first, last] = field.array(Field::count);
        if first > last {
            return Err(field.blame(Error::invalid("the first frame is after the last").help("swap them")));
        }
        return Ok([first, last]);
    }
    let last = (seconds * root.get("animation").get("fps").number()).ceil() as u32;
    Ok([0, turntable(root).map_or(last, |frames| frames - 1)])
}

/// The times, in seconds, at which the `objects` are measured for those frames. The first is the first frame's.
pub(super) fn times(root: Field, objects: &[Object], [first, last]: [u32; 2]) -> Vec<f64> {
    /// Between angles 1/64 of a turn apart, an outline grows by at most 1 / cos(pi / 64), which is 0.1%.
    const ENOUGH_ANGLES: u64 = 64;
    /// Frames are skipped beyond this many, or where they would pose more objects and triangles than about a second
    /// allows.
    const MOST_FRAMES: u64 = 1024;
    const MOST_POSED: u64 = 1 << 22;
    let cost = |object: &Object| match &object.shape {
        Shape::Deforming(deformation) => deformation.mesh(0.0, 0.0).triangles.corners.len() as u64,
        _ => 1,
    };
    let most = (MOST_POSED / objects.iter().map(cost).sum::<u64>().max(1)).clamp(ENOUGH_ANGLES, MOST_FRAMES);
    let count = u64::from(last - first) + 1;
    let frames = (first..last).step_by(count.div_ceil(most) as usize).chain([last]);

    let [fps, shutter] = ["fps", "shutter"].map(|key| root.get("animation").get(key).number());
    let each_side = if shutter > 0.0 && count <= most { ENOUGH_ANGLES.div_ceil(2 * count).min(8) as i32 } else { 0 };
    let offsets = (1..=each_side).flat_map(|step| [-step, step]);
    let offsets = offsets.map(|step| shutter * f64::from(step) / f64::from(2 * each_side));
    let offsets = || [0.0].into_iter().chain(offsets.clone());
    frames.flat_map(|frame| offsets().map(move |offset| (f64::from(frame) + offset) / fps)).collect()
}

/// The shadow catcher under the `subject`, if there is one.
pub(super) fn ground(root: Field, subject: &Subject<'_>) -> Option<Object> {
    /// Its gap, as a share of the objects' size: too small to see, but it settles which of two faces is on top.
    const GAP: f64 = 1e-4;
    root.find("studio").filter(|studio| studio.get("ground").flag())?;
    let [low, high] = Subject { times: &subject.times[..1], ..*subject }.rough_bounds()?;
    let place = DAffine3::from_translation(((low + high) / 2.0).with_y(subject.lowest() - GAP * low.distance(high)));
    Some(Object {
        shape: Shape::Plane { size: None },
        pose: Arc::new(move |_| place),
        material: Arc::new(Material::new(Texture::Constant(DVec3::splat(0.5)), Bsdf::MATTE)),
        name: "ground".into(),
        is_shadow_catcher: true,
    })
}

/// The light at the camera's eye, if there is one.
pub(super) fn headlight(root: Field, camera: &Camera) -> Option<Light> {
    let color = root.find("studio")?.find("headlight")?.triple();
    Some(Light::Point(Point {
        position: (camera.pose)(0.0).translation,
        color,
        falloff: false,
        spot: None,
        range: None,
    }))
}
