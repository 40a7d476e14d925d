//! A smooth dielectric, which reflects and refracts. The colour tints what is refracted.

use super::bxdf::{Bxdf, Scatter, Scattered, ShadingPoint, reflect};
use super::fresnel;
use crate::math::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Glass {
    pub ior: f64,
}

impl Bxdf for Glass {
    const SCATTERS: bool = true;

    #[inline(always)]
    fn sample<R: Real>(&self, at: &ShadingPoint<R>) -> Scattered<R> {
        let direction = at.direction.unit();
        let (normal, one) = (at.reflecting_normal(direction), direction[0].constant(1.0));
        let (eta, incoming) = (R::select(at.inside, one * self.ior, one * self.ior.recip()), -direction.dot(normal));
        let (outgoing, reflectance) = fresnel::dielectric(eta, incoming);
        let bent = direction.scale(eta) + normal.scale(eta * incoming - outgoing);
        Scattered {
            reflected: Some(Scatter { direction: reflect(direction, normal), share: reflectance, is_tinted: false }),
            transmitted: Some(Scatter { direction: bent, share: one - reflectance, is_tinted: true }),
        }
    }
}
