//! Takes samples of a signal for any sixteen pixels at a time, and counts them.

use crate::control::Control;
use crate::error::Result;
use crate::film::{BATCH, Group, Samples};
use crate::math::{LANES, Mask, Packet, Plain, Real, Single, dispatch};
use crate::pattern::hash::{mix_one, pixel_key};
use crate::pattern::{Pattern, Sampler, sobol};
use crate::render::Tally;
use crate::render::batch::{Batch, Packer};
use crate::signal::{Points, Sample2D, SignalInfo, View};
use fearless_simd::{Simd, i32x16, prelude::*, u32x16};
use std::array::from_fn;
use std::ops::Range;

/// The steps of Roberts's R2 sequence, whose multiples fill the unit square evenly however many are taken.
const R2: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// A pattern at one count, repeated `copies` times along each side of a pixel.
#[derive(Debug)]
pub(in crate::render) struct Layout {
    sampler: Sampler,
    copies: u32,
    is_random: bool,
}

impl Layout {
    pub fn new(pattern: &Pattern, count: u32, copies: u32, seed: u64) -> Result<Self> {
        Ok(Self { sampler: pattern.sampler(count / (copies * copies), seed)?, copies, is_random: pattern.is_random() })
    }

    /// The number of packets that hold the samples of a group.
    pub fn packets(&self) -> usize {
        self.sampler.slots() as usize * self.copies.pow(2) as usize
    }

    /// Sets the places and pairs of some `packets` of a `round`, and their offsets in `out`.
    #[inline(always)]
    fn place<S: Simd>(
        &self,
        simd: S,
        info: &SignalInfo,
        ask: (&Group, u32, Range<usize>),
        batch: &mut Batch,
        out: &mut [Samples],
    ) {
        let ((group, round, packets), sampler) = (ask, &self.sampler);
        let (x, y) = (i32x16::from_slice(simd, &group.x), i32x16::from_slice(simd, &group.y));
        let (pixels, slots, each) = (sampler.pixels(x, y), sampler.slots() as usize, batch.pairs.len() / BATCH);
        // A later round borrows the points of far-away pixels, so a Poisson disk keeps its distance within a round.
        // Where all pixels have the same points, it shifts them round the pixel instead.
        let away = [mix_one(round) >> 8, mix_one(mix_one(round)) >> 8].map(|pixels| pixels as i32);
        let shift = R2.map(|step| if self.is_random { 0.0 } else { (step * f64::from(round)).fract() });
        let (side, mut lender) = (self.copies as i32, pixels);
        for (index, packet) in packets.enumerate() {
            let copy = [(packet / slots) as i32 % side, (packet / slots) as i32 / side];
            if (round > 0 || side > 1) && (index == 0 || packet % slots == 0) {
                lender = sampler.pixels(x * side + (copy[0] + away[0]), y * side + (copy[1] + away[1]));
            }
            let slot = sampler.slot((packet % slots) as u32);
            let (mut offset, live) = sampler.place(&lender, &slot);
            for axis in 0..2 {
                let moved = offset[axis] + shift[axis];
                let scaled = (moved - moved.floor() + f64::from(copy[axis])) * (1.0 / f64::from(side));
                offset[axis] = scaled.min(Single::splat_f32(simd, 1.0_f32.next_down()));
            }
            let [x, y] = pixels.position(offset);
            batch.points[index] = Points { x, y, live: live & group.live };
            out[index].offsets = [offset[0].store(), offset[1].store()];
            for dimension in 0..each {
                batch.pairs[index * each + dimension] = sampler.pair(&lender, &slot, info.dimension(dimension));
            }
        }
    }
}

/// One thread's way to the signal.
pub(in crate::render) struct Probe<'a> {
    pub view: &'a View,
    pub control: &'a Control,
    pub tally: Tally,
    batch: Box<Batch>,
    packer: Box<Packer>,
    samples: Vec<Samples>,
}

impl<'a> Probe<'a> {
    pub fn new(view: &'a View, control: &'a Control) -> Self {
        let (batch, packer) = (Box::new(Batch::new(view.info.pairs)), Box::new(Packer::new(view.info.pairs)));
        Self { view, control, tally: Tally::default(), batch, packer, samples: vec![Samples::default(); BATCH] }
    }

    /// Hands `each` the samples that `layout` gives the pixels of `group`, with the weight 1. Every `round` has new
    /// ones, and round 0 has the pattern's own.
    pub fn take(&mut self, layout: &Layout, group: &Group, round: u32, each: &mut dyn FnMut(&Samples)) -> Result<()> {
        let view = self.view;
        let spacing = (f64::from(layout.sampler.spp()).sqrt() * f64::from(layout.copies)).recip();
        for start in (0..layout.packets()).step_by(BATCH) {
            self.control.check()?;
            let count = BATCH.min(layout.packets() - start);
            let ask = (group, round, start..start + count);
            dispatch!(view.cpu, simd => layout.place(simd, &view.info, ask, &mut self.batch, &mut self.samples));
            self.packer.shade(view, spacing, &mut self.batch, count);
            self.collect(count);
            self.samples[..count].iter().for_each(&mut *each);
        }
        Ok(())
    }

    /// The colours at some `nodes` of a lattice with `side` steps to a pixel and a node on each pixel's corner. A
    /// sample that is dropped has none.
    pub fn take_nodes(
        &mut self,
        nodes: &[[i32; 2]],
        (side, spacing, seed): (u32, f64, u64),
        each: &mut dyn FnMut([i32; 2], Option<[f32; 4]>),
    ) -> Result<()> {
        let (view, step) = (self.view, 1.0 / side as f32);
        for nodes in nodes.chunks(BATCH * LANES) {
            self.control.check()?;
            for (index, group) in nodes.chunks(LANES).map(Group::of).enumerate() {
                let [x, y] = [group.x, group.y].map(|along| along.map(|at| at as f32 * step));
                self.batch.points[index] = Points { x, y, live: group.live };
                node_pairs(view, &group, side, seed, &mut self.batch.pairs[index * view.info.pairs..]);
            }
            let count = nodes.len().div_ceil(LANES);
            self.batch.shade(view, spacing, count);
            self.collect(count);
            for (index, &node) in nodes.iter().enumerate() {
                let (samples, lane) = (&self.samples[index / LANES], index % LANES);
                each(node, (samples.weights[lane] > 0.0).then(|| from_fn(|channel| samples.colour[channel][lane])));
            }
        }
        Ok(())
    }

    /// Moves the first `count` colours of the batch to the samples, and drops those that are not finite.
    fn collect(&mut self, count: usize) {
        dispatch!(self.view.cpu, simd => self.collect_on(simd, count));
    }

    #[inline(always)]
    fn collect_on<S: Simd>(&mut self, simd: S, count: usize) {
        let (channels, mut notes) = (self.view.channels(), self.batch.notes.iter());
        for ((samples, colour), points) in
            self.samples[..count].iter_mut().zip(&self.batch.colours).zip(&self.batch.points)
        {
            // Times zero, anything that is not finite is NaN.
            let mut zero = Single::splat(simd, 0.0);
            for channel in &colour[..channels] {
                zero = zero * Single::load(simd, channel);
            }
            let kept = zero.0.simd_eq(0.0).bits() & points.live;
            let mask = Mask::of_bits(simd, kept);
            samples.unlit = notes.next().map_or([0.0; LANES], |notes| notes.unlit.get());
            for (out, channel) in samples.colour.iter_mut().zip(&colour[..channels]) {
                *out = Single::load(simd, channel).only(mask).store();
            }
            (samples.weights, samples.taken) = (Single::splat(simd, 1.0).only(mask).store(), points.live);
            self.tally.samples += u64::from(points.live.count_ones());
            self.tally.dropped += u64::from((points.live & !kept).count_ones());
        }
    }
}

/// Sets the lens, light and time of sixteen `nodes` of a lattice, stratified over the `side` x `side` of each pixel.
pub(in crate::render) fn node_pairs(view: &View, nodes: &Group, side: u32, seed: u64, pairs: &mut [Sample2D]) {
    if view.info.pairs == 0 {
        return;
    }
    let side = side as i32;
    let pixels = [nodes.x, nodes.y].map(|along| along.map(|at| at.div_euclid(side)));
    let ranks = from_fn(|lane| (nodes.y[lane].rem_euclid(side) * side + nodes.x[lane].rem_euclid(side)) as u32);
    dispatch!(view.cpu, simd => fill_pairs(simd, &view.info, &pixels, &ranks, seed, &mut pairs[..view.info.pairs]));
}

#[inline(always)]
fn fill_pairs<S: Simd>(
    simd: S,
    info: &SignalInfo,
    [x, y]: &[Packet<i32>; 2],
    ranks: &Packet<u32>,
    seed: u64,
    pairs: &mut [Sample2D],
) {
    let key = pixel_key(seed, i32x16::from_slice(simd, x), i32x16::from_slice(simd, y));
    for (index, pair) in pairs.iter_mut().enumerate() {
        let [u, v] = sobol::padded_or_seed(u32x16::from_slice(simd, ranks), key, info.dimension(index));
        *pair = [u.store(), v.store()];
    }
}
