//! An offline ray tracer that takes antialiasing seriously.

mod assertion;
mod baseline;
mod compare;
mod control;
mod error;
mod film;
mod format;
#[cfg(feature = "study")]
mod gallery;
mod image;
mod job;
mod kernel;
#[cfg(feature = "study")]
pub mod lab;
mod limits;
mod math;
mod method;
mod pattern;
mod reference;
mod render;
mod resize;
mod scene;
mod settings;
mod signal;
mod text;
mod trace;

pub use assertion::assert_matches;
pub use baseline::Baseline;
pub use compare::{Cause, Comparison, Criteria, Finding, compare};
pub use control::Control;
pub use error::{Error, ErrorKind, Result};
pub use format::{Animation, Encoding};
#[cfg(feature = "study")]
pub use gallery::Gallery;
pub use image::{Image, Transfer};
pub use job::{Assembly, Checkpoint, Job, Shard, merge};
pub use kernel::Kernel;
pub use pattern::Pattern;
pub use reference::{BoundKind, Reference, reference, reference_with};
pub use render::{Rendered, Summary, prepare, render, render_with};
pub use resize::resize;
pub use scene::{Contents, Overrides, Scene};
pub use settings::{Adaptive, Reconstruct, Settings};
pub use signal::{Prefilter, Signal};

#[cfg(doctest)]
#[doc = include_str!("../docs/test-your-renderer.md")]
mod guide {}
