//! Dual numbers that carry a value with its derivatives in x, in y, and in both (Fike and Alonso 2011).

use super::real::operator;
use super::{Real, Single, lane_op};
use fearless_simd::{Simd, mask32x16};
use std::f64::consts::{LN_2, LOG2_E, TAU};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet<S: Simd> {
    pub v: Single<S>,
    pub x: Single<S>,
    pub y: Single<S>,
    pub xy: Single<S>,
}

operator!(Jet, Add add, |a, b| Self { v: a.v + b.v, x: a.x + b.x, y: a.y + b.y, xy: a.xy + b.xy });
operator!(Jet, Sub sub, |a, b| Self { v: a.v - b.v, x: a.x - b.x, y: a.y - b.y, xy: a.xy - b.xy });
operator!(Jet, Mul mul, |a, b| Self {
    v: a.v * b.v,
    x: a.x * b.v + a.v * b.x,
    y: a.y * b.v + a.v * b.y,
    xy: a.xy * b.v + a.v * b.xy + (a.x * b.y + a.y * b.x),
});
operator!(Jet, Div div, |a, b| {
    let (v, inverse) = (a.v / b.v, b.v.recip());
    let (x, y) = ((a.x - v * b.x) * inverse, (a.y - v * b.y) * inverse);
    Self { v, x, y, xy: (a.xy - v * b.xy - (x * b.y + y * b.x)) * inverse }
});
operator!(Jet, Add<f64> add, |a, b| Self { v: a.v + b, ..a });
operator!(Jet, Sub<f64> sub, |a, b| Self { v: a.v - b, ..a });
operator!(Jet, Mul<f64> mul, |a, b| Self { v: a.v * b, x: a.x * b, y: a.y * b, xy: a.xy * b });

impl<S: Simd> std::ops::Neg for Jet<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { v: -self.v, x: -self.x, y: -self.y, xy: -self.xy }
    }
}

impl<S: Simd> Jet<S> {
    /// A function of this number, from its value and its first two derivatives here.
    #[inline(always)]
    fn chain(self, v: Single<S>, first: Single<S>, second: Single<S>) -> Self {
        Self { v, x: first * self.x, y: first * self.y, xy: first * self.xy + second * self.x * self.y }
    }
}

impl<S: Simd> Real for Jet<S> {
    type S = S;
    type Mask = mask32x16<S>;
    type Base = Single<S>;
    type Sight = Single<S>;
    const SLOPED: bool = true;

    #[inline(always)]
    fn value(self) -> Single<S> {
        self.v
    }

    #[inline(always)]
    fn lift(v: Single<S>) -> Self {
        let zero = v.constant(0.0);
        Self { v, x: zero, y: zero, xy: zero }
    }

    #[inline(always)]
    fn sight(self) -> Single<S> {
        self.v
    }

    #[inline(always)]
    fn from_sight(_: Single<S>) -> Option<Self> {
        None
    }

    #[inline(always)]
    fn slopes(self) -> [Single<S>; 2] {
        [self.x, self.y]
    }

    #[inline(always)]
    fn terms(self) -> [Single<S>; 4] {
        [self.v, self.x, self.y, self.xy]
    }

    #[inline(always)]
    fn from_terms([v, x, y, xy]: [Single<S>; 4]) -> Self {
        Self { v, x, y, xy }
    }

    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        self.v.lt(other.v)
    }

    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        self.v.le(other.v)
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        lane_op!(S, yes.simd(), {
            Self {
                v: Real::select(mask, yes.v, no.v),
                x: Real::select(mask, yes.x, no.x),
                y: Real::select(mask, yes.y, no.y),
                xy: Real::select(mask, yes.xy, no.xy),
            }
        })
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self::lift(self.v.floor())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lane_op!(S, self.simd(), {
            // At zero the slope is infinite, and would turn a constant's zero slope into NaN.
            let root = self.v.sqrt();
            let first = (root.recip() * 0.5).only(root.above(0.0));
            // Not by `chain`: the second derivative overflows at a small number, though the result does not.
            let (x, y) = (first * self.x, first * self.y);
            Self { v: root, x, y, xy: first * (self.xy - x * y * 2.0) }
        })
    }

    #[inline(always)]
    fn sin_turns(self) -> Self {
        lane_op!(S, self.simd(), {
            let sine = self.v.sin_turns();
            self.chain(sine, self.v.cos_turns() * TAU, sine * (-TAU * TAU))
        })
    }

    #[inline(always)]
    fn exp2(self) -> Self {
        lane_op!(S, self.simd(), {
            let power = self.v.exp2();
            self.chain(power, power * LN_2, power * (LN_2 * LN_2))
        })
    }

    #[inline(always)]
    fn log2(self) -> Self {
        lane_op!(S, self.simd(), {
            // Not by `chain`, as for the root. The reciprocal of a subnormal number would overflow too.
            let inverse = self.v.max(self.v.constant(f32::MIN_POSITIVE.into())).recip();
            let (x, y) = (inverse * self.x, inverse * self.y);
            Self { v: self.v.log2(), x: x * LOG2_E, y: y * LOG2_E, xy: (inverse * self.xy - x * y) * LOG2_E }
        })
    }
}
