//! The files that a scene names. Each is read once, however often it is named.

use super::field::Field;
use crate::error::{Error, Result};
use crate::format::{self, Alpha, Geometry, ModelCamera, Part, Request};
use crate::image::{Image, Transfer};
use crate::kernel::Kernel;
use crate::limits;
use crate::method;
use crate::parallel;
use crate::signal::{Bitmap, Wrap};
use crate::text;
use crate::trace::light::EnvironmentMap;
use crate::trace::{Deformation, Light, Mesh, Shape, Triangles};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Building a hierarchy takes at least this much for each triangle.
const HIERARCHY_BYTES: usize = 48;

/// A mesh file whose meshes have their hierarchies.
pub(super) struct LoadedModel {
    pub parts: Vec<Part>,
    pub meshes: Vec<LoadedMesh>,
    pub cameras: Vec<ModelCamera>,
    pub lights: Vec<Light>,
    pub animated: bool,
    /// When its clips end, in seconds.
    pub duration: f64,
}

pub(super) struct LoadedMesh {
    pub shape: Shape,
    pub has_colors: bool,
    pub has_uvs: bool,
}

impl LoadedMesh {
    /// `smooth` makes normals where there are none, or drops those that there are.
    fn new(geometry: Geometry, smooth: Option<bool>) -> Self {
        let shaded = move |mut triangles: Triangles| {
            match smooth {
                Some(true) if triangles.normals.is_empty() => triangles.smooth(),
                Some(false) => triangles.normals = Vec::new(),
                _ => {}
            }
            triangles
        };
        let has = |triangles: &Triangles| (!triangles.colors.is_empty(), !triangles.uvs.is_empty());
        let ((has_colors, has_uvs), shape) = match geometry {
            Geometry::Rigid(triangles) => (has(&triangles), Shape::Mesh(Arc::new(Mesh::new(shaded(triangles))))),
            Geometry::Deforming(at) => {
                (has(&at(0.0)), Shape::Deforming(Arc::new(Deformation::new(move |time| shaded(at(time))))))
            }
        };
        Self { shape, has_colors, has_uvs }
    }
}

pub(super) struct Assets {
    /// What paths are relative to.
    pub folder: PathBuf,
    /// Every file that has been read, in order.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// The names of the animation clips of the mesh files.
    pub clips: Vec<String>,
    /// Whether release 0.1.0 read any of the files otherwise.
    pub revised: bool,
    /// Whether any formula may go far above 1.
    pub has_bright_formula: bool,
    /// By file, `smooth`, and how the file was read.
    models: BTreeMap<(PathBuf, Option<bool>, Request), Arc<LoadedModel>>,
    /// By file and the keys that shape the bitmap.
    bitmaps: BTreeMap<(PathBuf, String), Arc<Bitmap>>,
}

impl Assets {
    pub fn new(folder: &Path) -> Self {
        let (files, warnings, clips, models, bitmaps) = Default::default();
        Self {
            folder: folder.to_owned(),
            files,
            warnings,
            clips,
            revised: false,
            has_bright_formula: false,
            models,
            bitmaps,
        }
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
    pub fn model(&mut self, file: Field, smooth: Option<bool>, request: &Request) -> Result<Arc<LoadedModel>> {
        file.parsed(|typed| self.model_at(&text::locate(&self.folder, typed)?, smooth, request))
    }

    pub fn model_at(&mut self, path: &Path, smooth: Option<bool>, request: &Request) -> Result<Arc<LoadedModel>> {
        let key = (text::identity(path), smooth, request.clone());
        if let Some(model) = self.models.get(&key) {
            return Ok(model.clone());
        }
        let format::Model { parts, meshes, cameras, lights, clips, warnings, files, animated, duration, revised } =
            format::read_model(path, request)?;
        self.note(path);
        files.iter().for_each(|file| self.note(file));
        // A file that is read in two ways has the same to say both times.
        for (known, more) in [(&mut self.warnings, warnings), (&mut self.clips, clips)] {
            let old: BTreeSet<String> = known.iter().cloned().collect();
            known.extend(more.into_iter().filter(|item| !old.contains(item)));
        }
        self.revised |= revised;
        let triangles = |geometry: &Geometry| if let Geometry::Rigid(mesh) = geometry { mesh.corners.len() } else { 0 };
        limits::check_room::<[u8; HIERARCHY_BYTES]>(meshes.iter().map(triangles).sum())
            .map_err(|error| error.context("the hierarchy of its triangles").in_file(path))?;
        let meshes = parallel::map(meshes, |geometry| LoadedMesh::new(geometry, smooth));
        let model = Arc::new(LoadedModel { parts, meshes, cameras, lights, animated, duration });
        Ok(self.models.entry(key).or_insert(model).clone())
    }

    /// The bitmap of a table with `file`, `interpolate`, `wrap` and perhaps a `transfer` of its own.
    pub fn bitmap(&mut self, table: Field, transfer: Option<Transfer>) -> Result<Arc<Bitmap>> {
        let file = table.get("file");
        let path = file.parsed(|typed| text::locate(&self.folder, typed))?;
        let interpolate = table.get("interpolate").parsed(|text| Kernel::parse_in(text, &self.folder))?;
        let [across, down] = table.get("wrap").array(|wrap| method::keyword("wrap", wrap.text(), &Wrap::NAMES));
        let wrap = [across?, down?];
        let transfer = table.find("transfer").map(|word| word.parsed(str::parse)).transpose()?.or(transfer);
        let key = (text::identity(&path), format!("{interpolate} {wrap:?} {transfer:?}"));
        if let Some(bitmap) = self.bitmaps.get(&key) {
            return Ok(bitmap.clone());
        }
        let map = format::read_map(&path, transfer, Alpha::Keep).map_err(|error| file.blame(error))?;
        self.revised |= map.revised;
        interpolate.file().into_iter().chain([&*path]).for_each(|file| self.note(file));
        Ok(self.bitmaps.entry(key).or_insert(Arc::new(Bitmap::new(map.texels, interpolate, wrap))).clone())
    }

    /// The map that `file` names. Lossy compression leaves values a little below 0, so those only get a warning.
    pub fn environment_map(&mut self, file: Field) -> Result<EnvironmentMap> {
        let path = file.parsed(|typed| text::locate(&self.folder, typed))?;
        let image = format::read_texture(&path, None, Alpha::Keep).map_err(|error| file.blame(error))?;
        self.note(&path);
        let [width, height] = image.size();
        let colours = || image.values().chunks_exact(image.channels()).map(|pixel| &pixel[..3]);
        let is_usable = |value: &f32| *value > f32::MIN && *value < 1e30;
        if let Some(at) = colours().position(|colour| !colour.iter().all(is_usable)) {
            let (x, y) = (at as u32 % width, at as u32 / width);
            let error = Error::invalid(format!("the map's texel at {x},{y} is infinite or not a number"));
            return Err(file.blame(error.help("mend it, or save the map with 32-bit floats")));
        }
        if colours().flatten().any(|value| *value < 0.0) {
            self.warn(file, "the map has negative values, which are read as 0");
        }
        if !colours().flatten().any(|value| *value > 0.0) {
            self.warn(file, "the map is black, so it gives no light");
        }
        let mut values = limits::reserved(3 * width as usize * height as usize)?;
        values.extend(colours().flatten().map(|value| value.max(0.0)));
        EnvironmentMap::new(Image::from_values(width, height, 3, values)?)
    }
}
