//! Renders to a tolerance.
//!
//! The image plane is cut into cells, about a pixel wide. Each cell is reduced to a few moments ([`block`]), by exact
//! integration where the signal's bounds allow it and by sampling where they do not ([`net`], [`progressive`]). Pixels are weighted
//! sums of those moments ([`stencil`], [`strip`]). Cells are always integrated in the same whole blocks, so any window
//! has the bits of the whole.

mod averaged;
mod block;
mod cell;
mod coarse;
mod levels;
mod moments;
mod net;
mod pace;
mod progressive;
mod row;
mod scale;
mod sparse;
mod stencil;
mod strip;

pub(super) use pace::tolerance_for;

use super::strips::Strips;
use super::{Keep, Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::math::{LANES, Plain, Rgba, Single, dispatch};
use crate::pattern::hash::{mix_one, pixel_key};
use crate::settings::Plan;
use crate::signal::{Bounds, Points, Tone, View};
use fearless_simd::{Simd, i32x16, prelude::*, u32x16};
use levels::PerChannel;
use scale::Scale;
use std::mem::take;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use stencil::Stencil;
use strip::Strip;

/// The tolerance is this many standard errors. A normal error is within 2.58 of them 99% of the time, and the rest is
/// for the noise in estimating one.
const STANDARD_ERRORS: f64 = 2.8;
/// The stencil is sized for steps up to this high. Pixels at a higher one are above 1, where the tolerance is relative.
const BRIGHTEST_STEP: f64 = 10.0;

/// Where samples have to walk a hierarchy, they cost far more than smaller squares of a texture do. So the errors of
/// means count this many times there, which gives a cleaner picture for nearly the same time.
const MEANS_BESIDE_COSTLY_SAMPLES: f64 = 5.0;

/// The standard error that is put down to details which no sample has met, as a share of what one sample on the
/// brightest of them would add. At 1 / [`STANDARD_ERRORS`], a detail that makes five tolerances gets five samples.
/// Where questions have narrowed the search, three times as many cost little.
fn unseen_share(is_sample_only: bool) -> f32 {
    (if is_sample_only { 1.0 } else { 3.0 }) / STANDARD_ERRORS as f32
}

pub(super) struct Tolerance<'a> {
    plan: &'a Plan,
    stencil: Stencil,
    channels: usize,
    tolerance: f32,
    /// The plan's view, for where the tone may act on each sample.
    toned: View,
    scale: Scale,
    /// The level up to which the scale is as good as 1, and whether the signal may be above it.
    least_scaled: f32,
    is_scaled: bool,
    /// Whether cells that only sampling can settle are sampled [whole](progressive).
    is_progressive: bool,
    /// The samples that such cells get [first](sparse), if any.
    sparse_samples: Option<u32>,
    /// Whether samples need to bring notes.
    takes_notes: bool,
    /// The variance that a cell may have, in units of its scale.
    variance: f32,
    /// What the stencil's misfit adds to the variance of a cell that is not a plane.
    misfit_variance: f32,
    /// The most evaluations of one cell, after the first.
    most_samples: u32,
    peak: f32,
    /// What the slack of a texture's mean is multiplied by.
    mean_weight: f64,
    /// At least `taps - 1`, so that a pixel is the sum of two strips at most, whose order cannot matter.
    strip_rows: u32,
}

impl<'a> Tolerance<'a> {
    pub fn new(plan: &'a Plan, tolerance: f64, in_codes: bool, max_spp: u32) -> Self {
        let (view, toned) = (&plan.view, View { tones_samples: true, ..plan.view.clone() });
        let (peak, least_scaled) = (toned.peak().max(f64::from(view.info.alpha)), if in_codes { 0.0 } else { 2.0 });
        // The stencil's misfit may take a quarter of the tolerance.
        let stencil = Stencil::new(&plan.filter, tolerance / (4.0 * peak.clamp(0.1, BRIGHTEST_STEP)), max_spp);
        let allowed = (tolerance / STANDARD_ERRORS).powi(2) / stencil.gain();
        let misfit = (stencil.misfit * peak.min(BRIGHTEST_STEP) / STANDARD_ERRORS).powi(2) / stencil.gain();
        Self {
            plan,
            channels: plan.view.channels(),
            tolerance: tolerance as f32,
            variance: ((allowed - misfit).max(allowed / 2.0) as f32).max(f32::MIN_POSITIVE),
            scale: Scale::new(in_codes, &stencil),
            least_scaled: least_scaled as f32,
            is_scaled: peak > least_scaled || !(view.info.peak_holds || view.info.has_surfaces),
            is_progressive: view.info.paths || (view.tones_means() && !view.grade.is_linear_up_to(view.info.peak)),
            sparse_samples: sparse::samples_at(tolerance).filter(|_| !in_codes),
            takes_notes: view.info.has_surfaces && (view.info.peak > 1.0 || view.grade.tone == Tone::Neutral),
            toned,
            misfit_variance: misfit as f32,
            most_samples: (max_spp / stencil.phases.len().pow(2) as u32).max(1),
            peak: peak as f32,
            mean_weight: if plan.view.info.compact { MEANS_BESIDE_COSTLY_SAMPLES } else { 1.0 },
            strip_rows: (stencil.taps - 1).max(1).next_multiple_of(levels::ROWS) as u32,
            stencil,
        }
    }

    /// The columns, or the rows, of the cells that a stretch of pixels takes in.
    fn cells_under(&self, start: u32, length: u32) -> Range<u32> {
        start..start + length + self.stencil.taps as u32 - 1
    }

    /// The key of the random numbers of the cell with this `name`.
    #[inline(always)]
    fn key<S: Simd>(&self, simd: S, name: [i32; 2]) -> u32x16<S> {
        pixel_key(self.plan.seed, i32x16::splat(simd, name[0]), i32x16::splat(simd, name[1]))
    }

    /// What the variance of a cell with these `weights` is multiplied by, so that a pixel can divide by its own scale.
    #[inline(always)]
    fn restored(&self, weights: PerChannel) -> f32 {
        if self.scale == Scale::Codes { 1.0 } else { weights[0].min(weights[1]).min(weights[2]).powi(-2) }
    }

    /// The point at `offset`, in the coordinates of the cell with this `centre`.
    #[inline(always)]
    fn position(&self, centre: [f32; 2], offset: [f32; 2]) -> [f32; 2] {
        let half = (self.stencil.side / 2.0) as f32;
        [centre[0] + offset[0] * half, centre[1] + offset[1] * half]
    }

    /// As [`Tolerance::position`], in lanes.
    #[inline(always)]
    fn points<S: Simd>(&self, centre: [f32; 2], [x, y]: [Single<S>; 2], live: u16) -> Points {
        let half = self.stencil.side / 2.0;
        Points { x: (x * half + f64::from(centre[0])).store(), y: (y * half + f64::from(centre[1])).store(), live }
    }

    /// Asks about the squares of this `depth` round the points.
    fn ask(&self, points: &[Points], depth: u32, out: &mut [Bounds]) {
        let (share, [_, slope, square, cube]) = (1.0 / f64::from(1 << depth), self.stencil.unevenness);
        let (tilt, bend) = (slope * share, (square + slope * slope / 2.0 + cube * share) * share * share);
        // An edge along an axis makes the same error in a whole line of squares, which count as unrelated.
        let in_line = share.sqrt().recip();
        self.plan.view.means(points, self.stencil.side * share, [tilt * in_line, bend * in_line], out);
    }

    /// The values at points where the bounds have shown that lens, lights and time make no difference.
    fn values_without_pairs(&self, points: &[Points], out: &mut [Rgba]) {
        let pairs = vec![[[0.5; LANES]; 2]; points.len() * self.plan.view.info.pairs];
        self.toned.values(points, &pairs, 0.0, out);
    }

    /// About how many samples a whole cell needs for an edge of this `jump`. N stratified samples leave a standard
    /// error of 0.3 `jump` N^(-3/4); here the 4/3 power is 1.25, which needs only square roots.
    #[inline(always)]
    fn samples_for_edge(&self, jump: f32) -> f32 {
        let ratio = jump / self.variance.sqrt();
        (0.3 * ratio * ratio.sqrt().sqrt()).max(ratio * unseen_share(false))
    }

    /// Adds a strip's `lines` to a row of the output, and judges the row if it is then complete.
    fn deliver<'b>(
        &self,
        row: &mut OutputRow,
        [left, y]: [u32; 2],
        mut lines: impl Iterator<Item = &'b [f32]>,
    ) -> Tally {
        let is_first = row.variances.is_empty();
        let add = |sum: &mut f32, value: &f32| *sum = if is_first { *value } else { *sum + value };
        match self.channels {
            3 => interleave::<3>(row.pixels, &mut lines, is_first),
            _ => interleave::<4>(row.pixels, &mut lines, is_first),
        }
        row.variances.resize(row.pixels.len() / self.channels, 0.0);
        for (sums, line) in [Some(&mut row.variances[..]), row.counts.as_deref_mut()].into_iter().zip(lines) {
            sums.unwrap_or_default().iter_mut().zip(line).for_each(|(sum, value)| add(sum, value));
        }
        row.strips -= 1;
        if row.strips > 0 {
            return Tally::default();
        }
        // The margin is for rounding, when every cell has spent just what it may.
        let (mut largest, mut pixels_over, allowed) =
            (0.0, 0, (self.tolerance / STANDARD_ERRORS as f32).powi(2) * 1.01);
        for ((variance, pixel), x) in
            take(&mut row.variances).into_iter().zip(row.pixels.chunks_exact(self.channels)).zip(left..)
        {
            if variance > largest || variance > allowed || variance.is_nan() {
                let scale = if self.scale == Scale::Codes {
                    1.0
                } else {
                    pixel[..3].iter().fold(1.0, |most, value| value.abs().max(most))
                };
                // `min` replaces NaN.
                let relative = (variance / (scale * scale)).min(f32::MAX);
                largest = relative.max(largest);
                pixels_over +=
                    u64::from(relative > allowed && counts_as_over(self.tolerance / relative.sqrt(), [x, y]));
            }
        }
        Tally { pixels_over, estimated_error: largest.sqrt() * STANDARD_ERRORS as f32, ..Tally::default() }
    }
}

/// Whether to count a `pixel` whose tolerance is only this many standard `errors`. Each is counted with its chance of
/// missing, and a margin, so that the count is the expected one. A hash of its place stands for the draw.
fn counts_as_over(errors: f32, [x, y]: [u32; 2]) -> bool {
    let chance = if errors <= 1.0 { 1.0 } else { 1.3 * libm::erfcf(errors * std::f32::consts::FRAC_1_SQRT_2) };
    mix_one(mix_one(x) ^ !y) as f32 <= chance * u32::MAX as f32
}

/// Adds the next `N` of the `lines` to the channels of the `pixels`, or if it `is_first` puts them there.
fn interleave<'a, const N: usize>(pixels: &mut [f32], lines: &mut impl Iterator<Item = &'a [f32]>, is_first: bool) {
    let pixels = pixels.as_chunks_mut::<N>().0;
    let lines: [&[f32]; N] = std::array::from_fn(|_| &lines.next().expect("a strip has every channel")[..pixels.len()]);
    for (c, line) in lines.iter().enumerate() {
        let pairs = pixels.iter_mut().zip(*line);
        if is_first {
            pairs.for_each(|(pixel, value)| pixel[c] = *value);
        } else {
            pairs.for_each(|(pixel, value)| pixel[c] += value);
        }
    }
}

/// A row of the tile, while strips add to it.
struct OutputRow<'a> {
    pixels: &'a mut [f32],
    counts: Option<&'a mut [f32]>,
    /// Empty before the first strip and after the last.
    variances: Vec<f32>,
    /// The strips that are still to come.
    strips: u32,
    /// Each strip's samples are counted with the first row that it adds to.
    tally: Tally,
}

impl Scheme for Tolerance<'_> {
    fn render(&self, tile: Rect, out: Patch<'_>, control: &Control) -> Result<Tally> {
        self.rows(tile, out, control, &|_, _, _| Ok(()))
    }

    fn stream(&self, tile: Rect, out: Patch<'_>, control: &Control, keep: &Keep) -> Result<()> {
        self.rows(tile, out, control, keep).map(drop)
    }

    fn streams(&self) -> bool {
        true
    }
}

impl Tolerance<'_> {
    /// Renders `tile`, and hands each row to `keep` when it is complete.
    fn rows(&self, tile: Rect, out: Patch<'_>, control: &Control, keep: &Keep) -> Result<Tally> {
        let strips = Strips(self.strip_rows as i32);
        let cells_under = |y, height| {
            let cells = self.cells_under(y, height);
            cells.start as i32..cells.end as i32
        };
        let mut counts = out.spp.into_iter().flatten();
        let rows: Vec<_> = (out.rows.into_iter().zip(tile.y..))
            .map(|(pixels, y)| (pixels, counts.next(), strips.over(cells_under(y, 1)).len() as u32))
            .map(|(pixels, counts, strips)| OutputRow {
                pixels,
                counts,
                variances: Vec::new(),
                strips,
                tally: Tally::default(),
            })
            .map(Mutex::new)
            .collect();
        let (cells, done) = (cells_under(tile.y, tile.height), AtomicU32::new(0));
        let count = strips.over(cells.clone()).len();
        strips.run(cells, |space, number| {
            let (strip, top) = (space.get_or_insert_with(|| Strip::new(self, tile)), number as u32 * self.strip_rows);
            dispatch!(self.plan.view.cpu, simd => strip.integrate(simd, self, tile, top, control))?;
            let (reach, mut tally) = (self.stencil.taps as u32 - 1, Tally::default());
            let mut taken = Tally {
                samples: take(&mut strip.block.samples),
                dropped: strip.block.take_dropped(),
                ..Tally::default()
            };
            for y in top.saturating_sub(reach).max(tile.y)..(top + self.strip_rows).min(tile.y + tile.height) {
                let mut row = rows[(y - tile.y) as usize].lock().expect("no thread panics while it holds a row");
                let judged = self.deliver(&mut row, [tile.x, y], strip.lines(self, tile, (y + reach - top) as usize));
                row.tally = row.tally + judged + take(&mut taken);
                if let OutputRow { pixels, counts, strips: 0, tally: share, .. } = &mut *row {
                    let patch = Patch { rows: vec![pixels], spp: counts.as_deref_mut().map(|counts| vec![counts]) };
                    keep(Rect { y, height: 1, ..tile }, &patch, *share)?;
                    tally = tally + *share;
                }
            }
            control.report(f64::from(done.fetch_add(1, Ordering::Relaxed) + 1) / count as f64);
            Ok(tally)
        })
    }
}
