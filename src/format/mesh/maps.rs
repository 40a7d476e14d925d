//! The image textures that a mesh file names, each decoded once.

use super::Model;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::signal::{Bitmap, Texture, Wrap};
use crate::{limits, text};
use glam::{DAffine2, DVec4};
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How the texels of an image become a surface.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sampling {
    pub interpolate: &'static str,
    pub wrap: [Wrap; 2],
}

impl Sampling {
    pub const SMOOTH: Self = Self { interpolate: "tent", wrap: [Wrap::Repeat; 2] };

    pub fn bitmap(self, image: Image) -> Result<Arc<Bitmap>> {
        Ok(Arc::new(Bitmap::new(image, self.interpolate.parse()?, self.wrap)))
    }
}

/// Bitmaps by what they were made from.
pub(super) struct Bitmaps<Key>(HashMap<Key, Vec<(Sampling, Arc<Bitmap>)>>);

impl<Key: Hash + Eq> Bitmaps<Key> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    pub fn get(&mut self, key: Key, sampling: Sampling, decode: impl FnOnce() -> Result<Image>) -> Result<Arc<Bitmap>> {
        let known = self.0.entry(key).or_default();
        if let Some((_, bitmap)) = known.iter().find(|(other, _)| *other == sampling) {
            return Ok(bitmap.clone());
        }
        let bitmap = sampling.bitmap(decode()?)?;
        known.push((sampling, bitmap.clone()));
        Ok(bitmap)
    }
}

/// Refuses a model whose bitmaps would together be too large, before any is decoded. `wanted` is what [`Bitmaps::get`]
/// will be asked for. An image without a `size` is broken, which decoding it will report in its place.
pub(super) fn check_texels<Key: Hash + Eq>(
    wanted: impl IntoIterator<Item = (Key, Sampling)>,
    mut size: impl FnMut(&Key) -> Option<[usize; 2]>,
) -> Result<()> {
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
    Ok(())
}

/// One name for a file, however a model spells the way to it.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// One straight colour and alpha everywhere. Only an image can carry alpha, so a translucent one is a single texel.
pub(super) fn plain(color: DVec4) -> Result<Texture> {
    if color.w >= 1.0 {
        return Ok(Texture::Constant(color.truncate()));
    }
    let bitmap = Sampling::SMOOTH.bitmap(Image::from_rgba(1, 1, vec![1.0; 4])?)?;
    Ok(Texture::Image { bitmap, transform: DAffine2::IDENTITY, factor: color })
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
