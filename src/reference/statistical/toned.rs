//! Applies a tone to the mean of a square, and carries the spread of the runs through it.

use super::{Sampler, total};
use crate::math::{Double, LANES, Packet, Plain, Real, three};
use fearless_simd::Simd;

/// Each run's integrals over one square.
#[derive(Default)]
pub(super) struct Square {
    /// Of each channel, and of the share that is unlit.
    pub plain: [Packet<f64>; 4],
    pub unlit: Packet<f64>,
    /// Of each channel under each tap.
    pub runs: Vec<Packet<f64>>,
}

impl Sampler<'_> {
    /// Adds a `square` of this `area` to the `runs` of its cell, and returns the steepest slope of the tone from there up.
    /// `areas` has the integral of each tap over it, across and then down.
    #[inline(always)]
    pub(super) fn add_toned<S: Simd>(
        &self,
        simd: S,
        square: &Square,
        area: f64,
        areas: &[f64],
        runs: &mut [Packet<f64>],
    ) -> f64 {
        let mean = |lanes: Packet<f64>| total(lanes) / (LANES as f64 * area);
        let light = three!(c => Double::splat(simd, mean(square.plain[c])));
        let apart = three!(c => Double::load(simd, &square.plain[c]) * area.recip() - light[c]);
        let error = three!(c => Double::splat(simd, (total((apart[c] * apart[c]).store()) / (LANES * (LANES - 1)) as f64).sqrt()));
        let line = self.view.grade.linearised_at(light, error, Double::splat(simd, mean(square.unlit)));
        // The last term is zero on average, and gives each run the spread that the curve itself would.
        let level = three!(c => line.offset[c] + (line.slope[c] - line.gain[c]) * apart[c]);
        let ((across, down), channels) = (areas.split_at(self.profile.taps), self.view.channels());
        for (at, (sum, own)) in runs.iter_mut().zip(&square.runs).enumerate() {
            let (tap, c, own) = (at / channels, at % channels, Double::load(simd, own));
            let toned = if c < 3 {
                own * line.gain[c] + level[c] * (across[tap % across.len()] * down[tap / across.len()])
            } else {
                own
            };
            *sum = (Double::load(simd, sum) + toned).store();
        }
        line.steepest[0].max(line.steepest[1]).max(line.steepest[2]).store()[0]
    }
}
