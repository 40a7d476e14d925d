//! The material that an MTL entry stands for.

use super::entry::{Entry, Map, Slot};
use super::source::Source;
use crate::error::Result;
use crate::format::mesh::maps;
use crate::format::mesh::model::{Model, folder_of};
use crate::signal::Texture;
use crate::text;
use crate::trace::bsdf::{Clearcoat, Glass, NormalMap, Pbr, Phong, Sheen, Volume};
use crate::trace::{Bsdf, Material, Opacity};
use glam::{DVec3, DVec4};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the manual gives a material without `Kd`.
const DEFAULT_DIFFUSE: f64 = 0.8;

/// The images of one material, without their factors. That of `Slot::Diffuse` has the alpha too.
pub(super) type Images = BTreeMap<Slot, Texture>;

/// What each of an entry's textures is made from, with the map that places it.
pub(super) fn sources<'a>(entry: &'a Entry, model: &mut Model) -> Result<Vec<(Slot, &'a Map, Source)>> {
    let mut files = BTreeMap::new();
    for (&slot, map) in &entry.maps {
        let file = match maps::require(folder_of(&entry.file), &map.file, "texture", model) {
            Ok(file) => file,
            Err(error) if slot <= Slot::Emission => return Err(error.at_line(map.line)),
            // Models often come without the maps that few viewers read, and their colours are still there to see.
            Err(_) => {
                model.warn(
                    &entry.file,
                    format!("line {}: the texture \"{}\" is missing, so it is ignored", map.line, map.file),
                );
                continue;
            }
        };
        files.insert(slot, text::identity(&file));
    }
    let source = |(&slot, file): (&Slot, &std::path::PathBuf)| {
        let (used_as, source) = match slot {
            Slot::Alpha if files.contains_key(&Slot::Diffuse) => return None,
            Slot::Diffuse | Slot::Alpha => {
                (Slot::Diffuse, Source::Color([Slot::Diffuse, Slot::Alpha].map(|slot| files.get(&slot).cloned())))
            }
            Slot::Emission => (slot, Source::Color([Some(file.clone()), None])),
            Slot::Bump => (slot, Source::Bump(file.clone())),
            _ => (slot, Source::Data(file.clone())),
        };
        Some((used_as, &entry.maps[&slot], source))
    };
    Ok(files.iter().filter_map(source).collect())
}

pub(super) fn make(entry: &Entry, images: &Images) -> Result<Material> {
    // Some exporters write a black colour beside a map, and mean the map.
    let tint = |color: Option<DVec3>| color.filter(|&color| color != DVec3::ZERO).unwrap_or(DVec3::ONE);
    let diffuse = match entry.maps.get(&Slot::Diffuse) {
        Some(_) => tint(entry.diffuse),
        None => entry.diffuse.unwrap_or(DVec3::splat(DEFAULT_DIFFUSE)),
    };
    // Exporters disagree on which end of `Tr` is opaque, but none means a material to be invisible.
    let opacity = entry.dissolve.unwrap_or(if entry.transparency < 1.0 { 1.0 - entry.transparency } else { 1.0 });
    let opacity = opacity.clamp(0.0, 1.0);
    let has_alpha = opacity < 1.0 || entry.maps.contains_key(&Slot::Alpha);
    let specular = entry.specular.unwrap_or_default();

    // Blender writes `illum 6` for any metal with alpha, with its colour in `Kd` and no `Tf`.
    let is_metal_with_alpha = entry.illumination == Some(6)
        && (entry.is_from_blender
            || has_alpha && entry.filter.is_none() && diffuse != DVec3::ZERO && entry.diffuse.is_some());
    let is_glass = matches!(entry.illumination, Some(6 | 7)) && !is_metal_with_alpha;
    // Modellers mark anything slightly shiny as reflective; a mirror has next to no colour of its own.
    let is_mirror =
        matches!(entry.illumination, Some(3 | 5 | 8)) && diffuse.max_element() < specular.max_element() / 4.0;
    let has_highlight = entry.illumination != Some(1) && specular != DVec3::ZERO && entry.exponent > 0.0;
    let is_pbr = entry.roughness.or(entry.metallic).is_some()
        || entry.sheen + entry.clearcoat > 0.0
        || images.keys().any(|&slot| slot > Slot::Emission);

    let clear = entry.filter.unwrap_or(DVec3::ONE).extend(1.0);
    let boxed = |pbr| Bsdf::Pbr(Box::new(pbr));
    let (bsdf, color) = match entry.illumination {
        Some(0) => (Bsdf::UNLIT, diffuse.extend(opacity)),
        Some(1..=3 | 6 | 9) if entry.is_from_blender => (boxed(principled(entry, images)), diffuse.extend(opacity)),
        _ if is_glass && is_pbr => (boxed(refracting(pbr(entry, images, [0.0; 2]), 1.0)), clear),
        _ if is_glass => (Bsdf::Glass(Glass { ior: ior(entry) }), clear),
        _ if is_pbr => {
            // The roughness whose lobe is as wide as the exponent's (Walter et al. 2007, section 5.2).
            let roughness = if has_highlight { (2.0 / (entry.exponent + 2.0)).sqrt().sqrt() } else { 1.0 };
            (boxed(pbr(entry, images, [0.0, roughness])), diffuse.extend(opacity))
        }
        _ if is_mirror => (Bsdf::MIRROR, specular.extend(opacity)),
        _ if has_highlight => (Bsdf::Phong(Phong { specular, exponent: entry.exponent }), diffuse.extend(opacity)),
        _ => (Bsdf::MATTE, diffuse.extend(opacity)),
    };
    let texture = |slot, factor: DVec4| {
        images.get(&slot).map_or_else(|| maps::plain(factor), |image| Ok(maps::tinted(image, factor)))
    };
    let mut material = Material::new(texture(Slot::Diffuse, color)?, bsdf);
    if color.w < 1.0 || entry.maps.contains_key(&Slot::Alpha) {
        material.opacity = Opacity::Blend;
    }
    if images.contains_key(&Slot::Emission) || entry.emission != DVec3::ZERO {
        material.emission = Some(texture(Slot::Emission, tint(Some(entry.emission)).extend(1.0))?);
    }
    Ok(material)
}

/// Many exporters write `Ni 1` for a material that they know no index of.
fn ior(entry: &Entry) -> f64 {
    if entry.ior > 1.0 { entry.ior } else { 1.5 }
}

fn grey(value: f64) -> Texture {
    Texture::Constant(DVec3::splat(value))
}

/// `scale` times the slot's map, which replaces its `number`.
fn scalar(entry: &Entry, images: &Images, slot: Slot, [number, scale]: [f64; 2]) -> Texture {
    images.get(&slot).map_or(grey(number * scale), |image| Texture::Channel {
        of: Arc::new(image.clone()),
        channel: entry.maps[&slot].channel,
        scale,
        offset: 0.0,
    })
}

/// `metallic` and `roughness` are for an entry that has no statement for them.
fn pbr(entry: &Entry, images: &Images, [metallic, roughness]: [f64; 2]) -> Pbr {
    /// MTL has no statement for it. It is Blender's default.
    const SHEEN_ROUGHNESS: f64 = 0.5;
    let scalar = |slot, number| scalar(entry, images, slot, [number, 1.0]);
    let normal = |slot| Some(NormalMap { texture: images.get(&slot)?.clone(), scale: entry.maps[&slot].strength });
    let has_sheen = entry.sheen > 0.0 || images.contains_key(&Slot::Sheen);
    let coat = Clearcoat { factor: grey(entry.clearcoat), roughness: grey(entry.clearcoat_roughness), normal: None };
    Pbr {
        metallic: scalar(Slot::Metallic, entry.metallic.unwrap_or(metallic)),
        roughness: scalar(Slot::Roughness, entry.roughness.unwrap_or(roughness)),
        normal: normal(Slot::Normal).or(normal(Slot::Bump)),
        ior: ior(entry),
        clearcoat: (entry.clearcoat > 0.0).then_some(coat),
        sheen: has_sheen.then(|| Sheen { color: scalar(Slot::Sheen, entry.sheen), roughness: grey(SHEEN_ROUGHNESS) }),
        ..Pbr::default()
    }
}

fn refracting(pbr: Pbr, transmission: f64) -> Pbr {
    let volume = Volume { attenuation_color: DVec3::ONE, attenuation_distance: f64::INFINITY };
    Pbr { transmission: Some(grey(transmission)), volume: Some(volume), ..pbr }
}

/// Undoes how Blender writes its Principled BSDF: `Ns` is 1000 (1 - roughness)^2, `Ka` is the metalness under
/// `illum` 3 and 6, `Ks` is half the factor on the reflectance, and `Tf` is the transmission.
fn principled(entry: &Entry, images: &Images) -> Pbr {
    let metallic = if matches!(entry.illumination, Some(3 | 6)) { entry.ambient.x.min(1.0) } else { 0.0 };
    let roughness = 1.0 - (entry.exponent / 1000.0).clamp(0.0, 1.0).sqrt();
    let specular_color = scalar(entry, images, Slot::Specular, [entry.specular.map_or(0.5, |level| level.x), 2.0]);
    let opaque = Pbr { specular_color, ..pbr(entry, images, [metallic, roughness]) };
    match entry.filter.map(|filter| filter.x.min(1.0)) {
        Some(transmission) if transmission > 0.0 => refracting(opaque, transmission),
        _ => opaque,
    }
}
