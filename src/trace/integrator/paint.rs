//! The colours of a material at a hit.

use super::Integrator;
use crate::math::{Plain, Real, V3, apart, three};
use crate::signal::{Filtering, Site, Texture};
use crate::trace::bsdf::{Material, Medium, Opacity, ShadingPoint};
use crate::trace::geometry::{Hit, LocalHit, Primitive, SurfaceInteraction, Tags};
use crate::trace::ray::Ray;
use glam::DVec3;
use std::sync::Arc;

/// A material, with what every hit would otherwise have to ask of it.
pub struct PreparedMaterial {
    pub material: Arc<Material>,
    pub is_lit: bool,
    /// Whether it shows its colour as it is.
    pub is_unlit: bool,
    pub medium: Option<Medium>,
    /// The peaks of its colour, and of the light that it shows of its own.
    pub colour_peak: DVec3,
    pub own_light: DVec3,
    /// Whether those are sure to hold.
    pub peaks_hold: bool,
    /// Whether it reads the point in the object's space.
    pub is_solid: bool,
    /// Whether it has no texture and no holes, and shows nothing sharply.
    pub is_even_and_rough: bool,
    /// Whether its colour has an alpha.
    is_translucent: bool,
}

impl PreparedMaterial {
    pub fn new(material: &Arc<Material>) -> Self {
        let Material { color, bsdf, emission, .. } = &**material;
        let (is_unlit, colour_peak) = (!bsdf.is_lit() && !bsdf.scatters(), color.peaks());
        Self {
            material: Arc::clone(material),
            is_lit: bsdf.is_lit(),
            is_unlit,
            medium: bsdf.medium(),
            colour_peak,
            own_light: emission.as_ref().map_or(DVec3::ZERO, Texture::peaks) + colour_peak * f64::from(is_unlit),
            peaks_hold: color.peak_holds() && emission.iter().all(Texture::peak_holds),
            is_solid: material.textures().any(Texture::is_solid),
            is_even_and_rough: bsdf.is_rough()
                && material.opacity == Opacity::Opaque
                && material.textures().all(|texture| texture.constant().is_some()),
            is_translucent: color.has_alpha(),
        }
    }

    /// What geometry has to know of it, as the material with this `number`.
    pub fn tags(&self, number: usize) -> Tags {
        let material = &self.material;
        Tags {
            material: number as u32,
            is_opaque: material.opacity == Opacity::Opaque && !material.bsdf.transmits(),
            is_one_sided: material.one_sided && self.medium.is_none(),
            needs_uv: material.bsdf.needs_tangents() || material.textures().any(|texture| texture.constant().is_none()),
            needs_second_uv: material.textures().any(Texture::reads_second_uv),
            needs_tangents: material.bsdf.needs_tangents(),
            ..Tags::default()
        }
    }

    /// Whether it has no light of its own, no holes and no alpha.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.material.emission.is_none() && self.material.opacity == Opacity::Opaque && !self.is_translucent
    }

    /// The most that a `colour` can be, whose texture has this `peak`.
    #[inline(always)]
    pub fn peak_of<R: Real>(&self, colour: &V3<R>, peak: DVec3) -> V3<R::Base> {
        let stated = V3::constant(colour[0].value(), peak);
        V3(three!(c => if !R::BOUNDED {
            colour[c].ceiling()
        } else if self.peaks_hold {
            colour[c].ceiling().min(stated[c])
        } else {
            Real::select(colour[c].ceiling().below(1e30), colour[c].ceiling(), colour[c].value().abs().max(stated[c]))
        }))
    }
}

pub struct Paint<R: Real> {
    /// Not multiplied by alpha.
    pub colour: V3<R>,
    pub peak: V3<R::Base>,
    pub alpha: R,
    /// With its peak.
    pub emission: Option<(V3<R>, V3<R::Base>)>,
}

#[inline(always)]
fn rgb<R: Real>([red, green, blue, _]: [R; 4]) -> V3<R> {
    V3([red, green, blue])
}

/// A surface as a BSDF sees it, in air and with no ray to send.
#[inline(always)]
pub fn shading_point<'a, R: Real>(
    ray: &'a Ray<R>,
    surface: &'a SurfaceInteraction<R>,
    paint: &'a Paint<R>,
) -> ShadingPoint<'a, R> {
    ShadingPoint {
        direction: &ray.direction,
        normal: &surface.normal,
        shading_normal: surface.shading_normal.as_ref(),
        tangents: surface.tangents.as_ref(),
        colour: &paint.colour,
        colour_peak: &paint.peak,
        eta: paint.peak[0].constant(1.0),
        least_alpha: paint.peak[0].constant(0.0),
        may_scatter: 0,
        may_diffuse: 0,
    }
}

/// The bare values of a texture, for a BSDF.
#[inline(always)]
pub fn look_up<R: Real>(texture: &Texture, site: &Site<R>) -> [R::Base; 4] {
    let colour = texture.colour_apart(site);
    crate::math::four!(c => colour[c].value())
}

impl Integrator {
    /// Where a hit meets its material's textures.
    #[inline(always)]
    pub(super) fn site<'a, R: Real>(
        &self,
        primitive: &Primitive,
        local: &'a LocalHit<R>,
        time: R,
        (live, filtering): (u16, &'a Filtering),
    ) -> Site<'a, R> {
        let (time, is_solid) = (time * self.shutter.half + self.shutter.middle, self.material_of(primitive).is_solid);
        let point = if is_solid { apart!(time.simd(), || primitive.object_point(local)) } else { local.point };
        Site { uv: local.uv, second_uv: local.second_uv.as_ref(), point, time, live, filtering }
    }

    #[inline(always)]
    pub(super) fn paint<R: Real>(&self, primitive: &Primitive, local: &LocalHit<R>, site: &Site<R>) -> Paint<R> {
        let (prepared, one) = (self.material_of(primitive), site.time.value().constant(1.0));
        let (material, texel) = (&*prepared.material, prepared.material.color.colour(site));
        let mut paint = Paint {
            colour: rgb(texel),
            peak: prepared.peak_of(&rgb(texel), prepared.colour_peak),
            alpha: texel[3],
            emission: None,
        };
        if prepared.is_plain() && local.vertex_colour.is_none() {
            return paint;
        }
        let site = *site;
        apart!(one.simd(), move || {
            if prepared.is_translucent {
                paint.colour = paint.colour.scale(paint.alpha.max(paint.alpha.constant(1e-6)).recip());
                paint.peak = prepared.peak_of(&paint.colour, prepared.colour_peak);
            }
            if let Some(vertex) = local.vertex_colour {
                let peak = V3(three!(c => vertex[c].ceiling().min(one)));
                (paint.colour, paint.peak) =
                    (paint.colour.times(&rgb(vertex), [&paint.peak, &peak]), paint.peak * peak);
                paint.alpha = paint.alpha * vertex[3];
            }
            if let Opacity::Mask { cutoff } = material.opacity {
                paint.alpha = paint.alpha.constant(1.0).only(!paint.alpha.below(cutoff));
            }
            paint.alpha = paint.alpha.limited(one);
            if let Some(texture) = &material.emission {
                let emission = rgb(texture.colour_apart(&site));
                paint.emission = Some((emission, prepared.peak_of(&emission, prepared.own_light)));
            }
            paint
        })
    }

    /// All about the hit of some `lanes` on one primitive, unfiltered and by a call, for the rarer rays.
    #[inline(always)]
    pub(super) fn examine<R: Real>(
        &self,
        primitive: &Primitive,
        ray: &Ray<R>,
        hit: &Hit<R::Sight>,
        (lanes, tags): (u16, &Tags),
    ) -> (LocalHit<R>, SurfaceInteraction<R>, Paint<R>) {
        apart!(ray.time.simd(), || {
            let local = primitive.local_hit(ray, hit, lanes, tags);
            let paint =
                self.paint(primitive, &local, &self.site(primitive, &local, ray.time, (lanes, &Filtering::NONE)));
            (local, primitive.interaction(ray, &local, hit), paint)
        })
    }
}

impl<P: Plain> Paint<P> {
    /// The light that it shows of its own.
    #[inline(always)]
    pub fn own_light(&self, prepared: &PreparedMaterial) -> V3<P> {
        let shown = if prepared.is_unlit { self.colour } else { V3([self.alpha.constant(0.0); 3]) };
        if let Some((emission, _)) = self.emission { shown + emission } else { shown }
    }
}
