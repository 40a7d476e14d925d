//! Parallel light: pbrt's distant light.

use super::illuminant::{Illuminant, LightSample, Source};
use crate::math::{Real, V3};
use crate::trace::ray::FAR;
use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sun {
    /// Of unit length.
    pub toward: DVec3,
    pub color: DVec3,
}

impl Illuminant for Sun {
    #[inline(always)]
    fn sample_li<R: Real>(&self, point: &V3<R>, _: [R; 2], _: u16) -> LightSample<R> {
        let (toward, distance) = (V3::constant(point[0], self.toward), point[0].constant(FAR));
        LightSample::delta(toward, distance, self.color, None)
    }

    fn peak(&self, _: &dyn Fn(DVec3) -> f64) -> DVec3 {
        self.color.abs()
    }

    fn sources(&self) -> Vec<Source> {
        let strength = self.color.abs().max_element();
        vec![Source { place: self.toward, is_far: true, radius: 0.0, radiance: f64::INFINITY, strength }]
    }
}
