//! Decides whether only the border differs, as it does between filters that clamp, mirror, repeat or pad.

use super::domain::Domain;
use super::raster::plus;
use crate::compare::cause::{Cause, Finding};
use crate::compare::pair::{dot, errors, squared_error};
use crate::compare::threshold::Threshold;
use crate::image::Rect;

/// Enlarging 8 times under a kernel of radius 4 carries the border rule this many pixels in.
const DEEPEST: usize = 32;
/// The usual kernels reach this deep unless they enlarge a great deal. A deeper border has room for whole objects.
const SHALLOW: usize = 4;
/// The mean squared error must be this many times higher on the border than within. A zoom or a vignette, which grow
/// toward the border, stay below it.
const LEAST_CONTRAST: f64 = 50.0;
/// A render's own misses may put this fraction of the pixels within over the tolerance.
const STRAY_PIXELS: f64 = 0.01;

pub(super) fn find(threshold: &Threshold<'_>) -> Option<Finding> {
    let pair = &threshold.pair;
    let (size @ [width, height], domain) = (pair.size(), Domain { pair, area: pair.inner() });
    let depth = |x: u32, y: u32| x.min(y).min(width - 1 - x).min(height - 1 - y);
    let is_over = |x: u32, y: u32| threshold.colour_excess(pair.pixel(x, y), x, y) > 0.0;

    // At each depth: the pixels, those that are over, and their error.
    let rows = domain.rows([[0.0; 3]; DEEPEST + 1], |rings, x, y| {
        let (beyond, ring) = (error_beyond(threshold, x, y), &mut rings[(depth(x, y) as usize).min(DEEPEST)]);
        *ring = plus(*ring, [1.0, f64::from(u8::from(beyond > 0.0 && is_over(x, y))), beyond]);
    });
    let rings: Vec<[f64; 3]> =
        (0..=DEEPEST).map(|depth| rows.iter().map(|row| row[depth]).fold([0.0; 3], plus)).collect();
    let parted =
        |depth: usize| [&rings[..depth], &rings[depth..]].map(|rings| rings.iter().copied().fold([0.0; 3], plus));
    let depths = || 1..=DEEPEST.min(width.min(height) as usize / 4);
    // The least depth past which no pixel is over, or else past which there are only strays.
    let is_clean = |depth: &usize| parted(*depth)[1][1] == 0.0;
    let is_nearly_clean = |depth: &usize| {
        let [[_, border_over, border_error], [pixels, over, error]] = parted(*depth);
        over <= (STRAY_PIXELS * pixels).min(border_over / 4.0) && error <= 0.05 * border_error
    };
    let deep = depths().find(is_clean).or_else(|| depths().find(is_nearly_clean))?;
    let [[border_pixels, _, border_error], [pixels, _, error]] = parted(deep);
    if !(border_error > error && border_error * pixels > LEAST_CONTRAST * error * border_pixels) {
        return None;
    }

    // A block that lies on the border is no border rule, which acts all along a side.
    let within = Rect::whole(size).inset([deep as u32; 2]);
    let over: Vec<[u32; 2]> =
        domain.area.places().filter(|&[x, y]| !within.holds(x, y) && domain.holds(x, y) && is_over(x, y)).collect();
    let spanned = axes_spanned(&over, size);
    // Where the picture is smooth, few of the pixels that a rule changes are over. It still shows in the others.
    let outermost = rings.iter().position(|[pixels, ..]| *pixels > 0.0)?;
    let is_changed = |&[x, y]: &[u32; 2]| {
        depth(x, y) as usize == outermost
            && domain.holds(x, y)
            && error_beyond(threshold, x, y) * pixels > LEAST_CONTRAST * error
    };
    let changed: Vec<[u32; 2]> = domain.area.places().filter(is_changed).collect();
    let is_faint = 2.0 * changed.len() as f64 > rings[outermost][0] && axes_spanned(&changed, size) == 2;
    // On one side alone, it must be no more than the picture changes there, or a painted line would count.
    let change = over.iter().map(|&[x, y]| {
        let inward = |axis: usize, place: u32| place.clamp(within.span(axis).start, within.span(axis).end - 1);
        squared_error(pair.pixel(x, y)[1], pair.patched(inward(0, x), inward(1, y))[1])
    });
    let change: f64 = change.sum();
    // A deep rule either changes most of the outermost pixels, as padding does, or only weighs the picture anew.
    let is_all_round = 2.0 * rings[outermost][1] > rings[outermost][0];
    let is_rule = deep <= SHALLOW || (is_all_round || border_error < 0.05 * change) && is_enlarged(domain, deep);
    (is_rule && (spanned == 2 || spanned == 1 && border_error < change || is_faint && !over.is_empty()))
        .then(|| Finding::new(Cause::Border { width: deep as u32 }, border_error / (border_error + error)))
}

/// The squared error of a pixel, beyond rounding and the bound.
fn error_beyond(threshold: &Threshold<'_>, x: u32, y: u32) -> f64 {
    let pixels = threshold.pair.pixel(x, y);
    let beyond = |(channel, error): (usize, f64)| {
        (error.abs() - threshold.rounding(pixels, channel) - threshold.bound_at(x, y)).max(0.0).powi(2)
    };
    errors(pixels).into_iter().enumerate().filter(|(_, error)| *error != 0.0).map(beyond).sum()
}

/// Along how many axes the `places` stretch over half of an image of `size`.
fn axes_spanned(places: &[[u32; 2]], size: [u32; 2]) -> usize {
    let extent = places.iter().copied().map(Rect::of_pixel).reduce(Rect::joined);
    extent.map_or(0, |extent| (0..2).filter(|&axis| 2 * extent.span(axis).len() as u32 > size[axis]).count())
}

/// Whether the error is as smooth as an enlargement that carries a rule so `deep` makes it. The moiré in the outer
/// rings of a zone plate is not.
fn is_enlarged(domain: Domain<'_>, deep: usize) -> bool {
    // Under a kernel of radius 4 or less, this is at most half an old pixel.
    let lag = (deep as u32 / 8).max(1);
    let error = |x, y| if domain.holds(x, y) { errors(domain.pair.pixel(x, y)) } else { [0.0; 4] };
    let [shared, all] = domain.sum(|x, y| {
        let here = error(x, y);
        [(dot(here, error(x + lag, y)) + dot(here, error(x, y + lag))) / 2.0, dot(here, here)]
    });
    shared > 0.3 * all
}
