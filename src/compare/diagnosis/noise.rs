//! Decides whether the error that is left is noise: spread over many pixels, unbiased, and soon forgotten.

use super::Case;
use super::raster::{Raster, add, dot};
use crate::compare::cause::Cause;
use std::ops::RangeInclusive;

/// Errors 3 or more pixels apart share almost no samples under the usual filters, so only structure can tie them
/// together. Out to 5, a thin line at any slope passes through one of the offsets.
const DISTANCES: RangeInclusive<isize> = 3..=5;
/// An error that rests on fewer pixels than this is a blemish.
const LEAST_PIXELS: f64 = 10.0;
/// Edges, moire and patches leave a correlation of more than a third in some direction.
const LEAST_SHARE: f64 = 0.67;

/// The noise, and the share of the error that it is.
pub(super) fn fit(case: &Case<'_>) -> Option<(Cause, f64)> {
    let residual =
        Raster::from_fn(case.image.size, |x, y| add(case.image.at(x, y), case.shown(case.model.at(x, y)), -1.0));
    let error = |x: usize, y: usize| residual.at(x, y).map(f64::from);
    let [squares, gross] = case.sum(|x, y| [dot(error(x, y), error(x, y)), error(x, y).map(f64::abs).iter().sum()]);
    let net: f64 = case.sum(error).map(f64::abs).iter().sum();
    let correlation = |[dx, dy]: [isize; 2]| {
        let [sum] = case.sum(|x, y| {
            let (other_x, other_y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            [if residual.is_inside(case.margin, other_x, other_y) {
                dot(error(x, y), error(other_x, other_y))
            } else {
                0.0
            }]
        });
        (sum / squares).abs()
    };

    let pixels = case.spread();
    // Errors of one sign are noise only if they are scattered, like fireflies, and do not touch.
    let is_patch = net > gross / 2.0 && correlation([1, 0]).max(correlation([0, 1])) > 1.0 - LEAST_SHARE;
    let ring = |distance: isize| (-distance..distance).flat_map(move |along| [[distance, along], [-along, distance]]);
    // Chance alone leaves a correlation of about one over the root of the count.
    let structure = DISTANCES.flat_map(ring).map(correlation).fold(0.0, f64::max) - pixels.sqrt().recip();
    // Noise does not follow the picture either, as the error of an unrelated image does.
    let share = 1.0 - structure.max(case.tones().stretched).max(0.0);

    let channels = 3 + u8::from(case.pair.image.has_alpha() && case.pair.reference.has_alpha());
    let rms = (share * squares / (residual.count(case.margin) * f64::from(channels))).sqrt();
    (pixels >= LEAST_PIXELS && !is_patch && share >= LEAST_SHARE).then_some((Cause::Noise { rms }, share))
}
