//! Finds what an SVG file has and a drawing does not show.

use super::css::Loss;
use super::displayed::displayed;
use crate::error::Error;
use std::collections::HashMap;
use std::path::Path;
use usvg::roxmltree::{Document, Node, NodeId};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Omission {
    Text,
    Image,
    Foreign,
    OtherFile,
    Filter,
    Mask,
    Pattern,
    BlendMode,
    UnscaledStroke,
}

impl Omission {
    fn error(self) -> Error {
        let (what, cure) = match self {
            Self::Text => ("text is not drawn", "convert it to paths"),
            Self::Image => ("an image is not drawn", "remove it"),
            Self::Foreign => ("a foreignObject is not drawn", "convert it to paths, or remove it"),
            Self::OtherFile => ("what is used from another file is not drawn", "copy it into this file"),
            Self::Filter => ("a filter is not applied", "remove it"),
            Self::Mask => ("a mask is not applied", "use a clip path, or remove it"),
            Self::Pattern => ("a pattern is not drawn", "use a colour or a gradient"),
            Self::BlendMode => ("mix-blend-mode is not applied", "remove it"),
            Self::UnscaledStroke => ("a non-scaling-stroke is scaled like any other", "convert it to a path"),
        };
        Error::unsupported(what).help(cure)
    }
}

/// The first of each kind.
pub(super) struct Omissions<'a> {
    document: &'a Document<'a>,
    path: &'a Path,
    kinds: Vec<Omission>,
    errors: Vec<Error>,
    /// Where the file first asks for a stroke that does not scale, which `usvg` passes over.
    unscaled_stroke: Option<usize>,
}

impl<'a> Omissions<'a> {
    /// With those that `usvg` leaves out of its tree, and the first of the `losses` of [`super::css::repair`].
    pub fn of(document: &'a Document<'a>, path: &'a Path, mut losses: HashMap<NodeId, Loss>) -> Self {
        let unscaled_stroke = document.input_text().find("non-scaling-stroke");
        let mut omissions = Self { document, path, kinds: Vec::new(), errors: Vec::new(), unscaled_stroke };
        for node in displayed(document) {
            if let Some(Loss { offset, error }) = losses.remove(&node.id()) {
                omissions.push(error, Some(offset));
                losses.clear();
            }
            let has_letters = |node: Node| node.is_text() && node.text().is_some_and(|text| !text.trim().is_empty());
            let link = node.attributes().find(|attribute| attribute.name() == "href").map(|link| link.value().trim());
            let omission = match node.tag_name().name() {
                "text" if node.descendants().any(has_letters) => Omission::Text,
                "image" => Omission::Image,
                "foreignObject" => Omission::Foreign,
                "use" if link.is_some_and(|link| !link.is_empty() && !link.starts_with('#')) => Omission::OtherFile,
                _ => continue,
            };
            omissions.add(omission, || Some(node.range().start));
        }
        omissions
    }

    /// `id` is that of the element to blame, if it has one.
    pub fn note(&mut self, omission: Omission, id: &str) {
        let mut nodes = self.document.descendants();
        self.add(omission, || nodes.find(|node| node.attribute("id") == Some(id)).map(|node| node.range().start));
    }

    pub fn note_scaled_stroke(&mut self) {
        if let Some(offset) = self.unscaled_stroke {
            self.add(Omission::UnscaledStroke, || Some(offset));
        }
    }

    fn add(&mut self, omission: Omission, offset: impl FnOnce() -> Option<usize>) {
        if !self.kinds.contains(&omission) {
            self.kinds.push(omission);
            self.push(omission.error(), offset());
        }
    }

    fn push(&mut self, error: Error, offset: Option<usize>) {
        self.errors.push(match offset.map(|offset| self.document.text_pos_at(offset)) {
            Some(place) => error.at(self.path, place.row as usize, place.col as usize),
            None => error.in_file(self.path),
        });
    }

    pub fn into_errors(self) -> Vec<Error> {
        self.errors
    }
}
