//! The faults of the two-parameter cubics, mapped over the (B, C) plane.

use super::bench::kernel;
use crate::control::Control;
use crate::error::Result;
use crate::kernel::Kernel;
use crate::lab::Claim;
use crate::lab::measure::kernel::{anisotropy, blur, overshoot, ripple};
use crate::lab::measure::{Plane, steps};
use crate::lab::page::{Axis, Block, Mark, Plot, Section};
use crate::parallel;
use serde_json::{Value, json};

/// Measured cubics are this far apart, which puts thirds, halves and quarters among them.
const STEP: f64 = 1.0 / 24.0;
/// The paper's unit square, widened to take in the notch.
const B: [f64; 2] = [0.0, 1.5];
const C: [f64; 2] = [-0.25, 1.0];

type Measure = fn(&Kernel) -> f64;

/// Each fault's name, how it is measured, and what that means. Ripple comes last, and gets no map: it is zero.
const FAULTS: [(&str, Measure, &str); 5] = [
    ("blur", blur, "What a wave of 1/4 cycle per pixel loses"),
    ("ringing", overshoot, "The overshoot beside a unit step"),
    ("anisotropy", anisotropy, "The range along a diagonal edge"),
    ("post-aliasing", |kernel| kernel.response(0.75).abs(), "The replica of a wave of 1/4 cycle per pixel"),
    ("ripple", ripple, ""),
];

fn cubic(b: f64, c: f64) -> Kernel {
    kernel(&format!("cubic:b={b},c={c}"))
}

pub(super) fn plane(_: &Control) -> Result<Section> {
    let size = [B, C].map(|[least, most]| ((most - least) / STEP).round() as usize + 1);
    let measure = |index: usize| {
        let cubic = cubic(B[0] + STEP * (index % size[0]) as f64, C[1] - STEP * (index / size[0]) as f64);
        FAULTS.map(|(_, measure, _)| measure(&cubic))
    };
    let measured: Vec<[f64; 5]> = parallel::map(0..size[0] * size[1], measure);
    let column = |fault: usize| measured.iter().map(move |faults| faults[fault]);

    let map = |(fault, (name, _, meaning)): (usize, &(&str, Measure, &str))| {
        let axis = |name, [least, most]: [f64; 2]| Axis::between(name, least - STEP / 2.0, most + STEP / 2.0);
        let hundredths = |pick: fn(f64, f64) -> f64| (column(fault).fold(0.0, pick) * 100.0).round() / 100.0;
        let values = Plane::from_fn(size, |x, y| measured[y * size[0] + x][fault] as f32);
        let plot = Plot::new(axis("B", B), axis("C", C)).sized(288.0, 240.0);
        let plot = plot.map(&values, [hundredths(f64::min), hundredths(f64::max)]);
        let plot = plot.series("", Mark::Overlay, B.map(|b| [b, (1.0 - b) / 2.0]));
        let named = [
            ([1.0 / 3.0; 2], "Mitchell"),
            ([0.0, 0.5], "Catmull-Rom"),
            ([1.0, 0.0], "B-spline"),
            ([1.5, -0.25], "notch"),
        ];
        named.iter().fold(plot, |plot, (at, text)| plot.label(*at, text)).figure(name).note(*meaning)
    };
    let mut figures: Vec<_> = FAULTS[..4].iter().enumerate().map(map).collect();
    let shape = Plot::new(Axis::between("pixels", -2.0, 2.0), Axis::between("weight", -0.2, 1.05)).sized(288.0, 240.0);
    let mitchell = Kernel::default();
    figures.push(shape.curve("Mitchell", Mark::Guide, |x| mitchell.value(x)).figure("The chosen cubic"));

    let short = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    let measures =
        FAULTS.iter().enumerate().map(|(fault, (name, ..))| (*name, column(fault).map(short).collect::<Value>()));
    let basis = [cubic(0.0, 0.0), cubic(1.0, 0.0), cubic(0.0, 1.0)];
    let data = json!({
        "step": STEP, "b": B, "c": C, "start": [1.0 / 3.0, 1.0 / 3.0],
        "measures": measures.collect::<Value>(),
        "basis": basis.map(|cubic| steps(0.0, 2.0, 128).map(|x| short(cubic.value(x))).collect::<Vec<_>>()),
        "samples": (0..20).map(|j| (0..20).map(|i| test_picture(i, j)).collect()).collect::<Vec<Vec<_>>>(),
    });

    let gaussian = ripple(&kernel("gaussian-half"));
    let claims = vec![
        Claim::new(
            "ripple",
            "No cubic of the family has ripple, where a Gaussian that is not normalised has.",
            "The largest departure of a reconstructed flat field from 1.",
            [("every mapped cubic", column(4).fold(0.0, f64::max)), ("gaussian-half", gaussian)],
            |[cubics, gaussian]| [cubics < 1e-9, gaussian > 0.01],
        ),
        Claim::new(
            "two-peaks",
            "Beyond B = 5/3, the cubics on that line have two peaks.",
            "Where on the line B + 2C = 1 the centre stops being a maximum.",
            [("B", last_single_peak())],
            |[b]| [(b - 5.0 / 3.0).abs() < 1e-3],
        ),
    ];
    let text = "Every pair (B, C) gives a smooth cubic four pixels wide. The authors asked viewers to name the worst \
        fault of each. Here each fault is a number, and darker is less. The white line is B + 2C = 1. Drag the point, \
        tap a map or move the sliders: the small picture is enlarged by the cubic that you choose.";
    Ok(Section::new(
        "The (B, C) plane",
        [Block::text(text), Block::Cubics(figures, data.to_string()), Block::Claims(claims)],
    ))
}

/// A diagonal edge for anisotropy, a square for ringing, and lone dots for blur.
fn test_picture(i: i32, j: i32) -> f64 {
    let square = (2..7).contains(&i) && (13..18).contains(&j);
    let dots = j == 16 && [10, 13].contains(&i);
    let light = if square || dots { 1.0 } else { crate::lab::measure::kernel::diagonal_edge(i, j + 2) };
    0.12 + 0.58 * light
}

fn last_single_peak() -> f64 {
    let halve = |[low, high]: [f64; 2], _| {
        let b = (low + high) / 2.0;
        let cubic = cubic(b, (1.0 - b) / 2.0);
        if cubic.value(1e-5) < cubic.value(0.0) { [b, high] } else { [low, b] }
    };
    (0..20).fold([0.0, 3.0], halve)[0]
}
