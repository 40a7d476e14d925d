//! The display: how a kernel turns pixels into a continuous picture, and what that does to each wave.
//!
//! A wave of frequency ν in the pixels leaves K(ν + m) at every ν + m. The line at m = 0 is the gain. The squares of
//! all the lines add up to the transform of the kernel's autocorrelation at whole pixels (Poisson's summation formula),
//! which gives the power above the base band with no fine raster of the picture.

use super::{Plane, cosine};
use crate::error::{Error, Result};
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::limits;
use std::f64::consts::TAU;

/// Points a pixel at which the kernel is read. The gain of a box, the worst case, is then right to 0.001.
const PHASES: usize = 16;
/// Weights that add up to less than this leave a hole in the picture: dividing by them would show only rounding.
const LEAST_WEIGHT: f64 = 1e-6;

/// A display kernel over a frame of one size.
#[derive(Debug)]
pub(in crate::lab) struct Screen {
    pub kernel: Kernel,
    /// For each cosine coefficient, the factor on the wave itself.
    pub(super) gain: Plane,
    /// For each cosine coefficient, the power of the wave's replicas above the base band.
    pub(super) leak: Plane,
}

impl Screen {
    pub fn new(kernel: &Kernel, size: [u32; 2]) -> Result<Self> {
        limits::DISPLAY_RADIUS.check(kernel.radius().ceil() as u64)?;
        let size = size.map(|side| side as usize);
        let taps = taps(kernel, PHASES);
        let side = taps.len();
        let phase_sum = |a: usize, b: usize| -> f64 {
            taps[b..].iter().step_by(PHASES).flat_map(|row| row[a..].iter().step_by(PHASES)).sum()
        };
        if (0..PHASES * PHASES).any(|phase| phase_sum(phase % PHASES, phase / PHASES) < LEAST_WEIGHT) {
            return Err(Error::invalid(format!("the display kernel {kernel} leaves gaps between the pixels"))
                .help("choose one that covers a pixel, such as box or mitchell"));
        }

        // The kernel is even along each axis, so a quadrant stands for all of it.
        let area = (PHASES * PHASES) as f64;
        let offsets: Vec<f64> = (0..side / 2).map(|index| (index as f64 + 0.5) / PHASES as f64).collect();
        let gain = cosine_sums(&offsets, size, |a, b| 4.0 * taps[side / 2 + b][side / 2 + a] / area);
        let lags: Vec<f64> = (0..side / PHASES).map(|lag| lag as f64).collect();
        let power = cosine_sums(&lags, size, |m, n| {
            let rows = taps.iter().zip(&taps[n * PHASES..]);
            let overlap: f64 =
                rows.flat_map(|(row, other)| row.iter().zip(&other[m * PHASES..])).map(|(a, b)| a * b).sum();
            overlap / area * f64::from((1 + u8::from(m > 0)) * (1 + u8::from(n > 0)))
        });
        Ok(Self {
            kernel: kernel.clone(),
            gain: Plane::from_fn(size, |u, v| gain[v][u] as f32),
            leak: Plane::from_fn(size, |u, v| (power[v][u] - gain[v][u].powi(2)).max(0.0) as f32),
        })
    }

    /// The cosine coefficients of what the display makes of these inside the base band.
    pub fn in_band(&self, coefficients: &Plane) -> Plane {
        coefficients.with(&self.gain, |coefficient, gain| coefficient * gain)
    }

    /// The continuous picture over a `window` of `pixels`, at `zoom` points a pixel along each axis.
    pub fn show(&self, pixels: &Plane, window: Rect, zoom: usize) -> Plane {
        let taps = taps(&self.kernel, zoom);
        let reach = taps.len() / zoom / 2 + 1;
        let [width, height] = [window.width as usize, window.height as usize];
        let bordered = Plane::from_fn([width + 2 * reach, height + 2 * reach], |x, y| {
            let place =
                |index: usize, start: u32, length| mirrored(index as i64 + i64::from(start) - reach as i64, length);
            pixels.at(place(x, window.x, pixels.width), place(y, window.y, pixels.height))
        });
        // Tap t joins point p to the pixel whose own points start at p - t + (taps - zoom) / 2.
        let lead = (taps.len() - zoom) / 2;
        let mut phases = vec![vec![0.0; width * height]; zoom * zoom];
        for (b, row) in taps.iter().enumerate() {
            for (a, &weight) in row.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                let [across, down] = [a, b].map(|tap| tap + reach * zoom - lead);
                let sums = &mut phases[down % zoom * zoom + across % zoom];
                for (y, sums) in sums.chunks_exact_mut(width).enumerate() {
                    let start = (y + 2 * reach - down / zoom) * bordered.width + 2 * reach - across / zoom;
                    sums.iter_mut()
                        .zip(&bordered.values[start..])
                        .for_each(|(sum, value)| *sum += weight as f32 * value);
                }
            }
        }
        Plane::from_fn([width * zoom, height * zoom], |x, y| {
            phases[y % zoom * zoom + x % zoom][y / zoom * width + x / zoom]
        })
    }
}

/// The kernel at the points of whole pixels round its centre, `zoom` to a pixel. Each phase has unit sum, unless the
/// kernel asks not to be normalised.
fn taps(kernel: &Kernel, zoom: usize) -> Vec<Vec<f64>> {
    let pixels = 2 * (kernel.radius() + 0.5).ceil() as usize - 1;
    let side = pixels * zoom;
    let offset = |index: usize| (index as f64 + 0.5) / zoom as f64 - pixels as f64 / 2.0;
    let row = |b| (0..side).map(|a| kernel.value_2d(offset(a), offset(b))).collect();
    let mut taps: Vec<Vec<f64>> = (0..side).map(row).collect();
    if kernel.normalizes() {
        let mut sums = vec![0.0; zoom * zoom];
        let places = || (0..side).flat_map(|b| (0..side).map(move |a| (a, b, b % zoom * zoom + a % zoom)));
        places().for_each(|(a, b, phase)| sums[phase] += taps[b][a]);
        places().filter(|&(.., phase)| sums[phase] >= LEAST_WEIGHT).for_each(|(a, b, phase)| taps[b][a] /= sums[phase]);
    }
    taps
}

/// Σ weight(a, b) cos(2π ν_u offset_a) cos(2π ν_v offset_b), as rows v of columns u.
fn cosine_sums(offsets: &[f64], [width, height]: [usize; 2], weight: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let wave = |index, length, offset: f64| (TAU * cosine::frequency(index, length) * offset).cos();
    let mix = |rows: &[Vec<f64>], factor: &dyn Fn(usize) -> f64| {
        let mut sums = vec![0.0; width];
        for (index, row) in rows.iter().enumerate() {
            let factor = factor(index);
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
        }
        sums
    };
    let waves: Vec<Vec<f64>> = offsets.iter().map(|&x| (0..width).map(|u| wave(u, width, x)).collect()).collect();
    let across: Vec<_> = (0..offsets.len()).map(|b| mix(&waves, &|a| weight(a, b))).collect();
    (0..height).map(|v| mix(&across, &|b| wave(v, height, offsets[b]))).collect()
}

fn mirrored(index: i64, length: usize) -> usize {
    let folded = index.rem_euclid(2 * length as i64) as usize;
    folded.min(2 * length - 1 - folded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tent_passes_sinc_squared_and_leaks_the_rest() {
        let screen = Screen::new(&"tent".parse().unwrap(), [10, 1]).unwrap();
        let sinc = |x: f64| (x * TAU / 2.0).sin() / (x * TAU / 2.0);
        let leak: f64 = (1..100).map(|m| sinc(0.3 + f64::from(m)).powi(4) + sinc(0.3 - f64::from(m)).powi(4)).sum();
        assert!((f64::from(screen.gain.at(6, 0)) - sinc(0.3).powi(2)).abs() < 1e-3);
        assert!((f64::from(screen.leak.at(6, 0)) - leak).abs() < 1e-3);
    }

    #[test]
    fn a_tent_shows_a_ramp_as_a_ramp() {
        let screen = Screen::new(&"tent".parse().unwrap(), [2, 1]).unwrap();
        let shown = screen.show(&Plane::from_fn([2, 1], |x, _| x as f32), Rect::whole([2, 1]), 2);
        assert_eq!(shown.values[..4], [0.0, 0.25, 0.75, 1.0]);
    }

    #[test]
    fn a_kernel_with_gaps_is_no_display() {
        for name in ["point", "box:scale=0.5", "box:radial=true"] {
            assert!(Screen::new(&name.parse().unwrap(), [4, 4]).unwrap_err().to_string().contains("gaps"));
        }
    }
}
