//! The ways to average a texture over a sample's footprint, and their names.

use crate::error::{Error, Result};
use crate::method::{Method, keyword, name_of};
use std::fmt;
use std::str::FromStr;

/// How textures are averaged over the footprint of each sample.
///
/// It is parsed from `none`, `auto`, `analytic`, `trilinear:level,blend`, `ewa`, `sat:shape`, `glassner` or
/// `repeated:order`. A footprint is one sample spacing wide, so a prefiltered image still converges to the exact one.
///
/// ```
/// let prefilter: unjag::Prefilter = "trilinear:level=area".parse()?;
/// assert_eq!(prefilter.to_string(), "trilinear:level=area,blend=true");
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prefilter {
    /// Whether procedural textures are averaged in closed form.
    pub(super) analytic: bool,
    pub(super) bitmaps: Option<Lookup>,
}

/// A way to average a bitmap over a footprint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lookup {
    Trilinear { level: Level, blend: bool },
    Ewa,
    Sat { shape: Shape },
    Glassner,
    Repeated { order: usize },
}

/// Which length of a footprint chooses the level of a pyramid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    /// The longer side.
    Heckbert,
    /// The side of a square of the same area.
    Area,
}

/// The upright rectangle that stands in for a footprint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    EqualArea,
    BoundingBox,
}

/// Four boxes make the cubic B-spline, which is within 3% of a Gaussian. More would only cost precision.
pub(super) const HIGHEST_ORDER: usize = 4;

const LEVELS: [(&str, Level); 2] = [("heckbert", Level::Heckbert), ("area", Level::Area)];
const SHAPES: [(&str, Shape); 2] = [("equal-area", Shape::EqualArea), ("bounding-box", Shape::BoundingBox)];
const BLENDS: [(&str, bool); 4] = [("true", true), ("false", false), ("linear", true), ("nearest", false)];

impl Prefilter {
    pub(crate) const NONE: Self = Self { analytic: false, bitmaps: None };

    /// The warning, if one is due, for a `what` that has a closed form.
    pub(super) fn spares_procedural(self, what: &str) -> Vec<String> {
        self.warning(self.analytic, what, "use analytic or auto")
    }

    pub(super) fn spares_bitmap(self) -> Vec<String> {
        self.warning(self.bitmaps.is_some(), "an image", "use ewa or auto")
    }

    /// The warning, if one is due, for a `what` that no prefilter can average.
    pub(super) fn spares(self, what: &str) -> Vec<String> {
        self.warning(false, what, "no prefilter can, so take more samples")
    }

    fn warning(self, filtered: bool, what: &str, cure: &str) -> Vec<String> {
        if filtered || self == Self::NONE {
            return Vec::new();
        }
        vec![format!("prefilter {self} cannot filter {what}, which is point sampled: {cure}")]
    }
}

impl FromStr for Prefilter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        type Reader = fn(&mut Method) -> Result<Option<Lookup>>;
        let readers: [(&str, (bool, Reader)); 8] = [
            ("none", (false, |_| Ok(None))),
            ("auto", (true, |_| Ok(Some(Lookup::Ewa)))),
            ("analytic", (true, |_| Ok(None))),
            ("trilinear", (false, trilinear)),
            ("ewa", (false, |_| Ok(Some(Lookup::Ewa)))),
            (
                "sat",
                (false, |keys| Ok(Some(Lookup::Sat { shape: keys.choice("shape", Shape::BoundingBox, &SHAPES)? }))),
            ),
            ("glassner", (false, |_| Ok(Some(Lookup::Glassner)))),
            ("repeated", (false, repeated)),
        ];
        let mut method = Method::parse(text)?;
        let (analytic, read) = keyword("prefilter", &method.name, &readers)?;
        let bitmaps = read(&mut method)?;
        method.finish()?;
        Ok(Self { analytic, bitmaps })
    }
}

fn trilinear(keys: &mut Method) -> Result<Option<Lookup>> {
    let level = keys.choice("level", Level::Heckbert, &LEVELS)?;
    Ok(Some(Lookup::Trilinear { level, blend: keys.choice("blend", true, &BLENDS)? }))
}

fn repeated(keys: &mut Method) -> Result<Option<Lookup>> {
    let order = keys.number("order", 2.0, 1.0..=HIGHEST_ORDER as f64)?;
    if order.fract() != 0.0 {
        return Err(Error::invalid(format!("repeated:order is {order}, not a whole number"))
            .help("it counts boxes: 1 is a box, 2 a tent and 4 a cubic B-spline"));
    }
    Ok(Some(Lookup::Repeated { order: order as usize }))
}

impl fmt::Display for Prefilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bitmaps {
            None => f.write_str(if self.analytic { "analytic" } else { "none" }),
            Some(Lookup::Ewa) => f.write_str(if self.analytic { "auto" } else { "ewa" }),
            Some(Lookup::Trilinear { level, blend }) => {
                write!(f, "trilinear:level={},blend={blend}", name_of(&level, &LEVELS))
            }
            Some(Lookup::Sat { shape }) => write!(f, "sat:shape={}", name_of(&shape, &SHAPES)),
            Some(Lookup::Glassner) => f.write_str("glassner"),
            Some(Lookup::Repeated { order }) => write!(f, "repeated:order={order}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_prefilter_reads_back_from_how_it_prints() {
        let named = ["none", "auto", "analytic", "trilinear", "ewa", "sat", "glassner", "repeated"].into_iter();
        for text in named.chain(["Trilinear:level=area,blend=nearest", "sat:shape=bounding_box", "repeated:order=4"]) {
            let prefilter: Prefilter = text.parse().unwrap();
            assert_eq!(prefilter.to_string().parse::<Prefilter>().unwrap(), prefilter, "{text}");
        }
    }

    #[test]
    fn a_wrong_name_key_or_order_is_refused_with_its_cure() {
        let cases = [
            ("trilinaer", "\"trilinear\""),
            ("sat:shpe=equal-area", "\"shape\""),
            ("repeated:order=2.5", "whole number"),
            ("repeated:order=9", "from 1 to 4"),
        ];
        for (text, cure) in cases {
            assert!(text.parse::<Prefilter>().unwrap_err().to_string().contains(cure), "{text}");
        }
    }
}
