//! The groups of flags that several commands share.

use crate::host;
use crate::outcome::{Result, refuse};
use crate::output::{is_exr, is_jpeg, is_png};
use crate::report;
use clap::Args;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use unjag::{Channels, Encoding, Overrides, Purpose, Scene, Settings, Tone, Transfer};

/// More than any machine has cores, and few enough to start.
const MOST_THREADS: i64 = 1024;
/// Twelve hours at 24 frames a second.
const MOST_FRAMES: u32 = 1 << 20;

// Comments on the groups are plain ones, because clap would show doc comments as a command's own help.

// Which scene, with which changes.
#[derive(Args)]
pub struct SceneFlags {
    /// A TOML scene, an SVG drawing, a mesh (OBJ, PLY, STL, glTF, GLB) or the name of a built-in scene
    // clap leaves empty the group of a struct that flattens another, and `study` asks that group for a scene.
    #[arg(group = "SceneFlags")]
    pub scene: PathBuf,
    /// Override a key of the scene, as in object.0.radius=2; with no value, remove it
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment, group = "SceneFlags", help_heading = "View")]
    set: Vec<(String, String)>,
    #[command(flatten)]
    model: ModelFlags,
}

impl SceneFlags {
    /// Whether any flag was given.
    pub fn is_changed(&self) -> bool {
        self.model.is_given() || !self.set.is_empty()
    }

    /// Opens the scene and prints its warnings.
    pub fn open(&self) -> Result<Scene> {
        self.open_with(Overrides::new())
    }

    /// As [`SceneFlags::open`], framed for the size of `view`, which takes a turntable's frames if it names none.
    pub fn open_for(&self, view: &mut ViewFlags) -> Result<Scene> {
        let overrides = Overrides::new().sequence(view.named_frames().is_some());
        self.open_framed(view, overrides)
    }

    /// As [`SceneFlags::open_for`], for a command that looks at several frames even if `view` names none.
    pub fn open_sequence(&self, view: &mut ViewFlags) -> Result<Scene> {
        self.open_framed(view, Overrides::new().sequence(true))
    }

    fn open_framed(&self, view: &mut ViewFlags, overrides: Overrides) -> Result<Scene> {
        let size = view.size.and_then(|size| if let Size::Both(size) = size { Some(size) } else { None });
        let scene = self.open_with(with(overrides, size, Overrides::size))?;
        view.frames =
            view.frames.take().or(scene.turntable().filter(|_| view.frame.is_none()).map(|count| 0..=count - 1));
        Ok(scene)
    }

    fn open_with(&self, overrides: Overrides) -> Result<Scene> {
        let overrides = self.set.iter().fold(self.model.add_to(overrides), |all, (key, value)| all.set(key, value));
        let scene = host::open_scene(&self.scene, &overrides)?;
        report::warn(scene.warnings());
        Ok(scene)
    }
}

// The camera, and how a mesh file is shown. These shape the scene that is written for it.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "A model as the scene")]
pub struct ModelFlags {
    /// Look through the camera with this name or index; auto frames a model even if it has a camera
    #[arg(long, value_name = "NAME", help_heading = "View")]
    camera: Option<String>,
    /// A soft studio, the file's own lights, a sun with a fill, or an .hdr or .exr environment map [default: file if it
    /// has lights, or else studio]
    #[arg(long, value_name = "studio|file|simple|MAP")]
    lighting: Option<String>,
    /// Catch the model's shadow on an unseen ground
    #[arg(long)]
    ground: bool,
    /// Frame the model from here, in degrees: 0,0 looks from +z, and 90,0 from +x
    #[arg(long, value_name = "AZIMUTH,ELEVATION", value_parser = angles, allow_hyphen_values = true)]
    orbit: Option<[f64; 2]>,
    /// The file's up axis [default: y, or z for STL]
    #[arg(long, value_name = "x|y|z")]
    up: Option<String>,
    /// Make N frames, in which the model turns once
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    turntable: Option<u32>,
    /// Play only the clip of a glTF file with this name or index
    #[arg(long, value_name = "NAME")]
    animation: Option<String>,
}

impl ModelFlags {
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    pub fn add_to(&self, overrides: Overrides) -> Overrides {
        let overrides = with(overrides, self.camera.as_ref(), Overrides::camera);
        let overrides = with(overrides, self.lighting.as_ref(), Overrides::lighting).ground(self.ground);
        let overrides = with(overrides, self.orbit, |all, [azimuth, elevation]| all.orbit(azimuth, elevation));
        let overrides = with(overrides, self.up.as_ref(), Overrides::up);
        let overrides = with(overrides, self.turntable, Overrides::turntable);
        with(overrides, self.animation.as_ref(), Overrides::animation)
    }
}

// What is shown of the scene. `--filter` is left to each command, because `study` repeats it.
#[derive(Args)]
#[command(next_help_heading = "View")]
pub struct ViewFlags {
    /// Show the same view in other pixels, or frame a model for them; 800x and x600 keep the ratio
    #[arg(long, value_name = "WxH", allow_hyphen_values = true)]
    size: Option<Size>,
    /// Write only this window of the image
    #[arg(long, value_name = "X,Y,W,H", value_parser = window, allow_hyphen_values = true)]
    crop: Option<[u32; 4]>,
    /// Limit each sample's colour before filtering
    #[arg(long, value_name = "MAX", value_parser = number, allow_hyphen_values = true)]
    clamp: Option<f64>,
    /// Pick the default tone and aim [default: screen for a PNG or JPEG of 8 bits, else light]
    #[arg(long = "for", value_name = "screen|light")]
    purpose: Option<Purpose>,
    /// Multiply the light by 2^STOPS [default: 0]
    #[arg(long, value_name = "STOPS", value_parser = number, allow_hyphen_values = true)]
    exposure: Option<f64>,
    /// The curve that acts before the filter [default: none for light, a method or a tolerance; else neutral with an
    /// environment, or clip]
    #[arg(long, value_name = "none|clip|neutral")]
    tone: Option<Tone>,
    /// Pick the random numbers [default: 0]
    #[arg(long, value_name = "N", value_parser = seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// The frame, counted from 0 [default: 0]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    frame: Option<u32>,
    /// Frames A to B, both included
    #[arg(long, value_name = "A-B", value_parser = frames, conflicts_with = "frame", allow_hyphen_values = true)]
    frames: Option<RangeInclusive<u32>>,
}

impl ViewFlags {
    /// These flags and `UNJAG_SIMD`. Add the command's own, then lay them over the scene's with `Scene::settings_for`.
    pub fn settings(&self, scene: &Scene) -> Settings {
        let settings = with(Settings::new(), self.size.map(|size| size.of(scene.size())), Settings::size);
        let settings = with(settings, self.crop, Settings::crop);
        let settings = with(settings, self.clamp, Settings::clamp);
        let settings = with(settings, self.purpose, Settings::purpose);
        let settings = with(settings, self.exposure, Settings::exposure);
        let settings = with(settings, self.tone, Settings::tone);
        let settings = with(settings, self.seed, Settings::seed);
        let simd = std::env::var_os("UNJAG_SIMD").filter(|name| !name.is_empty());
        with(settings, simd.as_ref().map(|name| name.to_string_lossy()).as_deref(), Settings::simd)
    }

    pub fn frames(&self) -> RangeInclusive<u32> {
        let frame = self.frame.unwrap_or(0);
        self.frames.clone().unwrap_or(frame..=frame)
    }

    /// `--size`, unless a flag that means nothing for a still image was given too.
    pub fn only_size(&self) -> Option<Size> {
        let is_graded =
            self.clamp.is_some() || self.purpose.is_some() || self.exposure.is_some() || self.tone.is_some();
        self.size.filter(|_| self.crop.is_none() && !is_graded && self.frames() == (0..=0))
    }

    /// The frames, if either flag was given.
    pub fn named_frames(&self) -> Option<RangeInclusive<u32>> {
        (self.frame.is_some() || self.is_sequence()).then(|| self.frames())
    }

    /// Whether the frames are a range, from `--frames` or from a turntable.
    pub fn is_sequence(&self) -> bool {
        self.frames.is_some()
    }
}

// The channels besides colour.
#[derive(Args)]
pub struct ChannelFlags {
    /// Add any of depth, normal, uv, id and albedo to the EXR: those of the first surface at each pixel's centre
    #[arg(long, value_name = "LIST", help_heading = "Output")]
    channels: Option<Channels>,
}

impl ChannelFlags {
    /// Refuses an output that cannot hold them. A shard has no `path`.
    pub fn add_to(&self, settings: Settings, path: Option<&Path>) -> Result<Settings> {
        match path.filter(|path| self.channels.is_some() && !is_exr(path)) {
            Some(path) => refuse(
                format_args!("{}: only an EXR file can hold --channels", path.display()),
                "end the name with .exr",
            ),
            None => Ok(with(settings, self.channels, Settings::channels)),
        }
    }

    pub fn is_given(&self) -> bool {
        self.channels.is_some()
    }
}

// How integer images are read and written.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct EncodingFlags {
    /// Bits in each channel of a PNG [default: 8; for resize, as the input has]
    #[arg(long, value_name = "8|16", value_parser = depth)]
    depth: Option<u32>,
    /// What integer codes mean [default: as the file says, or else srgb]
    #[arg(long, value_name = "srgb|linear")]
    pub transfer: Option<Transfer>,
    /// The quality of a JPEG, from 1 to 100 [default: 90]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100), allow_negative_numbers = true)]
    quality: Option<u32>,
}

impl EncodingFlags {
    pub fn encoding(&self) -> Encoding {
        let encoding = with(with(Encoding::new(), self.depth, Encoding::depth), self.quality, Encoding::quality);
        with(encoding, self.transfer, Encoding::transfer)
    }

    /// What the picture at `path` is for, unless a flag or a key says.
    pub fn purpose_of(&self, path: &Path) -> Purpose {
        let has_codes = is_jpeg(path) || (is_png(path) && self.depth != Some(16));
        if has_codes { Purpose::Screen } else { Purpose::Light }
    }

    pub fn is_given(&self) -> bool {
        self.depth.is_some() || self.transfer.is_some() || self.quality.is_some()
    }

    /// Warns if a curve is asked for, and all the `files` that it would apply to hold floats.
    pub fn warn_of_idle_curve(&self, files: &[&Path]) {
        let is_curved = self.transfer.is_some_and(|transfer| transfer != Transfer::Linear);
        if is_curved && files.iter().all(|file| is_exr(file)) {
            report::warn(["--transfer is ignored, because an EXR file is always linear: remove it, or write a .png"]);
        }
    }
}

// How a command that computes runs and reports.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct RunFlags {
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS), allow_negative_numbers = true)]
    threads: Option<u16>,
}

impl RunFlags {
    /// Starts the threads and gives their number. Call it first, because loading a scene uses them.
    pub fn start_threads(&self) -> Result<usize> {
        if host::current().is_some() {
            return Ok(rayon::current_num_threads());
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        match pool.use_current_thread().build_global() {
            Ok(()) => Ok(rayon::current_num_threads()),
            Err(cause) => refuse(format_args!("cannot start the threads: {cause}"), "ask for fewer with --threads"),
        }
    }
}

/// `builder` with a setting made, if its flag was given.
pub fn with<B, T>(builder: B, flag: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match flag {
        Some(value) => set(builder, value),
        None => builder,
    }
}

/// `WxH`, in which one side may be left to follow from the other.
#[derive(Clone, Copy)]
pub enum Size {
    Both([u32; 2]),
    Width(u32),
    Height(u32),
}

impl Size {
    /// The smallest that it can come to, which is known before any image is decoded.
    pub fn least(self) -> [u32; 2] {
        match self {
            Self::Both(size) => size,
            Self::Width(side) => [side, 1],
            Self::Height(side) => [1, side],
        }
    }

    /// The width and height, where a missing side keeps the ratio of `original`.
    pub fn of(self, original: [u32; 2]) -> [u32; 2] {
        let [width, height] = original.map(f64::from);
        let scaled = |side: u32, above: f64, below: f64| (f64::from(side) * above / below).round().max(1.0) as u32;
        match self {
            Self::Both(size) => size,
            Self::Width(side) => [side, scaled(side, height, width)],
            Self::Height(side) => [scaled(side, width, height), side],
        }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Parsed<Self> {
        match text.split_once(['x', 'X', '×']).map(|(width, height)| (width.trim(), height.trim())) {
            None | Some(("", "")) => Err("write a size as 800x600, or as 800x or x600 to keep the ratio".to_owned()),
            Some((width, "")) => whole(width).map(Self::Width),
            Some(("", height)) => whole(height).map(Self::Height),
            Some((width, height)) => Ok(Self::Both([whole(width)?, whole(height)?])),
        }
    }
}

type Parsed<T> = std::result::Result<T, String>;

/// A count, with a better message than the standard one.
pub fn whole(text: &str) -> Parsed<u32> {
    text.trim().parse().map_err(|cause: std::num::ParseIntError| match cause.kind() {
        std::num::IntErrorKind::PosOverflow => format!("{text} is past the limit of {}", u32::MAX),
        _ => format!("{text:?} is not a whole number from 0 up"),
    })
}

pub fn seed(text: &str) -> Parsed<u64> {
    text.trim().parse().map_err(|_| format!("a seed is a whole number from 0 to {}", u64::MAX))
}

/// A finite number, as a decimal or a fraction.
pub fn number(text: &str) -> Parsed<f64> {
    unjag::parse_number(text).map_err(|_| "write a finite number, like 0.25 or 1/4".into())
}

pub fn positive(text: &str) -> Parsed<f64> {
    number(text).ok().filter(|&value| value > 0.0).ok_or_else(|| "write a number above 0, like 0.001 or 10".into())
}

fn window(text: &str) -> Parsed<[u32; 4]> {
    let numbers = text.split(',').map(whole).collect::<Parsed<Vec<_>>>()?;
    numbers
        .try_into()
        .map_err(|_| "write four whole numbers: the left column, the top row, the width and the height".into())
}

fn angles(text: &str) -> Parsed<[f64; 2]> {
    let numbers = text.split(',').map(number).collect::<Parsed<Vec<_>>>()?;
    numbers.try_into().map_err(|_| "write an azimuth and an elevation in degrees, as in 30,20".into())
}

fn frames(text: &str) -> Parsed<RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').ok_or("write the first and last frames as A-B, or use --frame for one")?;
    let (first, last) = (whole(first)?, whole(last)?);
    match last.checked_sub(first) {
        None => Err(format!("the frames run backwards: write {last}-{first}")),
        Some(MOST_FRAMES..) => Err(format!("that is past the limit of {MOST_FRAMES} frames in one run")),
        Some(_) => Ok(first..=last),
    }
}

fn assignment(text: &str) -> Parsed<(String, String)> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, as in image.alpha=true")?;
    Ok((key.to_owned(), value.to_owned()))
}

fn depth(text: &str) -> Parsed<u32> {
    whole(text).ok().filter(|bits| [8, 16].contains(bits)).ok_or_else(|| "choose 8 or 16".into())
}
