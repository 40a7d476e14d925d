//! The choices in writing an image, and the checks that can be made before there is one.

use super::write_png::Coding;
use crate::error::{Error, Result};
use crate::format::atomic_write::check_writable;
use crate::image::Transfer;
use std::fmt;
use std::path::Path;

/// How a PNG file stores its pixels. An EXR file always holds linear 32-bit floats.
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
    transfer: Transfer,
}

pub(super) enum Container {
    Exr,
    Png(Coding),
}

impl Encoding {
    /// 8-bit sRGB.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bits in each channel: 8 or 16. It is an error to give a depth for an EXR file.
    #[must_use]
    pub fn depth(self, bits: u32) -> Self {
        Self { depth: Some(bits), ..self }
    }

    /// The curve from light to codes. The file records it.
    #[must_use]
    pub fn transfer(self, transfer: Transfer) -> Self {
        Self { transfer, ..self }
    }

    /// Gives now the error that saving to `path` would give after a long render: a wrong extension or depth, or a
    /// folder that is missing or cannot be written to.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        self.container(path.as_ref())?;
        check_writable(path)
    }

    pub(super) fn container(&self, path: &Path) -> Result<Container> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let error = match (extension.as_str(), self.depth) {
            ("exr", None) => return Ok(Container::Exr),
            ("png", None | Some(8)) => return Ok(Container::Png(Coding { most: 255, transfer: self.transfer })),
            ("png", Some(16)) => return Ok(Container::Png(Coding { most: 65535, transfer: self.transfer })),
            ("png", Some(bits)) => {
                Error::invalid(format!("a depth of {bits} bits is not possible")).help("use 8 or 16")
            }
            ("exr", Some(_)) => {
                Error::invalid("an EXR file always holds 32-bit floats").help("leave out the depth, or write a .png")
            }
            ("", _) => Error::invalid("the output has no extension").help("end its name in .png or .exr"),
            _ => Error::unsupported(format!("cannot write .{extension} files")).help("end the name in .png or .exr"),
        };
        Err(error.in_file(path))
    }
}

/// As in "8-bit srgb".
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-bit {}", self.depth.unwrap_or(8), self.transfer)
    }
}
