//! A surface where rays hit it, in the world's space.

use super::hit::Spawn;
use crate::math::{Real, V3};

#[derive(Clone, Copy)]
pub struct SurfaceInteraction<R: Real> {
    pub point: V3<R>,
    /// Of unit length, on the side that the ray came from.
    pub normal: V3<R>,
    /// The normal to shade with, on the same side, where that differs.
    pub shading_normal: Option<V3<R>>,
    /// Where the ray came from inside the shape.
    pub inside: R::Mask,
    /// The most that rounding can have moved the point off the surface.
    pub(super) margin: R::Base,
    pub spawn: Spawn<R::S>,
}

impl<R: Real> SurfaceInteraction<R> {
    /// An origin that is surely on the ray's side of the surface, or for a `side` of -1 on the other.
    #[inline(always)]
    pub fn offset_origin(&self, side: f64) -> V3<R> {
        self.point + V3::lift(self.normal.value().scale(self.margin * side))
    }
}

/// `vector`, turned round where `flip` holds.
#[inline(always)]
pub fn flipped<R: Real>(vector: V3<R>, flip: R::Mask) -> V3<R> {
    V3::select(flip, -vector, vector)
}
