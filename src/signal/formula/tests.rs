use super::functions::FUNCTIONS;
use super::*;
use crate::error::ErrorKind;
use crate::math::{Marks, gauss_legendre};
use crate::signal::probe::{Probe, formula};
use crate::signal::{FormulaSignal, Moment};
use std::f64::consts::{E, PI};

fn probe(text: &str) -> Probe {
    Probe::new(FormulaSignal::new(vec![formula(text)], Moment { time: 3.0, shutter: 0.0 }))
}

fn refusal(text: &str) -> String {
    Formula::parse(text, Variables::Flat).unwrap_err().to_string()
}

type Case = (&'static str, fn(f64, f64) -> f64);

const CASES: [Case; 24] = [
    ("sin(x) + 2 * cos(y / 3) - tan(x * 0.5)", |x, y| x.sin() + 2.0 * (y / 3.0).cos() - (x * 0.5).tan()),
    ("asin(x / 4) + 2 * acos(y / 4)", |x, y| (x / 4.0).asin() + 2.0 * (y / 4.0).acos()),
    ("atan(x) + 2 * atan2(y, x)", |x, y| x.atan() + 2.0 * y.atan2(x)),
    ("sinh(x) + cosh(y) + tanh(x * 40)", |x, y| x.sinh() + y.cosh() + (x * 40.0).tanh()),
    ("sinc(x)", |x, _| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }),
    ("exp(x) - exp2(y) + e ^ -x", |x, y| x.exp() - y.exp2() + E.powf(-x)),
    ("log(x + 4) + ln(y + 4) * log2(x + 5) - log10(y + 5)", |x, y| {
        (x + 4.0).ln() + (y + 4.0).ln() * (x + 5.0).log2() - (y + 5.0).log10()
    }),
    ("pow(x, y)", f64::powf),
    ("x ** 5 - y ^ -2 + x ^ 0", |x, y| x.powi(5) - y.powi(-2) + 1.0),
    ("sqrt(abs(x)) + hypot(x, y) * sign(y)", |x, y| x.abs().sqrt() + x.hypot(y) * y.signum()),
    ("floor(x) + 10 * ceil(y) + 100 * trunc(x)", |x, y| x.floor() + 10.0 * y.ceil() + 100.0 * x.trunc()),
    ("round(x) + fract(y)", |x, y| (x + 0.5).floor() + y.rem_euclid(1.0)),
    ("mod(x, 3) + y % 0.75", |x, y| x.rem_euclid(3.0) + y.rem_euclid(0.75)),
    ("min(x, y, 0.5) * max(x, y)", |x, y| x.min(y).min(0.5) * x.max(y)),
    ("clamp(x, -1, 1) + mix(2, x, y)", |x, y| x.clamp(-1.0, 1.0) + 2.0 + (x - 2.0) * y),
    ("step(0, x) + smoothstep(-4, 4, y)", |x, y| f64::from(x >= 0.0) + 0.5 + 3.0 * y / 16.0 - y.powi(3) / 256.0),
    ("if(x, y, 7)", |x, y| if x != 0.0 { y } else { 7.0 }),
    ("x < 0 ? 1 : y >= 2 ? 2 : 3", |x, y| if x < 0.0 { 1.0 } else { 3.0 - f64::from(y >= 2.0) }),
    ("x > 0 || y <= 0 && !(x == 0)", |x, y| f64::from(x > 0.0 || y <= 0.0 && x != 0.0)),
    ("x and y or not (x != y)", |x, y| f64::from(x != 0.0 && y != 0.0 || x == y)),
    ("-x ^ 2 - 2 ^ 3 ^ 2 / 8 / y", |x, y| -(x * x) - 64.0 / y),
    ("1.5e-1 * x + .5 - 2. + 1E2", |x, _| 0.15 * x + 98.5),
    ("\n Sin(π × X)\u{a0}− tau\r\n", |x, _| (PI * x).sin() - 2.0 * PI),
    ("(x+1) * ((x+2) - (x+3) * ((x+4) - (y+5) * ((y+6) - (y+7) * (y+8))))", |x, y| {
        (x + 1.0) * ((x + 2.0) - (x + 3.0) * ((x + 4.0) - (y + 5.0) * ((y + 6.0) - (y + 7.0) * (y + 8.0))))
    }),
];

#[test]
fn every_function_and_operator_has_its_usual_meaning_whether_run_or_folded() {
    assert!(FUNCTIONS.iter().all(|(name, ..)| CASES.iter().any(|(text, _)| text.contains(&format!("{name}(")))));
    for (text, meaning) in CASES {
        for (x, y) in [(0.3, 1.7), (-2.5, 3.0), (-1.25, -2.0), (0.0, 2.0), (2.0, -0.4)] {
            let word = |word: &str| match word.trim_end_matches(|c: char| !c.is_alphanumeric()) {
                "x" => word.replace('x', &format!("({x})")),
                "y" => word.replace('y', &format!("({y})")),
                _ => word.to_owned(),
            };
            let folded: String = text.split_inclusive(|c: char| !c.is_alphanumeric()).map(word).collect();
            for text in [text, &folded] {
                let got = probe(text).precise(x, y).x;
                assert!((got - meaning(x, y)).abs() < 1e-10, "{text} at ({x}, {y}) is {got}, not {}", meaning(x, y));
            }
        }
    }
}

#[test]
fn zeros_and_nan_mean_the_same_in_every_kind_of_number_and_when_folded() {
    // The ceiling of -0.5 is -0.
    let cases = [
        ("exp(-1 / abs(#))", 0.0, 0.0),
        ("atan2(ceil(#), -1)", -0.5, PI),
        ("atan2(0, ceil(#))", -0.5, 0.0),
        ("atan2(#, #)", 0.0, 0.0),
        ("min(sqrt(#), 2)", -1.0, 2.0),
        ("max(2, sqrt(#)) < 3 ? 1 : 7", -1.0, 7.0),
    ];
    for (text, x, wanted) in cases {
        for text in [text.replace('#', "x"), text.replace('#', &format!("({x})"))] {
            let probe = probe(&text);
            let got = [probe.precise(x, 0.0).x, probe.value(x, 0.0, 1.0).x, probe.slopes(x, 0.0, 1.0)[0].x];
            assert!(got.iter().all(|got| (got - wanted).abs() < 1e-6), "{text} at {x} is {got:?}, not {wanted}");
        }
    }
}

#[test]
fn roots_and_powers_keep_their_derivatives_in_the_tail_of_an_exponential() {
    // Each is exp(-rate (x + y)), and exp(-70) is 4e-31.
    for (text, rate) in [("sqrt(exp(-x - y))", 0.5), ("exp(-x - y) ^ 0.25", 0.25)] {
        let got = probe(text).slopes(30.0, 40.0, 1.0).map(|term| term.x / libm::exp(-70.0 * rate));
        let wanted = [1.0, -rate, -rate, rate * rate];
        assert!((0..4).all(|term| (got[term] - wanted[term]).abs() < 1e-4), "{text}: {got:?}, not {wanted:?}");
    }
}

#[test]
fn harmonics_that_four_gauss_points_cannot_follow_are_marked() {
    let cases: [Case; 7] = [
        ("sin(2 * x) ^ 2", |x, _| (2.0 * x).sin().powi(2)),
        ("cos(5 * x) ^ 8", |x, _| (5.0 * x).cos().powi(8)),
        ("sin(x) ^ 400", |x, _| x.sin().powi(400)),
        ("sin(x / 3) ^ 2000", |x, _| (x / 3.0).sin().powi(2000)),
        ("sin(4 * x) * sin(5 * x)", |x, _| (4.0 * x).sin() * (5.0 * x).sin()),
        ("exp(cos(5 * x))", |x, _| (5.0 * x).cos().exp()),
        ("sin(cos(5 * x))", |x, _| (5.0 * x).cos().sin()),
    ];
    for (text, meaning) in cases {
        let probe = probe(text);
        for x in (0..200).map(|step| f64::from(step) / 16.0).filter(|&x| probe.bounds(x, 0.0, 1.0).marks == Marks::NONE)
        {
            let mean = |count| gauss_legendre(count).iter().map(|(at, w)| w * meaning(x + at - 0.5, 0.0)).sum::<f64>();
            assert!((mean(4) - mean(64)).abs() < 1e-3, "{text} at {x}: {} against {}", mean(4), mean(64));
        }
    }
    for slow in ["sin(x / 3) * cos(y / 2)", "x * x * y * y", "exp(-(x * x + y * y) / 50)", "sqrt(x * x + y * y)"] {
        assert_eq!(probe(slow).bounds(9.0, 5.0, 1.0).marks, Marks::NONE, "{slow}");
    }
}

#[test]
fn constants_fold_and_equal_parts_are_shared() {
    assert_eq!(formula("2 * pi * sqrt(9) > 1 ? exp(1) : x").steps.len(), 1);
    // x, the scaling, the sine and the product.
    assert_eq!(formula("sin(x / 3) * sin(x / 3)").steps.len(), 4);
}

#[test]
fn a_formula_knows_whether_it_reads_the_time_or_the_point() {
    assert_eq!(probe("t * x").precise(2.0, 0.0).x, 6.0);
    let reads =
        ["u + v", "t", "py", "0 ? t : x"].map(formula).map(|formula| (formula.is_animated(), formula.is_solid()));
    assert_eq!(reads, [(false, false), (true, false), (false, true), (false, false)]);
}

#[test]
fn an_error_points_at_its_column() {
    let wanted = "column 7 of the formula: unknown function \"sine\"\n    0.5 + sine(x)\n          ^\n  \
                  help: did you mean \"sin\"?";
    assert_eq!(refusal("0.5 + sine(x)"), wanted);
    let cases = [
        ("", 1, "found the end"),
        ("x +", 4, "found the end"),
        ("(x", 3, "expected \")\""),
        ("2x", 2, "2 * x"),
        ("0,5 * x", 2, "take a point"),
        ("π × z", 5, "unknown variable \"z\""),
        ("u", 1, "unknown variable \"u\""),
        ("x = 1", 3, "=="),
        ("x²", 2, "x^2"),
        ("0 < x < 1", 7, "&&"),
        ("x ? 1", 6, "expected \":\""),
        ("1 + atan2(x)", 5, "atan2(y, x)"),
        ("min(x)", 1, "min(x, y, ...)"),
        ("sin x", 1, "sin(x)"),
        ("x + 1.2.3", 5, "not a finite number"),
        ("1e999", 1, "not a finite number"),
    ];
    for (text, column, words) in cases {
        let refusal = refusal(text);
        assert!(refusal.starts_with(&format!("column {column} ")) && refusal.contains(words), "{text}: {refusal}");
    }
    assert!(refusal("1 / 0").contains("inf everywhere"));
}

#[test]
fn length_and_nesting_have_limits() {
    let nested = |depth: usize| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(probe(&nested(64)).precise(2.0, 0.0).x, 2.0);
    assert_eq!(probe(&["x"; 2048].join("+")).precise(2.0, 0.0).x, 4096.0);
    for text in
        [nested(65), "-".repeat(4000) + "x", "x^".repeat(2000) + "x", "x?x:".repeat(1000) + "x", ["x"; 2049].join("+")]
    {
        assert_eq!(Formula::parse(&text, Variables::Flat).unwrap_err().kind(), ErrorKind::Limit);
    }
}
