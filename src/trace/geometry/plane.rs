//! The plane y = 0, or a rectangle or a disk in it.
//!
//! Tests of sign need no division, so over a region they stay certain up to the very rim, or to the horizon.

use super::hit::{Candidate, Hit};
use super::local_hit::LocalHit;
use crate::math::{Constant, Mask, Plain, Real, V3};
use crate::trace::ray::Ray;
use glam::DVec3;

/// A part of the plane y = 0, whose outside is up.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub outline: Outline,
    /// Whether it meets other surfaces at its rim.
    pub is_joined: bool,
    /// u and v are x and z times the first two, plus the last two.
    pub uv: Constant<4>,
}

#[derive(Clone, Copy, Debug)]
pub enum Outline {
    Endless,
    Rectangle { half: Constant<2> },
    Circle { radius: f64 },
}

impl Plane {
    #[inline(always)]
    pub fn intersect<V: Real>(&self, ray: &Ray<V>, candidate: Candidate, hit: &mut Hit<V>) {
        let (origin, direction) = (ray.origin, ray.direction);
        let mut meets = (origin[1] * direction[1]).below(0.0) & Mask::of_bits(ray.time.simd(), candidate.lanes);
        if !meets.any() {
            return;
        }
        if !matches!(self.outline, Outline::Endless) {
            // The hit point times direction.y.
            let x = origin[0] * direction[1] - origin[1] * direction[0];
            let z = origin[2] * direction[1] - origin[1] * direction[2];
            let (unit, mut rounding) = (direction[1].abs(), x.constant(0.0));
            if self.is_joined {
                // A rim that is wider by this leaves no crack.
                rounding = V::lift(origin.magnitude() * direction.magnitude() * (4.0 * V::Base::ROUNDING));
            }
            meets = meets
                & match &self.outline {
                    Outline::Rectangle { half } => {
                        x.abs().le(unit * half.at::<V>(0) + rounding) & z.abs().le(unit * half.at::<V>(1) + rounding)
                    }
                    Outline::Circle { radius } => {
                        let rim = unit * *radius + rounding;
                        (x * x + z * z).le(rim * rim)
                    }
                    Outline::Endless => meets,
                };
        }
        if meets.any() {
            hit.offer(candidate, 0, Self::distance(ray), meets);
        }
    }

    #[inline(always)]
    fn distance<R: Real>(ray: &Ray<R>) -> R {
        -ray.origin[1] / ray.direction[1]
    }

    /// `found` is the distance, if a search has found it.
    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, found: Option<R>) -> LocalHit<R> {
        let distance = found.unwrap_or(Self::distance(ray));
        let (point, uv) = (ray.at(distance), &self.uv);
        let point = V3([point[0], distance.constant(0.0), point[2]]);
        let uv = [point[0] * uv.at::<R>(0) + uv.at::<R>(2), point[2] * uv.at::<R>(1) + uv.at::<R>(3)];
        // Only the rounding across the plane counts, so a huge floor gets as small a margin as a small one.
        let (inside, size) = (ray.direction[1].value().above(0.0), ray.origin[1].value().abs());
        LocalHit { inside, size, ..LocalHit::new(ray, distance, point, V3::constant(distance, DVec3::Y), uv) }
    }
}
