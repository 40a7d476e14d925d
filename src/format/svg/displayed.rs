//! Finds the elements of an SVG file that have a say in its picture.

use std::collections::{HashMap, HashSet};
use usvg::roxmltree::{Document, Node};

/// Elements that show only where something refers to them.
const TEMPLATES: [&str; 9] =
    ["defs", "symbol", "pattern", "mask", "clipPath", "marker", "filter", "linearGradient", "radialGradient"];

/// In the order of the file: the style sheets, and what is reached from those and from the root, through children and
/// references. A rule of a style sheet is taken to apply to something, and to hide nothing.
pub(super) fn displayed<'a>(document: &'a Document<'a>) -> Vec<Node<'a, 'a>> {
    let root = document.root_element();
    let with_id = |node: Node<'a, 'a>| Some((node.attribute("id")?, node));
    // Of two elements with one id, the first counts.
    let ids: HashMap<_, _> = root.descendants().rev().filter_map(with_id).collect();
    let mut waiting: Vec<_> = root.descendants().filter(|node| node.has_tag_name("style")).chain([root]).collect();
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(node) = waiting.pop() {
        if node.tag_name().namespace() != root.tag_name().namespace() || is_hidden(node) || !seen.insert(node.id()) {
            continue;
        }
        found.push(node);
        waiting.extend(references(node).filter_map(|id| ids.get(id)));
        waiting.extend(node.children().filter(|it| it.is_element() && !TEMPLATES.contains(&it.tag_name().name())));
    }
    found.sort_by_key(|node| node.id().get());
    found
}

/// The ids in an element's `href`, and in each `url(#id)` of its attributes or its style sheet.
fn references<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = &'a str> {
    let sheet = node.children().filter(move |_| node.has_tag_name("style")).filter_map(|child| child.text());
    let urls = node.attributes().map(|attribute| attribute.value()).chain(sheet).flat_map(|text| {
        text.split("url(").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0.trim().trim_matches(['"', '\''])))
    });
    let links = node.attributes().filter(|attribute| attribute.name() == "href").map(|link| link.value().trim());
    links.chain(urls).filter_map(|link| link.strip_prefix('#'))
}

/// Whether the element itself says that it is not displayed, as a hidden layer does.
fn is_hidden(node: Node) -> bool {
    let declarations = node.attribute("style").unwrap_or_default().split(';').filter_map(|text| text.split_once(':'));
    let styled = declarations.filter(|(name, _)| name.trim() == "display").map(|(_, value)| value).next_back();
    let is_off = styled.or(node.attribute("display")).is_some_and(|display| display.trim() == "none");
    // `display` does not apply to a template. What needs an extension is meant for its own editor.
    (is_off && !TEMPLATES.contains(&node.tag_name().name())) || node.has_attribute("requiredExtensions")
}
