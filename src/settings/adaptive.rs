//! The names and keys of the adaptive schemes.

use crate::error::{Error, Result};
use crate::method::{Method, name_of};
use std::fmt;
use std::str::FromStr;

/// A published scheme that adds samples where the first ones disagree.
///
/// It is parsed from `none`, `contrast:r,g,b,window`, `variance:threshold`, `whitted:threshold` or `edges`. Each scheme
/// also takes `weights`.
///
/// ```
/// let scheme: unjag::Adaptive = "whitted:threshold=1/10".parse()?;
/// assert_eq!(scheme.to_string(), "whitted:threshold=0.1,weights=area");
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adaptive {
    pub(crate) rule: Rule,
    pub(crate) weights: Weights,
}

/// How a scheme decides where more samples go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    None,
    /// A threshold for each of red, green and blue.
    Contrast {
        thresholds: [f64; 3],
        window: Window,
    },
    /// `threshold` is the variance of a pixel's mean that is tolerated.
    Variance {
        threshold: f64,
    },
    Whitted {
        threshold: f64,
    },
    Edges,
}

/// The 3x3 pixels whose contrast decides for a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Window {
    /// The cell that holds it, in a fixed tiling from the image's corner.
    Cell,
    /// Those round it.
    Sliding,
}

/// What makes up for samples being denser in some places than in others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weights {
    /// Each sample counts for the area that it stands for.
    Area,
    /// Samples are first averaged onto a regular 4x4 grid in each pixel.
    MultiStage,
    /// Nothing does.
    Plain,
}

const WINDOWS: [(&str, Window); 2] = [("cell", Window::Cell), ("sliding", Window::Sliding)];
const WEIGHTS: [(&str, Weights); 3] =
    [("area", Weights::Area), ("multi-stage", Weights::MultiStage), ("plain", Weights::Plain)];

impl Adaptive {
    pub(crate) const NONE: Self = Self { rule: Rule::None, weights: Weights::Area };
}

impl FromStr for Adaptive {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut method = Method::parse(text)?;
        let rule = match method.name.as_str() {
            "none" => return method.finish().map(|()| Self::NONE),
            "contrast" => {
                // Mitchell's thresholds, lowest where the eye is keenest.
                let mut threshold = |key, default| method.number(key, default, 0.0..=1.0);
                let thresholds = [threshold("r", 0.4)?, threshold("g", 0.3)?, threshold("b", 0.6)?];
                Rule::Contrast { thresholds, window: method.choice("window", Window::Cell, &WINDOWS)? }
            }
            "variance" => Rule::Variance { threshold: method.number("threshold", 1e-4, 0.0..=1e6)? },
            "whitted" => Rule::Whitted { threshold: method.number("threshold", 0.05, 0.0..=1e6)? },
            "edges" => Rule::Edges,
            name => {
                let known = ["none", "contrast", "variance", "whitted", "edges"];
                return Err(Error::unknown("adaptive scheme", name, &known));
            }
        };
        let weights = method.choice("weights", Weights::Area, &WEIGHTS)?;
        method.finish().map(|()| Self { rule, weights })
    }
}

impl fmt::Display for Adaptive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rule {
            Rule::None => return f.write_str("none"),
            Rule::Contrast { thresholds: [r, g, b], window } => {
                write!(f, "contrast:r={r},g={g},b={b},window={},", name_of(&window, &WINDOWS))?;
            }
            Rule::Variance { threshold } => write!(f, "variance:threshold={threshold},")?,
            Rule::Whitted { threshold } => write!(f, "whitted:threshold={threshold},")?,
            Rule::Edges => f.write_str("edges:")?,
        }
        write!(f, "weights={}", name_of(&self.weights, &WEIGHTS))
    }
}
