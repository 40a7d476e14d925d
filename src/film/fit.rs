//! Stand-ins for a kernel that are quick in lanes: a few polynomials where those will do, and a table elsewhere.

use crate::kernel::Kernel;
use crate::math::{LANES, Packet, Plain, Real, Single, polynomial_through};
use fearless_simd::{Simd, i32x16, prelude::*};
use std::f64::consts::PI;

/// The error allowed to a polynomial, relative to the kernel's peak: about two roundings of an `f32`.
const FIT_ERROR: f64 = 2e-7;

/// Every lane evaluates every piece of a tap, so past this many a table is quicker.
const MOST_PIECES: usize = 6;

/// One polynomial in t = (offset - `centre`) * `scale`, which holds from the offset `from` up to the next piece.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub from: f32,
    pub centre: f32,
    pub scale: f32,
    /// Highest power first.
    pub coefficients: Vec<f32>,
}

impl Piece {
    #[inline(always)]
    pub fn at<S: Simd>(&self, offset: Single<S>, coefficients: &[f32]) -> Single<S> {
        let simd = offset.simd();
        let t = (offset - Single::splat_f32(simd, self.centre)) * Single::splat_f32(simd, self.scale);
        let mut sum = Single::splat_f32(simd, coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum * t + Single::splat_f32(simd, coefficient);
        }
        sum
    }
}

/// The kernel of a pixel whose centre is at the offset `centre`, over the offsets from `start` to `end`. Nothing, if a
/// few polynomials cannot match it.
pub(super) fn pieces(kernel: &Kernel, peak: f64, centre: f64, [start, end]: [f64; 2]) -> Option<Vec<Piece>> {
    let (first, last) = (start - centre, end - centre);
    let inner = kernel.breaks().into_iter().filter(|&at| first < at && at < last);
    let ends: Vec<f64> = [first].into_iter().chain(inner).chain([last]).collect();
    let mut waiting: Vec<[f64; 2]> = ends.windows(2).rev().map(|pair| [pair[0], pair[1]]).collect();
    let mut pieces = Vec::new();
    while let Some([low, high]) = waiting.pop() {
        if pieces.len() + waiting.len() >= MOST_PIECES {
            return None;
        }
        let (middle, half) = ((low + high) / 2.0, (high - low) / 2.0);
        let Some(coefficients) = polynomial(|t| kernel.value(middle + t * half), FIT_ERROR * peak) else {
            waiting.extend([[middle, high], [low, middle]]);
            continue;
        };
        // A kernel that is cut off is zero on its radius itself, and the points of a grid do land there.
        let open = (kernel.value(low) - horner(&coefficients, -1.0)).abs() > 10.0 * FIT_ERROR * peak;
        let from = match (open, pieces.is_empty()) {
            (true, _) => ((low + centre) as f32).next_up(),
            (false, true) => f32::NEG_INFINITY,
            (false, false) => (low + centre) as f32,
        };
        let coefficients = coefficients.into_iter().map(|coefficient| coefficient as f32).collect();
        pieces.push(Piece { from, centre: (middle + centre) as f32, scale: half.recip() as f32, coefficients });
    }
    Some(pieces)
}

fn horner(coefficients: &[f64], t: f64) -> f64 {
    coefficients.iter().fold(0.0, |sum, coefficient| sum * t + coefficient)
}

/// The polynomial of least degree, up to 8, that is within `error` of `function` between -1 and 1.
fn polynomial(function: impl Fn(f64) -> f64, error: f64) -> Option<Vec<f64>> {
    let chebyshev = |count: usize| (0..count).map(move |k| libm::cos(PI * (k as f64 + 0.5) / count as f64));
    let probes: Vec<[f64; 2]> = chebyshev(40).map(|t| [t, function(t)]).collect();
    let through = |count: usize| {
        let mut coefficients = polynomial_through(&chebyshev(count).collect::<Vec<_>>(), &function);
        coefficients.reverse();
        coefficients
    };
    (1..=9).map(through).find(|fit| probes.iter().all(|&[t, value]| (horner(fit, t) - value).abs() <= error))
}

/// A function of the distance from the centre, joined linearly, and zero from `radius` on.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    radius: f64,
    /// Each value with the rise to the next.
    steps: Vec<[f32; 2]>,
}

impl Table {
    pub(super) fn new(radius: f64, profile: impl Fn(f64) -> f64) -> Self {
        // At 1024 steps to a pixel, a sinc is off by 4e-7.
        let count = (radius * 1024.0).ceil().max(2048.0) as usize;
        let value = |step: usize| profile((radius * step as f64 / count as f64).min(radius * (1.0 - 1e-12)));
        let values: Vec<f64> = (0..=count).map(value).collect();
        Self { radius, steps: values.windows(2).map(|pair| [pair[0] as f32, (pair[1] - pair[0]) as f32]).collect() }
    }

    /// The function at each `distance`, which is not negative.
    #[inline(always)]
    pub fn at<S: Simd>(&self, distance: Single<S>) -> Single<S> {
        let (simd, count) = (distance.simd(), self.steps.len() as f64);
        let inside = distance.below(self.radius);
        if !inside.any_true() {
            return distance.constant(0.0);
        }
        let place = distance * (count / self.radius);
        let step = place.floor().min(place.constant(count - 1.0));
        let indexes: Packet<i32> = step.0.to_int::<i32x16<S>>().into();
        let (mut value, mut rise) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            [value[lane], rise[lane]] = self.steps[indexes[lane] as usize];
        }
        (Single::load(simd, &value) + Single::load(simd, &rise) * (place - step)).only(inside)
    }
}
