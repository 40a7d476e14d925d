//! Compares an image with a reference: whether they match, by how much they differ, and why.
//!
//! Only the verdict and the plain figures are worked out at once, in one pass. The perceptual score, the diagnosis
//! and the picture of the difference cost many times more, and wait until they are asked for.

mod bounds;
mod cause;
mod criteria;
mod diagnosis;
mod diff;
mod lettering;
mod pair;
mod perceptual;
mod tally;

pub use cause::{Cause, Finding};
pub use criteria::Criteria;

use crate::image::{Image, Rect};
use bounds::Bounds;
use pair::Pair;
use std::fmt;
use std::sync::OnceLock;
use tally::Tally;

/// Compares `image` with `reference`. A value that is not finite, or another size, always fails.
///
/// If either was read from integer codes, both are clamped as such a file would clamp them, and half a code more is
/// allowed. An image without alpha is opaque.
///
/// ```
/// use unjag::{Cause, Criteria, Image};
///
/// let reference = Image::from_fn(16, 16, |x, y| [(x * y) as f32 / 256.0; 3])?;
/// let image = Image::from_fn(16, 16, |x, y| [(x * y) as f32 / 128.0; 3])?;
/// let comparison = unjag::compare(&image, &reference, &Criteria::new());
/// assert!(!comparison.passed());
/// assert!(matches!(comparison.diagnosis()[0].cause(), Cause::Gain { factor: 2.0, .. }));
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn compare<'a>(image: &'a Image, reference: &'a Image, criteria: &Criteria) -> Comparison<'a> {
    compare_within(image, reference, None, 0.0, criteria)
}

/// [`compare`] with a reference that may be off by `bound` in each pixel, and by more in `miss_rate` of them.
pub(crate) fn compare_within<'a>(
    image: &'a Image,
    reference: &'a Image,
    bound: Option<&[f32]>,
    miss_rate: f64,
    criteria: &Criteria,
) -> Comparison<'a> {
    let pair = Pair::new(image, reference);
    let tally = Tally::of(&pair, bound, criteria.pixel_tolerance());
    let allowed = criteria.allowed_pixels(pair.pixels(), miss_rate);
    let bounds = bound.map(|bound| Bounds::of(reference, bound, criteria.widest_bound()));
    let criteria = criteria.clone();
    Comparison { pair, tally, criteria, allowed, bounds, diagnosis: OnceLock::new(), flip: OnceLock::new() }
}

/// The outcome of [`compare`]. It prints as a report, with the diagnosis if it failed; `{:#}` always adds that.
///
/// Errors are differences in linear light. When the sizes differ, or a value or a bound is not finite, they are
/// infinite, so that no test of them can pass by accident.
pub struct Comparison<'a> {
    pair: Pair<'a>,
    tally: Tally,
    criteria: Criteria,
    /// How many pixels may be over the tolerance, if that is checked.
    allowed: Option<u64>,
    bounds: Option<Bounds>,
    diagnosis: OnceLock<Vec<Finding>>,
    flip: OnceLock<Option<f64>>,
}

impl Comparison<'_> {
    /// Whether the image meets the criteria.
    pub fn passed(&self) -> bool {
        self.fault().is_none()
            && self.allowed.is_none_or(|allowed| self.tally.over <= allowed)
            && self.criteria.most_rmse().is_none_or(|most| self.rmse() <= most)
    }

    /// The root of the mean squared error over every channel of every pixel.
    pub fn rmse(&self) -> f64 {
        self.unless_faulty(self.tally.rmse(&self.pair))
    }

    /// The largest error in any channel of any pixel.
    pub fn max_error(&self) -> f64 {
        self.unless_faulty(self.tally.largest)
    }

    /// The first pixel with the largest error, or with a value or bound that is not finite. None if the sizes differ.
    pub fn max_error_at(&self) -> Option<[u32; 2]> {
        let not_finite = self.tally.first_not_finite.or_else(|| self.bounds.as_ref()?.first_infinite);
        self.pair.same_size().then(|| not_finite.unwrap_or(self.tally.largest_at))
    }

    /// The largest of the reference's own bounds, or 0 if it has none. An infinite one always fails.
    pub fn max_bound(&self) -> f64 {
        self.bounds.as_ref().map_or(0.0, |bounds| bounds.largest)
    }

    /// Why a match means less than was asked, if it does: some bounds of the reference are wider than both the
    /// tolerance and the default tolerance.
    pub fn warning(&self) -> Option<String> {
        let bounds = self.bounds.as_ref().filter(|bounds| bounds.wide > 0 && self.passed())?;
        Some(format!(
            "the match says little about {} of {} pixels, where the reference's bound is wider than the tolerance \
             (up to {}); make the reference with a smaller tolerance",
            bounds.wide,
            self.pair.pixels(),
            lettering::short(bounds.largest)
        ))
    }

    /// The ratio of a peak of 1 to the RMSE, in decibels.
    pub fn psnr(&self) -> f64 {
        -20.0 * libm::log10(self.rmse())
    }

    /// The number of pixels with a channel beyond the tolerance. If the sizes differ, all of the image's are.
    pub fn pixels_over(&self) -> u64 {
        if self.pair.same_size() { self.tally.over } else { pair::pixels(self.pair.image) }
    }

    /// The mean FLIP error (Andersson and others 2020), from 0 for no visible difference to 1.
    ///
    /// It is worked out on the first call. None if the sizes differ, a value is not finite, or memory runs out.
    pub fn flip_error(&self) -> Option<f64> {
        *self.flip.get_or_init(|| self.fault().is_none().then(|| perceptual::mean_flip(&self.pair)).flatten())
    }

    /// What seems to have gone wrong, the likeliest cause first. It is empty when no known cause fits.
    ///
    /// It is worked out on the first call.
    pub fn diagnosis(&self) -> &[Finding] {
        self.diagnosis.get_or_init(|| match self.fault() {
            Some(cause) => vec![Finding::new(cause, 1.0)],
            None => diagnosis::diagnose(&self.pair),
        })
    }

    /// A picture of the difference, with a colour scale added below it.
    ///
    /// Orange is where the image is above the reference, blue where it is below, and green where a value is not
    /// finite. Images of different sizes are shown where they overlap.
    pub fn diff(&self) -> Image {
        diff::draw(&self.pair, Rect::whole(self.pair.size()), self.tally.largest)
    }

    /// The image, the reference and the difference around the largest error, in a window of at most `side` pixels
    /// each way, and that window's top left corner.
    #[cfg(feature = "study")]
    pub(crate) fn excerpts(&self, side: u32) -> crate::error::Result<([Image; 3], [u32; 2])> {
        let (centre, size) = (self.max_error_at().unwrap_or([0, 0]), self.pair.size());
        let [x, y] = [0, 1].map(|axis| centre[axis].saturating_sub(side / 2).min(size[axis].saturating_sub(side)));
        let window = |[width, height]: [u32; 2]| Rect { x, y, width: width.min(side), height: height.min(side) };
        let [image, reference] = [self.pair.image, self.pair.reference].map(|image| {
            let Rect { width, height, .. } = window(image.size());
            Image::from_fn(width, height, |across, down| image.pixel(x + across, y + down))
        });
        Ok(([image?, reference?, diff::draw(&self.pair, window(size), self.tally.largest)], [x, y]))
    }

    /// What makes the images impossible to compare.
    fn fault(&self) -> Option<Cause> {
        let Pair { image, reference, .. } = self.pair;
        if !self.pair.same_size() {
            return Some(Cause::Size { image: image.size(), reference: reference.size() });
        }
        if let Some(first @ [x, y]) = self.tally.first_not_finite {
            let in_reference = image.pixel(x, y).iter().all(|value| value.is_finite());
            return Some(Cause::NotFinite { pixels: self.tally.not_finite, first, in_reference });
        }
        let bounds = self.bounds.as_ref()?;
        Some(Cause::NotFinite { pixels: bounds.infinite, first: bounds.first_infinite?, in_reference: true })
    }

    fn unless_faulty(&self, error: f64) -> f64 {
        if self.fault().is_some() { f64::INFINITY } else { error }
    }

    fn write_figures(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y] = self.tally.largest_at;
        write!(f, "\n  RMSE         {}", lettering::short(self.rmse()))?;
        if let Some(most) = self.criteria.most_rmse() {
            write!(f, " ({most} allowed)")?;
        }
        write!(f, "\n  PSNR         {:.1} dB", self.psnr())?;
        write!(f, "\n  max error    {}", lettering::short(self.max_error()))?;
        if self.max_error() > 0.0 {
            let [found, expected] = self.pair.pixel(x, y).map(|pixel| pixel[self.tally.largest_channel]);
            let channel = pair::CHANNELS[self.tally.largest_channel];
            write!(f, " at ({x}, {y}), where {channel} is {found} and should be {expected}")?;
        }
        if self.bounds.is_some() {
            write!(f, "\n  max bound    {}", lettering::short(self.max_bound()))?;
        }
        write!(f, "\n  pixels over  {} of {}", self.tally.over, self.pair.pixels())?;
        write!(f, " exceed {}", self.criteria.pixel_tolerance())?;
        f.write_str(if self.bounds.is_some() { " + the reference's bound" } else { "" })?;
        f.write_str(if self.pair.clamps() { " + half a code" } else { "" })?;
        match self.allowed {
            Some(allowed) => write!(f, " ({allowed} allowed)"),
            None => f.write_str(" (not checked)"),
        }
    }
}

impl fmt::Display for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.passed() { "the images match" } else { "the images differ" })?;
        if let Some(fault) = self.fault() {
            write!(f, "\n  {}: {fault}", fault.name())?;
            if self.max_bound().is_infinite() {
                f.write_str("\n  max bound    infinite, which any image would meet")?;
            }
            return Ok(());
        }
        self.write_figures(f)?;
        if self.passed() && !f.alternate() {
            return Ok(());
        }
        if let Some(flip) = self.flip_error() {
            write!(f, "\n  FLIP         {}", lettering::short(flip))?;
        }
        if !self.diagnosis().is_empty() {
            f.write_str("\nlikely cause")?;
        }
        self.diagnosis().iter().try_for_each(|finding| write!(f, "\n  {finding}"))
    }
}

impl fmt::Debug for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Comparison").field("passed", &self.passed()).field("rmse", &self.rmse()))
            .field("max_error", &self.max_error())
            .field("pixels_over", &self.pixels_over())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;
