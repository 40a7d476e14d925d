//! The channels of an image beside its colour, such as depth and normals.

/// The names that an EXR file keeps for colour, alpha and a reference's bounds.
pub(crate) const RESERVED_NAMES: [&str; 5] = ["R", "G", "B", "A", "bound"];

/// One value for each pixel, row by row from the top.
#[derive(Clone, PartialEq)]
pub(crate) struct Channel {
    pub name: String,
    pub values: Vec<f32>,
    /// The same values exactly, if a file held them as integers. An `f32` rounds those above 2^24.
    pub integers: Option<Vec<u32>>,
}
