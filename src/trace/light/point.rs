//! Light from one point, in all directions or in a cone.

use super::illuminant::{Illuminant, LightSample, Source, across};
use crate::math::{Real, V3, apart};
use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub position: DVec3,
    /// From one unit away.
    pub color: DVec3,
    /// Whether it weakens with the square of the distance.
    pub falloff: bool,
    pub spot: Option<Spot>,
    /// At a distance d it is dimmed by 1 - (d / `range`)^4, as `KHR_lights_punctual` advises, and dark beyond.
    pub range: Option<f64>,
}

/// The cone of a point light: full inside the inner angle from the unit `axis`, and dark outside the outer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub axis: DVec3,
    pub cos_inner: f64,
    pub cos_outer: f64,
}

impl Spot {
    /// clamp((cos - cos_outer) / (cos_inner - cos_outer), 0, 1)^2, as in glTF's `KHR_lights_punctual`.
    #[inline(always)]
    fn strength<R: Real>(&self, toward: V3<R>) -> R {
        let width = (self.cos_inner - self.cos_outer).max(1e-6);
        let ramp = ((toward.dot_constant(-self.axis) - self.cos_outer) * width.recip()).clamp(0.0, 1.0);
        ramp * ramp
    }
}

impl Illuminant for Point {
    #[inline(always)]
    fn sample_li<R: Real>(&self, point: &V3<R>, _: [R; 2], _: u16) -> LightSample<R> {
        apart!(point[0].simd(), || {
            let (toward, distance, fading) = across(-(*point - self.position));
            let mut strength = self.falloff.then_some(fading);
            if let Some(spot) = &self.spot {
                let cone = spot.strength(toward);
                strength = Some(if self.falloff { cone * fading } else { cone });
            }
            if let Some(range) = self.range {
                let share = distance * distance * (range * range).recip();
                let window = (-share * share + 1.0).max(share.constant(0.0));
                strength = Some(if let Some(strength) = strength { strength * window } else { window });
            }
            LightSample::delta(toward, distance, self.color, strength)
        })
    }

    fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> DVec3 {
        // A light on a curved surface would make it infinite.
        self.color.abs() * if self.falloff { distance(self.position).powi(-2).min(1e24) } else { 1.0 }
    }

    fn sources(&self) -> Vec<Source> {
        let strength = self.color.abs().max_element();
        vec![Source { place: self.position, is_far: false, radius: 0.0, radiance: f64::INFINITY, strength }]
    }

    fn translate(&mut self, by: DVec3) {
        self.position += by;
    }
}
