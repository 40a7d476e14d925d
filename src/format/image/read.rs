//! Tells an image file's format by its first bytes, and hands it to that reader.

use super::coded::{Alpha, Coded};
use super::faults::guarded;
use super::read_exr::{self, Layers, Wanted};
use super::{read_hdr, read_jpeg, read_png, read_webp};
use crate::error::{Error, Result};
use crate::image::{Image, Transfer};
use crate::signal::Texels;
use crate::{limits, text};
use std::io::Read;
use std::path::Path;

const READ: &str = "read the image";

pub(super) enum Format {
    Png,
    Jpeg,
    WebP,
    Exr,
    Hdr,
}

impl Format {
    /// As many bytes as [`Format::of`] looks at.
    const SIGNATURE_BYTES: u64 = 32;

    fn of(start: &[u8]) -> Result<Self> {
        let other = match start {
            [0x89, b'P', b'N', b'G', ..] => return Ok(Self::Png),
            [0xff, 0xd8, 0xff, ..] => return Ok(Self::Jpeg),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => return Ok(Self::WebP),
            [0x76, 0x2f, 0x31, 0x01, ..] => return Ok(Self::Exr),
            [b'#', b'?', ..] => return Ok(Self::Hdr),
            [] => return Err(Error::invalid("the image file is empty")),
            [b'G', b'I', b'F', b'8', ..] => "a GIF file",
            [b'B', b'M', ..] => "a BMP file",
            [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => "a TIFF file",
            _ if start.starts_with(b"version https://git-lfs") => {
                return Err(Error::invalid("this is a Git LFS pointer, not an image").help("run git lfs pull"));
            }
            _ if start.starts_with(b"unjagSHD") => {
                return Err(Error::invalid("this is a shard, not an image")
                    .help("make the image from all its shards with unjag merge PART... -o OUT"));
            }
            _ => "in an unknown format",
        };
        let problem = format!("this is {other}, and unjag reads only PNG, JPEG, WebP, EXR and Radiance HDR images");
        Err(Error::unsupported(problem).help("convert it to PNG or EXR"))
    }
}

pub(super) fn format_of_file(path: &Path) -> Result<Format> {
    let mut start = Vec::new();
    let read = text::open(path, READ)?.0.take(Format::SIGNATURE_BYTES).read_to_end(&mut start);
    read.map_err(|cause| Error::io(READ, path, &cause))?;
    Format::of(&start)
}

pub(super) fn bytes(path: &Path) -> Result<Vec<u8>> {
    text::read_bytes(path, READ, limits::FILE_BYTES)
}

impl Image {
    /// Reads a PNG, JPEG, WebP, EXR or Radiance HDR file, whatever its extension.
    ///
    /// Its colours are converted as its profile or tags say, and are otherwise sRGB. Those outside Rec. 709 get negative
    /// values. An animation gives its first picture, and [`Frames`](crate::Frames) gives them all.
    ///
    /// ```
    /// use unjag::Image;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("bright.exr");
    /// let bright = Image::from_fn(2, 2, |_, _| [7.5, 0.25, -0.125])?;
    /// bright.save(&path)?;
    /// assert_eq!(Image::open(&path)?, bright);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, None)
    }

    /// As [`Image::open`]. A `transfer` says what integer codes mean, whatever the file says.
    pub fn open_with(path: impl AsRef<Path>, transfer: Option<Transfer>) -> Result<Self> {
        Ok(read_layers_with(path.as_ref(), transfer)?.image)
    }
}

/// Reads any image file, with the error bound and attributes if it is an EXR file that has them.
pub(crate) fn read_layers(path: &Path) -> Result<Layers> {
    read_layers_with(path, None)
}

/// As [`read_layers`], with a curve that overrides the file's.
pub(crate) fn read_layers_with(path: &Path, transfer: Option<Transfer>) -> Result<Layers> {
    read_wanted(path, transfer, Wanted::Everything)
}

/// The colour and alpha of an image file, for a bitmap.
#[derive(Clone)]
pub(crate) struct Map {
    pub texels: Texels,
    /// As [`Origin::revised`](crate::image::Origin::revised).
    pub revised: bool,
}

impl From<Image> for Map {
    fn from(image: Image) -> Self {
        Self { revised: image.origin().revised, texels: image.into() }
    }
}

/// Reads only the colour and alpha of any image file. A `transfer` overrides all that the file says of its colours.
pub(crate) fn read_texture(path: &Path, transfer: Option<Transfer>, alpha: Alpha) -> Result<Image> {
    Ok(read_wanted(path, transfer, Wanted::Texture { alpha, is_converted: transfer.is_none() })?.image)
}

/// As [`read_texture`], in as little memory as holds it.
pub(crate) fn read_map(path: &Path, transfer: Option<Transfer>, alpha: Alpha) -> Result<Map> {
    let map = format_of_file(path).and_then(|format| match format {
        Format::Exr => read_texture(path, transfer, alpha).map(Map::from),
        _ => decode_map(&bytes(path)?, transfer, alpha),
    });
    map.map_err(|error| error.in_file(path))
}

fn read_wanted(path: &Path, transfer: Option<Transfer>, wanted: Wanted) -> Result<Layers> {
    let layers = format_of_file(path).and_then(|format| match format {
        Format::Exr => {
            text::open(path, READ).and_then(|(file, length)| guarded(|| read_exr::read(file, length, wanted)))
        }
        _ => {
            Ok(Layers { image: decode(&bytes(path)?, transfer, wanted.alpha())?, bound: None, attributes: Vec::new() })
        }
    });
    layers.map_err(|error| error.in_file(path))
}

/// The size of what [`read_map`] gives, from the header alone. None if reading would fail on the header.
pub(in crate::format) fn size_of_file(path: &Path) -> Option<[usize; 2]> {
    match format_of_file(path).ok()? {
        Format::Exr => guarded(|| read_exr::size(text::open(path, READ)?.0)).ok(),
        _ => size_of_bytes(&bytes(path).ok()?),
    }
}

/// As [`size_of_file`], for what [`decode_map`] gives.
pub(in crate::format) fn size_of_bytes(bytes: &[u8]) -> Option<[usize; 2]> {
    // With a curve of our own, the file's is not looked at.
    let transfer = Some(Transfer::Linear);
    let size = guarded(|| match Format::of(bytes)? {
        Format::Png => Ok(read_png::Reader::open(bytes, transfer)?.size()),
        Format::Jpeg => read_jpeg::size(bytes),
        Format::WebP => Ok(read_webp::Reader::open(bytes, transfer)?.size()),
        Format::Hdr => read_hdr::size(bytes),
        Format::Exr => Err(embedded_exr()),
    });
    size.ok()
}

/// The image in the bytes of any file but an EXR. A `transfer` overrides all that the file says of its colours.
pub(super) fn decode(bytes: &[u8], transfer: Option<Transfer>, alpha: Alpha) -> Result<Image> {
    decoded(bytes, transfer, |coded| coded.into_image(alpha))
}

/// As [`decode`], for a bitmap.
pub(in crate::format) fn decode_map(bytes: &[u8], transfer: Option<Transfer>, alpha: Alpha) -> Result<Map> {
    decoded(bytes, transfer, |coded| Ok(Map { revised: coded.tags.revised, texels: coded.into_texels(alpha)? }))
}

fn decoded<T: From<Image>>(
    bytes: &[u8],
    transfer: Option<Transfer>,
    of_codes: impl Fn(Coded) -> Result<T>,
) -> Result<T> {
    guarded(|| match Format::of(bytes)? {
        Format::Png => of_codes(read_png::Reader::open(bytes, transfer)?.read()?),
        Format::Jpeg => of_codes(read_jpeg::decode(bytes, transfer)?),
        Format::WebP => of_codes(read_webp::Reader::open(bytes, transfer)?.read()?),
        Format::Hdr => read_hdr::decode(bytes).map(T::from),
        Format::Exr => Err(embedded_exr()),
    })
}

fn embedded_exr() -> Error {
    Error::unsupported("an EXR image cannot be part of a glTF file").help("convert it to PNG")
}
