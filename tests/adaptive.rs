//! The named adaptive schemes behave as published, under any filter, pattern and weights.

use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;
use unjag::{Image, Rendered, Scene, Settings, Signal};

const SCHEMES: [&str; 5] = ["contrast:window=cell", "contrast:window=sliding", "variance:", "whitted:", "edges:"];
const WEIGHTS: [&str; 3] = ["area", "multi-stage", "plain"];

fn scheme(name: &str, weights: &str) -> Settings {
    let comma = if name.ends_with(':') { "" } else { "," };
    Settings::new().adaptive(format!("{name}{comma}weights={weights}").parse().unwrap()).spp_map(true)
}

#[track_caller]
fn render(signal: &Signal, settings: Settings, filter: &str) -> Rendered {
    unjag::render(signal, &settings.filter(filter.parse().unwrap())).unwrap()
}

fn flat(size: u32, keys: &str) -> Signal {
    Scene::parse(&format!("image.size = [{size}, {size}]\nsignal = {{ {keys} }}"), "").unwrap().signal().unwrap()
}

fn checker() -> Signal {
    flat(32, "type = 'checker', scale = 7.3, angle = 17, even = 0.9, odd = 0.05")
}

/// A signal that is flat between its steps, and says so, so that `edges` can use it too.
fn steps(size: [u32; 2], colour: impl Fn(f64, f64) -> [f32; 3] + Send + Sync + 'static) -> Signal {
    Signal::from_fn_with_derivatives(size, move |x, y| [colour(x, y), [0.0; 3], [0.0; 3], [0.0; 3]])
}

fn reds(image: &Image) -> impl Iterator<Item = f64> {
    image.values().iter().step_by(image.channels()).map(|&red| f64::from(red))
}

fn rms(errors: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| (sum + error * error, count + 1.0));
    f64::sqrt(sum / count)
}

fn rmse(image: &Image, other: &Image) -> f64 {
    rms(reds(image).zip(reds(other)).map(|(a, b)| a - b))
}

#[track_caller]
fn assert_crop_is_part_of_the_whole(signal: &Signal, settings: &Settings, filter: &str) {
    let whole = render(signal, settings.clone(), filter);
    for [x, y, width, height] in [[5, 7, 15, 11], [17, 12, 1, 1]] {
        let part = render(signal, settings.clone().crop([x, y, width, height]), filter);
        for (part, whole) in [(part.image(), whole.image()), (part.spp_map().unwrap(), whole.spp_map().unwrap())] {
            for (i, j) in (0..height).flat_map(|j| (0..width).map(move |i| (i, j))) {
                let bits = [part.pixel(i, j), whole.pixel(x + i, y + j)].map(|pixel| pixel.map(f32::to_bits));
                assert_eq!(bits[0], bits[1], "pixel ({i}, {j}) of the crop, under {filter} with {settings:?}");
            }
        }
    }
}

#[test]
fn a_crop_has_the_bits_of_the_whole_and_of_its_sample_counts() {
    for name in SCHEMES {
        for weights in WEIGHTS {
            assert_crop_is_part_of_the_whole(&checker(), &scheme(name, weights), "mitchell");
        }
        for filter in ["box", "point", "gaussian:radial=true"] {
            assert_crop_is_part_of_the_whole(&checker(), &scheme(name, "area").max_spp(16), filter);
        }
    }
}

#[test]
fn a_crop_keeps_its_bits_where_pixels_lack_samples_or_have_very_many() {
    let poisson = |name| scheme(name, "area").pattern("poisson".parse().unwrap()).spp(1).max_spp(8);
    for name in [SCHEMES[0], SCHEMES[2], SCHEMES[4]] {
        assert_crop_is_part_of_the_whole(&checker(), &poisson(name), "box");
    }
    for name in [SCHEMES[1], SCHEMES[2]] {
        assert_crop_is_part_of_the_whole(&checker(), &scheme(name, "area").spp(81).max_spp(625), "tent");
    }
}

#[test]
fn the_bits_are_the_same_on_any_threads_and_in_any_crop_with_a_lens_and_a_prefilter() {
    let signal = Scene::open("lens").unwrap().signal().unwrap();
    for name in SCHEMES {
        let settings = scheme(name, "area").size([40, 30]).max_spp(16).prefilter("auto".parse().unwrap());
        let on = |threads: usize, settings: Settings| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let rendered = pool.install(|| render(&signal, settings, "mitchell"));
            (rendered.summary().samples(), rendered.into_image())
        };
        let first = on(1, settings.clone());
        assert_eq!(first, on(7, settings.clone()), "{name}");
        assert_ne!(first.1, on(2, settings.clone().seed(1)).1, "{name}");
        assert_crop_is_part_of_the_whole(&signal, &settings, "mitchell");
    }
}

#[test]
fn the_portable_code_gives_the_same_bits() {
    for (name, weights) in SCHEMES.into_iter().flat_map(|name| WEIGHTS.map(|weights| (name, weights))) {
        let settings = scheme(name, weights).max_spp(36);
        let [best, portable] =
            [settings.clone(), settings.simd("portable")].map(|way| render(&checker(), way, "mitchell"));
        assert_eq!(best.image(), portable.image(), "{name} {weights}");
    }
}

#[test]
fn a_constant_stays_constant_and_is_never_refined() {
    let grey = steps([7, 5], |_, _| [0.25; 3]);
    for (name, first) in SCHEMES.into_iter().zip([1.0, 1.0, 9.0, 1.0, 1.0]) {
        for (weights, filter) in WEIGHTS.into_iter().zip(["lanczos", "gaussian", "tent"]) {
            let rendered = render(&grey, scheme(name, weights), filter);
            assert!(reds(rendered.image()).all(|red| (red - 0.25).abs() < 2e-6), "{name} {weights}");
            assert!(reds(rendered.spp_map().unwrap()).all(|count| count == first), "{name} {weights}");
        }
    }
}

#[test]
fn samples_that_are_not_finite_are_dropped_and_counted() {
    let holed = steps([8, 8], |x, y| [if (x - 3.6).hypot(y - 3.6) < 0.7 { f32::NAN } else { 0.5 }; 3]);
    for name in SCHEMES {
        for weights in WEIGHTS {
            let rendered = render(&holed, scheme(name, weights), "box");
            assert!(reds(rendered.image()).all(|red| (red - 0.5).abs() < 1e-6), "{name} {weights}");
            assert!(rendered.summary().dropped_samples() > 0, "{name} {weights}");
        }
    }
}

#[test]
fn refining_everywhere_gives_the_pattern_at_its_full_count() {
    let waves = flat(12, "type = 'sinusoid', frequency = [0.31, 0.17]");
    for pattern in ["grid", "jitter", "random", "rooks", "sobol"] {
        let settings = Settings::new().pattern(pattern.parse().unwrap());
        let refined = render(&waves, settings.clone().adaptive("contrast:r=0".parse().unwrap()), "mitchell");
        assert!(rmse(refined.image(), render(&waves, settings.spp(16), "mitchell").image()) < 1e-6, "{pattern}");
    }
}

#[test]
fn every_pattern_gains_from_refinement() {
    let exact = render(&checker(), Settings::new().spp(1024), "tent").into_image();
    for pattern in ["grid", "jitter", "poisson", "random", "rooks", "queens", "cross", "sobol"] {
        let first = Settings::new().pattern(pattern.parse().unwrap()).spp(4);
        let before = rmse(render(&checker(), first.clone(), "tent").image(), &exact);
        // The variance rule stops wherever four samples agree, which is often wrong.
        for (name, gain) in [("contrast:window=sliding", 4.0), ("variance", 1.1), ("edges", 4.0)] {
            let settings = first.clone().adaptive(name.parse().unwrap()).max_spp(256);
            let after = rmse(render(&checker(), settings, "tent").image(), &exact);
            assert!(after * gain < before, "{name} takes {pattern} from {before} to {after}");
        }
    }
}

/// A disc of radius 10, and its coverage of each pixel from the lengths of 4096 chords.
fn disc(inside: f32, outside: f32) -> (Signal, Image) {
    let signal = steps([32, 32], move |x, y| [if (x - 16.3).hypot(y - 15.8) < 10.0 { inside } else { outside }; 3]);
    let coverage = |i: u32, j: u32| {
        let chord = |k: u32| {
            let half = (100.0 - (f64::from(j) + (f64::from(k) + 0.5) / 4096.0 - 15.8).powi(2)).max(0.0).sqrt();
            (f64::min(16.3 + half, f64::from(i + 1)) - f64::max(16.3 - half, f64::from(i))).max(0.0)
        };
        [outside + (inside - outside) * ((0..4096).map(chord).sum::<f64>() / 4096.0) as f32; 3]
    };
    (signal, Image::from_fn(32, 32, coverage).unwrap())
}

/// The expected values here and in the next two tests are from a separate numerical calculation, made
/// for this project and not kept in the repository.
#[test]
fn corner_subdivision_shares_its_corners_and_has_the_known_error_on_a_disc() {
    let (signal, exact) = disc(1.0, 0.0);
    for (max_spp, samples, error) in [(1, 1089, 0.0537), (4, 1409, 0.0200), (63, 2049, 0.0086), (64, 3329, 0.0027)] {
        let rendered = render(&signal, scheme("whitted:", "area").max_spp(max_spp), "box");
        assert_eq!(rendered.summary().samples(), samples);
        assert!((rmse(rendered.image(), &exact) - error).abs() < 1e-4, "{}", rmse(rendered.image(), &exact));
    }
}

#[test]
fn contrast_has_the_known_cost_and_error_on_a_disc() {
    let (signal, exact) = disc(0.9, 0.1);
    let runs: Vec<_> = (0..8).map(|seed| render(&signal, scheme(SCHEMES[1], "area").seed(seed), "box")).collect();
    // The window also looks at a ring of 132 pixels round the image.
    let cost = runs.iter().map(|run| (run.summary().samples() - 132) as f64 / 1024.0).sum::<f64>() / 8.0;
    let error = rms(runs.iter().map(|run| rmse(run.image(), &exact) / 0.8));
    assert!((cost / 3.6094 - 1.0).abs() < 0.1 && (error / 0.0143 - 1.0).abs() < 0.33, "{cost} {error}");
}

#[test]
fn area_and_multi_stage_weights_undo_the_lean_to_the_dense_side() {
    // Green steps 0.3 right of the centre of column 2. Stripes in blue refine that column and those to its left.
    let signal = steps([6, 3000], |x, y| [0.0, f32::from(x > 2.8), f32::from(x < 3.0 && y.rem_euclid(2.0) < 1.0)]);
    let cases = [
        ("tent", 0.245, [(0.233, 0.099), (0.250, 0.026), (0.145, 0.105)]),
        ("mitchell", 0.249, [(0.234, 0.109), (0.252, 0.028), (0.153, 0.101)]),
    ];
    for (filter, exact, expected) in cases {
        for (weights, (mean, error)) in WEIGHTS.into_iter().zip(expected) {
            let image = render(&signal, scheme("contrast:g=1", weights), filter).into_image();
            let column = || (0..3000).map(|y| f64::from(image.pixel(2, y)[1]));
            let found = (column().sum::<f64>() / 3000.0, rms(column().map(|green| green - exact)));
            assert!(
                (found.0 - mean).abs() < 0.008 && (found.1 / error - 1.0).abs() < 0.1,
                "{filter} {weights} {found:?}"
            );
        }
    }
}

#[test]
fn the_variance_rule_keeps_the_bias_of_reusing_its_deciding_samples() {
    // A tenth of each pixel is white. With a threshold near zero, a pixel stops at once if its four samples agree, and
    // otherwise takes all 64 (Kirk and Arvo 1991).
    let stripes = steps([100, 100], |x, _| [f32::from(x.rem_euclid(1.0) < 0.1); 3]);
    let settings = scheme("variance:threshold=1e-9", "area").pattern("random".parse().unwrap()).spp(4).max_spp(64);
    let rendered = render(&stripes, settings, "box");
    let (all_black, all_white) = (0.9_f64.powi(4), 0.1_f64.powi(4));
    let expected = all_white + (4.0 * (0.1 - all_white) + 60.0 * 0.1 * (1.0 - all_black - all_white)) / 64.0;
    assert!((reds(rendered.image()).sum::<f64>() / 1e4 - expected).abs() < 0.002);
    assert!(reds(rendered.spp_map().unwrap()).all(|count| count == 4.0 || count == 64.0));
}

#[test]
fn no_scheme_moves_a_straight_edge_or_spends_much_on_it() {
    const EDGES: u32 = 12;
    for name in SCHEMES {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(5);
        let (mut shift, mut samples) = (0.0, 0);
        for edge in 0..EDGES {
            let (sine, cosine) = (TAU * (f64::from(edge) + random.random::<f64>()) / f64::from(EDGES)).sin_cos();
            let offset = random.random_range(-0.5..0.5);
            let signal = steps([64, 64], move |x, y| [f32::from((x - 32.0) * cosine + (y - 32.0) * sine < offset); 3]);
            let settings = scheme(name, "area").max_spp(256).seed(edge.into());
            let settings = if name.starts_with("contrast") { settings.spp(4) } else { settings };
            let rendered = render(&signal, settings, if edge % 2 == 0 { "mitchell" } else { "box" });
            // Half the frame is white when the edge passes through its centre.
            shift += (reds(rendered.image()).sum::<f64>() - 2048.0) * sine.abs().max(cosine.abs()) / 64.0 - offset;
            samples += rendered.summary().samples();
        }
        let (shift, spp) = (shift / f64::from(EDGES), samples as f64 / f64::from(EDGES * 64 * 64));
        assert!(shift.abs() < 0.02 && spp < 32.0, "{name} moves it by {shift} with {spp} samples a pixel");
    }
}

#[test]
fn a_step_in_alpha_alone_is_refined() {
    let shadow = Signal::from_fn_with_derivatives([6, 3], |x, _| {
        [[0.0, 0.0, 0.0, f32::from(x < 1.5 + 1.0 / 64.0)], [0.0; 4], [0.0; 4], [0.0; 4]]
    });
    for name in SCHEMES {
        let settings = scheme(name, "area").max_spp(256);
        let settings = if name.starts_with("variance") { settings.pattern("sobol".parse().unwrap()) } else { settings };
        let alpha = render(&shadow, settings, "box").image().pixel(1, 1)[3];
        assert!((alpha - 0.516).abs() < 0.03, "{name} gives {alpha}");
    }
}

#[test]
fn the_neutral_tone_spares_what_is_unlit_in_refined_pixels_too() {
    let signal = crate::support::signal(
        "image = { size = [24, 16], background = 0.6 }
         camera = { type = 'thin-lens', eye = [0, 0, 5], lens-radius = 0.3, focus-distance = 3 }
         object = [{ type = 'sphere', material = { type = 'unlit', color = 0.9 } }]",
    );
    for name in &SCHEMES[..3] {
        let [neutral, clipped] = ["neutral", "clip"].map(|tone| {
            render(&signal, scheme(name, "area").max_spp(36).tone(tone.parse().unwrap()), "box").into_image()
        });
        assert!(rmse(&neutral, &clipped) < 1e-5, "{name}");
    }
}
