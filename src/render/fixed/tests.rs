//! The fixed path against sums taken by brute force in `f64`, and against integrals known in closed form.

use crate::{Control, ErrorKind, Kernel, Pattern, Rendered, Settings, Signal, render, render_with};
use std::sync::{Arc, Mutex};

fn settings(filter: &str, pattern: &str, spp: u32) -> Settings {
    Settings::new().filter(filter.parse().unwrap()).pattern(pattern.parse().unwrap()).spp(spp)
}

fn grey(size: [u32; 2], value: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Signal {
    Signal::from_fn(size, move |x, y| [value(x, y) as f32; 3])
}

fn reds(rendered: &Rendered) -> Vec<f32> {
    rendered.image().values().iter().step_by(3).copied().collect()
}

fn waves(x: f64, y: f64) -> [f32; 3] {
    [(0.9 * x).sin(), (0.7 * y).cos(), (0.05 * x * y).sin()].map(|wave| 0.5 + 0.5 * wave as f32)
}

/// Renders a window that is farther from the border than `kernel` reaches, and sums the listed points by hand.
fn assert_matches_brute_force(kernel: &Kernel, pattern: &str, spp: u32) {
    let (margin, pattern) = (kernel.radius().ceil() as u32, pattern.parse::<Pattern>().unwrap());
    let size = [18 + 2 * margin, 9 + 2 * margin];
    let settings = Settings::new().filter(kernel.clone()).pattern(pattern.clone()).spp(spp).seed(3);
    let rendered = render(&Signal::from_fn(size, waves), &settings.crop([margin, margin, 18, 9])).unwrap();
    let points = pattern.points(spp, size, 3).unwrap();
    let mut compared = 0;
    for (i, j) in (0..18).flat_map(|i| (0..9).map(move |j| (i, j))) {
        let centre = [i, j].map(|index| f64::from(index + margin) + 0.5);
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for &[x, y] in points.iter().filter(|point| (0..2).all(|a| (point[a] - centre[a]).abs() <= kernel.radius())) {
            let weight = kernel.value_2d(x - centre[0], y - centre[1]);
            sum.iter_mut().zip(waves(x, y)).for_each(|(sum, value)| *sum += weight * f64::from(value));
            total += weight;
        }
        let divisor = if kernel.normalizes() { total } else { f64::from(spp) };
        if divisor > 0.2 * f64::from(spp) {
            let pixel = rendered.image().pixel(i, j);
            let error = (0..3).map(|c| (f64::from(pixel[c]) - sum[c] / divisor).abs()).fold(0.0, f64::max);
            // Positions are rounded to `f32`, which moves a value of this signal by up to 1e-6.
            assert!(error < 1e-5, "{kernel}, {pattern} {spp}, pixel ({i}, {j}) is off by {error}");
            compared += 1;
        }
    }
    assert!(compared > 80, "{kernel}, {pattern} {spp}: only {compared} pixels have enough weight");
}

#[test]
fn every_kernel_splats_as_brute_force_does() {
    let names = Kernel::catalogue().iter().map(|(name, _)| name.split(':').next().unwrap());
    let variants = [
        "box:scale=0.5",
        "box:scale=2",
        "tent:scale=1.3",
        "gaussian:sigma=1,radius=2",
        "gaussian:sigma=0.8,normalize=false",
        "mitchell:radial=true",
        "box:radial=true,scale=2",
        "sinc:radius=10",
    ];
    let named =
        names.filter(|name| !["point", "table"].contains(name)).chain(variants).map(|name| name.parse().unwrap());
    let kinked = Kernel::from_fn(1.7, |x| (1.0 - x / 1.7) * (1.0 + 0.1 * (x - 0.3).abs())).unwrap();
    for kernel in named.chain([kinked]) {
        // The grids put samples exactly on the kernels' ends.
        for (pattern, spp) in [("grid", 1), ("grid", 4), ("jitter", 9)] {
            assert_matches_brute_force(&kernel, pattern, spp);
        }
    }
}

#[test]
fn every_pattern_splats_as_brute_force_does() {
    let names = Pattern::catalogue().iter().map(|(name, _)| *name).filter(|name| !name.contains(':'));
    for (name, spp) in names.flat_map(|name| [1, 4, 5, 16, 289].map(|spp| (name, spp))) {
        if name.parse::<Pattern>().unwrap().check_count(spp).is_ok() {
            assert_matches_brute_force(&Kernel::default(), name, spp);
            assert_matches_brute_force(&"box".parse().unwrap(), name, spp);
        }
    }
}

#[test]
fn a_constant_stays_constant_to_the_border_at_any_count() {
    for filter in ["tent", "mitchell", "lanczos", "box", "point", "box:scale=0.1", "cubic:b=0,c=3"] {
        for (pattern, spp) in [("jitter", 1), ("random", 1), ("poisson", 1), ("random", 10), ("sobol", 3000)] {
            let rendered = render(&grey([4, 4], |_, _| 1.0), &settings(filter, pattern, spp)).unwrap();
            assert_eq!(reds(&rendered), [1.0; 16], "{filter}, {pattern} {spp}");
        }
    }
}

#[test]
fn samples_are_counted_with_the_border_and_never_rounded() {
    let signal = grey([5, 3], |_, _| 1.0);
    assert_eq!(render(&signal, &settings("box", "rooks", 10)).unwrap().summary().samples(), 5 * 3 * 10);
    assert_eq!(render(&signal, &settings("mitchell", "jitter", 9)).unwrap().summary().samples(), 9 * 7 * 9);
    assert!(render(&signal, &settings("box", "jitter", 10)).unwrap_err().to_string().contains("9 or 16"));
}

#[test]
fn the_map_of_counts_is_the_number_of_points_in_each_pixel() {
    let rendered = render(&grey([20, 9], |_, _| 1.0), &settings("tent", "poisson", 3).spp_map(true)).unwrap();
    let mut counts = vec![0.0; 20 * 9 * 3];
    for [x, y] in "poisson".parse::<Pattern>().unwrap().points(3, [20, 9], 0).unwrap() {
        counts[(y as usize * 20 + x as usize) * 3..][..3].iter_mut().for_each(|count| *count += 1.0);
    }
    assert_eq!(rendered.spp_map().unwrap().values(), counts);
}

#[test]
fn weights_that_sum_to_almost_nothing_give_a_value_within_the_samples_range() {
    // Mitchell's weights at 1.044966 and at 1.5 from the centre of pixel 0 cancel. Every other sample is dropped.
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("two.txt"), "0.544966 0.5\n0 0.5\n").unwrap();
    let pattern = Pattern::parse_in("table:file=two.txt", folder.path()).unwrap();
    let signal = grey([1, 1], |x, y| match (y == 0.5, x) {
        (true, 1.5..1.6) => 1.0,
        (true, 2.0) => 0.0,
        _ => f64::NAN,
    });
    let rendered = render(&signal, &Settings::new().pattern(pattern).spp(2)).unwrap();
    assert_eq!((reds(&rendered), rendered.summary().fallback_pixels()), (vec![1.0], 1));
}

#[test]
fn a_sample_that_is_not_finite_is_dropped_and_counted() {
    for (filter, bad) in [("box", f64::NAN), ("mitchell", f64::INFINITY), ("tent:radial=true", f64::NAN)] {
        let signal = grey([1, 1], move |x, y| if (x, y) == (0.375, 0.625) { bad } else { 0.5 });
        let rendered = render(&signal, &settings(filter, "grid", 16)).unwrap();
        assert_eq!((reds(&rendered), rendered.summary().dropped_samples()), (vec![0.5], 1));
        assert!(rendered.summary().warnings()[0].contains("dropped 1 sample"));
    }
}

#[test]
fn a_pixel_without_samples_takes_its_neighbours_even_from_outside_the_crop() {
    let signal = grey([3, 3], |x, y| if (x, y) == (1.5, 1.5) { f64::NAN } else { x });
    let rendered = render(&signal, &settings("box", "grid", 1).crop([1, 1, 1, 1])).unwrap();
    assert_eq!(
        (reds(&rendered), rendered.summary().fallback_pixels(), rendered.summary().dropped_samples()),
        (vec![1.5], 1, 1)
    );
    assert_eq!(reds(&render(&grey([1, 1], |_, _| f64::NAN), &settings("box", "grid", 1)).unwrap()), [0.0]);
}

#[test]
fn a_bright_edge_rings_below_zero_unless_it_is_clamped() {
    let signal = grey([8, 1], |x, _| if x < 4.0 { 1000.0 } else { 0.1 });
    let fine = settings("mitchell", "grid", 256 * 256);
    let ringing = reds(&render(&signal, &fine).unwrap());
    for (pixel, expected) in ringing[4..].iter().zip([120.748, -7.712, 0.1]) {
        assert!((pixel - expected).abs() < 2e-3, "{ringing:?}");
    }
    assert!((reds(&render(&signal, &fine.clamp(1.0)).unwrap())[5] - 0.093).abs() < 1e-3);
}

#[test]
fn a_fine_grid_gives_a_sinusoid_its_known_attenuation() {
    // Equation 13 of Mitchell and Netravali (1988), at 0.3 and at 0.7 cycles a pixel.
    let wave = |x: f64, y: f64| (std::f64::consts::TAU * (0.3 * x + 0.7 * y)).sin();
    let rendered = render(&grey([20, 10], wave), &settings("mitchell", "grid", 256)).unwrap();
    for (index, pixel) in (0..).zip(reds(&rendered)) {
        let exact = 0.771145 * 0.081758 * wave(f64::from(index % 20) + 0.5, f64::from(index / 20) + 0.5);
        assert!((f64::from(pixel) - exact).abs() < 2e-5);
    }
}

#[test]
fn sums_stay_accurate_over_millions_of_samples() {
    // A running `f32` sum of these is off by a percent.
    let rendered = render(&grey([1, 1], |x, _| 0.1 + x), &settings("box", "jitter", 1 << 22)).unwrap();
    assert!((reds(&rendered)[0] - 0.6).abs() < 2e-7, "{:?}", reds(&rendered));
}

#[test]
fn progress_rises_to_one_and_a_stop_ends_the_render() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let control = Control::new().on_progress(move |done| record.lock().unwrap().push(done));
    let (signal, settings) = (grey([600, 20], |_, _| 1.0), settings("tent", "grid", 1));
    render_with(&signal, &settings, &control).unwrap();
    let seen = seen.lock().unwrap().clone();
    assert!(seen.len() > 4 && seen.is_sorted() && seen[seen.len() - 1] > 0.999_999, "{seen:?}");
    control.stop();
    assert_eq!(render_with(&signal, &settings, &control).unwrap_err().kind(), ErrorKind::Interrupted);
}
