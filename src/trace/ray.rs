//! Rays in lanes.

use crate::math::{Real, V3};

/// Further than anything in a scene, and small enough to multiply.
pub const FAR: f64 = 1e30;

/// Sixteen rays. A direction has any length, and distances along a ray are in units of it.
#[derive(Clone, Copy)]
pub struct Ray<R> {
    pub origin: V3<R>,
    pub direction: V3<R>,
    /// From -1 as the shutter opens to 1 as it closes.
    pub time: R,
}

impl<R: Real> Ray<R> {
    #[inline(always)]
    pub fn at(&self, distance: R) -> V3<R> {
        self.origin + self.direction.scale(distance)
    }

    #[inline(always)]
    pub fn value(&self) -> Ray<R::Base> {
        Ray { origin: self.origin.value(), direction: self.direction.value(), time: self.time.value() }
    }

    #[inline(always)]
    pub fn sight(&self) -> Ray<R::Sight> {
        Ray { origin: self.origin.sight(), direction: self.direction.sight(), time: self.time.sight() }
    }
}
