//! What lies between a point and a light.

use super::Integrator;
use super::paint::{Paint, look_up, shading_point};
use super::path::LAYERS;
use crate::math::{Marks, Mask, Real, V3, apart, three};
use crate::signal::{Filtering, Site};
use crate::trace::bsdf::{Bxdf, Opacity, with_bxdf};
use crate::trace::geometry::{Among, Occlusion, Query, Spawn, SurfaceInteraction};
use crate::trace::ray::Ray;

pub struct Shadow<R: Real> {
    pub occlusion: Occlusion,
    /// The lanes that passed through any surface, and the share of the light that gets through in every lane.
    pub passed: u16,
    pub tint: Option<V3<R>>,
    /// The lanes that passed through the surface of a solid, which would have refracted them.
    pub bent: u16,
}

impl Integrator {
    /// The shadow along rays with unit directions, up to the distance `end`. The `query` is among what is opaque.
    #[inline(always)]
    pub(super) fn shadow<R: Real>(&self, ray: &Ray<R>, end: R, query: &Query<R::Sight>) -> Shadow<R> {
        let occlusion = self.aggregate.occluded(&ray.sight(), end.sight(), query);
        let mut shadow = Shadow { occlusion, passed: occlusion.passed, tint: None, bent: 0 };
        let open = query.lanes & !occlusion.blocked;
        if self.has_holes && open != 0 {
            self.pass_straight((*ray, end, *query.spawn), [open, query.incoherent], &mut shadow);
        }
        shadow
    }

    /// Follows `lanes` straight through glass and holes.
    #[inline(always)]
    fn pass_straight<R: Real>(
        &self,
        (mut ray, mut end, mut spawn): (Ray<R>, R, Spawn<R::Base>),
        [mut lanes, incoherent]: [u16; 2],
        shadow: &mut Shadow<R>,
    ) {
        apart!(end.simd(), move || {
            let simd = end.simd();
            for _ in 0..LAYERS {
                let (before, query) = (spawn, ray);
                let hit = self.aggregate.closest_hit_apart(
                    &query.sight(),
                    end.sight(),
                    &self.query(lanes, Among::NotOpaque, &before, incoherent),
                );
                shadow.passed |= hit.passed();
                shadow.occlusion.doubt |= hit.doubt;
                shadow.occlusion.sample_only |= hit.sample_only;
                lanes = hit.found & !hit.doubt;
                let mut waiting = lanes;
                while let Some((number, own)) = hit.next_primitive(&mut waiting) {
                    let primitive = &self.aggregate.primitives[number as usize];
                    let (local, surface, paint) = self.examine(primitive, &query, &hit, (own, &primitive.tags));
                    let (prepared, site) =
                        (self.material_of(primitive), self.site(primitive, &local, ray.time, (own, &Filtering::NONE)));
                    let share = with_bxdf!(&prepared.material.bsdf, bxdf => transmittance(bxdf, &query, &surface, &paint, &site));
                    let mut passed = paint.colour.scale(share);
                    if const { !R::BOUNDED } && self.absorbs && prepared.medium.is_some() {
                        let medium = local.size.constant(f64::from(primitive.tags.material) + 1.0).only(local.inside);
                        passed = passed * V3::lift(self.attenuation(medium, local.distance.value()));
                    }
                    if prepared.material.opacity != Opacity::Opaque {
                        passed = (passed - glam::DVec3::ONE).scale(paint.alpha) + glam::DVec3::ONE;
                    }
                    let (mask, one) = (R::Mask::of_bits(simd, own), local.size.constant(1.0));
                    let tint = shadow.tint.get_or_insert(V3([end.constant(1.0); 3]));
                    *tint = V3(three!(c => R::select(mask, (tint[c] * passed[c]).limited(one), tint[c])));
                    let dark = V3(three!(c => tint[c].ceiling())).largest().le(one * 0.0).bits() & own;
                    (shadow.passed, lanes) = (shadow.passed | own, lanes & !dark);
                    shadow.bent |= if prepared.medium.is_some() { own } else { 0 };
                    shadow.occlusion.blocked |= dark;
                    shadow.occlusion.doubt &= !dark;

                    // Only one of the surfaces in one place counts.
                    (ray.origin, end) = (
                        V3::select(mask, surface.offset_origin(-1.0), ray.origin),
                        R::select(mask, end - local.distance, end),
                    );
                    spawn.merge(&surface.spawn, own);
                }
                if lanes == 0 {
                    return;
                }
            }
            shadow.occlusion.blocked |= lanes;
        });
    }
}

#[inline(always)]
fn transmittance<R: Real, B: Bxdf>(
    bxdf: &B,
    ray: &Ray<R>,
    surface: &SurfaceInteraction<R>,
    paint: &Paint<R>,
    site: &Site<R>,
) -> R {
    if const { !B::SCATTERS } || !bxdf.transmits() {
        ray.time.constant(0.0)
    } else if const { R::BOUNDED && B::IS_SAMPLED } {
        ray.time.constant(0.5).loosen(paint.peak[0].constant(0.5), Marks::sample_only(u16::MAX))
    } else {
        let mut at = shading_point(ray, surface, paint);
        at.eta = at.eta * bxdf.medium().map_or(1.0, |medium| medium.ior.recip());
        bxdf.transmittance(&at, &bxdf.parameters(&at, &|texture| look_up(texture, site)))
    }
}
