//! Reads PNG, and decides from its chunks what the codes mean (PNG, third edition, section 4.3).

use super::coded::{Coded, ColourSpace, Tags};
use super::exif::Orientation;
use super::faults::{check_claim, damaged, truncated};
use super::profile::{Profile, REC709};
use crate::error::{Error, Result};
use crate::image::{Curve, Transfer};
use crate::limits;
use std::io::{Cursor, ErrorKind};

/// Deflate can do no better than 258 bytes from two bits.
const BEST_RATIO: u64 = 1032;

pub(super) struct Reader<B: AsRef<[u8]>> {
    decoder: png::Reader<Cursor<B>>,
    tags: Tags,
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// Reads what comes before the pixels.
    pub fn open(file: B, transfer: Option<Transfer>) -> Result<Self> {
        let length = file.as_ref().len() as u64;
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(transfer.is_some());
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
        let (space, narrow) = match transfer {
            Some(transfer) => (ColourSpace::Rec709(transfer.into()), false),
            None => colour_space(reader.info())?,
        };
        let density = reader.info().pixel_dims.map_or([1, 1], |density| [density.xppu, density.yppu]);
        let revised = transfer.is_none() && (narrow || !space.is(plain_curve(reader.info())));
        Ok(Self { decoder: reader, tags: Tags { space, narrow, lossy: false, orientation, density, revised } })
    }

    pub fn info(&self) -> &png::Info<'static> {
        self.decoder.info()
    }

    pub fn size(&self) -> [usize; 2] {
        self.tags.orientation.shown_size([self.info().width as usize, self.info().height as usize])
    }

    /// The picture, and after it the part that each further frame of an animation changes.
    pub fn read(&mut self) -> Result<Coded> {
        let mut bytes = limits::zeroed(self.decoder.output_buffer_size().unwrap_or(usize::MAX))?;
        let frame = self.decoder.next_frame(&mut bytes).map_err(failed)?;
        let most = if frame.bit_depth == png::BitDepth::Sixteen { 65535 } else { 255 };
        let (size, samples) = ([frame.width as usize, frame.height as usize], frame.color_type.samples());
        let has_alpha = samples.is_multiple_of(2);
        Ok(Coded { size, colours: samples - usize::from(has_alpha), has_alpha, most, bytes, tags: self.tags.clone() })
    }
}

/// By the first of cICP, iCCP, sRGB, and cHRM with gAMA, that can be understood. With it, whether the range is narrow.
fn colour_space(info: &png::Info<'_>) -> Result<(ColourSpace, bool)> {
    if let Some(points) = info.coding_independent_code_points {
        // The numbers are those of ITU-T H.273.
        if let 16 | 18 = points.transfer_function {
            return Err(Error::unsupported("the PNG file has a PQ or HLG curve").help("convert it to EXR"));
        }
        if let Some(profile) = Profile::of_code_points(points.color_primaries, points.transfer_function) {
            return Ok((profile.into(), !points.is_video_full_range_image));
        }
    }
    let is_grey = matches!(info.color_type, png::ColorType::Grayscale | png::ColorType::GrayscaleAlpha);
    if let Some(profile) = info.icc_profile.as_ref().and_then(|icc| Profile::parse(icc, if is_grey { 1 } else { 3 })) {
        return Ok((profile.into(), false));
    }
    let curve = plain_curve(info);
    let primaries = info.chromaticities().map(|png::SourceChromaticities { red, green, blue, white }| {
        [red, green, blue, white].map(|(x, y)| [x.into_value(), y.into_value()])
    });
    let is_wide = |profile: &Profile| profile.to_rec709.is_some();
    // With other primaries, 1 / 2.2 stands for no other curve.
    let power = info.gamma().filter(|gamma| gamma.into_scaled() > 0).map(|gamma| f64::from(gamma.into_value()).recip());
    let wide = (primaries.filter(|&primaries| primaries != REC709))
        .and_then(|primaries| Profile::of_chromaticities(primaries, power.map_or(curve, Curve::Power)));
    Ok((wide.filter(is_wide).map_or(ColourSpace::Rec709(curve), ColourSpace::from), false))
}

/// The curve that a file names without a profile.
fn plain_curve(info: &png::Info<'_>) -> Curve {
    let transfer = info.coding_independent_code_points.map(|points| points.transfer_function);
    match (transfer, info.gamma().map(png::ScaledFloat::into_scaled)) {
        (Some(8), _) => Curve::Linear,
        // 1 / 2.2 is what the standard tells writers to store for sRGB, and many store nothing more.
        (Some(13), _) | (_, None | Some(0 | 45454 | 45455)) => Curve::Srgb,
        (_, Some(100_000)) => Curve::Linear,
        (_, Some(gamma)) => Curve::Power(100_000.0 / f64::from(gamma)),
    }
}

fn failed(cause: png::DecodingError) -> Error {
    match cause {
        png::DecodingError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => truncated("PNG"),
        cause => damaged("PNG", cause),
    }
}
