//! Cells and waves, at a point and averaged in closed form over a footprint.
//!
//! A footprint is a parallelogram. Along any one coordinate it projects to a trapezoid, the convolution of two
//! boxes, so a pattern of one coordinate has an exact mean.

use super::Filtering;
use crate::math::{Marks, Mask, Plain, Real, three};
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
    let doubt = sum.marks().discontinuous_lanes();
    (odd.doubting(doubt), sum.marks() | Marks::sample_only((!reach.below(DENSE_CELLS)).bits() & doubt))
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
#[inline(always)]
pub(super) fn odd_share<R: Real>(cells: &[R], filtering: &Filtering) -> R {
    let last = cells.len() - 1;
    let sides = three!(axis => {
        let [across, down] = cells[axis.min(last)].slopes();
        [across * filtering.footprint, down * filtering.footprint]
    });
    if filtering.values_only {
        R::lift(odd_share_over(&three!(axis => cells[axis.min(last)].value())[..=last], &sides))
    } else {
        odd_share_over(cells, &sides)
    }
}

/// `sides` holds the change of each coordinate along each side of the footprint.
///
/// Treating the coordinates as independent is exact where the footprint is upright or meets only parallel edges. It
/// is worst for a long diagonal footprint, so that is cut into pieces first.
#[inline(always)]
fn odd_share_over<R: Real>(cells: &[R], sides: &[[R::Base; 2]; 3]) -> R {
    const PIECES: [usize; 2] = [4, 2];
    let [along, across] = if cells.len() == 1 { [1, 1] } else { PIECES };
    let mut lengths = [sides[0][0].constant(0.0); 2];
    for &[first, second] in &sides[..cells.len()] {
        lengths = [lengths[0] + first * first, lengths[1] + second * second];
    }
    let first_is_long = lengths[1].lt(lengths[0]);
    let mut products = [cells[0].constant(1.0); PIECES[0] * PIECES[1]];
    let products = &mut products[..along * across];
    for (&cell, &[first, second]) in cells.iter().zip(sides) {
        let long = R::Base::select(first_is_long, first, second) * (along as f64).recip();
        let short = R::Base::select(first_is_long, second, first) * (across as f64).recip();
        let trapezoid = Trapezoid::new(long, short);
        for (piece, product) in products.iter_mut().enumerate() {
            let from_middle = |index: usize, count: usize| index as f64 - (count - 1) as f64 / 2.0;
            let shift = long * from_middle(piece % along, along) + short * from_middle(piece / along, across);
            *product = *product * trapezoid.square_wave_mean(cell + R::lift(shift));
        }
    }
    let mut sum = cells[0].constant(0.0);
    for &product in &*products {
        sum = sum + product;
    }
    sum * (-0.5 / products.len() as f64) + 0.5
}

/// Two convolved boxes, as a filter for a square wave.
///
/// Differences of antiderivatives would cancel for narrow boxes. Instead whole periods are taken out of each box,
/// after which only the two nearest steps are in reach.
#[derive(Clone, Copy)]
struct Trapezoid<P> {
    wide: P,
    narrow: P,
    /// What the periods that were taken out do to the mean.
    gain: P,
}

impl<P: Plain> Trapezoid<P> {
    #[inline(always)]
    fn new(first: P, second: P) -> Self {
        let ((first, first_gain), (second, second_gain)) = (less_periods(first), less_periods(second));
        Self { wide: first.max(second), narrow: first.min(second), gain: first_gain * second_gain }
    }

    /// The mean of (-1)^floor round `x`.
    #[inline(always)]
    fn square_wave_mean<R: Real<Base = P>>(&self, x: R) -> R {
        let (Self { wide, narrow, gain }, whole) = (*self, x.value().floor());
        let (place, mut beyond) = (x - R::lift(whole), x.constant(0.0));
        for distance in [place, -place + 1.0] {
            let overhang = (R::lift((wide + narrow) * 0.5) - distance).max(x.constant(0.0));
            let slanted = overhang.min(R::lift(narrow));
            beyond = beyond + slanted * slanted * R::lift(narrow.recip() * 0.5) + (overhang - slanted);
        }
        (beyond * R::lift(wide.recip() * -2.0) + 1.0) * R::lift(alternate(whole) * gain)
    }
}

/// A width of at most one cell, and the factor between the means of a square wave over it and over `width`.
#[inline(always)]
fn less_periods<P: Plain>(width: P) -> (P, P) {
    // The least width keeps reciprocals finite. At the greatest, 2^22 whole cells, the mean is zero, as befits a
    // horizon.
    let width = width.abs().min(width.constant(4_194_304.0)).max(width.constant(1e-12));
    let periods = (width * 0.5).round();
    let rest = width - periods * 2.0;
    (rest.abs().max(width.constant(1e-12)), alternate(periods) * rest / width)
}

/// (-1)^`whole`.
#[inline(always)]
pub(super) fn alternate<P: Plain>(whole: P) -> P {
    ((whole * 0.5).floor() * 2.0 - whole) * 2.0 + 1.0
}
