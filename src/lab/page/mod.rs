//! A page of results, and how it becomes one HTML file that needs no network.
//!
//! All text reaches the file through the template's escaping or through [`svg::escape`]. Scripts get their data from
//! attributes, never from generated code.

mod bars;
mod figure;
mod number;
mod palette;
mod plot;
mod svg;
pub(super) mod terms;

pub(super) use figure::Figure;
pub(super) use plot::{Axis, Mark, Plot};

use super::Claim;
use askama::Template;
use figure::Content;
use number::number;
use terms::{Explained, Term};

const STYLE: &str = include_str!("page.css");
/// Each comes after those that it imports.
const SCRIPTS: [&str; 5] = [
    include_str!("area.js"),
    include_str!("fit.js"),
    include_str!("sheet.js"),
    include_str!("cubics.js"),
    include_str!("sine.js"),
];

#[derive(Template)]
#[template(path = "page.html", config = "src/lab/page/askama.toml")]
pub(super) struct Page {
    pub title: String,
    lead: String,
    pub sections: Vec<Section>,
}

pub(super) struct Section {
    pub title: String,
    pub blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(&'static str),
    Text(String),
    /// A conclusion, set apart.
    Answer(String),
    List(Vec<String>),
    /// Words with their meanings, under a title.
    Terms(&'static str, Vec<Term>),
    /// The names of the columns, then each row's name and measurements. NaN leaves a cell empty.
    Table(Vec<String>, Vec<(String, Vec<f64>)>),
    Figures(Vec<Figure>),
    /// Groups of figures that open on a click. The first starts open.
    Folds(Vec<Group>),
    Sheet(Sheet),
    Claims(Vec<Claim>),
    /// Maps over the (B, C) plane with a point to drag, and the JSON that `cubics.js` reads.
    Cubics(Vec<Figure>, String),
    /// An empty plot, in which `sine.js` draws a sine, its samples and its alias.
    Sine(Figure),
}

/// Pictures of one size, under one magnifier.
pub(super) struct Sheet {
    /// What the pictures can be flipped against.
    pub exact: Vec<Figure>,
    pub groups: Vec<Group>,
    /// CSS pixels for each pixel, at first.
    pub zoom: u32,
}

pub(super) struct Group {
    pub title: String,
    pub figures: Vec<Figure>,
}

impl Page {
    /// Each section explains, after its opening text, the terms that it is the first to use.
    pub fn new(title: String, lead: String, mut sections: Vec<Section>) -> Self {
        let (mut explained, mut opening) = (Explained::default(), Some(format!("{title}\n{lead}")));
        for section in &mut sections {
            let terms = explained.new_in(&(opening.take().unwrap_or_default() + &section.words()));
            let is_text =
                |block: &&Block| matches!(block, Block::Text(_) | Block::Answer(_) | Block::List(_) | Block::Terms(..));
            if !terms.is_empty() {
                let place = section.blocks.iter().take_while(is_text).count();
                section.blocks.insert(place, Block::Terms("New words", terms));
            }
        }
        Self { title, lead, sections }
    }
}

impl Section {
    pub fn new(title: &str, blocks: impl Into<Vec<Block>>) -> Self {
        Self { title: title.to_owned(), blocks: blocks.into() }
    }

    /// A section that says what each of `names` stands for, where that is known. `text` says how they are put together.
    pub fn of_names<'a>(text: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut known = Vec::new();
        for term in names.into_iter().filter_map(terms::named) {
            known.extend((!known.contains(&term)).then_some(term));
        }
        Self::new("The names of the methods", [Block::text(text), Block::Terms("Names", known)])
    }

    /// What a reader reads here, but for the text inside drawings.
    fn words(&self) -> String {
        let mut words = vec!["", &self.title];
        for block in &self.blocks {
            match block {
                Block::Heading(text) => words.push(text),
                Block::Text(text) | Block::Answer(text) => words.push(text),
                Block::List(items) => words.extend(items.iter().map(String::as_str)),
                Block::Terms(_, terms) => words.extend(terms.iter().map(|(_, meaning)| meaning.as_str())),
                Block::Table(header, rows) => {
                    words.extend(header.iter().chain(rows.iter().map(|(name, _)| name)).map(String::as_str));
                }
                Block::Claims(claims) => words.extend(claims.iter().flat_map(|claim| [claim.statement, claim.measure])),
                Block::Figures(_) | Block::Folds(_) | Block::Sheet(_) | Block::Cubics(..) | Block::Sine(_) => {}
            }
        }
        words.extend(self.figures().into_iter().flat_map(|(group, figure)| [group, &figure.caption, &figure.note]));
        words.join("\n")
    }

    /// Each figure, with the title of its group if it has one.
    pub fn figures(&self) -> Vec<(&str, &Figure)> {
        fn loose(figures: &[Figure]) -> Vec<(&str, &Figure)> {
            figures.iter().map(|figure| ("", figure)).collect()
        }
        fn grouped(groups: &[Group]) -> Vec<(&str, &Figure)> {
            groups.iter().flat_map(|group| group.figures.iter().map(|figure| (&*group.title, figure))).collect()
        }
        let figures = self.blocks.iter().flat_map(|block| match block {
            Block::Figures(figures) | Block::Cubics(figures, _) => loose(figures),
            Block::Folds(groups) => grouped(groups),
            Block::Sheet(sheet) => [loose(&sheet.exact), grouped(&sheet.groups)].concat(),
            Block::Heading(_) | Block::Text(_) | Block::Answer(_) | Block::List(_) | Block::Table(..) => Vec::new(),
            Block::Terms(..) | Block::Claims(_) | Block::Sine(_) => Vec::new(),
        });
        figures.collect()
    }
}

impl Block {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn table(header: &[&str], rows: impl IntoIterator<Item = (impl ToString, Vec<f64>)>) -> Self {
        let rows = rows.into_iter().map(|(name, values)| (name.to_string(), values)).collect();
        Self::Table(header.iter().map(|name| (*name).to_owned()).collect(), rows)
    }
}

impl Sheet {
    /// The number of frames, and how many go by in a second, if the pictures move.
    fn motion(&self) -> Option<(usize, f64)> {
        self.groups.first()?.figures.first()?.motion()
    }
}

/// The scripts as one module, which has no other file to import from.
fn script() -> String {
    SCRIPTS.concat().lines().filter(|line| !line.starts_with("import ")).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text_wherever_it_is_put() {
        let markup = "<b onclick=\"x\">&";
        let plot = Plot::new(Axis::linear(markup), Axis::linear(markup)).line(markup, [[0.0, 1.0], [1.0, 2.0]]);
        let blocks = [
            Block::text(markup),
            Block::table(&[markup], [(markup, vec![])]),
            Block::Figures(vec![
                plot.figure(markup),
                Figure::bars(markup, &[markup], &[(markup.to_owned(), vec![1.0])]),
            ]),
            Block::Cubics(Vec::new(), markup.to_owned()),
        ];
        let page = Page { title: markup.into(), lead: markup.into(), sections: vec![Section::new(markup, blocks)] };
        let html = page.render().unwrap();
        assert!(!html.contains("<b ") && !html.contains("onclick=\""));
        assert!(html.matches("&#60;b onclick=&#34;x&#34;&#62;&#38;").count() >= 12);
    }
}
