//! What is done to a signal's light before the pixel filter: the clamp, the exposure, and then the tone.

use super::source::{Bounds, Notes};
use super::tone::{START, Tone};
use crate::math::{Affine, Marks, Mask, Plain, Real, Rgba, Single, four, three};
use fearless_simd::Simd;

/// A tone acts on the means of squares, of which a pixel has this many on a side, where it cannot act on samples.
pub(crate) const SQUARES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grade {
    pub clamp: Option<f64>,
    /// 2 to the power of the exposure.
    pub gain: f64,
    pub tone: Tone,
}

/// A tone as it acts on the light in each of sixteen squares: `gain` light + `offset`.
pub(crate) struct Linearised<P> {
    pub gain: [P; 3],
    pub offset: [P; 3],
    /// By how much each channel of the result moves with an error in the light, at most.
    pub slope: [P; 3],
    /// The same for light that no sample has met, which may lift it out of a level toe.
    pub steepest: [P; 3],
}

impl Grade {
    pub const NONE: Self = Self { clamp: None, gain: 1.0, tone: Tone::None };

    /// The most that light of at most `peak` can be before the tone.
    pub fn exposed(self, peak: f64) -> f64 {
        peak.min(self.clamp.unwrap_or(f64::INFINITY)) * self.gain
    }

    /// Whether the tone leaves alone a signal of at most `peak`.
    pub fn is_linear_up_to(self, peak: f64) -> bool {
        self.tone == Tone::None || (self.tone == Tone::Clip && self.exposed(peak) <= 1.0)
    }

    /// The light from which the clamp or the tone holds it down, with a margin for rounding.
    #[inline(always)]
    pub(super) fn ceiling(self) -> f64 {
        let white = if self.tone == Tone::None { f64::INFINITY } else { self.gain.recip() };
        self.clamp.unwrap_or(f64::INFINITY).min(white) * (1.0 + 1e-6)
    }

    /// Whether light of at most `peak` comes out as it went in.
    pub fn leaves_alone(self, peak: f64) -> bool {
        self.gain == 1.0 && self.exposed(peak) == peak && self.is_linear_up_to(peak)
    }

    #[inline(always)]
    pub fn apply<R: Real>(self, mut light: [R; 3], unlit: R::Base) -> [R; 3] {
        if let Some(most) = self.clamp {
            // In this order NaN stays NaN, to be dropped and counted.
            light = three!(c => light[c].constant(most).min(light[c]));
        }
        self.tone.apply(three!(c => light[c] * self.gain), unlit)
    }

    #[inline(always)]
    pub(super) fn apply_to_values<P: Plain>(self, simd: P::S, colour: &mut Rgba<P::Scalar>, notes: &Notes) {
        let graded = self.apply(three!(c => P::load(simd, &colour[c])), P::from_f32(simd, &notes.unlit.get()));
        three!(c => colour[c] = graded[c].store());
    }

    /// Grades bounds and their peaks. With `is_sampled`, the jumps of lanes that only sampling can settle stay
    /// those of the light before the tone.
    #[inline(always)]
    pub(super) fn apply_to_bounds<S: Simd>(self, simd: S, bounds: &mut Bounds, notes: &Notes, is_sampled: bool) {
        let peaks = three!(c => Single::load(simd, &bounds.peak[c]));
        let brightest = peaks[0].max(peaks[1]).max(peaks[2]);
        // What is nowhere held down is only scaled, which keeps means.
        let unlit = Single::load(simd, &notes.unlit.get());
        let is_curved = if self.tone == Tone::Neutral { unlit.below(1.0).bits() } else { 0 };
        let linear = brightest.below(self.ceiling()).bits() & !is_curved;
        if linear == u16::MAX && self.gain == 1.0 {
            return;
        }
        let light = four!(c => bounds.channel(simd, c));
        let graded = self.apply([light[0], light[1], light[2]], unlit);
        // The neutral curve spreads the brightest channel to the others.
        let exposed = three!(c => peaks[c].min(brightest.constant(self.clamp.unwrap_or(f64::INFINITY))) * self.gain);
        let white = (exposed[0].max(exposed[1]).max(exposed[2]) * 0.1).only(Mask::of_bits(simd, is_curved));
        let toned = three!(c => if self.tone == Tone::None { exposed[c] } else { (exposed[c] + white).min(white.constant(1.0)) });
        let [red, green, blue] = three!(c => {
            // Negative light is held down by neither.
            let lowest = (light[c].radius() - light[c].v).min(peaks[c]) * self.gain;
            let is_signed = Mask::of_bits(simd, bounds.signed);
            let most = Single::select(is_signed, toned[c].max(lowest), toned[c]);
            Affine::select(Mask::of_bits(simd, linear), light[c] * self.gain, graded[c].limited(most))
        });
        let (jumps, steps) = (bounds.jump, bounds.marks.discontinuous_lanes() | bounds.marks.mean_lanes());
        bounds.set([red, green, blue, light[3]], toned);
        if is_sampled {
            // Any step may be one in the lens, the shutter or the light.
            bounds.marks = bounds.marks | Marks::sample_only(steps & !linear);
            let sampled = Mask::of_bits(simd, bounds.marks.sample_only_lanes());
            three!(c => {
                let untoned = (Single::load(simd, &jumps[c]) * self.gain).min(exposed[c]);
                bounds.jump[c] = Single::select(sampled, untoned, Single::load(simd, &bounds.jump[c])).store();
            });
        }
    }

    /// The tone at the `means` of a pixel's squares, each of which has this `variance` from its samples.
    ///
    /// Noise under a curve is a bias. So the curve is read at means that are drawn toward their own mean, until they
    /// vary no more than the light itself seems to. What the tone leaves alone comes out unchanged.
    #[inline(always)]
    pub fn linearised<S: Simd>(
        self,
        means: [Single<S>; 3],
        variance: [Single<S>; 3],
        unlit: Single<S>,
    ) -> Linearised<Single<S>> {
        let (simd, squares) = (unlit.simd(), (SQUARES * SQUARES) as f32);
        let drawn = three!(c => {
            let middle = Single::splat_f32(simd, means[c].sum() / squares);
            let apart = means[c] - middle;
            let signal = ((apart * apart).sum() / (squares - 1.0) - variance[c].sum() / squares).max(0.0);
            // `min` replaces the NaN of squares that all agree.
            let kept = ((variance[c] + f64::from(signal)).recip() * f64::from(signal)).min(middle.constant(1.0)).sqrt();
            middle + apart * kept
        });
        let mut line = self.linearised_at(drawn, three!(c => variance[c].sqrt()), unlit);
        // What was drawn away comes back at one gain for all. By each square's own, only the dips would survive a clip.
        three!(c => {
            let least = Single::splat_f32(simd, line.gain[c].store().into_iter().fold(1.0, f32::min));
            line.offset[c] = line.offset[c] + (least - line.gain[c]) * (means[c] - drawn[c]);
        });
        line
    }

    /// The tone at `light` that has this standard `error`.
    #[inline(always)]
    pub fn linearised_at<P: Plain>(self, light: [P; 3], error: [P; 3], unlit: P) -> Linearised<P> {
        let (toned, near) = (self.tone.apply(light, unlit), three!(c => light[c].abs() * 1e-3 + 1e-6));
        let (gain, wide) =
            (self.secants(light, near, unlit), self.secants(light, three!(c => near[c] + error[c] * 2.0), unlit));
        let slope = three!(c => gain[c].max(wide[c]));
        Linearised {
            gain,
            offset: three!(c => toned[c] - light[c] * gain[c]),
            slope,
            steepest: three!(c => P::select(light[c].below(START), unlit.constant(1.0), slope[c])),
        }
    }

    /// The mean slope of each channel of the tone, within `reach` of `light`.
    #[inline(always)]
    fn secants<P: Plain>(self, light: [P; 3], reach: [P; 3], unlit: P) -> [P; 3] {
        let ends = [three!(c => light[c] - reach[c]), three!(c => light[c] + reach[c])];
        let (below, above) = (self.tone.apply(ends[0], unlit), self.tone.apply(ends[1], unlit));
        three!(c => ((above[c] - below[c]) / (ends[1][c] - ends[0][c])).clamp(0.0, 1.0))
    }
}
