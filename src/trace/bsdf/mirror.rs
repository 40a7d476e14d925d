//! Perfect reflection, tinted by the colour.

use super::bxdf::{Bxdf, Scattered, ShadingPoint, no_parameters, reflect};
use crate::math::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mirror;

impl Bxdf for Mirror {
    const SCATTERS: bool = true;
    no_parameters!();

    #[inline(always)]
    fn sample<R: Real>(&self, at: &ShadingPoint<R>, (): &(), _: [R::Base; 2]) -> Scattered<R> {
        let [direction, normal] = at.incidence();
        let reflected = at.smooth(reflect(direction, normal), normal[0].constant(1.0), true);
        Scattered { reflected, transmitted: None, glints: [None, None] }
    }
}
