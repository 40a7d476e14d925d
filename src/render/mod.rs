//! Drives a signal into a film: chooses the scheme, and runs it tile by tile on the current rayon pool.

mod adaptive;
mod batch;
mod decode;
mod fixed;
mod reconstruct;
mod rendered;
mod strips;
mod tile;
mod tolerance;

pub(crate) use rendered::Goal;
pub use rendered::{Rendered, Summary};
pub(crate) use tile::{Keep, Patch, Scheme, Tally, shared_progress};

use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::limits;
use crate::settings::{How, Plan, Settings};
use crate::signal::{Blend, Signal};
use adaptive::Refining;
use decode::Decoded;
use fixed::Fixed;
use reconstruct::Reconstruction;
use tolerance::Tolerance;

/// Renders `signal` as `settings` say, on the threads of the current rayon pool.
///
/// The same signal and settings give the same bits on any number of threads and any processor.
///
/// ```
/// use unjag::{Settings, Signal};
///
/// let edge = Signal::from_fn([4, 1], |x, _| [if x < 1.25 { 1.0 } else { 0.0 }; 3]);
/// let settings = Settings::new().filter("box".parse()?).pattern("grid".parse()?).spp(16);
/// let rendered = unjag::render(&edge, &settings)?;
/// assert_eq!(rendered.image().pixel(1, 0), [0.25, 0.25, 0.25, 1.0]);
/// assert_eq!(rendered.summary().samples(), 64);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn render(signal: &Signal, settings: &Settings) -> Result<Rendered> {
    render_with(signal, settings, &Control::new())
}

/// As [`render`], reporting its progress to `control`, which can also stop it.
pub fn render_with(signal: &Signal, settings: &Settings, control: &Control) -> Result<Rendered> {
    let plan = settings.resolve(signal)?;
    let crop = plan.crop;
    let mut image = Image::black(crop.width, crop.height, plan.view.channels())?;
    let mut counts = plan.spp_map.then(|| limits::filled(crop.pixels(), 0.0)).transpose()?;
    let tally = tile::fill(&*scheme(&plan)?, crop, image.values_mut(), counts.as_deref_mut(), control)?;
    let grey =
        |counts: Vec<f32>| Image::from_fn(crop.width, crop.height, |x, y| [counts[(y * crop.width + x) as usize]; 3]);
    let spp_map = counts.map(grey).transpose()?;
    let image = plan.channels.add_to(image, &plan.view, crop)?;
    Ok(Rendered { image, spp_map, summary: Summary::of(&plan).with_tally(tally) })
}

/// Checks `settings` and builds the tables that `signal` needs for them, such as the pyramids of its textures.
///
/// A render does both by itself. Call this first to time the two apart.
pub fn prepare(signal: &Signal, settings: &Settings) -> Result<()> {
    settings.resolve(signal)?.view.prepare()
}

/// The `settings` with the tolerance at which a render on the current pool would end about `seconds` from now.
///
/// The choice takes a tenth of that time, and depends on the machine. The tone stays what it would have been, so the
/// result repeats its picture anywhere.
///
/// ```
/// use unjag::{Control, Scene, Settings};
///
/// let signal = Scene::open("lens")?.signal()?;
/// let settings = unjag::settings_for_time(&signal, &Settings::new().size([32, 18]), 0.05, &Control::new())?;
/// assert!(unjag::render(&signal, &settings)?.summary().settings().iter().any(|(name, _)| name == "tolerance"));
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn settings_for_time(signal: &Signal, settings: &Settings, seconds: f64, control: &Control) -> Result<Settings> {
    let (started, tone) = (std::time::Instant::now(), settings.resolve(signal)?.view.grade.tone);
    let with = |tolerance: f64| settings.overridden_by(&Settings::new().tolerance(tolerance).tone(tone));
    let plan = with(0.01)?.resolve(signal)?;
    let How::Tolerance { max_spp, .. } = plan.how else { unreachable!("a tolerance discards any method") };
    plan.view.prepare()?;
    with(tolerance::tolerance_for(&plan, max_spp, seconds - started.elapsed().as_secs_f64(), control)?)
}

/// The scheme that carries out `plan`.
pub(crate) fn scheme(plan: &Plan) -> Result<Box<dyn Scheme + '_>> {
    plan.view.prepare()?;
    let blend = plan.view.signal.blend();
    // sRGB values are already in the units of codes.
    let gain = if matches!(plan.how, How::Tolerance { in_codes: true, .. }) { 1.0 } else { blend.gain() };
    let scheme: Box<dyn Scheme> = match &plan.how {
        How::Fixed { pattern, spp } => Box::new(Fixed::new(plan, pattern, *spp)?),
        How::Tolerance { tolerance, in_codes, max_spp, .. } => {
            Box::new(Tolerance::new(plan, tolerance / gain, *in_codes && blend != Blend::Srgb, *max_spp))
        }
        How::Adaptive(sampling) => Box::new(Refining::new(plan, sampling)?),
        How::Reconstruct { sampling, basis, upscale } => {
            Box::new(Reconstruction::new(plan, sampling, basis, *upscale)?)
        }
    };
    Ok(if blend == Blend::Srgb { Box::new(Decoded { scheme, channels: plan.view.channels(), gain }) } else { scheme })
}
