//! How bright things can look, where bounds cannot follow the shading. It sizes the search for what hides between samples.
//!
//! A range that held the brightest thing in the scene would slow every edge. So what is brighter than [`HOT`] counts only
//! near where it is. A frustum adds the light of a lamp if it passes close by. A small, bright source counts where it
//! may [glint](super::glints). And what the picture does not show at all, by [a first look](super::scout), counts as
//! faint.

use super::Integrator;
use super::glints::Watched;
use super::hot_spots::{HOT, HotSpots};
use super::mirror_images::{MirrorImage, clearance};
use crate::math::{Marks, Mask, Real, V3, apart, three};
use crate::trace::bsdf::Opacity;
use crate::trace::geometry::{Hit, Primitive};
use crate::trace::light::{Illuminant, Light, LightSample, Source};
use crate::trace::ray::Ray;
use glam::DVec3;

/// The most that something counts for which the first look did not find. If it shows after all, in a sliver that the look
/// missed, samples that meet it still raise the effort.
pub const UNSHOWN: f64 = 0.125;
/// The same where the camera's own frustum may meet it, as through a slit. Few cells can, so it costs little.
const GLIMPSED: f64 = 16.0;
/// The most surfaces that are watched for as sources. Any others count in full in every reflection.
const MOST_HOT_SURFACES: usize = 32;

/// Which lights and primitives the picture shows.
pub struct Shown {
    pub lights: Vec<bool>,
    pub primitives: Vec<bool>,
}

impl Shown {
    pub fn all(integrator: &Integrator) -> Self {
        Self {
            lights: vec![true; integrator.lights.len()],
            primitives: vec![true; integrator.aggregate.primitives.len()],
        }
    }
}

#[derive(Default)]
pub struct Ranges {
    /// That of each primitive, and that of a ray which may go anywhere.
    pub primitives: Vec<[f32; 3]>,
    pub reflected: [f32; 3],
    /// That of each primitive for the camera's rays.
    pub seen_directly: Vec<[f32; 3]>,
    /// The most that anything can look, and that each light makes a white surface show.
    pub brightest: f64,
    pub lights: Vec<f64>,
    pub shown_lights: Vec<bool>,
    /// The lights that make some surface hot. The radiance of each is the most that they do.
    lamps: Vec<(Source, Light)>,
    sources: Vec<Watched>,
    pub mirror_images: Vec<MirrorImage>,
    pub hot_spots: HotSpots,
}

impl Ranges {
    pub fn new(integrator: &Integrator, shown: &Shown) -> Self {
        let Integrator { aggregate, lights, .. } = integrator;
        let mut ranges =
            Self { shown_lights: shown.lights.clone(), lights: vec![0.0; lights.len()], ..Self::default() };
        let own = |(primitive, &is_shown): (&Primitive, &bool)| {
            let own = integrator.material_of(primitive).own_light;
            if is_shown { own } else { own.min(DVec3::splat(UNSHOWN)) }
        };
        let own: Vec<DVec3> = aggregate.primitives.iter().zip(&shown.primitives).map(own).collect();
        let glow = if integrator.glows {
            own.iter().copied().fold(DVec3::ZERO, DVec3::max).min(DVec3::ONE)
        } else {
            DVec3::ZERO
        };
        let lit: Vec<DVec3> =
            aggregate.primitives.iter().map(|primitive| ranges.lit(integrator, primitive, glow)).collect();

        let mut hot: Vec<usize> = (0..own.len())
            .filter(|&at| own[at].max_element() > HOT && aggregate.primitives[at].bounds.is_some())
            .collect();
        hot.sort_by(|&one, &other| own[other].max_element().total_cmp(&own[one].max_element()));
        hot.truncate(MOST_HOT_SURFACES);
        let mut reflected = DVec3::from(integrator.background.exact()).abs();
        for (at, (own, lit)) in own.iter().zip(&lit).enumerate() {
            let is_watched = own.max_element() > HOT && hot.contains(&at);
            reflected = reflected.max(*lit + if is_watched { own.min(DVec3::ONE) } else { *own });
            ranges.brightest = ranges.brightest.max((*own + *lit).max_element());
        }
        for at in hot {
            let ([low, high], radiance) =
                (aggregate.primitives[at].bounds.expect("hot ones are bounded"), own[at].max_element());
            let (place, radius) = (low.midpoint(high), low.distance(high) / 2.0);
            let strength = radiance * radius * radius;
            ranges.sources.push(Watched::new(Source { place, is_far: false, radius, radiance, strength }, false));
        }
        for (index, (light, _)) in lights.iter().enumerate().filter(|&(index, _)| shown.lights[index]) {
            ranges.add_sources(light, ranges.lights[index]);
            if let Light::Environment(light) = light {
                reflected = reflected.max(light.brightest().min(light.peak(&|_| 0.0) * HOT));
                ranges.brightest = ranges.brightest.max(light.brightest().max_element());
            }
        }
        for (primitive, own) in aggregate.primitives.iter().zip(&own) {
            // A surface that glows and scatters adds its light at every bounce, and a peak that is a guess may be passed.
            let prepared = integrator.material_of(primitive);
            let bounces = if prepared.material.bsdf.scatters() { integrator.bounces + 1 } else { 0 };
            let most = (reflected + *own * f64::from(bounces)).max_element();
            ranges.brightest = ranges.brightest.max(if prepared.peaks_hold { most } else { most.max(HOT) });
        }
        ranges.brightest = ranges.brightest.max(reflected.max_element());
        if integrator.has_paths {
            let lit = || aggregate.primitives.iter().filter(|each| integrator.material_of(each).is_lit);
            let height = |lamp: Source| (lamp, lit().map(|each| each.clearance(lamp.place)).fold(f64::MAX, f64::min));
            let is_hot = |&at: &usize| shown.lights[at] && is_lamp(&lights[at].0) && ranges.lights[at] > HOT;
            let lamps = (0..lights.len()).filter(is_hot).flat_map(|at| lights[at].0.sources());
            ranges.hot_spots = HotSpots::new(lamps.map(height));
        }

        let range = |((primitive, own), lit): ((&Primitive, DVec3), DVec3)| {
            let prepared = integrator.material_of(primitive);
            let (bsdf, colour) = (&prepared.material.bsdf, prepared.colour_peak);
            let seen = match (bsdf.scatters(), bsdf.is_sampled()) {
                (false, _) => lit,
                (true, false) if bsdf.transmits() => reflected * colour.max(DVec3::ONE),
                (true, false) => reflected * colour,
                (true, true) => lit.max(reflected.min(DVec3::ONE) * (colour + bsdf.specular_peak()).min(DVec3::ONE)),
            };
            let is_solid = prepared.material.opacity == Opacity::Opaque && !primitive.tags.is_shadow_catcher;
            (own + seen).max(if is_solid { DVec3::ZERO } else { reflected }).as_vec3().to_array()
        };
        let primitives: Vec<_> = aggregate.primitives.iter().zip(own).zip(lit).map(range).collect();
        let glimpsed = |(primitive, range): (&Primitive, &[f32; 3])| {
            integrator
                .material_of(primitive)
                .own_light
                .min(DVec3::splat(GLIMPSED))
                .as_vec3()
                .max((*range).into())
                .to_array()
        };
        ranges.seen_directly = aggregate.primitives.iter().zip(&primitives).map(glimpsed).collect();
        Self { primitives, reflected: reflected.as_vec3().to_array(), ..ranges }
    }

    /// What the lights make a primitive show, but for the hot spots of lamps. Other surfaces `glow` with at most this.
    fn lit(&mut self, integrator: &Integrator, primitive: &Primitive, glow: DVec3) -> DVec3 {
        let prepared = integrator.material_of(primitive);
        if !prepared.is_lit {
            return DVec3::ZERO;
        }
        let mut sum = glow;
        for (index, (light, _)) in integrator.lights.iter().enumerate() {
            let peak = light.peak(&|place| primitive.clearance(place));
            let most = match (self.shown_lights[index], is_lamp(light)) {
                (false, _) => UNSHOWN,
                (true, true) => HOT,
                (true, false) => f64::INFINITY,
            };
            self.lights[index] = self.lights[index].max(peak.max_element());
            sum += peak * (most / peak.max_element()).min(1.0);
        }
        let ambient = DVec3::from(integrator.ambient.exact()).abs();
        prepared.colour_peak * (sum + ambient) + prepared.material.bsdf.specular_peak() * sum
    }

    /// Those that a lobe can show, if it `is_sampled` or if not.
    #[inline(always)]
    pub fn sources_shown(&self, is_sampled: bool) -> impl Iterator<Item = &Watched> {
        self.sources.iter().filter(move |watched| is_sampled || !watched.only_sampled)
    }

    /// Watches for a light that makes a white surface show up to `most`.
    fn add_sources(&mut self, light: &Light, most: f64) {
        for source in light.sources() {
            self.sources.push(Watched::new(source, !matches!(light, Light::Environment(_))));
            if is_lamp(light) && most > HOT {
                self.lamps.push((Source { radiance: most, ..source }, light.clone()));
                self.brightest = self.brightest.max(most);
                // The spot that it makes: all its light falls on the surface within about the distance at which it is hot.
                let [core, halo] = [most, HOT].map(|radiance| (source.strength / radiance).sqrt());
                let spot =
                    Source { radius: source.radius + core, radiance: most, strength: 2.0 * source.strength, ..source };
                self.sources.push(Watched { halo, ..Watched::new(spot, false) });
            }
        }
    }

    /// A `peak` of what frusta may meet, with the hot spots of the lamps that they pass, or where they are sure of
    /// their `hit`, of those that are near that.
    #[inline(always)]
    pub fn near_lights<R: Real>(&self, ray: &Ray<R>, hit: &Hit<R::Sight>) -> V3<R::Base> {
        let peak = hit.peak;
        if self.lamps.is_empty() {
            return peak;
        }
        apart!(peak[0].simd(), || {
            let (direction, zero) = (ray.direction.value(), peak[0].constant(0.0));
            let (speed, mut sum) = (direction.dot(direction).sqrt(), zero);
            // A frustum that may go anywhere leaves it to the samples.
            let is_narrow = ray.direction.radius().lt(speed) & ray.origin.radius().below(1e30);
            let (point, is_sure) = (ray.sight().at(hit.distance), Mask::of_bits(zero.simd(), hit.found & !hit.doubt));
            let anywhere = [hit.distance.constant(0.5).loosen(zero + 0.5, Marks::sample_only(u16::MAX)); 2];
            for (lamp, light) in &self.lamps {
                let least = (clearance(ray, lamp.place) - lamp.radius).max(zero);
                let mut lit = ((least * least).recip() * lamp.strength).min(zero + lamp.radiance);
                if (lit.above(HOT) & is_sure).any()
                    && let LightSample { colour, strength: Some(strength), .. } =
                        light.sample_li(&point, anywhere, u16::MAX)
                {
                    lit = Real::select(is_sure, (strength.ceiling() * colour.abs().max_element()).min(lit), lit);
                }
                sum = sum + lit.only(lit.above(HOT) & is_narrow);
            }
            // A dark surface stays dark.
            V3(three!(c => peak[c] + sum * (peak[c] * HOT.recip()).min(zero + 1.0)))
        })
    }
}

/// Whether a light is brighter near itself.
fn is_lamp(light: &Light) -> bool {
    matches!(light, Light::Area(_)) || matches!(light, Light::Point(point) if point.falloff)
}
