//! The results of a study or a paper, and the files that they become.

use super::Claim;
use super::page::{Block, Figure, Page};
use crate::error::{Error, Result};
use crate::format::write_whole;
use askama::Template;
use serde_json::{Value, json};
use std::fmt;
use std::io::Write;
use std::path::Path;

const PAGE: &str = "index.html";
const NUMBERS: &str = "study.json";
/// The version of study.json. Keys may be added without a new one.
const SCHEMA: u32 = 1;
/// Long enough for a method and a caption, and far inside what any file system allows.
const LONGEST_NAME: usize = 80;

/// What a [`Study`](super::Study) or a [`Paper`](super::Paper) found. It displays as its conclusions, one a line.
pub struct Report {
    page: Page,
    /// A JSON object, with the keys that only a study or only a paper fills in.
    data: Value,
    warnings: Vec<String>,
}

impl Report {
    /// The names of the files that [`Report::save`] writes: first the page, then the numbers.
    pub const FILES: &[&str] = &[PAGE, NUMBERS];

    pub(super) fn new(page: Page, data: Value, warnings: Vec<String>) -> Self {
        Self { page, data, warnings }
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.page.sections.iter().flat_map(|section| &section.blocks)
    }

    /// A paper's claims, in the page's order. A study has none.
    fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.blocks().flat_map(|block| if let Block::Claims(claims) = block { &claims[..] } else { &[] })
    }

    /// What the renders warned of, and the combinations that could not be run.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The page, with every picture and script inside it.
    pub fn html(&self) -> String {
        self.page.render().expect("a string takes any text")
    }

    /// The numbers, as one JSON object.
    pub fn json(&self) -> String {
        let labelled = |(label, value): &(String, f64)| json!({ "label": label, "value": value });
        let claim = |claim: &Claim| {
            json!({
                "name": claim.name,
                "statement": claim.statement,
                "verdict": claim.verdict.to_string(),
                "measure": claim.measure,
                "values": claim.values.iter().map(labelled).collect::<Value>(),
            })
        };
        let tables = self.page.sections.iter().flat_map(|section| {
            section.blocks.iter().filter_map(|block| {
                let Block::Table(header, rows) = block else { return None };
                let rows: Vec<_> =
                    rows.iter().map(|(name, values)| json!({ "name": name, "values": values })).collect();
                Some(json!({ "section": section.title, "columns": header[1..], "rows": rows }))
            })
        });
        let mut object = json!({ "schema": SCHEMA, "title": self.page.title, "runs": [], "impossible": [] });
        for (key, value) in self.data.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
        object["claims"] = self.claims().map(claim).collect();
        object["tables"] = tables.collect();
        object["warnings"] = json!(self.warnings);
        format!("{object:#}")
    }

    /// Writes [`Report::FILES`] into `folder`, which is made if it is missing.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = made(folder.as_ref())?;
        let [page, numbers] = [PAGE, NUMBERS].map(|name| folder.join(name));
        // One inside the other, so that neither replaces an old file unless both could be written.
        write_whole(&page, |file| {
            writeln!(file, "{}", self.html())?;
            file.flush()?;
            write_whole(&numbers, |file| writeln!(file, "{}", self.json())).map_err(std::io::Error::other)
        })
    }

    /// The name of each file that [`Report::save_pictures`] writes.
    pub fn picture_names(&self) -> Vec<String> {
        self.pictures().map(|(name, _)| name).collect()
    }

    /// Writes each figure into `folder`, which is made if it is missing: pictures as PNG and plots as SVG.
    pub fn save_pictures(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = made(folder.as_ref())?;
        self.pictures().try_for_each(|(name, figure)| figure.save(&folder.join(name)))
    }

    fn pictures(&self) -> impl Iterator<Item = (String, &Figure)> {
        let figures = self.page.sections.iter().flat_map(|section| section.figures());
        figures.enumerate().map(|(index, (group, figure))| {
            let text = format!("{:03} {group} {}", index + 1, figure.caption).to_lowercase();
            let words: Vec<_> =
                text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
            let stem: String = words.join("-").chars().take(LONGEST_NAME).collect();
            (format!("{}.{}", stem.trim_end_matches('-'), figure.extension()), figure)
        })
    }
}

fn made(folder: &Path) -> Result<&Path> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("make the folder", folder, &cause))?;
    Ok(folder)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let answers =
            self.blocks().filter_map(|block| if let Block::Answer(text) = block { Some(text.clone()) } else { None });
        let claims = self.claims().map(|claim| format!("{}: {}", claim.verdict, claim.statement));
        f.write_str(&answers.chain(claims).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("title", &self.page.title).finish_non_exhaustive()
    }
}
