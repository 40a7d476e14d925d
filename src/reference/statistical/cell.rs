//! Samples one cell, in rounds of ever finer grain, until it meets its share of the tolerance.
//!
//! Each round draws fresh samples, so the last one's estimate owes nothing to those that chose its grain.

use super::sobol::Dimension;
use super::strata::Stratum;
use super::{AIM, STANDARD_ERRORS, Sampler};
use crate::control::Control;
use crate::error::Result;
use crate::limits;
use crate::math::{Double, LANES, Mask, Packet, Plain, Real, Rgba, dispatch};
use crate::reference::profile::evaluate;
use crate::signal::{Points, Sample2D};
use fearless_simd::Simd;
use glam::{DVec2, DVec4};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A feature that this many samples should have hit escapes them all once in 3000 times. It is more than the miss
/// rate asks, so as to cover features that were hit once or twice, whose spread is still far too small.
const HITS: f64 = 8.0;
/// The packets that are shaded together.
const BATCH: usize = 32;
/// No round has a grain finer than the last by more than this, because a longer guess is a worse one.
const LONGEST_STEP: f64 = 64.0;

/// What one cell, or several, gives to one pixel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Share {
    pub value: DVec4,
    /// Of `value`, in its worst channel.
    pub variance: f64,
    /// The most that could hide between the samples.
    pub unseen: f64,
    /// The allowance for samples that were not finite.
    pub undefined: f64,
    /// The brightness by which the tolerance was multiplied.
    pub leeway: f64,
}

impl Share {
    pub fn add(&mut self, other: &Self) {
        self.value += other.value;
        self.variance += other.variance;
        self.unseen = self.unseen.max(other.unseen);
        self.undefined += other.undefined;
        self.leeway = self.leeway.max(other.leeway);
    }
}

/// A packet that waits to be shaded.
struct Waiting {
    /// In the cell.
    places: Sample2D<f64>,
    guess: DVec4,
    /// The area that each sample stands for in its run.
    area: f64,
    /// Along each axis, the span that holds the whole stratum, if one does.
    spans: [Option<usize>; 2],
}

/// Memory that one cell leaves for the next.
#[derive(Default)]
pub(super) struct Scratch {
    strata: Vec<Stratum>,
    dimensions: Vec<Dimension>,
    waiting: Vec<Waiting>,
    points: Vec<Points<f64>>,
    pairs: Vec<Sample2D<f64>>,
    colours: Vec<Rgba<f64>>,
    /// The taps across, then the taps down.
    weights: Vec<Packet<f64>>,
    areas: Vec<f64>,
    /// For each tap and channel, each run's integral of the signal less its guesses.
    runs: Vec<Packet<f64>>,
    /// The part of the cell where the signal was not finite.
    undefined: f64,
}

impl Sampler<'_> {
    /// The share of each tap, row by row. The tolerance is relative to the cell's brightness, up to `ceiling`.
    pub(super) fn cell(
        &self,
        [x, y]: [u32; 2],
        ceiling: f64,
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<Vec<Share>> {
        let origin = DVec2::new(x.into(), y.into()) + self.origin;
        let key = Pcg64Mcg::seed_from_u64(self.seed).next_u64();
        let mut random = Pcg64Mcg::seed_from_u64(key ^ (u64::from(x) << 32 | u64::from(y)));
        self.undivided(origin, &mut scratch.strata);

        // The first grain is the coarsest at which nothing could hide, unless that is too costly for a first look.
        let whole = scratch.strata[0];
        let hiding = AIM * self.tolerance * LANES as f64 / (HITS * self.profile.peak() * self.profile.peak());
        let mut grain = hiding.max(whole.rough / 1024.0);
        while whole.packets(grain) > 1024 {
            grain *= 2.0;
        }
        let most = limits::REFERENCE_SAMPLES.most / LANES as u64;
        loop {
            self.divide(origin, grain, &mut scratch.strata);
            // Where the ranges promise more smoothness than the samples found, the grain alone would add too few.
            let least = (hiding / grain / 16.0 / scratch.strata.len() as f64).clamp(1.0, most as f64) as u64;
            let packets = |stratum: &Stratum| stratum.packets(grain).max(least.next_power_of_two());
            let mut shares = self.round(origin, &packets, &mut random, scratch, control)?;

            let mean: DVec4 = shares.iter().map(|share| share.value).sum();
            let leeway = mean.abs().max_element().max(1.0).min(ceiling);
            shares.iter_mut().for_each(|share| share.leeway = leeway);
            let step = self.shortfall(&shares, AIM * self.tolerance * leeway);
            let room = most as f64 / scratch.strata.iter().map(packets).sum::<u64>() as f64;
            if step <= 1.0 || room < 2.0 || grain < f64::MIN_POSITIVE {
                return Ok(shares);
            }
            // Lengths are powers of two, so a step can cost up to twice its size.
            grain /= step.min(LONGEST_STEP).min(room / 2.0).max(2.0);
        }
    }

    /// How many times finer the grain should be, if that is above 1.
    fn shortfall(&self, shares: &[Share], tolerance: f64) -> f64 {
        let parts = self.shares.iter().flat_map(|down| self.shares.iter().map(move |across| down * across));
        let variance = shares.iter().zip(parts).map(|(share, part)| share.variance / part).fold(0.0, f64::max);
        let unseen = shares.iter().map(|share| share.unseen).fold(0.0, f64::max) / tolerance;
        let spread = STANDARD_ERRORS * variance.sqrt() / tolerance;
        // On edges the error falls as the power 3/4 of the grain. The margin saves most repeated rounds.
        unseen.max(if spread <= 1.0 { spread } else { 1.3 * spread * libm::cbrt(spread) })
    }

    fn round(
        &self,
        origin: DVec2,
        packets: &dyn Fn(&Stratum) -> u64,
        random: &mut Pcg64Mcg,
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<Vec<Share>> {
        let (profile, taps, channels) = (self.profile, self.profile.taps, self.view.channels());
        let mut shares = vec![Share::default(); taps * taps];
        scratch.runs.clear();
        scratch.runs.resize(taps * taps * channels, [0.0; LANES]);
        scratch.weights.resize(2 * taps, [0.0; LANES]);
        scratch.areas.resize(2 * taps, 0.0);
        scratch.undefined = 0.0;
        let mut coarsest = 0.0_f64;
        for index in 0..scratch.strata.len() {
            let stratum = scratch.strata[index];
            let (across, down) = scratch.areas.split_at_mut(taps);
            profile.areas_between(stratum.corner.x, stratum.corner.x + stratum.side, across);
            profile.areas_between(stratum.corner.y, stratum.corner.y + stratum.side, down);
            for (row, down) in shares.chunks_exact_mut(taps).zip(&*down) {
                row.iter_mut().zip(&*across).for_each(|(share, across)| share.value += stratum.guess * (across * down));
            }
            let count = packets(&stratum);
            coarsest = coarsest.max(stratum.rough / (count as f64 * LANES as f64));
            dispatch!(self.view.cpu, simd => self.sample(simd, origin, &stratum, count, random, scratch, control))?;
        }
        self.shade(scratch);

        let peaks = profile.peaks.iter().flat_map(|down| profile.peaks.iter().map(move |across| down * across));
        for ((share, runs), peak) in shares.iter_mut().zip(scratch.runs.chunks_exact(channels)).zip(peaks) {
            for (channel, runs) in runs.iter().enumerate() {
                let mean = total(*runs) / LANES as f64;
                let squares = total(runs.map(|run| (run - mean) * (run - mean)));
                share.value[channel] += mean;
                share.variance = share.variance.max(squares / (LANES * (LANES - 1)) as f64);
            }
            share.unseen = HITS * coarsest * peak;
            share.undefined = scratch.undefined * peak * self.view.info.peak;
        }
        control.check().map(|()| shares)
    }

    /// Draws `count` packets in a stratum, and shades them whenever a batch is full.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "one call, which only enters the code on lanes")]
    fn sample<S: Simd>(
        &self,
        simd: S,
        origin: DVec2,
        stratum: &Stratum,
        count: u64,
        random: &mut Pcg64Mcg,
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<()> {
        let &Stratum { corner, side, guess, .. } = stratum;
        let spans = corner.to_array().map(|start| {
            let span = self.profile.span_at(start);
            (start + side <= self.profile.spans[span].end).then_some(span)
        });
        scratch.dimensions.clear();
        scratch.dimensions.extend((0..2 + 2 * self.view.info.pairs).map(|index| Dimension::new(index, random)));
        for _ in 0..count {
            let x = Double::load(simd, &scratch.dimensions[0].next(random)) * side + corner.x;
            let y = Double::load(simd, &scratch.dimensions[1].next(random)) * side + corner.y;
            for [first, second] in scratch.dimensions[2..].as_chunks_mut().0 {
                scratch.pairs.push([first.next(random), second.next(random)]);
            }
            let (across, down) = (x * self.spread + origin.x, y * self.spread + origin.y);
            scratch.points.push(Points { x: across.store(), y: down.store(), live: u16::MAX });
            scratch.waiting.push(Waiting {
                places: [x.store(), y.store()],
                guess,
                area: side * side / count as f64,
                spans,
            });
            if scratch.waiting.len() == BATCH {
                self.shade(scratch);
                control.check()?;
            }
        }
        Ok(())
    }

    /// Shades the waiting packets, and adds them to the runs.
    #[inline(never)]
    fn shade(&self, scratch: &mut Scratch) {
        scratch.colours.resize(BATCH, Rgba::default());
        self.view.precise(&scratch.points, &scratch.pairs, &mut scratch.colours[..scratch.points.len()]);
        dispatch!(self.view.cpu, simd => self.weigh(simd, scratch));
        scratch.waiting.clear();
        scratch.points.clear();
        scratch.pairs.clear();
    }

    #[inline(always)]
    fn weigh<S: Simd>(&self, simd: S, scratch: &mut Scratch) {
        let (taps, channels) = (self.profile.taps, self.view.channels());
        let Scratch { waiting, colours, weights, runs, undefined, .. } = scratch;
        let (across, down) = weights.split_at_mut(taps);
        for (packet, colour) in waiting.iter().zip(&*colours) {
            self.tap_weights(simd, &packet.places[0], packet.spans[0], across);
            self.tap_weights(simd, &packet.places[1], packet.spans[1], down);
            let mut lost = 0;
            for (channel, colour) in colour.iter().enumerate().take(channels) {
                let difference = (Double::load(simd, colour) - packet.guess[channel]) * packet.area;
                let finite = difference.abs().below(f64::INFINITY);
                lost |= !finite.bits();
                let difference = difference.only(finite);
                for (row, down) in runs.chunks_exact_mut(taps * channels).zip(&*down) {
                    let weighed = difference * Double::load(simd, down);
                    for (runs, across) in row.chunks_exact_mut(channels).zip(&*across) {
                        let sum = Double::load(simd, &runs[channel]) + weighed * Double::load(simd, across);
                        runs[channel] = sum.store();
                    }
                }
            }
            *undefined += f64::from(lost.count_ones()) * packet.area / LANES as f64;
        }
    }

    #[inline(always)]
    fn tap_weights<S: Simd>(&self, simd: S, places: &Packet<f64>, span: Option<usize>, out: &mut [Packet<f64>]) {
        let spans = &self.profile.spans;
        let Some(span) = span.map(|index| &spans[index]) else {
            for (lane, &place) in places.iter().enumerate() {
                let span = &spans[self.profile.span_at(place)];
                out.iter_mut()
                    .zip(&span.weights)
                    .for_each(|(out, tap)| out[lane] = evaluate(tap, span.variable(place)));
            }
            return;
        };
        let at = (Double::load(simd, places) - (span.start + span.half())) * span.half().recip();
        for (out, tap) in out.iter_mut().zip(&span.weights) {
            let mut sum = at.constant(tap[self.profile.degree]);
            for &coefficient in tap[..self.profile.degree].iter().rev() {
                sum = sum * at + coefficient;
            }
            *out = sum.store();
        }
    }
}

/// The sum of the lanes, by halves, which is a fixed order that still runs in vectors.
#[inline(always)]
fn total(mut lanes: Packet<f64>) -> f64 {
    for width in [8, 4, 2, 1] {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
    }
    lanes[0]
}
