//! The exact mean of a checker over a box.

use super::procedural::odd_cells;
use crate::math::Real;

/// The share of odd cells over the box, for `u` and `v` in cells.
#[inline(always)]
pub(crate) fn checker_mean<R: Real>(u: R, v: R, _live: u16) -> R {
    let (odd, marks) = odd_cells([u, v]);
    u.constant(1.0).only(odd).loosen(u.value().constant(0.0), marks)
}
