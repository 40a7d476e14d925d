//! Image and mesh files mean to unjag what they mean to the tools that wrote them, and a broken one is refused by
//! name.

mod channels;
mod colour;
mod compressed;
mod frames;
pub mod gltf;
mod hdr_and_webp;
mod images;
mod materials;
mod meshes;
pub mod rigs;
mod samples;
mod stl;
mod writing;

use crate::support::{image_case, mesh_case};
use std::path::PathBuf;
use unjag::{Contents, Image, Scene, Settings};

/// A fresh folder for the files of one test.
struct Files(tempfile::TempDir);

impl Files {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    /// Saves a 2x2 texture: red and green over blue and white.
    fn write_quarters(&self, name: &str) {
        let image = Image::from_fn(2, 2, |x, y| QUARTERS[(2 * y + x) as usize]).unwrap();
        image.save(self.write(name, "")).unwrap();
    }

    fn contents(&self, name: &str, bytes: impl AsRef<[u8]>) -> Contents {
        Scene::open(self.write(name, bytes)).unwrap().check(0).unwrap()
    }

    /// Why a mesh is refused, with the folder left out.
    fn refusal(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        let error = Scene::open(self.write(name, bytes)).expect_err("the mesh must be refused");
        error.to_string().replace(&*self.path("").to_string_lossy(), "")
    }

    /// The colours of a mesh at the centres of the unit square's quarters, under a white sky and against black.
    fn look_at(&self, name: &str) -> [[f32; 3]; 4] {
        let toml = format!(
            "version = 1
             image = {{ size = [2, 2] }}
             camera = {{ type = 'orthographic', eye = [0.5, 0.5, 5], target = [0.5, 0.5, 0], height = 1 }}
             light = [{{ type = 'ambient', color = 1 }}]
             object = [{{ type = 'mesh', file = '{name}' }}]"
        );
        quarters(&Scene::parse(&toml, self.0.path()).unwrap())
    }
}

const QUARTERS: [[f32; 3]; 4] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]];

/// The centres of the pixels of a 2x2 render, row by row.
fn quarters(scene: &Scene) -> [[f32; 3]; 4] {
    let settings = Settings::new().size([2, 2]).pattern("grid".parse().unwrap()).spp(1).filter("box".parse().unwrap());
    let image = unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image();
    image.values().as_chunks().0.try_into().unwrap()
}

/// Allows for the rounding of a ray's `f32` arithmetic.
#[track_caller]
fn assert_colors(found: [[f32; 3]; 4], expected: [[f32; 3]; 4]) {
    let agrees = found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(agrees, "found {found:?}, expected {expected:?}");
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} does not say {parts:?}");
}
