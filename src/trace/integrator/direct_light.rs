//! The light that reaches a surface straight from the lights.

use super::Integrator;
use super::path::Path;
use crate::math::{Marks, Mask, Real, V3};
use crate::trace::bsdf::{Bxdf, ShadingPoint};
use crate::trace::geometry::SurfaceInteraction;
use crate::trace::light::Illuminant;

impl Integrator {
    /// The sum over the lights of f L cos(theta) / pdf, where they are not occluded, and the ambient light.
    #[inline(always)]
    pub(super) fn direct_light<R: Real>(
        &self,
        bxdf: &impl Bxdf,
        at: &ShadingPoint<R>,
        surface: &SurfaceInteraction<R>,
        time: R,
        path: &Path<R>,
    ) -> V3<R> {
        let (mut diffuse, mut specular) = (V3::constant(time, self.ambient.vector::<R>(0)), None::<V3<R>>);
        for (light, pair) in &self.lights {
            let u = if let Some(pair) = *pair { path.sample.pair(pair) } else { [time; 2] };
            let incident = light.sample_li(&surface.point, u);
            let cosine = incident.toward.dot(*at.shading_normal.unwrap_or(at.normal));
            let mut facing = cosine.above(0.0);
            if at.shading_normal.is_some() {
                facing = facing & incident.toward.dot(*at.normal).above(0.0);
            }
            let lanes = (facing.bits() | facing.doubt()) & path.lanes;
            if lanes == 0 {
                continue;
            }
            let shadow = self.shadow(surface, &incident, time, lanes);
            let shines = facing & R::Mask::of_bits(time.simd(), !shadow.blocked).doubting(shadow.doubt);
            let (zero, marks) = (time.value().constant(0.0), Marks::sample_only(shadow.sample_only & shines.doubt()));
            let lobes = bxdf.evaluate(at, incident.toward, cosine);
            let dimmed = if let Some(strength) = incident.strength { lobes.diffuse * strength } else { lobes.diffuse };
            diffuse = diffuse + V3::along(incident.colour, dimmed.only(shines).loosen(zero, marks));
            if let Some(mut highlight) = lobes.specular {
                if let Some(strength) = incident.strength {
                    highlight = highlight.scale(strength);
                }
                highlight = V3::select(shines, highlight * incident.colour, V3([time.constant(0.0); 3]));
                specular = Some(if let Some(sum) = specular { sum + highlight } else { highlight });
            }
        }
        let diffuse = *at.colour * diffuse;
        if let Some(specular) = specular { diffuse + specular } else { diffuse }
    }
}
