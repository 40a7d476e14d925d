//! Reads WebP, lossy or lossless.

use super::coded::{Coded, ColourSpace, Tags};
use super::exif::Orientation;
use super::faults::{check_claim, damaged, truncated};
use super::profile::Profile;
use crate::error::{Error, Result};
use crate::image::Transfer;
use crate::limits;
use image_webp::{DecodingError, WebPDecoder};
use std::io::{Cursor, ErrorKind};

pub(super) struct Reader<B> {
    decoder: WebPDecoder<Cursor<B>>,
    tags: Tags,
    /// How long the frame that was read last is shown.
    pub seconds: f64,
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// Reads what comes before the pixels.
    pub fn open(file: B, transfer: Option<Transfer>) -> Result<Self> {
        let length = file.as_ref().len();
        // The second word counts the bytes after it. A lossy file that is cut short may decode, with a wrong end.
        let claimed = file.as_ref().as_chunks().0.get(1).map(|&word| u64::from(u32::from_le_bytes(word)) + 8);
        if claimed.is_none_or(|claimed| claimed > length as u64) {
            return Err(truncated("WebP"));
        }
        let mut decoder = WebPDecoder::new(Cursor::new(file)).map_err(failed)?;
        decoder.set_memory_limit(length);
        let (width, height) = decoder.dimensions();
        check_claim(width.into(), height.into())?;
        let orientation = Orientation::from_exif(decoder.exif_metadata().map_err(failed)?.as_deref());
        let icc = decoder.icc_profile().map_err(failed)?;
        let space = ColourSpace::of(transfer, || Profile::parse(&icc?, 3));
        let tags = Tags { lossy: decoder.is_lossy(), ..Tags::new(space, orientation) };
        Ok(Self { decoder, tags, seconds: 0.0 })
    }

    fn stored_size(&self) -> [usize; 2] {
        <[u32; 2]>::from(self.decoder.dimensions()).map(|side| side as usize)
    }

    pub fn size(&self) -> [usize; 2] {
        self.tags.orientation.shown_size(self.stored_size())
    }

    /// The number of frames, if this is an animation.
    pub fn frames(&self) -> Option<u32> {
        self.decoder.is_animated().then(|| self.decoder.num_frames())
    }

    /// The picture, or the next frame of an animation.
    pub fn read(&mut self) -> Result<Coded> {
        let mut bytes = limits::zeroed(self.decoder.output_buffer_size().unwrap_or(usize::MAX))?;
        match self.frames() {
            Some(_) => {
                self.decoder.read_frame(&mut bytes).map(|milliseconds| self.seconds = f64::from(milliseconds) / 1e3)
            }
            None => self.decoder.read_image(&mut bytes),
        }
        .map_err(failed)?;
        let has_alpha = self.decoder.has_alpha();
        Ok(Coded { size: self.stored_size(), colours: 3, has_alpha, most: 255, bytes, tags: self.tags.clone() })
    }
}

fn failed(cause: DecodingError) -> Error {
    match cause {
        DecodingError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => truncated("WebP"),
        DecodingError::MemoryLimitExceeded => truncated("WebP"),
        cause => damaged("WebP", cause),
    }
}
