//! Reads PNG, and decides from its chunks what the codes mean (PNG, third edition, section 4.3).

use super::coded::Coded;
use super::exif::Orientation;
use super::{check_claim, damaged, truncated};
use crate::error::{Error, Result};
use crate::image::{Codes, Curve, Transfer};
use crate::limits;
use std::io::{Cursor, ErrorKind};

/// Deflate can do no better than 258 bytes from two bits.
const BEST_RATIO: u64 = 1032;

/// Reads what comes before the pixels.
fn open(file: &[u8]) -> Result<(png::Reader<Cursor<&[u8]>>, Orientation)> {
    let mut decoder = png::Decoder::new(Cursor::new(file));
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(failed)?;
    let (width, height) = (u64::from(header.width), u64::from(header.height));
    check_claim(width, height)?;
    if width * height * header.bits_per_pixel() as u64 / 8 > BEST_RATIO * file.len() as u64 {
        return Err(truncated("PNG"));
    }
    let reader = decoder.read_info().map_err(failed)?;
    // The decoder takes the palette's length on trust. The standard allows 1 to 256 colours of three bytes.
    let palette = reader.info().palette.as_ref().filter(|_| reader.info().color_type == png::ColorType::Indexed);
    if let Some(length) = palette.map(|palette| palette.len()).filter(|&length| length % 3 != 0 || length > 3 * 256) {
        return Err(damaged(
            "PNG",
            format!("its palette has {length} bytes, which is not 3 for each of up to 256 colours"),
        ));
    }
    let orientation = Orientation::from_exif(reader.info().exif_metadata.as_deref());
    Ok((reader, orientation))
}

pub(super) fn size(file: &[u8]) -> Result<[usize; 2]> {
    let (reader, orientation) = open(file)?;
    Ok(orientation.shown_size([reader.info().width as usize, reader.info().height as usize]))
}

/// Of an animation, this is the first frame.
pub(super) fn decode(file: &[u8], transfer: Option<Transfer>) -> Result<Coded> {
    let (mut reader, orientation) = open(file)?;
    let curve = transfer.map_or_else(|| curve(reader.info()), |transfer| Ok(transfer.into()))?;
    let mut bytes = limits::zeroed(reader.output_buffer_size().unwrap_or(usize::MAX))?;
    let frame = reader.next_frame(&mut bytes).map_err(failed)?;
    let most = if frame.bit_depth == png::BitDepth::Sixteen { 65535 } else { 255 };
    let size = [frame.width as usize, frame.height as usize];
    Ok(Coded { size, channels: frame.color_type.samples(), codes: Codes { most, curve }, bytes, orientation })
}

fn curve(info: &png::Info<'_>) -> Result<Curve> {
    // The numbers of cICP are those of ITU-T H.273.
    match (info.coding_independent_code_points.map(|points| points.transfer_function), info.gamma()) {
        (Some(8), _) => Ok(Curve::Linear),
        (Some(13), _) => Ok(Curve::Srgb),
        (Some(16 | 18), _) => Err(Error::unsupported("the PNG file has a PQ or HLG curve").help("convert it to EXR")),
        (_, gamma) => Ok(match gamma.map(png::ScaledFloat::into_scaled) {
            // 1 / 2.2 is what the standard tells writers to store for sRGB, and many store nothing more.
            None | Some(0 | 45454 | 45455) => Curve::Srgb,
            Some(100_000) => Curve::Linear,
            Some(gamma) => Curve::Power(100_000.0 / f64::from(gamma)),
        }),
    }
}

fn failed(cause: png::DecodingError) -> Error {
    match cause {
        png::DecodingError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => truncated("PNG"),
        cause => damaged("PNG", cause),
    }
}
