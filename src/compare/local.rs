//! Finds the box of a local fault: a small part of the picture that holds nearly all of its error.

use super::pair::errors;
use super::threshold::Threshold;
use crate::image::Rect;
use std::array::from_fn;

/// A box is local up to this fraction of the picture: a quarter, with the fringe that a filter adds to it.
const MOST_AREA: f64 = 0.3;
/// It holds at least this share of the squared error of the pixels that are over.
const LEAST_SHARE: f64 = 0.9;
/// A box is drawn around the pixels that are over at all, and around those with each of these parts of the largest error.
///
/// The higher levels leave out a render's own scattered misses.
const LEVELS: [f64; 6] = [0.0, 1.0 / 32.0, 1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0, 1.0 / 2.0];
/// A fault's faint fringe may make its box this many times as large.
const FRINGE: usize = 2;

type Boxes = [Option<Rect>; LEVELS.len()];

/// `largest` is the pair's largest error, and the colours must be finite.
pub(super) fn find(threshold: &Threshold<'_>, largest: f64) -> Option<Rect> {
    let pair = &threshold.pair;
    // The columns that are over in a row, each with its part of the largest error. Other channels have their own
    // units, and count in full.
    let over = |y: u32| {
        pair.columns(y).filter_map(move |x| {
            let pixels = pair.pixel(x, y);
            if threshold.shared.iter().any(|channel| threshold.channel_excess(channel, x, y) > 0.0) {
                return Some((x, 1.0));
            }
            let part = errors(pixels).map(f64::abs).into_iter().fold(0.0, f64::max) / largest;
            (threshold.colour_excess(pixels, x, y) > 0.0).then_some((x, part))
        })
    };
    let joined = |a: Boxes, b: Boxes| from_fn(|level| a[level].into_iter().chain(b[level]).reduce(Rect::joined));
    let boxes_of_row = |y: u32| {
        let pixel = |(x, part): (u32, f64)| LEVELS.map(|level| (part >= level).then_some(Rect::of_pixel([x, y])));
        over(y).map(pixel).fold(Boxes::default(), joined)
    };
    let boxes = pair.rows(boxes_of_row).into_iter().fold(Boxes::default(), joined);
    let is_small = |area: &Rect| area.pixels() as f64 <= MOST_AREA * pair.inner().pixels() as f64;
    boxes.into_iter().flatten().find(is_small)?;

    let rows: Vec<[f64; LEVELS.len()]> = pair.rows(|y| {
        over(y).fold([0.0; LEVELS.len()], |sums, (x, part)| {
            let holds = |level: usize| boxes[level].is_some_and(|area| area.holds(x, y));
            from_fn(|level| sums[level] + if holds(level) { part * part } else { 0.0 })
        })
    });
    let held = |level: usize| rows.iter().map(|row| row[level]).sum::<f64>();
    let core = boxes[(0..LEVELS.len()).rfind(|level| held(*level) >= LEAST_SHARE * held(0))?].filter(is_small)?;
    boxes.into_iter().flatten().find(|area| is_small(area) && area.pixels() <= FRINGE * core.outset([2; 2]).pixels())
}
