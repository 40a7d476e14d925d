//! Short ways to set up the papers' experiments.

use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::lab::measure::rms;
use crate::reference::reference_with;
use crate::render::render_with;
use crate::scene::Scene;
use crate::settings::Settings;
use crate::signal::Signal;
use std::ops::Range;

/// A kernel that this program names itself.
pub(super) fn kernel(spelling: &str) -> Kernel {
    spelling.parse().expect("the lab spells its kernels rightly")
}

/// Kernels with the names that a page gives them.
pub(super) fn kernels(named: &[(&'static str, &str)]) -> Vec<(&'static str, Kernel)> {
    named.iter().map(|&(name, spelling)| (name, kernel(spelling))).collect()
}

/// A scene of `size` whose other keys are `rest`.
pub(super) fn scene([width, height]: [u32; 2], rest: &str) -> Result<Signal> {
    Scene::parse(&format!("version = 1\nimage.size = [{width}, {height}]\n{rest}"), ".")?.signal()
}

/// The side of the zone plate, whose frequency is 1 cycle per pixel at the middle of each side.
pub(super) const PLATE: u32 = 128;

pub(super) fn zone_plate() -> Result<Signal> {
    let (centre, nyquist) = (PLATE / 2, PLATE / 4);
    scene(
        [PLATE; 2],
        &format!("signal = {{ type = 'zone-plate', center = [{centre}, {centre}], nyquist = {nyquist} }}"),
    )
}

/// The RMS of `value(x, y)` over the pixels of the zone plate, enlarged to `side`, whose frequency is in `band`.
pub(super) fn plate_rms(side: u32, band: Range<f64>, value: impl Fn(u32, u32) -> f32) -> f64 {
    ring_rms(side, |radius| band.contains(&(2.0 * radius / f64::from(side))), value)
}

/// The RMS of `value(x, y)` over the pixels of a square whose distance from its centre is `wanted`.
pub(super) fn ring_rms(side: u32, wanted: impl Fn(f64) -> bool, value: impl Fn(u32, u32) -> f32) -> f64 {
    let offset = |index: u32| f64::from(index) + 0.5 - f64::from(side) / 2.0;
    let pixels = (0..side).flat_map(|y| (0..side).map(move |x| (x, y)));
    rms(pixels.filter(|&(x, y)| wanted(offset(x).hypot(offset(y)))).map(|(x, y)| value(x, y).into()))
}

pub(super) fn sampled(pattern: &str, spp: u32, filter: &str) -> Result<Settings> {
    Ok(Settings::new().pattern(pattern.parse()?).spp(spp).filter(filter.parse()?))
}

/// One sample at the centre of each pixel.
pub(super) fn point_samples() -> Result<Settings> {
    sampled("grid", 1, "point")
}

/// The samples at the pixels' centres, reconstructed at `factor` times as many points along each axis.
pub(super) fn enlarged(reconstruct: &str, factor: u32) -> Result<Settings> {
    Ok(Settings::new().reconstruct(reconstruct.parse()?).upscale(factor))
}

pub(super) fn picture(signal: &Signal, settings: &Settings, control: &Control) -> Result<Image> {
    Ok(render_with(signal, settings, control)?.into_image())
}

pub(super) fn exact(signal: &Signal, filter: &str, control: &Control) -> Result<Image> {
    Ok(reference_with(signal, &Settings::new().filter(filter.parse()?), control)?.image().clone())
}

/// A grey image.
pub(super) fn grey(side: u32, value: impl Fn(f64, f64) -> f64) -> Result<Image> {
    Image::from_fn(side, side, |x, y| [value(f64::from(x) + 0.5, f64::from(y) + 0.5) as f32; 3])
}

/// The top row of `image` as points `[x, value - level]`, where `factor` pixels make one unit of x.
pub(super) fn top_row(image: &Image, factor: u32, level: f64) -> Vec<[f64; 2]> {
    let point = |x: u32| [(f64::from(x) + 0.5) / f64::from(factor), f64::from(image.pixel(x, 0)[0]) - level];
    (0..image.width()).map(point).collect()
}

/// The largest difference between two functions, at `places`.
pub(super) fn largest_gap(places: impl Iterator<Item = f64>, a: impl Fn(f64) -> f64, b: impl Fn(f64) -> f64) -> f64 {
    places.map(|x| (a(x) - b(x)).abs()).fold(0.0, f64::max)
}
