//! Samples whole cells whose noise comes from paths of light, or has to be averaged before a tone.
//!
//! A cell is four by four squares, one to a lane. Each packet takes the next of Sobol's points in each square, and the
//! next sixteen in all other dimensions. The packets are summed in 8 to 16 groups of equal size, whose spread gives the
//! variance of the mean. Groups are stratified against one another too, so that errs on the safe side.
//!
//! A rare, bright sample is missed by most cells that could have had it, and they would stop on a variance that is too
//! small. So the cells of a block go on in step, and most of each one's estimate is that of its neighbours.

use super::Tolerance;
use super::cell::Cell;
use super::levels::{CELLS, Levels, PerChannel, around, weighed, weights};
use super::moments::{Square, add_moments, legendre_lanes, sum_moments};
use crate::control::Control;
use crate::error::Result;
use crate::math::{LANES, Mask, Packet, Plain, Real, Rgba, Single, apart, finite, four, three};
use crate::pattern::hash::{derive, float, mix};
use crate::pattern::sobol;
use crate::signal::{Linearised, Notes, Points, SQUARES, Sample2D};
use fearless_simd::{Simd, prelude::*, u32x16};

const GROUPS: usize = 16;
/// A slope across the squares, whose mean is 0 and whose mean square is 1.
const RAMP: Packet = {
    let (mut ramp, mut lane) = ([0.0; LANES], 0);
    while lane < LANES {
        (ramp[lane], lane) = (((lane % SQUARES + lane / SQUARES) as f32 - 3.0) * 0.632_455_5, lane + 1);
    }
    ramp
};
/// The packets that are shaded together.
const BATCH: u32 = 16;
/// Two packets are the fewest that show any noise.
const FIRST_PACKETS: u32 = 2;
pub(super) const LEAST_SAMPLES: u32 = FIRST_PACKETS * LANES as u32;
/// A round multiplies the samples by at least and at most these. A longer guess from few samples is a worse one.
const GROWTH: [f32; 2] = [1.2, 4.0];
/// As [`super::unseen_share`]. A detail of five tolerances gets three samples, and the neighbours' estimates back those up.
pub(super) const UNSEEN_SHARE: f32 = 0.25;
/// The weights of a cell's own estimate and of its neighbourhood's. They add up to less than 1, because the groups
/// overstate the variance, and a cell's last round takes it well past what it needs.
const SHARES: [f32; 2] = [0.18, 0.65];
/// The least share of its own estimate that a noisy cell among quiet ones is held to.
const OWN_SHARE: f32 = 0.6;
/// A level within the toe of the neutral tone.
const DARK: f32 = 0.01;

/// The sums of one cell. All are of the samples less those of the first packet, so a constant comes out exactly.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Sums {
    first: Rgba,
    groups: [Rgba; GROUPS],
    squares: Rgba,
    /// For each channel, each moment, as far as the groups are full, and since.
    moments: [[[Packet; LANES]; 4]; 2],
    unlit: Packet,
    packets: u32,
    /// The packets in a group.
    group: u32,
    /// The brightest thing that may lie between the samples of the last round.
    hint: f32,
}

/// What a cell's samples come to, after the tone.
#[derive(Clone, Copy, Default)]
struct Estimate {
    mean: PerChannel,
    /// That of the mean, times the number of packets.
    variance: PerChannel,
    /// The same for its neighbours, whose light may not be clipped as its own is: relative to the light above 1.
    shared: PerChannel,
    /// How much a change in the light of a square can change the result: a small one, and any.
    slope: PerChannel,
    steepest: PerChannel,
}

/// A cell to sample.
#[derive(Clone, Copy)]
pub(super) struct Noisy {
    pub cell: usize,
    /// Its place among all the cells of the image.
    pub name: [i32; 2],
    /// The most that a sample can differ from the rest by, before the tone.
    pub jump: PerChannel,
}

/// The working space, and the count of samples that were not finite.
#[derive(Default)]
pub(super) struct Progressive {
    pub waiting: Vec<Noisy>,
    pub dropped: u64,
    sums: Vec<Sums>,
    offsets: Vec<[Packet; 2]>,
    points: Vec<Points>,
    pairs: Vec<Sample2D>,
    values: Vec<Rgba>,
    notes: Vec<Notes>,
}

impl Progressive {
    /// Integrates the cells that are waiting, and sets their levels.
    #[inline(always)]
    pub fn integrate<S: Simd>(
        &mut self,
        simd: S,
        job: &Tolerance,
        cells: &mut [Cell],
        levels: &mut Levels,
        control: &Control,
    ) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        self.sums.clear();
        self.sums.resize(waiting.len(), Sums { group: 1, ..Sums::default() });
        let most = (job.most_samples / LANES as u32).max(FIRST_PACKETS);
        let (mut wanted, mut estimates) = (vec![FIRST_PACKETS; waiting.len()], [None::<Estimate>; CELLS]);
        while wanted.iter().zip(&self.sums).any(|(&wanted, sums)| wanted > sums.packets) {
            for (index, noisy) in waiting.iter().enumerate() {
                if wanted[index] > self.sums[index].packets {
                    let estimate = apart!(simd, || {
                        self.sample(simd, job, (index, noisy, cells[noisy.cell].centre), wanted[index], control)?;
                        Result::Ok(self.sums[index].estimate(simd, job).0)
                    })?;
                    levels.set(noisy.cell, &estimate.mean);
                    estimates[noisy.cell] = Some(estimate);
                }
            }
            for ((noisy, sums), wanted) in waiting.iter().zip(&self.sums).zip(&mut wanted) {
                let (cell, own) = (&mut cells[noisy.cell], estimates[noisy.cell].expect("the first round samples all"));
                cell.weights = weights(simd, job, &own.mean, levels.floor(job, noisy.cell));
                let (mut pooled, mut count, packets) = ([0.0; 4], 0.0, sums.packets as f32);
                for other in around(noisy.cell, 2).filter_map(|other| estimates[other].as_ref()) {
                    // The neutral tone is level at black, but would not be if the cell had met what its neighbour has.
                    let slope =
                        four!(c => if own.mean[c] < DARK { own.slope[c].max(other.slope[c]) } else { own.slope[c] });
                    (pooled, count) = (four!(c => pooled[c] + other.shared[c] * slope[c] * slope[c]), count + 1.0);
                }
                let variance = four!(c => (own.variance[c] * SHARES[0] + pooled[c] / count * SHARES[1]).max(own.variance[c] * OWN_SHARE) / packets);
                let variance = weighed(variance, cell.weights.map(|weight| weight * weight));
                let one_sample = four!(c => {
                    let step = noisy.jump[c].max(if c < 3 { sums.hint } else { 0.0 }) * own.steepest[c] / packets;
                    (if job.plan.view.tones_means() { step.min(1.0) } else { step }) / LANES as f32
                });
                let unseen = weighed(one_sample, cell.weights) * UNSEEN_SHARE;
                cell.variance = variance.max(unseen * unseen);
                if cell.variance > job.variance && sums.packets < most {
                    // Stratification makes the variance fall faster than the count grows, so the guess aims a little short.
                    let growth =
                        (0.8 * variance / job.variance).max(unseen / job.variance.sqrt()).clamp(GROWTH[0], GROWTH[1]);
                    let packets = (packets * growth).ceil() as u32;
                    let group = |packets: u32| packets.div_ceil(GROUPS as u32).next_power_of_two();
                    *wanted = packets.next_multiple_of(group(packets)).min(most / group(most) * group(most));
                }
            }
        }
        for (noisy, sums) in waiting.iter().zip(&self.sums) {
            apart!(simd, || sums.finish(simd, job, &mut cells[noisy.cell]));
        }
        self.waiting = waiting;
        self.waiting.clear();
        Ok(())
    }

    /// Brings the sums with this `index` up to `end` packets.
    #[inline(always)]
    fn sample<S: Simd>(
        &mut self,
        simd: S,
        job: &Tolerance,
        (index, noisy, centre): (usize, &Noisy, [f32; 2]),
        end: u32,
        control: &Control,
    ) -> Result<()> {
        let (view, key, lanes) = (&job.plan.view, job.key(simd, noisy.name), u32x16::from_fn(simd, |lane| lane as u32));
        let (keys, squares) =
            ([mix(derive(key, 0) + lanes), mix(derive(key, 1) + lanes)], [float(lanes & 3), float(lanes >> 2)]);
        let mut hint = Single::splat(simd, 0.0);
        for start in (self.sums[index].packets..end).step_by(BATCH as usize) {
            control.check()?;
            self.offsets.clear();
            self.points.clear();
            self.pairs.clear();
            for packet in start..end.min(start + BATCH) {
                let [x, y] = sobol::point(u32x16::splat(simd, packet), keys);
                let side = 2.0 / SQUARES as f64;
                let offset = [(squares[0] + x) * side - 1.0, (squares[1] + y) * side - 1.0];
                self.offsets.push([offset[0].store(), offset[1].store()]);
                self.points.push(job.points(centre, offset, u16::MAX));
                for pair in 0..view.info.pairs {
                    let [u, v] = sobol::padded_or_seed(lanes + packet * LANES as u32, key, view.info.dimension(pair));
                    self.pairs.push([u.store(), v.store()]);
                }
            }
            self.values.resize(BATCH as usize, Rgba::default());
            self.notes.clear();
            self.notes.resize(self.points.len(), Notes::default());
            view.noted_values(&self.points, &self.pairs, f64::from(end).sqrt().recip(), &mut self.values, &self.notes);
            for ((values, offsets), notes) in self.values.iter().zip(&self.offsets).zip(&self.notes) {
                self.dropped += self.sums[index].add(simd, job, values, offsets, notes);
                hint = hint.max(Single::load(simd, &notes.peak[0].get()));
            }
        }
        self.sums[index].hint = view.grade.exposed(hint.store().into_iter().fold(0.0, f32::max).into()) as f32;
        Ok(())
    }
}

impl Sums {
    /// Adds a packet, and returns how many of its samples were dropped.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, job: &Tolerance, values: &Rgba, [x, y]: &[Packet; 2], notes: &Notes) -> u64 {
        let colour = four!(c => Single::load(simd, &values[c]));
        let kept = finite(colour);
        let mask = Mask::of_bits(simd, kept);
        if self.packets == 0 {
            self.first = four!(c => colour[c].only(mask).store());
        }
        if self.packets == self.group * GROUPS as u32 {
            for half in 0..GROUPS / 2 {
                let [one, other] = [2 * half, 2 * half + 1].map(|at| std::mem::take(&mut self.groups[at]));
                self.groups[half] = four!(c => (Single::load(simd, &one[c]) + Single::load(simd, &other[c])).store());
            }
            self.group *= 2;
        }
        let (across, down) = (legendre_lanes(Single::load(simd, x)), legendre_lanes(Single::load(simd, y)));
        for (c, &colour) in colour.iter().enumerate().take(job.channels) {
            let detail = (colour - Single::load(simd, &self.first[c])).only(mask);
            detail.add_into(&mut self.groups[(self.packets / self.group) as usize][c]);
            (detail * detail).add_into(&mut self.squares[c]);
            add_moments(job.stencil.orders, &mut self.moments[1][c], detail, [&across, &down]);
        }
        Single::load(simd, &notes.unlit.get()).add_into(&mut self.unlit);
        self.packets += 1;
        // Summing in two stages keeps a long run accurate in `f32`.
        if self.packets.is_multiple_of(self.group.max(256)) {
            let [whole, recent] = &mut self.moments;
            for (whole, recent) in whole.as_flattened_mut().iter_mut().zip(recent.as_flattened_mut()) {
                Single::load(simd, &std::mem::take(recent)).add_into(whole);
            }
        }
        kept.count_zeros().into()
    }

    #[inline(always)]
    fn estimate<S: Simd>(&self, simd: S, job: &Tolerance) -> (Estimate, Linearised<Single<S>>) {
        let (zero, packets, groups) =
            (Single::splat(simd, 0.0), f64::from(self.packets), &self.groups[..(self.packets / self.group) as usize]);
        let mut sums = [zero; 4];
        for group in groups {
            sums = four!(c => sums[c] + Single::load(simd, &group[c]));
        }
        let shifts = four!(c => sums[c] * packets.recip());
        let means = four!(c => Single::load(simd, &self.first[c]) + shifts[c]);
        let of_samples = four!(c => (Single::load(simd, &self.squares[c]) - sums[c] * shifts[c]).max(zero) * (packets - 1.0).recip());
        // The tone at the whole cell's mean, where it acts on the squares'.
        let mut at_mean = None;
        let line = if job.plan.view.tones_means() {
            let (unlit, grade) = (Single::load(simd, &self.unlit) * packets.recip(), job.plan.view.grade);
            at_mean = Some(grade.tone.apply(three!(c => zero + f64::from(means[c].sum() / LANES as f32)), unlit));
            grade.linearised(three!(c => means[c]), three!(c => of_samples[c] * packets.recip()), unlit)
        } else {
            Linearised { gain: [zero + 1.0; 3], offset: [zero; 3], slope: [zero + 1.0; 3], steepest: [zero + 1.0; 3] }
        };
        // Paths are stratified over the whole cell, which helps its mean far more than the moments that a sloping filter sees.
        let (mut estimate, ramp, uneven) = (Estimate::default(), Single::load(simd, &RAMP), job.stencil.uneven_share);
        for c in 0..job.channels {
            let (toned, slope) =
                if c < 3 { (means[c] * line.gain[c] + line.offset[c], line.slope[c]) } else { (means[c], zero + 1.0) };
            let mut variance = (of_samples[c] * slope * slope).sum();
            let unstratified = variance;
            if groups.len() >= GROUPS / 2 {
                let (expected, mut squares) = (shifts[c] * f64::from(self.group), 0.0);
                for group in groups {
                    let apart = (Single::load(simd, &group[c]) - expected) * slope;
                    squares += apart.sum().powi(2) * (1.0 - uneven) + (apart * ramp).sum().powi(2) * uneven;
                }
                variance = squares / ((groups.len() - 1) as f32 * self.group as f32);
            }
            let stratified = (variance / unstratified).min(1.0);
            if let Some(at_mean) = at_mean.as_ref().and_then(|all| all.get(c)) {
                // What the curve makes of the differences between squares may be made of their noise, which the strata
                // of the whole cell do not lessen.
                variance = variance.max(((toned - *at_mean).sum().powi(2) * self.packets as f32).min(unstratified));
            }
            (estimate.mean[c], estimate.variance[c]) = (toned.sum() / LANES as f32, variance / (LANES * LANES) as f32);
            estimate.shared[c] = estimate.variance[c];
            if job.plan.view.tones_means() {
                let relative = means[c].max(zero + 1.0).recip();
                estimate.shared[c] = (of_samples[c] * relative * relative).sum() * stratified / (LANES * LANES) as f32;
            }
            let largest = |slopes: Single<S>| slopes.store().into_iter().fold(0.0, f32::max);
            (estimate.slope[c], estimate.steepest[c]) =
                (largest(slope), line.steepest.get(c).copied().map_or(1.0, largest));
        }
        (estimate, line)
    }

    /// Sets the moments and the count of the `cell`.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, job: &Tolerance, cell: &mut Cell) {
        let (line, zero) = (self.estimate(simd, job).1, Single::splat(simd, 0.0));
        let base = four!(c => {
            let first = Single::load(simd, &self.first[c]);
            (if c < 3 { first * line.gain[c.min(2)] + line.offset[c.min(2)] } else { first }).store()
        });
        let mut moments = [zero; 4];
        for (lane, at) in (0..LANES).map(|lane| (lane, [lane % SQUARES, lane / SQUARES])) {
            let half = 1.0 / SQUARES as f32;
            let level = Square { centre: at.map(|at| (2 * at + 1) as f32 * half - 1.0), half }.planes(simd)[0];
            moments = four!(c => moments[c] + level * f64::from(base[c][lane]));
        }
        cell.count = self.packets * LANES as u32;
        for c in 0..job.channels {
            let weight = (if c < 3 { line.gain[c] } else { zero + 1.0 }) * f64::from(cell.count).recip();
            let [whole, recent] = &self.moments;
            let orders = job.stencil.orders;
            cell.moments[c] =
                (moments[c] + sum_moments(orders, &whole[c], weight) + sum_moments(orders, &recent[c], weight)).store();
        }
    }
}
