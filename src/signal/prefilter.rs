//! The ways to average a texture over a sample's footprint.

/// How textures are averaged over the footprint of each sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prefilter(u8);

impl Prefilter {
    pub(crate) const NONE: Self = Self(0);
}
