//! The GGX distribution of normals (Trowbridge and Reitz 1975), with Smith's height-correlated masking (Heitz 2014).

use super::bxdf::around;
use crate::math::{Plain, V3};
use std::f64::consts::PI;

/// With a smaller alpha than this, at a roughness of 0.01, a lobe is a perfect mirror.
pub const SMOOTH: f64 = 1e-4;

/// A lobe as one view sees it.
#[derive(Clone, Copy)]
pub struct Ggx<P> {
    pub normal: V3<P>,
    pub alpha: P,
    /// The view's cosine to the normal.
    pub cosine: P,
}

impl<P: Plain> Ggx<P> {
    #[inline(always)]
    pub fn new(normal: V3<P>, view: V3<P>, alpha: P) -> Self {
        Self { normal, alpha, cosine: normal.dot(view).max(alpha.constant(1e-6)) }
    }

    #[inline(always)]
    pub fn is_rough(&self) -> P::Mask {
        !self.alpha.below(SMOOTH)
    }

    /// D = alpha^2 / (pi (sin^2 + alpha^2 cos^2)^2) for the unit `half` vector, or 0 for a mirror.
    #[inline(always)]
    pub fn density(&self, half: V3<P>) -> P {
        // The sine comes from a cross product, because 1 - cos^2 has no digits left in a sharp lobe.
        let (across, up, square) = (self.normal.cross(half), self.normal.dot(half), self.alpha * self.alpha);
        let spread = across.dot(across) + square * up * up;
        (square / (spread * spread * PI)).only(self.is_rough() & up.above(0.0))
    }

    /// sqrt(alpha^2 + (1 - alpha^2) cos^2).
    #[inline(always)]
    fn root(&self, cosine: P) -> P {
        (self.alpha * self.alpha * (-cosine * cosine + 1.0) + cosine * cosine).sqrt()
    }

    /// G1 / (4 n . v). Times D, it is the density of the reflections of [`Ggx::sample`].
    #[inline(always)]
    pub fn visible(&self) -> P {
        ((self.cosine + self.root(self.cosine)) * 2.0).recip()
    }

    /// G2 / G1, for light with this `cosine` to the normal: the weight of a sample, before Fresnel's factor.
    #[inline(always)]
    pub fn unshadowed(&self, cosine: P) -> P {
        let own = self.root(self.cosine);
        cosine * (self.cosine + own) / (cosine * own + self.cosine * self.root(cosine))
    }

    /// A normal among those that the unit `view` sees, by spherical caps (Dupuy and Benyoub 2023).
    #[inline(always)]
    pub fn sample(&self, view: V3<P>, [area, turns]: [P; 2]) -> V3<P> {
        let stretched = self.squeezed(view);
        let up = stretched.dot(self.normal);
        let half = self.squeezed(around(self.normal, (-area + 1.0) * (up + 1.0) - up, turns) + stretched);
        V3::select(self.is_rough(), half, self.normal)
    }

    /// The unit vector whose part across the normal is alpha times as large.
    #[inline(always)]
    fn squeezed(&self, vector: V3<P>) -> V3<P> {
        let up = self.normal.dot(vector);
        ((vector - self.normal.scale(up)).scale(self.alpha) + self.normal.scale(up.max(up.constant(1e-6)))).unit()
    }
}
