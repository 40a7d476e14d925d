//! Each mistake, made alone in several pictures, is the first that the diagnosis names.

#[path = "../benches/faults/generator.rs"]
mod generator;
#[path = "../benches/faults/pictures.rs"]
mod pictures;
#[path = "../benches/faults/resizer.rs"]
mod resizer;

use generator::{KINDS, outcome};
use pictures::{PICTURES, Picture, changed, decode, discs, encode, filtered, flipped, recoloured};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use resizer::{Border, Resizer};
use std::f64::consts::PI;
use unjag::{Cause, Criteria, Finding, Image};

const SIZE: [u32; 2] = [64, 48];

type Curve = fn(f32) -> f32;

/// `picture` moved by `shift`, under a box filter of `width` pixels.
fn shot(picture: Picture, [dx, dy]: [f64; 2], width: f64) -> Image {
    filtered(SIZE, width, |x, y| picture(x - dx, y - dy))
}

fn still(picture: Picture) -> Image {
    shot(picture, [0.0; 2], 1.0)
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
            ("two corners", painted(|x, y| x < 10 && y < 10 || x > 53 && y > 37)),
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
fn a_zoom_is_measured_about_any_point() {
    let centre = SIZE.map(|side| f64::from(side) / 2.0);
    for (zoom, fixed) in [([1.02; 2], centre), ([0.9; 2], centre), ([1.1, 1.0], centre), ([1.03; 2], [0.0; 2])] {
        let source = |axis: usize, place: f64| fixed[axis] + (place - fixed[axis]) / zoom[axis];
        // A tenth of a pixel at the border, and in where the centre goes.
        let is_near = |axis: usize, scale: f64, shift: f64| {
            (scale - zoom[axis]).abs() * centre[axis] < 0.1
                && (shift - (zoom[axis] - 1.0) * (centre[axis] - fixed[axis])).abs() < 0.1
        };
        let is_right = |cause: &Cause| matches!(*cause, Cause::Scale { sx, sy, dx, dy, .. } if is_near(0, sx, dx) && is_near(1, sy, dy));
        // A star is its own enlargement, so zooming it only moves it.
        for (name, picture) in PICTURES.into_iter().filter(|(name, _)| *name != "star") {
            let found = diagnosis(&filtered(SIZE, 1.0, |x, y| picture(source(0, x), source(1, y))), &still(picture));
            assert!(found.first().is_some_and(|first| is_right(first.cause())), "{zoom:?}, {name}: {found:?}");
        }
    }
}

#[test]
fn the_mistakes_of_a_resizer_are_named() {
    let source =
        Image::from_fn(192, 144, |x, y| PICTURES[6].1(f64::from(x) / 3.0, f64::from(y) / 3.0).map(|v| v as f32))
            .unwrap();
    let (right, small) = (Resizer::default(), [50, 38]);
    let reference = right.resize(&source, small);
    let first =
        |image: &Image, reference: &Image| diagnosis(image, reference).first().map(|first| first.cause().clone());

    let in_codes = recoloured(&right.resize(&recoloured(&source, encode), small), decode);
    assert!(matches!(first(&in_codes, &reference), Some(Cause::SrgbFiltering { in_reference: false, .. })));
    assert!(matches!(first(&reference, &in_codes), Some(Cause::SrgbFiltering { in_reference: true, .. })));
    // The corners' centres are 49 new pixels apart, in place of 191 old ones.
    let aligned = first(&Resizer { align_corners: true, ..right }.resize(&source, small), &reference);
    assert!(
        matches!(aligned, Some(Cause::Scale { sx, .. }) if (sx - 49.0 / 191.0 * 192.0 / 50.0).abs() < 0.002),
        "{aligned:?}"
    );
    // The tent reaches one new pixel, so only the outermost looks past the edge.
    let renormalized = Resizer { border: Border::Renormalize, ..right }.resize(&source, small);
    assert!(matches!(first(&renormalized, &reference), Some(Cause::Border { width: 1, .. })));
    assert!(unjag::compare(&renormalized, &reference, &Criteria::new().margin(1).tolerance(1e-6)).passed());
}

#[test]
fn a_border_rule_is_named_though_few_of_its_pixels_are_over() {
    // Dropping the taps past the edge moves a slope by a little, and the one bright spot by more.
    let slope = |x: u32, y: u32| [if y == 0 && x < 9 { 1.0 } else { 0.1 + (x + y) as f32 / 500.0 }; 3];
    let source = Image::from_fn(192, 144, slope).unwrap();
    let [image, reference] = [Border::Renormalize, Border::Clamp]
        .map(|border| Resizer { border, ..Resizer::default() }.resize(&source, SIZE));
    let comparison = unjag::compare(&image, &reference, &Criteria::new());
    assert!((1..=4).contains(&comparison.pixels_over()), "{comparison}");
    assert!(matches!(comparison.diagnosis()[0].cause(), Cause::Border { width: 1, .. }), "{comparison}");
}

#[test]
fn what_a_tone_curve_only_imitates_is_not_called_one() {
    let spokes =
        |x: f64, y: f64| if (40.0 * (y - 24.2).atan2(x - 32.1)).sin() > 0.0 { [1.0; 4] } else { [0., 0., 0., 1.] };
    let jagged = filtered(SIZE, 0.0, spokes);
    assert_eq!(diagnosis(&jagged, &filtered(SIZE, 1.5, spokes))[0].cause().name(), "aliasing");

    let mut random = Pcg64::seed_from_u64(2);
    let mut sky = || Image::from_fn(SIZE[0], SIZE[1], |_, _| [random.random::<f32>().powi(40); 3]).unwrap();
    let stars = sky();
    let vignetted = changed(&stars, |x, y, [r, g, b, a]| {
        let gain = 1.0 - 0.3 * ((x as f32 / 32.0 - 1.0).powi(2) + (y as f32 / 24.0 - 1.0).powi(2));
        [gain * r, gain * g, gain * b, a]
    });
    assert_eq!(diagnosis(&vignetted, &stars), []);
    let pale = recoloured(&still(PICTURES[6].1), |value| 0.7 + 0.2 * value);
    assert_eq!(diagnosis(&recoloured(&sky(), |value| 0.02 + 0.1 * value), &pale), []);
}

#[test]
fn a_turned_camera_is_not_a_blur() {
    for ((name, picture), angle) in PICTURES.into_iter().flat_map(|picture| [(picture, 0.03f64), (picture, 0.08)]) {
        let (sin, cos) = angle.sin_cos();
        let turned = filtered(SIZE, 1.0, |x, y| {
            picture(32.0 + cos * (x - 32.0) - sin * (y - 24.0), 24.0 + sin * (x - 32.0) + cos * (y - 24.0))
        });
        let found = diagnosis(&turned, &still(picture));
        assert!(found.first().is_none_or(|first| first.cause().name() != "blur"), "{name}, {angle}: {found:?}");
    }
}

#[test]
fn a_cause_must_explain_every_tile_of_a_large_image() {
    // The picture is its own mirror image, so a flip explains the block's own tile.
    let reference =
        Image::from_fn(2100, 40, |x, y| [0.5 + 0.4 * ((x as f32 - 1049.5) / 5.0).cos() * (y as f32 / 7.0).sin(); 3])
            .unwrap();
    let is_inside = |x, y| (50..250).contains(&x) && (10..30).contains(&y);
    let image = changed(&reference, |x, y, pixel| if is_inside(x, y) { [1.0, 0.0, 0.0, 1.0] } else { pixel });
    let comparison = unjag::compare(&image, &reference, &Criteria::new());
    assert_eq!((comparison.diagnosis(), comparison.local_fault()), (&[][..], Some([50, 10, 200, 20])));
    // A gain in one tile of three is exact there.
    let image =
        changed(&reference, |x, _, [r, g, b, a]| if x < 700 { [r / 2.0, g / 2.0, b / 2.0, a] } else { [r, g, b, a] });
    assert_eq!(diagnosis(&image, &reference), []);
}

#[test]
fn what_a_mask_leaves_out_does_not_hide_a_cause() {
    let reference = still(PICTURES[6].1);
    let is_hidden = |x, y| (20..40).contains(&x) && y < 20;
    let mask = changed(&reference, |x, y, _| [f32::from(!is_hidden(x, y)); 4]);
    for (cause, image) in
        [("gain", recoloured(&reference, |value| 1.2 * value)), ("shift", shot(PICTURES[6].1, [0.5, 0.0], 1.0))]
    {
        let image = changed(&image, |x, y, pixel| if is_hidden(x, y) { [f32::NAN; 4] } else { pixel });
        let comparison = unjag::compare(&image, &reference, &Criteria::new().mask(&mask));
        assert_eq!(comparison.diagnosis().first().map(|first| first.cause().name()), Some(cause), "{comparison}");
    }
}

/// `cargo bench --bench faults` runs many more, at larger sizes.
#[test]
fn generated_faults_fail_and_get_their_cause_or_none() {
    let outcomes: Vec<_> = (0..3 * KINDS.len() as u64).map(|seed| outcome(seed, &[[64, 48], [45, 60]])).collect();
    assert!(outcomes.iter().all(|outcome| !outcome.passed));
    let (with_cause, without): (Vec<_>, Vec<_>) =
        outcomes.iter().filter(|outcome| !outcome.is_right).partition(|outcome| KINDS[outcome.kind].1.is_some());
    // Two of the 48 that have a cause are under 5%.
    let stories: Vec<_> = with_cause.iter().chain(&without).map(|outcome| &outcome.story).collect();
    assert!(with_cause.len() <= 2 && without.is_empty(), "{stories:#?}");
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
        assert!(!format!("{comparison:#}").contains("NaN"), "{comparison:#}");
        assert!(comparison.diff().values().iter().all(|value| value.is_finite()));
    }
}
