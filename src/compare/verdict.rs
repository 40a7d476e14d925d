//! Holds the figures of two comparable images against the criteria.

use super::block;
use super::channels::ChannelErrors;
use super::criteria::Criteria;
use super::tally::Tally;
use super::threshold::Threshold;
use crate::image::Rect;

/// A pixel whose statistical bound has missed is still close. The default render makes the same promise of the 1% of
/// its pixels that may exceed its aim.
pub(super) const FORGIVEN_EXCESS: f64 = 5.0;
/// Up to this fraction of the pixels are a few: twice what a render aims for, and a statistical reference's misses.
const FEW: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub(super) struct Verdict {
    pub passed: bool,
    /// How many pixels may be over, if that is checked.
    pub allowed: Option<u64>,
    /// Whether they are allowed by the reference's miss rate, and so may be over only so far.
    pub forgives: bool,
    /// A block that fails the images, though nothing else does.
    pub block: Option<Rect>,
    /// If a few pixels are slightly over, the allowance that would pass.
    pub passing_allowance: Option<f64>,
}

impl Verdict {
    pub const FAILED: Self =
        Self { passed: false, allowed: None, forgives: false, block: None, passing_allowance: None };

    pub fn of(
        threshold: &Threshold<'_>,
        tally: &Tally,
        channels: &[ChannelErrors],
        miss_rate: f64,
        criteria: &Criteria,
    ) -> Self {
        let allowed = criteria.allowed_pixels(tally.pixels, miss_rate);
        let forgives = criteria.allow.is_none() && allowed.is_some_and(|allowed| allowed > 0);
        let is_slight = tally.worst.value <= FORGIVEN_EXCESS;
        let (ids, measured): (Vec<_>, Vec<_>) = threshold.shared.iter().zip(channels).partition(|(c, _)| c.is_id());

        let pixels_pass = match allowed {
            // The other channels have no bounds that could have missed.
            Some(allowed) if forgives => {
                tally.over <= allowed && is_slight && channels.iter().all(|c| c.pixels_over == 0)
            }
            Some(allowed) => tally.over <= allowed && channels.iter().all(|c| c.max_error.is_finite()),
            None => ids.iter().all(|(_, errors)| errors.pixels_over == 0),
        };
        let rmse_passes = criteria.rmse.is_none_or(|most| {
            tally.rmse(&threshold.pair) <= most && measured.iter().all(|(_, errors)| errors.rmse <= most)
        });
        let fraction = tally.over as f64 / tally.pixels as f64;
        let is_near = !pixels_pass && rmse_passes && is_slight && fraction <= FEW;
        let block = (criteria.are_default() && (pixels_pass || is_near))
            .then(|| block::find(threshold, tally.colour.largest.value))
            .flatten();
        let passing_allowance = (is_near && block.is_none()).then(|| rounded_up(fraction));
        Self { passed: pixels_pass && rmse_passes && block.is_none(), allowed, forgives, block, passing_allowance }
    }
}

/// The least number with one significant digit that is at least `fraction`, which lies between 0 and 1.
fn rounded_up(fraction: f64) -> f64 {
    let scale = libm::exp10(-libm::log10(fraction).floor()).round();
    (fraction * scale * (1.0 - f64::EPSILON)).ceil() / scale
}
