//! One tile of the image beside the model: what each cause is fitted to, and what a fit is.

use super::domain::Domain;
use super::model::Model;
use super::raster::Raster;
use super::step::Step;
use crate::compare::cause::Cause;
use crate::compare::pair::{Pair, Pixel, dot, errors, squared_error};
use crate::image::Rect;
use std::array::from_fn;

/// Shares this close are a tie, which goes to the simpler cause. Rounding to 8 bits moves them about this much.
pub(super) const TIE: f64 = 0.002;
/// Less than this share of the whole error is not worth a line.
pub(super) const LEAST_FINDING: f64 = 0.02;
/// Rounding to 11 bits moves a value by up to this part of itself.
const HALF_FLOAT: f32 = 1.0 / 2048.0;
/// Half an 8-bit sRGB code is this much light at white.
const WIDEST_HALF_CODE: f32 = 0.0045;

pub(super) struct Case<'a> {
    pub pair: &'a Pair<'a>,
    pub model: &'a Model<'a>,
    /// The pixels of the tile that count.
    pub domain: Domain<'a>,
    pub image: Raster,
    /// The model's tile.
    pub expected: Raster,
}

/// A cause with its parameters, and what it does.
pub(super) struct Fit {
    pub cause: Cause,
    /// The share that it removes of the error that was left.
    pub share: f64,
    pub step: Step,
    /// The border in which the step knows nothing.
    pub margin: [u32; 2],
    /// A second cause that was fitted together with the first, and its part of the share.
    pub partner: Option<(Cause, f64)>,
}

impl Fit {
    pub fn new(cause: Cause, share: f64, step: Step) -> Self {
        Self { cause, share, step, margin: [0; 2], partner: None }
    }
}

/// The shares of the error that go away under guesses which name no cause. A cause has to do better.
pub(super) struct Tones {
    /// That the image is one colour.
    pub flat: f64,
    /// That a constant was added.
    pub raised: f64,
    /// That a constant was added and the contrast changed.
    pub stretched: f64,
    /// How much of the model's contrast is in the image: 1 for all, and 0 in an unrelated picture.
    pub slope: f64,
}

impl<'a> Case<'a> {
    pub fn new(model: &'a Model<'a>, tile: Rect) -> Self {
        let pair = model.pair;
        let domain = Domain { pair, area: tile }.inside(model.margin);
        let image = Raster::from_fn(tile, |x, y| pair.patched(x, y)[0]);
        Self { pair, model, domain, image, expected: model.window(tile) }
    }

    /// The tile and the pixels around it, as they would be compared.
    pub fn surroundings(&self, reach: [u32; 2]) -> Raster {
        self.model.shown_window(self.image.area.outset(reach).overlap(Rect::whole(self.pair.size())))
    }

    /// The image's pixel and the model's, as they would be compared.
    #[inline]
    pub fn pixels(&self, x: u32, y: u32) -> [Pixel; 2] {
        [self.image.at(x, y), self.model.shown(self.expected.at(x, y))]
    }

    /// The error at one place, without what rounding to a code or to a half float may have left. That is the same all
    /// over a flat colour, and would pass for a pattern.
    pub fn residual(&self, x: u32, y: u32) -> Pixel {
        let pixels @ [found, expected] = self.pixels(x, y);
        from_fn(|channel| {
            let error = found[channel] - expected[channel];
            let is_rounding = error.abs() <= HALF_FLOAT * expected[channel].abs()
                || error.abs() <= WIDEST_HALF_CODE && f64::from(error.abs()) <= self.pair.half_code(pixels, channel);
            if is_rounding { 0.0 } else { error }
        })
    }

    pub fn sum<const N: usize>(&self, terms: impl Fn(u32, u32) -> [f64; N] + Sync) -> [f64; N] {
        self.domain.sum(terms)
    }

    /// The squared error at one place, if the model had `pixel` there.
    #[inline]
    pub fn miss(&self, x: u32, y: u32, pixel: Pixel) -> f64 {
        squared_error(self.image.at(x, y), self.model.shown(pixel))
    }

    /// The squared error at one place with the reference as it is, and with the model.
    pub fn before_and_after(&self, x: u32, y: u32) -> [f64; 2] {
        [self.pair.pixel(x, y), self.pixels(x, y)].map(|[found, expected]| squared_error(found, expected))
    }

    /// The squared error that would be left if the model were `predict(x, y)`.
    pub fn error_of(&self, predict: impl Fn(u32, u32) -> Pixel + Sync) -> f64 {
        self.sum(|x, y| [self.miss(x, y, predict(x, y))])[0]
    }

    pub fn error(&self) -> f64 {
        self.error_of(|x, y| self.expected.at(x, y))
    }

    /// The squared error inside a `margin`, with the model as it is and with `changed` in its place.
    pub fn errors_with(&self, changed: &Raster, margin: [u32; 2]) -> [f64; 2] {
        self.domain.inside(margin).sum(|x, y| [&self.expected, changed].map(|model| self.miss(x, y, model.at(x, y))))
    }

    /// The fit of a step that moves values between pixels, whose result is `changed`.
    pub fn spatial_fit(&self, cause: Cause, step: Step, margin: [u32; 2], changed: &Raster) -> Fit {
        let [before, after] = self.errors_with(changed, margin);
        Fit { margin, ..Fit::new(cause, 1.0 - after / before, step) }
    }

    /// The number of equal errors that would be as concentrated as those that are left (Kish 1965).
    pub fn spread(&self) -> f64 {
        let [squares, fourths] = self.sum(|x, y| {
            let square = self.miss(x, y, self.expected.at(x, y));
            [square, square * square]
        });
        squares * squares / fourths
    }

    /// How far the errors have one sign in each channel, from 0 if they cancel to 1.
    pub fn bias(&self) -> f64 {
        let [gross] = self.sum(|x, y| [errors(self.pixels(x, y)).map(f64::abs).iter().sum()]);
        self.sum(|x, y| errors(self.pixels(x, y))).map(f64::abs).iter().sum::<f64>() / gross
    }

    /// The share of the error that goes away under a gain that is a quadratic function of the place, as a vignette is.
    pub fn shading(&self) -> f64 {
        let size = self.pair.size().map(f64::from);
        let (_, removed) = self.domain.least_squares(|x, y| {
            let pixels @ [_, [r, g, b, _]] = self.pixels(x, y);
            let (u, v) = (f64::from(x) / size[0] - 0.5, f64::from(y) / size[1] - 0.5);
            let gains = [1.0, u, v, u * u, u * v, v * v];
            (gains.map(|gain| [r, g, b, 0.0].map(|value| gain * f64::from(value))), errors(pixels))
        });
        removed / self.error()
    }

    pub fn tones(&self) -> Tones {
        let count = self.domain.count();
        let means = [0, 1].map(|side| self.sum(|x, y| self.pixels(x, y)[side].map(f64::from)).map(|sum| sum / count));
        let [image, shared, model, raised] = self.sum(|x, y| {
            let pixels = self.pixels(x, y);
            let [image, model]: [[f64; 4]; 2] =
                from_fn(|side| from_fn(|c| f64::from(pixels[side][c]) - means[side][c]));
            let apart = from_fn(|c| image[c] - model[c]);
            [dot(image, image), dot(image, model), dot(model, model), dot(apart, apart)]
        });
        let error = self.error();
        // A picture whose contrast is lost in the error says nothing about how much of it is left.
        let slope = if model > 25.0 * error / count { shared / model } else { 1.0 };
        let stretched = if model > 0.0 { image - shared * shared / model } else { image };
        Tones { flat: 1.0 - image / error, raised: 1.0 - raised / error, stretched: 1.0 - stretched / error, slope }
    }
}
