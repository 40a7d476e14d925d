//! The zeros of a polynomial of degree 2, inside a box.

use super::hit::{Candidate, Crossing, Hit, Spawn};
use super::local_hit::{LocalHit, differentiate, longitude};
use super::tags::Tags;
use crate::math::{Mask, Plain, Real, V3};
use crate::trace::ray::Ray;
use crate::trace::transform::apply;
use fearless_simd::{prelude::*, u32x16};
use glam::{DMat3, DVec3};
use std::f64::consts::PI;

/// The points where `p . (square p) + 2 linear . p + constant` is zero. It is positive outside.
#[derive(Clone, Copy, Debug)]
pub struct Quadric {
    /// Symmetric.
    pub square: DMat3,
    pub linear: DVec3,
    pub constant: f64,
    /// The corners of the box that the surface is kept in. They may be infinite.
    pub clip: [DVec3; 2],
    /// v is y times the first, plus the second.
    pub v: [f64; 2],
    /// If it is the side of a cone round the y axis, its radii at the bottom and the top of that box.
    pub radii: Option<[f64; 2]>,
}

impl Quadric {
    /// Half the gradient of its function. At a `point` on it, that is a normal.
    #[inline(always)]
    pub fn half_gradient<R: Real>(&self, point: V3<R>) -> V3<R> {
        apply(&self.square, point) + self.linear
    }

    /// Its area, if it is the side of a cone.
    pub fn area(&self) -> Option<f64> {
        let [bottom, top] = self.radii?;
        Some(PI * (bottom + top) * libm::hypot(top - bottom, self.clip[1].y - self.clip[0].y))
    }

    /// Spreads the unit square evenly over the side of a cone with these `radii`.
    #[inline(always)]
    pub fn point_on_cone<P: Plain>(&self, [bottom, top]: [f64; 2], [s, turns]: [P; 2]) -> V3<P> {
        let radius = (s * (top * top) + (-s + 1.0) * (bottom * bottom)).sqrt();
        // `min` replaces the NaN at an apex.
        let rise = (s * (bottom + top) / (radius + bottom)).min(s.constant(1.0));
        let y = rise * (self.clip[1].y - self.clip[0].y) + self.clip[0].y;
        V3([radius * turns.cos_turns(), y, radius * turns.sin_turns()])
    }

    /// The lanes in which a cone's own wall hides a `point` on it, which lies at this `gap` from where it is seen.
    /// It looks only at the last half of the gap, since that may start on the wall too.
    #[inline(always)]
    pub fn hides<P: Plain>(&self, point: V3<P>, gap: V3<P>) -> P::Mask {
        let root = self.half_gradient(point).dot(gap) * -2.0 / gap.dot(apply(&self.square, gap));
        let y = point[1] + gap[1] * root;
        root.above(-0.5) & root.below(0.0) & y.above(self.clip[0].y) & y.below(self.clip[1].y)
    }

    /// With `leaving`, the rays start on the surface.
    #[inline(always)]
    pub fn intersect<V: Real>(
        &self,
        ray: &Ray<V>,
        leaving: bool,
        candidate: &Candidate,
        spawn: &Spawn<V::Base>,
        hit: &mut Hit<V>,
    ) {
        let direction = ray.direction;
        let lanes = V::Mask::of_bits(ray.time.simd(), candidate.lanes);
        // Measured from where the ray passes nearest, the coefficients do not cancel. Each axis counts as much as it
        // does in the equation, so that for a long, thin wire this is beside the wire and not beside its middle.
        let mut skipped = ray.time.constant(0.0);
        if !leaving {
            let weights = self.square.abs() * DVec3::ONE;
            let along = direction.value() * (weights / (weights.max_element() + f64::MIN_POSITIVE) + 1e-10);
            skipped = V::lift(-ray.origin.value().dot(along) / direction.value().dot(along));
        }
        let origin = ray.at(skipped);
        let half_gradient = self.half_gradient(origin);
        let (a, b) = (direction.dot(apply(&self.square, direction)), half_gradient.dot(direction));
        let c = (half_gradient + self.linear).dot(origin) + self.constant;
        let discriminant = b * b - a * c;
        let (roots, crosses) = if leaving {
            ([b * -2.0 / a; 2], (a * b).below(0.0) & lanes)
        } else {
            let crosses = discriminant.above(0.0) & lanes;
            if !crosses.any() {
                return;
            }
            // Either sign gives both roots. This one adds numbers of like sign.
            let root = discriminant.abs().sqrt();
            let sum = V::select(Mask::certain(b.value().below(0.0)), root, -root) - b;
            ([sum / a, c / sum], crosses)
        };
        for &root in &roots[usize::from(leaving)..] {
            let (point, distance) = (origin + direction.scale(root), root + skipped);
            let mut meets = if leaving { crosses } else { crosses & distance.above(0.0) };
            for axis in 0..3 {
                if self.clip[0][axis].is_finite() {
                    meets = meets & !point[axis].below(self.clip[0][axis]) & !point[axis].above(self.clip[1][axis]);
                }
            }
            if meets.any() {
                let normal = self.half_gradient(point.value()).unit();
                let (slope, triangle) = (normal.dot(direction.value()), u32x16::splat(ray.time.simd(), 0));
                let (back, speed, height) =
                    (Mask::certain(slope.above(0.0)), direction.magnitude(), ray.origin.magnitude());
                hit.offer(
                    candidate,
                    &Crossing { distance, meets, back, triangle, slope: slope.abs(), speed, height },
                    spawn,
                );
            }
        }
    }

    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, distance: R::Sight, tags: &Tags) -> LocalHit<R> {
        let found = ray.origin.value() + ray.direction.value().scale(distance.value());
        let half_gradient = self.half_gradient(found);
        let distance = differentiate(ray, distance, half_gradient + half_gradient, Some(&self.square));
        let point = ray.at(distance);
        let u = if tags.needs_uv { longitude(point) } else { distance.constant(0.0) };
        let normal = self.half_gradient(point);
        let mut local = LocalHit::new(ray, distance, point, normal, [u, point[1] * self.v[0] + self.v[1]]);
        // Its roots take twice the roundings of a sphere's.
        local.size = local.size * 2.0;
        local.follow_longitude(tags);
        local
    }
}
