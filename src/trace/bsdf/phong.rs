//! Lambert's law with Phong's (1975) highlight: `specular` (r . l)^`exponent`, for the mirrored view r.

use super::bxdf::{Bxdf, Lobes, ShadingPoint, no_parameters, reflect};
use crate::math::{Real, V3};
use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Phong {
    pub specular: DVec3,
    pub exponent: f64,
}

impl Bxdf for Phong {
    const IS_LIT: bool = true;
    no_parameters!();

    #[inline(always)]
    fn evaluate<R: Real>(&self, at: &ShadingPoint<R>, (): &(), toward: &V3<R>, cosine: R) -> Lobes<R> {
        let aim = reflect(at.direction.unit(), *at.shading_normal.unwrap_or(at.normal)).dot(*toward);
        // Where the power would be below the rounding of 1, the cosine is held there, away from the pole.
        let held = aim.max(aim.constant(libm::exp2(-24.0 / self.exponent.max(1.0))));
        let mut gloss = (held.log2() * self.exponent).exp2();
        // Below an exponent of 1, no cosine that can be held has so small a power.
        if 0.0 < self.exponent && self.exponent < 1.0 {
            gloss = gloss.only(aim.above(0.0));
        }
        Lobes {
            specular: Some(V3::along(self.specular, gloss.limited(aim.value().constant(1.0)))),
            ..at.lambert(cosine)
        }
    }

    fn specular_peak(&self) -> f64 {
        self.specular.abs().max_element()
    }
}
