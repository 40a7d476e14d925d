//! What a render is asked for, and the rules that turn it into a [`Plan`].
//!
//! A setting that was left out stays distinct from one that was given its default, because naming a method changes
//! what the others default to.

mod adaptive;
mod channels;
mod plan;
mod purpose;
mod reconstruct;
mod resolve;
#[cfg(test)]
mod tests;

pub use adaptive::Adaptive;
pub(crate) use adaptive::{Rule, Weights, Window};
pub use channels::Channels;
pub(crate) use plan::{How, Plan, Sampling, is_implied};
pub use purpose::Purpose;
pub use reconstruct::Reconstruct;
pub(crate) use reconstruct::{Basis, Cross};

use crate::error::{Error, Result};
use crate::image::check_size;
use crate::kernel::Kernel;
use crate::limits;
use crate::pattern::Pattern;
use crate::signal::{Prefilter, Tone};
use std::path::Path;

/// How to turn a signal into pixels. Every setting has a default, and all are checked when work starts.
///
/// Ask for a result with [`tolerance`](Self::tolerance), and unjag chooses the method. Or name a method with
/// [`pattern`](Self::pattern), [`spp`](Self::spp), [`adaptive`](Self::adaptive), [`prefilter`](Self::prefilter) or
/// [`reconstruct`](Self::reconstruct), and get exactly that. With neither, the [`purpose`](Self::purpose) decides.
///
/// ```
/// use unjag::{Settings, Signal};
///
/// let signal = Signal::from_fn([8, 8], |x, _| [if x < 4.5 { 1.0 } else { 0.0 }; 3]);
/// let settings = Settings::new().filter("box".parse()?).pattern("grid".parse()?).spp(16);
/// assert_eq!(unjag::render(&signal, &settings)?.image().pixel(4, 0)[0], 0.5);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    pub(crate) size: Option<[u32; 2]>,
    pub(crate) filter: Option<Kernel>,
    pub(crate) crop: Option<[u32; 4]>,
    pub(crate) clamp: Option<f64>,
    pub(crate) purpose: Option<Purpose>,
    pub(crate) exposure: Option<f64>,
    pub(crate) tone: Option<Toning>,
    pub(crate) channels: Option<Channels>,
    pub(crate) seed: Option<u64>,
    pub(crate) pattern: Option<Pattern>,
    pub(crate) spp: Option<u32>,
    pub(crate) adaptive: Option<Adaptive>,
    pub(crate) prefilter: Option<Prefilter>,
    pub(crate) reconstruct: Option<Reconstruct>,
    pub(crate) upscale: Option<u32>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) max_spp: Option<u32>,
    pub(crate) simd: Option<String>,
    pub(crate) spp_map: Option<bool>,
}

/// A tone, or the rule that picks one once the signal is known.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Toning {
    Named(Tone),
    OfScreen,
}

impl Settings {
    /// Every setting at its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows the same view in this width and height, instead of the signal's own. Pixels stay square: another aspect
    /// ratio keeps the centre and the vertical extent.
    pub fn size(self, size: [u32; 2]) -> Self {
        Self { size: Some(size), ..self }
    }

    /// The kernel that each pixel is the signal's integral under. The default is `mitchell`.
    pub fn filter(self, filter: Kernel) -> Self {
        Self { filter: Some(filter), ..self }
    }

    /// Renders only the window `[x, y, width, height]`, whose pixels have the bits of the whole image's.
    pub fn crop(self, crop: [u32; 4]) -> Self {
        Self { crop: Some(crop), ..self }
    }

    /// Limits each sample's colour to `most` before it is filtered.
    pub fn clamp(self, most: f64) -> Self {
        Self { clamp: Some(most), ..self }
    }

    /// What the picture is for. The default is [`Purpose::Light`].
    ///
    /// With no tolerance or method, `Light` aims at 0.004 and `Screen` at 2 codes. Where environment or indirect light is
    /// sampled, they aim at 0.02 and 6 codes.
    pub fn purpose(self, purpose: Purpose) -> Self {
        Self { purpose: Some(purpose), ..self }
    }

    /// As [`Settings::purpose`], unless one is set already.
    pub fn or_purpose(self, purpose: Purpose) -> Self {
        Self { purpose: self.purpose.or(Some(purpose)), ..self }
    }

    /// Multiplies the light by 2 to the power `stops`.
    pub fn exposure(self, stops: f64) -> Self {
        Self { exposure: Some(stops), ..self }
    }

    /// The curve that acts on the light before the filter. The default is none, but for a [`Purpose::Screen`] with no
    /// tolerance or method: there it is neutral in a scene with an environment light, and otherwise clip.
    pub fn tone(self, tone: Tone) -> Self {
        Self { tone: Some(Toning::Named(tone)), ..self }
    }

    /// Adds these to the image of a traced scene, as [extra channels](crate::Image::extra_channel).
    pub fn channels(self, channels: Channels) -> Self {
        Self { channels: Some(channels), ..self }
    }

    /// Chooses the random numbers. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Where the samples of a pixel lie. The default is `jitter`, or `grid` for a reconstruction.
    pub fn pattern(self, pattern: Pattern) -> Self {
        Self { pattern: Some(pattern), ..self }
    }

    /// The number of samples in a pixel, or of first samples for an adaptive scheme. The default is 16, but 1 for a
    /// reconstruction or an adaptive scheme, and 9 for `variance`.
    pub fn spp(self, spp: u32) -> Self {
        Self { spp: Some(spp), ..self }
    }

    /// The scheme that adds samples where the first ones disagree.
    pub fn adaptive(self, adaptive: Adaptive) -> Self {
        Self { adaptive: Some(adaptive), ..self }
    }

    /// How textures are averaged over each sample's footprint.
    pub fn prefilter(self, prefilter: Prefilter) -> Self {
        Self { prefilter: Some(prefilter), ..self }
    }

    /// Turns the samples into a continuous picture, which then goes under the filter.
    pub fn reconstruct(self, reconstruct: Reconstruct) -> Self {
        Self { reconstruct: Some(reconstruct), ..self }
    }

    /// Makes the output `factor` times as wide and as high from the same samples. The default filter becomes `point`
    /// and the default reconstruction `mitchell`. The filter and the crop are in output pixels.
    pub fn upscale(self, factor: u32) -> Self {
        Self { upscale: Some(factor), ..self }
    }

    /// The error to allow in a channel of a pixel, relative to the value where that is above 1.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The most samples that a tolerance or an adaptive scheme may give a pixel.
    pub fn max_spp(self, max_spp: u32) -> Self {
        Self { max_spp: Some(max_spp), ..self }
    }

    /// Uses no instruction set wider than the named one: `portable`, `neon`, `avx2` or `avx512`. The bits stay the same.
    pub fn simd(self, name: &str) -> Self {
        Self { simd: Some(name.to_owned()), ..self }
    }

    /// Whether to also record the number of samples in each pixel.
    pub fn spp_map(self, wanted: bool) -> Self {
        Self { spp_map: Some(wanted), ..self }
    }

    /// These settings, as from a scene file, with `flags` laid over them key by key.
    ///
    /// A tolerance in `flags` discards a method here, and a method in `flags` discards a tolerance here. It is an
    /// error for either side to have both.
    pub(crate) fn overridden_by(&self, flags: &Self) -> Result<Self> {
        self.check()?;
        flags.check()?;
        let (mut file, flags) = (self.clone(), flags.clone());
        if flags.method_setting().is_some() {
            file.tolerance = None;
        }
        if flags.tolerance.is_some() {
            (file.pattern, file.spp, file.adaptive) = (None, None, None);
            (file.prefilter, file.reconstruct, file.upscale) = (None, None, None);
        }
        Ok(Self {
            size: flags.size.or(file.size),
            filter: flags.filter.or(file.filter),
            crop: flags.crop.or(file.crop),
            clamp: flags.clamp.or(file.clamp),
            purpose: flags.purpose.or(file.purpose),
            exposure: flags.exposure.or(file.exposure),
            tone: flags.tone.or(file.tone),
            channels: flags.channels.or(file.channels),
            seed: flags.seed.or(file.seed),
            pattern: flags.pattern.or(file.pattern),
            spp: flags.spp.or(file.spp),
            adaptive: flags.adaptive.or(file.adaptive),
            prefilter: flags.prefilter.or(file.prefilter),
            reconstruct: flags.reconstruct.or(file.reconstruct),
            upscale: flags.upscale.or(file.upscale),
            tolerance: flags.tolerance.or(file.tolerance),
            max_spp: flags.max_spp.or(file.max_spp),
            simd: flags.simd.or(file.simd),
            spp_map: flags.spp_map.or(file.spp_map),
        })
    }

    /// The size of the image that these settings make of a signal whose own is `size`.
    pub fn output_size(&self, size: [u32; 2]) -> [u32; 2] {
        let whole = self.size.unwrap_or(size).map(|side| side.saturating_mul(self.upscale.unwrap_or(1)));
        self.crop.map_or(whole, |[_, _, width, height]| [width, height])
    }

    /// The [exposure](Settings::exposure).
    pub fn stops(&self) -> f64 {
        self.exposure.unwrap_or(0.0)
    }

    /// Whether the [purpose](Settings::purpose) is a screen.
    pub fn is_for_screen(&self) -> bool {
        self.purpose == Some(Purpose::Screen)
    }

    /// The files that tables of kernels and patterns were read from.
    pub fn files(&self) -> Vec<&Path> {
        let kernels = [self.filter.as_ref(), self.reconstruct.as_ref().and_then(Reconstruct::kernel)];
        kernels
            .into_iter()
            .flatten()
            .filter_map(Kernel::file)
            .chain(self.pattern.iter().filter_map(Pattern::file))
            .collect()
    }

    /// Refuses what no later override can mend: a value out of range, or a tolerance beside a method.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some([width, height]) = self.size {
            check_size(width, height)?;
        }
        if let Some([_, _, width, height]) = self.crop {
            check_size(width, height).map_err(|error| error.context("crop"))?;
        }
        for (name, value) in [("clamp", self.clamp), ("tolerance", self.tolerance)] {
            if let Some(value) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                return Err(Error::invalid(format!("{name} is {value}")).help("make it a finite number above 0"));
            }
        }
        if let Some(stops) = self.exposure.filter(|stops| !(-40.0..=40.0).contains(stops)) {
            return Err(Error::invalid(format!("exposure is {stops}")).help("make it from -40 to 40 stops"));
        }
        let counts = [
            ("spp", self.spp, limits::SAMPLES),
            ("max-spp", self.max_spp, limits::SAMPLES),
            ("upscale", self.upscale, limits::UPSCALE),
        ];
        for (name, count, limit) in counts {
            if count == Some(0) {
                return Err(Error::invalid(format!("{name} is 0")).help("make it at least 1"));
            }
            limit.check(count.unwrap_or(1).into()).map_err(|error| error.context(name))?;
        }
        match self.method_setting().filter(|_| self.tolerance.is_some()) {
            Some(name) => Err(Error::invalid(format!("tolerance asks for a result, but {name} names a method"))
                .help(format!("remove {name} to let unjag choose the method, or remove tolerance"))),
            None => Ok(()),
        }
    }

    /// Whether the error is measured in codes.
    pub(crate) fn aims_at_codes(&self) -> bool {
        self.is_for_screen() && self.tolerance.is_none() && self.method_setting().is_none()
    }

    /// The named tone, or else a screen's if these settings aim at codes.
    pub(crate) fn toning(&self) -> Option<Toning> {
        self.tone.or(self.aims_at_codes().then_some(Toning::OfScreen))
    }

    /// The first setting that names a method. `upscale` does, because it implies a reconstruction.
    fn method_setting(&self) -> Option<&'static str> {
        let named = [
            ("pattern", self.pattern.is_some()),
            ("spp", self.spp.is_some()),
            ("adaptive", self.adaptive.is_some()),
            ("prefilter", self.prefilter.is_some()),
            ("reconstruct", self.reconstruct.is_some()),
            ("upscale", self.upscale.is_some()),
        ];
        named.into_iter().find_map(|(name, given)| given.then_some(name))
    }
}
