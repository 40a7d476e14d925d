//! Finds out why an image differs from its reference, by making the same mistakes on purpose.
//!
//! Each cause is fitted: it is applied to a model, at first the reference, with the parameters that bring the model
//! closest to the image. The fit that removes the most squared error is kept, and the search goes on with what is
//! left, so two mistakes at once are both named. What remains at the end may be noise or aliasing.
//!
//! A border rule and a mean of codes depend on what the reference does not record, and are known by their traces.

mod averaged_codes;
mod blur;
mod border;
mod case;
mod domain;
mod model;
mod motion;
mod pointwise;
mod raster;
mod sampling;
mod search;
mod step;

use super::cause::{Cause, Finding};
use super::pair::{Pair, squared_error};
use super::threshold::Threshold;
use crate::image::Rect;
use case::{Case, LEAST_FINDING};
use domain::Domain;
use raster::{AXES, plus};
use sampling::Sampling;
use search::Search;

/// Aliased detail that a shift or a blur has changed looks like noise, and can be three times the rest of the error.
/// So noise or aliasing comes first only when it is this many times the other cause.
const SAMPLING_LEAD: f64 = 4.0;
/// A diagnosis must account for this share of the error, since a gain explains three quarters of a vignette.
const LEAST_TOTAL: f64 = 0.9;
/// The same where it starts with a cause that is known by its traces,
const LEAST_TRACED_TOTAL: f64 = 0.67;
/// and with one that moves light between pixels, whose effect on aliased detail no resampling can imitate.
const LEAST_SPATIAL_TOTAL: f64 = 0.4;
/// Causes that leave no more than this share, besides rounding, are the whole story.
const EXACT: f64 = 0.005;

/// The images must be finite and of one size. `local` is a small box that holds nearly all of the error.
pub(super) fn diagnose(threshold: &Threshold<'_>, local: Option<Rect>) -> Vec<Finding> {
    if let Some(border) = border::find(threshold) {
        return vec![border];
    }
    let pair = &threshold.pair;
    let exact = EXACT + 1.5 * share_of_rounding(threshold);
    let mut search = Search::new(pair);
    let findings = search.run();
    let is_exact = search.left <= exact;
    // A mistake that is made everywhere shows in one place only if it is exact there, or the finest detail is there.
    let is_general = |area: Rect| {
        is_exact && explains_part(&search, area)
            || holds_the_detail(pair, area)
            || findings.is_empty() && is_worst_of_sampling(threshold, &search, area)
    };
    if !local.is_none_or(is_general) {
        return Vec::new();
    }
    // A gain near 0 brings any picture close to any dark one, but not to its contrast.
    let keeps_contrast = || Case::new(&search.model, search.worst_tile()).tones().slope > 0.5;
    if !findings.is_empty() && !findings.iter().any(is_spatial) && !keeps_contrast() {
        return Vec::new();
    }
    if is_exact {
        return findings;
    }
    let findings = with_traced_causes(&search, findings, exact);
    if explain_enough(&findings) { findings } else { Vec::new() }
}

/// The fitted `findings`, with what the rest of the error shows: averaged codes in their place, or noise or aliasing
/// beside them. There are none if that rest shows the fits to be false.
fn with_traced_causes(search: &Search<'_>, mut findings: Vec<Finding>, exact: f64) -> Vec<Finding> {
    let pair = search.model.pair;
    let sampling = sampling_finding(search).filter(|finding| finding.explains() >= LEAST_FINDING);
    let is_noisy = sampling.as_ref().is_some_and(|finding| matches!(finding.cause(), Cause::Noise { .. }));
    // On edges alone, leaving out the curve and averaging codes look alike. A noisy render is likelier to do the first.
    let is_gamma = matches!(findings.first().map(Finding::cause), Some(Cause::Gamma { exponent: 2.0.. }));
    let averaged = (!is_noisy || !is_gamma).then(|| Search::new(pair).poll(|case| averaged_codes::fit(case, exact)));
    if let Some((in_reference, share)) = averaged.flatten().filter(|(_, share)| *share >= LEAST_TRACED_TOTAL) {
        return vec![Finding::new(Cause::SrgbFiltering { in_reference }, share)];
    }
    if does_harm(search) || !is_noisy && findings.first().is_some_and(|first| only_hedges(pair, first)) {
        return Vec::new();
    }
    if let Some(sampling) = sampling {
        // A wrong scale moves each sample by another amount, which looks like aliasing too.
        let leads = findings.first().is_some_and(|first| {
            !matches!(first.cause(), Cause::Scale { .. }) && sampling.explains() > SAMPLING_LEAD * first.explains()
        });
        findings.insert(if leads { 0 } else { findings.len() }, sampling);
    }
    findings
}

/// Whether the `findings` together account for enough of the error to be named.
fn explain_enough(findings: &[Finding]) -> bool {
    let least = match findings.first().map(Finding::cause) {
        _ if findings.first().is_some_and(is_spatial) => LEAST_SPATIAL_TOTAL,
        Some(Cause::Noise { .. } | Cause::Aliasing { .. } | Cause::SrgbFiltering { .. }) => LEAST_TRACED_TOTAL,
        _ => LEAST_TOTAL,
    };
    findings.iter().map(Finding::explains).sum::<f64>() >= least
}

/// Whether the cause moves light between pixels.
fn is_spatial(finding: &Finding) -> bool {
    matches!(finding.cause(), Cause::Shift { .. } | Cause::Scale { .. } | Cause::Blur { .. })
}

/// The share of the squared error that rounding to codes and the reference's own error are expected to be.
fn share_of_rounding(threshold: &Threshold<'_>) -> f64 {
    let pair = &threshold.pair;
    let files = [pair.image, pair.reference].iter().filter(|image| image.codes().is_some()).count() as f64;
    let [rounding, error] = Domain::whole(pair).sum(|x, y| {
        let pixels @ [found, expected] = pair.pixel(x, y);
        // An error spread evenly within a limit has a third of its square. Equal values have none.
        let limits = (0..4).filter(|&c| found[c] != expected[c]).map(|c| {
            let limit = files * threshold.rounding(pixels, c).powi(2) + threshold.bound_at(x, y).powi(2);
            (limit / 3.0).min(f64::from(found[c] - expected[c]).powi(2) * 3.0)
        });
        [limits.sum(), squared_error(found, expected)]
    });
    // Where rounding is most of the error, a cause must still explain some.
    (rounding / error).min(0.3)
}

/// Noise or aliasing, if that is what the search has left.
fn sampling_finding(search: &Search<'_>) -> Option<Finding> {
    let (sampling, share) = search.poll(sampling::fit)?;
    let pair = search.model.pair;
    let [error, pixels] = search.cases().map(|case| [case.error(), case.domain.count()]).fold([0.0; 2], plus);
    let channels = 3 + u8::from(pair.image.has_alpha() && pair.reference.has_alpha());
    let rms = (share * error / (pixels * f64::from(channels))).sqrt();
    let cause = if sampling == Sampling::Grid { Cause::Aliasing { rms } } else { Cause::Noise { rms } };
    Some(Finding::new(cause, share * search.left))
}

/// Whether most of the error that is left is new: the causes would have changed parts of the picture that are right.
fn does_harm(search: &Search<'_>) -> bool {
    let of_tile = |case: Case<'_>| {
        // A cell holds an edge together with the ringing that moving it leaves.
        let cells = case.domain.cells(8, |places| {
            let [before, after] = places.iter().map(|&[x, y]| case.before_and_after(x, y)).fold([0.0; 2], plus);
            [if after > 10.0 * before { after } else { 0.0 }, after]
        });
        cells.into_iter().fold([0.0; 2], plus)
    };
    let [new, all] = search.cases().map(of_tile).fold([0.0; 2], plus);
    new > all / 3.0
}

/// Whether the causes remove nearly all of the error in `area`, and not just the rounding around it.
fn explains_part(search: &Search<'_>, area: Rect) -> bool {
    let of_tile = |case: Case<'_>| {
        Domain { area: area.overlap(case.domain.area), ..case.domain }.sum(|x, y| case.before_and_after(x, y))
    };
    let [before, after] = search.cases().map(of_tile).fold([0.0; 2], plus);
    after < (1.0 - LEAST_TOTAL) * before
}

/// Whether `area` is only where too few samples show most, as a horizon is: its error is theirs, and many pixels
/// outside it are over too.
fn is_worst_of_sampling(threshold: &Threshold<'_>, search: &Search<'_>, area: Rect) -> bool {
    let pair = &threshold.pair;
    let [outside, over] = Domain::whole(pair).sum(|x, y| {
        let is_over = threshold.colour_is_over(x, y);
        [is_over && !area.holds(x, y), is_over].map(f64::from)
    });
    let shown = area.overlap(search.worst_tile());
    outside > 0.1 * over && shown.pixels() > 0 && sampling::fit(&Case::new(&search.model, shown)).is_some()
}

/// Whether a blur was fitted to an image that is no softer. It brings the reference closer to any picture whose detail
/// is out of place, as after a turn of the camera.
fn only_hedges(pair: &Pair<'_>, finding: &Finding) -> bool {
    let Cause::Blur { contrast: contrast @ ..1.0 } = *finding.cause() else { return false };
    let [image, reference] = Domain::whole(pair).sum(|x, y| steps(pair, x, y));
    image > reference * (1.0 + contrast * contrast) / 2.0
}

/// The squared steps from a pixel to the next along both axes, in the image and in the reference.
fn steps(pair: &Pair<'_>, x: u32, y: u32) -> [f64; 2] {
    let ([width, height], here) = (pair.size(), pair.pixel(x, y));
    let step = |[dx, dy]: [i32; 2]| {
        let next = pair.patched((x + dx as u32).min(width - 1), (y + dy as u32).min(height - 1));
        [0, 1].map(|side| squared_error(next[side], here[side]))
    };
    AXES.map(step).into_iter().fold([0.0; 2], plus)
}

/// Whether most of the steps between the reference's neighbouring pixels lie in `area`.
fn holds_the_detail(pair: &Pair<'_>, area: Rect) -> bool {
    let area = area.outset([1; 2]);
    let [inside, all] = Domain::whole(pair).sum(|x, y| {
        let [_, detail] = steps(pair, x, y);
        [if area.holds(x, y) { detail } else { 0.0 }, detail]
    });
    inside > 0.6 * all
}
