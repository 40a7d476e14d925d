//! The image textures that a mesh file names, each decoded once.

use super::model::Model;
use crate::error::{Error, Result};
use crate::format::image::Map;
use crate::image::Image;
use crate::parallel;
use crate::signal::{Bitmap, Texels, Texture, Wrap};
use crate::trace::{Material, Triangles};
use crate::{limits, text};
use glam::{DAffine2, DVec4};
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How the texels of an image become a surface.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sampling {
    pub interpolate: &'static str,
    pub wrap: [Wrap; 2],
}

impl Sampling {
    pub const SMOOTH: Self = Self { interpolate: "tent", wrap: [Wrap::Repeat; 2] };

    pub fn bitmap(self, image: impl Into<Texels>) -> Result<Arc<Bitmap>> {
        Ok(Arc::new(Bitmap::new(image, self.interpolate.parse()?, self.wrap)))
    }
}

/// Bitmaps by what they were made from. An error waits until its bitmap is asked for, which can say where it is named.
pub(super) struct Bitmaps<Key> {
    made: HashMap<Key, Vec<Decoded>>,
    /// As [`Model::revised`].
    pub revised: bool,
}

type Decoded = (Sampling, Result<Arc<Bitmap>>);

impl<Key: Hash + Eq + Send> Bitmaps<Key> {
    /// Decodes the `wanted` images on all threads, unless they would together be too large. An image without a `size`
    /// is broken, which decoding it will report.
    pub fn decode(
        wanted: impl IntoIterator<Item = (Key, Sampling)>,
        size: impl Fn(&Key) -> Option<[usize; 2]>,
        decode: impl Fn(&Key) -> Result<Map> + Sync,
    ) -> Result<Self> {
        let (mut known, mut total) = (HashMap::new(), 0);
        for (key, sampling) in wanted {
            let ([width, height], samplings) =
                known.entry(key).or_insert_with_key(|key| (size(key).unwrap_or_default(), Vec::new()));
            if !samplings.contains(&sampling) {
                samplings.push(sampling);
                total += *width as u64 * *height as u64;
                limits::MODEL_TEXELS.check(total).map_err(|error| error.help("use fewer or smaller textures"))?;
            }
        }
        let revised = AtomicBool::new(false);
        let decoded = parallel::map(known, |(key, (_, samplings))| {
            let map = decode(&key);
            revised.fetch_or(map.as_ref().is_ok_and(|map| map.revised), Ordering::Relaxed);
            let maps = std::iter::repeat_n(map, samplings.len());
            let bitmap =
                |(sampling, map): (Sampling, Result<Map>)| (sampling, map.and_then(|map| sampling.bitmap(map.texels)));
            (key, samplings.into_iter().zip(maps).map(bitmap).collect())
        });
        Ok(Self { made: decoded.into_iter().collect(), revised: revised.into_inner() })
    }

    /// One of those that were wanted.
    pub fn get(&self, key: &Key, sampling: Sampling) -> Result<Arc<Bitmap>> {
        self.made[key].iter().find(|(other, _)| *other == sampling).expect("the bitmap was wanted").1.clone()
    }
}

/// One straight colour and alpha everywhere. Only an image can carry alpha, so a translucent one is a single texel.
pub(super) fn plain(color: DVec4) -> Result<Texture> {
    if color.w >= 1.0 {
        return Ok(Texture::Constant(color.truncate()));
    }
    let bitmap = Sampling::SMOOTH.bitmap(Image::from_rgba(1, 1, vec![1.0; 4])?)?;
    Ok(Texture::Image { bitmap, transform: DAffine2::IDENTITY, factor: color })
}

/// An image texture with `factor` in place of its own.
pub(super) fn tinted(texture: &Texture, factor: DVec4) -> Texture {
    match texture {
        Texture::SecondUv(inner) => Texture::SecondUv(Box::new(tinted(inner, factor))),
        Texture::Image { bitmap, transform, .. } => {
            Texture::Image { bitmap: bitmap.clone(), transform: *transform, factor }
        }
        _ => unreachable!("a mesh file's texture is an image"),
    }
}

/// Scanners bake their vertex colours into a texture and keep both, which multiplied would give the colours' square.
/// So in OBJ and PLY, which do not say how the two combine, a colour map replaces the vertex colours.
pub(super) fn drop_baked_colors(mesh: &mut Triangles, material: Option<&Material>, model: &mut Model) {
    let is_mapped =
        |material: &Material| matches!(&material.color, Texture::Image { bitmap, .. } if bitmap.image.size() != [1, 1]);
    if material.is_some_and(is_mapped) && !mesh.uvs.is_empty() && !mesh.colors.is_empty() {
        mesh.colors = Vec::new();
        model.revised = true;
    }
}

/// The file that a mesh names, if it is there. Exporters often write a path on the artist's own machine, so the
/// bare name is tried too: beside the mesh, and in a folder `textures`.
pub(super) fn find(folder: &Path, typed: &str) -> Result<Option<PathBuf>> {
    let typed = typed.trim().trim_matches('"');
    let typed = typed.strip_prefix("file://").unwrap_or(typed);
    let bare = typed.rsplit(['/', '\\']).next().unwrap_or(typed);
    let as_typed = text::locate(folder, typed);
    let elsewhere = [bare.to_owned(), format!("textures/{bare}")].into_iter().map(|name| text::locate(folder, &name));
    match [as_typed.clone()].into_iter().chain(elsewhere).flatten().find(|path| path.is_file()) {
        Some(path) => Ok(Some(path)),
        None => as_typed.map(|_| None),
    }
}

/// As [`find`], for a file that the model cannot do without. `what` is "texture" or "buffer".
pub(super) fn require(folder: &Path, typed: &str, what: &str, model: &mut Model) -> Result<PathBuf> {
    let path = find(folder, typed)?.ok_or_else(|| {
        Error::invalid(format!("the {what} \"{}\" is missing", typed.trim_matches('"')))
            .help("put it beside the file that names it")
    })?;
    model.note_file(&path);
    Ok(path)
}
