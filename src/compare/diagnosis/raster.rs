//! A working picture, with the sums and filters that the fits share. No sum depends on the number of threads.

use crate::compare::pair::{Pixel, errors};
use rayon::prelude::*;
use std::array::from_fn;

#[derive(Clone)]
pub(super) struct Raster {
    pub size: [usize; 2],
    pixels: Vec<Pixel>,
}

/// A filter along one axis: for each tap, its distance in pixels and its weight.
pub(super) type Taps = Vec<(isize, f32)>;

impl Raster {
    pub fn from_fn(size @ [width, height]: [usize; 2], pixel: impl Fn(usize, usize) -> Pixel + Sync) -> Self {
        let mut pixels = vec![[0.0; 4]; width * height];
        pixels.par_chunks_exact_mut(width).enumerate().for_each(|(y, row)| {
            row.iter_mut().enumerate().for_each(|(x, slot)| *slot = pixel(x, y));
        });
        Self { size, pixels }
    }

    #[inline]
    pub fn at(&self, x: usize, y: usize) -> Pixel {
        self.pixels[y * self.size[0] + x]
    }

    /// The pixel at some distance from (`x`, `y`). Past the border, the edge repeats.
    #[inline]
    pub fn beside(&self, x: usize, y: usize, [dx, dy]: [isize; 2]) -> Pixel {
        self.at(x.saturating_add_signed(dx).min(self.size[0] - 1), y.saturating_add_signed(dy).min(self.size[1] - 1))
    }

    pub fn is_inside(&self, [side, top]: [usize; 2], x: usize, y: usize) -> bool {
        (side..self.size[0] - side).contains(&x) && (top..self.size[1] - top).contains(&y)
    }

    /// The number of pixels inside `margin`.
    pub fn count(&self, [side, top]: [usize; 2]) -> f64 {
        ((self.size[0] - 2 * side) * (self.size[1] - 2 * top)) as f64
    }

    /// `N` sums over the pixels inside a margin.
    pub fn sum<const N: usize>(
        &self,
        [side, top]: [usize; 2],
        terms: impl Fn(usize, usize) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let plus = |a: [f64; N], b: [f64; N]| from_fn(|n| a[n] + b[n]);
        let row = |y: usize| (side..self.size[0] - side).map(|x| terms(x, y)).fold([0.0; N], plus);
        let rows: Vec<[f64; N]> = (top..self.size[1] - top).into_par_iter().map(row).collect();
        rows.into_iter().fold([0.0; N], plus)
    }

    /// One pixel of the picture under a filter that runs in a `direction`.
    #[inline]
    pub fn tapped(&self, x: usize, y: usize, taps: &Taps, direction: [isize; 2]) -> Pixel {
        let tap = |distance: isize| self.beside(x, y, direction.map(|step| step * distance));
        taps.iter().fold([0.0; 4], |sum, &(distance, weight)| add(sum, tap(distance), weight))
    }

    pub fn filtered(&self, across: &Taps, down: &Taps) -> Self {
        let between = Self::from_fn(self.size, |x, y| self.tapped(x, y, across, [1, 0]));
        Self::from_fn(self.size, |x, y| between.tapped(x, y, down, [0, 1]))
    }

    /// The picture under a Gaussian of `sigma` pixels.
    pub fn smoothed(&self, sigma: f64) -> Self {
        let taps = taps(0.0, 3.0 * sigma, |x| libm::exp(-x * x / (2.0 * sigma * sigma)));
        self.filtered(&taps, &taps)
    }
}

/// The filter that reads a picture at the distance `centre` through `kernel`.
pub(super) fn taps(centre: f64, radius: f64, kernel: impl Fn(f64) -> f64) -> Taps {
    let distances = (centre - radius).ceil() as isize..=(centre + radius).floor() as isize;
    let weight = |distance: isize| kernel(distance as f64 - centre);
    let total: f64 = distances.clone().map(weight).sum();
    distances.map(|distance| (distance, (weight(distance) / total) as f32)).filter(|tap| tap.1 != 0.0).collect()
}

/// `sum` plus `weight` times `pixel`.
#[inline]
pub(super) fn add(sum: Pixel, pixel: Pixel, weight: f32) -> Pixel {
    from_fn(|channel| sum[channel] + weight * pixel[channel])
}

#[inline]
pub(super) fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}

#[inline]
pub(super) fn squared_error(found: Pixel, expected: Pixel) -> f64 {
    let errors = errors([found, expected]);
    dot(errors, errors)
}

/// The weights that bring a sum of `N` pictures closest to another, inside a margin. `terms` gives one pixel of each.
///
/// A picture that adds nothing to the others gets a weight near zero, as for a shift along stripes.
pub(super) fn least_squares<const N: usize>(
    like: &Raster,
    [side, top]: [usize; 2],
    terms: impl Fn(usize, usize) -> ([[f64; 4]; N], [f64; 4]) + Sync,
) -> [f64; N] {
    // The square of a picture's rounding to f32, with room to spare, yet far too small to bias a fit.
    const RIDGE: f64 = 1e-7;
    let row = |y: usize| {
        let (mut matrix, mut right) = ([[0.0; N]; N], [0.0; N]);
        for (basis, target) in (side..like.size[0] - side).map(|x| terms(x, y)) {
            for i in 0..N {
                (i..N).for_each(|j| matrix[i][j] += dot(basis[i], basis[j]));
                right[i] += dot(basis[i], target);
            }
        }
        (matrix, right)
    };
    let rows: Vec<_> = (top..like.size[1] - top).into_par_iter().map(row).collect();
    let mut matrix: [[f64; N]; N] = from_fn(|i| from_fn(|j| rows.iter().map(|row| row.0[i.min(j)][i.max(j)]).sum()));
    let mut right: [f64; N] = from_fn(|i| rows.iter().map(|row| row.1[i]).sum());

    let ridge = RIDGE * (0..N).map(|i| matrix[i][i]).sum::<f64>() + f64::MIN_POSITIVE;
    (0..N).for_each(|i| matrix[i][i] += ridge);
    // The matrix is positive definite, so elimination needs no pivoting.
    for (pivot, other) in (0..N).flat_map(|pivot| (0..N).map(move |other| (pivot, other))).filter(|(a, b)| a != b) {
        let ratio = matrix[other][pivot] / matrix[pivot][pivot];
        matrix[other] = from_fn(|j| matrix[other][j] - ratio * matrix[pivot][j]);
        right[other] -= ratio * right[pivot];
    }
    from_fn(|i| right[i] / matrix[i][i])
}
