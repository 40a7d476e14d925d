//! Turns files into values and back: images and meshes. No codec's type leaves this module.
#![allow(unused_variables, missing_docs)]

use crate::error::{Error, Result};
use crate::image::{Image, Transfer};
use crate::trace::{Camera, Light, Material, Pose, Triangles};
use std::path::{Path, PathBuf};
use std::sync::Arc;

mod whole;
pub(crate) use whole::write_whole;

#[derive(Clone, Debug, Default)]
pub struct Encoding {}
impl Encoding {
    pub fn new() -> Self {
        Self {}
    }
    pub fn depth(self, bits: u32) -> Self {
        self
    }
    pub fn transfer(self, transfer: Transfer) -> Self {
        self
    }
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(())
    }
    pub fn check_destination(path: impl AsRef<Path>) -> Result<()> {
        Ok(())
    }
}
#[derive(Debug)]
pub struct Animation {}
impl Animation {
    pub fn create(path: impl AsRef<Path>, frames: u32, fps: f64, encoding: &Encoding) -> Result<Self> {
        todo!()
    }
    pub fn add(&mut self, frame: &Image) -> Result<()> {
        todo!()
    }
    pub fn finish(self) -> Result<()> {
        todo!()
    }
}
impl Image {
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        todo!()
    }
    pub fn open_with(path: impl AsRef<Path>, transfer: Option<Transfer>) -> Result<Self> {
        todo!()
    }
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        todo!()
    }
    pub fn save_with(&self, path: impl AsRef<Path>, encoding: &Encoding) -> Result<()> {
        todo!()
    }
}
pub(crate) struct Layers {
    pub image: Image,
    pub bound: Option<Vec<f32>>,
    pub attributes: Vec<(String, String)>,
}
pub(crate) fn read_layers(path: &Path) -> Result<Layers> {
    todo!()
}
pub(crate) fn write_exr(
    path: &Path,
    image: &Image,
    bound: Option<&[f32]>,
    attributes: &[(String, String)],
) -> Result<()> {
    todo!()
}
pub(crate) fn png_bytes(image: &Image) -> Result<Vec<u8>> {
    todo!()
}
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub size: [u32; 2],
    pub channels: usize,
    pub bound: bool,
    pub attributes: &'a [(String, String)],
}
pub(crate) fn write_rows(
    path: &Path,
    encoding: &Encoding,
    layout: Layout<'_>,
    row: impl FnMut(u32, &mut [f32], &mut [f32]) -> Result<()>,
) -> Result<()> {
    todo!()
}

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
