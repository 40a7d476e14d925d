//! Images as continuous signals: interpolated, wrapped, prefiltered and bounded.
//!
//! Positions are in texels, with texel (i, j) covering [i, i + 1) x [j, j + 1) and row 0 on top. Every prefilter tends
//! to the bitmap's own interpolation as its footprint shrinks, and holds the footprint fixed when it is differentiated.

mod bounds;
mod dual;
mod ewa;
mod footprint;
mod interpolate;
mod lanes;
mod mean;
mod mosaic;
mod projected;
mod pyramid;
mod ranges;
mod sums;
mod texels;

use super::prefilter::{HIGHEST_ORDER, Lookup, Prefilter};
use crate::error::Result;
use crate::kernel::Kernel;
use crate::math::Plain;
use dual::Taps;
use glam::{DAffine2, DVec2, DVec4, Vec4};
use interpolate::Interpolant;
use std::fmt;
use std::sync::OnceLock;
pub(crate) use texels::Texels;

/// What lies beyond a bitmap's border.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

impl Wrap {
    pub const NAMES: [(&str, Self); 3] = [("repeat", Self::Repeat), ("clamp", Self::Clamp), ("mirror", Self::Mirror)];

    /// The texel, of `size` in a line, that stands at `index`.
    #[inline(always)]
    pub fn index(self, index: i64, size: usize) -> usize {
        match self {
            Self::Repeat => modulo(index, size),
            Self::Clamp => index.min(size as i64 - 1).max(0) as usize,
            Self::Mirror => {
                let index = modulo(index, 2 * size);
                index.min(2 * size - 1 - index)
            }
        }
    }

    /// As [`Wrap::index`] of some whole numbers and of the next ones, in lanes. What is not finite gets any texel.
    #[inline(always)]
    fn pair<P: Plain>(self, index: P, size: usize) -> [P; 2] {
        let (last, period) = (size as f64 - 1.0, if self == Self::Mirror { 2 * size } else { size } as f64);
        let mut pair = [index, index + 1.0];
        if self != Self::Clamp {
            let rest = index - (index * period.recip()).floor() * period;
            // The product may have rounded to the wrong side of a whole number.
            let rest =
                rest + index.constant(period).only(rest.below(0.0)) - index.constant(period).only(!rest.below(period));
            pair = [rest, (rest + 1.0).only(rest.below(period - 1.0))];
        }
        if self == Self::Mirror {
            pair = [pair[0].min(-pair[0] + (period - 1.0)), pair[1].min(-pair[1] + (period - 1.0))];
        }
        // `max` replaces NaN.
        [
            pair[0].max(index.constant(0.0)).min(index.constant(last)),
            pair[1].max(index.constant(0.0)).min(index.constant(last)),
        ]
    }
}

/// Avoids dividing where it can, as that costs more than all the rest of a lookup.
#[inline(always)]
fn modulo(index: i64, period: usize) -> usize {
    match period {
        _ if period & (period - 1) == 0 => index as usize & (period - 1),
        _ if (index as u64) < period as u64 => index as usize,
        _ => index.rem_euclid(period as i64) as usize,
    }
}

/// Each table is built once, by the first caller, and on one thread: a pool's thread that waited for help inside a
/// `OnceLock` could be handed a job that waits for the same lock.
pub(crate) struct Bitmap {
    pub image: Texels,
    pub interpolate: Kernel,
    pub wrap: [Wrap; 2],
    interpolant: Interpolant,
    peak: OnceLock<f64>,
    grain: OnceLock<f64>,
    pyramid: OnceLock<Result<Vec<Texels>>>,
    ranges: OnceLock<Result<Vec<ranges::Level>>>,
    mosaics: [[OnceLock<mosaic::Mosaic>; mosaic::LEVELS]; mosaic::LEVELS],
    /// One for each order, from 1.
    sums: [OnceLock<Result<sums::Table>>; HIGHEST_ORDER],
}

/// A blur is this many boxes: a tent.
const BLUR_ORDER: usize = 2;

/// Room for the weights along each axis, so that a packet allocates once.
type Scratch<const N: usize> = [Taps<N>; 2];

impl Bitmap {
    pub fn new(image: impl Into<Texels>, interpolate: Kernel, wrap: [Wrap; 2]) -> Self {
        let (interpolant, (peak, grain, pyramid, ranges, mosaics, sums)) =
            (Interpolant::new(&interpolate), Default::default());
        Self { image: image.into(), interpolate, wrap, interpolant, peak, grain, pyramid, ranges, mosaics, sums }
    }

    #[inline(always)]
    pub(super) fn size(&self) -> [usize; 2] {
        self.image.sides()
    }

    /// The largest magnitude in any finite texel.
    pub(super) fn peak(&self) -> f64 {
        *self.peak.get_or_init(|| self.image.peak().into())
    }

    /// Whether no lookup can overshoot the texels.
    pub(super) fn peak_holds(&self) -> bool {
        !matches!(self.interpolant, Interpolant::Curve(_))
    }

    /// From the unit square, whose top is at v = 1.
    #[inline(always)]
    pub(super) fn unit_square_to_texels(&self) -> DAffine2 {
        let (width, height) = (self.size()[0] as f64, self.size()[1] as f64);
        DAffine2::from_cols(DVec2::X * width, DVec2::Y * -height, DVec2::Y * height)
    }

    pub(crate) fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        match prefilter.bitmaps {
            None => Ok(()),
            Some(Lookup::Trilinear { .. } | Lookup::Ewa) => self.pyramid().map(drop),
            Some(Lookup::Sat { .. } | Lookup::Glassner) => self.sums(1).map(drop),
            Some(Lookup::Repeated { order }) => self.sums(order).map(drop),
        }
    }

    /// As [`Bitmap::prepare`], for [`Bitmap::blurred`].
    pub(super) fn prepare_blur(&self) -> Result<()> {
        self.sums(BLUR_ORDER).map(drop)
    }

    /// The texel that stands at a place in the wrapped plane.
    #[inline(always)]
    fn wrapped(&self, image: &Texels, column: i64, row: i64) -> Vec4 {
        let [width, height] = image.sides();
        image.at(self.wrap[0].index(column, width), self.wrap[1].index(row, height))
    }
}

/// A texel for a table, where one that is not finite would spoil many others.
#[inline(always)]
fn finite_texel(image: &Texels, column: usize, row: usize) -> DVec4 {
    let texel = image.at(column, row);
    Vec4::select(texel.is_finite_mask(), texel, Vec4::ZERO).as_dvec4()
}

/// A table, built by `build` if this is its first use.
fn built<T>(table: &OnceLock<Result<T>>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    table.get_or_init(build).as_ref().map_err(Clone::clone)
}

impl fmt::Debug for Bitmap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bitmap({:?}, {}, {:?})", self.size(), self.interpolate, self.wrap)
    }
}

#[cfg(test)]
mod tests;
