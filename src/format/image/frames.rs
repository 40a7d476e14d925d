//! Every frame of an animation, read one at a time so that memory does not grow with their number.

use super::coded::Alpha;
use super::faults::guarded;
use super::read::{self, Format};
use super::{read_apng, read_png, read_webp};
use crate::error::Result;
use crate::image::{Image, Transfer};
use std::fmt;
use std::path::{Path, PathBuf};

/// The frames of an animated PNG or WebP file, each as a viewer shows it. Any other image is one frame.
///
/// It starts with at least one frame to give, and ends after its first error.
///
/// ```
/// use unjag::{Animation, Encoding, Frames, Image};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("blink.png");
/// let blink = [Image::from_fn(4, 4, |_, _| [1.0; 3])?, Image::from_fn(4, 4, |_, _| [0.0; 3])?];
/// let mut animation = Animation::create(&path, 2, 24.0, &Encoding::new())?;
/// blink.iter().try_for_each(|frame| animation.add(frame))?;
/// animation.finish()?;
/// assert_eq!(Frames::open(&path)?.collect::<unjag::Result<Vec<_>>>()?, blink);
/// # Ok::<(), unjag::Error>(())
/// ```
pub struct Frames {
    path: PathBuf,
    source: Source,
    left: u32,
}

enum Source {
    Still(Option<Transfer>),
    Png(Box<read_apng::Player>),
    WebP(Box<read_webp::Reader<Vec<u8>>>),
}

impl Frames {
    /// Reads the header of any file that [`Image::open`] reads. No frame is decoded before it is asked for.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, None)
    }

    /// As [`Frames::open`]. A `transfer` says what integer codes mean, whatever the file says.
    pub fn open_with(path: impl AsRef<Path>, transfer: Option<Transfer>) -> Result<Self> {
        let path = path.as_ref();
        let opened = guarded(|| {
            Ok(match read::format_of_file(path)? {
                Format::Png => {
                    let reader = read_png::Reader::open(read::bytes(path)?, transfer)?;
                    match reader.info().animation_control.map(|control| control.num_frames) {
                        Some(frames @ 1..) => Some((Source::Png(Box::new(read_apng::Player::new(reader)?)), frames)),
                        _ => None,
                    }
                }
                Format::WebP => {
                    let reader = read_webp::Reader::open(read::bytes(path)?, transfer)?;
                    reader.frames().map(|frames| (Source::WebP(Box::new(reader)), frames))
                }
                Format::Jpeg | Format::Exr | Format::Hdr => None,
            })
        });
        let (source, left) = opened.map_err(|error| error.in_file(path))?.unwrap_or((Source::Still(transfer), 1));
        Ok(Self { path: path.to_owned(), source, left })
    }

    /// How long the frame that was read last is shown. It is 0 for a still image.
    pub fn seconds(&self) -> f64 {
        match &self.source {
            Source::Still(_) => 0.0,
            Source::Png(player) => player.seconds(),
            Source::WebP(reader) => reader.seconds,
        }
    }
}

impl Iterator for Frames {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Result<Image>> {
        self.left = self.left.checked_sub(1)?;
        let frame = guarded(|| match &mut self.source {
            Source::Still(transfer) => Image::open_with(&self.path, *transfer),
            Source::Png(player) => player.read()?.into_image(Alpha::Keep),
            Source::WebP(reader) => reader.read()?.into_image(Alpha::Keep),
        });
        Some(frame.map_err(|error| {
            self.left = 0;
            error.in_file(&self.path)
        }))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left as usize, Some(self.left as usize))
    }
}

impl ExactSizeIterator for Frames {}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frames({:?}, {} left)", self.path, self.left)
    }
}
