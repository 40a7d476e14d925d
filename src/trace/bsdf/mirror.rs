//! Perfect reflection, tinted by the colour.

use super::bxdf::{Bxdf, Scatter, Scattered, ShadingPoint, reflect};
use crate::math::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mirror;

impl Bxdf for Mirror {
    const SCATTERS: bool = true;

    #[inline(always)]
    fn sample<R: Real>(&self, at: &ShadingPoint<R>) -> Scattered<R> {
        let direction = at.direction.unit();
        let direction = reflect(direction, at.reflecting_normal(direction));
        let reflected = Scatter { direction, share: direction[0].constant(1.0), is_tinted: true };
        Scattered { reflected: Some(reflected), transmitted: None }
    }
}
