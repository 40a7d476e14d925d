//! What a sample pattern is like: its periodogram (Ulichney 1987), and its error on straight edges (Cross 1995).

use super::{Plane, rms};
use crate::error::Result;
use crate::pattern::Pattern;
use rustfft::num_complex::Complex32;
use std::f64::consts::{PI, TAU};

/// The periodogram reaches this many times the root of the density, which shows the first replicas of a grid.
pub(in crate::lab) const REACH: f64 = 2.25;
/// A periodogram is a mean over this many blocks of pixels with about `POINTS` points each.
const BLOCKS: u64 = 24;
const POINTS: f64 = 256.0;

/// The mean of |Σ exp(-2πi f·p)|² / N, which is 1 for random points. Zero frequency is in the middle, and left out.
pub(in crate::lab) struct Periodogram {
    pub power: Plane,
    /// The frequency from one cell to the next, as a multiple of the root of the density.
    pub step: f64,
}

impl Periodogram {
    pub fn new(pattern: &Pattern, spp: u32) -> Result<Self> {
        let side = (POINTS / f64::from(spp)).sqrt().round().max(1.0);
        let step = 1.0 / (side * f64::from(spp).sqrt());
        let half = (REACH / step).round() as usize;
        let cells = 2 * half + 1;
        let mut power = vec![0.0; cells * (half + 1)];
        for seed in 0..BLOCKS {
            let points = pattern.points(spp, [side as u32; 2], seed)?;
            let mut sums = vec![Complex32::ZERO; power.len()];
            for point in &points {
                let waves = |place: f64| -> Vec<Complex32> {
                    (0..cells)
                        .map(|cell| Complex32::cis((TAU * (cell as f64 - half as f64) * place / side) as f32))
                        .collect()
                };
                let [across, down] = point.map(waves);
                for (sums, down) in sums.chunks_exact_mut(cells).zip(down) {
                    sums.iter_mut().zip(&across).for_each(|(sum, across)| *sum += across * down);
                }
            }
            let count = (points.len().max(1) as u64 * BLOCKS) as f32;
            power.iter_mut().zip(sums).for_each(|(power, sum)| *power += sum.norm_sqr() / count);
        }
        power[half * cells + half] = 0.0;
        // The power at -f is that at f.
        let whole =
            |x: usize, y: usize| if y <= half { power[y * cells + x] } else { power[(cells - y) * cells - 1 - x] };
        Ok(Self { power: Plane::from_fn([cells; 2], whole), step })
    }

    /// The frequency and the mean power of each ring, one cell wide.
    pub fn rings(&self) -> Vec<[f64; 2]> {
        let half = self.power.width / 2;
        let mut rings = vec![(0.0, 0.0); 2 * half];
        for (index, &power) in self.power.values.iter().enumerate() {
            let [x, y] = [index % self.power.width, index / self.power.width].map(|cell| cell.abs_diff(half) as f64);
            let (sum, count) = &mut rings[x.hypot(y).round() as usize];
            (*sum, *count) = (*sum + f64::from(power), *count + 1.0);
        }
        (1..=half).map(|ring| [ring as f64 * self.step, rings[ring].0 / rings[ring].1]).collect()
    }
}

/// Which edges an [`edge_error`] is taken over.
#[derive(Clone, Copy)]
pub(in crate::lab) enum Edges {
    AllAngles,
    AlongAxes,
}

/// The RMS error of box-filtered coverage, over straight edges that cross a pixel, uniform in angle and in offset.
pub(in crate::lab) fn edge_error(pattern: &Pattern, spp: u32, edges: Edges) -> Result<f64> {
    const TRIALS: u32 = 720;
    const OFFSETS: u32 = 256;
    let mut errors = Vec::new();
    for trial in 0..TRIALS {
        let angle = match edges {
            Edges::AllAngles => PI * (f64::from(trial) + 0.5) / f64::from(TRIALS),
            Edges::AlongAxes => PI / 2.0 * f64::from(trial % 2),
        };
        let (sine, cosine) = angle.sin_cos();
        let points = pattern.points(spp, [1, 1], trial.into())?;
        let mut depths: Vec<f64> = points.iter().map(|[x, y]| (x - 0.5) * cosine + (y - 0.5) * sine).collect();
        depths.sort_by(f64::total_cmp);
        let [short, long] = [sine.abs().min(cosine.abs()), sine.abs().max(cosine.abs())];
        errors.extend((0..OFFSETS).map(|index| {
            let offset = ((f64::from(index) + 0.5) / f64::from(OFFSETS) - 0.5) * (short + long);
            depths.partition_point(|&depth| depth < offset) as f64 / depths.len() as f64 - coverage(offset, short, long)
        }));
    }
    Ok(rms(errors))
}

/// The area of a unit square behind an edge at `offset` from its centre, whose normal has the parts `short` and `long`.
fn coverage(offset: f64, short: f64, long: f64) -> f64 {
    let from_corner = (short + long) / 2.0 - offset.abs();
    let smaller =
        if from_corner < short { from_corner.powi(2) / (2.0 * short * long) } else { 0.5 - offset.abs() / long };
    if offset < 0.0 { smaller } else { 1.0 - smaller }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jitter_follows_its_closed_form_and_random_points_are_white() {
        let sinc = |x: f64| (PI * x).sin() / (PI * x);
        let jitter = Periodogram::new(&"jitter".parse().unwrap(), 16).unwrap();
        let half = jitter.power.width / 2;
        let ratios = (1..=12).flat_map(|x| (1..=12).map(move |y| (x, y))).map(|(x, y)| {
            let expected = 1.0 - (sinc(x as f64 * jitter.step) * sinc(y as f64 * jitter.step)).powi(2);
            f64::from(jitter.power.at(half + x, half + y)) / expected
        });
        assert!((ratios.sum::<f64>() / 144.0 - 1.0).abs() < 0.06);
        let random = Periodogram::new(&"random".parse().unwrap(), 16).unwrap().rings();
        assert!(random[8..].iter().all(|[_, power]| (power - 1.0).abs() < 0.2));
    }

    #[test]
    fn an_axis_edge_sees_a_grid_as_a_rounding_to_n_levels() {
        let error = edge_error(&"grid".parse().unwrap(), 16, Edges::AlongAxes).unwrap();
        assert!((error - 0.25 / 12f64.sqrt()).abs() < 1e-4);
    }
}
