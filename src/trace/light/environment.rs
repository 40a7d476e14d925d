//! Light from all directions.

use super::environment_map::EnvironmentMap;
use super::illuminant::{Illuminant, LightHit, LightSample, Source};
use crate::math::{Mask, Plain, Real, V3, apart};
use crate::signal::Filtering;
use crate::trace::ray::{FAR, Ray};
use glam::{DMat3, DVec3};
use std::f64::consts::PI;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Environment {
    /// Its radiance, or the factor on that of the map.
    pub color: DVec3,
    pub map: Option<Arc<EnvironmentMap>>,
    /// How far the map is turned about +y, anticlockwise from above.
    pub turns: f64,
    /// Whether the camera sees it in place of the background.
    pub is_visible: bool,
}

/// The place of a direction in a map that has been turned by `turns`: u from its left side, and v from its top.
#[inline(always)]
fn place<R: Real>(direction: &V3<R>, turns: f64) -> [R; 2] {
    let [x, y, z] = direction.0;
    // Behind, the angle is measured from there, so that no region has the angle's cut in it.
    let behind = Mask::certain(z.value().above(0.0));
    let longitude = R::select(behind, -x, x).atan2_turns(R::select(behind, z, -z)) + x.constant(0.5).only(behind);
    [longitude + (0.5 + turns), (x * x + z * z).sqrt().atan2_turns(y) * 2.0]
}

impl Environment {
    /// What `lanes` see in a `direction` of any length.
    #[inline(always)]
    pub fn radiance<R: Real>(&self, direction: &V3<R>, lanes: u16, filtering: &Filtering) -> V3<R> {
        let Some(map) = &self.map else { return V3::constant(direction[0], self.color) };
        apart!(direction[0].simd(), || map.radiance(place(direction, self.turns), lanes, filtering) * self.color)
    }

    /// Whether [`Illuminant::sample_li`] finds any light. It leaves the even part of the light to the BSDF's own samples.
    pub fn has_bright_parts(&self) -> bool {
        self.map.as_ref().is_some_and(|map| map.has_bright_parts())
    }

    /// The brightest that it is in any direction.
    pub fn brightest(&self) -> DVec3 {
        self.color.abs() * self.map.as_ref().map_or(DVec3::ONE, |map| map.brightest)
    }

    /// What a white matte surface with the unit `normal` shows, if nothing shadows it.
    pub fn irradiance(&self, normal: DVec3) -> DVec3 {
        let turned = DMat3::from_rotation_y(-2.0 * PI * self.turns) * normal;
        self.color * self.map.as_ref().map_or(DVec3::ONE, |map| map.irradiance(turned))
    }
}

impl Illuminant for Environment {
    #[inline(always)]
    fn sample_li<R: Real>(&self, _: &V3<R>, [s, t]: [R; 2], lanes: u16) -> LightSample<R> {
        let (simd, s, t) = (s.simd(), s.value(), t.value());
        let map = self.map.as_ref().expect("only a map has bright parts");
        let (toward, tint, pdf) = apart!(simd, || {
            let [u, v, density] = map.sample([s, t], lanes);
            let (longitude, sine) = (u - (0.5 + self.turns), (v * 0.5).sin_turns());
            let toward = V3([sine * longitude.sin_turns(), (v * 0.5).cos_turns(), -sine * longitude.cos_turns()]);
            let pdf = density / (sine * (2.0 * PI * PI));
            let tint = map.radiance([u, v], lanes, &Filtering::NONE).scale((pdf * PI).recip()).only(pdf.above(0.0));
            (toward, tint, pdf)
        });
        let (toward, distance) = (V3::lift(toward), R::lift(s.constant(FAR)));
        LightSample {
            toward,
            distance,
            colour: self.color,
            strength: None,
            tint: Some(tint),
            pdf: Some(pdf),
            passed: 0,
        }
    }

    #[inline(always)]
    fn hit<P: Plain>(&self, ray: &Ray<P>, lanes: u16) -> Option<LightHit<P>> {
        let (distance, zero) = (ray.time.constant(FAR), ray.time.constant(0.0));
        let Some(map) = &self.map else {
            return Some(LightHit { radiance: V3::constant(zero, self.color), distance, pdf: zero });
        };
        apart!(zero.simd(), || {
            let [u, v] = place(&ray.direction, self.turns);
            let density = P::from_f32(zero.simd(), &map.density(&[(u - u.floor()).to_f32(), v.to_f32()], lanes));
            let pdf = (density / ((v * 0.5).sin_turns() * (2.0 * PI * PI))).only(density.above(0.0));
            Some(LightHit { radiance: map.radiance([u, v], lanes, &Filtering::NONE) * self.color, distance, pdf })
        })
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn peak(&self, _: &dyn Fn(DVec3) -> f64) -> DVec3 {
        self.color.abs() * self.map.as_ref().map_or(DVec3::ONE, |map| map.most_irradiance)
    }

    fn sources(&self) -> Vec<Source> {
        let (turn, gain) = (DMat3::from_rotation_y(2.0 * PI * self.turns), self.color.abs().max_element());
        let turned = |source: &Source| Source {
            place: turn * source.place,
            radiance: source.radiance * gain,
            strength: source.strength * gain,
            ..*source
        };
        self.map.iter().flat_map(|map| &map.sources).map(turned).collect()
    }
}
