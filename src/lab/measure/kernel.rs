//! What a kernel does to simple rows of samples: the faults that Mitchell and Netravali (1988) name, as numbers.

use super::{log_slope, rms, steps};
use crate::kernel::Kernel;
use std::f64::consts::TAU;

/// Points a pixel at which an extreme is sought. A smooth peak is then found to about 1e-5.
const FINE: u32 = 256;

/// The whole numbers within the kernel's reach of `x`, each with its weight.
fn weights(kernel: &Kernel, x: f64) -> impl Iterator<Item = (i32, f64)> + '_ {
    let [first, last] = [(x - kernel.radius()).floor(), (x + kernel.radius()).ceil()].map(|end| end as i32);
    (first..=last).map(move |index| (index, kernel.value(f64::from(index) - x)))
}

/// The value at `x` of samples at the whole numbers, with the weights normalised.
pub(in crate::lab) fn interpolate(kernel: &Kernel, x: f64, sample: impl Fn(i32) -> f64) -> f64 {
    let (sum, total) = weights(kernel, x)
        .fold((0.0, 0.0), |(sum, total), (index, weight)| (sum + weight * sample(index), total + weight));
    sum / total
}

/// As [`interpolate`], in the plane.
pub(in crate::lab) fn interpolate_2d(kernel: &Kernel, [x, y]: [f64; 2], sample: impl Fn(i32, i32) -> f64) -> f64 {
    interpolate(kernel, y, |j| interpolate(kernel, x, |i| sample(i, j)))
}

/// What samples of 1 become at `x` when the weights are not normalised.
pub(in crate::lab) fn flat_field(kernel: &Kernel, x: f64) -> f64 {
    weights(kernel, x).map(|(_, weight)| weight).sum()
}

/// The furthest that [`flat_field`] is from 1.
pub(in crate::lab) fn ripple(kernel: &Kernel) -> f64 {
    // Just short of a half, the one place where a kernel that is cut off may lose two samples at once.
    steps(0.0, 0.5 - 1e-9, FINE / 2).map(|x| (flat_field(kernel, x) - 1.0).abs()).fold(0.0, f64::max)
}

/// What samples that step from 0 to 1 at x = 0 become at `x`.
pub(in crate::lab) fn step(kernel: &Kernel, x: f64) -> f64 {
    interpolate(kernel, x + 0.5, |index| f64::from(index > 0))
}

/// How far [`step`] rises above 1. The first lobe is the highest, and ends within two pixels.
pub(in crate::lab) fn overshoot(kernel: &Kernel) -> f64 {
    steps(0.0, 2.0, 2 * FINE).map(|x| step(kernel, x) - 1.0).fold(0.0, f64::max)
}

/// A diagonal edge as samples: 0 on one side, 1 on the other, and a half on it.
pub(in crate::lab) fn diagonal_edge(i: i32, j: i32) -> f64 {
    f64::from(1 + (i - j).signum()) / 2.0
}

/// How much the reconstructed [`diagonal_edge`] varies along a line beside it, where it should be constant.
pub(in crate::lab) fn anisotropy(kernel: &Kernel) -> f64 {
    let values = steps(0.0, 1.0, 32).map(|y| interpolate_2d(kernel, [y + 0.5, y], diagonal_edge));
    let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    most - least
}

/// The share that a wave of a quarter cycle per pixel loses. Negative for a kernel that sharpens.
pub(in crate::lab) fn blur(kernel: &Kernel) -> f64 {
    1.0 - kernel.response(0.25)
}

/// For several numbers of samples a period, that number and the RMS error of a reconstructed sine.
pub(in crate::lab) fn convergence(kernel: &Kernel) -> Vec<[f64; 2]> {
    let error = |samples: u32| {
        let sine = |x: f64| (TAU * x / f64::from(samples)).sin();
        let places = (0..16 * samples).map(|index| (f64::from(index) + 0.5) / 16.0);
        [f64::from(samples), rms(places.map(|x| interpolate(kernel, x, |index| sine(index.into())) - sine(x)))]
    };
    [8, 16, 32, 64, 128, 256, 512].map(error).to_vec()
}

/// The power of the sample spacing that the error of [`convergence`] ends by following.
pub(in crate::lab) fn order(errors: &[[f64; 2]]) -> f64 {
    -log_slope(&errors[errors.len() - 2..]).unwrap_or(0.0)
}

/// The highest side lobe, in decibels: the largest response after the first minimum above half a cycle per pixel.
pub(in crate::lab) fn side_lobe(kernel: &Kernel) -> f64 {
    let sizes: Vec<f64> = steps(0.5, 2.5, 2 * FINE).map(|cycles| kernel.response(cycles).abs()).collect();
    let minimum = sizes.windows(2).position(|pair| pair[1] > pair[0]).unwrap_or(sizes.len() - 1);
    decibels(sizes[minimum..].iter().copied().fold(0.0, f64::max))
}

/// An amplitude on the scale of the logarithmic plots, which end above -200.
pub(in crate::lab) fn decibels(amplitude: f64) -> f64 {
    20.0 * amplitude.abs().max(1e-10).log10()
}
