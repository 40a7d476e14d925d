//! Where the samples of a pixel lie: a function of the seed, the pixel and the sample's index, and of nothing else.
//!
//! A named pattern keeps its points in every release.

pub(crate) mod hash;
mod poisson;
mod published;
mod sampler;
pub(crate) mod sobol;

pub(crate) use sampler::{Pixels, Sampler, Slot};

use crate::error::{Error, Result};
use crate::math::{Cpu, LANES, Plain, dispatch, first_lanes, lanes_in};
use crate::method::{Method, keyword};
use crate::{limits, text};
use fearless_simd::{Simd, i32x16, prelude::*};
use sampler::Layout;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

/// A way to place samples in a pixel without looking at the signal. The default is `jitter`.
///
/// It is parsed from one of the names in [`Pattern::catalogue`].
///
/// ```
/// let grid: unjag::Pattern = "grid".parse()?;
/// assert_eq!(grid.points(1, [2, 1], 0)?, [[0.5, 0.5], [1.5, 0.5]]);
/// assert!(grid.points(10, [2, 1], 0).unwrap_err().to_string().contains("9 or 16"));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pattern(Kind);

#[derive(Clone, Debug, Default, PartialEq)]
enum Kind {
    Grid,
    #[default]
    Jitter,
    Poisson,
    Random,
    Rooks,
    Queens,
    Cross,
    Sobol,
    Table(Arc<Table>),
}

#[derive(Debug, PartialEq)]
struct Table {
    file: PathBuf,
    points: Vec<[f64; 2]>,
}

/// `table` has a key, and so no kind until its file is read.
const NAMES: [(&str, Option<Kind>); 9] = [
    ("grid", Some(Kind::Grid)),
    ("jitter", Some(Kind::Jitter)),
    ("poisson", Some(Kind::Poisson)),
    ("random", Some(Kind::Random)),
    ("rooks", Some(Kind::Rooks)),
    ("queens", Some(Kind::Queens)),
    ("cross", Some(Kind::Cross)),
    ("sobol", Some(Kind::Sobol)),
    ("table", None),
];

impl Pattern {
    pub(crate) const GRID: Self = Self(Kind::Grid);
    pub(crate) const JITTER: Self = Self(Kind::Jitter);

    /// Every pattern's name with its keys, and a line about it.
    pub fn catalogue() -> &'static [(&'static str, &'static str)] {
        &[
            ("grid", "the centres of n x n cells; square counts"),
            ("jitter", "a random point in each of n x n cells; square counts"),
            ("poisson", "random points that keep a least distance; any count, as a mean"),
            ("random", "independent random points; any count"),
            ("rooks", "a random point in each of N rows and N columns; any count"),
            ("queens", "one point in each row, column and diagonal; 4, 5, 8, 9 or 16"),
            ("cross", "Cross's sets, optimised for edges; 4 or 16"),
            ("sobol", "Sobol's sequence, Owen-scrambled in each pixel; any count"),
            ("table:file", "your own points, as lines of `x y` in [0, 1) with y down; as many as there are lines"),
        ]
    }

    /// The samples that a render with this `seed` takes in the pixels of an image of `size`, pixel by pixel and row by
    /// row. A count that the pattern cannot give is refused.
    pub fn points(&self, spp: u32, size: [u32; 2], seed: u64) -> Result<Vec<[f64; 2]>> {
        self.check_count(spp)?;
        size.iter().try_for_each(|&side| limits::SIDE.check(side.into()))?;
        let count = (u64::from(size[0]) * u64::from(size[1])).saturating_mul(spp.into());
        limits::LISTED_POINTS.check(count)?;
        let sampler = self.sampler(spp, seed)?;
        let mut points = limits::reserved(count as usize)?;
        dispatch!(Cpu::best(), simd => list(simd, &sampler, size, &mut points));
        Ok(points)
    }

    /// As `from_str`, with the file of a table relative to `folder`.
    pub(crate) fn parse_in(text: &str, folder: &Path) -> Result<Self> {
        let mut method = Method::parse(text)?;
        if let Some(kind) = keyword("pattern", &method.name, &NAMES)? {
            return method.finish().map(|()| Self(kind));
        }
        let typed = method.text("file");
        method.finish()?;
        let typed = typed.filter(|typed| !typed.trim().is_empty());
        let typed =
            typed.ok_or_else(|| Error::invalid("the pattern table needs a file").help("write table:file=PATH"))?;
        Ok(Self(Kind::Table(Arc::new(Table::read(text::locate(folder, &typed)?)?))))
    }

    /// The file that the pattern was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        match &self.0 {
            Kind::Table(table) => Some(&table.file),
            _ => None,
        }
    }

    /// Text that is the same exactly when the points are, wherever a table is kept.
    pub(crate) fn identity(&self) -> String {
        match &self.0 {
            Kind::Table(table) => format!("table:{:?}", table.points),
            _ => self.to_string(),
        }
    }

    pub(crate) fn is_grid(&self) -> bool {
        self.0 == Kind::Grid
    }

    /// Whether the points depend on the seed.
    pub(crate) fn is_random(&self) -> bool {
        !matches!(self.0, Kind::Grid | Kind::Queens | Kind::Cross | Kind::Table(_))
    }

    /// Refuses a count that the pattern cannot give, and offers the nearest below and above, or another pattern.
    pub(crate) fn check_count(&self, spp: u32) -> Result<()> {
        self.check(spp, if spp > 0 { ", or pattern to sobol, which takes any count" } else { "" })
    }

    /// As [`Pattern::check_count`], for a method that no pattern but the grid can serve.
    pub(crate) fn check_grid(spp: u32) -> Result<()> {
        Self::GRID.check(spp, "")
    }

    fn check(&self, spp: u32, other_cure: &str) -> Result<()> {
        limits::SAMPLES.check(spp.into())?;
        let (counts, reason) = match &self.0 {
            Kind::Grid | Kind::Jitter => {
                (vec![spp.isqrt().max(1).pow(2), (spp.isqrt() + 1).pow(2)], "its counts are squares".to_owned())
            }
            Kind::Queens => (published::QUEENS_COUNTS.to_vec(), "it has sets of 4, 5, 8, 9 and 16".to_owned()),
            Kind::Cross => (published::CROSS_COUNTS.to_vec(), "it has sets of 4 and 16".to_owned()),
            Kind::Table(table) => (vec![table.points.len() as u32], format!("it lists {}", table.points.len())),
            Kind::Poisson | Kind::Random | Kind::Rooks | Kind::Sobol => {
                (vec![spp.max(1)], "a pixel needs a sample".to_owned())
            }
        };
        if counts.contains(&spp) {
            return Ok(());
        }
        let nearest = [counts.iter().rfind(|&&count| count < spp), counts.iter().find(|&&count| count > spp)];
        let nearest: Vec<_> = nearest.into_iter().flatten().map(u32::to_string).collect();
        Err(Error::invalid(format!("the pattern {self} cannot give {spp} samples a pixel: {reason}"))
            .help(format!("set spp to {}{other_cure}", nearest.join(" or "))))
    }

    /// The pattern at one count and seed.
    pub(crate) fn sampler(&self, spp: u32, seed: u64) -> Result<Sampler> {
        self.check_count(spp)?;
        let layout = match &self.0 {
            Kind::Grid => Layout::Grid { side: spp.isqrt() },
            Kind::Jitter => Layout::Jitter { side: spp.isqrt() },
            Kind::Poisson => Layout::Poisson(poisson::Tile::new(spp, seed)),
            Kind::Random => Layout::Random,
            Kind::Rooks => Layout::Rooks,
            Kind::Queens => Layout::listed(&published::queens(spp)),
            Kind::Cross => Layout::listed(&published::cross(spp)),
            Kind::Sobol => Layout::Sobol,
            Kind::Table(table) => Layout::listed(&table.points),
        };
        Ok(Sampler::new(layout, spp, seed))
    }
}

impl Table {
    fn read(file: PathBuf) -> Result<Self> {
        let lines = text::number_pairs(&file)?;
        if let Some((line, [x, y])) = lines.iter().find(|(_, point)| !point.iter().all(|at| (0.0..1.0).contains(at))) {
            let error = Error::invalid(format!("the point {x} {y} is outside the pixel"))
                .help("measure x and y from the pixel's top left corner, each at least 0 and below 1");
            return Err(error.at_line(*line).in_file(&file));
        }
        if lines.is_empty() {
            return Err(Error::invalid("the table has no points")
                .help("write a line of `x y` for each")
                .in_file(&file));
        }
        Ok(Self { file, points: lines.into_iter().map(|(_, point)| point).collect() })
    }
}

/// Appends the samples of every pixel of an image of `size`.
#[inline(always)]
fn list<S: Simd>(simd: S, sampler: &Sampler, [width, height]: [u32; 2], points: &mut Vec<[f64; 2]>) {
    let mut lanes: [Vec<[f64; 2]>; LANES] = Default::default();
    for y in 0..height {
        for left in (0..width).step_by(LANES) {
            let columns = i32x16::from_fn(simd, |lane| left as i32 + lane as i32);
            let pixels = sampler.pixels(columns, i32x16::splat(simd, y as i32));
            let inside = first_lanes((width - left) as usize);
            for index in 0..sampler.slots() {
                let ([u, v], live) = sampler.place(&pixels, &sampler.slot(index));
                let (u, v) = (u.to_f64(), v.to_f64());
                for lane in lanes_in(live & inside) {
                    lanes[lane].push([f64::from(left + lane as u32) + u[lane], f64::from(y) + v[lane]]);
                }
            }
            lanes.iter_mut().for_each(|lane| points.append(lane));
        }
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, Path::new(""))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Kind::Table(table) = &self.0 {
            return write!(f, "table:file={}", table.file.display());
        }
        NAMES.iter().filter(|(_, kind)| kind.as_ref() == Some(&self.0)).try_for_each(|(name, _)| f.write_str(name))
    }
}

#[cfg(test)]
mod tests;
