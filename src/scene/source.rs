//! Finds the text of a scene: in a TOML file, among the built-in scenes, or by writing one for a mesh or a drawing.

use super::assets::Assets;
use super::overrides::Overrides;
use super::showcase;
use crate::error::{Error, ErrorKind, Result};
use crate::method::canonical;
use crate::{format, text};
use std::path::{Path, PathBuf};

macro_rules! built_in {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../scenes/", $name, ".toml")))),*] };
}

/// Each name with its text, whose first line is a comment that describes it.
pub(super) const BUILT_IN: &[(&str, &str)] = built_in![
    "checkerboard",
    "spheres",
    "quadrics",
    "glass",
    "lens",
    "motion",
    "fence",
    "materials",
    "room",
    "zone-plate",
    "star",
    "lines",
    "formula"
];

/// Where a scene's text came from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Home {
    Memory,
    /// The first of the files that were read.
    File,
    /// It was written to show the first of the files that were read.
    Mesh,
    /// As `Mesh`, for an SVG file.
    Drawing,
}

pub(super) struct Source {
    pub name: String,
    /// What errors call the text.
    pub label: PathBuf,
    pub text: String,
    pub home: Home,
    pub assets: Assets,
}

impl Source {
    pub fn of_text(name: &str, label: impl Into<PathBuf>, text: String, folder: &Path) -> Self {
        Self { name: name.to_owned(), label: label.into(), text, home: Home::Memory, assets: Assets::new(folder) }
    }

    pub fn find(path: &Path, overrides: &Overrides) -> Result<Self> {
        let typed = path.to_string_lossy();
        let built_in = |typed: &str| BUILT_IN.iter().find(|(name, _)| *name == canonical(typed));
        if !path.is_file() {
            if let Some((name, text)) = built_in(&typed) {
                return Ok(Self::of_text(name, name, (*text).to_owned(), Path::new("")));
            }
            if !path.exists() && !typed.contains(['.', '/', '\\']) {
                return Err(no_such_scene(&typed));
            }
            if let Some((name, _)) = typed.strip_suffix(".toml").and_then(built_in).filter(|_| !path.exists()) {
                let help = format!("did you mean the built-in scene {name:?}? `unjag scenes {name}` prints its TOML");
                return Err(Error::new(ErrorKind::Io, "there is no such file").in_file(path).help(help));
            }
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let folder = path.parent().unwrap_or(Path::new(""));
        if format::is_model(path) {
            return Self::of_model(&name, path, folder, overrides);
        }
        if format::is_svg(path) {
            return Self::of_drawing(&name, path, folder);
        }
        let mut source = Self::of_text(
            &name,
            path,
            text::read(path, "read the scene").map_err(|error| foreign(path, error))?,
            folder,
        );
        source.assets.note(path);
        Ok(Self { home: Home::File, ..source })
    }

    fn of_model(name: &str, path: &Path, folder: &Path, overrides: &Overrides) -> Result<Self> {
        let mut assets = Assets::new(folder);
        overrides.show.check()?;
        let request =
            format::Request { materials: format::Materials::Read, animation: overrides.show.animation.clone() };
        let text = showcase::scene_text(&*assets.model_at(path, None, &request)?, path, overrides)?;
        let label = format!("the scene for {}", path.display()).into();
        Ok(Self { name: name.to_owned(), label, text, home: Home::Mesh, assets })
    }

    fn of_drawing(name: &str, path: &Path, folder: &Path) -> Result<Self> {
        text::open(path, "read the drawing")?;
        let text = format!("version = 1\n\n[signal]\ntype = \"svg\"\n{}", showcase::path_line(path)?);
        let mut source = Self::of_text(name, format!("the scene for {}", path.display()), text, folder);
        source.assets.note(Path::new(&showcase::absolute(path)?));
        Ok(Self { home: Home::Drawing, ..source })
    }
}

/// Adds a cure to an error from a file that seems to be of another format.
pub(super) fn foreign(path: &Path, error: Error) -> Error {
    if path.is_file() && path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("toml")) {
        return error
            .help("a scene is a TOML file, an .svg drawing, or a mesh that ends in .obj, .ply, .stl, .gltf or .glb");
    }
    error
}

fn no_such_scene(typed: &str) -> Error {
    let error = Error::unknown("scene", typed, &BUILT_IN.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    let file = format!("{typed}.toml");
    if Path::new(&file).is_file() { error.help(format!("did you mean {file:?}?")) } else { error }
}
