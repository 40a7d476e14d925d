//! The colours of a material at a hit.

use super::Integrator;
use crate::math::{Real, V3, apart};
use crate::signal::{Filtering, Site, Texture};
use crate::trace::bsdf::{Material, Opacity};
use crate::trace::geometry::{LocalHit, Primitive};
use std::sync::Arc;

/// A material, with what every hit would otherwise have to ask of its textures.
pub struct PreparedMaterial {
    pub material: Arc<Material>,
    /// Whether it reads the point in the object's space.
    is_solid: bool,
    /// Whether its colour has an alpha.
    is_translucent: bool,
}

impl PreparedMaterial {
    pub fn new(material: &Arc<Material>) -> Self {
        let is_solid = material.textures().any(Texture::is_solid);
        Self { material: Arc::clone(material), is_solid, is_translucent: material.color.has_alpha() }
    }
}

pub struct Paint<R> {
    /// Not multiplied by alpha.
    pub colour: V3<R>,
    pub alpha: R,
    pub emission: Option<V3<R>>,
}

#[inline(always)]
pub fn rgb<R: Real>([red, green, blue, _]: [R; 4]) -> V3<R> {
    V3([red, green, blue])
}

impl Integrator {
    #[inline(always)]
    pub(super) fn paint<R: Real>(
        &self,
        primitive: &Primitive,
        local: &LocalHit<R>,
        time: R,
        (live, filtering): (u16, &Filtering),
    ) -> Paint<R> {
        let prepared = &self.materials[primitive.tags.material as usize];
        let (material, time) = (&*prepared.material, time * self.shutter.half + self.shutter.middle);
        let mut site = Site { uv: local.uv, point: local.point, time, live, filtering };
        if prepared.is_solid {
            site.point = apart!(time.simd(), || primitive.object_point(local));
        }
        let texel = material.color.colour(&site);
        let (mut colour, mut alpha) = (rgb(texel), texel[3]);
        if prepared.is_translucent {
            colour = colour.scale(alpha.max(alpha.constant(1e-6)).recip());
        }
        if let Some(vertex) = local.vertex_colour {
            (colour, alpha) = (colour * rgb(vertex), alpha * vertex[3]);
        }
        if let Opacity::Mask { cutoff } = material.opacity {
            alpha = alpha.constant(1.0).only(!alpha.below(cutoff));
        }
        let mut emission = None;
        if let Some(texture) = &material.emission {
            emission = Some(rgb(texture.colour_apart(&site)));
        }
        Paint { colour, alpha, emission }
    }
}
