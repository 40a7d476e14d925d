//! How the error that is allowed in a channel grows with the channel's level.
//!
//! Every error in this module's siblings is divided by this scale before it is held against the tolerance.

use super::stencil::Stencil;
use crate::math::{Real, Single};
use fearless_simd::Simd;

/// A negative lobe can leave a pixel dark beside a bright cell, but it weighs that cell less than a tenth.
const MOST_WITH_LOBES: f64 = 8.0;
/// Where the sRGB curve stops being straight.
const TOE: f64 = 0.003_130_8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    /// Above 1 the tolerance is relative. A pixel may get only a `share` of a cell's level, and it counts up to `most`.
    Light { share: f64, most: f64 },
    /// The light that one unit of sRGB spans.
    Codes,
}

impl Scale {
    pub fn new(in_codes: bool, stencil: &Stencil) -> Self {
        let (share, most) =
            (if stencil.taps > 1 { 0.55 } else { 1.0 }, if stencil.has_negative_lobes { MOST_WITH_LOBES } else { 1e9 });
        if in_codes { Self::Codes } else { Self::Light { share, most } }
    }

    /// The scale of a cell at `level`.
    #[inline(always)]
    pub fn at<S: Simd>(self, level: Single<S>) -> Single<S> {
        // `max` replaces NaN.
        match self {
            Self::Light { share, most } => (level * share).max(level.constant(1.0)).min(level.constant(most)),
            Self::Codes => {
                // The slope is 2.275 level^(7/12). This is never above it by more than 2%, nor below by 6%.
                let root = level.max(level.constant(TOE)).min(level.constant(1e9)).sqrt();
                root * (root.sqrt() + 1.0) * 1.1375
            }
        }
    }

    /// How much of the level of a neighbouring cell counts as a cell's own. A code's size is taken from the brightest
    /// of three by three pixels, of which a cell makes about half of one.
    pub fn share_of_neighbours(self) -> f32 {
        if self == Self::Codes { 0.5 } else { 0.0 }
    }
}
