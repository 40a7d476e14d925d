//! Sixteen lanes of `f64`, for references. The elementary functions are those of the `libm` crate.

use super::real::{constant_operands, operator, plain_items};
use super::{LANES, Packet, Plain, Real, lane_op};
use fearless_simd::{Simd, f32x16, f64x8, prelude::*};
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Double<S: Simd>(f64x8<S>, f64x8<S>);

operator!(Double, Add add, |a, b| Self(a.0 + b.0, a.1 + b.1));
operator!(Double, Sub sub, |a, b| Self(a.0 - b.0, a.1 - b.1));
operator!(Double, Mul mul, |a, b| Self(a.0 * b.0, a.1 * b.1));
operator!(Double, Div div, |a, b| Self(a.0 / b.0, a.1 / b.1));
constant_operands!(Double: Add add, Sub sub, Mul mul);

impl<S: Simd> std::ops::Neg for Double<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<S: Simd> Double<S> {
    #[inline(always)]
    fn each(self, function: fn(f64) -> f64) -> Self {
        Self::load(self.simd(), &self.store().map(function))
    }
}

impl<S: Simd> Real for Double<S> {
    plain_items!();

    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        lane_op!(S, self.simd(), self.simd().narrow_mask64x8(self.0.simd_lt(other.0), self.1.simd_lt(other.1)))
    }

    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        lane_op!(S, self.simd(), self.simd().narrow_mask64x8(self.0.simd_le(other.0), self.1.simd_le(other.1)))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        lane_op!(S, yes.simd(), {
            let (low, high) = yes.simd().widen_mask32x16(mask);
            Self(low.select(yes.0, no.0), high.select(yes.1, no.1))
        })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }

    #[inline(always)]
    fn floor(self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.floor(), self.1.floor()))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.sqrt(), self.1.sqrt()))
    }

    #[inline(always)]
    fn sin_turns(self) -> Self {
        ((self - self.round()) * TAU).each(libm::sin)
    }

    #[inline(always)]
    fn exp2(self) -> Self {
        self.each(libm::exp2)
    }

    #[inline(always)]
    fn log2(self) -> Self {
        self.each(libm::log2)
    }
}

impl<S: Simd> Plain for Double<S> {
    type Scalar = f64;
    const ROUNDING: f64 = f64::EPSILON / 2.0;

    #[inline(always)]
    fn token(self) -> S {
        self.0.simd
    }

    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Self(f64x8::splat(simd, value), f64x8::splat(simd, value))
    }

    #[inline(always)]
    fn load(simd: S, values: &Packet<f64>) -> Self {
        Self(f64x8::from_slice(simd, &values[..LANES / 2]), f64x8::from_slice(simd, &values[LANES / 2..]))
    }

    #[inline(always)]
    fn store(self) -> Packet<f64> {
        let mut values = [0.0; LANES];
        self.0.store_slice(&mut values[..LANES / 2]);
        self.1.store_slice(&mut values[LANES / 2..]);
        values
    }

    #[inline(always)]
    fn from_f32(simd: S, values: &Packet) -> Self {
        let (low, high) = simd.widen_f32x16(f32x16::from_slice(simd, values));
        Self(low, high)
    }

    #[inline(always)]
    fn splat_f32(simd: S, value: f32) -> Self {
        Self::splat(simd, value.into())
    }

    #[inline(always)]
    fn to_f32(self) -> Packet {
        self.simd().narrow_f64x8(self.0, self.1).into()
    }

    #[inline(always)]
    fn from_f64(simd: S, values: &Packet<f64>) -> Self {
        Self::load(simd, values)
    }

    #[inline(always)]
    fn to_f64(self) -> Packet<f64> {
        self.store()
    }

    #[inline(always)]
    fn angle_turns(self, x: Self) -> Self {
        // Adding 0 turns -0 into 0.
        let (y, x) = ((self + 0.0).store(), (x + 0.0).store());
        Self::load(self.simd(), &std::array::from_fn(|lane| libm::atan2(y[lane], x[lane]) / TAU))
    }
}
