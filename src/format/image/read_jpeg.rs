//! Reads JPEG. Without a profile, its codes are taken to be sRGB.

use super::coded::{Coded, ColourSpace, Tags};
use super::exif::Orientation;
use super::faults::{check_claim, damaged, truncated};
use super::profile::Profile;
use crate::error::Result;
use crate::image::{Curve, Transfer};
use crate::limits;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

/// Each block of 8x8 pixels takes at least one bit.
const MOST_PIXELS_IN_A_BYTE: usize = 512;

type Decoder<'a> = JpegDecoder<ZCursor<&'a [u8]>>;

/// Reads what comes before the pixels, and gives their size as stored.
fn open(file: &[u8]) -> Result<(Decoder<'_>, [usize; 2])> {
    // Cameras leave stray bytes among the headers, which harm nothing. The limits on size are our own.
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX).set_strict_mode(false);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(|cause| damaged("JPEG", cause))?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_claim(width as u64, height as u64)?;
    if width * height / MOST_PIXELS_IN_A_BYTE > file.len() {
        return Err(truncated("JPEG"));
    }
    Ok((decoder, [width, height]))
}

fn orientation(decoder: &Decoder<'_>) -> Orientation {
    Orientation::from_exif(decoder.exif().map(Vec::as_slice))
}

pub(super) fn size(file: &[u8]) -> Result<[usize; 2]> {
    open(file).map(|(decoder, size)| orientation(&decoder).shown_size(size))
}

pub(super) fn decode(file: &[u8], transfer: Option<Transfer>) -> Result<Coded> {
    if !is_complete(file) {
        return Err(truncated("JPEG"));
    }
    let (mut decoder, [width, height]) = open(file)?;
    let stored = match decoder.input_colorspace() {
        Some(ColorSpace::Luma) => ColorSpace::Luma,
        Some(ColorSpace::CMYK | ColorSpace::YCCK) => ColorSpace::CMYK,
        _ => ColorSpace::RGB,
    };
    let space = ColourSpace::of(transfer, || Profile::parse(&decoder.icc_profile()?, stored.num_components()));
    // Without a profile's table, the decoder's own formula turns ink into RGB.
    let layout = if stored == ColorSpace::CMYK && space.lookup().is_none() { ColorSpace::RGB } else { stored };
    // Damage among the pixels must be an error, where the decoder would rather paint it grey.
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(layout).set_strict_mode(true));
    let mut bytes = limits::zeroed(width * height * layout.num_components())?;
    decoder.decode_into(&mut bytes).map_err(|cause| damaged("JPEG", cause))?;
    if layout == ColorSpace::CMYK {
        // Photoshop stores 255 for no ink, and other programs follow it.
        bytes.iter_mut().for_each(|code| *code = !*code);
    }
    let revised = transfer.is_none() && !space.is(Curve::Srgb);
    let tags = Tags { lossy: true, density: density(file), revised, ..Tags::new(space, orientation(&decoder)) };
    Ok(Coded { size: [width, height], colours: layout.num_components(), has_alpha: false, most: 255, bytes, tags })
}

/// From the JFIF segment, which comes first. After its name it has a version of two bytes, a unit, and these two words.
fn density(file: &[u8]) -> [u32; 2] {
    match *file {
        [_, _, 0xff, 0xe0, _, _, b'J', b'F', b'I', b'F', 0, _, _, _, a, b, c, d, ..] => {
            [[a, b], [c, d]].map(|word| u16::from_be_bytes(word).into())
        }
        _ => [1, 1],
    }
}

/// Whether the file reaches its end marker. A progressive file cut between two scans would decode, only blurred.
fn is_complete(mut rest: &[u8]) -> bool {
    while let Some(at) = rest.iter().position(|&byte| byte == 0xff) {
        let skipped = match rest[at + 1..] {
            [0xd9, ..] => return true,
            // A segment is skipped whole, because it may hold a thumbnail with an end marker of its own.
            [0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => 1,
        };
        rest = rest.get(at + skipped..).unwrap_or_default();
    }
    false
}
