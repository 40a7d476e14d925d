//! Decides whether one picture was filtered in sRGB codes, and the other in light.
//!
//! The curve is concave, so a mean of codes is darker than the mean of their light (Jensen's inequality), and the more
//! so the more they differ. The reference does not record the detail within a pixel, so the mistake cannot be repeated.
//! It is known by its traces.

use super::case::Case;
use super::raster::{Raster, plus};
use crate::compare::pair::{Pixel, dot};
use crate::image::{linear_to_srgb, srgb_to_linear};
use std::array::from_fn;

/// The negative lobes of a Lanczos filter brighten some pixels, by up to a quarter of the error.
const LEAST_SHARE: f64 = 0.7;
/// A tone curve is fitted as this many straight pieces.
const PIECES: usize = 24;

/// Whether the codes were averaged in the reference, and the share of the tile's error that it accounts for.
///
/// `exact` is the share that a cause may leave and yet be the whole story.
pub(super) fn fit(case: &Case<'_>, exact: f64) -> Option<(bool, f64)> {
    let model = case.surroundings([0; 2]);
    let [net] =
        case.sum(|x, y| [colour(case.image.at(x, y)).iter().zip(colour(model.at(x, y))).map(|(a, b)| a - b).sum()]);
    let in_reference = net > 0.0;
    let (dark, light) = if in_reference { (&model, &case.image) } else { (&case.image, &model) };
    let squares = case.error();
    // A blur takes light from thin lines too, but gives it to their neighbours.
    if case.bias() < 0.25 {
        return None;
    }

    // Nothing is darker than a mean of black and white.
    let [outside] = case.sum(|x, y| {
        let (dark, light) = (colour(dark.at(x, y)), colour(light.at(x, y)));
        let apart = from_fn(|c| dark[c] - dark[c].max(mixed_in_codes(light[c], 0.0, light[c].max(1.0))).min(light[c]));
        [dot(apart, apart) + f64::from(case.image.at(x, y)[3] - model.at(x, y)[3]).powi(2)]
    });
    let share = 1.0 - outside / squares;
    if share < LEAST_SHARE {
        return None;
    }

    let edges = Raster::from_fn(light.area, |x, y| darkening_of_edges(light, x, y));
    let terms = |x: u32, y: u32| {
        let (dark, light) = (colour(dark.at(x, y)), colour(light.at(x, y)));
        ([colour([1.0; 4]), light, colour(edges.at(x, y))], from_fn(|c| dark[c] - light[c]))
    };
    let fitted = |used: [f64; 3]| {
        case.domain.least_squares(|x, y| {
            let (basis, target) = terms(x, y);
            (from_fn::<_, 3, _>(|n| basis[n].map(|value| value * used[n])), target)
        })
    };
    let [(_, by_line), ([.., weight], by_both), (_, by_edges)] =
        [[1.0, 1.0, 0.0], [1.0; 3], [0.0, 0.0, 1.0]].map(fitted);
    let fading = fading(case, dark, light);
    // These part the built-in scenes and photographs, shrunk or enlarged in codes, from shadows and vignettes on them.
    let edges_add = if weight > 0.0 { (by_both - by_line) / (squares - by_line) } else { 0.0 };
    let edges_alone = by_edges / squares;
    let is_traced = if left_by_a_curve(case, dark, light) <= exact * squares {
        // A tone curve is the whole story, as it is for any edge between the same two colours.
        edges_add > 0.35 && edges_alone > 0.35
    } else {
        // Edges are darker; or fine patterns are, and so gain contrast; or the picture is nothing but edges.
        edges_add > 0.15 || fading < -0.3 || edges_alone > 0.3 && fading < 0.9
    };
    is_traced.then_some((in_reference, share))
}

fn colour([r, g, b, _]: Pixel) -> [f64; 4] {
    [r, g, b, 0.0].map(f64::from)
}

/// What a mix of `low` and `high` becomes in codes, if in light it is `value`.
fn mixed_in_codes(value: f64, low: f64, high: f64) -> f64 {
    if value <= low || value >= high {
        return value;
    }
    let part = (value - low) / (high - low);
    srgb_to_linear((1.0 - part) * linear_to_srgb(low) + part * linear_to_srgb(high))
}

/// The change in a pixel, if it is a mix of the darkest and the brightest of its neighbours.
fn darkening_of_edges(light: &Raster, x: u32, y: u32) -> Pixel {
    let around: [Pixel; 9] = from_fn(|n| light.beside(x, y, [n as i32 % 3 - 1, n as i32 / 3 - 1]));
    from_fn(|c| {
        let [low, high] = [f32::min, f32::max].map(|pick| around.iter().map(|pixel| pixel[c]).fold(around[0][c], pick));
        let value = f64::from(light.at(x, y)[c]);
        (mixed_in_codes(value, low.max(0.0).into(), high.into()) - value) as f32
    })
}

/// The loss of local contrast over the loss of local brightness. It is 1 under a shadow, and 0 under an offset.
fn fading(case: &Case<'_>, dark: &Raster, light: &Raster) -> f64 {
    let means = [dark, light].map(Raster::local_mean);
    let [lost, expected] = case.sum(|x, y| {
        let [dark, light, dark_mean, light_mean] =
            [dark, light, &means[0], &means[1]].map(|picture| colour(picture.at(x, y)));
        (0..3).filter(|&c| light_mean[c] > 1e-3).fold([0.0; 2], |sums, c| {
            let (detail, dimming) = (light[c] - light_mean[c], (1.0 - dark_mean[c] / light_mean[c]).clamp(0.0, 1.0));
            let lost = detail - (dark[c] - dark_mean[c]);
            plus(sums, [lost * dimming * detail, (dimming * detail).powi(2)])
        })
    });
    lost / expected
}

/// The squared error that is left by the best tone curve for each channel, whatever its shape.
fn left_by_a_curve(case: &Case<'_>, dark: &Raster, light: &Raster) -> f64 {
    let rows = case.domain.rows([[0.0; 6]; 3 * PIECES], |pieces, x, y| {
        let (dark, light) = (colour(dark.at(x, y)), colour(light.at(x, y)));
        for c in 0..3 {
            let (value, error) = (light[c], dark[c] - light[c]);
            // The pieces are narrow near black, and the last two are for light above 1.
            let piece = &mut pieces[c * PIECES + ((value.sqrt() * (PIECES - 2) as f64) as usize).min(PIECES - 1)];
            *piece = plus(*piece, [1.0, value, error, value * value, value * error, error * error]);
        }
    });
    let left = |piece: usize| {
        let [count, v, e, vv, ve, ee] = rows.iter().map(|row| row[piece]).fold([0.0; 6], plus);
        let [vv, ve, ee] = [vv - v * v / count, ve - v * e / count, ee - e * e / count];
        // An empty piece gives NaN, which `max` drops.
        (ee - if vv > 1e-12 * count { ve * ve / vv } else { 0.0 }).max(0.0)
    };
    (0..3 * PIECES).map(left).sum()
}
