//! Decides whether the error that is left comes from too few samples: noise if they were random, and aliasing if
//! they lay on a grid.
//!
//! Both are spread over many pixels, have no bias, and leave the picture's contrast alone. Random samples are right on
//! average, so noise is tied neither to the picture nor to itself. A grid steepens edges, and its errors repeat.

use super::case::Case;
use super::raster::{AXES, Raster, plus};
use crate::compare::pair::{dot, errors, squared_error};
use std::array::from_fn;
use std::ops::RangeInclusive;

/// Errors 3 or more pixels apart share almost no samples under the usual filters, so only structure can tie them
/// together. Out to 5, a thin line at any slope passes through one of the offsets.
const FAR: RangeInclusive<i32> = 3..=5;
const NEAR: RangeInclusive<i32> = 1..=2;
/// Moiré keeps its frequency, and an edge its slope, over a square of about this side.
const CELL: u32 = 16;
/// What a Gaussian of this width keeps of an error is a bias, and not a pattern.
const COARSE: f64 = 3.0;
/// An error that rests on fewer pixels than this is a blemish.
const LEAST_PIXELS: f64 = 10.0;
/// Edges, moiré and patches leave a correlation of more than a third in some direction.
const LEAST_SHARE: f64 = 0.67;
/// On the built-in scenes and on photographs, one sample at each pixel's centre gives a steepening of 0.08 to 0.5, and
/// four give about 0.1. Random samples stay within 0.04, but for chance.
const STEEPENED: f64 = 0.07;
/// So it must also be this many of its standard errors.
const SIGNIFICANT: f64 = 3.0;
/// A picture that has moved or been replaced loses detail, and is far below this. A grid under a wide filter is not.
const SOFTENED: f64 = -0.15;
/// On the same scenes, random samples give a coherence of 0.9 to 1.2, and moiré 1.5 to 30.
const COHERENT: f64 = 1.45;
/// Noise that was clipped at white is coherent too, by its bias. Once [`levelled`], it stays below this.
const COHERENT_BY_CHANCE: f64 = 1.2;
/// Errors below this part of the tile's mean square are not raised by levelling. They may have other causes.
const FAINT: f64 = 0.01;
/// Moiré is a copy of the faint alias that the reference's own filter lets through, though its sign changes with the
/// frequency. Squares of this side are small enough to hold one frequency of a zone plate.
const SMALL_CELL: u32 = 4;
/// That copy is 13% to 85% of the error in a zone plate on a grid, and under 2% of any noise.
const COPIED: f64 = 0.08;
/// A JPEG of quality 60 errs by up to this RMS, in ways that look like noise or moiré. It steepens no edge.
const COMPRESSED: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sampling {
    Random,
    Grid,
}

/// How the samples lay, and the share of the tile's error that comes from them.
pub(super) fn fit(case: &Case<'_>) -> Option<(Sampling, f64)> {
    let (pixels, tones, squares) = (case.spread(), case.tones(), case.error());
    if !(pixels >= LEAST_PIXELS && tones.slope > 0.6) {
        return None;
    }
    let residual =
        Raster::from_fn(case.image.area, |x, y| if case.domain.holds(x, y) { case.residual(x, y) } else { [0.0; 4] });
    let share_of = |errors: &Raster| case.sum(|x, y| [squared_error(errors.at(x, y), [0.0; 4])])[0] / squares;
    if share_of(&residual) < 1.0 - LEAST_SHARE || case.shading() > LEAST_SHARE {
        return None;
    }
    let correlations = |errors: &Raster| [NEAR, FAR].map(|distances| Correlations::of(case, errors, distances));
    // Under a wide filter, neighbours share their noise, which makes every sum over a cell vary that much more.
    let coherence = |[near, far]: &[Correlations; 2]| far.coherence / near.sharing();
    let plain @ [near, far] = &correlations(&residual);
    // Chance alone leaves a correlation of about one over the root of the count.
    let chance = pixels.sqrt().recip();
    let bias = case.bias();

    let Detail { steepening, significance, agreement, copied, moved } = Detail::of(case, squares);
    let repeats = || {
        let least = COHERENT + 2.0 * chance;
        let levelled = coherence(&correlations(&levelled(&residual, squares / case.domain.count())));
        levelled > if coherence(plain) > least { COHERENT_BY_CHANCE } else { least }
    };
    let is_moire = || steepening > SOFTENED && moved < 0.4 && (copied > COPIED + chance || repeats());
    // The signs decide where there are too few edges for the correlation to.
    let is_jagged =
        steepening > STEEPENED && significance > SIGNIFICANT * near.sharing().sqrt() || agreement > 0.2 + 2.0 * chance;
    if case.pair.is_lossy() && !is_jagged && squares < 3.0 * COMPRESSED.powi(2) * case.domain.count() {
        return None;
    }
    // A picture that is all detail gains contrast by aliasing, but that is not most of its error.
    let share = if tones.stretched < 0.6 { 1.0 - share_of(&residual.smoothed(COARSE)) } else { 0.0 };
    if bias < 0.4 && share >= LEAST_SHARE && (is_jagged || is_moire()) {
        return Some((Sampling::Grid, share));
    }

    // Errors of one sign are noise only if they are scattered, like fireflies, and do not touch.
    let is_patch = bias > 0.5 && near.strongest() > 1.0 - LEAST_SHARE;
    // Noise does not follow the picture either, as the error of an unrelated image does.
    let share = 1.0 - (far.strongest() - chance).max(tones.stretched).max(0.0);
    (!is_patch && moved < 0.4 && share >= LEAST_SHARE).then_some((Sampling::Random, share))
}

/// The `residual` over its own local RMS, less what is coarse in that. `mean` is its mean square.
///
/// Toward a horizon the errors of a grid are largest, and look random. This gives as much say to the edges in front.
fn levelled(residual: &Raster, mean: f64) -> Raster {
    let power = |x, y| [(squared_error(residual.at(x, y), [0.0; 4]) / mean + FAINT) as f32; 4];
    let power = Raster::from_fn(residual.area, power).smoothed(COARSE / 2.0);
    let level = Raster::from_fn(residual.area, |x, y| {
        residual.at(x, y).map(|error| (f64::from(error) / (mean * f64::from(power.at(x, y)[0])).sqrt()) as f32)
    });
    let coarse = level.smoothed(COARSE);
    Raster::from_fn(residual.area, |x, y| {
        let (level, coarse) = (level.at(x, y), coarse.at(x, y));
        from_fn(|channel| if level[channel] == 0.0 { 0.0 } else { level[channel] - coarse[channel] })
    })
}

/// How the error e at each pixel p goes with that at p + d, for the offsets d at some distances.
struct Correlations {
    /// For each offset, the sum of e(p) e(p + d) over the tile, divided by that of e(p)^2.
    overall: Vec<f64>,
    /// The square of each cell's sum of e(p) e(p + d), relative to its sum of their squares, which is what errors
    /// with random signs would give. Cells are weighted by their error.
    coherence: f64,
}

impl Correlations {
    fn of(case: &Case<'_>, residual: &Raster, distances: RangeInclusive<i32>) -> Self {
        // One of each pair of opposite offsets.
        let ring = |far: i32| (-far..far).flat_map(move |along| [[far, along], [-along, far]]);
        let offsets: Vec<[i32; 2]> = distances.flat_map(ring).collect();
        let cells = case.domain.cells(CELL, |places| {
            let (mut energy, mut sums) = (0.0, vec![[0.0; 2]; offsets.len()]);
            for &[x, y] in places {
                let error = residual.at(x, y).map(f64::from);
                energy += dot(error, error);
                for (sums, &[dx, dy]) in sums.iter_mut().zip(&offsets).filter(|_| error != [0.0; 4]) {
                    let (x, y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
                    if case.domain.holds(x, y) {
                        let product = dot(error, residual.at(x, y).map(f64::from));
                        *sums = [sums[0] + product, sums[1] + product * product];
                    }
                }
            }
            (energy, sums)
        });
        let cells = || cells.iter().filter(|(energy, _)| *energy > 0.0);
        let energy: f64 = cells().map(|(energy, _)| energy).sum();
        let overall = (0..offsets.len()).map(|n| cells().map(|(_, sums)| sums[n][0]).sum::<f64>() / energy).collect();
        let terms = cells()
            .flat_map(|(energy, sums)| sums.iter().map(move |[sum, squares]| [sum * sum / energy, squares / energy]));
        let [found, by_chance] = terms.fold([0.0; 2], plus);
        Self { overall, coherence: found / by_chance }
    }

    /// The factor by which these correlations raise the variance of a sum of products.
    fn sharing(&self) -> f64 {
        1.0 + 2.0 * self.overall.iter().map(|correlation| correlation * correlation).sum::<f64>()
    }

    fn strongest(&self) -> f64 {
        self.overall.iter().fold(0.0, |most, correlation| correlation.abs().max(most))
    }
}

/// How the error goes with the model's detail.
struct Detail {
    /// Its correlation with the model less its local mean. It is positive where edges are steeper than they should be.
    steepening: f64,
    /// That correlation over its standard error, if the errors were independent.
    significance: f64,
    /// The part of its size that has the sign of that detail, less the part that has the other.
    agreement: f64,
    /// The share of it that is a multiple of the detail in each small cell, less what chance gives.
    copied: f64,
    /// The share of it that goes away if each cell may move on its own.
    moved: f64,
}

impl Detail {
    fn of(case: &Case<'_>, squares: f64) -> Self {
        let model = case.surroundings([1; 2]);
        let mean = model.local_mean();
        let error_and_detail = |x: u32, y: u32| (errors(case.pixels(x, y)), errors([model.at(x, y), mean.at(x, y)]));
        let small_cells = case.domain.cells(SMALL_CELL, |places| {
            let terms = places.iter().map(|&[x, y]| {
                let (error, detail) = error_and_detail(x, y);
                let (shared, size) = (dot(error, detail), dot(error, error).sqrt());
                let sign = f64::from(i8::from(shared > 0.0) - i8::from(shared < 0.0));
                [shared, shared * shared, dot(detail, detail), sign * size, size]
            });
            let [shared, by_chance, detail, agreeing, size] = terms.fold([0.0; 5], plus);
            let copied = if detail > 0.0 { (shared * shared - by_chance) / detail } else { 0.0 };
            [shared, by_chance, detail, agreeing, size, copied]
        });
        let [shared, by_chance, detail, agreeing, size, copied] = small_cells.into_iter().fold([0.0; 6], plus);

        let cells = case.domain.cells(CELL, |places| {
            let terms = places.iter().map(|&[x, y]| {
                let [across, down] =
                    AXES.map(|[dx, dy]| errors([model.beside(x, y, [dx, dy]), model.beside(x, y, [-dx, -dy])]));
                let error = errors(case.pixels(x, y));
                [(error, across), (error, down), (across, across), (across, down), (down, down)].map(|(a, b)| dot(a, b))
            });
            let [ex, ey, xx, xy, yy] = terms.fold([0.0; 5], plus);
            // Least squares in two unknowns, with a ridge for a cell that holds one straight edge.
            let ridge = 1e-3 * (xx + yy);
            let (xx, yy) = (xx + ridge, yy + ridge);
            let moved = (ex * ex * yy - 2.0 * ex * ey * xy + ey * ey * xx) / (xx * yy - xy * xy);
            if moved.is_finite() { moved } else { 0.0 }
        });
        Self {
            steepening: if detail > 0.0 { shared / (detail * squares).sqrt() } else { 0.0 },
            significance: shared / by_chance.sqrt(),
            agreement: agreeing / size,
            copied: copied / squares,
            moved: cells.iter().sum::<f64>() / squares,
        }
    }
}
