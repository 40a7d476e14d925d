//! Causes that leave each pixel to itself: flips, the order of channels, alpha, gamma and gain.
//!
//! Each takes the squared error that is left, and gives its best variant.

use super::case::{Case, Fit, TIE};
use super::motion::tent;
use super::step::{Step, Warp};
use crate::compare::cause::Cause;
use crate::compare::pair::{Pixel, squared_error};
use crate::image::{linear_to_srgb, srgb_to_linear};
use std::array::from_fn;
use std::ops::RangeInclusive;

/// The power that the sRGB curve is close to.
const SRGB_GAMMA: f64 = 2.2;
/// A gamma of 2.2 applied twice over gives 4.84. Beyond that, a power only imitates a flat picture.
const EXPONENTS: RangeInclusive<f64> = 0.2..=5.0;

/// The variant that removes the most error, or the first of those that tie.
fn best<T>(variants: impl IntoIterator<Item = T>, share: impl Fn(&T) -> f64) -> Option<(T, f64)> {
    let scored = variants.into_iter().map(|variant| (share(&variant), variant)).filter(|(share, _)| share.is_finite());
    scored.reduce(|best, next| if next.0 > best.0 + TIE { next } else { best }).map(|(share, variant)| (variant, share))
}

/// The best fit among `variants`. `change` makes a new pixel of the model from the old one and the image's.
fn best_change<T: Copy + Sync + 'static>(
    case: &Case<'_>,
    error: f64,
    variants: impl IntoIterator<Item = T>,
    change: impl Fn(&T, Pixel, Pixel) -> Pixel + Sync + 'static,
    cause: impl FnOnce(T) -> Cause,
) -> Option<Fit> {
    let predict = |variant: &T, x: u32, y: u32| change(variant, case.expected.at(x, y), case.image.at(x, y));
    let (variant, share) = best(variants, |variant| 1.0 - case.error_of(|x, y| predict(variant, x, y)) / error)?;
    Some(Fit::new(cause(variant), share, Step::Pointwise(Box::new(move |pixel, found| change(&variant, pixel, found)))))
}

fn recoloured([r, g, b, alpha]: Pixel, change: impl Fn(f32) -> f32) -> Pixel {
    [change(r), change(g), change(b), alpha]
}

pub(super) fn flip(case: &Case<'_>, error: f64) -> Option<Fit> {
    let step = |flips: [bool; 2]| {
        let scale = flips.map(|flip| if flip { -1.0 } else { 1.0 });
        Step::Warp(Warp { scale, ..Warp::none(case.pair.size()) }, tent())
    };
    let (flips @ [horizontal, vertical], share) = best([[false, true], [true, false], [true, true]], |&flips| {
        let flipped = case.model.window_with(&step(flips), case.image.area);
        1.0 - case.error_of(|x, y| flipped.at(x, y)) / error
    })?;
    Some(Fit::new(Cause::Flip { horizontal, vertical }, share, step(flips)))
}

pub(super) fn channel_order(case: &Case<'_>, error: f64) -> Option<Fit> {
    // The cost of reading each channel of the image as each of the model, which prices all 24 orders in one pass.
    let costs: [f64; 16] = case.sum(|x, y| {
        let [found, expected] = case.pixels(x, y);
        from_fn(|n| f64::from(found[n / 4]) - f64::from(expected[n % 4])).map(|error| error * error)
    });
    let alpha_moves = case.pair.image.has_alpha();
    let orders = (0..256).map(|digits: usize| from_fn(|channel| digits >> (2 * channel) & 3)).rev();
    let orders =
        orders.filter(|order: &[usize; 4]| (0..4).all(|c| order.contains(&c)) && (alpha_moves || order[3] == 3));
    let (order, _) = best(orders, |order| 1.0 - (0..4).map(|c| costs[4 * c + order[c]]).sum::<f64>() / error)?;
    best_change(case, error, [order], |order, pixel, _| order.map(|c| pixel[c]), |order| Cause::ChannelOrder { order })
}

pub(super) fn alpha(case: &Case<'_>, error: f64) -> Option<Fit> {
    let (image_has, reference_has) = (case.pair.image.has_alpha(), case.pair.reference.has_alpha());
    let powers: &[i32] = match (image_has, reference_has) {
        (false, false) => return None,
        (true, true) => &[-1, 1],
        _ => &[0, -1, 1],
    };
    let change = move |&(power, hidden): &(i32, bool), pixel: Pixel, found: Pixel| {
        let alpha = if reference_has { pixel[3] } else { found[3] };
        let [r, g, b, _] = match power {
            -1 if alpha > 0.0 => recoloured(pixel, |value| value / alpha),
            -1 if hidden => found,
            1 => recoloured(pixel, |value| value * alpha),
            _ => pixel,
        };
        [r, g, b, if image_has { alpha } else { 1.0 }]
    };
    // Straight alpha may hide any colour under a transparent pixel. That excuses those pixels only if the visible
    // ones are far closer, or it would excuse noise too.
    let [hidden, hidden_error, visible_error] = case.sum(|x, y| {
        let (pixel, found) = (case.expected.at(x, y), case.image.at(x, y));
        let error = case.miss(x, y, change(&(-1, false), pixel, found));
        if pixel[3] <= 0.0 { [1.0, error, 0.0] } else { [0.0, 0.0, error] }
    });
    let hides = 10.0 * visible_error * hidden < hidden_error * (case.domain.count() - hidden);
    best_change(case, error, powers.iter().map(|&power| (power, hides)), change, |(power, _)| Cause::Alpha { power })
}

/// `curve` on the colour as it is stored, or on the `straight` colour. Negative light is mirrored.
fn curved(pixel: Pixel, straight: bool, curve: impl Fn(f64) -> f64) -> Pixel {
    let alpha = if straight && pixel[3] > 0.0 { pixel[3] } else { 1.0 };
    recoloured(pixel, |value| (curve(f64::from(value / alpha).abs()) as f32).copysign(value) * alpha)
}

/// Whether a curve is tried on the straight colour: that makes a difference only where there is alpha.
fn straightness(case: &Case<'_>) -> impl Iterator<Item = bool> {
    [false, true].into_iter().take(1 + usize::from(case.pair.reference.has_alpha()))
}

pub(super) fn srgb(case: &Case<'_>, error: f64) -> Option<Fit> {
    let [found, expected] =
        case.sum(|x, y| case.pixels(x, y).map(|pixel| pixel[..3].iter().map(|v| f64::from(v.clamp(0.0, 1.0))).sum()));
    // Encoding brightens everything below 1, so the way is known before any power is taken.
    let (curve, exponent): (fn(f64) -> f64, _) =
        if found > expected { (linear_to_srgb, SRGB_GAMMA.recip()) } else { (srgb_to_linear, SRGB_GAMMA) };
    let change = move |&straight: &bool, pixel, _| curved(pixel, straight, curve);
    best_change(case, error, straightness(case), change, |_| Cause::Gamma { exponent })
}

/// Whether a value of the image may have been clamped, and so says nothing about a factor or a power.
fn is_clipped(case: &Case<'_>, found: Pixel, channel: usize) -> bool {
    case.model.clips && found[channel] >= found[3]
}

/// With x the logarithm of a value of the model and y that of the image, the sums of 1, x, y, x x and x y. An error
/// in a logarithm is relative, so they are weighted.
fn logarithm_sums(case: &Case<'_>, straight: bool) -> [f64; 5] {
    case.sum(|x, y| {
        let (found, expected) = (case.image.at(x, y), case.expected.at(x, y));
        let alpha = if straight { expected[3] } else { 1.0 };
        let usable = (0..3).filter(|&c| found[c].min(expected[c]).min(alpha) > 0.0 && !is_clipped(case, found, c));
        usable.fold([0.0; 5], |sums, c| {
            let [to, from] = [found[c], expected[c]].map(|value| f64::from(libm::logf(value / alpha)));
            let weight = f64::from(found[c]) * f64::from(expected[c]);
            let terms = [1.0, from, to, from * from, from * to];
            from_fn(|n| sums[n] + weight * terms[n])
        })
    })
}

fn powered(pixel: Pixel, straight: bool, exponent: f64) -> Pixel {
    curved(pixel, straight, |value| libm::powf(value as f32, exponent as f32).into())
}

pub(super) fn power(case: &Case<'_>, error: f64) -> Option<Fit> {
    let variants = straightness(case).map(|straight| {
        // A line through the origin in logarithms.
        let [.., xx, xy] = logarithm_sums(case, straight);
        (straight, xy / xx)
    });
    let variants = variants.filter(|(_, exponent)| EXPONENTS.contains(exponent));
    let change = |&(straight, exponent): &(bool, f64), pixel, _| powered(pixel, straight, exponent);
    best_change(case, error, variants, change, |(_, exponent)| Cause::Gamma { exponent })
}

/// A power and then a gain. One may undo much of the other, so that neither is found alone.
///
/// `stretched` is the share of the error that a straight line through the tones removes.
pub(super) fn power_and_gain(case: &Case<'_>, error: f64, stretched: f64) -> Option<Fit> {
    let variants = straightness(case).map(|straight| {
        // Any line in logarithms.
        let [count, x, y, xx, xy] = logarithm_sums(case, straight);
        let exponent = (count * xy - x * y) / (count * xx - x * x);
        (straight, exponent, libm::exp((y - exponent * x) / count))
    });
    // A pixel of the model before, between and after the two changes.
    let stages = |&(straight, exponent, factor): &(bool, f64, f64), pixel: Pixel| {
        let between = powered(pixel, straight, exponent);
        [pixel, between, recoloured(between, |value| value * factor as f32)]
    };
    let variants = variants.filter(|(_, exponent, _)| EXPONENTS.contains(exponent));
    let (variant @ (_, exponent, factor), share) =
        best(variants, |variant| 1.0 - case.error_of(|x, y| stages(variant, case.expected.at(x, y))[2]) / error)?;
    // Two numbers can imitate an offset or a loss of contrast, so the curve must fit far better than the line.
    if 2.0 * (1.0 - share) >= 1.0 - stretched {
        return None;
    }
    // They can also imitate the steeper edges of aliasing, in part. That leaves the mean as it was.
    if share < 0.95 && case.bias() < 0.1 {
        return None;
    }
    // The two divide the share by how far each moves the picture.
    let [by_power, by_gain] = case.sum(|x, y| {
        let [before, between, after] = stages(&variant, case.expected.at(x, y));
        [squared_error(between, before), squared_error(after, between)]
    });
    let step = Step::Pointwise(Box::new(move |pixel, _| stages(&variant, pixel)[2]));
    let partner = Some((Cause::Gain { factor }, by_gain / (by_power + by_gain)));
    Some(Fit { partner, ..Fit::new(Cause::Gamma { exponent }, share, step) })
}

pub(super) fn gain(case: &Case<'_>, error: f64) -> Option<Fit> {
    let [along, across] = case.sum(|x, y| {
        let (found, expected) = (case.image.at(x, y), case.expected.at(x, y).map(f64::from));
        (0..3).filter(|&c| !is_clipped(case, found, c)).fold([0.0; 2], |[along, across], c| {
            [along + expected[c] * f64::from(found[c]), across + expected[c] * expected[c]]
        })
    });
    let factor = along / across;
    // Weights that do not add up to 1 scale alpha along with the colour.
    let change = move |&alpha_too: &bool, pixel: Pixel, _| {
        let scaled = |value: f32| value * factor as f32;
        if alpha_too { pixel.map(scaled) } else { recoloured(pixel, scaled) }
    };
    best_change(case, error, [false, true], change, |_| Cause::Gain { factor })
}
