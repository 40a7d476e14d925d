//! Power spectra of pictures, for showing, and the lines in a row of values.

use super::{Plane, steps};
use crate::kernel::Kernel;
use rustfft::FftPlanner;
use rustfft::num_complex::{Complex32, Complex64};
use std::f64::consts::{PI, TAU};

/// Cells along each side of the base band in a shown spectrum.
const CELLS: usize = 64;

/// A kernel's response in the plane, up to one cycle per pixel along each axis.
pub(in crate::lab) struct Response {
    table: Vec<f64>,
    radial: bool,
}

impl Response {
    /// Entries for each cycle per pixel. Joined by lines, they are right to 1e-4 for kernels up to radius 4.
    const DENSITY: f64 = 1024.0;

    pub fn new(kernel: &Kernel) -> Self {
        let table = steps(0.0, 1.5, (1.5 * Self::DENSITY) as u32).map(|cycles| kernel.response(cycles)).collect();
        Self { table, radial: kernel.is_radial() }
    }

    pub fn at(&self, x: f64, y: f64) -> f64 {
        let along = |cycles: f64| {
            let place = cycles.abs() * Self::DENSITY;
            let index = place as usize;
            self.table[index] + (self.table[index + 1] - self.table[index]) * (place - index as f64)
        };
        if self.radial { along((x * x + y * y).sqrt()) } else { along(x) * along(y) }
    }
}

/// The Fourier transform of a picture without its mean, under a Hann window that hides the frame's edges.
pub(in crate::lab) struct Spectrum {
    size: [usize; 2],
    /// Column by column.
    lines: Vec<Complex32>,
}

impl Spectrum {
    pub fn new(plane: &Plane) -> Self {
        let [width, height] = plane.size();
        let hann = |length: usize| -> Vec<f32> {
            (0..length)
                .map(|index| ((PI * (index as f64 + 0.5) / length as f64).sin().powi(2) * 2.0 / length as f64) as f32)
                .collect()
        };
        let (across, down, mean) = (hann(width), hann(height), plane.mean());
        let windowed = Plane::from_fn([width, height], |x, y| (plane.at(x, y) - mean) * across[x] * down[y]);
        let mut rows: Vec<Complex32> = windowed.values.iter().map(Complex32::from).collect();
        let mut planner = FftPlanner::new();
        planner.plan_fft_forward(width).process(&mut rows);
        let mut lines: Vec<_> = (0..width).flat_map(|x| rows[x..].iter().step_by(width).copied()).collect();
        planner.plan_fft_forward(height).process(&mut lines);
        Self { size: [width, height], lines }
    }

    /// From -1 to 1 cycle per pixel, the power of a signal that was read at two points a pixel under `guard`.
    pub fn of_signal(&self, guard: &Response) -> Plane {
        let power = self.cells(2 * CELLS, |index, _| self.lines[index].norm_sqr());
        Plane::from_fn(power.size(), |x, y| power.at(x, y) / guard.at(cycles(x), cycles(y)).powi(2) as f32)
    }

    /// From -1 to 1 cycle per pixel, the power of these pixels as `display` shows them, less the `ideal` picture if any.
    pub fn displayed(&self, display: &Response, ideal: Option<&Self>) -> Plane {
        let replica = self.cells(CELLS, |index, _| self.lines[index].norm_sqr());
        let error = ideal.map(|ideal| {
            self.cells(CELLS, |index, [x, y]| {
                (self.lines[index] * display.at(x, y) as f32 - ideal.lines[index]).norm_sqr()
            })
        });
        Plane::from_fn([2 * CELLS; 2], |x, y| {
            let in_band = cycles(x).abs() < 0.5 && cycles(y).abs() < 0.5;
            let [u, v] = [x, y].map(|cell| (cell + CELLS / 2) % CELLS);
            match &error {
                Some(error) if in_band => error.at(u, v),
                _ => replica.at(u, v) * display.at(cycles(x), cycles(y)).powi(2) as f32,
            }
        })
    }

    /// The power in each of `count` by `count` cells, with zero frequency in the middle. `power` gets the index of a
    /// line and its cycles per value.
    fn cells(&self, count: usize, power: impl Fn(usize, [f64; 2]) -> f32) -> Plane {
        let [width, height] = self.size;
        // The lines nearest to a cell, of which there is always one.
        let spans = |length: usize| -> Vec<Vec<(usize, f64)>> {
            let edge = |cell: usize| ((cell as f64 / count as f64 - 0.5) * length as f64).round() as i64;
            let line = |line: i64| (line.rem_euclid(length as i64) as usize, line as f64 / length as f64);
            (0..count).map(|cell| (edge(cell)..edge(cell + 1).max(edge(cell) + 1)).map(line).collect()).collect()
        };
        let (columns, rows) = (spans(width), spans(height));
        let lines_in_cell = (width * height) as f32 / (count * count) as f32;
        Plane::from_fn([count; 2], |x, y| {
            let lines = columns[x].iter().flat_map(|column| rows[y].iter().map(move |row| (column, row)));
            let sum: f32 = lines.map(|(&(u, across), &(v, down))| power(u * height + v, [across, down])).sum();
            sum * lines_in_cell / (columns[x].len() * rows[y].len()) as f32
        })
    }
}

/// The cycles per pixel at the middle of a cell of a shown spectrum.
fn cycles(cell: usize) -> f64 {
    (cell as f64 + 0.5) / CELLS as f64 - 1.0
}

/// The size of the mean of value · e^(-2πi cycles x) over points `[x, value]`.
pub(in crate::lab) fn magnitude(points: &[[f64; 2]], cycles: f64) -> f64 {
    let sum: Complex64 = points.iter().map(|&[x, value]| Complex64::from_polar(value, -TAU * cycles * x)).sum();
    sum.norm() / points.len() as f64
}

/// The amplitude of the wave of `cycles` in points `[x, value]` that cover whole periods.
pub(in crate::lab) fn amplitude(points: &[[f64; 2]], cycles: f64) -> f64 {
    magnitude(points, cycles) * if cycles == 0.0 { 1.0 } else { 2.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_displayed_wave_has_a_replica_weighed_by_the_kernel() {
        let wave = Plane::from_fn([64, 64], |x, _| (TAU * 0.25 * x as f64).cos() as f32);
        let tent: Kernel = "tent".parse().unwrap();
        let power = Spectrum::new(&wave).displayed(&Response::new(&tent), None);
        let (line, replica) = (power.at(CELLS + 16, CELLS), power.at(CELLS + 48, CELLS));
        // sinc²(0.75) / sinc²(0.25) is 1/9, and the cells' middles are half a line away.
        assert!(((replica / line).sqrt() - 1.0 / 9.0).abs() < 0.01);
        assert!(power.at(CELLS + 32, CELLS) < 1e-9 * line);
    }
}
