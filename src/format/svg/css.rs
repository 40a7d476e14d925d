//! Takes out of an SVG file the values that `usvg` cannot read, so that they are ignored, as CSS says.
//!
//! Figma and draw.io follow a plain colour with a `color()` or a `light-dark()`. `usvg` would paint that black, and it
//! drops all that follows a declaration which it cannot split into words.

use crate::error::Error;
use crate::text::quoted;
use std::collections::HashMap;
use std::ops::Range;
use usvg::roxmltree::{Document, Node, NodeId};

pub(super) struct Repairs {
    /// The file with spaces in place of those values, if it has any.
    pub text: Option<String>,
    /// The first of each element or style sheet.
    pub losses: HashMap<NodeId, Loss>,
}

/// CSS that a browser might draw, with nothing to fall back on.
pub(super) struct Loss {
    /// In bytes from the start of the file.
    pub offset: usize,
    pub error: Error,
}

/// An outermost rule of a style sheet, or all of a `style` attribute, as places in its text.
#[derive(Default)]
struct Rule {
    /// Its selectors, or its at-keyword and conditions.
    prelude: Range<usize>,
    body: Range<usize>,
    /// Where the first rule within it starts. `usvg` reads no further in the body.
    nested: Option<usize>,
    /// With their semicolons, and without those of nested blocks, which `usvg` does not read.
    declarations: Vec<Range<usize>>,
}

pub(super) fn repair(document: &Document) -> Repairs {
    let mut repairs = Repairs { text: None, losses: HashMap::new() };
    for node in document.descendants() {
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            let (name, value) = (attribute.name(), attribute.value());
            if name == "style" {
                repairs.declarations(node, attribute.range_value(), 1);
            } else if !is_read(name, value) {
                repairs.remove(node, attribute.range());
                if value.contains('(') {
                    repairs.lose(node, attribute.range().start, unread_value(name, value));
                }
            }
        }
        if node.has_tag_name("style") {
            repairs.declarations(node, node.range(), 0);
            // Selectors are judged as `usvg` gets them, with their entities expanded.
            let sheet = node.text().unwrap_or_default();
            if let Some(error) = rules(sheet, 0).iter().find_map(|rule| skipped(sheet, rule)) {
                repairs.lose(node, node.range().start, error);
            }
        }
    }
    repairs
}

impl Repairs {
    /// The CSS at `range` starts within `depth` blocks.
    fn declarations(&mut self, node: Node, range: Range<usize>, depth: u32) {
        let Some(css) = node.document().input_text().get(range.clone()) else { return };
        for Rule { declarations, .. } in rules(css, depth) {
            let mut given = Vec::new();
            // What has an entity or markup is not the text that `usvg` gets.
            for place in declarations.into_iter().filter(|place| !css[place.clone()].contains(['&', '<', '>'])) {
                let in_file = range.start + place.start..range.start + place.end;
                let declaration = css[place].trim_end_matches(';');
                let tokenized = tokenized(declaration);
                let (name, value) = tokenized.unwrap_or_else(|| name_and_value(declaration));
                if is_ignored(name, value) {
                    self.lose(node, in_file.start, ignored_property(name));
                }
                let is_read = is_read(name, value);
                if is_read && tokenized.is_some() {
                    given.push(name);
                    continue;
                }
                let has_fallback = given.contains(&name) || node.has_attribute(name);
                if !is_read && value.contains('(') && !has_fallback {
                    self.lose(node, in_file.start, unread_value(name, value));
                }
                self.remove(node, in_file);
            }
        }
    }

    fn lose(&mut self, node: Node, offset: usize, error: Error) {
        self.losses.entry(node.id()).or_insert(Loss { offset, error });
    }

    fn remove(&mut self, node: Node, range: Range<usize>) {
        let original = node.document().input_text();
        let Some(old) = original.get(range.clone()) else { return };
        // CSS knows this keyword in any case, and `usvg` in one.
        let new = match old.to_ascii_lowercase().find("currentcolor").filter(|_| !old.contains('(')) {
            Some(at) => [&old[..at], "currentColor", &old[at + "currentColor".len()..]].concat(),
            None => " ".repeat(old.len()),
        };
        self.text.get_or_insert_with(|| original.to_owned()).replace_range(range, &new);
    }
}

fn unread_value(name: &str, value: &str) -> Error {
    Error::unsupported(format!("the {name} {} is not understood", quoted(value.trim())))
        .help("write a plain attribute, such as fill=\"#ff8000\"")
}

fn ignored_property(name: &str) -> Error {
    Error::unsupported(format!("the CSS property {name} is not read")).help("give the geometry in plain attributes")
}

fn skipped_rule(prelude: &str) -> Error {
    Error::unsupported(format!("the CSS rule {} is not applied", quoted(prelude.trim())))
        .help("select by an element's name, class or id, outside any @ rule")
}

fn nested_rule(outer: &str) -> Error {
    Error::unsupported(format!("the CSS rules nested in {} are not applied", quoted(outer.trim())))
        .help("write each rule on its own, with its whole selector")
}

/// Whether `usvg` understands this value, or the property makes no difference to a drawing.
fn is_read(name: &str, value: &str) -> bool {
    let has_function = value.contains('(');
    match name {
        "fill" | "stroke" | "stop-color" | "color" => svgtypes::Paint::from_str(value).is_ok(),
        "transform" => !has_function || value.parse::<svgtypes::Transform>().is_ok(),
        "clip-path" => !has_function || value.trim_start().starts_with("url("),
        "filter" | "mask" => !has_function || svgtypes::FuncIRI::from_str(value.trim()).is_ok(),
        "mask-image" | "-webkit-mask" | "-webkit-mask-image" => !has_function,
        _ => !(has_function && (name.starts_with("stroke-") || name.ends_with("opacity"))),
    }
}

/// Whether this is geometry that browsers take from CSS, and `usvg` does not.
fn is_ignored(name: &str, value: &str) -> bool {
    ["x", "y", "cx", "cy", "r", "rx", "ry", "d"].contains(&name)
        || (name == "transform-box" && value.trim() != "view-box")
}

/// What `usvg` passes over in a `rule` of the `sheet`, if a browser would draw by it.
fn skipped(sheet: &str, rule: &Rule) -> Option<Error> {
    const DRAWN: &[&str] =
        &["fill", "stroke", "opacity", "transform", "display", "visibility", "stop-color", "clip-path"];
    let prelude = &sheet[rule.prelude.clone()];
    let has = |text: &str, words: &[&str]| words.iter().any(|word| text.contains(word));
    let draws_from = |start: usize| has(&sheet[start..rule.body.end], DRAWN);
    let is_passed_over = match prelude.strip_prefix('@') {
        Some(at_rule) => has(at_rule, &["media", "supports", "layer"]) && !has(at_rule, &["print", "dark", "reduce"]),
        None => prelude.split(',').any(|selector| simplecss::Selector::parse(selector.trim()).is_none()),
    };
    if is_passed_over && draws_from(rule.body.start) {
        return Some(skipped_rule(prelude));
    }
    (!prelude.starts_with('@') && rule.nested.is_some_and(draws_from)).then(|| nested_rule(prelude))
}

/// The name and the value as `usvg` reads them, without comments. None unless it finds the end of this declaration, and
/// goes on to the next.
fn tokenized(declaration: &str) -> Option<(&str, &str)> {
    let goes_on = simplecss::DeclarationTokenizer::from(&*format!("{declaration};a:b")).count() == 2;
    let token = simplecss::DeclarationTokenizer::from(declaration).next().filter(|_| goes_on)?;
    Some((token.name, token.value))
}

/// As they are written, without `!important`.
fn name_and_value(declaration: &str) -> (&str, &str) {
    let (name, value) = declaration.split_once(':').unwrap_or_default();
    (name.trim(), value.split('!').next().unwrap_or_default())
}

/// Whether the text after an ampersand makes it an XML entity.
fn is_entity(rest: &str) -> bool {
    rest.trim_start_matches(|letter: char| letter.is_alphanumeric() || "#_-.".contains(letter)).starts_with(';')
}

/// Splits `css` that starts within `depth` blocks.
fn rules(css: &str, mut depth: u32) -> Vec<Rule> {
    let (mut rules, mut rule) = (Vec::new(), Rule::default());
    // `start` is that of the prelude or the declaration that `at` is in.
    let (mut start, mut at, mut brackets) = (0, 0, 0_u32);
    let after = |from: usize, end: &str| css[from..].find(end).map_or(css.len(), |place| from + place + end.len());
    while let Some(&byte) = css.as_bytes().get(at) {
        let mut next = at + 1;
        match byte {
            b'&' if is_entity(&css[next..]) => next = after(next, ";"),
            b'"' | b'\'' => next = after(next, &css[at..next]),
            b'/' if css[next..].starts_with('*') => {
                next = after(next + 1, "*/");
                start = if start == at { next } else { start };
            }
            b'(' => brackets += 1,
            b')' => brackets = brackets.saturating_sub(1),
            b'{' => {
                if depth == 0 {
                    (rule.prelude, rule.body) = (start..at, next..css.len());
                } else {
                    rule.nested.get_or_insert(start);
                }
                (depth, start) = (depth + 1, next);
            }
            b';' if brackets == 0 => {
                rule.declarations.extend((depth == 1).then_some(start..next));
                start = next;
            }
            b'}' if brackets == 0 => {
                if depth == 1 {
                    rule.declarations.extend((start < at).then_some(start..at));
                    rule.body.end = at;
                    rules.push(std::mem::take(&mut rule));
                }
                (depth, start) = (depth.saturating_sub(1), next);
            }
            _ if start == at && byte.is_ascii_whitespace() => start = next,
            _ => {}
        }
        at = next;
    }
    rule.declarations.extend((depth == 1 && start < at).then_some(start..at));
    rules.push(rule);
    rules
}
