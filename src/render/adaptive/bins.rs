//! Averages the samples of a pixel onto a regular grid, so that their density no longer matters.
//!
//! This is the first stage of Mitchell's (1987) multi-stage filter. An empty bin takes the mean of the filled bins in
//! the smallest block round it, of 2, 4, 8... on a side, that has any.

use crate::film::Samples;
use crate::math::{LANES, Plain, Single, lanes_in, three};
use crate::signal::Grade;
use fearless_simd::Simd;
use std::array::from_fn;

/// Bins for each pixel of a group.
#[derive(Debug)]
pub(in crate::render) struct Bins {
    side: usize,
    /// For each lane, row by row: four weighted channels and the weight.
    sums: Vec<[f64; 5]>,
    /// Likewise: three weighted squares, the weighted share that is unlit, and the squared weight.
    spreads: Vec<[f64; 5]>,
}

impl Bins {
    pub fn new(side: usize) -> Self {
        let sums = vec![[0.0; 5]; LANES * side * side];
        Self { side, spreads: sums.clone(), sums }
    }

    pub fn add(&mut self, samples: &Samples) {
        let side = self.side;
        let bin = |offset: f32| ((offset * side as f32) as i32 as usize).min(side - 1);
        for lane in lanes_in(samples.taken) {
            let at = (lane * side + bin(samples.offsets[1][lane])) * side + bin(samples.offsets[0][lane]);
            let (sum, spread, weight) = (&mut self.sums[at], &mut self.spreads[at], f64::from(samples.weights[lane]));
            three!(c => spread[c] += weight * f64::from(samples.colour[c][lane]).powi(2));
            (spread[3], spread[4]) = (spread[3] + weight * f64::from(samples.unlit[lane]), spread[4] + weight * weight);
            sum.iter_mut().zip(&samples.colour).for_each(|(sum, channel)| *sum += weight * f64::from(channel[lane]));
            sum[4] += weight;
        }
    }

    /// Sets `means`, row by row, to the bins of one lane. Says whether it had any sample.
    pub fn means(&self, lane: usize, means: &mut [[f32; 4]]) -> bool {
        let side = self.side;
        let sums = &self.sums[lane * side * side..][..side * side];
        let mut empty = 0;
        for (mean, sum) in means.iter_mut().zip(sums) {
            // NaN, from zero times infinity, marks a bin that has yet to be filled.
            let share = sum[4].recip();
            *mean = from_fn(|channel| (sum[channel] * share) as f32);
            empty += usize::from(sum[4] == 0.0);
        }
        if empty == sums.len() {
            return false;
        }
        let mut block = 1;
        while empty > 0 {
            block *= 2;
            for (top, left) in
                (0..side).step_by(block).flat_map(|top| (0..side).step_by(block).map(move |left| (top, left)))
            {
                let rows = top..side.min(top + block);
                let bins = rows.flat_map(|row| row * side + left..row * side + side.min(left + block));
                let (mut total, mut filled) = ([0.0; 4], 0.0);
                for bin in bins.clone().filter(|&bin| sums[bin][4] > 0.0) {
                    total = from_fn(|channel| total[channel] + f64::from(means[bin][channel]));
                    filled += 1.0;
                }
                for bin in bins {
                    if filled > 0.0 && means[bin][0].is_nan() {
                        means[bin] = total.map(|total| (total / filled) as f32);
                        empty -= 1;
                    }
                }
            }
        }
        true
    }

    /// Applies the tone to the `means` of a lane's sixteen bins. Where a bin has too few samples to show its noise, all
    /// the differences between the bins are taken for noise.
    #[inline(always)]
    pub fn tone<S: Simd>(&self, simd: S, grade: Grade, lane: usize, means: &mut [[f32; 4]; LANES]) {
        let (sums, spreads) = (&self.sums[lane * LANES..][..LANES], &self.spreads[lane * LANES..][..LANES]);
        let light = three!(c => Single::load(simd, &from_fn(|bin| means[bin][c])));
        let variance = three!(c => {
            let apart = light[c] - f64::from(light[c].sum() / LANES as f32);
            let between = (apart * apart).sum() / (LANES - 1) as f32;
            Single::load(simd, &from_fn(|bin| match sums[bin][4].powi(2) / spreads[bin][4] {
                count @ 1.5.. => ((spreads[bin][c] / sums[bin][4] - f64::from(means[bin][c]).powi(2)).max(0.0) / (count - 1.0)) as f32,
                _ => between,
            }))
        });
        let total = |of: &[[f64; 5]], term: usize| of.iter().map(|sum| sum[term]).sum::<f64>();
        let unlit = from_fn(|bin| if sums[bin][4] > 0.0 { spreads[bin][3] / sums[bin][4] } else { total(spreads, 3) / total(sums, 4) } as f32);
        let line = grade.linearised(light, variance, Single::load(simd, &unlit));
        three!(c => means.iter_mut().zip((light[c] * line.gain[c] + line.offset[c]).store()).for_each(|(mean, toned)| mean[c] = toned));
    }

    pub fn clear(&mut self) {
        self.spreads.fill([0.0; 5]);
        self.sums.fill([0.0; 5]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_bin_takes_the_mean_of_the_filled_bins_of_the_smallest_block_that_has_any() {
        let mut bins = Bins::new(4);
        for (x, y, value) in [(0.1, 0.1, 1.0), (0.2, 0.2, 3.0), (0.3, 0.1, 4.0), (0.9, 0.1, 9.0)] {
            let (offsets, colour) = ([[x; LANES], [y; LANES]], [[value; LANES]; 4]);
            bins.add(&Samples { offsets, colour, weights: [1.0; LANES], taken: 1, ..Samples::default() });
        }
        let mut means = [[0.0; 4]; 16];
        assert!(bins.means(0, &mut means));
        let expected = [[2.0, 4.0, 9.0, 9.0], [3.0, 3.0, 9.0, 9.0], [5.0; 4], [5.0; 4]];
        assert_eq!(means.map(|mean| mean[0]), expected.as_flattened());
        assert!(!bins.means(1, &mut means));
    }
}
