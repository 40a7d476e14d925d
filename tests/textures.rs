//! Textures and flat signals, rendered from scene files: prefilters remove aliasing and still converge.

use std::f64::consts::PI;
use tempfile::TempDir;
use unjag::{Image, Scene, Settings, Signal};

/// A scene whose `a.png` is `image`.
fn scene(toml: &str, image: &Image) -> Signal {
    let folder = TempDir::new().unwrap();
    image.save(folder.path().join("a.png")).unwrap();
    Scene::parse(&format!("version = 1\n{toml}"), folder.path()).unwrap().signal().unwrap()
}

/// Black and white squares of `square` texels.
fn checker(side: u32, square: u32) -> Image {
    Image::from_fn(side, side, |x, y| [((x / square + y / square) % 2) as f32; 3]).unwrap()
}

fn floor(texture: &str, image: &Image) -> Signal {
    let toml = format!(
        r#"
        image.size = [96, 54]
        camera = {{ eye = [0.3, 2.0, 0.7], target = [4.3, -0.6, -9.3], fov = 40 }}
        object = [{{ type = "plane", size = [400, 400], material = {{ type = "unlit", color = {texture} }} }}]
        "#
    );
    scene(&toml, image)
}

fn boxed() -> Settings {
    Settings::new().filter("box".parse().unwrap())
}

fn sampled(signal: &Signal, pattern: &str, spp: u32, prefilter: &str, settings: Settings) -> Image {
    let settings = settings.pattern(pattern.parse().unwrap()).spp(spp).prefilter(prefilter.parse().unwrap());
    unjag::render(signal, &settings).unwrap().into_image()
}

/// The floor below its far edge, which no texture filter can smooth.
fn inside() -> Settings {
    boxed().crop([0, 11, 96, 43])
}

fn rmse(a: &Image, b: &Image) -> f64 {
    let squares: f64 = a.values().iter().zip(b.values()).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    (squares / a.values().len() as f64).sqrt()
}

/// Checks that each prefilter, at one sample a pixel, leaves at most its share of the error of `none`.
fn assert_cuts_the_error(signal: &Signal, shares: &[(&str, f64)]) {
    // Within about 0.002, against errors of 0.02 and more.
    let exact = sampled(signal, "sobol", 1024, "none", inside());
    let error = |prefilter| rmse(&sampled(signal, "grid", 1, prefilter, inside()), &exact);
    for (prefilter, most) in shares {
        let share = error(prefilter) / error("none");
        assert!(share <= *most, "{prefilter} leaves {share} of the error");
    }
}

const BITMAP_SHARES: [(&str, f64); 6] =
    [("trilinear", 0.5), ("sat", 0.5), ("glassner", 0.5), ("repeated", 0.5), ("ewa", 0.35), ("auto", 0.35)];

#[test]
fn every_bitmap_prefilter_at_least_halves_the_error_on_a_floor() {
    assert_cuts_the_error(&floor(r#"{ type = "image", file = "a.png", scale = 8 }"#, &checker(64, 8)), &BITMAP_SHARES);
}

#[test]
fn bitmap_prefilters_also_smooth_the_edges_of_magnified_square_texels() {
    let texture = r#"{ type = "image", file = "a.png", scale = 2, interpolate = "box" }"#;
    assert_cuts_the_error(&floor(texture, &checker(2, 1)), &BITMAP_SHARES);
}

#[test]
fn closed_forms_cut_the_error_on_a_floor_to_a_third() {
    for texture in ["checker", "solid-checker", "stripes"] {
        let signal = floor(&format!("{{ type = {texture:?} }}"), &checker(1, 1));
        assert_cuts_the_error(&signal, &[("analytic", 0.35), ("auto", 0.35)]);
    }
}

#[test]
fn a_prefiltered_image_converges_to_the_exact_one() {
    let signal = floor(r#"{ type = "image", file = "a.png", scale = 8 }"#, &checker(64, 8));
    let window = || boxed().crop([40, 16, 16, 16]);
    let exact = sampled(&signal, "sobol", 16384, "none", window());
    for prefilter in ["trilinear", "sat", "glassner", "repeated", "ewa"] {
        let [few, many] = [4, 256].map(|spp| rmse(&sampled(&signal, "grid", spp, prefilter, window()), &exact));
        assert!(many < few / 6.0 && many < 0.004, "{prefilter}: {few} at 4 samples and {many} at 256");
    }
}

#[test]
fn a_solid_checker_on_a_plane_between_its_cells_has_no_speckle() {
    for height in [3, -3] {
        let toml = format!(
            r#"
            image.size = [64, 64]
            camera = {{ eye = [0.31, {height}, 0.9], target = [0.5, 0, 0.45], fov = 8 }}
            object = [{{ type = "plane", material = {{ type = "unlit", color = {{ type = "solid-checker" }} }} }}]
            "#
        );
        let image = sampled(&scene(&toml, &checker(1, 1)), "jitter", 4, "none", boxed());
        assert!(image.values().iter().all(|&value| value == image.values()[0]), "the view lies inside one cell");
    }
}

#[test]
fn the_seam_of_a_sphere_is_not_blurred_to_the_mean_of_its_texture() {
    let toml = r#"
        image = { size = [33, 33], background = 1 }
        camera = { eye = [0, 0, -4], target = [0, 0, 0], fov = 30 }
        [[object]]
        type = "sphere"
        radius = 1
        material = { type = "unlit", color = { type = "image", file = "a.png" } }
        "#;
    let white_at_both_ends = Image::from_fn(256, 128, |x, _| [f32::from(!(64..192).contains(&x)); 3]).unwrap();
    let signal = scene(toml, &white_at_both_ends);
    for prefilter in ["trilinear", "sat", "glassner", "repeated", "ewa"] {
        let seam = sampled(&signal, "grid", 1, prefilter, boxed().crop([14, 5, 5, 23]));
        assert!(seam.values().iter().all(|&value| value > 0.999), "{prefilter}");
    }
}

#[test]
fn a_zone_plate_in_f32_is_within_1e_4_of_its_integral() {
    let toml = "image.size = [128, 128]\nsignal = { type = \"zone-plate\", center = [64, 64], nyquist = 64 }";
    let image = sampled(&scene(toml, &checker(1, 1)), "grid", 256, "none", Settings::new());
    // sin(a + b) separates, so each pixel is made of integrals along one line.
    let mitchell = |t: f64| match t < 1.0 {
        true => ((21.0 * t - 36.0) * t * t + 16.0) / 18.0,
        false => (((36.0 - 7.0 * t) * t - 60.0) * t + 32.0) / 18.0,
    };
    let filtered = |pixel: u32, wave: fn(f64) -> f64| {
        let term = |x: f64| mitchell(x.abs()) * wave(PI * (f64::from(pixel) - 63.5 + x).powi(2) / 128.0) / 500.0;
        (0..2000).map(|step| term((f64::from(step) + 0.5) / 500.0 - 2.0)).sum::<f64>()
    };
    let lines: Vec<_> = (0..128).map(|pixel| [filtered(pixel, f64::sin), filtered(pixel, f64::cos)]).collect();
    for (index, pixel) in image.values().chunks(3).enumerate() {
        let ([sin_x, cos_x], [sin_y, cos_y]) = (lines[index % 128], lines[index / 128]);
        assert!((f64::from(pixel[0]) - 0.5 - 0.5 * (sin_x * cos_y + cos_x * sin_y)).abs() < 1e-4, "pixel {index}");
    }
}

#[test]
fn formulas_warp_and_blur_an_image() {
    let step = Image::from_fn(32, 4, |x, _| [f32::from(x >= 16); 3]).unwrap();
    let row = |keys: &str| {
        let signal = scene(&format!("signal = {{ type = \"image\", file = \"a.png\", {keys} }}"), &step);
        let image = sampled(&signal, "grid", 1, "none", boxed());
        (0..32).map(|x| image.pixel(x, 1)[0]).collect::<Vec<_>>()
    };
    assert_eq!(row("u = \"32 - x + 4\"").iter().position(|&value| value == 0.0), Some(20));
    // A step under a tent of half-width 4 is (4 - d)^2 / 32 at a distance d before the step.
    let blurred = row("blur = \"4\"");
    assert!((12..16).all(|x| (blurred[x] - (x as f32 - 11.5).powi(2) / 32.0).abs() < 1e-6), "{blurred:?}");
    assert_eq!(row("blur = \"x < 16 ? 0 : 4\"")[15..17], [0.0, blurred[16]]);
}

#[test]
fn a_formula_draws_the_same_zone_plate_as_the_built_in_signal() {
    let render = |keys: &str| {
        let signal = scene(&format!("image.size = [40, 24]\nsignal = {{ {keys} }}"), &checker(1, 1));
        sampled(&signal, "jitter", 9, "none", Settings::new().clamp(0.8))
    };
    let built_in = render(r#"type = "zone-plate", center = [20, 12], nyquist = 16"#);
    let formula = render(r#"type = "formula", value = "0.5 + 0.5 * sin(pi * ((x - 20)^2 + (y - 12)^2) / 32)""#);
    assert!(rmse(&built_in, &formula) < 1e-6);
}

#[test]
fn a_formula_of_time_is_averaged_over_the_shutter() {
    let toml = r#"
        image.size = [2, 2]
        animation = { fps = 1, shutter = 1 }
        signal = { type = "formula", value = "12 * t^2" }
        "#;
    let image = sampled(&scene(toml, &checker(1, 1)), "sobol", 256, "none", boxed());
    assert!(image.values().iter().all(|value| (value - 1.0).abs() < 0.01), "{:?}", image.values());
}

#[test]
fn a_bitmap_has_no_dark_fringe_where_it_is_transparent() {
    let half_clear = Image::from_fn(2, 1, |x, _| if x == 0 { [1.0, 0.0, 0.0, 1.0] } else { [0.0; 4] }).unwrap();
    let signal = scene(r#"signal = { type = "image", file = "a.png", interpolate = "tent" }"#, &half_clear);
    assert_eq!(sampled(&signal, "grid", 1, "none", boxed().size([1, 1])).pixel(0, 0), [0.5, 0.0, 0.0, 0.5]);
}

#[test]
fn a_loose_tolerance_averages_a_faint_bitmap_on_a_floor() {
    let grain = Image::from_fn(96, 96, |x, y| [0.3 + 0.004 * ((x * 7 + y * y * 13 + x * y) % 11) as f32; 3]).unwrap();
    let toml = "image.size = [48, 32]\ncamera = { eye = [0, 1, 0], target = [0.4, 0, -1], fov = 20 }
        light = [{ type = 'sun', toward = [0, 1, 0] }]
        object = [{ type = 'plane', material = { color = { type = 'image', file = 'a.png', scale = 0.3 } } }]";
    let (signal, settings) = (scene(toml, &grain), Settings::new());
    let ours = unjag::render(&signal, &settings.clone().tolerance(0.03)).unwrap();
    let exact = unjag::render(&signal, &settings.pattern("sobol".parse().unwrap()).spp(1024)).unwrap().into_image();
    assert!(ours.summary().samples() < 2 * 48 * 32, "{} samples", ours.summary().samples());
    crate::support::assert_all_near(ours.image().values().iter().copied(), exact.values(), 0.002);
}
