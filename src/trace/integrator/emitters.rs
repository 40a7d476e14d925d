//! Surfaces that give light, as lights. One is chosen by its power, and then a point on it.
//!
//! What cannot be sampled, such as an ellipsoid or anything that moves, is found only by bounced rays.

use super::Integrator;
use super::path::{LAYERS, power_heuristic};
use super::ranges::UNSHOWN;
use super::scatter::Vertex;
use crate::math::{Mask, Packet, Plain, Real, V3, apart, chance, choose, lanes_in, running_sums};
use crate::signal::Texture;
use crate::trace::bsdf::{Material, Opacity};
use crate::trace::geometry::{Among, AreaSampler, Hit, Primitive, Spawn};
use crate::trace::light::LightSample;
use crate::trace::ray::Ray;
use fearless_simd::{mask32x16, prelude::*, u32x16};
use glam::DVec3;
use std::f64::consts::PI;

#[derive(Default)]
pub struct Emitters {
    /// With the numbers of their primitives, rising.
    all: Vec<(u32, AreaSampler)>,
    running_powers: Vec<f64>,
    /// The most radiance of any that only bounced rays can find.
    pub unaimed: f64,
}

impl Emitters {
    pub fn new(integrator: &Integrator, shown: &[bool]) -> Self {
        // Without indirect light, only rough lobes see them.
        let is_needed = integrator.glows || integrator.materials.iter().any(|each| each.material.bsdf.is_sampled());
        let primitives = if is_needed { &integrator.aggregate.primitives[..] } else { &[] };
        let (mut all, mut powers, mut unaimed) = (Vec::new(), Vec::new(), 0.0);
        for (number, primitive) in primitives.iter().enumerate().filter(|(_, each)| !each.tags.is_shadow_catcher) {
            let prepared = integrator.material_of(primitive);
            let radiance = prepared.own_light.max_element();
            // An unlit surface that is no brighter than a lit one is found as well by chance.
            let is_worthwhile =
                radiance > if integrator.glows && prepared.material.emission.is_some() { 0.0 } else { 1.0 };
            if let Some(sampler) = is_worthwhile.then(|| AreaSampler::of(primitive)).flatten() {
                powers.push(sampler.area * if shown[number] { radiance } else { radiance.min(UNSHOWN) });
                all.push((number as u32, sampler));
            } else if integrator.glows {
                unaimed = radiance.max(unaimed);
            }
        }
        Self { all, running_powers: running_sums(powers.into_iter()).collect(), unaimed }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The emitter that `s` chooses in each of some `lanes`, and what is left of that number.
    fn choose(&self, s: &Packet<f64>, lanes: u16) -> (Packet<u32>, Packet<f64>) {
        let (mut indexes, mut rests) = (Packet::default(), *s);
        for lane in lanes_in(if self.all.len() > 1 { lanes } else { 0 }) {
            let (index, rest) = choose(&self.running_powers, s[lane]);
            (indexes[lane], rests[lane]) = (index as u32, rest.min(1.0 - f64::from(f32::EPSILON)));
        }
        (indexes, rests)
    }

    /// The density with which the emitter with this `index` is chosen, and on it the points at a `gap` `from` there.
    #[inline(always)]
    fn pdf<P: Plain>(&self, index: usize, places: [&V3<P>; 2], triangles: &[u32], lanes: u16) -> P {
        self.all[index].1.pdf(places, triangles, lanes) * chance(&self.running_powers, index)
    }
}

/// How far a shadow ray stops short of a `target` on an emitter, at this `distance`. The target is rounded as its
/// coordinates are, and a slanting ray meets its surface some way from it.
#[inline(always)]
pub(super) fn emitter_margin<R: Real>(target: &V3<R>, distance: R) -> R {
    distance * 1e-4 + R::lift(target.magnitude() * 2e-6)
}

impl Integrator {
    /// The light from the point of an emitter that `u` chooses, in some `lanes`.
    #[inline(always)]
    pub(super) fn sample_emitter<R: Real>(&self, vertex: &Vertex<R>, lanes: u16, u: [R::Base; 2]) -> LightSample<R> {
        let (toward, distance, tint, pdf, passed) =
            self.emitter_light(vertex.surface.point.value(), vertex.ray.time.value(), lanes, u);
        let (toward, distance) = (V3::lift(toward), R::lift(distance));
        LightSample { toward, distance, colour: DVec3::ONE, strength: None, tint: Some(tint), pdf: Some(pdf), passed }
    }

    #[inline(always)]
    fn emitter_light<P: Plain>(&self, origin: V3<P>, time: P, lanes: u16, [s, t]: [P; 2]) -> (V3<P>, P, V3<P>, P, u16) {
        apart!(time.simd(), || {
            let (simd, (indexes, s), zero) =
                (time.simd(), self.emitters.choose(&s.to_f64(), lanes), time.constant(0.0));
            let (indexes, s, mut waiting) = (u32x16::from_slice(simd, &indexes), P::from_f64(simd, &s), lanes);
            let (mut ray, mut tint) = (Ray { origin, direction: V3([zero; 3]), time }, V3([zero; 3]));
            let (mut distance, mut pdf, mut targets) = (zero, zero, [indexes; 2]);
            while waiting != 0 {
                let index = indexes.as_slice()[waiting.trailing_zeros() as usize];
                let (mut own, (number, sampler)) =
                    (Mask::bits(indexes.simd_eq(index)) & waiting, &self.emitters.all[index as usize]);
                waiting &= !own;
                let (gap, triangles) = sampler.sample(&origin, [s, t], own);
                let (length, density) =
                    (gap.dot(gap).sqrt(), self.emitters.pdf(index as usize, [&origin, &gap], &triangles, own));
                own &= (length.above(0.0) & density.above(0.0)).bits();
                let mask = Mask::of_bits(simd, own);
                ray.direction = V3::select(mask, gap.scale(length.recip()), ray.direction);
                (distance, pdf) = (P::select(mask, length, distance), P::select(mask, density, pdf));
                if own != 0 {
                    let (number_in_lanes, triangles) =
                        (u32x16::splat(simd, *number), u32x16::from_slice(simd, &triangles));
                    let (hit, own_lanes) = (
                        Hit::known(&ray, distance, number_in_lanes, triangles),
                        <mask32x16<P::S> as Mask<P::S>>::of_bits(simd, own),
                    );
                    targets = [own_lanes.select(number_in_lanes, targets[0]), own_lanes.select(triangles, targets[1])];
                    let light = self.emitted(&self.aggregate.primitives[*number as usize], &ray, &hit, own);
                    tint = V3::select(mask, light.scale((density * PI).recip()), tint);
                }
            }
            let (share, passed) = self.uncovered(&ray, distance, targets, tint.largest().above(0.0).bits());
            (ray.direction, distance, tint.scale(share), pdf, passed)
        })
    }

    /// The share of the light from a point at this `distance`, on a triangle of a primitive, that gets past the surfaces
    /// too close to it for a shadow ray, and those of the `lanes` in which it passes through one. A doubled face would
    /// otherwise give its light twice. Glass that close counts as clear.
    #[inline(always)]
    fn uncovered<P: Plain>(
        &self,
        ray: &Ray<P>,
        distance: P,
        [primitive, triangle]: [u32x16<P::S>; 2],
        mut lanes: u16,
    ) -> (P, u16) {
        let margin = emitter_margin(&ray.at(distance), distance).min(distance * 0.5);
        let (mut rest, mut end) = (Ray { origin: ray.at(distance - margin), ..*ray }, margin * 2.0);
        let (mut spawn, mut share, mut passed) = (Spawn::nowhere(distance), distance.constant(1.0), 0);
        for _ in 0..LAYERS {
            let asked = rest;
            let hit = self.aggregate.closest_hit_apart(&asked, end, &self.query(lanes, Among::All, &spawn, lanes));
            lanes = hit.found & !Mask::bits(hit.primitive.simd_eq(primitive) & hit.triangle.simd_eq(triangle));
            let mut waiting = lanes;
            while let Some((number, own)) = hit.next_primitive(&mut waiting) {
                let (cover, mask) = (&self.aggregate.primitives[number as usize], Mask::of_bits(end.simd(), own));
                if cover.tags.is_opaque {
                    share = P::select(mask, end.constant(0.0), share);
                    continue;
                }
                let (_, surface, paint) = self.examine(cover, &asked, &hit, (own, &cover.tags));
                if !self.material_of(cover).material.bsdf.transmits() {
                    share = share - (share * paint.alpha).only(mask);
                }
                surface.resume((&mut rest, &mut end, &mut spawn), hit.distance, own);
            }
            lanes &= share.above(0.0).bits();
            passed |= lanes;
            if lanes == 0 {
                break;
            }
        }
        (share, passed)
    }

    /// The light that a primitive shows of its own to the `lanes` that hit it.
    #[inline(always)]
    fn emitted<P: Plain>(&self, primitive: &Primitive, ray: &Ray<P>, hit: &Hit<P>, lanes: u16) -> V3<P> {
        let prepared = self.material_of(primitive);
        let Material { emission, opacity, .. } = &*prepared.material;
        let is_whole = !prepared.is_unlit && *opacity == Opacity::Opaque && !primitive.tags.is_one_sided;
        if let Some(even) = emission.as_ref().and_then(Texture::constant).filter(|_| is_whole) {
            return V3::constant(ray.time, even);
        }
        let (local, _, paint) = self.examine(primitive, ray, hit, (lanes, &primitive.tags));
        let coverage = if *opacity == Opacity::Opaque { ray.time.constant(1.0) } else { paint.alpha };
        paint.own_light(prepared).scale(if primitive.tags.is_one_sided {
            coverage.only(!local.inside)
        } else {
            coverage
        })
    }

    /// The weight of the emission that the rays of a vertex have hit, beside the shadow rays that aim at it. Those
    /// know nothing of the `dimming` by a clear coat, so it applies only where no such ray was sent.
    #[inline(always)]
    pub(super) fn emitter_weight<R: Real>(&self, vertex: &Vertex<R>, dimming: R::Base) -> R::Base {
        let (Vertex { ray, hit, surface, path, .. }, history) = (*vertex, vertex.path.history);
        let (ray, lanes, simd) = (ray.value(), path.lanes & history.flags.sampled, dimming.simd());
        let primitive = hit.primitive.as_slice()[lanes.trailing_zeros() as usize];
        let Ok(index) = self.emitters.all.binary_search_by_key(&primitive, |(number, _)| *number) else {
            return dimming;
        };
        let from = ray.at(-history.travelled);
        let pdf = self.emitters.pdf(index, [&from, &(surface.point.value() - from)], hit.triangle.as_slice(), lanes);
        let pdf = pdf.only(Mask::of_bits(simd, lanes));
        // A face that a diffuse ray has passed from behind casts a shadow.
        let is_new = Mask::of_bits(simd, history.flags.fresh & !hit.passed() | !history.flags.counted);
        Real::select(pdf.above(0.0), power_heuristic(history.pdf, pdf).only(is_new), dimming)
    }
}
