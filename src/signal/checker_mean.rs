//! The mean of a checker over a box of the image, whose picture in the texture is taken to be a parallelogram.
//!
//! With s the square wave that is 1 on even cells and -1 on odd ones, the checker is s(u) s(v). Where only u crosses
//! a boundary, the mean is a second difference of s's second antiderivative. Where both do, Green's theorem turns it
//! into sums of that antiderivative along the four sides. Where the crossings are countless, only the lowest terms
//! of the Fourier series are left.

use super::Filtering;
use super::procedural::{alternate, odd_cells};
use crate::math::{Marks, Mask, Plain, Real, apart, four};
use std::f64::consts::PI;

/// The most boundaries that are walked along a side. Past this, the Fourier series is within 1% or so.
const WALKED: f64 = 24.0;
/// A side is given at least this share of the whole extent on each axis, so that it can be divided by. That moves
/// the mean by less than its square.
const LEAST_SHARE: f64 = 1.0 / 512.0;
/// The slack of a coordinate bounds its error at the box's corners. The mean's error is this much of that, relative
/// to the extent: a quadratic's mean is a third of its largest value.
const ERROR_OF_SLACK: f64 = 0.33;

/// One coordinate over the box: `centre + across s + down t`, for s and t from -1 to 1.
#[derive(Clone, Copy)]
struct Axis<P> {
    /// From the nearest boundary.
    centre: P,
    across: P,
    down: P,
    /// The square wave just above that boundary.
    sign: P,
}

#[inline(always)]
fn with_sign_of<P: Plain>(size: P, sign: P) -> P {
    P::select(sign.below(0.0), -size, size)
}

/// The square wave.
#[inline(always)]
fn wave<P: Plain>(x: P) -> P {
    alternate(x.floor())
}

impl<P: Plain> Axis<P> {
    #[inline(always)]
    fn of<R: Real<Base = P>>(coordinate: R) -> Self {
        let (boundary, [across, down]) = (coordinate.value().round(), coordinate.slopes());
        let least = ((across.abs() + down.abs()) * LEAST_SHARE).max(boundary.constant(1e-15));
        Self {
            centre: coordinate.value() - boundary,
            across: with_sign_of(across.abs().max(least), across),
            down: with_sign_of(down.abs().max(least), down),
            sign: wave(boundary),
        }
    }

    #[inline(always)]
    fn select(mask: P::Mask, yes: Self, no: Self) -> Self {
        Self {
            centre: P::select(mask, yes.centre, no.centre),
            across: P::select(mask, yes.across, no.across),
            down: P::select(mask, yes.down, no.down),
            sign: P::select(mask, yes.sign, no.sign),
        }
    }

    #[inline(always)]
    fn extent(self) -> P {
        self.across.abs() + self.down.abs()
    }

    /// A second antiderivative of the square wave. Within one cell of the boundary it has no linear term, which
    /// would only add rounding. Further out it is periodic, for the same reason.
    #[inline(always)]
    fn twice_integrated(self, x: P) -> P {
        let near = x - (x * 0.5).round() * 2.0;
        near * (near.abs() - x.constant(1.0).only(!self.extent().below(0.5))) * 0.5
    }

    /// A third antiderivative, likewise.
    #[inline(always)]
    fn thrice_integrated(self, x: P) -> P {
        let near = x - (x * 0.5).round() * 2.0;
        near * near * (near.abs() * (1.0 / 6.0) - x.constant(0.25).only(!self.extent().below(0.5)))
    }

    /// The plane nearest to the square wave: its mean, and its rises across and down.
    #[inline(always)]
    fn plane(self) -> [P; 3] {
        let (sum, difference) = (self.across + self.down, self.across - self.down);
        let corners = [self.centre + sum, self.centre + difference, self.centre - difference, self.centre - sum];
        let [a, b, c, d] = four!(corner => self.twice_integrated(corners[corner]));
        let third = four!(corner => self.thrice_integrated(corners[corner]));
        let (third, per_area) =
            ((third[0] + third[3]) - (third[1] + third[2]), (self.across * self.down * 4.0).recip());
        let mut plane = [((a + d) - (b + c)) * per_area; 3];
        for (rise, (own, other, ends)) in
            plane[1..].iter_mut().zip([(self.across, self.down, c - b), (self.down, self.across, b - c)])
        {
            let exact = ((a - d) + ends - third / own) * per_area * 3.0;
            // Where this side is short, that cancels badly, but it only slides the other side along.
            let sliding = (wave(self.centre + other) - wave(self.centre - other)) * own / (other * 2.0);
            *rise = P::select((own.abs() * 32.0).lt(other.abs()), sliding, exact);
        }
        plane
    }
}

/// The mean of the product of the waves in `lanes`, by a walk over the boundaries of `v`.
#[inline(always)]
fn walked<P: Plain>(u: Axis<P>, v: Axis<P>, lanes: P::Mask) -> P {
    let mut total = u.centre.constant(0.0);
    for (middle, half, sign) in [
        ([-u.down, -v.down], [u.across, v.across], 1.0),
        ([u.down, v.down], [u.across, v.across], -1.0),
        ([u.across, v.across], [u.down, v.down], 1.0),
        ([-u.across, -v.across], [u.down, v.down], -1.0),
    ] {
        // Each side is walked the way that v rises, and its sign put right afterwards.
        let (rate, rise) = (half[0] / half[1], half[1].abs());
        let (u_middle, v_middle) = (u.centre + middle[0], v.centre + middle[1]);
        let (start, end) = (v_middle - rise, v_middle + rise);
        let (mut boundary, mut level) = (start.floor() + 1.0, wave(start));
        let mut sum = -level * u.twice_integrated(u_middle - rate * rise);
        loop {
            let crossed = boundary.lt(end) & lanes;
            if !crossed.any() {
                break;
            }
            let step = level * 2.0 * u.twice_integrated(u_middle + rate * (boundary - v_middle));
            (sum, level) = (P::select(crossed, sum + step, sum), P::select(crossed, -level, level));
            boundary = boundary + 1.0;
        }
        sum = sum + level * u.twice_integrated(u_middle + rate * rise);
        total = total + sum * (rise / half[0]) * sign;
    }
    total / ((u.across * v.down - u.down * v.across) * 4.0)
}

/// The mean of the product of the waves, from the terms that a long, thin box can fail to average away.
#[inline(always)]
fn lowest_terms<P: Plain>(u: Axis<P>, v: Axis<P>) -> P {
    let mut total = u.centre.constant(0.0);
    for [p, q] in [[1.0, 1.0], [1.0, -1.0], [1.0, 3.0], [1.0, -3.0], [3.0, 1.0], [3.0, -1.0]] {
        let mut term = ((u.centre * p + v.centre * q) * 0.5).cos_turns() * (-8.0 / (PI * PI * p * q));
        for half_turns in [u.across * p + v.across * q, u.down * p + v.down * q] {
            // Keeps the sinc from 0 / 0, and moves it by a thousandth at most.
            let half_turns = half_turns.abs() + 1e-3;
            term = term * (half_turns * 0.5).sin_turns() / (half_turns * PI);
        }
        total = total + term;
    }
    total
}

/// About how far off centre the light of a box is that both coordinates cross: the mean of the share times s.
/// Its factors are estimates, which the accuracy benchmark holds against references.
#[inline(always)]
fn lopsidedness<P: Plain>(u: Axis<P>, v: Axis<P>) -> P {
    let (mut total, one) = ((u.extent() * 10.0).recip(), u.centre.constant(1.0));
    for sign in [1.0, -1.0] {
        // One fundamental's first moment falls with its cycles along each side.
        let (across, down) = ((u.across + v.across * sign).abs(), (u.down + v.down * sign).abs());
        total = total + (across.max(down).max(one) * (across.min(down) * PI).max(one) * 8.0).recip();
    }
    total
}

/// The share of odd cells over the box, for `u` and `v` in cells. Where only one of them crosses a boundary, the
/// slopes are those of the nearest plane.
#[inline(always)]
pub(super) fn checker_mean<R: Real>([u, v]: [R; 2], live: u16, filtering: &Filtering) -> R {
    // However many cells a box holds, smaller boxes can be averaged unless the coordinates are to blame.
    let ((odd, _), marks) = (odd_cells([u, v]), u.marks() | v.marks());
    let stepped = u.constant(1.0).only(odd).loosen(u.value().constant(0.0), marks.within(odd.doubt()));
    let lanes = odd.doubt() & live & !marks.discontinuous_lanes();
    if !R::BOUNDED || lanes == 0 {
        return stepped;
    }
    apart(
        u.simd(),
        #[inline(always)]
        || {
            let (first, second) = (Axis::of(u), Axis::of(v));
            let crosses = [first.centre.abs().lt(first.extent()), second.centre.abs().lt(second.extent())];
            let swap = !crosses[0] | (crosses[1] & first.extent().lt(second.extent()));
            let (major, minor) = (Axis::select(swap, second, first), Axis::select(swap, first, second));
            let ([mean, across, down], side) = (major.plane(), wave(minor.centre));
            let mut mean = Real::select(crosses[0] | crosses[1], mean, wave(major.centre)) * side;
            let mut off_centre = mean.constant(0.0);

            let both = crosses[0] & crosses[1] & Mask::of_bits(u.simd(), lanes);
            let countless = both & minor.extent().above(WALKED / 2.0);
            // Rounding swamps the walk round a parallelogram that is next to a line.
            let area = (major.across * minor.down - major.down * minor.across).abs();
            let flat = both & !countless & area.lt(major.extent().min(area.constant(1.0)) * minor.extent() * 1e-3);
            if both.any() {
                mean = Real::select(both, walked(major, minor, both & !countless), mean);
                off_centre = lopsidedness(major, minor).only(both);
            }
            if countless.any() {
                mean = Real::select(countless, lowest_terms(major, minor), mean);
            }
            let (mean, sign) = (mean.clamp(-1.0, 1.0), major.sign * minor.sign * -0.5);

            // The box's true picture is bent by the slack. That moves the boundaries near its rim, of which only
            // about one counts however many there are, and it weights the cells unevenly.
            let bent = (u.slack() / first.extent()).only(first.centre.abs().lt(u.radius()))
                + (v.slack() / second.extent()).only(second.centre.abs().lt(v.radius()));
            let (one_cell, cells) = ((major.extent() * 4.0).recip(), major.extent().min(mean.constant(1.0)));
            let misplaced = Real::select(countless, one_cell, bent.min(one_cell)) + bent * mean.abs() * cells;
            // A share p has a first moment of p (1 - p) at most, and a second of 0.4 times that for one edge.
            let (mixture, [tilt, bend]) = ((-mean * mean + 1.0) * 0.25, filtering.unevenness);
            let uneven = mixture.min(off_centre) * tilt + mixture.min(one_cell.max(off_centre)) * (0.4 * bend);

            let known = (bent.below(1.0) & !flat).bits() & lanes;
            let (rise, sloped) = (sign * side, (crosses[0] | crosses[1]) & !both);
            let slopes = [(across * rise).only(sloped), (down * rise).only(sloped)];
            let averaged =
                R::plane(mean * sign + 0.5, slopes).loosen(misplaced * ERROR_OF_SLACK + uneven, Marks::mean(known));
            R::select(Mask::of_bits(u.simd(), known), averaged, stepped)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Affine, Cpu, Single, dispatch};
    use rand::{RngExt, SeedableRng};

    /// The share of odd cells among a lattice of points in the parallelogram, and the slopes of the nearest plane.
    fn counted(u: [f64; 3], v: [f64; 3]) -> glam::DVec3 {
        const POINTS: u32 = 46368;
        let weights = |point: u32| {
            let [s, t] = [point, point * 28657 % POINTS].map(|k| (f64::from(k) + 0.5) / f64::from(POINTS) * 2.0 - 1.0);
            let [u, v] = [u, v].map(|[centre, across, down]| (centre + across * s + down * t).floor());
            glam::DVec3::new(1.0, 3.0 * s, 3.0 * t) * (u + v).rem_euclid(2.0)
        };
        (0..POINTS).map(weights).sum::<glam::DVec3>() / f64::from(POINTS)
    }

    #[test]
    fn the_mean_is_the_share_of_points_in_odd_cells() {
        let (mut random, mut averaged) = (rand_pcg::Pcg64::seed_from_u64(1), 0);
        for case in 0..300 {
            let size = [0.01, 0.3, 1.0, 4.0, 60.0][case % 5];
            let mut axis = || {
                let centre = f64::from(random.random_range(-9..9)) + size * random.random_range(-1.0..1.0);
                // Some sides lie along an axis.
                let across = if random.random_bool(0.2) { 0.0 } else { random.random_range(-1.0..1.0) };
                [centre, across * size, random.random_range(-1.0..1.0) * size]
            };
            let (u, v) = (axis(), axis());
            let (share, marks) = dispatch!(Cpu::best(), simd => {
                let form = |[v, x, y]: [f64; 3]| {
                    Affine { x: Single::splat(simd, x), y: Single::splat(simd, y), ..Affine::lift(Single::splat(simd, v)) }
                };
                let share = checker_mean([form(u), form(v)], 1, &Filtering::NONE);
                ([share.v, share.x, share.y].map(|term| f64::from(term.store()[0])), share.marks)
            });
            if marks.discontinuous_lanes() & 1 == 0 {
                averaged += marks.mean_lanes() & 1;
                // The lattice itself is good to about this.
                let allowed = if size > 10.0 { 0.01 } else { 0.002 };
                let (errors, slopes) = ((counted(u, v) - glam::DVec3::from(share)).abs(), share[1..] != [0.0; 2]);
                assert!(errors.x < allowed, "{u:?} {v:?}: {share:?} is off by {errors}");
                assert!(!slopes || errors.max_element() < 0.04, "{u:?} {v:?}: {share:?} is off by {errors}");
            }
        }
        assert!(averaged > 200, "only {averaged} boxes were averaged");
    }
}
