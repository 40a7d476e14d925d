//! Light into the integer pixels of a PNG or JPEG file: each value is rounded to its nearest code.

use super::profile::Profile;
use crate::image::{Quantizer, Transfer};
use glam::{Mat3, Vec3};
use std::sync::Arc;

/// What a file's codes are to mean.
#[derive(Clone)]
pub(super) struct Coding {
    /// The largest code: 255 or 65535.
    pub most: u16,
    pub transfer: Transfer,
    /// It takes the place of `transfer` and Rec. 709.
    pub profile: Option<Arc<Profile>>,
    /// Whether to write one colour for the three, which are equal.
    pub grey: bool,
    pub pixel_aspect: Option<f32>,
}

/// 8-bit sRGB.
impl Default for Coding {
    fn default() -> Self {
        Self { most: 255, transfer: Transfer::Srgb, profile: None, grey: false, pixel_aspect: None }
    }
}

impl Coding {
    pub fn code_bytes(&self) -> usize {
        if self.most == 255 { 1 } else { 2 }
    }

    pub fn icc(&self) -> Option<&[u8]> {
        self.profile.as_ref()?.icc.as_deref()
    }

    /// Pixels in some unit of length, across and down, unless they are square.
    pub fn density(&self) -> Option<[u16; 2]> {
        self.pixel_aspect.and_then(|aspect| fraction(f64::from(aspect).recip()))
    }
}

/// The fraction of 16-bit integers that is nearest to `value`, in its lowest terms.
pub(super) fn fraction(value: f64) -> Option<[u16; 2]> {
    let fractions = (1..=u16::MAX).map(|below| ((f64::from(below) * value).round(), below));
    let miss = |&(above, below): &(f64, u16)| (above / f64::from(below) - value).abs();
    let nearest =
        fractions.filter(|(above, _)| (1.0..=65535.0).contains(above)).min_by(|a, b| miss(a).total_cmp(&miss(b)));
    nearest.map(|(above, below)| [above as u16, below])
}

/// What becomes of an image's alpha.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transparency {
    Straight,
    OverWhite,
}

pub(super) struct Coder {
    most: u16,
    /// In a pixel of the image.
    channels: usize,
    colours: usize,
    has_alpha: bool,
    curve: Inverse,
}

enum Inverse {
    Rec709(Quantizer),
    Profile {
        profile: Arc<Profile>,
        from_rec709: Mat3,
        /// For each channel, the least light that rounds to more than each code.
        boundaries: [Vec<f32>; 3],
    },
}

impl Coder {
    pub fn new(coding: &Coding, channels: usize, transparency: Transparency) -> Self {
        let curve = match coding.profile.clone() {
            None => Inverse::Rec709(Quantizer::new(coding.most, coding.transfer)),
            Some(profile) => {
                let most = coding.most;
                let halfway = || (0..most).map(|code| (f32::from(code) + 0.5) / f32::from(most));
                let boundaries = [0, 1, 2].map(|channel| halfway().map(|at| profile.light(channel, at)).collect());
                Inverse::Profile { from_rec709: profile.to_rec709.unwrap_or_default().inverse(), profile, boundaries }
            }
        };
        let has_alpha = channels == 4 && transparency == Transparency::Straight;
        Self { most: coding.most, channels, colours: if coding.grey { 1 } else { 3 }, has_alpha, curve }
    }

    /// In a pixel of the file.
    pub fn pixel_bytes(&self) -> usize {
        (self.colours + usize::from(self.has_alpha)) * if self.most == 255 { 1 } else { 2 }
    }

    pub fn row(&self, pixels: &[f32], bytes: &mut [u8]) {
        let codes = match self.channels {
            3 => self.codes(pixels.as_chunks().0),
            _ => self.codes(&pixels.as_chunks().0.iter().map(|&pixel| self.colour(pixel)).collect::<Vec<_>>()),
        };
        let codes = if (self.colours, self.has_alpha) == (3, false) { codes } else { self.arranged(&codes, pixels) };
        match self.most {
            255 => bytes.iter_mut().zip(codes).for_each(|(slot, code)| *slot = code as u8),
            _ => bytes.as_chunks_mut().0.iter_mut().zip(codes).for_each(|(slot, code)| *slot = code.to_be_bytes()),
        }
    }

    fn colour(&self, [r, g, b, alpha]: [f32; 4]) -> [f32; 3] {
        match (self.has_alpha, alpha) {
            (true, 0.0) => [0.0; 3],
            (true, _) => [r, g, b].map(|light| light / alpha),
            (false, _) => [r, g, b].map(|light| light + (1.0 - alpha.clamp(0.0, 1.0))),
        }
    }

    /// Three for each pixel.
    fn codes(&self, colours: &[[f32; 3]]) -> Vec<u16> {
        let (profile, from_rec709, boundaries) = match &self.curve {
            Inverse::Rec709(quantizer) => {
                return colours.as_flattened().iter().map(|&light| quantizer.code(light)).collect();
            }
            Inverse::Profile { profile, from_rec709, boundaries } => (profile, from_rec709, boundaries),
        };
        if let Some(lookup) = &profile.lookup {
            let values = colours.iter().flat_map(|&colour| lookup.device(colour.into()).to_array());
            return values.map(|value| self.rounded(value)).collect();
        }
        let codes = colours.iter().flat_map(|&colour| {
            let own = *from_rec709 * Vec3::from(colour);
            [0, 1, 2].map(|channel| boundaries[channel].partition_point(|&boundary| boundary <= own[channel]) as u16)
        });
        codes.collect()
    }

    /// The code of a value from 0 to 1. The cast takes NaN to 0.
    fn rounded(&self, value: f32) -> u16 {
        (f64::from(value.clamp(0.0, 1.0)) * f64::from(self.most) + 0.5) as u16
    }

    /// The file's colours of each pixel, and then its alpha if the file has that.
    fn arranged(&self, codes: &[u16], pixels: &[f32]) -> Vec<u16> {
        let mut arranged = Vec::with_capacity(pixels.len());
        for (rgb, pixel) in codes.as_chunks::<3>().0.iter().zip(pixels.chunks_exact(self.channels)) {
            if self.colours == 3 {
                arranged.extend(*rgb)
            } else {
                arranged.push(rgb[0])
            }
            if self.has_alpha {
                arranged.push(self.rounded(pixel[3]));
            }
        }
        arranged
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_delays_of_common_frame_rates_are_stored_exactly() {
        let delays = [24.0, 30000.0 / 1001.0, 0.5, 0.0, f64::NAN].map(|fps: f64| fraction(fps.recip()));
        assert_eq!(delays, [Some([1, 24]), Some([1001, 30000]), Some([2, 1]), None, None]);
    }
}
