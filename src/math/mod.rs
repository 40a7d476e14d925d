//! Numbers in SIMD lanes, and the choice of instruction set.
//!
//! Shading is written once, over [`Real`]: sixteen lanes of `f32` ([`Single`]), of `f64` ([`Double`]), of dual
//! numbers ([`Jet`]) or of affine forms ([`Affine`]). The lane count and the order of every sum are fixed, and
//! nothing fuses a multiply with an add, so each instruction set gives the same bits.
//!
//! Code on lanes must be `#[inline(always)]` all the way down from a [`dispatch!`] or an [`apart!`], closures too.
//! One call that is not inlined is compiled for the baseline CPU, and runs ten times slower with the same result.

mod affine;
mod constant;
mod cpu;
mod distribution;
mod double;
mod jet;
mod marks;
pub(crate) mod morton;
mod polynomial;
mod quadrature;
mod real;
mod single;
mod span;
mod vector;

pub(crate) use affine::Affine;
pub(crate) use constant::Constant;
pub(crate) use cpu::{Cpu, apart, apart_if, dispatch, dispatch_narrow, lane_op};
pub(crate) use distribution::{GUIDES, chance, choose, choose_guided, guides, running_sums};
pub(crate) use double::Double;
pub(crate) use jet::Jet;
pub(crate) use marks::Marks;
pub(crate) use polynomial::polynomial_through;
pub(crate) use quadrature::{gauss_legendre, gauss_rule};
pub(crate) use real::{Mask, Plain, Real};
pub(crate) use single::{Single, finite};
pub(crate) use span::Span;
pub(crate) use vector::{V3, four, three};

/// The number of samples that travel together.
pub(crate) const LANES: usize = 16;

/// One number for each lane, outside the registers.
pub(crate) type Packet<T = f32> = [T; LANES];

/// Premultiplied red, green, blue and alpha.
pub(crate) type Rgba<T = f32> = [Packet<T>; 4];

/// The bits of the first `count` lanes, or of all if there are not that many.
#[inline(always)]
pub(crate) fn first_lanes(count: usize) -> u16 {
    ((1_u32 << count.min(LANES)) - 1) as u16
}

/// The bits of the lanes that lie in `range`, where the lanes count on from `first`.
#[inline]
pub(crate) fn lanes_within<T: Copy + Into<i64>>(first: T, range: &std::ops::Range<T>) -> u16 {
    let below = |end: T| first_lanes((end.into() - first.into()).max(0) as usize);
    below(range.end) & !below(range.start)
}

/// The vector in one lane of three packets.
#[inline(always)]
pub(crate) fn in_lane(packets: &[Packet<f64>; 3], lane: usize) -> glam::DVec3 {
    glam::DVec3::new(packets[0][lane], packets[1][lane], packets[2][lane])
}

/// The lanes whose bits are set, lowest first.
#[inline(always)]
pub(crate) fn lanes_in(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lane)
    })
}

#[cfg(test)]
mod tests;
