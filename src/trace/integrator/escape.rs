//! What rays find besides surfaces: the background, environments and area lights, and the media on their way.

use super::Integrator;
use super::path::{Branches, History, Path, Radiance, power_heuristic};
use crate::math::{Mask, Real, V3, apart, three};
use crate::trace::geometry::{Among, Hit};
use crate::trace::light::{Illuminant, Light};
use crate::trace::ray::{FAR, Ray};

/// A frustum that is wider than this many radians may meet any part of an environment.
const WIDE: f64 = 0.3;

impl Integrator {
    #[inline(always)]
    pub(super) fn backdrop<R: Real>(&self, like: R) -> Radiance<R> {
        let background = self.background.vector::<R>(0);
        Radiance::opaque(V3::constant(like, background), V3::constant(like.value(), background.abs()))
    }

    /// What the `missed` lanes see, but for the environments of those that were sampled.
    #[inline(always)]
    pub(super) fn escaped<R: Real>(&self, ray: &Ray<R>, path: &Path<R>, missed: u16) -> Radiance<R> {
        let (like, flags) = (ray.time, path.history.flags);
        self.note_unlit(path, missed, like.value().constant(1.0));
        let mut sum = self.backdrop(like);
        if !self.alpha && !self.has_environment && flags.diffused == 0 {
            return sum;
        }
        apart!(like.simd(), move || {
            let clear = if self.alpha { flags.clear } else { 0 };
            let seeing = |is_visible: bool| missed & !clear & if is_visible { u16::MAX } else { !flags.camera };
            let replaced = self.environments().fold(0, |lanes, light| lanes | seeing(light.is_visible));
            sum.merge(&Radiance::black(like), clear | replaced | flags.diffused);
            sum.clear = like.constant(1.0).only(Mask::of_bits(like.simd(), clear));
            for light in self.environments() {
                let lanes = seeing(light.is_visible) & !flags.sampled;
                if lanes == 0 {
                    continue;
                }
                let rgb = light.radiance(&ray.direction, lanes, path.sample.filtering);
                let mut most = V3::constant(like.value(), light.brightest());
                if R::BOUNDED {
                    let is_narrow = ray.direction.radius().lt(ray.direction.magnitude() * WIDE);
                    most = V3::select(
                        is_narrow,
                        most,
                        V3::constant(like.value(), self.ranges.reflected.map(f64::from).into()),
                    );
                }
                let mut seen = Radiance::opaque(rgb, V3(three!(c => rgb[c].ceiling().min(most[c]))));
                seen.limit();
                seen.merge(&Radiance::black(like), !lanes);
                (sum.rgb, sum.peak) = (sum.rgb + seen.rgb, sum.peak + seen.peak);
            }
            sum
        })
    }

    /// Adds the lights that rays from a surface have hit, dims all by the media that they came through, and reports the
    /// sighting. Only the `traced` lanes were searched.
    #[inline(always)]
    pub(super) fn after_bounce<R: Real>(
        &self,
        ray: &Ray<R>,
        hit: &Hit<R::Sight>,
        (path, traced): (&Path<R>, u16),
        sum: &mut Radiance<R>,
        branches: &mut Branches<R>,
    ) {
        apart!(ray.time.simd(), || {
            let (plain, distance, history) = (ray.value(), hit.distance.value(), path.history);
            let mut shadowed = None;
            if (history.flags.sampled | history.flags.glossy) & path.lanes != 0 {
                let unsure = !traced | if self.has_holes || self.has_one_sided { hit.found | hit.passed() } else { 0 };
                let mut light = self.lights_hit(&plain, history, [path.lanes, hit.found, unsure], distance);
                if self.absorbs {
                    // What was traced again as a shadow ray has been dimmed by its media already.
                    let again: <R::Base as Real>::Mask = Mask::of_bits(distance.simd(), history.flags.fresh & unsure);
                    (shadowed, light) = (Some(light.only(again)), light.only(!again));
                }
                sum.rgb = sum.rgb + V3::lift(light);
            }
            if self.absorbs {
                let length = (distance * plain.direction.dot(plain.direction).sqrt())
                    .only(Mask::of_bits(distance.simd(), hit.found));
                let passed = V3::lift(self.attenuation(history.media[0], length));
                sum.rgb = sum.rgb * passed;
                if let Some(light) = shadowed {
                    sum.rgb = sum.rgb + V3::lift(light);
                }
                for branch in branches.iter_mut().flatten() {
                    branch.weight = branch.weight * passed;
                }
            }
            if let Some(sightings) = path.sightings {
                let (mut sightings, mut waiting) = (sightings.borrow_mut(), hit.found);
                while let Some((number, _)) = hit.next_primitive(&mut waiting) {
                    sightings.primitives[number as usize] = true;
                }
                sightings.origins.push((ray.origin.lanes(), path.lanes));
            }
        });
    }

    /// The light of environments and area lights along `lanes` of rays, of which some `found` a surface at this
    /// `distance`. A diffuse ray counts as a shadow ray, so the `unsure` ones are traced again as that.
    #[inline(always)]
    pub(super) fn lights_hit<P: crate::math::Plain>(
        &self,
        ray: &Ray<P>,
        history: &History<P>,
        [lanes, found, unsure]: [u16; 3],
        distance: P,
    ) -> V3<P> {
        apart!(distance.simd(), || {
            let (flags, mut sum) = (history.flags, V3([distance.constant(0.0); 3]));
            let (again, mut passed) = (lanes & flags.fresh & unsure, None);
            let mut open = lanes & flags.sampled & !found & !again & (flags.fresh | !flags.counted);
            open &= if self.alpha { !flags.clear } else { u16::MAX };
            if again != 0 && self.has_environment {
                let shadow = self.shadow(
                    ray,
                    distance.constant(FAR),
                    &self.query(again, Among::Opaque, &history.spawn, u16::MAX),
                );
                (open, passed) = (open | again & !shadow.occlusion.blocked, shadow.tint);
            }
            for (light, _) in &self.lights {
                let is_far = matches!(light, Light::Environment(_));
                let lanes = if is_far { open } else { lanes & flags.glossy };
                let Some(mut seen) = (if lanes == 0 { None } else { light.hit(ray, lanes) }) else { continue };
                // The shadow ray that it is weighed against set out before the panes that it has passed.
                let growth = history.travelled / seen.distance + 1.0;
                let mut weight = power_heuristic(history.pdf, seen.pdf * growth * growth);
                if !is_far {
                    weight = P::select(Mask::of_bits(distance.simd(), flags.sampled), weight, weight.constant(1.0));
                    weight = weight.only(seen.distance.lt(distance) & seen.radiance.largest().above(0.0));
                } else if let Some(passed) = passed {
                    seen.radiance = seen.radiance * passed;
                }
                sum = sum + seen.radiance.scale(weight).only(Mask::of_bits(distance.simd(), lanes));
            }
            sum
        })
    }
}
