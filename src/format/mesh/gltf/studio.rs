//! glTF's cameras (section 3.10) and lights (KHR_lights_punctual).

use super::document::{known, numbers};
use crate::error::{Error, Result};
use crate::format::mesh::Model;
use crate::trace::light::{Area, Point, Spot, Sun};
use crate::trace::{Camera, Light, Pose, Projection};
use glam::{DAffine3, DVec3, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual as punctual;
use gltf::json::{self, camera};
use std::f64::consts::PI;
use std::sync::Arc;

/// Blender multiplies watts by this on export, and expects a viewer to expose for it.
const LUMENS_PER_WATT: f64 = 683.0;
/// Files lit in watts make white about 1, and files lit in lumens several hundred. This lies between.
const BLINDING: f64 = 16.0;

pub(super) fn camera(source: &json::Camera, node: Pose) -> Result<Camera> {
    let projection = match (known(&source.type_, "type")?, &source.perspective, &source.orthographic) {
        (camera::Type::Perspective, Some(lens), _) if lens.yfov > 0.0 && f64::from(lens.yfov) < PI => {
            let fov_degrees = f64::from(lens.yfov).to_degrees();
            Projection::Perspective { fov_degrees, lens_radius: 0.0, focus_distance: 1.0 }
        }
        (camera::Type::Orthographic, _, Some(window)) if window.ymag.is_normal() => {
            Projection::Orthographic { height: 2.0 * f64::from(window.ymag.abs()) }
        }
        _ => return Err(Error::invalid("it needs a yfov between 0 and pi, or a ymag that is not 0")),
    };
    // The specification has a camera ignore the scale of its node.
    let pose = Arc::new(move |time| {
        let place = node(time);
        let back = place.z_axis.normalize_or(DVec3::Z);
        let right = place.y_axis.cross(back).normalize_or(back.any_orthonormal_vector());
        DAffine3::from_cols(right, back.cross(right), back, place.translation)
    });
    Ok(Camera { pose, projection })
}

/// Under E lux, a white matte surface has the luminance E / pi.
pub(super) fn light(source: &punctual::Light, place: DAffine3) -> Result<Light> {
    let color = DVec3::from(numbers(source.color.map(|value| value * source.intensity), "intensity")?) / PI;
    let (color, toward) = (color.max(DVec3::ZERO), place.z_axis.normalize_or(DVec3::Z));
    let spot = match known(&source.type_, "type")? {
        punctual::Type::Directional => return Ok(Light::Sun(Sun { toward, color })),
        punctual::Type::Point => None,
        punctual::Type::Spot => {
            let cone = source.spot.as_ref().ok_or_else(|| Error::invalid("it has no spot"))?;
            let [inner, cos_outer] = numbers([cone.inner_cone_angle, cone.outer_cone_angle], "spot")?.map(libm::cos);
            // The extension's own code keeps the two apart by this much.
            Some(Spot { axis: -toward, cos_inner: inner.max(cos_outer + 0.001), cos_outer })
        }
    };
    Ok(Light::Point(Point { position: place.translation, color, falloff: true, spot }))
}

/// glTF has photometric units and no exposure. If the lights would blind at the model's typical vertex, they are
/// taken to have been converted from watts, and are converted back.
pub(super) fn expose(model: &mut Model) {
    /// Enough for a median, however many the model has.
    const VERTICES: usize = 256;
    let parts = model.parts.iter().step_by(1 + model.parts.len() / VERTICES);
    let each = VERTICES.div_ceil(parts.len().max(1));
    let points = parts.flat_map(|part| {
        let (mesh, place) = (&model.meshes[part.mesh], (part.pose)(0.0));
        let positions = mesh.positions.iter().step_by(1 + mesh.positions.len() / each);
        positions.map(move |&position| place.transform_point3(mesh.origin + Vec3::from(position).as_dvec3()))
    });
    let brightness = |point: DVec3| {
        let each = model.lights.iter().map(|light| match *light {
            Light::Point(Point { position, color, .. }) => color.max_element() / position.distance_squared(point),
            Light::Sun(Sun { color, .. }) | Light::Ambient(color) | Light::Area(Area { color, .. }) => {
                color.max_element()
            }
        });
        each.fold(0.0, f64::max)
    };
    let balance: isize = points.map(|point| if brightness(point) > BLINDING { 1 } else { -1 }).sum();
    if balance > 0 {
        for light in &mut model.lights {
            if let Light::Sun(Sun { color, .. }) | Light::Point(Point { color, .. }) = light {
                *color /= LUMENS_PER_WATT;
            }
        }
    }
}
