//! Images from integer codes in memory, read as those of a PNG file are.

use super::coded::{Alpha, Coded, ColourSpace, Tags};
use super::exif::Orientation;
use crate::error::{Error, Result};
use crate::image::{Image, Transfer, check_size};
use crate::limits;

impl Image {
    /// An image from 8-bit codes, row by row from the top. A pixel has 1 to 4 `channels`: grey or R, G, B, and then
    /// perhaps straight alpha.
    ///
    /// ```
    /// let image = unjag::Image::from_u8([1, 1], 2, &[255, 51], unjag::Transfer::Srgb)?;
    /// assert_eq!(image.pixel(0, 0), [0.2; 4]);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_u8(size: [u32; 2], channels: usize, codes: &[u8], transfer: Transfer) -> Result<Self> {
        check(size, channels, codes.len())?;
        let mut bytes = limits::reserved(codes.len())?;
        bytes.extend_from_slice(codes);
        decode(size, channels, u8::MAX.into(), transfer, bytes)
    }

    /// As [`Image::from_u8`], from 16-bit codes.
    pub fn from_u16(size: [u32; 2], channels: usize, codes: &[u16], transfer: Transfer) -> Result<Self> {
        check(size, channels, codes.len())?;
        let mut bytes = limits::reserved(size_of_val(codes))?;
        bytes.extend(codes.iter().flat_map(|code| code.to_be_bytes()));
        decode(size, channels, u16::MAX.into(), transfer, bytes)
    }
}

fn check([width, height]: [u32; 2], channels: usize, length: usize) -> Result<()> {
    check_size(width, height)?;
    if !(1..=4).contains(&channels) || length as u64 != u64::from(width) * u64::from(height) * channels as u64 {
        let problem = format!("{length} codes are not a {width}x{height} image with {channels} channels");
        return Err(Error::invalid(problem).help("give each pixel from 1 to 4 codes"));
    }
    Ok(())
}

fn decode(size: [u32; 2], channels: usize, most: u32, transfer: Transfer, bytes: Vec<u8>) -> Result<Image> {
    let size = size.map(|side| side as usize);
    let (has_alpha, tags) =
        (channels.is_multiple_of(2), Tags::new(ColourSpace::Rec709(transfer.into()), Orientation::default()));
    Coded { size, colours: channels - usize::from(has_alpha), has_alpha, most, bytes, tags }.into_image(Alpha::Keep)
}
