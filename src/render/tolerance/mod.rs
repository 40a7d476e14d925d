//! Renders to a tolerance.
//!
//! The image plane is cut into cells, about a pixel wide. Each cell is reduced to a few moments ([`block`]), by exact
//! integration where the signal's bounds allow it and by sampling where they do not ([`net`]). Pixels are weighted
//! sums of those moments ([`stencil`], [`strip`]). Cells are always integrated in the same whole blocks, so any window
//! has the bits of the whole.

mod block;
mod cell;
mod moments;
mod net;
mod stencil;
mod strip;

use super::strips::Strips;
use super::{Keep, Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::math::{LANES, Plain, Rgba, Single, dispatch};
use crate::settings::Plan;
use crate::signal::{Bounds, Points};
use fearless_simd::Simd;
use std::mem::take;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use stencil::Stencil;
use strip::Strip;

/// The tolerance is this many standard errors. A normal error is within 2.58 of them 99% of the time, and the rest is
/// for the noise in estimating one.
const STANDARD_ERRORS: f64 = 2.8;
/// Above 1 the tolerance is relative. A negative lobe can leave a pixel dark beside a bright cell, but it weighs that
/// cell less than a tenth.
const MOST_SCALE_WITH_LOBES: f32 = 8.0;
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
    /// The variance that a cell no brighter than 1 may have, and the most that a brighter one may scale its root.
    variance: f32,
    most_scale: f32,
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
    pub fn new(plan: &'a Plan, tolerance: f64, max_spp: u32) -> Self {
        let peak = plan.view.info.peak.min(plan.view.clamp.map_or(f64::INFINITY, |most| most.max(1.0)));
        // The stencil's misfit may take a quarter of the tolerance.
        let stencil = Stencil::new(&plan.filter, tolerance / (4.0 * peak.clamp(0.1, BRIGHTEST_STEP)), max_spp);
        let allowed = (tolerance / STANDARD_ERRORS).powi(2) / stencil.gain();
        let misfit = (stencil.misfit * peak.min(BRIGHTEST_STEP) / STANDARD_ERRORS).powi(2) / stencil.gain();
        Self {
            plan,
            channels: plan.view.channels(),
            tolerance: tolerance as f32,
            variance: ((allowed - misfit).max(allowed / 2.0) as f32).max(f32::MIN_POSITIVE),
            most_scale: if stencil.has_negative_lobes { MOST_SCALE_WITH_LOBES } else { 1e9 },
            misfit_variance: misfit as f32,
            most_samples: (max_spp / stencil.phases.len().pow(2) as u32).max(1),
            peak: peak as f32,
            mean_weight: if plan.view.info.compact { MEANS_BESIDE_COSTLY_SAMPLES } else { 1.0 },
            strip_rows: (stencil.taps - 1).max(1).next_multiple_of(block::ROWS) as u32,
            stencil,
        }
    }

    /// The columns, or the rows, of the cells that a stretch of pixels takes in.
    fn cells_under(&self, start: u32, length: u32) -> Range<u32> {
        start..start + length + self.stencil.taps as u32 - 1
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
        self.plan.view.values(points, &pairs, 0.0, out);
    }

    /// About how many samples a whole cell needs for an edge of this `jump`. N stratified samples leave a standard
    /// error of 0.3 `jump` N^(-3/4); here the 4/3 power is 1.25, which needs only square roots.
    #[inline(always)]
    fn samples_for_edge(&self, jump: f32, variance: f32) -> f32 {
        let ratio = jump / variance.sqrt();
        (0.3 * ratio * ratio.sqrt().sqrt()).max(ratio * unseen_share(false))
    }

    /// Adds a strip's `lines` to a row of the output, and judges the row if it is then complete.
    fn deliver<'b>(&self, row: &mut OutputRow, mut lines: impl Iterator<Item = &'b [f32]>) -> Tally {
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
        for (variance, pixel) in take(&mut row.variances).into_iter().zip(row.pixels.chunks_exact(self.channels)) {
            if variance > largest || variance > allowed {
                let scale = pixel[..3].iter().fold(f32::MAX, |least, value| least.min(value.abs())).max(1.0);
                let relative = variance / (scale * scale);
                (largest, pixels_over) = (relative.max(largest), pixels_over + u64::from(relative > allowed));
            }
        }
        Tally { pixels_over, estimated_error: largest.sqrt() * STANDARD_ERRORS as f32, ..Tally::default() }
    }
}

/// Adds the next `N` of the `lines` to the channels of the `pixels`, or if it `is_first` puts them there.
fn interleave<'a, const N: usize>(pixels: &mut [f32], lines: &mut impl Iterator<Item = &'a [f32]>, is_first: bool) {
    let pixels = pixels.as_chunks_mut::<N>().0;
    let lines: [&[f32]; N] = std::array::from_fn(|_| &lines.next().expect("a strip has every channel")[..pixels.len()]);
    for (x, pixel) in pixels.iter_mut().enumerate() {
        for (value, line) in pixel.iter_mut().zip(lines) {
            *value = if is_first { line[x] } else { *value + line[x] };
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
                dropped: take(&mut strip.block.nets.dropped),
                ..Tally::default()
            };
            for y in top.saturating_sub(reach).max(tile.y)..(top + self.strip_rows).min(tile.y + tile.height) {
                let mut row = rows[(y - tile.y) as usize].lock().expect("no thread panics while it holds a row");
                let judged = self.deliver(&mut row, strip.lines(self, tile, (y + reach - top) as usize));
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
