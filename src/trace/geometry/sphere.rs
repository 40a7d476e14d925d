//! A sphere round the origin.

use super::hit::{Candidate, Crossing, Hit, Spawn};
use super::local_hit::{LocalHit, differentiate, longitude};
use super::tags::Tags;
use crate::math::{Constant, Mask, Real, apart, apart_if};
use crate::trace::ray::Ray;
use fearless_simd::{prelude::*, u32x16};
use glam::{DMat3, DVec3};

#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    /// The radius, its square and its reciprocal.
    powers: Constant<3>,
    /// The point of the surface that rays are measured from in place of the centre. On a sphere as large as the ground,
    /// `f32` would otherwise lose the height of everything that stands on it.
    pub anchor: Option<DVec3>,
}

impl Sphere {
    pub fn new(radius: f64) -> Self {
        Self { powers: Constant::new([radius, radius * radius, radius.recip()]), anchor: None }
    }

    pub fn radius(&self) -> f64 {
        self.powers.exact()[0]
    }

    /// The lanes whose whole regions pass well clear, by a test that costs a tenth of the one on affine forms.
    #[inline(always)]
    fn is_clear_of<V: Real>(&self, ray: &Ray<V>) -> u16 {
        let (origin, direction) = (ray.origin.value(), ray.direction.value());
        let (shift, swing) = (ray.origin.radius(), ray.direction.radius());
        let moment = origin.cross(direction);
        let reach =
            (direction.dot(direction).sqrt() + swing) * (shift + self.powers.at::<V>(0)) + origin.magnitude() * swing;
        (reach * reach).lt(moment.dot(moment)).bits()
    }

    /// The lanes in `leaving` start on the sphere.
    #[inline(always)]
    pub fn intersect<V: Real>(
        &self,
        ray: &Ray<V>,
        leaving: u16,
        candidate: &Candidate,
        spawn: &Spawn<V::Base>,
        hit: &mut Hit<V>,
    ) {
        let (simd, mut lanes) = (ray.time.simd(), candidate.lanes);
        if self.anchor.is_none() && leaving & lanes == 0 {
            lanes &= !if V::BOUNDED { self.is_clear_of(ray) } else { !self.discriminant(ray).above(0.0).bits() };
        }
        if lanes != 0 {
            let (ray, candidate) = (*ray, Candidate { lanes, ..*candidate });
            apart_if!(!V::BOUNDED, simd, move || self.cross(&ray, leaving, &candidate, spawn, hit));
        }
    }

    /// (o . d)^2 - d . d (o . o - r^2), by Lagrange's identity. That form cancels badly for a small sphere far away.
    #[inline(always)]
    fn discriminant<V: Real>(&self, ray: &Ray<V>) -> V {
        let moment = ray.origin.cross(ray.direction);
        ray.direction.dot(ray.direction) * self.powers.at::<V>(1) - moment.dot(moment)
    }

    #[inline(always)]
    fn cross<V: Real>(
        &self,
        ray: &Ray<V>,
        leaving: u16,
        candidate: &Candidate,
        spawn: &Spawn<V::Base>,
        hit: &mut Hit<V>,
    ) {
        let (simd, direction) = (ray.time.simd(), ray.direction);
        let origin = if let Some(anchor) = self.anchor { ray.origin + anchor } else { ray.origin };
        let (speed, lead) = (direction.dot(direction), origin.dot(direction));
        let (inward, mut root) = (lead.below(0.0), lead);
        let (mut distance, mut meets, mut outside) = (lead, inward, V::Mask::of_bits(simd, 0));
        if candidate.lanes & !leaving != 0 {
            let discriminant;
            (discriminant, outside, root, distance) = match self.anchor {
                None => {
                    let (discriminant, outside) =
                        (self.discriminant(ray), origin.dot(origin).above(self.powers.at::<V>(1)));
                    let root = discriminant.abs().sqrt();
                    (discriminant, outside, root, (V::select(outside, -root, root) - lead) / speed)
                }
                Some(anchor) => apart!(simd, || {
                    // o . o - r^2, and the nearer root in the form that does not cancel.
                    let excess = ray.origin.dot(origin + anchor);
                    let (discriminant, outside) = (lead * lead - speed * excess, excess.above(0.0));
                    let root = discriminant.abs().sqrt();
                    (discriminant, outside, root, V::select(outside, excess / (root - lead), (root - lead) / speed))
                }),
            };
            meets = discriminant.above(0.0) & (inward | !outside);
        }
        if candidate.lanes & leaving != 0 {
            let own = V::Mask::of_bits(simd, leaving);
            (meets, outside) = (own & inward | !own & meets, outside & !own);
            if (meets.bits() | meets.doubt()) & candidate.lanes == 0 {
                return;
            }
            (distance, root) = (V::select(own, lead * -2.0 / speed, distance), V::select(own, lead, root));
        }
        let (slope, triangle) = (root.value().abs() * self.powers.at::<V>(2), u32x16::splat(simd, 0));
        let (speed, height) = (direction.magnitude(), ray.origin.magnitude());
        hit.offer(candidate, &Crossing { distance, meets, back: !outside, triangle, slope, speed, height }, spawn);
    }

    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, distance: R::Sight, tags: &Tags) -> LocalHit<R> {
        let anchor = self.anchor.unwrap_or_default();
        let found = ray.origin.value() + ray.direction.value().scale(distance.value());
        let size = ray.origin.magnitude() + found.magnitude();
        let distance = differentiate(ray, distance, (found + anchor) + (found + anchor), Some(&DMat3::IDENTITY));
        let point = ray.at(distance) + anchor;
        let mut uv = [distance.constant(0.0); 2];
        if tags.needs_uv {
            uv = apart!(distance.simd(), move || {
                let latitude = point[1].atan2_turns((point[0] * point[0] + point[2] * point[2]).sqrt());
                [longitude(point), latitude * 2.0 + 0.5]
            });
        }
        let mut local = LocalHit::new(ray, distance, point, point * DVec3::splat(self.powers.at::<R>(2)), uv);
        local.size = if self.anchor.is_some() { found[1].constant(0.0) } else { size };
        local.follow_longitude(tags);
        local
    }
}
