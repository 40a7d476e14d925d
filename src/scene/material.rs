//! Builds a material from its checked table.

use super::assets::Assets;
use super::field::Field;
use super::texture;
use crate::error::{Error, Result};
use crate::image::Transfer;
use crate::signal::Texture;
use crate::trace::bsdf::{Clearcoat, Glass, NormalMap, Pbr, Phong, Sheen, Volume};
use crate::trace::{Bsdf, Material, Opacity};
use glam::DVec3;
use std::sync::Arc;

/// The colour of a surface that is given none.
const GREY: f64 = 0.8;

/// The material for plain surfaces and for those with vertex colours, which differ only in the default colour.
pub(super) fn read(table: Option<Field>, assets: &mut Assets) -> Result<[Arc<Material>; 2]> {
    let constant = |grey| Texture::Constant(DVec3::splat(grey));
    let Some(table) = table else {
        return Ok([GREY, 1.0].map(|grey| Arc::new(Material::new(constant(grey), Bsdf::MATTE))));
    };
    let bsdf = match table.of_type() {
        "matte" => Bsdf::MATTE,
        "unlit" => Bsdf::UNLIT,
        "phong" => {
            Bsdf::Phong(Phong { specular: table.get("specular").triple(), exponent: table.get("exponent").number() })
        }
        "pbr" => Bsdf::Pbr(Box::new(pbr(table, assets)?)),
        "mirror" => Bsdf::MIRROR,
        "glass" => Bsdf::Glass(Glass { ior: table.get("ior").number() }),
        other => Field::unbuilt(other),
    };
    let opacity = match table.get("alpha-mode").text() {
        "mask" => Opacity::Mask { cutoff: table.get("cutoff").number() },
        "blend" => Opacity::Blend,
        "opaque" => Opacity::Opaque,
        other => Field::unbuilt(other),
    };
    let mut texture = |key| table.find(key).map(|field| texture::read(field, None, assets)).transpose();
    let (color, emission) = (texture("color")?, texture("emission")?);
    let plain = if bsdf.scatters() && !bsdf.is_lit() { 1.0 } else { GREY };
    let one_sided = table.get("one-sided").flag();
    Ok([plain, 1.0].map(|grey| {
        let color = color.clone().unwrap_or(constant(grey));
        Arc::new(Material { color, bsdf: bsdf.clone(), emission: emission.clone(), opacity, one_sided })
    }))
}

fn pbr(table: Field, assets: &mut Assets) -> Result<Pbr> {
    let mut colour = |key| table.find(key).map(|field| texture::read(field, None, assets)).transpose();
    let (specular_color, sheen) = (colour("specular-color")?, colour("sheen")?);
    let mut data = |field: Field| {
        let texture = texture::read(field, Some(Transfer::Linear), assets)?;
        match texture.constant().filter(|value| value.min_element() < 0.0 || value.max_element() > 1.0) {
            Some(_) => Err(field.blame(Error::invalid("this factor is out of its range").help("make it from 0 to 1"))),
            None => Ok(texture),
        }
    };
    let (metallic, roughness, specular) =
        (data(table.get("metallic"))?, data(table.get("roughness"))?, data(table.get("specular"))?);
    let (coat_roughness, sheen_roughness) =
        (data(table.get("clearcoat-roughness"))?, data(table.get("sheen-roughness"))?);
    let mut optional = |key| table.find(key).map(&mut data).transpose();
    let coat_normal = optional("clearcoat-normal")?.map(|texture| NormalMap { texture, scale: 1.0 });
    let (attenuation_color, attenuation_distance) =
        (table.get("attenuation-color").triple(), table.get("attenuation-distance").number());
    Ok(Pbr {
        metallic,
        roughness,
        normal: optional("normal")?.map(|texture| NormalMap { texture, scale: table.get("normal-scale").number() }),
        occlusion: optional("occlusion")?,
        ior: table.get("ior").number(),
        specular,
        specular_color: specular_color.expect("the key has a default"),
        transmission: optional("transmission")?,
        volume: table.get("volume").flag().then_some(Volume { attenuation_color, attenuation_distance }),
        clearcoat: optional("clearcoat")?.map(|factor| Clearcoat {
            factor,
            roughness: coat_roughness,
            normal: coat_normal,
        }),
        sheen: sheen.map(|color| Sheen { color, roughness: sheen_roughness }),
    })
}
