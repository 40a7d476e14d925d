//! What a derivative sample costs, and how many samples and how much time derivatives save at equal error.
//!
//! It prints its tables. `cargo bench --bench derivatives -- FILE.svg` also draws them into that file.

#[path = "../methods/mod.rs"]
mod methods;
mod plot;

use methods::{exact, rmse, spp, timed};
use unjag::{Scene, Settings, Signal};

struct Run {
    /// Samples a pixel, and milliseconds.
    costs: [f64; 2],
    rmse: f64,
}

/// One method at rising effort.
struct Curve {
    name: &'static str,
    runs: Vec<Run>,
}

impl Curve {
    /// The costs of reaching `rmse`, along a straight line between the logarithms of two runs.
    fn costs_at(&self, rmse: f64) -> Option<[f64; 2]> {
        let [before, after] =
            self.runs.array_windows().find(|[before, after]| before.rmse >= rmse && rmse >= after.rmse)?;
        let along = (rmse / before.rmse).ln() / (after.rmse / before.rmse).ln();
        Some([0, 1].map(|cost| before.costs[cost] * (after.costs[cost] / before.costs[cost]).powf(along)))
    }
}

fn open(name: &str) -> Signal {
    Scene::open(name).unwrap().signal().unwrap()
}

fn parse(toml: &str) -> Signal {
    Scene::parse(toml, "").unwrap().signal().unwrap()
}

fn by(reconstruct: &str) -> Settings {
    Settings::new().reconstruct(reconstruct.parse().unwrap())
}

fn nanoseconds_a_sample(signal: &Signal, settings: &Settings) -> f64 {
    let (rendered, milliseconds) = timed(signal, settings);
    milliseconds * 1e6 / rendered.summary().samples() as f64
}

fn print_sample_costs(phong: &Signal) {
    println!("Nanoseconds a sample on one thread, from a grid of 16 to pixels under mitchell");
    println!("{:12} {:>8} {:>12} {:>8} {:>6}", "scene", "none", "catmull-rom", "hermite", "ratio");
    let built_in = ["zone-plate", "spheres", "quadrics", "glass"].map(|name| (name, open(name)));
    for (name, signal) in built_in.iter().chain([&("phong", phong.clone())]) {
        let on_grid = |method| by(method).pattern("grid".parse().unwrap()).spp(16);
        let [none, plain, sloped] =
            ["none", "catmull-rom", "hermite"].map(|method| nanoseconds_a_sample(signal, &on_grid(method)));
        println!("{name:12} {none:8.1} {plain:12.1} {sloped:8.1} {:6.2}", sloped / plain);
    }

    println!(
        "\nA zone plate, in nanoseconds a sample\n{:22} {:>8} {:>8} {:>6}",
        "method", "built in", "formula", "speed"
    );
    let formula = parse(
        "image.size = [256, 256]
        signal = { type = 'formula', value = '0.5 + 0.5 * sin(pi * ((x - 128)^2 + (y - 128)^2) / 128)' }",
    );
    let methods = [
        ("jitter 64 under box", Settings::new().spp(64).filter("box".parse().unwrap())),
        ("hermite 16", by("hermite").spp(16)),
    ];
    for (name, settings) in methods {
        let [built_in, formula] = [&built_in[0].1, &formula].map(|signal| nanoseconds_a_sample(signal, &settings));
        println!("{name:22} {built_in:8.2} {formula:8.2} {:6.2}", built_in / formula);
    }
}

fn curves(signal: &Signal) -> Vec<Curve> {
    let exact = exact(signal, 0.0005);
    let sobol = || Settings::new().pattern("sobol".parse().unwrap());
    let edges = |max_spp| sobol().adaptive("edges".parse().unwrap()).max_spp(max_spp);
    let methods = [
        ("--pattern sobol", [1, 4, 16, 64, 256].map(|count| sobol().spp(count)).to_vec()),
        ("--reconstruct hermite", [1, 4, 16].map(|count| by("hermite:limit=true").spp(count)).to_vec()),
        ("--adaptive edges", [4, 16, 64, 256].map(edges).to_vec()),
        ("--tolerance", [0.256, 0.064, 0.016, 0.004].map(|most| Settings::new().tolerance(most)).to_vec()),
    ];
    let run = |settings: &Settings| {
        let (rendered, milliseconds) = timed(signal, settings);
        Run { costs: [spp(&rendered), milliseconds], rmse: rmse(rendered.image(), &exact) }
    };
    methods.iter().map(|(name, efforts)| Curve { name, runs: efforts.iter().map(run).collect() }).collect()
}

fn main() {
    let phong = parse(include_str!("phong.toml"));
    print_sample_costs(&phong);

    let scenes = [("Phong quadrics", curves(&phong)), ("Checkerboard", curves(&open("checkerboard")))];
    for ((scene, curves), target) in scenes.iter().zip([0.0002, 0.005]) {
        println!("\n{scene}: samples a pixel, milliseconds and RMSE of each run; then the first two at RMSE {target}");
        for curve in curves {
            let runs = curve.runs.iter().map(|Run { costs: [spp, ms], rmse }| format!("{spp:.1} {ms:.0} {rmse:.6}"));
            let at_target = curve.costs_at(target).map_or("not among these".to_owned(), |costs| format!("{costs:.1?}"));
            println!("{:22} {}; {at_target}", curve.name, runs.collect::<Vec<_>>().join(" | "));
        }
    }
    if let Some(file) = std::env::args().skip(1).find(|argument| argument.ends_with(".svg")) {
        std::fs::write(file, plot::svg(&scenes)).unwrap();
    }
}
