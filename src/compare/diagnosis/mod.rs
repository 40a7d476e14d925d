//! Finds out why an image differs from its reference, by making the same mistakes on purpose.
//!
//! Each cause is fitted: it is applied to a model, at first the reference, with the parameters that bring the model
//! closest to the image. The fit that removes the most squared error is kept, and the search goes on with what is
//! left, so two mistakes at once are both named. What remains at the end may be noise.

mod blur;
mod noise;
mod pointwise;
mod raster;
mod shift;

use super::cause::{Cause, Finding};
use super::pair::{self, Pair, Pixel};
use raster::{Raster, squared_error};
use rayon::prelude::*;

/// Larger images are diagnosed in a window of this side. It has pixels to spare for the few numbers that are fitted.
const WINDOW: u32 = 1024;
const MOST_CAUSES: usize = 3;
/// A fit must remove this share of the error that is left. Chance gives a few parameters far less.
const LEAST_STEP: f64 = 0.2;
/// Less than this share of the whole error is not worth a line.
const LEAST_FINDING: f64 = 0.02;
/// A diagnosis must account for this share of the error, since a gain explains half of any darkened half.
const LEAST_TOTAL: f64 = 0.75;
/// The same where it starts with a shift or a blur, whose effect on aliased detail no resampling can imitate.
const LEAST_SPATIAL_TOTAL: f64 = 0.4;
/// Shares this close are a tie, which goes to the simpler cause. Rounding to 8 bits moves them about this much.
const TIE: f64 = 0.002;

/// The search so far.
struct Case<'a> {
    pair: &'a Pair<'a>,
    /// The window's top left corner in the reference.
    corner: [u32; 2],
    image: Raster,
    /// The reference with the causes found so far. It is not clamped, so that a gain can bring highlights back.
    model: Raster,
}

/// A cause with its parameters, and what it does.
struct Fit {
    cause: Cause,
    /// The share that it removes of the error that was left.
    share: f64,
    outcome: Outcome,
}

enum Outcome {
    Model(Raster),
    /// A flip is undone in the image, which can be done at any stage even though the model is only a window.
    Image(Raster),
}

/// The images must be finite and of one size.
pub(super) fn diagnose(pair: &Pair<'_>) -> Vec<Finding> {
    let mut case = Case::new(pair);
    let (mut findings, mut left) = (Vec::<Finding>::new(), 1.0);
    while findings.len() < MOST_CAUSES && left >= LEAST_FINDING && case.error() > 0.0 {
        let is_new = |fit: &Fit| findings.iter().all(|finding| finding.cause().name() != fit.cause.name());
        let Some(fit) = case.best_fit(is_new).filter(|fit| fit.share * left >= LEAST_FINDING) else { break };
        findings.push(Finding::new(fit.cause, fit.share * left));
        left *= 1.0 - fit.share;
        match fit.outcome {
            Outcome::Model(model) => case.model = model,
            Outcome::Image(image) => case.image = image,
        }
    }
    if let Some((cause, share)) = noise::fit(&case).filter(|(_, share)| share * left >= LEAST_FINDING) {
        // Aliased detail that a shift or a blur has changed also looks like noise, so noise must lead by far.
        let leads = findings.first().is_some_and(|first| share * left > 2.0 * first.explains());
        findings.insert(if leads { 0 } else { findings.len() }, Finding::new(cause, share * left));
    }
    let spatial = matches!(findings.first().map(Finding::cause), Some(Cause::Shift { .. } | Cause::Blur { .. }));
    if findings.iter().map(Finding::explains).sum::<f64>() < if spatial { LEAST_SPATIAL_TOTAL } else { LEAST_TOTAL } {
        findings.clear();
    }
    findings
}

impl<'a> Case<'a> {
    fn new(pair: &'a Pair<'a>) -> Self {
        let size = pair.size().map(|side| side.min(WINDOW));
        let corner @ [left, top] = worst_window(pair, size);
        let size = size.map(|side| side as usize);
        let image = Raster::from_fn(size, |x, y| pair.pixel(left + x as u32, top + y as u32)[0]);
        let model = Raster::from_fn(size, |x, y| pair::read(pair.reference, left + x as u32, top + y as u32));
        Self { pair, corner, image, model }
    }

    /// A pixel of a model as it would be compared.
    fn shown(&self, pixel: Pixel) -> Pixel {
        if self.pair.clamps() { pair::clamped(pixel) } else { pixel }
    }

    /// The squared error that would be left if the model were `predict(x, y)`, away from a `margin` at the borders.
    fn error_of(&self, margin: [usize; 2], predict: impl Fn(usize, usize) -> Pixel + Sync) -> f64 {
        self.image.sum(margin, |x, y| [squared_error(self.image.at(x, y), self.shown(predict(x, y)))])[0]
    }

    fn error(&self) -> f64 {
        self.error_of([0, 0], |x, y| self.model.at(x, y))
    }

    /// The fit of a cause that moves values between pixels. Near the borders it brings in what the reference does
    /// not show, so it is judged away from them, and they are left out of the rest of the search.
    fn spatial_fit(&self, cause: Cause, margin: [usize; 2], model: &Raster) -> Fit {
        let before = self.error_of(margin, |x, y| self.model.at(x, y));
        let share = 1.0 - self.error_of(margin, |x, y| model.at(x, y)) / before;
        let source = |x: usize, y: usize| if model.is_inside(margin, x, y) { model } else { &self.image };
        Fit { cause, share, outcome: Outcome::Model(Raster::from_fn(model.size, |x, y| source(x, y).at(x, y))) }
    }

    fn best_fit(&self, is_new: impl Fn(&Fit) -> bool) -> Option<Fit> {
        let error = self.error();
        let least = LEAST_STEP.max(1.0 - self.rival_error() / error - TIE);
        // The simplest come first.
        let fitters: [&dyn Fn() -> Option<Fit>; 8] = [
            &|| pointwise::flip(self, error),
            &|| pointwise::channel_order(self, error),
            &|| pointwise::alpha(self, error),
            &|| pointwise::srgb(self, error),
            &|| pointwise::gain(self, error),
            &|| pointwise::power(self, error),
            &|| shift::fit(self),
            &|| blur::fit(self),
        ];
        let mut best: Option<Fit> = None;
        for fitter in fitters {
            let to_beat = best.as_ref().map_or(least, |best| best.share + TIE);
            if to_beat > 1.0 {
                break;
            }
            best = fitter().filter(|fit| fit.share >= to_beat && is_new(fit)).or(best);
        }
        best
    }

    /// The error left by the better of two guesses that are no cause: that the image is flat, or that a constant
    /// was added to it. A gain or a wide blur also brings the reference closer to any unrelated picture, but never
    /// closer than these do.
    fn rival_error(&self) -> f64 {
        let mean = |value: &(dyn Fn(usize, usize) -> [f64; 4] + Sync)| {
            self.image.sum([0, 0], value).map(|sum| (sum / self.image.count([0, 0])) as f32)
        };
        let flat = mean(&|x, y| self.image.at(x, y).map(f64::from));
        let offset = mean(&|x, y| pair::errors([self.image.at(x, y), self.shown(self.model.at(x, y))]));
        let raised = |x: usize, y: usize| raster::add(self.shown(self.model.at(x, y)), offset, 1.0);
        self.error_of([0, 0], |_, _| flat).min(self.error_of([0, 0], raised))
    }
}

/// The corner of the window of `size` with the most error, among windows that overlap by half.
fn worst_window(pair: &Pair<'_>, size: [u32; 2]) -> [u32; 2] {
    let starts = |axis: usize| {
        let last = pair.size()[axis] - size[axis];
        (0..last).step_by(WINDOW as usize / 2).chain([last])
    };
    let error = |[left, top]: [u32; 2]| -> f64 {
        let pixels = (top..top + size[1]).flat_map(|y| (left..left + size[0]).map(move |x| pair.pixel(x, y)));
        pixels.map(|[found, expected]| squared_error(found, expected)).sum()
    };
    let corners: Vec<[u32; 2]> = starts(1).flat_map(|top| starts(0).map(move |left| [left, top])).collect();
    let errors: Vec<f64> = corners.par_iter().map(|corner| error(*corner)).collect();
    errors.iter().zip(corners).max_by(|a, b| a.0.total_cmp(b.0)).map_or([0, 0], |(_, corner)| corner)
}
