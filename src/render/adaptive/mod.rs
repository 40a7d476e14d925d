//! Renders by the published schemes that look at their first samples before they take more.
//!
//! A tile is sampled in strips that are laid out from the image's origin. Within a strip, the pixels that stop early
//! go to the film first and the others after, each row by row, and the strips' sums are added in order. So a pixel has
//! the same bits in any window and on any number of threads.

mod balance;
mod bins;
mod contrast;
mod first;
pub(super) mod grid;
mod probe;
mod spread;
mod survey;
mod variance;
mod whitted;

pub(super) use balance::{STAGE_SIDE, Sink};
pub(super) use bins::Bins;
pub(super) use probe::{Layout, Probe, node_pairs};
pub(super) use spread::greater;
pub(super) use survey::Surveyor;
pub(super) use whitted::Known;

use super::fixed::filter_weights;
use super::strips::Strips;
use super::{Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::film::{self, FALLBACK_REACH, Group, Region, Resolved, Samples, Stamp, Sums, Weights};
use crate::image::Rect;
use crate::math::Packet;
use crate::parallel;
use crate::settings::{Plan, Rule, Sampling, Window};
use crate::signal::View;
use grid::Grid;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};

/// The least height of a strip: whole cells of `contrast`, and sums that fit the second-level cache.
const STRIP_ROWS: u32 = 4 * contrast::CELL;

/// The scheme for `contrast`, `variance` and `whitted`.
#[derive(Debug)]
pub(super) struct Refining {
    view: View,
    surveyor: Surveyor,
    weights: Weights,
    strip_rows: i32,
    /// Whether neighbouring strips share the samples on their seam, and so cannot run at once.
    shares_seams: bool,
}

/// What the samples of some rows add up to.
struct Strip {
    sums: Sums,
    counts: Grid<f32>,
    seams: Known,
    tally: Tally,
}

struct Exposure<'a> {
    stamp: Stamp<'a>,
    sums: Sums,
}

impl Sink for Exposure<'_> {
    fn add(&mut self, samples: &Samples) {
        self.stamp.add(samples);
    }

    fn finish(&mut self, group: &Group, scale: &Packet) {
        self.stamp.press(group, scale, &mut self.sums);
    }
}

impl Refining {
    pub fn new(plan: &Plan, sampling: &Sampling) -> Result<Self> {
        let (weights, rule) = (filter_weights(&plan.filter, sampling.spp)?, sampling.adaptive.rule);
        // A sliding window looks a row beyond its strip, and a wide kernel's sums reach far beyond it.
        let least = STRIP_ROWS * if matches!(rule, Rule::Contrast { window: Window::Sliding, .. }) { 3 } else { 1 };
        Ok(Self {
            view: plan.view.clone(),
            surveyor: Surveyor::new(sampling, plan.seed, plan.view.tones_means())?,
            strip_rows: (2 * weights.reach()).max(1).next_multiple_of(least) as i32,
            weights,
            shares_seams: matches!(rule, Rule::Whitted { .. }),
        })
    }

    /// Takes the samples of `region`, from the top strip down.
    fn strips(&self, region: Region, control: &Control) -> Result<Vec<Strip>> {
        let (rows, strips, done) = (region.rows(), Strips(self.strip_rows), AtomicU32::new(0));
        let parts: Vec<Region> = (strips.over(rows.clone()))
            .map(|strip| strips.rows_of(strip, rows.clone()))
            .map(|rows| Region { y: rows.start, height: rows.len() as u32, ..region })
            .collect();
        let take = |part: Region, mut seams: Known| {
            let sums = Sums::new(part.grown(self.weights.reach()), self.view.channels());
            let mut exposure = Exposure { stamp: Stamp::new(self.view.cpu, &self.weights), sums };
            let mut probe = Probe::new(&self.view, control);
            let counts = self.surveyor.survey(part, &mut seams, &mut probe, &mut exposure)?;
            let done = done.fetch_add(part.height, Ordering::Relaxed) + part.height;
            control.report(f64::from(done) / f64::from(region.height));
            Ok(Strip { sums: exposure.sums, counts, seams, tally: probe.tally })
        };
        let step = 1 + usize::from(self.shares_seams);
        let first = parts.par_iter().step_by(step).with_max_len(1).map(|&part| take(part, Known::default()));
        let mut strips: Vec<Strip> = first.collect::<Result<_>>()?;
        if self.shares_seams {
            let between = parts.par_iter().skip(1).step_by(2).enumerate().with_max_len(1).map(|(above, &part)| {
                take(part, strips[above..].iter().take(2).flat_map(|strip| strip.seams.clone()).collect())
            });
            let between: Vec<Strip> = between.collect::<Result<_>>()?;
            strips.extend(between);
            strips.sort_by_key(|strip| strip.counts.region.y);
        }
        Ok(strips)
    }

    /// Renders `tile` from the samples within `margin` pixels of it.
    fn render_within(&self, margin: u32, tile: Rect, out: &mut Patch, control: &Control) -> Result<(Tally, u32)> {
        let window = Region::from(tile);
        let strips = self.strips(window.grown(margin), control)?;
        for (y, row) in window.rows().zip(out.spp.iter_mut().flatten()) {
            let counts = &strips[strips.partition_point(|strip| strip.counts.region.rows().end <= y)].counts;
            row.copy_from_slice(&counts.row_from([window.x, y])[..row.len()]);
        }
        let parts: Vec<&Sums> = strips.iter().map(|strip| &strip.sums).collect();
        let resolve = |(band, rows): (usize, &mut [&mut [f32]])| {
            let band = Rect { y: tile.y + band as u32 * STRIP_ROWS, height: rows.len() as u32, ..tile };
            film::resolve(&parts, &self.weights, self.surveyor.pixel_weight(), band, rows)
        };
        let bands = out.rows.chunks_mut(STRIP_ROWS as usize).enumerate();
        let Resolved { fallback_pixels, looked } =
            parallel::map(bands, resolve).into_iter().fold(Resolved::default(), |a, b| a + b);
        Ok((strips.iter().fold(Tally { fallback_pixels, ..Tally::default() }, |all, strip| all + strip.tally), looked))
    }
}

impl Scheme for Refining {
    fn render(&self, tile: Rect, mut out: Patch<'_>, control: &Control) -> Result<Tally> {
        let margin = self.weights.reach();
        let (first, looked) = self.render_within(margin, tile, &mut out, control)?;
        if looked <= margin {
            return Ok(first);
        }
        // A pixel has no sample, and those that it falls back on may lie beyond a narrow kernel's border.
        let (second, _) = self.render_within(FALLBACK_REACH, tile, &mut out, control)?;
        Ok(Tally { samples: first.samples + second.samples, ..second })
    }
}
