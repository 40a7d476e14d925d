//! Tells the scenes that release 0.1.0 drew otherwise, or whose errors it misjudged, so that its stored pixels are never
//! joined to new ones.
//!
//! The answer of [`is_revised`] is part of a scene's hash, so it may not change. Where geometry decides, each test errs
//! toward yes, which only costs the stored work. The readers of images and meshes answer for their own files.

use crate::signal::{Formula, Texture};
use crate::trace::{self, Light, Object, Opacity, SceneDescription, Shape};
use glam::DVec3;
use std::cell::LazyCell;
use std::f64::consts::PI;
use std::sync::Arc;

/// Samples spread over a light's area missed most of what reaches a surface that is nearer than this share of its size.
const NEAR_LIGHT: f64 = 0.05;
/// Shadow rays left a sphere from too high to meet an object that is this many times smaller.
const HUGE_BODY: f64 = 300.0;
/// As a share of their distance from the origin, or of 1: a few roundings of an `f32`.
const SAME_PLANE: f64 = 1e-6;
/// Flat objects are tried in pairs. With more of them, some two are taken to meet.
const MOST_SHEETS: usize = 4096;
/// The step at an object's edge was taken to be no more than that object or the background shows, whatever lay behind it.
/// A sphere before one 12 times as bright kept its tolerance, and at 20 times it was over 5 tolerances off.
const DARK_OBJECT: f64 = 8.0;
/// A formula was taken to stay within 1. Small dots of 2 kept their tolerance, and dots of 4 did not.
const BRIGHT_FORMULA: f64 = 2.0;
/// How far a filter reads, in frames, unless it is wider than the whole picture.
const FILTERED_FRAME: f64 = 1.5;

/// An object as it stands at time 0.
struct Placed<'a> {
    object: &'a Object,
    /// None if it is endless.
    bounds: Option<[DVec3; 2]>,
    /// A point and the unit normal, if it is flat.
    plane: Option<[DVec3; 2]>,
}

pub(super) fn is_revised(scene: &SceneDescription) -> bool {
    scene.camera.clip.iter().any(Option::is_some) || has_revised_surfaces(scene) || has_revised_geometry(scene)
}

/// Glass, `blend`, smooth meshes, and mirrors with a texture.
fn has_revised_surfaces(SceneDescription { objects, alpha, .. }: &SceneDescription) -> bool {
    let lit = objects.iter().any(is_lit);
    let is_smooth = |object: &Object| matches!(&object.shape, Shape::Mesh(mesh) if !mesh.triangles.normals.is_empty());
    let glasses = objects.iter().filter(|object| object.material.bsdf.transmits()).count();
    glasses > usize::from(!lit && !alpha)
        || objects.iter().any(|object| is_smooth(object) && (is_lit(object) || object.material.bsdf.scatters()))
        || objects.iter().any(|Object { material, .. }| material.bsdf.scatters() && material.color.constant().is_none())
        || (lit && objects.iter().any(|object| object.material.opacity == Opacity::Blend))
}

fn has_revised_geometry(SceneDescription { objects, lights, .. }: &SceneDescription) -> bool {
    let placed: Vec<_> = objects.iter().map(Placed::new).collect();
    let lit = || placed.iter().filter(|placed| is_lit(placed.object));
    let is_near_a_surface = |light: &Light| {
        let Light::Area(area) = light else { return false };
        let reach = (area.u.abs() + area.v.abs()) / 2.0 + NEAR_LIGHT * area.u.length().max(area.v.length());
        lit().any(|placed| placed.meets([area.center - reach, area.center + reach]))
    };

    let size = |placed: &Placed| placed.bounds.map(|[low, high]| (high - low).max_element());
    let smallest = placed.iter().filter_map(size).fold(f64::INFINITY, f64::min);
    let is_huge = |placed: &Placed| {
        matches!(placed.object.shape, Shape::Sphere { .. }) && size(placed) > Some(HUGE_BODY * smallest)
    };

    let sheets: Vec<_> = placed.iter().filter(|placed| placed.plane.is_some()).collect();
    lights.iter().any(is_near_a_surface)
        || lit().any(is_huge)
        || sheets.len() > MOST_SHEETS
        || (0..sheets.len()).any(|later| sheets[..later].iter().any(|earlier| earlier.lies_on(sheets[later])))
}

/// Whether a formula with these `channels` may go far above 1. A flat one is seen only around its `frame`.
pub(super) fn is_bright(channels: &[Formula], frame: Option<[u32; 2]>) -> bool {
    // Time has no bound.
    let frame = frame.filter(|_| !channels.iter().any(Formula::is_animated));
    let reach = frame.map_or(f64::INFINITY, |[width, height]| FILTERED_FRAME * f64::from(width.max(height)));
    !Formula::peaks(channels, reach).cmple(DVec3::splat(BRIGHT_FORMULA)).all()
}

/// Whether some object, and the background too, is far darker than another object.
pub(super) fn has_dark_object(SceneDescription { objects, lights, background, alpha, .. }: &SceneDescription) -> bool {
    // Mirrors and glass were taken to be as bright as anything else.
    let peaks = objects.iter().filter(|object| !object.material.bsdf.scatters()).map(|object| peak(object, lights));
    let (dimmest, brightest) =
        peaks.fold((f64::INFINITY, 0.0), |(least, most), peak| (peak.min(least), peak.max(most)));
    brightest > DARK_OBJECT * dimmest.max(if *alpha { 0.0 } else { background.abs().max_element() })
}

/// About the most that an object shows, where it is nearest to each of the `lights`.
fn peak(object: &Object, lights: &[Light]) -> f64 {
    let material = &object.material;
    let (color, emission) = (material.color.peak(), material.emission.as_ref().map_or(0.0, Texture::peak));
    if !is_lit(object) {
        return color + emission;
    }
    let placed = LazyCell::new(|| Placed::new(object));
    let fading = |place: DVec3| placed.distance(place).max(SAME_PLANE).powi(-2);
    let glossy = color + material.bsdf.specular_peak();
    let shown = |light: &Light| match light {
        Light::Ambient(light) => color * light.abs().max_element(),
        Light::Sun(sun) => glossy * sun.color.abs().max_element(),
        Light::Point(point) => {
            glossy * point.color.abs().max_element() * if point.falloff { fading(point.position) } else { 1.0 }
        }
        Light::Area(area) => {
            let share = (fading(area.center) * area.u.cross(area.v).length() / PI).min(1.0);
            glossy * area.color.abs().max_element() * share
        }
        // Release 0.1.0 had none.
        Light::Environment(_) => 0.0,
    };
    lights.iter().map(shown).sum::<f64>() + emission
}

fn is_lit(object: &Object) -> bool {
    object.material.bsdf.is_lit()
}

/// Whether `point` is in the plane.
fn holds([origin, normal]: [DVec3; 2], point: DVec3) -> bool {
    (point - origin).dot(normal).abs() <= SAME_PLANE * point.length().max(1.0)
}

impl<'a> Placed<'a> {
    fn new(object: &'a Object) -> Self {
        let pose = (object.pose)(0.0);
        let through = |[a, b, c]: [DVec3; 3]| Some([a, (b - a).cross(c - a).try_normalize()?]);
        let plane = match &object.shape {
            Shape::Plane { .. } | Shape::Disk { .. } => {
                through([DVec3::ZERO, DVec3::X, DVec3::Z].map(|point| pose.transform_point3(point)))
            }
            Shape::Mesh(mesh) => {
                let map = pose * glam::DAffine3::from_translation(mesh.triangles.origin);
                let mut triangles =
                    (0..mesh.triangles.corners.len() as u32).map(|index| mesh.triangles.vertices_after(index, map));
                triangles.find_map(through).filter(|&plane| triangles.flatten().all(|point| holds(plane, point)))
            }
            _ => None,
        };
        Self { object, bounds: trace::bounds(std::slice::from_ref(object), 0.0), plane }
    }

    /// No point of it is nearer than this to `place`.
    fn distance(&self, place: DVec3) -> f64 {
        let to_box = self.bounds.map_or(0.0, |[low, high]| place.distance(place.max(low).min(high)));
        to_box.max(self.plane.map_or(0.0, |[origin, normal]| (place - origin).dot(normal).abs()))
    }

    /// Whether it may reach into the box.
    fn meets(&self, [low, high]: [DVec3; 2]) -> bool {
        let slack = SAME_PLANE * low.length().max(high.length()).max(1.0);
        let (middle, half) = ((low + high) / 2.0, (high - low) / 2.0 + slack);
        self.bounds.is_none_or(|[from, to]| from.cmple(middle + half).all() && to.cmpge(middle - half).all())
            && self.plane.is_none_or(|[origin, normal]| (middle - origin).dot(normal).abs() <= half.dot(normal.abs()))
    }

    /// Whether the two are in one place, and it matters which is seen.
    fn lies_on(&self, other: &Self) -> bool {
        let Some((ours, [origin, normal])) = self.plane.zip(other.plane) else { return false };
        let overlaps = |([a, b], [c, d]): ([DVec3; 2], [DVec3; 2])| {
            // Two walls side by side share only a line.
            let shared = b.min(d) - a.max(c);
            self.meets([c, d]) && shared.cmpgt(DVec3::splat(SAME_PLANE)).bitmask().count_ones() >= 2
        };
        !Arc::ptr_eq(&self.object.material, &other.object.material)
            && ours[1].cross(normal).length() <= SAME_PLANE
            && holds(ours, origin)
            && self.bounds.zip(other.bounds).is_none_or(overlaps)
    }
}

#[cfg(test)]
mod tests {
    use crate::scene::Scene;

    #[test]
    fn a_flat_formula_is_bright_only_if_it_may_be_so_around_its_frame() {
        for (value, is_bright) in [("x / 40", false), ("x / 4", true), ("x * t / 4000", true), ("1 / (x - 9)", true)] {
            let toml = format!("image.size = [40, 30]\nsignal = {{ type = 'formula', value = '{value}' }}");
            assert_eq!(Scene::parse(&toml, "").unwrap().was_misjudged(), is_bright, "{value}");
        }
    }
}
