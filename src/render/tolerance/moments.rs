//! A cell's signal as its means against the products of the first four Legendre polynomials on each axis.
//!
//! The sixteen moments of a channel fill one packet: lane 4 j + i holds the mean of f P_i(x) P_j(y), where x and y
//! run from -1 to 1 across the cell. They are all that a cubic kernel can see of the cell.

use crate::math::{LANES, Packet, Plain, Single, four, gauss_rule};
use fearless_simd::Simd;

pub(super) const ORDERS: usize = 4;

/// For red, green, blue and alpha.
pub(super) type Moments = [Packet; 4];

/// The coefficients of each polynomial, from the constant up.
const LEGENDRE: [[f32; ORDERS]; ORDERS] =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [-0.5, 0.0, 1.5, 0.0], [0.0, -1.5, 0.0, 2.5]];

/// For each axis and each power, its coefficient in the polynomial of each lane.
const IN_LANES: [[Packet; ORDERS]; 2] = {
    let (mut table, mut entry) = ([[[0.0; LANES]; ORDERS]; 2], 0);
    while entry < ORDERS * LANES {
        let (power, lane) = (entry / LANES, entry % LANES);
        (table[0][power][lane], table[1][power][lane]) = (LEGENDRE[lane % 4][power], LEGENDRE[lane / 4][power]);
        entry += 1;
    }
    table
};

const IS_MEAN: Packet = {
    let mut lanes = [0.0; LANES];
    lanes[0] = 1.0;
    lanes
};

const GAUSS: [(f64, f64); 4] = gauss_rule();

pub(super) fn legendre(x: f64) -> [f64; ORDERS] {
    LEGENDRE.map(|coefficients| coefficients.iter().rev().fold(0.0, |sum, &c| sum * x + f64::from(c)))
}

/// The polynomials of orders 1 to 3 in each lane.
#[inline(always)]
pub(super) fn legendre_lanes<S: Simd>(x: Single<S>) -> [Single<S>; ORDERS - 1] {
    let [_, _, [constant, _, square, _], [_, linear, _, cube]] =
        four!(order => four!(power => f64::from(LEGENDRE[order][power])));
    [x, x * x * square + constant, (x * x * cube + linear) * x]
}

/// Adds to each of the `sums`, one for each moment, a packet of `values` times that moment's [polynomials](legendre_lanes).
#[inline(always)]
pub(super) fn add_moments<S: Simd>(
    orders: usize,
    sums: &mut [Packet; LANES],
    values: Single<S>,
    [across, down]: [&[Single<S>; ORDERS - 1]; 2],
) {
    if orders == 1 {
        return values.add_into(&mut sums[0]);
    }
    four!(j => {
        let row = if j == 0 { values } else { values * down[j.max(1) - 1] };
        four!(i => (if i == 0 { row } else { row * across[i.max(1) - 1] }).add_into(&mut sums[ORDERS * j + i]));
    });
}

/// The moments in such `sums`: the sum of the lanes of each, times their `weight`.
#[inline(always)]
pub(super) fn sum_moments<S: Simd>(orders: usize, sums: &[Packet; LANES], weight: Single<S>) -> Single<S> {
    let simd = weight.0.simd;
    if orders == 1 {
        return Single::load(simd, &IS_MEAN) * f64::from((Single::load(simd, &sums[0]) * weight).sum());
    }
    Single::sums(four!(j => four!(i => Single::load(simd, &sums[ORDERS * j + i]) * weight)))
}

/// Each lane's polynomial on `axis`, with `powers` standing for 1, x, x^2 and x^3.
#[inline(always)]
fn with_powers<S: Simd>(simd: S, axis: usize, powers: [f32; ORDERS]) -> Single<S> {
    let [a, b, c, d] = four!(power => Single::load(simd, &IN_LANES[axis][power]) * f64::from(powers[power]));
    (a + b) + (c + d)
}

/// A square within a cell, in the cell's coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Square {
    pub centre: [f32; 2],
    pub half: f32,
}

impl Square {
    pub const WHOLE: Self = Self { centre: [0.0; 2], half: 1.0 };

    /// Its share of the cell.
    #[inline(always)]
    pub fn area(self) -> f32 {
        self.half * self.half
    }

    /// How many times the cell was split to make it.
    #[inline(always)]
    pub fn depth(self) -> u32 {
        // The difference of the exponents.
        (1f32.to_bits() - self.half.to_bits()) >> (f32::MANTISSA_DIGITS - 1)
    }

    /// Row by row.
    #[inline(always)]
    pub fn quarters(self) -> [Self; 4] {
        let (half, [x, y]) = (self.half / 2.0, self.centre);
        four!(k => Self { centre: [x + [-half, half][k % 2], y + [-half, half][k / 2]], half })
    }

    /// The quarter of the cell that it is in.
    #[inline(always)]
    pub fn quarter(self) -> usize {
        usize::from(self.centre[0] > 0.0) + 2 * usize::from(self.centre[1] > 0.0)
    }

    /// Adds its quarters to some `squares`, each with the number of its `cell`.
    #[inline(always)]
    pub fn split(self, cell: usize, squares: &mut Vec<(usize, Self)>) {
        four!(k => squares.push((cell, self.quarters()[k])));
    }

    /// The moments of a signal that is 1 in the square, and of ones that rise from -1 to 1 across it and down it.
    #[inline(always)]
    pub fn planes<S: Simd>(self, simd: S) -> [Single<S>; 3] {
        let ([across, rightward], [down, downward]) = (self.profiles(simd, 0), self.profiles(simd, 1));
        [across * down, rightward * down, across * downward]
    }

    /// The integrals of each lane's polynomial over one side of the square, plain and times a ramp, as shares of the
    /// cell's side. Each is the first terms of a Taylor series, after which a cubic has no more.
    #[inline(always)]
    fn profiles<S: Simd>(self, simd: S, axis: usize) -> [Single<S>; 2] {
        let (at, half) = (f64::from(self.centre[axis]), Single::splat_f32(simd, self.half));
        let [constant, linear, square, cube] = four!(power => Single::load(simd, &IN_LANES[axis][power]));
        let (cubed, third) = (cube * at, half * half * (1.0 / 3.0));
        let inner = cubed + square;
        let (middle, bend) = (inner * at + linear, inner + cubed + cubed);
        let slope = (inner + cubed) * at + middle;
        [(middle * at + constant + bend * third) * half, (slope + cube * third * 1.8) * third]
    }

    /// The weights of the square's Gauss points: for each axis, those of each of the four nodes.
    #[inline(always)]
    pub fn gauss<S: Simd>(self, simd: S) -> [[Single<S>; 4]; 2] {
        let powers = |axis: usize, node: usize| {
            let (x, weight) = (self.centre[axis] + self.half * GAUSS[node].0 as f32, self.half * GAUSS[node].1 as f32);
            [weight, weight * x, weight * x * x, weight * x * x * x]
        };
        [four!(node => with_powers(simd, 0, powers(0, node))), four!(node => with_powers(simd, 1, powers(1, node)))]
    }
}

/// The x and y of the cell's sixteen Gauss points, row by row.
#[inline(always)]
pub(super) fn gauss_points<S: Simd>(simd: S) -> [Single<S>; 2] {
    let nodes = [0, 1].map(|axis| std::array::from_fn::<f32, LANES, _>(|lane| GAUSS[lane >> (2 * axis) & 3].0 as f32));
    [Single::load(simd, &nodes[0]), Single::load(simd, &nodes[1])]
}

/// The moments of a signal that has these `values` at the Gauss points, row by row.
#[inline(always)]
pub(super) fn by_gauss<S: Simd>([across, down]: &[[Single<S>; 4]; 2], values: &Packet) -> Single<S> {
    let [a, b, c, d] = four!(row => {
        let [a, b, c, d] = four!(column => across[column] * f64::from(values[4 * row + column]));
        ((a + b) + (c + d)) * down[row]
    });
    (a + b) + (c + d)
}
