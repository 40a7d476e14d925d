//! The choices in writing an image, and the checks that can be made before there is one.

use super::coder::Coding;
use super::profile::Profile;
use super::write_exr::Colours;
use crate::error::{Error, Result};
use crate::format::atomic_write::check_writable;
use crate::image::{Codes, Curve, Image, Origin, Tag, Transfer};
use crate::limits;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

const QUALITY: u32 = 90;

/// How a PNG or JPEG file stores its pixels. An EXR file always holds linear 32-bit floats.
///
/// ```
/// use unjag::{Encoding, Image, Transfer};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("grey.png");
/// let encoding = Encoding::new().depth(16).transfer(Transfer::Linear);
/// encoding.check(&path)?;
/// Image::from_fn(8, 8, |_, _| [0.2; 3])?.save_with(&path, &encoding)?;
/// assert_eq!(Image::open(&path)?.pixel(0, 0), [0.2, 0.2, 0.2, 1.0]);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Encoding {
    depth: Option<u32>,
    transfer: Option<Transfer>,
    quality: Option<u32>,
    /// Of the file that the output is to be like.
    codes: Option<Codes>,
    origin: Origin,
}

pub(super) enum Container {
    Exr(Colours),
    Png(Coding),
    /// With its quality.
    Jpeg(Coding, u8),
}

impl Encoding {
    /// 8-bit sRGB, in colour.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bits in each channel: 8, or for a PNG file 16. It is an error to give a depth for an EXR file.
    #[must_use]
    pub fn depth(self, bits: u32) -> Self {
        Self { depth: Some(bits), ..self }
    }

    /// The curve from light to codes, with Rec. 709's primaries. The file records it.
    #[must_use]
    pub fn transfer(self, transfer: Transfer) -> Self {
        Self { transfer: Some(transfer), ..self }
    }

    /// The quality of a JPEG file, from 1 to 100 (90). It is an error to give one for another format.
    #[must_use]
    pub fn quality(self, quality: u32) -> Self {
        Self { quality: Some(quality), ..self }
    }

    /// Keeps what the file that `original` was read from had, where the output can hold it and no other setting says
    /// otherwise: 16 bits, grey, a gamut with its profile or chromaticities, and the pixels' aspect.
    ///
    /// ```
    /// use unjag::{Encoding, Image};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let [from, to] = ["from.png", "to.png"].map(|name| folder.path().join(name));
    /// # Image::from_fn(8, 8, |_, _| [0.2; 3])?.save_with(&from, &Encoding::new().depth(16))?;
    /// let heights = Image::open(&from)?;
    /// unjag::resize(&heights, [4, 4], &"box".parse()?)?.save_with(&to, &Encoding::new().like(&heights))?;
    /// assert_eq!(Image::open(&to)?.pixel(0, 0), heights.pixel(0, 0));
    /// # Ok::<(), unjag::Error>(())
    /// ```
    #[must_use]
    pub fn like(self, original: &Image) -> Self {
        Self { codes: original.codes(), origin: original.origin().clone(), ..self }
    }

    /// Gives now the error that saving to `path` would give after a long render: a wrong extension, depth or quality, or
    /// a folder that is missing or cannot be written to.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        self.container(path.as_ref(), None)?;
        check_writable(path)
    }

    /// Gives now the error that saving an image of `size` to `path` would give, if its format cannot hold so many pixels.
    pub fn check_size(&self, path: impl AsRef<Path>, size: [u32; 2]) -> Result<()> {
        self.container(path.as_ref(), None)?.check_size(path.as_ref(), size)
    }

    /// Only an `image` that is known to be grey is written so.
    pub(super) fn container(&self, path: &Path, image: Option<&Image>) -> Result<Container> {
        let grey = self.origin.grey && image.is_some_and(is_grey);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let error = match (extension.as_str(), self.depth, self.quality) {
            ("exr", None, None) => {
                let gamut = self.origin.gamut.as_ref().and_then(|gamut| match gamut.tag {
                    Tag::Chromaticities(chromaticities) => Some((chromaticities, gamut.to_rec709.inverse())),
                    Tag::Icc(_) => None,
                });
                let grey = grey && image.is_some_and(|image| image.extra_channel("Y").is_none());
                return Ok(Container::Exr(Colours { grey, gamut, pixel_aspect: self.origin.pixel_aspect }));
            }
            ("png", None | Some(8 | 16), None) => {
                let is_deep = self.depth.map_or(self.codes.is_some_and(|codes| codes.most > 255), |bits| bits == 16);
                return Ok(Container::Png(self.coding(if is_deep { 65535 } else { 255 }, grey)));
            }
            ("jpg" | "jpeg", None | Some(8), None | Some(1..=100)) => {
                return Ok(Container::Jpeg(self.coding(255, grey), self.quality.unwrap_or(QUALITY) as u8));
            }
            ("exr" | "png", _, Some(_)) => {
                Error::invalid("only a JPEG file has a quality").help("leave it out, or write a .jpg")
            }
            ("exr", ..) => {
                Error::invalid("an EXR file always holds 32-bit floats").help("leave out the depth, or write a .png")
            }
            ("png", Some(bits), _) => {
                Error::invalid(format!("a depth of {bits} bits is not possible")).help("use 8 or 16")
            }
            ("jpg" | "jpeg", None | Some(8), Some(quality)) => {
                Error::invalid(format!("a quality of {quality} is not possible")).help("choose one from 1 to 100")
            }
            ("jpg" | "jpeg", ..) => {
                Error::invalid("a JPEG file always holds 8 bits").help("leave out the depth, or write a .png")
            }
            ("", ..) => Error::invalid("the output has no extension").help("end its name in .png, .jpg or .exr"),
            _ => Error::unsupported(format!("cannot write .{extension} files"))
                .help("end the name in .png, .jpg or .exr"),
        };
        Err(error.in_file(path))
    }

    fn coding(&self, most: u16, grey: bool) -> Coding {
        let profile = match self.origin.gamut.as_ref().map(|gamut| &gamut.tag) {
            Some(Tag::Icc(icc)) if self.transfer.is_none() => Profile::parse_for_writing(icc).map(Arc::new),
            _ => None,
        };
        // Linear codes are most often data. In 8 bits they would lose the shadows that filtering has just made.
        let stays_linear = profile.is_none() && self.codes == Some(Codes { most: 65535, curve: Curve::Linear });
        let kept = if stays_linear && most > 255 { Transfer::Linear } else { Transfer::Srgb };
        Coding { most, transfer: self.transfer.unwrap_or(kept), profile, grey, pixel_aspect: self.origin.pixel_aspect }
    }
}

impl Container {
    pub fn check_size(&self, path: &Path, [width, height]: [u32; 2]) -> Result<()> {
        let Self::Jpeg(..) = self else { return limits::SIDE.check(width.max(height).into()) };
        let checked = limits::JPEG_SIDE.check(width.max(height).into());
        checked.map_err(|error| error.help("write a .png or an .exr").in_file(path))?;
        // A JPEG is coded from a whole image.
        Image::check_size([width, height]).map_err(|error| error.in_file(path))
    }
}

pub(super) fn is_grey(image: &Image) -> bool {
    let mut pixels = image.values().chunks_exact(image.channels());
    pixels.all(|pixel| pixel[1..3].iter().all(|value| value.to_bits() == pixel[0].to_bits()))
}

/// As in "8-bit srgb".
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-bit {}", self.depth.unwrap_or(8), self.transfer.unwrap_or_default())?;
        self.quality.filter(|&quality| quality != QUALITY).map_or(Ok(()), |quality| write!(f, " of quality {quality}"))
    }
}
