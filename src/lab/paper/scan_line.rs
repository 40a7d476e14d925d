//! One scan line and its spectrum, at each step of sampling and reconstruction.

use super::bench::{exact, kernel, picture, point_samples, top_row};
use crate::control::Control;
use crate::error::Result;
use crate::lab::Claim;
use crate::lab::measure::kernel::interpolate;
use crate::lab::measure::rms;
use crate::lab::measure::spectrum::magnitude;
use crate::lab::page::{Axis, Block, Figure, Mark, Plot, Section};
use crate::signal::Signal;

/// The line's length, in the spacings of the sparser samples.
const LENGTH: u32 = 32;
/// Points a unit at which a continuous curve is known.
const FINE: u32 = 12;
/// The cycles a unit of the line's fine ripple: past the limit of the sparse samples, and inside that of the dense.
const RIPPLE: f64 = 0.75;
/// Close enough to the ideal low-pass filter that its errors do not show.
const LOW_PASS: &str = "sinc:window=blackman,radius=8";

type Curve = Vec<[f64; 2]>;

/// Two broad bumps, and with `ripple` a burst of fine detail, in a frame of `rate` pixels a unit.
fn line(rate: u32, ripple: f64) -> Result<Signal> {
    let x = format!("(x / {rate})");
    let bump = |centre: f64, width: f64| format!("exp(-({x} - {centre}) * ({x} - {centre}) / {})", 2.0 * width * width);
    let burst = format!("{ripple} * {} * cos({} * {x})", bump(17.0, 3.5), std::f64::consts::TAU * RIPPLE);
    let value = format!("0.7 * {} + 0.45 * {} + {burst}", bump(11.0, 1.6), bump(20.0, 2.4));
    super::bench::scene([LENGTH * rate, 1], &format!("signal = {{ type = 'formula', value = '{value}' }}"))
}

/// The samples, taken at `rate` a unit, made continuous again.
fn reconstructed(samples: &Curve, rate: u32, places: &Curve) -> Curve {
    let low_pass = kernel(LOW_PASS);
    let sample =
        |index: i32| usize::try_from(index).ok().and_then(|index| samples.get(index)).map_or(0.0, |point| point[1]);
    places.iter().map(|&[x, _]| [x, interpolate(&low_pass, x * f64::from(rate) - 0.5, sample)]).collect()
}

/// A curve or a row of samples, and its spectrum with the base band of `rate` shaded.
fn both_domains(caption: &str, curve: &Curve, mark: Mark, behind: Option<&Curve>, rate: u32) -> [Figure; 2] {
    let plot = |x, y| Plot::new(x, y).sized(400.0, 130.0);
    let mut space = plot(Axis::between("position", 0.0, LENGTH.into()), Axis::between("value", -0.35, 0.95));
    if let Some(behind) = behind {
        space = space.series("", Mark::Guide, behind.iter().copied());
    }
    let spectrum = plot(Axis::between("cycles a unit", -2.5, 2.5), Axis::between("magnitude", 0.0, 0.19));
    let spectrum = spectrum.band(f64::from(rate) / 2.0).curve("", Mark::Line, |cycles| magnitude(curve, cycles));
    [space.series("", mark, curve.iter().copied()).figure(caption), spectrum.figure(&format!("{caption}: spectrum"))]
}

fn difference(a: &Curve, b: &Curve) -> f64 {
    rms(a.iter().zip(b).map(|(a, b)| a[1] - b[1]))
}

pub(super) fn section(control: &Control) -> Result<Section> {
    const STRENGTH: f64 = 0.25;
    let points = |rate, ripple| {
        Ok::<_, crate::error::Error>(top_row(&picture(&line(rate, ripple)?, &point_samples()?, control)?, rate, 0.0))
    };
    let (signal, coarse) = (points(FINE, STRENGTH)?, points(FINE, 0.0)?);
    let filtered_samples = top_row(&exact(&line(1, STRENGTH)?, LOW_PASS, control)?, 1, 0.0);
    let filtered = reconstructed(&filtered_samples, 1, &signal);
    let cases = [
        (
            "Enough samples: the replicas stay apart, and the base band holds the whole signal.",
            2,
            points(2, STRENGTH)?,
            &signal,
        ),
        (
            "Too few: the replicas overlap, and the fine ripple comes back as a coarse one.",
            1,
            points(1, STRENGTH)?,
            &signal,
        ),
        ("Filtered first: the ripple is lost, but nothing false takes its place.", 1, filtered_samples, &filtered),
    ];
    let mut blocks = vec![Block::text(
        "Sampling repeats a spectrum at every multiple of the sampling rate. Reconstruction keeps what lies in the base \
         band, which is shaded. The dashed line is the original signal.",
    )];
    let mut results = Vec::new();
    for (text, rate, samples, source) in cases {
        let result = reconstructed(&samples, rate, &signal);
        let name = if source == &signal { "The signal" } else { "The filtered signal" };
        let [[a, a_spectrum], [b, b_spectrum], [c, c_spectrum]] = [
            both_domains(name, source, Mark::Line, None, rate),
            both_domains("The samples", &samples, Mark::Stems, None, rate),
            both_domains("The reconstruction", &result, Mark::Line, Some(&signal), rate),
        ];
        blocks.extend([
            Block::Heading(text),
            Block::Figures(vec![a, b, c]),
            Block::Figures(vec![a_spectrum, b_spectrum, c_spectrum]),
        ]);
        results.push(result);
    }
    blocks.push(Block::Claims(vec![Claim::new(
        "prefiltering",
        "Enough samples give the signal back. With too few, filtering first is the lesser evil.",
        "The RMS error against the signal, then the false content: the error against the signal without its ripple.",
        [
            ("enough", difference(&results[0], &signal)),
            ("too few", difference(&results[1], &signal)),
            ("filtered first", difference(&results[2], &signal)),
            ("false, too few", difference(&results[1], &coarse)),
            ("false, filtered first", difference(&results[2], &coarse)),
        ],
        |[enough, few, filtered, false_few, false_filtered]| {
            [enough < few / 20.0, filtered < few, false_filtered < false_few / 20.0]
        },
    )]));
    Ok(Section::new("A scan line", blocks))
}
