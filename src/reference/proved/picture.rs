//! An unwarped image. Its interpolation and the filter are both separable, so a pixel is a weighted sum of texels.
//!
//! A texel's weight is the integral of the filter times b / N, where b is the interpolating kernel and N its sum over
//! the texels. With r = 1 - N, 1 / N is the series 1 + r + r^2 + ..., and Gauss's rule is exact for its first terms.

use super::Integrand;
use crate::control::Control;
use crate::error::Result;
use crate::image::{Image, Rect};
use crate::math::gauss_legendre;
use crate::reference::Pixel;
use crate::reference::profile::{Profile, evaluate, magnitudes};
use crate::reference::taps::Taps;
use crate::signal::{Bitmap, Picture, View};
use glam::DVec2;
use std::sync::Arc;

/// With more ripple than this, the series needs too many terms. Only a kernel narrower than a texel has it.
const MOST_RIPPLE: f64 = 0.4;
/// The series ends with a term below this.
const LAST_TERM: f64 = 1e-11;

pub(super) struct Interpolated {
    bitmap: Arc<Bitmap>,
    image: Image,
    interpolation: Profile,
    /// Point p of the output is at `p * scale + offset` in texels.
    scale: DVec2,
    offset: DVec2,
    rule: Vec<(f64, f64)>,
    /// For a pixel along each axis, the error of its weights before rounding.
    errors: DVec2,
    /// The largest sum of the magnitudes of the interpolation's weights.
    gain: f64,
    brightest: f64,
}

impl Interpolated {
    pub fn of(view: &View, profile: &Profile, tolerance: f64) -> Option<Self> {
        let Picture { bitmap, size, warp: [None, None], blur: None, .. } = view.signal.source()? else { return None };
        let kernel = &bitmap.interpolate;
        let texels = DVec2::from(bitmap.image.size().map(f64::from)) / DVec2::from(size.map(f64::from));
        let scale = texels * view.scale;
        let interpolation = Profile::new(kernel, tolerance * scale.min_element().min(1.0) / 16.0);

        let ripples = interpolation.spans.iter().map(|span| {
            let sum = |power| span.weights.iter().map(|tap| tap[power]).sum::<f64>() - f64::from(power == 0);
            magnitudes(&(0..=interpolation.degree).map(sum).collect::<Vec<_>>())[0]
        });
        let ripple = ripples.fold(0.0, f64::max);
        let understood = (interpolation.proved || kernel.is_point()) && !kernel.is_radial() && kernel.normalizes();
        if !understood || ripple > MOST_RIPPLE {
            return None;
        }
        let gain = interpolation.peaks.iter().sum::<f64>() / (1.0 - ripple);
        let brightest = view.info.peak * gain * gain;
        if !view.grade.leaves_alone(brightest) {
            return None;
        }
        let image = bitmap.image.to_image().ok().filter(|image| image.values().iter().all(|it| it.is_finite()))?;

        let terms = std::iter::successors(Some(ripple), |term| (*term > LAST_TERM).then_some(term * ripple));
        let (count, last) = terms.fold((0, 0.0), |(count, _), term| (count + 1, term));
        let rule = gauss_legendre((profile.degree + interpolation.degree * count) / 2 + 1);
        // The rest of the series counts once in the integral and once in the rule. The interpolation's own error
        // repeats with each texel under the filter.
        let support = profile.taps as f64;
        let interpolating = (scale.recip() + support) * interpolation.error * (1.0 + gain) * 2.0;
        let errors = (interpolating + 2.0 * last * gain * support) * profile.peak();
        let offset = texels * DVec2::from(view.offset);
        Some(Self { bitmap: bitmap.clone(), image, interpolation, scale, offset, rule, errors, gain, brightest })
    }

    fn taps(&self, profile: &Profile, axis: usize, pixel: u32) -> Taps {
        let (inner, scale) = (&self.interpolation, self.scale[axis]);
        // Places are in the interpolation's lattice, from the cell in which the filter begins.
        let begin = (f64::from(pixel) + profile.origin) * scale + self.offset[axis] - inner.origin;
        let (first, length) = (begin.floor(), profile.taps as f64 * scale);
        let mut sums = vec![0.0; length as usize + 2 + inner.taps];
        let (mut values, mut pieces) = (vec![0.0; inner.taps], 0.0);
        for (tap, outer) in (0..profile.taps).flat_map(|tap| profile.spans.iter().map(move |span| (tap, span))) {
            let [start, end] = [outer.start, outer.end].map(|place| begin - first + (tap as f64 + place) * scale);
            for (cell, span) in
                (start as usize..=end as usize).flat_map(|cell| inner.spans.iter().map(move |span| (cell, span)))
            {
                let (from, to) = (start.max(cell as f64 + span.start), end.min(cell as f64 + span.end));
                if from >= to {
                    continue;
                }
                for &(node, weight) in &self.rule {
                    let place = from + (to - from) * node;
                    let at = span.variable(place - cell as f64);
                    values.iter_mut().zip(&span.weights).for_each(|(value, tap)| *value = evaluate(tap, at));
                    let filter = evaluate(&outer.weights[tap], 2.0 * (place - start) / (end - start) - 1.0);
                    let amount = filter * weight * (to - from) / (scale * values.iter().sum::<f64>());
                    // Tap t of a cell is the texel t before it.
                    sums[cell..].iter_mut().zip(values.iter().rev()).for_each(|(sum, value)| *sum += amount * value);
                }
                pieces += 1.0;
            }
        }
        let size = self.bitmap.image.size()[axis] as usize;
        let texels =
            (first as i64 + 1 - inner.taps as i64..).map(|texel| self.bitmap.wrap[axis].index(texel, size) as u32);
        let slip = 16.0
            * f64::EPSILON
            * ((begin.abs() + self.offset[axis].abs() + length + 1.0) / scale + self.rule.len() as f64);
        Taps {
            weights: texels.zip(sums).collect(),
            error: self.errors[axis] + slip * pieces * self.gain * profile.peak(),
        }
    }
}

impl Integrand for Interpolated {
    fn tile_size(&self) -> [u32; 2] {
        [256, 64]
    }

    fn brightest(&self) -> f64 {
        self.brightest
    }

    fn tile(&self, profile: &Profile, tile: Rect, control: &Control) -> Result<Vec<Pixel>> {
        let columns: Vec<Taps> = (tile.x..tile.x + tile.width).map(|x| self.taps(profile, 0, x)).collect();
        let mut pixels = Vec::with_capacity(tile.pixels());
        for y in tile.y..tile.y + tile.height {
            control.check()?;
            pixels.extend(self.taps(profile, 1, y).row(&self.image, &columns));
        }
        Ok(pixels)
    }
}
