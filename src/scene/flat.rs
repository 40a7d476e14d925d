//! Builds a flat signal from its checked table.

use super::assets::Assets;
use super::field::Field;
use super::revisions;
use super::texture;
use crate::error::{Error, Result};
use crate::format::{self, Sheet};
use crate::signal::{
    Blend, Fill, FlatChecker, Formula, FormulaSignal, Moment, Picture, Polygon, Polygons, Signal, Sinusoid, Source,
    Star, Variables, ZonePlate,
};
use crate::{method, text};
use glam::UVec2;
use std::sync::Arc;

/// A flat signal at any moment.
#[derive(Clone)]
pub(super) struct Flat {
    pub size: [u32; 2],
    pub is_animated: bool,
    pub at: Arc<dyn Fn(Moment) -> Signal + Send + Sync>,
}

impl Flat {
    fn new<S: Source>(size: [u32; 2], is_animated: bool, at: impl Fn(Moment) -> S + Send + Sync + 'static) -> Self {
        Self { size, is_animated, at: Arc::new(move |moment| Signal::new(at(moment), size)) }
    }

    fn still(size: [u32; 2], source: impl Source + Copy) -> Self {
        Self::new(size, false, move |_| source)
    }
}

/// `image` is the scene's `[image]`, and `size` the frame's unless the signal has a size of its own.
pub(super) fn read(table: Field, image: Field, size: [u32; 2], assets: &mut Assets) -> Result<Flat> {
    let middle = UVec2::from(size).as_dvec2() / 2.0;
    let center = table.find("center").map_or(middle, Field::pair);
    Ok(match table.of_type() {
        "zone-plate" => {
            let nyquist = table.find("nyquist").map_or(middle.min_element(), Field::number);
            Flat::still(size, ZonePlate { center, nyquist })
        }
        "sinusoid" => {
            Flat::still(size, Sinusoid { frequency: table.get("frequency").pair(), phase: table.get("phase").number() })
        }
        "star" => Flat::still(size, Star { center, spokes: table.get("spokes").count() }),
        "checker" => {
            let grid = texture::grid(table);
            let (even, odd) =
                (texture::read(table.get("even"), None, assets)?, texture::read(table.get("odd"), None, assets)?);
            let is_animated = even.is_animated() || odd.is_animated();
            Flat::new(size, is_animated, move |moment| FlatChecker::new(grid, even.clone(), odd.clone(), moment))
        }
        "formula" => {
            let channels = texture::formulas(table.get("value"), Variables::Flat)?;
            assets.has_bright_formula |= revisions::is_bright(&channels, Some(size));
            let is_animated = channels.iter().any(Formula::is_animated);
            Flat::new(size, is_animated, move |moment| FormulaSignal::new(channels.clone(), moment))
        }
        "polygons" => {
            let list = table.get("polygons").items().map(|table| polygon(table, assets)).collect::<Result<Vec<_>>>()?;
            let is_animated = list.iter().any(|polygon| polygon.color.is_animated());
            let polygons = Polygons::new(list, image.get("background").triple(), image.get("alpha").flag());
            Flat::new(size, is_animated, move |moment| polygons.clone().at(moment))
        }
        "image" => picture(table, image.find("size").map(|_| size), assets)?,
        "svg" => drawing(table, image, image.find("size").map(|_| size), assets)?,
        other => Field::unbuilt(other),
    })
}

fn picture(table: Field, size: Option<[u32; 2]>, assets: &mut Assets) -> Result<Flat> {
    let formula =
        |key| table.find(key).map(|text| text.parsed(|text| Formula::parse(text, Variables::Flat))).transpose();
    let (warp, blur) = ([formula("u")?, formula("v")?], formula("blur")?);
    let is_animated = warp.iter().chain([&blur]).flatten().any(Formula::is_animated);
    let bitmap = assets.bitmap(table, None)?;
    let size = size.unwrap_or(bitmap.image.size());
    let picture = Picture { bitmap, size, warp, blur, moment: Moment::default() };
    Ok(Flat::new(size, is_animated, move |moment| Picture { moment, ..picture.clone() }))
}

fn drawing(table: Field, image: Field, size: Option<[u32; 2]>, assets: &mut Assets) -> Result<Flat> {
    let (file, colour) = (table.get("file"), image.get("background"));
    let is_opaque = image.given("alpha").map_or(image.given("background").is_some(), |alpha| !alpha.flag());
    let background = is_opaque.then(|| colour.triple());
    if background.is_some_and(|light| light.min_element() < 0.0 || light.max_element() > 1.0) {
        return Err(colour.blame(Error::invalid("a drawing is mixed in sRGB, so its background must be from 0 to 1")));
    }
    let blend = method::keyword("blend", table.get("blend").text(), &Blend::NAMES)?;
    let path = file.parsed(|typed| text::locate(&assets.folder, typed))?;
    let read = format::read_svg(&path, Sheet { size, background, blend });
    // A file that is the scene itself has no key to blame.
    let (drawing, size) = read.map_err(|error| if assets.files.contains(&path) { error } else { file.blame(error) })?;
    assets.note(&path);
    assets.warnings.extend(drawing.omissions.iter().map(Error::to_string));
    Ok(Flat::new(size, false, move |_| drawing.clone()))
}

fn polygon(table: Field, assets: &mut Assets) -> Result<Polygon> {
    let contour = |points: Field| points.items().map(Field::pair).collect();
    let contours = match (table.find("points"), table.find("contours")) {
        (Some(points), None) => vec![contour(points)],
        (None, Some(contours)) => contours.items().map(contour).collect(),
        _ => return Err(table.blame(Error::invalid("a polygon needs either points or contours"))),
    };
    let fill = method::keyword("fill", table.get("fill").text(), &Fill::NAMES)?;
    Ok(Polygon {
        contours,
        fill,
        color: texture::read(table.get("color"), None, assets)?,
        alpha: table.get("alpha").number(),
    })
}
