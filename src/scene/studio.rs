//! The `[studio]` table: what is arranged round the objects once they are placed.

use super::field::Field;
use super::pose::{Motion, pose};
use crate::signal::Texture;
use crate::trace::light::Point;
use crate::trace::{self, Bsdf, Camera, Light, Material, Object, Shape};
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// The frames of one turn, if there is a turntable.
pub(super) fn turntable(root: Field) -> Option<u32> {
    root.find("studio")?.find("turntable").map(Field::count)
}

/// Sets the `objects` turning about their middle, if there is a turntable. It gives the times, in seconds, at which a
/// camera that frames them must have them in view.
pub(super) fn turn(root: Field, objects: &mut [Object]) -> Vec<f64> {
    /// Between angles 1/64 of a turn apart, an outline grows by at most 1 / cos(pi / 64), which is 0.1%.
    const ENOUGH_ANGLES: u32 = 64;
    /// A model that also moves by itself is looked at in every frame, up to this many.
    const MOST_FRAMES: u32 = 256;
    let Some(frames) = turntable(root) else { return vec![0.0] };
    let Some([low, high]) = trace::bounds(objects, 0.0) else { return vec![0.0] };
    let animation = root.get("animation");
    let period = f64::from(frames) / animation.get("fps").number();
    let motion = Motion::turning(DVec3::Y * std::f64::consts::TAU / period, (low + high) / 2.0);
    for object in objects {
        object.pose = pose(Some(&object.pose), DAffine3::IDENTITY, Some(motion));
    }
    let within_a_frame = if animation.get("shutter").number() > 0.0 { ENOUGH_ANGLES.div_ceil(frames) } else { 1 };
    let steps = (frames * within_a_frame).min(MOST_FRAMES);
    (0..steps).map(|step| period * f64::from(step) / f64::from(steps)).collect()
}

/// The shadow catcher under the `objects`, if there is one.
pub(super) fn ground(root: Field, objects: &[Object]) -> Option<Object> {
    /// Its gap, as a share of the objects' size: too small to see, but it settles which of two faces is on top.
    const GAP: f64 = 1e-4;
    root.find("studio").filter(|studio| studio.get("ground").flag())?;
    let [low, high] = trace::bounds(objects, 0.0)?;
    let place = DAffine3::from_translation(((low + high) / 2.0).with_y(low.y - GAP * low.distance(high)));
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
