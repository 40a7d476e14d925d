//! Holds each new value within the range of the old ones that it weighs, which removes a kernel's overshoot.
//!
//! The range over a rectangle separates as a sum does: first down the rows, and then across.
#![allow(clippy::needless_range_loop, reason = "an iterator's adapters are not always inlined, which loses the lanes")]

use super::axis::Span;
use crate::math::{Cpu, dispatch};
use fearless_simd::{Simd, f32x4, f32x16, prelude::*};

/// The least and the greatest of each value of some rows, and one more, so that a last RGB pixel fills four lanes.
#[derive(Default)]
pub(super) struct Ranges {
    least: Vec<f32>,
    greatest: Vec<f32>,
}

impl Ranges {
    /// Finds them for `rows`, which are of one length.
    pub fn find(&mut self, cpu: Cpu, rows: &[&[f32]]) {
        self.least.resize(rows[0].len() + 1, 0.0);
        self.greatest.resize(rows[0].len() + 1, 0.0);
        dispatch!(cpu, simd => down(simd, rows, self));
    }

    /// Clamps a new row, whose `columns` weigh the rows' pixels. The first of those is column `start` of the image.
    pub fn hold(&self, cpu: Cpu, columns: &[Span], start: usize, output: &mut [f32]) {
        match output.len() / columns.len() {
            3 => dispatch!(cpu, simd => across::<_, 3>(simd, self, columns, start, output)),
            _ => dispatch!(cpu, simd => across::<_, 4>(simd, self, columns, start, output)),
        }
    }
}

// Processors differ in the `min` of a NaN, but then the sum is NaN too, and stays so. They also differ in that of 0 and
// -0, so a limit of either is made 0 by adding 0.

#[inline(always)]
fn down<S: Simd>(simd: S, rows: &[&[f32]], ranges: &mut Ranges) {
    let length = rows[0].len();
    for strip in 0..length / 16 {
        let mut least = f32x16::splat(simd, f32::INFINITY);
        let mut greatest = -least;
        for row in 0..rows.len() {
            let values = f32x16::from_slice(simd, &rows[row][16 * strip..][..16]);
            (least, greatest) = (least.min(values), greatest.max(values));
        }
        least.store_slice(&mut ranges.least[16 * strip..][..16]);
        greatest.store_slice(&mut ranges.greatest[16 * strip..][..16]);
    }
    for place in length / 16 * 16..length {
        ranges.least[place] = rows.iter().fold(f32::INFINITY, |least, row| least.min(row[place]));
        ranges.greatest[place] = rows.iter().fold(f32::NEG_INFINITY, |greatest, row| greatest.max(row[place]));
    }
}

#[inline(always)]
fn across<S: Simd, const CHANNELS: usize>(
    simd: S,
    ranges: &Ranges,
    columns: &[Span],
    start: usize,
    output: &mut [f32],
) {
    for x in 0..columns.len() {
        let mut least = f32x4::splat(simd, f32::INFINITY);
        let mut greatest = -least;
        for column in columns[x].pixels() {
            let place = (column - start) * CHANNELS;
            least = least.min(f32x4::from_slice(simd, &ranges.least[place..][..4]));
            greatest = greatest.max(f32x4::from_slice(simd, &ranges.greatest[place..][..4]));
        }
        let pixel = &mut output.as_chunks_mut::<CHANNELS>().0[x];
        for channel in 0..CHANNELS {
            let (value, least, greatest) = (pixel[channel], least[channel] + 0.0, greatest[channel] + 0.0);
            let raised = if value < least { least } else { value };
            pixel[channel] = if raised > greatest { greatest } else { raised };
        }
    }
}
