//! An image as the writers take it: what its header says, and then its rows, a band at a time.

use crate::error::Result;
use crate::image::Image;
use crate::limits;
use std::ops::Range;

/// The EXR channel that holds a reference's bounds.
pub(super) const BOUND: &str = "bound";

/// What must be known of an image before its first row is written.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub size: [u32; 2],
    pub channels: usize,
    /// Whether an EXR file gets the channel `bound`.
    pub bound: bool,
    /// The names of an EXR file's other channels.
    pub extra: &'a [&'a str],
    pub attributes: &'a [(String, String)],
}

impl<'a> Layout<'a> {
    /// The names of the channels beside the colour, in the order of [`Band::planes`].
    pub(super) fn planes(self) -> impl Iterator<Item = &'a str> {
        self.bound.then_some(BOUND).into_iter().chain(self.extra.iter().copied())
    }
}

/// Some whole rows of one channel.
#[derive(Clone, Copy)]
pub(super) enum Plane<'a> {
    Floats(&'a [f32]),
    Integers(&'a [u32]),
}

/// Some whole rows of an image.
pub(super) struct Band<'a> {
    pub pixels: &'a [f32],
    pub planes: Vec<Plane<'a>>,
}

/// The source of an image's rows, which are asked for in order. An empty band shows the type of each plane.
pub(super) trait Rows {
    fn band(&mut self, rows: Range<usize>) -> Result<Band<'_>>;
}

/// An image in memory, with its bounds if it has any.
pub(super) struct Whole<'a> {
    pub image: &'a Image,
    pub bound: Option<&'a [f32]>,
}

impl Rows for Whole<'_> {
    fn band(&mut self, rows: Range<usize>) -> Result<Band<'_>> {
        let (width, channels) = (self.image.width() as usize, self.image.channels());
        let part = rows.start * width..rows.end * width;
        let extra = self.image.extra().iter().map(|channel| match &channel.integers {
            Some(integers) => Plane::Integers(&integers[part.clone()]),
            None => Plane::Floats(&channel.values[part.clone()]),
        });
        let planes = self.bound.map(|bound| Plane::Floats(&bound[part.clone()])).into_iter().chain(extra).collect();
        Ok(Band { pixels: &self.image.values()[part.start * channels..part.end * channels], planes })
    }
}

/// Fills row `y`: its pixels, and a row of each of [`Layout::planes`], one after the other.
pub(super) type FillRow<'a> = dyn FnMut(u32, &mut [f32], &mut [f32]) -> Result<()> + 'a;

/// An image that is never whole in memory.
pub(super) struct Streamed<'a> {
    layout: Layout<'a>,
    fill: &'a mut FillRow<'a>,
    pixels: Vec<f32>,
    planes: Vec<f32>,
}

impl<'a> Streamed<'a> {
    pub fn new(layout: Layout<'a>, fill: &'a mut FillRow<'a>) -> Self {
        Self { layout, fill, pixels: Vec::new(), planes: Vec::new() }
    }
}

impl Rows for Streamed<'_> {
    fn band(&mut self, rows: Range<usize>) -> Result<Band<'_>> {
        let (width, channels) = (self.layout.size[0] as usize, self.layout.channels);
        let (area, count) = (rows.len() * width, self.layout.planes().count());
        if self.pixels.len() < area * channels {
            (self.pixels, self.planes) = (limits::zeroed(area * channels)?, limits::zeroed(area * count)?);
        }
        let mut beside = vec![0.0; count * width];
        for (index, (y, pixels)) in rows.zip(self.pixels.chunks_exact_mut(width * channels)).enumerate() {
            (self.fill)(y as u32, pixels, &mut beside)?;
            for (plane, row) in beside.chunks_exact(width).enumerate() {
                self.planes[plane * area + index * width..][..width].copy_from_slice(row);
            }
        }
        let planes = (0..count).map(|plane| Plane::Floats(&self.planes[plane * area..][..area])).collect();
        Ok(Band { pixels: &self.pixels[..area * channels], planes })
    }
}
