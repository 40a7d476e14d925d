//! Settings with every default filled in and every conflict refused, so that the work itself cannot fail on them.

use super::{Adaptive, Basis, Channels, Purpose, Rule};
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::pattern::Pattern;
use crate::signal::View;

/// One render, fully decided. All of it is in the pixels of the output, after any upscaling.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub view: View,
    pub size: [u32; 2],
    pub crop: Rect,
    pub filter: Kernel,
    pub seed: u64,
    pub spp_map: bool,
    pub exposure: f64,
    pub channels: Channels,
    pub how: How,
}

#[derive(Clone, Debug)]
pub(crate) enum How {
    /// `named` is whether the user gave the tolerance, so that missing it is a failure. If it is `in_codes`, it is a
    /// difference of sRGB values from 0 to 1.
    Tolerance {
        tolerance: f64,
        in_codes: bool,
        named: bool,
        max_spp: u32,
    },
    Fixed {
        pattern: Pattern,
        spp: u32,
    },
    /// By `contrast`, `variance` or `whitted`, or by none if the tone acts on means.
    Adaptive(Sampling),
    /// A pixel of the sampling is `upscale` pixels of the output on a side. `edges` comes here too.
    Reconstruct {
        sampling: Sampling,
        basis: Basis,
        upscale: u32,
    },
}

/// Where a named method takes its samples.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub pattern: Pattern,
    pub spp: u32,
    pub adaptive: Adaptive,
    /// Equal to `spp` without an adaptive scheme.
    pub max_spp: u32,
    /// A refinement is this many copies of the pattern on a side, which reaches counts that the pattern lacks.
    pub copies: u32,
}

/// Whether a stored file leaves this setting out. Files of format 1 without a tone have none.
pub(crate) fn is_implied(name: &str, value: &str) -> bool {
    (name, value) == ("tone", "none")
}

impl Plan {
    /// The pattern that places the samples, where the method names one.
    pub fn pattern(&self) -> Option<&Pattern> {
        match &self.how {
            How::Tolerance { .. } => None,
            How::Fixed { pattern, .. } => Some(pattern),
            How::Adaptive(sampling) | How::Reconstruct { sampling, .. } => Some(&sampling.pattern),
        }
    }

    /// Every setting that the pixels depend on, spelled as its flag is. Given as flags, they make the same plan.
    pub fn describe(&self) -> Vec<(&'static str, String)> {
        let upscale = if let How::Reconstruct { upscale, .. } = self.how { upscale } else { 1 };
        let [width, height] = self.size.map(|side| side / upscale);
        let mut settings = vec![("size", format!("{width}x{height}")), ("filter", self.filter.to_string())];
        if self.crop != Rect::whole(self.size) {
            let Rect { x, y, width, height } = self.crop;
            settings.push(("crop", format!("{x},{y},{width},{height}")));
        }
        settings.extend(self.view.grade.clamp.map(|most| ("clamp", most.to_string())));
        settings.extend((self.exposure != 0.0).then(|| ("exposure", self.exposure.to_string())));
        settings.push(("tone", self.view.grade.tone.to_string()));
        settings.extend((!self.channels.is_empty()).then(|| ("channels", self.channels.to_string())));
        settings.push(("seed", self.seed.to_string()));

        let mut reconstruct = "none".to_owned();
        match &self.how {
            How::Tolerance { tolerance, in_codes, max_spp, .. } => {
                let aim =
                    if *in_codes { ("for", Purpose::Screen.to_string()) } else { ("tolerance", tolerance.to_string()) };
                settings.extend([aim, ("max-spp", max_spp.to_string())]);
                return settings;
            }
            How::Fixed { pattern, spp } => {
                settings.extend([("pattern", pattern.to_string()), ("spp", spp.to_string())]);
                settings.push(("adaptive", Adaptive::NONE.to_string()));
            }
            How::Adaptive(sampling) => sampling.describe(&mut settings),
            How::Reconstruct { sampling, basis, .. } => {
                sampling.describe(&mut settings);
                reconstruct = basis.to_string();
            }
        }
        settings.extend([("prefilter", self.view.prefilter.to_string()), ("reconstruct", reconstruct)]);
        settings.extend((upscale > 1).then(|| ("upscale", upscale.to_string())));
        settings
    }
}

impl Sampling {
    /// The most samples of a pixel that a reconstruction holds in memory. `edges` sums its plain ones as they come.
    pub(super) fn kept(&self) -> u32 {
        if self.adaptive.rule == Rule::Edges { self.spp } else { self.max_spp }
    }

    /// The samples that a reconstruction holds along a side of a pixel, where they are densest.
    pub fn densest_side(&self) -> f64 {
        f64::from(self.kept()).sqrt()
    }

    /// How far from the centre of an output pixel samples matter to it, in the spacings of the densest.
    pub fn reach(&self, basis: &Basis, filter: &Kernel, upscale: u32) -> f64 {
        let radius = match basis {
            Basis::Kernel(kernel) => kernel.radius(),
            Basis::Hermite { .. } => 1.0,
            Basis::SincSquared { radius, .. } => *radius,
        };
        (filter.radius() / f64::from(upscale) + radius / f64::from(self.spp).sqrt()) * self.densest_side()
    }

    fn describe(&self, settings: &mut Vec<(&'static str, String)>) {
        if !matches!(self.adaptive.rule, Rule::Whitted { .. }) {
            settings.extend([("pattern", self.pattern.to_string()), ("spp", self.spp.to_string())]);
        }
        settings.push(("adaptive", self.adaptive.to_string()));
        if self.adaptive.rule != Rule::None {
            settings.push(("max-spp", self.max_spp.to_string()));
        }
    }
}
