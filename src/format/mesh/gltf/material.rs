//! glTF's materials (glTF 2.0, section 3.9), and the extensions for them that are read.

use super::json::Json;
use super::texture::Codes;
use crate::error::Result;
use crate::format::image::Alpha;
use crate::format::mesh::maps;
use crate::limits;
use crate::signal::Texture;
use crate::trace::bsdf::{Clearcoat, NormalMap, Pbr, Sheen, Volume};
use crate::trace::{Bsdf, Material, Opacity};
use glam::{DVec3, DVec4};
use std::collections::BTreeMap;
use std::sync::Arc;

const RED: usize = 0;
const GREEN: usize = 1;
const BLUE: usize = 2;
const ALPHA: usize = 3;

/// What a texture is for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    BaseColor,
    Normal,
    MetallicRoughness,
    Glossiness,
    Emission,
    Transmission,
    Specular,
    SpecularColor,
    Clearcoat,
    ClearcoatRoughness,
    ClearcoatNormal,
    SheenColor,
    SheenRoughness,
    Occlusion,
}

/// The textures of one material, without their factors.
pub(super) type Maps = BTreeMap<Slot, Arc<Texture>>;

fn extension<'a>(source: Json<'a>, name: &str) -> Option<Json<'a>> {
    source.extension(&format!("KHR_materials_{name}"))
}

fn opacity(source: Json<'_>) -> Result<Opacity> {
    Ok(match source.get("alphaMode").text_or("OPAQUE")? {
        "OPAQUE" => Opacity::Opaque,
        "MASK" => Opacity::Mask { cutoff: source.get("alphaCutoff").number_or(0.5)? },
        "BLEND" => Opacity::Blend,
        _ => return Err(source.get("alphaMode").undefined()),
    })
}

/// The references to textures that a material needs, with what their codes mean. The earlier matter more.
pub(super) fn textures(source: Json<'_>) -> Result<Vec<(Slot, Json<'_>, Codes)>> {
    let base = Codes::Color(if opacity(source)? == Opacity::Opaque { Alpha::Ignore } else { Alpha::Keep });
    // Keeping alpha premultiplies the other channels, so an image that is read for both is decoded twice.
    let (color, data, alpha) = (Codes::Color(Alpha::Ignore), Codes::Data(Alpha::Ignore), Codes::Data(Alpha::Keep));
    let (own, core) = (Some(source), source.find("pbrMetallicRoughness"));
    let [glossy, specular, coat, sheen] =
        ["pbrSpecularGlossiness", "specular", "clearcoat", "sheen"].map(|name| extension(source, name));
    let is_unlit = extension(source, "unlit").is_some();
    let (core, specular) = if glossy.is_some() { (None, None) } else { (core, specular) };
    let all = [
        (Slot::BaseColor, core, "baseColorTexture", base),
        (Slot::BaseColor, glossy, "diffuseTexture", base),
        (Slot::Normal, own, "normalTexture", data),
        (Slot::MetallicRoughness, core, "metallicRoughnessTexture", data),
        (Slot::SpecularColor, glossy, "specularGlossinessTexture", color),
        (Slot::Glossiness, glossy, "specularGlossinessTexture", alpha),
        (Slot::Emission, own, "emissiveTexture", color),
        (Slot::Transmission, extension(source, "transmission"), "transmissionTexture", data),
        (Slot::Specular, specular, "specularTexture", alpha),
        (Slot::SpecularColor, specular, "specularColorTexture", color),
        (Slot::Clearcoat, coat, "clearcoatTexture", data),
        (Slot::ClearcoatRoughness, coat, "clearcoatRoughnessTexture", data),
        (Slot::ClearcoatNormal, coat, "clearcoatNormalTexture", data),
        (Slot::SheenColor, sheen, "sheenColorTexture", color),
        (Slot::SheenRoughness, sheen, "sheenRoughnessTexture", alpha),
        (Slot::Occlusion, own, "occlusionTexture", data),
    ];
    let needed = all.into_iter().filter(|&(slot, ..)| slot == Slot::BaseColor || !is_unlit);
    Ok(needed.filter_map(|(slot, owner, name, codes)| Some((slot, owner?.find(name)?, codes))).collect())
}

/// `warn` is told of each factor that is out of its range, and is taken at the nearer end of it.
pub(super) fn make(source: Json<'_>, maps: &Maps, warn: &mut dyn FnMut(String)) -> Result<Material> {
    let (mut reader, opacity) = (Reader { source, maps, warn }, opacity(source)?);
    let base = match extension(source, "pbrSpecularGlossiness") {
        Some(glossy) => reader.factors(glossy, "diffuseFactor", [1.0; 4], 1.0)?,
        None => reader.factors(source.get("pbrMetallicRoughness"), "baseColorFactor", [1.0; 4], 1.0)?,
    };
    let base = if opacity == Opacity::Opaque { DVec4::from(base).with_w(1.0) } else { base.into() };
    let color = reader.color(Slot::BaseColor, base)?;
    let (bsdf, emission) = match extension(source, "unlit") {
        Some(_) => (Bsdf::UNLIT, None),
        None => (Bsdf::Pbr(Box::new(reader.pbr()?)), reader.emission()?),
    };
    Ok(Material { color, bsdf, emission, opacity, one_sided: !source.get("doubleSided").flag_or(false)? })
}

/// The bound on a factor for which the specification has none.
const ANY: f64 = limits::MAGNITUDE.most as f64;

struct Reader<'a> {
    source: Json<'a>,
    maps: &'a Maps,
    warn: &'a mut dyn FnMut(String),
}

impl Reader<'_> {
    fn within(&mut self, name: &str, value: f64, [least, most]: [f64; 2]) -> f64 {
        // Exporters overshoot by a rounding.
        if (value - value.clamp(least, most)).abs() > 1e-4 {
            (self.warn)(format!("its {name} of {value} is out of range, and is taken as {}", value.clamp(least, most)));
        }
        value.clamp(least, most)
    }

    fn factor(&mut self, owner: Json<'_>, name: &'static str, default: f64) -> Result<f64> {
        Ok(self.within(name, owner.get(name).number_or(default)?, [0.0, 1.0]))
    }

    fn factors<const N: usize>(
        &mut self,
        owner: Json<'_>,
        name: &'static str,
        default: [f64; N],
        most: f64,
    ) -> Result<[f64; N]> {
        Ok(owner.get(name).numbers_or(default)?.map(|value| self.within(name, value, [0.0, most])))
    }

    /// `factor` times the slot's texture, if it has one.
    fn color(&self, slot: Slot, factor: DVec4) -> Result<Texture> {
        self.maps.get(&slot).map_or_else(|| maps::plain(factor), |texture| Ok(maps::tinted(texture, factor)))
    }

    /// `offset` plus `scale` times a channel of the slot's texture, which is 1 if it has none.
    fn channel(&self, slot: Slot, channel: usize, scale: f64, offset: f64) -> Texture {
        match self.maps.get(&slot).filter(|_| scale != 0.0) {
            Some(texture) => Texture::Channel { of: texture.clone(), channel, scale, offset },
            None => Texture::Constant(DVec3::splat(scale + offset)),
        }
    }

    fn normal(&self, slot: Slot, info: Json<'_>) -> Result<Option<NormalMap>> {
        let scale = info.get("scale").number_or(1.0)?.clamp(-ANY, ANY);
        Ok(self.maps.get(&slot).map(|texture| NormalMap { texture: Texture::clone(texture), scale }))
    }

    fn emission(&mut self) -> Result<Option<Texture>> {
        let strength = self.source.get("extensions").get("KHR_materials_emissive_strength").get("emissiveStrength");
        let strength = self.within("emissiveStrength", strength.number_or(1.0)?, [0.0, ANY]);
        let glow = (DVec3::from(self.factors(self.source, "emissiveFactor", [0.0; 3], ANY)?) * strength)
            .min(DVec3::splat(ANY));
        (glow != DVec3::ZERO).then(|| self.color(Slot::Emission, glow.extend(1.0))).transpose()
    }

    fn pbr(&mut self) -> Result<Pbr> {
        let source = self.source;
        let strength = self.factor(source.get("occlusionTexture"), "strength", 1.0)?;
        let occlusion =
            self.maps.get(&Slot::Occlusion).map(|_| self.channel(Slot::Occlusion, RED, strength, 1.0 - strength));
        let of = |name| extension(source, name).unwrap_or(Json::absent());
        let transmission = self.factor(of("transmission"), "transmissionFactor", 0.0)?;
        Ok(Pbr {
            normal: self.normal(Slot::Normal, source.get("normalTexture"))?,
            occlusion,
            transmission: (transmission > 0.0).then(|| self.channel(Slot::Transmission, RED, transmission, 0.0)),
            volume: self.volume(of("volume"))?.filter(|_| transmission > 0.0),
            clearcoat: self.clearcoat(of("clearcoat"))?,
            sheen: self.sheen(of("sheen"))?,
            ..match extension(source, "pbrSpecularGlossiness") {
                Some(glossy) => self.specular_glossiness(glossy)?,
                None => self.metallic_roughness(source.get("pbrMetallicRoughness"), of("ior"), of("specular"))?,
            }
        })
    }

    fn metallic_roughness(&mut self, core: Json<'_>, ior: Json<'_>, specular: Json<'_>) -> Result<Pbr> {
        let (metallic, roughness) =
            (self.factor(core, "metallicFactor", 1.0)?, self.factor(core, "roughnessFactor", 1.0)?);
        let ior = ior.get("ior").number_or(1.5)?;
        let weight = self.factor(specular, "specularFactor", 1.0)?;
        let tint = DVec3::from(self.factors(specular, "specularColorFactor", [1.0; 3], ANY)?);
        Ok(Pbr {
            metallic: self.channel(Slot::MetallicRoughness, BLUE, metallic, 0.0),
            roughness: self.channel(Slot::MetallicRoughness, GREEN, roughness, 0.0),
            // 0 stands for an infinite index.
            ior: if ior == 0.0 { ior } else { self.within("ior", ior, [1.0, ANY]) },
            specular: self.channel(Slot::Specular, ALPHA, weight, 0.0),
            specular_color: self.color(Slot::SpecularColor, tint.extend(1.0))?,
            ..Pbr::default()
        })
    }

    /// A dielectric with an infinite index, whose specular colour is therefore its reflectance face on.
    fn specular_glossiness(&mut self, glossy: Json<'_>) -> Result<Pbr> {
        let glossiness = self.factor(glossy, "glossinessFactor", 1.0)?;
        let tint = DVec3::from(self.factors(glossy, "specularFactor", [1.0; 3], 1.0)?);
        // The default of 1 would leave no light for the diffuse colour, which is then all that the file has said.
        let is_stated = glossy.find("specularFactor").is_some() || self.maps.contains_key(&Slot::SpecularColor);
        Ok(Pbr {
            metallic: Texture::Constant(DVec3::ZERO),
            roughness: self.channel(Slot::Glossiness, ALPHA, -glossiness, 1.0),
            ior: if is_stated { 0.0 } else { 1.5 },
            specular_color: self.color(Slot::SpecularColor, tint.extend(1.0))?,
            ..Pbr::default()
        })
    }

    /// The thickness only tells a volume from a thin wall, since a ray tracer measures the real one.
    fn volume(&mut self, volume: Json<'_>) -> Result<Option<Volume>> {
        let attenuation_color = self.factors(volume, "attenuationColor", [1.0; 3], 1.0)?.into();
        let distance = volume.find("attenuationDistance").map(Json::number).transpose()?;
        let attenuation_distance = distance
            .map_or(f64::INFINITY, |distance| self.within("attenuationDistance", distance, [ANY.recip(), f64::MAX]));
        Ok((volume.get("thicknessFactor").number_or(0.0)? > 0.0)
            .then_some(Volume { attenuation_color, attenuation_distance }))
    }

    fn clearcoat(&mut self, coat: Json<'_>) -> Result<Option<Clearcoat>> {
        let (factor, roughness) =
            (self.factor(coat, "clearcoatFactor", 0.0)?, self.factor(coat, "clearcoatRoughnessFactor", 0.0)?);
        let coat = Clearcoat {
            factor: self.channel(Slot::Clearcoat, RED, factor, 0.0),
            roughness: self.channel(Slot::ClearcoatRoughness, GREEN, roughness, 0.0),
            normal: self.normal(Slot::ClearcoatNormal, coat.get("clearcoatNormalTexture"))?,
        };
        Ok((factor > 0.0).then_some(coat))
    }

    fn sheen(&mut self, sheen: Json<'_>) -> Result<Option<Sheen>> {
        let tint = DVec3::from(self.factors(sheen, "sheenColorFactor", [0.0; 3], 1.0)?);
        let roughness = self.factor(sheen, "sheenRoughnessFactor", 0.0)?;
        let roughness = self.channel(Slot::SheenRoughness, ALPHA, roughness, 0.0);
        let color = self.color(Slot::SheenColor, tint.extend(1.0))?;
        Ok((tint != DVec3::ZERO).then_some(Sheen { color, roughness }))
    }
}
