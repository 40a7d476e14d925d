//! Settings with every default filled in and every conflict refused, so that the work itself cannot fail on them.

use super::{Adaptive, Basis, Channels, Cross, Purpose, Rule, Settings, Toning};
use crate::error::{Error, Result};
use crate::image::{Rect, SRGB_SLOPE, check_size};
use crate::kernel::Kernel;
use crate::limits;
use crate::math::Cpu;
use crate::pattern::Pattern;
use crate::signal::{Blend, Grade, Prefilter, Signal, Tone, View};

/// The default aims, in light and in codes: without sampled light, and with it.
const DEFAULT_TOLERANCES: [f64; 2] = [0.004, 0.02];
const DEFAULT_CODES: [f64; 2] = [2.0, 6.0];
/// Light may be left out that is fainter than this share of the least error that is allowed anywhere.
const NEGLIGIBLE_SHARE: f64 = 1.0 / 64.0;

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

impl Settings {
    pub(crate) fn resolve(&self, signal: &Signal) -> Result<Plan> {
        self.check()?;
        let [width, height] = self.size.unwrap_or(signal.size());
        check_size(width, height)?;
        check_size(signal.size()[0], signal.size()[1]).map_err(|error| error.context("the signal"))?;
        let upscale = self.upscale.unwrap_or(1);
        let size = [width * upscale, height * upscale];
        check_size(size[0], size[1]).map_err(|error| error.context("upscale"))?;

        let cpu = self.simd.as_deref().map_or_else(|| Ok(Cpu::best()), Cpu::at_most)?;
        let prefilter = self.prefilter.unwrap_or(Prefilter::NONE);
        let mut view = View { prefilter, ..View::new(signal, size, cpu) };
        let (exposure, channels) = (self.stops(), self.channels.unwrap_or_default());
        let tone = match self.toning() {
            Some(Toning::Named(tone)) => tone,
            Some(Toning::OfScreen) if view.info.environment => Tone::Neutral,
            Some(Toning::OfScreen) => Tone::Clip,
            None => Tone::None,
        };
        view.grade = Grade { clamp: self.clamp, gain: libm::exp2(exposure), tone };
        if !channels.is_empty() && !view.info.has_surfaces {
            return Err(
                Error::invalid("channels are those of surfaces, and a flat signal has none").help("remove channels")
            );
        }
        if signal.blend() == Blend::Srgb && !view.grade.leaves_alone(1.0) {
            return Err(Error::invalid(
                "clamp, exposure and tone act on light, and with blend = \"srgb\" the samples are sRGB values",
            )
            .help("remove either them or the blend"));
        }
        let filter = match (&self.filter, self.upscale) {
            (Some(filter), _) => filter.clone(),
            (None, Some(_)) => "point".parse()?,
            (None, None) => Kernel::default(),
        };
        let (crop, how) = (self.window(size)?, self.how(&view, &filter)?);
        if let How::Tolerance { tolerance, in_codes, .. } = how {
            view.negligible = tolerance * NEGLIGIBLE_SHARE * if in_codes { 1.0 / SRGB_SLOPE } else { 1.0 };
        }
        view.negligible /= view.grade.gain;
        let (seed, spp_map) = (self.seed.unwrap_or(0), self.spp_map == Some(true));
        Ok(Plan { view, size, crop, filter, seed, spp_map, exposure, channels, how })
    }

    fn window(&self, size: [u32; 2]) -> Result<Rect> {
        let Some([x, y, width, height]) = self.crop else { return Ok(Rect::whole(size)) };
        if x.saturating_add(width) > size[0] || y.saturating_add(height) > size[1] {
            let [across, down] = size;
            return Err(Error::invalid(format!("the crop {x},{y},{width},{height} leaves the {across}x{down} image"))
                .help("a crop is X,Y,WIDTH,HEIGHT, from the top left corner"));
        }
        Ok(Rect { x, y, width, height })
    }

    fn how(&self, view: &View, filter: &Kernel) -> Result<How> {
        if self.method_setting().is_none() {
            let (in_codes, noisy) = (self.aims_at_codes(), usize::from(view.info.sampled_light));
            return Ok(How::Tolerance {
                tolerance: self.tolerance.unwrap_or(if in_codes {
                    DEFAULT_CODES[noisy] / 255.0
                } else {
                    DEFAULT_TOLERANCES[noisy]
                }),
                in_codes,
                named: self.tolerance.is_some(),
                max_spp: self.max_spp.unwrap_or(65536),
            });
        }
        let sampling = self.sampling()?;
        let basis = self.basis(&sampling)?;
        if view.tones_means() && (basis.is_some() || matches!(sampling.adaptive.rule, Rule::Whitted { .. })) {
            return Err(Error::invalid(
                "a tone acts on means over the lens, the shutter and the light, and this method uses single samples",
            )
            .help("set tone to none, or name a method without a reconstruction or whitted"));
        }
        let Some(basis) = basis else {
            return Ok(match sampling.adaptive.rule {
                Rule::None if !view.tones_means() => How::Fixed { pattern: sampling.pattern, spp: sampling.spp },
                _ => How::Adaptive(sampling),
            });
        };
        let upscale = self.upscale.unwrap_or(1);
        limits::RECONSTRUCTED_SAMPLES.check(sampling.kept().into())?;
        limits::RECONSTRUCTED_REACH
            .check(sampling.reach(&basis, filter, upscale).ceil() as u64)
            .map_err(|error| error.help("take fewer samples, or narrow the filter or the reconstruction"))?;
        if basis.kernel().is_none() && !view.info.sloped && view.info.has_surfaces {
            return Err(Error::invalid(format!("{basis} needs derivatives, and random rays have none"))
                .help("reconstruct with a filter, or use no pbr, environment, indirect light or shadow catcher"));
        }
        if basis.kernel().is_none() && !view.info.sloped {
            return Err(Error::invalid(format!("{basis} needs derivatives, and this signal gives none"))
                .help("make the signal from a closure that returns its derivatives, or reconstruct with a filter"));
        }
        Ok(How::Reconstruct { sampling, basis, upscale })
    }

    fn sampling(&self) -> Result<Sampling> {
        let adaptive = self.adaptive.unwrap_or(Adaptive::NONE);
        let reconstructs = self.reconstruct.as_ref().map_or(self.upscale.is_some(), |named| named.0.is_some());
        let (spp, max_spp) = match adaptive.rule {
            Rule::None => (if reconstructs { 1 } else { 16 }, 0),
            Rule::Contrast { .. } => (1, 16),
            Rule::Variance { .. } => (9, 256),
            Rule::Whitted { .. } | Rule::Edges => (1, 256),
        };
        let (spp, max_spp) = (self.spp.unwrap_or(spp), self.max_spp.unwrap_or(max_spp));
        let pattern = match &self.pattern {
            Some(pattern) => pattern.clone(),
            None => {
                if reconstructs {
                    Pattern::GRID
                } else {
                    Pattern::JITTER
                }
            }
        };
        let basis = self.reconstruct.as_ref().and_then(|named| named.0.as_ref());
        if pattern.is_grid() && basis.is_some_and(|basis| basis.kernel().is_none()) {
            Pattern::check_grid(spp)?;
        }
        let copies = match adaptive.rule {
            Rule::None => {
                return pattern.check_count(spp).map(|()| Sampling { pattern, spp, adaptive, max_spp: spp, copies: 1 });
            }
            Rule::Whitted { .. } if self.pattern.is_some() || self.spp.is_some() => {
                return Err(Error::invalid("whitted has its own lattice, so it takes no pattern and no spp")
                    .help("remove them; max-spp sets how deep it splits"));
            }
            _ if max_spp < spp => {
                return Err(Error::invalid(format!("max-spp is {max_spp}, below the {spp} first samples of a pixel"))
                    .help("raise max-spp, or lower spp"));
            }
            Rule::Whitted { .. } => limits::WHITTED_SAMPLES.check(max_spp.into()).map(|()| 1)?,
            Rule::Variance { .. } => pattern.check_count(spp).map(|()| 1)?,
            Rule::Contrast { .. } => {
                pattern.check_count(spp)?;
                copies(&pattern, max_spp, 1)?
            }
            Rule::Edges => {
                Pattern::check_grid(spp).map_err(|error| error.context("edges starts from a grid"))?;
                copies(&pattern, max_spp, spp)?
            }
        };
        Ok(Sampling { pattern, spp, adaptive, max_spp, copies })
    }

    fn basis(&self, sampling: &Sampling) -> Result<Option<Basis>> {
        let rule = sampling.adaptive.rule;
        let basis = match &self.reconstruct {
            Some(named) => named.0.clone(),
            None if rule == Rule::Edges => Some(Basis::Hermite { cross: Cross::Exact, limit: false }),
            None => self.upscale.map(|_| Basis::Kernel(Kernel::default())),
        };
        let refuse = |message: String, help: &str| Err(Error::invalid(message).help(help));
        match (&basis, rule) {
            (Some(Basis::Hermite { .. }), Rule::Edges) => Ok(basis),
            (_, Rule::Edges) => refuse(
                "edges fills its smooth cells with hermite patches".into(),
                "remove reconstruct, or name hermite",
            ),
            (None, _) if self.upscale.is_some_and(|factor| factor > 1) => {
                refuse("upscale needs a reconstruction".into(), "remove reconstruct none, or name a filter there")
            }
            (None | Some(Basis::Kernel(_)), _) => Ok(basis),
            (Some(_), Rule::None) if sampling.pattern.is_grid() => Ok(basis),
            (Some(basis), Rule::None) => refuse(
                format!("{basis} needs its samples on a grid, not on {}", sampling.pattern),
                "remove pattern, or reconstruct with a filter",
            ),
            (Some(basis), _) => refuse(
                format!("{basis} needs its samples on a grid, which {} does not keep", sampling.adaptive),
                "use the adaptive scheme edges, or reconstruct with a filter",
            ),
        }
    }
}

/// The fewest copies on a side by which `pattern` shares `max_spp` samples equally among the `cells` of a pixel.
fn copies(pattern: &Pattern, max_spp: u32, cells: u32) -> Result<u32> {
    let fewest = |count: u32| {
        let fits = |side: &u32| count.is_multiple_of(side * side) && pattern.check_count(count / (side * side)).is_ok();
        (1..=count.isqrt()).find(fits)
    };
    let count = max_spp / cells;
    if let Some(side) = fewest(count).filter(|_| max_spp.is_multiple_of(cells)) {
        return Ok(side);
    }
    // The search for a count to offer stops well before it could be felt.
    let works = |count: &u32| fewest(*count).is_some();
    let nearest = [(1..=count).rev().take(1024).find(works), (count + 1..).take(1024).find(works)];
    let nearest: Vec<_> =
        nearest.into_iter().flatten().map(|count| (u64::from(count) * u64::from(cells)).to_string()).collect();
    let offer = if nearest.is_empty() { "spp times a square".to_owned() } else { nearest.join(" or ") };
    let shared = if cells > 1 { format!(" in {cells} equal cells") } else { String::new() };
    Err(Error::invalid(format!("the pattern {pattern} cannot refine a pixel to {max_spp} samples{shared}"))
        .help(format!("set max-spp to {offer}")))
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
    fn kept(&self) -> u32 {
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
