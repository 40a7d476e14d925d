//! A smooth dielectric, which reflects and refracts. The colour tints what is refracted.

use super::bxdf::{Bxdf, Medium, Scattered, ShadingPoint, no_parameters, reflect};
use super::fresnel;
use crate::math::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Glass {
    pub ior: f64,
}

impl Bxdf for Glass {
    const SCATTERS: bool = true;
    no_parameters!();

    #[inline(always)]
    fn sample<R: Real>(&self, at: &ShadingPoint<R>, (): &(), _: [R::Base; 2]) -> Scattered<R> {
        let [direction, normal] = at.incidence();
        let (eta, incoming) = (R::lift(at.eta), -direction.dot(normal));
        let (outgoing, reflectance) = fresnel::dielectric(eta, incoming);
        let bent = direction.scale(eta) + normal.scale(eta * incoming - outgoing);
        Scattered {
            reflected: at.smooth(reflect(direction, normal), reflectance, false),
            transmitted: at.smooth(bent, -reflectance + 1.0, true),
            glints: [None, None],
        }
    }

    /// 1 - F, with F as for a ray that enters from air.
    #[inline(always)]
    fn transmittance<R: Real>(&self, at: &ShadingPoint<R>, (): &()) -> R {
        let incoming = at.direction.dot(*at.shading_normal.unwrap_or(at.normal)).abs();
        -fresnel::dielectric(incoming.constant(self.ior.recip()), incoming).1 + 1.0
    }

    fn transmits(&self) -> bool {
        true
    }

    fn medium(&self) -> Option<Medium> {
        Some(Medium { ior: self.ior, absorption: glam::DVec3::ZERO })
    }
}
