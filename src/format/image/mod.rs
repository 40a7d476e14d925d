//! Image files. A file is read by what it holds, and written by its extension.

mod animation;
mod coded;
mod encoding;
mod exif;
mod jpeg;
mod read_exr;
mod read_png;
mod write_exr;
mod write_png;

pub use animation::Animation;
pub use encoding::Encoding;
#[cfg(feature = "study")]
pub(crate) use write_png::png_bytes;

use super::write_whole;
use crate::error::{Error, Result};
use crate::image::{self, Image, Transfer};
use crate::{limits, text};
use encoding::Container;
use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

const READ: &str = "read the image";

/// An image with what else its file holds.
pub(crate) struct Layers {
    pub image: Image,
    /// The EXR channel `bound`.
    pub bound: Option<Vec<f32>>,
    /// The text attributes of an EXR file that are not standard ones, sorted by name.
    pub attributes: Vec<(String, String)>,
}

/// What must be known of an image before its first row is written.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub size: [u32; 2],
    pub channels: usize,
    /// Whether an EXR file gets the channel `bound`.
    pub bound: bool,
    pub attributes: &'a [(String, String)],
}

/// Whether to read a file's alpha. Ignoring it keeps the colour of transparent pixels, which premultiplying loses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Alpha {
    Keep,
    Ignore,
}

impl Image {
    /// Reads a PNG, JPEG or EXR file, whatever its extension.
    ///
    /// Integer codes are turned into light by the curve that the file names, or else by sRGB.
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
        Ok(read(path.as_ref(), transfer, Alpha::Keep)?.image)
    }

    /// Writes a `.exr` file of 32-bit floats, or a `.png` file of 8-bit sRGB.
    ///
    /// The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, &Encoding::new())
    }

    /// As [`Image::save`], with a choice of PNG depth and transfer curve.
    pub fn save_with(&self, path: impl AsRef<Path>, encoding: &Encoding) -> Result<()> {
        let path = path.as_ref();
        match encoding.container(path)? {
            Container::Exr => write_exr(path, self, None, &[]),
            Container::Png(coding) => write_whole(path, |file| write_png::whole(file, self, coding)),
        }
    }
}

/// Reads any image file, with the error bound and attributes if it is an EXR file that has them.
pub(crate) fn read_layers(path: &Path) -> Result<Layers> {
    read_layers_with(path, None)
}

/// As [`read_layers`], with a curve that overrides the file's.
pub(crate) fn read_layers_with(path: &Path, transfer: Option<Transfer>) -> Result<Layers> {
    read(path, transfer, Alpha::Keep)
}

pub(super) fn read(path: &Path, transfer: Option<Transfer>, alpha: Alpha) -> Result<Layers> {
    let (mut file, length) = text::open(path, READ)?;
    let layers = if is_exr(&mut file) {
        guarded(|| read_exr::read(file, length, alpha))
    } else {
        let image = decode(&text::read_bytes(path, READ, limits::FILE_BYTES)?, transfer, alpha);
        image.map(|image| Layers { image, bound: None, attributes: Vec::new() })
    };
    layers.map_err(|error| error.in_file(path))
}

fn is_exr(file: &mut impl Read) -> bool {
    let mut start = [0; 4];
    file.read_exact(&mut start).is_ok() && start == read_exr::MAGIC
}

/// The size of what [`read`] gives, from the header alone. None if reading would fail on the header.
pub(super) fn size_of_file(path: &Path) -> Option<[usize; 2]> {
    let (mut file, _) = text::open(path, READ).ok()?;
    if is_exr(&mut file) {
        return guarded(|| read_exr::size(file)).ok();
    }
    size_of_bytes(&text::read_bytes(path, READ, limits::FILE_BYTES).ok()?)
}

/// As [`size_of_file`], for what [`decode`] gives.
pub(super) fn size_of_bytes(bytes: &[u8]) -> Option<[usize; 2]> {
    guarded(|| read_png::size(bytes).or_else(|_| jpeg::size(bytes))).ok()
}

/// The image in the bytes of a PNG or JPEG file.
pub(super) fn decode(bytes: &[u8], transfer: Option<Transfer>, alpha: Alpha) -> Result<Image> {
    let other = match bytes {
        [0x89, b'P', b'N', b'G', ..] => return guarded(|| read_png::decode(bytes, transfer))?.into_image(alpha),
        [0xff, 0xd8, 0xff, ..] => return guarded(|| jpeg::decode(bytes, transfer))?.into_image(alpha),
        [] => return Err(Error::invalid("the image file is empty")),
        [b'G', b'I', b'F', b'8', ..] => "a GIF file",
        [b'B', b'M', ..] => "a BMP file",
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => "a TIFF file",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "a WebP file",
        [b'#', b'?', ..] => "a Radiance HDR file",
        _ if bytes.starts_with(b"version https://git-lfs") => {
            return Err(Error::invalid("this is a Git LFS pointer, not an image").help("run git lfs pull"));
        }
        _ if bytes.starts_with(b"unjagSHD") => {
            return Err(Error::invalid("this is a shard, not an image")
                .help("make the image from all its shards with unjag merge PART... -o OUT"));
        }
        _ => "in an unknown format",
    };
    Err(Error::unsupported(format!("this is {other}, and unjag reads only PNG, JPEG and EXR images"))
        .help("convert it to PNG or EXR"))
}

/// Runs another crate's decoder. Should a damaged file make it panic, that is still the file's fault, and must not
/// end the caller's program.
fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(Error::invalid("the image is damaged")))
}

/// Refuses a size that a file claims, if it is empty or past a limit.
pub(super) fn check_claim(width: u64, height: u64) -> Result<()> {
    let checked = (limits::SIDE.check(width.max(height)))
        .and_then(|()| limits::DECODED_PIXELS.check(width * height))
        .map_err(|error| error.context(format!("the image is {width}x{height}")));
    checked.and_then(|()| image::check_size(width as u32, height as u32))
}

fn truncated(format: &str) -> Error {
    Error::invalid(format!("the {format} file is truncated: it ends before its pixels do"))
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the {format} file is damaged: {}", cause.to_string().trim()))
}

/// Writes an EXR file, whatever the extension. `bound` has one value for each pixel.
pub(crate) fn write_exr(
    path: &Path,
    image: &Image,
    bound: Option<&[f32]>,
    attributes: &[(String, String)],
) -> Result<()> {
    let (width, channels) = (image.width() as usize, image.channels());
    let layout = Layout { size: image.size(), channels, bound: bound.is_some(), attributes };
    write_whole(path, |file| {
        let mut rows = write_exr::Rows::begin(file, layout)?;
        let mut bounds = bound.unwrap_or_default().chunks(width);
        image.values().chunks(width * channels).try_for_each(|row| rows.add(row, bounds.next().unwrap_or_default()))
    })
}

/// Writes an image that is never whole in memory. `row(y, pixels, bound)` fills each row, from the top.
pub(crate) fn write_rows(
    path: &Path,
    encoding: &Encoding,
    layout: Layout<'_>,
    mut row: impl FnMut(u32, &mut [f32], &mut [f32]) -> Result<()>,
) -> Result<()> {
    type WriteRow<'a> = dyn FnMut(&[f32], &[f32]) -> io::Result<()> + 'a;
    let container = encoding.container(path)?;
    let [width, height] = layout.size;
    let mut pixels = vec![0.0; width as usize * layout.channels];
    let mut bound = vec![0.0; if layout.bound { width as usize } else { 0 }];
    let mut each_row = |write: &mut WriteRow<'_>| {
        (0..height).try_for_each(|y| {
            row(y, &mut pixels, &mut bound).map_err(io::Error::other)?;
            write(&pixels, &bound)
        })
    };
    write_whole(path, |file| match container {
        Container::Exr => {
            let mut rows = write_exr::Rows::begin(file, layout)?;
            each_row(&mut |pixels, bound| rows.add(pixels, bound))
        }
        Container::Png(coding) => {
            write_png::by_rows(file, layout, coding, |add| each_row(&mut |pixels, _| add(pixels)))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ramp() -> Image {
        Image::from_fn(37, 5, |x, y| [x as f32 / 50.0, y as f32 / 7.0, 0.1, 0.75]).unwrap()
    }

    #[test]
    fn rows_give_the_file_that_saving_it_whole_gives() {
        let (folder, image) = (tempfile::tempdir().unwrap(), ramp());
        let layout = Layout { size: [37, 5], channels: 4, bound: false, attributes: &[] };
        for (name, encoding) in [("a.exr", Encoding::new()), ("a.png", Encoding::new().depth(16))] {
            let path = folder.path().join(name);
            image.save_with(&path, &encoding).unwrap();
            let whole = std::fs::read(&path).unwrap();
            let row = |y: u32, pixels: &mut [f32], _: &mut [f32]| {
                pixels.copy_from_slice(&image.values()[y as usize * pixels.len()..][..pixels.len()]);
                Ok(())
            };
            write_rows(&path, &encoding, layout, row).unwrap();
            assert_eq!(std::fs::read(&path).unwrap(), whole);

            let error = write_rows(&path, &encoding, layout, |_, _, _| Err(Error::invalid("no row"))).unwrap_err();
            assert_eq!(error.to_string(), "no row");
            assert_eq!(std::fs::read(&path).unwrap(), whole);
        }
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2, "a temporary file was left");
    }

    #[test]
    fn a_bound_and_attributes_come_back_from_an_exr_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.exr");
        let bound: Vec<f32> = (0..37 * 5).map(|pixel| pixel as f32).collect();
        let attributes = [("a", "café ∞"), ("unjag:a-name-of-more-than-thirty-one-bytes", "b")]
            .map(|(name, value)| (name.to_owned(), value.to_owned()));
        write_exr(&path, &ramp(), Some(&bound), &attributes).unwrap();
        let layers = read_layers(&path).unwrap();
        assert_eq!((layers.image, layers.bound, layers.attributes), (ramp(), Some(bound), attributes.to_vec()));
    }
}
