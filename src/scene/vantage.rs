//! Chooses the side from which a model is best seen.

use super::assets::LoadedModel;
use super::framing::{flat_axis, orbit_axes};
use crate::limits;
use crate::signal::Texture;
use crate::trace::light::{Point, Sun};
use crate::trace::{self, Bsdf, Light, Material, Object, Shape};
use glam::{DAffine3, DMat3, DVec3, DVec4};
use std::sync::Arc;

/// From the front, a little above and to the right.
const THREE_QUARTER: [f64; 2] = [30.0, 20.0];

/// The azimuth and elevation, in degrees, for a model that is turned `upright` with its `lights`.
pub(super) fn orbit(model: &LoadedModel, lights: &[Light], upright: DMat3) -> [f64; 2] {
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
            survey.open_side().unwrap_or_else(|| lit_side(&objects, &key_lights(lights, upright, bounds), outside))
        }
    }
}

/// A triangle in the world.
struct Facet {
    corners: [DVec3; 3],
    /// Its normal, with its area for a length. That of a one-sided triangle points to its front.
    area: DVec3,
    is_one_sided: bool,
}

/// The triangles at time 0. There are none if instances multiply them beyond what there is time to look at.
fn facets(objects: &[Object]) -> impl Iterator<Item = Facet> {
    let mesh = |object: &Object| if let Shape::Mesh(mesh) = object.shape.posed(0.0, 0.0) { Some(mesh) } else { None };
    let count: u64 = objects.iter().filter_map(mesh).map(|mesh| mesh.triangles.corners.len() as u64).sum();
    let objects = if count > limits::TRIANGLES.most { &[] } else { objects };
    objects.iter().filter_map(move |object| Some((object, mesh(object)?))).flat_map(|(object, mesh)| {
        let map = (object.pose)(0.0) * DAffine3::from_translation(mesh.triangles.origin);
        let (winding, is_one_sided) = (map.matrix3.determinant().signum(), object.material.one_sided);
        (0..mesh.triangles.corners.len() as u32).map(move |triangle| {
            let corners @ [a, b, c] = mesh.triangles.vertices_after(triangle, map);
            Facet { corners, area: (b - a).cross(c - a) * winding / 2.0, is_one_sided }
        })
    })
}

/// The few lights that matter to a model within these bounds, in homogeneous coordinates: w is 0 for a sun.
fn key_lights(lights: &[Light], upright: DMat3, [low, high]: [DVec3; 2]) -> Vec<DVec4> {
    /// Four stops below the strongest, a light leaves its side of the model dark.
    const FAINT: f64 = 1.0 / 16.0;
    const MOST: usize = 8;
    let weighed = |light: &Light| match *light {
        Light::Sun(Sun { toward, color }) => Some((color.max_element(), (upright * toward).extend(0.0))),
        Light::Point(Point { position, color, .. }) => {
            let distance = (upright * position).distance((low + high) / 2.0).max(low.distance(high) / 2.0);
            Some((color.max_element() / (distance * distance), (upright * position).extend(1.0)))
        }
        _ => None,
    };
    let mut lights: Vec<_> = lights.iter().filter_map(weighed).collect();
    lights.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    lights.iter().take(MOST).filter(|(strength, _)| *strength > FAINT * lights[0].0).map(|&(_, place)| place).collect()
}

/// The three-quarter view nearest to the `preferred` one in which most of what is seen faces one of the `lights`.
/// Shadows and hidden faces are not looked for.
fn lit_side(objects: &[Object], lights: &[DVec4], preferred: [f64; 2]) -> [f64; 2] {
    /// A view will do if its lit share is this much of the best one's.
    const ENOUGH: f64 = 0.8;
    /// Light at a lesser cosine only grazes a face.
    const GRAZING: f64 = 0.1;
    if lights.is_empty() {
        return preferred;
    }
    let azimuths = [preferred[0], 65.0, -30.0, -65.0, 115.0, -115.0, 150.0, -150.0];
    let eyes = azimuths.map(|azimuth| orbit_axes([azimuth, preferred[1]]).z_axis);
    let (mut seen, mut lit) = ([0.0; 8], [0.0; 8]);
    for Facet { corners: [a, b, c], area, is_one_sided } in facets(objects) {
        let (middle, normal) = ((a + b + c) / 3.0, area.normalize_or_zero());
        let cosines = lights.iter().map(|light| normal.dot((light.truncate() - middle * light.w).normalize_or_zero()));
        let [behind, before] =
            cosines.fold([0.0; 2], |[behind, before], cosine| [(-cosine).max(behind), cosine.max(before)]);
        for (view, eye) in eyes.iter().enumerate() {
            let (shown, cosine) = match area.dot(*eye) {
                shown if shown > 0.0 => (shown, before),
                shown => (if is_one_sided { 0.0 } else { -shown }, behind),
            };
            seen[view] += shown;
            lit[view] += if cosine > GRAZING { shown } else { 0.0 };
        }
    }
    let shares: [f64; 8] = std::array::from_fn(|view| lit[view] / seen[view]);
    let best = shares.into_iter().fold(0.0, f64::max);
    [azimuths[shares.iter().position(|&share| share >= ENOUGH * best).unwrap_or(0)], preferred[1]]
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
        let (mut survey, extent) = (Self::default(), high - low);
        let sides = DVec3::new(extent.y * extent.z, extent.z * extent.x, extent.x * extent.y);
        for Facet { corners: [a, b, c], area, is_one_sided } in facets(objects) {
            let share = area.abs() / sides;
            survey.area += area.length();
            survey.facing += area * f64::from(is_one_sided);
            survey.walls[0] += DVec3::select(a.max(b).max(c).cmple(low + NEAR * extent), share, DVec3::ZERO);
            survey.walls[1] += DVec3::select(a.min(b).min(c).cmpge(high - NEAR * extent), share, DVec3::ZERO);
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
