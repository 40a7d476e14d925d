//! What the file that an image came from said of it, so that another file can say the same.

use glam::Mat3;
use std::sync::Arc;

/// The (x, y) of red, green, blue and white in CIE 1931.
pub(crate) type Chromaticities = [[f32; 2]; 4];

#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub grey: bool,
    /// Whether its compression changed the codes.
    pub lossy: bool,
    /// A pixel's width over its height, unless it is square.
    pub pixel_aspect: Option<f32>,
    /// The file's primaries, unless they are Rec. 709's.
    pub gamut: Option<Gamut>,
    /// Whether a profile or a tag that release 0.1.0 ignored has changed the values.
    pub revised: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Gamut {
    pub to_rec709: Mat3,
    pub tag: Tag,
}

/// How a file names its primaries.
#[derive(Clone, Debug)]
pub(crate) enum Tag {
    Icc(Arc<[u8]>),
    Chromaticities(Chromaticities),
}
