//! How an image is resized: what weighs its pixels, and what lies past its border.

use super::Kernel;
use crate::error::{Error, Result};
use crate::method::{self, Method};
use std::fmt;
use std::str::FromStr;

/// What a resize finds past the border of an image whose row is `a b c`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// The edge pixel: `a a | a b c | c c`.
    #[default]
    Clamp,
    /// Nothing. The weights of the pixels inside are divided by their own sum.
    Renormalize,
    /// The image again, as in a tiling: `b c | a b c | a b`.
    Repeat,
    /// The image reflected in its border: `b a | a b c | c b`.
    Mirror,
}

impl Border {
    const NAMES: [(&str, Self); 4] = [
        ("clamp", Self::Clamp),
        ("renormalize", Self::Renormalize),
        ("repeat", Self::Repeat),
        ("mirror", Self::Mirror),
    ];

    /// The pixel of a row of `length` that stands at `index`, which may be past either end.
    pub(crate) fn pixel(self, index: i64, length: i64) -> Option<usize> {
        let inside = match self {
            Self::Clamp => index.clamp(0, length - 1),
            Self::Renormalize => Some(index).filter(|index| (0..length).contains(index))?,
            Self::Repeat => index.rem_euclid(length),
            Self::Mirror => index.rem_euclid(2 * length).min((-1 - index).rem_euclid(2 * length)),
        };
        Some(inside as usize)
    }
}

impl FromStr for Border {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        method::keyword("border", text, &Self::NAMES)
    }
}

impl fmt::Display for Border {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES.iter().find(|(_, border)| border == self).map_or("", |(name, _)| name))
    }
}

/// The filter and the border of a resize.
///
/// The default is `mitchell`, with each value held within the range of the pixels that it weighs, so that a bright
/// thing gets no dark ring. A filter that is named is exactly that filter: any [`Kernel`], or `area`, the exact mean
/// of the old pixels' squares over each new one.
///
/// ```
/// use unjag::{Border, Image, Resampling};
///
/// let row = Image::from_fn(3, 1, |x, _| [[0.0, 0.75, 3.0][x as usize]; 3])?;
/// let narrower = unjag::resize_with(&row, [2, 1], &"area".parse()?)?;
/// assert!((narrower.pixel(0, 0)[0] - 0.25).abs() < 1e-6);
/// let tile = unjag::resize_with(&row, [30, 1], &Resampling::new().border(Border::Repeat))?;
/// assert!(tile.values().iter().all(|value| (0.0..=3.0).contains(value)));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Resampling {
    /// For `area` it is the box, which is laid over the old pixels' squares and not over their centres.
    pub(crate) kernel: Kernel,
    pub(crate) is_area: bool,
    anti_ringing: bool,
    pub(crate) border: Border,
}

impl Resampling {
    /// The default filter, with the edge pixels repeated.
    pub fn new() -> Self {
        Self { anti_ringing: true, ..Kernel::default().into() }
    }

    /// What lies past the border.
    pub fn border(self, border: Border) -> Self {
        Self { border, ..self }
    }

    /// The kernel, unless the filter is `area`.
    pub fn kernel(&self) -> Option<&Kernel> {
        (!self.is_area).then_some(&self.kernel)
    }

    /// Whether each value is held within the range of the pixels that it weighs.
    pub fn has_anti_ringing(&self) -> bool {
        self.anti_ringing
    }
}

impl Default for Resampling {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Kernel> for Resampling {
    fn from(kernel: Kernel) -> Self {
        Self { kernel, is_area: false, anti_ringing: false, border: Border::default() }
    }
}

impl FromStr for Resampling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let method = Method::parse(text)?;
        match method.name.as_str() {
            "area" => method.finish().and_then(|()| Ok(Self { is_area: true, ..Self::from("box".parse::<Kernel>()?) })),
            name if Kernel::names().any(|known| known == name) => text.parse::<Kernel>().map(Self::from),
            name => Err(Kernel::unknown("filter", name, &["area"])),
        }
    }
}

/// The filter, as it is parsed.
impl fmt::Display for Resampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kernel() {
            Some(kernel) => kernel.fmt(f),
            None => f.pad("area"),
        }
    }
}
