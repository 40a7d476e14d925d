//! The outcome of a comparison, and the questions that it answers.

use super::bounds::Bounds;
use super::cause::{Cause, Finding};
use super::channels::{self, ChannelErrors};
use super::criteria::Criteria;
use super::pair::{self, Pair};
use super::region::Region;
use super::tally::Tally;
use super::threshold::Threshold;
use super::verdict::Verdict;
use super::{diagnosis, diff, lettering, local, perceptual};
use crate::error::Error;
use crate::image::{Image, Rect};
use crate::parallel;
use std::sync::OnceLock;

/// Compares `image` with `reference`. A value that is not finite, or another size, always fails.
///
/// If either was read from integer codes, both are clamped as such a file would clamp them, and half a code more is
/// allowed. An image without alpha is opaque. Every other channel that both have is compared too.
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
    bound: Option<&'a [f32]>,
    miss_rate: f64,
    criteria: &Criteria,
) -> Comparison<'a> {
    let refusal = criteria.check(reference.size()).err();
    let region = if refusal.is_none() { criteria.region.clone() } else { Region::default() };
    let threshold = Threshold::new(Pair::new(image, reference, region), bound, criteria);
    let tally = Tally::of(&threshold);
    let mut comparison = Comparison {
        channels: tally.channel_errors(&threshold),
        bounds: bound.map(|bound| Bounds::of(&threshold.pair, bound, criteria.widest_bound())),
        threshold,
        tally,
        criteria: criteria.clone(),
        refusal,
        verdict: Verdict::FAILED,
        local: OnceLock::new(),
        diagnosis: OnceLock::new(),
        flip: OnceLock::new(),
    };
    if comparison.is_comparable() {
        let Comparison { threshold, tally, channels, .. } = &comparison;
        comparison.verdict = Verdict::of(threshold, tally, channels, miss_rate, criteria);
    }
    comparison
}

/// The outcome of [`compare`]. It prints as a report, with the diagnosis if it failed; `{:#}` always adds that.
///
/// Errors are differences in linear light, over the pixels that the criteria leave in. When the sizes differ, or a
/// value or a bound is not finite, they are infinite, so that no test of them can pass by accident.
pub struct Comparison<'a> {
    pub(super) threshold: Threshold<'a>,
    pub(super) tally: Tally,
    pub(super) criteria: Criteria,
    /// Why the margin or the mask cannot be used.
    pub(super) refusal: Option<Error>,
    pub(super) verdict: Verdict,
    channels: Vec<ChannelErrors>,
    bounds: Option<Bounds>,
    local: OnceLock<Option<Rect>>,
    diagnosis: OnceLock<Vec<Finding>>,
    flip: OnceLock<Option<f64>>,
}

impl<'a> Comparison<'a> {
    /// Whether the image meets the criteria.
    pub fn passed(&self) -> bool {
        self.verdict.passed
    }

    /// The root of the mean squared error over R, G, B and A of every pixel.
    pub fn rmse(&self) -> f64 {
        self.unless_faulty(self.tally.rmse(self.pair()))
    }

    /// The largest error in R, G, B or A of any pixel.
    pub fn max_error(&self) -> f64 {
        self.unless_faulty(self.tally.colour.largest.value)
    }

    /// The first pixel with the largest error, or with a value or bound that is not finite. None if the sizes differ.
    pub fn max_error_at(&self) -> Option<[u32; 2]> {
        let not_finite = self.tally.first_not_finite.or_else(|| self.bounds.as_ref()?.first_infinite);
        not_finite.or(self.tally.colour.largest.at).filter(|_| self.pair().same_size())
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
            self.tally.pixels,
            lettering::short(bounds.largest)
        ))
    }

    /// All that the verdict leaves unsaid: the [`Comparison::warning`], the channels that only one image has, and
    /// whether a failure may come from lossy compression.
    pub fn warnings(&self) -> Vec<String> {
        let Pair { image, reference, .. } = *self.pair();
        let sides =
            [("image", channels::only_in(image, reference)), ("reference", channels::only_in(reference, image))];
        let unshared = sides.into_iter().filter(|(_, names)| !names.is_empty()).map(|(whose, names)| {
            let (channels, are) = if names.len() == 1 { ("channel", "is") } else { ("channels", "are") };
            format!("only the {whose} has the {channels} {}, which {are} not compared", names.join(", ").escape_debug())
        });
        let lossy = (self.pair().is_lossy() && self.is_comparable() && !self.passed())
            .then(|| "lossy compression, as in a JPEG, is enough to fail; use PNG or EXR files, or an RMSE".to_owned());
        self.warning().into_iter().chain(unshared).chain(lossy).collect()
    }

    /// The figures of each channel besides R, G, B and A that both images have. `bound` is never among them.
    pub fn channels(&self) -> &[ChannelErrors] {
        if self.is_comparable() { &self.channels } else { &[] }
    }

    /// The [allowance](Criteria::allow) with which the image would pass, if it fails only because a few pixels are
    /// slightly over: at most 3% of them, by at most 5 times what is allowed.
    pub fn passing_allowance(&self) -> Option<f64> {
        self.verdict.passing_allowance
    }

    /// The ratio of a peak of 1 to the RMSE, in decibels.
    pub fn psnr(&self) -> f64 {
        -20.0 * libm::log10(self.rmse())
    }

    /// The number of pixels with a channel beyond the tolerance. If the sizes differ, all of the image's are.
    pub fn pixels_over(&self) -> u64 {
        if self.pair().same_size() { self.tally.over } else { pair::pixels(self.pair().image) }
    }

    /// The mean FLIP error, from 0 for no visible difference to 1: LDR-FLIP (Andersson and others 2020), or HDR-FLIP
    /// (2021) if the pair [is HDR](Comparison::is_hdr).
    ///
    /// It is worked out on the first call. None if the sizes differ, a value is not finite, or memory runs out.
    pub fn flip_error(&self) -> Option<f64> {
        *parallel::once(&self.flip, || self.is_comparable().then(|| perceptual::mean_flip(self.pair())).flatten())
    }

    /// Whether either image goes above 1, as it is compared.
    pub fn is_hdr(&self) -> bool {
        perceptual::is_hdr(self.pair())
    }

    /// What seems to have gone wrong, the likeliest cause first. It is empty unless known causes explain the error of
    /// the whole image.
    ///
    /// It is worked out on the first call.
    pub fn diagnosis(&self) -> &[Finding] {
        parallel::once::<Vec<_>>(&self.diagnosis, || match self.fault() {
            Some(cause) => vec![Finding::new(cause, 1.0)],
            None if self.refusal.is_some() => Vec::new(),
            None => diagnosis::diagnose(&self.threshold, self.local()),
        })
    }

    /// The left column, top row, width and height of a small box that holds nearly all of an error with no known
    /// cause, such as a missing object.
    pub fn local_fault(&self) -> Option<[u32; 4]> {
        let Rect { x, y, width, height } = self.local().filter(|_| self.diagnosis().is_empty())?;
        Some([x, y, width, height])
    }

    /// A picture of the difference, with a colour scale added below it.
    ///
    /// Orange is where the image is above the reference, blue where it is below, and green where a value is not
    /// finite. What a margin or a mask leaves out is grey. Images of different sizes are shown where they overlap.
    pub fn diff(&self) -> Image {
        diff::draw(self.pair(), Rect::whole(self.pair().size()), self.tally.colour.largest.value)
    }

    pub(super) fn pair(&self) -> &Pair<'a> {
        &self.threshold.pair
    }

    /// The box that holds nearly all of the error, if that is small.
    pub(super) fn local(&self) -> Option<Rect> {
        let find = || local::find(&self.threshold, self.tally.colour.largest.value);
        *parallel::once(&self.local, || {
            (self.is_comparable() && self.tally.over > 0).then(find).flatten().or(self.verdict.block)
        })
    }

    pub(super) fn is_comparable(&self) -> bool {
        self.fault().is_none() && self.refusal.is_none()
    }

    /// What makes the images impossible to compare.
    pub(super) fn fault(&self) -> Option<Cause> {
        let Pair { image, reference, .. } = *self.pair();
        if !self.pair().same_size() {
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
        if self.is_comparable() { error } else { f64::INFINITY }
    }
}
