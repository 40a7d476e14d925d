//! Points, directions and colours in lanes.

use super::{Packet, Plain, Real, lane_op};
use glam::DVec3;
use std::ops::{Add, Index, Mul, Neg, Sub};

/// `three!(i => value)` is the array of `value` for i = 0, 1, 2. Unlike `array::from_fn`, it is always inlined.
macro_rules! three {
    ($i:ident => $value:expr) => {
        [
            {
                let $i: usize = 0;
                $value
            },
            {
                let $i: usize = 1;
                $value
            },
            {
                let $i: usize = 2;
                $value
            },
        ]
    };
}

/// As [`three!`], for i = 0, 1, 2, 3.
macro_rules! four {
    ($i:ident => $value:expr) => {{
        let [first, second, third] = $crate::math::three!($i => $value);
        [first, second, third, { let $i: usize = 3; $value }]
    }};
}
pub(crate) use {four, three};

/// Three numbers in each lane. A `DVec3` operand is the same in every lane, and products go axis by axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct V3<R>(pub [R; 3]);

impl<R> Index<usize> for V3<R> {
    type Output = R;

    #[inline(always)]
    fn index(&self, axis: usize) -> &R {
        &self.0[axis]
    }
}

macro_rules! axis_by_axis {
    ($($name:ident $method:ident),*) => {$(
        impl<R: Real> $name for V3<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lane_op!(R::S, self[0].simd(), Self(three!(i => self[i].$method(other[i]))))
            }
        }

        impl<R: Real> $name<DVec3> for V3<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: DVec3) -> Self {
                let other = other.to_array();
                lane_op!(R::S, self[0].simd(), Self(three!(i => self[i].$method(other[i]))))
            }
        }
    )*};
}
axis_by_axis!(Add add, Sub sub, Mul mul);

impl<R: Real> Neg for V3<R> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(three!(i => -self[i]))
    }
}

impl<R: Real> V3<R> {
    /// `vector` in every lane. `like` gives the instruction set.
    #[inline(always)]
    pub fn constant(like: R, vector: DVec3) -> Self {
        lane_op!(R::S, like.simd(), Self([like.constant(vector.x), like.constant(vector.y), like.constant(vector.z)]))
    }

    /// `vector` times a different `factor` in each lane.
    #[inline(always)]
    pub fn along(vector: DVec3, factor: R) -> Self {
        lane_op!(R::S, factor.simd(), Self([factor; 3]) * vector)
    }

    #[inline(always)]
    pub fn lift(values: V3<R::Base>) -> Self {
        Self(three!(i => R::lift(values[i])))
    }

    #[inline(always)]
    pub fn value(self) -> V3<R::Base> {
        V3(three!(i => self[i].value()))
    }

    #[inline(always)]
    pub fn sight(self) -> V3<R::Sight> {
        V3(three!(i => self[i].sight()))
    }

    #[inline(always)]
    pub fn select(mask: R::Mask, yes: Self, no: Self) -> Self {
        lane_op!(R::S, yes[0].simd(), Self(three!(i => R::select(mask, yes[i], no[i]))))
    }

    #[inline(always)]
    pub fn scale(self, factor: R) -> Self {
        lane_op!(R::S, factor.simd(), self * Self([factor; 3]))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> R {
        lane_op!(R::S, self[0].simd(), self[0] * other[0] + self[1] * other[1] + self[2] * other[2])
    }

    #[inline(always)]
    pub fn dot_constant(self, other: DVec3) -> R {
        lane_op!(R::S, self[0].simd(), self[0] * other.x + self[1] * other.y + self[2] * other.z)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        lane_op!(
            R::S,
            self[0].simd(),
            Self(three!(i => self[(i + 1) % 3] * other[(i + 2) % 3] - self[(i + 2) % 3] * other[(i + 1) % 3]))
        )
    }

    #[inline(always)]
    pub fn unit(self) -> Self {
        lane_op!(R::S, self[0].simd(), self.scale(self.dot(self).sqrt().recip()))
    }

    /// [`Real::times`], channel by channel.
    #[inline(always)]
    pub fn times(&self, other: &Self, peaks: [&V3<R::Base>; 2]) -> Self {
        super::apart_if!(R::BOUNDED, self[0].simd(), || Self(
            three!(c => self[c].times(other[c], [peaks[0][c], peaks[1][c]]))
        ))
    }

    /// The largest of the three.
    #[inline(always)]
    pub fn largest(self) -> R {
        self[0].max(self[1]).max(self[2])
    }

    #[inline(always)]
    pub fn only(self, mask: R::Mask) -> Self {
        Self(three!(i => self[i].only(mask)))
    }

    /// Two unit vectors that make a right-handed frame with this unit one (Duff and others 2017).
    #[inline(always)]
    pub fn frame(self) -> [Self; 2] {
        let (Self([x, y, z]), one) = (self, self[0].constant(1.0));
        let sign = R::select(z.below(0.0), -one, one);
        let a = -(sign + z).recip();
        let b = x * y * a;
        [Self([sign * x * x * a + 1.0, sign * b, -sign * x]), Self([b, sign + y * y * a, -y])]
    }

    /// The three values of every lane, outside the registers.
    #[inline(always)]
    pub fn lanes(self) -> [Packet<f64>; 3] {
        three!(i => self[i].value().to_f64())
    }

    /// The sum of the three [`Real::radius`]es.
    #[inline(always)]
    pub fn radius(self) -> R::Base {
        self[0].radius() + self[1].radius() + self[2].radius()
    }

    /// The sum of the magnitudes of the three values.
    #[inline(always)]
    pub fn magnitude(self) -> R::Base {
        lane_op!(R::S, self[0].simd(), self[0].value().abs() + self[1].value().abs() + self[2].value().abs())
    }
}
