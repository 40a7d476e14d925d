//! What each kind of light sends to a point.

use super::hit::FAR;
use super::stage::{Light, Spot};
use crate::math::{Constant, Real, V3};
use crate::signal::Sample;
use glam::DVec3;
use std::f64::consts::PI;

/// A light that has a direction, in the world's space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lamp {
    light: Light,
    /// Its colour, then the direction toward a sun.
    constants: Constant<6>,
    /// For an area light, which pair of a sample's numbers chooses the point on it.
    pair: usize,
}

/// The light that arrives at sixteen points, if nothing is in the way.
pub(super) struct Beam<R> {
    /// Of unit length.
    pub toward: V3<R>,
    pub distance: R,
    pub colour: DVec3,
    /// The factor on the colour, unless it is 1.
    pub strength: Option<R>,
}

impl Lamp {
    pub fn new(light: Light, pair: usize) -> Self {
        let (color, toward) = match light {
            Light::Sun { toward, color } => (color, toward),
            Light::Ambient { color } | Light::Point { color, .. } | Light::Area { color, .. } => (color, DVec3::ZERO),
        };
        Self { light, constants: Constant::new([color.x, color.y, color.z, toward.x, toward.y, toward.z]), pair }
    }

    #[inline(always)]
    pub fn beam<R: Real>(&self, point: V3<R>, sample: &Sample<R>) -> Beam<R> {
        let (like, colour) = (point[0], self.constants.vector::<R>(0));
        let gap = match self.light {
            Light::Ambient { .. } => unreachable!("ambient light is not a lamp"),
            Light::Sun { .. } => {
                let toward = V3::constant(like, self.constants.vector::<R>(3));
                return Beam { toward, distance: like.constant(FAR), colour, strength: None };
            }
            Light::Point { position, .. } => -(point - position),
            Light::Area { center, u, v, .. } => {
                let [s, t] = sample.pair(self.pair);
                V3::along(u, s - 0.5) + V3::along(v, t - 0.5) + center - point
            }
        };
        let square = gap.dot(gap);
        let distance = square.sqrt();
        let (toward, fading) = (gap.scale(distance.recip()), square.recip());
        let strength = match self.light {
            Light::Area { u, v, .. } => Some(toward.dot_constant(u.cross(v) / PI).abs() * fading),
            Light::Point { falloff, spot: Some(spot), .. } => {
                let cone = cone(spot, toward);
                Some(if falloff { cone * fading } else { cone })
            }
            Light::Point { falloff: true, .. } => Some(fading),
            _ => None,
        };
        Beam { toward, distance, colour, strength }
    }

    /// About the most that a white surface can show, given its `distance` from any place.
    pub fn peak(&self, distance: impl Fn(DVec3) -> f64) -> f64 {
        let fading = |place: DVec3| {
            let distance = distance(place);
            (distance * distance).recip()
        };
        let strength = match self.light {
            Light::Point { position, falloff: true, .. } => fading(position),
            Light::Area { center, u, v, .. } => {
                // Each quarter shines from its own middle, since the light's middle may lie in the surface.
                let quarters = [u + v, u - v, v - u, -u - v].map(|diagonal| fading(center + diagonal / 4.0));
                (quarters.iter().sum::<f64>() / 4.0 * u.cross(v).length() / PI).min(1.0)
            }
            Light::Point { falloff: false, .. } | Light::Sun { .. } | Light::Ambient { .. } => 1.0,
        };
        DVec3::from_slice(&self.constants.exact()).abs().max_element() * strength
    }
}

/// The square of a ramp in the cosine, as in glTF's `KHR_lights_punctual`.
#[inline(always)]
fn cone<R: Real>(spot: Spot, toward: V3<R>) -> R {
    let width = (spot.cos_inner - spot.cos_outer).max(1e-6);
    let ramp = ((toward.dot_constant(-spot.axis) - spot.cos_outer) * width.recip()).clamp(0.0, 1.0);
    ramp * ramp
}

impl Light {
    /// The same light in a space whose origin is at `origin`.
    pub(super) fn seen_from(mut self, origin: DVec3) -> Self {
        if let Self::Point { position: place, .. } | Self::Area { center: place, .. } = &mut self {
            *place -= origin;
        }
        self
    }
}
