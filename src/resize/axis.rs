//! Where the new pixels lie among the old along one axis, and what each old pixel weighs.

use crate::kernel::{Border, Kernel, Resampling};
use crate::parallel;
use std::ops::{Range, RangeInclusive};

/// Long sums are taken in blocks of this many terms. A plain `f32` sum of 4096 equal terms can be off by 1e-4.
pub(super) const BLOCK: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub old: i64,
    pub new: i64,
    /// The kernel's unit of length is `unit / new` old pixels.
    unit: i64,
    /// The kernel's radius in old pixels.
    reach: f64,
    border: Border,
}

/// The old pixels that make one new pixel: a run from `first` on, never empty. Where the image repeats, the run
/// may go on into its next copies.
#[derive(Debug)]
pub(super) struct Span {
    pub first: usize,
    pub weights: Vec<f32>,
}

impl Span {
    pub fn pixels(&self) -> Range<usize> {
        self.first..self.first + self.weights.len()
    }
}

impl Axis {
    pub fn new(old: u32, new: u32, resampling: &Resampling) -> Self {
        let Resampling { kernel, border, .. } = resampling;
        let unit = if kernel.widens() { old.max(new) } else { new };
        let reach = kernel.radius() * f64::from(unit) / f64::from(new) + if resampling.is_area { 0.5 } else { 0.0 };
        Self { old: old.into(), new: new.into(), unit: unit.into(), reach, border: *border }
    }

    /// The old pixel under the centre of new pixel `to`.
    pub fn nearest(self, to: i64) -> i64 {
        (2 * to + 1) * self.old / (2 * self.new)
    }

    /// Every old pixel that the kernel may touch. Some may lie past the border.
    pub fn near(self, to: i64) -> RangeInclusive<i64> {
        let reach = (self.reach + 0.5) as i64;
        self.nearest(to) - reach..=self.nearest(to) + reach
    }

    /// The kernel's argument. It is one division of whole numbers, so a centre on the rim of a box is exactly on it.
    pub fn offset(self, from: i64, to: i64) -> f64 {
        ((2 * from + 1) * self.new - (2 * to + 1) * self.old) as f64 / (2 * self.unit) as f64
    }

    /// The distance between old pixels in the kernel's units.
    pub fn step(self) -> f64 {
        self.new as f64 / self.unit as f64
    }

    /// The share of new pixel `to` that old pixel `from` covers. Lengths are whole in units of 1 / (old new) images.
    fn overlap(self, from: i64, to: i64) -> f64 {
        let (start, end) = ((from * self.new).max(to * self.old), ((from + 1) * self.new).min((to + 1) * self.old));
        (end - start).max(0) as f64 / self.old as f64
    }

    /// The pixel that stands in for `from`, which may lie past the border.
    pub fn inside(self, from: i64) -> Option<usize> {
        self.border.pixel(from, self.old)
    }

    pub fn spans(self, resampling: &Resampling) -> Vec<Span> {
        parallel::map(0..self.new, |to| self.span(to, resampling))
    }

    fn span(self, to: i64, resampling: &Resampling) -> Span {
        let kernel = &resampling.kernel;
        let weight =
            |from| if resampling.is_area { self.overlap(from, to) } else { kernel.value(self.offset(from, to)) };
        let taps: Vec<_> =
            self.near(to).map(|from| (from, weight(from))).filter(|&(_, weight)| weight != 0.0).collect();
        let length = taps.first().zip(taps.last()).map_or(0, |((first, _), (last, _))| last + 1 - first);
        // Folding a short run that wraps around would tear it in two. So where the image repeats, places are counted
        // from its copy on the left.
        let place = |from: i64| match self.border {
            Border::Repeat if length <= self.old => Some((from + self.old) as usize),
            Border::Repeat => Some(self.inside(from)? + self.old as usize),
            _ => self.inside(from),
        };
        let places = || taps.iter().filter_map(|&(from, weight)| Some((place(from)?, weight)));
        let first = places().map(|(place, _)| place).min().unwrap_or(self.nearest(to) as usize);
        let mut weights = vec![0.0; places().map(|(place, _)| place).max().unwrap_or(first) + 1 - first];
        places().for_each(|(place, weight)| weights[place - first] += weight);

        let (net, gross) = (weights.iter().sum(), weights.iter().map(|weight| weight.abs()).sum());
        let factor = match factor(kernel, net, gross, self.step()) {
            Some(factor) if !kernel.is_point() => factor,
            _ => return Span { first: place(self.nearest(to)).unwrap_or(first), weights: vec![1.0] },
        };
        // Without its zeros, a span is shorter and does not spread a NaN that it does not use.
        let start = weights.iter().position(|weight| *weight != 0.0).unwrap_or(0);
        let end = weights.iter().rposition(|weight| *weight != 0.0).unwrap_or(0);
        let mut weights: Vec<f32> = weights[start..=end].iter().map(|weight| (weight * factor) as f32).collect();
        if kernel.normalizes() {
            round_to_unit_sum(&mut weights);
        }
        Span { first: first + start, weights }
    }
}

/// What to multiply weights by, given their sum and the sum of their sizes. `cell` is the length or area that an
/// old pixel stands for. There is no factor if the kernel fell between the pixels, or if its weights cancel.
pub(super) fn factor(kernel: &Kernel, net: f64, gross: f64, cell: f64) -> Option<f64> {
    // Below this share, dividing would magnify the picture a thousandfold.
    const LEAST_SHARE: f64 = 1e-3;
    if !kernel.normalizes() {
        return Some(cell);
    }
    (net.is_normal() && net.abs() > gross * LEAST_SHARE).then(|| net.recip())
}

/// Moves weights by their last bits until the passes' own order of summing gives 1, so that opaque stays opaque.
fn round_to_unit_sum(weights: &mut [f32]) {
    let largest = (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
    // The largest weight can best afford a change, but only a change to the last is not rounded again afterwards.
    // That may take two, since floats are twice as far apart above 1 as below it. A last weight above 1 is too
    // coarse to change at all, which leaves the first.
    let last = weights.len() - 1;
    for place in [largest, last, last, 0, 0] {
        let sum: f32 = weights.chunks(BLOCK).map(|block| block.iter().sum::<f32>()).sum();
        if sum == 1.0 {
            return;
        }
        weights[place] += 1.0 - sum;
    }
}
