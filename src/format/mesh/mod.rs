//! Mesh files: OBJ with MTL, PLY, STL and glTF. Whatever leaves here has finite numbers and indices in range.

mod geometry;
mod gltf;
mod maps;
mod model;
mod mtl;
mod obj;
mod ply;
mod smoothing;
mod statement;
mod stl;
mod tangents;

pub(crate) use model::{Geometry, Materials, Model, ModelCamera, Part, Request};

use crate::error::{Error, Result};
use std::path::Path;

type Reader = fn(&Path, &Request, &mut Model) -> Result<()>;

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn reader(path: &Path) -> Option<Reader> {
    match extension(path).as_str() {
        "obj" => Some(obj::read),
        "ply" => Some(ply::read),
        "stl" => Some(stl::read),
        "gltf" | "glb" => Some(gltf::read),
        _ => None,
    }
}

/// Whether the extension is that of a mesh file, even of a kind which [`read_model`] can only refuse.
pub(crate) fn is_model(path: &Path) -> bool {
    const OTHERS: [&str; 9] = ["fbx", "dae", "3ds", "3mf", "blend", "usd", "usda", "usdc", "usdz"];
    reader(path).is_some() || OTHERS.contains(&extension(path).as_str())
}

/// The axis that is up by the custom of the file's format.
pub(crate) fn up_axis(path: &Path) -> &'static str {
    if extension(path) == "stl" { "z" } else { "y" }
}

/// Reads a mesh file and the files that it names.
pub(crate) fn read_model(path: &Path, request: &Request) -> Result<Model> {
    let Some(read) = reader(path) else {
        let error = Error::unsupported("a mesh file must end in .obj, .ply, .stl, .gltf or .glb");
        return Err(error.help("export the model in one of those formats").in_file(path));
    };
    let mut model = Model { files: vec![path.to_owned()], ..Model::default() };
    read(path, request, &mut model).map_err(|error| error.in_file(path))?;
    match &request.animation {
        Some(wanted) if model.clips.is_empty() => Err(model::no_clips(wanted).in_file(path)),
        _ => Ok(model),
    }
}
