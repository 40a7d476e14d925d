//! Fits another filter: the best one that is symmetric and keeps flat areas, be it wider or narrower.

use super::raster::{Raster, add, least_squares, squared_error};
use super::{Case, Fit, TIE};
use crate::compare::cause::Cause;
use crate::compare::pair::errors;

/// Chance lets each fitted weight explain one pixel, so with fewer pixels than this it would find blur in noise.
const LEAST_PIXELS: f64 = 48.0;
/// Filters of the usual radius look this far past the border.
const MARGIN: usize = 2;

pub(super) fn fit(case: &Case<'_>) -> Option<Fit> {
    let (model, margin) = (case.shown_model(), case.margin_for([MARGIN; 2]));
    let [inner_error] = model.sum(margin, |x, y| [case.miss(x, y, model.at(x, y))]);
    // An error that lies almost wholly on the border comes from a border rule, and not from a filter's width.
    if model.count(margin) < LEAST_PIXELS || inner_error < 0.1 * case.error() {
        return None;
    }

    // Mixed with the model itself, these make any symmetric 3x3 filter, and come close to wider ones.
    let (centre, sides) = (vec![(0, 1.0)], vec![(-1, 0.5), (1, 0.5)]);
    let basis = [
        model.filtered(&sides, &centre),
        model.filtered(&centre, &sides),
        model.filtered(&sides, &sides),
        model.smoothed(1.0),
        model.smoothed(2.0),
        model.smoothed(4.0),
    ];
    let weights = least_squares(&model, margin, |x, y| {
        let change = |picture: &Raster| errors([picture.at(x, y), model.at(x, y)]);
        (basis.each_ref().map(change), change(&case.image))
    });
    let filtered = Raster::from_fn(model.size, |x, y| {
        let here = model.at(x, y);
        basis
            .iter()
            .zip(weights)
            .fold(here, |sum, (picture, weight)| add(sum, add(picture.at(x, y), here, -1.0), weight as f32))
    });

    let [after, before] = model.sum(margin, |x, y| {
        let steps =
            |picture: &Raster| [[1, 0], [0, 1]].map(|step| squared_error(picture.beside(x, y, step), picture.at(x, y)));
        [&filtered, &model].map(|picture| steps(picture).iter().sum())
    });
    let fit = case.spatial_fit(Cause::Blur { contrast: (after / before).sqrt() }, margin, filtered);
    // A filter can imitate a loss of contrast in a fine pattern, but then the plain loss fits far better.
    (1.0 - fit.share <= 2.0 * (1.0 - case.tones().stretched) + TIE).then_some(fit)
}
