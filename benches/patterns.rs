//! Each pattern's error on the checkerboard, against a proved reference, and its speed beside `jitter`'s on one thread.

use std::time::Instant;
use unjag::{Pattern, Result, Scene, Settings, render};

const RUNS: usize = 5;

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("no pool has started yet");
    let signal = Scene::open("checkerboard")?.signal()?;
    let base = Settings::new().size([480, 270]);
    let exact = unjag::reference(&signal, &base)?;

    println!("| Pattern | RMSE at 4 | at 16 | at 256 | Time at 16 |\n|---|---|---|---|---|");
    let seconds = |settings: &Settings| {
        let started = Instant::now();
        render(&signal, settings).map(|_| started.elapsed().as_secs_f64())
    };
    for (name, _) in Pattern::catalogue().iter().filter(|(name, _)| !name.contains(':')) {
        let settings = base.clone().pattern(name.parse()?);
        let errors = [4, 16, 256].map(|spp| match render(&signal, &settings.clone().spp(spp)) {
            Ok(rendered) => {
                format!("{:.4}", unjag::compare(rendered.image(), exact.image(), &Default::default()).rmse())
            }
            Err(_) => "-".to_owned(),
        });
        let (mut ours, mut jitter) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNS {
            ours = ours.min(seconds(&settings.clone().spp(16))?);
            jitter = jitter.min(seconds(&base.clone().spp(16))?);
        }
        println!("| `{name}` | {} | {:.1} |", errors.join(" | "), ours / jitter);
    }
    Ok(())
}
