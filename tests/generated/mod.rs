//! The promises hold on scenes that nobody chose. `benches/promise.rs` runs thousands of them.

mod scenes;
mod verdict;

use unjag::{Purpose, Scene};
use verdict::Aim;

fn check(seeds: std::ops::Range<u64>, aim: Aim) {
    let folder = tempfile::tempdir().unwrap();
    scenes::write_assets(folder.path());
    for seed in seeds {
        let text = scenes::scene(seed);
        let signal = Scene::parse(&text, folder.path()).and_then(|scene| scene.signal()).unwrap();
        let verdict = verdict::judge(&signal, ["mitchell", "box"][seed as usize % 2], aim);
        assert!(
            verdict.is_claimed && verdict.is_kept(),
            "seed {seed}, {} samples: {verdict:?}\n{text}",
            verdict.samples
        );
    }
}

#[test]
fn a_named_tolerance_is_kept() {
    check(0..16, Aim::Tolerance(0.02));
}

#[test]
fn the_default_for_a_screen_is_kept() {
    check(16..28, Aim::Default(Purpose::Screen));
}

#[test]
fn the_bounds_of_a_reference_hold() {
    check(28..34, Aim::Reference(0.05));
}
