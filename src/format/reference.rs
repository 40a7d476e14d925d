//! A reference as a file: an EXR with one more channel, `bound`, and text attributes that say how it was made.

use super::image::{Layers, read_layers, write_exr};
use super::reference_header::REMAKE;
use crate::error::{Error, Result};
use crate::reference::{Header, Reference};
use std::path::Path;

impl Reference {
    /// Writes the pixels, their bounds and the settings as an EXR file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exr")) {
            let error = Error::invalid("a reference is an EXR file, since no other format holds its bounds");
            return Err(error.help("end the name with .exr").in_file(path));
        }
        write_exr(path, &self.image, Some(&self.bound), &self.header.attributes())
    }

    /// Reads what [`Reference::save`] wrote, in this release or an earlier one.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let Layers { image, bound, attributes } = read_layers(path)?;
        let bound =
            bound.ok_or_else(|| Error::invalid("this image has no channel named bound").help(REMAKE).in_file(path))?;
        check_bound(&bound, image.width()).map_err(|error| error.in_file(path))?;
        Ok(Self { image, bound, header: Header::from_attributes(&attributes).map_err(|error| error.in_file(path))? })
    }
}

/// Refuses a `bound` channel, in rows of `width`, that holds anything but sizes of errors.
pub(crate) fn check_bound(bound: &[f32], width: u32) -> Result<()> {
    let Some(index) = bound.iter().position(|bound| bound.is_nan() || *bound < 0.0) else { return Ok(()) };
    let (x, y) = (index % width as usize, index / width as usize);
    Err(Error::invalid(format!("the bound of pixel ({x}, {y}) is {}", bound[index])).help(REMAKE))
}
