//! Sampling in batches until the variance is low (Lee, Redner and Uselton 1985, "Statistically optimized sampling for
//! distributed ray tracing").
//!
//! With S^2 the mean squared deviation of a pixel's N samples, it stops once S^2 < T chi^2(0.05; N - 1) in every
//! channel. The samples that decide are kept, so the rule is biased (Kirk and Arvo 1991).

use super::balance::Balance;
use super::first::FirstSamples;
use super::grid::runs;
use super::probe::{Layout, Probe};
use crate::error::Result;
use crate::film::{Group, Region, Samples};
use crate::math::{LANES, Packet, Rgba, lanes_in};

/// From this many degrees of freedom on, Wilson and Hilferty's formula is within 0.02% of the quantile.
const APPROXIMATE_FROM: usize = 40;

#[derive(Debug)]
pub(super) struct Variance {
    batch: Layout,
    rounds: u32,
    threshold: f64,
    /// For fewer than [`APPROXIMATE_FROM`] degrees of freedom.
    quantiles: Vec<f64>,
}

/// The sums of the samples of each lane, and of their squares.
#[derive(Default)]
struct Moments {
    count: Packet<f64>,
    sums: Rgba<f64>,
    squares: Rgba<f64>,
}

impl Moments {
    fn add(&mut self, samples: &Samples) {
        self.count.iter_mut().zip(samples.weights).for_each(|(count, kept)| *count += f64::from(kept));
        for ((sums, squares), channel) in self.sums.iter_mut().zip(&mut self.squares).zip(&samples.colour) {
            for lane in 0..LANES {
                let value = f64::from(channel[lane]);
                sums[lane] += value;
                squares[lane] += value * value;
            }
        }
    }
}

impl Variance {
    pub fn new(batch: Layout, rounds: u32, threshold: f64) -> Self {
        Self { batch, rounds, threshold, quantiles: (0..APPROXIMATE_FROM).map(exact_quantile).collect() }
    }

    pub fn survey(&self, region: Region, probe: &mut Probe, balance: &mut Balance) -> Result<()> {
        // Most pixels stop at once. The others are put together, so that their lanes stay busy.
        let (mut first, mut unsteady) = (FirstSamples::new(&self.batch, region), Vec::new());
        for run in runs(region) {
            let mut moments = Moments::default();
            first.take(probe, &run, &mut |samples| {
                moments.add(samples);
                balance.add(samples);
            })?;
            let steady = run.only(|lane| self.rounds == 1 || self.is_steady(&moments, lane));
            balance.finish(&steady);
            unsteady.extend(lanes_in(run.live & !steady.live).map(|lane| run.pixel(lane)));
        }
        for group in unsteady.chunks(LANES).map(Group::of) {
            let (mut moments, mut going) = (Moments::default(), group);
            for round in 0..self.rounds {
                let mut add = |samples: &Samples| {
                    moments.add(samples);
                    balance.add(samples);
                };
                match round {
                    0 => first.replay(probe, &group, &mut add)?,
                    _ => probe.take(&self.batch, &going, round, &mut add)?,
                }
                going = going.only(|lane| !self.is_steady(&moments, lane));
                if going.live == 0 {
                    break;
                }
            }
            balance.finish(&group);
        }
        Ok(())
    }

    fn is_steady(&self, moments: &Moments, lane: usize) -> bool {
        let count = moments.count[lane];
        // One sample says nothing about the variance.
        if count < 2.0 {
            return false;
        }
        let freedom = count as usize - 1;
        let quantile = self.quantiles.get(freedom).copied().unwrap_or_else(|| approximate_quantile(freedom));
        let most = self.threshold * quantile * count * count;
        let scatter = |c: usize| count * moments.squares[c][lane] - moments.sums[c][lane] * moments.sums[c][lane];
        (0..4).all(|channel| scatter(channel).max(0.0) < most)
    }
}

/// The value that chi^2 with so many degrees of `freedom` is below 5% of the time, by bisection on its series.
fn exact_quantile(freedom: usize) -> f64 {
    let shape = freedom as f64 / 2.0;
    let log_gamma = libm::lgamma(shape + 1.0);
    let chance_below = |value: f64| {
        let x = value / 2.0;
        // The quantile is below the mean, where the terms shrink from the first.
        let series = (1..=40).rev().fold(1.0, |tail, k| 1.0 + tail * x / (shape + f64::from(k)));
        series * libm::exp(shape * libm::log(x) - x - log_gamma)
    };
    let (mut low, mut high) = (0.0, freedom as f64);
    for _ in 0..24 {
        let middle = f64::midpoint(low, high);
        *(if chance_below(middle) < 0.05 { &mut low } else { &mut high }) = middle;
    }
    high
}

/// As [`exact_quantile`], from the cube root of chi^2 being nearly normal (Wilson and Hilferty 1931).
fn approximate_quantile(freedom: usize) -> f64 {
    const NORMAL_QUANTILE: f64 = -1.644_853_626_951_472;
    let variance = 2.0 / (9.0 * freedom as f64);
    let root = 1.0 - variance + NORMAL_QUANTILE * variance.sqrt();
    freedom as f64 * root * root * root
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_those_of_the_statistical_tables() {
        for (freedom, expected) in [(1, 0.003932), (2, 0.1026), (7, 2.167), (15, 7.261), (39, 25.695)] {
            assert!((exact_quantile(freedom) / expected - 1.0).abs() < 2e-4, "{freedom}");
        }
        for (freedom, expected) in [(40, 26.509), (95, 73.520)] {
            assert!((approximate_quantile(freedom) / expected - 1.0).abs() < 2e-4, "{freedom}");
        }
    }
}
