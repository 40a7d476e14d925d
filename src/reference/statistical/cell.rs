//! Samples one cell, in rounds of ever finer grain, until it meets its share of the tolerance.
//!
//! Each round draws fresh samples, so the last one's estimate owes nothing to those that chose its grain.

use super::sobol::Dimension;
use super::strata::Stratum;
use super::toned::Square;
use super::{AIM, STANDARD_ERRORS, Sampler, total};
use crate::control::Control;
use crate::error::Result;
use crate::limits;
use crate::math::{Double, LANES, Mask, Packet, Plain, Real, Rgba, dispatch};
use crate::reference::profile::evaluate;
use crate::signal::{Notes, Points, Sample2D};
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
    stratum: usize,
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
    /// The same for the square that is being sampled, where the tone acts on those.
    square: Square,
    notes: Vec<Notes>,
    /// The packets in the stratum of those that wait.
    count: u64,
    /// For each stratum, the brightest thing that may lie between its samples.
    hints: Vec<f64>,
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
        let rough = scratch.strata.iter().map(|stratum| stratum.rough).sum::<f64>();
        let hiding = AIM * self.tolerance * LANES as f64 / (HITS * self.profile.peak() * self.profile.peak());
        let mut grain = hiding.max(rough / 1024.0);
        while scratch.strata.iter().map(|stratum| stratum.packets(grain)).sum::<u64>() > 1024 {
            grain *= 2.0;
        }
        let most = limits::REFERENCE_SAMPLES.most / LANES as u64;
        loop {
            self.divide(origin, grain, &mut scratch.strata);
            // Where the ranges promise more smoothness than the samples found, the grain alone would add too few.
            let least = (hiding / grain / 16.0 / scratch.strata.len() as f64).clamp(1.0, most as f64) as u64;
            let packets = |stratum: &Stratum| stratum.packets(grain).max(least.next_power_of_two());
            let taken = scratch.strata.iter().map(packets).sum::<u64>();
            let mut shares = self.round(origin, &packets, &mut random, scratch, control)?;

            let mean: DVec4 = shares.iter().map(|share| share.value).sum();
            let leeway = mean.abs().max_element().max(1.0).min(ceiling);
            shares.iter_mut().for_each(|share| share.leeway = leeway);
            let step = self.shortfall(&shares, AIM * self.tolerance * leeway);
            let room = most as f64 / taken as f64;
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
        scratch.hints.clear();
        scratch.hints.resize(scratch.strata.len(), 0.0);
        let counts: Vec<u64> = scratch.strata.iter().map(packets).collect();
        let mut slopes = vec![1.0; counts.len()];
        for (index, &count) in counts.iter().enumerate() {
            let stratum = scratch.strata[index];
            let (across, down) = scratch.areas.split_at_mut(taps);
            profile.areas_between(stratum.corner.x, stratum.corner.x + stratum.side, across);
            profile.areas_between(stratum.corner.y, stratum.corner.y + stratum.side, down);
            for (row, down) in shares.chunks_exact_mut(taps).zip(&*down) {
                row.iter_mut().zip(&*across).for_each(|(share, across)| share.value += stratum.guess * (across * down));
            }
            if count != scratch.count {
                self.shade(scratch);
                scratch.count = count;
            }
            if stratum.is_toned {
                scratch.square = Square { runs: vec![[0.0; LANES]; scratch.runs.len()], ..Square::default() };
            }
            dispatch!(self.view.cpu, simd => self.sample(simd, origin, index, random, scratch, control))?;
            if stratum.is_toned {
                self.shade(scratch);
                let Scratch { square, areas, runs, .. } = scratch;
                slopes[index] =
                    dispatch!(self.view.cpu, simd => self.add_toned(simd, square, stratum.side.powi(2), areas, runs));
            }
        }
        self.shade(scratch);
        let mut coarsest = 0.0_f64;
        for (index, stratum) in scratch.strata.iter_mut().enumerate() {
            let (view, area) = (if stratum.is_toned { self.view } else { &self.toned }, stratum.side.powi(2));
            stratum.rough = stratum.ranged.max(view.toned(scratch.hints[index]) * area) * slopes[index];
            coarsest = coarsest.max(stratum.rough / (counts[index] as f64 * LANES as f64));
        }

        let peaks = profile.peaks.iter().flat_map(|down| profile.peaks.iter().map(move |across| down * across));
        for ((share, runs), peak) in shares.iter_mut().zip(scratch.runs.chunks_exact(channels)).zip(peaks) {
            for (channel, runs) in runs.iter().enumerate() {
                let mean = total(*runs) / LANES as f64;
                let squares = total(runs.map(|run| (run - mean) * (run - mean)));
                share.value[channel] += mean;
                share.variance = share.variance.max(squares / (LANES * (LANES - 1)) as f64);
            }
            share.unseen = HITS * coarsest * peak;
            share.undefined = scratch.undefined * peak * self.toned.peak();
        }
        control.check().map(|()| shares)
    }

    /// Draws the packets of the stratum with this `index`, and shades them whenever a batch is full.
    #[inline(always)]
    fn sample<S: Simd>(
        &self,
        simd: S,
        origin: DVec2,
        index: usize,
        random: &mut Pcg64Mcg,
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<()> {
        let (Stratum { corner, side, guess, .. }, count, info) = (scratch.strata[index], scratch.count, self.view.info);
        let spans = corner.to_array().map(|start| {
            let span = self.profile.span_at(start);
            (start + side <= self.profile.spans[span].end).then_some(span)
        });
        scratch.dimensions.clear();
        scratch
            .dimensions
            .extend((0..2 + 2 * (info.pairs - usize::from(info.paths))).map(|index| Dimension::new(index, random)));
        // The seed of a path is an index and a key, as fractions of 24 bits. Each run has a key of its own.
        let fraction = |bits: u64| (bits % (1 << 24)) as f64 / f64::from(1 << 24);
        let keys = info.paths.then(|| std::array::from_fn(|_| fraction(random.next_u64())));
        for number in 0..count {
            let x = Double::load(simd, &scratch.dimensions[0].next(random)) * side + corner.x;
            let y = Double::load(simd, &scratch.dimensions[1].next(random)) * side + corner.y;
            for [first, second] in scratch.dimensions[2..].as_chunks_mut().0 {
                scratch.pairs.push([first.next(random), second.next(random)]);
            }
            scratch.pairs.extend(keys.map(|keys| [[fraction(number); LANES], keys]));
            let (across, down) = (x * self.spread + origin.x, y * self.spread + origin.y);
            scratch.points.push(Points { x: across.store(), y: down.store(), live: u16::MAX });
            scratch.waiting.push(Waiting {
                places: [x.store(), y.store()],
                stratum: index,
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
        let Some(first) = scratch.waiting.first() else { return };
        let view = if scratch.strata[first.stratum].is_toned { self.view } else { &self.toned };
        scratch.colours.resize(BATCH, Rgba::default());
        scratch.notes.clear();
        scratch.notes.resize(scratch.points.len(), Notes::default());
        let spacing = (scratch.count as f64).sqrt().recip();
        view.precise(
            &scratch.points,
            &scratch.pairs,
            spacing,
            &mut scratch.colours[..scratch.points.len()],
            &scratch.notes,
        );
        dispatch!(self.view.cpu, simd => self.weigh(simd, scratch));
        scratch.waiting.clear();
        scratch.points.clear();
        scratch.pairs.clear();
    }

    #[inline(always)]
    fn weigh<S: Simd>(&self, simd: S, scratch: &mut Scratch) {
        let (taps, channels) = (self.profile.taps, self.view.channels());
        let Scratch { waiting, colours, weights, runs, square, notes, hints, strata, undefined, .. } = scratch;
        let is_toned = strata[waiting[0].stratum].is_toned;
        let runs = if is_toned { &mut square.runs } else { runs };
        let (across, down) = weights.split_at_mut(taps);
        for ((packet, colour), notes) in waiting.iter().zip(&*colours).zip(&*notes) {
            hints[packet.stratum] =
                hints[packet.stratum].max(notes.peak[0].get().into_iter().fold(0.0, f32::max).into());
            if is_toned {
                square.unlit = (Double::load(simd, &square.unlit)
                    + Double::from_f32(simd, &notes.unlit.get()) * packet.area)
                    .store();
            }
            self.tap_weights(simd, &packet.places[0], packet.spans[0], across);
            self.tap_weights(simd, &packet.places[1], packet.spans[1], down);
            let mut lost = 0;
            for (channel, colour) in colour.iter().enumerate().take(channels) {
                let difference = (Double::load(simd, colour) - packet.guess[channel]) * packet.area;
                let finite = difference.abs().below(f64::INFINITY);
                lost |= !finite.bits();
                let difference = difference.only(finite);
                if is_toned {
                    square.plain[channel] = (Double::load(simd, &square.plain[channel]) + difference).store();
                }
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
