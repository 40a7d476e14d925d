//! The split knows a method only by its pixels: whatever acts as a filter is blur, and nothing else is.

use super::{KEYS, PARTS, assert_each_near, method, sinc, sinusoid, split_of};
use crate::support::Folder;
use serde_json::Value;
use std::f64::consts::{PI, SQRT_2, TAU};
use unjag::lab::Study;
use unjag::{Control, Image, Settings, Signal};

/// The RMS of the wave of [`sinusoid`].
const WAVE: f64 = 0.5 / SQRT_2;

/// The four parts of a wave of `cycles` under a tent display, if the pixels hold it times `gain`, `turned` radians.
fn closed_form(cycles: f64, gain: f64, turned: f64) -> [f64; 4] {
    let held = cycles - cycles.round();
    let shown = gain * sinc(held).powi(2);
    let replicas: f64 = (-99..=99).filter(|m| *m != 0).map(|m| sinc(held + f64::from(m)).powi(4)).sum();
    let lost = (1.0 - shown * turned.cos()).hypot(shown * turned.sin());
    let [blur, pre] = if cycles < 0.5 { [lost, 0.0] } else { [0.0, shown.abs()] };
    [blur, pre, gain.abs() * replicas.sqrt(), 0.0].map(|part| part * WAVE)
}

/// What the pixels keep of a wave that is sampled at their centres, reconstructed by `boxes` convolved boxes, and
/// averaged over each pixel. Every replica comes back to the wave's own frequency.
fn reconstructed(cycles: f64, boxes: i32) -> f64 {
    (-99..=99).map(|m| sinc(cycles + f64::from(m)).powi(boxes + 1)).sum()
}

#[test]
fn sinusoids_split_as_their_closed_forms_under_prefilters_and_reconstructions() {
    for cycles in [0.05, 0.3, 0.4, 0.6, 0.85, 1.7] {
        let plain = || method("grid", 1, "box");
        for (settings, gain) in [
            (plain().prefilter("analytic".parse().unwrap()), sinc(cycles)),
            (plain().reconstruct("b-spline".parse().unwrap()), reconstructed(cycles, 4)),
            (plain().reconstruct("tent".parse().unwrap()), reconstructed(cycles, 2)),
            (method("grid", 4, "box"), (PI * cycles / 2.0).cos()),
        ] {
            // The mirror at each end of a row spreads a wave a little, and a long row makes that negligible.
            let split = split_of(&sinusoid([400, 1], [cycles, 0.0]), &settings, "tent");
            assert_each_near(&PARTS.map(|part| split.rms(part))[..4], &closed_form(cycles, gain, 0.0), 0.002);
        }
    }
}

#[test]
fn a_wave_at_the_sampling_rate_leaves_a_false_constant_which_no_filter_explains() {
    let split = split_of(&sinusoid([40, 30], [1.0, 0.0]), &method("grid", 1, "point"), "tent");
    assert_each_near(&PARTS.map(|part| split.rms(part))[..3], &[0.0, 0.5 * 0.4f64.sin(), 0.0], 0.001);
}

fn parts(run: &Value) -> [f64; 5] {
    KEYS.map(|key| run[key].as_f64().unwrap())
}

#[test]
fn the_blur_of_a_reconstruction_is_not_aliasing() {
    let folder = Folder::new();
    folder.write("wave.toml", sinusoid([96, 72], [0.3, 0.0]));
    let report = folder.json("study wave.toml -o out --reconstruct b-spline --filter box");
    // Mitchell's cubic keeps 0.771145 of this wave.
    assert_each_near(&parts(&report["runs"][0])[..2], &[WAVE * (1.0 - 0.771145 * reconstructed(0.3, 4)), 0.0], 0.001);
}

#[test]
fn the_same_pixels_split_alike_under_any_name_and_a_shift_is_blur() {
    let folder = Folder::new();
    folder.write("wave.toml", sinusoid([100, 8], [0.3, 0.0])).write("centre", "0.5 0.5").write("aside", "0.125 0.5");
    let patterns = "--pattern grid --pattern table:file=centre --pattern table:file=aside";
    let report = folder.json(&format!("study wave.toml -o out {patterns} --spp 1 --filter box --display tent"));
    let [grid, centre, aside] = [0, 1, 2].map(|run| parts(&report["runs"][run]));
    assert_eq!(grid, centre);
    assert_each_near(&grid[..4], &closed_form(0.3, 1.0, 0.0), 0.001);
    assert_each_near(&aside[..4], &closed_form(0.3, 1.0, TAU * 0.3 * 0.375), 0.001);
}

/// The gain of a filter at a frequency, and the angle that it turns the wave by.
type Response = fn([f64; 2]) -> (f64, f64);

/// The parts of a picture of `waves` of amplitude 0.04 under each of `filters`.
fn parts_of_waves(waves: &[[f64; 2]], filters: &[Response]) -> Vec<[f64; 5]> {
    const SIZE: [u32; 2] = [60, 40];
    fn sum(waves: &[[f64; 2]], [x, y]: [f64; 2], response: Response) -> [f32; 3] {
        let wave = |(index, &[u, v]): (usize, &[f64; 2])| {
            let (gain, turned) = response([u, v]);
            0.04 * gain * (TAU * (u * x + v * y) + (index * index) as f64 + turned).cos()
        };
        // The mean of the channels is flat, so only a fit to each can see the waves.
        let value = waves.iter().enumerate().map(wave).sum::<f64>() as f32;
        [0.5 + value, 0.5 - value, 0.5]
    }
    let owned = waves.to_vec();
    let signal = Signal::from_fn(SIZE, move |x, y| sum(&owned, [x, y], |_| (1.0, 0.0)));
    let centre = |index: u32| f64::from(index) + 0.5;
    let image = |filter| Image::from_fn(SIZE[0], SIZE[1], |x, y| sum(waves, [centre(x), centre(y)], filter)).unwrap();
    let study =
        Study::new().settings(Settings::new().filter("point".parse().unwrap())).pattern("grid".parse().unwrap());
    let study = study.spp(1).display("box".parse().unwrap());
    let study = (0..).zip(filters).fold(study, |study, (name, &filter)| study.image(&format!("{name}"), image(filter)));
    let report = study.run_signal(&signal, &Control::new()).unwrap();
    serde_json::from_str::<Value>(&report.json()).unwrap()["runs"].as_array().unwrap()[1..].iter().map(parts).collect()
}

#[test]
fn among_many_waves_a_wide_slanted_sharp_or_shifted_filter_is_blur_and_only_the_finest_alias() {
    // Whole numbers of periods in the frame, so that their powers add. The last two are past the Nyquist limit.
    let waves = [[2, 1], [5, -3], [9, 4], [13, -9], [3, 12], [20, 2], [17, 15], [24, -6], [7, -16], [45, 7], [11, 29]]
        .map(|[u, v]| [f64::from(u) / 60.0, f64::from(v) / 40.0]);
    let filters: [Response; 4] = [
        |[u, v]| ((-2.0 * (PI * 2.5).powi(2) * (u * u + v * v)).exp(), 0.0),
        |[u, v]| (sinc(2.0 * u + v), 0.0),
        |[u, v]| (1.0 + 0.6 * (1.0 - ((PI * u).cos() * (PI * v).cos()).powi(2)), 0.0),
        |[u, v]| (sinc(u) * sinc(v), PI * (u + v)),
    ];
    let found = parts_of_waves(&waves, &filters);
    for (index, response) in filters.into_iter().enumerate() {
        let mut squares = [0.0; 2];
        for cycles in waves {
            let (gain, turned) = response(cycles);
            let shown = gain * cycles.map(|cycles| sinc(cycles - cycles.round())).iter().product::<f64>();
            match cycles.iter().all(|cycles| cycles.abs() < 0.5) {
                true => squares[0] += 1.0 - 2.0 * shown * turned.cos() + shown * shown,
                false => squares[1] += shown * shown,
            }
        }
        // Two channels of three hold the waves.
        let expected = squares.map(|square: f64| 0.04 * (square / 2.0 * 2.0 / 3.0).sqrt());
        assert_each_near(&found[index][..2], &expected, 0.001);
    }
}
