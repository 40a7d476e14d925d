//! The range of some colours, which is what `contrast` and `whitted` decide by.

use std::array::from_fn;

/// The least and the greatest value of each channel.
#[derive(Clone, Copy)]
pub(super) struct Spread(pub [[f32; 4]; 2]);

impl Spread {
    pub const EMPTY: Self = Self([[f32::INFINITY; 4], [f32::NEG_INFINITY; 4]]);

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        let (Self([low, high]), Self([other_low, other_high])) = (self, other);
        Self([from_fn(|c| lesser(low[c], other_low[c])), from_fn(|c| greater(high[c], other_high[c]))])
    }
}

// No NaN comes this far, and these are one instruction each where `f32::min` and `f32::max` are several.
#[inline(always)]
pub(in crate::render) fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(in crate::render) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
