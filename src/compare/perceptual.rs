//! The perceptual score: LDR-FLIP (Andersson and others 2020) of the two images over black, clamped to [0, 1].

use super::pair::Pair;
use crate::image::{Image, Quantizer, Transfer};
use crate::limits;
use flip_rs::{DEFAULT_PPD, RgbImage, ldr_flip};
use rayon::prelude::*;

/// The images must be finite and of one size. None if there is too little memory.
pub(super) fn mean_flip(pair: &Pair<'_>) -> Option<f64> {
    // FLIP reads sRGB. Going through 16-bit codes is many times faster than a power for each value.
    let quantizer = Quantizer::new(u16::MAX, Transfer::Srgb);
    let encoded = |image: &Image| {
        let mut values = limits::filled(pair.pixels() as usize * 3, 0.0).ok()?;
        values.par_chunks_exact_mut(3).zip(image.values().par_chunks_exact(image.channels())).for_each(|(to, from)| {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = f32::from(quantizer.code(*from)) / f32::from(u16::MAX));
        });
        RgbImage::new(image.width() as usize, image.height() as usize, values).ok()
    };
    let errors = ldr_flip(&encoded(pair.reference)?, &encoded(pair.image)?, DEFAULT_PPD).ok()?;
    Some(errors.pixels().iter().copied().map(f64::from).sum::<f64>() / pair.pixels() as f64)
}
