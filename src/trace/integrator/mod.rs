//! The radiance along a ray (Whitted 1980). This is the one place that knows geometry, BSDFs and lights together.

mod direct_light;
mod paint;
mod path;
mod peaks;
mod radiance;
mod shadow;

pub use paint::PreparedMaterial;

use super::geometry::{Aggregate, Among, Query, Spawn};
use super::light::Light;
use super::shutter::Shutter;
use crate::math::{Constant, Real};

pub struct Integrator {
    pub aggregate: Aggregate,
    pub materials: Vec<PreparedMaterial>,
    /// Those that have a direction, each with the pair of a sample's numbers that chooses a point on it.
    pub lights: Vec<(Light, Option<usize>)>,
    pub ambient: Constant<3>,
    /// The background as the camera sees it, and as mirrors and glass do.
    pub backdrops: [Constant<4>; 2],
    pub bounces: u32,
    pub shutter: Shutter,
    /// Whether any material has holes.
    pub has_holes: bool,
    /// About the brightest that each primitive can look, and anything in sight.
    pub peaks: (Vec<f64>, f64),
}

impl Integrator {
    #[inline(always)]
    fn query<V: Real>(&self, lanes: u16, among: Among, spawn: Spawn<V::S>) -> Query<'_, V> {
        Query { lanes, among, spawn, peaks: (&self.peaks.0, self.peaks.1) }
    }
}
