//! The names and keys of the ways to turn samples into a continuous picture.

use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::limits;
use crate::method::{Method, name_of};
use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// How samples become a continuous picture: by any [`Kernel`], measured in sample spacings, or from samples that
/// carry their derivatives (Mitchell and Netravali 1988), by `hermite:cross,limit` or `sinc-squared:radius,cross`.
///
/// ```
/// use unjag::{Kernel, Reconstruct};
///
/// let hermite: Reconstruct = "hermite:limit=true".parse()?;
/// assert_eq!(hermite.to_string(), "hermite:cross=true,limit=true");
/// let tent = Reconstruct::from("tent".parse::<Kernel>()?);
/// assert_eq!(tent.to_string(), "tent");
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reconstruct(pub(crate) Option<Basis>);

/// The functions that samples are spread by.
#[derive(Clone, Debug)]
pub(crate) enum Basis {
    Kernel(Kernel),
    Hermite { cross: Cross, limit: bool },
    SincSquared { radius: f64, cross: Cross },
}

/// Where the mixed derivative comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cross {
    Exact,
    Absent,
    /// Central differences of the neighbours' first derivatives.
    Differenced,
}

const CROSSES: [(&str, Cross); 3] =
    [("true", Cross::Exact), ("false", Cross::Absent), ("differenced", Cross::Differenced)];

impl Reconstruct {
    /// As `parse`, with a kernel's table found from `folder`.
    pub(crate) fn parse_in(text: &str, folder: &Path) -> Result<Self> {
        let mut method = Method::parse(text)?;
        let basis = match method.name.as_str() {
            "none" => None,
            "hermite" => Some(Basis::Hermite {
                cross: method.choice("cross", Cross::Exact, &CROSSES)?,
                limit: method.flag("limit", false)?,
            }),
            "sinc-squared" => Some(Basis::SincSquared {
                radius: method.number("radius", 15.0, 1.0..=limits::KERNEL_RADIUS.most as f64)?,
                cross: method.choice("cross", Cross::Exact, &CROSSES)?,
            }),
            name if Kernel::names().any(|known| known == name) => {
                return Kernel::parse_in(text, folder).map(Self::from);
            }
            name => return Err(Kernel::unknown("reconstruction", name, &["none", "hermite", "sinc-squared"])),
        };
        method.finish().map(|()| Self(basis))
    }

    /// The kernel, if samples are spread by one.
    pub(crate) fn kernel(&self) -> Option<&Kernel> {
        self.0.as_ref()?.kernel()
    }
}

impl Basis {
    pub fn kernel(&self) -> Option<&Kernel> {
        match self {
            Self::Kernel(kernel) => Some(kernel),
            Self::Hermite { .. } | Self::SincSquared { .. } => None,
        }
    }
}

impl From<Kernel> for Reconstruct {
    fn from(kernel: Kernel) -> Self {
        Self(Some(Basis::Kernel(kernel)))
    }
}

impl FromStr for Reconstruct {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, Path::new(""))
    }
}

impl fmt::Display for Reconstruct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(basis) => basis.fmt(f),
            None => f.write_str("none"),
        }
    }
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kernel(kernel) => kernel.fmt(f),
            Self::Hermite { cross, limit } => write!(f, "hermite:cross={},limit={limit}", name_of(cross, &CROSSES)),
            Self::SincSquared { radius, cross } => {
                write!(f, "sinc-squared:radius={radius},cross={}", name_of(cross, &CROSSES))
            }
        }
    }
}
