//! An unseen parallelogram that shines from both faces.

use super::illuminant::{Illuminant, LightSample, across};
use crate::math::{Real, V3, apart};
use glam::DVec3;
use std::f64::consts::PI;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    pub center: DVec3,
    /// Its sides.
    pub u: DVec3,
    pub v: DVec3,
    /// Its radiance: what a white matte surface shows when the light fills its sky.
    pub color: DVec3,
}

impl Illuminant for Area {
    #[inline(always)]
    fn sample_li<R: Real>(&self, point: &V3<R>, [s, t]: [R; 2]) -> LightSample<R> {
        apart!(s.simd(), || {
            let Self { center, u, v, color } = *self;
            let (toward, distance, fading) = across(V3::along(u, s - 0.5) + V3::along(v, t - 0.5) + center - *point);
            let strength = toward.dot_constant(u.cross(v) / PI).abs() * fading;
            LightSample { toward, distance, colour: color, strength: Some(strength) }
        })
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> f64 {
        let Self { center, u, v, color } = *self;
        // Each quarter shines from its own middle, since the light's middle may lie in the surface.
        let quarters = [u + v, u - v, v - u, -u - v].map(|diagonal| distance(center + diagonal / 4.0).powi(-2));
        color.abs().max_element() * (quarters.iter().sum::<f64>() / 4.0 * u.cross(v).length() / PI).min(1.0)
    }

    fn translate(&mut self, by: DVec3) {
        self.center += by;
    }
}
