//! The questions that an integrator asks of a BSDF.

use crate::math::{Real, V3};

/// A surface as a BSDF sees it.
pub struct ShadingPoint<'a, R: Real> {
    /// That of the arriving ray, of any length.
    pub direction: &'a V3<R>,
    /// The geometric normal and the shading normal: of unit length, on the side that the ray came from.
    pub normal: &'a V3<R>,
    pub shading_normal: Option<&'a V3<R>>,
    /// Where the ray came from inside the shape.
    pub inside: R::Mask,
    /// The material's colour.
    pub colour: &'a V3<R>,
}

/// pi f(wo, wi) cos(theta_i), in two parts. The factor pi is that of the lights' units.
pub struct Lobes<R> {
    /// Times the colour.
    pub diffuse: R,
    pub specular: Option<V3<R>>,
}

/// A ray that carries on from a surface.
pub struct Scatter<R> {
    pub direction: V3<R>,
    /// Its weight is `share` times the material's colour if it `is_tinted`.
    pub share: R,
    pub is_tinted: bool,
}

pub struct Scattered<R> {
    pub reflected: Option<Scatter<R>>,
    pub transmitted: Option<Scatter<R>>,
}

/// Methods on lanes are `#[inline(always)]`.
pub trait Bxdf {
    /// Whether the lights shine on it, so that [`Bxdf::evaluate`] is asked.
    const IS_LIT: bool = false;
    /// Whether it shows other things, so that [`Bxdf::sample`] is asked. What does neither shows its colour.
    const SCATTERS: bool = false;
    /// Whether its shading is so short that a call would cost as much.
    const IS_SHORT: bool = false;

    /// What it sends back of light from the unit direction `toward`, which has this `cosine` to the shading normal.
    #[inline(always)]
    fn evaluate<R: Real>(&self, _at: &ShadingPoint<R>, _toward: V3<R>, cosine: R) -> Lobes<R> {
        Lobes { diffuse: cosine, specular: None }
    }

    #[inline(always)]
    fn sample<R: Real>(&self, _at: &ShadingPoint<R>) -> Scattered<R> {
        Scattered { reflected: None, transmitted: None }
    }

    /// The most that [`Lobes::specular`] can be.
    fn specular_peak(&self) -> f64 {
        0.0
    }

    fn is_lit(&self) -> bool {
        Self::IS_LIT
    }

    fn scatters(&self) -> bool {
        Self::SCATTERS
    }
}

/// d - 2 (d . n) n.
#[inline(always)]
pub fn reflect<R: Real>(direction: V3<R>, normal: V3<R>) -> V3<R> {
    direction - normal.scale(direction.dot(normal) * 2.0)
}

impl<R: Real> ShadingPoint<'_, R> {
    /// The normal to reflect the unit `direction` in. Near a silhouette, the shading normal can send the reflection
    /// into its own triangle.
    #[inline(always)]
    pub fn reflecting_normal(&self, direction: V3<R>) -> V3<R> {
        let Some(&smooth) = self.shading_normal else { return *self.normal };
        V3::select(reflect(direction, smooth).dot(*self.normal).above(0.0), smooth, *self.normal)
    }
}
