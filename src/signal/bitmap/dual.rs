//! One lane's numbers, for lookups whose loops differ from lane to lane.
//!
//! `N` is 1 for a bare value, or 4 for a value with its derivatives in x, in y and in both, as in a `Jet`.

use glam::DVec4;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug)]
pub(super) struct Dual<const N: usize, T = f64>(pub [T; N]);

/// Premultiplied red, green, blue and alpha.
pub(super) type Colour<const N: usize> = Dual<N, DVec4>;

/// A position in texels: across, and down from the top.
pub(super) type Place<const N: usize> = [Dual<N>; 2];

/// `terms!(term => value)` is the dual number of `value` for each term. Unlike `array::from_fn`, it is always inlined.
macro_rules! terms {
    ($term:ident => $value:expr) => {{
        let mut terms = [Default::default(); N];
        #[allow(clippy::needless_range_loop, reason = "the index also picks the operands")]
        for $term in 0..N {
            terms[$term] = $value;
        }
        Dual(terms)
    }};
}
pub(super) use terms;

impl<const N: usize, T: Copy + Default> Dual<N, T> {
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        terms!(term => if term == 0 { value } else { T::default() })
    }

    #[inline(always)]
    pub fn value(self) -> T {
        self.0[0]
    }
}

impl<const N: usize> Dual<N> {
    /// A function of this number, from its value and its first two derivatives here.
    #[inline(always)]
    pub fn chain(self, value: f64, first: f64, second: f64) -> Self {
        let Self(mut terms) = self * first;
        terms[0] = value;
        if let ([.., both], &[_, x, y, _]) = (&mut terms[..], &self.0[..]) {
            *both += second * x * y;
        }
        Self(terms)
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = self.value().recip();
        self.chain(inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse)
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let power = libm::exp(self.value());
        self.chain(power, power, power)
    }

    /// Level at zero, where the slope has no value.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        let first = if root > 0.0 { 0.5 / root } else { 0.0 };
        self.chain(root, first, -2.0 * first * first * first)
    }

    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        if (low..=high).contains(&self.value()) { self } else { Self::constant(self.value().max(low).min(high)) }
    }

    /// The floor, and what is left over.
    #[inline(always)]
    pub fn split(self) -> (i64, Self) {
        let whole = floor(self.value());
        (whole, self - whole as f64)
    }

    #[inline(always)]
    pub fn times(self, texel: DVec4) -> Colour<N> {
        terms!(term => texel * self.0[term])
    }
}

/// `f64::floor` is a call into a library on the baseline processor. The limits leave room to add to the result.
#[inline(always)]
pub(super) fn floor(value: f64) -> i64 {
    let toward_zero = value.clamp(-1e18, 1e18) as i64;
    toward_zero - i64::from(toward_zero as f64 > value)
}

impl<const N: usize, T: Copy + Default + Add<Output = T>> Add for Dual<N, T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        terms!(term => self.0[term] + other.0[term])
    }
}

impl<const N: usize, T: Copy + Default + Sub<Output = T>> Sub for Dual<N, T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        terms!(term => self.0[term] - other.0[term])
    }
}

impl<const N: usize, T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>> Mul<Dual<N>> for Dual<N, T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Dual<N>) -> Self {
        let (a, b) = (&self.0[..], &other.0[..]);
        terms!(term => match term {
            0 => a[0] * b[0],
            1 | 2 => a[term] * b[0] + a[0] * b[term],
            _ => a[3] * b[0] + a[0] * b[3] + (a[1] * b[2] + a[2] * b[1]),
        })
    }
}

impl<const N: usize, T: Copy + Default + Mul<f64, Output = T>> Mul<f64> for Dual<N, T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        terms!(term => self.0[term] * factor)
    }
}

impl<const N: usize> Add<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, constant: f64) -> Self {
        self.0[0] += constant;
        self
    }
}

impl<const N: usize> Sub<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, constant: f64) -> Self {
        self + -constant
    }
}

/// Weights of the entries along one axis of an image or a table.
pub(super) type Taps<const N: usize> = Vec<(usize, Dual<N>)>;

/// The sum of `entry(column, row)` under a separable filter.
#[inline(always)]
pub(super) fn separable<const N: usize>(
    [columns, rows]: [&[(usize, Dual<N>)]; 2],
    entry: impl Fn(usize, usize) -> DVec4,
) -> Colour<N> {
    let mut sum = Colour::constant(DVec4::ZERO);
    for &(row, down) in rows {
        let mut line = Colour::constant(DVec4::ZERO);
        for &(column, across) in columns {
            line = line + across.times(entry(column, row));
        }
        sum = sum + line * down;
    }
    sum
}
