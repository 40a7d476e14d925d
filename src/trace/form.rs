//! The analytic surfaces, each in its own space: where rays meet them, and their normals and texture coordinates.
//!
//! Tests of sign are written without a division where they can be, so that over a region they stay certain up to the
//! very edge of the surface, or to its horizon.

use super::hit::{Candidate, Hit};
use super::placement::{Ray, transform};
use crate::math::{Constant, Mask, Plain, Real, V3};
use glam::{DMat3, DVec3};

/// The roundings between a ray's origin and its hit point add up to fewer than this many.
pub(super) const ROUNDINGS: f64 = 16.0;

/// A surface at a hit, in its own space.
#[derive(Clone, Copy)]
pub(super) struct Contact<R: Real> {
    pub distance: R,
    /// It points out of the shape. Only a sphere's has about unit length.
    pub normal: V3<R>,
    /// The normal to shade with, where that differs.
    pub smooth_normal: Option<V3<R>>,
    pub point: V3<R>,
    pub uv: [R; 2],
    /// Premultiplied.
    pub vertex_colour: Option<[R; 4]>,
    /// Where the ray came from inside. That changes only at a silhouette, where the search is in doubt.
    pub inside: <R::Base as Real>::Mask,
    /// The size of the coordinates whose rounding can move the point off the surface.
    pub size: R::Base,
}

impl<R: Real> Contact<R> {
    #[inline(always)]
    pub fn new(ray: &Ray<R>, distance: R, point: V3<R>, normal: V3<R>, uv: [R; 2]) -> Self {
        let (inside, size) =
            (normal.value().dot(ray.direction.value()).above(0.0), ray.origin.magnitude() + point.magnitude());
        Self { distance, normal, smooth_normal: None, point, uv, vertex_colour: None, inside, size }
    }
}

/// The distance to a surface with its derivatives, which the search left out.
///
/// `gradient` is that of the surface's equation at the hit, and `bend` takes a step to the equation's second-order
/// change. The equation stays zero as the ray moves, which gives the distance order by order.
#[inline(always)]
pub(super) fn settle<R: Real>(ray: &Ray<R>, distance: R::Sight, gradient: V3<R::Base>, bend: Option<&DMat3>) -> R {
    if let Some(distance) = R::from_sight(distance) {
        return distance;
    }
    let (found, gradient) = (R::lift(distance.value()), V3::<R>::lift(gradient));
    let point = ray.at(found);
    let (drift, approach) = (point - V3::lift(point.value()), gradient.dot(ray.direction).recip());
    let flat = -gradient.dot(drift) * approach;
    let Some(bend) = bend else { return found + flat };
    let step = drift + ray.direction.scale(flat);
    found + flat - step.dot(transform(bend, step)) * R::lift(approach.value())
}

/// The longitude about the y axis, from 0 at -z through 1/2 at +z.
#[inline(always)]
fn longitude<R: Real>(point: V3<R>) -> R {
    point[0].atan2_turns(point[2]) + 0.5
}

/// A part of the plane y = 0, whose outside is up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flat {
    pub outline: Outline,
    /// Whether it meets other surfaces at its rim.
    pub is_joined: bool,
    /// u and v are x and z times the first two, plus the last two.
    pub uv: Constant<4>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Outline {
    Endless,
    Rectangle { half: Constant<2> },
    Circle { radius: f64 },
}

impl Flat {
    #[inline(always)]
    pub fn meet<V: Real>(&self, ray: &Ray<V>, candidate: Candidate, hit: &mut Hit<V>) {
        let (origin, direction) = (ray.origin, ray.direction);
        let mut meets = (origin[1] * direction[1]).below(0.0) & Mask::of_bits(ray.moment.simd(), candidate.lanes);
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
    pub fn contact<R: Real>(&self, ray: &Ray<R>, found: Option<R>) -> Contact<R> {
        let distance = found.unwrap_or(Self::distance(ray));
        let (point, uv) = (ray.at(distance), &self.uv);
        let point = V3([point[0], distance.constant(0.0), point[2]]);
        let uv = [point[0] * uv.at::<R>(0) + uv.at::<R>(2), point[2] * uv.at::<R>(1) + uv.at::<R>(3)];
        // Only the rounding across the plane counts, so a huge floor gets as small a margin as a small one.
        let (inside, size) = (ray.direction[1].value().above(0.0), ray.origin[1].value().abs());
        Contact { inside, size, ..Contact::new(ray, distance, point, V3::constant(distance, DVec3::Y), uv) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sphere {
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
    pub fn meet<V: Real>(&self, ray: &Ray<V>, leaving: bool, candidate: Candidate, hit: &mut Hit<V>) {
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
    pub fn contact<R: Real>(&self, ray: &Ray<R>, distance: R::Sight, textured: bool) -> Contact<R> {
        let found = ray.origin.value() + ray.direction.value().scale(distance.value());
        let distance = settle(ray, distance, found + found, Some(&DMat3::IDENTITY));
        let point = ray.at(distance);
        let mut uv = [distance.constant(0.0); 2];
        if textured {
            let latitude = point[1].atan2_turns((point[0] * point[0] + point[2] * point[2]).sqrt());
            uv = [longitude(point), latitude * 2.0 + 0.5];
        }
        Contact::new(ray, distance, point, point * DVec3::splat(self.powers.at::<R>(2)), uv)
    }
}

/// The points where `p . (square p) + 2 linear . p + constant` is zero. It is positive outside.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quadric {
    /// Symmetric.
    pub square: DMat3,
    pub linear: DVec3,
    pub constant: f64,
    /// The corners of the box that the surface is kept in. They may be infinite.
    pub clip: [DVec3; 2],
    /// v is y times the first, plus the second.
    pub v: [f64; 2],
}

impl Quadric {
    /// With `leaving`, the rays start on the surface.
    #[inline(always)]
    pub fn meet<V: Real>(&self, ray: &Ray<V>, leaving: bool, candidate: Candidate, hit: &mut Hit<V>) {
        let direction = ray.direction;
        let lanes = V::Mask::of_bits(ray.moment.simd(), candidate.lanes);
        // Measured from where the ray passes nearest, the coefficients do not cancel. Each axis counts as much as it
        // does in the equation, so that for a long, thin wire this is beside the wire and not beside its middle.
        let mut skipped = ray.moment.constant(0.0);
        if !leaving {
            let weights = self.square.abs() * DVec3::ONE;
            let along = direction.value() * (weights / (weights.max_element() + f64::MIN_POSITIVE) + 1e-10);
            skipped = V::lift(-ray.origin.value().dot(along) / direction.value().dot(along));
        }
        let origin = ray.at(skipped);
        let half_gradient = transform(&self.square, origin) + self.linear;
        let (a, b) = (direction.dot(transform(&self.square, direction)), half_gradient.dot(direction));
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
                hit.offer(candidate, 0, distance, meets);
            }
        }
    }

    #[inline(always)]
    pub fn contact<R: Real>(&self, ray: &Ray<R>, distance: R::Sight, textured: bool) -> Contact<R> {
        let found = ray.origin.value() + ray.direction.value().scale(distance.value());
        let half_gradient = transform(&self.square, found) + self.linear;
        let distance = settle(ray, distance, half_gradient + half_gradient, Some(&self.square));
        let point = ray.at(distance);
        let u = if textured { longitude(point) } else { distance.constant(0.0) };
        let normal = transform(&self.square, point) + self.linear;
        Contact::new(ray, distance, point, normal, [u, point[1] * self.v[0] + self.v[1]])
    }
}
