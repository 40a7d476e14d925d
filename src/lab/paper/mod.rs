//! Pages that remake the experiments of four classic texts, and set each claim beside a measurement.
//!
//! No result is written here: every number, verdict and picture is computed when the page is made.

mod basics;
mod bench;
mod cubics;
mod goss_wu;
mod mitchell_netravali;
mod outline;
mod scan_line;
mod textures;
mod wolberg;

use super::Report;
use super::page::{Page, Section};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::method::keyword;
use outline::Outline;
use serde_json::json;
use std::fmt;
use std::str::FromStr;

const PAPERS: [&Outline; 4] = [&basics::OUTLINE, &mitchell_netravali::OUTLINE, &goss_wu::OUTLINE, &wolberg::OUTLINE];

/// A text whose experiments the lab can remake. It is parsed from one of the names in [`Paper::catalogue`].
///
/// ```
/// use unjag::lab::Paper;
///
/// let report = "basics".parse::<Paper>()?.run(&unjag::Control::new())?;
/// assert!(report.to_string().lines().all(|line| line.starts_with("holds: ")));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Paper(&'static Outline);

impl Paper {
    /// Every paper's name, and a line about it.
    pub fn catalogue() -> Vec<(&'static str, &'static str)> {
        PAPERS.map(|outline| (outline.name, outline.about)).into()
    }

    /// Runs the experiments.
    pub fn run(&self, control: &Control) -> Result<Report> {
        let Outline { name, title, lead, names, experiments, .. } = *self.0;
        let mut sections = Vec::new();
        for (index, experiment) in experiments.iter().enumerate() {
            control.check()?;
            control.report(index as f64 / experiments.len() as f64);
            // An experiment is many small renders, whose own progress would only make the bar jump.
            sections.push(experiment(&control.clone().on_progress(|_| {}))?);
        }
        control.report(1.0);
        let text = "The page calls its methods as unjag's flags do. A number after a pattern is its samples a pixel.";
        sections.push(Section::of_names(text, names.iter().copied()));
        let page = Page::new(title.to_owned(), lead.to_owned(), sections);
        Ok(Report::new(page, json!({ "paper": name }), Vec::new()))
    }
}

impl FromStr for Paper {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        keyword("paper", text, &PAPERS.map(|outline| (outline.name, Self(outline))))
    }
}

impl fmt::Display for Paper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name)
    }
}

impl fmt::Debug for Paper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Paper({self})")
    }
}
