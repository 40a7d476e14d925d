//! The few SVG elements that figures are drawn with. Styles are attributes, so a figure also stands alone as a file.
//! Classes let a dark page change them.

use base64::Engine;
use std::fmt::Write;

pub(super) const INK: &str = "#1d232b";
pub(super) const FAINT: &str = "#e2e6ea";
/// The mean width of a character at the figures' size of 13, with some to spare.
pub(super) const CHARACTER: f64 = 7.0;

/// The inside of an `svg` element.
#[derive(Default)]
pub(super) struct Svg(String);

impl Svg {
    /// Adds markup, which must not hold text from outside the program.
    pub fn raw(&mut self, markup: std::fmt::Arguments<'_>) {
        self.0.write_fmt(markup).expect("a string takes any text");
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escape(text)));
    }

    pub fn rect(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], style: &str) {
        self.raw(format_args!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {style}/>"#));
    }

    /// Lines through each list of points.
    pub fn path<Points: AsRef<[[f64; 2]]>>(&mut self, strokes: impl IntoIterator<Item = Points>, style: &str) {
        self.0.push_str(r#"<path fill="none" d=""#);
        for stroke in strokes {
            for (index, [x, y]) in stroke.as_ref().iter().enumerate() {
                self.raw(format_args!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' }));
            }
        }
        self.raw(format_args!(r#"" {style}/>"#));
    }

    pub fn finish(self, [width, height]: [f64; 2], label: &str) -> String {
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" role="img" aria-label="{}" font-family="system-ui, sans-serif" font-size="13" color="{INK}" fill="currentColor"><rect class="paper" width="100%" height="100%" fill="#fff"/>{}</svg>"##,
            escape(label),
            self.0
        )
    }
}

/// Text as it may stand in an element or an attribute. XML has no way to write control characters.
pub(super) fn escape(text: &str) -> String {
    let Ok(escaped) = askama::filters::escape(text.replace(char::is_control, " "), askama::filters::Html);
    escaped.to_string()
}

pub(super) fn data_url(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png))
}

/// `text`, without its middle if it has more than `most` characters.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= most {
        return text.to_owned();
    }
    letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() + 1 - most / 2..]).collect()
}
