//! The rules that turn [`Settings`] into a [`Plan`]: the defaults, and the combinations that are refused.

use super::{Adaptive, Basis, Cross, How, Plan, Rule, Sampling, Settings, Toning};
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
/// The most samples that a tolerance gives a pixel, unless `max_spp` says otherwise.
const DEFAULT_MAX_SPP: u32 = 262_144;
/// Light may be left out that is fainter than this share of the least error that is allowed anywhere.
const NEGLIGIBLE_SHARE: f64 = 1.0 / 64.0;

impl Settings {
    pub(crate) fn resolve(&self, signal: &Signal) -> Result<Plan> {
        self.check()?;
        let [width, height] = self.size.unwrap_or(signal.size());
        check_size(width, height)?;
        check_size(signal.size()[0], signal.size()[1]).map_err(|error| error.context("the signal"))?;
        let upscale = self.upscale.unwrap_or(1);
        let size = [width * upscale, height * upscale];
        check_size(size[0], size[1]).map_err(|error| error.context("upscale"))?;

        let mut view = self.view(signal, size)?;
        let (exposure, channels) = (self.stops(), self.channels.unwrap_or_default());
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

    /// The signal in `size` pixels, prefiltered and graded.
    fn view(&self, signal: &Signal, size: [u32; 2]) -> Result<View> {
        let cpu = self.simd.as_deref().map_or_else(|| Ok(Cpu::best()), Cpu::at_most)?;
        let view = View::new(signal, size, cpu);
        let tone = match self.toning() {
            Some(Toning::Named(tone)) => tone,
            Some(Toning::OfScreen) if view.info.environment => Tone::Neutral,
            Some(Toning::OfScreen) => Tone::Clip,
            None => Tone::None,
        };
        let grade = Grade { clamp: self.clamp, gain: libm::exp2(self.stops()), tone };
        Ok(View { prefilter: self.prefilter.unwrap_or(Prefilter::NONE), grade, ..view })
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

    /// The tolerance that is named, or else the default aim.
    fn aim(&self, view: &View) -> How {
        let (in_codes, noisy) = (self.aims_at_codes(), usize::from(view.info.sampled_light));
        let default = if in_codes { DEFAULT_CODES[noisy] / 255.0 } else { DEFAULT_TOLERANCES[noisy] };
        How::Tolerance {
            tolerance: self.tolerance.unwrap_or(default),
            in_codes,
            named: self.tolerance.is_some(),
            max_spp: self.max_spp.unwrap_or(DEFAULT_MAX_SPP),
        }
    }

    fn how(&self, view: &View, filter: &Kernel) -> Result<How> {
        if self.method_setting().is_none() {
            return Ok(self.aim(view));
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
        if basis.kernel().is_none() && !view.info.sloped {
            return Err(lacks_derivatives(&basis, view));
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
        let pattern = self.pattern.clone().unwrap_or(if reconstructs { Pattern::GRID } else { Pattern::JITTER });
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

fn lacks_derivatives(basis: &Basis, view: &View) -> Error {
    if view.info.has_surfaces {
        return Error::invalid(format!("{basis} needs derivatives, and random rays have none"))
            .help("reconstruct with a filter, or use no pbr, environment, indirect light or shadow catcher");
    }
    Error::invalid(format!("{basis} needs derivatives, and this signal gives none"))
        .help("make the signal from a closure that returns its derivatives, or reconstruct with a filter")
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
