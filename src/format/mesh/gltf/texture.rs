//! The textures of glTF materials (glTF 2.0, section 3.8), with EXT_texture_webp and KHR_texture_transform.

use super::document::Document;
use super::json::{Json, within};
use super::uri::Resource;
use crate::error::{Error, Result};
use crate::format::image::{self, Alpha};
use crate::format::mesh::maps::{Bitmaps, Sampling};
use crate::format::mesh::model::Model;
use crate::image::Transfer;
use crate::signal::{Texture, Wrap};
use glam::{DAffine2, DVec2, DVec4};
use std::borrow::Cow;

/// What the codes of an image mean. The specification fixes that by its use, whatever the image says of itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Codes {
    /// Light, in sRGB.
    Color(Alpha),
    /// Numbers from 0 to 1.
    Data(Alpha),
}

/// Where the bytes of an image are. Several images may name one place, which is decoded once.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin<'a> {
    View(usize),
    Uri(Resource<'a>),
}

/// What a material's reference to a texture reads, and how.
#[derive(PartialEq)]
pub(super) struct Lookup<'a> {
    image: usize,
    key: (Origin<'a>, Codes),
    sampling: Sampling,
    transform: DAffine2,
    /// The number of its set of texture coordinates.
    pub uv_set: usize,
}

impl<'a> Lookup<'a> {
    /// None for a texture whose image only an unread extension supplies.
    pub fn of(document: &'a Document<'_>, info: Json<'_>, codes: Codes, model: &mut Model) -> Result<Option<Self>> {
        let root = document.root();
        let texture = root.get("textures").item(info.get("index").whole()?, "texture")?;
        // Where both are there, the PNG or JPEG is only a fallback.
        let Some(image) = texture.extension("EXT_texture_webp").unwrap_or(texture).index("source")? else {
            model.warn(document.path, "textures without a PNG, JPEG or WebP source are ignored");
            return Ok(None);
        };
        let source = root.get("images").item(image, "image")?;
        let mut origin = || match (source.index("bufferView")?, source.find("uri")) {
            (Some(view), _) => Ok(Origin::View(view)),
            (None, Some(uri)) => Resource::find(document.path, uri.text()?, "texture", model).map(Origin::Uri),
            (None, None) => Err(Error::invalid("it has neither a uri nor a bufferView")),
        };
        let key = (origin().map_err(within("image", image))?, codes);
        let sampler = texture.index("sampler")?.map(|index| root.get("samplers").item(index, "sampler"));
        let sampling = sampling(sampler.transpose()?.unwrap_or(Json::absent()))?;
        Ok(Some(Self { image, key, sampling, transform: transform(info)?, uv_set: uv_set(info)? }))
    }
}

/// The images of some lookups.
pub(super) struct Images<'a>(Bitmaps<(Origin<'a>, Codes)>);

impl<'a> Images<'a> {
    pub fn decode<'l>(document: &Document<'_>, lookups: impl Iterator<Item = &'l Lookup<'a>>) -> Result<Self>
    where
        'a: 'l,
    {
        let bytes = |origin: &Origin<'_>| match origin {
            Origin::View(view) => Ok(Cow::Borrowed(document.view(*view)?.0)),
            Origin::Uri(resource) => resource.read(),
        };
        let bitmaps = Bitmaps::decode(
            lookups.map(|lookup| (lookup.key.clone(), lookup.sampling)),
            |(origin, _)| image::size_of_bytes(&bytes(origin).ok()?),
            |(origin, codes)| match *codes {
                Codes::Color(alpha) => image::decode_map(&bytes(origin)?, Some(Transfer::Srgb), alpha),
                Codes::Data(alpha) => image::decode_map(&bytes(origin)?, Some(Transfer::Linear), alpha),
            },
        );
        bitmaps.map(Self)
    }

    pub fn texture(&self, lookup: &Lookup<'a>) -> Result<Texture> {
        let bitmap = self.0.get(&lookup.key, lookup.sampling).map_err(within("image", lookup.image))?;
        Ok(Texture::Image { bitmap, transform: lookup.transform, factor: DVec4::ONE })
    }
}

fn sampling(sampler: Json<'_>) -> Result<Sampling> {
    const NEAREST: usize = 9728;
    const CLAMP_TO_EDGE: usize = 33071;
    const MIRRORED_REPEAT: usize = 33648;
    let wrap = |name| {
        sampler.index(name).map(|mode| match mode {
            Some(CLAMP_TO_EDGE) => Wrap::Clamp,
            Some(MIRRORED_REPEAT) => Wrap::Mirror,
            _ => Wrap::Repeat,
        })
    };
    let interpolate = if sampler.index("magFilter")? == Some(NEAREST) { "box" } else { "tent" };
    Ok(Sampling { interpolate, wrap: [wrap("wrapS")?, wrap("wrapT")?] })
}

fn uv_set(info: Json<'_>) -> Result<usize> {
    info.get("extensions").get("KHR_texture_transform").get("texCoord").whole_or(info.get("texCoord").whole_or(0)?)
}

/// KHR_texture_transform, which is defined with v running down.
fn transform(info: Json<'_>) -> Result<DAffine2> {
    let Some(placement) = info.extension("KHR_texture_transform") else { return Ok(DAffine2::IDENTITY) };
    let (scale, offset) = (placement.get("scale").numbers_or([1.0; 2])?, placement.get("offset").numbers_or([0.0; 2])?);
    let angle = placement.get("rotation").number_or(0.0)?;
    let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
    Ok(flip * DAffine2::from_scale_angle_translation(scale.into(), -angle, offset.into()) * flip)
}
