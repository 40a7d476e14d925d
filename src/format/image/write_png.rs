//! Writes PNG (third edition), with straight alpha and with the meaning of its codes recorded.
//!
//! The `png` crate compresses on one thread, which takes as long as a simple render. Here pieces of rows are compressed
//! in parallel, as pigz does it: each is primed with the bytes before it and ends on a whole byte, so that together
//! they are one stream.

use super::coder::{Coder, Coding, Transparency};
use super::deflate::{self, WINDOW_BITS};
use super::layout::Rows;
use crate::image::Transfer;
use crate::parallel;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use zlib_rs::adler32::adler32;
use zlib_rs::{Deflate, DeflateFlush};

/// zlib's default. At 5, a smooth picture is 7% larger than Pillow makes it.
const LEVEL: i32 = 6;
/// An image is cut into this many pieces, within [`PIECE_BYTES`].
const PIECES: usize = 8;
/// Priming a piece takes a window's worth of work, and its own codes add 30 bytes, which counts in a flat picture.
const PIECE_BYTES: RangeInclusive<usize> = 1 << 17..=1 << 19;
const WINDOW_BYTES: usize = 1 << WINDOW_BITS;
/// RFC 1950: deflate with that window, at the default level.
const ZLIB_HEADER: [u8; 2] = [0x78, 0x9c];

pub(super) fn write(
    out: impl Write,
    size: [u32; 2],
    channels: usize,
    coding: &Coding,
    rows: &mut dyn Rows,
) -> io::Result<()> {
    let mut writer = Writer::begin(out, size, channels, coding)?;
    writer.picture(rows)?;
    writer.finish().map(drop)
}

pub(super) struct Writer<W> {
    out: W,
    size: [u32; 2],
    channels: usize,
    coder: Coder,
    pictures: u32,
    /// Counts the chunks of an animation.
    sequence: u32,
}

impl<W: Write> Writer<W> {
    pub fn begin(mut out: W, size: [u32; 2], channels: usize, coding: &Coding) -> io::Result<Self> {
        out.write_all(b"\x89PNG\r\n\x1a\n")?;
        let coder = Coder::new(coding, channels, Transparency::Straight);
        let mut writer = Self { out, size, channels, coder, pictures: 0, sequence: 0 };
        let colour_type = 2 * u8::from(!coding.grey) + 4 * u8::from(channels == 4);
        writer.chunk(b"IHDR", &[&words(&size), &[8 * coding.code_bytes() as u8, colour_type, 0, 0, 0]])?;
        match (coding.icc(), coding.transfer) {
            (Some(icc), _) => {
                let compressed = deflate::compress(Deflate::new(LEVEL, true, WINDOW_BITS), icc, DeflateFlush::Finish)?;
                writer.chunk(b"iCCP", &[b"ICC profile\0\0", &compressed])?;
            }
            // The byte is the perceptual intent.
            (None, Transfer::Srgb) => writer.chunk(b"sRGB", &[&[0]])?,
            (None, Transfer::Linear) => writer.chunk(b"gAMA", &[&words(&[100_000])])?,
        }
        if let Some(density) = coding.density() {
            // The byte says that there is no unit.
            writer.chunk(b"pHYs", &[&words(&density.map(u32::from)), &[0]])?;
        }
        Ok(writer)
    }

    /// Makes the file an animation that loops for ever. Each picture must then be written as a [`Writer::frame`].
    pub fn animate(&mut self, frames: u32) -> io::Result<()> {
        self.chunk(b"acTL", &[&words(&[frames, 0])])
    }

    /// A frame that replaces the whole picture, and stays for the fraction `delay` of a second.
    pub fn frame(&mut self, rows: &mut dyn Rows, delay: [u16; 2]) -> io::Result<()> {
        let place = words(&[self.sequence, self.size[0], self.size[1], 0, 0]);
        self.sequence += 1;
        self.chunk(b"fcTL", &[&place, delay.map(u16::to_be_bytes).as_flattened(), &[0, 0]])?;
        self.picture(rows)
    }

    fn picture(&mut self, rows: &mut dyn Rows) -> io::Result<()> {
        let [width, height] = self.size.map(|side| side as usize);
        let (pixel_bytes, length) = (self.coder.pixel_bytes(), width * self.coder.pixel_bytes());
        let piece_rows = (length * height / PIECES).clamp(*PIECE_BYTES.start(), *PIECE_BYTES.end()).div_ceil(length);
        // Each starts with what the band before left: its last row, and its last window.
        let (mut codes, mut filtered) = (vec![0; length], Vec::new());
        let mut checksum = 1;
        for band in deflate::bands(height, piece_rows, length) {
            let pixels = rows.band(band.clone()).map_err(io::Error::other)?.pixels;
            codes.resize((1 + band.len()) * length, 0);
            let coded = codes[length..].chunks_mut(length).zip(pixels.chunks(width * self.channels));
            parallel::for_each(coded, |(codes, pixels)| self.coder.row(pixels, codes));

            let kept = filtered.len();
            filtered.resize(kept + band.len() * (length + 1), 0);
            parallel::for_each(filtered[kept..].chunks_mut(length + 1).enumerate(), |(y, line)| {
                let (above, row) = codes[y * length..][..2 * length].split_at(length);
                filter(above, row, pixel_bytes, line);
            });
            checksum = adler32(checksum, &filtered[kept..]);

            let starts: Vec<_> = (kept..filtered.len()).step_by(piece_rows * (length + 1)).collect();
            let pieces = parallel::map(starts, |start| {
                let end = filtered.len().min(start + piece_rows * (length + 1));
                let mut deflate = Deflate::new(LEVEL, false, WINDOW_BITS);
                let before = &filtered[start.saturating_sub(WINDOW_BYTES)..start];
                deflate.set_dictionary(before).map_err(|cause| io::Error::other(cause.as_str()))?;
                let is_last = band.end == height && end == filtered.len();
                let flush = if is_last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
                let piece = deflate::compress(deflate, &filtered[start..end], flush)?;
                let head = if start == 0 { &ZLIB_HEADER[..] } else { &[] };
                Ok([head, &piece, &checksum.to_be_bytes()[..if is_last { 4 } else { 0 }]].concat())
            });
            pieces.into_iter().try_for_each(|piece: io::Result<Vec<u8>>| self.data(&piece?))?;
            codes.drain(..band.len() * length);
            filtered.drain(..filtered.len().saturating_sub(WINDOW_BYTES));
        }
        self.pictures += 1;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.chunk(b"IEND", &[])?;
        Ok(self.out)
    }

    fn data(&mut self, piece: &[u8]) -> io::Result<()> {
        if self.pictures == 0 {
            return self.chunk(b"IDAT", &[piece]);
        }
        self.sequence += 1;
        self.chunk(b"fdAT", &[&words(&[self.sequence - 1]), piece])
    }

    fn chunk(&mut self, name: &[u8; 4], parts: &[&[u8]]) -> io::Result<()> {
        let body = [&name[..], &parts.concat()].concat();
        self.out.write_all(&words(&[(body.len() - name.len()) as u32]))?;
        self.out.write_all(&body)?;
        self.out.write_all(&words(&[crc32fast::hash(&body)]))
    }
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// Fills `line` with a filter's number and what it leaves of `row`. Of None, Up, Sub and Paeth, it is the first whose
/// residuals have the least sum of sizes, as section 12.7 recommends. Average rarely wins by more than it costs.
fn filter(above: &[u8], row: &[u8], pixel_bytes: usize, line: &mut [u8]) {
    let size =
        |residuals: &[u8]| residuals.iter().map(|&byte| u32::from(byte.cast_signed().unsigned_abs())).sum::<u32>();
    let (number, best) = line.split_first_mut().expect("a line starts with its filter");
    best.copy_from_slice(row);
    *number = 0;
    let (mut least, mut tried) = (size(row), vec![0; row.len()]);
    for candidate in [2, 1, 4] {
        if least == 0 {
            return;
        }
        match candidate {
            1 => subtract(above, row, pixel_bytes, &mut tried, |left, _, _| left),
            2 => subtract(above, row, pixel_bytes, &mut tried, |_, up, _| up),
            _ => subtract(above, row, pixel_bytes, &mut tried, paeth),
        }
        let sum = size(&tried);
        if sum < least {
            (least, *number) = (sum, candidate);
            best.copy_from_slice(&tried);
        }
    }
}

/// Each byte less `predict(left, up, upper left)`. Left of the first pixel there are zeros.
fn subtract(above: &[u8], row: &[u8], pixel_bytes: usize, residuals: &mut [u8], predict: impl Fn(u8, u8, u8) -> u8) {
    let (first, rest) = residuals.split_at_mut(pixel_bytes);
    for ((slot, &byte), &up) in first.iter_mut().zip(row).zip(above) {
        *slot = byte.wrapping_sub(predict(0, up, 0));
    }
    let neighbours = row.iter().zip(&above[pixel_bytes..]).zip(above);
    for ((slot, &byte), ((&left, &up), &corner)) in rest.iter_mut().zip(&row[pixel_bytes..]).zip(neighbours) {
        *slot = byte.wrapping_sub(predict(left, up, corner));
    }
}

/// The first of the three that is nearest to left + up - corner.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let [a, b, c] = [left, up, corner].map(i16::from);
    let (to_left, to_up, to_corner) = ((b - c).abs(), (a - c).abs(), (a + b - 2 * c).abs());
    let other = if to_up <= to_corner { up } else { corner };
    if to_left <= to_up.min(to_corner) { left } else { other }
}
