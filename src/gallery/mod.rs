//! A page of failed comparisons: one HTML file with its pictures inside it, and no script.
//!
//! The template escapes every name and report, so whatever a file is called stays text.

mod pictures;

use crate::compare::Comparison;
use crate::error::Result;
use crate::format::write_whole;
use askama::Template;
use pictures::{Picture, SIDE, pictures};
use std::fmt;
use std::path::Path;

/// Later failures have only their reports, which keeps the page under about 200 MB at the very worst.
const MOST_PICTURED: usize = 100;
/// The usual numbers of a screen's pixels to one of a page's, from the screen itself and from the browser's zoom.
const PIXEL_RATIOS: [f64; 12] = [1.1, 1.2, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 2.625, 2.75, 3.0, 3.5];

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
}

#[derive(Template)]
#[template(path = "gallery.html", config = "src/gallery/askama.toml")]
struct Page<'a> {
    compared: usize,
    failures: &'a [Failure],
    side: u32,
    pixel_ratios: &'a [f64],
}

impl Gallery {
    /// An empty gallery.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts a comparison. If it failed, keeps its report, a map of where it did, and pictures of the worst part.
    pub fn add(&mut self, name: &str, comparison: &Comparison<'_>) -> Result<()> {
        if comparison.passed() {
            self.passed += 1;
            return Ok(());
        }
        let pictures = if self.pictured < MOST_PICTURED { pictures(comparison)? } else { Vec::new() };
        self.pictured += 1;
        self.failures.push(Failure { name: name.to_owned(), report: comparison.to_string(), pictures });
        Ok(())
    }

    /// Adds a failure that has no comparison, such as a missing file.
    pub fn add_failure(&mut self, name: &str, reason: &str) {
        self.failures.push(Failure { name: name.to_owned(), report: reason.to_owned(), pictures: Vec::new() });
    }

    /// Writes the page, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let page = Page {
            compared: self.passed + self.failures.len(),
            failures: &self.failures,
            side: SIDE,
            pixel_ratios: &PIXEL_RATIOS,
        };
        write_whole(path.as_ref(), |file| page.write_into(file))
    }
}

impl fmt::Debug for Gallery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gallery({} passed, {} failed)", self.passed, self.failures.len())
    }
}
