//! How far a bitmap can stray, over a box, from what was looked up at the box's centre.
//!
//! Weights add up to 1, so a lookup changes by at most half the range of its texels times the change of its weights.

use super::dual::floor;
use super::interpolate::{Curve, GREATEST_GAIN, Interpolant};
use super::sums::FADED;
use super::{BLUR_ORDER, Bitmap};
use crate::math::Marks;
use crate::signal::procedural::DENSE_CELLS;
use glam::Vec4;

/// All the numbers within `reach` of `centre`. The reach is infinite or NaN where nothing is known.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    pub centre: f64,
    pub reach: f64,
}

pub(super) struct Straying {
    pub slack: Vec4,
    /// Whether the slack is measured from the centre's colour, not from what the lookup gave over the box.
    pub level: bool,
    /// For all lanes alike.
    pub marks: Marks,
}

/// Four Gauss points follow weights whose magnitudes change by this much from the centre of a box to its side.
const FOLLOWED_CHANGE: f64 = 1.5;
/// They follow a blur, whose curvature jumps at every texel, over this share of its width.
const FOLLOWED_BLUR: f64 = 1.0 / 8.0;

impl Spread {
    /// The first and last texel whose centre comes nearer than `radius`, and at least the one that holds the centre.
    fn texels(self, radius: f64) -> [i64; 2] {
        if !(self.centre + self.reach + radius).is_finite() {
            return [floor(f64::MIN), floor(f64::MAX)];
        }
        let (reach, own) = (self.reach + radius, floor(self.centre));
        [(floor(self.centre - reach - 0.5) + 1).min(own), (-floor(0.5 - self.centre - reach) - 1).max(own)]
    }

    /// How many times it passes a place in a texel.
    fn crossings(self, place: f64) -> f64 {
        let [first, last] = [floor(self.centre - self.reach - place), -floor(place - self.centre - self.reach) - 1];
        (last - first).max(0) as f64
    }
}

/// Discontinuous, and left to sampling if the box spans several features of `size` texels.
fn rough([x, y]: [Spread; 2], size: f64) -> Marks {
    let sparse = x.reach < DENSE_CELLS * size && y.reach < DENSE_CELLS * size;
    if sparse { Marks::discontinuous(u16::MAX) } else { Marks::sample_only(u16::MAX) }
}

impl Bitmap {
    pub(super) fn straying(&self, place: [Spread; 2], centre: Vec4) -> Straying {
        let window = place.map(|along| along.texels(self.interpolant.radius()));
        let (gain, change, smooth) = match &self.interpolant {
            Interpolant::Linear if place.iter().all(|along| along.centre.is_finite() && along.reach <= 1.0) => {
                return self.straying_from_cell(place, window);
            }
            Interpolant::Nearest | Interpolant::Linear => (1.0, f64::INFINITY, false),
            Interpolant::Curve(Curve { variation: Some(variation), .. }) => {
                let crossings = |along: &Spread| variation.breaks.iter().map(|&at| along.crossings(at)).sum::<f64>();
                let breaks = place.iter().map(crossings).sum::<f64>();
                let change = variation.slope * (place[0].reach + place[1].reach) + variation.jump * breaks;
                let smooth = breaks == 0.0 && change < 2.0 * FOLLOWED_CHANGE;
                (variation.gain * variation.gain, variation.gain * change, smooth)
            }
            Interpolant::Curve(_) => (GREATEST_GAIN, f64::INFINITY, false),
        };
        let marks = if smooth { Marks::NONE } else { rough(place, 1.0) };
        Straying { slack: self.slack(window, centre, gain, change), level: true, marks }
    }

    /// For linear texels: the distance from the bilinear patch of the centre's cell, continued past that cell.
    /// It reads every texel of the window, which must be small.
    fn straying_from_cell(&self, place: [Spread; 2], [columns, rows]: [[i64; 2]; 2]) -> Straying {
        let [left, top] = place.map(|along| floor(along.centre - 0.5));
        let overhang =
            |along: Spread, first: i64| ((along.centre - 1.0 - first as f64).abs() + along.reach - 0.5).max(0.0);
        // This is all the weight that texels beyond the cell can have.
        let outside = (overhang(place[0], left) + overhang(place[1], top)).min(1.0) as f32;
        let mut worst = Vec4::ZERO;
        if outside > 0.0 {
            let at = |column: i64, row: i64| self.wrapped(&self.image, column, row);
            let [near, right, below, far] =
                [at(left, top), at(left + 1, top), at(left, top + 1), at(left + 1, top + 1)];
            for row in rows[0]..=rows[1] {
                let down = (row - top) as f32;
                let (start, end) = (near + (below - near) * down, right + (far - right) * down);
                for column in columns[0]..=columns[1] {
                    let miss = (at(column, row) - (start + (end - start) * (column - left) as f32)).abs();
                    worst = worst.max(Vec4::select(miss.is_nan_mask(), Vec4::INFINITY, miss));
                }
            }
        }
        Straying { slack: worst * outside, level: false, marks: Marks::discontinuous(u16::MAX) }
    }

    pub(super) fn blur_straying(&self, place: [Spread; 2], widths: [Spread; 2], centre: Vec4) -> Straying {
        let narrowest = widths.map(|width| (width.centre - width.reach).max(0.0));
        let own_kernel = matches!(self.interpolant, Interpolant::Curve(_)) && narrowest[0].max(narrowest[1]) < FADED;
        let linear = !matches!(self.interpolant, Interpolant::Nearest);
        let radius = if linear { self.interpolant.radius().max(1.0) } else { 0.5 };
        let (mut window, mut change, mut smooth) = ([[0; 2]; 2], 0.0, !own_kernel);
        for axis in 0..2 {
            let (along, width) = (place[axis], widths[axis]);
            window[axis] = along.texels(radius + (width.centre + width.reach) * (BLUR_ORDER as f64 / 2.0));
            // A tent of half-width w changes by 2 / w as it moves, and by 1 / w as it widens.
            change += (2.0 * along.reach + width.reach) / narrowest[axis].max(f64::from(linear));
            smooth &= along.reach + width.reach <= narrowest[axis] * FOLLOWED_BLUR;
        }
        let (gain, change) = if own_kernel { (2.0 + GREATEST_GAIN, f64::INFINITY) } else { (1.0, change) };
        let marks = if smooth { Marks::NONE } else { rough(place, narrowest[0].min(narrowest[1]).max(1.0)) };
        Straying { slack: self.slack(window, centre, gain, change), level: true, marks }
    }

    /// The distance from `centre` of a mean of the texels in `window`, whose weights have magnitudes that add up to at
    /// most `gain` and differ from the centre's by at most `change`.
    fn slack(&self, window: [[i64; 2]; 2], centre: Vec4, gain: f64, change: f64) -> Vec4 {
        if matches!(self.interpolant, Interpolant::Curve(Curve { normalize: false, .. })) {
            return Vec4::INFINITY;
        }
        let [low, high] = self.extremes(window);
        let half = (high - low) / 2.0;
        // `min` also replaces NaN, and keeps a zero range from meeting an infinite change.
        let slack = ((centre - low - half).abs() + half * gain as f32).min(half * change.min(2.0 * gain) as f32);
        Vec4::select(half.is_finite_mask(), slack, Vec4::INFINITY)
    }
}
