//! An unseen parallelogram that shines from both faces.

use super::illuminant::{Illuminant, LightHit, LightSample, Source, across};
use crate::math::{Marks, Mask, Plain, Real, V3, apart};
use crate::trace::ray::Ray;
use glam::DVec3;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    pub center: DVec3,
    /// Its sides.
    pub u: DVec3,
    pub v: DVec3,
    /// Its radiance: what a white matte surface shows when the light fills its sky.
    pub color: DVec3,
}

impl Area {
    /// Half its longer diagonal.
    fn radius(&self) -> f64 {
        (self.u + self.v).length().max((self.u - self.v).length()) / 2.0
    }

    /// A point of the light, as the `gap` from the lit point to its centre is, and the solid angle that it stands for.
    ///
    /// With y along v and z across the light, an element of solid angle is d(phi) d(h): phi is the angle round the y
    /// axis, and h the sine of the angle out of the xz plane. `s` goes evenly through phi, and `t` evenly through h on the
    /// line of the light that lies there. So the weight is at most 2 pi, however near the light is.
    #[inline(always)]
    fn by_solid_angle<R: Real>(&self, gap: V3<R>, [s, t]: [R; 2]) -> (V3<R>, R) {
        let (y_axis, z_axis) = (self.v.normalize(), self.u.cross(self.v).normalize());
        let x_axis = y_axis.cross(z_axis);
        let (width, shear, length) = (self.u.dot(x_axis), self.u.dot(y_axis) / self.u.dot(x_axis), self.v.length());
        let (middle, across) = (gap.dot_constant(x_axis), gap.dot_constant(z_axis));
        let (left, right, z) = (middle - width / 2.0, middle + width / 2.0, across.abs());
        let turns = (z * width).atan2_turns(z * z + left * right);
        let (sine, cosine) = ((turns * s).sin_turns(), (turns * s).cos_turns());
        // `max` also replaces the NaN of a point in the light's plane.
        let x = (z * (left * cosine + z * sine) / (z * cosine - left * sine)).max(left).min(right);
        let (square, low) = (x * x + z * z, gap.dot_constant(y_axis) + (x - middle) * shear - length / 2.0);
        let high = low + length;
        let (first, last) = (low / (square + low * low).sqrt(), high / (square + high * high).sqrt());
        let h = first + (last - first) * t;
        let y = (h * (square / (-h * h + 1.0)).sqrt()).max(low).min(high);
        (V3::along(x_axis, x) + V3::along(y_axis, y) + V3::along(z_axis, across), turns * (last - first) * TAU)
    }

    /// The density of even points on it, in solid angle. Multiple importance sampling needs nothing nearer the truth.
    #[inline(always)]
    fn pdf<P: Plain>(&self, toward: V3<P>, distance: P) -> P {
        (distance * distance / toward.dot_constant(self.u.cross(self.v)).abs()).min(distance.constant(1e18))
    }
}

impl Illuminant for Area {
    #[inline(always)]
    fn sample_li<R: Real>(&self, point: &V3<R>, [s, t]: [R; 2], _: u16) -> LightSample<R> {
        apart!(s.simd(), || {
            let (Self { center, u, v, color }, gap) = (*self, -(*point - self.center));
            let mut chosen = V3::along(u, s - 0.5) + V3::along(v, t - 0.5) + center - *point;
            let (mut near, mut angle) = (0, s);
            if const { !R::BOUNDED } {
                // From three times its radius on, even points on it are nearly even in solid angle, and round better.
                near = gap.dot(gap).below(9.0 * self.radius() * self.radius()).bits();
                if near != 0 {
                    let own;
                    (own, angle) = self.by_solid_angle(gap, [s, t]);
                    chosen = V3::select(Mask::of_bits(s.simd(), near), own, chosen);
                }
            }
            let (toward, distance, fading) = across(chosen);
            let mut strength = toward.dot_constant(u.cross(v) / PI).abs() * fading;
            if R::BOUNDED {
                // Either way of sampling has the same mean, which is at most 1, and at most A z / (pi d^3).
                let (height, one) = (gap.dot_constant(u.cross(v).normalize()), s.value().constant(1.0));
                let to_centre = gap.value().dot(gap.value()).sqrt() - gap.radius();
                let least =
                    (to_centre - self.radius()).max(height.value().abs() - height.radius()).max(one.constant(0.0));
                let most =
                    (height.ceiling().min(least) * (u.cross(v).length() / PI) / (least * least * least)).min(one * 2.0);
                strength = R::lift(most * 0.5).loosen(most * 0.5, Marks::sample_only(u16::MAX));
            } else if near != 0 {
                strength = R::select(Mask::of_bits(s.simd(), near), angle * PI.recip(), strength);
            }
            let pdf = Some(self.pdf(toward.value(), distance.value()));
            LightSample { toward, distance, colour: color, strength: Some(strength), tint: None, pdf, passed: 0 }
        })
    }

    #[inline(always)]
    fn hit<P: Plain>(&self, ray: &Ray<P>, _: u16) -> Option<LightHit<P>> {
        let (normal, gap) = (self.u.cross(self.v), ray.origin - self.center);
        let distance = -gap.dot_constant(normal) / ray.direction.dot_constant(normal);
        let (point, dual) = (gap + ray.direction.scale(distance), normal / normal.length_squared());
        let reach = point.dot_constant(self.v.cross(dual)).abs().max(point.dot_constant(dual.cross(self.u)).abs());
        let radiance = V3::constant(distance, self.color).only(distance.above(0.0) & reach.below(0.5));
        Some(LightHit { radiance, distance, pdf: self.pdf(ray.direction, distance) })
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> DVec3 {
        let Self { center, u, v, color } = *self;
        // Its corners count too, since its middle may lie in the plane of a surface that the rest of it lights.
        let places = [DVec3::ZERO, u + v, u - v, v - u, -u - v].map(|diagonal| distance(center + diagonal / 2.0));
        let least = (places.into_iter().fold(f64::INFINITY, f64::min) - self.radius()).max(0.0);
        color.abs() * (u.cross(v).length() / (PI * least * least)).min(1.0)
    }

    fn sources(&self) -> Vec<Source> {
        let radiance = self.color.abs().max_element();
        let strength = radiance * self.u.cross(self.v).length() / PI;
        vec![Source { place: self.center, is_far: false, radius: self.radius(), radiance, strength }]
    }

    fn translate(&mut self, by: DVec3) {
        self.center += by;
    }
}
