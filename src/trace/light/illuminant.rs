//! The questions that an integrator asks of a light.

use crate::math::{Real, V3};
use crate::trace::ray::Ray;
use glam::DVec3;

/// The light that arrives at sixteen points, if nothing is in the way.
pub struct LightSample<R: Real> {
    /// Of unit length.
    pub toward: V3<R>,
    pub distance: R,
    /// L / (pi pdf) is the colour, times the strength and the tint if there are any.
    pub colour: DVec3,
    pub strength: Option<R>,
    pub tint: Option<V3<R::Base>>,
    /// The density that multiple importance sampling weighs it by, unless no ray can hit the light.
    pub pdf: Option<R::Base>,
    /// The lanes whose light has passed through a surface right before its source.
    pub passed: u16,
}

impl<R: Real> LightSample<R> {
    /// That of a light which no ray can hit.
    #[inline(always)]
    pub fn delta(toward: V3<R>, distance: R, colour: DVec3, strength: Option<R>) -> Self {
        Self { toward, distance, colour, strength, tint: None, pdf: None, passed: 0 }
    }
}

/// A light where rays hit it.
pub struct LightHit<P> {
    pub radiance: V3<P>,
    pub distance: P,
    /// As [`LightSample::pdf`].
    pub pdf: P,
}

/// A small, bright thing: a ball of this `radius`, or a cone of that half angle if it is endlessly far.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// Its centre, or the unit direction toward it.
    pub place: DVec3,
    pub is_far: bool,
    pub radius: f64,
    /// The most that it can look, and what a white surface shows that faces it from one unit away.
    pub radiance: f64,
    pub strength: f64,
}

/// Methods on lanes are `#[inline(always)]`.
pub trait Illuminant {
    /// The incident light from the place on it that `u`, in the unit square, chooses.
    fn sample_li<R: Real>(&self, point: &V3<R>, u: [R; 2], lanes: u16) -> LightSample<R>;

    /// What `lanes` of rays with unit directions see of it, if it has any size.
    #[inline(always)]
    fn hit<P: crate::math::Plain>(&self, _ray: &Ray<P>, _lanes: u16) -> Option<LightHit<P>> {
        None
    }

    /// Whether `u` makes any difference.
    fn is_sampled(&self) -> bool {
        false
    }

    /// The most that a white surface can show, given its `distance` from any place.
    fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> DVec3;

    /// Where its light comes from.
    fn sources(&self) -> Vec<Source>;

    fn translate(&mut self, _by: DVec3) {}
}

/// The direction and the length of `gap`, and 1 over the square of that length.
#[inline(always)]
pub fn across<R: Real>(gap: V3<R>) -> (V3<R>, R, R) {
    let square = gap.dot(gap);
    let distance = square.sqrt();
    (gap.scale(distance.recip()), distance, square.recip())
}
