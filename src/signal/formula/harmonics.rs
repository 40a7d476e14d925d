//! Marks the boxes in which a formula makes waves faster than its parts.
//!
//! A sine knows when it is too fast for a small quadrature rule. But frequencies add in a product, and a curved
//! function of a wave has harmonics, so cos(5 x)^8 is too fast though cos(5 x) is not. The check is here and not in
//! the affine forms, so that traced scenes do not pay for it.

use crate::math::{Marks, Mask, Real};

/// A part counts for no more than this, so that one which is merely at a double zero needs a curved partner.
const MOST_SPEED: f64 = 0.75;

/// How fast a number varies in its box, as seen by something that bends over a change of `scale`.
///
/// A sine's slack grows with the square of its angle, so the root of the slack's share adds as frequencies do. Two
/// sines reach a sum of 1 no later than their product passes what four Gauss points can follow.
#[inline(always)]
fn speed<R: Real>(number: R, scale: R::Base) -> R::Base {
    // In this order NaN, as from a constant zero, stays NaN and marks nothing.
    scale.constant(MOST_SPEED).min((number.slack() / (scale + number.radius())).sqrt())
}

#[inline(always)]
fn marked<R: Real>(result: R, speed: R::Base) -> R {
    result.loosen(speed.constant(0.0), Marks::discontinuous(speed.above(1.0).bits()))
}

/// `result`, which multiplies or divides `a` and `b`.
#[inline(always)]
pub(super) fn of_product<R: Real>(result: R, a: R, b: R) -> R {
    if R::BOUNDED { marked(result, speed(a, a.value().abs()) + speed(b, b.value().abs())) } else { result }
}

/// `result`, which is a function of `a` with a pole at zero. Its first harmonic is that of a square.
#[inline(always)]
pub(super) fn of_pole<R: Real>(result: R, a: R) -> R {
    of_product(result, a, a)
}

/// `result`, which is a function of `a` that bends over a change of `scale`.
#[inline(always)]
pub(super) fn of_curve<R: Real>(result: R, a: R, scale: f64) -> R {
    if R::BOUNDED { marked(result, speed(a, a.value().constant(scale)) * 2.0) } else { result }
}
