//! Weighs samples so that a pixel does not lean to the side where they are dense.
//!
//! With a density d, sum(k f) / sum(k) estimates the integral of k d f, not of k f. `area` divides d out pixel by
//! pixel, `multi-stage` removes it by averaging onto a regular grid, and `plain` leaves the bias in for study.

use super::bins::Bins;
use super::grid::Grid;
use crate::film::{Group, Region, Samples};
use crate::math::{LANES, Packet, dispatch, lanes_in};
use crate::settings::Weights;
use crate::signal::{SQUARES, View};

/// The bins on a side of a pixel in the multi-stage filter, as Mitchell (1987) has them.
pub(in crate::render) const STAGE_SIDE: usize = SQUARES;

/// Where weighted samples go, a group of pixels at a time.
pub(in crate::render) trait Sink {
    fn add(&mut self, samples: &Samples);
    /// The samples since the last call belong to the live pixels of `group`, and their weights are `scale` times
    /// what they said.
    fn finish(&mut self, group: &Group, scale: &Packet);
}

/// Passes samples on to a [`Sink`]. Their weights come in as their shares of the pixel, up to a common factor, and
/// go out so as to sum to 1 over a pixel; `plain` makes each 1 instead.
pub(in crate::render) struct Balance<'a> {
    weights: Weights,
    view: &'a View,
    sink: &'a mut dyn Sink,
    bins: Bins,
    totals: Packet<f64>,
    taken: Packet<u32>,
    /// The number of samples that each pixel is made from.
    pub counts: Grid<f32>,
}

impl<'a> Balance<'a> {
    pub fn new(weights: Weights, view: &'a View, region: Region, sink: &'a mut dyn Sink) -> Self {
        let (bins, counts) = (Bins::new(STAGE_SIDE), Grid::new(region, 0.0));
        Self { weights, view, sink, bins, totals: [0.0; LANES], taken: [0; LANES], counts }
    }

    pub fn add(&mut self, samples: &Samples) {
        for lane in 0..LANES {
            self.totals[lane] += f64::from(samples.weights[lane]);
            self.taken[lane] += u32::from(samples.taken >> lane & 1);
        }
        match self.weights {
            Weights::Area => self.sink.add(samples),
            Weights::MultiStage => self.bins.add(samples),
            Weights::Plain => {
                self.sink.add(&Samples { weights: samples.weights.map(|share| f32::from(share > 0.0)), ..*samples });
            }
        }
    }

    /// The samples since the last call were all those of the live pixels of `group`.
    pub fn finish(&mut self, group: &Group) {
        let (totals, taken) = (std::mem::take(&mut self.totals), std::mem::take(&mut self.taken));
        lanes_in(group.live).for_each(|lane| self.counts[group.pixel(lane)] = taken[lane] as f32);
        let scale = match self.weights {
            Weights::Area => totals.map(|total| if total > 0.0 { (total as f32).recip() } else { 0.0 }),
            Weights::MultiStage => {
                self.pass_on_bins(group);
                [1.0 / STAGE_SIDE.pow(2) as f32; LANES]
            }
            Weights::Plain => [1.0; LANES],
        };
        self.sink.finish(group, &scale);
    }

    fn pass_on_bins(&mut self, group: &Group) {
        const COUNT: usize = STAGE_SIDE * STAGE_SIDE;
        let (mut packets, mut means) = ([Samples::default(); COUNT], [[0.0; 4]; COUNT]);
        for lane in lanes_in(group.live) {
            if self.bins.means(lane, &mut means) {
                if self.view.tones_means() {
                    dispatch!(self.view.cpu, simd => self.bins.tone(simd, self.view.grade, lane, &mut means));
                }
                for (samples, mean) in packets.iter_mut().zip(means) {
                    samples.colour.iter_mut().zip(mean).for_each(|(channel, value)| channel[lane] = value);
                    samples.weights[lane] = 1.0;
                }
            }
        }
        for (bin, samples) in packets.iter_mut().enumerate() {
            let centre = [bin % STAGE_SIDE, bin / STAGE_SIDE].map(|at| (at as f32 + 0.5) / STAGE_SIDE as f32);
            samples.offsets = centre.map(|at| [at; LANES]);
            self.sink.add(samples);
        }
        self.bins.clear();
    }
}
