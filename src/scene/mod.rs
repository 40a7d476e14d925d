//! Turns a scene file, and the files that it names, into a signal and settings. It takes no samples.
//!
//! The text becomes a tree ([`document`]), the [`overrides`] change it, and [`validate`] checks it against the declared
//! [`keys`]. Only then is anything built or any other file read. Every error names the line or the override at fault.

mod assets;
mod camera;
#[cfg(test)]
mod derivative_tests;
mod document;
mod field;
mod fingerprint;
mod flat;
mod framing;
mod grammar;
mod keys;
mod light;
#[cfg(test)]
mod manual;
mod material;
mod matrix_camera;
mod overrides;
mod pose;
mod revisions;
mod sampling;
mod schema;
mod showcase;
mod source;
mod studio;
mod texture;
mod traced;
mod unused_keys;
mod validate;
mod vantage;

pub use overrides::Overrides;

use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::signal::{Moment, Signal};
use crate::text;
use crate::trace::{self, SceneDescription, World};
use document::Document;
use field::Field;
use flat::Flat;
use source::{Home, Source};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A scene that has been read and checked, with all the files that it names.
///
/// ```
/// use unjag::{Scene, Settings};
///
/// let scene = Scene::open("spheres")?;
/// let settings = scene.settings_for(0, &Settings::new().size([96, 54]).spp(4))?;
/// let image = unjag::render(&scene.signal()?, &settings)?.into_image();
/// assert_eq!((image.width(), image.height()), (96, 54));
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone)]
pub struct Scene {
    name: String,
    text: String,
    home: Home,
    overrides: Overrides,
    content: Content,
    alpha: bool,
    settings: Settings,
    fps: f64,
    /// As a fraction of a frame.
    shutter: f64,
    reseed: bool,
    turntable: Option<u32>,
    clips: Vec<String>,
    /// The aspect ratio that the camera frames for, if it is not the scene's own.
    reframed: Option<f64>,
    /// Whether release 0.1.0 read any of its files otherwise.
    has_revised_files: bool,
    /// As [`revisions::is_bright`], for any of its formulas.
    has_bright_formula: bool,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
    fingerprint: OnceLock<Result<fingerprint::Parts>>,
    misjudged: OnceLock<bool>,
}

#[derive(Clone)]
enum Content {
    Flat(Flat),
    Traced(Box<traced::Traced>),
}

/// What a scene holds at one frame. A flat signal has none of these.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// Each instance counts, and each part of a model.
    pub objects: u64,
    /// Those of every instance.
    pub triangles: u64,
    /// The area of those triangles.
    pub area: f64,
    /// The low and high corners of the box round all objects of finite size.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// The number of lights.
    pub lights: u64,
}

impl Scene {
    /// The frame of a scene that names none.
    pub const DEFAULT_SIZE: [u32; 2] = [480, 270];

    /// Reads a TOML scene, or frames and lights a mesh file. Where there is no such file, `path` may be the name of a
    /// built-in scene.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Overrides::new())
    }

    /// As [`Scene::open`], with some keys changed, another camera, or a mesh file shown in another way.
    pub fn open_with(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        Self::read(Source::find(path.as_ref(), overrides)?, overrides)
    }

    /// Reads a scene from TOML whose paths are relative to `folder`.
    ///
    /// ```
    /// let scene = unjag::Scene::parse("image.size = [64, 64]\nsignal.type = 'star'", ".")?;
    /// assert_eq!(scene.signal()?.size(), [64, 64]);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn parse(toml: &str, folder: impl AsRef<Path>) -> Result<Self> {
        Self::parse_with(toml, folder, &Overrides::new())
    }

    /// As [`Scene::parse`], with some keys changed or another camera.
    pub fn parse_with(toml: &str, folder: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        Self::read(Source::of_text("scene", "scene", text::decode(toml.as_bytes())?, folder.as_ref()), overrides)
    }

    /// A still, flat scene that shows `signal`. It has no keys to override, and its hash says nothing of the signal.
    pub fn from_signal(signal: Signal, overrides: &Overrides) -> Result<Self> {
        if let Some((key, _)) = overrides.keys.first() {
            return Err(Error::invalid(format!("cannot set {key}, because this scene is a function and has no keys")));
        }
        let flat = Flat { size: signal.size(), is_animated: false, at: Arc::new(move |_| signal.clone()) };
        let blank = Self::parse_with("signal = { type = 'polygons', polygons = [] }", "", overrides)?;
        Ok(Self { name: "function".to_owned(), text: String::new(), content: Content::Flat(flat), ..blank })
    }

    /// The name of each built-in scene, with a line about it.
    pub fn built_in() -> Vec<(&'static str, &'static str)> {
        let about = |text: &'static str| text.lines().next().unwrap_or_default().trim_start_matches("# ");
        source::BUILT_IN.iter().map(|&(name, text)| (name, about(text))).collect()
    }

    /// The JSON Schema of scene files, with which editors complete and check them.
    pub fn schema() -> String {
        schema::schema()
    }

    fn read(source: Source, overrides: &Overrides) -> Result<Self> {
        let Source { name, label, text, home, mut assets } = source;
        if home != Home::Mesh {
            overrides.show.refuse()?;
        }
        let document = Document { label, text, overrides: overrides.keys.clone() };
        let mut tree = document.parse().map_err(|error| source::foreign(&document.label, error))?;
        overrides::apply(&document, &mut tree)?;
        validate::validate(&document, &mut tree)?;

        let root = Field { document: &document, node: &tree };
        unused_keys::check(root, &mut assets)?;
        let (image, animation) = (root.get("image"), root.get("animation"));
        let wanted = overrides.camera.as_deref().or(image.find("camera").map(Field::text));
        let chosen = camera::table(root, wanted);
        let size = image.find("size").or_else(|| chosen?.find("size"));
        let viewport = overrides.size.filter(|_| chosen.is_some_and(matrix_camera::takes_any_size));
        let size = size.map(|size| size.array(Field::count)).or(viewport).unwrap_or(Self::DEFAULT_SIZE);
        let ratio = |[width, height]: [u32; 2]| f64::from(width.max(1)) / f64::from(height.max(1));
        let frames = chosen.is_some_and(|camera| camera.find("orbit").is_some());
        let reframed = overrides.size.map(ratio).filter(|&other| frames && other != ratio(size));
        let settings = root.find("sampling").map(|table| sampling::read(table, &mut assets)).transpose()?;
        let content = match root.find("signal") {
            Some(signal) => {
                refuse_what_is_not_flat(root, overrides)?;
                Content::Flat(flat::read(signal, image, size, &mut assets)?)
            }
            None => {
                let (aspect_ratio, is_sequence) = (reframed.unwrap_or(ratio(size)), overrides.is_sequence);
                let framing = traced::Framing { aspect_ratio, is_sequence };
                Content::Traced(Box::new(traced::read(root, size, framing, wanted, &mut assets)?))
            }
        };
        Ok(Self {
            name,
            home,
            overrides: overrides.clone(),
            content,
            alpha: image.get("alpha").flag(),
            settings: sampling::with_image(settings.unwrap_or_default(), image)?,
            fps: animation.get("fps").number(),
            shutter: animation.get("shutter").number(),
            reseed: animation.get("reseed").flag(),
            turntable: studio::turntable(root),
            clips: assets.clips,
            reframed,
            has_revised_files: assets.revised,
            has_bright_formula: assets.has_bright_formula,
            files: assets.files,
            warnings: assets.warnings,
            text: document.text,
            fingerprint: OnceLock::new(),
            misjudged: OnceLock::new(),
        })
    }

    /// The signal of frame 0.
    pub fn signal(&self) -> Result<Signal> {
        self.frame(0)
    }

    /// The signal of a frame, counted from 0.
    pub fn frame(&self, frame: u32) -> Result<Signal> {
        let moment = Moment { time: f64::from(frame) / self.fps, shutter: self.shutter / self.fps };
        match &self.content {
            Content::Flat(flat) if self.alpha => Ok((flat.at)(moment).with_alpha()),
            Content::Flat(flat) => Ok((flat.at)(moment)),
            Content::Traced(traced) => {
                Ok(Signal::new(World::new(&traced.description, moment.time, moment.shutter)?, traced.description.size))
            }
        }
    }

    /// The settings of `[sampling]` and `[image]`.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The settings for a frame: the scene's own, overridden by `flags`. The seed moves on with each frame if the scene
    /// asks for that.
    pub fn settings_for(&self, frame: u32, flags: &Settings) -> Result<Settings> {
        // An odd step near 2^64 over the golden ratio, so that the frames of nearby seeds never share a seed.
        const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
        let settings = self.settings.overridden_by(flags)?;
        let seed = settings.seed.unwrap_or(0).wrapping_add(STEP.wrapping_mul(frame.into()));
        Ok(if self.reseed { settings.seed(seed) } else { settings })
    }

    /// Makes sure that a frame can be rendered with the scene's own settings, and counts what it holds.
    pub fn check(&self, frame: u32) -> Result<Contents> {
        self.settings.resolve(&self.frame(frame)?).map_err(|error| error.context("[sampling]"))?;
        let Content::Traced(traced) = &self.content else { return Ok(Contents::default()) };
        let SceneDescription { objects, lights, .. } = &traced.description;
        let census = trace::census(objects, f64::from(frame) / self.fps);
        Ok(Contents {
            objects: census.objects,
            triangles: census.triangles,
            area: census.area,
            bounds: census.bounds.map(|corners| corners.map(Into::into)),
            lights: lights.len() as u64,
        })
    }

    /// The file's name without its extension, or the built-in scene's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The scene's TOML, without the overrides. For a mesh file, it is the scene that shows it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the scene was written to show a mesh file.
    pub fn is_model(&self) -> bool {
        self.home == Home::Mesh
    }

    /// The width and height of the frame, in pixels.
    pub fn size(&self) -> [u32; 2] {
        match &self.content {
            Content::Flat(flat) => flat.size,
            Content::Traced(traced) => traced.description.size,
        }
    }

    /// The names of the cameras. A flat signal has none.
    pub fn cameras(&self) -> &[String] {
        match &self.content {
            Content::Flat(_) => &[],
            Content::Traced(traced) => &traced.cameras,
        }
    }

    /// The names of the animation clips in the scene's mesh files. One without a name goes by its index.
    pub fn animations(&self) -> &[String] {
        &self.clips
    }

    /// The number of frames in one turn, if the objects are on a turntable.
    pub fn turntable(&self) -> Option<u32> {
        self.turntable
    }

    /// Frames a second.
    pub fn fps(&self) -> f64 {
        self.fps
    }

    /// Whether anything in the scene moves or changes.
    pub fn is_animated(&self) -> bool {
        match &self.content {
            Content::Flat(flat) => flat.is_animated,
            Content::Traced(traced) => traced.is_animated,
        }
    }

    /// What was ignored in the scene's files, and what is probably a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every file that was read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

fn refuse_what_is_not_flat(root: Field, overrides: &Overrides) -> Result<()> {
    if let Some(field) = ["camera", "light", "object", "studio"].into_iter().find_map(|key| root.find(key)) {
        let error = Error::invalid("a scene with a [signal] has no cameras, lights or objects");
        return Err(field.blame(error.help("remove either this or the signal")));
    }
    match overrides.camera.as_deref().or(root.get("image").find("camera").map(Field::text)) {
        Some(name) => Err(Error::invalid(format!("there is no camera {name:?}, because this scene is a flat signal"))),
        None => Ok(()),
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scene").field("name", &self.name).field("size", &self.size()).finish_non_exhaustive()
    }
}
