//! Drives a signal into a film: chooses the scheme, and runs it tile by tile on the current rayon pool.

mod rendered;
mod tile;

pub(crate) use rendered::Goal;
pub use rendered::{Rendered, Summary};
pub(crate) use tile::{Patch, Scheme, Tally};
