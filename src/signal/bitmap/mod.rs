use super::{Filtering, Needs};
use crate::{error::Result, image::Image, kernel::Kernel, math::Real};
use glam::DAffine2;
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}
impl Wrap {
    pub const NAMES: [(&str, Self); 3] = [("repeat", Self::Repeat), ("clamp", Self::Clamp), ("mirror", Self::Mirror)];
    /// The texel, of `size` in a line, that stands at `index`.
    pub fn index(self, index: i64, size: usize) -> usize {
        let size = size as i64;
        (match self {
            Self::Repeat => index.rem_euclid(size),
            Self::Clamp => index.clamp(0, size - 1),
            Self::Mirror => index.rem_euclid(2 * size).min((-1 - index).rem_euclid(2 * size)),
        }) as usize
    }
}
#[derive(Debug)]
pub(crate) struct Bitmap {
    pub image: Image,
    pub interpolate: Kernel,
    pub wrap: [Wrap; 2],
}
impl Bitmap {
    pub fn new(image: Image, interpolate: Kernel, wrap: [Wrap; 2]) -> Self {
        Self { image, interpolate, wrap }
    }
    pub(super) fn size(&self) -> [usize; 2] {
        [self.image.width() as usize, self.image.height() as usize]
    }
    pub(super) fn peak(&self) -> f64 {
        1.0
    }
    pub(super) fn unit_square_to_texels(&self) -> DAffine2 {
        DAffine2::IDENTITY
    }
    pub(super) fn prepare(&self, _: Needs) -> Result<()> {
        Ok(())
    }
    pub(super) fn prepare_blur(&self, _: Needs) -> Result<()> {
        Ok(())
    }
    pub(super) fn colour<R: Real>(&self, at: [R; 2], _: u16, _: &Filtering) -> [R; 4] {
        [at[0]; 4]
    }
    pub(super) fn blurred<R: Real>(&self, at: [R; 2], _: [R; 2], _: u16, _: &Filtering) -> [R; 4] {
        [at[0]; 4]
    }
}
