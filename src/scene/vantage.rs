//! Chooses the side from which a model is best seen.

use super::assets::LoadedModel;
use super::framing::flat_axis;
use crate::limits;
use crate::signal::Texture;
use crate::trace::{self, Bsdf, Material, Object, Shape};
use glam::{DAffine3, DMat3, DVec3};
use std::sync::Arc;

/// From the front, a little above and to the right.
const THREE_QUARTER: [f64; 2] = [30.0, 20.0];

/// The azimuth and elevation, in degrees, for a model that is turned `upright`.
pub(super) fn orbit(model: &LoadedModel, upright: DMat3) -> [f64; 2] {
    let material = Arc::new(Material::new(Texture::Constant(DVec3::ONE), Bsdf::UNLIT));
    let objects = model.parts.iter().map(|part| {
        let map = DAffine3::from_mat3(upright) * (part.pose)(0.0);
        let material = part.material.clone().unwrap_or(material.clone());
        let shape = model.meshes[part.mesh].shape.clone();
        Object { shape, pose: Arc::new(move |_| map), material, name: part.name.clone(), is_shadow_catcher: false }
    });
    let objects: Vec<_> = objects.collect();
    let Some(bounds) = trace::bounds(&objects, 0.0) else { return THREE_QUARTER };
    let survey = Survey::of(&objects, bounds);
    // From behind, a one-sided sheet is not there.
    let faces_away = |axis: usize| survey.facing[axis] < -0.5 * survey.area;
    match flat_axis(bounds) {
        Some(0) => [if faces_away(0) { -80.0 } else { 80.0 }, 10.0],
        Some(1) => [15.0, if faces_away(1) { -55.0 } else { 55.0 }],
        Some(_) => [if faces_away(2) { -170.0 } else { 10.0 }, 10.0],
        None => {
            // An animal or a vehicle that heads for +z is better known by its flank.
            let extent = bounds[1] - bounds[0];
            let outside = if extent.z > 2.0 * extent.x { [55.0, THREE_QUARTER[1]] } else { THREE_QUARTER };
            survey.open_side().unwrap_or(outside)
        }
    }
}

/// How a model's triangles lie in its bounding box.
#[derive(Default)]
struct Survey {
    /// The share of each of the box's sides that walls cover: at the low ends of x, y and z, and at the high ends.
    walls: [DVec3; 2],
    /// The area of all the triangles, and the sum of the vector areas of those with one side.
    area: f64,
    facing: DVec3,
}

impl Survey {
    fn of(objects: &[Object], [low, high]: [DVec3; 2]) -> Self {
        /// Triangles this near a side of the box, as a share of its extent, are a wall.
        const NEAR: f64 = 0.05;
        let meshes = || {
            objects.iter().filter_map(|object| match &object.shape {
                Shape::Mesh(mesh) => Some((object, mesh.clone())),
                Shape::Deforming(deformation) => Some((object, deformation.mesh(0.0, 0.0))),
                _ => None,
            })
        };
        let mut survey = Self::default();
        // Instances can multiply the triangles beyond what there is time to look at.
        if meshes().map(|(_, mesh)| mesh.triangles.corners.len() as u64).sum::<u64>() > limits::TRIANGLES.most {
            return survey;
        }
        let extent = high - low;
        let sides = DVec3::new(extent.y * extent.z, extent.z * extent.x, extent.x * extent.y);
        for (object, mesh) in meshes() {
            let triangles = &mesh.triangles;
            let map = (object.pose)(0.0) * DAffine3::from_translation(triangles.origin);
            let front = if object.material.one_sided { map.matrix3.determinant().signum() } else { 0.0 };
            for triangle in 0..triangles.corners.len() as u32 {
                let [a, b, c] = triangles.vertices_after(triangle, map);
                let area = (b - a).cross(c - a) / 2.0;
                let share = area.abs() / sides;
                (survey.area, survey.facing) = (survey.area + area.length(), survey.facing + area * front);
                survey.walls[0] += DVec3::select(a.max(b).max(c).cmple(low + NEAR * extent), share, DVec3::ZERO);
                survey.walls[1] += DVec3::select(a.min(b).min(c).cmpge(high - NEAR * extent), share, DVec3::ZERO);
            }
        }
        survey
    }

    /// The way into a room that lacks one wall, or round a wall that would hide everything from the front.
    fn open_side(&self) -> Option<[f64; 2]> {
        let [low, high] = self.walls;
        // By quarter turns of the azimuth.
        let walls = [high.z, high.x, low.z, low.x];
        let is_closed = |side: usize| walls[side % 4] > 0.9;
        let is_open = |&side: &usize| {
            walls[side] < 0.1 && is_closed(side + 2) && (side == 2 || is_closed(side + 1) && is_closed(side + 3))
        };
        let elevation = if high.y > 0.9 { 0.0 } else { THREE_QUARTER[1] };
        (0..4).find(is_open).map(|side| [90.0 * side as f64, elevation])
    }
}
