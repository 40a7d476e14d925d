//! Writes PNG: straight alpha, each value rounded to its nearest code, and the curve recorded in the file.

use super::Layout;
use crate::error::Result;
use crate::image::{Image, Quantizer, Transfer};
use crate::limits;
use rayon::prelude::*;
use std::cell::RefCell;
use std::io::{self, Write};

#[derive(Clone, Copy)]
pub(super) struct Coding {
    /// The largest code: 255 or 65535.
    pub most: u16,
    pub transfer: Transfer,
}

impl Coding {
    fn bytes(self) -> usize {
        if self.most == 255 { 1 } else { 2 }
    }
}

/// Turns pixels into the bytes of PNG rows.
pub(super) struct Coder {
    coding: Coding,
    channels: usize,
    quantizer: Quantizer,
}

impl Coder {
    pub fn new(coding: Coding, channels: usize) -> Self {
        Self { coding, channels, quantizer: Quantizer::new(coding.most, coding.transfer) }
    }

    pub fn image(&self, image: &Image) -> Result<Vec<u8>> {
        let mut codes = limits::zeroed(image.values().len() * self.coding.bytes())?;
        let length = image.width() as usize * self.channels;
        (image.values().par_chunks(length).zip(codes.par_chunks_mut(length * self.coding.bytes())))
            .for_each(|(pixels, codes)| self.row(pixels, codes));
        Ok(codes)
    }

    fn row(&self, pixels: &[f32], codes: &mut [u8]) {
        match self.coding.bytes() {
            1 => self.row_of(pixels, codes.as_chunks_mut().0, |code| [code as u8]),
            _ => self.row_of(pixels, codes.as_chunks_mut().0, u16::to_be_bytes),
        }
    }

    fn row_of<const N: usize>(&self, pixels: &[f32], codes: &mut [[u8; N]], bytes: impl Fn(u16) -> [u8; N]) {
        let code = |light| bytes(self.quantizer.code(light));
        if self.channels == 3 {
            return codes.iter_mut().zip(pixels).for_each(|(slot, &light)| *slot = code(light));
        }
        for (slot, &[r, g, b, alpha]) in codes.as_chunks_mut().0.iter_mut().zip(pixels.as_chunks().0) {
            let [r, g, b] = [r, g, b].map(|light| code(if alpha == 0.0 { 0.0 } else { light / alpha }));
            // The cast clamps, and takes NaN to 0.
            let alpha = (f64::from(alpha.clamp(0.0, 1.0)) * f64::from(self.coding.most) + 0.5) as u16;
            *slot = [r, g, b, bytes(alpha)];
        }
    }
}

pub(super) fn encoder<W: Write>(out: W, size: [u32; 2], channels: usize, coding: Coding) -> png::Encoder<'static, W> {
    let mut encoder = png::Encoder::new(out, size[0], size[1]);
    encoder.set_color(if channels == 4 { png::ColorType::Rgba } else { png::ColorType::Rgb });
    encoder.set_depth(if coding.bytes() == 1 { png::BitDepth::Eight } else { png::BitDepth::Sixteen });
    // The default level takes about as long as rendering a simple scene at 16 samples a pixel.
    encoder.set_compression(png::Compression::Fast);
    match coding.transfer {
        Transfer::Srgb => encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual),
        Transfer::Linear => encoder.set_source_gamma(png::ScaledFloat::new(1.0)),
    }
    encoder
}

/// By rows too, so that it takes no memory, and gives the bytes that a merged poster gets.
pub(super) fn whole(out: impl Write, image: &Image, coding: Coding) -> io::Result<()> {
    let (size, channels) = (image.size(), image.channels());
    let layout = Layout { size, channels, bound: false, attributes: &[] };
    by_rows(out, layout, coding, |add| image.values().chunks(size[0] as usize * channels).try_for_each(add))
}

/// An 8-bit sRGB file, in memory.
#[cfg(feature = "study")]
pub(crate) fn png_bytes(image: &Image) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    whole(&mut bytes, image, Coding { most: 255, transfer: Transfer::Srgb })
        .map_err(|cause| crate::error::Error::invalid(format!("cannot encode a PNG image: {cause}")))?;
    Ok(bytes)
}

/// `rows` is given a function, and calls it with each row from the top.
pub(super) fn by_rows(
    out: impl Write,
    layout: Layout<'_>,
    coding: Coding,
    rows: impl FnOnce(&mut dyn FnMut(&[f32]) -> io::Result<()>) -> io::Result<()>,
) -> io::Result<()> {
    let coder = Coder::new(coding, layout.channels);
    let mut codes = vec![0; layout.size[0] as usize * layout.channels * coding.bytes()];
    let outcome = RefCell::new(Ok(()));
    let mut writer = encoder(Latch { out, outcome: &outcome }, layout.size, layout.channels, coding).write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    rows(&mut |pixels| {
        coder.row(pixels, &mut codes);
        stream.write_all(&codes).and_then(|()| outcome.replace(Ok(())))
    })?;
    stream.finish()?;
    writer.finish()?;
    outcome.into_inner()
}

/// Sets errors aside, because the streaming compressor ignores some and panics on others.
struct Latch<'a, W> {
    out: W,
    outcome: &'a RefCell<io::Result<()>>,
}

impl<W: Write> Write for Latch<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(cause) = self.out.write_all(bytes) {
            *self.outcome.borrow_mut() = Err(cause);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disk_that_fills_at_any_byte_is_an_error() {
        let layout = Layout { size: [2, 1], channels: 3, bound: false, attributes: &[] };
        let coding = Coding { most: 255, transfer: Transfer::Srgb };
        let write = |out: &mut dyn Write| by_rows(out, layout, coding, |add| add(&[0.5; 6]));
        let mut file = Vec::new();
        write(&mut file).unwrap();
        for room in 0..file.len() {
            assert!(write(&mut &mut file[..room]).is_err(), "with room for {room} bytes");
        }
    }
}
