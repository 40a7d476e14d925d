//! Morton's curve, which takes the bits of the coordinates in turn.

use std::ops::{BitAnd, BitOr, Shl, Shr};

/// Runs of `run` ones that start every `run * stride` bits.
const fn mask(run: u32, stride: u32) -> u64 {
    let (mut mask, mut bit) = (0, 0);
    while bit < u64::BITS {
        mask |= ((bit % (run * stride) < run) as u64) << bit;
        bit += 1;
    }
    mask
}

/// The shift and the mask of each step that moves bit k to bit k `stride`, for runs of 16, 8, 4, 2 and 1 bits.
const fn steps(stride: u32) -> [(u32, u64); 5] {
    let (mut steps, mut step) = ([(0, 0); 5], 0);
    while step < 5 {
        let run = 16 >> step;
        steps[step] = (run * (stride - 1), mask(run, stride));
        step += 1;
    }
    steps
}

/// The place on the curve of a point with two or three coordinates. The first gives the lowest bit.
#[inline(always)]
pub(crate) fn encode<const N: usize>(point: [u32; N]) -> u64 {
    let spread =
        |bits: u32| const { steps(N as u32) }.iter().fold(bits.into(), |x: u64, (by, mask)| (x | x << by) & mask);
    (0..N).fold(0, |place, axis| place | spread(point[axis]) << axis)
}

/// Words of 32 bits in lanes.
pub(crate) trait Words:
    Copy + BitOr<Output = Self> + BitAnd<u32, Output = Self> + Shl<u32, Output = Self> + Shr<u32, Output = Self>
{
}

impl<S: fearless_simd::Simd> Words for fearless_simd::u32x16<S> {}

/// The low 16 bits of each lane, with a zero before each.
#[inline(always)]
pub(crate) fn spread<W: Words>(mut bits: W) -> W {
    for &(by, mask) in &const { steps(2) }[1..] {
        bits = (bits | (bits << by)) & mask as u32;
    }
    bits
}

/// Every other one of the low 16 bits of each lane, from the lowest, pushed together.
#[inline(always)]
pub(crate) fn compact<W: Words>(bits: W) -> W {
    let (steps, mut bits) = (const { steps(2) }, bits & 0x5555);
    for step in [4, 3, 2] {
        bits = (bits | (bits >> steps[step].0)) & steps[step - 1].1 as u32;
    }
    bits
}

#[cfg(test)]
mod tests {
    #[test]
    fn bit_k_of_each_coordinate_goes_to_its_turn() {
        for bit in 0..21 {
            assert_eq!(super::encode([0, 1 << bit]), 2 << (2 * bit));
            assert_eq!(super::encode([1 << bit, 0, 1 << bit]), 5 << (3 * bit));
        }
    }
}
