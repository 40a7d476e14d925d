//! Adds weighted samples to the film, with lanes across any sixteen pixels.
//!
//! A pixel's samples are first summed tap by tap into a *stamp*, which is scaled and pressed onto the film once the
//! pixel has them all. A stamp's sums run in the order of the samples, and stamps are pressed in the order of their
//! lanes, so the bits do not depend on which pixels happen to travel together.

use super::sums::Set;
use super::{BATCH, Sums, Weights};
use crate::math::{Cpu, LANES, Mask, Packet, Plain, Real, Rgba, Single, Span, dispatch, first_lanes, lanes_in};
use fearless_simd::Simd;
use std::array::from_fn;

/// The samples of a pixel that are summed in `f32`, with an error near 1e-7, before `f64` takes over.
const CARRY_EVERY: usize = 16 * BATCH;

/// Up to sixteen pixels, one in each live lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    pub x: Packet<i32>,
    pub y: Packet<i32>,
    pub live: u16,
}

impl Group {
    /// The sixteen pixels from (`x`, `y`) rightwards.
    pub fn run(x: i32, y: i32, live: u16) -> Self {
        Self { x: from_fn(|lane| x + lane as i32), y: [y; LANES], live }
    }

    /// One to sixteen `pixels`. Spare lanes repeat the last.
    pub fn of(pixels: &[[i32; 2]]) -> Self {
        let along = |axis: usize| from_fn(|lane| pixels[lane.min(pixels.len() - 1)][axis]);
        Self { x: along(0), y: along(1), live: first_lanes(pixels.len()) }
    }

    pub fn pixel(&self, lane: usize) -> [i32; 2] {
        [self.x[lane], self.y[lane]]
    }

    /// Whether the lanes, live or not, are neighbours in a row.
    pub fn is_run(&self) -> bool {
        let run = Self::run(self.x[0], self.y[0], self.live);
        (self.x, self.y) == (run.x, run.y)
    }

    /// The same pixels, with only those alive whose lanes pass `keep`.
    pub fn only(mut self, mut keep: impl FnMut(usize) -> bool) -> Self {
        self.live = lanes_in(self.live).fold(0, |live, lane| live | u16::from(keep(lane)) << lane);
        self
    }
}

/// One sample for each pixel of a [`Group`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Samples {
    /// From the pixel's corner, in x and in y.
    pub offsets: [Packet; 2],
    /// Finite in every lane.
    pub colour: Rgba,
    /// As `Notes::unlit`, where a tone is still to act.
    pub unlit: Packet,
    /// Zero where there is no sample, or it was dropped.
    pub weights: Packet,
    /// The lanes in which a sample was taken, even if it was dropped.
    pub taken: u16,
}

impl Samples {
    /// Fills the empty `lane` with the sample in lane `from` of `other`.
    pub fn copy_lane(&mut self, lane: usize, other: &Self, from: usize) {
        let Self { offsets: [x, y], colour: [r, g, b, a], unlit, weights, taken } = other;
        let planes = self.offsets.iter_mut().chain(&mut self.colour).chain([&mut self.unlit, &mut self.weights]);
        for (plane, source) in planes.zip([x, y, r, g, b, a, unlit, weights]) {
            plane[lane] = source[from];
        }
        self.taken |= (taken >> from & 1) << lane;
    }
}

/// Four weighted channels and the weight.
type Sum<T = f32> = [Packet<T>; 5];

/// What the samples of a [`Group`] add to the pixels that they reach.
#[derive(Debug)]
pub(crate) struct Stamp<'a> {
    cpu: Cpu,
    weights: &'a Weights,
    waiting: Vec<Samples>,
    added: usize,
    /// For each tap, row by row, and last for the pixel's own mean.
    sums: Vec<Sum>,
    /// Empty until there have been [`CARRY_EVERY`] samples.
    carried: Vec<Sum<f64>>,
}

impl<'a> Stamp<'a> {
    pub fn new(cpu: Cpu, weights: &'a Weights) -> Self {
        let sums = vec![Sum::default(); weights.taps(Span::Whole).len().pow(2) + 1];
        Self { cpu, weights, waiting: Vec::with_capacity(BATCH), added: 0, sums, carried: Vec::new() }
    }

    pub fn add(&mut self, samples: &Samples) {
        self.waiting.push(*samples);
        self.added += 1;
        if self.waiting.len() == BATCH {
            self.weigh();
        }
        if self.added.is_multiple_of(CARRY_EVERY) {
            self.carried.resize(self.sums.len(), Sum::default());
            for (total, sum) in flat(&mut self.carried).zip(flat(&mut self.sums)) {
                *total += f64::from(std::mem::take(sum));
            }
        }
    }

    /// Adds each live lane, times its `scale`, round its pixel of `group`, and clears the stamp. The region of `film`
    /// holds every pixel within the kernel's reach of those.
    pub fn press(&mut self, group: &Group, scale: &Packet, film: &mut Sums) {
        self.weigh();
        for (total, sum) in flat(&mut self.carried).zip(flat(&mut self.sums)) {
            *sum = (*total + f64::from(*sum)) as f32;
        }
        let (columns, reach) = (film.region().columns(), self.weights.reach() as i32);
        if group.is_run() && columns.contains(&(group.x[0] - reach)) && columns.contains(&(group.x[LANES - 1] + reach))
        {
            dispatch!(self.cpu, simd => self.press_run(simd, group, scale, film));
        } else {
            lanes_in(group.live).for_each(|lane| self.press_lane(lane, group.pixel(lane), scale[lane], film));
        }
        self.sums.fill(Sum::default());
        self.carried.clear();
        self.added = 0;
    }

    fn press_lane(&self, lane: usize, [x, y]: [i32; 2], scale: f32, film: &mut Sums) {
        let (taps, stride, channels) = (self.weights.taps(Span::Whole), film.stride(), film.channels());
        for (dy, row) in taps.clone().zip(self.sums.chunks(taps.len())) {
            let planes = film.at_mut(Set::Weighted, x + taps.start, y + dy);
            for (plane, channel) in (0..channels).chain([4]).enumerate() {
                for (total, sum) in planes[plane * stride..].iter_mut().zip(row) {
                    *total += sum[channel][lane] * scale;
                }
            }
        }
        let own = &self.sums[self.sums.len() - 1];
        film.add_own(x, y, from_fn(|channel| own[channel][lane] * scale), own[4][lane] * scale);
    }

    /// As [`Stamp::press_lane`] for each lane in turn: from the last tap down, a pixel gets its terms in that order.
    #[inline(always)]
    fn press_run<S: Simd>(&self, simd: S, group: &Group, scale: &Packet, film: &mut Sums) {
        let (taps, stride, channels) = (self.weights.taps(Span::Whole), film.stride(), film.channels());
        let (scale, live) = (Single::load(simd, scale), Mask::of_bits(simd, group.live));
        let count = taps.len();
        for index in 0..self.sums.len() {
            // Going down the rows first leaves time between the stores and the loads that overlap them.
            let (row, column) = (index % count, (count - 1).wrapping_sub(index / count));
            let (set, sum, [dx, dy]) = match column < count {
                true => (Set::Weighted, row * count + column, [taps.start + column as i32, taps.start + row as i32]),
                false => (Set::Own, index, [0, 0]),
            };
            let planes = film.at_mut(set, group.x[0] + dx, group.y[0] + dy);
            for plane in 0..=channels {
                let term = Single::load(simd, &self.sums[sum][if plane < channels { plane } else { 4 }]) * scale;
                let total: &mut Packet = planes[plane * stride..].first_chunk_mut().expect("the run is in the film");
                *total = (Single::load(simd, total) + term.only(live)).store();
            }
        }
    }

    fn weigh(&mut self) {
        if !self.waiting.is_empty() {
            dispatch!(self.cpu, simd => weigh(simd, self.weights, &self.waiting, &mut self.sums));
            self.waiting.clear();
        }
    }
}

fn flat<T>(sums: &mut [Sum<T>]) -> impl Iterator<Item = &mut T> {
    sums.as_flattened_mut().as_flattened_mut().iter_mut()
}

#[inline(always)]
fn weigh<S: Simd>(simd: S, weights: &Weights, batch: &[Samples], sums: &mut [Sum]) {
    let (zeros, taps) = ([Single::splat(simd, 0.0); BATCH], weights.taps(Span::Whole).len());
    let mut factors = vec![zeros; 2 * taps];
    for (axis, factors) in factors.chunks_mut(taps).enumerate() {
        let mut offsets = zeros;
        for (offset, samples) in offsets.iter_mut().zip(batch) {
            *offset = Single::load(simd, &samples.offsets[axis]);
        }
        weights.fill(Span::Whole, &offsets[..batch.len()], factors);
    }
    let (across, down) = factors.split_at(taps);
    for (tap, sum) in sums.iter_mut().enumerate() {
        let mut totals = [zeros[0]; 5];
        for (total, sum) in totals.iter_mut().zip(&*sum) {
            *total = Single::load(simd, sum);
        }
        let (across, down) = (&across[tap % taps], down.get(tap / taps));
        for (index, samples) in batch.iter().enumerate().take(BATCH) {
            let mut weight = Single::load(simd, &samples.weights);
            weight = match (down, weights.radial()) {
                (Some(down), None) => weight * (across[index] * down[index]),
                (Some(down), Some(table)) => weight * table.at((across[index] + down[index]).sqrt()),
                (None, _) => weight,
            };
            for (total, channel) in totals.iter_mut().zip(&samples.colour) {
                *total = *total + weight * Single::load(simd, channel);
            }
            totals[4] = totals[4] + weight;
        }
        for (total, sum) in totals.into_iter().zip(sum) {
            *sum = total.store();
        }
    }
}
