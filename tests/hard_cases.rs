//! Scenes in which bounds once promised what was not so, or cost far more than the picture needs.
#![cfg(feature = "cli")]

use crate::support::{assert_all_near, assert_near, case, open_case, render_case, signal_of};
use unjag::{Image, Purpose, Rendered, Scene, Settings, Tone, Transfer};

fn boxed(settings: Settings) -> Settings {
    settings.filter("box".parse().unwrap())
}

/// Holds one pixel of a render and of a reference to its value, which is known to within `doubt`.
#[track_caller]
fn check_pixel(name: &str, filter: &str, [x, y]: [u32; 2], wanted: f64, doubt: f64) {
    let settings = Settings::new().filter(filter.parse().unwrap()).crop([x, y, 1, 1]);
    let (signal, scale) = (open_case(name, &[]).signal().unwrap(), wanted.max(1.0));
    let rendered = unjag::render(&signal, &settings).unwrap();
    assert_near(rendered.image().pixel(0, 0)[0].into(), wanted, 0.004 * scale + doubt, name);
    assert_eq!(rendered.summary().pixels_over(), Some(0), "{name}");
    let exact = unjag::reference(&signal, &settings).unwrap();
    assert_near(
        exact.image().pixel(0, 0)[0].into(),
        wanted,
        exact.max_bound() + doubt,
        format!("the reference of {name}"),
    );
}

#[test]
fn what_lies_behind_a_doubtful_hit_counts() {
    check_pixel("dark-before-bright", "mitchell", [24, 19], 0.702, 0.001);
}

#[test]
fn the_mean_of_a_product_is_not_the_product_of_the_means() {
    let rendered = render_case("checkered-mirror", &[], |settings| settings.tolerance(0.01).crop([6, 6, 4, 4]));
    rendered.image().values().iter().for_each(|&value| assert_near(value.into(), 0.5, 0.012, "the mirror"));
    check_pixel("striped-pane", "mitchell", [241, 134], 0.2449, 0.0002);
}

#[test]
fn shadows_start_on_the_surface_of_a_huge_body() {
    check_pixel("ground-sphere", "box", [597, 462], 0.378, 0.001);
}

#[test]
fn an_area_light_close_to_a_surface_lights_it() {
    check_pixel("area-near-surface", "mitchell", [8, 8], 0.8, 0.0001);
    let over_the_lamp = render_case("cornell-ceiling", &[], |settings| boxed(settings).crop([58, 17, 12, 1]));
    over_the_lamp.image().values().iter().for_each(|&value| assert_near(value.into(), 12.0, 0.06, "the ceiling"));
}

#[test]
fn a_tiny_dot_far_above_one_is_found() {
    check_pixel("bright-dot", "box", [4, 4], std::f64::consts::PI * 0.2, 0.0);
}

#[test]
fn a_bright_thing_that_the_picture_does_not_show_costs_little() {
    let samples = |overrides: &[(&str, &str)]| {
        let rendered = render_case("hidden-bulb", overrides, |settings| settings.size([64, 36]));
        assert_eq!(rendered.summary().warnings(), [""; 0]);
        rendered.summary().samples()
    };
    let [dim, bright] = ["0.1", "100"].map(|colour| samples(&[("object.3.material.color", colour)]));
    assert!(bright < dim * 3 / 2, "{bright} against {dim}");
}

#[test]
fn a_plain_scene_under_a_bright_sun_raises_no_alarm() {
    let rendered = render_case("false-alarm", &[], |settings| settings.tolerance(0.01));
    assert_eq!((rendered.summary().pixels_over(), rendered.summary().warnings()), (Some(0), &[][..]));
}

#[test]
fn a_dim_scene_is_within_two_codes() {
    let view = |settings: Settings| settings.crop([60, 10, 40, 40]);
    let shown = render_case("dim-lens", &[], |settings| view(settings).purpose(Purpose::Screen));
    let exact = render_case("dim-lens", &[], |settings| view(settings).pattern("sobol".parse().unwrap()).spp(1024));
    let code =
        |light: &f32| 255.0 * if *light < 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    let errors =
        shown.image().values().iter().zip(exact.image().values()).map(|(one, other)| (code(one) - code(other)).abs());
    assert!(errors.filter(|error| *error > 2.0).count() <= 3 * 16);
}

#[test]
fn the_edge_of_a_lamp_is_that_of_a_white_thing() {
    let lamp = render_case("bright-edge", &[], |settings| settings.purpose(Purpose::Screen));
    let white = render_case("bright-edge", &[("object.0.material.color", "1")], |settings| settings.tolerance(0.0005));
    for (&lamp, &white) in lamp.image().values().iter().zip(white.image().values()) {
        assert_near(lamp.into(), white.into(), 0.03, "a pixel");
    }
}

fn model(name: &str, eye: [f64; 3]) -> Rendered {
    let scene = format!(
        "image.size = [24, 24]\ncamera = {{ eye = {eye:?} }}\nlight = [{{ type = 'sun', toward = {eye:?} }}]\nobject = [{{ type = 'mesh', file = {:?} }}]",
        case(&format!("meshes/{name}"))
    );
    unjag::render(&signal_of(&scene, "."), &boxed(Settings::new())).unwrap()
}

/// The channel that is far above the others in all the pixels near the middle.
fn hue(image: &Image) -> Option<usize> {
    let middle = || (11..13).flat_map(|x| (11..13).map(move |y| image.pixel(x, y)));
    (0..3).find(|&c| middle().all(|pixel| pixel[c] > 0.2 && pixel[(c + 1) % 3] + pixel[(c + 2) % 3] < 0.3 * pixel[c]))
}

#[test]
fn of_two_surfaces_in_one_place_that_which_faces_the_camera_wins_and_else_the_later() {
    assert_eq!(hue(model("decal.gltf", [1.0, 2.0, 5.0]).image()), Some(0));
    let [front, back] = [5.0, -5.0].map(|z| model("back-to-back.obj", [1.0, 2.0, z]));
    assert_eq!([hue(front.image()), hue(back.image())], [Some(0), Some(2)]);
    let [single, doubled] = ["cube.obj", "cube-doubled.obj"].map(|name| model(name, [3.0, 2.0, 5.0]));
    assert!(doubled.summary().samples() < single.summary().samples() * 3 / 2);
    single
        .image()
        .values()
        .iter()
        .zip(doubled.image().values())
        .for_each(|(&one, &other)| assert_near(one.into(), other.into(), 0.008, "a pixel"));
}

#[test]
fn the_neutral_tone_has_the_values_of_its_specification_and_only_clips_what_is_unlit() {
    let fields = [("0.04", [0.01; 3]), ("0.5", [0.46; 3]), ("1", [0.869; 3]), ("[4, 0, 0]", [0.983, 0.306, 0.306])];
    let lit = fields
        .map(|(colour, wanted)| (format!("light = [{{ type = 'ambient', color = {colour} }}]"), "color = 1", wanted));
    for (light, material, wanted) in
        lit.into_iter().chain([(String::new(), "type = 'unlit', color = [4, 0.5, 0]", [1.0, 0.5, 0.0])])
    {
        // With a lens, the tone acts on means.
        for camera in ["", "type = 'thin-lens', lens-radius = 0.1,"] {
            let scene = format!(
                "image.size = [2, 2]\ncamera = {{ {camera} eye = [0, 5, 1] }}\n{light}\nobject = [{{ type = 'plane', material = {{ {material} }} }}]"
            );
            let (signal, settings) = (signal_of(&scene, "."), Settings::new().tone(Tone::Neutral));
            let images = [settings.clone(), settings.clone().spp(16)]
                .map(|settings| unjag::render(&signal, &settings).unwrap().into_image());
            for image in images.iter().chain([unjag::reference(&signal, &settings).unwrap().image()]) {
                (0..3).for_each(|c| assert_near(image.pixel(0, 0)[c].into(), wanted[c], 0.001, &scene));
            }
        }
    }
}

#[test]
fn a_tone_acts_on_the_mean_over_the_lens_and_not_on_single_samples() {
    // The lens blurs stripes of 0 and 4, a fifth of them bright, into a field of 0.8.
    let scene = "image.size = [4, 4]\ncamera = { type = 'thin-lens', eye = [0, 5, 1], fov = 1, lens-radius = 1, focus-distance = 1 }
        object = [{ type = 'plane', material = { type = 'unlit', color = { type = 'formula', value = 'fract(9 * u) < 0.2 ? 4 : 0' } } }]";
    let (signal, settings) = (signal_of(scene, "."), Settings::new().tone(Tone::Clip));
    let images = [settings.clone().tolerance(0.01), settings.clone().spp(4096)]
        .map(|settings| unjag::render(&signal, &settings).unwrap().into_image());
    for image in images.iter().chain([unjag::reference(&signal, &settings.tolerance(0.01)).unwrap().image()]) {
        assert_near(image.values().iter().sum::<f32>() as f64 / 48.0, 0.8, 0.02, "the mean");
    }
}

#[test]
fn the_purpose_picks_the_tone_and_the_aim() {
    let folder = crate::support::Folder::new();
    let sky = "--set 'light=[{type=\"environment\"}]'";
    let cases = [
        ("-o a.png".to_owned(), "clip", None),
        ("-o a.exr".to_owned(), "none", Some(0.004)),
        ("-o a.png --depth 16".to_owned(), "none", Some(0.004)),
        ("-o a.png --tolerance 0.01".to_owned(), "none", Some(0.01)),
        ("-o a.png --set image.for=light".to_owned(), "none", Some(0.004)),
        ("-o b.exr --for screen".to_owned(), "clip", None),
        (format!("-o c.png {sky}"), "neutral", None),
        (format!("-o c.exr {sky}"), "none", Some(0.02)),
    ];
    for (flags, tone, tolerance) in cases {
        let report = folder.json(&format!("render spheres --size 16x {flags}"));
        assert_eq!(
            (report["settings"]["tone"].as_str(), report["settings"]["tolerance"].as_f64()),
            (Some(tone), tolerance),
            "{flags}"
        );
    }
    folder.ok("render spheres --size 16x -o a.png");
    folder.image("b.exr").save(folder.path("b.png")).unwrap();
    let [direct, by_exr] =
        ["a.png", "b.png"].map(|name| Image::open_with(folder.path(name), Some(Transfer::Srgb)).unwrap());
    assert_eq!(direct, by_exr);
}

#[test]
fn exposure_multiplies_the_light() {
    let signal = Scene::open("spheres").unwrap().signal().unwrap();
    let [plain, exposed] = [0.0, -2.0].map(|stops| {
        unjag::render(&signal, &Settings::new().size([16, 9]).spp(4).exposure(stops)).unwrap().into_image()
    });
    assert!(plain.values().iter().zip(exposed.values()).all(|(plain, exposed)| *plain == 4.0 * exposed));
}

#[test]
fn what_is_everywhere_above_white_is_clipped_to_white() {
    let scene = "image.size = [8, 6]\ncamera = { eye = [0, 4, 3], fov = 9 }\nlight = [{ type = 'area', center = [0, 3, 0], color = 1000 }]
        object = [{ type = 'plane', material = { color = { type = 'checker', even = 0.9, odd = 0.2, scale = 0.1 } } }]";
    let (signal, settings) = (signal_of(scene, "."), Settings::new().tone(Tone::Clip));
    let images = [settings.clone(), settings.clone().spp(64)]
        .map(|settings| unjag::render(&signal, &settings).unwrap().into_image());
    for image in images.iter().chain([unjag::reference(&signal, &settings).unwrap().image()]) {
        image.values().iter().for_each(|&value| assert_near(value.into(), 1.0, 1e-4, "a pixel"));
    }
}

#[test]
fn the_pool_of_a_narrow_spot_is_found() {
    let scene = "image.size = [48, 32]\ncamera = { type = 'orthographic', eye = [0, 9, 0], up = [0, 0, -1], height = 32 }
        light = [{ type = 'spot', position = [0.3, 1, 0.6], target = [0.3, 0, 0.6], inner = 0.299, outer = 0.3, color = 20000 }]
        object = [{ type = 'plane', material = { color = 1 } }]";
    let rendered = unjag::render(&signal_of(scene, "."), &boxed(Settings::new()).tolerance(0.02)).unwrap();
    let wanted = 20000.0 * std::f64::consts::PI * 0.3_f64.to_radians().sin().powi(2);
    assert_near(rendered.image().pixel(24, 16)[0].into(), wanted, 0.05 * wanted, "the pool");
}

#[test]
fn the_tolerance_and_the_tone_that_a_time_chose_repeat_its_picture() {
    let folder = crate::support::Folder::new();
    let report = folder.run("render lens --size 48x --time 0.05 --max-spp 4096 -o timed.png --json").stdout;
    let settings = &serde_json::from_str::<serde_json::Value>(&report).unwrap()["settings"];
    assert_eq!(settings["tone"], "clip");
    folder.run(&format!(
        "render lens --size 48x --tolerance {} --tone clip --max-spp 4096 -o named.png",
        settings["tolerance"]
    ));
    assert_eq!(folder.image("timed.png"), folder.image("named.png"));
    for flag in ["--spp 4", "--tolerance 0.1", "--shard 1/2", "--checkpoint saved"] {
        assert!(folder.refused(&format!("render lens --time 1 {flag}")).contains("--time"));
    }
}

#[test]
fn a_model_that_is_nearly_black_or_white_gets_the_exposure_that_helps() {
    let (folder, model) = (crate::support::Folder::new(), case("meshes/cube.obj"));
    let advice = |stops: &str| {
        let run =
            folder.ok(&format!("render '{}' --size 8x --lighting simple --exposure {stops} -o a.png", model.display()));
        run.stderr.split_once("--exposure ").map(|(_, stops)| stops.trim().to_owned())
    };
    for stops in ["-9", "9"] {
        assert_eq!(advice(&advice(stops).unwrap()), None);
    }
}

#[test]
fn the_small_shadows_of_a_far_area_light_are_found() {
    let scene = "image.size = [32, 24]\ncamera = { type = 'orthographic', eye = [0, 5, 0], up = [0, 0, -1], height = 24 }
        light = [{ type = 'environment', color = 0.02 }, { type = 'area', center = [0, 1000, 0], u = [1, 0, 0], v = [0, 0, 1], color = 3e6 }]
        object = [{ type = 'plane', material = { color = 0.9 } },
        { type = 'disk', radius = 0.11, center = [-15, 6, -11], repeat = { count = [12, 1, 9], step = 2.69 } }]";
    let render = |settings| unjag::render(&signal_of(scene, "."), &boxed(settings)).unwrap().into_image();
    let (ours, exact) =
        (render(Settings::new().tolerance(0.004)), render(Settings::new().pattern("sobol".parse().unwrap()).spp(1024)));
    assert_all_near(ours.values().iter().copied(), exact.values(), 5.0 * 0.004);
}

#[test]
fn a_box_under_a_bright_lamp_goes_to_a_screen_without_a_warning() {
    let Some(scene) = crate::support::test_data("cases/scenes/cornell-lamp.toml") else { return };
    let settings = Settings::new().purpose(Purpose::Screen).crop([140, 200, 16, 8]);
    let rendered = unjag::render(&Scene::open(scene).unwrap().signal().unwrap(), &settings).unwrap();
    assert_eq!(rendered.summary().warnings(), [""; 0]);
    assert!(rendered.summary().samples() < 16 * 8 * 8192, "{} samples", rendered.summary().samples());
}

#[test]
fn the_frames_that_a_time_chose_have_the_seeds_of_any_others() {
    let folder = crate::support::Folder::new();
    let line = "render lens --size 16x --set animation.reseed=true --frames 1-2";
    let tolerance = folder.json(&format!("{line} --time 0.001 -o 'timed#.exr'"))["settings"]["tolerance"].clone();
    folder.ok(&format!("{line} --tolerance {tolerance} -o 'named#.exr'"));
    assert_eq!(folder.image("timed2.exr"), folder.image("named2.exr"));
}

#[test]
fn the_horizon_of_a_one_sided_floor_covers_its_share_of_a_pixel() {
    // The horizon is a quarter of a pixel above the bottom of the first row.
    let scene =
        "image = { size = [1, 2], background = 1 }\ncamera = { eye = [0, 1, 0], target = [0, 0.99, -1], fov = 4.5812 }
        object = [{ type = 'plane', material = { type = 'unlit', color = 0, one-sided = true } }]";
    let rendered = unjag::render(&signal_of(scene, "."), &boxed(Settings::new())).unwrap();
    assert_near(rendered.image().pixel(0, 0)[0].into(), 0.75, 0.004, "the sky's share");
}

#[test]
fn rays_that_start_on_both_sides_of_a_huge_body_see_both() {
    // The lower seven eighths of the frame are underground, where the sun does not reach.
    let scene = "image.size = [1, 1]\ncamera = { type = 'orthographic', eye = [0, -0.1875, 0], target = [0, -1.1875, -1], height = 0.70711 }
        light = [{ type = 'sun', toward = [0, 1, 0] }]
        object = [{ type = 'sphere', radius = 1000, center = [0, -1000, 0], material = { color = 1 } }]";
    let rendered = unjag::render(&signal_of(scene, "."), &boxed(Settings::new())).unwrap();
    assert_near(rendered.image().pixel(0, 0)[0].into(), 0.125, 0.005, "the lit share");
}

/// A mirror of this `shape` before a black background, at one unit to a pixel. The sky is black but for a sun of 100, two
/// texels of 128 by 64 wide, which is behind the camera until it is `turned`.
fn glint(shape: &str, turned: f64) -> Image {
    let folder = crate::support::Folder::new();
    let is_sun = |x: u32, y: u32| (63..65).contains(&x) && (31..33).contains(&y);
    let sky = Image::from_fn(128, 64, |x, y| [if is_sun(x, y) { 100.0 } else { 0.0 }; 3]).unwrap();
    sky.save(folder.path("sky.exr")).unwrap();
    let scene = format!(
        "image.size = [8, 8]\ncamera = {{ type = 'orthographic', eye = [0, 0, 9], height = 8 }}
        light = [{{ type = 'environment', file = 'sky.exr', rotate = {}, visible = false }}]
        object = [{{ {shape}, material = {{ type = 'mirror', color = 1 }} }}]",
        180.0 + turned
    );
    unjag::render(&signal_of(&scene, folder.path("")), &boxed(Settings::new().tolerance(0.01))).unwrap().into_image()
}

fn all_red(image: &Image) -> f64 {
    image.values().iter().step_by(3).copied().map(f64::from).sum()
}

#[test]
fn the_glint_of_a_small_sun_in_a_ball_is_found() {
    // A mirror ball of radius r shows each steradian of the sky on an area of r^2 / 4.
    let flux = 100.0 * 4.0 * (std::f64::consts::PI / 64.0).powi(2);
    for turned in (0..16).map(|step| f64::from(step) * 10.0) {
        let image = glint("type = 'sphere', radius = 0.7, center = [0.3, 0.4, 0]", turned);
        assert_near(all_red(&image), flux * 0.7 * 0.7 / 4.0, 0.02, turned);
    }
}

#[test]
fn the_glint_of_a_small_sun_in_a_tiny_facet_is_found() {
    for x in [0.13, 0.5, 1.71, 2.9] {
        let image = glint(&format!("type = 'plane', size = 0.03, rotate = [90, 0, 0], center = [{x}, 0.3, 0]"), 0.0);
        assert_near(all_red(&image), 100.0 * 0.03 * 0.03, 0.02, x);
    }
}

/// A camera ten above the floor that looks down through a `lens`, and the `objects` under it.
fn from_above(lens: &str, objects: &str) -> unjag::Signal {
    let camera = format!("type = 'thin-lens', eye = [0, 10, 0], up = [0, 0, -1], fov = 10, {lens}");
    signal_of(
        &format!("image = {{ size = [12, 8], background = 0 }}\ncamera = {{ {camera} }}\nobject = [{objects}]"),
        ".",
    )
}

#[test]
fn the_level_toe_of_the_neutral_tone_hides_no_spark() {
    let spark = |radius: f64, emission: f64, floor: f64| {
        let objects = format!(
            "{{ type = 'sphere', center = [0.53, 0, 0.31], radius = {radius}, material = {{ color = 0, emission = {emission} }} }},
            {{ type = 'plane', center = [0, -1, 0], material = {{ color = 0, emission = {floor} }} }}"
        );
        from_above("lens-radius = 0.01, focus-distance = 10", &objects)
    };
    // Each lies within one of the pixel's sixteen squares. The curve takes their means of 4.2 and 2.1 to these.
    let settings = boxed(Settings::new().tone(Tone::Neutral).crop([8, 5, 1, 1]));
    let rendered = unjag::render(&spark(0.002, 1000.0, 5e-4), &settings.clone().tolerance(0.01)).unwrap();
    assert_near(all_red(rendered.image()), 0.9842 / 16.0, 0.01, "the render");
    let reference = unjag::reference(&spark(0.001, 2000.0, 5e-5), &settings.tolerance(0.2)).unwrap();
    assert_near(all_red(reference.image()), 0.9626 / 16.0, reference.max_bound(), "the reference");
}

#[test]
fn a_shadow_catcher_may_be_clear_beside_the_edge_of_a_black_thing() {
    let scene = "image = { size = [8, 8], alpha = true }
        camera = { type = 'orthographic', eye = [0, 9, 0], up = [0, 0, -1], height = 8 }
        light = [{ type = 'sun', toward = [0, 1, 0], color = 1e-5 }]
        object = [{ type = 'plane', shadow-catcher = true },
            { type = 'sphere', center = [0.3, 1, 0.4], radius = 0.1, material = { type = 'unlit', color = 0 } }]";
    let (signal, settings) = (signal_of(scene, "."), boxed(Settings::new().tolerance(0.002).crop([4, 4, 1, 1])));
    let covered = std::f64::consts::PI * 0.01;
    assert_near(unjag::render(&signal, &settings).unwrap().image().pixel(0, 0)[3].into(), covered, 0.004, "the render");
    let reference = unjag::reference(&signal, &settings).unwrap();
    assert_near(reference.image().pixel(0, 0)[3].into(), covered, reference.max_bound(), "the reference");
}

#[test]
fn a_smooth_coat_does_not_hide_the_highlight_of_the_metal_under_it() {
    let scene = "image.size = [8, 8]\ncamera = { type = 'orthographic', eye = [0, 0, 9], height = 8 }
        light = [{ type = 'sun', toward = [0.3, 0.2, 1] }]
        [[object]]\ntype = 'sphere'\nradius = 0.3\ncenter = [0.5, 0.5, 0]
        material = { type = 'pbr', color = 1, metallic = 1, roughness = 0.15, clearcoat = 1 }";
    // A mirror ball of radius r shows a sun of pi on an area of r^2 / 4, and the coat keeps 4% back.
    let exact = 0.96 * std::f64::consts::PI * 0.3 * 0.3 / 4.0;
    for seed in 0..4 {
        let settings = boxed(Settings::new().tolerance(0.01).crop([4, 3, 1, 1]).seed(seed));
        assert_near(all_red(unjag::render(&signal_of(scene, "."), &settings).unwrap().image()), exact, 0.02, seed);
    }
}

#[test]
fn noise_at_the_knee_of_a_clip_does_not_darken_white() {
    // A rough floor that is close to white everywhere.
    let scene = "image = { size = [48, 16], background = 0.67 }
        camera = { eye = [26, 27, 87], fov = 3 }
        light = [{ type = 'sun', toward = [-2.8, 2.4, -0.2], color = 0.83 }, { type = 'sun', toward = [-1.9, 3.5, 0], color = 0.4 }]
        object = [{ type = 'plane', material = { type = 'pbr', color = 1, roughness = 0.73, metallic = 1 } }]";
    let render = |settings| unjag::render(&signal_of(scene, "."), &boxed(settings)).unwrap().into_image();
    let exact = render(Settings::new().pattern("sobol".parse().unwrap()).spp(2048));
    let shown = render(Settings::new().purpose(Purpose::Screen));
    // Two codes span 0.018 at white.
    let over =
        exact.values().iter().zip(shown.values()).filter(|(exact, shown)| (exact.min(1.0) - **shown).abs() > 0.018);
    assert!(over.count() <= 3 * 48 * 16 / 100);
}

#[test]
fn a_lens_sees_a_mirror_image_round_what_hides_it_from_its_centre() {
    let objects = "{ type = 'plane', size = 20, material = { type = 'mirror', color = 1 } },
        { type = 'sphere', center = [1.13, 12, 0.71], radius = 0.004, material = { type = 'unlit', color = 400 } },
        { type = 'disk', center = [0, 9.9, 0], radius = 0.05, material = { type = 'unlit', color = 0 } }";
    let signal = from_above("lens-radius = 0.5, focus-distance = 22", objects);
    // The image is in focus, and the disk stops a hundredth of the lens.
    let pixel = 22.0 * 5_f64.to_radians().tan() / 4.0;
    let exact = 0.99 * 400.0 * std::f64::consts::PI * (0.004 / pixel).powi(2);
    for seed in 0..6 {
        let settings = boxed(Settings::new().tolerance(0.01).crop([8, 5, 1, 1]).seed(seed));
        assert_near(all_red(unjag::render(&signal, &settings).unwrap().image()), exact, 0.02, seed);
    }
}

#[test]
fn the_highlight_of_a_near_lamp_in_a_tiny_coated_facet_is_found() {
    let scene = "image.size = [8, 8]\ncamera = { type = 'orthographic', eye = [0, 0, 9], height = 8 }
        light = [{ type = 'point', position = [0.13, 0.3, 2], color = 0.5 }]
        [[object]]\ntype = 'plane'\nsize = 0.03\nrotate = [90, 0, 0]\ncenter = [0.13, 0.3, 0]
        material = { type = 'pbr', color = 1, metallic = 1, roughness = 0.1, clearcoat = 1 }";
    let render = |settings| all_red(unjag::render(&signal_of(scene, "."), &boxed(settings)).unwrap().image());
    let exact = render(Settings::new().crop([4, 3, 1, 1]).pattern("sobol".parse().unwrap()).spp(1 << 18));
    assert!(exact > 0.1, "the highlight is {exact}");
    assert_near(render(Settings::new().tolerance(0.01)), exact, 0.02, "the highlight");
}

#[test]
fn a_glossy_face_that_is_hidden_costs_little() {
    let samples = |roughness: f64| {
        let scene = format!(
            "image.size = [32, 24]\ncamera = {{ eye = [0, 3, 6], fov = 30 }}\nlight = [{{ type = 'sun', toward = [0, 1, -2] }}]
            object = [{{ type = 'plane' }}, {{ type = 'sphere', radius = 0.2, center = [-2, 0.2, -2], repeat = {{ count = [5, 1, 5], step = 1 }} }},
            {{ type = 'plane', center = [0, -1, 0], material = {{ type = 'pbr', metallic = 1, roughness = {roughness} }} }}]"
        );
        unjag::render(&signal_of(&scene, "."), &Settings::new().tolerance(0.01)).unwrap().summary().samples()
    };
    assert!(samples(0.2) < samples(0.5) * 3 / 2, "{} samples against {}", samples(0.2), samples(0.5));
}

#[test]
fn the_sides_of_a_box_that_are_seen_edge_on_from_afar_end_at_its_corners() {
    // The floor keeps the rays from starting near the box, which covers pixels 2 to 5 of rows 1 and 2.
    let scene =
        "image = { size = [8, 8], background = 1 }\ncamera = { eye = [0, 1, 6000], target = [0, 1, 0], fov = 0.038197 }
        object = [{ type = 'plane', material = { type = 'unlit', color = 1 } },
        { type = 'box', size = [1.8, 0.8, 1], center = [0, 2, 0], material = { type = 'unlit', color = 0 } }]";
    let settings = boxed(Settings::new().pattern("sobol".parse().unwrap()).spp(1024));
    let image = unjag::render(&signal_of(scene, "."), &settings).unwrap().into_image();
    for [x, y] in (0..64).map(|at| [at % 8, at / 8]).filter(|[x, y]| !((2..6).contains(x) && (1..3).contains(y))) {
        assert_near(image.pixel(x, y)[0].into(), 1.0, 1e-5, format!("pixel {x}, {y}"));
    }
}

#[test]
fn the_tiny_pool_of_a_spot_that_nearly_touches_a_floor_is_found() {
    let scene =
        "image.size = [48, 32]\ncamera = { type = 'orthographic', eye = [0, 5, 0], up = [0, 0, -1], height = 32 }
        light = [{ type = 'spot', position = [7.3, 0.02, 3.6], target = [7.3, 0, 3.6], color = 2 }]
        object = [{ type = 'plane', material = { color = 1 } }]";
    let render = |settings| unjag::render(&signal_of(scene, "."), &boxed(settings).crop([31, 19, 1, 1])).unwrap();
    let exact = all_red(render(Settings::new().pattern("sobol".parse().unwrap()).spp(1 << 20)).image());
    assert!(exact > 0.5, "the pool gives {exact}");
    assert_near(all_red(render(Settings::new().tolerance(0.01)).image()), exact, 0.03 * exact.max(1.0), "the pool");
}

#[test]
fn a_glow_that_adds_up_through_glass_is_toned_on_its_mean() {
    // Both faces of the pane glow, so it shows 0.4 + 0.4 + 0.6. It covers the pixel for a quarter of the time.
    let scene = "image = { size = [1, 1], background = 0.6 }\nanimation = { shutter = 1, fps = 1 }
        camera = { type = 'orthographic', eye = [0, 0, 9], height = 0.01 }
        object = [{ type = 'box', velocity = [4, 0, 0], size = 1, material = { type = 'glass', color = 1, ior = 1, emission = 0.4 } }]";
    let settings = boxed(Settings::new().tolerance(0.004).tone(Tone::Clip));
    let rendered = unjag::render(&signal_of(scene, "."), &settings).unwrap();
    assert_near(rendered.image().pixel(0, 0)[0].into(), 0.6 + 0.8 / 4.0, 0.008, "the mean light");
}
