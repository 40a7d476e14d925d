//! Where images go: one file, numbered files or an animated PNG. Every path is checked before work starts.

use crate::flags::{ViewFlags, with};
use crate::host;
use crate::outcome::{Result, refuse};
use crate::report;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use unjag::{Animation, Assembly, Encoding, Image, Rendered, Resampling, Scene, Settings};

/// The files that a run reads, none of which it may write.
pub struct Inputs(Vec<PathBuf>);

impl Inputs {
    pub fn new(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(files.into_iter().filter_map(|file| file.as_ref().canonicalize().ok()).collect())
    }

    /// The scene, its assets, and the tables that `flags` name.
    pub fn of(scene: &Scene, flags: &Settings) -> Self {
        Self::new(scene.files().iter().map(PathBuf::as_path).chain(flags.files()))
    }

    /// An image, and the table of the filter that resizes it.
    pub fn of_resize(image: &Path, resampling: &Resampling) -> Self {
        let settings = with(Settings::new(), resampling.kernel().cloned(), Settings::filter);
        Self::new(settings.files().into_iter().chain([image]))
    }

    /// Refuses an output that is one of the inputs, by any name.
    pub fn protect(&self, output: &Path) -> Result<()> {
        if !self.0.is_empty() && output.canonicalize().is_ok_and(|output| self.0.contains(&output)) {
            return refuse(format_args!("{}: the output is also an input", output.display()), "write to another file");
        }
        Ok(())
    }
}

/// Refuses two outputs of one run that are the same file, which need not exist yet.
pub fn keep_apart(first: &Path, second: &Path) -> Result<()> {
    if unjag::same_file(first, second) {
        return refuse(format_args!("{}: two outputs are the same file", second.display()), "give each its own name");
    }
    Ok(())
}

/// `path` with the frame's number in place of the last run of `#` in its file name, if there is one.
pub fn numbered(path: &Path, frame: u32) -> Option<PathBuf> {
    let (head, tail) = path.file_name()?.to_str()?.rsplit_once('#')?;
    let stem = head.trim_end_matches('#');
    let digits = head.len() - stem.len() + 1;
    Some(path.with_file_name(format!("{stem}{frame:0digits$}{tail}")))
}

/// Refuses a name that would number its frames in C's way, as `%04d` does, and offers the name that is meant.
fn refuse_printf(path: &Path) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    for (start, _) in name.match_indices('%') {
        let Some((digits, tail)) = name[start + 1..].split_once('d') else { break };
        // In 50%dark.png it is only the start of a word.
        if let (Ok(width), false) = (format!("0{digits}").parse::<u8>(), tail.starts_with(char::is_alphabetic)) {
            let meant = path.with_file_name(format!("{}{}{tail}", &name[..start], "#".repeat(width.max(1).into())));
            let problem = format_args!("{}: %{digits}d does not take the frame's number", path.display());
            return refuse(problem, format_args!("a run of # does: write '{}'", meant.display()));
        }
    }
    Ok(())
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub fn is_image(path: &Path) -> bool {
    has_extension(path, &["exr", "png", "jpg", "jpeg", "webp", "hdr"])
}

pub fn is_png(path: &Path) -> bool {
    has_extension(path, &["png"])
}

pub fn is_exr(path: &Path) -> bool {
    has_extension(path, &["exr"])
}

pub fn is_jpeg(path: &Path) -> bool {
    has_extension(path, &["jpg", "jpeg"])
}

/// Says so if `path` cannot hold the channels that an image has beside its colour.
pub fn warn_of_lost_channels(path: &Path) {
    if !is_exr(path) {
        report::warn(["only the colour is written: write an .exr to keep the other channels"]);
    }
}

/// Says so if `path` is a JPEG, and `image` is not opaque.
pub fn warn_of_lost_alpha(path: &Path, image: &Image) {
    let is_opaque = || !image.has_alpha() || image.values().iter().skip(3).step_by(4).all(|&alpha| alpha >= 1.0);
    if is_jpeg(path) && !is_opaque() {
        report::warn(["a JPEG has no alpha, so the picture is laid over white: write a .png to keep it"]);
    }
}

/// The frames that a run makes.
pub struct Frames {
    pub numbers: RangeInclusive<u32>,
    /// Whether they were asked for as a range, even of one.
    pub sequence: bool,
    pub fps: f64,
    /// The width and height of each.
    pub size: [u32; 2],
    /// Whether they have bounds, which an animated PNG could not hold.
    pub are_references: bool,
}

impl Frames {
    /// Those that `view` names, of the scene under `flags`.
    pub fn of(view: &ViewFlags, scene: &Scene, flags: &Settings) -> Result<Self> {
        let numbers = view.frames();
        let size = scene.settings_for(*numbers.start(), flags)?.output_size(scene.size());
        Ok(Self { numbers, sequence: view.is_sequence(), fps: scene.fps(), size, are_references: false })
    }

    pub fn of_references(view: &ViewFlags, scene: &Scene, flags: &Settings) -> Result<Self> {
        Ok(Self { are_references: true, ..Self::of(view, scene, flags)? })
    }
}

/// The destinations of each frame's image and, if it is wanted, of its map of sample counts.
pub struct Images {
    image: Output,
    map: Option<Output>,
}

impl Images {
    pub fn new(
        path: PathBuf,
        map: Option<PathBuf>,
        encoding: Encoding,
        frames: &Frames,
        inputs: &Inputs,
    ) -> Result<Self> {
        let image = Output::new(path, encoding, frames, inputs)?;
        let map = map.map(|path| Output::new(path, Encoding::new(), frames, inputs)).transpose()?;
        if let Some(map) = &map {
            keep_apart(&image.path(*frames.numbers.start()), &map.path(*frames.numbers.start()))?;
        }
        let images = Self { image, map };
        images.check_size(frames.size)?;
        Ok(images)
    }

    /// Refuses a size that a file cannot hold, or that memory cannot where a frame has to be whole in it.
    fn check_size(&self, size: [u32; 2]) -> Result<()> {
        self.outputs().try_for_each(|output| output.encoding.check_size(&output.path, size))?;
        if self.map.is_some() || !self.image.takes_rows() {
            Image::check_size(size)?;
        }
        Ok(())
    }

    fn outputs(&self) -> impl Iterator<Item = &Output> {
        [&self.image].into_iter().chain(&self.map)
    }

    /// The files that this frame goes into.
    pub fn paths(&self, frame: u32) -> Vec<PathBuf> {
        self.outputs().map(|output| output.path(frame)).collect()
    }

    pub fn write(&mut self, frame: u32, rendered: &Rendered) -> Result<()> {
        self.write_map(frame, rendered.spp_map())?;
        self.image.write(frame, rendered.image())
    }

    /// As [`Images::write`]. A still PNG or EXR is never whole in memory.
    pub fn save(&mut self, assembly: &Assembly) -> Result<()> {
        let frame = assembly.frame();
        if self.map.is_some() {
            let Some(counts) = assembly.spp_map()? else {
                return refuse("these shards have no sample counts", "render them with --spp-map, or merge without it");
            };
            self.write_map(frame, Some(&counts))?;
        }
        if !self.image.takes_rows() {
            return self.image.write(frame, &assembly.image()?);
        }
        Ok(assembly.save(self.image.path(frame), &self.image.encoding)?)
    }

    fn write_map(&mut self, frame: u32, counts: Option<&Image>) -> Result<()> {
        let Some((map, counts)) = self.map.as_mut().zip(counts) else { return Ok(()) };
        let shaded = (!is_exr(&map.path)).then(|| shaded(counts)).transpose()?;
        map.write(frame, shaded.as_ref().unwrap_or(counts))
    }
}

/// Counts as fractions of the largest, because a code stops at 1.
fn shaded(counts: &Image) -> Result<Image> {
    let most = counts.values().iter().copied().fold(1.0, f32::max);
    Ok(Image::from_fn(counts.width(), counts.height(), |x, y| [counts.pixel(x, y)[0] / most; 3])?)
}

/// The destination of one image for each frame.
pub struct Output {
    path: PathBuf,
    encoding: Encoding,
    frames: RangeInclusive<u32>,
    /// The frame rate, if the frames go into one animated PNG.
    animated: Option<f64>,
    animation: Option<Animation>,
}

impl Output {
    pub fn new(path: PathBuf, encoding: Encoding, frames: &Frames, inputs: &Inputs) -> Result<Self> {
        let Frames { numbers: frames, sequence, fps, are_references, .. } = frames;
        let in_one_file = *sequence && numbered(&path, 0).is_none();
        if in_one_file {
            refuse_printf(&path)?;
        }
        let animated = (in_one_file && is_png(&path)).then_some(*fps);
        let output = Self { path, encoding, frames: frames.clone(), animated, animation: None };
        output.encoding.check(output.path(*frames.start()))?;
        if in_one_file && animated.is_none() && frames.start() != frames.end() {
            let problem = format_args!("{}: this file can hold only one frame", output.path.display());
            let other_cure = if *are_references { "" } else { ", or write an animated .png" };
            return refuse(problem, format_args!("put #### in its name for numbered files{other_cure}"));
        }
        frames
            .clone()
            .take(if in_one_file { 1 } else { usize::MAX })
            .try_for_each(|frame| inputs.protect(&output.path(frame)))?;
        Ok(output)
    }

    /// The file that this frame goes into.
    pub fn path(&self, frame: u32) -> PathBuf {
        numbered(&self.path, frame).unwrap_or_else(|| self.path.clone())
    }

    /// Whether a frame can be written a few rows at a time.
    fn takes_rows(&self) -> bool {
        self.animated.is_none() && !is_jpeg(&self.path)
    }

    /// Frames must come in order. An animation appears with its last.
    pub fn write(&mut self, frame: u32, image: &Image) -> Result<()> {
        if frame == *self.frames.start() {
            warn_of_lost_alpha(&self.path, image);
        }
        let Some(fps) = self.animated else { return Ok(host::save_image(image, &self.path(frame), &self.encoding)?) };
        let mut animation = match self.animation.take() {
            Some(animation) => animation,
            None => Animation::create(&self.path, self.frames.end() - self.frames.start() + 1, fps, &self.encoding)?,
        };
        animation.add(image)?;
        if frame == *self.frames.end() {
            return Ok(animation.finish()?);
        }
        self.animation = Some(animation);
        Ok(())
    }
}
