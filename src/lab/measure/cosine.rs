//! The spectrum of a plane that is mirrored at its borders: a cosine transform, by one FFT for each two rows
//! (Makhoul 1980).
//!
//! Along an axis of n pixels, coefficient u belongs to the wave √2 cos(π u x / n), or to 1 for u = 0. So its frequency
//! is u / 2n, always inside the base band, and the squares of the coefficients add up to the plane's mean square.

use super::Plane;
use crate::image::Rect;
use rayon::prelude::*;
use rustfft::num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};
use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

/// The cycles per pixel of a coefficient, along an axis of `length` pixels.
pub(super) fn frequency(index: usize, length: usize) -> f64 {
    index as f64 / (2 * length) as f64
}

/// The coefficients of `plane`.
pub(super) fn analyse(plane: &Plane) -> Plane {
    analyse_lowest(plane, plane.size())
}

/// The first `keep` coefficients along each axis.
pub(super) fn analyse_lowest(plane: &Plane, keep: [usize; 2]) -> Plane {
    analyse_rows(&analyse_rows(plane, keep[0]), keep[1])
}

/// Each coefficient times the `gain` at its frequency.
pub(super) fn weighted(coefficients: &Plane, gain: impl Fn(f64, f64) -> f64) -> Plane {
    let [width, height] = coefficients.size();
    let gain = |u, v| gain(frequency(u, width), frequency(v, height)) as f32;
    Plane::from_fn([width, height], |u, v| coefficients.at(u, v) * gain(u, v))
}

/// The sum of the waves over a `window` of pixels, at `zoom` evenly spaced points a pixel along each axis.
pub(super) fn synthesise(coefficients: &Plane, window: Rect, zoom: usize) -> Plane {
    synthesise_unevenly(coefficients, window, [zoom; 2])
}

/// As [`synthesise`], with a zoom for each axis.
pub(super) fn synthesise_unevenly(coefficients: &Plane, window: Rect, [across, down]: [usize; 2]) -> Plane {
    let span = |start: u32, length: u32, zoom: usize| start as usize * zoom..(start + length) as usize * zoom;
    let turned = synthesise_rows(coefficients, coefficients.width * across, span(window.x, window.width, across));
    synthesise_rows(&turned, coefficients.height * down, span(window.y, window.height, down))
}

/// Where value `index` goes: even ones forwards from the start, and odd ones backwards from the end.
fn shuffled(index: usize, length: usize) -> usize {
    if index.is_multiple_of(2) { index / 2 } else { length - 1 - index / 2 }
}

/// e^(iπu/2n) for the first `count` coefficients, times `first` for u = 0 and `others` for the rest.
fn twiddles(count: usize, length: usize, first: f64, others: f64) -> Vec<Complex32> {
    let twiddle =
        |u| Complex32::from_polar(if u == 0 { first } else { others } as f32, (PI * frequency(u, length)) as f32);
    (0..count).map(twiddle).collect()
}

fn analyse_rows(plane: &Plane, keep: usize) -> Plane {
    let length = plane.width;
    let twiddles = twiddles(keep, length, 0.5 / length as f64, SQRT_2 * 0.5 / length as f64);
    let load = |a: &[f32], b: &[f32], line: &mut [Complex32]| {
        for (index, (&a, &b)) in a.iter().zip(b).enumerate() {
            line[shuffled(index, length)] = Complex32::new(a, b);
        }
    };
    let read = |line: &[Complex32], u: usize| {
        let (here, opposite) = (line[u], line[if u == 0 { 0 } else { length - u }].conj());
        [((here + opposite) * twiddles[u].conj()).re, ((here - opposite) * twiddles[u].conj()).im]
    };
    transform_rows(plane, length, FftDirection::Forward, 0..keep, load, read)
}

fn synthesise_rows(coefficients: &Plane, length: usize, keep: Range<usize>) -> Plane {
    let twiddles = twiddles(coefficients.width, length, 1.0, 1.0 / SQRT_2);
    let load = |a: &[f32], b: &[f32], line: &mut [Complex32]| {
        line.fill(Complex32::ZERO);
        for (u, twiddle) in twiddles.iter().enumerate() {
            let both = Complex32::new(a[u], b[u]);
            line[u] += both * twiddle;
            if u > 0 {
                line[length - u] += both * twiddle.conj();
            }
        }
    };
    let read = |line: &[Complex32], index: usize| {
        let both = line[shuffled(index, length)];
        [both.re, both.im]
    };
    transform_rows(coefficients, length, FftDirection::Inverse, keep, load, read)
}

/// Takes each two rows through `load`, an FFT and `read`. Rows come out as columns, ready for the other axis.
fn transform_rows(
    plane: &Plane,
    length: usize,
    direction: FftDirection,
    keep: Range<usize>,
    load: impl Fn(&[f32], &[f32], &mut [Complex32]) + Sync,
    read: impl Fn(&[Complex32], usize) -> [f32; 2] + Sync,
) -> Plane {
    let fft = FftPlanner::new().plan_fft(length, direction);
    let buffers = || (vec![Complex32::ZERO; length], vec![Complex32::ZERO; fft.get_inplace_scratch_len()]);
    let transform = |(line, scratch): &mut (Vec<_>, Vec<_>), rows: &[f32]| {
        // A last row without a partner is paired with itself.
        load(&rows[..plane.width], &rows[rows.len() - plane.width..], line);
        fft.process_with_scratch(line, scratch);
        keep.clone().map(|index| read(line, index)).collect()
    };
    let pairs: Vec<Vec<[f32; 2]>> = plane.values.par_chunks(2 * plane.width).map_init(buffers, transform).collect();
    Plane::from_fn([plane.height, keep.len()], |row, index| pairs[row / 2][index][row % 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(x: f64, y: f64) -> f32 {
        (0.25 + (PI * 3.0 * x / 7.0).cos() * (PI * 2.0 * y / 5.0).cos()) as f32
    }

    #[test]
    fn a_wave_has_one_coefficient_and_comes_back_between_the_pixels() {
        let coefficients = analyse(&Plane::from_fn([7, 5], |x, y| wave(x as f64 + 0.5, y as f64 + 0.5)));
        let expected = Plane::from_fn([7, 5], |u, v| match (u, v) {
            (0, 0) => 0.25,
            (3, 2) => 0.5,
            _ => 0.0,
        });
        assert!(coefficients.minus(&expected).values.iter().all(|error| error.abs() < 1e-6));

        let zoomed = synthesise(&coefficients, Rect { x: 2, y: 1, width: 4, height: 3 }, 3);
        let exact = Plane::from_fn([12, 9], |x, y| wave(2.0 + (x as f64 + 0.5) / 3.0, 1.0 + (y as f64 + 0.5) / 3.0));
        assert!(zoomed.minus(&exact).values.iter().all(|error| error.abs() < 1e-5));
    }
}
