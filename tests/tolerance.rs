//! A render to a tolerance keeps it, and finds what is thinner than any sample spacing.

use crate::support::signal;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use unjag::{Image, Overrides, Rendered, Scene, Settings, Signal};

fn settings(filter: &str, tolerance: f64) -> Settings {
    Settings::new().filter(filter.parse().unwrap()).tolerance(tolerance)
}

fn render(signal: &Signal, settings: &Settings) -> Rendered {
    unjag::render(signal, settings).unwrap()
}

/// Holds the render to the promise: 99% of pixels within the tolerance, and none beyond five times it. The
/// reference's own error, up to `reference_tolerance`, counts against the render.
fn assert_kept(what: &str, signal: &Signal, view: &Settings, tolerance: f64, reference_tolerance: f64) {
    let exact = unjag::reference(signal, &view.clone().tolerance(reference_tolerance)).unwrap();
    let rendered = render(signal, &view.clone().tolerance(tolerance));
    let (image, channels) = (rendered.image(), rendered.image().channels());
    let error = |(a, b): (&f32, &f32)| f64::from((a - b).abs() / b.abs().max(1.0));
    let pixels = image.values().chunks(channels).zip(exact.image().values().chunks(channels));
    let errors: Vec<f64> = pixels.map(|(a, b)| a.iter().zip(b).map(error).fold(0.0, f64::max)).collect();
    let (over, worst) =
        (errors.iter().filter(|&&error| error > tolerance).count(), errors.iter().copied().fold(0.0, f64::max));
    assert!(image.values().iter().all(|value| value.is_finite()), "{what}");
    assert!(over * 100 <= errors.len(), "{what}: {over} of {} pixels are over {tolerance}", errors.len());
    assert!(worst <= 5.0 * tolerance, "{what}: a pixel is off by {worst}");
}

#[test]
fn every_built_in_scene_keeps_the_tolerance() {
    let filters = ["box", "mitchell", "catmull-rom"].into_iter().cycle();
    for ((name, _), filter) in Scene::built_in().into_iter().zip(filters) {
        let signal = Scene::open(name).unwrap().signal().unwrap();
        let [width, height] = signal.size();
        let (rows, tolerance) = if ["materials", "room"].contains(&name) { (60, 0.08) } else { (height, 0.01) };
        let strip =
            Settings::new().filter(filter.parse().unwrap()).crop([width * 9 / 20, (height - rows) / 2, 6, rows]);
        assert_kept(name, &signal, &strip, tolerance, 0.4 * tolerance);
    }
}

#[test]
fn an_endless_checkerboard_keeps_a_tight_tolerance_from_random_cameras() {
    let mut random = Pcg64::seed_from_u64(1);
    for filter in ["box", "mitchell", "catmull-rom"] {
        let eye = [random.random_range(-5.0..5.0), random.random_range(0.5..3.0), random.random_range(8.0..15.0)];
        let up = [random.random_range(-0.5..0.5), 1.0, 0.0];
        let camera = Overrides::new().set("camera.eye", format!("{eye:?}")).set("camera.up", format!("{up:?}"));
        let signal = Scene::open_with("checkerboard", &camera).unwrap().signal().unwrap();
        assert_kept(filter, &signal, &Settings::new().filter(filter.parse().unwrap()).size([96, 54]), 0.001, 0.0002);
    }
}

#[test]
fn every_kind_of_filter_keeps_the_tolerance() {
    let star = signal("[image]\nsize = [24, 24]\n[signal]\ntype = \"star\"\ncenter = [11.3, 12.1]\nspokes = 14");
    let filters =
        ["tent", "gaussian", "gaussian-half", "lanczos", "sinc:window=rect", "box:scale=0.3", "box:scale=1.3"];
    for filter in filters.into_iter().chain(["mitchell:scale=0.7", "blackman-harris"]) {
        assert_kept(filter, &star, &Settings::new().filter(filter.parse().unwrap()), 0.002, 0.0002);
    }
}

#[test]
fn a_radial_filter_scales_a_sinusoid_by_its_response() {
    let wave = signal("[image]\nsize = [12, 12]\n[signal]\ntype = \"sinusoid\"\nfrequency = [0.24, 0.18]");
    // The Hankel transform of a cone of radius 1 at 0.3 cycles, from the series of J0.
    let term =
        |k: i32| (-(std::f64::consts::PI * 0.3).powi(2)).powi(k) / (1..=k).map(f64::from).product::<f64>().powi(2);
    let response: f64 = (0..12).map(|k| term(k) * 6.0 / f64::from((2 * k + 2) * (2 * k + 3))).sum();
    let image = render(&wave, &settings("tent:radial=true", 0.001)).into_image();
    for (x, y) in (0..144).map(|pixel| (pixel % 12, pixel / 12)) {
        let turns = 0.24 * (f64::from(x) + 0.5) + 0.18 * (f64::from(y) + 0.5);
        let exact = 0.5 + 0.5 * response * (turns * std::f64::consts::TAU).sin();
        assert!((f64::from(image.pixel(x, y)[0]) - exact).abs() < 0.001, "at {x}, {y}");
    }
}

#[test]
fn the_point_filter_reads_the_centre_of_each_pixel() {
    let checker = signal("[image]\nsize = [8, 1]\n[signal]\ntype = \"checker\"\nscale = 1.51\neven = 1\nodd = 0");
    let image = render(&checker, &settings("point", 0.001)).into_image();
    assert_eq!(image.values().iter().step_by(3).copied().collect::<Vec<_>>(), [1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0]);
}

#[test]
fn a_bar_that_centres_and_corners_all_miss_is_found() {
    let bar = "polygons = [{ points = [[3.2, -9], [3.3, -9], [3.3, 19], [3.2, 19]], color = 1 }]";
    let bar = signal(&format!("[image]\nsize = [8, 8]\n[signal]\ntype = \"polygons\"\n{bar}"));
    let image = render(&bar, &settings("box", 0.004)).into_image();
    for (x, y) in (0..64).map(|pixel| (pixel % 8, pixel / 8)) {
        assert!((image.pixel(x, y)[0] - if x == 3 { 0.1 } else { 0.0 }).abs() < 0.004, "at {x}, {y}");
    }
}

/// Checks a picture of a line 0.02 pixels wide and 56 long, through (32.3, 32.2) at this angle.
fn assert_line_is_whole(rendered: &Rendered, [sine, cosine]: [f64; 2]) {
    let image: &Image = rendered.image();
    let light: f64 = image.values().iter().step_by(3).map(|&value| f64::from(value)).sum();
    assert!((light / (0.02 * 56.0) - 1.0).abs() < 0.03, "the line has {light} of light");
    assert!(rendered.summary().samples() < 400 * 64 * 64, "it took {} samples", rendered.summary().samples());
    // Each column, or each row of a steep line, holds the length of line that crosses it.
    let slope = sine.abs().max(cosine.abs());
    for along in 14..50 {
        let pixel =
            |across| if sine.abs() > cosine.abs() { image.pixel(across, along) } else { image.pixel(along, across) };
        let light: f64 = (0..64).map(|across| f64::from(pixel(across)[0])).sum();
        assert!((light * slope / 0.02 - 1.0).abs() < 0.25, "the line has {light} of light at {along}");
    }
}

#[test]
fn a_line_a_fiftieth_of_a_pixel_wide_keeps_its_light_as_a_polygon_and_as_a_mesh() {
    let folder = tempfile::tempdir().unwrap();
    for (degrees, filter) in
        [0.0, 1.0, 17.0, 45.0, 63.4, 90.0, 128.0].into_iter().zip(["box", "mitchell"].iter().cycle())
    {
        let (sine, cosine) = f64::to_radians(degrees).sin_cos();
        let corners = [[-28.0, -0.01], [28.0, -0.01], [28.0, 0.01], [-28.0, 0.01]]
            .map(|[along, across]| [32.3 + along * cosine - across * sine, 32.2 + along * sine + across * cosine]);
        let flat = format!("[signal]\ntype = \"polygons\"\npolygons = [{{ points = {corners:?}, color = 1 }}]");
        let vertices: String = corners.iter().map(|[x, y]| format!("v {} {} 0\n", x - 32.0, 32.0 - y)).collect();
        std::fs::write(folder.path().join("line.obj"), vertices + "f 1 2 3 4\n").unwrap();
        // From 32 away, a field of 90 degrees shows one unit in each pixel.
        let traced = "[camera]\neye = [0, 0, 32]\nfov = 90\n[[object]]\ntype = \"mesh\"\nfile = \"line.obj\"\n\
                      material = { type = \"unlit\", color = 1 }";
        for body in [&flat, traced] {
            let scene = Scene::parse(&format!("version = 1\n[image]\nsize = [64, 64]\n{body}"), folder.path()).unwrap();
            assert_line_is_whole(&render(&scene.signal().unwrap(), &settings(filter, 0.002)), [sine, cosine]);
        }
    }
}

#[test]
fn too_few_samples_still_give_a_picture_and_say_how_much_missed() {
    let spheres = Scene::open("spheres").unwrap().signal().unwrap();
    let exact = render(&spheres, &Settings::new().size([64, 36]).pattern("sobol".parse().unwrap()).spp(1024));
    for most in [1, 5, 16, 100] {
        let rendered = render(&spheres, &settings("mitchell", 0.0005).size([64, 36]).max_spp(most).spp_map(true));
        assert!(rendered.summary().missed_named_tolerance() && rendered.summary().pixels_over() > Some(20));
        assert!(rendered.spp_map().unwrap().values().iter().all(|&count| count <= most as f32 + 1e-3));
        let squares = rendered.image().values().iter().zip(exact.image().values()).map(|(a, b)| (a - b).powi(2));
        assert!((squares.sum::<f32>() / (64.0 * 36.0 * 3.0)).sqrt() < 0.1 / (most as f32).sqrt(), "at {most}");
    }
}

#[test]
fn a_filter_that_wants_small_cells_keeps_to_the_most_samples() {
    let star = signal("[image]\nsize = [24, 24]\n[signal]\ntype = \"star\"");
    for most in [1, 4, 20] {
        let rendered = render(&star, &settings("box:scale=1.37", 0.0001).max_spp(most).spp_map(true));
        assert!(rendered.spp_map().unwrap().values().iter().all(|&count| count <= most as f32 + 1e-3), "at {most}");
    }
}

#[test]
fn pixels_too_far_from_the_corner_for_the_tolerance_are_warned_of() {
    let grey = Signal::from_fn([100_000, 1], |_, _| [0.5; 3]);
    let warns = |x| {
        let rendered = render(&grey, &settings("box", 0.004).crop([x, 0, 1, 1]));
        rendered.summary().warnings().iter().any(|warning| warning.contains("rounding"))
    };
    // 0.004 * 2^24 is 67,109.
    assert!(!warns(67_000) && warns(67_200));
}

#[test]
fn a_closure_is_sampled_and_its_stray_nan_is_dropped() {
    let edge = Signal::from_fn([4, 4], |x, y| [if (y - 2.5).abs() < 0.01 { f32::NAN } else { f32::from(x < 1.3) }; 3]);
    let rendered = render(&edge, &settings("box", 0.002));
    assert!(rendered.summary().dropped_samples() > 0);
    assert_eq!(rendered.image().pixel(0, 2)[0], 1.0);
    assert!((rendered.image().pixel(1, 0)[0] - 0.3).abs() < 0.002);
}

#[test]
fn a_transparent_background_gives_coverage_as_alpha() {
    let ball = "[image]\nsize = [32, 32]\nalpha = true\nbackground = 0.7\n\
                [camera]\ntype = \"orthographic\"\neye = [0, 0, 5]\nheight = 4\n\
                [[object]]\ntype = \"sphere\"\nmaterial = { type = \"unlit\", color = 0.5 }";
    let image = render(&signal(ball), &settings("mitchell", 0.001)).into_image();
    let total = |channel: usize| image.values()[channel..].iter().step_by(4).sum::<f32>();
    let area = std::f32::consts::PI * 64.0;
    assert!((total(3) - area).abs() < 0.02 && (total(0) - area / 2.0).abs() < 0.02, "{} and {}", total(3), total(0));
}
