//! Turns a strip of cells into its share of some rows of pixels: across first, then down.

use super::Tolerance;
use super::block::{Block, Place};
use super::levels::ROWS;
use super::moments::ORDERS;
use super::row::Row;
use super::stencil::Term;
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::math::{LANES, Plain, Single, first_lanes, four, lanes_within, three};
use fearless_simd::Simd;
use std::ops::Range;

/// The working space for one strip at a time, and its result.
pub(super) struct Strip {
    pub block: Block,
    /// The columns of cells, which start at a multiple of sixteen.
    columns: Range<u32>,
    /// The length of a line. Its first number belongs to the pixel `taps - 1` left of the first column.
    width: usize,
    /// For each row of a block, a line for each term, channel and order, and two for the variances and counts.
    across: Vec<f32>,
    /// For each row of pixels, a line for each channel, and two for the variances and counts.
    sums: Vec<f32>,
}

impl Strip {
    pub fn new(job: &Tolerance, tile: Rect) -> Self {
        let (lanes, taps) = (LANES as u32, job.stencil.taps);
        let columns = tile.x / lanes * lanes..job.cells_under(tile.x, tile.width).end.next_multiple_of(lanes);
        let width = (columns.len() + taps - 1).next_multiple_of(LANES);
        let lines = job.stencil.terms.len() * job.channels * job.stencil.orders + 2;
        let sums = vec![0.0; (job.strip_rows as usize + taps - 1) * (job.channels + 2) * width];
        Self { block: Block::new(), columns, width, across: vec![0.0; ROWS * lines * width], sums }
    }

    /// Each channel, then the variances and the counts, of the pixels of `tile` in a `row` of the last strip. Its
    /// first row is `taps - 1` above the strip's first cells.
    pub fn lines<'a>(&'a self, job: &Tolerance, tile: Rect, row: usize) -> impl Iterator<Item = &'a [f32]> + use<'a> {
        let (length, start) =
            ((job.channels + 2) * self.width, (tile.x - self.columns.start) as usize + job.stencil.taps - 1);
        self.sums[row * length..][..length].chunks(self.width).map(move |line| &line[start..][..tile.width as usize])
    }

    /// Integrates the cells under `tile` in the strip that starts at the row `top`.
    #[inline(always)]
    pub fn integrate<S: Simd>(
        &mut self,
        simd: S,
        job: &Tolerance,
        tile: Rect,
        top: u32,
        control: &Control,
    ) -> Result<()> {
        let under = job.cells_under(tile.y, tile.height);
        // The bounds of a square depend on the rest of its packet. So that a crop changes nothing, its blocks are as
        // full as those of the whole image.
        let [columns, rows] = &job.plan.size.map(|side| job.cells_under(0, side));
        let (phases, blocks) = (job.stencil.phases.len(), self.columns.len() / LANES);
        self.sums.fill(0.0);
        for y in (top..top + job.strip_rows).step_by(ROWS).filter(|&y| lanes_within(y, &under) & first_lanes(ROWS) != 0)
        {
            for down in 0..phases {
                self.across.fill(0.0);
                for block in 0..phases * blocks {
                    control.check()?;
                    let (across, x) = (block / blocks, self.columns.start + (block % blocks * LANES) as u32);
                    let wanted =
                        |row: usize| if rows.contains(&(y + row as u32)) { lanes_within(x, columns) } else { 0 };
                    let place = Place { corner: [x, y], phase: [across, down], wanted: std::array::from_fn(wanted) };
                    self.block.integrate(simd, job, place, control)?;
                    self.spread_across(simd, job, across, (x - self.columns.start) as usize);
                }
                self.spread_down(simd, job, down, (y - top) as usize);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn spread_across<S: Simd>(&mut self, simd: S, job: &Tolerance, phase: usize, column: usize) {
        let (stencil, width, length) = (&job.stencil, self.width, self.across.len() / ROWS);
        for (row, lines) in self.block.rows.iter().zip(self.across.chunks_exact_mut(length)) {
            let Row { moments, is_planar, variance, count } = row;
            for tap in 0..stencil.taps {
                let (cell, at) = (tap * stencil.phases.len() + phase, column + stencil.taps - 1 - tap);
                let mut line = 0;
                for term in &stencil.terms {
                    let weights = term.across[cell];
                    for moments in &moments[..job.channels] {
                        for j in 0..if *is_planar { stencil.orders.min(2) } else { stencil.orders } {
                            let mut sum = Single::load(simd, &moments[ORDERS * j]) * f64::from(weights[0]);
                            for i in 1..if *is_planar { stencil.orders.min(2 - j) } else { stencil.orders } {
                                sum = sum + Single::load(simd, &moments[ORDERS * j + i]) * f64::from(weights[i]);
                            }
                            sum.add_into(&mut lines[(line + j) * width + at..]);
                        }
                        line += stencil.orders;
                    }
                }
                (Single::load(simd, variance) * f64::from(stencil.variance.across[cell][0]))
                    .add_into(&mut lines[line * width + at..]);
                if job.plan.spp_map {
                    (Single::load(simd, count) * f64::from(stencil.count.across[cell][0]))
                        .add_into(&mut lines[(line + 1) * width + at..]);
                }
            }
        }
    }

    #[inline(always)]
    fn spread_down<S: Simd>(&mut self, simd: S, job: &Tolerance, phase: usize, first_row: usize) {
        let (stencil, width, channels) = (&job.stencil, self.width, job.channels);
        let colours = stencil.terms.iter().flat_map(|term| (0..channels).map(move |c| (term, c, stencil.orders)));
        let parts = colours.chain([(&stencil.variance, channels, 1), (&stencil.count, channels + 1, 1)]);
        let mut lines = &self.across[..];
        for row in first_row..first_row + ROWS {
            for (Term { down, .. }, plane, orders) in parts.clone() {
                let source = lines.split_off(..orders * width).expect("there is a line for each order of each part");
                if plane > channels && !job.plan.spp_map {
                    continue;
                }
                let source = four!(order => source[order.min(orders - 1) * width..][..width].as_chunks().0);
                for tap in 0..stencil.taps {
                    let weights = down[tap * stencil.phases.len() + phase];
                    let weights =
                        four!(order => Single::splat_f32(simd, if order < orders { weights[order] } else { 0.0 }));
                    let sums =
                        &mut self.sums[((row + stencil.taps - 1 - tap) * (channels + 2) + plane) * width..][..width];
                    for (at, sum) in sums.as_chunks_mut().0.iter_mut().enumerate() {
                        let mut total = Single::load(simd, sum) + Single::load(simd, &source[0][at]) * weights[0];
                        if orders > 1 {
                            three!(order => total = total + Single::load(simd, &source[order + 1][at]) * weights[order + 1]);
                        }
                        *sum = total.store();
                    }
                }
            }
        }
    }
}
