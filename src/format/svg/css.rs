//! Takes out of an SVG file the values that `usvg` cannot read, so that they are ignored, as CSS says.
//!
//! Figma and draw.io follow a plain colour with a `color()` or a `light-dark()`. `usvg` would paint that black, and it
//! drops all that follows a declaration which it cannot split into words.

use std::collections::HashMap;
use std::ops::Range;
use usvg::roxmltree::{Document, Node, NodeId};

pub(super) struct Repairs {
    /// The file with spaces in place of those values, if it has any.
    pub text: Option<String>,
    /// For an element or a style sheet, where it first has one that a browser might draw, and nothing to fall back on.
    pub losses: HashMap<NodeId, usize>,
}

pub(super) fn repair(document: &Document) -> Repairs {
    let mut repairs = Repairs { text: None, losses: HashMap::new() };
    for node in document.descendants() {
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            if attribute.name() == "style" {
                repairs.declarations(node, attribute.range_value(), 1);
            } else if !is_read(attribute.name(), attribute.value()) {
                repairs.remove(node, attribute.range(), attribute.value().contains('('));
            }
        }
        if node.has_tag_name("style") {
            repairs.declarations(node, node.range(), 0);
            if node.text().unwrap_or_default().split('}').any(is_skipped_rule) {
                repairs.losses.entry(node.id()).or_insert(node.range().start);
            }
        }
    }
    repairs
}

impl Repairs {
    /// The CSS at `range` starts within `depth` blocks.
    fn declarations(&mut self, node: Node, range: Range<usize>, depth: u32) {
        let Some(css) = node.document().input_text().get(range.clone()) else { return };
        for block in blocks(css, depth) {
            let mut given = Vec::new();
            // What has an entity or markup is not the text that `usvg` gets.
            for place in block.into_iter().filter(|place| !css[place.clone()].contains(['&', '<', '>'])) {
                let declaration = css[place.clone()].trim_end_matches(';');
                let (name, value) = declaration.split_once(':').unwrap_or_default();
                let (name, value) = (name.trim(), value.split('!').next().unwrap_or_default());
                // Without its comments.
                let token = simplecss::DeclarationTokenizer::from(declaration).next().filter(|_| is_split(declaration));
                let (name, value) = token.map_or((name, value), |token| (token.name, token.value));
                if is_only_an_attribute(name) || (name == "transform-box" && value.trim() != "view-box") {
                    self.losses.entry(node.id()).or_insert(range.start + place.start);
                }
                let is_read = is_read(name, value);
                if is_read && is_split(declaration) {
                    given.push(name);
                    continue;
                }
                let has_fallback = given.contains(&name) || node.has_attribute(name);
                let is_loss = !is_read && value.contains('(') && !has_fallback;
                self.remove(node, range.start + place.start..range.start + place.end, is_loss);
            }
        }
    }

    fn remove(&mut self, node: Node, range: Range<usize>, is_loss: bool) {
        let original = node.document().input_text();
        let Some(old) = original.get(range.clone()) else { return };
        // CSS knows this keyword in any case, and `usvg` in one.
        let new = match old.to_ascii_lowercase().find("currentcolor").filter(|_| !old.contains('(')) {
            Some(at) => [&old[..at], "currentColor", &old[at + "currentColor".len()..]].concat(),
            None => " ".repeat(old.len()),
        };
        self.text.get_or_insert_with(|| original.to_owned()).replace_range(range.clone(), &new);
        if is_loss {
            self.losses.entry(node.id()).or_insert(range.start);
        }
    }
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

/// The geometry that browsers take from CSS too, and `usvg` does not.
fn is_only_an_attribute(name: &str) -> bool {
    ["x", "y", "cx", "cy", "r", "rx", "ry", "d"].contains(&name)
}

/// Whether a browser would draw by a `rule`, without its closing brace, which `usvg` passes over.
fn is_skipped_rule(rule: &str) -> bool {
    let Some((before, body)) = rule.split_once('{') else { return false };
    let prelude = before.rsplit("*/").next().and_then(|rest| rest.rsplit(';').next()).unwrap_or_default().trim();
    let has = |text: &str, words: &[&str]| words.iter().any(|word| text.contains(word));
    let is_skipped = match prelude.strip_prefix('@') {
        Some(at_rule) => has(at_rule, &["media", "supports", "layer"]) && !has(at_rule, &["print", "dark", "reduce"]),
        // A percentage names a key frame.
        None => {
            !prelude.ends_with('%') && prelude.split(',').any(|one| simplecss::Selector::parse(one.trim()).is_none())
        }
    };
    is_skipped && has(body, &["fill", "stroke", "opacity", "transform", "display"])
}

/// Whether `usvg` finds the end of this declaration, and goes on to the next.
fn is_split(declaration: &str) -> bool {
    simplecss::DeclarationTokenizer::from(&*format!("{declaration};a:b")).count() == 2
}

/// The places of the declarations in each outermost block, with their semicolons. `usvg` reads no nested block.
fn blocks(css: &str, mut depth: u32) -> Vec<Vec<Range<usize>>> {
    let (mut blocks, mut block, mut start, mut at, mut brackets) = (Vec::new(), Vec::new(), 0, 0, 0_u32);
    let after = |from: usize, end: &str| css[from..].find(end).map_or(css.len(), |place| from + place + end.len());
    while let Some(&byte) = css.as_bytes().get(at) {
        let mut next = at + 1;
        match byte {
            b'&' => next = after(next, ";"),
            b'"' | b'\'' => next = after(next, &css[at..next]),
            b'/' if css[next..].starts_with('*') => {
                next = after(next + 1, "*/");
                start = if start == at { next } else { start };
            }
            b'(' => brackets += 1,
            b')' => brackets = brackets.saturating_sub(1),
            b'{' => (depth, start) = (depth + 1, next),
            b';' | b'}' if brackets == 0 => {
                let end = if byte == b';' { next } else { at };
                block.extend((depth == 1 && start < end).then_some(start..end));
                start = next;
                if byte == b'}' {
                    depth = depth.saturating_sub(1);
                    blocks.push(std::mem::take(&mut block));
                }
            }
            _ if start == at && byte.is_ascii_whitespace() => start = next,
            _ => {}
        }
        at = next;
    }
    block.extend((depth == 1 && start < at).then_some(start..at));
    blocks.push(block);
    blocks
}
