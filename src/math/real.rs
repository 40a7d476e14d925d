//! What shading may ask of a number.

use super::{Marks, Packet};
use fearless_simd::{Simd, mask32x16, prelude::*};
use std::f64::consts::TAU;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// The outcome of a comparison in each lane. Over a region it may be in doubt: true here, false there.
pub(crate) trait Mask<S: Simd>:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// A mask that is nowhere in doubt.
    fn certain(mask: mask32x16<S>) -> Self;
    /// The outcome at the sample itself, which for a region is its centre.
    fn at_centre(self) -> mask32x16<S>;

    /// The lanes whose outcome may change within their region.
    #[inline(always)]
    fn doubt(self) -> u16 {
        0
    }

    /// The same outcome, with more lanes in doubt.
    #[inline(always)]
    fn doubting(self, _lanes: u16) -> Self {
        self
    }

    #[inline(always)]
    fn of_bits(simd: S, bits: u16) -> Self {
        Self::certain(mask32x16::from_bitmask(simd, bits.into()))
    }

    /// [`Mask::at_centre`], one bit a lane.
    #[inline(always)]
    fn bits(self) -> u16 {
        self.at_centre().to_bitmask() as u16
    }

    /// Whether any lane is, or may be, true.
    #[inline(always)]
    fn any(self) -> bool {
        self.at_centre().any_true() || self.doubt() != 0
    }
}

impl<S: Simd> Mask<S> for mask32x16<S> {
    #[inline(always)]
    fn certain(mask: Self) -> Self {
        mask
    }

    #[inline(always)]
    fn at_centre(self) -> Self {
        self
    }
}

/// Sixteen real numbers, perhaps with derivatives or bounds. An `f64` operand is the same in every lane.
pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type S: Simd;
    type Mask: Mask<Self::S>;
    /// The bare values.
    type Base: Plain<S = Self::S>;
    /// The type that decides what a ray hits. Derivatives play no part in that, but bounds do.
    type Sight: Real<S = Self::S, Base = Self::Base, Mask = Self::Mask>;

    /// Whether one number fills so many registers that a call costs little beside its arithmetic.
    const IS_WIDE: bool = size_of::<Self>() > size_of::<Packet>();
    /// Whether [`Real::slopes`] says anything.
    const SLOPED: bool = false;
    /// Whether the number stands for all its values over a region.
    const BOUNDED: bool = false;

    fn value(self) -> Self::Base;
    /// Values that do not vary with the position in the image.
    fn lift(value: Self::Base) -> Self;
    fn sight(self) -> Self::Sight;
    /// The number again, if [`Real::sight`] lost nothing.
    fn from_sight(sight: Self::Sight) -> Option<Self>;

    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    fn floor(self) -> Self;
    fn sqrt(self) -> Self;
    /// sin(2 pi x). Whole turns drop out exactly, so large arguments lose no more than their own rounding.
    fn sin_turns(self) -> Self;
    fn exp2(self) -> Self;
    fn log2(self) -> Self;

    /// The change for a step of one unit in x and in y of the image. Zero unless [`Real::SLOPED`].
    #[inline(always)]
    fn slopes(self) -> [Self::Base; 2] {
        [self.value().constant(0.0); 2]
    }

    /// The value, and its derivatives in x, in y and in both. Only dual numbers have the derivatives.
    #[inline(always)]
    fn terms(self) -> [Self::Base; 4] {
        let zero = self.value().constant(0.0);
        [self.value(), zero, zero, zero]
    }

    /// The reverse of [`Real::terms`].
    #[inline(always)]
    fn from_terms(terms: [Self::Base; 4]) -> Self {
        Self::lift(terms[0])
    }

    /// A bound with this value and these slopes, and no slack. Other numbers take only the value.
    #[inline(always)]
    fn plane(value: Self::Base, _slopes: [Self::Base; 2]) -> Self {
        Self::lift(value)
    }

    /// How far the number strays from its value within its region. Zero unless [`Real::BOUNDED`].
    #[inline(always)]
    fn radius(self) -> Self::Base {
        self.value().constant(0.0)
    }

    /// The part of [`Real::radius`] that the slopes do not explain.
    #[inline(always)]
    fn slack(self) -> Self::Base {
        self.value().constant(0.0)
    }

    #[inline(always)]
    fn marks(self) -> Marks {
        Marks::NONE
    }

    /// Admits that the number may stray `by` further, for the reasons in `marks`. Only bounds take notice.
    #[inline(always)]
    fn loosen(self, _by: Self::Base, _marks: Marks) -> Self {
        self
    }

    /// The product of two numbers of which either may be a [mean](Marks::mean), whose magnitudes are at most `peaks`.
    #[inline(always)]
    fn times(self, other: Self, _peaks: [Self::Base; 2]) -> Self {
        self * other
    }

    /// The number, given that its magnitude is at most `peak`. Bounds that say less become that range.
    #[inline(always)]
    fn limited(self, _peak: Self::Base) -> Self {
        self
    }

    /// The most that the magnitude can be, or infinity.
    #[inline(always)]
    fn ceiling(self) -> Self::Base {
        self.value().abs()
    }

    /// The proof that the instruction set is there.
    #[inline(always)]
    fn simd(self) -> Self::S {
        self.value().token()
    }

    /// `value` in every lane. It takes `self` only for the instruction set.
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::lift(Self::Base::splat(self.simd(), value))
    }

    /// `other` if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self.lt(other), self, other)
    }

    /// `other` if either is NaN.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(other.lt(self), self, other)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // Adding 0 turns -0 into 0, whose reciprocal has the right sign.
        self.max(-self + 0.0)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    fn below(self, limit: f64) -> Self::Mask {
        self.lt(self.constant(limit))
    }

    #[inline(always)]
    fn above(self, limit: f64) -> Self::Mask {
        self.constant(limit).lt(self)
    }

    #[inline(always)]
    fn clamp(self, low: f64, high: f64) -> Self {
        self.max(self.constant(low)).min(self.constant(high))
    }

    /// The number where `mask` holds, and zero elsewhere.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, self.constant(0.0))
    }

    #[inline(always)]
    fn cos_turns(self) -> Self {
        (self + 0.25).sin_turns()
    }

    /// The angle of the point (`x`, `self`), in turns from -1/2 to 1/2. It is 0 at the origin, and -0 counts as 0.
    #[inline(always)]
    fn atan2_turns(self, x: Self) -> Self {
        let angle = Self::lift(self.value().angle_turns(x.value()));
        if !Self::SLOPED {
            return angle;
        }
        // The tangent of the turn away from the centre's direction is zero at the centre, where it matches its
        // arc tangent in the first two derivatives and stays within tangent^3 / 3 of it.
        let (x0, y0) = (Self::lift(x.value()), Self::lift(self.value()));
        let along = x0 * x + y0 * self;
        let tangent = (x0 * self - y0 * x) / along;
        if !Self::BOUNDED {
            // The origin has no direction to turn away from, and its 0 / 0 would spoil the value too.
            return angle + tangent.only(along.above(0.0)) * (1.0 / TAU);
        }
        let (reach, cut) = (tangent.radius(), (x.below(0.0) & self.below(0.0)).doubt() & self.below(0.0).doubt());
        let jump = reach.constant(1.0).only(Mask::of_bits(self.simd(), cut));
        (angle + tangent * (1.0 / TAU))
            .loosen(reach * reach * reach * (1.0 / (3.0 * TAU)) + jump, Marks::discontinuous(cut))
    }
}

/// Sixteen bare numbers.
pub(crate) trait Plain: Real<Base = Self, Sight = Self, Mask = mask32x16<<Self as Real>::S>> {
    type Scalar: Copy + Default + Into<f64>;
    /// The relative error of one rounding.
    const ROUNDING: f64;

    fn token(self) -> Self::S;
    fn splat(simd: Self::S, value: f64) -> Self;
    fn load(simd: Self::S, values: &Packet<Self::Scalar>) -> Self;
    fn store(self) -> Packet<Self::Scalar>;
    fn from_f32(simd: Self::S, values: &Packet) -> Self;
    fn splat_f32(simd: Self::S, value: f32) -> Self;
    fn to_f32(self) -> Packet;
    fn from_f64(simd: Self::S, values: &Packet<f64>) -> Self;
    fn to_f64(self) -> Packet<f64>;
    /// The plain form of [`Real::atan2_turns`].
    fn angle_turns(self, x: Self) -> Self;

    /// The nearest whole number.
    #[inline(always)]
    fn round(self) -> Self {
        (self + 0.5).floor()
    }
}

/// Implements the operators with an `f64` on the right by way of the same operators on lanes.
macro_rules! constant_operands {
    ($type:ident: $($name:ident $method:ident),*) => {$(
        impl<S: fearless_simd::Simd> std::ops::$name<f64> for $type<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, constant: f64) -> Self {
                std::ops::$name::$method(self, self.constant(constant))
            }
        }
    )*};
}

/// Implements one binary operator: `operator!(Type, Add add, |a, b| ...)`.
macro_rules! operator {
    ($type:ident, $name:ident $(<$right:ty>)? $method:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<S: fearless_simd::Simd> std::ops::$name$(<$right>)? for $type<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: operator!(@right $($right)?)) -> Self {
                let $a = self;
                $crate::math::lane_op!(S, $a.simd(), $body)
            }
        }
    };
    (@right) => { Self };
    (@right $right:ty) => { $right };
}

/// The items of [`Real`] that are the same for every [`Plain`] type.
macro_rules! plain_items {
    () => {
        type S = S;
        type Mask = fearless_simd::mask32x16<S>;
        type Base = Self;
        type Sight = Self;

        #[inline(always)]
        fn value(self) -> Self {
            self
        }

        #[inline(always)]
        fn lift(value: Self) -> Self {
            value
        }

        #[inline(always)]
        fn sight(self) -> Self {
            self
        }

        #[inline(always)]
        fn from_sight(sight: Self) -> Option<Self> {
            Some(sight)
        }
    };
}

pub(super) use {constant_operands, operator, plain_items};
