//! The questions that an integrator asks of a light.

use crate::math::{Real, V3};
use glam::DVec3;

/// The light that arrives at sixteen points, if nothing is in the way.
pub struct LightSample<R> {
    /// Of unit length.
    pub toward: V3<R>,
    pub distance: R,
    /// L / (pi pdf) is the colour, times the strength if there is one.
    pub colour: DVec3,
    pub strength: Option<R>,
}

/// Methods on lanes are `#[inline(always)]`.
pub trait Illuminant {
    /// The incident light from the place on it that `u`, in the unit square, chooses.
    fn sample_li<R: Real>(&self, point: &V3<R>, u: [R; 2]) -> LightSample<R>;

    /// Whether `u` makes any difference.
    fn is_sampled(&self) -> bool {
        false
    }

    /// About the most that a white surface can show, given its `distance` from any place.
    fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> f64;

    fn translate(&mut self, _by: DVec3) {}
}

/// The direction and the length of `gap`, and 1 over the square of that length.
#[inline(always)]
pub fn across<R: Real>(gap: V3<R>) -> (V3<R>, R, R) {
    let square = gap.dot(gap);
    let distance = square.sqrt();
    (gap.scale(distance.recip()), distance, square.recip())
}
