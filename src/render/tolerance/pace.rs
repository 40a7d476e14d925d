//! Finds the tolerance that takes a given time, by timing small patches from all over the image.

use super::Tolerance;
use super::block::{Block, Place};
use crate::control::Control;
use crate::error::Result;
use crate::math::{dispatch, lanes_within};
use crate::settings::Plan;
use rayon::prelude::*;
use std::time::Instant;

/// The tolerances that may be chosen. Above the range every cell has its fewest samples.
const RANGE: [f64; 2] = [1e-4, 0.5];
/// A patch is 8 by 2 cells, and one in this many is timed. All trials together take about twice the last.
const PATCH: [u32; 2] = [8, 2];
const THINNING: usize = 32;
/// The time grows as the inverse of the tolerance to a power between these: 4/3 at edges, and 2 in noise.
const POWERS: [f64; 2] = [1.2, 2.1];

impl Tolerance<'_> {
    /// The seconds that the whole crop would take.
    fn estimated_seconds(&self, control: &Control) -> Result<f64> {
        let crop = self.plan.crop;
        let (columns, rows) = (self.cells_under(crop.x, crop.width), self.cells_under(crop.y, crop.height));
        let (across, down) = (columns.len().div_ceil(PATCH[0] as usize), rows.len().div_ceil(PATCH[1] as usize));
        let count = (across * down).div_ceil(THINNING);
        let time = |block: &mut Block, index: usize| {
            // A Fibonacci lattice.
            let (x, y) = ((index as f64 * 0.618_033_988_749_895 + 0.5).fract(), (index as f64 + 0.5) / count as f64);
            let corner = [
                columns.start + (x * across as f64) as u32 * PATCH[0],
                rows.start + (y * down as f64) as u32 * PATCH[1],
            ];
            let lanes = lanes_within(corner[0], &(corner[0]..columns.end.min(corner[0] + PATCH[0])));
            let wanted =
                [0, 1, 2, 3].map(|row| if row < PATCH[1] && rows.contains(&(corner[1] + row)) { lanes } else { 0 });
            let started = Instant::now();
            dispatch!(self.plan.view.cpu, simd => block.integrate(simd, self, Place { corner, phase: [0; 2], wanted }, control))?;
            Ok(started.elapsed().as_secs_f64())
        };
        let seconds: f64 = (0..count).into_par_iter().map_init(Block::new, time).sum::<Result<f64>>()?;
        let cells = across * down * self.stencil.phases.len().pow(2);
        Ok(seconds * cells as f64 / (count * rayon::current_num_threads()) as f64)
    }
}

/// The tolerance, to three figures, at which `plan` would be done `seconds` from now.
pub(in crate::render) fn tolerance_for(plan: &Plan, max_spp: u32, seconds: f64, control: &Control) -> Result<f64> {
    let (started, mut tolerance, mut before) = (Instant::now(), RANGE[1], None::<[f64; 2]>);
    loop {
        let takes = Tolerance::new(plan, tolerance, false, max_spp).estimated_seconds(control)?;
        let room = (seconds - started.elapsed().as_secs_f64()).max(0.0) / takes;
        let measured =
            before.map_or(POWERS[1], |[looser, took]| libm::log(takes / took) / libm::log(looser / tolerance));
        // Far from the goal the power still rises, as the least number of samples stops mattering.
        let is_close = room < 1.8;
        let power = if is_close { measured.max(POWERS[0]).clamp(POWERS[0], POWERS[1]) } else { POWERS[1] };
        let next = (tolerance / libm::pow(if is_close { room } else { room.min(12.0) }, power.recip()))
            .clamp(RANGE[0], RANGE[1]);
        if is_close || next == RANGE[0] {
            return Ok(format!("{next:.2e}").parse().unwrap_or(next));
        }
        (before, tolerance) = (Some([tolerance, takes]), next);
    }
}
