//! What an image must meet to pass.

use super::region::{Mask, Region};
use crate::error::Result;
use crate::image::Image;

/// The same as a render's default in light, and about one 8-bit code in a mid grey.
const DEFAULT_TOLERANCE: f64 = 0.004;

/// What [`compare`](crate::compare) asks of an image. By default, no pixel may be off by more than 0.004, or by more
/// than 2 codes if both images were read from 8-bit files.
///
/// A tolerance or an RMSE of NaN is never met.
///
/// ```
/// // One pixel in a hundred may be off by more than 0.02, as long as the whole is close.
/// let criteria = unjag::Criteria::new().tolerance(0.02).allow(0.01).rmse(0.003);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Criteria {
    pub(super) tolerance: Option<f64>,
    pub(super) allow: Option<f64>,
    pub(super) rmse: Option<f64>,
    pub(super) region: Region,
}

impl Criteria {
    /// The default criteria.
    pub fn new() -> Self {
        Self::default()
    }

    /// The error that a channel may have in linear light, relative to the reference's value where that is above 1.
    ///
    /// A reference's own bound is added to it.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The fraction of the pixels that may exceed the tolerance, by any amount.
    ///
    /// If unset, none may, but for a statistical reference's miss rate. Those may be off by 5 times what is allowed.
    pub fn allow(self, fraction: f64) -> Self {
        Self { allow: Some(fraction), ..self }
    }

    /// The largest RMSE that passes. Unless a tolerance or an allowance is set too, no single pixel is checked.
    pub fn rmse(self, most: f64) -> Self {
        Self { rmse: Some(most), ..self }
    }

    /// Leaves out this many pixels along each border.
    pub fn margin(mut self, pixels: u32) -> Self {
        self.region.margin = pixels;
        self
    }

    /// Leaves out the pixels where `mask` is black or transparent.
    ///
    /// ```
    /// use unjag::{Criteria, Image};
    ///
    /// let row = |values: [f32; 3]| Image::from_fn(3, 1, |x, _| [values[x as usize]; 3]);
    /// let (image, reference) = (row([0.5, 9.0, 0.5])?, row([0.5; 3])?);
    /// assert!(unjag::compare(&image, &reference, &Criteria::new().mask(&row([1.0, 0.0, 1.0])?)).passed());
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn mask(mut self, mask: &Image) -> Self {
        self.region.mask = Some(Mask::of(mask));
        self
    }

    /// Refuses a mask that is not of a reference's `size`, and a margin or a mask that leaves no pixel.
    ///
    /// A comparison under such criteria fails, and gives the same reason.
    pub fn check(&self, size: [u32; 2]) -> Result<()> {
        self.region.check(size)
    }

    pub(super) fn pixel_tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// The widest bound of a reference that gets no warning: one that at most doubles the tolerance. A tolerance of
    /// 0 asks for no more than the bounds, so those below the default always serve.
    pub(super) fn widest_bound(&self) -> f64 {
        self.pixel_tolerance().max(DEFAULT_TOLERANCE)
    }

    /// Whether no figure is named, so that the verdict is ours to make safe.
    pub(super) fn are_default(&self) -> bool {
        self.tolerance.or(self.allow).or(self.rmse).is_none()
    }

    /// How many of `pixels` may exceed the tolerance. None if only the RMSE is checked.
    pub(super) fn allowed_pixels(&self, pixels: u64, miss_rate: f64) -> Option<u64> {
        let checked = self.rmse.is_none() || self.tolerance.is_some() || self.allow.is_some();
        // 0.29 of 100 pixels is 29, though the product rounds to just below it.
        checked.then(|| (self.allow.unwrap_or(miss_rate) * pixels as f64 * (1.0 + 4.0 * f64::EPSILON)) as u64)
    }
}
