//! What every mesh reader is asked for, and what it gives.

use crate::error::Error;
use crate::trace::{Camera, Light, Material, Pose, Triangles};
use glam::DAffine3;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const READ: &str = "read the mesh";

/// How to read a mesh file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Request {
    pub materials: Materials,
    /// The name or index of the only clip to play.
    pub animation: Option<String>,
}

/// Whether to read a file's materials. A scene that replaces them should not need their textures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Materials {
    Read,
    Skip,
}

/// All that a mesh file describes.
#[derive(Default)]
pub(crate) struct Model {
    pub parts: Vec<Part>,
    pub meshes: Vec<Geometry>,
    pub cameras: Vec<ModelCamera>,
    pub lights: Vec<Light>,
    /// The names of the animation clips, in the file's order.
    pub clips: Vec<String>,
    /// One for each feature that was ignored. Each names its file.
    pub warnings: Vec<String>,
    /// Every file that was read, the mesh file first.
    pub files: Vec<PathBuf>,
    /// Whether any pose or shape depends on the time.
    pub animated: bool,
    /// The time of the last key of the clips that play, in seconds.
    pub duration: f64,
    /// Whether release 0.1.0 made another picture of the same bytes, so that its stored pixels cannot be kept.
    pub revised: bool,
}

/// The triangles of a mesh, which skins and morph targets may move.
pub(crate) enum Geometry {
    Rigid(Triangles),
    /// They depend on the time in seconds, and always have the same corners.
    Deforming(Arc<dyn Fn(f64) -> Triangles + Send + Sync>),
}

/// One use of a mesh.
pub(crate) struct Part {
    /// That of its node in glTF, or of its material in OBJ. It may be empty.
    pub name: Arc<str>,
    pub mesh: usize,
    pub pose: Pose,
    pub material: Option<Arc<Material>>,
}

pub(crate) struct ModelCamera {
    /// No other camera of the file has it.
    pub name: String,
    pub camera: Camera,
    /// The picture's width over its height, if the file says.
    pub aspect_ratio: Option<f64>,
    /// The distances of the near and far planes, which `camera` has too. They may be 0 and infinite.
    pub depths: [f64; 2],
    /// Whether a clip moves it.
    pub moves: bool,
}

impl Model {
    /// Adds a mesh that is used once, where it stands.
    pub(super) fn add(&mut self, name: &str, mesh: Triangles, material: Option<Arc<Material>>) {
        self.parts.push(Part {
            name: name.into(),
            mesh: self.meshes.len(),
            pose: Arc::new(|_| DAffine3::IDENTITY),
            material,
        });
        self.meshes.push(Geometry::Rigid(mesh));
    }

    /// Says `message` once, however often the file gives cause.
    pub(super) fn warn(&mut self, path: &Path, message: impl std::fmt::Display) {
        /// More would hide the rest of the output, and a file can give cause on every line.
        const MOST: usize = 32;
        let warning = format!("{}: {message}", path.display());
        if self.warnings.len() > MOST || self.warnings.contains(&warning) {
            return;
        }
        let more = || format!("{}: there are more warnings than these {MOST}", path.display());
        self.warnings.push(if self.warnings.len() < MOST { warning } else { more() });
    }

    pub(super) fn note_file(&mut self, path: &Path) {
        if !self.files.iter().any(|known| known == path) {
            self.files.push(path.to_owned());
        }
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

pub(super) fn no_faces() -> Error {
    Error::invalid("the file has no faces, and unjag does not draw points or lines").help("export it as a polygon mesh")
}

pub(super) fn no_clips(wanted: &str) -> Error {
    Error::invalid(format!("there is no animation {wanted:?}, because the file has none")).help("leave it out")
}
