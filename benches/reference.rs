//! The time for references at 480x270, beside the time that `--pattern sobol` needs for an RMSE of 1e-4 on the race's
//! checker. Then, for the race's spheres, how many statistical bounds hold.
//!
//! The spheres are held against the truths in `UNJAG_TEST_DATA`, and skipped without them.

use std::path::Path;
use std::time::Instant;
use unjag::{Criteria, Image, Reference, Scene, Settings, Signal};

const GOAL: f64 = 1e-4;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

/// The last count that still misses the goal, with its RMSE and time. So the time to the goal is longer.
fn sobol_short_of_goal(signal: &Signal, settings: &Settings, exact: &Reference) -> (u32, f64, f64) {
    let run = |spp: u32| {
        let settings = settings.clone().pattern("sobol".parse().unwrap()).spp(spp);
        let (rendered, seconds) = timed(|| unjag::render(signal, &settings).unwrap());
        (spp, exact.compare(rendered.image(), &Criteria::new()).rmse(), seconds)
    };
    let mut last = run(256);
    // Twice the samples cannot more than halve the error on edges, so the next run would still miss.
    while last.1 > 2.0 * GOAL && last.0 < 1 << 15 {
        last = run(2 * last.0);
    }
    assert!(last.1 > GOAL, "sobol reached the goal sooner than was thought possible");
    last
}

fn main() {
    let race = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/race");
    let open = |scene: &Path| Scene::open(scene).unwrap().signal().unwrap();
    let (checker, spheres) = (open(&race.join("checker.toml")), open(&race.join("spheres.toml")));
    let filters =
        ["box", "mitchell"].map(|name| (name, Settings::new().size([480, 270]).filter(name.parse().unwrap())));

    println!(
        "| Scene | Filter | Tolerance | Largest bound | Seconds | Sobol takes at least |\n|---|---|---|---|---|---|"
    );
    for (filter, settings) in &filters {
        let (spp, rmse, sobol) =
            sobol_short_of_goal(&checker, settings, &unjag::reference(&checker, settings).unwrap());
        println!("| race's checker by sobol, {spp} samples | {filter} | | RMSE {rmse:.1e} | {sobol:.2} | |");
        let built_in = [("zone-plate", 1e-6), ("star", GOAL), ("checkerboard", GOAL)];
        let built_in = built_in.map(|(name, tolerance)| (name, open(Path::new(name)), tolerance));
        for (name, signal, tolerance) in [("race's checker", checker.clone(), GOAL)].into_iter().chain(built_in) {
            let (exact, seconds) = timed(|| unjag::reference(&signal, &settings.clone().tolerance(tolerance)).unwrap());
            let (bound, ratio) = (exact.max_bound(), sobol / seconds);
            println!("| {name} | {filter} | {tolerance:e} | {bound:.1e} | {seconds:.3} | {ratio:.1} times as long |");
        }
    }

    let Some(data) = std::env::var_os("UNJAG_TEST_DATA") else {
        return println!("\nskipped the spheres: UNJAG_TEST_DATA is not set");
    };
    println!("\n| Scene | Filter | Largest bound | Bounds that hold | Seconds |\n|---|---|---|---|---|");
    for (filter, settings) in &filters {
        let truth = Image::open(Path::new(&data).join(format!("race/truth/spheres-{filter}.exr"))).unwrap();
        let (exact, seconds) = timed(|| unjag::reference(&spheres, settings).unwrap());
        let misses = exact.compare(&truth, &Criteria::new().tolerance(0.0)).pixels_over();
        let held = 100.0 * (1.0 - misses as f64 / exact.bound().len() as f64);
        println!("| race's spheres | {filter} | {:.5} | {held:.2}% | {seconds:.1} |", exact.max_bound());
    }
}
