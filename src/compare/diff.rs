//! Draws the signed difference of two images, with its scale in a strip below it.
//!
//! A pixel of the picture is where it is in the images. Brightness goes with the square root of the error, so that
//! one large error does not hide all the small ones. Orange and blue stay apart in the common colour blindnesses.

use super::lettering::{self, ADVANCE, HEIGHT};
use super::pair::{Pair, errors};
use crate::image::{Image, Rect, srgb_to_linear};
use crate::limits;
use crate::parallel;

type Colour = [f32; 3];

const NOT_FINITE: Colour = [0.0, 1.0, 0.0];
const PAPER: Colour = [0.05; 3];
const INK: Colour = [1.0; 3];
/// The colours in sRGB, at even steps from the most negative error to the most positive.
const STOPS: [[f64; 3]; 5] =
    [[0.70, 0.90, 1.00], [0.10, 0.40, 0.90], [0.0, 0.0, 0.0], [0.85, 0.35, 0.05], [1.00, 0.90, 0.60]];
/// The number of shades on each side of zero.
const SHADES: usize = 255;

/// The strip is laid out in dots, each a square of pixels. This is the width of its longest label with a gap.
const LABEL: usize = 10 * ADVANCE;
const MARGIN: usize = 2;
const BAR: usize = 5;
/// From the top: margin, bar, tick, gap, labels, margin.
const STRIP: usize = MARGIN + BAR + 2 + HEIGHT + MARGIN;

/// `window` lies in both images, and `largest` is their largest finite error. What is not compared stays grey.
pub(super) fn draw(pair: &Pair<'_>, window: Rect, largest: f64) -> Image {
    let (columns, rows) = (window.width as usize, window.height as usize);
    let width = columns.max(3 * LABEL);
    // Larger dots stay legible when a wide picture is shown reduced.
    let dot = if width < 6 * LABEL { 1 } else { (width / (6 * LABEL)).clamp(2, 8) };
    // At the limits of an image, the strip takes the place of the last rows.
    let height = (rows + STRIP * dot).min(limits::SIDE.most as usize).min(limits::PIXELS.most as usize / width);

    let palette: Vec<Colour> = (0..=2 * SHADES).map(|shade| ramp(shade as f64 / (2 * SHADES) as f64)).collect();
    let mut pixels = vec![PAPER; width * height];
    let (picture, strip) = pixels.split_at_mut((height - STRIP * dot) * width);
    parallel::for_each(picture.chunks_exact_mut(width).enumerate(), |(y, row)| {
        let y = window.y + y as u32;
        for (x, pixel) in (window.x..).zip(&mut row[..columns]).filter(|(x, _)| pair.keeps(*x, y)) {
            let errors = errors(pair.pixel(x, y));
            let worst = errors.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            let place = if worst == 0.0 { 0.0 } else { (worst.abs() / largest).sqrt().copysign(worst) };
            let shade = ((place + 1.0) * SHADES as f64).round() as usize;
            *pixel = if worst.is_finite() { palette[shade] } else { NOT_FINITE };
        }
    });
    draw_scale(strip, width, dot, largest);
    Image::from_rgb(width as u32, height as u32, pixels.into_flattened()).expect("the size is within the limits")
}

/// The colour at `place`, from 0 to 1 along the stops.
fn ramp(place: f64) -> Colour {
    let along = place * (STOPS.len() - 1) as f64;
    let before = (along as usize).min(STOPS.len() - 2);
    let (from, to) = (STOPS[before], STOPS[before + 1]);
    std::array::from_fn(|c| srgb_to_linear(from[c] + (to[c] - from[c]) * (along - before as f64)) as f32)
}

fn draw_scale(strip: &mut [Colour], width: usize, dot: usize, largest: f64) {
    let mut paint = |[x, y]: [usize; 2], colour: Colour| {
        (y * dot..(y + 1) * dot).for_each(|y| strip[y * width + x * dot..][..dot].fill(colour));
    };
    let length = width / dot - 2 * MARGIN;
    for x in 0..length {
        let colour = ramp(x as f64 / (length - 1) as f64);
        (0..BAR).for_each(|y| paint([MARGIN + x, MARGIN + y], colour));
    }
    let places: &[f64] = if length > 6 * LABEL - 3 * MARGIN { &[-1.0, -0.5, 0.0, 0.5, 1.0] } else { &[-1.0, 0.0, 1.0] };
    for &place in places {
        let tick = ((place + 1.0) / 2.0 * (length - 1) as f64).round() as usize;
        paint([MARGIN + tick, MARGIN + BAR], INK);
        let value = place * place.abs() * largest + 0.0;
        let label = format!("{}{}", if value > 0.0 { "+" } else { "" }, lettering::short(value));
        let span = label.len() * ADVANCE - 1;
        let left = MARGIN + tick.saturating_sub(span / 2).min(length - span);
        lettering::dots(&label).for_each(|[x, y]| paint([left + x, MARGIN + BAR + 2 + y], INK));
    }
}
