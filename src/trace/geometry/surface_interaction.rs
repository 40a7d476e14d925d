//! A surface where rays hit it, in the world's space.

use super::hit::Spawn;
use crate::math::{Mask, Plain, Real, V3};
use crate::trace::ray::Ray;

/// A ray that leaves a facet at a smaller sine than this starts from the curved surface that the facet stands for.
const GRAZING: f64 = 0.15;

#[derive(Clone, Copy)]
pub struct SurfaceInteraction<R: Real> {
    pub point: V3<R>,
    /// Of unit length, on the side that the ray came from.
    pub normal: V3<R>,
    /// The normal to shade with, on the same side, where that differs.
    pub shading_normal: Option<V3<R>>,
    /// The unit directions of a normal map's red and green, if the material has one. They turn round with the normal.
    pub tangents: Option<[V3<R::Base>; 2]>,
    /// Where the ray came from inside the shape.
    pub inside: R::Mask,
    /// The most that rounding can have moved the point off the surface.
    pub(super) margin: R::Base,
    /// With a shading normal, how far above the facet the curved surface lies.
    pub(super) bulge: R::Base,
    pub spawn: Spawn<R::Base>,
}

impl<R: Real> SurfaceInteraction<R> {
    /// Takes these `lanes` from `other`, which is of the same hit and has no tangents.
    #[inline(always)]
    pub fn merge(&mut self, other: &Self, lanes: u16) {
        let plain = Mask::of_bits(self.margin.simd(), lanes);
        let mask = R::Mask::certain(plain);
        (self.point, self.normal) =
            (V3::select(mask, other.point, self.point), V3::select(mask, other.normal, self.normal));
        if let (Some(own), Some(other)) = (&mut self.shading_normal, other.shading_normal) {
            *own = V3::select(mask, other, *own);
        }
        self.inside = mask & other.inside | !mask & self.inside;
        (self.margin, self.bulge) =
            (Real::select(plain, other.margin, self.margin), Real::select(plain, other.bulge, self.bulge));
    }

    /// An origin that is surely on the ray's side of the surface, or for a `side` of -1 on the other.
    #[inline(always)]
    pub fn offset_origin(&self, side: f64) -> V3<R> {
        self.point + V3::lift(self.normal.value().scale(self.margin * side))
    }

    /// The origin of a shadow ray in the unit direction `toward`, on the other side in the lanes of `through`. Near the
    /// terminator it rises to the curved surface, which the facets then cannot shadow (Hanika 2021). Over a region,
    /// also gives the lanes that may rise, of whose origin nothing is known.
    #[inline(always)]
    pub fn shadow_origin(&self, toward: &V3<R>, through: u16) -> (V3<R>, u16) {
        let (mut height, mut rising) = (self.margin, 0);
        if self.shading_normal.is_some() {
            let sine = toward.dot(self.normal);
            height = height + self.bulge * (sine.value() * -GRAZING.recip() + 1.0).clamp(0.0, 1.0);
            if R::BOUNDED {
                rising = !(sine.value() - sine.radius()).above(GRAZING).bits() & self.bulge.above(0.0).bits();
            }
        }
        if through != 0 {
            height = Real::select(Mask::of_bits(height.simd(), through), -self.margin, height);
        }
        (self.point + V3::lift(self.normal.value().scale(height)), rising)
    }

    /// `direction`, mirrored in the facet where a shading normal has sent it to the wrong `side`.
    #[inline(always)]
    pub fn kept_on_side(&self, direction: V3<R>, side: f64) -> V3<R> {
        let wrong = (direction.dot(self.normal) * side).min(self.point[0].constant(0.0));
        direction - self.normal.scale(wrong * (2.0 * side))
    }

    /// Where a ray in `direction` starts again to pass through the surface, the distance that this lies before it, and
    /// the spawn that lets it meet whatever else is in the same place.
    #[inline(always)]
    pub fn resumed(&self, direction: &V3<R>) -> (V3<R>, R::Base, Spawn<R::Base>) {
        // The surfaces in one place are the same in `f64` as in `f32`.
        let margin = self.margin * (f64::from(f32::EPSILON) / 2.0 / R::Base::ROUNDING);
        let slope = direction.value().dot(self.normal.value()).abs().max(direction.magnitude() * 1e-3);
        let before = margin / slope;
        let spawn = Spawn { resumed: u16::MAX, overlap: before * 2.0, ..self.spawn };
        (self.point - direction.scale(R::lift(before)), before, spawn)
    }
}

impl<P: Plain> SurfaceInteraction<P> {
    /// Moves a search on through the surface in some `lanes`, whose rays met it at this `distance`.
    #[inline(always)]
    pub fn resume(&self, (ray, end, spawn): (&mut Ray<P>, &mut P, &mut Spawn<P>), distance: P, lanes: u16) {
        let ((origin, early, resumed), mask) = (self.resumed(&ray.direction), Mask::of_bits(distance.simd(), lanes));
        (ray.origin, *end) = (V3::select(mask, origin, ray.origin), P::select(mask, *end - distance + early, *end));
        spawn.merge(&resumed, lanes);
    }
}

/// `vector`, turned round where `flip` holds.
#[inline(always)]
pub fn flipped<R: Real>(vector: V3<R>, flip: R::Mask) -> V3<R> {
    V3::select(flip, -vector, vector)
}
