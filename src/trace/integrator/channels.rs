//! What the first surface along a ray is, apart from its light.

use super::Integrator;
use super::paint::{look_up, shading_point};
use super::path::LAYERS;
use crate::math::{Mask, Plain, V3};
use crate::signal::Filtering;
use crate::trace::bsdf::{Bxdf, Opacity, with_bxdf};
use crate::trace::geometry::{Among, Spawn, Tags};
use crate::trace::ray::Ray;

/// All zero in the lanes that have `found` none.
pub struct FirstSurface<P> {
    pub found: u16,
    pub point: V3<P>,
    /// The unit shading normal, on the side that the ray came from.
    pub normal: V3<P>,
    pub uv: [P; 2],
    /// The number of its object, from 1.
    pub id: P,
    pub albedo: V3<P>,
}

impl Integrator {
    /// The first surface before the distance `end`, past the holes of masks.
    #[inline(always)]
    pub fn first_surface<P: Plain>(&self, mut ray: Ray<P>, mut end: P) -> FirstSurface<P> {
        let (zero, simd) = (end.constant(0.0), end.simd());
        let none = V3([zero; 3]);
        let mut first = FirstSurface { found: 0, point: none, normal: none, uv: [zero; 2], id: zero, albedo: none };
        let (mut lanes, mut spawn) = (u16::MAX, Spawn::nowhere(zero));
        for layer in 0..=LAYERS {
            let (before, asked) = (spawn, ray);
            let hit = self.aggregate.closest_hit_apart(&asked, end, &self.query(lanes, Among::All, &before, 0));
            let mut waiting = hit.found;
            while let Some((number, own)) = hit.next_primitive(&mut waiting) {
                let primitive = &self.aggregate.primitives[number as usize];
                let (local, surface, paint) =
                    self.examine(primitive, &asked, &hit, (own, &Tags { needs_uv: true, ..primitive.tags }));
                let (material, site) = (
                    &self.material_of(primitive).material,
                    self.site(primitive, &local, zero, (own, &Filtering::NONE)),
                );
                let is_masked = matches!(material.opacity, Opacity::Mask { .. }) && layer < LAYERS;
                let (holes, at) = (
                    if is_masked { own & paint.alpha.below(0.5).bits() } else { 0 },
                    shading_point(&asked, &surface, &paint),
                );
                let normal = with_bxdf!(&material.bsdf, bxdf => bxdf.normal(&at, &bxdf.parameters(&at, &|texture| look_up(texture, &site))));
                let mask = Mask::of_bits(simd, own & !holes);
                first = FirstSurface {
                    found: first.found | own & !holes,
                    point: V3::select(mask, surface.point, first.point),
                    normal: V3::select(mask, normal, first.normal),
                    uv: [P::select(mask, local.uv[0], first.uv[0]), P::select(mask, local.uv[1], first.uv[1])],
                    id: P::select(mask, zero + (f64::from(primitive.tags.object) + 1.0), first.id),
                    albedo: V3::select(mask, paint.colour, first.albedo),
                };
                surface.resume((&mut ray, &mut end, &mut spawn), local.distance, holes);
            }
            lanes = hit.found & !first.found;
            if lanes == 0 {
                break;
            }
        }
        first
    }
}
