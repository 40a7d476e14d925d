//! What signals and prefilters cost, on one thread, and how much aliasing each prefilter removes.

use std::f64::consts::TAU;
use std::path::Path;
use std::time::Instant;
use unjag::{Image, Scene, Settings, Signal};

const RUNS: usize = 7;

fn signal(toml: &str, folder: &Path) -> Signal {
    Scene::parse(&format!("version = 1\nimage.size = [480, 270]\n{toml}"), folder).unwrap().signal().unwrap()
}

fn settings(pattern: &str, spp: u32, prefilter: &str) -> Settings {
    let boxed = Settings::new().filter("box".parse().unwrap());
    boxed.pattern(pattern.parse().unwrap()).spp(spp).prefilter(prefilter.parse().unwrap())
}

/// The image, and the nanoseconds that a sample takes in the best run.
fn timed(signal: &Signal, settings: &Settings) -> (Image, f64) {
    unjag::prepare(signal, settings).unwrap();
    let run = |_| {
        let started = Instant::now();
        let rendered = unjag::render(signal, settings).unwrap();
        let nanoseconds = started.elapsed().as_secs_f64() * 1e9 / rendered.summary().samples() as f64;
        (rendered.into_image(), nanoseconds)
    };
    (0..RUNS).map(run).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

/// A circle of `corners` points.
fn circle([x, y]: [f64; 2], radius: f64, corners: u32) -> String {
    let corner = |index: u32| {
        let (sine, cosine) = (TAU * f64::from(index) / f64::from(corners)).sin_cos();
        format!("[{}, {}]", x + radius * cosine, y + radius * sine)
    };
    format!("{{ points = [{}] }}", (0..corners).map(corner).collect::<Vec<_>>().join(", "))
}

fn flat_signals(folder: &Path) {
    let polygons = |list: Vec<String>| format!("type = \"polygons\"\npolygons = [{}]", list.join(", "));
    let scattered = (0..10_000).map(|i| circle([f64::from(i) * 0.048, f64::from(i * 6181 % 10_000) * 0.027], 2.0, 3));
    let signals = [
        ("zone plate", "type = \"zone-plate\"\ncenter = [240, 135]\nnyquist = 480".to_owned()),
        (
            "the same as a formula",
            "type = \"formula\"\nvalue = \"0.5 + 0.5 * sin(pi * ((x - 240)^2 + (y - 135)^2) / 960)\"".to_owned(),
        ),
        ("polygon of 10 edges", polygons(vec![circle([240.0, 135.0], 130.0, 10)])),
        ("polygon of 100,000 edges", polygons(vec![circle([240.0, 135.0], 130.0, 100_000)])),
        ("10,000 triangles", polygons(scattered.collect())),
        ("image", "type = \"image\"\nfile = \"checker.png\"".to_owned()),
        ("image, tent", "type = \"image\"\nfile = \"checker.png\"\ninterpolate = \"tent\"".to_owned()),
        ("image, mitchell", "type = \"image\"\nfile = \"checker.png\"\ninterpolate = \"mitchell\"".to_owned()),
        ("image, blurred", "type = \"image\"\nfile = \"checker.png\"\nblur = \"x / 8\"".to_owned()),
    ];
    println!("{:<26} {:>9} {:>26}", "jitter, box", "ns/sample", "speed against zone plate");
    let mut first = None;
    for (name, keys) in signals {
        let spp = if name.starts_with("image") { 4 } else { 64 };
        let (_, cost) = timed(&signal(&format!("[signal]\n{keys}"), folder), &settings("jitter", spp, "none"));
        println!("{name:<26} {cost:>9.1} {:>26.3}", *first.get_or_insert(cost) / cost);
    }
}

fn prefilters(folder: &Path, texture: &str, prefilters: &[&str]) {
    let toml = format!(
        r#"camera = {{ eye = [0.3, 2.0, 0.7], target = [4.3, -0.6, -9.3], fov = 40 }}
        object = [{{ type = "plane", size = [400, 400], material = {{ type = "unlit", color = {texture} }} }}]"#
    );
    // The floor's far edge is above this window.
    let (floor, inside) = (signal(&toml, folder), [0, 52, 480, 218]);
    let exact = unjag::render(&floor, &settings("sobol", 1024, "none").crop(inside)).unwrap().into_image();
    println!("\n{texture}\n{:<26} {:>9} {:>9} {:>16}", "grid, 1 sample, box", "ns/sample", "RMSE", "share of none's");
    let mut first = None;
    for prefilter in prefilters {
        let (image, cost) = timed(&floor, &settings("grid", 1, prefilter).crop(inside));
        let squares: f64 = image.values().iter().zip(exact.values()).map(|(a, b)| f64::from(a - b).powi(2)).sum();
        let rmse = (squares / exact.values().len() as f64).sqrt();
        println!("{prefilter:<26} {cost:>9.1} {rmse:>9.4} {:>16.2}", rmse / *first.get_or_insert(rmse));
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let checker = Image::from_fn(256, 256, |x, y| [((x / 16 + y / 16) % 2) as f32; 3]).unwrap();
    checker.save(folder.path().join("checker.png")).unwrap();

    flat_signals(folder.path());
    let bitmaps = [
        "none",
        "trilinear",
        "trilinear:level=area",
        "trilinear:blend=false",
        "sat",
        "sat:shape=equal-area",
        "glassner",
        "repeated",
        "repeated:order=4",
        "ewa",
    ];
    prefilters(folder.path(), r#"{ type = "image", file = "checker.png", scale = 16 }"#, &bitmaps);
    prefilters(folder.path(), r#"{ type = "checker" }"#, &["none", "analytic"]);
}
