use super::dual::Dual;
use super::footprint::Footprint;
use super::*;
use crate::image::Image;
use crate::math::Marks;
use crate::signal::Texture;
use crate::signal::prefilter::{Level, Shape};
use crate::signal::probe::{Mapped, Probe, in_texels, noise};
use glam::{DMat3, dvec2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::sync::Arc;

const PREFILTERS: [&str; 9] = [
    "trilinear",
    "trilinear:level=area,blend=false",
    "ewa",
    "sat",
    "sat:shape=equal-area",
    "glassner",
    "repeated",
    "repeated:order=3",
    "repeated:order=4",
];

fn bitmap(image: Image, interpolate: &str, wrap: [Wrap; 2]) -> Bitmap {
    Bitmap::new(image, interpolate.parse().unwrap(), wrap)
}

/// The red of `bitmap` over the footprint with these sides.
fn filtered(bitmap: &Bitmap, prefilter: &str, at: DVec2, sides: [DVec2; 2]) -> f64 {
    let lookup = prefilter.parse::<crate::signal::Prefilter>().unwrap().bitmaps.unwrap();
    bitmap.prefiltered(lookup, [Dual([at.x]), Dual([at.y])], Footprint::new(sides), &mut Scratch::default()).value().x
}

fn at_point(bitmap: &Bitmap, at: DVec2) -> f64 {
    bitmap.interpolated([Dual([at.x]), Dual([at.y])], &mut Scratch::default()).value().x
}

#[test]
fn each_wrap_continues_a_line_in_its_own_way() {
    let line = |wrap: Wrap| (-4..7).map(|index| wrap.index(index, 3)).collect::<Vec<_>>();
    assert_eq!(line(Wrap::Repeat), [2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0]);
    assert_eq!(line(Wrap::Clamp), [0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]);
    assert_eq!(line(Wrap::Mirror), [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]);
}

#[test]
fn an_image_texture_covers_the_unit_square_with_its_top_row_at_v_1() {
    let bitmap =
        Arc::new(bitmap(Image::from_fn(2, 2, |x, y| [x as f32, y as f32, 1.0]).unwrap(), "box", [Wrap::Repeat; 2]));
    let texture = Texture::Image { bitmap, transform: DAffine2::IDENTITY, factor: DVec4::new(1.0, 1.0, 0.5, 0.5) };
    assert_eq!(Probe::new(Mapped(texture, DMat3::IDENTITY)).value(0.75, 0.9, 1.0), DVec4::new(0.5, 0.0, 0.25, 0.5));
}

#[test]
fn interpolation_is_the_normalised_sum_under_any_kernel() {
    let (image, mut random) = (noise::<4>(7, 5), Pcg32::seed_from_u64(1));
    let kernels = [
        "box",
        "tent",
        "mitchell",
        "lanczos",
        "gaussian",
        "sinc:window=kaiser",
        "box:scale=2.5",
        "lanczos:radial=true",
    ];
    for name in kernels {
        let kernel: Kernel = name.parse().unwrap();
        let probe = Probe::new(Mapped(in_texels(image.clone(), name, [Wrap::Repeat, Wrap::Clamp]), DMat3::IDENTITY));
        for _ in 0..30 {
            let [x, y] = [0; 2].map(|_| random.random_range(-4.0..10.0));
            let (mut sum, mut weights) = (DVec4::ZERO, 0.0);
            for (i, j) in (-9..15_i32).flat_map(|i| (-9..15_i32).map(move |j| (i, j))) {
                let weight = kernel.value_2d(f64::from(i) + 0.5 - x, f64::from(j) + 0.5 - y);
                sum += Vec4::from(image.pixel(i.rem_euclid(7) as u32, j.clamp(0, 4) as u32)).as_dvec4() * weight;
                weights += weight;
            }
            assert!(probe.precise(x, y).abs_diff_eq(sum / weights, 1e-8), "{name} at ({x}, {y})");
        }
    }
}

#[test]
fn a_footprint_has_the_level_and_the_rectangles_of_its_definition() {
    let footprint = Footprint::new([dvec2(3.0, 4.0), dvec2(-1.0, 2.0)]);
    assert_eq!([Level::Heckbert, Level::Area].map(|rule| footprint.length(rule)), [5.0, 10_f64.sqrt()]);
    assert_eq!(footprint.rectangle(Shape::BoundingBox), dvec2(4.0, 6.0));
    assert!(footprint.rectangle(Shape::EqualArea).abs_diff_eq(dvec2(2.5820, 3.8730), 1e-4));
}

#[test]
fn glassners_rectangles_lie_outside_the_footprint_and_never_overlap() {
    let mut random = Pcg32::seed_from_u64(2);
    for _ in 0..200 {
        let [a, b] = [0; 2].map(|_| dvec2(random.random_range(-9.0..9.0), random.random_range(-9.0..9.0)));
        let (footprint, to_sides) = (Footprint::new([a, b]), glam::DMat2::from_cols(a, b).inverse());
        let rectangles: Vec<_> = footprint.outside().flat_map(|[from, to]| [[from, to], [-from, -to]]).collect();
        let bounds = footprint.rectangle(Shape::BoundingBox);
        for _ in 0..200 {
            let at = bounds * dvec2(random.random_range(-0.6..0.6), random.random_range(-0.6..0.6));
            let covering = rectangles.iter().filter(|[from, to]| ((at - from) * (at - to)).max_element() < 0.0).count();
            let spare = (to_sides * at).abs().max_element() > 0.5 && (at / bounds).abs().max_element() < 0.5;
            assert!(covering <= usize::from(spare), "{a}, {b} at {at}");
        }
    }
}

/// `order` convolved boxes of `width`, from the truncated powers of its definition.
fn boxes(order: usize, width: f64, x: f64) -> f64 {
    let (mut sum, mut factor) = (0.0, 1.0 / (width * (1..order).product::<usize>() as f64));
    for knot in 0..=order {
        let past = x / width + order as f64 / 2.0 - knot as f64;
        sum += if past > 0.0 { factor * past.powi(order as i32 - 1) } else { 0.0 };
        factor *= -((order - knot) as f64) / (knot + 1) as f64;
    }
    sum
}

#[test]
fn repeated_integration_is_the_convolution_with_boxes_under_every_wrap() {
    let (mut random, size) = (Pcg32::seed_from_u64(3), [11, 6]);
    for (order, interpolate) in (1..=HIGHEST_ORDER).flat_map(|order| [(order, "box"), (order, "tent")]) {
        for wrap in [[Wrap::Repeat, Wrap::Clamp], [Wrap::Clamp, Wrap::Mirror], [Wrap::Mirror, Wrap::Repeat]] {
            let bitmap = bitmap(noise::<3>(11, 6), interpolate, wrap);
            for _ in 0..8 {
                let at = [0; 2].map(|_| random.random_range(-20.0..30.0));
                let widths = [0; 2].map(|_| libm::exp2(random.random_range(-2.0..5.5)));
                // Each texel's weight, by the midpoint rule along one axis.
                let [across, down] = [0, 1].map(|axis| {
                    let (mut weights, span) = (vec![0.0; size[axis]], order as f64 * widths[axis]);
                    for step in 0..20_000 {
                        let offset = ((f64::from(step) + 0.5) / 20_000.0 - 0.5) * span;
                        let (weight, x) =
                            (boxes(order, widths[axis], offset) * span / 20_000.0, at[axis] + offset - 0.5);
                        let share = if interpolate == "box" { (x - x.floor()).round() } else { x - x.floor() };
                        weights[wrap[axis].index(x.floor() as i64, size[axis])] += weight * (1.0 - share);
                        weights[wrap[axis].index(x.floor() as i64 + 1, size[axis])] += weight * share;
                    }
                    weights
                });
                let term = |i: usize| across[i % 11] * down[i / 11] * f64::from(bitmap.image.at(i % 11, i / 11).x);
                let (place, sides) = (at.map(|at| Dual([at])), widths.map(|width| Dual([width])));
                let got = bitmap.under_boxes(order, place, sides, &mut Scratch::default()).value().x;
                let wanted: f64 = (0..66).map(term).sum();
                assert!(
                    (got - wanted).abs() < 3e-4,
                    "{order} {interpolate} {wrap:?} {at:?} {widths:?}: {got}, not {wanted}"
                );
            }
        }
    }
}

#[test]
fn sums_keep_their_precision_across_8192_texels() {
    // A steep ramp makes the largest sums, and any symmetric filter leaves it as it is.
    let ramp = Image::from_fn(8192, 96, |x, y| [(x + 64 * y) as f32 / 16384.0; 3]).unwrap();
    let ramp = bitmap(ramp, "tent", [Wrap::Mirror, Wrap::Clamp]);
    for prefilter in ["sat", "repeated", "repeated:order=4"] {
        for (x, sides) in [(8000.3, [1.0, 1.0]), (4100.7, [9.0, 7.0]), (5000.1, [700.0, 0.5]), (4000.9, [3000.0, 40.0])]
        {
            let got = filtered(&ramp, prefilter, dvec2(x, 48.2), [DVec2::X * sides[0], DVec2::Y * sides[1]]);
            assert!((got - (x - 0.5 + 64.0 * 47.7) / 16384.0).abs() < 1e-6, "{prefilter} over {sides:?}: {got}");
        }
    }
}

#[test]
fn every_prefilter_runs_from_the_interpolated_value_to_the_mean_as_its_footprint_grows() {
    let image = noise::<3>(13, 10);
    let mean = image.values().iter().step_by(3).map(|&red| f64::from(red)).sum::<f64>() / 130.0;
    for interpolate in ["box", "tent", "b-spline"] {
        let (bitmap, at) = (bitmap(image.clone(), interpolate, [Wrap::Repeat, Wrap::Mirror]), dvec2(3.3, 7.8));
        for prefilter in PREFILTERS {
            let over = |size: f64| filtered(&bitmap, prefilter, at, [dvec2(1.0, 0.4) * size, dvec2(-0.2, 0.5) * size]);
            for size in [0.0, 1e-9, 1e-3] {
                assert!((over(size) - at_point(&bitmap, at)).abs() < 2e-4, "{prefilter}, {interpolate}, {size}");
            }
            for size in [1e5, f64::INFINITY, f64::NAN] {
                assert!((over(size) - mean).abs() < 1e-3, "{prefilter}, {interpolate}, {size}: {}", over(size));
            }
        }
    }
}

#[test]
fn every_prefilter_keeps_a_constant_for_any_size_place_and_footprint() {
    let mut random = Pcg32::seed_from_u64(4);
    for (size, (_, wrap)) in [[1, 1], [1, 40], [33, 2]].into_iter().zip(Wrap::NAMES) {
        let grey = bitmap(Image::from_fn(size[0], size[1], |_, _| [0.75; 3]).unwrap(), "tent", [wrap; 2]);
        for prefilter in PREFILTERS.repeat(60) {
            let mut number =
                || [0.0, 1.0, -1.0][random.random_range(0..3)] * libm::exp2(random.random_range(-30.0..70.0));
            let [at, a, b] = [0; 3].map(|_| dvec2(number(), number()));
            let got = filtered(&grey, prefilter, at, [a, b]);
            assert!((got - 0.75).abs() < 1e-5, "{prefilter} on {size:?} at {at} over {a}, {b}: {got}");
        }
    }
}

#[test]
fn ewa_keeps_stripes_that_run_along_its_footprint_and_blurs_those_across() {
    let stripes = bitmap(Image::from_fn(64, 64, |x, _| [f32::from(x % 16 < 8); 3]).unwrap(), "tent", [Wrap::Repeat; 2]);
    let centres = |sides| [20.0, 28.0].map(|x| filtered(&stripes, "ewa", dvec2(x, 30.0), sides));
    let [light, dark] = centres([DVec2::X, DVec2::Y * 32.0]);
    assert!(light > 0.99 && dark < 0.01, "{light}, {dark}");
    assert!(centres([DVec2::Y, DVec2::X * 32.0]).iter().all(|grey| (grey - 0.5).abs() < 0.01));
}

#[test]
fn on_a_long_diagonal_footprint_only_glassner_and_ewa_come_near_the_true_mean() {
    let checker = Image::from_fn(64, 64, |x, y| [((x / 4 + y / 4) % 2) as f32; 3]).unwrap();
    let (bitmap, mut random) = (bitmap(checker, "box", [Wrap::Repeat; 2]), Pcg32::seed_from_u64(5));
    let sides = [dvec2(12.0, 12.0), dvec2(-2.0, 2.0)].map(|side| side / 2_f64.sqrt());
    let cases: Vec<_> = (0..400)
        .map(|_| {
            let at = dvec2(random.random_range(0.0..8.0), random.random_range(0.0..8.0));
            let along = |index: u32| (f64::from(index % 987) + 0.5) / 987.0 - 0.5;
            (
                at,
                (0..987).map(|i| at_point(&bitmap, at + sides[0] * along(i) + sides[1] * along(i * 610))).sum::<f64>()
                    / 987.0,
            )
        })
        .collect();
    // The first three are from a separate calculation of each method, to about a tenth of their size.
    let expected = [
        ("trilinear", 0.2..0.26),
        ("sat:shape=bounding-box", 0.19..0.25),
        ("sat:shape=equal-area", 0.15..0.19),
        ("glassner", 0.0..0.06),
        ("ewa", 0.0..0.06),
    ];
    for (prefilter, range) in expected {
        let squares: f64 =
            cases.iter().map(|&(at, mean)| (filtered(&bitmap, prefilter, at, sides) - mean).powi(2)).sum();
        assert!(range.contains(&(squares / 400.0).sqrt()), "{prefilter}: {}", (squares / 400.0).sqrt());
    }
}

#[test]
fn the_extremes_of_a_window_hold_all_its_texels() {
    let mut random = Pcg32::seed_from_u64(6);
    for (_, wrap) in Wrap::NAMES {
        let slope = Image::from_fn(53, 37, |x, y| [x as f32, y as f32, (x * y % 7) as f32]).unwrap();
        let bitmap = bitmap(slope, "box", [wrap; 2]);
        for _ in 0..300 {
            let window =
                [0; 2].map(|_| random.random_range(-120..120)).map(|first| [first, first + random.random_range(0..60)]);
            let [low, high] = bitmap.extremes(window);
            for (column, row) in
                (window[0][0]..=window[0][1]).flat_map(|i| (window[1][0]..=window[1][1]).map(move |j| (i, j)))
            {
                let texel = bitmap.wrapped(&bitmap.image, column, row);
                assert!(low.cmple(texel).all() && texel.cmple(high).all(), "{wrap:?} {window:?}");
            }
        }
    }
}

#[test]
fn a_pixel_of_an_image_at_its_own_size_has_no_mark() {
    let probe = Probe::of(&crate::signal::Signal::from_image(noise::<3>(8, 8)));
    let plane = probe.bounds(3.5, 4.5, 1.0);
    assert_eq!((plane.slack, plane.marks), (0.0, Marks::NONE));
}

#[test]
fn texels_kept_as_codes_have_the_ranges_and_values_of_their_floats() {
    let (mut random, [width, height]) = (Pcg32::seed_from_u64(8), [301, 150]);
    let code =
        |at: usize| [at % width * 200 / width, at / width, 50, 200].map(|low| low as u8 + random.random::<u8>() % 50);
    let codes: Vec<[u8; 4]> = (0..width * height).map(code).collect();
    let lights = std::array::from_fn(|code| (code as f32 / 255.0).powi(2));
    for has_alpha in [false, true] {
        let texels = Texels::of_codes([width, height], has_alpha, codes.clone(), Box::new(lights));
        let floats = bitmap(texels.to_image().unwrap(), "tent", [Wrap::Repeat; 2]);
        let coded = Bitmap::new(texels, "tent".parse().unwrap(), [Wrap::Repeat; 2]);
        for _ in 0..200 {
            let window =
                [0; 2].map(|_| random.random_range(-300..300)).map(|low| [low, low + random.random_range(0..120)]);
            assert_eq!(coded.extremes(window), floats.extremes(window), "{window:?}");
            let at = dvec2(window[0][0] as f64 + 0.3, window[1][0] as f64 + 0.6);
            assert_eq!(at_point(&coded, at), at_point(&floats, at));
        }
    }
}
