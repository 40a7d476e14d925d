//! A picture or a drawing with its caption, on a page or as a file.

use super::bars::Bars;
use super::palette::Palette;
use super::svg;
use crate::error::Result;
use crate::format::{self, Animation, Encoding};
use crate::image::{Image, Rect};
use crate::lab::measure::Plane;
use std::io::Write;
use std::path::Path;

pub(in crate::lab) struct Figure {
    pub caption: String,
    /// A second, quieter line.
    pub note: String,
    pub content: Content,
}

pub(in crate::lab) enum Content {
    Picture(Picture),
    /// An `svg` element, with its text already escaped.
    Drawing(String),
    Bars(Bars),
}

pub(in crate::lab) struct Picture {
    /// A moving picture has its frames one below the other, so that a script can keep many in step.
    png: Vec<u8>,
    pub size: [u32; 2],
    /// The frames of a moving picture, and how many go by in a second.
    motion: Option<(Vec<Image>, f64)>,
    /// Which of its sheet's exact images the picture is flipped against.
    pub exact: Option<usize>,
    pub outline: Option<Rect>,
}

impl Figure {
    fn new(caption: &str, content: Content) -> Self {
        Self { caption: caption.to_owned(), note: String::new(), content }
    }

    pub(super) fn drawing(caption: &str, svg: String) -> Self {
        Self::new(caption, Content::Drawing(svg))
    }

    /// Each of `rows` has a name, and a value for each of `columns`.
    pub fn bars(caption: &str, columns: &[&str], rows: &[(String, Vec<f64>)]) -> Self {
        Self::new(caption, Content::Bars(Bars::new(columns, rows)))
    }

    fn picture(caption: &str, png: Vec<u8>, size: [u32; 2], motion: Option<(Vec<Image>, f64)>) -> Self {
        Self::new(caption, Content::Picture(Picture { png, size, motion, exact: None, outline: None }))
    }

    pub fn image(caption: &str, image: &Image) -> Result<Self> {
        Ok(Self::picture(caption, image.to_png()?, image.size(), None))
    }

    /// `frames` is not empty, and all have one size.
    pub fn animation(caption: &str, frames: Vec<Image>, fps: f64) -> Result<Self> {
        let size = frames[0].size();
        let values = frames.iter().flat_map(Image::values).copied().collect();
        let strip = Image::from_values(size[0], size[1] * frames.len() as u32, frames[0].channels(), values)?;
        Ok(Self::picture(caption, strip.to_png()?, size, Some((frames, fps))))
    }

    /// Blue at `-reach`, white at zero and orange at `reach`.
    pub fn signed_map(caption: &str, plane: &Plane, reach: f64) -> Self {
        Self::picture(caption, Palette::Signed.png(plane, [-reach, reach]), plane.size().map(|side| side as u32), None)
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Names the exact image, by its place in the sheet.
    pub fn against(mut self, exact: usize) -> Self {
        if let Content::Picture(picture) = &mut self.content {
            picture.exact = Some(exact);
        }
        self
    }

    pub fn outlined(mut self, window: Rect) -> Self {
        if let Content::Picture(picture) = &mut self.content {
            picture.outline = Some(window);
        }
        self
    }

    pub(super) fn motion(&self) -> Option<(usize, f64)> {
        let Content::Picture(Picture { motion: Some((frames, fps)), .. }) = &self.content else { return None };
        Some((frames.len(), *fps))
    }

    pub fn extension(&self) -> &'static str {
        match self.content {
            Content::Picture(_) => "png",
            Content::Drawing(_) | Content::Bars(_) => "svg",
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        match &self.content {
            Content::Drawing(svg) => format::write_whole(path, |file| file.write_all(svg.as_bytes())),
            Content::Bars(bars) => format::write_whole(path, |file| file.write_all(bars.svg(&self.caption).as_bytes())),
            Content::Picture(Picture { png, motion: None, .. }) => {
                format::write_whole(path, |file| file.write_all(png))
            }
            Content::Picture(Picture { motion: Some((frames, fps)), .. }) => {
                let mut animation = Animation::create(path, frames.len() as u32, *fps, &Encoding::new())?;
                frames.iter().try_for_each(|frame| animation.add(frame))?;
                animation.finish()
            }
        }
    }
}

impl Picture {
    pub(super) fn url(&self) -> String {
        svg::data_url(&self.png)
    }
}
