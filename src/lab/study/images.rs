//! Runs that are made of the user's own pictures, and the checks that those must pass.

use super::methods::Method;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::format::Frames;
use crate::image::{Image, Rect};
use crate::lab::measure::{Seeds, cropped};
use crate::limits;
use crate::settings::Plan;
use std::iter;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Where a picture is. A file may be an animation, and then gives several.
#[derive(Clone, Debug)]
pub(super) enum Source {
    Memory(Arc<Image>),
    File(PathBuf),
}

impl Source {
    fn pictures(&self) -> Result<Box<dyn ExactSizeIterator<Item = Result<Image>>>> {
        Ok(match self {
            Self::Memory(image) => Box::new(iter::once(image.clone()).map(|image| Ok(Image::clone(&image)))),
            Self::File(path) => Box::new(Frames::open(path)?),
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct UserRun {
    pub name: String,
    /// For each seed, the pictures of the study's frames.
    pub seeds: Vec<Vec<Source>>,
}

impl UserRun {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let sources = self.seeds.iter().flatten();
        sources.filter_map(|source| if let Source::File(path) = source { Some(path.as_path()) } else { None })
    }

    /// How many frames a seed has.
    pub fn frame_count(&self, seed: usize) -> Result<usize> {
        let count = |(index, source): (usize, &Source)| {
            source.pictures().map(|pictures| pictures.len()).map_err(|error| self.blamed(error, seed, Some(index)))
        };
        self.seeds[seed].iter().enumerate().map(count).sum()
    }

    /// Reads every picture once, so that a bad one is refused before the references are made.
    pub fn check(&self, methods: &[Method], frames: &RangeInclusive<u32>, control: &Control) -> Result<()> {
        if self.name.trim().is_empty() {
            return Err(Error::invalid("an image has no name").help("give it one, such as \"mine\""));
        }
        if methods.iter().any(|method| method.name() == self.name) {
            return Err(Error::invalid(format!("{:?} is the name of one of unjag's runs", self.name))
                .help("give the image another"));
        }
        for seed in 0..self.seeds.len() {
            let (first, last, count) = (frames.start(), frames.end(), self.frame_count(seed)?);
            if count != frames.clone().count() {
                let plural = if count == 1 { "" } else { "s" };
                let problem = format!("it has {count} frame{plural}, and the study is of frames {first} to {last}");
                let help = match self.seeds[seed][..] {
                    [Source::File(_)] => "study as many frames as it has, or name numbered files with ####",
                    _ => "give one picture for each frame",
                };
                return Err(self.blamed(Error::invalid(problem).help(help), seed, None));
            }
            self.frames(seed, &methods[0].plan).0.try_for_each(|picture| picture.and_then(|_| control.check()))?;
        }
        Ok(())
    }

    /// The first frame under every seed.
    pub fn seeds(&self, plan: &Plan, control: &Control) -> Result<Seeds> {
        let mut seeds = Seeds::new(self.frames(0, plan).picture()?);
        for seed in 1..self.seeds.len() {
            control.check()?;
            seeds.add(&self.frames(seed, plan).picture()?);
        }
        control.report(1.0);
        Ok(seeds)
    }

    /// The pictures of a seed, with the size and the channels of a render by `plan`.
    pub fn frames<'a>(&'a self, seed: usize, plan: &'a Plan) -> Pictures<'a> {
        Pictures(Box::new(self.seeds[seed].iter().enumerate().flat_map(move |(index, source)| {
            let pictures = source.pictures().unwrap_or_else(|error| Box::new(iter::once(Err(error))));
            let conformed = pictures.map(move |picture| conformed(&picture?, plan));
            conformed.map(move |picture| picture.map_err(|error| self.blamed(error, seed, Some(index))))
        })))
    }

    /// `error`, with the picture's file, or else with its place among those of the run.
    fn blamed(&self, error: Error, seed: usize, frame: Option<usize>) -> Error {
        let mut place = format!("the image {:?}", self.name);
        if let Some(Source::File(path)) = self.seeds[seed].get(frame.unwrap_or(0)) {
            return error.context(place).in_file(path);
        }
        if self.seeds.len() > 1 {
            place += &format!(", seed {seed}");
        }
        if let Some(frame) = frame.filter(|_| self.seeds[seed].len() > 1) {
            place += &format!(", item {frame} of its frames");
        }
        error.context(place)
    }
}

/// The frames of one seed, which are read in turn.
pub(super) struct Pictures<'a>(Box<dyn Iterator<Item = Result<Image>> + 'a>);

impl Pictures<'_> {
    /// The next one. They were counted, so one is missing only if its file has changed since.
    pub fn picture(&mut self) -> Result<Image> {
        self.0.next().unwrap_or_else(|| Err(Error::invalid("an animation lost frames during the study")))
    }
}

/// The study's window of `image`. Where the scene has no alpha, it is laid over black.
fn conformed(image: &Image, plan: &Plan) -> Result<Image> {
    let ([width, height], crop) = (image.size(), plan.crop);
    let window = match image.size() {
        size if size == [crop.width, crop.height] => Rect::whole(size),
        size if size == plan.size => crop,
        _ => {
            let problem = format!("it is {width}x{height}, and the study is of {}x{}", crop.width, crop.height);
            return Err(Error::invalid(problem).help("render it at that size, or give the study the picture's size"));
        }
    };
    let channels = plan.view.channels();
    if image.channels() < channels {
        return Err(Error::invalid("it has no alpha, and the scene has")
            .help("give it an alpha channel, or make the scene opaque"));
    }
    let shown = cropped(image, window)?;
    let pixels = shown.values().chunks_exact(image.channels());
    let values: Vec<f32> = pixels.flat_map(|pixel| &pixel[..channels]).copied().collect();
    // Past this, the squares of the errors would not fit in an `f32`.
    let most = limits::MAGNITUDE.most as f32;
    if let Some(index) = values.iter().position(|value| value.is_nan() || value.abs() > most) {
        let pixel = (index / channels) as u32;
        let (x, y) = (window.x + pixel % window.width, window.y + pixel / window.width);
        return Err(Error::invalid(format!("pixel ({x}, {y}) is {:e}", values[index]))
            .help(format!("make every value a number between -{most:e} and {most:e}")));
    }
    Image::from_values(window.width, window.height, channels, values)
}
