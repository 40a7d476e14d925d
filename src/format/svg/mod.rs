//! Reads an SVG file as a drawing, through `usvg`. No other file is opened, whatever the drawing refers to.

mod convert;
mod css;
mod displayed;
mod omissions;
mod path;
mod stroke;

use crate::error::{Error, ErrorKind, Result};
use crate::image::{check_size, linear_to_srgb};
use crate::signal::{Blend, Drawing};
use crate::{limits, text};
use convert::Converter;
use glam::{DAffine2, DVec2, DVec3, DVec4, UVec2};
use omissions::Omissions;
use std::path::Path;
use std::sync::Arc;
use usvg::roxmltree;

/// A side this little over a whole number of pixels is that number, rounded on its way from other units.
const ROUNDING: f64 = 1e-3;
/// The outline of a stroke is within this share of the frame's longer side of the true one.
const STROKE_ERROR: f64 = 1.0 / (1_u64 << 33) as f64;

/// How an SVG file is shown.
#[derive(Clone, Copy)]
pub(crate) struct Sheet {
    /// The frame in which the drawing is centred, as large as fits. By default it has its own size.
    pub size: Option<[u32; 2]>,
    /// In linear light, from 0 to 1. By default it is transparent.
    pub background: Option<DVec3>,
    pub blend: Blend,
}

pub(crate) fn is_svg(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

/// The drawing, and the size of its frame.
pub(crate) fn read_svg(path: &Path, sheet: Sheet) -> Result<(Drawing, [u32; 2])> {
    let text = text::read(path, "read the drawing")?;
    drawing(text.trim_end(), path, sheet).map_err(|error| error.in_file(path))
}

fn drawing(text: &str, path: &Path, Sheet { size, background, blend }: Sheet) -> Result<(Drawing, [u32; 2])> {
    let document = xml(text, path)?;
    let css::Repairs { text: repaired, losses } = css::repair(&document);
    let tree = repaired.map_or_else(|| parse(&document), |text| parse(&xml(&text, path)?))?;

    let own = DVec2::new(tree.size().width().into(), tree.size().height().into());
    let frame = size.unwrap_or((own - ROUNDING).ceil().max(DVec2::ONE).as_uvec2().into());
    check_size(frame[0], frame[1])?;
    let room = UVec2::from(frame).as_dvec2();
    let placement = size.map_or(DAffine2::IDENTITY, |_| {
        let scale = (room / own).min_element();
        DAffine2::from_scale_angle_translation(DVec2::splat(scale), 0.0, (room - own * scale) / 2.0)
    });

    let backdrop = background.map_or(DVec4::ZERO, |light| light.map(linear_to_srgb).extend(1.0));
    let mut converter =
        Converter::new(backdrop, STROKE_ERROR * room.max_element(), Omissions::of(&document, path, losses));
    converter.group(tree.root(), placement, false)?;
    let (outlines, layers, omissions) = converter.finish()?;
    Ok((Drawing { outlines: Arc::new(outlines), layers: Arc::new(layers), blend, omissions }, frame))
}

fn xml<'a>(text: &'a str, path: &Path) -> Result<roxmltree::Document<'a>> {
    // Illustrator declares its namespaces as entities. Those that name other files are never resolved.
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    roxmltree::Document::parse_with_options(text, options).map_err(|cause| {
        let (place, message) = (cause.pos(), cause.to_string());
        let message = message.replace(&format!(" at {place}"), "");
        let error = Error::invalid(format!("this is not well-formed XML: {message}"));
        if message.len() == cause.to_string().len() {
            error
        } else {
            error.at(path, place.row as usize, place.col as usize)
        }
    })
}

fn parse(document: &roxmltree::Document) -> Result<usvg::Tree> {
    let image_href =
        usvg::ImageHrefResolver { resolve_data: Box::new(|_, _, _, _| None), resolve_string: Box::new(|_, _, _| None) };
    let options = usvg::Options { max_depth: limits::SVG_NESTING.most as u32, ..Default::default() };
    usvg::Tree::from_xmltree(document, &options, &usvg::Resolvers { image_href }).map_err(|cause| match cause {
        usvg::Error::InvalidSize => {
            Error::invalid("the drawing has no size").help("give <svg> a width and a height above 0, or a viewBox")
        }
        usvg::Error::ElementsLimitReached | usvg::Error::ParsingFailed(roxmltree::Error::NodesLimitReached) => {
            let most = limits::SVG_NESTING.most;
            let message =
                format!("the drawing is past the limit of a million elements, or of {most} levels of nesting");
            Error::new(ErrorKind::Limit, message)
        }
        _ => Error::invalid("this is not an SVG drawing")
            .help("its outermost element must be <svg xmlns=\"http://www.w3.org/2000/svg\">"),
    })
}
