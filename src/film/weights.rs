//! A kernel as the film uses it: the weight of a sample in each pixel that it reaches.
//!
//! A *tap* is such a pixel, counted from the sample's own along one axis. A sample in a known half of its pixel
//! reaches one tap fewer than it might, which under a radius of 2 leaves 16 of 25.

use super::BATCH;
use super::fit::{self, Piece, Table};
use crate::kernel::Kernel;
use crate::math::{Plain, Real, Single, Span};
use fearless_simd::Simd;
use std::f64::consts::TAU;
use std::ops::Range;

const SPANS: [(Span, [f64; 2]); 3] = [(Span::Low, [0.0, 0.5]), (Span::High, [0.5, 1.0]), (Span::Whole, [0.0, 1.0])];

/// Any kernel but `point`, prepared for lanes.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// For each of [`SPANS`].
    taps: [Range<i32>; 3],
    form: Form,
    /// The largest weight of one sample.
    peak: f64,
    /// The volume of the kernel below zero.
    negative: f64,
    normalizes: bool,
}

#[derive(Clone, Debug)]
enum Form {
    /// For each of [`SPANS`], the pieces of each tap.
    Fitted(Vec<Vec<Vec<Piece>>>),
    Tabled(Table),
    Radial(Table),
}

impl Weights {
    pub fn new(kernel: &Kernel) -> Self {
        let radius = kernel.radius();
        // A sample at the offset u is u - 1/2 - tap from a tap's centre, and reaches it from -radius up to radius.
        let taps =
            SPANS.map(|(_, [start, end])| (start + 0.5 - radius).floor() as i32..(end - 0.5 + radius).ceil() as i32);

        // Neither the peak nor the negative volume needs more than the midpoint rule's few digits.
        const STEPS: u32 = 1024;
        let step = radius / f64::from(STEPS);
        let profile = |x: f64| if kernel.is_radial() { kernel.value_2d(x, 0.0) } else { kernel.value(x) };
        let values: Vec<(f64, f64)> =
            (0..STEPS).map(|k| (f64::from(k) + 0.5) * step).map(|x| (x, profile(x))).collect();
        let height = values.iter().fold(0.0, |most, (_, value)| value.abs().max(most));
        let below = values.iter().map(|&(x, value)| (x, (-value).max(0.0) * step));

        let (form, peak, negative) = if kernel.is_radial() {
            (Form::Radial(Table::new(radius, profile)), height, below.map(|(x, area)| TAU * x * area).sum())
        } else {
            let fit_span = |(taps, (_, offsets)): (&Range<i32>, (Span, [f64; 2]))| {
                taps.clone().map(|tap| fit::pieces(kernel, height, f64::from(tap) + 0.5, offsets)).collect()
            };
            let fitted: Option<_> = taps.iter().zip(SPANS).map(fit_span).collect();
            let form = fitted.map_or_else(|| Form::Tabled(Table::new(radius, profile)), Form::Fitted);
            let lobes: f64 = below.map(|(_, area)| 2.0 * area).sum();
            (form, height * height, 2.0 * lobes * (1.0 + lobes))
        };
        Self { taps, form, peak, negative, normalizes: kernel.normalizes() }
    }

    /// The most pixels by which a sample reaches beyond its own.
    pub fn reach(&self) -> u32 {
        self.taps(Span::Whole).start.unsigned_abs()
    }

    /// The taps that a sample in `span` can reach.
    pub fn taps(&self, span: Span) -> Range<i32> {
        self.taps[span as usize].clone()
    }

    /// For a radial kernel, the weight by the distance from a pixel's centre.
    pub fn radial(&self) -> Option<&Table> {
        match &self.form {
            Form::Radial(table) => Some(table),
            _ => None,
        }
    }

    /// Whether each sample has the weight 1 in its own pixel and none in any other.
    pub fn is_box(&self) -> bool {
        let Form::Fitted(spans) = &self.form else { return false };
        matches!(&spans[Span::Whole as usize][..], [tap] if matches!(&tap[..], [piece]
            if piece.from == f32::NEG_INFINITY && piece.coefficients == [1.0]))
    }

    /// The sum of weights above which a pixel may be divided by it, where `expected` is that sum on average.
    /// Nothing, if pixels are divided by `expected` itself.
    pub fn least_sum(&self, expected: f64) -> Option<f32> {
        // Under negative lobes a small sum is a difference of larger ones, and the quotient can be anything.
        // Without lobes, only the rounding of the weights themselves is unsafe.
        self.normalizes
            .then(|| (self.negative.min(super::LEAST_WEIGHT) * expected).max(self.peak / f64::from(1 << 20)) as f32)
    }

    /// Sets `out[tap][sample]` to the weight along one axis of up to [`BATCH`] packets of `offsets`, all in `span`,
    /// for each of [`Weights::taps`] in turn. A radial kernel has no such weights, and gets the squared distances.
    #[inline(always)]
    pub fn fill<S: Simd>(&self, span: Span, offsets: &[Single<S>], out: &mut [[Single<S>; BATCH]]) {
        for (index, (tap, out)) in self.taps(span).zip(out).enumerate() {
            let centre = f64::from(tap) + 0.5;
            match &self.form {
                Form::Fitted(spans) => evaluate(&spans[span as usize][index], offsets, out),
                Form::Tabled(table) => {
                    for (out, &offset) in out.iter_mut().zip(offsets) {
                        *out = table.at((offset - centre).abs());
                    }
                }
                Form::Radial(_) => {
                    for (out, &offset) in out.iter_mut().zip(offsets) {
                        *out = (offset - centre) * (offset - centre);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn evaluate<S: Simd>(pieces: &[Piece], offsets: &[Single<S>], out: &mut [Single<S>; BATCH]) {
    // With its length known, a cubic is unrolled and its coefficients stay in registers.
    if let [piece] = pieces
        && let (f32::NEG_INFINITY, Ok(cubic)) = (piece.from, <[f32; 4]>::try_from(&piece.coefficients[..]))
    {
        for (sample, &offset) in offsets.iter().enumerate() {
            out[sample] = piece.at(offset, &cubic);
        }
        return;
    }
    for (out, &offset) in out.iter_mut().zip(offsets) {
        let mut weight = offset.constant(0.0);
        for piece in pieces {
            let reached = Single::splat_f32(offset.simd(), piece.from).le(offset);
            weight = Single::select(reached, piece.at(offset, &piece.coefficients), weight);
        }
        *out = weight;
    }
}
