//! Transfer curves: what the integer codes of an image file mean in linear light (IEC 61966-2-1 for sRGB).

use crate::error::{Error, Result};
use crate::method::keyword;
use std::fmt;
use std::str::FromStr;

/// What the integer codes of a PNG, JPEG or WebP file mean. Alpha is always linear.
///
/// ```
/// assert_eq!("sRGB".parse::<unjag::Transfer>()?, unjag::Transfer::Srgb);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transfer {
    /// The sRGB curve.
    #[default]
    Srgb,
    /// Codes are proportional to light.
    Linear,
}

impl FromStr for Transfer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        keyword("transfer curve", text, &[("srgb", Self::Srgb), ("linear", Self::Linear)])
    }
}

impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Srgb => "srgb",
            Self::Linear => "linear",
        })
    }
}

/// The slope of the sRGB curve at black, where it is steepest.
pub(crate) const SRGB_SLOPE: f64 = 12.92;

pub(crate) fn srgb_to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / SRGB_SLOPE } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

pub(crate) fn linear_to_srgb(light: f64) -> f64 {
    if light <= 0.04045 / SRGB_SLOPE { light * SRGB_SLOPE } else { 1.055 * libm::pow(light, 1.0 / 2.4) - 0.055 }
}

/// Any curve that a file may name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curve {
    Srgb,
    Linear,
    /// Light is the encoded value to this power.
    Power(f64),
}

impl From<Transfer> for Curve {
    fn from(transfer: Transfer) -> Self {
        match transfer {
            Transfer::Srgb => Self::Srgb,
            Transfer::Linear => Self::Linear,
        }
    }
}

/// The integers that a file stores colour in: 0 to `most`, along a curve, before multiplying by alpha.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Codes {
    pub most: u32,
    pub curve: Curve,
}

impl Codes {
    /// The light of a code, which need not be whole.
    pub fn light(self, code: f64) -> f64 {
        let encoded = code / f64::from(self.most);
        match self.curve {
            Curve::Srgb => srgb_to_linear(encoded),
            Curve::Linear => encoded,
            Curve::Power(exponent) => libm::pow(encoded.max(0.0), exponent),
        }
    }

    /// The code of some light, before rounding.
    pub fn code(self, light: f64) -> f64 {
        f64::from(self.most)
            * match self.curve {
                Curve::Srgb => linear_to_srgb(light),
                Curve::Linear => light,
                Curve::Power(exponent) => libm::pow(light.max(0.0), exponent.recip()),
            }
    }
}

/// Rounds light to the nearest code, exactly, without a power for each value.
///
/// The top bits of a float name a bucket so narrow that at most one boundary between codes falls in it. One look-up
/// gives the code at the bucket's start, and one comparison says whether the boundary has been passed.
pub(crate) struct Quantizer {
    /// Light below this has code 0.
    least: f32,
    shift: u32,
    first_codes: Vec<u16>,
    /// The least light that rounds to more than each code.
    boundaries: Vec<f32>,
}

impl Quantizer {
    /// `most` is 255 or 65535.
    pub fn new(most: u16, transfer: Transfer) -> Self {
        let codes = Codes { most: most.into(), curve: transfer.into() };
        let rounded_up =
            |light: f64| if f64::from(light as f32) < light { (light as f32).next_up() } else { light as f32 };
        let boundaries: Vec<f32> =
            (0..most).map(|code| rounded_up(codes.light(f64::from(code) + 0.5))).chain([f32::INFINITY]).collect();
        // Under either curve, neighbouring boundaries differ by more than 1 / (most + 1) of their value.
        let shift = f32::MANTISSA_DIGITS - 1 - most.count_ones();
        let least = boundaries[0].next_down();
        let mut code = 0;
        let first_codes = (least.to_bits() >> shift..=1f32.to_bits() >> shift).map(|bucket| {
            while boundaries[usize::from(code)] <= f32::from_bits(bucket << shift) {
                code += 1;
            }
            code
        });
        Self { least, shift, first_codes: first_codes.collect(), boundaries }
    }

    /// Light outside [0, 1] is clamped, and NaN is 0.
    #[inline(always)]
    pub fn code(&self, light: f32) -> u16 {
        let light = if light > self.least { light.min(1.0) } else { self.least };
        let first = self.first_codes[((light.to_bits() >> self.shift) - (self.least.to_bits() >> self.shift)) as usize];
        first + u16::from(light >= self.boundaries[usize::from(first)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_the_light_is_code_188_and_nothing_wraps() {
        let quantizer = Quantizer::new(255, Transfer::Srgb);
        let lights = [0.5, -7.7, 120.7, f32::NAN, f32::INFINITY, 0.0, 1.0];
        assert_eq!(lights.map(|light| quantizer.code(light)), [188, 0, 255, 0, 255, 0, 255]);
    }

    #[test]
    fn light_on_either_side_of_every_boundary_gets_the_nearest_code() {
        for (most, transfer) in [255, 65535].into_iter().flat_map(|n| [(n, Transfer::Srgb), (n, Transfer::Linear)]) {
            let (quantizer, codes) =
                (Quantizer::new(most, transfer), Codes { most: most.into(), curve: transfer.into() });
            for halves in 0..=2 * u32::from(most) {
                let near = codes.light(f64::from(halves) / 2.0) as f32;
                for light in [near.next_down(), near, near.next_up()] {
                    let error = f64::from(quantizer.code(light)) - codes.code(light.into());
                    // The standard's two pieces miss each other by 3e-8, which is 0.002 of a 16-bit code.
                    let slack = if (light - 0.003_130_8).abs() < 1e-7 { 0.003 } else { 1e-9 };
                    assert!(error.abs() <= 0.5 + slack, "{light} under {codes:?}");
                }
            }
        }
    }
}
