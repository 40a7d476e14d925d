//! The ideas under the rest, in the order of Marschner's and Huang's lectures on sampling.

use super::bench::{kernel, largest_gap, picture, point_samples, scene, top_row};
use super::outline::Outline;
use crate::control::Control;
use crate::error::Result;
use crate::kernel::Kernel;
use crate::lab::Claim;
use crate::lab::measure::spectrum::{amplitude, magnitude};
use crate::lab::measure::steps;
use crate::lab::page::{Axis, Block, Figure, Mark, Plot, Section};
use std::f64::consts::{PI, TAU};

pub(super) const OUTLINE: Outline = Outline {
    name: "basics",
    about: "convolution, Fourier pairs, replicas of a spectrum, and a sine under a sampling rate",
    title: "The basics of sampling",
    lead: "Why pictures alias, in four steps, after the lectures of Steve Marschner and Jian Huang. Lengths are in \
        pixels, and frequencies in cycles per pixel.",
    names: &["box", "tent", "gaussian", "b-spline", "catmull-rom", "mitchell"],
    experiments: &[sine, convolution, pairs, replicas],
};

fn sine(control: &Control) -> Result<Section> {
    const SAMPLES: u32 = 16;
    let (tone, rate) = (10.0, 8.0);
    let wave = scene([SAMPLES, 1], &format!("signal = {{ type = 'sinusoid', frequency = [{}, 0] }}", tone / rate))?;
    let samples = top_row(&picture(&wave, &point_samples()?, control)?, 1, 0.5);
    let lines = steps(0.0, 0.5, SAMPLES / 2).map(|cycles| (amplitude(&samples, cycles), cycles));
    let (_, strongest) = lines.fold((0.0, 0.0), |best, line| if line.0 > best.0 { line } else { best });
    let claim = Claim::new(
        "folding",
        "A tone above half the sampling rate comes back at its distance from the nearest multiple of that rate.",
        "In kHz. The last is the strongest line in the spectrum of the samples.",
        [("tone", tone), ("rate", rate), ("heard", strongest * rate)],
        |[tone, rate, heard]| [(heard - (tone - rate * (tone / rate).round()).abs()).abs() < 1e-9],
    );
    let plot = Plot::new(Axis::between("periods", 0.0, 8.0), Axis::between("value", -1.15, 1.15)).sized(400.0, 230.0);
    let figure = plot
        .curve("", Mark::Line, |x| (TAU * x).cos())
        .figure("A wave in blue, its samples, and their slowest wave in orange");
    let text = "Many waves pass through the same samples, and whoever sees only the samples takes the slowest. With more \
        than two samples a period, that is the true one. With fewer, past the Nyquist limit, it is an alias. \
        Drag the rate.";
    Ok(Section::new("A sampled sine", [Block::text(text), Block::Sine(figure), Block::Claims(vec![claim])]))
}

/// The integral of a(t) b(x - t), by the midpoint rule.
fn convolved(a: impl Fn(f64) -> f64, b: &Kernel, x: f64) -> f64 {
    const POINTS: u32 = 2000;
    let width = 2.0 * b.radius() / f64::from(POINTS);
    let places = (0..POINTS).map(|index| (f64::from(index) + 0.5) * width - b.radius());
    places.map(|offset| a(x - offset) * b.value(offset) * width).sum()
}

fn convolution(_: &Control) -> Result<Section> {
    let [square, tent, spline, catmull_rom, mitchell] =
        ["box", "tent", "b-spline", "catmull-rom", "mitchell"].map(kernel);
    let bars = |x: f64| f64::from((1.0..4.0).contains(&x) || ((5.5..9.0).contains(&x) && (x * 1.5).fract() < 0.5));
    let plot = |start, end| Plot::new(Axis::between("pixels", start, end), Axis::between("value", -0.15, 1.1));
    let sliding = plot(0.0, 10.0)
        .curve("signal", Mark::Guide, bars)
        .curve("tent, centred on 4", Mark::Line, |x| tent.value(x - 4.0));
    let sliding = sliding.curve("their product", Mark::Line, |x| bars(x) * tent.value(x - 4.0));
    let result = plot(0.0, 10.0)
        .curve("signal", Mark::Guide, bars)
        .curve("signal ∗ tent", Mark::Line, |x| convolved(bars, &tent, x));
    let result = result.series("that area", Mark::Dots, [[4.0, convolved(bars, &tent, 4.0)]]);
    let of_boxes = |x| convolved(|t| square.value(t), &square, x);
    let of_tents = |x| convolved(|t| tent.value(t), &tent, x);
    let family = plot(-2.2, 2.2).curve("box", Mark::Line, |x| square.value(x));
    let family = family.curve("box ∗ box", Mark::Line, of_boxes).curve("tent ∗ tent", Mark::Line, of_tents);
    let figures = vec![
        sliding.figure("One value is the area under a product"),
        result.figure("Sliding the kernel gives them all").note("Edges soften, and the fine bars go grey."),
        family.figure("Each convolution is smoother"),
    ];
    let places = || steps(-2.0, 2.0, 97);
    let blend = |x| spline.value(x) / 3.0 + catmull_rom.value(x) * 2.0 / 3.0;
    let claims = vec![
        Claim::new(
            "splines",
            "Two boxes make a tent, and two tents make the cubic B-spline.",
            "The largest difference of each kernel from the numerical convolution.",
            [
                ("tent", largest_gap(places(), of_boxes, |x| tent.value(x))),
                ("b-spline", largest_gap(places(), of_tents, |x| spline.value(x))),
            ],
            |gaps| gaps.map(|gap| gap < 1e-3),
        ),
        Claim::new(
            "mitchell-blend",
            "Mitchell's cubic is one third B-spline and two thirds Catmull-Rom.",
            "The largest difference from that blend, and the cubic's height.",
            [("difference", largest_gap(places(), blend, |x| mitchell.value(x))), ("height", mitchell.value(0.0))],
            |[gap, _]| [gap < 1e-12],
        ),
    ];
    let text = "Filtering is convolution: the value at x is the signal's mean under a kernel that is centred on x. Making \
        samples continuous again is convolution too, with one copy of the kernel on each sample.";
    Ok(Section::new("Convolution", [Block::text(text), Block::Figures(figures), Block::Claims(claims)]))
}

fn pairs(_: &Control) -> Result<Section> {
    let named = [
        ("box", "box"),
        ("tent", "tent"),
        ("Gaussian", "gaussian:sigma=0.5"),
        ("sinc, windowed far out", "sinc:radius=32"),
    ];
    let all = named.map(|(name, spelling)| (name, kernel(spelling)));
    let plot = |name, reach: f64| {
        Plot::new(Axis::between(name, -reach, reach), Axis::between("", -0.3, 1.1)).sized(280.0, 160.0)
    };
    let shape =
        |(name, kernel): &(&str, Kernel)| plot("pixels", 4.0).curve("", Mark::Line, |x| kernel.value(x)).figure(name);
    let transform = |(name, kernel): &(&str, Kernel)| {
        plot("cycles per pixel", 3.0)
            .band(0.5)
            .curve("", Mark::Line, |cycles| kernel.response(cycles))
            .figure(&format!("{name}: transform"))
    };
    let [square, tent, gaussian, _] = all.each_ref().map(|(_, kernel)| move |cycles| kernel.response(cycles));
    let frequencies = || steps(0.01, 3.0, 299);
    let claims = vec![
        Claim::new(
            "pairs",
            "A box transforms to a sinc, and a Gaussian of width σ to exp(−2π²σ²ν²).",
            "The largest difference of each kernel's response from its formula.",
            [
                ("box", largest_gap(frequencies(), square, |cycles| (PI * cycles).sin() / (PI * cycles))),
                ("gaussian", largest_gap(frequencies(), gaussian, |cycles| (-2.0 * (PI * 0.5 * cycles).powi(2)).exp())),
            ],
            |gaps| gaps.map(|gap| gap < 1e-3),
        ),
        Claim::new(
            "convolution-theorem",
            "To convolve two functions is to multiply their transforms.",
            "The largest difference of the tent's response from the square of the box's.",
            [("difference", largest_gap(frequencies(), tent, |cycles| square(cycles).powi(2)))],
            |[gap]| [gap < 1e-6],
        ),
    ];
    let text = "A kernel's Fourier transform says how much of each frequency it keeps. What is narrow or sharp in one \
        domain is wide in the other. Only the endless sinc keeps exactly the shaded base band.";
    let [shapes, transforms] =
        [all.iter().map(shape).collect(), all.iter().map(transform).collect()].map(Block::Figures);
    Ok(Section::new("Fourier pairs", [Block::text(text), shapes, transforms, Block::Claims(claims)]))
}

fn replicas(control: &Control) -> Result<Section> {
    const SAMPLES: u32 = 24;
    let (mut rows, mut gaps): (Vec<Vec<Figure>>, _) = (vec![Vec::new(), Vec::new()], [0.0; 3]);
    for (sigma, gap) in [1.2, 0.6, 0.35].into_iter().zip(&mut gaps) {
        // The bump has unit area, and its top on a sample.
        let (centre, height) = (f64::from(SAMPLES / 2) + 0.5, 1.0 / (sigma * TAU.sqrt()));
        let value = format!("{height} * exp(-(x - {centre}) * (x - {centre}) / {})", 2.0 * sigma * sigma);
        let bump = scene([SAMPLES, 1], &format!("signal = {{ type = 'formula', value = '{value}' }}"))?;
        let samples = top_row(&picture(&bump, &point_samples()?, control)?, 1, 0.0);
        let shape = kernel(&format!("gaussian:sigma={sigma},radius={}", 6.0 * sigma));
        let space =
            Plot::new(Axis::between("pixels", -4.5, 4.5), Axis::between("value", 0.0, 1.25)).sized(400.0, 160.0);
        let centred = samples.iter().map(|[x, value]| [x - centre, *value]);
        rows[0].push(
            space
                .curve("", Mark::Guide, |x| shape.value(x))
                .series("", Mark::Stems, centred)
                .figure(&format!("A bump of σ = {sigma}, and its samples")),
        );

        let measured = |cycles| magnitude(&samples, cycles) * f64::from(SAMPLES);
        let copy = |shift: i32, cycles: f64| shape.response(cycles - f64::from(shift));
        let plot = Plot::new(Axis::between("cycles per pixel", -2.0, 2.0), Axis::between("magnitude", 0.0, 1.25));
        let plot = plot.sized(400.0, 160.0).band(0.5).curve("spectrum of the samples", Mark::Line, measured);
        let plot = (-2..=2).fold(plot, |plot, shift| {
            plot.curve(if shift == 0 { "replicas" } else { "" }, Mark::Guide, |cycles| copy(shift, cycles))
        });
        rows[1].push(plot.figure(&format!("Spectrum at σ = {sigma}")));
        *gap = largest_gap(steps(-0.5, 0.5, 50), measured, |cycles| (-4..=4).map(|shift| copy(shift, cycles)).sum());
    }
    let claim = Claim::new(
        "replicas",
        "The spectrum of the samples is the sum of the replicas.",
        "The largest difference between the two, for each bump.",
        [("wide", gaps[0]), ("middle", gaps[1]), ("narrow", gaps[2])],
        |gaps| gaps.map(|gap| gap < 1e-4),
    );
    let text = "Sampling copies the signal's spectrum to every whole number of cycles per pixel. A wide bump has a narrow \
        spectrum, and its replicas stay apart. A narrow bump's replicas run into the base band, and once they are added \
        there, no filter can take them out. That is aliasing.";
    let blocks =
        [Block::text(text)].into_iter().chain(rows.into_iter().map(Block::Figures)).chain([Block::Claims(vec![claim])]);
    Ok(Section::new("Replicas", blocks.collect::<Vec<_>>()))
}
