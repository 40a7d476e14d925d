//! Compares the frames of two files, of which at least one is animated.

use crate::outcome::Result;
use serde_json::{Value, json};
use std::fmt;
use unjag::{Baseline, Criteria, Image};

/// The frames of one file, of which there is at least one.
pub type Sequence<T> = Box<dyn ExactSizeIterator<Item = unjag::Result<T>>>;

/// What became of the frames.
pub struct FrameTally {
    /// How many the image has, and the reference.
    counts: [usize; 2],
    failed: Vec<usize>,
}

impl FrameTally {
    /// Compares every frame that both have, and keeps the pair that is [shown](FrameTally::shown).
    pub fn of(
        images: Sequence<Image>,
        baselines: Sequence<Baseline>,
        criteria: &Criteria,
    ) -> Result<(Self, Image, Baseline)> {
        let (mut tally, mut kept) = (Self { counts: [images.len(), baselines.len()], failed: Vec::new() }, None);
        for (frame, (image, baseline)) in images.zip(baselines).enumerate() {
            let (image, baseline) = (image?, baseline?);
            if !baseline.compare(&image, criteria).passed() {
                tally.failed.push(frame);
            }
            if frame == tally.shown() {
                kept = Some((image, baseline));
            }
        }
        let (image, baseline) = kept.expect("each file has a frame");
        Ok((tally, image, baseline))
    }

    /// The frame whose figures are given: the first that failed, or else the first.
    pub fn shown(&self) -> usize {
        self.failed.first().copied().unwrap_or(0)
    }

    pub fn passed(&self) -> bool {
        self.failed.is_empty() && self.counts[0] == self.counts[1]
    }

    pub fn json(&self) -> Value {
        let [image, reference] = self.counts;
        json!({
            "pass": self.passed(),
            "frame": self.shown(),
            "frames": { "image": image, "reference": reference },
            "failed_frames": self.failed,
        })
    }
}

impl fmt::Display for FrameTally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// More would not fit on a line. The JSON has them all.
        const MOST_LISTED: usize = 10;
        let [image, reference] = self.counts;
        if self.passed() {
            return write!(f, "the animations match in all {image} frames");
        }
        f.write_str("the animations differ")?;
        if image != reference {
            let frames = if image == 1 { "frame" } else { "frames" };
            write!(f, "\n  length       the image has {image} {frames}, and the reference has {reference}")?;
        }
        if !self.failed.is_empty() {
            let listed: Vec<_> = self.failed.iter().take(MOST_LISTED).map(usize::to_string).collect();
            let more = if self.failed.len() > MOST_LISTED { ", ..." } else { "" };
            write!(
                f,
                "\n  frames       {} of {} differ: {}{more}",
                self.failed.len(),
                image.min(reference),
                listed.join(", ")
            )?;
        }
        Ok(())
    }
}
