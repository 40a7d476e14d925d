//! The questions that an integrator asks of a BSDF.

use crate::math::{Mask, Plain, Real, V3};
use crate::signal::Texture;
use std::f64::consts::FRAC_1_PI;

/// A surface as a BSDF sees it.
pub struct ShadingPoint<'a, R: Real> {
    /// That of the arriving ray, of any length.
    pub direction: &'a V3<R>,
    /// The geometric normal and the shading normal: of unit length, on the side that the ray came from.
    pub normal: &'a V3<R>,
    pub shading_normal: Option<&'a V3<R>>,
    /// The directions of a normal map's red and green.
    pub tangents: Option<&'a [V3<R::Base>; 2]>,
    /// The material's colour, and the most that it can be.
    pub colour: &'a V3<R>,
    pub colour_peak: &'a V3<R::Base>,
    /// At the boundary of a medium, the index of refraction on the ray's side over that on the other.
    pub eta: R::Base,
    /// No microfacet lobe may have a smaller alpha.
    pub least_alpha: R::Base,
    /// The lanes that may still sample a specular or a transmitted lobe, and a diffuse one.
    pub may_scatter: u16,
    pub may_diffuse: u16,
}

/// Looks up a texture at the hit.
pub type LookUp<'a, P> = &'a dyn Fn(&Texture) -> [P; 4];

/// pi f(wo, wi) |cos(theta_i)|, in two parts. The factor pi is that of the lights' units.
pub struct Lobes<R: Real> {
    /// Times the colour.
    pub diffuse: R,
    pub specular: Option<V3<R>>,
    /// The densities with which [`Bxdf::sample`] takes this direction for the diffuse part, and for the other.
    pub pdfs: [R::Base; 2],
}

/// Rays that carry on from a surface.
pub struct Scatter<R: Real> {
    /// Of unit length.
    pub direction: V3<R>,
    /// f |cos(theta)| / pdf, and the most that it can be.
    pub weight: V3<R>,
    pub peak: V3<R::Base>,
    pub lanes: u16,
    /// Those that left by a diffuse lobe.
    pub diffuse: u16,
    /// In solid angle, or 0 for a smooth lobe.
    pub pdf: R::Base,
    /// The microfacet alpha of the lobe.
    pub alpha: R::Base,
}

/// A sharp lobe, in which a small, bright thing could hide between samples.
pub struct Glint<P> {
    pub direction: V3<P>,
    pub reflectance: P,
    pub alpha: P,
}

pub struct Scattered<R: Real> {
    pub reflected: Option<Scatter<R>>,
    pub transmitted: Option<Scatter<R>>,
    /// Those of the reflection, where they are not simply its rays.
    pub glints: [Option<Glint<R::Base>>; 2],
}

/// What fills a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Medium {
    pub ior: f64,
    /// Beer's law: a distance d passes exp(-`absorption` d).
    pub absorption: glam::DVec3,
}

/// Methods on lanes are `#[inline(always)]`. The defaults are those of Lambert's law, where it is lit.
pub(crate) trait Bxdf {
    /// Whether the lights shine on it, so that [`Bxdf::evaluate`] is asked.
    const IS_LIT: bool = false;
    /// Whether it shows other things. What is neither lit nor scatters shows its colour.
    const SCATTERS: bool = false;
    /// Whether the rays that it scatters are random. They then see area lights too, and it has no bounds.
    const IS_SAMPLED: bool = false;
    /// Whether its shading is so short that a call would cost as much.
    const IS_SHORT: bool = false;

    /// What it works out once for each hit.
    type Parameters<P: Plain>;

    fn parameters<R: Real>(&self, at: &ShadingPoint<R>, look_up: LookUp<R::Base>) -> Self::Parameters<R::Base>;

    /// What it sends back of light from the unit direction `toward`, which has this `cosine` to [`Bxdf::normal`].
    #[inline(always)]
    fn evaluate<R: Real>(
        &self,
        at: &ShadingPoint<R>,
        _: &Self::Parameters<R::Base>,
        _toward: &V3<R>,
        cosine: R,
    ) -> Lobes<R> {
        at.lambert(cosine)
    }

    /// The rays that `u`, in the unit square, chooses.
    #[inline(always)]
    fn sample<R: Real>(&self, at: &ShadingPoint<R>, _: &Self::Parameters<R::Base>, u: [R::Base; 2]) -> Scattered<R> {
        let (normal, zero) = (at.shading_normal.unwrap_or(at.normal).value(), u[0].constant(0.0));
        let direction = cosine_weighted(normal, u);
        let (lanes, pdf) = (at.may_diffuse, direction.dot(normal) * FRAC_1_PI);
        let (direction, weight, peak) = (V3::lift(direction), *at.colour, *at.colour_peak);
        let reflected = Scatter { direction, weight, peak, lanes, diffuse: lanes, pdf, alpha: zero };
        Scattered { reflected: Some(reflected), transmitted: None, glints: [None, None] }
    }

    /// The normal that it shades with, on the side that the ray came from.
    #[inline(always)]
    fn normal<R: Real>(&self, at: &ShadingPoint<R>, _: &Self::Parameters<R::Base>) -> V3<R> {
        *at.shading_normal.unwrap_or(at.normal)
    }

    /// The microfacet alpha of its main lobe, or `one` if it has none.
    #[inline(always)]
    fn alpha<P: Plain>(&self, _: &Self::Parameters<P>, one: P) -> P {
        one
    }

    /// The factor on the colour under ambient light, and that on the emission, where they are not 1.
    #[inline(always)]
    fn ambient_and_emission<P: Plain>(&self, _: &Self::Parameters<P>) -> [Option<P>; 2] {
        [None; 2]
    }

    /// The share of the colour that it passes to a shadow ray, which goes straight through.
    #[inline(always)]
    fn transmittance<R: Real>(&self, at: &ShadingPoint<R>, _: &Self::Parameters<R::Base>) -> R {
        at.direction[0].constant(0.0)
    }

    /// Whether it blurs all that it shows over many pixels.
    fn is_rough(&self) -> bool {
        !Self::SCATTERS
    }

    /// Its lobes of reflection that are not rough, and are the same all over a flat face.
    fn sharp_lobes(&self) -> Vec<SharpLobe> {
        Self::SCATTERS.then_some(SharpLobe { alpha: 0.0, reflectance: 1.0 }).into_iter().collect()
    }

    /// Whether light can pass through it.
    fn transmits(&self) -> bool {
        false
    }

    /// What lies inside it, if it is the boundary of a solid.
    fn medium(&self) -> Option<Medium> {
        None
    }

    /// Those that it has besides the material's.
    fn textures(&self) -> Vec<&Texture> {
        Vec::new()
    }

    fn needs_tangents(&self) -> bool {
        false
    }

    /// The most that [`Lobes::specular`] can be, or about its mean if it [is sampled](Bxdf::IS_SAMPLED).
    fn specular_peak(&self) -> f64 {
        0.0
    }

    /// [`Bxdf::IS_LIT`], [`Bxdf::SCATTERS`] and [`Bxdf::IS_SAMPLED`].
    fn kind(&self) -> [bool; 3] {
        [Self::IS_LIT, Self::SCATTERS, Self::IS_SAMPLED]
    }
}

/// A lobe of reflection, with the most that it reflects head on.
#[derive(Clone, Copy, Debug)]
pub struct SharpLobe {
    pub alpha: f64,
    pub reflectance: f64,
}

/// Fills in [`Bxdf::Parameters`] for a BSDF that has none.
macro_rules! no_parameters {
    () => {
        type Parameters<P: crate::math::Plain> = ();

        #[inline(always)]
        fn parameters<R: crate::math::Real>(&self, _: &super::bxdf::ShadingPoint<R>, _: super::bxdf::LookUp<R::Base>) {}
    };
}
pub(super) use no_parameters;

/// d - 2 (d . n) n.
#[inline(always)]
pub fn reflect<R: Real>(direction: V3<R>, normal: V3<R>) -> V3<R> {
    direction - normal.scale(direction.dot(normal) * 2.0)
}

/// The unit vector at this `height` along the unit `axis`, and so many `turns` round it.
#[inline(always)]
pub fn around<P: Plain>(axis: V3<P>, height: P, turns: P) -> V3<P> {
    let ([first, second], radius) = (axis.frame(), (-height * height + 1.0).max(height.constant(0.0)).sqrt());
    first.scale(radius * turns.cos_turns()) + second.scale(radius * turns.sin_turns()) + axis.scale(height)
}

/// A direction with the density cos(theta) / pi.
#[inline(always)]
pub fn cosine_weighted<P: Plain>(normal: V3<P>, [area, turns]: [P; 2]) -> V3<P> {
    around(normal, (-area + 1.0).sqrt(), turns)
}

/// The `shading` normal, bent just enough that it faces the unit `direction` and reflects it above the facet whose
/// normal is `geometric`. Without that, a smooth mesh has a black rim.
#[inline(always)]
pub fn reflecting_normal<R: Real>(direction: V3<R>, shading: V3<R>, geometric: V3<R>) -> V3<R> {
    let reflection = reflect(direction, shading);
    // A hundredth of a radian, unless the ray itself is lower.
    let least = (direction.dot(geometric) * -0.5).min(direction[0].constant(0.01));
    let short = least - reflection.dot(geometric);
    if !short.above(0.0).any() {
        return shading;
    }
    V3::select(short.above(0.0), ((reflection + geometric.scale(short)).unit() - direction).unit(), shading)
}

impl<R: Real> ShadingPoint<'_, R> {
    #[inline(always)]
    pub fn lambert(&self, cosine: R) -> Lobes<R> {
        let pdf = (cosine.value() * FRAC_1_PI).only(Mask::of_bits(cosine.simd(), self.may_diffuse));
        Lobes { diffuse: cosine, specular: None, pdfs: [pdf, pdf.constant(0.0)] }
    }

    /// The unit direction of the ray, and the normal to reflect it in.
    #[inline(always)]
    pub fn incidence(&self) -> [V3<R>; 2] {
        crate::math::apart!(self.eta.simd(), || {
            let direction = self.direction.unit();
            let Some(&shading) = self.shading_normal else { return [direction, *self.normal] };
            [direction, reflecting_normal(direction, shading, *self.normal)]
        })
    }

    /// The rays of a smooth lobe, which carry this `share` of the light, times the colour if it `is_tinted`.
    #[inline(always)]
    pub fn smooth(&self, direction: V3<R>, share: R, is_tinted: bool) -> Option<Scatter<R>> {
        let (zero, one) = (self.eta.constant(0.0), self.eta.constant(1.0));
        let share = share.limited(one);
        let most = share.ceiling().min(one);
        let (mut weight, mut peak) = (V3([share; 3]), V3([most; 3]));
        if is_tinted {
            (weight, peak) = (self.colour.times(&weight, [self.colour_peak, &peak]), self.colour_peak.scale(most));
        }
        Some(Scatter { direction, weight, peak, lanes: self.may_scatter, diffuse: 0, pdf: zero, alpha: zero })
    }
}
