//! Maps glTF's metallic-roughness materials (glTF 2.0, section 3.9) to the nearest of our BSDFs.

use super::document::Document;
use super::json::{Json, within};
use super::texture::{self, Codes, Images, Lookup};
use crate::error::Result;
use crate::format::image::Alpha;
use crate::format::mesh::maps;
use crate::format::mesh::model::Model;
use crate::signal::Texture;
use crate::trace::{Bsdf, Material, Opacity};
use glam::{DVec3, DVec4};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The reflectance of a non-metal seen face on, as the specification fixes it.
const DIELECTRIC: f64 = 0.04;
/// A metal this smooth blurs its reflections by about a degree.
const MIRROR_ROUGHNESS: f64 = 0.1;
/// From here on, a highlight is too broad and faint to see.
const MATTE_ROUGHNESS: f64 = 0.8;

/// The materials that a scene uses.
pub(super) struct Palette(BTreeMap<usize, Arc<Material>>);

fn layers(source: Json<'_>) -> [Option<Json<'_>>; 2] {
    [source.get("pbrMetallicRoughness").find("baseColorTexture"), source.find("emissiveTexture")]
}

/// The texture coordinates that a material's first texture uses. A mesh has room for one set.
pub(super) fn uv_set(document: &Document<'_>, material: Option<usize>) -> usize {
    let source = material.and_then(|index| document.root().get("materials").item(index, "material").ok());
    source.into_iter().flat_map(layers).flatten().next().and_then(|info| texture::uv_set(info).ok()).unwrap_or(0)
}

impl Palette {
    pub fn read(document: &Document<'_>, wanted: &BTreeSet<Option<usize>>, model: &mut Model) -> Result<Self> {
        let mut sources = Vec::new();
        for &index in wanted.iter().flatten() {
            let source = document.root().get("materials").item(index, "material")?;
            for (is_used, feature) in [
                (source.find("normalTexture").is_some(), "normal maps"),
                (source.find("occlusionTexture").is_some(), "occlusion maps"),
                (
                    source.get("pbrMetallicRoughness").find("metallicRoughnessTexture").is_some(),
                    "metallic-roughness maps",
                ),
            ] {
                if is_used {
                    model.warn(document.path, format!("{feature} are ignored"));
                }
            }
            let alpha =
                if source.get("alphaMode").text_or("OPAQUE")? == "OPAQUE" { Alpha::Ignore } else { Alpha::Keep };
            let mut lookup = |info: Option<Json<'_>>, alpha| {
                let found = info.map(|info| Lookup::of(document, info, Codes::Color(alpha), model));
                found.transpose().map(Option::flatten).map_err(within("material", index))
            };
            let [base, glow] = layers(source);
            sources.push((index, source, [lookup(base, alpha)?, lookup(glow, Alpha::Ignore)?]));
        }
        let images = Images::decode(document, sources.iter().flat_map(|(_, _, lookups)| lookups).flatten())?;
        let made = sources.iter().map(|(index, source, lookups)| {
            Ok((*index, Arc::new(make(*source, lookups, &images).map_err(within("material", *index))?)))
        });
        made.collect::<Result<_>>().map(Self)
    }

    pub fn get(&self, index: Option<usize>) -> Option<Arc<Material>> {
        self.0.get(&index?).cloned()
    }
}

fn make<'a>(source: Json<'_>, lookups: &[Option<Lookup<'a>>; 2], images: &Images<'a>) -> Result<Material> {
    let texture = |lookup: &Option<Lookup<'a>>, factor| match lookup {
        Some(lookup) => Ok(Texture::Image { bitmap: images.get(lookup)?, transform: lookup.transform, factor }),
        None => maps::plain(factor),
    };
    let opacity = match source.get("alphaMode").text_or("OPAQUE")? {
        "OPAQUE" => Opacity::Opaque,
        "MASK" => Opacity::Mask { cutoff: source.get("alphaCutoff").number_or(0.5)? },
        "BLEND" => Opacity::Blend,
        _ => return Err(source.get("alphaMode").undefined()),
    };
    let base = DVec4::from(source.get("pbrMetallicRoughness").get("baseColorFactor").numbers_or([1.0; 4])?);
    let base = if opacity == Opacity::Opaque { base.with_w(1.0) } else { base }.clamp(DVec4::ZERO, DVec4::ONE);
    let bsdf = bsdf(source, base.truncate())?;
    let strength = source.get("extensions").get("KHR_materials_emissive_strength").get("emissiveStrength");
    let glow = DVec3::from(source.get("emissiveFactor").numbers_or([0.0; 3])?) * strength.number_or(1.0)?;
    let emission =
        (glow.max_element() > 0.0 && !matches!(bsdf, Bsdf::Unlit(_))).then(|| texture(&lookups[1], glow.extend(1.0)));
    Ok(Material { emission: emission.transpose()?, opacity, ..Material::new(texture(&lookups[0], base)?, bsdf) })
}

fn bsdf(source: Json<'_>, base: DVec3) -> Result<Bsdf> {
    let (pbr, extensions) = (source.get("pbrMetallicRoughness"), source.get("extensions"));
    let factor = |name| pbr.get(name).number_or(1.0).map(|factor| factor.clamp(0.0, 1.0));
    let (metallic, roughness) = (factor("metallicFactor")?, factor("roughnessFactor")?);
    Ok(if extensions.find("KHR_materials_unlit").is_some() {
        Bsdf::UNLIT
    } else if extensions.get("KHR_materials_transmission").get("transmissionFactor").number_or(0.0)? >= 0.5 {
        Bsdf::Glass(crate::trace::bsdf::Glass {
            ior: extensions.get("KHR_materials_ior").get("ior").number_or(1.5)?.clamp(1.0, 10.0),
        })
    } else if roughness >= MATTE_ROUGHNESS || pbr.find("metallicRoughnessTexture").is_some() {
        Bsdf::MATTE
    } else if metallic >= 0.5 && roughness as f32 <= MIRROR_ROUGHNESS as f32 {
        Bsdf::MIRROR
    } else {
        // The Blinn-Phong exponent of the same width (Walter et al., 2007, section 5.2). Phong's angle is twice
        // Blinn's, so his exponent is a quarter. The peak is that of the normalised lobe, but at most white.
        let width = roughness.max(MIRROR_ROUGHNESS) * roughness.max(MIRROR_ROUGHNESS);
        let blinn = 2.0 / (width * width) - 2.0;
        let specular = (DVec3::splat(DIELECTRIC).lerp(base, metallic) * (blinn + 2.0) / 8.0).min(DVec3::ONE);
        Bsdf::Phong(crate::trace::bsdf::Phong { specular, exponent: (blinn / 4.0).max(1.0) })
    })
}
