//! The names of the kernels, their keys and the keys' defaults.

use super::table::Table;
use super::{Kernel, Shape, Window, check_radius};
use crate::error::{Error, Result};
use crate::method::Method;
use crate::{limits, text};
use std::f64::consts::LN_2;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

const CATALOGUE: [(&str, &str); 17] = [
    ("mitchell", "the cubic with b = c = 1/3: little blur, little ringing (the default)"),
    ("point", "the signal at the pixel's centre, with no filtering"),
    ("box", "the mean over the pixel's square"),
    ("tent", "linear interpolation"),
    ("cubic:b,c", "Mitchell and Netravali's family: b blurs, c rings (1/3, 1/3)"),
    ("keys:a", "Keys' interpolating cubic, the same as b = 0, c = -a (-1/2)"),
    ("catmull-rom", "the cubic with b = 0, c = 1/2: sharp, and interpolates"),
    ("b-spline", "the cubic with b = 1, c = 0: smooth, and never rings"),
    ("notch", "the cubic with b = 3/2, c = -1/4: removes half a cycle per pixel entirely"),
    ("gaussian:sigma,radius", "a Gaussian cut off at its radius (1/2, 4 sigma)"),
    ("gaussian-half", "the Gaussian that falls to 1/2 at the pixel's border, cut off at 1.5"),
    ("lanczos:radius", "a sinc under the middle lobe of a wider sinc: very sharp (3)"),
    ("sinc:window,radius,alpha", "a sinc under a rect, hann, hamming, blackman, lanczos or kaiser window (hann, 4, 5)"),
    ("lanczos-gaussian:radius", "a Gaussian brought to zero by one lobe of a sinc (2)"),
    ("blinn", "Blinn's nice filter, which cuts off at 3/8 of a cycle per pixel"),
    ("blackman-harris", "the four-term window on its own: a bell of radius 2"),
    ("table:file", "your own: lines of `x value` for x >= 0, joined linearly"),
];

/// What other programs call our filters. They are not accepted, because those programs differ in the details.
const OTHER_NAMES: [(&[&str], &str); 7] = [
    (&["nearest", "nearest-neighbor", "nearest-neighbour"], "point"),
    (&["area", "average"], "box"),
    (&["bilinear", "linear", "triangle"], "tent"),
    (&["bicubic"], "catmull-rom"),
    (&["lanczos2"], "lanczos:radius=2"),
    (&["lanczos3"], "lanczos"),
    (&["lanczos4"], "lanczos:radius=4"),
];

/// A Gaussian ends after this many sigmas, where it is 2e-22 of its peak. A longer tail adds nothing to a pixel, and
/// hides the bell from all that fits or tabulates a kernel over its radius.
const MOST_SIGMAS: f64 = 10.0;
/// Below a thousandth of a pixel, `point` is what is meant.
pub(super) const LEAST_WIDTH: f64 = 1e-3;
/// Useful cubics lie between -1 and 3. Far outside, the lobes cancel and `f32` sums lose their digits.
const CUBIC_KEYS: RangeInclusive<f64> = -10.0..=10.0;
/// At 50, the Kaiser window's side lobes are below the rounding of an `f64`.
const ALPHAS: RangeInclusive<f64> = 0.0..=50.0;
const DEFAULT_ALPHA: f64 = 5.0;

impl Kernel {
    /// Each name with its keys, and a line about it that ends with the keys' defaults.
    ///
    /// Every kernel also takes `scale`, `radial`, `normalize` and `widen`.
    pub fn catalogue() -> &'static [(&'static str, &'static str)] {
        &CATALOGUE
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        CATALOGUE.iter().map(|&(entry, _)| entry.split_once(':').map_or(entry, |(name, _)| name))
    }

    /// The error for a `name` that is neither a kernel's nor among the `others` that the setting `what` takes.
    pub(crate) fn unknown(what: &str, name: &str, others: &[&'static str]) -> Error {
        let error = Error::unknown(what, name, &others.iter().copied().chain(Self::names()).collect::<Vec<_>>());
        match OTHER_NAMES.iter().find(|(theirs, _)| theirs.contains(&name)) {
            Some((_, ours)) => error.help(format!("did you mean {ours:?}?")),
            None => error,
        }
    }

    /// Parses `text`, looking for a table's file from `folder`.
    pub(crate) fn parse_in(text: &str, folder: &Path) -> Result<Self> {
        let mut keys = Keys { method: Method::parse(text)?, resolved: Vec::new() };
        let name = Self::names().find(|name| *name == keys.method.name);
        let name = name.ok_or_else(|| Self::unknown("filter", &keys.method.name, &[]))?;
        let shape = keys.shape(name, folder)?;

        let Keys { mut method, resolved } = keys;
        let scale = width(&mut method, "scale", 1.0)?;
        let radial = method.flag("radial", false)?;
        let (normalize, widen) = (method.flag("normalize", true)?, method.flag("widen", true)?);
        method.finish()?;
        if !matches!(shape, Shape::Point) {
            check_radius(shape.radius() * scale.max(1.0)).map_err(|error| error.context(name))?;
        }

        let file = if let Shape::Table(table) = &shape { Some(table.file.clone()) } else { None };
        let kernel =
            Self::new(name, resolved, shape).and_then(|kernel| if radial { kernel.radial() } else { Ok(kernel) });
        let kernel = kernel.map_err(|error| file.iter().fold(error, Error::in_file))?;
        Ok(Self { scale, normalize, widen, ..kernel })
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, Path::new(""))
    }
}

/// A length in pixels. One that is too long is refused as a limit, like the radius that it would lead to.
fn width(method: &mut Method, key: &'static str, default: f64) -> Result<f64> {
    let width = method.number(key, default, f64::MIN..=f64::MAX)?;
    if width < LEAST_WIDTH {
        return Err(Error::invalid(format!("{}:{key} is {width}, which is too small", method.name))
            .help(format!("choose a value of at least {LEAST_WIDTH}")));
    }
    limits::KERNEL_RADIUS
        .check(width.ceil() as u64)
        .map_err(|error| error.context(format_args!("{}:{key}", method.name)))?;
    Ok(width)
}

/// A method whose keys are written down, defaults included, as they are read.
struct Keys {
    method: Method,
    resolved: Vec<String>,
}

impl Keys {
    fn shape(&mut self, name: &str, folder: &Path) -> Result<Shape> {
        Ok(match name {
            "point" => Shape::Point,
            "box" => Shape::Box,
            "tent" => Shape::Tent,
            "mitchell" => Shape::MITCHELL,
            "cubic" => Shape::Cubic { b: self.cubic("b", 1.0 / 3.0)?, c: self.cubic("c", 1.0 / 3.0)? },
            "keys" => Shape::Cubic { b: 0.0, c: -self.cubic("a", -0.5)? },
            "catmull-rom" => Shape::Cubic { b: 0.0, c: 0.5 },
            "b-spline" => Shape::Cubic { b: 1.0, c: 0.0 },
            "notch" => Shape::Cubic { b: 1.5, c: -0.25 },
            "gaussian" => {
                let sigma = self.width("sigma", 0.5)?;
                Shape::Gaussian { sigma, radius: self.width("radius", 4.0 * sigma)?.min(MOST_SIGMAS * sigma) }
            }
            // 2^(-4 x^2), from Goss and Wu 2000.
            "gaussian-half" => Shape::Gaussian { sigma: (8.0 * LN_2).sqrt().recip(), radius: 1.5 },
            "lanczos" => Shape::Sinc { window: Window::Lanczos, radius: self.width("radius", 3.0)? },
            "sinc" => self.sinc()?,
            "lanczos-gaussian" => Shape::LanczosGaussian { radius: self.width("radius", 2.0)? },
            "blinn" => Shape::Blinn,
            "blackman-harris" => Shape::BlackmanHarris,
            "table" => {
                let missing = || Error::invalid("a table needs a file").help("write table:file=kernel.txt");
                let typed = self.method.text("file").filter(|typed| !typed.is_empty()).ok_or_else(missing)?;
                Shape::Table(Arc::new(Table::read(&text::locate(folder, &typed)?)?))
            }
            _ => unreachable!("{name} is in the catalogue but has no shape"),
        })
    }

    fn sinc(&mut self) -> Result<Shape> {
        let alpha = self.method.number("alpha", DEFAULT_ALPHA, ALPHAS)?;
        let windows = [
            ("hann", Window::HANN),
            ("rect", Window::RECT),
            ("hamming", Window::HAMMING),
            ("blackman", Window::BLACKMAN),
            ("kaiser", Window::Kaiser { alpha }),
            ("lanczos", Window::Lanczos),
        ];
        let (name, window) = self.method.choice("window", windows[0], &windows.map(|choice| (choice.0, choice)))?;
        self.resolved.push(format!("window={name}"));
        let radius = self.width("radius", 4.0)?;
        if let Window::Kaiser { .. } = window {
            self.keep("alpha", alpha);
        } else if alpha != DEFAULT_ALPHA {
            return Err(Error::invalid(format!("the {name} window has no alpha")).help("add window=kaiser"));
        }
        Ok(Shape::Sinc { window, radius })
    }

    fn cubic(&mut self, key: &'static str, default: f64) -> Result<f64> {
        self.method.number(key, default, CUBIC_KEYS).map(|value| self.keep(key, value))
    }

    fn width(&mut self, key: &'static str, default: f64) -> Result<f64> {
        width(&mut self.method, key, default).map(|value| self.keep(key, value))
    }

    fn keep(&mut self, key: &str, value: f64) -> f64 {
        self.resolved.push(format!("{key}={value}"));
        value
    }
}
