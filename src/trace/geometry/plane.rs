//! The plane y = 0, or a rectangle or a disk in it.
//!
//! Tests of sign need no division, so over a region they stay certain up to the very rim, or to the horizon.

use super::hit::{Candidate, Crossing, Hit, Spawn, flush};
use super::local_hit::LocalHit;
use super::tags::Tags;
use crate::math::{Constant, Mask, Plain, Real, V3};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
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
    pub fn intersect<V: Real>(&self, ray: &Ray<V>, candidate: &Candidate, spawn: &Spawn<V::Base>, hit: &mut Hit<V>) {
        let Ray { mut origin, direction, .. } = *ray;
        origin.0[1] = flush(origin[1], hit.size);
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
                // A rim that is wider by this leaves no crack. A face that is seen edge on leaves that to its neighbour,
                // or it would reach far past its own rim.
                let facing = direction.magnitude().min(unit.value() * 4.0);
                rounding = V::lift(origin.magnitude() * facing * (4.0 * V::Base::ROUNDING));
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
            let (back, triangle) = (origin[1].below(0.0), u32x16::splat(ray.time.simd(), 0));
            let (slope, speed, height) = (direction[1].value().abs(), direction.magnitude(), origin[1].value().abs());
            hit.offer(
                candidate,
                &Crossing { distance: -origin[1] / direction[1], meets, back, triangle, slope, speed, height },
                spawn,
            );
        }
    }

    #[inline(always)]
    fn distance<R: Real>(ray: &Ray<R>) -> R {
        -ray.origin[1] / ray.direction[1]
    }

    /// `found` is the distance, if a search has found it.
    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, found: Option<R>, tags: &Tags) -> LocalHit<R> {
        let distance = if let Some(found) = found { found } else { Self::distance(ray) };
        let (point, uv) = (ray.at(distance), &self.uv);
        let point = V3([point[0], distance.constant(0.0), point[2]]);
        let uv = [point[0] * uv.at::<R>(0) + uv.at::<R>(2), point[2] * uv.at::<R>(1) + uv.at::<R>(3)];
        let mut local = LocalHit::new(ray, distance, point, V3::constant(distance, DVec3::Y), uv);
        // Only the rounding across the plane counts, so a huge floor gets as small a margin as a small one.
        (local.inside, local.size) = (ray.direction[1].value().above(0.0), ray.origin[1].value().abs());
        if tags.needs_tangents {
            let [across, down, ..] = self.uv.exact().map(f64::signum);
            local.tangents =
                Some([V3::constant(local.size, DVec3::X * across), V3::constant(local.size, DVec3::Z * down)]);
        }
        local
    }
}
