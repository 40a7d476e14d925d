//! A test of frusta against a box, which costs a tenth of a test against what is in it.

use crate::math::{Mask, Plain, Real, three};
use crate::trace::ray::Ray;
use glam::DVec3;

/// Far above the rounding of the test, and of those that it spares.
const MARGIN: f64 = 1e-4;

/// On each axis, all the rays of a lane lie between a low and a high line.
pub struct Cones<P> {
    /// The start of each line, and the inverse of its slope.
    lines: [[[P; 2]; 2]; 3],
    /// The lanes of which nothing is known.
    unknown: u16,
}

impl<P: Plain> Cones<P> {
    #[inline(always)]
    pub fn new<V: Real<Base = P, S = P::S>>(Ray { origin, direction, .. }: &Ray<V>) -> Self {
        let (margin, swing) = (origin.magnitude() * MARGIN, direction.magnitude() * 1e-6);
        let mut size = margin + swing;
        let lines = three!(axis => {
            let (start, shift) = (origin[axis].value(), origin[axis].radius() + margin);
            let (slope, swing) = (direction[axis].value(), direction[axis].radius() + swing);
            size = size + shift + swing;
            [[start - shift, (slope - swing).recip().clamp(-1e20, 1e20)], [start + shift, (slope + swing).recip().clamp(-1e20, 1e20)]]
        });
        Self { lines, unknown: !size.below(1e15).bits() }
    }

    /// The lanes that may meet the box with these corners before the distance `end`.
    #[inline(always)]
    pub fn meet(&self, [low, high]: &[DVec3; 2], end: P) -> u16 {
        let (mut near, mut far, margin) = (end.constant(0.0), end * (1.0 + MARGIN), low.abs().max(high.abs()) * MARGIN);
        three!(axis => {
            let [[lowest, first], [highest, second]] = self.lines[axis];
            let (one, other) = ((-lowest + (high[axis] + margin[axis])) * first, (-highest + (low[axis] - margin[axis])) * second);
            let (leaves, enters) = (first.above(0.0), second.above(0.0));
            near = near.max(one.only(!leaves)).max(other.only(enters));
            far = far.min(P::select(leaves, one, far)).min(P::select(enters, far, other));
        });
        !far.lt(near).bits() | self.unknown
    }
}
