//! Bounds from sixteen independent runs of randomised quasi-Monte Carlo (Owen 1995), one in each lane.
//!
//! Every cell of the [`Profile`]'s lattice is sampled once, for all the pixels over it, until its variance fits its
//! share of theirs. Cells are independent, so a pixel's variance is the sum of theirs, and no cell looks at another.

mod cell;
mod sobol;
mod strata;
mod toned;

use super::{Keep, Pixel, Profile, within};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::math::Packet;
use crate::settings::Plan;
use crate::signal::View;
use cell::{Scratch, Share};
use rayon::prelude::*;

/// The fraction of the bounds that is allowed to fail.
pub(super) const MISS_RATE: f64 = 0.01;
/// Light may be left out that is fainter than this share of the tolerance. It is well within [`LEAST`].
pub(super) const NEGLIGIBLE_SHARE: f64 = 1.0 / 256.0;
/// Student's t at 15 degrees of freedom, exceeded 0.2% of the time. The rest of the miss rate is for the several
/// channels, for skewed runs, and for stopping when the spread happens to look small.
const STANDARD_ERRORS: f64 = 3.733;
/// No bound is below this part of the tolerance, for the ranges that rule out hidden features are not proved.
const LEAST: f64 = 0.125;
/// Sampling aims at this part of the tolerance. The rest is for rounding, and for the kernel's polynomials.
const AIM: f64 = 0.98;
/// The cells along a block's border are sampled again for its neighbours, which under Mitchell wastes 1%.
const BLOCK: u32 = 512;
/// How many taps' results are in memory at once.
const BATCH: usize = 1 << 16;

pub(super) struct Sampler<'a> {
    view: &'a View,
    /// The same, for where the tone may act on each sample.
    toned: View,
    profile: &'a Profile,
    seed: u64,
    tolerance: f64,
    /// The side of the part of a cell that the kernel reaches.
    reach: f64,
    /// Place p in cell c is at c + `origin` + p `spread` in the image. Only `point` has no spread.
    origin: f64,
    spread: f64,
    /// The part of a pixel's variance that each tap may bring, along one axis.
    shares: Vec<f64>,
}

impl<'a> Sampler<'a> {
    pub fn new(plan: &'a Plan, profile: &'a Profile, tolerance: f64) -> Self {
        let (reach, origin, spread) = match plan.filter.is_point() {
            true => (1.0, 0.5, 0.0),
            false => ((2.0 * plan.filter.radius()).min(1.0), profile.origin, 1.0),
        };
        // Variance goes with the square of the weight. A lower power keeps the faint taps from setting the pace.
        let sizes: Vec<f64> = profile.peaks.iter().map(|peak| peak * peak.sqrt()).collect();
        let shares = sizes.iter().map(|size| size / sizes.iter().sum::<f64>()).collect();
        Self {
            view: &plan.view,
            toned: View { tones_samples: true, ..plan.view.clone() },
            profile,
            seed: plan.seed,
            tolerance,
            reach,
            origin,
            spread,
            shares,
        }
    }

    pub fn integrate(&self, window: Rect, control: &Control, keep: &mut Keep) -> Result<()> {
        let mut done = 0;
        for block in window.cut([BLOCK; 2]) {
            let [start, end] = [done, done + block.pixels()].map(|pixels| pixels as f64 / window.pixels() as f64);
            self.block(block, control.part(start, end), keep)?;
            done += block.pixels();
        }
        Ok(())
    }

    /// A bright cell takes the tolerance as relative to itself. That can leave a dim pixel beside it short, so such
    /// pixels are worked out again, with a lower ceiling on the brightness that their cells may count.
    fn block(&self, block: Rect, mut control: Control, keep: &mut Keep) -> Result<()> {
        let mut leeways = vec![f64::INFINITY; block.pixels()];
        for ceiling in [f64::MAX, 64.0, 8.0, 1.0] {
            let wanted: Vec<bool> = leeways.iter().map(|&leeway| leeway > ceiling).collect();
            if !wanted.contains(&true) {
                continue;
            }
            self.gather(block, &wanted, ceiling, &control, &mut |index, sum| {
                let pixel = self.finish(sum);
                let brightest = pixel.value.abs().max_element();
                let met = within(pixel.bound + brightest * f64::from(f32::EPSILON), self.tolerance, brightest);
                leeways[index] = if met { 0.0 } else { sum.leeway };
                if ceiling > 1.0 && leeways[index] > 1.0 {
                    return Ok(());
                }
                keep(block.x + index as u32 % block.width, block.y + index as u32 / block.width, pixel)
            })?;
            control = control.part(1.0, 1.0);
        }
        Ok(())
    }

    /// What the cells give to the `wanted` pixels of a block, added up in reading order. Each sum goes to `complete`
    /// with the pixel's index, soon after its last cell.
    fn gather(
        &self,
        block: Rect,
        wanted: &[bool],
        ceiling: f64,
        control: &Control,
        complete: &mut dyn FnMut(usize, &Share) -> Result<()>,
    ) -> Result<()> {
        let taps = self.profile.taps as u32;
        let over = |[x, y]: [u32; 2]| {
            Rect::whole([taps; 2]).places().enumerate().filter_map(move |(tap, [across, down])| {
                let (column, row) = (x.checked_sub(block.x + across)?, y.checked_sub(block.y + down)?);
                (column < block.width && row < block.height).then(|| (tap, (row * block.width + column) as usize))
            })
        };
        let lattice = Rect { width: block.width + taps - 1, height: block.height + taps - 1, ..block };
        let cells: Vec<_> = lattice.places().filter(|&cell| over(cell).any(|(_, pixel)| wanted[pixel])).collect();
        let each = (BATCH / (taps * taps) as usize).min(4096).max(4 * rayon::current_num_threads());
        let (mut sums, mut completed) = (vec![Share::default(); block.pixels()], 0);
        for (index, batch) in cells.chunks(each).enumerate() {
            let sample = |scratch: &mut Scratch, &cell: &[u32; 2]| self.cell(cell, ceiling, scratch, control);
            // Costly cells lie side by side, so the threads must share them in small pieces.
            let shares = batch.par_iter().with_max_len(16).map_init(Scratch::default, sample);
            for (&cell, shares) in batch.iter().zip(shares.collect::<Result<Vec<_>>>()?) {
                over(cell).for_each(|(tap, pixel)| sums[pixel].add(&shares[tap]));
            }
            let next_row = cells.get((index + 1) * each).map_or(lattice.height, |[_, y]| y - block.y);
            let ready = (next_row.saturating_sub(taps - 1) * block.width) as usize;
            (completed..ready).filter(|&pixel| wanted[pixel]).try_for_each(|pixel| complete(pixel, &sums[pixel]))?;
            completed = ready;
            control.report((index * each + batch.len()) as f64 / cells.len() as f64);
        }
        Ok(())
    }

    fn finish(&self, sum: &Share) -> Pixel {
        let sampling = (STANDARD_ERRORS * sum.variance.sqrt()).max(sum.unseen).max(LEAST * self.tolerance);
        let kernel = self.profile.error_in_plane(sum.value.abs().max_element().max(self.toned.peak().min(1e3)));
        Pixel { value: sum.value, bound: sampling + sum.undefined + kernel }
    }
}

/// The sum of the lanes, by halves, which is a fixed order that still runs in vectors.
#[inline(always)]
fn total(mut lanes: Packet<f64>) -> f64 {
    for width in [8, 4, 2, 1] {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
    }
    lanes[0]
}
