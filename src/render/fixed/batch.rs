//! Packets on their way through the signal, as they are or regrouped pixel by pixel.

use crate::film::BATCH;
use crate::math::LANES;
use crate::signal::{Pair, Points, Rgba, View};

/// The questions for a signal and its answers. The alignment keeps each packet of a colour in one cache line.
#[repr(C, align(64))]
pub(in crate::render) struct Batch {
    pub colours: [Rgba; BATCH],
    pub points: [Points; BATCH],
    /// All those of the first packet, then those of the next.
    pub pairs: Vec<Pair>,
}

impl Batch {
    pub fn new(pairs: usize) -> Self {
        Self { colours: Default::default(), points: Default::default(), pairs: vec![Pair::default(); pairs * BATCH] }
    }

    /// Shades the first `packets`.
    #[inline]
    pub fn shade(&mut self, view: &View, spacing: f64, packets: usize) {
        let pairs = &self.pairs[..packets * view.nature.pairs];
        view.values(&self.points[..packets], pairs, spacing, &mut self.colours[..packets]);
    }
}

/// Shades a batch with each pixel's samples side by side and no dead lanes between. Rays that are close together walk
/// a mesh's tree twice as fast as those of sixteen pixels in a row.
pub(in crate::render) struct Packer {
    packed: Batch,
    /// The packet and lane that each packed sample came from.
    origins: Vec<(u8, u8)>,
}

impl Packer {
    pub fn new(pairs: usize) -> Self {
        Self { packed: Batch::new(pairs), origins: Vec::with_capacity(BATCH * LANES) }
    }

    /// Has the effect of [`Batch::shade`].
    pub fn shade(&mut self, view: &View, spacing: f64, batch: &mut Batch, packets: usize) {
        self.origins.clear();
        for lane in 0..LANES as u8 {
            let live = (0..packets as u8).filter(|&packet| batch.points[usize::from(packet)].live >> lane & 1 == 1);
            self.origins.extend(live.map(|packet| (packet, lane)));
        }
        // The remainders change nothing, and spare the checks of bounds.
        let split = |(packet, lane): (u8, u8)| (usize::from(packet) % BATCH, usize::from(lane) % LANES);
        let each = view.nature.pairs;
        for (index, origins) in self.origins.chunks(LANES).enumerate() {
            let points = &mut self.packed.points[index];
            points.live = u16::MAX >> (LANES - origins.len());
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
