//! Each mistake, made alone in several pictures, is the first that the diagnosis names.
//!
//! The pictures are functions of the plane, filtered here by brute force. So a shift or another filter is the real
//! thing, aliasing included, and not a resampling of the reference like the one that the diagnosis tries.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::f64::consts::PI;
use unjag::{Cause, Criteria, Finding, Image};

const SIZE: [u32; 2] = [64, 48];

type Picture = fn(f64, f64) -> [f64; 4];
type Curve = fn(f32) -> f32;

const PICTURES: [(&str, Picture); 5] = [
    ("waves", |x, y| [0.5 + 0.4 * (x / 5.0 + y / 9.0).sin(), 0.3 + 0.2 * (y / 3.0).cos(), 0.2 + x * y / 5000.0, 1.0]),
    ("zone plate", |x, y| {
        let wave = 0.5 + 0.5 * (PI * ((x - 25.0).powi(2) + (y - 19.0).powi(2)) / 80.0).sin();
        [wave, 0.7 * wave, 0.1 + 0.3 * wave, 1.0]
    }),
    ("floor", |x, y| {
        let (u, v) = ((x - 27.0) * 2.0 / (y + 6.0), 90.0 / (y + 6.0));
        let even = ((0.9 * u + 0.4 * v).floor() + (0.9 * v - 0.4 * u).floor()) % 2.0 == 0.0;
        if even { [0.9, 0.7, 0.4, 1.0] } else { [0.05, 0.1, 0.2, 1.0] }
    }),
    ("mosaic", |x, y| {
        let cell = [0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x].map(|along| (along / 2.3 + 100.0) as u64);
        let [r, g, b] = Pcg64::seed_from_u64(cell[0] * 1000 + cell[1]).random();
        [r, g, b, 1.0]
    }),
    ("discs", discs),
];

/// An opaque disc and a sheer one, on nothing.
fn discs(x: f64, y: f64) -> [f64; 4] {
    match [(x - 22.0).hypot(y - 17.0) < 9.0, (x - 39.0).hypot(y - 28.0) < 12.0] {
        [true, _] => [0.8, 0.3, 0.1, 1.0],
        [_, true] => [0.05, 0.2, 0.45, 0.5],
        _ => [0.0; 4],
    }
}

/// `picture` moved by `shift`, under a box filter of `width` pixels.
fn shot(picture: Picture, [dx, dy]: [f64; 2], width: f64) -> Image {
    // A Fibonacci lattice, in which no two points share a row or a column.
    let points = (0..89).map(|n| [n, n * 55 % 89].map(|place| 0.5 + ((f64::from(place) + 0.5) / 89.0 - 0.5) * width));
    let pixel = |x: u32, y: u32| {
        let values = points.clone().map(|[u, v]| picture(f64::from(x) + u - dx, f64::from(y) + v - dy));
        values.fold([0.0; 4], |sum, value| std::array::from_fn(|c| sum[c] + value[c])).map(|sum| (sum / 89.0) as f32)
    };
    Image::from_fn(SIZE[0], SIZE[1], pixel).unwrap()
}

fn still(picture: Picture) -> Image {
    shot(picture, [0.0; 2], 1.0)
}

fn changed(image: &Image, mut change: impl FnMut(u32, u32, [f32; 4]) -> [f32; 4]) -> Image {
    Image::from_fn(image.width(), image.height(), |x, y| change(x, y, image.pixel(x, y))).unwrap()
}

fn recoloured(image: &Image, mut change: impl FnMut(f32) -> f32) -> Image {
    changed(image, |_, _, [r, g, b, a]| [change(r), change(g), change(b), a])
}

fn flipped(image: &Image, horizontal: bool, vertical: bool) -> Image {
    let mirror = |flip: bool, place: u32, side: u32| if flip { side - 1 - place } else { place };
    changed(image, |x, y, _| image.pixel(mirror(horizontal, x, image.width()), mirror(vertical, y, image.height())))
}

fn diagnosis(image: &Image, reference: &Image) -> Vec<Finding> {
    unjag::compare(image, reference, &Criteria::new()).diagnosis().to_vec()
}

/// Asserts that `fault` is named first in every picture, both in floats and after a trip through an 8-bit PNG.
#[track_caller]
fn assert_named(what: &str, fault: impl Fn(Picture, &Image) -> Image, is_right: impl Fn(&Cause) -> bool) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("image.png");
    for (name, picture) in PICTURES {
        let reference = still(picture);
        let image = fault(picture, &reference);
        image.save(&path).unwrap();
        for (format, image) in [("floats", image), ("a PNG", Image::open(&path).unwrap())] {
            let found = diagnosis(&image, &reference);
            assert!(found.first().is_some_and(|first| is_right(first.cause())), "{what}, {name}, {format}: {found:?}");
            assert!(found.iter().map(Finding::explains).sum::<f64>() <= 1.0 + 1e-9);
        }
    }
}

fn is_shift(cause: &Cause, [x, y]: [f64; 2]) -> bool {
    matches!(*cause, Cause::Shift { dx, dy, .. } if (dx - x).abs() < 0.05 && (dy - y).abs() < 0.05)
}

#[test]
fn a_moved_view_is_measured_within_a_twentieth_of_a_pixel() {
    for shift in [[0.5, 0.5], [-0.25, 0.0], [0.1, -0.35], [0.0, 1.0], [-3.3, 5.6]] {
        assert_named(&format!("{shift:?}"), |picture, _| shot(picture, shift, 1.0), |cause| is_shift(cause, shift));
    }
}

#[test]
fn a_resampled_shift_is_measured_whatever_fills_the_border() {
    for wraps in [false, true] {
        let fault = |_: Picture, image: &Image| {
            changed(image, |x, y, here| {
                let left = if x > 0 || wraps { image.pixel((x + SIZE[0] - 1) % SIZE[0], y) } else { [0.0; 4] };
                std::array::from_fn(|c| 0.7 * here[c] + 0.3 * left[c])
            })
        };
        assert_named("linear interpolation", fault, |cause| is_shift(cause, [0.3, 0.0]));
    }
}

#[test]
fn stripes_are_said_to_move_only_across_themselves() {
    for cycles in [0.03, 0.2, 0.4] {
        let stripes =
            |dx: f64| Image::from_fn(60, 20, |x, _| [(2.0 * PI * cycles * (f64::from(x) - dx)).sin() as f32; 3]);
        let found = diagnosis(&stripes(0.3).unwrap(), &stripes(0.0).unwrap());
        assert!(found.first().is_some_and(|first| is_shift(first.cause(), [0.3, 0.0])), "{cycles}: {found:?}");
    }
}

#[test]
fn a_flip_is_named_with_its_direction() {
    for (across, down) in [(false, true), (true, false), (true, true)] {
        let is_right = |cause: &Cause| matches!(*cause, Cause::Flip { horizontal, vertical, .. } if (horizontal, vertical) == (across, down));
        assert_named("a flip", |_, image| flipped(image, across, down), is_right);
    }
}

#[test]
fn gamma_applied_twice_or_not_at_all_is_named() {
    let encode = |v: f32| if v <= 0.003_130_8 { 12.92 * v } else { 1.055 * v.powf(1.0 / 2.4) - 0.055 };
    let decode = |v: f32| if v <= 0.04045 { v / 12.92 } else { ((v + 0.055) / 1.055).powf(2.4) };
    let curves: [(Curve, f64); 4] = [(encode, 1.0 / 2.2), (decode, 2.2), (|v| v.powf(2.2), 2.2), (f32::sqrt, 0.5)];
    for (curve, power) in curves {
        let is_right =
            |cause: &Cause| matches!(*cause, Cause::Gamma { exponent, .. } if (exponent / power - 1.0).abs() < 0.1);
        assert_named(&format!("power {power}"), |_, image| recoloured(image, curve), is_right);
    }
}

#[test]
fn a_gain_is_named_with_its_factor() {
    for gain in [PI, 1.0 / PI, 1.05] {
        let is_right =
            |cause: &Cause| matches!(*cause, Cause::Gain { factor, .. } if (factor / gain - 1.0).abs() < 0.01);
        assert_named(&format!("gain {gain}"), |_, image| recoloured(image, |v| v * gain as f32), is_right);
        let clamped = |_: Picture, image: &Image| {
            changed(image, |_, _, [r, g, b, a]| {
                [r * gain as f32, g * gain as f32, b * gain as f32, a].map(|v| v.min(a))
            })
        };
        assert_named(&format!("gain {gain}, then clamped"), clamped, is_right);
    }
}

#[test]
fn swapped_channels_are_named_in_their_order() {
    for swap in [[2, 1, 0, 3], [1, 2, 0, 3], [0, 2, 1, 3]] {
        let is_right = |cause: &Cause| matches!(*cause, Cause::ChannelOrder { order, .. } if order == swap);
        assert_named("a swap", |_, image| changed(image, |_, _, pixel| swap.map(|c| pixel[c])), is_right);
    }
}

#[test]
fn straight_twice_multiplied_and_missing_alpha_are_named() {
    for (name, picture) in PICTURES {
        let colour = still(picture);
        let with_alpha = |power: i32| {
            changed(&colour, |x, y, [r, g, b, _]| {
                let alpha = (2.0 - (x as f32 - 30.0).hypot(y as f32 - 20.0) / 10.0).clamp(0.0, 1.0);
                let factor = alpha.powi(power + 1);
                [r * factor, g * factor, b * factor, alpha]
            })
        };
        let reference = with_alpha(0);
        let dropped = Image::from_fn::<3>(SIZE[0], SIZE[1], |x, y| std::array::from_fn(|c| reference.pixel(x, y)[c]));
        for (image, expected) in [(with_alpha(-1), -1), (with_alpha(1), 1), (dropped.unwrap(), 0)] {
            let found = diagnosis(&image, &reference);
            let first = found.first().map(Finding::cause);
            assert!(matches!(first, Some(Cause::Alpha { power, .. }) if *power == expected), "{name}: {found:?}");
        }
    }
}

#[test]
fn another_filter_width_is_named_with_its_direction() {
    for width in [2.0, 3.5] {
        let is_right = |cause: &Cause| matches!(*cause, Cause::Blur { contrast, .. } if contrast < 1.0);
        assert_named(&format!("width {width}"), |picture, _| shot(picture, [0.0; 2], width), is_right);
    }
    for (name, picture) in PICTURES {
        let found = diagnosis(&still(picture), &shot(picture, [0.0; 2], 1.6));
        let first = found.first().map(Finding::cause);
        assert!(matches!(first, Some(Cause::Blur { contrast, .. }) if *contrast > 1.0), "{name}: {found:?}");
    }
}

#[test]
fn noise_is_named_whether_added_or_from_too_few_samples() {
    let is_noise = |cause: &Cause| cause.name() == "noise";
    let added = |_: Picture, image: &Image| {
        let mut random = Pcg64::seed_from_u64(1);
        recoloured(image, |value| value + random.random_range(-0.05..0.05))
    };
    assert_named("added noise", added, is_noise);
    let sampled = |picture: Picture, image: &Image| {
        let mut random = Pcg64::seed_from_u64(2);
        changed(image, |x, y, _| {
            picture(f64::from(x) + random.random::<f64>(), f64::from(y) + random.random::<f64>()).map(|v| v as f32)
        })
    };
    assert_named("one random sample", sampled, is_noise);
}

#[test]
fn two_mistakes_at_once_are_both_named() {
    for (name, picture) in PICTURES {
        let reference = still(picture);
        let found = diagnosis(&recoloured(&flipped(&reference, false, true), |value| value * 1.5), &reference);
        let has = |cause: &str| found.iter().any(|finding| finding.cause().name() == cause);
        // Rings that are flipped are also rings that have moved.
        assert!((has("flip") || name == "zone plate" && has("shift")) && has("gain"), "{name}: {found:?}");
    }
}

#[test]
fn a_gain_and_a_gamma_that_hide_each_other_are_both_measured() {
    for (name, picture) in PICTURES {
        let reference = still(picture);
        for (gain, power) in [(0.6, 0.5), (1.5, 2.2)] {
            let found =
                diagnosis(&recoloured(&reference, |value| (gain * f64::from(value).powf(power)) as f32), &reference);
            let is_right = |finding: &Finding| match *finding.cause() {
                Cause::Gain { factor, .. } => (factor / gain - 1.0).abs() < 0.01,
                Cause::Gamma { exponent, .. } => (exponent / power - 1.0).abs() < 0.01,
                _ => false,
            };
            assert!(found.len() == 2 && found.iter().all(is_right), "{gain} x^{power}, {name}: {found:?}");
        }
    }
}

#[test]
fn nothing_is_named_when_no_cause_fits() {
    for (index, (name, picture)) in PICTURES.into_iter().enumerate() {
        let reference = still(picture);
        let painted = |inside: fn(u32, u32) -> bool| {
            changed(&reference, |x, y, pixel| if inside(x, y) { [1.0, 0.0, 1.0, 1.0] } else { pixel })
        };
        let faults = [
            ("nothing", reference.clone()),
            ("a pixel", painted(|x, y| (x, y) == (20, 9))),
            ("a small patch", painted(|x, y| (20..24).contains(&x) && (9..13).contains(&y))),
            ("a large patch", painted(|x, y| x > 30 && y > 15)),
            ("a line", painted(|x, y| x == 2 * y)),
            ("the border", painted(|x, _| x == 0)),
            ("a negative", recoloured(&reference, |value| 1.0 - value)),
            ("an offset", recoloured(&reference, |value| value + 0.1)),
            ("another picture", still(PICTURES[usize::from(index == 0) * 2].1)),
        ];
        for (what, image) in faults {
            assert_eq!(diagnosis(&image, &reference), [], "{what} in {name}");
        }
    }
}

#[test]
fn a_large_image_is_diagnosed_where_its_error_is() {
    let frame = |image: &Image| {
        Image::from_fn(2600, SIZE[1], |x, y| {
            if (2000..2000 + SIZE[0]).contains(&x) { image.pixel(x - 2000, y) } else { [0.0; 4] }
        })
        .unwrap()
    };
    let reference = frame(&still(discs));
    assert!(is_shift(diagnosis(&frame(&shot(discs, [0.5, -0.5], 1.0)), &reference)[0].cause(), [0.5, -0.5]));
    assert_eq!(diagnosis(&flipped(&reference, true, false), &reference)[0].cause().name(), "flip");
}

#[test]
fn tiny_flat_and_extreme_images_never_panic() {
    let mut random = Pcg64::seed_from_u64(3);
    for trial in 0..300 {
        let (width, height) = (random.random_range(1..12), random.random_range(1..12));
        let [image, reference] = [(); 2].map(|()| {
            let scale = [0.0, 1e-42, 1.0, -1.0, f32::MAX][random.random_range(0..5)];
            Image::from_fn(width, height, |_, _| {
                random.random::<[f32; 4]>().map(|v| if trial % 3 == 0 { scale } else { v * scale })
            })
            .unwrap()
        });
        let comparison = unjag::compare(&image, &reference, &Criteria::new());
        assert!(
            comparison.diagnosis().iter().all(|finding| (0.0..=1.0).contains(&finding.explains())),
            "{comparison:#}"
        );
        assert!(comparison.diff().values().iter().all(|value| value.is_finite()));
    }
}
