//! The number types against `libm`, against central differences, and against dense samples.

use super::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::f64::consts::TAU;

type Oracle = fn(f64, f64) -> f64;

/// Functions of two numbers, in the order of [`lanes`], each with its plain form.
const FUNCTIONS: [(&str, Oracle); 13] = [
    ("sin", |a, _| libm::sin((a - a.round()) * TAU)),
    ("exp2", |a, _| libm::exp2(a)),
    ("log2", |a, _| libm::log2(a)),
    ("atan2", |a, b| libm::atan2(a, b) / TAU),
    ("sqrt", |a, _| a.sqrt()),
    ("product", |a, b| a * b),
    ("quotient", |a, b| a / b),
    ("floor", |a, _| a.floor()),
    ("abs", |a, b| (a - b).abs()),
    ("min", f64::min),
    ("select", |a, b| if a < b || a > 1.0 { a * 3.0 } else { -b }),
    ("floor of a floor", |a, _| (a.floor() / 2.0).floor()),
    ("comparison of a floor", |a, _| f64::from(a.floor() < 1.0)),
];

#[inline(always)]
fn lanes<R: Real>(function: usize, a: R, b: R) -> R {
    match function {
        0 => a.sin_turns(),
        1 => a.exp2(),
        2 => a.log2(),
        3 => a.atan2_turns(b),
        4 => a.sqrt(),
        5 => a * b,
        6 => a / b,
        7 => a.floor(),
        8 => (a - b).abs(),
        9 => a.min(b),
        10 => R::select(a.lt(b) | a.above(1.0), a * 3.0, -b),
        11 => (a.floor() * 0.5).floor(),
        _ => a.constant(1.0).only(a.floor().below(1.0)),
    }
}

/// A number's value, its slopes in x and y, and last its mixed derivative or its slack.
type Terms = [f32; 4];

fn single(cpu: Cpu, function: usize, a: f32, b: f32) -> f32 {
    dispatch!(cpu, simd => lanes(function, Single::splat_f32(simd, a), Single::splat_f32(simd, b)).store()[5])
}

fn jet(function: usize, a: Terms, b: Terms) -> Terms {
    dispatch!(Cpu::best(), simd => {
        let a = Jet::from_terms(four!(term => Single::splat_f32(simd, a[term])));
        let b = Jet::from_terms(four!(term => Single::splat_f32(simd, b[term])));
        let terms = lanes(function, a, b).terms();
        four!(term => terms[term].store()[0])
    })
}

fn affine(function: usize, a: Terms, b: Terms) -> (Terms, bool) {
    dispatch!(Cpu::best(), simd => {
        let [v, x, y, slack] = four!(term => Single::splat_f32(simd, a[term]));
        let a = Affine { v, x, y, slack, marks: Marks::NONE };
        let [v, x, y, slack] = four!(term => Single::splat_f32(simd, b[term]));
        let Affine { v, x, y, slack, marks } = lanes(function, a, Affine { v, x, y, slack, marks: Marks::NONE });
        ([v.store()[0], x.store()[0], y.store()[0], slack.store()[0]], marks != Marks::NONE)
    })
}

#[test]
fn elementary_functions_are_within_a_few_roundings_of_libm_with_the_same_bits_on_every_processor() {
    let (mut random, cpus) = (Pcg32::seed_from_u64(1), Cpu::available());
    for (function, (name, oracle)) in FUNCTIONS.into_iter().enumerate().take(5) {
        for _ in 0..20_000 {
            let mut number = || random.random_range(-1.0..1.0_f32) * libm::exp2f(random.random_range(-20.0..6.9));
            let (a, b) = (number(), number());
            let a = if matches!(name, "log2" | "sqrt") { a.abs() } else { a };
            let (got, wanted) = (single(cpus[0], function, a, b), oracle(a.into(), b.into()));
            let size = if matches!(name, "sin" | "log2") { wanted.abs().max(1.0) } else { wanted.abs() };
            assert!((f64::from(got) - wanted).abs() <= 4e-7 * size, "{name}({a}, {b}) is {got}, not {wanted}");
            assert!(cpus.iter().all(|&cpu| single(cpu, function, a, b).to_bits() == got.to_bits()), "{name}({a}, {b})");
        }
    }
}

#[test]
fn elementary_functions_keep_their_limits_and_pass_nan_on() {
    let (infinity, nan) = (f32::INFINITY, f32::NAN);
    let cases = [
        (0, [(0.0, 0.0), (0.5, 0.0), (1e9, 0.0), (8_388_609.0, 0.0), (infinity, nan), (nan, nan)]),
        (1, [(0.0, 1.0), (10.0, 1024.0), (-200.0, 0.0), (200.0, infinity), (-infinity, 0.0), (nan, nan)]),
        (2, [(1.0, 0.0), (1024.0, 10.0), (0.0, -infinity), (-1.0, nan), (infinity, infinity), (nan, nan)]),
    ];
    for cpu in Cpu::available() {
        for (function, (a, wanted)) in cases.iter().flat_map(|(function, cases)| cases.map(|case| (*function, case))) {
            let got = single(cpu, function, a, 0.0);
            assert!(got == wanted || (got.is_nan() && wanted.is_nan()), "{}({a}) is {got}", FUNCTIONS[function].0);
        }
        for (y, x, turns) in [(0.0, 0.0, 0.0), (0.0, -1.0, 0.5), (1.0, 0.0, 0.25), (-2.0, -2.0, -0.375)] {
            assert_eq!(single(cpu, 3, y, x), turns, "atan2({y}, {x})");
        }
    }
}

#[test]
fn doubles_agree_with_libm() {
    for (function, (name, oracle)) in FUNCTIONS.into_iter().enumerate() {
        let (a, b) =
            (std::array::from_fn(|lane| 0.1 + lane as f64 * 0.37), std::array::from_fn(|lane| 2.2 - lane as f64));
        let got =
            dispatch!(Cpu::best(), simd => lanes(function, Double::load(simd, &a), Double::load(simd, &b)).store());
        assert!((0..LANES).all(|lane| (got[lane] - oracle(a[lane], b[lane])).abs() < 1e-13), "{name}");
    }
}

#[test]
fn jets_match_central_differences() {
    const STEP: f64 = 1e-5;
    let mut random = Pcg32::seed_from_u64(2);
    for (function, (name, oracle)) in FUNCTIONS.into_iter().enumerate() {
        for _ in 0..200 {
            // Away from every pole, and from the steps at whole numbers and at a = b.
            let mut terms = |value: f32| [value, 0.0, 0.0, 0.0].map(|term| term + random.random_range(-0.2..0.2));
            let (a, b) = (terms(1.5), terms(-0.7));
            let at = |x: f64, y: f64| {
                let number = |terms: Terms| terms.iter().zip([1.0, x, y, x * y]).map(|(&t, p)| f64::from(t) * p).sum();
                oracle(number(a), number(b))
            };
            let across = |y: f64| (at(STEP, y) - at(-STEP, y)) / (2.0 * STEP);
            let down = (at(0.0, STEP) - at(0.0, -STEP)) / (2.0 * STEP);
            let wanted = [at(0.0, 0.0), across(0.0), down, (across(STEP) - across(-STEP)) / (2.0 * STEP)];
            let got = jet(function, a, b);
            assert!((0..4).all(|i| (f64::from(got[i]) - wanted[i]).abs() < 2e-5), "{name}: {got:?}, not {wanted:?}");
        }
    }
}

#[test]
fn affine_forms_contain_the_truth_and_mark_every_jump() {
    let mut random = Pcg32::seed_from_u64(3);
    for (function, (name, oracle)) in FUNCTIONS.into_iter().enumerate() {
        let mut tight = 0;
        for _ in 0..2000 {
            let size = libm::exp2f(random.random_range(-8.0..1.0));
            let mut form = || {
                let [v, x, y, slack] = [3.0, size, size, size].map(|most| random.random_range(-most..most));
                [v, x, y, slack.max(0.0)]
            };
            let (a, b) = (form(), form());
            let ([v, x, y, slack], marked) = affine(function, a, b);
            tight += usize::from(slack < size && !marked);
            for _ in 0..30 {
                // Corners are where a bound is tested hardest.
                let [s, t, e, f] = [0; 4].map(|_| random.random_range(-2.0..2.0_f64).clamp(-0.9999, 0.9999));
                let at = |terms: Terms, e: f64| {
                    terms.iter().zip([1.0, s, t, e]).map(|(&t, p)| f64::from(t) * p).sum::<f64>()
                };
                let truth = oracle(at(a, e), at(b, f));
                let miss = (truth - at([v, x, y, 0.0], 0.0)).abs();
                let allowed = f64::from(slack) * 1.0001 + 1e-5 * truth.abs().max(1.0);
                assert!(miss <= allowed || !(miss + allowed).is_finite(), "{name} of {a:?}, {b:?}: {miss} > {slack}");
                assert!(marked || !name.contains("floor") || truth == f64::from(v), "{name} of {a:?} jumps unmarked");
            }
        }
        assert!(tight > 400, "{name} is tight in only {tight} boxes");
    }
}

/// A form that is the mean of a random pattern of 0 and 1 across the box, and that pattern.
fn stripes(random: &mut Pcg32) -> (f32, [f64; 32]) {
    let pattern = [0; 32].map(|_| f64::from(random.random::<bool>()));
    ((pattern.iter().sum::<f64>() / 32.0) as f32, pattern)
}

#[test]
fn a_mean_survives_only_what_keeps_it_true() {
    let mut random = Pcg32::seed_from_u64(4);
    for _ in 0..200 {
        let ((mean, pattern), [level, slope]) =
            (stripes(&mut random), [0; 2].map(|_| random.random_range(-2.0..2.0_f32)));
        let (product, slack, marks) = dispatch!(Cpu::best(), simd => {
            let one = Single::splat(simd, 1.0);
            let mean = Affine::lift(one * f64::from(mean)).loosen(one * 0.0, Marks::mean(u16::MAX));
            let plane = Affine::plane(one * f64::from(level), [one * f64::from(slope), one * 0.0]);
            for (function, (name, _)) in FUNCTIONS[..FUNCTIONS.len() - 1].iter().enumerate() {
                assert_eq!(lanes(function, mean, mean).marks.unknown_lanes(), u16::MAX, "{name}");
            }
            assert_eq!(mean.times(mean, [one; 2]).marks.unknown_lanes(), u16::MAX);
            let product = (mean * 2.0 - mean).times(plane, [one; 2]);
            (product.v.store()[0], product.slack.store()[0], product.marks)
        });
        let term =
            |(at, value): (usize, &f64)| value * (f64::from(level) + f64::from(slope) * (at as f64 - 15.5) / 16.0);
        let truth = pattern.iter().enumerate().map(term).sum::<f64>() / 32.0;
        assert!(marks == Marks::mean(u16::MAX) && (truth - f64::from(product)).abs() <= f64::from(slack) + 1e-5);
    }
}
