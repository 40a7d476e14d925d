//! A scene prepared for one frame: a camera and an integrator, which together are a signal.

use super::animated_transform::check_pieces;
use super::camera::{Camera, Projection};
use super::checker_plane::CheckerPlane;
use super::geometry::{Geometry, Primitive, Tags, faces};
use super::integrator::{FirstSurface, Integrator, Outlook, PreparedMaterial};
use super::object::Object;
use super::ray_generator::{GUARD, RayGenerator};
use super::scene_description::SceneDescription;
use super::shutter::Shutter;
use super::transform::Transform;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Cpu, Double, LANES, Mask, Plain, Real, dispatch, dispatch_narrow, three};
use crate::parallel;
use crate::signal::{
    Boxes, Filtering, Points, Prefilter, Quadratics, Sample, Shader, SignalInfo, Surfaces, Texture, distinct,
};
use glam::{DAffine3, DVec3};
use std::collections::HashMap;
use std::sync::Arc;

/// A camera is far if the scene is this many heights of its frame away. Up to there `f32` places a point within a
/// hundredth of a pixel, in a picture 1000 high.
const FAR_CAMERA: f64 = 16.0;

pub(crate) struct World {
    camera: RayGenerator,
    pub(super) integrator: Integrator,
    pub(super) outlook: Option<Outlook>,
    names: Vec<Arc<str>>,
    info: SignalInfo,
}

/// The primitives of the `objects`, and the materials that their tags count through.
fn primitives(objects: &[Object], shutter: Shutter) -> Result<(Vec<Primitive>, Vec<PreparedMaterial>)> {
    let faces = |object: &Object| faces(&object.shape.posed(shutter.middle, shutter.half));
    let moves = parallel::map(objects.iter(), |object| shutter.sees_move(&*object.pose));
    let counts = objects.iter().map(|object| faces(object).len());
    let (count, moving) = counts
        .zip(moves)
        .fold((0, 0), |(all, moving), (count, moves)| (all + count, moving + count * usize::from(moves)));
    check_pieces(limits::ALL_PIECES, moving)?;
    // Counted first, because a vector that grows cannot report that memory has run out.
    let mut primitives = limits::reserved(count)?;
    let (mut materials, mut known) = (Vec::new(), HashMap::new());
    for (number, object) in objects.iter().enumerate() {
        let tags = *known.entry(Arc::as_ptr(&object.material)).or_insert_with(|| {
            materials.push(PreparedMaterial::new(&object.material));
            materials[materials.len() - 1].tags(materials.len() - 1)
        });
        let tags = Tags { object: number as u32, is_shadow_catcher: object.is_shadow_catcher, ..tags };
        for face in faces(object) {
            let Some(primitive) = Primitive::new(face, &object.pose, shutter, tags)? else { continue };
            if let Transform::Moving(animated) = &primitive.transform {
                check_pieces(limits::ALL_PIECES, animated.pieces() * moving)?;
            }
            primitives.push(primitive);
        }
    }
    Ok((primitives, materials))
}

/// How far a still camera that stands at `view` is from all that it could see, if it is [far](FAR_CAMERA), or else 0.
///
/// It steps along the axis by the distance to the nearest surface, less the radius of a cone that holds the frame.
fn clear_distance(camera: &Camera, view: &Transform, size: [u32; 2], primitives: &[Primitive]) -> f64 {
    let (Some(view), height) = (view.fixed(), camera.projection.height()) else { return 0.0 };
    let (radius, spread) = match camera.projection {
        Projection::Perspective { lens_radius, focus_distance, .. } if height * FAR_CAMERA < 1.0 => {
            ([lens_radius, lens_radius / focus_distance], [0.0, height])
        }
        Projection::Orthographic { .. } => ([0.0; 2], [height, 0.0]),
        _ => return 0.0,
    };
    // One surface casts no shadow, and a crowd is too slow to measure.
    if !(2..=4096).contains(&primitives.len())
        && !primitives.iter().all(|each| matches!(each.geometry, Geometry::Mesh(_)))
    {
        return 0.0;
    }
    let (guard, mut ahead) = (GUARD * libm::hypot(f64::from(size[0]) / f64::from(size[1]), 1.0), 0.0);
    let frame = |at: f64| spread[0] + spread[1] * at;
    for _ in 0..(1 << 16) / primitives.len().max(1 << 8) {
        let place = view.transform_point3(DVec3::NEG_Z * ahead);
        let nearest = primitives.iter().map(|primitive| primitive.distance(place, 0.0)).fold(f64::INFINITY, f64::min);
        let cone = (radius[0] - radius[1] * ahead).abs() + guard * frame(ahead);
        let step = 0.9 * (nearest - cone) / (1.0 + radius[1] + guard * spread[1]);
        if !(step > frame(ahead) / 4.0 && step < 1e30) {
            break;
        }
        ahead += step;
    }
    if ahead > FAR_CAMERA / 2.0 * frame(ahead) && ahead < 1e15 { f64::from(ahead as f32) } else { 0.0 }
}

impl World {
    /// The scene at `time`, seen for `shutter` round it. Both are in seconds.
    pub fn new(scene: &SceneDescription, time: f64, shutter: f64) -> Result<Self> {
        let around = |ahead: f64| {
            let pose = |seconds| (scene.camera.pose)(seconds) * DAffine3::from_translation(DVec3::NEG_Z * ahead);
            let shutter = Shutter { middle: time, half: shutter / 2.0, origin: pose(time).translation };
            let view = shutter.follow(|seconds| shutter.recentre(pose(seconds)))?;
            if !view.is_finite() {
                return Err(Error::invalid(format!("the camera has no place or direction at {time} seconds"))
                    .help("keep its eye away from its target, and its up away from the line between them"));
            }
            Ok((shutter, view, primitives(&scene.objects, shutter)?))
        };
        let mut placed = around(0.0)?;
        let ahead = clear_distance(&scene.camera, &placed.1, scene.size, &placed.2.0);
        if ahead > 0.0 {
            placed = around(ahead)?;
        }
        let (shutter, view, (primitives, materials)) = placed;

        let mut pairs = 0;
        let mut next_pair = || (pairs, pairs += 1).0;
        let deforms = |each: &Primitive| matches!(&each.geometry, Geometry::Mesh(mesh) if mesh.is_moving());
        let changes = view.is_moving()
            || primitives.iter().any(|primitive| primitive.transform.is_moving() || deforms(primitive))
            || materials.iter().flat_map(|each| each.material.textures()).any(Texture::is_animated);
        let camera =
            RayGenerator::new(&scene.camera, (view, ahead), scene.size, shutter.half > 0.0 && changes, &mut next_pair);
        let mut integrator = Integrator::new(scene, shutter, (primitives, materials), &mut next_pair);
        integrator.find_pencils(&camera);
        let (paths, outlook) = (integrator.has_paths, camera.is_still_pinhole().then(|| Outlook::new(scene.size)));

        let mut info = SignalInfo {
            alpha: scene.alpha,
            pairs: pairs + usize::from(paths),
            paths,
            sampled_light: integrator.gathers,
            environment: integrator.has_environment,
            has_surfaces: true,
            compact: integrator.aggregate.has_hierarchy() || paths,
            has_quadratics: outlook.is_some() && integrator.has_flat_bitmaps(),
            peak: 1.0,
            peak_holds: false,
            firefly: integrator.unaimed_light().max(1.0),
            sloped: !paths && !scene.objects.iter().any(|object| object.is_shadow_catcher),
        };
        integrator.scout(&info, scene.size, &camera);
        integrator.find_mirror_images(&camera);
        info.peak = integrator.ranges.brightest.max(f64::from(scene.alpha)).min(1e6);
        Ok(Self {
            camera,
            integrator,
            outlook,
            names: scene.objects.iter().map(|object| object.name.clone()).collect(),
            info,
        })
    }

    /// The scene in closed form, if it is one still, unlit, checkered plane.
    pub fn checker_plane(&self) -> Option<CheckerPlane> {
        CheckerPlane::of(&self.integrator, &self.camera)
    }

    fn textures(&self) -> impl Iterator<Item = &Texture> {
        self.integrator.materials.iter().flat_map(|each| each.material.textures())
    }
}

impl Shader for World {
    fn names(&self) -> &[Arc<str>] {
        &self.names
    }

    /// The rays go through the centre of the lens, at the frame's time.
    fn surfaces(&self, cpu: Cpu, points: &Points<f64>) -> Surfaces {
        let mut pairs = vec![[[0.5; LANES]; 2]; self.info.pairs];
        if let Some(lens) = self.camera.lens_pair {
            pairs[lens][0] = [0.0; LANES];
        }
        let plane = self.camera.projection.plane_of_depth();
        let axis = self.camera.transform.at_middle().inverse().matrix3.transpose() * plane.truncate();
        dispatch_narrow!(cpu, simd => {
            let (x, y) = (Double::load(simd, &points.x), Double::load(simd, &points.y));
            let (ray, end) = self.camera.ray(&Sample { x, y, live: u16::MAX, filtering: &Filtering::NONE, notes: None, pairs: &pairs });
            let FirstSurface { found, point, normal, uv, id, albedo } = self.integrator.first_surface(ray, end);
            Surfaces {
                depth: (point.dot_constant(axis) + (plane.w + self.camera.ahead)).only(Mask::of_bits(simd, found)).to_f32(),
                normal: three!(axis => normal[axis].to_f32()),
                uv: [uv[0].to_f32(), uv[1].to_f32()],
                id: id.to_f32(),
                albedo: three!(c => albedo[c].to_f32()),
            }
        })
    }

    fn quadratics(&self, cpu: Cpu, boxes: &Boxes, out: &mut Quadratics) -> u16 {
        let Some(outlook) = &self.outlook else { return 0 };
        dispatch!(cpu, simd => self.integrator.quadratics_in_the_open(simd, (outlook, &self.camera), boxes, out))
    }

    fn info(&self) -> SignalInfo {
        self.info
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        // References check the renderer, so they take no short cut.
        if const { (R::BOUNDED || !R::SLOPED) && R::Base::ROUNDING > f64::EPSILON }
            && let Some(outlook) = &self.outlook
            && let Some(colour) = self.integrator.radiance_in_the_open(outlook, &self.camera, sample)
        {
            return colour;
        }
        let (ray, end) = self.camera.ray(sample);
        self.integrator.camera_radiance(&ray, end, sample)
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        distinct(self.textures().flat_map(|texture| texture.unfiltered(prefilter)))
    }

    fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        let mut maps = self.integrator.environments().filter_map(|light| light.map.as_ref());
        maps.try_for_each(|map| map.prepare(prefilter))?;
        self.textures().try_for_each(|texture| texture.prepare(prefilter))
    }
}
