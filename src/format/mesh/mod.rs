//! Mesh files: OBJ with MTL, PLY, and glTF. Whatever leaves here has finite numbers and indices in range.

mod geometry;
mod gltf;
mod maps;
mod mtl;
mod obj;
mod ply;
mod statement;

use crate::error::{Error, Result};
use crate::trace::{Camera, Light, Material, Pose, Triangles};
use glam::DAffine3;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const READ: &str = "read the mesh";

/// All that a mesh file describes.
#[derive(Default)]
pub(crate) struct Model {
    pub parts: Vec<Part>,
    pub meshes: Vec<Triangles>,
    pub cameras: Vec<(String, Camera)>,
    pub lights: Vec<Light>,
    /// One for each feature that was ignored. Each names its file.
    pub warnings: Vec<String>,
    /// Every file that was read, the mesh file first.
    pub files: Vec<PathBuf>,
    /// Whether any pose depends on the time.
    pub animated: bool,
}

/// One use of a mesh.
pub(crate) struct Part {
    pub mesh: usize,
    pub pose: Pose,
    pub material: Option<Arc<Material>>,
}

/// Whether to read a file's materials. A scene that replaces them should not need their textures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Materials {
    Read,
    Skip,
}

type Reader = fn(&Path, Materials, &mut Model) -> Result<()>;

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn reader(path: &Path) -> Option<Reader> {
    match extension(path).as_str() {
        "obj" => Some(obj::read),
        "ply" => Some(ply::read),
        "gltf" | "glb" => Some(gltf::read),
        _ => None,
    }
}

/// Whether the extension is that of a mesh file, even of a kind which [`read_model`] can only refuse.
pub(crate) fn is_model(path: &Path) -> bool {
    const OTHERS: [&str; 9] = ["stl", "fbx", "dae", "3ds", "blend", "usd", "usda", "usdc", "usdz"];
    reader(path).is_some() || OTHERS.contains(&extension(path).as_str())
}

/// Reads a mesh file and the files that it names.
pub(crate) fn read_model(path: &Path, materials: Materials) -> Result<Model> {
    let Some(read) = reader(path) else {
        let error = Error::unsupported("a mesh file must end in .obj, .ply, .gltf or .glb");
        return Err(error.help("export the model in one of those formats").in_file(path));
    };
    let mut model = Model { files: vec![path.to_owned()], ..Model::default() };
    read(path, materials, &mut model).map_err(|error| error.in_file(path))?;
    Ok(model)
}

impl Model {
    /// Adds a mesh that is used once, where it stands.
    fn add(&mut self, mesh: Triangles, material: Option<Arc<Material>>) {
        self.parts.push(Part { mesh: self.meshes.len(), pose: Arc::new(|_| DAffine3::IDENTITY), material });
        self.meshes.push(mesh);
    }

    /// Says `message` once, however often the file gives cause.
    fn warn(&mut self, path: &Path, message: impl std::fmt::Display) {
        /// More would hide the rest of the output, and a file can give cause on every line.
        const MOST: usize = 32;
        let warning = format!("{}: {message}", path.display());
        if self.warnings.len() > MOST || self.warnings.contains(&warning) {
            return;
        }
        let more = || format!("{}: there are more warnings than these {MOST}", path.display());
        self.warnings.push(if self.warnings.len() < MOST { warning } else { more() });
    }

    fn note_file(&mut self, path: &Path) {
        if !self.files.iter().any(|known| known == path) {
            self.files.push(path.to_owned());
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

fn no_faces() -> Error {
    Error::invalid("the file has no faces, and unjag does not draw points or lines").help("export it as a polygon mesh")
}
