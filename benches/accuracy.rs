//! Checks that `--tolerance` keeps its promise, against references, on every built-in scene from its own camera and
//! from random ones.
//!
//! `cargo bench --bench accuracy -- [COLUMNS [CAMERAS [SCENE...]]]` takes a strip of that many columns at a random
//! place in each picture, since references of lenses and area lights take long.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::process::ExitCode;
use unjag::{Image, Overrides, Result, Scene, Settings};

const TOLERANCES: [f64; 2] = [0.01, 0.001];
const FILTERS: [&str; 3] = ["box", "mitchell", "catmull-rom"];
/// The references' own errors count against the render, and are within this.
const REFERENCE_TOLERANCE: f64 = 0.0005;

/// The worst that any picture did at one tolerance.
#[derive(Clone, Copy, Default)]
struct Worst {
    share_over: f64,
    tolerances: f64,
}

impl Worst {
    fn add(&mut self, image: &Image, exact: &Image, tolerance: f64) {
        let pixels = image.values().chunks(image.channels()).zip(exact.values().chunks(exact.channels()));
        let error = |(a, b): (&f32, &f32)| {
            let error = f64::from((a - b).abs() / b.abs().max(1.0)) / tolerance;
            // `max` and `>` would both pass over a NaN.
            if error.is_nan() { f64::INFINITY } else { error }
        };
        let errors: Vec<f64> = pixels.map(|(a, b)| a.iter().zip(b).map(error).fold(0.0, f64::max)).collect();
        let over = errors.iter().filter(|&&error| error > 1.0).count();
        self.share_over = self.share_over.max(over as f64 / errors.len() as f64);
        self.tolerances = errors.into_iter().fold(self.tolerances, f64::max);
    }
}

/// `camera` is the key of the scene's first camera.
fn random_camera(camera: &str, random: &mut Pcg64) -> Overrides {
    let (turn, distance) = (random.random_range(-1.2f64..1.2), random.random_range(5.0..9.0));
    let eye = [distance * turn.sin(), random.random_range(0.7..4.0), distance * turn.cos()];
    let target = [random.random_range(0.0..1.5), random.random_range(0.0..1.0), random.random_range(-3.0..0.0)];
    Overrides::new()
        .set(format!("{camera}.eye"), format!("{eye:?}"))
        .set(format!("{camera}.target"), format!("{target:?}"))
        .set(format!("{camera}.up"), format!("[{}, 1, 0]", random.random_range(-0.3..0.3)))
        .set(format!("{camera}.fov"), random.random_range(25..60).to_string())
}

fn measure(name: &str, columns: u32, cameras: u32) -> Result<[Worst; 2]> {
    let (mut random, mut worst) = (Pcg64::seed_from_u64(name.bytes().map(u64::from).sum()), [Worst::default(); 2]);
    let text = Scene::open(name)?.text().to_owned();
    let cameras = if text.contains("[camera]") { cameras } else { 0 };
    let key = if text.contains("[[camera]]") { "camera.0" } else { "camera" };
    for camera in 0..=cameras {
        let overrides = if camera == 0 { Overrides::new() } else { random_camera(key, &mut random) };
        let signal = Scene::open_with(name, &overrides)?.signal()?;
        let [width, height] = signal.size();
        for filter in FILTERS {
            let columns = columns.min(width);
            let left = random.random_range((width - columns) / 5..=(width - columns) * 4 / 5);
            let view = Settings::new().filter(filter.parse()?).crop([left, 0, columns, height]);
            let exact = unjag::reference(&signal, &view.clone().tolerance(REFERENCE_TOLERANCE))?;
            for (worst, tolerance) in worst.iter_mut().zip(TOLERANCES) {
                let rendered = unjag::render(&signal, &view.clone().tolerance(tolerance))?;
                worst.add(rendered.image(), exact.image(), tolerance);
            }
        }
    }
    Ok(worst)
}

fn main() -> Result<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let number = |place: usize, default| arguments.get(place).and_then(|text| text.parse().ok()).unwrap_or(default);
    let chosen = |name: &&str| arguments.len() <= 2 || arguments[2..].iter().any(|argument| argument == name);
    println!("| Scene | Over 0.01 | Largest error | Over 0.001 | Largest error |\n|---|---|---|---|---|");
    let mut kept = true;
    for name in Scene::built_in().into_iter().map(|(name, _)| name).filter(chosen) {
        let worst = measure(name, number(0, 16), number(1, 2))?;
        let cells = worst.map(|worst| format!("{:.2}% | {:.1} T", worst.share_over * 100.0, worst.tolerances));
        println!("| {name} | {} |", cells.join(" | "));
        kept &= worst.iter().all(|worst| worst.share_over <= 0.01 && worst.tolerances <= 5.0);
    }
    Ok(if kept { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
