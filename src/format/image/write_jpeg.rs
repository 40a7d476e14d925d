//! Writes baseline JPEG. It has no alpha, so a transparent image is laid over white.

use super::coder::{Coder, Coding, Transparency};
use super::layout::Rows;
use super::{deflate, profile};
use crate::image::Transfer;
use crate::limits;
use crate::parallel;
use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, Encoder, EncodingError, PixelDensity, PixelDensityUnit};
use std::io::{self, Write};

/// Neither side may be past [`limits::JPEG_SIDE`].
pub(super) fn write(
    out: impl Write,
    size: [u32; 2],
    channels: usize,
    (coding, quality): (&Coding, u8),
    rows: &mut dyn Rows,
) -> io::Result<()> {
    let coder = Coder::new(coding, channels, Transparency::OverWhite);
    let [width, height] = size.map(|side| side as usize);
    let length = width * coder.pixel_bytes();
    let mut codes = limits::zeroed(length * height).map_err(io::Error::other)?;
    for band in deflate::bands(height, 8, length) {
        let pixels = rows.band(band.clone()).map_err(io::Error::other)?.pixels;
        let coded = codes[band.start * length..].chunks_mut(length).zip(pixels.chunks(width * channels));
        parallel::for_each(coded, |(codes, pixels)| coder.row(pixels, codes));
    }

    // Below a quality of 90 it halves the chroma. Dropping every other sample to do so would alias.
    let mut encoder = Encoder::new(out, quality);
    encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
    if let Some(density) = coding.density() {
        encoder.set_density(PixelDensity { density: density.into(), unit: PixelDensityUnit::PixelAspectRatio });
    }
    let linear = (coding.transfer == Transfer::Linear).then(|| profile::linear_icc(coding.grey)).flatten();
    let described = coding.icc().or(linear.as_deref()).map_or(Ok(()), |icc| encoder.add_icc_profile(icc));
    let colours = if coding.grey { ColorType::Luma } else { ColorType::Rgb };
    described.and_then(|()| encoder.encode(&codes, width as u16, height as u16, colours)).map_err(|cause| match cause {
        EncodingError::IoError(cause) => cause,
        cause => io::Error::other(cause),
    })
}
