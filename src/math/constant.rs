//! Numbers that the innermost loops read.

use super::{Plain, Real};
use glam::DVec3;

/// Some numbers, kept rounded to `f32` as well. Lanes of `f32` can take those straight from memory, where rounding
/// each anew for every packet made up a quarter of the instructions for a plain scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Constant<const N: usize> {
    single: [f32; N],
    double: [f64; N],
}

impl<const N: usize> Constant<N> {
    pub fn new(values: impl Into<[f64; N]>) -> Self {
        let double = values.into();
        Self { single: double.map(|value| value as f32), double }
    }

    pub fn exact(&self) -> [f64; N] {
        self.double
    }

    /// One of the numbers, as an operand for `R`.
    #[inline(always)]
    pub fn at<R: Real>(&self, index: usize) -> f64 {
        if R::Base::ROUNDING > f64::EPSILON { self.single[index].into() } else { self.double[index] }
    }

    /// The three numbers from `first` on, as an operand for `R`.
    #[inline(always)]
    pub fn vector<R: Real>(&self, first: usize) -> DVec3 {
        DVec3::new(self.at::<R>(first), self.at::<R>(first + 1), self.at::<R>(first + 2))
    }
}
