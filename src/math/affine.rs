//! Affine forms (Comba and Stolfi 1993): what a number can be anywhere in a box of the image.
//!
//! A comparison that could go either way is in doubt, and whatever it selects takes in both branches. So shading, run
//! unchanged on these, finds every edge in a pixel, however thin. Rounding is not tracked: it is far below any tolerance.
//!
//! With s and t from -1 to 1 across the box, each lane guarantees one of three things of its number f(s, t):
//!
//! | Mark | Guarantee |
//! |---|---|
//! | Neither | \|f - (v + x s + y t)\| <= `slack` everywhere, for every point of the lens, the lights and the shutter. |
//! | Mean | \|mean(f) - v\| <= `slack`. The slopes estimate those of the nearest plane. Nothing is said of f's range. |
//! | Unknown | Nothing. An infinite or NaN slack says the same. |
//!
//! Sums, constant factors and a certain selection keep a mean. [`Real::times`] keeps it too, unless both factors are
//! means: mean(f g) is not mean(f) mean(g). Every other operation makes it unknown, and a comparison doubtful.

use super::real::operator;
use super::{Marks, Mask, Real, Single, lane_op};
use fearless_simd::{Simd, mask32x16};
use std::f64::consts::{LN_2, LOG2_E, TAU};
use std::ops::{BitAnd, BitOr, Not};

/// A comparison of affine forms: its outcome at the centre, and the lanes where that may not hold throughout.
#[derive(Clone, Copy)]
pub(crate) struct Verdict<S: Simd> {
    centre: mask32x16<S>,
    doubt: u16,
    /// The lanes whose doubt, if they have any, only sampling can settle.
    sample_only: u16,
}

impl<S: Simd> Mask<S> for Verdict<S> {
    #[inline(always)]
    fn certain(centre: mask32x16<S>) -> Self {
        Self { centre, doubt: 0, sample_only: 0 }
    }

    #[inline(always)]
    fn at_centre(self) -> mask32x16<S> {
        self.centre
    }

    #[inline(always)]
    fn doubt(self) -> u16 {
        self.doubt
    }

    #[inline(always)]
    fn doubting(self, lanes: u16) -> Self {
        Self { doubt: self.doubt | lanes, ..self }
    }
}

impl<S: Simd> BitAnd for Verdict<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        let possible = (self.bits() | self.doubt) & (other.bits() | other.doubt);
        let sample_only = self.sample_only & self.doubt | other.sample_only & other.doubt;
        Self { centre: self.centre & other.centre, doubt: (self.doubt | other.doubt) & possible, sample_only }
    }
}

impl<S: Simd> BitOr for Verdict<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        !(!self & !other)
    }
}

impl<S: Simd> Not for Verdict<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self { centre: !self.centre, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Affine<S: Simd> {
    pub v: Single<S>,
    pub x: Single<S>,
    pub y: Single<S>,
    /// Infinite or NaN where nothing is known.
    pub slack: Single<S>,
    pub marks: Marks,
}

operator!(Affine, Add add, |a, b| Self {
    v: a.v + b.v,
    x: a.x + b.x,
    y: a.y + b.y,
    slack: a.slack + b.slack,
    marks: a.marks | b.marks
});
operator!(Affine, Sub sub, |a, b| Self {
    v: a.v - b.v,
    x: a.x - b.x,
    y: a.y - b.y,
    slack: a.slack + b.slack,
    marks: a.marks | b.marks
});
operator!(Affine, Mul mul, |a, b| Self {
    v: a.v * b.v,
    x: a.x * b.v + a.v * b.x,
    y: a.y * b.v + a.v * b.y,
    slack: a.v.abs() * b.slack + b.v.abs() * a.slack + a.radius() * b.radius(),
    marks: (a.marks | b.marks).nonlinear(),
});
operator!(Affine, Div div, |a, b| {
    // With q the quotient at the centre, a / b = q + (a - q b) / b, and a - q b is zero at the centre.
    let (v, inverse, reach) = (a.v / b.v, b.v.recip(), b.radius());
    let (x, y) = ((a.x - v * b.x) * inverse, (a.y - v * b.y) * inverse);
    let least = (b.v.abs() - reach).max(v.constant(0.0));
    let slack = (a.slack + v.abs() * b.slack + (x.abs() + y.abs()) * reach) / least;
    Self { v, x, y, slack, marks: (a.marks | b.marks).nonlinear() | near_pole(b.v, reach) }
});
operator!(Affine, Add<f64> add, |a, b| Self { v: a.v + b, ..a });
operator!(Affine, Sub<f64> sub, |a, b| Self { v: a.v - b, ..a });
operator!(Affine, Mul<f64> mul, |a, b| Self { v: a.v * b, x: a.x * b, y: a.y * b, slack: a.slack * b.abs(), ..a });

impl<S: Simd> std::ops::Neg for Affine<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { v: -self.v, x: -self.x, y: -self.y, ..self }
    }
}

/// Polynomials follow a function badly when its singularity at zero is within a box's width of the box's centre.
#[inline(always)]
fn near_pole<S: Simd>(value: Single<S>, reach: Single<S>) -> Marks {
    Marks::discontinuous((!(reach * 2.0).le(value.abs())).bits())
}

/// Four Gauss points an axis follow a sine of this many turns, or a power of this many octaves, from the centre
/// of a box to its side.
const FOLLOWED_TURNS: f64 = 0.42;
const FOLLOWED_OCTAVES: f64 = 4.0;

impl<S: Simd> Affine<S> {
    /// A function of this number, from its value and slope at the centre and the most that it leaves that tangent.
    #[inline(always)]
    fn chain(self, v: Single<S>, slope: Single<S>, bend: Single<S>, marks: Marks) -> Self {
        let slack = slope.abs() * self.slack + bend;
        Self { v, x: slope * self.x, y: slope * self.y, slack, marks: self.marks.nonlinear() | marks }
    }

    /// A radius that is reached at most on the box's border. Slopes are like that, but a number that steps, such as
    /// a floor, can sit at the very end of its slack over a whole area. Any margin that survives
    /// rounding will do.
    #[inline(always)]
    fn open_radius(self) -> Single<S> {
        self.x.abs() + self.y.abs() + self.slack * 1.001
    }

    #[inline(always)]
    fn verdict(self, other: Self, centre: mask32x16<S>) -> Verdict<S> {
        lane_op!(S, self.simd(), {
            let gap = self - other;
            let doubt = (!gap.open_radius().le(gap.v.abs())).bits() | gap.marks.mean_lanes();
            Verdict { centre, doubt, sample_only: gap.marks.sample_only_lanes() }
        })
    }

    #[inline(always)]
    fn blend(mask: mask32x16<S>, yes: Self, no: Self) -> Self {
        lane_op!(S, yes.simd(), {
            Self {
                v: Real::select(mask, yes.v, no.v),
                x: Real::select(mask, yes.x, no.x),
                y: Real::select(mask, yes.y, no.y),
                slack: Real::select(mask, yes.slack, no.slack),
                marks: yes.marks.within(mask.bits()) | no.marks.within(!mask.bits()),
            }
        })
    }

    /// The branch taken at the centre, loosened by as much as the other can overtake it.
    #[inline(always)]
    fn extreme(self, other: Self, take_self: mask32x16<S>) -> Self {
        lane_op!(S, self.simd(), {
            let gap = self - other;
            let overtake = gap.v.constant(0.0).max(gap.radius() - gap.v.abs());
            let doubt = (!overtake.le(gap.v.constant(0.0))).bits() | gap.marks.mean_lanes();
            Self::blend(take_self, self, other)
                .loosen(overtake, Marks::discontinuous(doubt) | gap.marks.nonlinear().within(doubt))
        })
    }
}

impl<S: Simd> Real for Affine<S> {
    type S = S;
    type Mask = Verdict<S>;
    type Base = Single<S>;
    type Sight = Self;
    const SLOPED: bool = true;
    const BOUNDED: bool = true;

    #[inline(always)]
    fn value(self) -> Single<S> {
        self.v
    }

    #[inline(always)]
    fn lift(v: Single<S>) -> Self {
        let zero = v.constant(0.0);
        Self { v, x: zero, y: zero, slack: zero, marks: Marks::NONE }
    }

    #[inline(always)]
    fn sight(self) -> Self {
        self
    }

    #[inline(always)]
    fn from_sight(sight: Self) -> Option<Self> {
        Some(sight)
    }

    #[inline(always)]
    fn slopes(self) -> [Single<S>; 2] {
        [self.x, self.y]
    }

    #[inline(always)]
    fn plane(v: Single<S>, [x, y]: [Single<S>; 2]) -> Self {
        Self { x, y, ..Self::lift(v) }
    }

    #[inline(always)]
    fn radius(self) -> Single<S> {
        lane_op!(S, self.simd(), self.x.abs() + self.y.abs() + self.slack)
    }

    #[inline(always)]
    fn slack(self) -> Single<S> {
        self.slack
    }

    #[inline(always)]
    fn marks(self) -> Marks {
        self.marks
    }

    #[inline(always)]
    fn loosen(self, by: Single<S>, marks: Marks) -> Self {
        Self { slack: self.slack + by, marks: self.marks | marks, ..self }
    }

    #[inline(always)]
    fn times(self, other: Self, peaks: [Single<S>; 2]) -> Self {
        let (mut product, means) = (self * other, [self.marks.mean_lanes(), other.marks.mean_lanes()]);
        if means != [0; 2] {
            // For a mean f, |mean(f (g - g.v))| <= peak(f) ((|g.x| + |g.y|) / 2 + g.slack).
            for (factor, index) in [(other, 0), (self, 1)] {
                let swing = (factor.x.abs() + factor.y.abs()) * 0.5 + factor.slack;
                product.slack = product.slack + (peaks[index] * swing).only(Mask::of_bits(self.simd(), means[index]));
            }
            let marks = self.marks | other.marks;
            product.marks = marks | marks.within(means[0] & means[1]).nonlinear();
        }
        product
    }

    #[inline(always)]
    fn limited(self, peak: Single<S>) -> Self {
        let size = self.slack + (self.v + self.x + self.y) * 0.0;
        let lanes = !size.le(peak * 2.0).bits() | self.marks.unknown_lanes();
        if lanes == 0 {
            return self;
        }
        let marks = Marks::discontinuous(lanes) | Marks::sample_only(self.marks.sample_only_lanes());
        Self::blend(Mask::of_bits(self.simd(), lanes), Self { slack: peak, marks, ..self.constant(0.0) }, self)
    }

    #[inline(always)]
    fn ceiling(self) -> Single<S> {
        let infinite = self.v.constant(f64::INFINITY);
        let is_mean = Mask::of_bits(self.simd(), self.marks.mean_lanes());
        Single::select(is_mean, infinite, (self.v.abs() + self.radius()).min(infinite))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> Verdict<S> {
        self.verdict(other, self.v.lt(other.v))
    }

    #[inline(always)]
    fn le(self, other: Self) -> Verdict<S> {
        self.verdict(other, self.v.le(other.v))
    }

    #[inline(always)]
    fn select(mask: Verdict<S>, yes: Self, no: Self) -> Self {
        lane_op!(S, yes.simd(), {
            let chosen = Self::blend(mask.centre, yes, no);
            if mask.doubt == 0 {
                return chosen;
            }
            let gap = yes - no;
            let jump = (gap.v.abs() + gap.radius()).only(Mask::of_bits(gap.simd(), mask.doubt));
            let marks = Marks::discontinuous(u16::MAX) | Marks::sample_only(mask.sample_only) | gap.marks.nonlinear();
            chosen.loosen(jump, marks.within(mask.doubt))
        })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.extreme(other, self.v.lt(other.v))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.extreme(other, other.v.lt(self.v))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        lane_op!(S, self.simd(), {
            let (whole, reach) = (self.v.floor(), self.open_radius());
            // A box that only touches the next whole number does not reach into it.
            let (lowest, highest) = ((self.v - reach).floor(), -(-self.v - reach).floor() - 1.0);
            let slack = (highest - whole).max(whole - lowest);
            let doubt = (!slack.le(whole.constant(0.0))).bits() | self.marks.mean_lanes();
            Self {
                slack,
                marks: Marks::discontinuous(doubt) | self.marks.nonlinear().within(doubt),
                ..Self::lift(whole)
            }
        })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lane_op!(S, self.simd(), {
            let (root, reach) = (self.v.sqrt(), self.radius());
            let slope = root.recip() * 0.5;
            let rest = root + (self.v - reach).max(root.constant(0.0)).sqrt();
            let tangent = self.chain(root, slope, reach * reach * slope / (rest * rest), near_pole(self.v, reach));
            // Close to zero the tangent is too steep to help, but the root moves by at most the root of the move.
            let level = Self { slack: reach.sqrt(), marks: tangent.marks, ..Self::lift(root) };
            Self::blend(reach.lt(self.v), tangent, level)
        })
    }

    #[inline(always)]
    fn sin_turns(self) -> Self {
        lane_op!(S, self.simd(), {
            let (sine, angle) = (self.v.sin_turns(), self.radius() * TAU);
            let fast = !(self.x.abs().max(self.y.abs()) + self.slack).below(FOLLOWED_TURNS);
            let bend = angle * angle * (sine.abs() * 0.5 + angle * (1.0 / 6.0));
            let tangent = self.chain(sine, self.v.cos_turns() * TAU, bend, Marks::discontinuous(fast.bits()));
            let level = Self { slack: sine.abs() + 1.0, marks: tangent.marks, ..Self::lift(sine) };
            Self::blend(tangent.slack.lt(level.slack), tangent, level)
        })
    }

    #[inline(always)]
    fn exp2(self) -> Self {
        lane_op!(S, self.simd(), {
            let (power, reach) = (self.v.exp2(), self.radius());
            let bend = ((self.v + reach).exp2() - power - power * reach * LN_2).abs();
            self.chain(power, power * LN_2, bend, Marks::discontinuous((!reach.below(FOLLOWED_OCTAVES)).bits()))
        })
    }

    #[inline(always)]
    fn log2(self) -> Self {
        lane_op!(S, self.simd(), {
            let reach = self.radius();
            let ratio = reach / (self.v - reach).max(reach.constant(0.0));
            self.chain(self.v.log2(), self.v.recip() * LOG2_E, ratio * ratio * (0.5 * LOG2_E), near_pole(self.v, reach))
        })
    }
}
