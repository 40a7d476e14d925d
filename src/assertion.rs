//! Holds images against references: as a comparison, or as an assertion for tests.

use crate::compare::{Comparison, Criteria, compare_within};
use crate::error::{Error, Result};
use crate::image::Image;
use crate::reference::Reference;
use std::panic::Location;
use std::path::{Path, PathBuf};

/// Cargo runs a test in its package's folder, so this is beside the build and out of version control.
const DIFFS: &str = "target/unjag-diffs";

impl Reference {
    /// As [`compare`](crate::compare), with each pixel's bound added to the tolerance.
    ///
    /// Unless `criteria` say otherwise, as many pixels may be over as the [`Reference::miss_rate`] allows. An infinite
    /// bound fails, and a wide one gets a [`Comparison::warning`].
    pub fn compare<'a>(&'a self, image: &'a Image, criteria: &Criteria) -> Comparison<'a> {
        compare_within(image, &self.image, Some(&self.bound), self.header.miss_rate, criteria)
    }
}

/// Asserts, in a test, that `image` matches `reference`.
///
/// ```
/// use unjag::{Criteria, Image, Settings, Signal};
///
/// let ramp = Signal::from_fn([8, 8], |x, _| [x as f32 / 8.0; 3]);
/// let exact = unjag::reference(&ramp, &Settings::new().filter("box".parse()?))?;
/// let mine = Image::from_fn(8, 8, |x, _| [(x as f32 + 0.5) / 8.0; 3])?;
/// unjag::assert_matches(&mine, &exact, &Criteria::new());
/// # Ok::<(), unjag::Error>(())
/// ```
///
/// # Panics
/// If it does not. The message has the figures and the likely cause. It also names a picture of the difference,
/// which is left in `target/unjag-diffs/` under the test's name and the line of the call.
#[track_caller]
pub fn assert_matches(image: &Image, reference: &Reference, criteria: &Criteria) {
    let comparison = reference.compare(image, criteria);
    if comparison.passed() {
        return;
    }
    match leave_diff(&comparison, Location::caller()) {
        Ok(path) => panic!("{comparison}\nthe difference is in {}", path.display()),
        Err(error) => panic!("{comparison}\nthe difference was not saved: {error}"),
    }
}

fn leave_diff(comparison: &Comparison, caller: &Location) -> Result<PathBuf> {
    let (folder, thread) = (Path::new(DIFFS), std::thread::current());
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("make the folder", folder, &cause))?;
    // The test harness names each thread after its test. Its last 120 letters fit in any file system.
    let file = Path::new(caller.file()).file_stem().unwrap_or_default().display();
    let name = format!("{file}-{}-{}", thread.name().unwrap_or("test"), caller.line()).replace("::", "-");
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_', "-");
    let path = folder.join(format!("{}.png", &name[name.len().saturating_sub(120)..]));
    comparison.diff().save(&path)?;
    Ok(std::path::absolute(&path).unwrap_or(path))
}
