//! Divides sums into pixels.
//!
//! Where the weights sum to too little, a pixel is the plain mean of its own samples; without any, of those in the
//! 3x3 pixels round it; then of the 5x5; and without any there, zero. So it stays within the range of nearby samples.

use super::sums::Set;
use super::{Region, Sums, Weights};
use crate::image::Rect;
use std::ops::Add;

/// The farthest that a pixel looks for samples to fall back on.
pub(crate) const FALLBACK_REACH: u32 = 2;

/// How the division went.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resolved {
    pub fallback_pixels: u64,
    /// The farthest that any of them looked. The pixels are final if the sums hold every sample that far out.
    pub looked: u32,
}

impl Add for Resolved {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { fallback_pixels: self.fallback_pixels + other.fallback_pixels, looked: self.looked.max(other.looked) }
    }
}

/// Fills the `rows` of `window` from the total of `parts`, taken in their order. Each part spans the window's columns.
/// `expected` is the mean of a pixel's sum of weights.
pub(crate) fn resolve(
    parts: &[&Sums],
    weights: &Weights,
    expected: f64,
    window: Rect,
    rows: &mut [&mut [f32]],
) -> Resolved {
    let (window, width) = (Region::from(window), window.width as usize);
    let channels = rows.first().map_or(0, |row| row.len() / width);
    let least = weights.least_sum(expected);
    let mut resolved = Resolved::default();
    let mut totals = vec![0.0; (channels + 1) * width];
    for (y, row) in window.rows().zip(rows) {
        totals.fill(0.0);
        for part in parts.iter().filter(|part| part.region().rows().contains(&y)) {
            for (totals, sums) in
                totals.chunks_mut(width).zip(part.at(Set::Weighted, window.x, y).chunks(part.stride()))
            {
                totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
        }
        let (colours, divisors) = totals.split_at_mut(channels * width);
        if least.is_none() {
            divisors.fill(expected as f32);
        }
        for (channel, colours) in colours.chunks_mut(width).enumerate() {
            colours.iter_mut().zip(&*divisors).for_each(|(colour, divisor)| *colour /= divisor);
            row.chunks_exact_mut(channels).zip(colours).for_each(|(pixel, colour)| pixel[channel] = *colour);
        }
        let Some(least) = least else { continue };
        for (index, _) in divisors.iter().enumerate().filter(|(_, divisor)| **divisor <= least) {
            let looked = fall_back(parts, window.x + index as i32, y, &mut row[index * channels..][..channels]);
            resolved = resolved + Resolved { fallback_pixels: 1, looked };
        }
    }
    resolved
}

/// Sets `pixel` to the mean of the nearest samples, and returns how far it looked.
fn fall_back(parts: &[&Sums], x: i32, y: i32, pixel: &mut [f32]) -> u32 {
    let channels = pixel.len();
    for reach in 0..=FALLBACK_REACH {
        let block = Region { x, y, width: 1, height: 1 }.grown(reach);
        let mut totals = [0.0; 5];
        for y in block.rows() {
            for part in parts.iter().filter(|part| part.region().rows().contains(&y)) {
                for x in block.columns().filter(|x| part.region().columns().contains(x)) {
                    let sums = part.at(Set::Own, x, y).iter().step_by(part.stride());
                    totals[..=channels].iter_mut().zip(sums).for_each(|(total, &sum)| *total += f64::from(sum));
                }
            }
        }
        if totals[channels] > 0.0 {
            pixel.iter_mut().zip(totals).for_each(|(value, total)| *value = (total / totals[channels]) as f32);
            return reach;
        }
    }
    pixel.fill(0.0);
    FALLBACK_REACH
}
