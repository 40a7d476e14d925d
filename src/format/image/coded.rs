//! Integer pixels as PNG, JPEG and WebP store them, and their way to light.

use super::exif::Orientation;
use crate::error::Result;
use crate::image::{Codes, Image};
use rayon::prelude::*;

/// Whether to read a file's alpha. Ignoring it keeps the colour of transparent pixels, which premultiplying loses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::format) enum Alpha {
    Keep,
    Ignore,
}

pub(super) struct Coded {
    /// As stored, before the orientation is applied.
    pub size: [usize; 2],
    /// Grey or R, G, B, and then perhaps straight alpha: 1 to 4.
    pub channels: usize,
    /// A code takes one byte up to 255, and otherwise two, with the high one first.
    pub codes: Codes,
    pub bytes: Vec<u8>,
    pub orientation: Orientation,
}

impl Coded {
    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    pub fn code_bytes(&self) -> usize {
        if self.codes.most > 255 { 2 } else { 1 }
    }

    /// Upright, in linear light, and premultiplied.
    pub fn into_image(self, alpha: Alpha) -> Result<Image> {
        let [width, height] = self.orientation.shown_size(self.size);
        let has_alpha = self.has_alpha() && alpha == Alpha::Keep;
        let channels = 3 + usize::from(has_alpha);
        let mut image = Image::black(width as u32, height as u32, channels)?;
        let lights = self.codes.table();
        let colour_step = usize::from(self.channels >= 3);
        let code = |index: usize| match self.codes.most {
            ..=255 => usize::from(self.bytes[index]),
            _ => usize::from(u16::from_be_bytes([self.bytes[2 * index], self.bytes[2 * index + 1]])),
        };
        image.values_mut().par_chunks_mut(width * channels).enumerate().for_each(|(y, row)| {
            for (x, pixel) in row.chunks_exact_mut(channels).enumerate() {
                let first = self.orientation.stored_index([x, y], self.size) * self.channels;
                let light = |channel: usize| lights[code(first + channel * colour_step)];
                let [r, g, b] = [light(0), light(1), light(2)];
                if has_alpha {
                    let alpha = code(first + self.channels - 1) as f32 / self.codes.most as f32;
                    pixel.copy_from_slice(&[r * alpha, g * alpha, b * alpha, alpha]);
                } else {
                    pixel.copy_from_slice(&[r, g, b]);
                }
            }
        });
        Ok(image.with_codes(self.codes))
    }
}
