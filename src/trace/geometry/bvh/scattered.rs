//! Walks a hierarchy with sixteen rays that go every way. Each box is tested against all of them, so that each item
//! is met once, with all its lanes. That suits a few hundred objects, whose own tests work on whole packets.

use super::{Aabb, Bvh, DEPTH, Node};
use crate::math::{Mask, Plain, V3, three};
use crate::trace::ray::Ray;

/// Sixteen roundings: what a ray's own coordinates can add to the error of a test.
pub(super) const ROUNDING: f64 = 8.0 * f32::EPSILON as f64;

/// Rays, prepared for tests against boxes.
pub(super) struct Slabs<P> {
    /// The origin, moved up and down by its rounding.
    origins: [V3<P>; 2],
    inverse: V3<P>,
}

impl<P: Plain> Slabs<P> {
    #[inline(always)]
    pub fn new(Ray { origin, direction, .. }: &Ray<P>) -> Self {
        let leeway = V3([origin.magnitude() * ROUNDING; 3]);
        // Kept finite, so that it never meets a zero to make NaN.
        Self {
            origins: [*origin + leeway, *origin - leeway],
            inverse: V3(three!(axis => direction[axis].recip().clamp(-1e20, 1e20))),
        }
    }

    /// The lanes that may meet a box before the distance `end`.
    #[inline(always)]
    pub fn meet(&self, bounds: &Aabb, end: P) -> u16 {
        let (mut near, mut far) = (end.constant(0.0), end);
        three!(axis => {
            let one = (P::splat_f32(end.simd(), bounds.low[axis]) - self.origins[0][axis]) * self.inverse[axis];
            let other = (P::splat_f32(end.simd(), bounds.high[axis]) - self.origins[1][axis]) * self.inverse[axis];
            (near, far) = (near.max(one.min(other)), far.min(one.max(other)));
        });
        near.le(far * (1.0 + ROUNDING)).bits()
    }
}

pub struct ScatteredTraversal<'a, P> {
    bvh: &'a Bvh,
    slabs: Slabs<P>,
    /// Each node on the way down, with its next child.
    stack: [(&'a Node, usize); DEPTH],
    height: usize,
}

impl<'a, P: Plain> ScatteredTraversal<'a, P> {
    #[inline(always)]
    pub fn new(bvh: &'a Bvh, ray: &Ray<P>) -> Self {
        Self { bvh, slabs: Slabs::new(ray), stack: [(&bvh.root, 0); DEPTH], height: 1 }
    }

    /// The next leaf that any of `lanes` may meet before the distance `end`, and those lanes.
    #[inline(always)]
    pub fn next(&mut self, lanes: u16, end: P) -> Option<(&'a [u32], u16)> {
        while self.height > 0 && lanes != 0 {
            let (node, child) = self.stack[self.height - 1];
            if child == usize::from(node.children) {
                self.height -= 1;
                continue;
            }
            self.stack[self.height - 1].1 += 1;
            let corner = |side: usize| three!(axis => node.sides[axis][side][child]).into();
            let first = node.first[child] as usize;
            match (self.slabs.meet(&Aabb { low: corner(0), high: corner(1) }, end) & lanes, node.count[child]) {
                (0, _) => {}
                (_, 0) => (self.stack[self.height], self.height) = ((&node.inner[first], 0), self.height + 1),
                (met, count) => return Some((&self.bvh.items[first..][..count.into()], met)),
            }
        }
        None
    }
}
