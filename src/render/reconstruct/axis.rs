//! The weights along one axis that take a regular row of data straight to output pixels.
//!
//! The picture is a sum of basis functions, so its integral under a separable filter is a sum of the integrals of
//! those: worked out once, by Gauss's rule between the breaks of both, which is exact for cubics.
//!
//! Positions are in sample spacings. Sample i is at i, and cell i runs from there to the next. A *unit* is either.

use crate::film::LEAST_WEIGHT;
use crate::kernel::{Kernel, sinc};
use crate::math::gauss_legendre;
use std::f64::consts::PI;
use std::ops::Range;

/// Exact up to degree 11, and within 1e-9 for a wave of one cycle to a spacing over half a spacing.
const GAUSS_NODES: usize = 6;

/// Every kernel is cut into at least so many pieces, so that a narrow one is followed too.
const LEAST_PIECES: u32 = 16;

/// `outputs` output pixels are as long as `spacings` sample spacings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratio {
    pub spacings: u32,
    pub outputs: u32,
}

impl Ratio {
    /// The spacings in one output pixel.
    pub fn value(self) -> f64 {
        f64::from(self.spacings) / f64::from(self.outputs)
    }
}

/// The functions that each unit spreads its numbers by.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spread<'a> {
    /// One for a sample.
    Kernel(&'a Kernel),
    /// Two for a sample: for its value and its slope (Mitchell and Netravali 1988).
    Hermite,
    /// The same for the ideal pair (Petersen and Middleton 1964), under a Hann window of this radius.
    SincSquared(f64),
    /// Four for a cell: the halves of [`Spread::Hermite`] that lie in it, from its first end and from its second.
    Patch,
    /// So many boxes side by side in a cell.
    Bins(usize),
}

fn hermite(x: f64) -> [f64; 2] {
    let rest = 1.0 - x.abs();
    [rest * rest * (1.0 + 2.0 * x.abs()), x * rest * rest]
}

/// With g = sinc^2, h = x g and the window w, the pair is g w - h w' and h w. Without the second term, a constant would
/// sag by 4% between samples.
fn sinc_squared(x: f64, radius: f64) -> [f64; 2] {
    let sinc = sinc(x);
    let (sine, cosine) = libm::sincos(PI * x / radius);
    let window = 0.5 + 0.5 * cosine;
    [window + 0.5 * PI * x / radius * sine, x * window].map(|factor| sinc * sinc * factor)
}

/// The ends of the pieces to integrate `kernel` over, in no order.
fn cuts(kernel: &Kernel) -> impl Iterator<Item = f64> {
    let even =
        (0..=LEAST_PIECES).map(|piece| kernel.radius() * (2.0 * f64::from(piece) / f64::from(LEAST_PIECES) - 1.0));
    kernel.breaks().into_iter().chain(even)
}

fn sorted(places: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut places: Vec<f64> = places.collect();
    places.sort_by(f64::total_cmp);
    places.dedup();
    places
}

impl Spread<'_> {
    fn terms(self) -> usize {
        match self {
            Self::Kernel(_) => 1,
            Self::Hermite | Self::SincSquared(_) => 2,
            Self::Patch => 4,
            Self::Bins(count) => count,
        }
    }

    /// No function reaches further from its unit's number.
    fn reach(self) -> f64 {
        match self {
            Self::Kernel(kernel) => kernel.radius().max(0.5),
            Self::SincSquared(radius) => radius,
            Self::Hermite | Self::Patch | Self::Bins(_) => 1.0,
        }
    }

    /// Where in [0, 1) any of the functions, of any unit, may have a break.
    fn knots(self) -> Vec<f64> {
        let own = match self {
            Self::Kernel(kernel) => cuts(kernel).collect(),
            Self::SincSquared(radius) => vec![-radius, radius],
            Self::Hermite | Self::Patch => Vec::new(),
            Self::Bins(count) => (0..count).map(|bin| bin as f64 / count as f64).collect(),
        };
        sorted(own.into_iter().chain([0.0, 0.5]).map(|knot| knot - knot.floor()))
    }

    /// Sets `out`, which is zero, to the functions at `x` of the units from `first` on. Says whether their sum was too
    /// small to divide by, so that the nearest sample stands in.
    fn at(self, x: f64, first: i32, out: &mut [f64]) -> bool {
        let (terms, cell) = (self.terms(), x.floor());
        let near = (x - self.reach()).ceil() as i32..=(x + self.reach()).floor() as i32;
        let slot = |unit: i32| (unit - first) as usize * terms;
        match self {
            Self::Patch => {
                let halves = [hermite(x - cell), hermite(x - cell - 1.0)];
                out[slot(cell as i32)..][..4].copy_from_slice(halves.as_flattened());
                return false;
            }
            Self::Bins(count) => {
                out[slot(cell as i32) + (((x - cell) * count as f64) as usize).min(count - 1)] = 1.0;
                return false;
            }
            Self::Hermite => {
                near.for_each(|unit| out[slot(unit)..][..2].copy_from_slice(&hermite(x - f64::from(unit))))
            }
            Self::SincSquared(radius) => {
                near.for_each(|unit| {
                    out[slot(unit)..][..2].copy_from_slice(&sinc_squared(x - f64::from(unit), radius))
                });
            }
            Self::Kernel(kernel) => {
                near.for_each(|unit| out[slot(unit)] = kernel.value(f64::from(unit) - x));
                if !kernel.normalizes() && !kernel.is_point() {
                    return false;
                }
            }
        }
        let (sum, size) = out.iter().step_by(terms).fold((0.0, 0.0), |(sum, size), w| (sum + w, size + w.abs()));
        // As in the film: a small sum of larger weights makes a quotient that can be anything.
        if sum > size * LEAST_WEIGHT {
            out.iter_mut().for_each(|weight| *weight /= sum);
            return false;
        }
        out.fill(0.0);
        out[slot((x - 0.5).ceil() as i32)] = 1.0;
        !matches!(self, Self::Kernel(kernel) if kernel.is_point())
    }
}

/// The weights of one output pixel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taps<'a> {
    pub first: i32,
    pub terms: usize,
    /// The terms of the unit `first`, then of the next.
    pub weights: &'a [f32],
    pub fell_back: bool,
}

impl<'a> Taps<'a> {
    pub fn units(&self) -> Range<i32> {
        self.first..self.first + (self.weights.len() / self.terms) as i32
    }

    /// The terms of one unit, if it reaches the pixel.
    pub fn of(&self, unit: i32) -> Option<&'a [f32]> {
        self.weights.chunks_exact(self.terms).nth(usize::try_from(unit - self.first).ok()?)
    }
}

#[derive(Debug)]
struct Phase {
    first: i32,
    weights: Vec<f32>,
    fell_back: bool,
}

#[derive(Debug)]
pub(super) struct Axis {
    ratio: Ratio,
    terms: usize,
    /// For the first [`Ratio::outputs`] pixels, after which the weights repeat.
    phases: Vec<Phase>,
}

impl Axis {
    /// `filter` is in output pixels, and is taken as separable.
    pub fn new(spread: Spread, filter: &Kernel, ratio: Ratio) -> Self {
        let (terms, knots, rule) = (spread.terms(), spread.knots(), gauss_legendre(GAUSS_NODES));
        let (step, half) = (ratio.value(), filter.radius() * ratio.value());
        let phase = |output: u32| {
            let centre = f64::from((2 * output + 1) * ratio.spacings) / f64::from(2 * ratio.outputs) - 0.5;
            let spacings = (centre - half).floor() as i32..=(centre + half).floor() as i32;
            let inner = spacings.flat_map(|unit| knots.iter().map(move |knot| f64::from(unit) + knot - centre));
            let ends = sorted(inner.filter(|at| at.abs() < half).chain(cuts(filter).map(|cut| cut * step)));
            let mut nodes = if filter.is_point() { vec![(0.0, 1.0)] } else { Vec::new() };
            for &[start, end] in ends.array_windows() {
                let places = rule.iter().map(|(at, weight)| (start + (end - start) * at, (end - start) * weight));
                nodes.extend(places.map(|(at, weight)| (at, weight * filter.value(at / step))));
            }
            Self::phase(spread, centre, half, &nodes)
        };
        Self { ratio, terms, phases: (0..ratio.outputs).map(phase).collect() }
    }

    /// The weighted mean of the functions over `nodes`, each a distance within `half` of `centre` and a weight.
    fn phase(spread: Spread, centre: f64, half: f64, nodes: &[(f64, f64)]) -> Phase {
        let (terms, reach) = (spread.terms(), spread.reach());
        let first_near = |x: f64| (x - reach).floor() as i32;
        let first = first_near(centre - half) - 1;
        let mut near = vec![0.0; (2.0 * reach + 3.0) as usize * terms];
        let mut sums = vec![0.0; (2.0 * half + 4.0) as usize * terms + near.len()];
        let (area, mut fell_back) = (nodes.iter().map(|(_, weight)| weight).sum::<f64>(), false);
        for &(at, weight) in nodes {
            let x = centre + at;
            near.fill(0.0);
            fell_back |= spread.at(x, first_near(x), &mut near);
            let sums = &mut sums[(first_near(x) - first) as usize * terms..];
            sums.iter_mut().zip(&near).for_each(|(sum, value)| *sum += weight / area * value);
        }
        // What is left out is lost in the rounding of an `f32` anyway, and would cost a ring of samples.
        let matters = |unit: &[f64]| unit.iter().any(|weight| weight.abs() > 1e-12);
        let start = sums.chunks(terms).position(matters).unwrap_or(0);
        let end = sums.chunks(terms).rposition(matters).unwrap_or(0) + 1;
        let weights = sums[start * terms..end * terms].iter().map(|&weight| weight as f32).collect();
        Phase { first: first + start as i32, weights, fell_back }
    }

    /// The weights of each of some `outputs`.
    pub fn taps(&self, outputs: Range<i32>) -> Vec<Taps<'_>> {
        let period = self.ratio.outputs as i32;
        let taps = |output: i32| {
            let Phase { first, weights, fell_back } = &self.phases[output.rem_euclid(period) as usize];
            let first = first + output.div_euclid(period) * self.ratio.spacings as i32;
            Taps { first, terms: self.terms, weights, fell_back: *fell_back }
        };
        outputs.map(taps).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivative_pairs_have_their_published_values() {
        assert_eq!(hermite(0.25), [0.84375, 0.140625]);
        assert_eq!(hermite(-0.25), [0.84375, -0.140625]);
        let [value, slope] = sinc_squared(2.5, 15.0);
        assert!((value - 0.017247).abs() < 1e-6 && (slope - 0.037814).abs() < 1e-6);
    }

    #[test]
    fn a_tent_under_a_box_is_the_quadratic_b_spline() {
        let (tent, filter) = ("tent".parse().unwrap(), "box".parse().unwrap());
        let axis = Axis::new(Spread::Kernel(&tent), &filter, Ratio { spacings: 1, outputs: 1 });
        let taps = axis.taps(-7..-6)[0];
        assert_eq!((taps.first, taps.weights), (-8, &[0.125, 0.75, 0.125][..]));
    }
}
