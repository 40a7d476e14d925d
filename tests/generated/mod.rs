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
fn a_black_cell_under_the_neutral_tone_goes_on_while_its_neighbours_are_noisy() {
    // Rough metal in the dark, which reflects a part of a glowing thing.
    check(7491..7492, Aim::Default(Purpose::Screen));
}

#[test]
fn the_bounds_of_a_reference_hold() {
    check(28..34, Aim::Reference(0.05));
}

#[test]
fn a_loose_tolerance_is_kept_by_a_few_samples() {
    check(40..56, Aim::Tolerance(0.2));
    let room = Scene::open("room").and_then(|scene| scene.signal()).unwrap();
    let rendered = unjag::render(&room, &unjag::Settings::new().size([48, 27]).tolerance(0.5)).unwrap();
    assert!(rendered.summary().samples() < 16 * 48 * 27, "{} samples", rendered.summary().samples());
}

#[test]
fn hidden_lights_cost_little() {
    let folder = tempfile::tempdir().unwrap();
    scenes::write_assets(folder.path());
    for seed in (0..6).filter(|&seed| scenes::with_hidden_lights(seed, 1.0).is_some()) {
        let text = |strength| scenes::with_hidden_lights(seed, strength).unwrap();
        let cost = verdict::cost_of_hidden_lights(|strength| crate::support::signal_of(&text(strength), folder.path()));
        assert!(cost <= 1.5, "{cost} times the samples:\n{}", text(1000.0));
    }
}
