//! Divides a cell into squares, small where the signal may step, and says how many samples each deserves.
//!
//! The signal's ranges only steer the samples and size the allowance for what they missed. Every square is sampled,
//! so a wrong range cannot bias the estimate.

use super::Sampler;
use crate::math::{LANES, Packet, first_lanes, lanes_in};
use crate::signal::{Bounds, Points, SQUARES};
use glam::{DVec2, DVec4, Vec4};

/// A square that would take more packets than this is split: about half of the quarters of one with an edge are smooth.
const SPLIT_ABOVE: f64 = 8.0;
/// The same for a square whose quarters are unlikely to be smooth, where asking must cost next to nothing. The second
/// is with a lens, a light or time, which are stratified together with the position only within one square.
const SPLIT_DENSE_ABOVE: [f64; 2] = [64.0, 1024.0];
/// The most that a rare path counts for, since every lit cell pays for it whether it can see that light or not.
const MOST_FIREFLY: f64 = 32.0;

/// A square of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stratum {
    pub corner: DVec2,
    pub side: f64,
    /// A guess at the signal. Only the difference from it is sampled.
    pub guess: DVec4,
    /// The area times how far the signal may stray from a plane.
    pub rough: f64,
    /// The part of that which the ranges gave, before any tone that acts on its mean.
    pub ranged: f64,
    /// The area times how far that plane strays from the guess.
    tilt: f64,
    dense: bool,
    /// Whether it is one of the squares whose means the tone acts on.
    pub is_toned: bool,
}

impl Stratum {
    /// The length of each run, a power of two, so that one sample decides no more than `grain`. Scrambled nets gain
    /// on a plane as the power 3/2 of their length, which is so cheap that planes are held to less.
    pub fn packets(&self, grain: f64) -> u64 {
        let enough = |count: f64| self.rough <= grain * count && 8.0 * self.tilt <= grain * count * count.sqrt();
        (0..40).map(|power| 1 << power).find(|&count| enough(count as f64)).unwrap_or(1 << 40)
    }
}

impl Sampler<'_> {
    /// Starts `strata` as the whole of the cell whose corner in the image is `origin`.
    pub(super) fn undivided(&self, origin: DVec2, strata: &mut Vec<Stratum>) {
        strata.clear();
        self.survey(origin, &[DVec2::ZERO], self.reach, strata);
        if self.view.tones_means() && strata[0].dense {
            let (whole, side, share) = (strata[0], self.reach / SQUARES as f64, 1.0 / (SQUARES * SQUARES) as f64);
            // Until samples show the slope of the tone, the first look is sized as for light of at most 1.
            let (ranged, rough) = (whole.rough * share, whole.rough.min(self.reach * self.reach) * share);
            let square = Stratum { side, guess: DVec4::ZERO, rough, ranged, tilt: 0.0, is_toned: true, ..whole };
            let corners =
                (0..SQUARES * SQUARES).map(|at| DVec2::new((at % SQUARES) as f64, (at / SQUARES) as f64) * side);
            *strata = corners.map(|corner| Stratum { corner, ..square }).collect();
        }
    }

    /// Splits each stratum until splitting no longer saves samples at this `grain`.
    pub(super) fn divide(&self, origin: DVec2, grain: f64, strata: &mut Vec<Stratum>) {
        let least = 64.0 * precision(origin);
        let mut side = self.reach;
        let mut corners = Vec::new();
        let mut smallest = strata.iter().map(|stratum| stratum.side).fold(side, f64::min);
        while side >= smallest && side * self.spread > least {
            // What samples have hinted at would be lost to its quarters, so only the ranges split a stratum.
            let splits = |stratum: &Stratum| match stratum.dense {
                true => {
                    !stratum.is_toned
                        && stratum.ranged > SPLIT_DENSE_ABOVE[usize::from(self.view.info.pairs > 0)] * grain
                }
                false => stratum.ranged > SPLIT_ABOVE * grain,
            };
            corners.clear();
            for parent in strata.extract_if(.., |stratum| stratum.side == side && splits(stratum)) {
                let steps = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE];
                corners.extend(steps.map(|step| parent.corner + step * (side / 2.0)));
            }
            side /= 2.0;
            for corners in corners.chunks(LANES) {
                self.survey(origin, corners, side, strata);
                smallest = smallest.min(side);
            }
        }
    }

    /// Adds a stratum at each of up to sixteen `corners`.
    fn survey(&self, origin: DVec2, corners: &[DVec2], side: f64, strata: &mut Vec<Stratum>) {
        let mut points = Points { live: first_lanes(corners.len()), ..Points::default() };
        for lane in 0..LANES {
            let centre = origin + (corners[lane.min(corners.len() - 1)] + side / 2.0) * self.spread;
            (points.x[lane], points.y[lane]) = (centre.x as f32, centre.y as f32);
        }
        let mut bounds = [Bounds::default()];
        self.view.bounds(&[points], (side + 2.0 * precision(origin)) * self.spread, &mut bounds);
        let ([bounds], info) = (bounds, self.view.info);
        let area = if self.spread == 0.0 && info.pairs == 0 { 0.0 } else { side * side };
        strata.extend(lanes_in(points.live).map(|lane| {
            let [centre, right, down] = [&bounds.centre, &bounds.right, &bounds.down]
                .map(|channels| Vec4::from_array(channels.each_ref().map(|lanes| lanes[lane])).as_dvec4());
            let guess = if centre.is_finite() { centre } else { DVec4::ZERO };
            // Ranges blow up at silhouettes and poles. `min` also replaces NaN.
            let largest =
                |channels: &[Packet]| f64::from(channels.iter().fold(0.0, |most, lanes| lanes[lane].max(most)));
            let (most, rough) = (
                largest(&bounds.peak).max(f64::from(info.alpha)),
                area * largest(&bounds.jump[..self.view.channels()]),
            );
            let tilt = area * (right.abs() + down.abs()).max_element().min(most);
            let dense = (bounds.marks.sample_only_lanes() >> lane) & 1 == 1;
            let rough = rough * if dense { info.firefly.min(MOST_FIREFLY) } else { 1.0 };
            Stratum { corner: corners[lane], side, guess, rough, ranged: rough, tilt, dense, is_toned: false }
        }));
    }
}

/// How well an `f32`, in which ranges are asked for, places a point near `origin`.
fn precision(origin: DVec2) -> f64 {
    (origin.abs().max_element() + 1.0) * f64::from(f32::EPSILON)
}
