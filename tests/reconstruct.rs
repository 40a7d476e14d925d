//! Reconstruction: from any samples, with or without derivatives, under any filter.

use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;
use unjag::{Image, Kernel, Rendered, Scene, Settings, Signal};

fn by(reconstruct: &str) -> Settings {
    Settings::new().reconstruct(reconstruct.parse().unwrap())
}

#[track_caller]
fn render(signal: &Signal, settings: Settings, filter: &str) -> Rendered {
    unjag::render(signal, &settings.filter(filter.parse().unwrap())).unwrap()
}

fn scene(toml: &str) -> Signal {
    Scene::parse(toml, "").unwrap().signal().unwrap()
}

/// Each pixel's centre, in the pixels of an image `upscale` times smaller, and its red.
fn reds(image: &Image, upscale: u32) -> impl Iterator<Item = (f64, f64, f64)> {
    let centre = move |index: u32| (f64::from(index) + 0.5) / f64::from(upscale);
    let row = move |y| (0..image.width()).map(move |x| (centre(x), centre(y), f64::from(image.pixel(x, y)[0])));
    (0..image.height()).flat_map(row)
}

fn rms(errors: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| (sum + error * error, count + 1.0));
    f64::sqrt(sum / count)
}

/// The RMS errors in six bands of frequency, from a separate numerical calculation, made for this project and not
/// kept in the repository.
#[cfg(feature = "cli")]
#[test]
fn the_zone_plate_has_the_known_error_in_each_band_through_the_command() {
    const BANDS: [f64; 7] = [0.0, 0.125, 0.25, 0.4, 0.5, 0.75, 1.0];
    let table = [
        ("box", [0.0546, 0.1219, 0.2026, 0.2636, 0.3555, 0.4478]),
        ("tent", [0.0133, 0.0497, 0.1216, 0.2054, 0.3205, 0.4143]),
        ("sinc:radius=15", [0.0001, 0.0007, 0.0128, 0.0846, 0.4223, 0.4931]),
        ("lanczos", [0.0021, 0.0058, 0.0262, 0.1205, 0.3679, 0.4750]),
        ("mitchell", [0.0087, 0.0355, 0.1010, 0.1909, 0.3301, 0.4246]),
        ("catmull-rom", [0.0016, 0.0141, 0.0679, 0.1610, 0.3351, 0.4482]),
        ("b-spline", [0.0240, 0.0839, 0.1832, 0.2711, 0.3444, 0.3968]),
        ("notch", [0.0353, 0.1192, 0.2423, 0.3286, 0.3610, 0.3859]),
        ("hermite:cross=false", [0.0004, 0.0031, 0.0159, 0.0421, 0.1329, 0.3096]),
        ("hermite:cross=differenced", [0.0002, 0.0016, 0.0110, 0.0338, 0.1268, 0.3130]),
        ("hermite", [0.0002, 0.0015, 0.0089, 0.0263, 0.0966, 0.2589]),
        ("sinc-squared:cross=false", [0.0023, 0.0103, 0.0287, 0.0510, 0.1023, 0.2132]),
        ("sinc-squared", [0.0, 0.0, 0.0, 0.0, 0.0006, 0.0837]),
    ];
    let folder = crate::support::Folder::new();
    folder
        .write("z.toml", "image.size = [128, 128]\nsignal = { type = 'zone-plate', center = [64, 64], nyquist = 32 }");
    for (method, expected) in table {
        folder.ok(&format!("render z.toml -o z.exr --reconstruct {method} --upscale 4"));
        let image = folder.image("z.exr");
        let errors = reds(&image, 4).map(|(x, y, red)| ((x - 64.0).hypot(y - 64.0), red));
        let errors: Vec<_> =
            errors.map(|(r, red)| (r / 64.0, red - 0.5 - 0.5 * (std::f64::consts::PI * r * r / 64.0).sin())).collect();
        for (band, expected) in BANDS.windows(2).zip(expected) {
            let found = rms(errors.iter().filter(|(cycles, _)| (band[0]..band[1]).contains(cycles)).map(|pair| pair.1));
            assert!((found - expected).abs() <= f64::max(0.02 * expected, 0.0005), "{method} in {band:?}: {found}");
        }
    }
}

#[test]
fn hermite_reproduces_any_bicubic_and_its_integral_under_a_box() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(6);
    for (spp, upscale) in [(1, 1), (1, 5), (4, 3), (9, 2)] {
        let terms: [[f64; 4]; 4] = random.random::<[[f64; 4]; 4]>().map(|row| row.map(|term| term - 0.5));
        // The polynomial in (x - 3) / 3 and (y - 3) / 3, with each power replaced as `across` and `down` say.
        let sum = move |across: [f64; 4], down: [f64; 4]| {
            (0..16).map(|k| terms[k / 4][k % 4] * across[k / 4] * down[k % 4]).sum::<f64>()
        };
        let powers = |at: f64| [0, 1, 2, 3].map(|power| (at / 3.0 - 1.0).powi(power));
        let slopes = move |at: f64| [0.0, 1.0 / 3.0, 2.0 * powers(at)[1] / 3.0, powers(at)[2]];
        let signal = Signal::from_fn_with_derivatives([6, 6], move |x, y| {
            let pairs =
                [(powers(x), powers(y)), (slopes(x), powers(y)), (powers(x), slopes(y)), (slopes(x), slopes(y))];
            pairs.map(|(across, down)| [sum(across, down) as f32; 3])
        });
        // Two of Gauss's points give a cubic's mean over a pixel.
        for (filter, apart) in [("point", 0.0), ("box", 0.5 / 3.0_f64.sqrt() / f64::from(upscale))] {
            let mean =
                |at: f64| [0, 1, 2, 3].map(|power| f64::midpoint(powers(at - apart)[power], powers(at + apart)[power]));
            let image = render(&signal, by("hermite").spp(spp).upscale(upscale), filter).into_image();
            for (x, y, red) in reds(&image, upscale) {
                assert!((red - sum(mean(x), mean(y))).abs() < 1e-6, "{filter}, {spp} samples, at ({x}, {y})");
            }
        }
    }
}

#[test]
fn a_slow_wave_is_weakened_by_the_reconstruction_and_by_the_filter() {
    let waves = scene("image.size = [10, 3]\nsignal = { type = 'sinusoid', frequency = [0.2, 0] }");
    // The last entry is the error allowed: for a grid its aliases, and for random samples their noise.
    let cases = [
        ("b-spline", "grid", 4, "mitchell", 2e-4),
        ("gaussian:sigma=1", "grid", 1, "tent", 2e-4),
        ("gaussian:sigma=1,radial=true", "grid", 4, "lanczos", 3e-4),
        ("b-spline", "grid", 4, "tent:radial=true", 2e-3),
        ("gaussian:sigma=4", "sobol", 64, "box", 4e-3),
        ("tent:scale=8", "poisson", 64, "point", 8e-3),
    ];
    for (kernel, pattern, spp, filter, allowed) in cases {
        let response = |name: &str, cycles: f64| name.parse::<Kernel>().unwrap().response(cycles);
        let gain = response(kernel, 0.2 / f64::from(spp).sqrt()) * response(filter, 0.1);
        let settings = by(kernel).pattern(pattern.parse().unwrap()).spp(spp).upscale(2);
        let image = render(&waves, settings, filter).into_image();
        let error = rms(reds(&image, 2).map(|(x, _, red)| red - 0.5 - 0.5 * gain * (TAU * 0.2 * x).sin()));
        assert!(error < allowed, "{kernel} on {pattern} under {filter}: {error}");
    }
}

fn every_way() -> Vec<Settings> {
    let on = |pattern: &str, settings: Settings| settings.pattern(pattern.parse().unwrap());
    let with = |scheme: &str, settings: Settings| settings.adaptive(scheme.parse().unwrap()).max_spp(16);
    vec![
        by("point"),
        by("box:scale=1/2").spp(4),
        by("gaussian-half"),
        by("hermite:limit=true,cross=differenced").spp(4),
        by("sinc-squared:radius=3"),
        on("jitter", by("mitchell")),
        on("poisson", by("box")).spp(2),
        on("random", by("point")),
        with("edges", by("hermite:limit=true,cross=differenced")).spp(4),
        with("edges:weights=plain", by("hermite")),
        with("contrast", by("tent")),
        with("variance:weights=multi-stage", by("tent")).spp(4),
        with("whitted", by("b-spline")),
    ]
}

#[test]
fn a_constant_stays_constant_even_where_samples_are_dropped() {
    let holed = Signal::from_fn_with_derivatives([5, 4], |x, y| {
        let value = if (x - 2.5).hypot(y - 1.5) < 0.4 { f32::NAN } else { 0.5 };
        [[value; 4], [0.0; 4], [if x < 1.0 { f32::INFINITY } else { 0.0 }; 4], [0.0; 4]]
    });
    for settings in every_way() {
        for filter in ["point", "mitchell", "box:radial=true"] {
            let image = render(&holed, settings.clone().upscale(3), filter).into_image();
            assert!(image.values().iter().all(|value| (value - 0.5).abs() < 2e-5), "{filter} {settings:?}");
        }
    }
    assert_eq!(render(&holed, by("hermite"), "box").summary().dropped_samples(), 1);
}

/// `adjust` changes the settings of the crop alone.
fn assert_crops_are_parts_of_the_whole(adjust: impl Fn(Settings) -> Settings) {
    let signal = Scene::open("quadrics").unwrap().signal().unwrap();
    for (way, filter, upscale) in
        every_way().into_iter().flat_map(|way| [(way.clone(), "point", 3), (way, "mitchell", 1)])
    {
        let settings = way.size([24, 14]).upscale(upscale).spp_map(true);
        let whole = render(&signal, settings.clone(), filter);
        let part = render(&signal, adjust(settings.clone().crop([7, 5, 13, 8])), filter);
        for (part, whole) in [(part.image(), whole.image()), (part.spp_map().unwrap(), whole.spp_map().unwrap())] {
            let expected = Image::from_fn(13, 8, |x, y| *whole.pixel(x + 7, y + 5).first_chunk::<3>().unwrap());
            assert_eq!(*part, expected.unwrap(), "{filter} {settings:?}");
        }
    }
}

#[test]
fn a_crop_has_the_bits_of_the_whole() {
    assert_crops_are_parts_of_the_whole(|settings| settings);
}

#[test]
fn the_portable_code_gives_the_same_bits() {
    assert_crops_are_parts_of_the_whole(|settings| settings.simd("portable"));
}

#[test]
fn upscaling_takes_the_same_samples() {
    let signal = Scene::open("quadrics").unwrap().signal().unwrap();
    let samples = render(&signal, Settings::new().size([32, 18]).pattern("grid".parse().unwrap()).spp(1), "box");
    let large = unjag::render(&signal, &by("catmull-rom").size([32, 18]).upscale(3)).unwrap().into_image();
    assert_eq!((large.width(), large.height()), (96, 54));
    for (x, y, red) in reds(samples.image(), 1) {
        assert!((f64::from(large.pixel((3.0 * x) as u32, (3.0 * y) as u32)[0]) - red).abs() < 1e-6);
    }
}

/// A ball of radius 0.9 in a frame 2 high, so of 28.8 pixels, seen along -z by parallel rays.
fn ball(light: &str, background: f64) -> Signal {
    scene(&format!(
        "image = {{ size = [64, 64], background = {background} }}
        camera = {{ type = 'orthographic', eye = [0.004, 0.009, 5], target = [0.004, 0.009, 0], height = 2 }}
        light = [{{ type = 'sun', toward = {light} }}]
        object = [{{ type = 'sphere', radius = 0.9, material = {{ type = 'matte', color = 1 }} }}]"
    ))
}

#[test]
fn inside_a_lit_sphere_hermite_has_under_a_quarter_of_catmull_roms_error() {
    let error = |method: &str| {
        let image = render(&ball("[0.28, 0, 0.96]", 0.0), by(method).upscale(4), "point").into_image();
        let normals = reds(&image, 4).map(|(x, y, red)| ((x / 32.0 - 0.996) / 0.9, (1.009 - y / 32.0) / 0.9, red));
        let inside = normals.filter(|(x, y, _)| x.hypot(*y) < 0.85);
        rms(inside.map(|(x, y, red)| red - 0.28 * x - 0.96 * (1.0 - x * x - y * y).sqrt()))
    };
    assert!(error("hermite") < error("catmull-rom") / 4.0);
}

#[test]
fn limited_slopes_do_not_overshoot_at_a_silhouette() {
    for (light, background) in [("[0, 0, 1]", 0.0), ("[1, 1, 0.3]", 0.0), ("[-1, 0.2, 1]", 1.0), ("[1, 0, 0]", 0.5)] {
        let signal = ball(light, background);
        let samples = render(&signal, by("box"), "point").into_image();
        // How far the picture leaves the range of the four samples round it.
        let overshoot = |method: &str| {
            let image = render(&signal, by(method).upscale(8), "point").into_image();
            let excess = |(x, y, red): (f64, f64, f64)| {
                let near = |dx: f64, dy: f64| samples.pixel(((x + dx) as u32).min(63), ((y + dy) as u32).min(63))[0];
                let corners = [near(-0.5, -0.5), near(0.5, -0.5), near(-0.5, 0.5), near(0.5, 0.5)].map(f64::from);
                f64::max(red - corners.into_iter().fold(0.0, f64::max), corners.into_iter().fold(1.0, f64::min) - red)
            };
            reds(&image, 8).map(excess).fold(0.0, f64::max)
        };
        assert!(overshoot("hermite:limit=true") < 0.1, "{light}: {}", overshoot("hermite:limit=true"));
        assert!(light != "[0, 0, 1]" || overshoot("hermite") > 0.1, "the unlimited slopes should diverge");
    }
}

#[test]
fn limiting_leaves_a_smooth_wave_alone() {
    let waves = scene("image.size = [20, 20]\nsignal = { type = 'sinusoid', frequency = [0.18, -0.11] }");
    let [limited, free] =
        ["hermite:limit=true", "hermite"].map(|method| render(&waves, by(method).upscale(3), "point"));
    assert_eq!(limited.image(), free.image());
}

#[test]
fn edges_spends_its_samples_on_the_silhouette_and_nears_the_exact_image() {
    let (signal, edges) =
        (ball("[0.3, 0.4, 1]", 0.2), Settings::new().adaptive("edges".parse().unwrap()).spp_map(true));
    for filter in ["box", "mitchell"] {
        let exact = render(&signal, Settings::new().pattern("sobol".parse().unwrap()).spp(1024), filter).into_image();
        let rendered = render(&signal, edges.clone(), filter);
        let error = rms(reds(rendered.image(), 1).zip(reds(&exact, 1)).map(|(found, exact)| found.2 - exact.2));
        assert!(
            error < 5e-4 && rendered.summary().samples() < 64 * 64 * 40,
            "{error} from {} samples",
            rendered.summary().samples()
        );
        assert_eq!(rendered.spp_map().unwrap().pixel(32, 32)[0], 1.0);
    }
}

#[test]
fn edges_finds_a_line_that_passes_between_its_derivative_samples() {
    let line = scene(
        "image.size = [8, 4]
        signal = { type = 'polygons', polygons = [{ points = [[3.125, -9], [3.25, -9], [3.25, 19], [3.125, 19]] }] }",
    );
    let image = render(&line, Settings::new().adaptive("edges".parse().unwrap()), "box").into_image();
    assert!(reds(&image, 1).all(|(x, _, red)| (red - if x == 3.5 { 0.125 } else { 0.0 }).abs() < 1e-6));
}
