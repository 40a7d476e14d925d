//! Turns samples into pixels: weighs them under any kernel, sums them, and divides.
//!
//! The film does not know where samples come from, and starts no threads. Sums are taken in the order of the calls,
//! so a caller that fixes that order fixes the bits.

mod fit;
mod resolve;
mod scatter;
mod splat;
mod sums;
mod weights;

pub(crate) use resolve::{FALLBACK_REACH, Resolved, resolve};
pub(crate) use scatter::{Group, Samples, Stamp};
pub(crate) use splat::{Run, Splatter};
pub(crate) use sums::{Region, Sums};
pub(crate) use weights::Weights;

/// The share of a pixel's expected weight that is always enough to divide by. Any higher, and the heavily ringing
/// kernels would fall back all the time.
pub(crate) const LEAST_WEIGHT: f64 = 0.125;

/// The most packets that are weighed and summed at once. Their weights and colours then fit the first-level cache.
pub(crate) const BATCH: usize = 16;
