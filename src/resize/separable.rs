//! The two passes of a separable kernel, on lanes.
//!
//! There is no intermediate image, whose page faults would cost more than the arithmetic (benches/resize.rs). Each
//! thread takes a band of the output, and sweeps down it one tile at a time, keeping only the few rows that lie between
//! the passes.
#![allow(clippy::needless_range_loop, reason = "an iterator's adapters are not always inlined, which loses the lanes")]

use super::anti_ringing::Ranges;
use super::axis::{BLOCK, Span};
use crate::image::Image;
use crate::math::{Cpu, dispatch};
use crate::parallel;
use fearless_simd::{Simd, f32x4, f32x16, prelude::*};
use std::array::from_fn;
use std::borrow::Cow;
use std::ops::Range;

/// Rows go through the horizontal pass in groups, which share the weights and hide the latency of an addition.
const GROUP: usize = 4;
/// Each band starts with nothing in its cache, so there are just enough of them to even out the threads.
const BANDS_PER_THREAD: usize = 8;
/// Neighbouring bands share a kernel's height of their source, which would outweigh a thinner band than this.
const LEAST_BAND_ROWS: usize = 16;
/// The width of a tile in the wider image. The rows between the passes then fit in an L2 cache.
const TILE_PIXELS: usize = 2048;
/// Neighbouring tiles share a kernel's width of their source. With this many new pixels, that is a few percent.
const LEAST_TILE_COLUMNS: usize = 128;

pub(super) fn resize(
    cpu: Cpu,
    image: &Image,
    output: &mut Image,
    [columns, rows]: &[Vec<Span>; 2],
    anti_ringing: bool,
) {
    let (channels, old_width, width) = (image.channels(), image.width() as usize, columns.len());
    let tile_columns = (TILE_PIXELS * width / width.max(old_width)).max(LEAST_TILE_COLUMNS);
    let band_rows = rows.len().div_ceil(rayon::current_num_threads() * BANDS_PER_THREAD).max(LEAST_BAND_ROWS);
    // Going across first reads the source once and in order, which is faster though it takes more sums
    // (benches/resize.rs). That changes when the height shrinks much more than the width, or so much that the rows
    // between the passes no longer fit in the cache.
    let down_first =
        f64::from(image.height()) / rows.len() as f64 > (2.0 * old_width as f64 / width as f64).clamp(1.0, 8.0);

    let bands = output.values_mut().chunks_mut(band_rows * width * channels);
    parallel::for_each(bands.zip(rows.chunks(band_rows)), |(band, rows)| {
        for (columns, left) in columns.chunks(tile_columns).zip((0..).step_by(tile_columns)) {
            let start = columns.iter().map(|span| span.first).min().unwrap_or(0);
            let end = columns.iter().map(|span| span.pixels().end).max().unwrap_or(0);
            let tile = Tile { cpu, image, reads: start..end, columns };
            let part = left * channels..(left + columns.len()) * channels;
            let mut output: Vec<_> =
                band.chunks_exact_mut(width * channels).map(|row| &mut row[part.clone()]).collect();
            if down_first {
                tile.down_then_across(rows, &mut output)
            } else {
                tile.across_then_down(rows, &mut output)
            }
            if anti_ringing {
                tile.hold(rows, &mut output);
            }
        }
    });
}

/// Some columns of the output, and the columns of the image that they read.
struct Tile<'a> {
    cpu: Cpu,
    image: &'a Image,
    reads: Range<usize>,
    columns: &'a [Span],
}

impl Tile<'_> {
    /// It is a copy only where it crosses the border of an image that repeats.
    fn source_row(&self, y: usize) -> Cow<'_, [f32]> {
        let ([width, height], channels) = (self.image.size().map(|side| side as usize), self.image.channels());
        let row = &self.image.values()[y % height * width * channels..][..width * channels];
        let (start, length) = (self.reads.start % width * channels, self.reads.len() * channels);
        let wrapped = || row[start..].iter().chain(row.iter().cycle()).take(length).copied().collect();
        row.get(start..start + length).map_or_else(wrapped, Cow::Borrowed)
    }

    /// Hands `work` the rows that `span` weighs.
    fn with_rows(&self, span: &Span, work: impl FnOnce(&[&[f32]])) {
        let rows: Vec<_> = span.pixels().map(|y| self.source_row(y)).collect();
        work(&rows.iter().map(|row| &**row).collect::<Vec<_>>());
    }

    fn hold(&self, spans: &[Span], output: &mut [&mut [f32]]) {
        let (mut ranges, mut found) = (Ranges::default(), 0..0);
        for (span, output) in spans.iter().zip(output) {
            // When enlarging, several new rows weigh the same old ones.
            if span.pixels() != std::mem::replace(&mut found, span.pixels()) {
                self.with_rows(span, |rows| ranges.find(self.cpu, rows));
            }
            ranges.hold(self.cpu, self.columns, self.reads.start, output);
        }
    }

    fn down_then_across(&self, spans: &[Span], output: &mut [&mut [f32]]) {
        let mut between: [Vec<f32>; GROUP] = from_fn(|_| vec![0.0; self.reads.len() * self.image.channels()]);
        for (spans, output) in spans.chunks(GROUP).zip(output.chunks_mut(GROUP)) {
            for (span, row) in spans.iter().zip(&mut between) {
                self.with_rows(span, |rows| self.down(&span.weights, rows, row));
            }
            self.across(between.each_ref().map(Vec::as_slice), output);
        }
    }

    fn across_then_down(&self, spans: &[Span], output: &mut [&mut [f32]]) {
        // A ring of groups of rows, long enough for any span wherever it starts within a group.
        let slots = spans.iter().map(|span| span.weights.len().div_ceil(GROUP) + 1).max().unwrap_or(1);
        let mut ring: Vec<[Vec<f32>; GROUP]> = vec![from_fn(|_| vec![0.0; output[0].len()]); slots];
        let mut held = vec![None; slots];
        for (span, output) in spans.iter().zip(output) {
            for group in span.first / GROUP..span.pixels().end.div_ceil(GROUP) {
                if held[group % slots].replace(group) != Some(group) {
                    let rows: [_; GROUP] = from_fn(|row| self.source_row(group * GROUP + row));
                    self.across(
                        rows.each_ref().map(|row| &**row),
                        &mut ring[group % slots].each_mut().map(Vec::as_mut_slice),
                    );
                }
            }
            let rows: Vec<_> = span.pixels().map(|y| &ring[y / GROUP % slots][y % GROUP][..]).collect();
            self.down(&span.weights, &rows, output);
        }
    }

    /// `output` may have fewer rows than a group.
    fn across(&self, rows: [&[f32]; GROUP], output: &mut [&mut [f32]]) {
        match self.image.channels() {
            3 => dispatch!(self.cpu, simd => across::<_, 3>(simd, self, rows, output)),
            _ => dispatch!(self.cpu, simd => across::<_, 4>(simd, self, rows, output)),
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
        for tap in start..end {
            let (terms, weight) = (term(tap), V::splat(simd, weights[tap]));
            for n in 0..N {
                sums[n] += terms[n] * weight;
            }
        }
        if weights.len() <= BLOCK {
            return sums;
        }
        for n in 0..N {
            totals[n] += sums[n];
        }
        start = end;
    }
    totals
}

/// The horizontal pass. The lanes are the channels of one pixel.
///
/// Channels are moved one by one: `copy_from_slice` stays a call, which makes a whole resize twice as slow.
#[inline(always)]
fn across<S: Simd, const CHANNELS: usize>(simd: S, tile: &Tile<'_>, rows: [&[f32]; GROUP], output: &mut [&mut [f32]]) {
    for x in 0..tile.columns.len() {
        let Span { first, weights } = &tile.columns[x];
        let mut runs: [&[[f32; CHANNELS]]; GROUP] = [&[]; GROUP];
        for row in 0..GROUP {
            runs[row] = &rows[row].as_chunks().0[first - tile.reads.start..][..weights.len()];
        }
        let sums = weighted_sums(
            simd,
            weights,
            #[inline(always)]
            |tap| {
                let mut pixels = [f32x4::splat(simd, 0.0); GROUP];
                for row in 0..GROUP {
                    let pixel = &runs[row][tap];
                    pixels[row] = [pixel[0], pixel[1], pixel[2], pixel[CHANNELS - 1]].simd_into(simd);
                }
                pixels
            },
        );
        for row in 0..GROUP {
            if let Some(output) = output.get_mut(row) {
                let pixel = &mut output.as_chunks_mut::<CHANNELS>().0[x];
                for channel in 0..CHANNELS {
                    pixel[channel] = sums[row][channel];
                }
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
                for n in 0..VECTORS {
                    vectors[n] = f32x16::from_slice(simd, &values[16 * n..][..16]);
                }
                vectors
            },
        );
        for n in 0..VECTORS {
            sums[n].store_slice(&mut output[16 * n..][..16]);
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
