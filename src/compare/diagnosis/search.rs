//! The search for causes. They are fitted in the tile with the most error, and judged over every tile.

use super::case::{Case, Fit, LEAST_FINDING, TIE, Tones};
use super::domain::Domain;
use super::model::Model;
use super::motion::{self, Motion};
use super::raster::plus;
use super::{blur, pointwise};
use crate::compare::cause::{Cause, Finding};
use crate::compare::pair::{self, Pair, squared_error};
use crate::image::Rect;
use std::array::from_fn;

/// The most pixels on a tile's side. It has pixels to spare for the few numbers that are fitted.
const TILE: u32 = 1024;
const MOST_CAUSES: usize = 3;
/// Chance lets each parameter of a fit remove about one pixel's error, so a fit must remove this many pixels' worth,
const CHANCE_PIXELS: f64 = 30.0;
/// as a share of the error that is left that lies in this range.
const LEAST_STEP: [f64; 2] = [0.05, 0.2];
/// A zoom can do all that a shift can, and blurs some pixels more than others. So it must explain this much more.
const ZOOM_LEAD: f64 = 0.08;

pub(super) struct Search<'a> {
    pub model: Model<'a>,
    /// They cover what is compared, and the first has the most error.
    tiles: Vec<Rect>,
    /// The share of the error that the model's steps leave.
    pub left: f64,
}

impl<'a> Search<'a> {
    pub fn new(pair: &'a Pair<'a>) -> Self {
        let errors = |area: Rect| {
            Domain { pair, area }.sum(|x, y| {
                let [found, expected] = pair.pixel(x, y);
                [expected, pair::clamped(expected), pair::clamped(found)].map(|pixel| squared_error(found, pixel))
            })
        };
        let mut tiles: Vec<_> = tiles(pair.inner()).map(|tile| (tile, errors(tile))).collect();
        tiles.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
        // Floats may have been clamped too. Assuming so is harmless unless it would excuse much of the error.
        let [error, clamped, outside] = tiles.iter().map(|(_, errors)| *errors).fold([0.0; 3], plus);
        let clips = pair.clamps() || outside == 0.0 && clamped >= (1.0 - LEAST_FINDING) * error;
        Self { model: Model::new(pair, clips), tiles: tiles.into_iter().map(|(tile, _)| tile).collect(), left: 1.0 }
    }

    pub fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        self.tiles.iter().map(|tile| Case::new(&self.model, *tile))
    }

    /// The tile that had the most error.
    pub fn worst_tile(&self) -> Rect {
        self.tiles[0]
    }

    /// Adds the causes to the model, the one that removes the most error first, and gives them.
    pub fn run(&mut self) -> Vec<Finding> {
        let mut findings = Vec::<Finding>::new();
        while findings.len() < MOST_CAUSES && self.left >= LEAST_FINDING {
            let is_known = |new: &Finding| findings.iter().any(|finding| finding.cause().name() == new.cause().name());
            let is_new = |fit: &Fit| !self.findings(fit).iter().any(is_known);
            let Some(fit) = self.best_fit(is_new).filter(|fit| fit.share * self.left >= LEAST_FINDING) else { break };
            findings.extend(self.findings(&fit).into_iter().filter(|finding| finding.explains() >= LEAST_FINDING));
            self.left *= 1.0 - fit.share;
            self.model.margin = from_fn(|axis| self.model.margin[axis].max(fit.margin[axis]));
            self.model.steps.push(fit.step);
        }
        findings
    }

    /// What `judge` says of the most error, with the share of all that is left that it accounts for.
    ///
    /// It gives each tile a kind, and the share of that tile's error.
    pub fn poll<T: Copy + PartialEq>(&self, judge: impl Fn(&Case<'_>) -> Option<(T, f64)>) -> Option<(T, f64)> {
        let (mut total, mut votes) = (0.0, Vec::new());
        for case in self.cases() {
            let error = case.error();
            total += error;
            // A tile with next to none of the error is not worth the time.
            votes.extend(
                (error > 1e-3 * total).then(|| judge(&case)).flatten().map(|(kind, share)| (kind, share * error)),
            );
        }
        let weight = |kind: T| votes.iter().filter(|vote| vote.0 == kind).map(|vote| vote.1).sum::<f64>();
        let kind = votes.iter().map(|vote| vote.0).max_by(|a, b| weight(*a).total_cmp(&weight(*b)))?;
        // Like kinds shade into one another, so every tile that has one counts.
        Some((kind, (votes.iter().map(|vote| vote.1).sum::<f64>() / total).min(1.0)))
    }

    /// A finding for each cause of a fit.
    fn findings(&self, fit: &Fit) -> Vec<Finding> {
        let own = 1.0 - fit.partner.as_ref().map_or(0.0, |(_, part)| *part);
        let parts = [(fit.cause.clone(), own)].into_iter().chain(fit.partner.clone());
        let mut findings: Vec<_> =
            parts.map(|(cause, part)| Finding::new(cause, part * fit.share * self.left)).collect();
        findings.sort_by(|a, b| b.explains().total_cmp(&a.explains()));
        findings
    }

    fn best_fit(&self, is_new: impl Fn(&Fit) -> bool) -> Option<Fit> {
        let case = &self.cases().next()?;
        let error = Some(case.error()).filter(|error| *error > 0.0)?;
        // A gain or a wide blur brings the reference closer to any unrelated picture, but never closer than these do.
        let Tones { flat, raised, stretched, .. } = case.tones();
        let least = (CHANCE_PIXELS / case.spread()).clamp(LEAST_STEP[0], LEAST_STEP[1]).max(flat.max(raised) - TIE);
        // The simplest come first.
        let fitters: [&dyn Fn() -> Option<Fit>; 10] = [
            &|| pointwise::flip(case, error),
            &|| pointwise::channel_order(case, error),
            &|| pointwise::alpha(case, error),
            &|| pointwise::srgb(case, error),
            &|| pointwise::gain(case, error),
            &|| pointwise::power(case, error),
            &|| pointwise::power_and_gain(case, error, stretched),
            &|| motion::fit(case, Motion::Shift),
            &|| blur::fit(case),
            &|| motion::fit(case, Motion::Zoom),
        ];
        let mut best: Option<Fit> = None;
        for fitter in fitters {
            let to_beat = best.as_ref().map_or(LEAST_STEP[0], |best| best.share + TIE);
            if to_beat > 1.0 {
                break;
            }
            let fit = fitter().filter(|fit| fit.share >= least.max(to_beat) && is_new(fit));
            let is_shift = matches!(best, Some(Fit { cause: Cause::Shift { .. }, .. }));
            let lead = |fit: &Fit| if is_shift && matches!(fit.cause, Cause::Scale { .. }) { ZOOM_LEAD } else { 0.0 };
            best = fit.map(|fit| self.over_all_tiles(fit)).filter(|fit| fit.share >= to_beat + lead(fit)).or(best);
        }
        best
    }

    /// The fit, with the share that it removes from the whole image.
    fn over_all_tiles(&self, fit: Fit) -> Fit {
        if self.tiles.len() == 1 {
            return fit;
        }
        let errors = |case: Case<'_>| case.errors_with(&self.model.window_with(&fit.step, case.image.area), fit.margin);
        let [before, after] = self.cases().map(errors).fold([0.0; 2], plus);
        Fit { share: 1.0 - after / before, ..fit }
    }
}

/// As few tiles as cover `area`, all of about one size.
fn tiles(area: Rect) -> impl Iterator<Item = Rect> {
    let spans = move |axis: usize| {
        let (start, length) = (area.span(axis).start, area.span(axis).len() as u32);
        let count = length.div_ceil(TILE);
        (0..count).map(move |n| start + n * length / count..start + (n + 1) * length / count)
    };
    spans(1).flat_map(move |rows| spans(0).map(move |columns| Rect::of_spans([columns, rows.clone()])))
}
