//! The running sums of a window of pixels.

use crate::image::Rect;
use std::ops::Range;

/// A window of whole pixels that may reach beyond the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

impl Region {
    /// The window with `margin` more pixels on each side.
    pub fn grown(self, margin: u32) -> Self {
        let Self { x, y, width, height } = self;
        Self { x: x - margin as i32, y: y - margin as i32, width: width + 2 * margin, height: height + 2 * margin }
    }

    pub fn columns(self) -> Range<i32> {
        self.x..self.x + self.width as i32
    }

    pub fn rows(self) -> Range<i32> {
        self.y..self.y + self.height as i32
    }
}

impl From<Rect> for Region {
    fn from(Rect { x, y, width, height }: Rect) -> Self {
        Self { x: x as i32, y: y as i32, width, height }
    }
}

/// Which of a pixel's two sets of sums.
#[derive(Clone, Copy, Debug)]
pub(super) enum Set {
    /// Weight times colour, then weight, over every sample that reaches the pixel.
    Weighted,
    /// Colour, then 1, over the samples inside the pixel: what it falls back on.
    Own,
}

/// Both [`Set`]s of sums for each pixel of a region. A row holds one plane after another.
#[derive(Clone, Debug)]
pub(crate) struct Sums {
    region: Region,
    channels: usize,
    values: Vec<f32>,
}

impl Sums {
    /// Zeros, for colours of 3 or 4 `channels`.
    pub fn new(region: Region, channels: usize) -> Self {
        Self {
            region,
            channels,
            values: vec![0.0; region.width as usize * region.height as usize * 2 * (channels + 1)],
        }
    }

    pub fn region(&self) -> Region {
        self.region
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Every sum, in an order that depends only on the region and the channels.
    pub fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    /// Adds the plain sum of `count` samples that lie inside a pixel of the region.
    #[inline]
    pub fn add_own(&mut self, x: i32, y: i32, colour: [f32; 4], count: f32) {
        let (start, stride) = (self.start(Set::Own, x, y), self.stride());
        for (plane, value) in colour[..self.channels].iter().chain([&count]).enumerate() {
            self.values[start + plane * stride] += value;
        }
    }

    /// The distance from one plane to the next.
    #[inline(always)]
    pub(super) fn stride(&self) -> usize {
        self.region.width as usize
    }

    /// The values from a pixel's first sum of a set on.
    #[inline(always)]
    pub(super) fn at(&self, set: Set, x: i32, y: i32) -> &[f32] {
        &self.values[self.start(set, x, y)..]
    }

    #[inline(always)]
    pub(super) fn at_mut(&mut self, set: Set, x: i32, y: i32) -> &mut [f32] {
        let start = self.start(set, x, y);
        &mut self.values[start..]
    }

    #[inline(always)]
    fn start(&self, set: Set, x: i32, y: i32) -> usize {
        debug_assert!(self.region.columns().contains(&x) && self.region.rows().contains(&y));
        let plane = (2 * (y - self.region.y) as usize + set as usize) * (self.channels + 1);
        plane * self.stride() + (x - self.region.x) as usize
    }
}
