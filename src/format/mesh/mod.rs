#![allow(unused_variables)]
use crate::error::Result;
use crate::trace::{Camera, Light, Material, Pose, Triangles};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Model {
    pub parts: Vec<Part>,
    pub meshes: Vec<Triangles>,
    pub cameras: Vec<(String, Camera)>,
    pub lights: Vec<Light>,
    pub warnings: Vec<String>,
    pub files: Vec<PathBuf>,
    pub animated: bool,
}
pub(crate) struct Part {
    pub mesh: usize,
    pub pose: Pose,
    pub material: Option<Arc<Material>>,
}
pub(crate) fn read_model(path: &Path) -> Result<Model> {
    todo!()
}
pub(crate) fn is_model(path: &Path) -> bool {
    false
}
