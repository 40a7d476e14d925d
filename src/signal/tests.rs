//! Laws that hold for every signal and texture, and the closed forms of the procedural ones.

use super::probe::{Mapped, Probe, formula, in_texels, noise};
use super::*;
use crate::math::{LANES, Marks, Rgba, gauss_legendre};
use glam::{DMat3, DVec2, DVec3, DVec4, dvec2, dvec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::f64::consts::{PI, TAU};

const BLACK: Texture = Texture::Constant(DVec3::ZERO);
const RED: Texture = Texture::Constant(dvec3(1.0, 0.2, 0.1));
const CENTRE: DVec2 = dvec2(16.3, 14.9);

fn slanted() -> DMat3 {
    DMat3::from_cols_array(&[0.7, 0.3, 0.0, -0.2, 0.45, 0.0, 0.1, 0.2, 1.0])
}

fn procedural_textures() -> Vec<(&'static str, Texture)> {
    let (even, odd) = (|| Box::new(RED), || Box::new(BLACK));
    vec![
        ("checker", Texture::Checker { grid: Grid::new(1.5, 20.0), even: even(), odd: odd() }),
        ("solid checker", Texture::SolidChecker { scale: 2.0, even: even(), odd: odd() }),
        ("stripes", Texture::Stripes { grid: Grid::new(0.8, -30.0), even: even(), odd: odd() }),
        ("zone plate texture", Texture::ZonePlate { center: dvec2(5.0, 9.0), nyquist: 20.0 }),
    ]
}

fn picture(interpolate: &str, warp: [Option<&str>; 2], blur: Option<&str>) -> Probe {
    let bitmap = Arc::new(Bitmap::new(noise::<3>(24, 20), interpolate.parse().unwrap(), [Wrap::Clamp, Wrap::Mirror]));
    let (warp, blur) = (warp.map(|text| text.map(formula)), blur.map(formula));
    Probe::new(Picture { bitmap, size: [32, 32], warp, blur, moment: Moment::default() })
}

/// Three that cross themselves and each other.
fn heptagons(lowest: Texture) -> Probe {
    let mut random = Pcg32::seed_from_u64(4);
    let polygon = |(fill, color, alpha)| {
        let points = (0..7).map(|_| dvec2(random.random_range(0.0..32.0), random.random_range(0.0..32.0)));
        Polygon { contours: vec![points.collect()], fill, color, alpha }
    };
    let polygons = [(Fill::NonZero, lowest, 0.8), (Fill::EvenOdd, RED, 1.0), (Fill::NonZero, BLACK, 0.5)].map(polygon);
    Probe::new(Polygons::new(polygons.into(), DVec3::ZERO, true))
}

fn everything() -> Vec<(&'static str, Probe)> {
    let mut textures = procedural_textures();
    let nested = Texture::Checker {
        grid: Grid::new(4.0, 0.0),
        even: Box::new(textures[2].1.clone()),
        odd: Box::new(in_texels(noise::<4>(5, 3), "tent", [Wrap::Repeat; 2])),
    };
    textures
        .extend([("nested", nested.clone()), ("solid formula", Texture::Formula(vec![formula("sin(pz) * u / 20")]))]);
    let kernels = ["box", "tent", "mitchell", "lanczos", "gaussian:radius=1", "tent:radial=true", "box:scale=0.6"];
    for (kernel, (_, wrap)) in kernels.into_iter().zip(Wrap::NAMES.iter().cycle()) {
        textures.push((kernel, in_texels(noise::<4>(13, 9), kernel, [*wrap, Wrap::Repeat])));
    }
    let perspective = DMat3 { y_axis: dvec3(-0.2, 0.45, 0.02), ..slanted() };
    let mut all: Vec<_> =
        textures.into_iter().map(|(name, texture)| (name, Probe::new(Mapped(texture, perspective)))).collect();

    all.extend([
        ("zone plate", Probe::new(ZonePlate { center: CENTRE, nyquist: 16.0 })),
        ("sinusoid", Probe::new(Sinusoid { frequency: dvec2(0.3, -0.11), phase: 1.0 })),
        ("flat checker", Probe::new(FlatChecker::new(Grid::new(3.0, 10.0), RED, BLACK, Moment::default()))),
        ("star", Probe::new(Star { center: CENTRE, spokes: 7 })),
        ("polygons", heptagons(nested)),
        ("picture", picture("box", [None, None], None)),
        ("warped picture", picture("tent", [Some("x + 3 * sin(y / 4)"), Some("y * y / 20")], None)),
        ("blurred picture", picture("box", [None, None], Some("x / 3 - 2"))),
        ("blurred cubic picture", picture("catmull-rom", [Some("y"), None], Some("y / 4"))),
    ]);
    let formulas = [
        "0.5 + 0.5 * sin((x*x + y*y) / 40)",
        "(floor(x / 3) + floor(y / 5)) % 2",
        "hypot(x - 16, y - 15) < 9 && x != y ? exp(-y / 9) : tanh(x - 20)",
        "smoothstep(4, 9, abs(x - y)) * atan2(y - 9.1, x - 20.2) / pi",
        "max(0, cos(x / 3)) ^ 2.2 + log(1 + x * x) / 9",
    ];
    all.extend(formulas.map(|text| (text, Probe::new(FormulaSignal::new(vec![formula(text)], Moment::default())))));
    all
}

/// Places that `f32` holds exactly, in and a little beyond the frame.
fn places(count: usize) -> impl Iterator<Item = [f64; 2]> {
    let mut random = Pcg32::seed_from_u64(5);
    (0..count).map(move |_| [0; 2].map(|_| f64::from(random.random_range(-4.0..36.0_f32))))
}

fn distance(a: DVec4, b: DVec4) -> f64 {
    assert!(a.is_finite() && b.is_finite(), "{a} or {b} is not finite");
    (a - b).abs().max_element()
}

#[test]
fn bounds_hold_against_dense_samples() {
    let mut random = Pcg32::seed_from_u64(6);
    for (name, probe) in everything() {
        for [x, y] in places(200) {
            let side = libm::exp2(random.random_range(-5.0..4.5));
            let plane = probe.bounds(x, y, side);
            for _ in 0..40 {
                let [s, t] = [0; 2].map(|_| random.random_range(-1.2..1.2_f64).clamp(-0.999, 0.999));
                let truth = probe.precise(x + s * side / 2.0, y + t * side / 2.0);
                let miss = || distance(truth, plane.centre + plane.right * s + plane.down * t);
                let held = plane.slack.is_infinite() || miss() <= plane.slack * 1.0001 + 1e-4;
                assert!(held, "{name} at ({x}, {y}), side {side}, ({s}, {t}): {truth} against {plane:?}");
            }
        }
    }
}

#[test]
fn nothing_is_known_of_an_image_that_is_warped_to_no_finite_place() {
    for interpolate in ["box", "tent", "mitchell"] {
        for warp in ["x + 1 / 0", "x + sqrt(-1)"] {
            let plane = picture(interpolate, [Some(warp), None], None).bounds(4.0, 4.0, 1.0);
            assert_eq!(plane.slack, f64::INFINITY, "{interpolate} at {warp}");
        }
    }
}

#[test]
fn four_gauss_points_integrate_any_box_that_has_no_mark() {
    let mut random = Pcg32::seed_from_u64(7);
    for (name, probe) in everything() {
        for [x, y] in places(60) {
            let side = libm::exp2(random.random_range(-3.0..2.0));
            let mean = |count| {
                let rule: Vec<_> =
                    gauss_legendre(count).iter().map(|(at, weight)| ((at - 0.5) * side, *weight)).collect();
                let row =
                    |dy: f64| rule.iter().map(|(dx, weight)| probe.precise(x + dx, y + dy) * weight).sum::<DVec4>();
                rule.iter().map(|(dy, weight)| row(*dy) * weight).sum::<DVec4>()
            };
            if probe.bounds(x, y, side).marks == Marks::NONE {
                let error = distance(mean(4), mean(13));
                assert!(error < 3e-4, "{name} at ({x}, {y}), side {side}: {error}");
            }
        }
    }
}

#[test]
fn most_small_boxes_have_tight_bounds() {
    // These two kernels have no known slope, so only the range of their texels bounds them.
    for (name, probe) in
        everything().into_iter().filter(|(name, _)| !["tent:radial=true", "box:scale=0.6"].contains(name))
    {
        let tight = places(200).filter(|&[x, y]| probe.bounds(x, y, 1.0 / 256.0).slack < 0.02).count();
        assert!(tight > 130, "{name}: {tight} of 200");
    }
}

#[test]
fn polygons_and_unwarped_images_give_the_mean_and_the_nearest_plane_of_a_box() {
    let plain = |interpolate| picture(interpolate, [None, None], None);
    for (name, probe) in
        [("polygons", heptagons(Texture::Constant(DVec3::Y))), ("box", plain("box")), ("tent", plain("tent"))]
    {
        let mut averaged = 0;
        for ([x, y], side) in places(150).zip([0.5, 2.0, 5.0].into_iter().cycle()) {
            let plane = probe.plane(x, y, side, true);
            if plane.marks == Marks::mean(1) {
                let [mean, right, down] = probe.moments(x, y, side);
                let rise = distance(plane.right, right).max(distance(plane.down, down));
                assert!(distance(plane.centre, mean) < 0.002 && rise < 0.005, "{name} at ({x}, {y}): {plane:?}");
                averaged += 1;
            }
        }
        assert!(averaged > 25, "{name} is averaged in only {averaged} boxes");
    }
}

/// The derivatives in x, in y and in both.
fn differences(value: impl Fn(f64, f64) -> DVec4, step: f64) -> [DVec4; 3] {
    let across = |dy: f64| (value(step, dy) - value(-step, dy)) / (2.0 * step);
    [across(0.0), (value(0.0, step) - value(0.0, -step)) / (2.0 * step), (across(step) - across(-step)) / (2.0 * step)]
}

#[test]
fn values_and_derivatives_match_f64_and_its_central_differences() {
    for (name, probe) in everything() {
        let mut wrong = Vec::new();
        for [x, y] in places(100) {
            let (got, wanted) = (probe.slopes(x, y, 1.0), differences(|dx, dy| probe.precise(x + dx, y + dy), 2e-4));
            assert!(distance(got[0], probe.value(x, y, 1.0)) < 1e-6, "{name} at ({x}, {y})");
            assert!(distance(got[0], probe.precise(x, y)) < 1e-4, "{name} at ({x}, {y})");
            if (0..3).any(|term| distance(got[term + 1], wanted[term]) > 1e-3 * wanted[term].length().max(1.0)) {
                wrong.push((x, y, got, wanted));
            }
        }
        // The odd difference straddles an edge.
        assert!(wrong.len() <= 2, "{name}: {wrong:?}");
    }
}

#[test]
fn prefiltered_derivatives_match_differences_of_prefiltered_values() {
    let bitmap = in_texels(noise::<3>(16, 16), "tent", [Wrap::Repeat; 2]);
    let procedural = procedural_textures().into_iter().map(|(_, texture)| ("analytic", texture));
    let bitmaps = ["trilinear", "ewa", "sat", "glassner", "repeated"].map(|prefilter| (prefilter, bitmap.clone()));
    // The zone plate's attenuation varies with the place, but is held fixed like the footprint.
    for (prefilter, texture) in procedural.take(3).chain(bitmaps) {
        let probe = Probe::new(Mapped(texture.clone(), slanted())).with(prefilter);
        let mut right = [0; 3];
        for [x, y] in places(50) {
            let (got, wanted) =
                (probe.slopes(x, y, 3.0), differences(|dx, dy| probe.value(x + dx, y + dy, 3.0), 1.0 / 64.0));
            assert!(distance(got[0], probe.value(x, y, 3.0)) < 1e-6, "{prefilter} at ({x}, {y})");
            (0..3).for_each(|term| right[term] += usize::from(distance(got[term + 1], wanted[term]) < 0.01));
        }
        // Values in f32 need a long step, and a second difference is wrong wherever that straddles a kink.
        assert!(right[0] >= 46 && right[1] >= 46 && right[2] >= 25, "{prefilter} on {texture:?}: {right:?}");
    }
}

#[test]
fn a_lane_has_the_same_bits_whatever_else_is_in_its_packet() {
    let places: Vec<_> = places(LANES).collect();
    let points = Points {
        x: std::array::from_fn(|i| places[i][0] as f32),
        y: std::array::from_fn(|i| places[i][1] as f32),
        live: !0,
    };
    for (name, probe) in everything() {
        for probe in [probe.with("auto"), probe] {
            let (mut colours, mut bounds) = ([Rgba::default()], [Bounds::default()]);
            probe.0.values(&[points], &[], 1.0, &mut colours);
            probe.0.bounds(&[points], 1.0, &mut bounds);
            for (lane, &[x, y]) in places.iter().enumerate() {
                assert_eq!(
                    colours[0].map(|channel| f64::from(channel[lane])),
                    probe.value(x, y, 1.0).to_array(),
                    "{name}"
                );
                let alone = probe.bounds(x, y, 1.0);
                assert_eq!(
                    bounds[0].slack.iter().fold(0.0, |most, slack| f64::from(slack[lane]).max(most)),
                    alone.slack,
                    "{name}"
                );
                assert_eq!(
                    bounds[0].marks.discontinuous_lanes() >> lane & 1,
                    alone.marks.discontinuous_lanes(),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn flat_signals_follow_their_definitions() {
    type Definition = fn(DVec2) -> f64;
    let star = |spokes| Probe::new(Star { center: CENTRE, spokes });
    let cases: [(Probe, Definition); 5] = [
        (Probe::new(ZonePlate { center: CENTRE, nyquist: 9.0 }), |p| {
            0.5 + 0.5 * (PI * p.distance_squared(CENTRE) / 18.0).sin()
        }),
        (Probe::new(Sinusoid { frequency: dvec2(0.3, 0.1), phase: 2.0 }), |p| {
            0.5 + 0.5 * (TAU * (0.3 * p.x + 0.1 * p.y) + 2.0).sin()
        }),
        (star(7), |p| f64::from((7.0 * (p - CENTRE).to_angle()).sin() > 0.0)),
        (star(64), |p| f64::from((64.0 * (p - CENTRE).to_angle()).sin() > 0.0)),
        // With y down, a clockwise turn takes the x axis toward the y axis.
        (Probe::new(FlatChecker::new(Grid::new(3.0, 30.0), BLACK, RED, Moment::default())), |p| {
            (DVec2::from_angle(-PI / 6.0).rotate(p) / 3.0).floor().element_sum().rem_euclid(2.0)
        }),
    ];
    for (index, (probe, definition)) in cases.iter().enumerate() {
        for [x, y] in places(300) {
            assert!((probe.precise(x, y).x - definition(dvec2(x, y))).abs() < 1e-12, "signal {index} at ({x}, {y})");
        }
    }
}

#[test]
fn a_flat_checker_does_not_vouch_for_the_peak_of_a_formula_without_bound() {
    let info = |value: &str| {
        let even = Texture::Formula(vec![formula(value)]);
        Shader::info(&FlatChecker::new(Grid::new(8.0, 0.0), even, BLACK, Moment::default()))
    };
    assert!(info("sin(u)").peak_holds && !info("u / 10").peak_holds);
}

#[test]
fn closed_forms_are_the_means_over_the_footprint() {
    let textures =
        procedural_textures().into_iter().map(|(name, texture)| (name, Probe::new(Mapped(texture, slanted()))));
    let sinusoid = ("sinusoid", Probe::new(Sinusoid { frequency: dvec2(0.7, -0.3), phase: 1.0 }));
    for (name, probe) in textures.chain([sinusoid]) {
        // Stripes and sinusoids are exact, so their limit is that of the lattice.
        let limit = if matches!(name, "stripes" | "sinusoid") { 0.002 } else { 0.025 };
        for spacing in [1e-6, 0.3, 1.0, 2.5, 6.0].into_iter().filter(|&spacing| spacing < 2.0 || !name.contains("zone"))
        {
            let error = |[x, y]: [f64; 2]| {
                distance(probe.with("analytic").value(x, y, spacing), probe.moments(x, y, spacing)[0])
            };
            let rms = (places(25).map(|place| error(place).powi(2)).sum::<f64>() / 25.0).sqrt();
            assert!(rms < limit, "{name} at spacing {spacing}: {rms}");
        }
    }
}

#[test]
fn a_texture_that_the_prefilter_cannot_filter_gets_a_warning() {
    let (checker, image) = (procedural_textures().remove(0).1, in_texels(noise::<3>(2, 2), "tent", [Wrap::Repeat; 2]));
    let both = Texture::Stripes { grid: Grid::new(1.0, 0.0), even: Box::new(checker), odd: Box::new(image) };
    let probe = Probe::new(Mapped(both, DMat3::IDENTITY));
    let counts = ["none", "auto", "analytic", "ewa"].map(|prefilter| probe.with(prefilter).0.warnings().len());
    assert_eq!(counts, [0, 0, 1, 2]);
    assert!(probe.with("analytic").0.warnings()[0].contains("an image"));
}

#[test]
fn a_closure_is_scaled_and_clamped_with_its_derivatives_and_has_no_bounds() {
    let signal = Signal::from_fn_with_derivatives([8, 8], |x, y| [x * y, y, x, 1.0].map(|term| [term as f32; 3]));
    let probe = Probe(View {
        grade: Grade { clamp: Some(20.0), ..Grade::NONE },
        ..View::new(&signal, [4, 4], crate::math::Cpu::best())
    });
    assert_eq!(probe.slopes(1.0, 2.0, 1.0).map(|term| term.x), [8.0, 8.0, 4.0, 4.0]);
    assert_eq!(probe.slopes(3.0, 3.0, 1.0).map(|term| term.x), [20.0, 0.0, 0.0, 0.0]);
    assert_eq!(probe.precise(1.0, 2.0), DVec4::new(8.0, 8.0, 8.0, 1.0));
    let plane = probe.bounds(1.0, 1.0, 1.0);
    assert_eq!((plane.slack, plane.marks), (f64::INFINITY, Marks::sample_only(1)));
    let translucent = Probe::of(&Signal::from_fn([1, 1], |_, _| [0.25; 4]));
    assert_eq!((translucent.0.channels(), translucent.value(0.0, 0.0, 1.0).w), (4, 0.25));
}
