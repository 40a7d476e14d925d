//! Tone curves, which fit light into the range of a screen.

use crate::error::{Error, Result};
use crate::math::{Real, three};
use crate::method::{keyword, name_of};
use std::fmt;
use std::str::FromStr;

/// What becomes of light on its way to the pixel filter, after the exposure.
///
/// ```
/// let signal = unjag::Signal::from_fn([2, 2], |_, _| [4.0; 3]);
/// let settings = unjag::Settings::new().spp(1).filter("box".parse()?).tone("clip".parse()?);
/// assert_eq!(unjag::render(&signal, &settings)?.image().pixel(0, 0), [1.0; 4]);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// Keeps the light.
    None,
    /// min(light, 1), so that the edge of a lamp is as smooth as that of a white thing.
    Clip,
    /// The Khronos PBR Neutral curve. It only clips the background and unlit surfaces that are seen directly.
    Neutral,
}

const NAMES: [(&str, Tone); 3] = [("none", Tone::None), ("clip", Tone::Clip), ("neutral", Tone::Neutral)];

/// The curve's constants: the reflectance F90 of a dielectric, where compression starts, and the rate of desaturation.
const F90: f64 = 0.04;
pub(super) const START: f64 = 0.8 - F90;
const DESATURATION: f64 = 0.15;

impl Tone {
    /// The toned colour, of which the share `unlit` is only clipped.
    #[inline(always)]
    pub(crate) fn apply<R: Real>(self, light: [R; 3], unlit: R::Base) -> [R; 3] {
        if self == Self::None {
            return light;
        }
        // In this order NaN stays NaN, to be dropped and counted.
        let clipped = three!(c => light[c].constant(1.0).min(light[c]));
        if self == Self::Clip {
            return clipped;
        }
        let curved = neutral(light);
        three!(c => curved[c] * R::lift(-unlit + 1.0) + clipped[c] * R::lift(unlit))
    }
}

/// With x the least channel, f = x - x^2 / (4 F90) up to x = 2 F90, and F90 beyond. With p the largest channel less f,
/// the result is c - f up to p = START. Beyond, it is (c - f) g q / p + q (1 - g), where
/// q = 1 - (1 - START)^2 / (p + 1 - 2 START) and g = 1 / (1 + DESATURATION (p - q)).
#[inline(always)]
fn neutral<R: Real>(light: [R; 3]) -> [R; 3] {
    let least = light[0].min(light[1]).min(light[2]).clamp(0.0, 2.0 * F90);
    let offset = least - least * least * (0.25 / F90);
    let peak = (light[0].max(light[1]).max(light[2]) - offset).max(least.constant(START));
    let compressed = (peak + (1.0 - 2.0 * START)).recip() * -((1.0 - START) * (1.0 - START)) + 1.0;
    let kept = ((peak - compressed) * DESATURATION + 1.0).recip();
    let (gain, white) = (kept * compressed / peak, compressed - compressed * kept);
    three!(c => (light[c] - offset) * gain + white)
}

impl FromStr for Tone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        keyword("tone", text, &NAMES)
    }
}

impl fmt::Display for Tone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(name_of(self, &NAMES))
    }
}
