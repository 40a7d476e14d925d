//! Maps glTF's metallic-roughness materials (glTF 2.0, section 3.9) to the nearest of our BSDFs.

use super::document::{Document, embedded, fetch, file_of, item, known, numbers};
use crate::error::{Error, Result};
use crate::format::image::{self, Alpha};
use crate::format::mesh::Model;
use crate::format::mesh::maps::{self, Bitmaps, Sampling};
use crate::image::Transfer;
use crate::signal::{Texture, Wrap};
use crate::trace::bsdf::{Glass, Phong};
use crate::trace::{Bsdf, Material, Opacity};
use glam::{DAffine2, DVec2, DVec3, DVec4};
use gltf::json::material::AlphaMode;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::{Checked, USize64};
use gltf::json::{self, Index, buffer};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

/// The reflectance of a non-metal seen face on, as the specification fixes it.
const DIELECTRIC: f64 = 0.04;
/// A metal this smooth blurs its reflections by about a degree.
const MIRROR_ROUGHNESS: f64 = 0.1;
/// From here on, a highlight is too broad and faint to see.
const MATTE_ROUGHNESS: f64 = 0.8;

/// The materials of one file, each made when it is first used.
pub(super) struct Palette<'a> {
    document: &'a Document<'a>,
    made: HashMap<usize, Arc<Material>>,
    bitmaps: Bitmaps<(Origin, Alpha)>,
}

/// Where the bytes of an image are. Several images may name one place, which is decoded once.
#[derive(PartialEq, Eq, Hash)]
enum Origin {
    View(Index<buffer::View>),
    File(PathBuf),
    /// In the image's own `data:` URI, or nowhere.
    Own(Index<json::Image>),
}

/// What a texture reads, and how.
struct Lookup {
    image: Index<json::Image>,
    origin: Origin,
    sampling: Sampling,
}

impl Lookup {
    /// None for a texture without a `source`, whose image only an extension supplies.
    fn of(document: &Document<'_>, info: &Info) -> Result<Option<Self>> {
        /// What the crate puts for a `source` that is absent.
        const ABSENT: usize = u32::MAX as usize;
        let root = &document.root;
        let texture = item(&root.textures, info.index, "texture")?;
        if texture.source.value() == ABSENT {
            return Ok(None);
        }
        let sampler = texture.sampler.map(|index| item(&root.samplers, index, "sampler")).transpose()?;
        let sampling = sampler.map_or(Sampling::SMOOTH, |sampler| Sampling {
            interpolate: if sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest)) { "box" } else { "tent" },
            wrap: [sampler.wrap_s, sampler.wrap_t].map(|mode| match mode {
                Checked::Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
                Checked::Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
                _ => Wrap::Repeat,
            }),
        });
        let source = item(&root.images, texture.source, "image")?;
        let origin = source
            .buffer_view
            .map(Origin::View)
            .or_else(|| Some(Origin::File(maps::identity(&file_of(document.path, source.uri.as_ref()?)?))));
        Ok(Some(Self { image: texture.source, origin: origin.unwrap_or(Origin::Own(texture.source)), sampling }))
    }
}

impl Origin {
    fn size(&self, document: &Document<'_>) -> Option<[usize; 2]> {
        match self {
            Self::View(view) => image::size_of_bytes(document.view(*view, USize64(0)).ok()?.0),
            Self::File(path) => image::size_of_file(path),
            Self::Own(index) => image::size_of_bytes(&embedded(document.root.get(*index)?.uri.as_ref()?)?.ok()?),
        }
    }
}

/// The textures of a material's colour and of its emission, each with whether its alpha counts.
fn layers(source: &json::Material) -> [(Option<&Info>, Alpha); 2] {
    let alpha = if source.alpha_mode == Checked::Valid(AlphaMode::Opaque) { Alpha::Ignore } else { Alpha::Keep };
    [
        (source.pbr_metallic_roughness.base_color_texture.as_ref(), alpha),
        (source.emissive_texture.as_ref(), Alpha::Ignore),
    ]
}

/// The texture coordinates that a material's first texture uses. A mesh has room for one set.
pub(super) fn uv_set(material: &json::Material) -> u32 {
    material.pbr_metallic_roughness.base_color_texture.as_ref().or(material.emissive_texture.as_ref()).map_or(0, set_of)
}

fn placement(info: &Info) -> Option<&json::extensions::texture::TextureTransform> {
    info.extensions.as_ref()?.texture_transform.as_ref()
}

fn set_of(info: &Info) -> u32 {
    placement(info).and_then(|placement| placement.tex_coord).unwrap_or(info.tex_coord)
}

impl<'a> Palette<'a> {
    /// Refuses a file in which the textures of the `used` materials would together be too large.
    pub fn new(document: &'a Document<'a>, used: impl IntoIterator<Item = Index<json::Material>>) -> Result<Self> {
        let layers = used.into_iter().filter_map(|index| document.root.get(index)).flat_map(layers);
        let wanted = layers.filter_map(|(info, alpha)| {
            let Lookup { origin, sampling, .. } = Lookup::of(document, info?).ok()??;
            Some(((origin, alpha), sampling))
        });
        maps::check_texels(wanted, |(origin, _)| origin.size(document))?;
        Ok(Self { document, made: HashMap::new(), bitmaps: Bitmaps::new() })
    }

    pub fn get(&mut self, index: Index<json::Material>, model: &mut Model) -> Result<Arc<Material>> {
        if let Some(material) = self.made.get(&index.value()) {
            return Ok(material.clone());
        }
        let source = item(&self.document.root.materials, index, "material")?;
        let material = self.make(source, model).map_err(|error| error.context(format!("material {index}")))?;
        Ok(self.made.entry(index.value()).or_insert(Arc::new(material)).clone())
    }

    fn make(&mut self, source: &json::Material, model: &mut Model) -> Result<Material> {
        let pbr = &source.pbr_metallic_roughness;
        let other_set = source.emissive_texture.as_ref().is_some_and(|info| set_of(info) != uv_set(source));
        for (is_used, feature) in [
            (source.normal_texture.is_some(), "normal maps"),
            (source.occlusion_texture.is_some(), "occlusion maps"),
            (pbr.metallic_roughness_texture.is_some(), "metallic-roughness maps"),
            (other_set, "second sets of texture coordinates"),
        ] {
            if is_used {
                model.warn(self.document.path, format!("{feature} are ignored"));
            }
        }
        let opacity = match known(&source.alpha_mode, "alphaMode")? {
            AlphaMode::Opaque => Opacity::Opaque,
            AlphaMode::Mask => Opacity::Mask { cutoff: source.alpha_cutoff.unwrap_or_default().0.into() },
            AlphaMode::Blend => Opacity::Blend,
        };
        let base = DVec4::from(numbers(pbr.base_color_factor.0, "baseColorFactor")?).clamp(DVec4::ZERO, DVec4::ONE);
        let base = if opacity == Opacity::Opaque { base.with_w(1.0) } else { base };
        let bsdf = bsdf(source, base.truncate());
        let [base_layer, glow_layer] = layers(source);
        let color = self.texture(base_layer, base, model)?;

        let strength = source.extensions.as_ref().and_then(|extensions| extensions.emissive_strength.as_ref());
        let strength = strength.map_or(1.0, |strength| strength.emissive_strength.0);
        let glow = DVec3::from(numbers(source.emissive_factor.0.map(|value| value * strength), "emissiveFactor")?);
        let emission = (glow.max_element() > 0.0 && !matches!(bsdf, Bsdf::Unlit(_)))
            .then(|| self.texture(glow_layer, glow.extend(1.0), model));
        Ok(Material { emission: emission.transpose()?, opacity, ..Material::new(color, bsdf) })
    }

    fn texture(&mut self, (info, alpha): (Option<&Info>, Alpha), factor: DVec4, model: &mut Model) -> Result<Texture> {
        let Some(info) = info else { return maps::plain(factor) };
        let document = self.document;
        let Some(Lookup { image: index, origin, sampling }) = Lookup::of(document, info)? else {
            model.warn(document.path, "textures without a PNG or JPEG source are ignored");
            return maps::plain(factor);
        };
        let source = item(&document.root.images, index, "image")?;
        let bitmap = self.bitmaps.get((origin, alpha), sampling, || {
            // The specification says that colour is sRGB, whatever the image says of itself.
            let decode = |bytes: &[u8]| image::decode(bytes, Some(Transfer::Srgb), alpha);
            match (source.buffer_view, &source.uri) {
                (Some(view), _) => decode(document.view(view, USize64(0))?.0),
                (None, Some(uri)) => decode(&fetch(document.path, uri, "texture", model)?),
                (None, None) => Err(Error::invalid("it has neither a uri nor a bufferView")),
            }
        });
        let bitmap = bitmap.map_err(|error| error.context(format!("image {index}")))?;
        Ok(Texture::Image { bitmap, transform: transform(info)?, factor })
    }
}

/// KHR_texture_transform, which is defined with v running down.
fn transform(info: &Info) -> Result<DAffine2> {
    let Some(placement) = placement(info) else { return Ok(DAffine2::IDENTITY) };
    let ([su, sv], [u, v]) = (placement.scale.0, placement.offset.0);
    let [su, sv, u, v, angle] = numbers([su, sv, u, v, placement.rotation.0], "KHR_texture_transform")?;
    let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
    Ok(flip * DAffine2::from_scale_angle_translation(DVec2::new(su, sv), -angle, DVec2::new(u, v)) * flip)
}

fn bsdf(source: &json::Material, base: DVec3) -> Bsdf {
    let pbr = &source.pbr_metallic_roughness;
    let extensions = source.extensions.clone().unwrap_or_default();
    let [metallic, roughness] = [pbr.metallic_factor.0, pbr.roughness_factor.0].map(|x| f64::from(x).clamp(0.0, 1.0));
    if extensions.unlit.is_some() {
        Bsdf::UNLIT
    } else if extensions.transmission.is_some_and(|transmission| transmission.transmission_factor.0 >= 0.5) {
        Bsdf::Glass(Glass { ior: extensions.ior.map_or(1.5, |ior| f64::from(ior.ior.0).clamp(1.0, 10.0)) })
    } else if roughness >= MATTE_ROUGHNESS || pbr.metallic_roughness_texture.is_some() {
        Bsdf::MATTE
    } else if metallic >= 0.5 && roughness as f32 <= MIRROR_ROUGHNESS as f32 {
        Bsdf::MIRROR
    } else {
        // The Blinn-Phong exponent of the same width (Walter et al., 2007, section 5.2). Phong's angle is twice
        // Blinn's, so his exponent is a quarter. The peak is that of the normalised lobe, but at most white.
        let width = roughness.max(MIRROR_ROUGHNESS) * roughness.max(MIRROR_ROUGHNESS);
        let blinn = 2.0 / (width * width) - 2.0;
        let specular = (DVec3::splat(DIELECTRIC).lerp(base, metallic) * (blinn + 2.0) / 8.0).min(DVec3::ONE);
        Bsdf::Phong(Phong { specular, exponent: (blinn / 4.0).max(1.0) })
    }
}
