//! The media that a ray is in, so that glass can lie inside glass (Schmidt and Budge 2002).
//!
//! A medium is the number of its material plus 1, and air is 0.

use super::Integrator;
use crate::math::{Mask, Packet, Plain, V3, apart, three};
use crate::trace::bsdf::Medium;
use std::f64::consts::LOG2_E;

impl Integrator {
    /// Something `of` the medium in each lane.
    fn of_media(&self, media: &Packet, of: impl Fn(Medium) -> f64) -> Packet<f64> {
        let air = Medium { ior: 1.0, absorption: glam::DVec3::ZERO };
        let medium = |number: usize| self.materials.get(number.checked_sub(1)?)?.medium;
        media.map(|number| of(medium(number as usize).unwrap_or(air)))
    }

    /// For rays in these `media` that meet a `material`, some from `inside`: the index of refraction on their side over
    /// that on the other, and the media beyond.
    #[inline(always)]
    pub(super) fn boundary<P: Plain>(&self, material: u32, inside: u16, media: &[P; 3]) -> (P, [P; 3]) {
        apart!(media[0].simd(), || {
            let ([first, second, third], simd) = (*media, media[0].simd());
            let (own, inside) = (first.constant(f64::from(material) + 1.0), P::Mask::of_bits(simd, inside));
            let ior = first.constant(self.materials[material as usize].medium.map_or(1.0, |medium| medium.ior));
            let is_own = three!(level => (media[level] - own).abs().below(0.5));
            // A solid may be closed by a wall of another material.
            let leaves = inside & (is_own[0] | !(is_own[1] | is_own[2]));
            // Where two solids overlap, the one that was entered later fills the overlap, and the other's wall is not there.
            let is_buried = inside & !leaves & is_own[1];
            let other =
                P::from_f64(simd, &self.of_media(&P::select(leaves, second, first).to_f32(), |medium| medium.ior));
            let eta = P::select(is_buried, first.constant(1.0), P::select(inside, ior / other, other / ior));
            let (entered, left) = ([own, first, second], [second, third, first.constant(0.0)]);
            let beyond = three!(level => {
                let is_gone = if level == 0 { leaves } else { leaves | is_buried };
                P::select(inside, P::select(is_gone, left[level], media[level]), entered[level])
            });
            (eta, beyond)
        })
    }

    /// The share of the light that gets through this `length` of each lane's `medium`.
    #[inline(always)]
    pub(super) fn attenuation<P: Plain>(&self, medium: P, length: P) -> V3<P> {
        apart!(length.simd(), || {
            let mut passed = V3([length; 3]);
            for (c, passed) in passed.0.iter_mut().enumerate() {
                let absorption =
                    P::from_f64(length.simd(), &self.of_media(&medium.to_f32(), |medium| medium.absorption[c]));
                *passed = (absorption * length * -LOG2_E).exp2();
            }
            passed
        })
    }
}
