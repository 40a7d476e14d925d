//! An offline ray tracer that takes antialiasing seriously.
//!
//! A [`Signal`] has a colour at every point of the plane: a traced [`Scene`], a pattern, a bitmap or your own closure.
//! [`render()`] samples it and makes an [`Image`], as its [`Settings`] say.
//!
//! ```
//! use unjag::{Scene, Settings};
//!
//! let scene = Scene::open("spheres")?; // a TOML file, a mesh file or a built-in scene
//! let rendered = unjag::render(&scene.signal()?, &Settings::new().size([96, 54]).tolerance(0.01))?;
//! assert_eq!(rendered.summary().pixels_over(), Some(0));
//! # let folder = tempfile::tempdir().unwrap();
//! # std::env::set_current_dir(&folder).unwrap();
//! rendered.image().save("spheres.png")?;
//! # Ok::<(), unjag::Error>(())
//! ```
//!
//! Name a method instead of a tolerance, and you get exactly that method:
//!
//! ```
//! use unjag::{Settings, Signal};
//!
//! let disc = Signal::from_fn([32, 32], |x, y| [f32::from((x - 16.0).hypot(y - 16.0) < 10.0); 3]);
//! let settings = Settings::new().pattern("rooks".parse()?).spp(8).filter("box".parse()?);
//! assert_eq!(unjag::render(&disc, &settings)?.summary().samples(), 32 * 32 * 8);
//! # Ok::<(), unjag::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Test a renderer or a resampler | [`reference()`], [`compare()`], [`assert_matches`] |
//! | Resize an image | [`resize()`], [`resize_with`] |
//! | Watch or stop long work | [`Control`] |
//! | Resume it, or share it among machines | [`Job`], [`Checkpoint`], [`Shard`], [`merge`] |
//!
//! # Conventions
//!
//! - Light is linear, with Rec. 709 primaries, and alpha is premultiplied.
//! - Pixel (i, j) covers [i, i + 1) by [j, j + 1), and row 0 is the top. A box filter is open at the same end.
//! - The *exact image* is the integral of the signal under a [`Kernel`] of unit area on each pixel's centre. The signal
//!   goes on past the image's border.
//! - Work runs on the current rayon pool. Within a release, the same settings give the same bits on any number of
//!   threads and any processor.
//!
//! # Features
//!
//! `cli`, the default, builds the `unjag` command. It includes `study`, the aliasing lab and the HTML pages. Turn both
//! off for a dev-dependency. `python` is for building the Python package.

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
mod parallel;
mod pattern;
mod reference;
mod render;
mod resize;
mod scene;
mod settings;
mod signal;
mod text;
mod trace;

// The Python package runs the commands themselves, which know the library as `unjag` and each other as `crate::`.
#[cfg(feature = "python")]
extern crate self as unjag;
#[cfg(feature = "python")]
#[allow(unreachable_patterns, reason = "to the binary, the enums of the library may grow")]
#[path = "bin/unjag/main.rs"]
mod command;
#[cfg(feature = "python")]
use command::*;
#[cfg(feature = "python")]
mod python;

pub use assertion::assert_matches;
pub use baseline::Baseline;
pub use compare::{Cause, ChannelErrors, Comparison, Criteria, Finding, compare};
pub use control::Control;
pub use error::{Error, ErrorKind, Result};
pub use format::{Animation, Encoding, Frames, check_writable, same_file};
#[cfg(feature = "study")]
pub use gallery::Gallery;
pub use image::{Image, Transfer};
pub use job::{Assembly, Checkpoint, Job, Shard, merge};
pub use kernel::{Border, Kernel, Resampling};
pub use method::number as parse_number;
pub use pattern::Pattern;
pub use reference::{BoundKind, Reference, reference, reference_with};
pub use render::{Rendered, Summary, prepare, render, render_with, settings_for_time};
pub use resize::{resize, resize_with};
pub use scene::{Contents, Overrides, Scene};
pub use settings::{Adaptive, Channels, Purpose, Reconstruct, Settings};
pub use signal::{Prefilter, Signal, Tone};

#[cfg(doctest)]
#[doc = include_str!("../docs/test-your-renderer.md")]
mod guide {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
