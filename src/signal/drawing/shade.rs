//! A drawing as a signal: its colour at points, and its mean and range over boxes.

use super::blend::{Blend, decode};
use super::gradient::Variation;
use super::layers::Layers;
use crate::error::Error;
use crate::math::{Marks, Packet, Plain, Real, four, gauss_legendre, lanes_in};
use crate::signal::outline::{CURVATURE, Curve, Extent, Near, Outlines, Sweep, Target};
use crate::signal::{Filtering, Prefilter, Sample, Shader, SignalInfo};
use glam::{DVec2, DVec4};
use std::sync::{Arc, LazyLock};

/// A box's mean may take curves in either order if they are this share of its side apart.
const THICKNESS: f64 = 1e-4;
/// Derivatives are differences over this share of a sample's footprint, which leaves them eight digits.
const NUDGE: f64 = 1e-3;
/// The most that decoding sRGB values from 0 to 1 magnifies a change in them and in alpha.
const STEEPEST: f64 = 3.6;

/// Exact for a box's first moments, which are of degree 8 along a cubic.
static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss_legendre(5));

#[derive(Clone, Debug)]
pub(crate) struct Drawing {
    pub outlines: Arc<Outlines>,
    pub layers: Arc<Layers>,
    pub blend: Blend,
    /// What its file has and it does not show.
    pub omissions: Vec<Error>,
}

/// What a packet asks for.
#[derive(Clone, Copy)]
enum Question<'a> {
    Values,
    Slopes,
    Bounds(&'a Filtering),
}

/// For each channel: the value, and its derivatives or rises in x, in y and in both.
#[derive(Default)]
struct Answers {
    terms: [[Packet<f64>; 4]; 4],
    slack: Packet<f64>,
    marks: Marks,
}

/// The answer for one lane.
#[derive(Default)]
struct Answer {
    terms: [DVec4; 4],
    slack: f64,
    marks: Option<fn(u16) -> Marks>,
}

impl Shader for Drawing {
    fn info(&self) -> SignalInfo {
        SignalInfo { alpha: !self.layers.is_opaque(), ..SignalInfo::default() }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let (&Sample { x, y, live, filtering, .. }, simd) = (sample, sample.x.simd());
        let (question, reach) = match (R::BOUNDED, R::SLOPED) {
            (true, _) => (Question::Bounds(filtering), [x.radius(), y.radius()]),
            (false, true) => (Question::Slopes, [x.slopes()[0], y.slopes()[1]]),
            (false, false) => (Question::Values, [x.radius(), y.radius()]),
        };
        let boxes = [x.value().to_f64(), y.value().to_f64(), reach[0].to_f64(), reach[1].to_f64()];
        let Answers { terms, slack, marks } = &self.answer(question, &boxes, live);
        four!(c => {
            let [value, across, down, both] = four!(term => R::Base::from_f64(simd, &terms[c][term]));
            match R::BOUNDED {
                true => R::plane(value, [across, down]).loosen(R::Base::from_f64(simd, slack), *marks),
                false => R::from_terms([value, across, down, both]),
            }
        })
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares("a drawing")
    }
}

impl Drawing {
    /// The colour where the shapes `inside`, in rising order, overlap. There must be no gradient.
    pub fn plain_colour(&self, inside: &[u32]) -> DVec4 {
        Painter::new(self).colour(inside, DVec2::ZERO)
    }

    /// The lanes are given as their centres and half sides.
    #[inline(never)]
    fn answer(&self, question: Question, [x, y, across, down]: &[Packet<f64>; 4], live: u16) -> Answers {
        let mut answers = Answers::default();
        let lane_box = |lane: usize, scale: f64| {
            let (centre, reach) = (DVec2::new(x[lane], y[lane]), DVec2::new(across[lane], down[lane]) * scale);
            Extent { low: centre - reach, high: centre + reach }
        };
        let scale = if matches!(question, Question::Bounds(_)) { 1.0 } else { 0.0 };
        let Some(whole) = lanes_in(live).map(|lane| lane_box(lane, scale)).reduce(Extent::join) else { return answers };
        let (near, mut painter) = (self.outlines.near(whole), Painter::new(self));
        let (mut sweep, mut inside) = (Sweep::default(), Vec::new());
        let terms = if matches!(question, Question::Values) { 1 } else { 4 };
        for lane in lanes_in(live) {
            let point = DVec2::new(x[lane], y[lane]);
            let mut answer = Answer::default();
            if let Question::Bounds(filtering) = question {
                answer = painter.over_box(&near, lane_box(lane, 1.0), filtering, &mut sweep);
            } else {
                near.inside(point, &mut inside);
                answer.terms[0] = painter.colour(&inside, point);
                let nudged = lane_box(lane, NUDGE);
                if matches!(question, Question::Slopes) && self.layers.variation(&inside, nudged).is_smooth_change() {
                    let [_, across, down, both] = painter.fit(&inside, nudged);
                    answer.terms[1..].copy_from_slice(&[across / NUDGE, down / NUDGE, both / (NUDGE * NUDGE)]);
                }
            }
            for (term, colour) in answer.terms.into_iter().enumerate().take(terms) {
                (0..4).for_each(|c| answers.terms[c][term][lane] = colour[c]);
            }
            answers.slack[lane] = answer.slack;
            answers.marks = answers.marks | answer.marks.map_or(Marks::NONE, |marks| marks(1 << lane));
        }
        answers
    }
}

/// Works out colours in the values that are filtered.
struct Painter<'a> {
    drawing: &'a Drawing,
    /// The last few sRGB colours with their light, since decoding costs more than all the rest.
    decoded: [(DVec4, DVec4); 4],
}

impl<'a> Painter<'a> {
    fn new(drawing: &'a Drawing) -> Self {
        Self { drawing, decoded: Default::default() }
    }

    fn colour(&mut self, inside: &[u32], point: DVec2) -> DVec4 {
        let colour = self.drawing.layers.colour(inside, point);
        if self.drawing.blend == Blend::Srgb {
            return colour;
        }
        if let Some(&(_, light)) = self.decoded.iter().find(|(known, _)| *known == colour) {
            return light;
        }
        self.decoded.rotate_right(1);
        self.decoded[0] = (colour, decode(colour));
        self.decoded[0].1
    }

    /// The bilinear function through the colours at a rectangle's corners: its mean, and its rises from there.
    fn fit(&mut self, inside: &[u32], rectangle: Extent) -> [DVec4; 4] {
        let [a, b, c, d] = rectangle.corners().map(|corner| self.colour(inside, corner) / 4.0);
        [(a + b) + (c + d), (b - a) + (d - c), (c - a) + (d - b), (d - c) - (b - a)]
    }

    fn over_box(&mut self, near: &Near, rectangle: Extent, filtering: &Filtering, sweep: &mut Sweep) -> Answer {
        let Some(inside) = sweep.load(near, rectangle) else {
            let mut moments = Moments::new(self, rectangle);
            sweep.run(rectangle, [rectangle.size().max_element(), THICKNESS], &mut moments);
            return moments.answer(filtering);
        };
        let (centre, variation) =
            (self.colour(inside, rectangle.centre()), self.drawing.layers.variation(inside, rectangle));
        if !variation.is_smooth_change() {
            let (terms, slack) =
                ([centre, DVec4::ZERO, DVec4::ZERO, DVec4::ZERO], (STEEPEST * variation.most).min(1.0));
            return Answer { terms, slack, marks: (slack > 0.0).then_some(Marks::discontinuous) };
        }
        // A smooth gradient is nearly quadratic here, and leaves its plane furthest at the corners.
        let [mean, across, down, both] = self.fit(inside, rectangle);
        let slack = 2.0 * ((mean - centre).abs() + both.abs()).max_element();
        Answer { terms: [centre + (mean - centre) / 3.0, across, down, DVec4::ZERO], slack, marks: None }
    }
}

/// Sums a box's mean and first moments along its edges, by Green's theorem. Gradients are taken at its centre.
struct Moments<'a, 'b> {
    painter: &'a mut Painter<'b>,
    rectangle: Extent,
    /// The mean, and the rises across and down of the nearest plane.
    sums: [DVec4; 3],
    /// The least and the greatest colour.
    range: [DVec4; 2],
    variation: Variation,
    /// The share of the box whose colour may be wrong.
    doubt: f64,
}

impl<'a, 'b> Moments<'a, 'b> {
    fn new(painter: &'a mut Painter<'b>, rectangle: Extent) -> Self {
        let (sums, range) = ([DVec4::ZERO; 3], [DVec4::INFINITY, DVec4::NEG_INFINITY]);
        Self { painter, rectangle, sums, range, variation: Variation::default(), doubt: 0.0 }
    }

    fn answer(&self, filtering: &Filtering) -> Answer {
        let ([mean, across, down], [low, high]) = (self.sums, self.range);
        let unseen = STEEPEST * self.variation.most + 2.0 * self.doubt;
        if low == high && unseen == 0.0 {
            return Answer { terms: [low, DVec4::ZERO, DVec4::ZERO, DVec4::ZERO], ..Answer::default() };
        }
        if !filtering.average || self.variation.is_rough {
            let slack = ((high - mean).max(mean - low).max_element() + unseen).min(1.0);
            return Answer {
                terms: [mean, DVec4::ZERO, DVec4::ZERO, DVec4::ZERO],
                slack,
                marks: Some(Marks::discontinuous),
            };
        }
        // The mean distance from the mean is largest when there are only the two extreme colours.
        let spread =
            (2.0 * (high - mean) * (mean - low) / (high - low).max(DVec4::splat(f64::MIN_POSITIVE))).max_element();
        let slack = CURVATURE * spread.clamp(0.0, 1.0) * filtering.unevenness[1] + unseen;
        Answer { terms: [mean, across, down, DVec4::ZERO], slack, marks: Some(Marks::mean) }
    }
}

impl Target for Moments<'_, '_> {
    fn colour(&mut self, inside: &[u32]) -> DVec4 {
        let Variation { most, is_rough } = self.painter.drawing.layers.variation(inside, self.rectangle);
        self.variation =
            Variation { most: most.max(self.variation.most), is_rough: is_rough || self.variation.is_rough };
        self.painter.colour(inside, self.rectangle.centre())
    }

    /// With u and v from -1 to 1, the region right of the curve has the integrals of 1 - u, (1 - u^2) / 2 and
    /// v (1 - u) along it, by dv, as those of 1, u and v.
    fn edge(&mut self, curve: &Curve, left: Option<DVec4>, right: DVec4) {
        let (centre, scale) = (self.rectangle.centre(), 2.0 / self.rectangle.size());
        let (curve, mut integrals) = (curve.map(|point| (point - centre) * scale), [0.0; 3]);
        for &(t, weight) in RULE.iter() {
            let (DVec2 { x: u, y: v }, share) = (curve.at(t), curve.velocity(t).y * weight / 4.0);
            let terms = [1.0 - u, 1.5 * (1.0 - u * u), 3.0 * v * (1.0 - u)];
            integrals.iter_mut().zip(terms).for_each(|(integral, term)| *integral += term * share);
        }
        let change = right - left.unwrap_or_default();
        self.sums.iter_mut().zip(integrals).for_each(|(sum, integral)| *sum += change * integral);
        self.range = [self.range[0].min(right), self.range[1].max(right)];
    }

    fn doubt(&mut self, _: Extent, area: f64) {
        self.doubt += area / self.rectangle.size().element_product();
    }
}
