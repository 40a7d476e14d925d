//! What passes a comparison by default, and what never does.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use unjag::{Criteria, Image, Reference, Settings, Signal};

fn grey(size: u32, value: impl Fn(u32, u32) -> f32) -> Image {
    Image::from_fn(size, size, |x, y| [value(x, y); 3]).unwrap()
}

fn passes(image: &Image, reference: &Image, criteria: Criteria) -> bool {
    unjag::compare(image, reference, &criteria).passed()
}

/// The light of an 8-bit sRGB code.
fn light(code: f32) -> f32 {
    if code <= 10.31 { code / 255.0 / 12.92 } else { ((code / 255.0 + 0.055) / 1.055).powf(2.4) }
}

/// A PNG of one pixel with these codes.
fn png(codes: [u8; 4]) -> Image {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut encoder = png::Encoder::new(file.as_file(), 1, 1);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header().unwrap().write_image_data(&codes).unwrap();
    Image::open(file.path()).unwrap()
}

/// A statistical reference of 48x48 pixels, 23 of which may miss.
fn flat_reference(value: f32) -> Reference {
    let exact = unjag::reference(
        &Signal::from_fn([48, 48], move |_, _| [value; 3]),
        &Settings::new().filter("box".parse().unwrap()),
    );
    exact.inspect(|exact| assert_eq!(exact.miss_rate(), 0.01)).unwrap()
}

#[test]
fn two_8_bit_files_may_be_two_codes_apart_in_each_channel() {
    let cases = [
        ([0, 0, 0, 255], [13, 13, 13, 255], false),
        ([254, 254, 254, 255], [255; 4], true),
        ([0, 100, 253, 255], [2, 98, 255, 253], true),
        ([0, 100, 253, 255], [3, 100, 253, 255], false),
        ([0, 100, 252, 255], [0, 100, 255, 255], false),
        ([9, 100, 200, 255], [9, 100, 200, 252], false),
        ([9, 100, 200, 20], [11, 102, 202, 22], true),
        ([9, 100, 200, 20], [9, 103, 200, 20], false),
        ([255, 0, 0, 0], [0, 255, 0, 2], true),
    ];
    for (first, second, expected) in cases {
        for (image, reference) in [(first, second), (second, first)] {
            assert_eq!(passes(&png(image), &png(reference), Criteria::new()), expected, "{image:?} {reference:?}");
        }
    }
    let (black, dark) = (png([0, 0, 0, 255]), png([13, 13, 13, 255]));
    assert!(unjag::compare(&black, &dark, &Criteria::new()).to_string().contains("is off by 13 codes"));
    assert!(passes(&black, &dark, Criteria::new().tolerance(0.005)), "a named tolerance is in light");
}

#[test]
fn a_forgiven_pixel_may_be_off_by_five_times_what_is_allowed_unless_an_allowance_is_named() {
    let exact = flat_reference(0.5);
    let allowed = 0.004 + exact.bound()[0];
    for (times, criteria, expected) in [
        (4.9, Criteria::new(), true),
        (5.1, Criteria::new(), false),
        (5.1, Criteria::new().tolerance(0.004), false),
        (100.0, Criteria::new().allow(0.01), true),
    ] {
        let image = grey(48, |x, y| if (x, y) == (0, 0) { 0.5 + times * allowed } else { 0.5 });
        assert_eq!(exact.compare(&image, &criteria).passed(), expected, "{times} {criteria:?}");
    }
}

#[test]
fn a_block_moved_by_over_ten_codes_never_passes_by_default() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Pcg64::seed_from_u64(1));
    for code in [0.0, 3.0, 11.0, 25.0, 60.0, 90.0, 128.0, 200.0, 255.0] {
        let exact = flat_reference(light(code));
        for moved in [code - 11.0, code + 11.0].into_iter().filter(|moved| (0.0..=255.0).contains(moved)) {
            let [left, top] = [(); 2].map(|()| random.random_range(0..=44));
            let is_inside = |x, y| (left..left + 4).contains(&x) && (top..top + 4).contains(&y);
            let floats = grey(48, |x, y| light(if is_inside(x, y) { moved } else { code }));
            floats.save(folder.path().join("a.png")).unwrap();
            for image in [floats, Image::open(folder.path().join("a.png")).unwrap()] {
                for comparison in
                    [exact.compare(&image, &Criteria::new()), unjag::compare(&image, exact.image(), &Criteria::new())]
                {
                    assert!(!comparison.passed() && comparison.passing_allowance().is_none(), "{code} to {moved}");
                    assert_eq!(comparison.local_fault(), Some([left, top, 4, 4]), "{code} to {moved}");
                }
            }
        }
    }
    // Scattered errors of that size are within the tolerance, and so is the block if that is named.
    let black = grey(48, |_, _| 0.0);
    assert!(passes(&grey(48, |x, y| if (x + y) % 4 > 0 { light(12.0) } else { 0.0 }), &black, Criteria::new()));
    assert!(passes(&grey(48, |_, _| light(12.0)), &black, Criteria::new().tolerance(0.004)));
}

#[test]
fn other_channels_meet_the_tolerance_and_ids_are_equal() {
    let with = |name: &str, value: f32| grey(1, |_, _| 0.5).with_extra_channel(name, vec![value]).unwrap();
    let new = Criteria::new;
    let cases = [
        ("Z", 100.3, 100.0, new(), true),
        ("Z", 100.5, 100.0, new(), false),
        ("N.X", 0.005, 0.0, new(), false),
        ("Z", f32::INFINITY, f32::INFINITY, new(), true),
        ("Z", 1e30, f32::INFINITY, new(), false),
        ("Z", f32::NAN, f32::NAN, new(), false),
        ("Z", f32::NAN, 1.0, new().allow(1.0), false),
        ("Z", 3.0, 2.0, new().rmse(0.5), false),
        ("Z", 3.0, 2.0, new().rmse(1.0), true),
        ("id", 1001.0, 1000.0, new(), false),
        ("id", 1001.0, 1000.0, new().tolerance(10.0), false),
        ("id", 1001.0, 1000.0, new().rmse(10.0), false),
        ("id", 1001.0, 1000.0, new().allow(1.0), true),
        ("id", 1000.0, 1000.0, new().tolerance(0.0), true),
    ];
    for (name, found, expected, criteria, verdict) in cases {
        let (image, reference) = (with(name, found), with(name, expected));
        let comparison = unjag::compare(&image, &reference, &criteria);
        assert!(
            comparison.passed() == verdict && !comparison.to_string().contains("NaN"),
            "{criteria:?}: {comparison}"
        );
    }
}

#[test]
fn bounds_are_never_compared() {
    let folder = tempfile::tempdir().unwrap();
    let [path, plain] = ["exact.exr", "plain.exr"].map(|name| folder.path().join(name));
    let exact = flat_reference(0.5);
    exact.save(&path).and_then(|()| exact.image().save(&plain)).unwrap();
    for (image, reference) in [(&path, &plain), (&plain, &path), (&path, &path)] {
        let (image, baseline) = (Image::open(image).unwrap(), unjag::Baseline::open(reference).unwrap());
        let comparison = baseline.compare(&image, &Criteria::new());
        assert!(comparison.passed() && comparison.channels().is_empty() && comparison.warnings().is_empty());
    }
}

#[test]
fn criteria_that_leave_no_pixel_never_pass() {
    let image = grey(4, |_, _| 0.5);
    let new = Criteria::new;
    for criteria in
        [new().margin(2), new().margin(u32::MAX), new().mask(&grey(4, |_, _| 0.0)), new().mask(&grey(3, |_, _| 1.0))]
    {
        let (comparison, error) = (unjag::compare(&image, &image, &criteria), criteria.check([4, 4]).unwrap_err());
        assert!(!comparison.passed() && comparison.to_string().contains(&error.to_string()), "{comparison}");
    }
}

/// The expected scores are those of NVIDIA's `flip-evaluator` 1.7.
#[test]
fn light_above_one_is_scored_by_hdr_flip() {
    let flat = |red: f32| Image::from_fn(16, 16, |_, _| [red, 2.0, 2.0]).unwrap();
    let ramp = |gain: f32| {
        let gain = |x, y| if (10..20).contains(&x) && (8..16).contains(&y) { gain } else { 1.0 };
        Image::from_fn(32, 24, |x, y| [gain(x, y) * (x as f32 / 4.0 + 0.1), y as f32 / 8.0 + 0.1, 0.5]).unwrap()
    };
    for (image, reference, expected) in [(flat(50.0), flat(2.0), 0.233_009_5), (ramp(3.0), ramp(1.0), 0.040_655_9)] {
        let comparison = unjag::compare(&image, &reference, &Criteria::new());
        assert!(
            (comparison.flip_error().unwrap() - expected).abs() < 1e-4 && comparison.diagnosis().is_empty(),
            "{comparison}"
        );
        assert!(comparison.to_string().contains("HDR-FLIP"));
    }
    let (bright, black) = (flat(2.0), grey(16, |_, _| 0.0));
    for (image, reference) in [(&bright, &black), (&black, &bright)] {
        assert!(unjag::compare(image, reference, &Criteria::new()).flip_error().unwrap() > 0.9);
    }
}
