//! A sphere round the origin.

use super::hit::{Candidate, Hit};
use super::local_hit::{LocalHit, differentiate, longitude};
use crate::math::{Constant, Mask, Real};
use crate::trace::ray::Ray;
use glam::{DMat3, DVec3};

#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    /// The radius, its square and its reciprocal.
    powers: Constant<3>,
}

impl Sphere {
    pub fn new(radius: f64) -> Self {
        Self { powers: Constant::new([radius, radius * radius, radius.recip()]) }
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

    /// With `leaving`, the rays start on the sphere.
    #[inline(always)]
    pub fn intersect<V: Real>(&self, ray: &Ray<V>, leaving: bool, candidate: Candidate, hit: &mut Hit<V>) {
        let (origin, direction, square) = (ray.origin, ray.direction, self.powers.at::<V>(1));
        if V::BOUNDED && !leaving && self.is_clear_of(ray) & candidate.lanes == candidate.lanes {
            return;
        }
        let (speed, lead) = (direction.dot(direction), origin.dot(direction));
        let lanes = V::Mask::of_bits(speed.simd(), candidate.lanes);
        let (distance, meets) = if leaving {
            let meets = lead.below(0.0) & lanes;
            if !meets.any() {
                return;
            }
            (lead * -2.0 / speed, meets)
        } else {
            // By Lagrange's identity. The schoolbook form cancels badly for a small sphere far away.
            let moment = origin.cross(direction);
            let discriminant = speed * square - moment.dot(moment);
            let crosses = discriminant.above(0.0) & lanes;
            if !crosses.any() {
                return;
            }
            let (outside, root) = (origin.dot(origin).above(square), discriminant.abs().sqrt());
            ((V::select(outside, -root, root) - lead) / speed, crosses & (lead.below(0.0) | !outside))
        };
        hit.offer(candidate, 0, distance, meets);
    }

    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, distance: R::Sight, textured: bool) -> LocalHit<R> {
        let found = ray.origin.value() + ray.direction.value().scale(distance.value());
        let distance = differentiate(ray, distance, found + found, Some(&DMat3::IDENTITY));
        let point = ray.at(distance);
        let mut uv = [distance.constant(0.0); 2];
        if textured {
            let latitude = point[1].atan2_turns((point[0] * point[0] + point[2] * point[2]).sqrt());
            uv = [longitude(point), latitude * 2.0 + 0.5];
        }
        LocalHit::new(ray, distance, point, point * DVec3::splat(self.powers.at::<R>(2)), uv)
    }
}
