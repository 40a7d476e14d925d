//! How bright each primitive can look, which sizes the samples at its edges.

use super::Integrator;
use crate::signal::Texture;
use crate::trace::bsdf::{Bxdf, Opacity, with_bxdf};
use crate::trace::geometry::Primitive;
use crate::trace::light::Illuminant;
use glam::DVec3;

/// The spot beside a light counts for no more than this in a primitive's peak. Every doubtful edge of the primitive is
/// sampled as if it were that bright, so a bulb under a ceiling would slow a whole room a hundred times.
const BRIGHTEST_SPOT: f64 = 8.0;

impl Integrator {
    /// The peak of each primitive, and the most for anything in sight, given that of the `backdrop`.
    pub fn find_peaks(&self, backdrop: f64) -> (Vec<f64>, f64) {
        let primitives = &self.aggregate.primitives;
        let mut peaks: Vec<f64> = primitives.iter().map(|primitive| self.own_peak(primitive)).collect();
        let most = peaks.iter().copied().fold(backdrop, f64::max);
        for (peak, primitive) in peaks.iter_mut().zip(primitives) {
            let material = &self.materials[primitive.tags.material as usize].material;
            if material.bsdf.scatters() || material.opacity != Opacity::Opaque {
                *peak = most;
            }
        }
        (peaks, most)
    }

    fn own_peak(&self, primitive: &Primitive) -> f64 {
        let material = &self.materials[primitive.tags.material as usize].material;
        let (colour, ambient) = (material.color.peak(), DVec3::from(self.ambient.exact()).abs().max_element());
        let beyond = |least: f64| {
            let distance = |place| primitive.clearance(place).max(least);
            let light: f64 = self.lights.iter().map(|(light, _)| light.peak(&distance)).sum();
            match (material.bsdf.is_lit(), material.bsdf.scatters()) {
                (true, _) => {
                    colour * (light + ambient) + with_bxdf!(&material.bsdf, bxdf => bxdf.specular_peak()) * light
                }
                (false, true) => 0.0,
                (false, false) => colour,
            }
        };
        let own = match beyond(0.0) {
            spot if spot > BRIGHTEST_SPOT => beyond(primitive.near()).max(BRIGHTEST_SPOT),
            own => own,
        };
        // A light on a curved surface would make it infinite.
        (own + material.emission.as_ref().map_or(0.0, Texture::peak)).min(1e6)
    }
}
