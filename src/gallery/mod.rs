//! A page of failed comparisons: one HTML file with its pictures inside it, and no script.
//!
//! The template escapes every name and report, so whatever a file is called stays text.

use crate::compare::Comparison;
use crate::error::Result;
use crate::format::{png_bytes, write_whole};
use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use std::fmt;
use std::path::Path;

/// Three pictures of this side fit across a screen pixel for pixel. Scaling them down would hide aliasing.
const SIDE: u32 = 512;
/// Later failures have only their reports, which keeps the page under about 300 MB at the very worst.
const MOST_PICTURED: usize = 100;

/// Collects many comparisons, and saves those that failed as one HTML page.
///
/// ```
/// use unjag::{Criteria, Gallery, Image};
///
/// let [dark, light] = [0.2, 0.4].map(|grey| Image::from_fn(8, 8, |_, _| [grey; 3]));
/// let mut gallery = Gallery::new();
/// gallery.add("wall", &unjag::compare(&dark?, &light?, &Criteria::new()))?;
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("failures.html");
/// gallery.save(path)?;
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Default)]
pub struct Gallery {
    passed: usize,
    pictured: usize,
    failures: Vec<Failure>,
}

struct Failure {
    name: String,
    report: String,
    pictures: Vec<Picture>,
    /// Where the pictures start in the images, unless that is the top left.
    corner: Option<(u32, u32)>,
}

struct Picture {
    caption: &'static str,
    /// In the page's pixels, a whole number for each of the picture's.
    width: u32,
    base64: String,
}

#[derive(Template)]
#[template(path = "gallery.html", config = "src/gallery/askama.toml")]
struct Page<'a> {
    compared: usize,
    failures: &'a [Failure],
    side: u32,
}

impl Gallery {
    /// An empty gallery.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts a comparison. If it failed, keeps its report, and its pictures around the largest error.
    pub fn add(&mut self, name: &str, comparison: &Comparison<'_>) -> Result<()> {
        if comparison.passed() {
            self.passed += 1;
            return Ok(());
        }
        let mut failure =
            Failure { name: name.to_owned(), report: comparison.to_string(), pictures: Vec::new(), corner: None };
        if self.pictured < MOST_PICTURED {
            let (images, [x, y]) = comparison.excerpts(SIDE)?;
            let zoom = (SIDE / images.iter().map(|image| image.width().max(image.height())).fold(1, u32::max)).max(1);
            for (caption, image) in ["Image", "Reference", "Image minus reference"].into_iter().zip(&images) {
                let base64 = BASE64_STANDARD.encode(png_bytes(image)?);
                failure.pictures.push(Picture { caption, width: image.width() * zoom, base64 });
            }
            failure.corner = (x > 0 || y > 0).then_some((x, y));
            self.pictured += 1;
        }
        self.failures.push(failure);
        Ok(())
    }

    /// Adds a failure that has no comparison, such as a missing file.
    pub fn add_failure(&mut self, name: &str, reason: &str) {
        self.failures.push(Failure {
            name: name.to_owned(),
            report: reason.to_owned(),
            pictures: Vec::new(),
            corner: None,
        });
    }

    /// Writes the page, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let page = Page { compared: self.passed + self.failures.len(), failures: &self.failures, side: SIDE };
        write_whole(path.as_ref(), |file| page.write_into(file))
    }
}

impl fmt::Debug for Gallery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gallery({} passed, {} failed)", self.passed, self.failures.len())
    }
}
