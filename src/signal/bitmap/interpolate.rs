//! The value of a bitmap at a point: its texels under a kernel, divided by the sum of the weights.

use super::dual::{Colour, Dual, Place, floor, separable};
use super::{Bitmap, Scratch, Texels};
use crate::kernel::{Kernel, Piece, Shape};
use crate::math::{four, polynomial_through};
use glam::DVec4;
use std::f64::consts::PI;

pub(super) enum Interpolant {
    Nearest,
    Linear,
    Curve(Curve),
}

/// Any other kernel, as polynomials, which have derivatives to give.
pub(super) struct Curve {
    pieces: Vec<Piece>,
    pub radius: f64,
    radial: bool,
    pub normalize: bool,
    /// `None` where it is not known.
    pub variation: Option<Variation>,
}

/// How the normalised weights along one axis can change, each figure summed over the texels.
pub(super) struct Variation {
    /// The largest sum of their magnitudes.
    pub gain: f64,
    /// The most that they change for a move of one texel, jumps apart.
    pub slope: f64,
    /// The most that they jump at a break.
    pub jump: f64,
    /// Where in a texel the kernel's pieces meet.
    pub breaks: Vec<f64>,
}

/// Where the magnitudes of the weights add up to more than this many times their sum, or there are none, the nearest
/// texel is taken instead.
pub(super) const GREATEST_GAIN: f64 = 10.0;

impl Interpolant {
    pub fn new(kernel: &Kernel) -> Self {
        match kernel.shape() {
            Shape::Point => Self::Nearest,
            Shape::Box if kernel.radius() == 0.5 && !kernel.is_radial() => Self::Nearest,
            Shape::Tent if kernel.radius() == 1.0 && !kernel.is_radial() => Self::Linear,
            _ => Self::Curve(Curve::new(kernel)),
        }
    }

    /// How far from its centre a texel has any weight.
    pub fn radius(&self) -> f64 {
        match self {
            Self::Nearest => 0.5,
            Self::Linear => 1.0,
            Self::Curve(curve) => curve.radius.max(0.5),
        }
    }
}

impl Curve {
    fn new(kernel: &Kernel) -> Self {
        let (radial, breaks) = (kernel.is_radial(), kernel.breaks());
        let profile = |x: f64| if radial { kernel.value_2d(x, 0.0) } else { kernel.value(x) };
        let pieces = kernel.pieces().filter(|_| !radial).unwrap_or_else(|| {
            breaks.array_windows().flat_map(|&[start, end]| fitted(&profile, start, end, MOST_HALVINGS)).collect()
        });
        let mut curve =
            Self { pieces, radius: kernel.radius(), radial, normalize: kernel.normalizes(), variation: None };
        if curve.normalize && !radial {
            curve.variation = curve.measured(&breaks);
        }
        curve
    }

    #[inline]
    fn weight<const N: usize>(&self, x: Dual<N>) -> Dual<N> {
        let piece = self.pieces.get(self.pieces.partition_point(|piece| piece.end <= x.value()));
        let Some(piece) = piece.filter(|piece| piece.start <= x.value()) else { return Dual::constant(0.0) };
        horner(&piece.coefficients, x - piece.start)
    }

    /// Each texel in reach of `place`, with the offset of its centre.
    fn reach<const N: usize>(&self, place: Dual<N>) -> impl Iterator<Item = (i64, Dual<N>)> + use<N> {
        let (whole, part) = place.split();
        let centre = part.value().clamp(0.0, 1.0) - 0.5;
        let (first, last) = (floor(centre - self.radius), floor(centre + self.radius));
        (first..=last).map(move |step| (whole + step, part * -1.0 + (step as f64 + 0.5)))
    }

    /// Scans the weights across one texel.
    fn measured(&self, breaks: &[f64]) -> Option<Variation> {
        /// Fine enough to follow any kernel that leaves no gap between texels.
        const STEPS: usize = 512;
        /// Either side of a break is looked at from this far.
        const BESIDE: f64 = 1e-9;
        /// For what may lie between the steps.
        const MARGIN: f64 = 1.05;
        let mut breaks: Vec<f64> = breaks.iter().map(|x| (0.5 - x).rem_euclid(1.0)).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|a, b| *a - *b < BESIDE);
        if breaks.len() > STEPS {
            return None;
        }
        let side = self.radius.ceil() as i64 + 2;
        let weights = |place: f64| {
            let raw: Vec<f64> = (-side..=side).map(|i| self.weight(Dual([i as f64 + 0.5 - place])).value()).collect();
            let (sum, magnitude) = (raw.iter().sum::<f64>(), raw.iter().map(|weight| weight.abs()).sum::<f64>());
            is_safe(sum, magnitude)
                .then(|| (raw.iter().map(|weight| weight / sum).collect::<Vec<_>>(), magnitude / sum))
        };
        let (mut gain, mut slope, mut jump) = (1.0_f64, 0.0_f64, 0.0_f64);
        let mut change = |from: f64, to: f64| {
            let ((before, magnitude), (after, _)) = (weights(from)?, weights(to)?);
            gain = gain.max(magnitude);
            Some(before.iter().zip(after).map(|(before, after)| (after - before).abs()).sum::<f64>())
        };
        for (index, &start) in breaks.iter().enumerate() {
            jump = jump.max(change(start - BESIDE, start + BESIDE)?);
            let length = breaks.get(index + 1).copied().unwrap_or(breaks[0] + 1.0) - start - 2.0 * BESIDE;
            let count = (length * STEPS as f64).ceil();
            for step in 0..count as usize {
                let from = start + BESIDE + length * step as f64 / count;
                slope = slope.max(change(from, from + length / count)? * count / length);
            }
        }
        Some(Variation { gain: gain * MARGIN, slope: slope * MARGIN, jump, breaks })
    }
}

fn is_safe(sum: f64, magnitude: f64) -> bool {
    sum * GREATEST_GAIN > magnitude
}

#[inline]
fn horner<const N: usize>(coefficients: &[f64], x: Dual<N>) -> Dual<N> {
    coefficients.iter().rev().fold(Dual::constant(0.0), |sum, &coefficient| sum * x + coefficient)
}

/// A closure may have a kink that it does not declare, which no polynomial fits.
const MOST_HALVINGS: u32 = 12;

/// Polynomials through `profile` at Chebyshev's nodes, on pieces that are halved until they fit it to 1e-10.
fn fitted(profile: &impl Fn(f64) -> f64, start: f64, end: f64, halvings: u32) -> Vec<Piece> {
    const NODES: usize = 9;
    let width = end - start;
    let node = |k: f64| width * (0.5 - 0.5 * libm::cos(PI * (k + 0.5) / NODES as f64));
    let nodes: [f64; NODES] = std::array::from_fn(|k| node(k as f64));
    let coefficients = polynomial_through(&nodes, |x| profile(start + x));
    let error = |x: f64| (horner(&coefficients, Dual([x])).value() - profile(start + x)).abs();
    if halvings == 0 || (1..NODES).all(|k| error(node(k as f64 - 0.5)) <= 1e-10 * profile(0.0).abs().max(1.0)) {
        return vec![Piece { start, end, coefficients }];
    }
    let middle = start.midpoint(end);
    [fitted(profile, start, middle, halvings - 1), fitted(profile, middle, end, halvings - 1)].concat()
}

impl Bitmap {
    pub(super) fn interpolated<const N: usize>(&self, place: Place<N>, scratch: &mut Scratch<N>) -> Colour<N> {
        let nearest =
            || Colour::constant(self.wrapped(&self.image, floor(place[0].value()), floor(place[1].value())).as_dvec4());
        match &self.interpolant {
            Interpolant::Nearest => nearest(),
            Interpolant::Linear => self.bilinear(&self.image, place, 1.0),
            Interpolant::Curve(curve) => {
                let (colour, sum, magnitude) = if curve.radial {
                    self.radial_sum(curve, place)
                } else {
                    self.separable_sum(curve, place, scratch)
                };
                match curve.normalize {
                    false => colour,
                    true if is_safe(sum.value(), magnitude) => colour * sum.recip(),
                    true => nearest(),
                }
            }
        }
    }

    /// The weighted sum of the texels, the sum of the weights, and that of their magnitudes.
    fn separable_sum<const N: usize>(
        &self,
        curve: &Curve,
        place: Place<N>,
        taps: &mut Scratch<N>,
    ) -> (Colour<N>, Dual<N>, f64) {
        let (mut sum, mut magnitude) = (Dual::constant(1.0), 1.0);
        for (axis, taps) in taps.iter_mut().enumerate() {
            let tap = |(index, offset)| (self.wrap[axis].index(index, self.size()[axis]), curve.weight(offset));
            taps.clear();
            taps.extend(curve.reach(place[axis]).map(tap));
            sum = sum * taps.iter().fold(Dual::constant(0.0), |sum, tap| sum + tap.1);
            magnitude *= taps.iter().map(|tap| tap.1.value().abs()).sum::<f64>();
        }
        (separable([&taps[0], &taps[1]], |column, row| self.image.at(column, row).as_dvec4()), sum, magnitude)
    }

    /// As [`Bitmap::separable_sum`].
    fn radial_sum<const N: usize>(&self, curve: &Curve, place: Place<N>) -> (Colour<N>, Dual<N>, f64) {
        let (mut colour, mut sum, mut magnitude) = (Colour::constant(DVec4::ZERO), Dual::constant(0.0), 0.0);
        for (row, down) in curve.reach(place[1]) {
            for (column, across) in curve.reach(place[0]) {
                let weight = curve.weight((across * across + down * down).sqrt());
                colour = colour + weight.times(self.wrapped(&self.image, column, row).as_dvec4());
                (sum, magnitude) = (sum + weight, magnitude + weight.value().abs());
            }
        }
        (colour, sum, magnitude)
    }

    /// The mean of square texels over a square `ramp` wide, up to 1. At 1 that is bilinear interpolation.
    #[inline]
    pub(super) fn bilinear<const N: usize>(&self, image: &Texels, place: Place<N>, ramp: f64) -> Colour<N> {
        let ([width, height], steepness) = (image.sides(), ramp.recip());
        let ((left, across), (top, down)) = ((place[0] - 0.5).split(), (place[1] - 0.5).split());
        let across = ((across - 0.5) * steepness + 0.5).clamp(0.0, 1.0);
        let down = ((down - 0.5) * steepness + 0.5).clamp(0.0, 1.0);
        let columns = [self.wrap[0].index(left, width), self.wrap[0].index(left + 1, width)];
        let rows = [self.wrap[1].index(top, height), self.wrap[1].index(top + 1, height)];
        let [near, right, below, far] = four!(corner => image.at(columns[corner % 2], rows[corner / 2]).as_dvec4());
        let upper = across.times(right - near) + Colour::constant(near);
        upper + (across.times(far - below) + Colour::constant(below) - upper) * down
    }
}
