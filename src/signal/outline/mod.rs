//! Regions that lines and cubic Bézier curves enclose: which of them hold a point, and where their borders show.
//!
//! It knows nothing of paint. A point on an edge belongs to the side that is to its right or below it.

mod curve;
mod near;
mod order;
mod shapes;
mod sweep;
mod tree;

pub(crate) use curve::Curve;
pub(super) use curve::quadratic_roots;
pub(crate) use near::Fill;
pub(super) use near::Near;
pub(crate) use shapes::{Outlines, Shape};
pub(crate) use sweep::{Sweep, Target};
pub(crate) use tree::Extent;
pub(super) use tree::Tree;

/// What a box's curvature is taken to be, as a share of its colours' mean distance from their mean. For one edge the
/// second Legendre moment is at most this.
pub(super) const CURVATURE: f64 = 0.2;
