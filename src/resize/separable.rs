//! The two passes of a separable kernel, on lanes.
//!
//! There is no intermediate image, whose page faults would cost more than the arithmetic (benches/resize.rs). A band
//! of the output keeps only the few rows that lie between the passes. The pass along the rows has the narrower
//! vectors, so it is given whichever of the two images has fewer rows.

use super::axis::{BLOCK, Span};
use crate::image::Image;
use crate::math::{Cpu, dispatch};
use fearless_simd::{Simd, f32x4, f32x16, prelude::*};
use rayon::prelude::*;
use std::array::from_fn;

/// Rows go through the horizontal pass in groups, which share the weights and hide the latency of an addition.
const GROUP: usize = 4;
/// Each band starts with nothing in its cache, so there are just enough of them to even out the threads.
const BANDS_PER_THREAD: usize = 8;

pub(super) fn resize(cpu: Cpu, image: &Image, output: &mut Image, [columns, rows]: &[Vec<Span>; 2]) {
    let channels = image.channels();
    let passes = Passes {
        cpu,
        source: image.values(),
        old_row: image.width() as usize * channels,
        new_row: columns.len() * channels,
        channels,
        columns,
    };
    let shrinks = rows.len() < image.height() as usize;
    let band = rows.len().div_ceil(rayon::current_num_threads() * BANDS_PER_THREAD).next_multiple_of(GROUP);
    output.values_mut().par_chunks_mut(band * passes.new_row).zip(rows.par_chunks(band)).for_each(|(band, rows)| {
        if shrinks { passes.down_then_across(rows, band) } else { passes.across_then_down(rows, band) }
    });
}

struct Passes<'a> {
    cpu: Cpu,
    source: &'a [f32],
    /// The number of values in a row of the source, and of the output.
    old_row: usize,
    new_row: usize,
    channels: usize,
    columns: &'a [Span],
}

impl Passes<'_> {
    fn down_then_across(&self, spans: &[Span], band: &mut [f32]) {
        let mut between = vec![0.0; GROUP * self.old_row];
        let mut rows = Vec::new();
        for (spans, output) in spans.chunks(GROUP).zip(band.chunks_mut(GROUP * self.new_row)) {
            for (span, row) in spans.iter().zip(between.chunks_exact_mut(self.old_row)) {
                rows.clear();
                rows.extend(self.source.chunks_exact(self.old_row).skip(span.first).take(span.weights.len()));
                self.down(&span.weights, &rows, row);
            }
            self.across(&between[..spans.len() * self.old_row], output);
        }
    }

    fn across_then_down(&self, spans: &[Span], band: &mut [f32]) {
        // A ring of groups of rows, long enough for any span wherever it starts within a group.
        let slots = spans.iter().map(|span| span.weights.len().div_ceil(GROUP) + 1).max().unwrap_or(1);
        let mut ring = vec![0.0; slots * GROUP * self.new_row];
        let mut held = vec![None; slots];
        for (span, output) in spans.iter().zip(band.chunks_exact_mut(self.new_row)) {
            let needed = span.first..span.first + span.weights.len();
            for group in needed.start / GROUP..needed.end.div_ceil(GROUP) {
                if held[group % slots].replace(group) != Some(group) {
                    let source = &self.source[group * GROUP * self.old_row..];
                    let source = &source[..source.len().min(GROUP * self.old_row)];
                    self.across(source, &mut ring[group % slots * GROUP * self.new_row..]);
                }
            }
            let row = |y: usize| &ring[y % (slots * GROUP) * self.new_row..][..self.new_row];
            self.down(&span.weights, &needed.map(row).collect::<Vec<_>>(), output);
        }
    }

    /// Resizes a group of rows, which may be short, into the start of `output`.
    fn across(&self, rows: &[f32], output: &mut [f32]) {
        let count = rows.len() / self.old_row;
        let rows = from_fn(|row| &rows[row.min(count - 1) * self.old_row..][..self.old_row]);
        let output = &mut output[..count * self.new_row];
        match self.channels {
            3 => dispatch!(self.cpu, simd => across::<_, 3>(simd, self.columns, rows, output)),
            _ => dispatch!(self.cpu, simd => across::<_, 4>(simd, self.columns, rows, output)),
        }
    }

    fn down(&self, weights: &[f32], rows: &[&[f32]], output: &mut [f32]) {
        dispatch!(self.cpu, simd => down(simd, weights, rows, output));
    }
}

/// `N` weighted sums at once. `term(tap)` gives the `N` vectors that go with `weights[tap]`.
#[inline(always)]
fn weighted_sums<S: Simd, V: SimdFloat<S, Element = f32>, const N: usize>(
    simd: S,
    weights: &[f32],
    term: impl Fn(usize) -> [V; N],
) -> [V; N] {
    let mut totals = [V::splat(simd, 0.0); N];
    let mut start = 0;
    while start < weights.len() {
        let end = weights.len().min(start + BLOCK);
        let mut sums = [V::splat(simd, 0.0); N];
        for (tap, weight) in (start..end).zip(&weights[start..end]) {
            let (terms, weight) = (term(tap), V::splat(simd, *weight));
            for n in 0..N {
                sums[n] = sums[n] + terms[n] * weight;
            }
        }
        if weights.len() <= BLOCK {
            return sums;
        }
        for n in 0..N {
            totals[n] = totals[n] + sums[n];
        }
        start = end;
    }
    totals
}

/// The horizontal pass. The lanes are the channels of one pixel.
#[inline(always)]
fn across<S: Simd, const CHANNELS: usize>(simd: S, spans: &[Span], rows: [&[f32]; GROUP], output: &mut [f32]) {
    let output = output.as_chunks_mut::<CHANNELS>().0;
    for (x, Span { first, weights }) in spans.iter().enumerate() {
        let mut runs: [&[[f32; CHANNELS]]; GROUP] = [&[]; GROUP];
        for row in 0..GROUP {
            runs[row] = &rows[row].as_chunks().0[*first..][..weights.len()];
        }
        let sums = weighted_sums(
            simd,
            weights,
            #[inline(always)]
            |tap| {
                let mut pixels = [f32x4::splat(simd, 0.0); GROUP];
                for row in 0..GROUP {
                    let mut pixel = [0.0; 4];
                    pixel[..CHANNELS].copy_from_slice(&runs[row][tap]);
                    pixels[row] = f32x4::from_slice(simd, &pixel);
                }
                pixels
            },
        );
        for (row, sum) in sums.iter().enumerate() {
            if let Some(pixel) = output.get_mut(row * spans.len() + x) {
                pixel.copy_from_slice(&sum.as_slice()[..CHANNELS]);
            }
        }
    }
}

/// The vertical pass. The lanes are neighbouring values of a row.
#[inline(always)]
fn down<S: Simd>(simd: S, weights: &[f32], rows: &[&[f32]], output: &mut [f32]) {
    // Four vectors of 16 are eight registers of AVX2: enough sums to keep the adders busy, with none spilled.
    const VECTORS: usize = 4;
    const STRIP: usize = VECTORS * 16;
    let rows = &rows[..weights.len()];
    let (strips, rest) = output.as_chunks_mut::<STRIP>();
    for (strip, output) in strips.iter_mut().enumerate() {
        let sums = weighted_sums(
            simd,
            weights,
            #[inline(always)]
            |tap| {
                let values = &rows[tap][strip * STRIP..][..STRIP];
                let mut vectors = [f32x16::splat(simd, 0.0); VECTORS];
                for (vector, values) in vectors.iter_mut().zip(values.as_chunks::<16>().0) {
                    *vector = f32x16::from_slice(simd, values);
                }
                vectors
            },
        );
        for (sum, output) in sums.iter().zip(output.as_chunks_mut::<16>().0) {
            sum.store_slice(output);
        }
    }
    for (place, output) in (strips.len() * STRIP..).zip(rest) {
        *output = weighted_sums(
            simd,
            weights,
            #[inline(always)]
            |tap| [f32x4::splat(simd, rows[tap][place])],
        )[0][0];
    }
}
