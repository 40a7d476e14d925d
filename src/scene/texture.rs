//! Builds a texture from its checked table.

use super::assets::Assets;
use super::field::Field;
use super::revisions;
use crate::error::{Error, Result};
use crate::image::Transfer;
use crate::signal::{Formula, Grid, Texture, Variables};
use glam::{DAffine2, DMat2};

/// A colour or a texture. An image that names no transfer is read by `transfer`, or else as its file says.
pub(super) fn read(field: Field, transfer: Option<Transfer>, assets: &mut Assets) -> Result<Texture> {
    if !field.is_table() {
        return Ok(Texture::Constant(field.triple()));
    }
    let mut inner = |key| read(field.get(key), transfer, assets).map(Box::new);
    Ok(match field.of_type() {
        "checker" => Texture::Checker { grid: grid(field), even: inner("even")?, odd: inner("odd")? },
        "stripes" => Texture::Stripes { grid: grid(field), even: inner("even")?, odd: inner("odd")? },
        "solid-checker" => {
            Texture::SolidChecker { scale: field.get("scale").number(), even: inner("even")?, odd: inner("odd")? }
        }
        "zone-plate" => {
            Texture::ZonePlate { center: field.get("center").pair(), nyquist: field.get("nyquist").number() }
        }
        "formula" => {
            let channels = formulas(field.get("value"), Variables::Surface)?;
            assets.has_bright_formula |= revisions::is_bright(&channels, None);
            Texture::Formula(channels)
        }
        "image" => Texture::Image {
            transform: to_unit_square(field)?,
            bitmap: assets.bitmap(field, transfer)?,
            factor: field.get("tint").triple().extend(1.0),
        },
        other => Field::unbuilt(other),
    })
}

pub(super) fn grid(table: Field) -> Grid {
    Grid::new(table.get("scale").number(), table.get("angle").number())
}

/// One formula if all three channels have the same, or else three.
pub(super) fn formulas(value: Field, variables: Variables) -> Result<Vec<Formula>> {
    let [red, green, blue] = value.array(Field::text);
    let channels = if red == green && green == blue { 1 } else { 3 };
    value.items().take(channels).map(|item| item.parsed(|text| Formula::parse(text, variables))).collect()
}

fn to_unit_square(table: Field) -> Result<DAffine2> {
    let scale = table.get("scale");
    if !scale.pair().element_product().is_normal() {
        return Err(scale.blame(Error::invalid("a copy of the image cannot have a size of 0")));
    }
    let linear = DMat2::from_diagonal(scale.pair().recip()) * Grid::new(1.0, table.get("angle").number()).to_cells();
    Ok(DAffine2::from_mat2(linear) * DAffine2::from_translation(-table.get("offset").pair()))
}
