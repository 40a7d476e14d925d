//! What an image must meet to pass.

/// The same as a render's default, and about one 8-bit code in a mid grey.
const DEFAULT_TOLERANCE: f64 = 0.004;

/// What [`compare`](crate::compare) asks of an image. By default, no pixel may be off by more than 0.004.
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
    tolerance: Option<f64>,
    allow: Option<f64>,
    rmse: Option<f64>,
}

impl Criteria {
    /// The default criteria.
    pub fn new() -> Self {
        Self::default()
    }

    /// The error that a channel may have, relative to the reference's value where that is above 1.
    ///
    /// A reference's own bound is added to it.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The fraction of the pixels that may exceed the tolerance: 0, or a statistical reference's miss rate, if unset.
    pub fn allow(self, fraction: f64) -> Self {
        Self { allow: Some(fraction), ..self }
    }

    /// The largest RMSE that passes. Unless a tolerance or an allowance is set too, nothing else is checked.
    pub fn rmse(self, most: f64) -> Self {
        Self { rmse: Some(most), ..self }
    }

    pub(super) fn pixel_tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// The widest bound of a reference that gets no warning: one that at most doubles the tolerance. A tolerance of
    /// 0 asks for no more than the bounds, so those below the default always serve.
    pub(super) fn widest_bound(&self) -> f64 {
        self.pixel_tolerance().max(DEFAULT_TOLERANCE)
    }

    pub(super) fn most_rmse(&self) -> Option<f64> {
        self.rmse
    }

    /// How many of `pixels` may exceed the tolerance. None if only the RMSE is checked.
    pub(super) fn allowed_pixels(&self, pixels: u64, miss_rate: f64) -> Option<u64> {
        let checked = self.rmse.is_none() || self.tolerance.is_some() || self.allow.is_some();
        // 0.29 of 100 pixels is 29, though the product rounds to just below it.
        checked.then(|| (self.allow.unwrap_or(miss_rate) * pixels as f64 * (1.0 + 4.0 * f64::EPSILON)) as u64)
    }
}
