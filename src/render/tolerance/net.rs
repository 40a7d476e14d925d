//! Samples the squares of a cell that questions could not settle, until its variance is within budget.
//!
//! Each square gets a Hammersley net under Owen's scrambling, taken four by four strata to a packet, so that a
//! packet's rays stay close together and neighbouring lanes are neighbouring samples. Their differences estimate the
//! variance of a stratified mean, which the samples' own variance would overstate many times.
//!
//! The first round is dense enough to find any detail that could matter, so the rule never stops on a few samples
//! that happen to agree. Each later round is a fresh net, sized from the rounds before it.
//!
//! Round r has the variance v_r, which is half the sum of the squared differences, and the weight w_r, which grows by
//! [`GAIN_OF_DOUBLING`] with each doubling of its size. A square has the area a, the step j and n samples in all.
//! Sampling stops when the cell has this much of its budget left:
//!
//! ```text
//! max(sum(w_r^2 v_r) / sum(w_r)^2, max(unseen_share j a / n)^2)
//! ```

use super::Tolerance;
use super::cell::Cell;
use super::levels::{PerChannel, weighed, weights};
use super::moments::{Square, add_moments, legendre_lanes, sum_moments};
use crate::control::Control;
use crate::error::Result;
use crate::math::{LANES, Mask, Packet, Plain, Real, Rgba, Single, apart, finite, first_lanes, four, morton};
use crate::pattern::hash::{derive, float, mix};
use crate::pattern::sobol;
use crate::signal::{Notes, Points, Sample2D};
use fearless_simd::{Simd, prelude::*, u32x16};

/// The most samples in one net, which keeps its sums accurate in `f32`.
const LARGEST_NET: u32 = 1 << 16;
/// The packets that are shaded together.
const BATCH: u32 = 32;
/// What doubling a net divides the variance by: 2^1.5 at an edge (Mitchell 1996), and less where lenses, lights or
/// time add dimensions.
const GAIN_OF_DOUBLING: [f64; 2] = [2.83, 2.3];

/// The fewest packets whose differences give a usable estimate of a variance.
const ENOUGH_PACKETS: u32 = 16;

/// A closed walk through the four by four strata of a packet, as places on a Morton curve.
const TOUR: [u32; LANES] = [0, 1, 4, 5, 7, 6, 3, 9, 12, 13, 15, 14, 11, 10, 8, 2];
const LANE_NUMBERS: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// A square that has to be sampled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rough {
    pub cell: usize,
    pub square: Square,
    /// Whether asking about smaller squares would be in vain.
    pub is_sample_only: bool,
    /// The most that the signal can step by in it, and the brightest thing that may lie between its last samples.
    jump: PerChannel,
    hint: f32,
    /// The size of its net in this round, and of all so far.
    pub samples: u32,
    taken: u32,
    /// Its part of the samples, beside that of the square which needs the most.
    share: f32,
}

impl Rough {
    pub fn new(cell: usize, square: Square, jump: PerChannel, is_sample_only: bool) -> Self {
        Self { cell, square, is_sample_only, jump, hint: 0.0, samples: 0, taken: 0, share: 0.0 }
    }

    /// The standard error that is put down to details that were missed, if there were one sample.
    #[inline(always)]
    fn unseen(&self, cell: &Cell) -> f32 {
        let hinted = weighed([self.hint, self.hint, self.hint, 0.0], cell.weights) * super::unseen_share(true);
        (weighed(self.jump, cell.weights) * super::unseen_share(self.is_sample_only)).max(hinted) * self.square.area()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sampled {
    Done,
    /// Nothing was added to the cell. Each square's `samples` says how many it would need.
    BetterSplit,
}

/// The working space for nets, and the count of samples that were not finite.
#[derive(Default)]
pub(super) struct Nets {
    pub dropped: u64,
    offsets: Vec<[Packet; 2]>,
    notes: Vec<Notes>,
    points: Vec<Points>,
    pairs: Vec<Sample2D>,
    values: Vec<Rgba>,
    detail: Detail,
}

/// For each channel and each moment, every lane's part of what a round's samples add to their base colours. It is zero
/// between rounds.
#[derive(Default)]
#[repr(align(64))]
struct Detail([[Packet; LANES]; 4]);

/// One net over each rough square of a cell.
struct Round<S: Simd> {
    /// The moments of the squares' base colours.
    base: [Single<S>; 4],
    variance: [f32; 4],
}

impl Nets {
    /// Adds the `squares` to their `cell`, which has this `name` among all the cells of the image. It gives up after
    /// one round if the next would be so large that any of them `splits`.
    #[expect(clippy::too_many_arguments, reason = "a bundle of them would have no meaning of its own")]
    #[inline(always)]
    pub fn integrate<S: Simd>(
        &mut self,
        simd: S,
        job: &Tolerance,
        name: [i32; 2],
        squares: &mut [Rough],
        cell: &mut Cell,
        splits: impl Fn(&Cell, &Rough) -> bool,
        control: &Control,
    ) -> Result<Sampled> {
        let key = job.key(simd, name);
        let widest = squares.iter().map(|rough| rough.square.area()).fold(0.0, f32::max);
        let most = squares.iter().map(|rough| rough.unseen(cell)).fold(f32::MIN_POSITIVE, f32::max);
        for rough in squares.iter_mut() {
            // Samples may differ by more than a guessed jump, so no square's share is far below that of its area.
            rough.share = (rough.unseen(cell) / most).max(rough.square.area() / widest / 4.0).min(1.0);
            let needed = (rough.unseen(cell) / job.variance.sqrt()).min(LARGEST_NET as f32) as u32;
            (rough.samples, rough.taken) = (needed.max(LANES as u32).next_power_of_two(), 0);
        }
        let gain = GAIN_OF_DOUBLING[usize::from(job.plan.view.info.pairs > 0)];
        let (mut means, mut variances) = ([Single::splat(simd, 0.0); 4], [0.0; 4]);
        let (mut weight, mut total, mut variance) = (1.0, 0.0, 0.0);
        loop {
            control.check()?;
            let room = u64::from(job.most_samples.saturating_sub(cell.count));
            let cost = |squares: &[Rough]| squares.iter().map(|rough| u64::from(rough.samples)).sum::<u64>();
            while cost(squares) > room && squares.iter().any(|rough| rough.samples > 1) {
                squares.iter_mut().for_each(|rough| rough.samples = rough.samples.div_ceil(2));
                weight /= gain;
            }
            // The last scraps of the allowance would hardly change the result.
            if total > 0.0 && (cost(squares) > room || weight < total / 8.0 && cost(squares) * 2 > room) {
                break;
            }
            let (moments, spread) = apart(
                simd,
                #[inline(always)]
                || self.round(job, derive(key, cell.count), squares, cell.centre),
            );
            let is_first = total == 0.0;
            (cell.count, total) = (cell.count + cost(squares) as u32, total + weight);
            means = four!(c => means[c] + (moments[c] - means[c]) * (weight / total));
            variances = four!(c => variances[c] + f64::from(spread[c]) * weight * weight);
            if job.is_scaled {
                cell.weights = weights(simd, job, &four!(c => cell.moments[c][0] + means[c].store()[0]), cell.floor);
            }
            // A square whose samples hint at something bright needs its full part from now on.
            squares.iter_mut().for_each(|rough| rough.share = rough.share.max(rough.unseen(cell) / most).min(1.0));
            let unseen = squares.iter().map(|rough| rough.unseen(cell) / rough.taken as f32).fold(0.0, f32::max);
            let spread = weighed(
                four!(c => (variances[c] / (total * total)) as f32),
                four!(c => cell.weights[c] * cell.weights[c]),
            );
            variance = f64::from(spread.max(unseen * unseen));
            let allowed = f64::from(cell.left(job));
            if variance <= allowed {
                break;
            }
            // With weights in inverse proportion to the variances, the variance falls as their sum grows.
            while total + weight < total * variance / allowed
                && weight < 1e30
                && squares.iter().all(|rough| rough.samples < LARGEST_NET)
            {
                // Small squares have their least net already, which is more than their share for some doublings.
                let largest = 2.0 * squares.iter().map(|rough| rough.samples).max().unwrap_or(0) as f32;
                for rough in squares.iter_mut().filter(|rough| (rough.samples as f32) < rough.share * largest) {
                    rough.samples *= 2;
                }
                weight *= gain;
            }
            if is_first && squares.iter().any(|rough| splits(cell, rough)) {
                return Ok(Sampled::BetterSplit);
            }
        }
        four!(c => means[c].add_into(&mut cell.moments[c]));
        cell.variance += variance as f32;
        Ok(Sampled::Done)
    }

    /// The moments of the squares, and the variance of each channel's mean, from one net on each.
    #[inline(always)]
    fn round<S: Simd>(
        &mut self,
        job: &Tolerance,
        key: u32x16<S>,
        squares: &mut [Rough],
        centre: [f32; 2],
    ) -> ([Single<S>; 4], [f32; 4]) {
        let (zero, orders) = (Single::splat(key.simd, 0.0), job.stencil.orders);
        let mut round = Round { base: [zero; 4], variance: [0.0; 4] };
        for (number, rough) in squares.iter_mut().enumerate() {
            self.sample(job, derive(key, number as u32), rough, centre, &mut round);
            rough.taken += rough.samples;
        }
        let mut moments = round.base;
        for (moments, detail) in moments.iter_mut().zip(&mut self.detail.0).take(job.channels) {
            *moments = *moments + sum_moments(orders, detail, zero + 1.0);
            detail[0] = zero.store();
            if orders > 1 {
                four!(j => four!(i => detail[4 * j + i] = zero.store()));
            }
        }
        (moments, round.variance)
    }

    #[inline(always)]
    fn sample<S: Simd>(
        &mut self,
        job: &Tolerance,
        key: u32x16<S>,
        rough: &mut Rough,
        centre: [f32; 2],
        round: &mut Round<S>,
    ) {
        let (simd, count) = (key.simd, rough.samples);
        rough.hint = 0.0;
        let (zero, packets) = (Single::splat(simd, 0.0), count.div_ceil(LANES as u32));
        let weight = f64::from(rough.square.area() / count as f32);
        // Only the departures from a base colour are weighted by the polynomials, so a constant comes out exactly.
        let (mut base, mut steps, mut hint) = ([0.0; 4], [zero; 4], zero);
        // Neighbours cannot show that lenses, lights and time are stratified too, but neighbouring packets can.
        let by_packets = job.plan.view.info.pairs > 0 && packets >= ENOUGH_PACKETS;
        let (mut last_sums, mut packet_steps) = ([None; 4], [0.0; 4]);
        for first in (0..packets).step_by(BATCH as usize) {
            self.shade(job, key, rough, centre, first..packets.min(first + BATCH));
            if first == 0 {
                base = self.mean(simd);
            }
            for notes in &self.notes {
                hint = hint.max(Single::load(simd, &notes.peak[0].get()));
            }
            for ((values, points), [x, y]) in self.values.iter().zip(&self.points).zip(&self.offsets) {
                let colour = four!(c => Single::load(simd, &values[c]));
                let kept = finite(colour) & points.live;
                self.dropped += u64::from((points.live & !kept).count_ones());
                let (across, down) = (legendre_lanes(Single::load(simd, x)), legendre_lanes(Single::load(simd, y)));
                for c in 0..job.channels {
                    let detail = ((colour[c] - f64::from(base[c])) * weight).only(Mask::of_bits(simd, kept));
                    let step = detail - detail.following();
                    steps[c] = steps[c] + step * step;
                    if by_packets {
                        let sum = detail.sum();
                        let step = sum - last_sums[c].replace(sum).unwrap_or(sum);
                        packet_steps[c] += step * step;
                    }
                    add_moments(job.stencil.orders, &mut self.detail.0[c], detail, [&across, &down]);
                }
            }
        }
        if hint.above(0.0).any() {
            rough.hint = job.toned.toned(hint.store().into_iter().fold(0.0, f32::max).into()) as f32;
        }
        let level = rough.square.planes(simd)[0];
        for c in 0..job.channels {
            round.base[c] = round.base[c] + level * f64::from(base[c]);
            let of_packets =
                if by_packets { packet_steps[c] * packets as f32 / (packets - 1) as f32 } else { f32::MAX };
            round.variance[c] += steps[c].sum().min(of_packets) / 2.0;
        }
    }

    /// Places and shades these `packets` of the square's net.
    #[inline(always)]
    fn shade<S: Simd>(
        &mut self,
        job: &Tolerance,
        key: u32x16<S>,
        rough: &Rough,
        centre: [f32; 2],
        packets: std::ops::Range<u32>,
    ) {
        let (simd, Rough { square, samples: count, .. }, view) = (key.simd, *rough, &job.toned);
        let bits = [count.ilog2().div_ceil(2), count.ilog2() / 2];
        let places = u32x16::from_slice(simd, if count < LANES as u32 { &LANE_NUMBERS } else { &TOUR });
        let keys = [derive(key, 0), derive(key, 1)];
        self.offsets.clear();
        self.points.clear();
        self.pairs.clear();
        for packet in packets {
            // Along the curve, each aligned run of samples is a block, and has stratified pairs of its own.
            let index = (places + packet * LANES as u32) & (count - 1);
            let strata = [morton::compact(index), morton::compact(index >> 1)];
            let mut offset = [Single::splat(simd, 0.0); 2];
            for axis in 0..2 {
                let within = sobol::radical_inverse(strata[1 - axis], mix(keys[axis] ^ strata[axis]));
                let stratum = f64::from(square.half * 2.0 / (1 << bits[axis]) as f32);
                offset[axis] = (float(strata[axis]) + within) * stratum + f64::from(square.centre[axis] - square.half);
            }
            self.offsets.push([offset[0].store(), offset[1].store()]);
            self.points.push(job.points(centre, offset, first_lanes(count as usize)));
            for pair in 0..view.info.pairs {
                let [u, v] = sobol::padded_or_seed(index, key, view.info.dimension(pair));
                self.pairs.push([u.store(), v.store()]);
            }
        }
        self.values.resize(self.values.len().max(self.points.len()), Rgba::default());
        self.notes.clear();
        self.notes.resize(if job.takes_notes { self.points.len() } else { 0 }, Notes::default());
        view.noted_values(&self.points, &self.pairs, 1.0, &mut self.values, &self.notes);
    }

    /// The mean of the finite samples that were shaded last.
    #[inline(always)]
    fn mean<S: Simd>(&self, simd: S) -> [f32; 4] {
        let (mut sums, mut count) = ([Single::splat(simd, 0.0); 4], 0);
        for (values, points) in self.values.iter().zip(&self.points) {
            let colour = four!(c => Single::load(simd, &values[c]));
            let kept = finite(colour) & points.live;
            (sums, count) =
                (four!(c => sums[c] + colour[c].only(Mask::of_bits(simd, kept))), count + kept.count_ones());
        }
        four!(c => sums[c].sum() / count.max(1) as f32)
    }
}
