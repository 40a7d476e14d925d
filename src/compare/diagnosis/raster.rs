//! A window of a working picture, and the filters that the fits share. Its pixels keep their places in the image.

use crate::compare::pair::Pixel;
use crate::image::Rect;
use crate::parallel;

#[derive(Clone)]
pub(super) struct Raster {
    pub area: Rect,
    pixels: Vec<Pixel>,
}

/// A filter along one axis: for each tap, its distance in pixels and its weight.
pub(super) type Taps = Vec<(i32, f32)>;

/// The direction of each axis.
pub(super) const AXES: [[i32; 2]; 2] = [[1, 0], [0, 1]];

impl Raster {
    /// `area` must not be empty.
    pub fn from_fn(area: Rect, pixel: impl Fn(u32, u32) -> Pixel + Sync) -> Self {
        let mut pixels = vec![[0.0; 4]; area.pixels()];
        parallel::for_each(pixels.chunks_exact_mut(area.width as usize).zip(area.span(1)), |(row, y)| {
            row.iter_mut().zip(area.span(0)).for_each(|(slot, x)| *slot = pixel(x, y));
        });
        Self { area, pixels }
    }

    #[inline]
    pub fn at(&self, x: u32, y: u32) -> Pixel {
        self.pixels[(y - self.area.y) as usize * self.area.width as usize + (x - self.area.x) as usize]
    }

    /// The pixel at some distance from (`x`, `y`). Past the border, the edge repeats.
    #[inline]
    pub fn beside(&self, x: u32, y: u32, [dx, dy]: [i32; 2]) -> Pixel {
        let Rect { x: left, y: top, width, height } = self.area;
        let near = |place: u32, by: i32, start: u32, length: u32| {
            place.saturating_add_signed(by).max(start).min(start + length - 1)
        };
        self.at(near(x, dx, left, width), near(y, dy, top, height))
    }

    /// One pixel of the picture under a filter that runs along an `axis`.
    #[inline]
    pub fn tapped(&self, x: u32, y: u32, taps: &Taps, axis: usize) -> Pixel {
        let [across, down] = AXES[axis];
        taps.iter().fold([0.0; 4], |sum, &(by, weight)| add(sum, self.beside(x, y, [across * by, down * by]), weight))
    }

    /// An `area` of the picture, in which `taps(0, x)` filters column x and `taps(1, y)` row y.
    pub fn resampled<'t>(&self, area: Rect, taps: impl Fn(usize, u32) -> &'t Taps + Sync) -> Self {
        let between = Rect::of_spans([area.span(0), self.area.span(1)]);
        let between = Self::from_fn(between, |x, y| self.tapped(x, y, taps(0, x), 0));
        Self::from_fn(area, |x, y| between.tapped(x, y, taps(1, y), 1))
    }

    pub fn filtered(&self, taps: [&Taps; 2]) -> Self {
        self.resampled(self.area, |axis, _| taps[axis])
    }

    /// The picture under a Gaussian of `sigma` pixels.
    pub fn smoothed(&self, sigma: f64) -> Self {
        self.filtered([&taps(0.0, 3.0 * sigma, |x| libm::exp(-x * x / (2.0 * sigma * sigma))); 2])
    }

    /// The mean of the 3x3 pixels around each.
    pub fn local_mean(&self) -> Self {
        self.filtered([&taps(0.0, 1.0, |_| 1.0); 2])
    }
}

/// The filter that reads a picture at the distance `centre` through `kernel`.
pub(super) fn taps(centre: f64, radius: f64, kernel: impl Fn(f64) -> f64) -> Taps {
    let distances = (centre - radius).ceil() as i32..=(centre + radius).floor() as i32;
    let weight = |distance: i32| kernel(f64::from(distance) - centre);
    let total: f64 = distances.clone().map(weight).sum();
    distances.map(|distance| (distance, (weight(distance) / total) as f32)).filter(|tap| tap.1 != 0.0).collect()
}

/// `sum` plus `weight` times `pixel`.
#[inline]
pub(super) fn add(sum: Pixel, pixel: Pixel, weight: f32) -> Pixel {
    [sum[0] + weight * pixel[0], sum[1] + weight * pixel[1], sum[2] + weight * pixel[2], sum[3] + weight * pixel[3]]
}

#[inline]
pub(super) fn plus<const N: usize>(mut a: [f64; N], b: [f64; N]) -> [f64; N] {
    (0..N).for_each(|n| a[n] += b[n]);
    a
}
