//! Hands an image to the writer that its file's name asks for.

use super::encoding::{Container, Encoding};
use super::layout::{Layout, Rows, Streamed, Whole};
use super::write_exr::{self as exr, Colours};
use super::{write_jpeg, write_png};
use crate::error::{Error, Result};
use crate::format::atomic_write::write_whole;
use crate::image::Image;
use std::path::Path;

impl Image {
    /// Writes a `.exr` file of 32-bit floats, or a `.png` or `.jpg` file of 8-bit sRGB.
    ///
    /// The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, &Encoding::new())
    }

    /// As [`Image::save`], with a choice of depth, transfer curve and quality.
    pub fn save_with(&self, path: impl AsRef<Path>, encoding: &Encoding) -> Result<()> {
        let path = path.as_ref();
        write_image(path, encoding.container(path, Some(self))?, self, None, &[])
    }

    /// The bytes of an 8-bit sRGB PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let (mut bytes, mut rows) = (Vec::new(), Whole { image: self, bound: None });
        write_png::write(&mut bytes, self.size(), self.channels(), &Default::default(), &mut rows)
            .map_err(|cause| Error::invalid(format!("cannot encode a PNG image: {cause}")))?;
        Ok(bytes)
    }
}

/// Writes an EXR file, whatever the extension. `bound` has one value for each pixel.
pub(crate) fn write_exr(
    path: &Path,
    image: &Image,
    bound: Option<&[f32]>,
    attributes: &[(String, String)],
) -> Result<()> {
    write_image(path, Container::Exr(Colours::default()), image, bound, attributes)
}

fn write_image(
    path: &Path,
    container: Container,
    image: &Image,
    bound: Option<&[f32]>,
    attributes: &[(String, String)],
) -> Result<()> {
    let extra: Vec<_> = image.extra_channels().map(|(name, _)| name).collect();
    let attributes = &[image.attributes(), attributes].concat();
    let layout =
        Layout { size: image.size(), channels: image.channels(), bound: bound.is_some(), extra: &extra, attributes };
    write(path, container, layout, &mut Whole { image, bound })
}

/// Writes an image that is never whole in memory. `row(y, pixels, beside)` fills each row, from the top. `beside` is a
/// row of bounds if the layout has them, followed by a row of each extra channel.
pub(crate) fn write_rows(
    path: &Path,
    encoding: &Encoding,
    layout: Layout<'_>,
    mut row: impl FnMut(u32, &mut [f32], &mut [f32]) -> Result<()>,
) -> Result<()> {
    write(path, encoding.container(path, None)?, layout, &mut Streamed::new(layout, &mut row))
}

fn write(path: &Path, container: Container, layout: Layout<'_>, rows: &mut dyn Rows) -> Result<()> {
    container.check_size(path, layout.size)?;
    write_whole(path, |file| match &container {
        Container::Exr(colours) => exr::write(file, layout, colours, rows),
        Container::Png(coding) => write_png::write(file, layout.size, layout.channels, coding, rows),
        Container::Jpeg(coding, quality) => {
            write_jpeg::write(file, layout.size, layout.channels, (coding, *quality), rows)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::image::read_layers;

    fn ramp() -> Image {
        Image::from_fn(37, 5, |x, y| [x as f32 / 50.0, y as f32 / 7.0, 0.1, 0.75]).unwrap()
    }

    #[test]
    fn rows_give_the_file_that_saving_it_whole_gives() {
        let (folder, image) = (tempfile::tempdir().unwrap(), ramp());
        let layout = Layout { size: [37, 5], channels: 4, bound: false, extra: &[], attributes: &[] };
        for (name, encoding) in
            [("a.exr", Encoding::new()), ("a.png", Encoding::new().depth(16)), ("a.jpg", Encoding::new())]
        {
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
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3, "a temporary file was left");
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
