//! What one pixel is allowed, and how far past that it is.
//!
//! A pixel's *excess* is 0 if every channel is within what is allowed. Otherwise it is the largest ratio of a channel's
//! error to what that channel is allowed, which is infinite where nothing is.

use super::channels::Shared;
use super::criteria::Criteria;
use super::pair::{Pair, Pixel, errors};
use crate::image::Codes;

/// Two encoders that round the same light differently, or that dither, stay within this many 8-bit codes.
pub(super) const CODES: f64 = 2.0;
const MOST_CODE: u32 = 255;

pub(super) struct Threshold<'a> {
    pub pair: Pair<'a>,
    pub tolerance: f64,
    /// The reference's bound in each pixel.
    pub bound: Option<&'a [f32]>,
    pub shared: Vec<Shared<'a>>,
    /// If the pair is judged in codes: for each of its curves, the light halfway between one code and the next.
    boundaries: Option<Vec<Vec<f32>>>,
}

impl<'a> Threshold<'a> {
    pub fn new(pair: Pair<'a>, bound: Option<&'a [f32]>, criteria: &Criteria) -> Self {
        let eight_bits =
            [pair.image, pair.reference].map(|image| image.codes().filter(|codes| codes.most == MOST_CODE));
        let between = |codes: Codes| (0..MOST_CODE).map(|code| codes.light(f64::from(code) + 0.5) as f32).collect();
        let boundaries = match eight_bits {
            [Some(found), Some(expected)] if criteria.tolerance.is_none() => {
                let mut boundaries = vec![between(found), between(expected)];
                boundaries.dedup();
                Some(boundaries)
            }
            _ => None,
        };
        Self { shared: Shared::of(&pair), pair, tolerance: criteria.pixel_tolerance(), bound, boundaries }
    }

    pub fn is_in_codes(&self) -> bool {
        self.boundaries.is_some()
    }

    /// An error in light that any pixel is allowed.
    pub fn always_allowed(&self) -> f64 {
        if self.is_in_codes() { 0.0 } else { self.tolerance }
    }

    pub fn bound_at(&self, x: u32, y: u32) -> f64 {
        self.bound.map_or(0.0, |bound| bound[y as usize * self.pair.reference.width() as usize + x as usize].into())
    }

    /// The excess of a pixel, in its colour or in any other channel.
    pub fn excess(&self, x: u32, y: u32) -> f64 {
        let others = self.shared.iter().map(|channel| self.channel_excess(channel, x, y));
        others.fold(self.colour_excess(self.pair.pixel(x, y), x, y), f64::max)
    }

    /// The bound is the colour's alone, so it is not added here.
    pub fn channel_excess(&self, channel: &Shared<'_>, x: u32, y: u32) -> f64 {
        let (error, expected) = (channel.error(x, y), channel.values(x, y)[1]);
        let is_exact = channel.is_id() || !error.is_finite() || !expected.is_finite();
        excess(error, if is_exact { 0.0 } else { self.tolerance * expected.abs().max(1.0) })
    }

    /// The excess of R, G, B and A, where `pixels` are the pair's at (`x`, `y`).
    pub fn colour_excess(&self, pixels: [Pixel; 2], x: u32, y: u32) -> f64 {
        if let Some(boundaries) = &self.boundaries {
            // Files with different curves round differently, so the codes of either will do.
            let apart = boundaries.iter().map(|boundaries| codes_apart(pixels, boundaries));
            return excess(apart.fold(f64::INFINITY, f64::min), CODES);
        }
        let bound = self.bound_at(x, y);
        let channels = errors(pixels).map(f64::abs).into_iter().enumerate().map(|(channel, error)| {
            let allowed = self.tolerance * f64::from(pixels[1][channel].abs().max(1.0)) + bound;
            match error {
                _ if !error.is_finite() => f64::INFINITY,
                _ if error <= allowed => 0.0,
                _ => excess(error, allowed + self.rounding(pixels, channel)),
            }
        });
        channels.fold(0.0, f64::max)
    }

    pub fn colour_is_over(&self, x: u32, y: u32) -> bool {
        self.colour_excess(self.pair.pixel(x, y), x, y) > 0.0
    }

    /// The error in a channel that may come from rounding to a code.
    pub fn rounding(&self, pixels: [Pixel; 2], channel: usize) -> f64 {
        // A value read from a code has been rounded to f32 on the way, twice if it has alpha.
        if self.pair.clamps() { self.pair.half_code(pixels, channel) + f64::from(f32::EPSILON) } else { 0.0 }
    }
}

fn excess(error: f64, allowed: f64) -> f64 {
    match error / allowed {
        _ if error <= allowed => 0.0,
        ratio if ratio >= 1.0 => ratio,
        // A NaN, or a tolerance below 0, is never met.
        _ => f64::INFINITY,
    }
}

/// The largest difference between the codes that two pixels are stored as, with straight alpha.
fn codes_apart([found, expected]: [Pixel; 2], boundaries: &[f32]) -> f64 {
    let alphas = [found, expected].map(|pixel| (f64::from(pixel[3]) * f64::from(MOST_CODE)).round());
    // Under an alpha that would match 0, any colour matches.
    let colours = if alphas[0].min(alphas[1]) > CODES { 0..3 } else { 0..0 };
    let code = |pixel: Pixel, channel: usize| {
        let light = pixel[channel] / pixel[3];
        boundaries.partition_point(|boundary| *boundary <= light)
    };
    let apart = colours.map(|channel| code(found, channel).abs_diff(code(expected, channel)) as f64);
    apart.fold((alphas[0] - alphas[1]).abs(), f64::max)
}
