//! The exact image of a signal under a filter, with a bound on the error of every pixel.
//!
//! Integrals are taken here in `f64` and by this module's own means. It shares signals and kernels with the
//! renderer that it checks, but no pattern and no film. A pixel's bits do not depend on the window that it is in.

mod profile;
mod proved;
mod resize;
mod statistical;
mod taps;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::image::{Image, Rect};
use crate::kernel::{Kernel, Shape};
use crate::limits;
use crate::settings::{Plan, Settings, is_implied};
use crate::signal::{Blend, Drawing, Signal};
use glam::DVec4;
use profile::Profile;
use proved::Integrand;
use sha2::{Digest, Sha256};
use statistical::Sampler;
use std::fmt;

const PROVED_TOLERANCE: f64 = 1e-4;
const STATISTICAL_TOLERANCE: f64 = 0.002;

/// What stands behind the bounds of a [`Reference`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundKind {
    /// Closed forms, or quadrature with a rigorous remainder. Every bound holds.
    Proved,
    /// The spread of independent random runs. A bound may fail, at the [`Reference::miss_rate`].
    Statistical,
}

impl BoundKind {
    /// The fraction of the bounds of this kind that may fail.
    pub fn miss_rate(self) -> f64 {
        match self {
            Self::Proved => 0.0,
            Self::Statistical => statistical::MISS_RATE,
        }
    }
}

impl fmt::Display for BoundKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Proved => "proved",
            Self::Statistical => "statistical",
        })
    }
}

/// An exact image, and for each of its pixels the most that any channel can be wrong by.
#[derive(Clone)]
pub struct Reference {
    pub(crate) image: Image,
    pub(crate) bound: Vec<f32>,
    pub(crate) header: Header,
}

/// What a reference records of how it was made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Header {
    pub kind: BoundKind,
    pub miss_rate: f64,
    pub tolerance: f64,
    pub settings: Vec<(String, String)>,
    /// `signal` or `resize`. It is text, so that a later release's kind survives reading and saving.
    pub source_kind: Option<String>,
    pub source_hash: Option<String>,
    /// For a filter that is a table, whose setting gives only the name of its file.
    pub table_hash: Option<String>,
    /// The release of unjag that made it.
    pub version: String,
}

impl Header {
    fn new(
        source: &str,
        filter: &Kernel,
        kind: BoundKind,
        tolerance: Option<f64>,
        settings: &[(&str, String)],
    ) -> Self {
        let default = if kind == BoundKind::Proved { PROVED_TOLERANCE } else { STATISTICAL_TOLERANCE };
        let tolerance = tolerance.unwrap_or(default);
        let mut header = Self {
            kind,
            miss_rate: kind.miss_rate(),
            tolerance,
            settings: Vec::new(),
            source_kind: Some(source.to_owned()),
            source_hash: None,
            table_hash: table_hash(filter),
            version: env!("CARGO_PKG_VERSION").to_owned(),
        };
        settings.iter().for_each(|(name, value)| header.record(name, value));
        header.record("tolerance", tolerance);
        header
    }

    pub fn set_source(&mut self, hash: &str, frame: u32) {
        self.source_hash = Some(hash.to_owned());
        self.record("frame", frame);
    }

    /// Settings are kept in the order of their names, since a file keeps no other.
    fn record(&mut self, name: &str, value: impl fmt::Display) {
        self.settings.retain(|(other, _)| other != name);
        self.settings.push((name.to_owned(), value.to_string()));
        self.settings.sort();
    }
}

/// The SHA-256 of a table's points, each as two little-endian `f64`, however its file spells them.
fn table_hash(filter: &Kernel) -> Option<String> {
    let Shape::Table(table) = filter.shape() else { return None };
    let bytes: Vec<u8> = table.points.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
    Some(crate::text::hex(&Sha256::digest(bytes)))
}

impl Settings {
    /// A render's settings as those of its reference: the same view, without the method, and with this `tolerance` or
    /// the default one. A tolerance that suits a render is too loose for what the render is held against.
    pub fn for_reference(&self, tolerance: Option<f64>) -> Self {
        let Self { size, filter, crop, clamp, exposure, channels, seed, simd, .. } = self.clone();
        Self {
            size,
            filter,
            crop,
            clamp,
            exposure,
            tone: self.toning(),
            channels,
            seed,
            simd,
            tolerance,
            ..Self::new()
        }
    }
}

/// The exact image of `signal`, with every pixel's bound at most the tolerance.
///
/// Of the settings it reads the size, filter, crop, clamp, exposure, tone, channels, seed and tolerance. The default
/// tolerance is 0.0001 where the bounds can be proved, and otherwise 0.002. Where a stated limit stops the work short of
/// it, the bounds still hold, and [`Reference::pixels_over`] counts those that are too wide.
///
/// ```
/// use unjag::{Settings, Signal};
///
/// let edge = Signal::from_fn([4, 1], |x, _| [if x < 1.3 { 1.0 } else { 0.0 }; 3]);
/// let exact = unjag::reference(&edge, &Settings::new().filter("box".parse()?))?;
/// assert!((exact.image().pixel(1, 0)[0] - 0.3).abs() <= exact.bound()[1]);
/// assert!(exact.max_bound() <= 0.002);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn reference(signal: &Signal, settings: &Settings) -> Result<Reference> {
    reference_with(signal, settings, &Control::new())
}

/// As [`reference()`], reporting to `control` and stopping when it says so.
pub fn reference_with(signal: &Signal, settings: &Settings, control: &Control) -> Result<Reference> {
    let integration = Integration::new(signal, settings)?;
    let (Plan { channels, view, crop, .. }, made) =
        (&integration.plan, integration.window(integration.plan.crop, control)?);
    Ok(Reference { image: channels.add_to(made.image, view, *crop)?, ..made })
}

impl Reference {
    /// The pixels, rounded to `f32`.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// The bound of each pixel, row by row from the top. It covers every channel, and the rounding to `f32`.
    pub fn bound(&self) -> &[f32] {
        &self.bound
    }

    /// The largest of the bounds.
    pub fn max_bound(&self) -> f64 {
        self.bound.iter().copied().fold(0.0, f32::max).into()
    }

    /// Whether the bounds are proved or statistical.
    pub fn bound_kind(&self) -> BoundKind {
        self.header.kind
    }

    /// The fraction of the bounds that may fail: 0 if they are proved.
    pub fn miss_rate(&self) -> f64 {
        self.header.miss_rate
    }

    /// The bound that was aimed for. Where a pixel's brightest channel is above 1, it is relative to that.
    pub fn tolerance(&self) -> f64 {
        self.header.tolerance
    }

    /// The number of pixels whose bound is above the tolerance.
    pub fn pixels_over(&self) -> u64 {
        let over = |(pixel, &bound): (&[f32], &f32)| {
            let brightest = pixel.iter().fold(0.0, |most, value| value.abs().max(most));
            u64::from(!within(bound.into(), self.header.tolerance, brightest.into()))
        };
        self.image.values().chunks_exact(self.image.channels()).zip(&self.bound).map(over).sum()
    }

    /// The settings that made it, each spelled as its flag is, in the order of their names.
    pub fn settings(&self) -> &[(String, String)] {
        &self.header.settings
    }

    /// Records the hash and the frame of the scene that it shows, so that a saved one can be told from a stale one.
    #[must_use]
    pub fn with_source(mut self, hash: &str, frame: u32) -> Self {
        self.header.set_source(hash, frame);
        self
    }

    /// The hash that [`Reference::with_source`] recorded, or for a resize that of the original pixels.
    pub fn source_hash(&self) -> Option<&str> {
        self.header.source_hash.as_deref()
    }

    fn blank(width: u32, height: u32, channels: usize, header: Header) -> Result<Self> {
        let image = Image::black(width, height, channels)?;
        Ok(Self { bound: limits::filled(width as usize * height as usize, 0.0)?, image, header })
    }

    /// One row, as a reference of its own.
    fn row(&self, y: u32) -> Result<Self> {
        let (y, width, channels) = (y as usize, self.image.width() as usize, self.image.channels());
        let values = self.image.values()[y * width * channels..][..width * channels].to_vec();
        let image = Image::from_values(width as u32, 1, channels, values)?;
        Ok(Self { image, bound: self.bound[y * width..][..width].to_vec(), header: self.header.clone() })
    }

    /// Rounds a pixel to `f32`, and widens its bound by what that loses.
    fn set(&mut self, x: u32, y: u32, Pixel { value, bound }: Pixel) {
        let (index, channels) = (y as usize * self.image.width() as usize + x as usize, self.image.channels());
        let mut lost = 0.0_f64;
        for (slot, exact) in self.image.values_mut()[index * channels..][..channels].iter_mut().zip(value.to_array()) {
            *slot = exact as f32;
            lost = lost.max((f64::from(*slot) - exact).abs());
        }
        let known = value.is_finite() && (bound + lost) < f32::MAX.into();
        self.bound[index] = if known { ((bound + lost) as f32).next_up() } else { f32::INFINITY };
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reference({:?}, {} within {:e})", self.image, self.header.kind, self.max_bound() as f32)
    }
}

/// A pixel before it is rounded.
#[derive(Clone, Copy, Debug, Default)]
struct Pixel {
    value: DVec4,
    bound: f64,
}

impl Pixel {
    /// From the values that were filtered.
    fn in_light(self, blend: Blend, has_alpha: bool) -> Self {
        let filtered = if has_alpha { self.value } else { self.value.with_w(1.0) };
        Self { value: blend.light(filtered), bound: self.bound * blend.gain() }
    }
}

/// Takes each pixel of a window once, when it is final.
type Keep<'a> = dyn FnMut(u32, u32, Pixel) -> Result<()> + 'a;

fn within(bound: f64, tolerance: f64, brightest: f64) -> bool {
    bound.is_finite() && bound <= tolerance * brightest.max(1.0)
}

fn check_separable(filter: &Kernel) -> Result<()> {
    if !filter.is_radial() {
        return Ok(());
    }
    Err(Error::unsupported(format!("a reference needs a separable filter, and {filter} is radial"))
        .help("remove radial=true"))
}

/// One reference, decided and ready to give any window of itself.
pub(crate) struct Integration {
    pub plan: Plan,
    pub header: Header,
    profile: Profile,
    /// Without one, the signal is sampled.
    integrand: Option<Box<dyn Integrand>>,
}

impl Integration {
    pub fn new(signal: &Signal, settings: &Settings) -> Result<Self> {
        let mut plan = settings.for_reference(settings.tolerance).resolve(signal)?;
        let tolerance = settings.tolerance.unwrap_or(STATISTICAL_TOLERANCE);
        plan.view.negligible = tolerance * statistical::NEGLIGIBLE_SHARE / plan.view.grade.gain;
        check_separable(&plan.filter)?;
        if let Some(omission) = signal.source::<Drawing>().and_then(|drawing| drawing.omissions.first()) {
            return Err(omission.clone().followed_by(", so there is no exact image"));
        }
        let tolerance = settings.tolerance.unwrap_or(PROVED_TOLERANCE) / signal.blend().gain();
        let profile = Profile::new(&plan.filter, tolerance);
        let integrand = proved::recognise(&plan, &profile, tolerance);
        let kind = match integrand {
            Some(_) => BoundKind::Proved,
            None => BoundKind::Statistical,
        };
        let read = |name: &str| {
            ["size", "filter", "crop", "clamp", "exposure", "tone", "channels"].contains(&name)
                || (name == "seed" && kind == BoundKind::Statistical)
        };
        let described: Vec<_> =
            plan.describe().into_iter().filter(|(name, value)| read(name) && !is_implied(name, value)).collect();
        let header = Header::new("signal", &plan.filter, kind, settings.tolerance, &described);
        Ok(Self { header, plan, profile, integrand })
    }

    /// The pixels of `window`, which is measured in the whole image.
    pub fn window(&self, window: Rect, control: &Control) -> Result<Reference> {
        self.window_by_rows(window, control, &mut |_, _| Ok(()))
    }

    /// Whether [`Integration::window_by_rows`] finishes rows steadily, and not all at the end.
    pub fn is_steady(&self) -> bool {
        self.integrand.is_none()
    }

    /// As [`Integration::window`], and shows `finished` each row once it is final, with its number in the whole image.
    pub fn window_by_rows(
        &self,
        window: Rect,
        control: &Control,
        finished: &mut dyn FnMut(u32, &Reference) -> Result<()>,
    ) -> Result<Reference> {
        let mut out = Reference::blank(window.width, window.height, self.plan.view.channels(), self.header.clone())?;
        let mut missing = vec![window.width; window.height as usize];
        let (blend, has_alpha) = (self.plan.view.signal.blend(), out.image.has_alpha());
        let mut keep = |x: u32, y: u32, pixel: Pixel| {
            let row = y - window.y;
            out.set(x - window.x, row, pixel.in_light(blend, has_alpha));
            missing[row as usize] -= 1;
            if missing[row as usize] == 0 { finished(y, &out.row(row)?) } else { Ok(()) }
        };
        let (Self { plan, profile, .. }, whole) = (self, Rect::whole(self.plan.size));
        match &self.integrand {
            Some(integrand) => proved::integrate(&**integrand, profile, [whole, window], control, &mut keep)?,
            None => Sampler::new(plan, profile, self.header.tolerance / blend.gain())
                .integrate(window, control, &mut keep)?,
        }
        Ok(out)
    }
}
