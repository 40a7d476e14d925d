//! Two-level sampling by contrast (Mitchell 1987, "Generating antialiased images at low sampling densities").
//!
//! Where the first samples of 3x3 pixels have a contrast (max - min) / (max + min) above a channel's threshold, the
//! pixels are sampled again at the higher count. The new samples replace the first, which keeps their strata whole
//! and their footprints alike.

use super::balance::Balance;
use super::first::FirstSamples;
use super::grid::{Grid, coarsened, holds, places, refined, runs, single};
use super::probe::{Layout, Probe};
use super::spread::{Spread, greater, lesser};
use crate::error::Result;
use crate::film::{Group, Region, Samples};
use crate::math::{LANES, Rgba, lanes_in};
use crate::settings::Window;
use std::array::from_fn;

/// The pixels on a side of a cell.
pub(super) const CELL: u32 = 3;

#[derive(Debug)]
pub(super) struct Contrast {
    pub first: Layout,
    /// None if it would be no denser.
    pub fine: Option<Layout>,
    pub thresholds: [f64; 3],
    pub window: Window,
}

impl Contrast {
    pub fn survey(&self, region: Region, probe: &mut Probe, balance: &mut Balance) -> Result<()> {
        let seen = match self.window {
            Window::Cell => refined(coarsened(region, CELL), CELL),
            Window::Sliding => region.grown(1),
        };
        let (mut first, mut spreads) = (FirstSamples::new(&self.first, seen), Grid::new(seen, Spread::EMPTY));
        for run in runs(seen) {
            let mut spread = [[[f32::INFINITY; LANES]; 4], [[f32::NEG_INFINITY; LANES]; 4]];
            first.take(probe, &run, &mut |samples| widen(&mut spread, samples))?;
            for lane in lanes_in(run.live) {
                spreads[run.pixel(lane)] = Spread(from_fn(|end| from_fn(|channel| spread[end][channel][lane])));
            }
        }
        let refine = self.decide(region, &spreads);
        for run in runs(seen) {
            let coarse = run.only(|lane| holds(region, run.pixel(lane)) && !refine[run.pixel(lane)]);
            if coarse.live != 0 {
                first.replay(probe, &coarse, &mut |samples| balance.add(samples))?;
                balance.finish(&coarse);
            }
        }
        let Some(fine) = &self.fine else { return Ok(()) };
        let chosen: Vec<_> = places(region).filter(|&pixel| refine[pixel]).collect();
        for group in chosen.chunks(LANES).map(Group::of) {
            probe.take(fine, &group, 0, &mut |samples| balance.add(samples))?;
            balance.finish(&group);
        }
        Ok(())
    }

    /// Which pixels of `region` are to be refined.
    fn decide(&self, region: Region, spreads: &Grid<Spread>) -> Grid<bool> {
        // Alpha is coverage, which the eye sees as brightness, so it shares green's threshold.
        let thresholds = [0, 1, 2, 1].map(|channel| self.thresholds[channel] as f32);
        let stands_out = |window: Region| {
            let rows = window.rows().map(|y| &spreads.row_from([window.x, y])[..CELL as usize]);
            let Spread([low, high]) = rows.flatten().fold(Spread::EMPTY, |all, &one| all.join(one));
            // Magnitudes keep the contrast of a signal that goes negative between 0 and 1.
            self.fine.is_some() && (0..4).any(|c| high[c] - low[c] > thresholds[c] * (high[c].abs() + low[c].abs()))
        };
        match self.window {
            Window::Sliding => Grid::from_fn(region, |pixel| stands_out(single(pixel).grown(1))),
            Window::Cell => {
                let cells = Grid::from_fn(coarsened(region, CELL), |cell| stands_out(refined(single(cell), CELL)));
                Grid::from_fn(region, |pixel| cells[pixel.map(|at| at.div_euclid(CELL as i32))])
            }
        }
    }
}

fn widen([low, high]: &mut [Rgba; 2], samples: &Samples) {
    for ((low, high), channel) in low.iter_mut().zip(high).zip(&samples.colour) {
        for lane in 0..LANES {
            let kept = samples.weights[lane] > 0.0;
            low[lane] = lesser(low[lane], if kept { channel[lane] } else { f32::INFINITY });
            high[lane] = greater(high[lane], if kept { channel[lane] } else { f32::NEG_INFINITY });
        }
    }
}
