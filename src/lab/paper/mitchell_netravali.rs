//! Mitchell and Netravali, "Reconstruction Filters in Computer Graphics", SIGGRAPH 1988.

use super::bench::{
    PLATE, enlarged, grey, kernel, kernels, picture, plate_rms, point_samples, scene, top_row, zone_plate,
};
use super::cubics;
use super::outline::Outline;
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::lab::measure::kernel::{
    anisotropy, blur, convergence, diagonal_edge, flat_field, interpolate, interpolate_2d, order, overshoot, ripple,
    step,
};
use crate::lab::measure::spectrum::amplitude;
use crate::lab::measure::{rms, steps};
use crate::lab::page::{Axis, Block, Figure, Group, Mark, Plot, Section, Sheet};
use crate::lab::{Claim, figures};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub(super) const OUTLINE: Outline = Outline {
    name: "mitchell-netravali",
    about: "cubic reconstruction filters, and their ripple, anisotropy, ringing and blur",
    title: "Reconstruction filters",
    lead: "After Don Mitchell and Arun Netravali, “Reconstruction Filters in Computer Graphics” (1988). They separated \
        two kinds of aliasing, and searched a family of cubics by eye. This page repeats their experiments with numbers.",
    names: &["mitchell", "catmull-rom", "b-spline", "notch", "box", "tent", "gaussian-half", "hermite"],
    experiments: &[enlargements, aliases, faults, cubics::plane, orders, stochastic_phase],
};

/// The paper's sinc is 30 wide. It names no window.
const SINC: &str = "sinc:window=hann,radius=15";
const ENLARGEMENT: u32 = 4;

fn enlargements(control: &Control) -> Result<Section> {
    const BANDS: [f64; 7] = [0.0, 0.125, 0.25, 0.4, 0.5, 0.75, 1.0];
    let (plate, side) = (zone_plate()?, PLATE * ENLARGEMENT);
    let truth = picture(&plate, &point_samples()?.size([side; 2]), control)?;
    let methods = [
        ("Mitchell", "mitchell", true),
        ("sinc, 30 wide", SINC, true),
        ("Hermite, from values and slopes", "hermite", true),
        ("notch", "notch", true),
        ("box", "box", false),
        ("tent", "tent", false),
        ("Catmull-Rom", "catmull-rom", false),
        ("B-spline", "b-spline", false),
    ];
    let (mut figures, mut rows) = (Vec::new(), Vec::new());
    for (name, reconstruct, shown) in methods {
        let image = picture(&plate, &enlarged(reconstruct, ENLARGEMENT)?, control)?;
        let error =
            |band: &[f64]| plate_rms(side, band[0]..band[1], |x, y| image.pixel(x, y)[0] - truth.pixel(x, y)[0]);
        rows.push((name, BANDS.windows(2).map(error).collect()));
        figures.extend(shown.then(|| Figure::image(name, &image)).transpose()?.map(|figure| figure.against(0)));
    }
    let groups = vec![Group { title: format!("{PLATE} × {PLATE} samples, enlarged {ENLARGEMENT} times"), figures }];
    let sheet = Sheet { exact: vec![Figure::image("The zone plate itself", &truth)?], groups, zoom: 1 };
    let columns: Vec<_> = BANDS.windows(2).map(|band| format!("{} to {}", band[0], band[1])).collect();
    let header: Vec<_> = ["RMSE at cycles per pixel"].into_iter().chain(columns.iter().map(String::as_str)).collect();
    let text = "The frequency of the rings rises from the centre. Halfway to each side it reaches the Nyquist \
        limit, where a wave beats against its own replica: that is post-aliasing, and a filter can remove it. The \
        false rings at the sides are pre-aliasing. They are already in the samples, so no filter can.";
    let warning =
        "RMSE mixes blur with aliasing: the notch removes the beat, and pays for it at every lower frequency.";
    let blocks = [Block::text(text), Block::Sheet(sheet), Block::table(&header, rows), Block::text(warning)];
    Ok(Section::new("The zone plate", blocks))
}

/// The amplitude at `line` in the reconstruction of a unit wave of `cycles`. Both are multiples of 1/20.
fn line(reconstruct: &str, cycles: f64, line: f64, control: &Control) -> Result<f64> {
    const FACTOR: u32 = 16;
    // A crest lies on the first sample.
    let phase = FRAC_PI_2 - PI * cycles;
    let wave =
        scene([20, 1], &format!("signal = {{ type = 'sinusoid', frequency = [{cycles}, 0], phase = {phase} }}"))?;
    let image = picture(&wave, &enlarged(reconstruct, FACTOR)?, control)?;
    Ok(2.0 * amplitude(&top_row(&image, FACTOR, 0.5), line))
}

fn aliases(control: &Control) -> Result<Section> {
    let beat = |reconstruct| line(reconstruct, 0.45, 0.55, control);
    let fold = |reconstruct| line(reconstruct, 0.8, 0.2, control);
    let flat = |reconstruct| line(reconstruct, 1.0, 0.0, control);
    let notch = kernel("notch");
    let at_halves = steps(0.5, 8.0, 15).map(|cycles| notch.response(cycles).abs()).fold(0.0, f64::max);
    let claims = vec![
        Claim::new(
            "post-aliasing",
            "Near the limit, ordinary cubics let a wave's replica through. The notch, a wide sinc and slopes stop most of it.",
            "The amplitude at 0.55 cycles per pixel, from a unit wave at 0.45.",
            [
                ("mitchell", beat("mitchell")?),
                ("catmull-rom", beat("catmull-rom")?),
                ("notch", beat("notch")?),
                ("sinc-30", beat(SINC)?),
                ("hermite", beat("hermite")?),
            ],
            |[mitchell, catmull_rom, others @ ..]| others.map(|other| other < mitchell.min(catmull_rom) / 2.0),
        ),
        Claim::new(
            "notch",
            "The notch stops every multiple of half a cycle per pixel, at the price of blur.",
            "Its largest response at those multiples, and the response at 1/4 cycle per pixel.",
            [
                ("at the multiples", at_halves),
                ("notch at 1/4", notch.response(0.25)),
                ("mitchell at 1/4", Kernel::default().response(0.25)),
            ],
            |[multiples, notch, mitchell]| [multiples < 1e-6, notch < mitchell],
        ),
        Claim::new(
            "pre-aliasing",
            "A better filter leaves pre-aliasing as it is, but samples with derivatives weaken it.",
            "The amplitude at 0.2 cycles per pixel, from a unit wave at 0.8.",
            [("mitchell", fold("mitchell")?), ("sinc-30", fold(SINC)?), ("hermite", fold("hermite")?)],
            |[mitchell, sinc, hermite]| [sinc >= mitchell, hermite < mitchell],
        ),
        Claim::new(
            "sampling-frequency",
            "At one cycle per pixel nothing helps: every sample is the same.",
            "The false constant, from a unit wave with its crests on the samples.",
            [("mitchell", flat("mitchell")?), ("sinc-30", flat(SINC)?), ("hermite", flat("hermite")?)],
            |levels| levels.map(|level| level > 0.99),
        ),
    ];
    let shown = kernels(&[
        ("Mitchell", "mitchell"),
        ("Catmull-Rom", "catmull-rom"),
        ("B-spline", "b-spline"),
        ("notch", "notch"),
    ]);
    Ok(Section::new("Two kinds of aliasing", [Block::Figures(figures::kernels(&shown)), Block::Claims(claims)]))
}

fn faults(_: &Control) -> Result<Section> {
    const SIDE: u32 = 240;
    const PIXEL: f64 = 20.0;
    let all = kernels(&[
        ("mitchell", "mitchell"),
        ("gaussian-half", "gaussian-half"),
        ("cubic (0, 0)", "cubic:b=0,c=0"),
        ("cubic (0, 1)", "cubic:b=0,c=1"),
        ("notch", "notch"),
        ("sinc-30", SINC),
        ("tent", "tent"),
        ("catmull-rom", "catmull-rom"),
        ("b-spline", "b-spline"),
    ]);
    let [mitchell, gaussian, plain, sharp, notch, sinc, tent, catmull_rom, b_spline] =
        std::array::from_fn(|index| &all[index].1);
    let shown = |caption, value: &dyn Fn(f64, f64) -> f64| {
        Figure::image(caption, &grey(SIDE, |x, y| 0.12 + 0.58 * value(x / PIXEL - 6.0, y / PIXEL - 6.0))?)
    };
    let square = |i: i32, j: i32| f64::from(i.abs() < 3 && j.abs() < 3);
    let figures = vec![
        shown("Ripple", &|x, y| flat_field(gaussian, x) * flat_field(gaussian, y))?
            .note("A flat field under gaussian-half, not normalised"),
        shown("Anisotropy", &|x, y| interpolate_2d(plain, [x, y], diagonal_edge))?
            .note("A diagonal edge under the cubic (0, 0)"),
        shown("Ringing", &|x, y| interpolate_2d(sharp, [x, y], square))?.note("A square under the cubic (0, 1)"),
        shown("Blur", &|x, y| interpolate_2d(notch, [x, y], square))?.note("The same square under the notch"),
        shown("The compromise", &|x, y| interpolate_2d(mitchell, [x, y], square))?
            .note("The same square under Mitchell's cubic"),
    ];
    let steps = Plot::new(Axis::between("pixels from the step", -1.0, 8.0), Axis::between("value", 0.8, 1.2))
        .sized(400.0, 230.0);
    let steps =
        [0, 3, 5].iter().fold(steps, |plot, &index| plot.curve(all[index].0, Mark::Line, |x| step(&all[index].1, x)));
    let rows = all
        .iter()
        .map(|(name, kernel)| (name, [ripple, anisotropy, overshoot, blur].map(|fault| fault(kernel)).into()));
    let claims = vec![
        Claim::new(
            "ringing",
            "A large C rings, and so does a wide sinc, over many lobes. Mitchell's cubic rings far less.",
            "The overshoot beside a unit step.",
            [("mitchell", overshoot(mitchell)), ("cubic (0, 1)", overshoot(sharp)), ("sinc-30", overshoot(sinc))],
            |[mitchell, others @ ..]| others.map(|other| other > 2.0 * mitchell),
        ),
        Claim::new(
            "anisotropy",
            "The cubic (0, 0) shows the grid of the samples.",
            "The range of the values along a line beside a diagonal edge, where they should be constant.",
            [
                ("cubic (0, 0)", plain),
                ("catmull-rom", catmull_rom),
                ("tent", tent),
                ("mitchell", mitchell),
                ("b-spline", b_spline),
            ]
            .map(|(name, kernel)| (name, anisotropy(kernel))),
            |[plain, others @ ..]| others.map(|other| plain > 2.0 * other),
        ),
    ];
    let blocks = [
        Block::text("A kernel that avoids one of these faults leans towards another."),
        Block::Figures(figures),
        Block::table(&["kernel", "ripple", "anisotropy", "ringing", "blur"], rows),
        Block::Figures(vec![steps.figure("The top of a reconstructed step")]),
        Block::Claims(claims),
    ];
    Ok(Section::new("Four faults", blocks))
}

fn orders(_: &Control) -> Result<Section> {
    let measured = [
        ("mitchell", "mitchell"),
        ("b-spline", "b-spline"),
        ("notch", "notch"),
        ("catmull-rom", "catmull-rom"),
        ("cubic (0, 0)", "cubic:b=0,c=0"),
        ("cubic (0, 1)", "cubic:b=0,c=1"),
        ("tent", "tent"),
        ("box", "box"),
    ]
    .map(|(name, spelling)| (name, convergence(&kernel(spelling))));
    let claim = Claim::new(
        "convergence",
        "The cubics on the line B + 2C = 1 converge at least quadratically, and those off it only linearly.",
        "The power of the sample spacing that the error on a sine follows, between the two finest spacings.",
        measured.each_ref().map(|(name, errors)| (*name, order(errors))),
        |[mitchell, b_spline, notch, catmull_rom, plain, sharp, ..]| {
            [[mitchell, b_spline, notch, catmull_rom].iter().all(|&order| order > 1.95), plain.max(sharp) < 1.05]
        },
    );
    let series = measured.map(|(name, errors)| (name.to_owned(), errors));
    let plot =
        figures::slopes("samples a period", "RMS error", series).sized(400.0, 320.0).figure("A reconstructed sine");
    Ok(Section::new("Orders of convergence", [Block::Figures(vec![plot]), Block::Claims(vec![claim])]))
}

/// The amplitudes of a wave of 0.45 cycles per pixel and of its replica, and the RMS noise, when each output is read at
/// a place that is uniform in a window `spread` wide.
fn displaced_wave(spread: f64, random: &mut Pcg32) -> [f64; 3] {
    const CYCLES: f64 = 0.45;
    let mitchell = Kernel::default();
    let (mut means, mut deviations) = (Vec::new(), Vec::new());
    for x in steps(0.0, 20.0, 160).skip(1) {
        let mut read = |stratum: f64| {
            let shift = spread * ((stratum + random.random::<f64>()) / 32.0 - 0.5);
            interpolate(&mitchell, x + shift, |index| (TAU * CYCLES * f64::from(index)).cos())
        };
        let values: Vec<f64> = (0..32).map(|stratum| read(stratum.into())).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        means.push([x, mean]);
        deviations.push(rms(values.iter().map(|value| value - mean)));
    }
    [amplitude(&means, CYCLES), amplitude(&means, 1.0 - CYCLES), rms(deviations)]
}

fn stochastic_phase(control: &Control) -> Result<Section> {
    let samples = picture(&zone_plate()?, &point_samples()?, control)?;
    let (mitchell, mut random) = (Kernel::default(), Pcg32::seed_from_u64(0));
    let (mut figures, mut rows) = (Vec::new(), Vec::new());
    for spread in [0.0, 0.5, 1.0] {
        // From the plate's centre out past the beat, well inside the samples.
        let image = Image::from_fn(64 * 5, 48 * 5, |x, y| {
            let place = [(x, 56.0), (y, 40.0)].map(|(index, start)| {
                start + (f64::from(index) + 0.5) / 5.0 - 0.5 + spread * (random.random::<f64>() - 0.5)
            });
            [interpolate_2d(&mitchell, place, |i, j| samples.pixel(i as u32, j as u32)[0].into()) as f32; 3]
        })?;
        let name = format!("displaced over {spread} pixel");
        figures.push(Figure::image(&name, &image)?);
        rows.push((name, displaced_wave(spread, &mut random)));
    }
    let removed = |row: usize| (rows[0].1[1].powi(2) / 2.0 - rows[row].1[1].powi(2) / 2.0).sqrt();
    let claim = Claim::new(
        "stochastic-phase",
        "Reading each output at a random place weakens the beat, but adds more noise than it removes.",
        "RMS values for a unit wave of 0.45 cycles per pixel.",
        [
            ("alias removed at 0.5", removed(1)),
            ("noise at 0.5", rows[1].1[2]),
            ("alias removed at 1", removed(2)),
            ("noise at 1", rows[2].1[2]),
        ],
        |[less, noise, still_less, more_noise]| {
            [0.0 < less && less < noise, less < still_less && still_less < more_noise]
        },
    );
    let groups = vec![Group { title: "Part of the zone plate under Mitchell's cubic".to_owned(), figures }];
    let blocks = [
        Block::text("Jittered sampling turns pre-aliasing into noise. The same trick can be tried on post-aliasing."),
        Block::Sheet(Sheet { exact: Vec::new(), groups, zoom: 1 }),
        Block::table(
            &["a unit wave at 0.45", "wave", "replica", "RMS noise"],
            rows.into_iter().map(|(name, row)| (name, row.into())),
        ),
        Block::Claims(vec![claim]),
    ];
    Ok(Section::new("Stochastic phase", blocks))
}
