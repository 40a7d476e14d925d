//! Shades several primitives as one. Bounced rays scatter over many, and each would otherwise sample its own lights and
//! trace its own shadows for a lane or two.

use super::Integrator;
use super::paint::{Paint, PreparedMaterial};
use crate::math::{Mask, Real, V3, apart};
use crate::trace::bsdf::Bsdf;
use crate::trace::geometry::{Hit, Primitive, SurfaceInteraction};
use crate::trace::ray::Ray;

/// Primitives with the same are shaded alike once their colours are known, bit for bit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kin {
    /// None for every matte one.
    material: Option<u32>,
    is_smooth: bool,
}

impl Kin {
    pub fn of(primitive: &Primitive, prepared: &PreparedMaterial) -> Option<Self> {
        let (material, tags) = (&prepared.material, &primitive.tags);
        let is_plain = prepared.is_plain() && !prepared.is_unlit;
        let is_even = material.bsdf.textures().iter().all(|texture| texture.constant().is_some());
        let material = (!matches!(material.bsdf, Bsdf::Matte(_))).then_some(tags.material);
        (is_plain && is_even && !tags.needs_tangents && !tags.is_shadow_catcher)
            .then_some(Self { material, is_smooth: primitive.has_shading_normals() })
    }
}

impl Integrator {
    /// Takes from `waiting` the lanes that have hit any of this `kin`, adds their surfaces and colours, and returns them.
    #[inline(always)]
    pub(super) fn join_kin<R: Real>(
        &self,
        kin: Kin,
        (ray, hit): (&Ray<R>, &Hit<R::Sight>),
        waiting: &mut u16,
        (surface, paint): (&mut SurfaceInteraction<R>, &mut Paint<R>),
    ) -> u16 {
        apart!(ray.time.simd(), || {
            let (mut rest, mut joined) = (*waiting, 0);
            while let Some((number, lanes)) = hit.next_primitive(&mut rest) {
                if self.kins[number as usize] != Some(kin) {
                    continue;
                }
                let primitive = &self.aggregate.primitives[number as usize];
                let (_, own, Paint { colour, peak, .. }) = self.examine(primitive, ray, hit, (lanes, &primitive.tags));
                let mask = Mask::of_bits(ray.time.simd(), lanes);
                surface.merge(&own, lanes);
                paint.colour = V3::select(R::Mask::certain(mask), colour, paint.colour);
                (paint.peak, joined) = (V3::select(mask, peak, paint.peak), joined | lanes);
            }
            *waiting &= !joined;
            joined
        })
    }
}
