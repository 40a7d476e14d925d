//! An offline ray tracer that takes antialiasing seriously.
#![allow(dead_code, unused_imports)]

mod control;
mod error;
mod image;
mod limits;
mod math;
mod method;
mod signal;
mod trace;

pub use control::Control;
pub use error::{Error, ErrorKind, Result};
pub use image::Image;
pub use signal::{Prefilter, Signal};
