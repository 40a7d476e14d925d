//! A kernel as polynomials on a lattice of unit cells, with a bound on how far they are from it.
//!
//! Cell c runs from c + `origin` to c + `origin` + 1, and pixel i lies over the cells from i to i + `taps` - 1. So
//! every pixel sees a cell through one of its taps, and all taps change polynomial at the same places in a cell.
//! The remainder is that of Chebyshev interpolation (Trefethen 2013, theorem 8.2).

use crate::kernel::{Kernel, Shape, Window};
use std::f64::consts::PI;

/// Above this degree, narrower spans are cheaper, and powers of the position lose too many digits.
pub(super) const MOST_DEGREE: usize = 12;
/// Breaks that are closer than this differ only by rounding.
const SAME_BREAK: f64 = 1e-13;
/// The polynomials spend this part of the tolerance, which leaves room for bright signals and negative lobes.
const SHARE: f64 = 1e-3;

/// The coefficients of a polynomial, in rising powers of a position that runs from -1 to 1 across its span.
pub(super) type Polynomial = Vec<f64>;

/// A stretch of the cell in which no tap breaks.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub start: f64,
    pub end: f64,
    /// The kernel under each tap.
    pub weights: Vec<Polynomial>,
    /// Its integral from the kernel's left end, under each tap.
    pub areas: Vec<Polynomial>,
}

impl Span {
    pub fn half(&self) -> f64 {
        (self.end - self.start) / 2.0
    }

    /// The variable of the polynomials at a place in the cell.
    #[inline]
    pub fn variable(&self, place: f64) -> f64 {
        (2.0 * place - self.start - self.end) / (self.end - self.start)
    }
}

/// Its area is 1.
#[derive(Clone, Debug)]
pub(super) struct Profile {
    pub taps: usize,
    pub origin: f64,
    pub degree: usize,
    /// They fill the cell, from 0 to 1.
    pub spans: Vec<Span>,
    /// The largest magnitude under each tap, or a little more.
    pub peaks: Vec<f64>,
    /// The integral of the magnitude, or a little more.
    pub mass: f64,
    /// The integral of the distance from the true kernel, or more.
    pub error: f64,
    /// Whether `error` is a bound, and not just a measurement.
    pub proved: bool,
}

impl Profile {
    /// `point` has no polynomials, and gets those of `box`.
    pub fn new(kernel: &Kernel, tolerance: f64) -> Self {
        if kernel.is_point() {
            return Self { proved: false, ..Self::new(&"box".parse().expect("box is a kernel"), tolerance) };
        }
        let (radius, goal) = (kernel.radius(), (tolerance * SHARE).clamp(1e-12, 1e-7));
        if let Some(pieces) = kernel.pieces() {
            let degree = pieces.iter().map(|piece| piece.coefficients.len() - 1).max().unwrap_or(0);
            return Self::fit(kernel, &cuts(&kernel.breaks(), radius, 1), degree, Some(0.0));
        }
        let Some(growth) = Growth::of(kernel) else {
            // A closure may jump anywhere, so there is an end to what more spans can do.
            let fitted = |parts| Self::fit(kernel, &cuts(&kernel.breaks(), radius, parts), 7, None);
            return [1, 4, 32, 256]
                .into_iter()
                .map(fitted)
                .find(|fit| fit.error <= goal)
                .unwrap_or_else(|| fitted(4096));
        };
        let remainder = |parts: usize, degree| {
            2.0 * radius * kernel.value(0.0) * growth.remainder(radius.min(0.5) / parts as f64, degree)
        };
        let parts = (0..12).map(|power| 1 << power).find(|&parts| remainder(parts, MOST_DEGREE) <= goal);
        let parts = parts.unwrap_or(1 << 12);
        let degree = (1..MOST_DEGREE).find(|&degree| remainder(parts, degree) <= goal).unwrap_or(MOST_DEGREE);
        Self::fit(kernel, &cuts(&[-radius, radius], radius, parts), degree, Some(remainder(parts, degree)))
    }

    /// Interpolates the kernel between each two `cuts`. Without a known `remainder`, it measures one.
    fn fit(kernel: &Kernel, cuts: &[f64], degree: usize, remainder: Option<f64>) -> Self {
        let radius = kernel.radius();
        let taps = ((2.0 * radius - SAME_BREAK).ceil() as usize).max(1);
        let (mut spans, mut measured) = (Vec::new(), 0.0);
        for &[start, end] in cuts.array_windows() {
            let mut span = Span { start, end, weights: Vec::new(), areas: Vec::new() };
            for tap in 0..taps {
                let exact = |at: f64| kernel.value(tap as f64 - radius + start + (at + 1.0) * (end - start) / 2.0);
                let fitted = interpolate(exact, degree);
                if remainder.is_none() {
                    let gaps = midpoints(64).map(|at| (evaluate(&fitted, at) - exact(at)).abs());
                    measured += gaps.fold(0.0, f64::max) * (end - start);
                }
                span.weights.push(fitted);
            }
            spans.push(span);
        }
        let area = accumulate(&mut spans);
        let mut polynomials = spans.iter_mut().flat_map(|span| span.weights.iter_mut().chain(&mut span.areas));
        polynomials.by_ref().flatten().for_each(|coefficient| *coefficient /= area);

        let over_spans = |tap: usize| spans.iter().map(move |span| (span, magnitudes(&span.weights[tap])));
        let peaks: Vec<f64> =
            (0..taps).map(|tap| over_spans(tap).map(|(_, [peak, _])| peak).fold(0.0, f64::max)).collect();
        let mass: f64 = (0..taps).flat_map(over_spans).map(|(span, [_, mean])| mean * (span.end - span.start)).sum();
        // Powers lose up to a bit and a half for each degree, and a merged or rounded break misplaces a sliver.
        let slivers = SAME_BREAK * kernel.breaks().len() as f64 * peaks.iter().copied().fold(0.0, f64::max);
        let rounding = f64::from(3_u32.pow(degree as u32 + 2)) * f64::EPSILON * mass + 2.0 * slivers;
        // Both the kernel and the fit are then scaled to unit area, which moves them apart by `mass` times as much.
        let error = (remainder.unwrap_or(measured) + rounding) * (1.0 + mass) * 1.01;
        Self { taps, origin: 0.5 - radius, degree, spans, peaks, mass, error, proved: remainder.is_some() }
    }

    /// The span that holds a place in the cell. Places beyond its ends get the first or the last.
    #[inline]
    pub fn span_at(&self, place: f64) -> usize {
        self.spans[1..].partition_point(|span| span.start <= place)
    }

    /// The integral under each tap between two places in the cell.
    pub fn areas_between(&self, from: f64, to: f64, out: &mut [f64]) {
        let [left, right] = [from, to].map(|place| &self.spans[self.span_at(place)]);
        let (from, to) = (left.variable(from), right.variable(to));
        for ((out, left), right) in out.iter_mut().zip(&left.areas).zip(&right.areas) {
            *out = evaluate(right, to) - evaluate(left, from);
        }
    }

    pub fn peak(&self) -> f64 {
        self.peaks.iter().copied().fold(0.0, f64::max)
    }

    /// The most that using the polynomials along both axes changes a pixel, for a signal within `brightest` of zero.
    pub fn error_in_plane(&self, brightest: f64) -> f64 {
        brightest * self.error * (2.0 * self.mass + self.error)
    }
}

/// Where in a cell the `breaks` fall, with each stretch between them cut into `parts`.
fn cuts(breaks: &[f64], radius: f64, parts: usize) -> Vec<f64> {
    let inner = breaks.iter().map(|at| (at + radius).fract()).filter(|at| (SAME_BREAK..1.0 - SAME_BREAK).contains(at));
    let mut ends: Vec<f64> = inner.chain([0.0, 1.0]).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup_by(|later, kept| *later - *kept < SAME_BREAK);
    let divided =
        |&[start, end]: &[f64; 2]| (0..parts).map(move |part| start + (end - start) * part as f64 / parts as f64);
    ends.array_windows().flat_map(divided).chain([1.0]).collect()
}

/// Fills in the spans' areas, and returns the whole area.
fn accumulate(spans: &mut [Span]) -> f64 {
    let mut area = 0.0;
    for tap in 0..spans[0].weights.len() {
        for span in spans.iter_mut() {
            let raised = span.weights[tap].iter().zip(1..).map(|(term, power)| term * span.half() / f64::from(power));
            let mut integral: Polynomial = std::iter::once(0.0).chain(raised).collect();
            integral[0] = area - evaluate(&integral, -1.0);
            area = evaluate(&integral, 1.0);
            span.areas.push(integral);
        }
    }
    area
}

#[inline]
pub(super) fn evaluate(polynomial: &[f64], at: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * at + coefficient)
}

pub(super) fn derivative(polynomial: &[f64]) -> Polynomial {
    polynomial.iter().zip(0..).skip(1).map(|(term, power)| term * f64::from(power)).collect()
}

/// The middles of `count` equal parts of [-1, 1].
fn midpoints(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| f64::from(2 * index + 1) / f64::from(count) - 1.0)
}

/// Upper bounds on the largest and on the mean magnitude of a polynomial over [-1, 1].
pub(super) fn magnitudes(polynomial: &[f64]) -> [f64; 2] {
    const PARTS: u32 = 64;
    let drift = derivative(polynomial).iter().map(|term| term.abs()).sum::<f64>() / f64::from(PARTS);
    let sizes = midpoints(PARTS).map(|at| evaluate(polynomial, at).abs() + drift);
    sizes.fold([0.0; 2], |[peak, mean], size| [peak.max(size), mean + size / f64::from(PARTS)])
}

/// The polynomial of `degree` that meets `function` at the Chebyshev points, none of which is an end.
fn interpolate(function: impl Fn(f64) -> f64, degree: usize) -> Polynomial {
    let count = degree + 1;
    let angles: Vec<f64> = (0..count).map(|node| PI * (node as f64 + 0.5) / count as f64).collect();
    let values: Vec<f64> = angles.iter().map(|&angle| function(libm::cos(angle))).collect();
    let mut sum = vec![0.0; count];
    // T(-1) is T(1), which starts the recurrence.
    let (mut before, mut chebyshev) = (vec![0.0; count + 1], vec![0.0; count + 1]);
    (before[1], chebyshev[0]) = (1.0, 1.0);
    for order in 0..count {
        let projection: f64 = angles.iter().zip(&values).map(|(at, value)| value * libm::cos(order as f64 * at)).sum();
        let amount = projection * if order == 0 { 1.0 } else { 2.0 } / count as f64;
        sum.iter_mut().zip(&chebyshev).for_each(|(sum, term)| *sum += amount * term);
        let doubled = std::iter::once(0.0).chain(chebyshev.iter().map(|term| 2.0 * term));
        let next = doubled.zip(&before).map(|(doubled, before)| doubled - before).collect();
        before = std::mem::replace(&mut chebyshev, next);
    }
    sum
}

/// For a kernel that is an entire function: at y from the real axis, it is at most exp(`linear` y + `square` y^2)
/// times its value at 0.
struct Growth {
    linear: f64,
    square: f64,
}

impl Growth {
    fn of(kernel: &Kernel) -> Option<Self> {
        // A window is at most 1 on the real axis and of this exponential type, which is all that its growth needs.
        let window_type = |window: Window| match window {
            Window::Cosines(terms) => PI * (terms.len() - 1) as f64,
            Window::Kaiser { alpha } => alpha.abs(),
            Window::Lanczos => PI,
        };
        let radius = kernel.shape().radius();
        let (linear, square) = match *kernel.shape() {
            Shape::Gaussian { sigma, .. } => (0.0, 0.5 / (sigma * sigma)),
            Shape::Sinc { window, .. } => (PI + window_type(window) / radius, 0.0),
            Shape::LanczosGaussian { .. } => (PI / radius, PI / 2.0),
            Shape::Blinn => (PI, 0.0),
            Shape::BlackmanHarris => (window_type(Window::BLACKMAN_HARRIS) / radius, 0.0),
            _ => return None,
        };
        let scale = kernel.radius() / radius;
        Some(Self { linear: linear / scale, square: square / (scale * scale) })
    }

    /// The error of interpolating at `degree` over `half` to each side, by the best of several Bernstein ellipses.
    fn remainder(&self, half: f64, degree: usize) -> f64 {
        let by_ellipse = |rho: f64| {
            let y = half * (rho - 1.0 / rho) / 2.0;
            4.0 * libm::exp((self.linear + self.square * y) * y - degree as f64 * libm::log(rho)) / (rho - 1.0)
        };
        (1..12).map(|power| by_ellipse(f64::from(1 << power))).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_is_within_the_stated_distance_of_its_polynomials() {
        let names = "box tent mitchell notch gaussian gaussian-half lanczos sinc sinc:window=kaiser blinn \
                     sinc:window=blackman,radius=2.3 lanczos-gaussian blackman-harris gaussian:sigma=0.05,radius=1";
        for name in names.split_whitespace() {
            for scale in [1.0, 0.13, 1.7] {
                let kernel = name.parse::<Kernel>().unwrap().scaled(scale);
                let profile = Profile::new(&kernel, 1e-5);
                let (mut distance, mut mass) = (0.0, 0.0);
                for (tap, span) in (0..profile.taps).flat_map(|tap| profile.spans.iter().map(move |span| (tap, span))) {
                    for at in midpoints(100) {
                        let exact = kernel.value(tap as f64 - kernel.radius() + span.start + (at + 1.0) * span.half());
                        distance += (evaluate(&span.weights[tap], at) - exact).abs() * span.half() / 50.0;
                        mass += exact.abs() * span.half() / 50.0;
                    }
                }
                assert!(profile.proved && profile.error < 1e-7, "{kernel}: {}", profile.error);
                assert!(distance <= profile.error, "{kernel}: {distance} > {}", profile.error);
                assert!(mass <= profile.mass * (1.0 + 1e-12), "{kernel}: {mass} > {}", profile.mass);
            }
        }
    }

    #[test]
    fn a_closure_is_followed_closely_but_never_called_proved() {
        let profile = Profile::new(&Kernel::from_fn(1.2, |x| (0.7 - x).abs()).unwrap(), 1e-4);
        assert!(!profile.proved && profile.error < 1e-6, "{}", profile.error);
    }
}
