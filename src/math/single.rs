//! Sixteen lanes of `f32`, with elementary functions that use nothing but arithmetic.
//!
//! Each function reduces its argument exactly and sums a Taylor series, cut where the next term is below 1e-7.

use super::real::{constant_operands, operator, plain_items};
use super::{Double, Mask, Packet, Plain, Real, four, lane_op};
use fearless_simd::{Simd, f32x16, i32x16, prelude::*};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, SQRT_2, TAU};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Single<S: Simd>(pub f32x16<S>);

operator!(Single, Add add, |a, b| Self(a.0 + b.0));
operator!(Single, Sub sub, |a, b| Self(a.0 - b.0));
operator!(Single, Mul mul, |a, b| Self(a.0 * b.0));
operator!(Single, Div div, |a, b| Self(a.0 / b.0));
constant_operands!(Single: Add add, Sub sub, Mul mul);

impl<S: Simd> std::ops::Neg for Single<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Single<S> {
    /// Adds the lanes to the first sixteen numbers of `sums`.
    #[inline(always)]
    pub fn add_into(self, sums: &mut [f32]) {
        let packet: &mut Packet = sums.first_chunk_mut().expect("sums are padded to whole packets");
        *packet = (Self::load(self.token(), packet) + self).store();
    }
}

/// The lanes in which every channel is finite.
#[inline(always)]
pub(crate) fn finite<S: Simd, const C: usize>(colour: [Single<S>; C]) -> u16 {
    // Times zero, anything else is NaN.
    let mut zero = colour[0] * 0.0;
    for &channel in &colour[1..] {
        zero = zero * channel;
    }
    zero.0.simd_eq(0.0).bits()
}

/// The coefficients `first * ratio^k / (start + step * k)!` for k from 0.
const fn factorial_series<const N: usize>(first: f64, ratio: f64, start: usize, step: usize) -> [f64; N] {
    let mut terms = [first; N];
    let mut k = 1;
    while k < N {
        terms[k] = terms[k - 1] * ratio;
        let mut factor = start + step * (k - 1) + 1;
        while factor <= start + step * k {
            terms[k] /= factor as f64;
            factor += 1;
        }
        k += 1;
    }
    terms
}

/// The coefficients `first * sign^k / (2k + 1)` for k from 0.
const fn odd_series<const N: usize>(first: f64, sign: f64) -> [f64; N] {
    let mut terms = [first; N];
    let mut k = 1;
    while k < N {
        terms[k] = terms[k - 1] * sign * (2 * k - 1) as f64 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
}

impl<S: Simd> Single<S> {
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut sum = self.constant(coefficients[N - 1]);
        for k in (0..N - 1).rev() {
            sum = sum * self + coefficients[k];
        }
        sum
    }

    /// The sums of neighbouring lanes: its own eight, then the `other`'s.
    #[inline(always)]
    fn pairwise(self, other: Self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.unzip_low(other.0) + self.0.unzip_high(other.0)))
    }

    /// The sum of each of sixteen packets, row by row.
    #[inline(always)]
    pub fn sums(packets: [[Self; 4]; 4]) -> Self {
        let [a, b, c, d] = four!(row => {
            let [a, b, c, d] = packets[row];
            a.pairwise(b).pairwise(c.pairwise(d))
        });
        a.pairwise(b).pairwise(c.pairwise(d))
    }

    /// In each lane, the next one's number.
    #[inline(always)]
    pub fn following(self) -> Self {
        Self(self.0.rotate_elements_left::<1>())
    }

    /// The sum of the lanes, in an order that is the same on every processor.
    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.reduce_sum()
    }
}

impl<S: Simd> Real for Single<S> {
    plain_items!();

    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        lane_op!(S, self.simd(), self.0.simd_lt(other.0))
    }

    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        lane_op!(S, self.simd(), self.0.simd_le(other.0))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        lane_op!(S, yes.simd(), Self(mask.select(yes.0, no.0)))
    }

    // On x86 the instructions treat NaN and signed zeros as the trait's selects do. Elsewhere they do not.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.min(other.0)))
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.max(other.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn floor(self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.floor()))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lane_op!(S, self.simd(), Self(self.0.sqrt()))
    }

    #[inline(always)]
    fn sin_turns(self) -> Self {
        lane_op!(S, self.simd(), {
            let turn = self - Self(self.0.round_ties_even());
            let quarter = turn.min(-turn + 0.5).max(-turn - 0.5);
            quarter * (quarter * quarter).polynomial(const { factorial_series::<6>(TAU, -TAU * TAU, 1, 2) })
        })
    }

    #[inline(always)]
    fn exp2(self) -> Self {
        lane_op!(S, self.simd(), {
            // The exponent fields of -127 and 128 are those of zero and infinity.
            let limited = self.constant(-127.0).max(self.constant(128.0).min(self));
            let whole = limited.round();
            let exponent = whole.max(self.constant(-127.0)).0.to_int::<i32x16<S>>() + 127;
            Self((exponent << 23).bitcast())
                * (limited - whole).polynomial(const { factorial_series::<8>(1.0, LN_2, 0, 1) })
        })
    }

    #[inline(always)]
    fn log2(self) -> Self {
        lane_op!(S, self.simd(), {
            let bits: i32x16<S> = self.0.bitcast();
            let exponent = (bits - (FRAC_1_SQRT_2 as f32).to_bits() as i32) >> 23;
            let mantissa = Self((bits - (exponent << 23)).bitcast());
            let ratio = (mantissa - 1.0) / (mantissa + 1.0);
            let series = ratio * (ratio * ratio).polynomial(const { odd_series::<5>(2.0 * LOG2_E, 1.0) });
            let special = Self::select(self.le(self.constant(0.0)), self.sqrt() + f64::NEG_INFINITY, self);
            Self::select(self.above(0.0) & self.below(f64::INFINITY), Self(exponent.to_float()) + series, special)
        })
    }
}

impl<S: Simd> Plain for Single<S> {
    type Scalar = f32;
    const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

    #[inline(always)]
    fn token(self) -> S {
        self.0.simd
    }

    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Self::splat_f32(simd, value as f32)
    }

    #[inline(always)]
    fn load(simd: S, values: &Packet) -> Self {
        Self(f32x16::from_slice(simd, values))
    }

    #[inline(always)]
    fn store(self) -> Packet {
        self.0.into()
    }

    #[inline(always)]
    fn from_f32(simd: S, values: &Packet) -> Self {
        Self::load(simd, values)
    }

    #[inline(always)]
    fn splat_f32(simd: S, value: f32) -> Self {
        Self(f32x16::splat(simd, value))
    }

    #[inline(always)]
    fn to_f32(self) -> Packet {
        self.store()
    }

    #[inline(always)]
    fn from_f64(simd: S, values: &Packet<f64>) -> Self {
        Self::load(simd, &Double::load(simd, values).to_f32())
    }

    #[inline(always)]
    fn to_f64(self) -> Packet<f64> {
        Double::from_f32(self.simd(), &self.store()).store()
    }

    #[inline(always)]
    fn angle_turns(self, x: Self) -> Self {
        lane_op!(S, self.simd(), {
            let (across, up) = (x.abs(), self.abs());
            let (small, large) = (across.min(up), across.max(up));
            // Past tan(pi / 8), the angle is measured from the diagonal.
            let steep = (large * (SQRT_2 - 1.0)).lt(small);
            let tangent = Self::select(steep, small - large, small) / Self::select(steep, small + large, large);
            let series = tangent * (tangent * tangent).polynomial(const { odd_series::<8>(1.0 / TAU, -1.0) });
            let octant = Self::select(steep, series + 0.125, series).only(!large.le(self.constant(0.0)));
            let quadrant = Self::select(across.lt(up), -octant + 0.25, octant);
            let half = Self::select(x.below(0.0), -quadrant + 0.5, quadrant);
            Self::select(self.below(0.0), -half, half)
        })
    }
}
