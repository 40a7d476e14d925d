//! How sixteen rays came to be.

use crate::math::Real;
use crate::signal::Sample;
use crate::trace::geometry::Spawn;

/// The most surfaces with holes that a ray passes through. The next one is solid.
pub const LAYERS: u32 = 64;

#[derive(Clone, Copy)]
pub struct Path<'a, R: Real> {
    pub sample: &'a Sample<'a, R>,
    pub lanes: u16,
    pub spawn: Spawn<R::S>,
    /// The share of the sample that each ray carries.
    pub throughput: R::Base,
    pub bounces: u32,
    pub layers: u32,
}

impl<'a, R: Real> Path<'a, R> {
    /// That of the camera's rays.
    #[inline(always)]
    pub fn of(sample: &'a Sample<'a, R>) -> Self {
        let (spawn, throughput) = (Spawn::nowhere(sample.x.simd()), sample.x.value().constant(1.0));
        Self { sample, lanes: sample.live, spawn, throughput, bounces: 0, layers: 0 }
    }
}
