//! The discrete resize that resamplers approximate: a weighted sum of pixels, with nothing rounded on the way.

use super::taps::Taps;
use super::{BoundKind, Header, Reference, check_separable};
use crate::error::{Error, Result};
use crate::image::Image;
use crate::kernel::Kernel;
use rayon::prelude::*;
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
        check_separable(filter)?;
        let [width, height] = size;
        let settings = [("size", format!("{width}x{height}")), ("filter", filter.to_string())];
        let header = Header {
            source_hash: Some(hash(image)),
            ..Header::new("resize", filter, BoundKind::Proved, None, &settings)
        };
        let mut out = Self::blank(width, height, image.channels(), header)?;
        let columns = (0..width).map(|x| taps(filter, image.width(), width, x)).collect::<Result<Vec<_>>>()?;
        let row = |y: u32| Ok(taps(filter, image.height(), height, y)?.row(image, &columns));
        for top in (0..height).step_by(BAND) {
            let band = (top..height.min(top + BAND as u32)).into_par_iter().map(row).collect::<Result<Vec<_>>>()?;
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

fn taps(filter: &Kernel, old: u32, new: u32, output: u32) -> Result<Taps> {
    // In units of 1 / (2 new) input pixels every position is whole, so a tap on a box's edge is exactly on it.
    let (old, new) = (i64::from(old), i64::from(new));
    let centre = (2 * i64::from(output) + 1) * old;
    let nearest = centre / (2 * new);
    if filter.is_point() {
        return Ok(Taps { weights: vec![(nearest as u32, 1.0)], error: 0.0 });
    }
    let unit = 2 * if filter.widens() { old.max(new) } else { new };
    let reach = (filter.radius() * unit as f64 / (2 * new) as f64) as i64 + 1;
    let weight = |input: i64| filter.value(((2 * input + 1) * new - centre) as f64 / unit as f64);
    let mut weights: Vec<(u32, f64)> = (nearest - reach..=nearest + reach)
        .map(|input| (input.clamp(0, old - 1) as u32, weight(input)))
        .filter(|&(_, weight)| weight != 0.0)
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
