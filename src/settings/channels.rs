//! The channels that a picture may have besides colour.

use crate::error::{Error, Result};
use crate::image::{Image, Rect};
use crate::limits;
use crate::math::LANES;
use crate::method::keyword;
use crate::parallel;
use crate::signal::View;
use std::fmt;
use std::str::FromStr;

/// Some of `depth`, `normal`, `uv`, `id` and `albedo`, parsed from a list with commas.
///
/// They are those of the first surface on the ray through the centre of each pixel, unfiltered, and 0 where there is none.
///
/// ```
/// let settings = unjag::Settings::new().size([16, 9]).spp(1).channels("depth,id".parse()?);
/// let image = unjag::render(&unjag::Scene::open("spheres")?.signal()?, &settings)?.into_image();
/// assert!(image.extra_channel("Z").is_some_and(|depths| depths[16 * 8] > 0.0));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channels([bool; 5]);

const KINDS: [(&str, usize); 5] = [("depth", 0), ("normal", 1), ("uv", 2), ("id", 3), ("albedo", 4)];
/// The name of each plane of a `Surfaces` in an EXR file, and its kind.
const PLANES: [(&str, usize); 10] = [
    ("Z", 0),
    ("N.X", 1),
    ("N.Y", 1),
    ("N.Z", 1),
    ("uv.U", 2),
    ("uv.V", 2),
    ("id", 3),
    ("albedo.R", 4),
    ("albedo.G", 4),
    ("albedo.B", 4),
];

impl Channels {
    pub(crate) fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// The number and the name of each plane that is chosen.
    fn planes(self) -> impl Iterator<Item = (usize, &'static str)> + Clone {
        PLANES
            .into_iter()
            .enumerate()
            .filter(move |(_, (_, kind))| self.0[*kind])
            .map(|(number, (name, _))| (number, name))
    }

    pub(crate) fn names(self) -> impl Iterator<Item = &'static str> {
        self.planes().map(|(_, name)| name)
    }

    /// With `id`, the attribute that names the objects: a JSON object whose keys are numbers, or ranges of them.
    pub(crate) fn attribute(self, view: &View) -> Option<(String, String)> {
        self.names().find(|name| *name == "id")?;
        let mut last = 0;
        let entries = view.names().chunk_by(|one, other| one == other).map(|run| {
            let (first, name) = (last + 1, serde_json::Value::from(&*run[0]));
            last += run.len();
            if first == last { format!("\"{first}\":{name}") } else { format!("\"{first}-{last}\":{name}") }
        });
        Some(("unjag:ids".to_owned(), format!("{{{}}}", entries.collect::<Vec<_>>().join(","))))
    }

    /// Row `y` of `window` in each plane, one after another.
    pub(crate) fn row(self, view: &View, window: Rect, y: u32) -> Vec<f32> {
        let width = window.width as usize;
        let mut row = vec![0.0; width * self.planes().count()];
        for start in (0..if self.is_empty() { 0 } else { width }).step_by(LANES) {
            let (surfaces, length) = (view.surfaces([window.x + start as u32, y]), LANES.min(width - start));
            for ((number, _), line) in self.planes().zip(row.chunks_exact_mut(width)) {
                line[start..][..length].copy_from_slice(&surfaces.planes()[number][..length]);
            }
        }
        row
    }

    /// Adds the planes to the `image` of `window`.
    pub(crate) fn add_to(self, image: Image, view: &View, window: Rect) -> Result<Image> {
        if self.is_empty() {
            return Ok(image);
        }
        let mut planes: Vec<Vec<f32>> =
            self.planes().map(|_| limits::reserved(window.pixels())).collect::<Result<_>>()?;
        for band in window.cut([limits::SIDE.most as u32, 64]) {
            let rows = parallel::map(band.y..band.y + band.height, |y| self.row(view, window, y));
            for row in rows {
                planes
                    .iter_mut()
                    .zip(row.chunks_exact(window.width as usize))
                    .for_each(|(plane, line)| plane.extend(line));
            }
        }
        let image =
            self.attribute(view).into_iter().fold(image, |image, (name, text)| image.with_attribute(&name, &text));
        self.names().zip(planes).try_fold(image, |image, (name, plane)| image.with_extra_channel(name, plane))
    }
}

impl FromStr for Channels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut chosen = Self::default();
        text.split(',')
            .try_for_each(|name| keyword("channel", name.trim(), &KINDS).map(|kind| chosen.0[kind] = true))?;
        Ok(chosen)
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&KINDS.iter().filter(|(_, kind)| self.0[*kind]).map(|(name, _)| *name).collect::<Vec<_>>().join(","))
    }
}
