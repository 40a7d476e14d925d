//! The inner loop: places, shades and splats some of the samples of each pixel of a strip.

use super::{Fixed, Tally, Work, spacing};
use crate::error::Result;
use crate::film::{BATCH, Region, Run, Splatter, Sums};
use crate::math::{LANES, Plain, Single, apart, dispatch, lanes_within};
use crate::pattern::{Pixels, Sampler, Slot};
use crate::render::batch::{Batch, Packer};
use crate::signal::Points;
use fearless_simd::{Simd, i32x16, prelude::*};
use std::ops::Range;

/// Adds the samples with the given `indexes` to `sums`, for each sampled pixel in `groups`.
pub(super) fn take(fixed: &Fixed, work: &Work, groups: Region, indexes: Range<u32>, sums: &mut Sums) -> Result<Tally> {
    let slots: Vec<Slot> = indexes.map(|index| fixed.sampler.slot(index)).collect();
    dispatch!(fixed.view.cpu, simd => Pass::new(simd, fixed, work).run(groups, &slots, sums))
}

struct Pass<'a, S: Simd> {
    simd: S,
    fixed: &'a Fixed,
    work: &'a Work<'a>,
    splatter: Splatter<'a, S>,
    batch: Batch,
    packer: Packer,
    /// Of each packet of the batch, in x and in y.
    offsets: [[Single<S>; BATCH]; 2],
    tally: Tally,
}

impl<'a, S: Simd> Pass<'a, S> {
    #[inline(always)]
    fn new(simd: S, fixed: &'a Fixed, work: &'a Work) -> Self {
        Self {
            simd,
            fixed,
            work,
            splatter: Splatter::new(simd, &fixed.weights),
            batch: Batch::new(fixed.view.info.pairs),
            packer: Packer::new(fixed.view.info.pairs),
            offsets: [[Single::splat(simd, 0.0); BATCH]; 2],
            tally: Tally::default(),
        }
    }

    #[inline(always)]
    fn run(mut self, groups: Region, slots: &[Slot], sums: &mut Sums) -> Result<Tally> {
        let (simd, sampler) = (self.simd, &self.fixed.sampler);
        // At low counts a batch spans several rows, which keeps it full and its samples close together.
        let rows_at_once = (BATCH / slots.len()).max(1);
        let mut pixels: Vec<Pixels<S>> = Vec::with_capacity(rows_at_once);
        for x in groups.columns().step_by(LANES) {
            let columns = i32x16::from_fn(simd, |lane| lane as i32) + x;
            let sampled = lanes_within(x, &self.work.sampled.columns());
            for top in groups.rows().step_by(rows_at_once) {
                self.work.control.check()?;
                let rows = top..groups.rows().end.min(top + rows_at_once as i32);
                pixels.clear();
                for y in rows.clone() {
                    pixels.push(sampler.pixels(columns, i32x16::splat(simd, y)));
                }
                for slots in slots.chunks(BATCH) {
                    apart(
                        simd,
                        #[inline(always)]
                        || self.place(sampler, &pixels, slots, sampled),
                    );
                    self.shade(pixels.len() * slots.len());
                    apart(
                        simd,
                        #[inline(always)]
                        || self.splat(x, rows.clone(), slots, sums),
                    );
                }
            }
        }
        Ok(self.tally)
    }

    /// Fills the batch with each of `slots` for the first row of pixels, then for the next.
    #[inline(always)]
    fn place(&mut self, sampler: &Sampler, rows: &[Pixels<S>], slots: &[Slot], sampled: u16) {
        let (info, each) = (&self.fixed.view.info, self.fixed.view.info.pairs);
        let mut index = 0;
        for pixels in rows {
            for slot in slots {
                let (offset, live) = sampler.place(pixels, slot);
                let [x, y] = pixels.position(offset);
                self.batch.points[index] = Points { x, y, live: live & sampled };
                [self.offsets[0][index], self.offsets[1][index]] = offset;
                for dimension in 0..each {
                    self.batch.pairs[index * each + dimension] = sampler.pair(pixels, slot, info.dimension(dimension));
                }
                index += 1;
            }
        }
    }

    #[inline(always)]
    fn shade(&mut self, packets: usize) {
        let Fixed { view, sampler, .. } = self.fixed;
        self.tally.samples += self.packer.shade(view, spacing(sampler.spp()), &mut self.batch, packets);
    }

    #[inline(always)]
    fn splat(&mut self, x: i32, rows: Range<i32>, slots: &[Slot], sums: &mut Sums) {
        let any_spans = !self.splatter.minds_spans();
        let mut start = 0;
        for y in rows {
            for alike in slots.chunk_by(|a, b| any_spans || a.spans == b.spans) {
                let packets = start..start + alike.len();
                start = packets.end;
                let mut taken = [0; BATCH];
                for (taken, points) in taken.iter_mut().zip(&self.batch.points[packets.clone()]) {
                    *taken = points.live;
                }
                let mut kept = taken;
                let offsets = [&self.offsets[0][packets.clone()], &self.offsets[1][packets.clone()]];
                let (colours, live) = (&mut self.batch.colours[packets], &mut kept[..alike.len()]);
                self.splatter.splat(Run { x, y, spans: alike[0].spans, offsets, colours, live }, sums);
                if kept != taken && self.work.counted.rows().contains(&y) {
                    let counted = lanes_within(x, &self.work.counted.columns());
                    let dropped = taken.iter().zip(kept).map(|(taken, kept)| (taken & !kept & counted).count_ones());
                    self.tally.dropped += u64::from(dropped.sum::<u32>());
                }
            }
        }
    }
}
