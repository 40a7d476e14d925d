use super::*;
use crate::error::ErrorKind;
use std::f64::consts::{PI, TAU};

/// Worked out from the published formulas by other software: the radius; the formula at 0, 0.25 and 1.25; its area;
/// the response at 0.25, 0.5 and 0.75; the ripple of a flat field; and the overshoot of a step.
#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = "the box's response at 0.5 is 2 / pi")]
const CHECKS: [(&str, [f64; 10]); 22] = [
    ("box", [0.5, 1.0000, 1.0000, 0.0000, 1.0000, 0.9003, 0.6366, 0.3001, 0.0000, 0.0000]),
    ("tent", [1.0, 1.0000, 0.7500, 0.0000, 1.0000, 0.8106, 0.4053, 0.0901, 0.0000, 0.0000]),
    ("mitchell", [2.0, 0.8889, 0.7821, -0.0234, 1.0000, 0.8450, 0.3833, 0.0444, 0.0000, 0.0363]),
    ("catmull-rom", [2.0, 1.0000, 0.8672, -0.0703, 1.0000, 0.9390, 0.4928, 0.0626, 0.0000, 0.0741]),
    ("b-spline", [2.0, 0.6667, 0.6120, 0.0703, 1.0000, 0.6570, 0.1643, 0.0081, 0.0000, 0.0000]),
    ("notch", [2.0, 0.5000, 0.4844, 0.1406, 1.0000, 0.5160, 0.0000, -0.0191, 0.0000, 0.0000]),
    ("cubic:b=0,c=0", [2.0, 1.0000, 0.8438, 0.0000, 1.0000, 0.8460, 0.4928, 0.1633, 0.0000, 0.0000]),
    ("keys:a=-1", [2.0, 1.0000, 0.8906, -0.1406, 1.0000, 1.0320, 0.4928, -0.0382, 0.0000, 0.1481]),
    ("cubic:b=1/2,c=0", [2.0, 0.8333, 0.7279, 0.0352, 1.0000, 0.7515, 0.3285, 0.0857, 0.0000, 0.0000]),
    ("cubic:b=0,c=3/4", [2.0, 1.0000, 0.8789, -0.1055, 1.0000, 0.9855, 0.4928, 0.0122, 0.0000, 0.1111]),
    ("sinc:window=rect,radius=3", [3.0, 1.0000, 0.9003, -0.1801, 1.0662, 0.9477, 0.4532, -0.0107, 0.0619, 0.0822]),
    ("sinc", [4.0, 1.0000, 0.8917, -0.1401, 1.0016, 1.0050, 0.4993, -0.0063, 0.0016, 0.1183]),
    ("sinc:window=hamming", [4.0, 1.0000, 0.8924, -0.1433, 0.9974, 1.0034, 0.5004, -0.0027, 0.0026, 0.1238]),
    ("sinc:window=blackman", [4.0, 1.0000, 0.8862, -0.1201, 1.0003, 0.9890, 0.4999, 0.0108, 0.0003, 0.1070]),
    ("sinc:window=kaiser", [4.0, 1.0000, 0.8925, -0.1441, 0.9992, 1.0019, 0.5000, -0.0019, 0.0008, 0.1230]),
    ("lanczos:radius=2", [2.0, 1.0000, 0.8774, -0.0847, 1.0098, 0.9407, 0.4958, 0.0478, 0.0097, 0.0854]),
    ("lanczos", [3.0, 1.0000, 0.8901, -0.1329, 0.9971, 1.0114, 0.5017, -0.0094, 0.0030, 0.1178]),
    ("sinc:radius=15", [15.0, 1.0000, 0.8997, -0.1770, 1.0000, 1.0000, 0.5000, 0.0000, 0.0000, 0.1396]),
    ("blinn", [4.0, 1.0000, 0.9371, 0.0561, 1.3294, 0.9539, 0.0486, 0.0014, 0.0006, 0.0964]),
    ("lanczos-gaussian", [2.0, 1.0000, 0.8834, 0.0404, 1.2490, 0.7395, 0.2944, 0.0608, 0.0126, 0.0000]),
    ("gaussian", [2.0, 1.0000, 0.8825, 0.0439, 1.2532, 0.7347, 0.2912, 0.0624, 0.0143, 0.0000]),
    ("gaussian-half", [1.5, 1.0000, 0.8409, 0.0131, 1.0640, 0.8012, 0.4107, 0.1350, 0.0583, 0.0000]),
];

fn kernel(text: &str) -> Kernel {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn table(content: &str) -> Result<Kernel> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my, kernel.txt"), content).unwrap();
    Kernel::parse_in("table:file=my, kernel.txt", folder.path())
}

/// Every name in the catalogue but `point`, other keys, a table and a closure; each also narrowed and widened.
fn every_kernel() -> Vec<Kernel> {
    let names = Kernel::catalogue().iter().filter_map(|(entry, _)| entry.split(':').next());
    let names = names.filter(|name| !["point", "table"].contains(name)).chain(CHECKS.map(|(name, _)| name));
    let own = [table("0.25 3\n1 1\n1 -0.5\n1.75 0").unwrap(), Kernel::from_fn(1.3, |x| (1.0 - x).max(0.2)).unwrap()];
    names.map(kernel).chain(own).flat_map(|kernel| [1.0, 0.7, 2.0].map(|factor| kernel.scaled(factor))).collect()
}

/// The midpoint rule between the breaks, which shares nothing with the kernels' own quadrature.
fn integral(kernel: &Kernel, integrand: impl Fn(f64) -> f64) -> f64 {
    const STEPS: u32 = 4000;
    let piece = |&[start, end]: &[f64; 2]| {
        let width = (end - start) / f64::from(STEPS);
        (0..STEPS).map(|step| integrand(start + (f64::from(step) + 0.5) * width) * width).sum::<f64>()
    };
    kernel.breaks().array_windows().map(piece).sum()
}

#[test]
fn each_kernel_meets_its_check_values() {
    for (name, expected) in CHECKS {
        let kernel = &kernel(name);
        let weights = |x: f64| (-16..=18).map(move |n| (n, kernel.value(x - f64::from(n))));
        let places = (0..2000).map(|step| (f64::from(step) + 0.5) / 1000.0);
        let flat = |x: f64| weights(x).map(|(_, weight)| weight).sum::<f64>();
        let step = |x: f64| weights(x).filter(|(n, _)| *n >= 0).map(|(_, weight)| weight).sum::<f64>() / flat(x);
        let ripple = places.clone().map(|x| (flat(x) - 1.0).abs()).fold(0.0, f64::max);
        let overshoot = places.map(|x| step(x) - 1.0).fold(0.0, f64::max);

        let [at_0, near, far] = [0.0, 0.25, 1.25].map(|x| kernel.value(x) * kernel.area);
        let [low, nyquist, high] = [0.25, 0.5, 0.75].map(|cycles| kernel.response(cycles));
        let found = [kernel.radius(), at_0, near, far, kernel.area, low, nyquist, high, ripple, overshoot];
        // The last two are maxima, which were looked for at other places than here.
        let tolerance = |column: usize| if column < 8 { 1e-4 } else { 3e-4 };
        assert!((0..10).all(|n| (found[n] - expected[n]).abs() <= tolerance(n)), "{name}: {found:.4?}");
    }
}

#[test]
fn blackman_harris_is_the_four_term_window() {
    // Only the constant term has any area, and at a quarter of the width the odd terms vanish.
    let kernel = kernel("blackman-harris");
    assert!((kernel.value(0.0) - 1.0 / (4.0 * 0.35875)).abs() < 1e-12);
    assert!((kernel.value(1.0) - (0.35875 - 0.14128) / (4.0 * 0.35875)).abs() < 1e-12);
    assert!((kernel.response(0.5) - 0.14128 / (2.0 * 0.35875)).abs() < 1e-12);
}

#[test]
fn responses_meet_their_closed_forms_at_any_frequency() {
    let sinc = |x: f64| (PI * x).sin() / (PI * x);
    for v in [0.05, 0.3, 0.7, -2.6, 41.3, 3e5 + 0.25] {
        let cubic = |b: f64, c: f64| {
            let tension = 2.0 * c * (2.0 * sinc(2.0 * v) + sinc(4.0 * v) - 3.0 * sinc(2.0 * v).powi(2));
            (3.0 * (1.0 - b) * (sinc(v).powi(2) - sinc(2.0 * v)) + tension) / (PI * v).powi(2) + b * sinc(v).powi(4)
        };
        let forms = [
            ("point", 1.0),
            ("box", sinc(v)),
            ("tent:scale=3", sinc(3.0 * v).powi(2)),
            ("cubic:b=0.8,c=0.3", cubic(0.8, 0.3)),
            ("gaussian:sigma=0.1,radius=1", (-2.0 * (PI * 0.1 * v).powi(2)).exp()),
            ("gaussian:sigma=0.1,radius=1,radial=true", (-2.0 * (PI * 0.1 * v).powi(2)).exp()),
            ("box:radial=true", 2.0 * libm::j1(PI * v) / (PI * v)),
        ];
        for (name, expected) in forms {
            assert!((kernel(name).response(v) - expected).abs() < 1e-10, "{name} at {v}");
        }
    }
    assert!(["box", "box:radial=true"].iter().all(|name| kernel(name).response(f64::MAX).abs() < 1e-300));
}

#[test]
fn every_kernel_is_even_ends_at_its_radius_and_has_unit_area() {
    for kernel in every_kernel() {
        let radius = kernel.radius();
        for x in (0..50).map(|step| radius * f64::from(step) / 50.0) {
            assert_eq!(kernel.value(x), kernel.value(-x), "{kernel} at {x}");
            assert_eq!(
                [kernel.value(radius * 1.000_001 + x), kernel.value(-radius * 1.000_001 - x)],
                [0.0; 2],
                "{kernel}"
            );
            assert_eq!(kernel.value_2d(x, 0.1), kernel.value(x) * kernel.value(0.1), "{kernel}");
        }
        assert!((integral(&kernel, |x| kernel.value(x)) - 1.0).abs() < 1e-6, "{kernel}");
        let wave = integral(&kernel, |x| kernel.value(x) * (TAU * 0.4 * x).cos());
        assert!((wave - kernel.response(0.4)).abs() < 1e-5, "{kernel}");
    }
}

#[test]
fn every_radial_kernel_is_round_and_has_unit_volume() {
    for kernel in every_kernel().into_iter().map(|kernel| kernel.radial().unwrap()) {
        assert!((kernel.value_2d(0.18, 0.24) - kernel.value_2d(0.0, -0.3)).abs() < 1e-12, "{kernel}");
        assert!((integral(&kernel, |x| PI * x.abs() * kernel.value_2d(x, 0.0)) - 1.0).abs() < 1e-4, "{kernel}");
    }
}

#[test]
fn pieces_are_the_kernel_between_its_breaks() {
    let mut piecewise = 0;
    for kernel in every_kernel() {
        let breaks = kernel.breaks();
        assert!(breaks.is_sorted_by(|a, b| a < b) && breaks[0] == -kernel.radius(), "{kernel}");
        let Some(pieces) = kernel.pieces() else { continue };
        assert!(pieces.iter().map(|piece| [piece.start, piece.end]).eq(breaks.array_windows().copied()), "{kernel}");
        for (piece, along) in pieces.iter().flat_map(|piece| [0.01, 0.3, 0.6, 0.99].map(|along| (piece, along))) {
            let x = along * (piece.end - piece.start);
            let value = piece.coefficients.iter().rfold(0.0, |sum, coefficient| sum * x + coefficient);
            assert!((value - kernel.value(piece.start + x)).abs() < 1e-13, "{kernel}: {piece:?}");
        }
        piecewise += 1;
    }
    assert!(piecewise >= 3 * 9);
}

#[test]
fn a_gaussian_ends_at_ten_sigmas_whatever_its_radius() {
    for keys in ["", ",scale=2", ",radial=true"] {
        let typed = format!("gaussian:sigma=0.125,radius=30{keys}");
        let (long, cut) = (kernel(&typed), kernel(&format!("gaussian:sigma=0.125,radius=1.25{keys}")));
        assert_eq!((long.breaks(), long.value_2d(0.1, 0.2)), (cut.breaks(), cut.value_2d(0.1, 0.2)), "{typed}");
        assert_eq!(long.to_string(), typed);
    }
    assert_eq!(kernel("gaussian:sigma=0.125,radius=30").radius(), 1.25);
    assert_eq!(kernel("gaussian:sigma=0.125,radius=1").radius(), 1.0);
}

#[test]
fn one_pixel_owns_a_sample_on_the_border_of_a_box() {
    assert_eq!([-0.5, 0.5].map(|x| kernel("box").value(x)), [1.0, 0.0]);
}

#[test]
fn a_kernel_prints_as_text_that_gives_it_back() {
    assert_eq!(Kernel::default().to_string(), "mitchell");
    let typed = "Sinc: Widen=FALSE, scale=3/2, window=Kaiser, radial=true, normalize=false";
    let canonical = "sinc:window=kaiser,radius=4,alpha=5,scale=1.5,radial=true,normalize=false,widen=false";
    assert_eq!(kernel(typed).to_string(), canonical);
    for original in every_kernel().iter().filter(|kernel| kernel.file().is_none() && kernel.identity().is_some()) {
        let again = kernel(&original.to_string());
        assert_eq!((again.value(0.3), again.identity()), (original.value(0.3), original.identity()));
    }
}

#[test]
fn a_table_is_joined_linearly_and_known_by_its_content() {
    let tent = table("\u{feff}# a tent\r\n0\t2\r\n0.5 1\r\n\r\n1 0\r\n").unwrap();
    assert!([0.0, 0.2, -0.7].iter().all(|&x| (tent.value(x) - (1.0 - x.abs())).abs() < 1e-12));
    assert_eq!(tent.identity(), table("0 2\n0.5 1\n1 0").unwrap().identity());
    assert_ne!(tent.identity(), table("0 2\n0.5 1.1\n1 0").unwrap().identity());
}

#[test]
fn a_bad_table_is_refused_with_its_file_and_line() {
    let cases = [
        ("-1 0\n0 1\n1 0", "kernel.txt:1: x is -1"),
        ("0 1\n2 0\n1 0.5", "kernel.txt:3: x falls"),
        ("0 1\n1000 0", "kernel.txt:2: 1000 is past the limit"),
        ("0 1", "no width"),
        ("1e-320 2", "kernel.txt:1: a radius of 1e-320 is below the least"),
        ("0 1\n1 -1", "kernel.txt: table: the kernel's area"),
        ("0 1e308\n9 1e308", "not finite"),
    ];
    for (content, expected) in cases {
        let message = table(content).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_bad_name_or_key_is_refused_with_its_cure() {
    let cases = [
        ("lancsos", "did you mean \"lanczos\""),
        ("gaussian:sigma=0", "at least 0.001"),
        ("tent:scale=-1", "at least 0.001"),
        ("box:radius=2", "unknown box key"),
        ("sinc:window=han", "did you mean \"hann\""),
        ("sinc:alpha=8", "add window=kaiser"),
        ("sinc:window=rect,radial=true", "volume"),
        ("table", "table:file="),
    ];
    for (text, expected) in cases {
        let message = text.parse::<Kernel>().unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
    for text in ["lanczos:radius=1e30", "mitchell:scale=33", "gaussian:sigma=17"] {
        assert_eq!(text.parse::<Kernel>().unwrap_err().kind(), ErrorKind::Limit, "{text}");
    }
    assert!([0.0, -1.0, f64::NAN, 1e9].iter().all(|radius| Kernel::from_fn(*radius, |_| 1.0).is_err()));
    assert!([0.0, -1.0, f64::NAN].iter().all(|&value| Kernel::from_fn(1.0, move |_| value).is_err()));
}
