//! Packets on their way through the signal, as they are or regrouped pixel by pixel.

use crate::film::BATCH;
use crate::math::{LANES, Packet, Rgba, dispatch, first_lanes};
use crate::signal::{Notes, Points, Sample2D, View};
use fearless_simd::{Simd, f32x16, prelude::*};

/// The questions for a signal and its answers. The alignment keeps each packet of a colour in one cache line.
#[repr(C, align(64))]
pub(super) struct Batch {
    pub colours: [Rgba; BATCH],
    pub points: [Points; BATCH],
    /// All those of the first packet, then those of the next.
    pub pairs: Vec<Sample2D>,
    /// Empty, unless the tone is left to the caller.
    pub notes: Vec<Notes>,
}

impl Batch {
    pub fn new(pairs: usize) -> Self {
        Self {
            colours: Default::default(),
            points: Default::default(),
            pairs: vec![Sample2D::default(); pairs * BATCH],
            notes: Vec::new(),
        }
    }

    /// Of one packet: x, y, and then the numbers of `each` of its pairs.
    #[inline(always)]
    fn question(&mut self, index: usize, packet: usize, each: usize) -> &mut Packet {
        match index {
            0 => &mut self.points[packet].x,
            1 => &mut self.points[packet].y,
            _ => &mut self.pairs[packet * each + index / 2 - 1][index % 2],
        }
    }

    /// Shades the first `packets`.
    #[inline]
    pub fn shade(&mut self, view: &View, spacing: f64, packets: usize) {
        let pairs = &self.pairs[..packets * view.info.pairs];
        if view.tones_means() {
            self.notes = vec![Notes::default(); packets];
            return view.noted_values(
                &self.points[..packets],
                pairs,
                spacing,
                &mut self.colours[..packets],
                &self.notes,
            );
        }
        view.values(&self.points[..packets], pairs, spacing, &mut self.colours[..packets]);
    }
}

/// Shades a batch with each pixel's samples side by side and no dead lanes between. Rays that are close together walk
/// a mesh's tree twice as fast as those of sixteen pixels in a row.
pub(super) struct Packer {
    packed: Batch,
    /// The packet and lane that each packed sample came from.
    origins: Vec<(u8, u8)>,
}

impl Packer {
    pub fn new(pairs: usize) -> Self {
        Self { packed: Batch::new(pairs), origins: Vec::with_capacity(BATCH * LANES) }
    }

    /// Shades the first `packets` of the batch, regrouped if that pays, and returns the number of live samples.
    pub fn shade(&mut self, view: &View, spacing: f64, batch: &mut Batch, packets: usize) -> u64 {
        let samples: usize = batch.points[..packets].iter().map(|points| points.live.count_ones() as usize).sum();
        if packets == 1 || view.tones_means() || !(view.info.compact || samples <= packets * LANES / 4) {
            batch.shade(view, spacing, packets);
        } else if packets.is_power_of_two() && samples == packets * LANES {
            dispatch!(view.cpu, simd => self.shade_full(simd, view, spacing, batch, packets));
        } else {
            self.shade_gathered(view, spacing, batch, packets);
        }
        samples as u64
    }

    /// As [`Packer::shade_gathered`] and several times faster, for a power of two of `packets` whose lanes are all live.
    #[inline(always)]
    fn shade_full<S: Simd>(&mut self, simd: S, view: &View, spacing: f64, batch: &mut Batch, packets: usize) {
        let (each, rounds) = (view.info.pairs, packets.ilog2());
        let mut plane = [f32x16::splat(simd, 0.0); BATCH];
        for index in 0..2 + 2 * each {
            for (packet, lanes) in plane.iter_mut().enumerate().take(packets) {
                *lanes = f32x16::from_slice(simd, batch.question(index, packet, each));
            }
            riffle(&mut plane, packets, rounds);
            for (packet, &lanes) in plane.iter().enumerate().take(packets) {
                *self.packed.question(index, packet, each) = lanes.into();
            }
        }
        self.packed.points.iter_mut().for_each(|points| points.live = u16::MAX);
        self.packed.shade(view, spacing, packets);
        for channel in 0..view.channels() {
            for (lanes, colour) in plane.iter_mut().zip(&self.packed.colours[..packets]) {
                *lanes = f32x16::from_slice(simd, &colour[channel]);
            }
            riffle(&mut plane, packets, LANES.ilog2());
            for (&lanes, colour) in plane.iter().zip(&mut batch.colours[..packets]) {
                colour[channel] = lanes.into();
            }
        }
    }

    /// Has the effect of [`Batch::shade`].
    fn shade_gathered(&mut self, view: &View, spacing: f64, batch: &mut Batch, packets: usize) {
        self.origins.clear();
        for lane in 0..LANES as u8 {
            let live = (0..packets as u8).filter(|&packet| batch.points[usize::from(packet)].live >> lane & 1 == 1);
            self.origins.extend(live.map(|packet| (packet, lane)));
        }
        // The remainders change nothing, and spare the checks of bounds.
        let split = |(packet, lane): (u8, u8)| (usize::from(packet) % BATCH, usize::from(lane) % LANES);
        let each = view.info.pairs;
        for (index, origins) in self.origins.chunks(LANES).enumerate() {
            let points = &mut self.packed.points[index];
            points.live = first_lanes(origins.len());
            for to in 0..LANES {
                // Spare lanes repeat the last sample, so that they do not widen the packet.
                let (packet, lane) = split(origins[to.min(origins.len() - 1)]);
                (points.x[to], points.y[to]) = (batch.points[packet].x[lane], batch.points[packet].y[lane]);
                for dimension in 0..each {
                    let [u, v] = &batch.pairs[packet * each + dimension];
                    let packed = &mut self.packed.pairs[index * each + dimension];
                    (packed[0][to], packed[1][to]) = (u[lane], v[lane]);
                }
            }
        }
        self.packed.shade(view, spacing, self.origins.len().div_ceil(LANES));
        for (origins, colour) in self.origins.chunks(LANES).zip(&self.packed.colours) {
            for (from, (packet, lane)) in origins.iter().copied().map(split).enumerate() {
                for (channel, packed) in batch.colours[packet].iter_mut().zip(colour) {
                    channel[lane] = packed[from];
                }
            }
        }
    }
}

/// Shuffles the numbers of the first `packets` as a deck of cards is. A round rotates the bits of each number's place
/// by one, so as many rounds as a packet's index has bits exchange packet and lane, and four more change them back.
#[inline(always)]
fn riffle<S: Simd>(plane: &mut [f32x16<S>; BATCH], packets: usize, rounds: u32) {
    for _ in 0..rounds {
        let before = *plane;
        let (upper, lower) = before[..packets].split_at(packets / 2);
        for (out, (&a, &b)) in plane.as_chunks_mut().0.iter_mut().zip(upper.iter().zip(lower)) {
            *out = [a.zip_low(b), a.zip_high(b)];
        }
    }
}
