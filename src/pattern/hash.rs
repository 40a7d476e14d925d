//! Random numbers as a function of a key, so that a sample is the same whenever and wherever it is taken.
//!
//! Named patterns keep their points across releases, so nothing here may change.

use crate::math::Single;
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u32x16};

/// Wellons's `lowbias32`, on any type with the given wrapping product.
macro_rules! lowbias {
    ($x:ident, $times:path) => {{
        let x = $times($x ^ ($x >> 16), 0x7feb_352d_u32);
        let x = $times(x ^ (x >> 15), 0x846c_a68b_u32);
        x ^ (x >> 16)
    }};
}

/// A one-to-one map under which each bit of the input flips each bit of the output half of the time.
#[inline(always)]
pub(crate) fn mix<S: Simd>(x: u32x16<S>) -> u32x16<S> {
    lowbias!(x, std::ops::Mul::mul)
}

/// [`mix`] for one number.
#[inline(always)]
pub(crate) fn mix_one(x: u32) -> u32 {
    lowbias!(x, u32::wrapping_mul)
}

/// Another key, unrelated to `key` and to that of any other `purpose`.
#[inline(always)]
pub(crate) fn derive<S: Simd>(key: u32x16<S>, purpose: u32) -> u32x16<S> {
    mix(key ^ mix_one(!purpose))
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
pub(super) fn split_mix(state: u64) -> u64 {
    let x = state.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// A key for the pixel in each lane.
#[inline(always)]
pub(crate) fn pixel_key<S: Simd>(seed: u64, x: i32x16<S>, y: i32x16<S>) -> u32x16<S> {
    let seed = split_mix(seed);
    let (x, y): (u32x16<S>, u32x16<S>) = (x.bitcast(), y.bitcast());
    mix(mix(x ^ seed as u32) + mix(y ^ (seed >> 32) as u32))
}

/// Whole numbers below 2^31 as floats.
#[inline(always)]
pub(crate) fn float<S: Simd>(whole: u32x16<S>) -> Single<S> {
    Single(whole.bitcast::<i32x16<S>>().to_float::<f32x16<S>>())
}

/// The top 24 bits as a number in [0, 1).
#[inline(always)]
pub(crate) fn unit<S: Simd>(bits: u32x16<S>) -> Single<S> {
    float(bits >> 8) * (1.0 / f64::from(1 << 24))
}

/// Where `index` goes under a random permutation of 0..`count` that `key` chooses in each lane.
///
/// A one-to-one map on the next power of two is repeated until it lands inside (Kensler 2013). A last rotation
/// makes every place equally likely, whatever the flaws of that map.
#[inline(always)]
pub(super) fn permute<S: Simd>(index: u32, count: u32, key: u32x16<S>) -> u32x16<S> {
    let mask = count.next_power_of_two() - 1;
    let shift = mask.count_ones().div_ceil(2).max(1);
    let keys = [key, derive(key, 0), derive(key, 1), derive(key, 2)];
    let mut place = u32x16::splat(key.simd, index);
    let mut outside = place.simd_eq(place);
    while outside.any_true() {
        let mut next = place;
        for key in keys {
            next = (next * ((key >> 15) | 1) + key) & mask;
            next = next ^ (next >> shift);
        }
        place = outside.select(next, place);
        outside = place.simd_ge(count);
    }
    let turn: u32x16<S> = (unit(derive(key, 3)) * f64::from(count)).0.to_int::<i32x16<S>>().bitcast();
    let place = place + turn.min(count - 1);
    place.simd_ge(count).select(place - count, place)
}
