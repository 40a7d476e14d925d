//! What a picture is for.

use crate::error::{Error, Result};
use crate::method::keyword;
use std::fmt;
use std::str::FromStr;

/// Picks the default [tone](crate::Tone), and the error to aim for when neither a tolerance nor a method is named.
///
/// ```
/// let lamp = unjag::Signal::from_fn([2, 2], |_, _| [4.0; 3]);
/// let settings = unjag::Settings::new().purpose("screen".parse()?);
/// assert!((unjag::render(&lamp, &settings)?.image().pixel(0, 0)[0] - 1.0).abs() < 1e-5);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// To be looked at: the light is toned, and the error is measured in the codes of 8-bit sRGB.
    Screen,
    /// To be measured: the light is kept, and the error is measured in it.
    Light,
}

const NAMES: [(&str, Purpose); 2] = [("screen", Purpose::Screen), ("light", Purpose::Light)];

impl FromStr for Purpose {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        keyword("purpose", text, &NAMES)
    }
}

impl fmt::Display for Purpose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].0)
    }
}
