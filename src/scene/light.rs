//! Builds a light from its checked table.

use super::assets::Assets;
use super::field::Field;
use crate::error::{Error, Result};
use crate::trace::Light;
use crate::trace::light::{Area, Environment, EnvironmentMap, Point, Spot, Sun};
use glam::DVec3;
use std::sync::Arc;

pub(super) fn read(table: Field, assets: &mut Assets) -> Result<Light> {
    let color = table.get("color").triple();
    Ok(match table.of_type() {
        "ambient" => Light::Ambient(color),
        "environment" => Light::Environment(environment(table, color, assets)?),
        "sun" => Light::Sun(Sun { toward: table.get("toward").direction()?, color }),
        "area" => {
            let [center, u, v] = ["center", "u", "v"].map(|key| table.get(key).triple());
            if u.cross(v) == DVec3::ZERO {
                return Err(table.blame(Error::invalid("this light has no area").help("point u and v different ways")));
            }
            Light::Area(Area { center, u, v, color })
        }
        of_type @ ("point" | "spot") => {
            let position = table.get("position").triple();
            let spot = (of_type == "spot").then(|| spot(table, position)).transpose()?;
            Light::Point(Point {
                position,
                color,
                falloff: table.get("falloff").flag(),
                spot,
                range: table.find("range").map(Field::number),
            })
        }
        other => Field::unbuilt(other),
    })
}

fn spot(table: Field, position: DVec3) -> Result<Spot> {
    let axis = (table.get("target").triple() - position)
        .try_normalize()
        .ok_or_else(|| table.blame(Error::invalid("this light is at its target").help("move one of them")))?;
    let outer = table.get("outer").number();
    let inner = match table.find("inner") {
        Some(inner) if inner.number() > outer => {
            return Err(inner.blame(Error::invalid(format!("inner must be at most outer, which is {outer}"))));
        }
        inner => inner.map_or(0.8 * outer, Field::number),
    };
    Ok(Spot { axis, cos_inner: libm::cos(inner.to_radians()), cos_outer: libm::cos(outer.to_radians()) })
}

fn environment(table: Field, color: DVec3, assets: &mut Assets) -> Result<Environment> {
    let map = match (table.find("file"), table.get("studio").flag()) {
        (Some(file), true) => {
            return Err(file.blame(Error::invalid("an environment has a file or is the studio").help("remove one")));
        }
        (Some(file), false) => Some(assets.environment_map(file)?),
        (None, is_studio) => is_studio.then(EnvironmentMap::studio).transpose()?,
    };
    if color.min_element() < 0.0 {
        return Err(table.get("color").blame(Error::invalid("an environment's color cannot be negative")));
    }
    let (turns, is_visible) = (table.get("rotate").number().rem_euclid(360.0) / 360.0, table.get("visible").flag());
    Ok(Environment { color, map: map.map(Arc::new), turns, is_visible })
}
