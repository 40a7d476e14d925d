//! The discrete resize that resamplers approximate: a weighted sum of pixels, with nothing rounded on the way.

use super::taps::Taps;
use super::{BoundKind, Header, Pixel, Reference, check_separable};
use crate::error::{Error, Result};
use crate::image::Image;
use crate::kernel::{Kernel, Resampling};
use crate::parallel;
use glam::Vec4;
use sha2::{Digest, Sha256};

/// What a kernel's formula can lose to rounding, as a part of its peak: a few dozen operations, with a wide margin.
const WEIGHT_ERROR: f64 = 1024.0 * f64::EPSILON;
/// Output rows that are in memory at once as `f64`.
const BAND: usize = 64;

impl Reference {
    /// `image` resized to `size` in `f64`, with proved bounds.
    ///
    /// With s = new / old and q = min(s, 1) along an axis, output pixel j is centred at input index
    /// u = (j + 1/2) / s - 1/2, and input pixel i weighs `filter`(q (i - u)). Indices are clamped to the image, and
    /// the weights are divided by their sum.
    ///
    /// ```
    /// let row = unjag::Image::from_fn(2, 1, |x, _| [x as f32; 3])?;
    /// let exact = unjag::Reference::of_resize(&row, [4, 1], &"tent".parse()?)?;
    /// assert_eq!([0, 1, 2, 3].map(|x| exact.image().pixel(x, 0)[0]), [0.0, 0.25, 0.75, 1.0]);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn of_resize(image: &Image, size: [u32; 2], filter: &Kernel) -> Result<Self> {
        Self::of_resize_with(image, size, &filter.clone().into())
    }

    /// As [`Reference::of_resize`], with the filter and the border of `resampling`.
    pub fn of_resize_with(image: &Image, size: [u32; 2], resampling: &Resampling) -> Result<Self> {
        check_separable(&resampling.kernel)?;
        let settings = [
            ("size", format!("{}x{}", size[0], size[1])),
            ("filter", resampling.to_string()),
            ("border", resampling.border.to_string()),
            ("anti-ringing", resampling.has_anti_ringing().to_string()),
        ];
        let header = Header {
            source_hash: Some(hash(image)),
            ..Header::new("resize", &resampling.kernel, BoundKind::Proved, None, &settings)
        };
        let exact = |image: &Image| Self::of_colour(image, size, resampling, header.clone());
        let colour = exact(image)?;
        let nearest = |axis: usize, output| nearest(image.size()[axis], size[axis], output) as usize;
        let image = colour.image.with_channels_of(image, nearest, |channels| Ok(exact(channels)?.image))?;
        Ok(Self { image, ..colour })
    }

    fn of_colour(image: &Image, [width, height]: [u32; 2], resampling: &Resampling, header: Header) -> Result<Self> {
        let mut out = Self::blank(width, height, image.channels(), header)?;
        let columns = (0..width).map(|x| taps(resampling, image.width(), width, x)).collect::<Result<Vec<_>>>()?;
        let row = |y: u32| {
            let down = taps(resampling, image.height(), height, y)?;
            let mut pixels = down.row(image, &columns);
            if resampling.has_anti_ringing() {
                hold(&mut pixels, image, &down, &columns);
            }
            Ok(pixels)
        };
        for top in (0..height).step_by(BAND) {
            let band =
                parallel::map(top..height.min(top + BAND as u32), row).into_iter().collect::<Result<Vec<_>>>()?;
            for (y, pixels) in (top..).zip(band) {
                (0..).zip(pixels).for_each(|(x, pixel)| out.set(x, y, pixel));
            }
        }
        Ok(out)
    }

    /// The same pixels and bounds, held to another tolerance by [`Reference::pixels_over`].
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.header.tolerance = tolerance;
        self.header.record("tolerance", tolerance);
        self
    }
}

/// The SHA-256 of an image's shape and values, whatever file they came from.
fn hash(image: &Image) -> String {
    let mut hash = Sha256::new_with_prefix(format!("{}x{}x{}", image.width(), image.height(), image.channels()));
    for values in image.values().chunks(4096) {
        hash.update(values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>());
    }
    crate::text::hex(&hash.finalize())
}

/// Clamps each pixel of a row to the range of those that it weighs. That brings no two values further apart, so its
/// bound still holds.
fn hold(pixels: &mut [Pixel], image: &Image, down: &Taps, columns: &[Taps]) {
    let range = |taps: &Taps, of: &dyn Fn(u32) -> [Vec4; 2]| {
        let ranges = taps.weights.iter().map(|&(index, _)| of(index));
        ranges.fold([Vec4::INFINITY, Vec4::NEG_INFINITY], |all, one| [all[0].min(one[0]), all[1].max(one[1])])
    };
    let line: Vec<_> = (0..image.width()).map(|x| range(down, &|y| [image.pixel(x, y).into(); 2])).collect();
    for (pixel, across) in pixels.iter_mut().zip(columns).filter(|(pixel, _)| pixel.value.is_finite()) {
        let [least, greatest] = range(across, &|x| line[x as usize]);
        pixel.value = pixel.value.max(least.as_dvec4()).min(greatest.as_dvec4());
    }
}

/// The input pixel under the centre of an output pixel.
fn nearest(old: u32, new: u32, output: u32) -> i64 {
    (2 * i64::from(output) + 1) * i64::from(old) / (2 * i64::from(new))
}

fn taps(resampling: &Resampling, old: u32, new: u32, output: u32) -> Result<Taps> {
    let (filter, nearest) = (&resampling.kernel, nearest(old, new, output));
    // In units of 1 / (2 new) input pixels every position is whole, so a tap on a box's edge is exactly on it.
    let (old, new) = (i64::from(old), i64::from(new));
    let centre = (2 * i64::from(output) + 1) * old;
    if filter.is_point() {
        return Ok(Taps { weights: vec![(nearest as u32, 1.0)], error: 0.0 });
    }
    let unit = 2 * if filter.widens() { old.max(new) } else { new };
    let reach = (filter.radius() * unit as f64 / (2 * new) as f64) as i64 + 1;
    let weight = |input: i64| match (2 * input + 1) * new - centre {
        // Two boxes of half-widths `old` and `new`, this far apart, overlap by so much of the narrower.
        apart if resampling.is_area => ((old + new - apart.abs()) as f64 / (2 * old.min(new)) as f64).clamp(0.0, 1.0),
        apart => filter.value(apart as f64 / unit as f64),
    };
    // The range that holds a pixel takes in all that are under the kernel, even one where it crosses zero.
    let is_under = |input: i64| (((2 * input + 1) * new - centre).abs() as f64) < filter.radius() * unit as f64;
    let mut weights: Vec<(u32, f64)> = (nearest - reach..=nearest + reach)
        .map(|input| (input, weight(input)))
        .filter(|&(input, weight)| weight != 0.0 || (resampling.has_anti_ringing() && is_under(input)))
        .filter_map(|(input, weight)| Some((resampling.border.pixel(input, old)? as u32, weight)))
        .collect();
    let sum = match filter.normalizes() {
        true => weights.iter().map(|(_, weight)| weight).sum(),
        false => unit as f64 / (2 * new) as f64,
    };
    let peak = weights.iter().fold(filter.value(0.0).abs(), |peak, (_, weight)| peak.max(weight.abs()));
    let slack = WEIGHT_ERROR * peak * (2 * reach + 1) as f64;
    if sum.abs() <= 2.0 * slack {
        return Err(Error::invalid(format!("the weights of {filter} add up to zero at output pixel {output}"))
            .help("use a wider filter: this one falls between the pixels of the input"));
    }
    weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
    let mass: f64 = weights.iter().map(|(_, weight)| weight.abs()).sum();
    Ok(Taps { error: 2.0 * slack / sum.abs() * (1.0 + mass), weights })
}
