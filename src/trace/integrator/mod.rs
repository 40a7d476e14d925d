//! The radiance along a ray. This is the one place that knows geometry, BSDFs and lights together.
//!
//! It is a path tracer with next-event estimation and multiple importance sampling (Veach and Guibas 1995). Where
//! nothing in a scene is random it takes every smooth branch, and is then Whitted's (1980) ray tracer, with derivatives
//! and bounds. Where the light is sampled, bounds give only a [range](ranges).
//!
//! There are no caustics. A shadow ray goes straight through glass, and a bounced ray does not count what that has
//! found. After a rough bounce no lobe is sharper than that one was, up to [`path::MOST_BLUR`].

mod catcher;
mod channels;
mod direct_light;
mod emitters;
mod escape;
mod glints;
mod hot_spots;
mod kinship;
mod media;
mod mirror_images;
mod outlook;
mod paint;
mod path;
mod radiance;
mod ranges;
mod scatter;
mod scout;
mod shadow;

pub use channels::FirstSurface;
pub use outlook::Outlook;
pub use paint::PreparedMaterial;

use super::geometry::{Aggregate, Among, Pencil, Primitive, Query, Spawn};
use super::light::{Environment, Illuminant, Light};
use super::ray_generator::RayGenerator;
use super::scene_description::SceneDescription;
use super::shutter::Shutter;
use crate::math::{Constant, Real};
use emitters::Emitters;
use glam::DVec3;
use kinship::Kin;
use ranges::Ranges;

/// Each takes about as much memory as the meshes do.
const MOST_SUN_PENCILS: usize = 4;

pub struct Integrator {
    pub aggregate: Aggregate,
    pub materials: Vec<PreparedMaterial>,
    /// That of each primitive, if it can be shaded with others.
    kins: Vec<Option<Kin>>,
    /// Those that have a direction, each with the pair of a sample's numbers that chooses a point on it.
    lights: Vec<(Light, Option<usize>)>,
    /// That of the camera's rays, and that of each light's shadow rays.
    pub pencil: Option<Pencil>,
    pub light_pencils: Vec<Option<Pencil>>,
    emitters: Emitters,
    ambient: Constant<3>,
    pub background: Constant<3>,
    /// Whether the background is transparent.
    pub alpha: bool,
    bounces: u32,
    indirect_bounces: u32,
    shutter: Shutter,
    pub ranges: Ranges,
    pub has_environment: bool,
    /// Whether diffuse surfaces send out rays: to an environment, or for indirect light.
    pub gathers: bool,
    /// Whether any ray is random, so that each sample has the seed of a path.
    pub has_paths: bool,
    /// Whether any light is sampled, or any ray is random.
    is_noisy: bool,
    /// Whether any light may look small from somewhere, as all but a smooth environment can.
    has_hard_shadows: bool,
    /// Whether a bounced ray can find a surface that shows light of its own.
    glows: bool,
    /// Whether any surface lets a shadow ray pass, and whether any stops only one of a shadow ray and another ray.
    has_holes: bool,
    has_one_sided: bool,
    has_catcher: bool,
    /// Whether any material is the boundary of a medium, and whether any medium absorbs.
    has_media: bool,
    absorbs: bool,
}

impl Integrator {
    /// `next_pair` hands out an unused pair of a sample's numbers.
    pub fn new(
        scene: &SceneDescription,
        shutter: Shutter,
        (primitives, materials): (Vec<Primitive>, Vec<PreparedMaterial>),
        mut next_pair: impl FnMut() -> usize,
    ) -> Self {
        let (mut lights, mut ambient) = (Vec::new(), DVec3::ZERO);
        for mut light in scene.lights.iter().cloned() {
            light.translate(-shutter.origin);
            match light {
                Light::Ambient(color) => ambient += color,
                Light::Environment(_) => lights.push((light, None)),
                _ => lights.push((light.clone(), light.is_sampled().then(&mut next_pair))),
            }
        }
        let any = |holds: &dyn Fn(&PreparedMaterial) -> bool| materials.iter().any(holds);
        let has_environment = lights.iter().any(|(light, _)| matches!(light, Light::Environment(_)));
        let has_catcher = primitives.iter().any(|each| each.tags.is_shadow_catcher);
        let gathers = (any(&|each| each.is_lit) || has_catcher) && (has_environment || scene.indirect_bounces > 0);
        let has_paths = gathers || any(&|each| each.material.bsdf.is_sampled());
        let is_broad = |light: &Light| matches!(light, Light::Environment(_)) && light.sources().is_empty();
        let mut integrator = Self {
            kins: primitives.iter().map(|each| Kin::of(each, &materials[each.tags.material as usize])).collect(),
            pencil: None,
            light_pencils: Vec::new(),
            is_noisy: has_paths || lights.iter().any(|(_, pair)| pair.is_some()),
            has_hard_shadows: !lights.iter().all(|(light, _)| is_broad(light))
                || (scene.indirect_bounces > 0 && any(&|each| each.own_light.max_element() > 1.0)),
            glows: scene.indirect_bounces > 0 && any(&|each| each.own_light != DVec3::ZERO),
            has_holes: primitives.iter().any(|primitive| !primitive.tags.is_opaque),
            has_one_sided: primitives.iter().any(|primitive| primitive.tags.is_one_sided),
            has_media: any(&|each| each.medium.is_some()),
            absorbs: any(&|each| each.medium.is_some_and(|medium| medium.absorption != DVec3::ZERO)),
            aggregate: Aggregate::new(primitives, has_paths),
            emitters: Emitters::default(),
            ranges: Ranges::default(),
            ambient: Constant::new(ambient),
            background: Constant::new(scene.background),
            alpha: scene.alpha,
            bounces: scene.bounces,
            indirect_bounces: scene.indirect_bounces,
            materials,
            lights,
            shutter,
            has_catcher,
            has_environment,
            gathers,
            has_paths,
        };
        integrator.take_stock(&ranges::Shown::all(&integrator));
        integrator
    }

    /// Finds the pencils of a `camera`'s rays, and of the shadow rays of what it sees.
    pub fn find_pencils(&mut self, camera: &RayGenerator) {
        let (primitives, mut suns) = (&self.aggregate.primitives, 0);
        let of_light = |(light, _): &(Light, _)| {
            let Light::Sun(sun) = light else { return None };
            suns += 1;
            (suns <= MOST_SUN_PENCILS).then(|| camera.pencil_along(-sun.toward, None, primitives))?
        };
        (self.pencil, self.light_pencils) = (camera.pencil(primitives), self.lights.iter().map(of_light).collect());
    }

    /// Finds the ranges, and the chances of the emitters, given what the picture shows.
    fn take_stock(&mut self, shown: &ranges::Shown) {
        self.emitters = Emitters::new(self, &shown.primitives);
        self.ranges = Ranges::new(self, shown);
    }

    /// The most that a bounced ray can find where no shadow ray looks.
    pub fn unaimed_light(&self) -> f64 {
        self.emitters.unaimed
    }

    pub fn environments(&self) -> impl Iterator<Item = &Environment> {
        self.lights
            .iter()
            .filter_map(|(light, _)| if let Light::Environment(light) = light { Some(light) } else { None })
    }

    #[inline(always)]
    fn material_of(&self, primitive: &Primitive) -> &PreparedMaterial {
        &self.materials[primitive.tags.material as usize]
    }

    #[inline(always)]
    fn query<'a, V: Real>(
        &'a self,
        lanes: u16,
        among: Among,
        spawn: &'a Spawn<V::Base>,
        incoherent: u16,
    ) -> Query<'a, V> {
        Query {
            lanes,
            among,
            spawn,
            incoherent,
            from_camera: 0,
            peaks: (&self.ranges.primitives, self.ranges.reflected),
            pencil: None,
        }
    }
}
