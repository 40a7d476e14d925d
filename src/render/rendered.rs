//! What a render hands back.

use super::Tally;
use crate::image::{Image, Rect};
use crate::settings::{How, Plan};

/// A finished render: the image, and what it took to make it.
#[derive(Clone, Debug)]
pub struct Rendered {
    pub(crate) image: Image,
    pub(crate) spp_map: Option<Image>,
    pub(crate) summary: Summary,
}

/// What it took to make an image, and how good the image is.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) tally: Tally,
    pub(crate) goal: Option<Goal>,
    pub(crate) size: [u32; 2],
    /// False for one shard of several, which cannot tell whether the goal was missed.
    pub(crate) is_whole: bool,
    pub(crate) settings: Vec<(String, String)>,
    pub(crate) simd: String,
    pub(crate) warnings: Vec<String>,
}

/// The tolerance that a render aimed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goal {
    pub tolerance: f64,
    /// Whether it is a difference of sRGB values, and not of light.
    pub in_codes: bool,
    /// Whether the user gave it, so that missing it is a failure.
    pub named: bool,
    /// Whether every pixel must meet it, as in a reference. Otherwise 99% must, and none may be beyond five times it.
    pub strict: bool,
}

impl Rendered {
    /// The pixels of the image, or of its crop.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// As [`Rendered::image`], without a copy.
    pub fn into_image(self) -> Image {
        self.image
    }

    /// The number of samples taken in each pixel, as a grey image, if the settings asked for it.
    pub fn spp_map(&self) -> Option<&Image> {
        self.spp_map.as_ref()
    }

    /// The counts, the estimated error and the warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

/// Says so if an `f32` cannot place an edge in the far corner of `crop` to within `tolerance` of a pixel.
fn rounding_warning(crop: Rect, tolerance: f64) -> Option<String> {
    let farthest = (crop.x + crop.width).max(crop.y + crop.height);
    let rounding = f64::from(farthest) * f64::from(f32::EPSILON) / 2.0;
    (rounding > tolerance).then(|| {
        format!(
            "{farthest} pixels from the top left corner, rounding moves an edge by up to {rounding:.1e} of a pixel, \
             which can miss the tolerance of {tolerance}; raise the tolerance, or make a reference"
        )
    })
}

impl Summary {
    /// What is known before any sample is taken.
    pub(crate) fn of(plan: &Plan) -> Self {
        let goal = match plan.how {
            How::Tolerance { tolerance, in_codes, named, .. } => {
                Some(Goal { tolerance, in_codes, named, strict: false })
            }
            _ => None,
        };
        let rounding = goal.and_then(|goal| rounding_warning(plan.crop, goal.tolerance));
        Self {
            tally: Tally::default(),
            goal,
            size: [plan.crop.width, plan.crop.height],
            is_whole: true,
            settings: plan.describe().into_iter().map(|(key, value)| (key.to_owned(), value)).collect(),
            simd: plan.view.cpu.name().to_owned(),
            warnings: plan.view.warnings().into_iter().chain(rounding).collect(),
        }
    }

    /// The width and height of the image, or of its crop.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Every evaluation of the signal, those beyond the border included.
    pub fn samples(&self) -> u64 {
        self.tally.samples
    }

    /// The pixels whose weights summed to too little to divide by, and which took the mean of nearby samples.
    pub fn fallback_pixels(&self) -> u64 {
        self.tally.fallback_pixels
    }

    /// The samples that were left out because they were infinite or not a number.
    pub fn dropped_samples(&self) -> u64 {
        self.tally.dropped
    }

    /// With a tolerance, the largest error that any pixel is estimated to have. Where the aim is in codes, it is
    /// a share of all 255.
    pub fn estimated_error(&self) -> Option<f64> {
        self.goal.map(|_| self.tally.estimated_error.into())
    }

    /// With a tolerance, the number of pixels that are expected to miss it, among those whose sampling was cut short.
    pub fn pixels_over(&self) -> Option<u64> {
        self.goal.map(|_| self.tally.pixels_over)
    }

    /// Whether the settings named a tolerance and the image misses it. Missing the default is only a warning.
    pub fn missed_named_tolerance(&self) -> bool {
        self.missed().is_some_and(|goal| goal.named)
    }

    /// Every setting that the pixels depend on, defaults included, with its value as a flag would spell it.
    pub fn settings(&self) -> &[(String, String)] {
        &self.settings
    }

    /// The instruction set that did the work.
    pub fn simd(&self) -> &str {
        &self.simd
    }

    /// What the user should know about the image, such as dropped samples or a missed tolerance.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn pixels(&self) -> u64 {
        u64::from(self.size[0]) * u64::from(self.size[1])
    }

    /// The goal, if it was missed.
    fn missed(&self) -> Option<Goal> {
        let Tally { pixels_over, estimated_error, .. } = self.tally;
        self.goal.filter(|_| self.is_whole).filter(|goal| match goal.strict {
            true => pixels_over > 0,
            false => pixels_over > self.pixels() / 100 || f64::from(estimated_error) > 5.0 * goal.tolerance,
        })
    }

    /// Takes in the tally of all the pixels, and warns of what it shows.
    pub(crate) fn with_tally(mut self, tally: Tally) -> Self {
        self.tally = tally;
        match tally.dropped {
            0 => {}
            1 => self.warnings.push("dropped 1 sample that was infinite or not a number".into()),
            count => self.warnings.push(format!("dropped {count} samples that were infinite or not a number")),
        }
        if let Some(Goal { tolerance, in_codes, strict, .. }) = self.missed() {
            let cure = if strict { "raise the tolerance" } else { "raise max-spp or the tolerance" };
            let (aim, worst) = match in_codes {
                true => {
                    (format!("{:.0} codes", tolerance * 255.0), format!("{:.0} codes", tally.estimated_error * 255.0))
                }
                false => (tolerance.to_string(), format!("{:.2e}", tally.estimated_error)),
            };
            self.warnings.push(format!(
                "missed the tolerance of {aim}: {} of {} pixels are over it, the worst with an estimated error of {worst}; {cure}",
                tally.pixels_over,
                self.pixels(),
            ));
        }
        self
    }
}
