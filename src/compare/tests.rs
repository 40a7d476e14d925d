use super::*;
use crate::image::{Codes, Curve, Image};

fn grey(width: u32, height: u32, value: impl Fn(u32, u32) -> f32) -> Image {
    Image::from_fn(width, height, |x, y| [value(x, y); 3]).unwrap()
}

fn passes(image: &Image, reference: &Image, criteria: Criteria) -> bool {
    compare(image, reference, &criteria).passed()
}

/// The image as it comes back from an 8-bit PNG.
fn through_png(image: &Image) -> Image {
    let folder = tempfile::tempdir().unwrap();
    image.save(folder.path().join("a.png")).unwrap();
    Image::open(folder.path().join("a.png")).unwrap()
}

#[test]
fn the_figures_are_those_of_their_definitions() {
    let reference = grey(5, 4, |_, _| 0.25);
    let pixel = |x, y| match (x, y) {
        (3, 2) => [0.25, 0.75, 0.25],
        (0, 3) => [0.0; 3],
        _ => [0.25; 3],
    };
    let image = Image::from_fn(5, 4, pixel).unwrap();
    let comparison = compare(&image, &reference, &Criteria::new());
    let mean_square: f64 = (0.25 + 3.0 * 0.0625) / 60.0;
    assert!((comparison.rmse() - mean_square.sqrt()).abs() < 1e-12);
    assert!((comparison.psnr() + 10.0 * mean_square.log10()).abs() < 1e-9);
    assert_eq!((comparison.max_error(), comparison.max_error_at(), comparison.pixels_over()), (0.5, Some([3, 2]), 2));
    assert!(comparison.to_string().contains("0.5 at (3, 2), where G is 0.75 and should be 0.25"), "{comparison}");
}

#[test]
fn a_value_that_is_not_finite_fails_on_either_side_and_is_named() {
    let black = grey(4, 3, |_, _| 0.0);
    let lenient = Criteria::new().tolerance(f64::INFINITY).allow(1.0).rmse(f64::INFINITY);
    for value in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let bad = grey(4, 3, |x, y| if (x, y) == (2, 1) { value } else { 0.0 });
        let coded = through_png(&black);
        for (image, reference, whose) in
            [(&bad, &black, "image"), (&black, &bad, "reference"), (&bad, &bad, "image"), (&coded, &bad, "reference")]
        {
            let comparison = compare(image, reference, &lenient);
            assert!(!comparison.passed() && comparison.rmse() == f64::INFINITY && comparison.flip_error().is_none());
            assert_eq!(comparison.diagnosis()[0].cause().name(), "not-finite");
            assert!(comparison.to_string().contains(&format!("pixel (2, 1) of the {whose}")), "{comparison}");
            assert_eq!(comparison.diff().pixel(2, 1), [0.0, 1.0, 0.0, 1.0]);
        }
    }
}

#[test]
fn another_size_fails_and_both_are_given() {
    let (square, wide) = (grey(2, 2, |_, _| 0.0), grey(3, 2, |_, _| 0.0));
    let comparison = compare(&square, &wide, &Criteria::new().allow(1.0));
    assert_eq!(comparison.to_string(), "the images differ\n  size: the image is 2x2 and the reference is 3x2");
    assert_eq!(comparison.diff().pixel(1, 1), [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn the_tolerance_is_relative_above_one() {
    for (expected, within, beyond) in [(0.1, 0.1039, 0.1041), (100.0, 100.39, 100.41), (-100.0, -99.61, -99.59)] {
        let [reference, within, beyond] = [expected, within, beyond].map(|value| grey(1, 1, |_, _| value));
        assert!(passes(&within, &reference, Criteria::new()) && !passes(&beyond, &reference, Criteria::new()));
    }
}

#[test]
fn rmse_alone_checks_nothing_else_and_with_a_tolerance_both_must_hold() {
    // 29 of 100 pixels are off by 0.1, so the RMSE is 0.0539.
    let (image, reference) = (grey(100, 1, |x, _| if x < 29 { 0.1 } else { 0.0 }), grey(100, 1, |_, _| 0.0));
    let new = Criteria::new;
    let cases = [
        (new().rmse(0.06), true),
        (new().rmse(0.05), false),
        (new().rmse(0.06).tolerance(0.09), false),
        (new().rmse(0.05).tolerance(0.2), false),
        (new().rmse(0.06).tolerance(0.2), true),
        (new().rmse(0.06).allow(0.28), false),
        (new().allow(0.29), true),
        (new().tolerance(f64::NAN), false),
        (new().rmse(f64::NAN), false),
    ];
    for (criteria, expected) in cases {
        assert_eq!(passes(&image, &reference, criteria.clone()), expected, "{criteria:?}");
    }
}

#[test]
fn a_reference_adds_its_bound_and_its_miss_rate() {
    let (image, reference) = (grey(2, 2, |_, _| 0.01), grey(2, 2, |_, _| 0.0));
    let judge = |miss_rate, criteria| {
        let comparison = compare_within(&image, &reference, Some(&[0.007, 0.007, 0.005, 0.007]), miss_rate, &criteria);
        (comparison.pixels_over(), comparison.passed())
    };
    assert_eq!(judge(0.0, Criteria::new()), (1, false));
    assert_eq!(judge(0.25, Criteria::new()), (1, true));
    assert_eq!(judge(0.25, Criteria::new().allow(0.0)), (1, false));
}

#[test]
fn an_infinite_bound_fails_whatever_is_allowed() {
    let black = grey(2, 2, |_, _| 0.0);
    let lenient = Criteria::new().tolerance(f64::INFINITY).allow(1.0);
    for criteria in [Criteria::new(), Criteria::new().rmse(1.0), lenient] {
        let comparison = compare_within(&black, &black, Some(&[0.0, 0.0, f32::INFINITY, 0.0]), 0.5, &criteria);
        assert!(!comparison.passed() && comparison.max_bound() == f64::INFINITY, "{criteria:?}");
        assert_eq!(
            comparison.diagnosis()[0].cause(),
            &Cause::NotFinite { pixels: 1, first: [0, 1], in_reference: true }
        );
        assert!(comparison.to_string().contains("max bound    infinite"), "{comparison}");
    }
}

#[test]
fn a_bound_wider_than_the_tolerance_gets_a_warning() {
    for (value, bound, tolerance, warns) in [
        (0.5, 0.25, 0.004, true),
        (0.5, 1e30, 0.004, true),
        (0.5, 0.25, 0.3, false),
        (0.5, 0.002, 0.0, false),
        (100.0, 0.25, 0.004, false),
    ] {
        let image = grey(2, 1, |_, _| value);
        let bounds = [0.0, bound];
        let comparison = compare_within(&image, &image, Some(&bounds), 0.0, &Criteria::new().tolerance(tolerance));
        assert!(comparison.passed() && comparison.max_bound() == f64::from(bound));
        assert_eq!(comparison.warning().is_some(), warns, "a bound of {bound} on {value}");
    }
}

#[test]
fn a_png_matches_its_original_exactly_to_half_a_code() {
    let light = |x: u32| x as f32 / 700.0 - 0.2;
    let opaque = grey(1000, 1, |x, _| light(x));
    let sheer = Image::from_fn(1000, 300, |x, y| [light(x), 0.3, 1.0, 1.0].map(|v| v * light(y * y / 90))).unwrap();
    for original in [&opaque, &sheer] {
        let png = through_png(original);
        assert!(passes(&png, original, Criteria::new().tolerance(0.0)));
        assert!(passes(original, &png, Criteria::new().tolerance(0.0)));
    }
    // Half a code is narrow in the dark and wide in the light, and no more than that is allowed in either.
    let codes = Codes { most: 255, curve: Curve::Srgb };
    for (code, off) in
        [3.0, 128.0, 254.0].into_iter().flat_map(|code| [-0.51, -0.49, 0.49, 0.51].map(|off| (code, off)))
    {
        let [image, reference] = [code, code + off].map(|code| grey(1, 1, |_, _| codes.light(code) as f32));
        assert_eq!(passes(&through_png(&image), &reference, Criteria::new().tolerance(0.0)), off.abs() < 0.5);
    }
}

#[test]
fn an_image_without_alpha_is_opaque() {
    let reference = grey(2, 2, |_, _| 0.5);
    let [opaque, sheer] = [1.0, 0.5].map(|alpha| Image::from_fn(2, 2, |_, _| [0.75, 0.75, 0.75, alpha]).unwrap());
    assert_eq!(compare(&opaque, &reference, &Criteria::new()).rmse(), 0.25);
    assert_eq!(compare(&sheer, &reference, &Criteria::new()).max_error(), 0.5);
}

#[test]
fn the_perceptual_score_runs_from_nothing_to_nearly_one() {
    let images = [0.0, 0.01, 1.0].map(|value| grey(16, 16, |_, _| value));
    let [same, near, far] =
        images.each_ref().map(|image| compare(image, &images[0], &Criteria::new()).flip_error().unwrap());
    assert!(same == 0.0 && 0.0 < near && near < 0.5 && (0.9..=1.0).contains(&far), "{same} {near} {far}");
}

#[test]
fn the_diff_shows_the_sign_in_place_and_has_a_scale_below() {
    for width in [3, 130, 241, 250, 1000] {
        let image = grey(width, 2, |x, _| [0.0, 1.234e-4, -1.234e-4][x as usize % 3]);
        let diff = compare(&image, &grey(width, 2, |_, _| 0.0), &Criteria::new()).diff();
        let [same, above, below] = [0, 1, 2].map(|x| diff.pixel(x, 1));
        assert!(same[..3] == [0.0; 3] && above[0] > above[2] && below[2] > below[0]);
        let strip: Vec<_> = (2..diff.height()).flat_map(|y| (0..diff.width()).map(move |x| (x, y))).collect();
        for colour in [above, below, [1.0; 4]] {
            assert!(strip.iter().any(|&(x, y)| diff.pixel(x, y) == colour), "{width}: no {colour:?}");
        }
    }
}
