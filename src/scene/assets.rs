//! The files that a scene names. Each is read once, however often it is named.

use super::field::Field;
use crate::error::{Error, Result};
use crate::format::{self, Materials, Part};
use crate::kernel::Kernel;
use crate::method;
use crate::signal::{Bitmap, Wrap};
use crate::text;
use crate::trace::{Camera, Light, Mesh};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A mesh file whose meshes have their hierarchies.
pub(super) struct LoadedModel {
    pub parts: Vec<Part>,
    /// Each with whether it has vertex colours.
    pub meshes: Vec<(Arc<Mesh>, bool)>,
    pub cameras: Vec<(String, Camera)>,
    pub lights: Vec<Light>,
    pub animated: bool,
}

pub(super) struct Assets {
    /// What paths are relative to.
    pub folder: PathBuf,
    /// Every file that has been read, in order.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// By file, `smooth`, and whether the file's materials were read.
    models: BTreeMap<(PathBuf, Option<bool>, Materials), Arc<LoadedModel>>,
    /// By file and the keys that shape the bitmap.
    bitmaps: BTreeMap<(PathBuf, String), Arc<Bitmap>>,
}

impl Assets {
    pub fn new(folder: &Path) -> Self {
        let (models, bitmaps) = Default::default();
        Self { folder: folder.to_owned(), files: Vec::new(), warnings: Vec::new(), models, bitmaps }
    }

    pub fn note(&mut self, file: &Path) {
        if !self.files.iter().any(|other| other == file) {
            self.files.push(file.to_owned());
        }
    }

    /// Warns with the place of `field`, unless the same has been said of an earlier place.
    pub fn warn(&mut self, field: Field, message: &str) {
        if !self.warnings.iter().any(|warning| warning.ends_with(message)) {
            self.warnings.push(field.blame(Error::invalid(message)).to_string());
        }
    }

    /// The model that `file` names.
    pub fn model(&mut self, file: Field, smooth: Option<bool>, materials: Materials) -> Result<Arc<LoadedModel>> {
        file.parsed(|typed| self.model_at(&text::locate(&self.folder, typed)?, smooth, materials))
    }

    pub fn model_at(&mut self, path: &Path, smooth: Option<bool>, materials: Materials) -> Result<Arc<LoadedModel>> {
        let key = (identity(path), smooth, materials);
        if let Some(model) = self.models.get(&key) {
            return Ok(model.clone());
        }
        let format::Model { parts, meshes, cameras, lights, warnings, files, animated } =
            format::read_model(path, materials)?;
        self.note(path);
        files.iter().for_each(|file| self.note(file));
        self.warnings.extend(warnings);
        let meshes = meshes.into_par_iter().map(|mut triangles| {
            match smooth {
                Some(true) if triangles.normals.is_empty() => triangles.smooth(),
                Some(false) => triangles.normals = Vec::new(),
                _ => {}
            }
            let has_colors = !triangles.colors.is_empty();
            (Arc::new(Mesh::new(triangles)), has_colors)
        });
        let model = Arc::new(LoadedModel { parts, meshes: meshes.collect(), cameras, lights, animated });
        Ok(self.models.entry(key).or_insert(model).clone())
    }

    /// The bitmap of a table with `file`, `interpolate`, `wrap` and perhaps `transfer`.
    pub fn bitmap(&mut self, table: Field) -> Result<Arc<Bitmap>> {
        let file = table.get("file");
        let path = file.parsed(|typed| text::locate(&self.folder, typed))?;
        let interpolate = table.get("interpolate").parsed(|text| Kernel::parse_in(text, &self.folder))?;
        let [across, down] = table.get("wrap").array(|wrap| method::keyword("wrap", wrap.text(), &Wrap::NAMES));
        let wrap = [across?, down?];
        let transfer = table.find("transfer").map(|word| word.parsed(str::parse)).transpose()?;
        let key = (identity(&path), format!("{interpolate} {wrap:?} {transfer:?}"));
        if let Some(bitmap) = self.bitmaps.get(&key) {
            return Ok(bitmap.clone());
        }
        let image = format::read_texture(&path, transfer).map_err(|error| file.blame(error))?;
        interpolate.file().into_iter().chain([&*path]).for_each(|file| self.note(file));
        Ok(self.bitmaps.entry(key).or_insert(Arc::new(Bitmap::new(image, interpolate, wrap))).clone())
    }
}

/// One name for a file, however it was reached.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
