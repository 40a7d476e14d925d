//! Writes PNG: straight alpha, each value rounded to its nearest code, and the curve recorded in the file.

use super::layout::{Layout, Rows};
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

pub(super) fn write(out: impl Write, layout: Layout<'_>, coding: Coding, rows: &mut dyn Rows) -> io::Result<()> {
    let coder = Coder::new(coding, layout.channels);
    let mut codes = vec![0; layout.size[0] as usize * layout.channels * coding.bytes()];
    let outcome = RefCell::new(Ok(()));
    let mut writer = encoder(Latch { out, outcome: &outcome }, layout.size, layout.channels, coding).write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    for y in 0..layout.size[1] as usize {
        coder.row(rows.band(y..y + 1).map_err(io::Error::other)?.pixels, &mut codes);
        stream.write_all(&codes).and_then(|()| outcome.replace(Ok(())))?;
    }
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
    use super::super::layout::Whole;
    use super::*;

    #[test]
    fn a_disk_that_fills_at_any_byte_is_an_error() {
        let layout = Layout { size: [2, 1], channels: 3, bound: false, extra: &[], attributes: &[] };
        let coding = Coding { most: 255, transfer: Transfer::Srgb };
        let image = &Image::from_fn(2, 1, |_, _| [0.5; 3]).unwrap();
        let write = |out: &mut dyn Write| write(out, layout, coding, &mut Whole { image, bound: None });
        let mut file = Vec::new();
        write(&mut file).unwrap();
        for room in 0..file.len() {
            assert!(write(&mut &mut file[..room]).is_err(), "with room for {room} bytes");
        }
    }
}
