//! Weighted sums of an image's pixels, one axis after the other, with a bound on the error.

use super::Pixel;
use crate::image::Image;
use glam::{DVec4, Vec4};

/// The input pixels of one output pixel along an axis, with their weights.
pub(super) struct Taps {
    pub weights: Vec<(u32, f64)>,
    /// The most that the weights are wrong by, all together.
    pub error: f64,
}

impl Taps {
    fn apply(&self, input: impl Fn(u32) -> Pixel) -> Pixel {
        let (mut value, mut bound, mut brightest, mut mass) = (DVec4::ZERO, 0.0, 0.0_f64, 0.0);
        for &(index, weight) in &self.weights {
            let pixel = input(index);
            value += pixel.value * weight;
            bound += pixel.bound * weight.abs();
            brightest = brightest.max(pixel.value.abs().max_element() + pixel.bound);
            mass += weight.abs();
        }
        let adding = self.weights.len() as f64 * f64::EPSILON * mass;
        Pixel { value, bound: bound + (self.error + adding) * brightest }
    }

    /// The row of output pixels that has these taps down, and `columns` across.
    pub fn row(&self, image: &Image, columns: &[Self]) -> Vec<Pixel> {
        let read = columns.iter().flat_map(|taps| &taps.weights).map(|&(x, _)| x);
        let (first, last) = read.fold((u32::MAX, 0), |(first, last), x| (first.min(x), last.max(x)));
        let column = |x| self.apply(|y| Pixel { value: Vec4::from(image.pixel(x, y)).as_dvec4(), bound: 0.0 });
        let line: Vec<Pixel> = (first..=last).map(column).collect();
        columns.iter().map(|across| across.apply(|x| line[(x - first) as usize])).collect()
    }
}
