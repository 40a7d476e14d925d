//! Writes the scene that shows a model: its own cameras and lights, or else ones that suit it.
//!
//! A mesh file is rendered by reading this text, so the printed scene always gives the same picture.

use super::assets::LoadedModel;
use super::pose::looking;
use crate::limits;
use crate::trace::light::{Area, Point, Sun};
use crate::trace::{self, Bsdf, Camera, Light, Material, Object, Projection, Shape};
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// A file's own camera was most likely set up for 16:9.
const WIDE: [u32; 2] = [960, 540];
const FRAMED: [u32; 2] = [800, 600];
const FOV_DEGREES: f64 = 30.0;
/// How much of the frame's middle square the bounding box fills. Any `--size` that is not upright shows that square.
const FILL: f64 = 0.96;

/// A view of the whole of a box.
pub(super) struct Shot {
    eye: DVec3,
    target: DVec3,
}

impl Shot {
    /// From the front, a little above and to the right; or nearly face on, if the box is flat.
    pub fn of(bounds: [DVec3; 2], size: [u32; 2]) -> Self {
        let half = half_extent(bounds);
        let back = match half.to_array().map(|extent| extent < 0.05 * half.max_element()) {
            [_, _, true] => DVec3::new(0.2, 0.15, 1.0),
            [true, false, false] => DVec3::new(1.0, 0.15, 0.2),
            [false, true, false] => DVec3::new(0.2, 1.0, 0.7),
            _ => DVec3::new(0.55, 0.45, 1.0),
        };
        Self::from_direction(back, bounds, size)
    }

    /// From the direction `back`, which is not vertical.
    fn from_direction(back: DVec3, [low, high]: [DVec3; 2], size: [u32; 2]) -> Self {
        let half = half_extent([low, high]);
        let axes = looking(DVec3::ZERO, -back, DVec3::Y).expect("the direction is not vertical").matrix3;
        let rise = FILL * libm::tan(FOV_DEGREES.to_radians() / 2.0);
        let run = rise * (f64::from(size[0]) / f64::from(size[1])).min(1.0);
        let distance_for = |corner: u32| {
            let signs = DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let seen = axes.transpose() * (half * signs);
            seen.z + (seen.x.abs() / run).max(seen.y.abs() / rise)
        };
        let distance = (0..8).map(distance_for).fold(0.0, f64::max);
        let target = (low + high) / 2.0;
        Self { eye: rounded(target + axes.z_axis * distance, distance), target: rounded(target, distance) }
    }

    pub fn camera(&self) -> Camera {
        let place = looking(self.eye, self.target - self.eye, DVec3::Y).unwrap_or(DAffine3::from_translation(self.eye));
        let projection = Projection::Perspective { fov_degrees: FOV_DEGREES, lens_radius: 0.0, focus_distance: 1.0 };
        Camera { pose: Arc::new(move |_| place), projection }
    }
}

/// The scene file for `model`, which it will call `file`.
pub(super) fn scene_text(model: &LoadedModel, file: &str) -> String {
    let size = if model.cameras.is_empty() { FRAMED } else { WIDE };
    let mut text = format!("version = 1\n\n[image]\nsize = {size:?}\nbackground = 0.04\n");
    let view = match model.cameras.first() {
        Some((_, first)) => {
            for (index, (name, _)) in model.cameras.iter().enumerate() {
                if model.cameras[..index].iter().all(|(other, _)| other != name) {
                    text += &format!("\n[[camera]]\nname = {}\n{}", quoted(name), camera_keys(model, index));
                }
            }
            (first.pose)(0.0)
        }
        None => {
            let bounds = bounds(model);
            let shot = if opens_to_the_back(model, bounds) {
                Shot::from_direction(DVec3::new(0.1, 0.05, -1.0), bounds, size)
            } else {
                Shot::of(bounds, size)
            };
            text +=
                &format!("\n[camera]\neye = {}\ntarget = {}\nfov = {FOV_DEGREES}\n", list(shot.eye), list(shot.target));
            (shot.camera().pose)(0.0)
        }
    };
    let studio = studio_lights(view);
    for light in if model.lights.is_empty() { &studio[..] } else { &model.lights } {
        text += &format!("\n[[light]]\n{}", light_keys(light));
    }
    text + &format!("\n[[object]]\ntype = \"mesh\"\nfile = {}\n", quoted(file))
}

/// A text of [`scene_text`] without its last line, which says where the model is.
pub(super) fn without_path(text: &str) -> &str {
    text.rsplit_once("\nfile = ").map_or(text, |(before, _)| before)
}

fn bounds(model: &LoadedModel) -> [DVec3; 2] {
    let material = Arc::new(Material::new(crate::signal::Texture::Constant(DVec3::ONE), Bsdf::UNLIT));
    let objects = model.parts.iter().map(|part| Object {
        shape: Shape::Mesh(model.meshes[part.mesh].0.clone()),
        pose: part.pose.clone(),
        material: material.clone(),
    });
    trace::bounds(&objects.collect::<Vec<_>>(), 0.0).unwrap_or([DVec3::ZERO; 2])
}

fn half_extent([low, high]: [DVec3; 2]) -> DVec3 {
    Some((high - low) / 2.0).filter(|half| *half != DVec3::ZERO).unwrap_or(DVec3::ONE)
}

/// Whether a wall fills the front of the model's box and none fills the back, as in a room built for a camera that looks
/// along +z. From the front, only that wall would show.
fn opens_to_the_back(model: &LoadedModel, [low, high]: [DVec3; 2]) -> bool {
    // Instances can multiply the triangles beyond what there is time to look at.
    let triangles = model.parts.iter().map(|part| model.meshes[part.mesh].0.triangles.corners.len() as u64);
    if triangles.sum::<u64>() > limits::TRIANGLES.most {
        return false;
    }
    let extent = high - low;
    let [mut front, mut back] = [0.0; 2];
    for part in &model.parts {
        let triangles = &model.meshes[part.mesh].0.triangles;
        let map = (part.pose)(0.0) * DAffine3::from_translation(triangles.origin);
        for triangle in 0..triangles.corners.len() as u32 {
            let [a, b, c] = triangles.vertices_after(triangle, map);
            let share = (b - a).cross(c - a).z.abs() / (2.0 * extent.x * extent.y);
            front += if a.z.min(b.z).min(c.z) >= high.z - 0.05 * extent.z { share } else { 0.0 };
            back += if a.z.max(b.z).max(c.z) <= low.z + 0.05 * extent.z { share } else { 0.0 };
        }
    }
    front > 0.9 && back < 0.1
}

/// A key light over the camera's left shoulder, and a fill at the eye, which reaches into closed rooms too. With the
/// ambient light they stay below 1 on any surface.
fn studio_lights(view: DAffine3) -> [Light; 3] {
    let toward = rounded(view.transform_vector3(DVec3::new(-0.45, 0.8, 0.3)), 10.0);
    [
        Light::Sun(Sun { toward, color: DVec3::splat(0.65) }),
        Light::Point(Point { position: view.translation, color: DVec3::splat(0.3), falloff: false, spot: None }),
        Light::Ambient(DVec3::splat(0.12)),
    ]
}

/// Numbers to edit, unless the camera may move.
fn camera_keys(model: &LoadedModel, index: usize) -> String {
    if model.animated {
        return "type = \"model\"\n".to_owned();
    }
    let camera = &model.cameras[index].1;
    let place = (camera.pose)(0.0);
    let aim = [place.translation, place.translation - place.z_axis, place.y_axis].map(list);
    let lens = match camera.projection {
        Projection::Perspective { fov_degrees, .. } => format!("fov = {fov_degrees:?}"),
        Projection::Orthographic { height } => format!("type = \"orthographic\"\nheight = {height:?}"),
    };
    format!("{lens}\neye = {}\ntarget = {}\nup = {}\n", aim[0], aim[1], aim[2])
}

fn light_keys(light: &Light) -> String {
    let (keys, color) = match *light {
        Light::Ambient(color) => ("type = \"ambient\"".to_owned(), color),
        Light::Sun(Sun { toward, color }) => (format!("type = \"sun\"\ntoward = {}", list(toward)), color),
        Light::Area(Area { center, u, v, color }) => {
            (format!("type = \"area\"\ncenter = {}\nu = {}\nv = {}", list(center), list(u), list(v)), color)
        }
        Light::Point(Point { position, color, falloff, spot }) => {
            let of_type = spot.map_or("type = \"point\"".to_owned(), |spot| {
                let [inner, outer] = [spot.cos_inner, spot.cos_outer].map(|cosine| libm::acos(cosine).to_degrees());
                format!(
                    "type = \"spot\"\ntarget = {}\ninner = {inner:?}\nouter = {outer:?}",
                    list(position + spot.axis)
                )
            });
            (format!("{of_type}\nposition = {}\nfalloff = {falloff}", list(position)), color)
        }
    };
    let color = if color == DVec3::splat(color.x) { format!("{:?}", color.x) } else { list(color) };
    format!("{keys}\ncolor = {color}\n")
}

/// `point` with as many decimals as give `extent` four figures.
fn rounded(point: DVec3, extent: f64) -> DVec3 {
    let decimals = (3.0 - libm::log10(extent).floor()).clamp(0.0, 40.0) as usize;
    point.map(|coordinate| format!("{coordinate:.decimals$}").parse().unwrap_or(coordinate))
}

fn list(vector: DVec3) -> String {
    // Adding zero turns -0.0 into 0.0.
    format!("{:?}", (vector + 0.0).to_array())
}

/// A TOML string, whatever the name holds.
pub(super) fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() || letter == '\u{feff}' => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
