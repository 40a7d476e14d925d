//! glTF's cameras (glTF 2.0, section 3.10).

use super::hierarchy::Placed;
use super::json::Json;
use crate::error::{Error, Result};
use crate::format::mesh::model::ModelCamera;
use crate::limits;
use crate::trace::{Camera, Projection};
use glam::{DAffine3, DVec3};
use std::f64::consts::PI;
use std::sync::Arc;

pub(super) fn read(source: Json<'_>, name: String, node: &Placed) -> Result<ModelCamera> {
    let kind = source.get("type").text()?;
    let lens = source.get(kind);
    let (projection, aspect_ratio) = match kind {
        "perspective" => {
            let yfov = lens.get("yfov").number()?;
            if yfov <= 0.0 || yfov >= PI {
                return Err(Error::invalid("its yfov must be between 0 and pi"));
            }
            let fov_degrees = yfov.to_degrees();
            let projection = Projection::Perspective { fov_degrees, lens_radius: 0.0, focus_distance: 1.0 };
            (projection, lens.get("aspectRatio").number_or(0.0)?)
        }
        "orthographic" => {
            let ymag = lens.get("ymag").number()?.abs();
            if !(ymag as f32).is_normal() {
                return Err(Error::invalid("its ymag must not be 0"));
            }
            (Projection::Orthographic { height: 2.0 * ymag }, lens.get("xmag").number_or(0.0)?.abs() / ymag)
        }
        _ => return Err(source.get("type").undefined()),
    };
    let Placed { pose: node, moves } = node.clone();
    // The specification has a camera ignore the scale of its node.
    let pose = Arc::new(move |time| {
        let place = node(time);
        let back = place.z_axis.normalize_or(DVec3::Z);
        let right = place.y_axis.cross(back).normalize_or(back.any_orthonormal_vector());
        DAffine3::from_cols(right, back.cross(right), back, place.translation)
    });
    let aspect_ratio = Some(aspect_ratio).filter(|&ratio| ratio > 0.0);
    let near = lens.get("znear").number_or(0.0)?.max(0.0);
    let far = lens.find("zfar").map_or(Ok(f64::INFINITY), Json::number)?;
    if far <= near {
        return Err(Error::invalid("its zfar must be above its znear"));
    }
    // Exporters write a huge number for no far plane.
    let far = if far > limits::MAGNITUDE.most as f64 { f64::INFINITY } else { far };
    let camera = Camera::new(pose, projection).clipped(near, far);
    Ok(ModelCamera { name, camera, aspect_ratio, depths: [near, far], moves })
}
