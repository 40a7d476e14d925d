//! The lab's instruments. They give numbers and planes of numbers, and know nothing of pages.

mod cosine;
mod effective;
mod flicker;
mod ideal;
pub(super) mod kernel;
mod numbers;
pub(super) mod pattern;
mod plane;
mod screen;
mod seeds;
pub(super) mod spectrum;
mod split;

pub(super) use flicker::Flicker;
pub(super) use ideal::Ideal;
pub(super) use numbers::{cropped, errors, log_slope, rms, steps};
pub(super) use plane::Plane;
pub(super) use screen::Screen;
pub(super) use seeds::Seeds;
pub use split::{Part, Split, split};
