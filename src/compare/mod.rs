//! Compares an image with a reference: whether they match, by how much they differ, and why.
//!
//! Only the verdict and the plain figures are worked out at once, in one pass. The perceptual score, the diagnosis
//! and the picture of the difference cost many times more, and wait until they are asked for.

mod block;
mod bounds;
mod cause;
mod channels;
mod comparison;
mod criteria;
mod diagnosis;
mod diff;
#[cfg(feature = "study")]
mod excerpt;
mod lettering;
mod local;
mod pair;
mod perceptual;
mod region;
mod report;
mod tally;
mod threshold;
mod verdict;

pub use cause::{Cause, Finding};
pub use channels::ChannelErrors;
pub(crate) use comparison::compare_within;
pub use comparison::{Comparison, compare};
pub use criteria::Criteria;
#[cfg(feature = "study")]
pub(crate) use excerpt::Excerpt;

#[cfg(test)]
mod tests;
