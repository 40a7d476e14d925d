use super::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn resized(image: &Image, size: [u32; 2], kernel: &str) -> Image {
    resize(image, size, &kernel.parse().unwrap()).unwrap()
}

fn resized_row(values: &[f32], width: u32, kernel: &str) -> Vec<f32> {
    let row = Image::from_fn(values.len() as u32, 1, |x, _| [values[x as usize]; 3]).unwrap();
    resized(&row, [width, 1], kernel).values().iter().step_by(3).copied().collect()
}

fn noise(random: &mut Pcg64, [width, height]: [u32; 2], channels: usize) -> Image {
    let values = (0..(width * height) as usize * channels).map(|_| random.random()).collect();
    Image::from_values(width, height, channels, values).unwrap()
}

#[track_caller]
fn assert_near(found: &[f32], expected: &[f32], tolerance: f32, what: &str) {
    assert_eq!(found.len(), expected.len());
    for (place, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "{what}: value {place} is {found}, not {expected}");
    }
}

/// Every built-in kernel that needs no file.
fn names() -> impl Iterator<Item = &'static str> {
    Kernel::catalogue().iter().filter_map(|(entry, _)| entry.split(':').next()).filter(|name| *name != "table")
}

/// The definition, a pixel at a time.
fn by_definition(image: &Image, size: [u32; 2], kernel: &Kernel) -> Vec<f32> {
    let old = image.size();
    let taps = |axis: usize, to: u32| {
        let scale = f64::from(size[axis]) / f64::from(old[axis]);
        let (centre, squeeze) = ((f64::from(to) + 0.5) / scale - 0.5, scale.min(1.0));
        let reach = kernel.radius() / squeeze;
        ((centre - reach).floor() as i32..=(centre + reach).ceil() as i32)
            .map(move |from| (from.clamp(0, old[axis] as i32 - 1) as u32, squeeze * (f64::from(from) - centre)))
    };
    let mut values = Vec::new();
    for (x, y) in (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| (x, y))) {
        let (mut sums, mut total) = ([0.0; 4], 0.0);
        for ((from_x, dx), (from_y, dy)) in taps(1, y).flat_map(|row| taps(0, x).map(move |column| (column, row))) {
            let (weight, pixel) = (kernel.value_2d(dx, dy), image.pixel(from_x, from_y));
            total += weight;
            sums = std::array::from_fn(|channel| sums[channel] + weight * f64::from(pixel[channel]));
        }
        values.extend(sums[..image.channels()].iter().map(|sum| (sum / total) as f32));
    }
    values
}

#[test]
fn both_passes_and_the_radial_pass_follow_the_definition_at_any_size() {
    let mut random = Pcg64::seed_from_u64(1);
    for name in ["tent", "mitchell", "lanczos", "keys:scale=1.7", "lanczos:radial=true", "tent:radial=true"] {
        for trial in 0..16 {
            let [old, new] = [(); 2].map(|()| [(); 2].map(|()| random.random_range(1..40)));
            let (image, kernel) = (noise(&mut random, old, 3 + trial % 2), name.parse().unwrap());
            let (found, expected) = (resized(&image, new, name), by_definition(&image, new, &kernel));
            assert_near(found.values(), &expected, 2e-6, &format!("{name}, {old:?} to {new:?}"));
        }
    }
}

#[test]
fn tiles_meet_without_a_seam() {
    let mut random = Pcg64::seed_from_u64(5);
    for (old, new) in [([2500, 3], [1100, 2]), ([700, 2], [2300, 5]), ([9000, 2], [300, 3])] {
        let (image, kernel) = (noise(&mut random, old, 3), Kernel::default());
        let expected = by_definition(&image, new, &kernel);
        assert_near(resize(&image, new, &kernel).unwrap().values(), &expected, 2e-6, &format!("{old:?} to {new:?}"));
    }
}

#[test]
fn a_constant_of_one_stays_exactly_one_under_every_filter() {
    let white = Image::from_fn(9, 9, |_, _| [1.0; 4]).unwrap();
    for name in names() {
        for keys in ["", ":radial=true", ":widen=false", ":scale=0.3"] {
            for size in [[4, 4], [20, 20], [1, 31], [7, 2]] {
                let output = resized(&white, size, &format!("{name}{keys}"));
                assert!(output.values().iter().all(|value| *value == 1.0), "{name}{keys} to {size:?}");
            }
        }
    }
}

#[test]
fn pixel_centres_are_aligned() {
    assert_eq!(resized_row(&[0.0, 1.0], 4, "tent"), [0.0, 0.25, 0.75, 1.0]);
    let ramp: Vec<f32> = (0..16u8).map(f32::from).collect();
    assert_eq!(resized_row(&ramp, 8, "tent")[1..7], [2.5, 4.5, 6.5, 8.5, 10.5, 12.5]);
    assert_eq!(resized_row(&ramp[..8], 4, "tent"), [0.625, 2.5, 4.5, 6.375]);
    assert_eq!(resized_row(&ramp[..9], 3, "point"), [1.0, 4.0, 7.0]);
}

#[test]
fn overshoot_is_kept() {
    let expected = [0.0, -0.0234, -0.0703, 0.2031, 0.7969, 1.0703, 1.0234, 1.0];
    assert_near(&resized_row(&[0.0, 0.0, 1.0, 1.0], 8, "catmull-rom"), &expected, 1e-4, "a step");
}

#[test]
fn resizing_and_mirroring_commute() {
    let mut random = Pcg64::seed_from_u64(2);
    let row: Vec<f32> = (0..15).map(|_| random.random()).collect();
    let mirrored = |row: &[f32]| row.iter().rev().copied().collect::<Vec<f32>>();
    for name in names() {
        // At even widths some centres fall on a border, which `box` and `point` must give to one side.
        for width in (1..40).filter(|width| width % 2 == 1 || !["box", "point"].contains(&name)) {
            let expected = mirrored(&resized_row(&row, width, name));
            assert_near(&resized_row(&mirrored(&row), width, name), &expected, 1e-6, &format!("{name} to {width}"));
        }
    }
}

#[test]
fn a_box_at_the_same_size_changes_nothing_and_spreads_no_nan() {
    let mut image = noise(&mut Pcg64::seed_from_u64(3), [23, 7], 4);
    (image.values_mut()[41], image.values_mut()[300]) = (f32::NAN, f32::INFINITY);
    for name in ["box", "point", "tent", "catmull-rom", "lanczos"] {
        assert_eq!(format!("{:?}", resized(&image, [23, 7], name).values()), format!("{:?}", image.values()), "{name}");
    }
}

#[test]
fn the_mean_of_a_very_long_row_is_accurate() {
    let row: Vec<f32> = (0..100_000).map(|x| [0.7, 0.9][x % 2]).collect();
    assert_near(&resized_row(&row, 1, "box"), &[0.8], 2e-5, "the mean");
}

#[test]
fn weights_that_are_only_scaled_leave_a_ripple() {
    // From 4 pixels to 3, a box covers one or two old centres, each of which stands for 3/4 of a new pixel.
    assert_eq!(resized_row(&[1.0; 4], 3, "box:normalize=false"), [0.75, 1.5, 0.75]);
    assert_eq!(resized_row(&[1.0; 4], 3, "tent:normalize=false"), [1.03125, 0.9375, 1.03125]);
}

#[test]
fn a_kernel_that_is_not_widened_lets_stripes_alias() {
    let stripes: Vec<f32> = (0..60).map(|x| [0.0, 1.0, 0.0][x % 3]).collect();
    assert_near(&resized_row(&stripes, 20, "lanczos")[3..17], &[1.0 / 3.0; 14], 2e-3, "widened");
    assert_eq!(resized_row(&stripes, 20, "lanczos:widen=false"), [1.0; 20]);
}

#[test]
fn bits_are_the_same_for_any_thread_count_and_instruction_set() {
    let image = noise(&mut Pcg64::seed_from_u64(4), [97, 83], 3);
    let kernels = ["lanczos".parse().unwrap(), Resampling::new()];
    for (size, kernel) in
        [[31, 5], [150, 201], [200, 40]].into_iter().flat_map(|size| kernels.clone().map(|kernel| (size, kernel)))
    {
        let expected = resize_with(&image, size, &kernel).unwrap();
        for (cpu, threads) in Cpu::available().into_iter().flat_map(|cpu| [1, 2, 7].map(|threads| (cpu, threads))) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert!(pool.install(|| resize_on(cpu, &image, size, &kernel)).unwrap() == expected, "{cpu:?}, {threads}");
        }
    }
}

#[test]
fn absurd_sizes_are_refused() {
    let image = Image::black(2, 2, 3).unwrap();
    for size in [[0, 5], [u32::MAX, 1], [200_000, 200_000]] {
        assert!(resize(&image, size, &Kernel::default()).is_err(), "{size:?}");
    }
    let error = resize(&image, [4000, 4000], &"lanczos:radius=63,radial=true".parse().unwrap()).unwrap_err();
    assert_eq!(error.kind(), crate::ErrorKind::Limit);
}
