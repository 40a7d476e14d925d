//! The named adaptive schemes: what they cost on a scene, how far they move an edge, and how much of a thin line their
//! stopping rules lose.

mod methods;

use methods::{exact, rmse, spp, timed};
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;
use unjag::{Scene, Settings, Signal};

/// Each with its first samples, if it takes a count.
const SCHEMES: [(&str, Option<u32>); 5] = [
    ("contrast:window=cell,", Some(4)),
    ("contrast:window=sliding,", Some(4)),
    ("variance:", Some(9)),
    ("whitted:", None),
    ("edges:", Some(1)),
];
const SIDE: f64 = 64.0;
const LINES: u32 = 48;

fn scheme((name, first): (&str, Option<u32>), weights: &str) -> Settings {
    let settings = Settings::new().adaptive(format!("{name}weights={weights}").parse().unwrap()).max_spp(256);
    first.into_iter().fold(settings, Settings::spp)
}

fn label(name: &str) -> &str {
    name.trim_end_matches([':', ','])
}

/// White on black between the distances `near` and `far` from the frame's centre, in the direction `angle`.
fn band(angle: f64, near: f64, far: f64) -> Signal {
    let (sine, cosine) = angle.sin_cos();
    let corner =
        |across: f64, along: f64| [32.0 + across * cosine - along * sine, 32.0 + across * sine + along * cosine];
    let points = [corner(near, -99.0), corner(far, -99.0), corner(far, 99.0), corner(near, 99.0)];
    let toml =
        format!("image.size = [64, 64]\nsignal = {{ type = 'polygons', polygons = [{{ points = {points:?} }}] }}");
    Scene::parse(&toml, "").unwrap().signal().unwrap()
}

/// For bands at random angles and offsets, from `start(offset)` to the offset: the offset, the width that the light in
/// the image amounts to beyond `area`, and the samples a pixel.
fn widths(settings: &Settings, start: impl Fn(f64) -> f64, area: f64) -> Vec<[f64; 3]> {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let measure = |line: u32| {
        let angle = TAU * (f64::from(line) + random.random::<f64>()) / f64::from(LINES);
        let offset = random.random_range(-0.5..0.5);
        let rendered = unjag::render(&band(angle, start(offset), offset), &settings.clone().seed(line.into())).unwrap();
        let light: f64 = rendered.image().values().iter().step_by(3).map(|&red| f64::from(red)).sum();
        [offset, (light - area) * angle.sin().abs().max(angle.cos().abs()) / SIDE, spp(&rendered)]
    };
    (0..LINES).map(measure).collect()
}

fn mean(runs: &[[f64; 3]], value: impl Fn([f64; 3]) -> f64) -> f64 {
    runs.iter().copied().map(value).sum::<f64>() / runs.len() as f64
}

fn main() {
    println!("A straight edge under mitchell: its shift in pixels, as mean / RMS");
    println!("{:24} {:>6} {:>17} {:>17} {:>17}", "scheme", "spp", "area", "multi-stage", "plain");
    for entry in SCHEMES {
        let runs = ["area", "multi-stage", "plain"]
            .map(|weights| widths(&scheme(entry, weights), |_| -99.0, SIDE * SIDE / 2.0));
        print!("{:24} {:6.1}", label(entry.0), mean(&runs[0], |[.., spp]| spp));
        for runs in &runs {
            let square = mean(runs, |[offset, found, _]| (found - offset).powi(2));
            print!(" {:+8.4} / {:6.4}", mean(runs, |[offset, found, _]| found - offset), square.sqrt());
        }
        println!();
    }

    const WIDTHS: [f64; 4] = [0.02, 0.1, 0.3, 1.0];
    println!("\nThe share of a line's light that is kept, at widths of {WIDTHS:?} pixels");
    let schemes = SCHEMES.map(|entry| (label(entry.0), scheme(entry, "area")));
    for (name, settings) in schemes.iter().chain([&("jitter 16", Settings::new().spp(16))]) {
        let kept =
            WIDTHS.map(|width| mean(&widths(settings, |offset| offset - width, 0.0), |[_, found, _]| found / width));
        println!("{name:24} {kept:5.2?}");
    }

    println!(
        "\nThe scene spheres under mitchell, on one thread\n{:24} {:>6} {:>8} {:>7}",
        "method", "spp", "RMSE", "ms"
    );
    let signal = Scene::open("spheres").unwrap().signal().unwrap();
    let exact = exact(&signal, 0.002);
    let others = [
        ("jitter 16", Settings::new().spp(16)),
        ("jitter 64", Settings::new().spp(64)),
        ("tolerance 0.004", Settings::new()),
    ];
    for (name, settings) in schemes.iter().chain(&others) {
        let (rendered, milliseconds) = timed(&signal, settings);
        println!("{name:24} {:6.1} {:8.5} {milliseconds:7.0}", spp(&rendered), rmse(rendered.image(), &exact));
    }
}
