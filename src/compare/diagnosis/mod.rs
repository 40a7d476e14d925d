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
use raster::{Raster, dot, squared_error};
use rayon::prelude::*;
use std::array::from_fn;

/// Larger images are diagnosed in a window of this side. It has pixels to spare for the few numbers that are fitted.
const WINDOW: u32 = 1024;
const MOST_CAUSES: usize = 3;
/// Chance lets each parameter of a fit remove about one pixel's error, so a fit must remove this many pixels' worth,
const CHANCE_PIXELS: f64 = 30.0;
/// as a share of the error that is left that lies in this range.
const LEAST_STEP: [f64; 2] = [0.05, 0.2];
/// Aliased detail that a shift or a blur has changed looks like noise, and can be three times the rest of the error.
/// So noise comes first only when it is this many times the other cause.
const NOISE_LEAD: f64 = 4.0;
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
    /// Whether the image was, or may have been, clamped to [0, 1].
    clips: bool,
    /// The borders that are left out, because a shift or a blur has brought in what the reference does not show.
    margin: [usize; 2],
}

/// A cause with its parameters, and what it does.
struct Fit {
    cause: Cause,
    /// The share that it removes of the error that was left.
    share: f64,
    outcome: Outcome,
    /// A second cause that was fitted together with the first, and its part of the share.
    partner: Option<(Cause, f64)>,
}

impl Fit {
    fn new(cause: Cause, share: f64, outcome: Outcome) -> Self {
        Self { cause, share, outcome, partner: None }
    }

    /// A finding for each cause, when `left` of the whole error was left.
    fn findings(&self, left: f64) -> Vec<Finding> {
        let own = 1.0 - self.partner.as_ref().map_or(0.0, |(_, part)| *part);
        let parts = [(self.cause.clone(), own)].into_iter().chain(self.partner.clone());
        let mut findings: Vec<_> = parts.map(|(cause, part)| Finding::new(cause, part * self.share * left)).collect();
        findings.sort_by(|a, b| b.explains().total_cmp(&a.explains()));
        findings
    }
}

enum Outcome {
    Model(Raster),
    /// A model that holds only inside a margin.
    Inner(Raster, [usize; 2]),
    /// A flip is undone in the image, which can be done at any stage even though the model is only a window.
    Image(Raster),
}

/// The shares of the error that go away under guesses which name no cause. A cause has to do better.
struct Tones {
    /// That the image is one colour.
    flat: f64,
    /// That a constant was added.
    raised: f64,
    /// That a constant was added and the contrast changed.
    stretched: f64,
}

/// The images must be finite and of one size.
pub(super) fn diagnose(pair: &Pair<'_>) -> Vec<Finding> {
    let mut case = Case::new(pair);
    let (mut findings, mut left) = (Vec::<Finding>::new(), 1.0);
    while findings.len() < MOST_CAUSES && left >= LEAST_FINDING && case.error() > 0.0 {
        let is_known = |new: &Finding| findings.iter().any(|finding| finding.cause().name() == new.cause().name());
        let is_new = |fit: &Fit| !fit.findings(left).iter().any(is_known);
        let Some(fit) = case.best_fit(is_new).filter(|fit| fit.share * left >= LEAST_FINDING) else { break };
        findings.extend(fit.findings(left).into_iter().filter(|finding| finding.explains() >= LEAST_FINDING));
        left *= 1.0 - fit.share;
        match fit.outcome {
            Outcome::Model(model) => case.model = model,
            Outcome::Inner(model, margin) => (case.model, case.margin) = (model, margin),
            Outcome::Image(image) => case.image = image,
        }
    }
    if let Some((cause, share)) = noise::fit(&case).filter(|(_, share)| share * left >= LEAST_FINDING) {
        let leads = findings.first().is_some_and(|first| share * left > NOISE_LEAD * first.explains());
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
        let mut case = Self { pair, corner, image, model, clips: pair.clamps(), margin: [0, 0] };
        // Floats may have been clamped too. Assuming so is harmless unless it would excuse much of the error.
        let [outside, clamped] = case.sum(|x, y| {
            let found = case.image.at(x, y);
            [found, case.model.at(x, y)].map(|pixel| squared_error(found, pair::clamped(pixel)))
        });
        case.clips |= outside == 0.0 && clamped >= (1.0 - LEAST_FINDING) * case.error();
        case
    }

    /// A pixel of a model as it would be compared.
    fn shown(&self, pixel: Pixel) -> Pixel {
        if self.clips { pair::clamped(pixel) } else { pixel }
    }

    /// The model as it would be compared.
    fn shown_model(&self) -> Raster {
        Raster::from_fn(self.model.size, |x, y| self.shown(self.model.at(x, y)))
    }

    fn sum<const N: usize>(&self, terms: impl Fn(usize, usize) -> [f64; N] + Sync) -> [f64; N] {
        self.image.sum(self.margin, terms)
    }

    fn mean(&self, pixel: impl Fn(usize, usize) -> [f64; 4] + Sync) -> [f64; 4] {
        self.sum(pixel).map(|sum| sum / self.image.count(self.margin))
    }

    /// The squared error at one place, if the model had `pixel` there.
    fn miss(&self, x: usize, y: usize, pixel: Pixel) -> f64 {
        squared_error(self.image.at(x, y), self.shown(pixel))
    }

    /// The squared error that would be left if the model were `predict(x, y)`.
    fn error_of(&self, predict: impl Fn(usize, usize) -> Pixel + Sync) -> f64 {
        self.sum(|x, y| [self.miss(x, y, predict(x, y))])[0]
    }

    fn error(&self) -> f64 {
        self.error_of(|x, y| self.model.at(x, y))
    }

    /// The number of equal errors that would be as concentrated as those that are left (Kish 1965).
    fn spread(&self) -> f64 {
        let [squares, fourths] = self.sum(|x, y| {
            let square = self.miss(x, y, self.model.at(x, y));
            [square, square * square]
        });
        squares * squares / fourths
    }

    /// A margin of at least `wanted`, or less where that would leave under half of a side.
    fn margin_for(&self, wanted: [usize; 2]) -> [usize; 2] {
        from_fn(|axis| wanted[axis].min(self.image.size[axis] / 4).max(self.margin[axis]))
    }

    /// The fit of a cause that moves values between pixels, judged inside a `margin`.
    fn spatial_fit(&self, cause: Cause, margin: [usize; 2], model: Raster) -> Fit {
        let [before, after] =
            model.sum(margin, |x, y| [&self.model, &model].map(|model| self.miss(x, y, model.at(x, y))));
        Fit::new(cause, 1.0 - after / before, Outcome::Inner(model, margin))
    }

    fn best_fit(&self, is_new: impl Fn(&Fit) -> bool) -> Option<Fit> {
        let error = self.error();
        // A gain or a wide blur brings the reference closer to any unrelated picture, but never closer than these do.
        let Tones { flat, raised, stretched } = self.tones();
        let least = (CHANCE_PIXELS / self.spread()).clamp(LEAST_STEP[0], LEAST_STEP[1]).max(flat.max(raised) - TIE);
        // The simplest come first.
        let fitters: [&dyn Fn() -> Option<Fit>; 9] = [
            &|| pointwise::flip(self, error),
            &|| pointwise::channel_order(self, error),
            &|| pointwise::alpha(self, error),
            &|| pointwise::srgb(self, error),
            &|| pointwise::gain(self, error),
            &|| pointwise::power(self, error),
            &|| pointwise::power_and_gain(self, error, stretched),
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

    fn tones(&self) -> Tones {
        let pixels = |x: usize, y: usize| [self.image.at(x, y), self.shown(self.model.at(x, y))];
        let means = [0, 1].map(|side| self.mean(|x, y| pixels(x, y)[side].map(f64::from)));
        let [image, shared, model, raised] = self.sum(|x, y| {
            let pixels = pixels(x, y);
            let [image, model]: [[f64; 4]; 2] =
                from_fn(|side| from_fn(|c| f64::from(pixels[side][c]) - means[side][c]));
            let apart = from_fn(|c| image[c] - model[c]);
            [dot(image, image), dot(image, model), dot(model, model), dot(apart, apart)]
        });
        let stretched = if model > 0.0 { image - shared * shared / model } else { image };
        let error = self.error();
        Tones { flat: 1.0 - image / error, raised: 1.0 - raised / error, stretched: 1.0 - stretched / error }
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
