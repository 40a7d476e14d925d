//! Adds samples to the sums of the pixels that they reach, with lanes across sixteen neighbouring pixels.
//!
//! All the weights of a run are worked out first. Each tap is then summed over the run in registers and added to
//! memory once, which is twice as fast as adding sample by sample.
#![allow(clippy::needless_range_loop, reason = "`zip` is not always inlined, and a call spills every sum")]

use super::sums::Set;
use super::{BATCH, Sums, Weights};
use crate::math::{LANES, Mask, Packet, Plain, Real, Rgba, Single, Span, finite, four};
use fearless_simd::Simd;

/// Up to [`BATCH`] packets, each with one sample for each of the pixels (`x`, `y`) to (`x` + 15, `y`).
#[derive(Debug)]
pub(crate) struct Run<'a, S: Simd> {
    pub x: i32,
    pub y: i32,
    /// The part of its pixel that every sample keeps to.
    pub spans: [Span; 2],
    /// Each packet's offsets from the pixels' corners, in x and in y.
    pub offsets: [&'a [Single<S>]; 2],
    pub colours: &'a mut [Rgba],
    /// The lanes of each packet that hold a sample. Those that are not finite are struck out.
    pub live: &'a mut [u16],
}

/// The weights of a kernel, with room to work them out.
#[derive(Debug)]
pub(crate) struct Splatter<'a, S: Simd> {
    simd: S,
    weights: &'a Weights,
    is_box: bool,
    across: Vec<[Single<S>; BATCH]>,
    down: Vec<[Single<S>; BATCH]>,
}

impl<'a, S: Simd> Splatter<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, weights: &'a Weights) -> Self {
        let room = vec![[Single::splat(simd, 0.0); BATCH]; weights.taps(Span::Whole).len()];
        Self { simd, weights, is_box: weights.is_box(), across: room.clone(), down: room }
    }

    /// Whether samples in different spans need runs of their own.
    pub fn minds_spans(&self) -> bool {
        !self.is_box
    }

    /// Adds `run` to `sums`, whose region holds every pixel within the kernel's reach of it.
    #[inline(always)]
    pub fn splat(&mut self, run: Run<S>, sums: &mut Sums) {
        match sums.channels() {
            3 => self.splat_channels::<3>(run, sums),
            _ => self.splat_channels::<4>(run, sums),
        }
    }

    #[inline(always)]
    fn splat_channels<const C: usize>(&mut self, mut run: Run<S>, sums: &mut Sums) {
        let (simd, count) = (self.simd, run.colours.len());
        // One look at the sum shows that every sample of it is finite.
        let mut own = Sum::<S, C>::of(simd, run.colours);
        let whole = run.live.iter().all(|&live| live == u16::MAX) && finite(own.colour) == u16::MAX;
        if !whole {
            let weight = strike_out::<S, C>(simd, &mut run);
            own = Sum { weight, ..Sum::of(simd, run.colours) };
        }
        own.add_to(sums, Set::Own, run.x, run.y);
        if self.is_box {
            return own.add_to(sums, Set::Weighted, run.x, run.y);
        }

        let weights = self.weights;
        for (axis, out) in [&mut self.across, &mut self.down].into_iter().enumerate() {
            weights.fill(run.spans[axis], run.offsets[axis], out);
        }
        if !whole {
            // A radial kernel has squared distances here, and is zero far away.
            let none = Single::splat(simd, if weights.radial().is_some() { 1e9 } else { 0.0 });
            for down in &mut self.down {
                for (down, &live) in down.iter_mut().zip(&*run.live) {
                    *down = Single::select(Mask::of_bits(simd, live), *down, none);
                }
            }
        }
        let rows = weights.taps(run.spans[1]);
        for (dx, across) in weights.taps(run.spans[0]).zip(&self.across) {
            let (across, colours, x) = (&across[..count], &run.colours[..count], run.x + dx);
            let mut done = 0;
            // Where a packet is one register, there is room for four rows of sums, which share their loads.
            while size_of::<S::f32s>() == size_of::<Packet>() && weights.radial().is_none() && done + 4 <= rows.len() {
                let (mut four_sums, down) =
                    ([Sum::<S, C>::of(simd, &[]); 4], four!(row => &self.down[done + row][..count]));
                for sample in 0..count {
                    four!(row => four_sums[row].add(across[sample] * down[row][sample], &colours[sample]));
                }
                four!(row => four_sums[row].add_to(sums, Set::Weighted, x, run.y + rows.start + (done + row) as i32));
                done += 4;
            }
            for row in done..rows.len() {
                let (mut sum, down) = (Sum::<S, C>::of(simd, &[]), &self.down[row][..count]);
                if let Some(table) = weights.radial() {
                    for sample in 0..count {
                        sum.add(table.at((across[sample] + down[sample]).sqrt()), &colours[sample]);
                    }
                } else {
                    for sample in 0..count {
                        sum.add(across[sample] * down[sample], &colours[sample]);
                    }
                }
                sum.add_to(sums, Set::Weighted, x, run.y + rows.start + row as i32);
            }
        }
    }
}

/// The sums of sixteen pixels, in registers.
#[derive(Clone, Copy)]
struct Sum<S: Simd, const C: usize> {
    colour: [Single<S>; C],
    weight: Single<S>,
}

impl<S: Simd, const C: usize> Sum<S, C> {
    /// The sum of `colours`, each with the weight 1.
    #[inline(always)]
    fn of(simd: S, colours: &[Rgba]) -> Self {
        let mut sums = [Single::splat(simd, 0.0); C];
        for colour in colours {
            for channel in 0..C {
                sums[channel] = sums[channel] + Single::load(simd, &colour[channel]);
            }
        }
        Self { colour: sums, weight: Single::splat_f32(simd, colours.len() as f32) }
    }

    #[inline(always)]
    fn add(&mut self, weight: Single<S>, colour: &Rgba) {
        for channel in 0..C {
            self.colour[channel] = self.colour[channel] + weight * Single::load(weight.simd(), &colour[channel]);
        }
        self.weight = self.weight + weight;
    }

    #[inline(always)]
    fn add_to(self, sums: &mut Sums, set: Set, x: i32, y: i32) {
        let stride = sums.stride();
        let planes = &mut sums.at_mut(set, x, y)[..C * stride + LANES];
        for channel in 0..C {
            self.colour[channel].add_into(&mut planes[channel * stride..]);
        }
        self.weight.add_into(&mut planes[C * stride..]);
    }
}

/// Blackens the lanes that hold no finite sample and marks them dead. Returns the number left in each lane.
#[inline(always)]
fn strike_out<S: Simd, const C: usize>(simd: S, run: &mut Run<S>) -> Single<S> {
    let mut count = Single::splat(simd, 0.0);
    for (colour, live) in run.colours.iter_mut().zip(&mut *run.live) {
        let channels = Sum::<S, C>::of(simd, std::slice::from_ref(colour)).colour;
        *live &= finite(channels);
        let kept = Mask::of_bits(simd, *live);
        for (out, channel) in colour.iter_mut().zip(channels) {
            *out = channel.only(kept).store();
        }
        count = count + count.constant(1.0).only(kept);
    }
    count
}
