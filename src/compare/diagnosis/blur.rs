//! Fits another filter: the best one that is symmetric and keeps flat areas, be it wider or narrower.

use super::case::{Case, Fit, TIE};
use super::raster::{AXES, Raster};
use super::step::{BLUR_REACH, Step, blurs, mixed};
use crate::compare::cause::Cause;
use crate::compare::pair::{errors, squared_error};

/// Chance lets each fitted weight explain one pixel, so with fewer pixels than this it would find blur in noise.
const LEAST_PIXELS: f64 = 48.0;
/// Filters of the usual radius look this far past the border.
const MARGIN: [u32; 2] = [2; 2];
/// Aliasing steepens edges too, so sharpening imitates part of it. A narrower filter is named if it explains the first
/// of these shares and leaves little, or the second. A box in place of Mitchell's filter reaches the first.
const LEAST_SHARPER: [f64; 2] = [0.4, 0.5];
/// Little is this part of the picture's own detail. On the built-in scenes and on photographs, a box that shrinks
/// leaves about 0.03 and a tent that is not widened leaves 0.15 and more.
const LITTLE: f64 = 0.12;

pub(super) fn fit(case: &Case<'_>) -> Option<Fit> {
    let (model, inner) = (case.surroundings([BLUR_REACH; 2]), case.domain.inside(MARGIN));
    let [inner_error] = inner.sum(|x, y| [case.miss(x, y, model.at(x, y))]);
    // An error that lies almost wholly on the border comes from a border rule, and not from a filter's width.
    if inner.count() < LEAST_PIXELS || inner_error < 0.1 * case.error() {
        return None;
    }

    let basis = blurs(&model);
    let (weights, _) = inner.least_squares(|x, y| {
        let change = |picture: &Raster| errors([picture.at(x, y), model.at(x, y)]);
        (basis.each_ref().map(change), change(&case.image))
    });
    let filtered = mixed(&model, &basis, weights, model.area);
    let [after, before] = inner.sum(|x, y| {
        let steps = |picture: &Raster| AXES.map(|step| squared_error(picture.beside(x, y, step), picture.at(x, y)));
        [&filtered, &model].map(|picture| steps(picture).iter().sum())
    });
    // A flat picture has nothing to blur.
    let contrast = Some((after / before).sqrt()).filter(|contrast| contrast.is_finite())?;
    let fit = case.spatial_fit(Cause::Blur { contrast }, Step::Filter(weights), MARGIN, &filtered);
    // A filter can imitate a loss of contrast in a fine pattern, but then the plain loss fits far better.
    let beats_tones = 1.0 - fit.share <= 2.0 * (1.0 - case.tones().stretched) + TIE;
    // It can also fade a thin thing that is missing, but it only moves the light about.
    let keeps_light = case.bias() < 0.8;
    let leaves_little = || {
        let mean = model.local_mean();
        let [detail] = inner.sum(|x, y| [squared_error(model.at(x, y), mean.at(x, y))]);
        (1.0 - fit.share) * inner_error < LITTLE * detail
    };
    let is_filter = contrast < 1.0 || fit.share >= LEAST_SHARPER[1] || fit.share >= LEAST_SHARPER[0] && leaves_little();
    (beats_tones && keeps_light && is_filter).then_some(fit)
}
