//! Reads PNG, and decides from its chunks what the codes mean (PNG, third edition, section 4.3).

use super::coded::Coded;
use super::exif::Orientation;
use super::faults::{check_claim, damaged, truncated};
use crate::error::{Error, Result};
use crate::image::{Codes, Curve, Transfer};
use crate::limits;
use std::io::{Cursor, ErrorKind};

/// Deflate can do no better than 258 bytes from two bits.
const BEST_RATIO: u64 = 1032;

pub(super) struct Reader<B: AsRef<[u8]>> {
    decoder: png::Reader<Cursor<B>>,
    curve: Curve,
    orientation: Orientation,
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// Reads what comes before the pixels.
    pub fn open(file: B, transfer: Option<Transfer>) -> Result<Self> {
        let length = file.as_ref().len() as u64;
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let header = decoder.read_header_info().map_err(failed)?;
        let (width, height) = (u64::from(header.width), u64::from(header.height));
        check_claim(width, height)?;
        if width * height * header.bits_per_pixel() as u64 / 8 > BEST_RATIO * length {
            return Err(truncated("PNG"));
        }
        let reader = decoder.read_info().map_err(failed)?;
        // The decoder takes the palette's length on trust. The standard allows 1 to 256 colours of three bytes.
        let palette = reader.info().palette.as_ref().filter(|_| reader.info().color_type == png::ColorType::Indexed);
        if let Some(length) = palette.map(|palette| palette.len()).filter(|&length| length % 3 != 0 || length > 3 * 256)
        {
            return Err(damaged(
                "PNG",
                format!("its palette has {length} bytes, which is not 3 for each of up to 256 colours"),
            ));
        }
        let orientation = Orientation::from_exif(reader.info().exif_metadata.as_deref());
        let curve = transfer.map_or_else(|| curve(reader.info()), |transfer| Ok(transfer.into()))?;
        Ok(Self { decoder: reader, curve, orientation })
    }

    pub fn info(&self) -> &png::Info<'static> {
        self.decoder.info()
    }

    pub fn size(&self) -> [usize; 2] {
        self.orientation.shown_size([self.info().width as usize, self.info().height as usize])
    }

    /// The picture, and after it the part that each further frame of an animation changes.
    pub fn read(&mut self) -> Result<Coded> {
        let mut bytes = limits::zeroed(self.decoder.output_buffer_size().unwrap_or(usize::MAX))?;
        let frame = self.decoder.next_frame(&mut bytes).map_err(failed)?;
        let most = if frame.bit_depth == png::BitDepth::Sixteen { 65535 } else { 255 };
        let (size, codes) = ([frame.width as usize, frame.height as usize], Codes { most, curve: self.curve });
        Ok(Coded { size, channels: frame.color_type.samples(), codes, bytes, orientation: self.orientation })
    }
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
