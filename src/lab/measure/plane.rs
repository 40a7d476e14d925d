//! One channel of a picture, or of its transform.

use crate::image::{Image, Rect};

/// Rows of numbers, from the top.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::lab) struct Plane {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f32>,
}

impl Plane {
    pub fn from_fn([width, height]: [usize; 2], mut value: impl FnMut(usize, usize) -> f32) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self { width, height, values }
    }

    pub fn channel(image: &Image, channel: usize) -> Self {
        let values = image.values().chunks_exact(image.channels()).map(|pixel| pixel[channel]).collect();
        Self { width: image.width() as usize, height: image.height() as usize, values }
    }

    /// The mean of three planes. Errors weigh the colours alike, and so do their maps.
    pub fn grey([red, green, blue]: [&Self; 3]) -> Self {
        red.with(green, |r, g| r + g).with(blue, |sum, b| (sum + b) / 3.0)
    }

    pub fn grey_of(image: &Image) -> Self {
        Self::grey([0, 1, 2].map(|channel| Self::channel(image, channel)).each_ref())
    }

    pub fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }

    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.values[y * self.width + x]
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    pub fn mean(&self) -> f32 {
        (self.values.iter().map(|&value| f64::from(value)).sum::<f64>() / self.values.len() as f64) as f32
    }

    /// The largest size of any value.
    pub fn peak(&self) -> f32 {
        self.values.iter().fold(0.0, |most, value| value.abs().max(most))
    }

    pub fn map(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { values: self.values.iter().map(|&value| change(value)).collect(), ..*self }
    }

    /// Two planes of one size, joined value by value.
    pub fn with(&self, other: &Self, join: impl Fn(f32, f32) -> f32) -> Self {
        debug_assert_eq!(self.size(), other.size());
        Self { values: self.values.iter().zip(&other.values).map(|(&a, &b)| join(a, b)).collect(), ..*self }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.with(other, |a, b| a - b)
    }

    pub fn cropped(&self, window: Rect) -> Self {
        let size = [window.width as usize, window.height as usize];
        Self::from_fn(size, |x, y| self.at(x + window.x as usize, y + window.y as usize))
    }
}
