//! Finds a block of pixels that is plainly wrong on a screen, though a tolerance in light may pass it.
//!
//! Near black the default tolerance is 13 codes, and five times it is 39.

use super::threshold::Threshold;
use crate::image::{Rect, linear_to_srgb, srgb_to_linear};

/// Noise and the misses of a statistical reference are scattered, and do not fill a square of this side.
const SIDE: u32 = 4;
/// A step of this many 8-bit sRGB codes is easy to see at any brightness.
pub(super) const CODES: f64 = 10.0;

/// A block in which every pixel is off by over [`CODES`], and by more than its bound.
///
/// `largest` is the pair's largest error.
pub(super) fn find(threshold: &Threshold<'_>, largest: f64) -> Option<Rect> {
    // Codes are narrowest at black.
    let least = srgb_to_linear(CODES / 255.0);
    if largest <= least {
        return None;
    }
    let pair = &threshold.pair;
    let is_off = |[x, y]: [u32; 2]| {
        let channel_is_off = |(found, expected): (f32, f32)| {
            let [found, expected] = [found, expected].map(|value| f64::from(value).clamp(0.0, 1.0));
            // The curve's slope at v is at most 1 / v, which spares nearly every pixel the two powers.
            (found - expected).abs() > least.max(CODES / 255.0 * found.min(expected)).max(threshold.bound_at(x, y))
                && 255.0 * (linear_to_srgb(found) - linear_to_srgb(expected)).abs() > CODES
        };
        pair.keeps(x, y) && {
            let [found, expected] = pair.pixel(x, y);
            found.into_iter().zip(expected).take(3).any(channel_is_off)
        }
    };
    // Every block holds one pixel whose column and row are both multiples of its side.
    let block_through = |[x, y]: [u32; 2]| {
        let corners = Rect::of_spans([x, y].map(|along| along.saturating_sub(SIDE - 1)..along + 1));
        corners.places().map(|[x, y]| Rect { x, y, width: SIDE, height: SIDE }).find(|block| block.places().all(is_off))
    };
    let first_in_row = |y: u32| {
        let columns = if y.is_multiple_of(SIDE) { 0..pair.size()[0] } else { 0..0 };
        columns.step_by(SIDE as usize).map(|x| [x, y]).filter(|place| is_off(*place)).find_map(block_through)
    };
    pair.rows(first_in_row).into_iter().flatten().next()
}
