//! Reads two files and compares them, frame by frame if they are animated.

use super::animation::{FrameTally, Sequence};
use super::json;
use crate::outcome::Result;
use crate::{host, report};
use serde_json::Value;
use std::path::Path;
use unjag::{Comparison, Criteria, Frames, Gallery, Image, Transfer};

/// How files are read, judged and reported.
pub struct Judge {
    pub criteria: Criteria,
    pub transfer: Option<Transfer>,
    pub explain: bool,
}

/// The outcome for two files.
pub struct Judgement<'a> {
    /// Of the images, or of the frame that is shown.
    pub comparison: Comparison<'a>,
    frames: Option<FrameTally>,
    explain: bool,
}

impl Judge {
    /// Hands the judgement of two files to `then`.
    pub fn files<T>(
        &self,
        image: &Path,
        reference: &Path,
        then: impl FnOnce(&Judgement<'_>) -> Result<T>,
    ) -> Result<T> {
        let open_image = || host::open_image(image, self.transfer);
        let open_baseline = || host::open_baseline(reference, self.transfer);
        // What cannot be opened here is reported when it is opened as a still.
        let animation = |path: &Path| Frames::open_with(path, self.transfer).ok().filter(|frames| frames.len() > 1);
        let (frames, found, baseline) = match (animation(image), animation(reference)) {
            (None, None) => {
                let (found, baseline) = rayon::join(open_image, open_baseline);
                (None, found?, baseline?)
            }
            (images, baselines) => {
                let (images, baselines) = (sequence(images, open_image), sequence(baselines, open_baseline));
                let (tally, found, baseline) = FrameTally::of(images, baselines, &self.criteria)?;
                (Some(tally), found, baseline)
            }
        };
        self.criteria.check(baseline.size()).map_err(|error| format!("{}: {error}", reference.display()))?;
        let comparison = baseline.compare(&found, &self.criteria);
        report::warn(comparison.warnings().iter().map(|warning| format!("{}: {warning}", reference.display())));
        then(&Judgement { comparison, frames, explain: self.explain })
    }
}

/// The frames of an animation, or else the one of a `still`.
fn sequence<T: From<Image> + 'static>(
    animation: Option<Frames>,
    still: impl FnOnce() -> unjag::Result<T>,
) -> Sequence<T> {
    match animation {
        Some(frames) => Box::new(frames.map(|frame| frame.map(T::from))),
        None => Box::new(std::iter::once(still())),
    }
}

impl Judgement<'_> {
    pub fn passed(&self) -> bool {
        self.frames.as_ref().map_or(self.comparison.passed(), FrameTally::passed)
    }

    pub fn text(&self) -> String {
        let text = if self.explain { format!("{:#}", self.comparison) } else { self.comparison.to_string() };
        match &self.frames {
            // Figures that say "match" would hide that one animation is longer.
            Some(frames) if self.comparison.passed() && !self.explain => frames.to_string(),
            Some(frames) => format!("{frames}\nframe {}: {text}", frames.shown()),
            None => text,
        }
    }

    pub fn json(&self) -> Value {
        let frames = self.frames.as_ref().map(FrameTally::json);
        report::merged(json::comparison(&self.comparison, self.explain), frames.unwrap_or_default())
    }

    pub fn add_to(&self, gallery: &mut Gallery, name: &str) -> unjag::Result<()> {
        match &self.frames {
            Some(frames) if !self.comparison.passed() => {
                gallery.add(&format!("{name}, frame {}", frames.shown()), &self.comparison)
            }
            Some(frames) if !frames.passed() => {
                gallery.add_failure(name, &frames.to_string());
                Ok(())
            }
            _ => gallery.add(name, &self.comparison),
        }
    }
}
