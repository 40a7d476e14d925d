//! The first two dimensions of Sobol's sequence in lanes, under Owen's scrambling by hashing (Burley 2020).
//!
//! Any 2^k points from a multiple of 2^k on have one point in each cell of every 2^a by 2^(k-a) grid.

use super::hash::{derive, mix, unit};
use crate::math::{Single, morton};
use fearless_simd::{Simd, i32x16, prelude::*, u32x16};

/// The upper halves of every group of 32, 16, 8, 4 and 2 bits, with the width of a half.
const HALVES: [(u32, u32); 5] =
    [(0xffff_0000, 16), (0xff00_ff00, 8), (0xf0f0_f0f0, 4), (0xcccc_cccc, 2), (0xaaaa_aaaa, 1)];

#[inline(always)]
fn reverse<S: Simd>(mut bits: u32x16<S>) -> u32x16<S> {
    for (upper, width) in HALVES {
        bits = ((bits & upper) >> width) | ((bits << width) & upper);
    }
    bits
}

/// Multiplies by Pascal's triangle modulo 2, which is the matrix of the second dimension.
#[inline(always)]
fn pascal<S: Simd>(mut bits: u32x16<S>) -> u32x16<S> {
    for (upper, width) in HALVES {
        bits = bits ^ ((bits & upper) >> width);
    }
    bits
}

/// Flips each bit by a hash of the bits below it: Laine and Karras's permutation, with Vegdahl's constants.
/// The lowest bit flips with the key's lowest.
#[inline(always)]
fn scramble<S: Simd>(bits: u32x16<S>, key: u32x16<S>) -> u32x16<S> {
    let bits = ((bits ^ (bits * 0x3d20_adea)) + key) * ((key >> 16) | 1);
    let bits = bits ^ (bits * 0x0552_6c56);
    bits ^ (bits * 0x53a2_2864)
}

/// Point `index` of van der Corput's sequence, which is the first dimension, as `key` scrambles it.
#[inline(always)]
pub(crate) fn radical_inverse<S: Simd>(index: u32x16<S>, key: u32x16<S>) -> Single<S> {
    unit(reverse(scramble(index, key)))
}

/// Point `index` in [0, 1)^2 of the sequence that the two `keys` scramble.
#[inline(always)]
pub(crate) fn point<S: Simd>(index: u32x16<S>, keys: [u32x16<S>; 2]) -> [Single<S>; 2] {
    [radical_inverse(index, keys[0]), radical_inverse(pascal(index), keys[1])]
}

/// Of the four points from `first` on, a multiple of 4, the index of the one in the given halves of x and y.
#[inline(always)]
pub(super) fn index_in_quadrant<S: Simd>(first: u32, [right, low]: [u32; 2], keys: [u32x16<S>; 2]) -> u32x16<S> {
    // Before scrambling, the top bit of x is the index's lowest, and the top bit of y is its parity.
    let odd = (keys[0] ^ right) & 1;
    let second = (keys[1] ^ odd ^ (low ^ first.count_ones())) & 1;
    (second << 1) | odd | first
}

/// Numbers the first `count` points anew along Morton's curve, so that those with near numbers are near each other
/// (Ahmed and Wonka 2020). `index` is the point's own, or that of the first of its four.
#[inline(always)]
pub(super) fn index_by_place<S: Simd>(index: u32, count: u32, [x, y]: [Single<S>; 2]) -> u32x16<S> {
    // Each set bit of the count stands for a run of 2^bits points, with one in each of as many cells of the curve.
    let bits = (index ^ count).ilog2();
    (((spread(x) << 1) | spread(y)) >> (30 - bits)) | (index >> bits << bits)
}

/// The first 15 bits of a number in [0, 1), with a zero before each.
#[inline(always)]
fn spread<S: Simd>(number: Single<S>) -> u32x16<S> {
    morton::spread((number * 32768.0).0.to_int::<i32x16<S>>().bitcast())
}

/// In place of a dimension, asks [`padded_or_seed`] for a seed.
pub(crate) const PATH: u32 = u32::MAX;

/// [`padded`], or for [`PATH`] the index and the key themselves, as two fractions of 24 bits. A path of light may
/// need dozens of dimensions, and most end early, so it makes each from that seed when it gets there.
#[inline(always)]
pub(crate) fn padded_or_seed<S: Simd>(index: u32x16<S>, key: u32x16<S>, dimension: u32) -> [Single<S>; 2] {
    if dimension == PATH { [unit(index << 8), unit(mix(key ^ (index >> 24)))] } else { padded(index, key, dimension) }
}

/// The index and the key in a seed of [`padded_or_seed`].
#[inline(always)]
pub(crate) fn of_seed<S: Simd>([index, key]: [Single<S>; 2]) -> [u32x16<S>; 2] {
    let scale = f64::from(1 << 24);
    [(index * scale).0.to_int::<i32x16<S>>().bitcast(), (key * scale).0.to_int::<i32x16<S>>().bitcast()]
}

/// Point `index` of a sequence whose order is shuffled too, so that each `dimension` is stratified but unrelated to
/// the others. Aligned runs of indexes stay aligned runs.
#[inline(always)]
pub(crate) fn padded<S: Simd>(index: u32x16<S>, key: u32x16<S>, dimension: u32) -> [Single<S>; 2] {
    // Counted from the top, so that no sample's index, which also derives keys, meets these.
    let purpose = u32::MAX - 16 - 3 * dimension;
    let shuffled = reverse(scramble(reverse(index), derive(key, purpose)));
    point(shuffled, [derive(key, purpose - 1), derive(key, purpose - 2)])
}
