//! Cells and waves, at a point and averaged in closed form over a footprint.
//!
//! A footprint is a parallelogram. Along any one coordinate it projects to a trapezoid, the convolution of two
//! boxes, so a pattern of one coordinate has an exact mean.

use super::Filtering;
use crate::math::{Marks, Mask, Plain, Real};
use glam::{DMat2, DVec2};
use std::f64::consts::PI;

/// Square cells with a corner at the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The side of a cell.
    pub scale: f64,
    /// The cosine and sine of the angle that the cells are turned by, from the first axis toward the second.
    turn: DVec2,
}

impl Grid {
    pub fn new(scale: f64, angle_degrees: f64) -> Self {
        let (sine, cosine) = libm::sincos((angle_degrees % 360.0).to_radians());
        let turn = DVec2::new(cosine, sine);
        // Right angles are exact, so that the edges of cells stay on those of pixels.
        Self { scale, turn: if angle_degrees % 90.0 == 0.0 { turn.round() } else { turn } }
    }

    /// The map from coordinates to cells.
    pub fn to_cells(self) -> DMat2 {
        let DVec2 { x: cosine, y: sine } = self.turn / self.scale;
        DMat2::from_cols_array(&[cosine, -sine, sine, cosine])
    }

    #[inline(always)]
    pub(super) fn cells<R: Real>(&self, [u, v]: [R; 2]) -> [R; 2] {
        let DVec2 { x: cosine, y: sine } = self.turn;
        let [u, v] = if cosine == 1.0 && sine == 0.0 { [u, v] } else { [u * cosine + v * sine, v * cosine - u * sine] };
        if self.scale == 1.0 { [u, v] } else { [divided(u, self.scale), divided(v, self.scale)] }
    }
}

/// A true division puts a point that lies on an edge between cells exactly on it. Bounds have no need of that.
#[inline(always)]
pub(super) fn divided<R: Real>(number: R, by: f64) -> R {
    if R::BOUNDED { number * by.recip() } else { number / number.constant(by) }
}

/// A box that reaches this many cells from its centre would need several rounds of splitting before any part of it
/// is free of edges.
pub(super) const DENSE_CELLS: f64 = 2.0;

/// Where the floors of the coordinates have an odd sum, and why that may be hard to integrate.
#[inline(always)]
pub(super) fn odd_cells<R: Real, const N: usize>(cells: [R; N]) -> (R::Mask, Marks) {
    let (mut sum, mut reach) = (cells[0].floor(), cells[0].radius());
    for cell in &cells[1..] {
        (sum, reach) = (sum + cell.floor(), reach.max(cell.radius()));
    }
    let half = sum.value() * 0.5;
    let odd = R::Mask::certain(half.floor().lt(half));
    if !R::BOUNDED {
        return (odd, Marks::NONE);
    }
    let doubt = sum.marks().step_lanes();
    (odd.doubting(doubt), sum.marks() | Marks::dense((!reach.below(DENSE_CELLS)).bits() & doubt))
}

/// Whether this number type and these settings call for closed forms.
#[inline(always)]
pub(super) fn is_analytic<R: Real>(filtering: &Filtering) -> bool {
    R::SLOPED && !R::BOUNDED && filtering.prefilter.analytic
}

/// 0.5 + 0.5 sin(2 pi `turns`), averaged if asked as though the phase were linear over the footprint.
#[inline(always)]
pub(super) fn wave<R: Real>(turns: R, filtering: &Filtering) -> R {
    let mut swing = turns.sin_turns();
    if is_analytic::<R>(filtering) {
        let [across, down] = turns.slopes();
        swing = swing * R::lift(sinc(across * filtering.footprint) * sinc(down * filtering.footprint));
    }
    swing * 0.5 + 0.5
}

#[inline(always)]
fn sinc<P: Plain>(x: P) -> P {
    // Below this the sinc is 1 to the last bit of an f32.
    let x = x.abs().max(x.constant(1e-4));
    (x * 0.5).sin_turns() / (x * PI)
}

/// 0.5 + 0.5 sin(pi r^2 / (2 `nyquist`)).
#[inline(always)]
pub(super) fn zone_plate<R: Real>([x, y]: [R; 2], center: DVec2, nyquist: f64, filtering: &Filtering) -> R {
    let (x, y) = (x - center.x, y - center.y);
    wave((x * x + y * y) * (0.25 / nyquist), filtering)
}

/// The share of a footprint that lies in odd cells.
///
/// Treating the coordinates as independent is exact where the footprint is upright or meets only parallel edges. It
/// is worst for a long diagonal footprint, so that is cut into strips first.
#[inline(always)]
pub(super) fn odd_share<R: Real>(cells: &[R], footprint: f64) -> R {
    let strips = if cells.len() == 1 { 1 } else { 4 };
    let mut lengths = [cells[0].value().constant(0.0); 2];
    for cell in cells {
        let [across, down] = cell.slopes();
        lengths = [lengths[0] + across * across, lengths[1] + down * down];
    }
    let wide = lengths[1].lt(lengths[0]);
    let mut sum = cells[0].constant(0.0);
    for strip in 0..strips {
        let mut product = sum.constant(1.0);
        for &cell in cells {
            let [across, down] = cell.slopes();
            let long = R::Base::select(wide, across, down) * (footprint / f64::from(strips));
            let short = R::Base::select(wide, down, across) * footprint;
            let shift = long * (f64::from(strip) - f64::from(strips - 1) / 2.0);
            product = product * square_wave_mean(cell + R::lift(shift), long, short);
        }
        sum = sum + product;
    }
    sum * (-0.5 / f64::from(strips)) + 0.5
}

/// (-1)^floor(`x`) under two convolved boxes.
///
/// Differences of antiderivatives would cancel for narrow boxes. Instead whole periods are taken out of each box,
/// after which only the two nearest steps are in reach.
#[inline(always)]
fn square_wave_mean<R: Real>(x: R, first: R::Base, second: R::Base) -> R {
    let ((first, first_gain), (second, second_gain)) = (less_periods(first), less_periods(second));
    let (wide, narrow) = (first.max(second), first.min(second));
    let whole = x.value().floor();
    let (place, mut beyond) = (x - R::lift(whole), x.constant(0.0));
    for distance in [place, -place + 1.0] {
        let overhang = (R::lift((wide + narrow) * 0.5) - distance).max(x.constant(0.0));
        let slanted = overhang.min(R::lift(narrow));
        beyond = beyond + slanted * slanted * R::lift(narrow.recip() * 0.5) + (overhang - slanted);
    }
    (beyond * R::lift(wide.recip() * -2.0) + 1.0) * R::lift(alternate(whole) * first_gain * second_gain)
}

/// A width of at most one cell, and the factor between the means of a square wave over it and over `width`.
#[inline(always)]
fn less_periods<P: Plain>(width: P) -> (P, P) {
    // The least width keeps reciprocals finite. At the greatest the mean is zero, as befits a horizon.
    let width = width.abs().min(width.constant(4_194_304.0)).max(width.constant(1e-12));
    let periods = (width * 0.5).round();
    let rest = width - periods * 2.0;
    (rest.abs().max(width.constant(1e-12)), alternate(periods) * rest / width)
}

/// (-1)^`whole`.
#[inline(always)]
fn alternate<P: Plain>(whole: P) -> P {
    ((whole * 0.5).floor() * 2.0 - whole) * 2.0 + 1.0
}
