//! What an image is compared with when that comes from a file: a reference with its bounds, or any other image.

use crate::compare::{Comparison, Criteria, compare_within};
use crate::error::Result;
use crate::format::{Layers, check_bound, read_layers_with};
use crate::image::{Image, Transfer};
use crate::reference::{Header, Reference};
use std::fmt;
use std::path::Path;

/// An image file to compare with. If it has a `bound` channel, as a saved [`Reference`](crate::Reference) has, the
/// comparison allows for it.
///
/// ```
/// use unjag::{Baseline, Criteria, Image};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("approved.png");
/// let ramp = Image::from_fn(64, 1, |x, _| [x as f32 / 64.0; 3])?;
/// ramp.save(&path)?;
/// assert!(Baseline::open(&path)?.compare(&ramp, &Criteria::new()).passed());
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone)]
pub struct Baseline {
    image: Image,
    bound: Option<Vec<f32>>,
    miss_rate: f64,
}

impl Baseline {
    /// Reads any file that [`Image::open`] reads. For every frame of an animation, make one from each of its
    /// [`Frames`](crate::Frames).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, None)
    }

    /// As [`Baseline::open`]. A `transfer` curve overrides what the file says of its integer codes.
    pub fn open_with(path: impl AsRef<Path>, transfer: Option<Transfer>) -> Result<Self> {
        let path = path.as_ref();
        let Layers { image, bound, attributes } = read_layers_with(path, transfer)?;
        let mut miss_rate = 0.0;
        if let Some(bound) = &bound {
            check_bound(bound, image.width()).map_err(|error| error.in_file(path))?;
            // Other programs drop attributes when they rewrite a file. The bounds still hold, with no misses allowed.
            if Header::is_among(&attributes) {
                miss_rate = Header::from_attributes(&attributes).map_err(|error| error.in_file(path))?.miss_rate;
            }
        }
        Ok(Self { image, bound, miss_rate })
    }

    /// The width and the height.
    pub fn size(&self) -> [u32; 2] {
        self.image.size()
    }

    /// As [`compare`](crate::compare), with the file as the reference.
    pub fn compare<'a>(&'a self, image: &'a Image, criteria: &Criteria) -> Comparison<'a> {
        compare_within(image, &self.image, self.bound.as_deref(), self.miss_rate, criteria)
    }
}

impl From<Image> for Baseline {
    fn from(image: Image) -> Self {
        Self { image, bound: None, miss_rate: 0.0 }
    }
}

impl From<Reference> for Baseline {
    fn from(Reference { image, bound, header }: Reference) -> Self {
        Self { image, bound: Some(bound), miss_rate: header.miss_rate }
    }
}

impl fmt::Debug for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Baseline({:?}{})", self.image, if self.bound.is_some() { " with bounds" } else { "" })
    }
}
