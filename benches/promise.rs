//! Holds the tolerance, both defaults and references against brute force, on generated scenes.
//!
//! `cargo bench --bench promise -- [FIRST [COUNT [AIM...]]]`, where an aim is `named`, `light`, `screen` or `reference`,
//! or `hidden` for the cost of lights that the picture does not show.
//! The scenes that fail, and those that it is working on, are in `target/tmp/promise`.

#[path = "../tests/generated/scenes.rs"]
mod scenes;
#[path = "../tests/generated/verdict.rs"]
mod verdict;

use rayon::prelude::*;
use std::path::Path;
use unjag::{Purpose, Scene};
use verdict::Aim;

const AIMS: [(&str, Aim); 4] = [
    ("named", Aim::Tolerance(0.01)),
    ("light", Aim::Default(Purpose::Light)),
    ("screen", Aim::Default(Purpose::Screen)),
    ("reference", Aim::Reference(0.2)),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let number = |at: usize, default: u64| words.get(at).map_or(default, |word| word.parse().expect("a whole number"));
    let (first, count, folder) =
        (number(0, 0), number(1, 2000), Path::new(env!("CARGO_TARGET_TMPDIR")).join("promise"));
    std::fs::create_dir_all(&folder).unwrap();
    scenes::write_assets(&folder);
    let is_wanted = |name: &str| words.len() <= 2 || words.iter().any(|word| word == name);
    let signal = |text: &str| Scene::parse(text, &folder).and_then(|scene| scene.signal()).unwrap();
    if is_wanted("hidden") {
        let cost = |seed: u64| {
            scenes::with_hidden_lights(seed, 1.0)?;
            let text = |strength| scenes::with_hidden_lights(seed, strength).unwrap();
            let cost = verdict::cost_of_hidden_lights(|strength| signal(&text(strength)));
            if cost > 1.5 {
                println!("hidden-{seed}.toml: {cost:.2} times the samples");
                std::fs::write(folder.join(format!("hidden-{seed}.toml")), text(1000.0)).unwrap();
            }
            Some(cost)
        };
        let mut costs: Vec<f64> = (first..first + count).into_par_iter().filter_map(cost).collect();
        costs.sort_by(f64::total_cmp);
        println!(
            "hidden: {} scenes, median {:.2} times the samples, most {:.2}",
            costs.len(),
            costs[costs.len() / 2],
            costs[costs.len() - 1]
        );
    }
    for (name, aim) in AIMS.into_iter().filter(|(name, _)| is_wanted(name)) {
        let judge = |seed: u64| {
            let (text, filter) = (scenes::scene(seed), ["mitchell", "box"][seed as usize % 2]);
            let file = folder.join(format!("{name}-{seed}.toml"));
            std::fs::write(&file, &text).unwrap();
            let verdict = verdict::judge(&signal(&text), filter, aim);
            if verdict.is_claimed && verdict.is_kept() {
                std::fs::remove_file(file).unwrap();
            } else {
                println!("{name}-{seed}.toml under {filter}: {verdict:?}");
            }
            verdict
        };
        let verdicts: Vec<_> =
            (first..first + count).collect::<Vec<_>>().into_par_iter().with_max_len(1).map(judge).collect();
        let tally =
            |claimed, kept| verdicts.iter().filter(|each| (each.is_claimed, each.is_kept()) == (claimed, kept)).count();
        let mut spp: Vec<u64> = verdicts.iter().map(|each| each.samples / each.pixels as u64).collect();
        spp.sort_unstable();
        println!(
            "{name}: {} kept, {} missed silently, {} missed and said so, {} false alarms; median {} samples a pixel, mean {}",
            tally(true, true),
            tally(true, false),
            tally(false, false),
            tally(false, true),
            spp[spp.len() / 2],
            spp.iter().sum::<u64>() / count,
        );
    }
}
