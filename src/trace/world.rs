//! A scene prepared for one frame: a camera and an integrator, which together are a signal.

use super::animated_transform::check_pieces;
use super::bsdf::Opacity;
use super::checker_plane::CheckerPlane;
use super::geometry::{Aggregate, Primitive, Tags, faces};
use super::integrator::{Integrator, PreparedMaterial};
use super::light::{Illuminant, Light};
use super::object::Object;
use super::ray_generator::RayGenerator;
use super::scene_description::SceneDescription;
use super::shutter::Shutter;
use super::transform::Transform;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Constant, Real};
use crate::signal::{Needs, Prefilter, Sample, Shader, SignalInfo, Texture, distinct};
use glam::{DVec3, DVec4};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;

pub(crate) struct World {
    camera: RayGenerator,
    pub(super) integrator: Integrator,
    /// Which pair of a sample's numbers chooses its time.
    time_pair: Option<usize>,
    info: SignalInfo,
}

/// The primitives of the `objects`, and the materials that their tags count through.
fn primitives(objects: &[Object], shutter: Shutter) -> Result<(Vec<Primitive>, Vec<PreparedMaterial>)> {
    let surfaces = |object: &Object| faces(&object.shape).len();
    let moving: usize = objects.par_iter().filter(|object| shutter.sees_move(&*object.pose)).map(surfaces).sum();
    check_pieces(limits::ALL_PIECES, moving)?;
    // Counted first, because a vector that grows cannot report that memory has run out.
    let mut primitives = limits::reserved(objects.iter().map(surfaces).sum())?;
    let (mut materials, mut known) = (Vec::new(), HashMap::new());
    for Object { shape, pose, material } in objects {
        let tags = *known.entry(Arc::as_ptr(material)).or_insert_with(|| {
            materials.push(PreparedMaterial::new(material));
            Tags {
                material: materials.len() as u32 - 1,
                is_opaque: material.opacity == Opacity::Opaque,
                needs_uv: material.textures().any(|texture| texture.constant().is_none()),
            }
        });
        for face in faces(shape) {
            let Some(primitive) = Primitive::new(face, pose, shutter, tags)? else { continue };
            if let Transform::Moving(animated) = &primitive.transform {
                check_pieces(limits::ALL_PIECES, animated.pieces() * moving)?;
            }
            primitives.push(primitive);
        }
    }
    Ok((primitives, materials))
}

impl World {
    /// The scene at `time`, seen for `shutter` round it. Both are in seconds.
    pub fn new(scene: &SceneDescription, time: f64, shutter: f64) -> Result<Self> {
        let camera = &scene.camera;
        let shutter = Shutter { middle: time, half: shutter / 2.0, origin: (camera.pose)(time).translation };
        let (primitives, materials) = primitives(&scene.objects, shutter)?;
        let view = shutter.follow(|seconds| shutter.recentre((camera.pose)(seconds)))?;
        if !view.is_finite() {
            return Err(Error::invalid(format!("the camera has no place or direction at {time} seconds"))
                .help("keep its eye away from its target, and its up away from the line between them"));
        }

        let mut pairs = 0;
        let mut next_pair = || (pairs, pairs += 1).0;
        let changes = view.is_moving()
            || primitives.iter().any(|primitive| primitive.transform.is_moving())
            || materials.iter().flat_map(|each| each.material.textures()).any(Texture::is_animated);
        let time_pair = (shutter.half > 0.0 && changes).then(&mut next_pair);
        let camera = RayGenerator::new(view, camera.projection, scene.size, &mut next_pair);
        let (mut lights, mut ambient) = (Vec::new(), DVec3::ZERO);
        for mut light in scene.lights.iter().cloned() {
            light.translate(-shutter.origin);
            match (light.is_sampled(), light) {
                (_, Light::Ambient(color)) => ambient += color,
                (is_sampled, light) => lights.push((light, is_sampled.then(&mut next_pair))),
            }
        }

        let background = scene.background.extend(1.0);
        let mut integrator = Integrator {
            has_holes: primitives.iter().any(|primitive| !primitive.tags.is_opaque),
            aggregate: Aggregate::new(primitives),
            materials,
            lights,
            ambient: Constant::new(ambient),
            backdrops: [if scene.alpha { DVec4::ZERO } else { background }, background].map(Constant::new),
            bounces: scene.bounces,
            shutter,
            peaks: Default::default(),
        };
        integrator.peaks = integrator.find_peaks(scene.background.abs().max_element().max(f64::from(scene.alpha)));
        let (compact, peak) = (integrator.aggregate.has_hierarchy(), integrator.peaks.1);
        let info = SignalInfo { alpha: scene.alpha, pairs, compact, peak, sloped: true };
        Ok(Self { camera, integrator, time_pair, info })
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
    fn info(&self) -> SignalInfo {
        self.info
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let time = match self.time_pair {
            Some(pair) => sample.pair(pair)[0] * 2.0 - 1.0,
            None => sample.x.constant(0.0),
        };
        self.integrator.camera_radiance(&self.camera.ray(sample, time), sample)
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        distinct(self.textures().flat_map(|texture| texture.unfiltered(prefilter)))
    }

    fn prepare(&self, needs: Needs) -> Result<()> {
        self.textures().try_for_each(|texture| texture.prepare(needs))
    }
}
