//! Surfaces that give light, as lights. One is chosen by its power, and then a point on it.
//!
//! What cannot be sampled, such as a quadric or anything that moves, is found only by bounced rays.

use super::Integrator;
use super::path::power_heuristic;
use super::ranges::UNSHOWN;
use super::scatter::Vertex;
use crate::math::{Mask, Packet, Plain, Real, V3, apart, chance, choose, in_lane, lanes_in, running_sums, three};
use crate::trace::bsdf::Opacity;
use crate::trace::geometry::{AreaSampler, Hit};
use crate::trace::light::LightSample;
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use std::f64::consts::PI;

#[derive(Default)]
pub struct Emitters {
    /// With the numbers of their primitives, rising.
    all: Vec<(u32, AreaSampler)>,
    running_powers: Vec<f64>,
}

/// A point on an emitter for each lane: the unit direction and the distance to it, and its density in solid angle.
#[derive(Default)]
struct Chosen {
    terms: [Packet<f64>; 5],
    primitives: Packet<u32>,
    triangles: Packet<u32>,
    lanes: u16,
}

impl Emitters {
    pub fn new(integrator: &Integrator, shown: &[bool]) -> Self {
        // Without indirect light, only rough lobes see them.
        let is_needed = integrator.glows || integrator.materials.iter().any(|each| each.material.bsdf.is_sampled());
        let primitives = if is_needed { &integrator.aggregate.primitives[..] } else { &[] };
        let (mut all, mut powers) = (Vec::new(), Vec::new());
        for (number, primitive) in primitives.iter().enumerate().filter(|(_, each)| !each.tags.is_shadow_catcher) {
            let prepared = integrator.material_of(primitive);
            let radiance = prepared.own_light.max_element();
            // An unlit surface that is no brighter than a lit one is found as well by chance.
            let is_worthwhile =
                radiance > if integrator.glows && prepared.material.emission.is_some() { 0.0 } else { 1.0 };
            if let Some(sampler) = is_worthwhile.then(|| AreaSampler::of(primitive)).flatten() {
                powers.push(sampler.area * if shown[number] { radiance } else { radiance.min(UNSHOWN) });
                all.push((number as u32, sampler));
            }
        }
        Self { all, running_powers: running_sums(powers.into_iter()).collect() }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    fn sample(&self, origins: &[Packet<f64>; 3], [s, t]: &[Packet<f64>; 2], lanes: u16) -> Chosen {
        let mut chosen = Chosen::default();
        for lane in lanes_in(lanes) {
            let ((index, s), from) = (choose(&self.running_powers, s[lane]), in_lane(origins, lane));
            let (primitive, sampler) = &self.all[index];
            let Some((point, triangle)) = sampler.sample(from, [s, t[lane]]) else { continue };
            let (Some(toward), pdf) = ((point - from).try_normalize(), sampler.pdf(from, point, triangle)) else {
                continue;
            };
            let terms = [toward.x, toward.y, toward.z, point.distance(from), pdf * chance(&self.running_powers, index)];
            chosen.terms.iter_mut().zip(terms).for_each(|(packet, term)| packet[lane] = term);
            (chosen.primitives[lane], chosen.triangles[lane]) = (*primitive, triangle);
            chosen.lanes |= u16::from(terms[4] > 0.0) << lane;
        }
        chosen
    }

    /// The density with which [`Emitters::sample`] chooses the `points` on these `triangles` of a `primitive`.
    fn pdf(
        &self,
        [origins, points]: &[[Packet<f64>; 3]; 2],
        primitive: u32,
        triangles: &[u32],
        lanes: u16,
    ) -> Packet<f64> {
        let mut pdfs = Packet::default();
        let Ok(index) = self.all.binary_search_by_key(&primitive, |(number, _)| *number) else { return pdfs };
        for lane in lanes_in(lanes) {
            let pdf = self.all[index].1.pdf(in_lane(origins, lane), in_lane(points, lane), triangles[lane]);
            pdfs[lane] = pdf * chance(&self.running_powers, index);
        }
        pdfs
    }
}

impl Integrator {
    /// The light from the point of an emitter that `u` chooses, in some `lanes`.
    #[inline(always)]
    pub(super) fn sample_emitter<R: Real>(&self, vertex: &Vertex<R>, lanes: u16, u: [R::Base; 2]) -> LightSample<R> {
        let (ray, distance, tint, pdf) =
            self.emitter_light(vertex.surface.point.value(), vertex.ray.time.value(), lanes, u);
        let (toward, distance) = (V3::lift(ray.direction), R::lift(distance));
        LightSample { toward, distance, colour: glam::DVec3::ONE, strength: None, tint: Some(tint), pdf: Some(pdf) }
    }

    #[inline(always)]
    fn emitter_light<P: Plain>(&self, origin: V3<P>, time: P, lanes: u16, [s, t]: [P; 2]) -> (Ray<P>, P, V3<P>, P) {
        apart!(time.simd(), || {
            let (simd, chosen) = (time.simd(), self.emitters.sample(&origin.lanes(), &[s.to_f64(), t.to_f64()], lanes));
            let ray = Ray { origin, direction: V3(three!(axis => P::from_f64(simd, &chosen.terms[axis]))), time };
            let (distance, pdf) = (P::from_f64(simd, &chosen.terms[3]), P::from_f64(simd, &chosen.terms[4]));
            let numbers = [u32x16::from_slice(simd, &chosen.primitives), u32x16::from_slice(simd, &chosen.triangles)];
            let (hit, mut waiting, mut tint) =
                (Hit::known(&ray, distance, numbers[0], numbers[1]), chosen.lanes, V3([time.constant(0.0); 3]));
            while let Some((number, mut own)) = hit.next_primitive(&mut waiting) {
                let primitive = &self.aggregate.primitives[number as usize];
                let ((local, _, paint), prepared) =
                    (self.examine(primitive, &ray, &hit, (own, &primitive.tags)), self.material_of(primitive));
                own &= if primitive.tags.is_one_sided { !local.inside.bits() } else { u16::MAX };
                let coverage =
                    if prepared.material.opacity == Opacity::Opaque { time.constant(1.0) } else { paint.alpha };
                tint =
                    V3::select(Mask::of_bits(simd, own), paint.own_light(prepared).scale(coverage / (pdf * PI)), tint);
            }
            (ray, distance, tint, pdf)
        })
    }

    /// The weight of the emission that the rays of a vertex have hit, beside the shadow rays that aim at it. Those
    /// know nothing of the `dimming` by a clear coat, so it applies only where no such ray was sent.
    #[inline(always)]
    pub(super) fn emitter_weight<R: Real>(&self, vertex: &Vertex<R>, dimming: R::Base) -> R::Base {
        let (Vertex { ray, hit, surface, path, .. }, history) = (*vertex, vertex.path.history);
        let (ray, lanes, simd) = (ray.value(), path.lanes & history.flags.sampled, dimming.simd());
        let primitive = hit.primitive.as_slice()[lanes.trailing_zeros() as usize];
        let places = [ray.at(-history.travelled).lanes(), surface.point.lanes()];
        let pdf = R::Base::from_f64(simd, &self.emitters.pdf(&places, primitive, hit.triangle.as_slice(), lanes));
        let is_new = Mask::of_bits(simd, history.flags.fresh | !history.flags.counted);
        Real::select(pdf.above(0.0), power_heuristic(history.pdf, pdf).only(is_new), dimming)
    }
}
