//! The figures that several pages share: kernels, patterns, spectra and rates of convergence.

use super::measure::kernel::decibels;
use super::measure::pattern::{Periodogram, REACH};
use super::measure::{Plane, log_slope};
use super::page::{Axis, Figure, Mark, Plot};
use crate::error::Result;
use crate::kernel::Kernel;
use crate::pattern::Pattern;

/// The decibels below a spectrum's peak that still get a colour.
const SPECTRUM_DEPTH: f64 = 60.0;
/// A periodogram costs time in proportion to the count, and looks much the same beyond this one.
pub(super) const MOST_SHOWN_POINTS: u32 = 1024;

/// The shapes of kernels, and their responses on a linear and on a logarithmic scale.
pub(super) fn kernels(kernels: &[(impl AsRef<str>, Kernel)]) -> Vec<Figure> {
    let radius = kernels.iter().map(|(_, kernel)| kernel.radius()).fold(1.0, f64::max);
    let frequency = || Axis::between("cycles per pixel", 0.0, 2.0);
    let mut shape = Plot::new(Axis::between("pixels", -radius, radius), Axis::linear("weight"));
    let mut linear = Plot::new(frequency(), Axis::linear("response")).band(0.5);
    let mut logarithmic = Plot::new(frequency(), Axis::between("decibels", -100.0, 5.0)).band(0.5);
    for (name, kernel) in kernels {
        let name = name.as_ref();
        shape = match kernel.is_point() {
            true => shape.series(name, Mark::Stems, [[0.0, 1.0]]),
            false => shape.curve(name, Mark::Line, |x| kernel.value(x)),
        };
        linear = linear.curve(name, Mark::Line, |cycles| kernel.response(cycles));
        logarithmic = logarithmic.curve(name, Mark::Line, |cycles| decibels(kernel.response(cycles)));
    }
    vec![
        shape.figure("Shape"),
        linear.figure("Response").note("The base band is shaded, up to the Nyquist limit."),
        logarithmic.figure("Response in decibels").note("What lies beyond the shading is let through as aliasing."),
    ]
}

/// A pattern's points, its power spectrum, and the spectrum's radial mean.
pub(super) fn pattern(pattern: &Pattern, spp: u32) -> Result<Vec<Figure>> {
    let side = if spp > 64 { 1 } else { 4 };
    let axes = [Axis::between("x, in pixels", 0.0, side.into()), Axis::between("y", side.into(), 0.0)];
    let square = |[x, y]: [Axis; 2]| Plot::new(x, y).sized(250.0, 250.0);
    let points = square(axes).series("", Mark::Dots, pattern.points(spp, [side; 2], 0)?);
    let periodogram = Periodogram::new(pattern, spp)?;
    let frequency = "frequency / √density";
    let reach = periodogram.step * periodogram.power.width as f64 / 2.0;
    let spectrum = square([Axis::between(frequency, -reach, reach), Axis::between("", reach, -reach)]);
    let rings = Plot::new(Axis::between(frequency, 0.0, REACH), Axis::linear("mean power")).sized(380.0, 250.0);
    let rings = rings.curve("random points", Mark::Guide, |_| 1.0).line("", periodogram.rings());
    Ok(vec![
        points.figure(&format!("{pattern} at {spp}: points")),
        spectrum.map(&periodogram.power, [0.0, 2.0]).figure(&format!("{pattern} at {spp}: power spectrum")),
        rings.figure(&format!("{pattern} at {spp}: radial mean")),
    ])
}

/// The largest value of a spectrum, which its colours and those of its fellows are measured from.
pub(super) fn peak(power: &Plane) -> f32 {
    // A flat picture's spectrum is rounding, which should stay dark.
    power.peak().max(1e-9)
}

/// Power from -1 to 1 cycle per pixel, in decibels from `peak`, with the base band outlined.
pub(super) fn spectrum(caption: &str, power: &Plane, peak: f32) -> Figure {
    let levels = power.map(|power| decibels(f64::from(power / peak).sqrt()) as f32);
    let band = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]];
    let plot =
        Plot::new(Axis::between("cycles per pixel", -1.0, 1.0), Axis::between("", 1.0, -1.0)).sized(256.0, 256.0);
    plot.map(&levels, [-SPECTRUM_DEPTH, 0.0]).series("", Mark::Overlay, band).figure(caption)
}

/// A log-log plot of named series of points, with each one's fitted slope in the legend.
pub(super) fn slopes(x: &str, y: &str, series: impl IntoIterator<Item = (String, Vec<[f64; 2]>)>) -> Plot {
    series.into_iter().fold(Plot::new(Axis::log(x), Axis::log(y)).sized(400.0, 280.0), |plot, (name, points)| {
        let slope = log_slope(&points).map(|slope| format!(", slope {slope:.2}").replace('-', "−"));
        plot.series(&(name + &slope.unwrap_or_default()), Mark::Joined, points)
    })
}
