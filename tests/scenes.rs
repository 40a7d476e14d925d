//! Scene files mean what the manual says, and a wrong one is refused with its place and a cure.
#![cfg(feature = "cli")]

use crate::support::{Folder, assert_all_near, test_data};
use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};
use unjag::{ErrorKind, Image, Overrides, Scene, Settings};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Looks down -z at the square from -1 to 1, which is 16 pixels wide.
const FRONT: &str = "image.size = [16, 16]\ncamera = { type = 'orthographic', eye = [0, 0, 9], height = 2 }\n";

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn fixture(name: &str) -> PathBuf {
    in_project("tests/fixtures/scene-v1").join(name)
}

fn parse(text: &str) -> Scene {
    Scene::parse(text, fixture("")).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn refusal(text: &str) -> String {
    Scene::parse(text, fixture("")).expect_err(text).to_string()
}

/// The signal at the centre of each pixel.
fn centres(scene: &Scene, frame: u32) -> Image {
    let settings = Settings::new().filter("box".parse().unwrap()).pattern("grid".parse().unwrap()).spp(1);
    unjag::render(&scene.frame(frame).unwrap(), &settings).unwrap().into_image()
}

fn thumbnail(scene: &Scene) -> Image {
    let settings = scene.settings_for(0, &Settings::new().size([64, 36]).spp(4)).unwrap();
    unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image()
}

fn shows_something(image: &Image) -> bool {
    let reds = || image.values().iter().step_by(image.channels()).copied();
    image.values().iter().all(|value| value.is_finite())
        && reds().fold(f32::MIN, f32::max) - reds().fold(f32::MAX, f32::min) > 0.05
}

fn bounds(text: &str, frame: u32) -> Vec<f64> {
    parse(text).check(frame).unwrap().bounds.unwrap().concat()
}

#[test]
fn every_file_in_scenes_is_built_in_and_shows_something() {
    assert_eq!(fs::read_dir(in_project("scenes")).unwrap().count(), Scene::built_in().len());
    for (name, about) in Scene::built_in() {
        let scene = Scene::open(name).unwrap();
        assert_eq!(scene.text(), fs::read_to_string(in_project(&format!("scenes/{name}.toml"))).unwrap());
        assert!(about.len() > 20 && scene.warnings().is_empty() && scene.files().is_empty(), "{name}");
        assert!(shows_something(&thumbnail(&scene)), "{name}");
    }
}

#[test]
fn every_example_in_the_manual_shows_something() {
    let folder = Folder::new();
    folder.write("model.obj", TRIANGLE).write("picture.png", fs::read(fixture("texels.png")).unwrap());
    let page = fs::read_to_string(in_project("docs/scenes.md")).unwrap();
    let examples: Vec<&str> = page.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(examples.len() >= 8);
    for example in examples {
        let scene = Scene::parse(example, folder.path("")).unwrap_or_else(|error| panic!("{error}\n{example}"));
        assert!(scene.warnings().is_empty() && shows_something(&thumbnail(&scene)), "{example}");
    }
}

#[test]
fn the_traced_scene_of_version_1_keeps_its_meaning() {
    let scene = Scene::open(fixture("traced.toml")).unwrap();
    let contents = scene.check(0).unwrap();
    assert_eq!((contents.objects, contents.triangles, contents.lights), (9, 2, 5));
    assert_all_near([contents.area], [6.0], 1e-9);
    assert_all_near(contents.bounds.unwrap().concat(), [-6.0, -1.0, -4.0, 6.0, 4.0, 4.0], 1e-9);
    assert_eq!(scene.cameras()[..4], ["main", "close", "plan", "Inside"]);
    for camera in scene.cameras() {
        let image = thumbnail(&Scene::open_with(fixture("traced.toml"), &Overrides::new().camera(camera)).unwrap());
        assert!(image.has_alpha() && shows_something(&image), "{camera}");
    }
}

#[test]
fn the_studio_of_version_1_keeps_its_meaning() {
    let scene = Scene::open(fixture("studio.toml")).unwrap();
    assert_eq!((scene.size(), scene.turntable()), ([40, 30], Some(4)));
    // The torus has the radii 1 and 0.4, and its axis is turned from z to y.
    assert_all_near(scene.check(0).unwrap().bounds.unwrap().concat(), [-1.4, -0.4, -1.4, 1.4, 0.4, 1.4], 1e-6);
    for camera in scene.cameras() {
        let scene = Scene::open_with(fixture("studio.toml"), &Overrides::new().camera(camera)).unwrap();
        assert!(shows_something(&thumbnail(&scene)), "{camera}");
    }
}

#[test]
fn the_keys_of_a_models_camera_replace_the_files() {
    let open = |overrides: Overrides| Scene::open_with(fixture("model-cameras.toml"), &overrides);
    let cover = |overrides| {
        let settings = Settings::new().filter("box".parse().unwrap()).pattern("sobol".parse().unwrap()).spp(64);
        let image = unjag::render(&open(overrides).unwrap().signal().unwrap(), &settings).unwrap().into_image();
        image.values().iter().sum::<f32>() / image.values().len() as f32
    };
    // The triangle has the area 0.5 and is 2 away, where either view is 4 wide.
    for (camera, plane) in [("Inside", "near=2.5"), ("Flat", "far=1.5")] {
        let (through, (key, value)) = (Overrides::new().camera(camera), plane.split_once('=').unwrap());
        assert_all_near([cover(through.clone())], [0.5 / 16.0], 1e-3);
        assert_eq!(cover(through.set(format!("camera.{camera}.{key}"), value)), 0.0);
    }
    let refusal = open(Overrides::new().set("camera.Flat.fov", "20")).unwrap_err().to_string();
    assert!(refusal.contains("has no fov") && refusal.contains("set its height"), "{refusal}");
}

#[test]
fn the_flat_signals_of_version_1_keep_their_meaning() {
    // Each is read at (5.5, 2.5).
    let cases = [
        ("zone-plate", 0.5 + 0.5 * (PI * 12.5 / 10.0).sin()),
        ("sinusoid", 0.5 + 0.5 * (2.0 * PI * (5.5 / 8.0 + 2.5 / 16.0) + 1.0).sin()),
        // A quarter turn clockwise puts the point at (2.5, -5.5), in cell (0, -2).
        ("checker", 0.75),
        ("star", 0.0),
        ("polygons", 0.75),
        // The top left texel, because the picture is mirrored.
        ("image", 0.0),
        ("formula", 5.5 / 8.0),
    ];
    for (name, red) in cases {
        let scene = Scene::open(fixture(&format!("{name}.toml"))).unwrap();
        scene.check(0).unwrap();
        assert!((f64::from(centres(&scene, 0).pixel(5, 2)[0]) - red).abs() < 1e-5, "{name}");
    }
}

#[test]
fn a_mistake_is_refused_with_its_line_its_column_and_a_cure() {
    let cases = [
        (
            "[image]\nsize = [8, 8]\n  backgrund = 1",
            "scene:3:3: unknown image key \"backgrund\"\n  help: did you mean \"background\"?",
        ),
        ("[[objects]]\ntype = 'box'", "scene:1:3: unknown scene key \"objects\"\n  help: did you mean \"object\"?"),
        ("[[object]]\ntype = 'shpere'", "scene:2:8: unknown object type \"shpere\"\n  help: did you mean \"sphere\"?"),
        ("[[object]]\ntpye = 'box'", "scene:2:1: unknown key \"tpye\"\n  help: did you mean \"type\"?"),
        (
            "[[object]]\ntype = 'box'\nposition = [0, 0, 0]",
            "scene:3:1: unknown box key \"position\"\n  help: did you mean \"center\"?",
        ),
        (
            "[[object]]\ntype = 'box'\ncolor = 1",
            "scene:3:1: unknown box key \"color\"\n  help: color belongs in material",
        ),
        ("[image]\nfps = 30", "scene:2:1: unknown image key \"fps\"\n  help: fps belongs in [animation]"),
        ("[[object]]\ntype = 'sphere'\nradius = -1", "scene:3:10: radius must be a number above 0, not -1.0"),
        ("[[object]]\ntype = 'sphere'\nradius = nan", "scene:3:10: radius must be a number above 0, not NaN"),
        ("[camera]\neye = [1, 2]", "scene:2:7: eye must be 3 numbers, not a list of 2"),
        ("\n[camera]\nfov = 30", "scene:2:1: this camera needs the key eye\n  help: give it 3 numbers"),
        ("[sampling]\nfilter = 'mitchel'", "did you mean \"mitchell\"?"),
        ("[sampling]\nspp = 4\ntolerance = 0.01", "scene:3:13: tolerance asks for a result, but spp names a method"),
        ("[sampling]\nmax_spp = 4\nMax-Spp = 9", "scene:3:1: max-spp is given twice"),
        ("version = 2\nfuture = true", "scene:1:11: this scene is version 2, and this unjag reads up to 1"),
        ("[camera]\neye = [0, 5, 0]", "the camera looks along its up direction"),
        ("[signal]\ntype = 'star'\n[[light]]\ntype = 'ambient'", "scene:3:1: a scene with a [signal] has no cameras"),
        ("[[object]]\ntype = 'box'\nscale = [1, 0, 1]", "scene:3:9: this flattens the object"),
        ("[[object]]\ntype = 'mesh'\nfile = 'https://example.com/a.obj'", "never uses the network"),
        ("[[object]]\ntype = 'mesh'\nfile = 'absent.obj'", "scene:3:8: "),
        ("image.background = '#12345'", "write \"#rrggbb\""),
        ("[camera]\nfov = 40,5", "write decimals with a point"),
        ("signal.type = “star”", "replace the curly quotes"),
        ("signal.file = \"C:\\Users\\a.png\"", "put a Windows path in single quotes"),
        (
            "[[object]]\ntype = 'box'\nname = 'a'\n[[object]]\ntype = 'box'\nname = 'A'",
            "scene:6:8: two objects are called \"A\"\n  help: rename one",
        ),
        ("light = [{ type = 'ambient', name = 'a' }, { type = 'ambient', name = 'a' }]", "two lights are called"),
        ("object = { type = 'box', material.opacity = 'mask' }", "did you mean \"alpha-mode\"?"),
        ("", "the scene has no camera, and nothing of finite size to frame"),
    ];
    for (text, wanted) in cases {
        assert!(refusal(text).contains(wanted), "{text}\ngave\n{}", refusal(text));
    }
}

#[test]
fn a_key_that_does_nothing_gets_a_warning_with_its_place() {
    let unlit = "[object]\ntype = 'box'\nmaterial.type = 'unlit'\n";
    let cases = [
        (format!("{unlit}material.cutoff = 0.5"), "scene:4:19: cutoff does nothing"),
        (format!("{unlit}material.alpha-mode = 'blend'"), "scene:4:23: alpha-mode does nothing"),
        (format!("{unlit}pivot = [1, 0, 0]"), "scene:4:9: pivot does nothing"),
        ("signal.type = 'star'\nimage.bounces = 8".to_owned(), "scene:2:17: bounces does nothing"),
        ("signal.type = 'star'\nimage.background = 1".to_owned(), "scene:2:20: background does nothing"),
    ];
    for (text, wanted) in cases {
        let scene = parse(&text);
        assert!(matches!(scene.warnings(), [only] if only.starts_with(wanted)), "{text}\ngave {:?}", scene.warnings());
    }
}

#[test]
fn input_past_a_limit_is_refused_as_such() {
    let nested = format!("image.background = {}0{}", "[".repeat(500), "]".repeat(500));
    let cases = [
        "image.size = [1000000, 1]",
        "sampling.spp = 1e12",
        "sampling.seed = 1e30",
        "sampling.seed = 18446744073709551616",
        "sampling.upscale = 257",
        "object = { type = 'sphere', radius = 1e300 }",
        "object = { type = 'box', repeat = { count = [1000000, 1000000, 1000000], step = 1 } }",
        &"[[object]]\n".repeat((1 << 20) + 1),
        &format!("a = [{}]", ",".repeat(1 << 24)),
        &format!("{} = 0", "1.".repeat(1 << 21)),
        &format!("{}a = 0", "a.".repeat(70)),
        &nested,
    ];
    for text in cases {
        assert_eq!(Scene::parse(text, ".").unwrap_err().kind(), ErrorKind::Limit, "{}", &text[..text.len().min(80)]);
    }
}

#[test]
fn a_scene_reads_the_same_however_it_is_typed_and_saved() {
    let clean = "[signal]\ntype = \"image\"\nfile = \"Mes images/été.png\"\nwrap = \"mirror\"\n\
                 [image]\nsize = [6, 4]\n[sampling]\nmax-spp = 64\nspp = 4\n";
    let typed = "[Signal]\r\nTYPE = 'Image'\r\nFile = 'mes images\\été.PNG'\r\nwrap = 'Mirror'\r\n\
                 [IMAGE]\r\nsize = [6.0, 4e0]\r\n[sampling]\r\nmax_spp = 64\r\nSPP = '8/2'";
    let utf16: Vec<u8> = format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new();
    folder.write("in/Mes images/été.png", fs::read(fixture("texels.png")).unwrap());
    folder.write("in/clean.toml", clean).write("in/bom.toml", format!("\u{feff}{typed}")).write("in/wide.toml", utf16);
    for name in ["clean", "bom", "wide"] {
        folder.ok(&format!("render in/{name}.toml"));
        assert_eq!(folder.read(&format!("{name}.png")), folder.read("clean.png"));
    }
}

#[test]
fn a_colour_is_a_grey_three_numbers_or_srgb() {
    let shown = |colour: &str| {
        centres(&parse(&format!("image.background = {colour}\nsignal = {{ type = 'polygons', polygons = [] }}")), 0)
            .pixel(0, 0)
    };
    assert_all_near(shown("0.25"), [0.25; 3], 0.0);
    assert_all_near(shown("[1, 0.5, 2]"), [1.0, 0.5, 2.0], 0.0);
    assert_all_near(shown("'#FF8000'"), [1.0, ((128.0 / 255.0 + 0.055) / 1.055_f64).powf(2.4), 0.0], 1e-6);
    assert_eq!(shown("'#f80'"), shown("'#ff8800'"));
}

#[test]
fn overrides_reach_any_key() {
    let with = |key: &str, value: &str| Scene::open_with("quadrics", &Overrides::new().set(key, value));
    let high = |key, value| with(key, value).unwrap().check(0).unwrap().bounds.unwrap()[1];
    for key in ["object.0.radius", "Object[0].Radius", "object.table.radius"] {
        assert_all_near(high(key, "9"), [9.0, 2.2, 9.0], 1e-9);
    }
    assert_all_near([high("object.ball.center.1", "10")[1]], [10.7], 1e-9);
    assert_all_near(high("object.6", "{ type = 'sphere', radius = 20 }"), [20.0; 3], 1e-9);
    assert_eq!(with("object.cone", "").unwrap().check(0).unwrap().objects, 5);
    assert!(with("animation.fps", "1/2").is_ok_and(|scene| scene.fps() == 0.5));
    assert!(with("sampling.filter", "cubic:b=1/3,c=1/3").is_ok() && with("image.background", "#ff8800").is_ok());

    let refused = |key, value| with(key, value).unwrap_err().to_string();
    assert_eq!(
        refused("image.alfa", "true"),
        "--set image.alfa=true: unknown image key \"alfa\"\n  help: did you mean \"alpha\"?"
    );
    assert!(refused("object.9.radius", "1").starts_with("--set object.9.radius=1: this list of 6 has no item \"9\""));
    assert!(refused("image.size", "[1,").starts_with("--set image.size=[1,: this is not TOML"));
}

#[test]
fn a_lone_table_can_be_set_by_its_name() {
    let folder = Folder::new();
    folder.write("s.toml", "[camera]\nname = 'main'\neye = [0, 0, 9]\n[object]\nname = 'radius'\ntype = 'sphere'");
    let overrides = Overrides::new().set("camera.main.name", "front").set("object.radius.radius", "3");
    let scene = Scene::open_with(folder.path("s.toml"), &overrides).unwrap();
    assert_eq!(scene.cameras(), ["front"]);
    assert_all_near(scene.check(0).unwrap().bounds.unwrap()[1], [3.0; 3], 0.0);
}

#[test]
fn a_model_s_orthographic_camera_grows_with_the_model() {
    for scale in [1.0, 0.25, 5.0] {
        let text = format!(
            "image.size = [16, 16]\ncamera = {{ type = 'model', name = 'Flat' }}\n[object]\ntype = 'mesh'\n\
             file = 'triangle.gltf'\nscale = {scale}\nmaterial = {{ type = 'unlit', color = 1 }}"
        );
        // The window reaches from -1 to 1, so the triangle's long side crosses row 4 at x = 12.5.
        let image = centres(&parse(&text), 0);
        assert_all_near([7, 8, 11, 13].map(|x| image.pixel(x, 4)[0]), [0.0, 1.0, 1.0, 0.0], 1e-6);
    }
}

#[test]
fn a_blade_that_spins_many_times_in_one_shutter_covers_its_share_of_each_circle() {
    let text = "animation = { fps = 1, shutter = 1 }\n[object]\ntype = 'box'\nsize = [4, 0.5, 1]\n\
                spin = [0, 0, 36000]\nmaterial = { type = 'unlit', color = 1 }";
    let settings = Settings::new().filter("box".parse().unwrap()).pattern("sobol".parse().unwrap()).spp(4096);
    let signal = parse(&format!("{FRONT}{text}")).signal().unwrap();
    let image = unjag::render(&signal, &settings.crop([14, 8, 1, 1])).unwrap().into_image();
    // A strip of half-width w covers 2 asin(w / r) / pi of the circle of radius r.
    assert_all_near(image.pixel(0, 0), [2.0 * (0.25 / 0.8125_f64.hypot(0.0625)).asin() / PI], 0.025);
}

#[test]
fn surfaces_that_move_share_the_limit_on_pieces_of_motion() {
    // Each of 60,000 faces may have 8 pieces, and 100 turns take at least 16.
    let text = "animation = { fps = 1, shutter = 1 }\n[object]\ntype = 'box'\nspin = [0, 0, 36000]\n\
                repeat = { count = [100, 100, 1], step = [2, 2, 2] }";
    let error = parse(&format!("{FRONT}{text}")).signal().unwrap_err();
    assert!(error.to_string().contains("in equal shares for the surfaces that move"), "{error}");
}

#[test]
fn an_object_is_scaled_then_turned_then_moved() {
    let text = "object = { type = 'box', scale = [2, 4, 6], rotate = [90, 90, 0], center = [10, 0, 0] }";
    // The turn about x takes the long axis from z to y, and the one about y swaps the other two.
    assert_all_near(bounds(text, 0), [8.0, -3.0, -1.0, 12.0, 3.0, 1.0], 0.0);
    let sheared = "object = { type = 'box', matrix = [[1, 2, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0]] }";
    assert_all_near(bounds(sheared, 0), [3.5, -0.5, -0.5, 6.5, 0.5, 0.5], 1e-12);
}

#[test]
fn frame_n_is_at_n_over_fps_seconds() {
    let ball = "animation.fps = 10\n[object]\ntype = 'sphere'\ncenter = [3, 0, 0]\n";
    assert_all_near(bounds(&format!("{ball}velocity = [0, 4, 0]"), 5), [2.0, 1.0, -1.0], 1e-9);
    // Anticlockwise about y takes +x to -z.
    assert_all_near(bounds(&format!("{ball}spin = [0, 180, 0]\npivot = [0, 0, 0]"), 5), [-1.0, -1.0, -4.0], 1e-9);
    assert_all_near(centres(&parse("signal = { type = 'formula', value = 't' }"), 6).pixel(0, 0), [0.25], 1e-7);
}

#[test]
fn the_shutter_is_a_fraction_of_a_frame_centred_on_it() {
    // In the half frame round t = 1/24, the right edge of the box goes from x = 1/2 to 3/2 of a pixel past column 8.
    let text = "animation.shutter = 0.5\n[object]\ntype = 'box'\nsize = 4\ncenter = [-2.125, 0, 0]\n\
                velocity = [6, 0, 0]\nmaterial = { type = 'unlit', color = 1 }";
    let settings = Settings::new().filter("box".parse().unwrap()).pattern("sobol".parse().unwrap()).spp(1024);
    let image = unjag::render(&parse(&format!("{FRONT}{text}")).frame(1).unwrap(), &settings).unwrap().into_image();
    let column = |x| (0..16).map(|y| image.pixel(x, y)[0]).sum::<f32>() / 16.0;
    assert_all_near((7..11).map(column), [1.0, 0.875, 0.125, 0.0], 0.01);
}

#[test]
fn a_pixel_keeps_its_samples_from_frame_to_frame_unless_the_scene_reseeds() {
    let differs = |reseed| {
        let scene = Scene::open_with("star", &Overrides::new().set("animation.reseed", reseed)).unwrap();
        let [first, second] = [0, 1].map(|frame| {
            let settings = scene.settings_for(frame, &Settings::new().size([32, 32]).spp(1)).unwrap();
            unjag::render(&scene.frame(frame).unwrap(), &settings).unwrap().into_image()
        });
        first != second
    };
    assert_eq!((differs("false"), differs("true")), (false, true));
}

#[test]
fn an_image_texture_has_its_top_row_at_v_1() {
    let corners = |keys: &str| {
        let texture =
            format!("{{ type = 'image', file = 'texels.png', transfer = 'linear', interpolate = 'box'{keys} }}");
        let object =
            format!("object = {{ type = 'box', size = 2, material = {{ type = 'unlit', color = {texture} }} }}");
        let image = centres(&parse(&format!("{FRONT}{object}")), 0);
        [(1, 1), (9, 1), (1, 9), (9, 9)].map(|(x, y)| image.pixel(x, y)[0])
    };
    assert_all_near(corners(""), [0.0, 0.2, 0.4, 1.0], 1e-6);
    assert_all_near(corners(", offset = [0.5, 0], tint = 0.5"), [0.1, 0.0, 0.5, 0.2], 1e-6);
    assert_all_near(corners(", scale = 0.5"), [0.0; 4], 1e-6);
}

#[test]
fn alpha_adds_a_channel_to_any_scene() {
    let opaque = centres(&parse("image = { size = [4, 4], alpha = true }\nsignal.type = 'zone-plate'"), 0);
    assert!(opaque.has_alpha() && opaque.pixel(1, 1)[3] == 1.0);
    let ball = "image.alpha = true\nimage.background = 1\nobject = { type = 'sphere', material.type = 'mirror' }";
    let image = centres(&parse(&format!("{FRONT}{ball}")), 0);
    assert_eq!(image.pixel(0, 0), [0.0; 4]);
    assert_all_near(image.pixel(8, 8), [1.0; 4], 1e-6);
}

#[test]
fn a_lit_sphere_looks_the_same_far_from_the_origin_and_at_any_scale() {
    let picture = |shift: f64, scale: f64| {
        let (center, eye) = ([shift; 3], [shift, shift, shift + 4.0 * scale]);
        let text = format!(
            "image.size = [32, 32]\ncamera = {{ eye = {eye:?}, target = {center:?} }}\n\
             light = {{ type = 'point', position = {eye:?}, falloff = false }}\n\
             object = {{ type = 'sphere', center = {center:?}, radius = {scale:?}, material.color = 1 }}"
        );
        centres(&parse(&text), 0)
    };
    // A ray at the angle a from the axis meets the sphere at an angle of incidence whose sine is 4 sin(a).
    let cosine = |index: usize| {
        let [x, y] = [index / 3 % 32, index / 96].map(|pixel| (pixel as f64 - 15.5) / 16.0 * 20_f64.to_radians().tan());
        (1.0 - 16.0 * (x * x + y * y) / (1.0 + x * x + y * y)).max(0.0).sqrt()
    };
    let exact: Vec<f64> = (0..32 * 32 * 3).map(cosine).collect();
    for (shift, scale) in [(0.0, 1.0), (1e6, 1.0), (0.0, 1e-4), (0.0, 1e4)] {
        assert_all_near(picture(shift, scale).values().iter().copied(), &exact, 5e-4);
    }
}

#[test]
fn a_model_renders_as_the_scene_that_is_printed_for_it() {
    let folder = Folder::new();
    folder.write("a \"b\"/plain.obj", TRIANGLE).write("lit.gltf", fs::read(fixture("triangle.gltf")).unwrap());
    for (model, camera) in [("'a \"b\"/plain.obj'", ""), ("lit.gltf", ""), ("lit.gltf", "--camera flat")] {
        folder.write("elsewhere/printed.toml", folder.ok(&format!("scenes {model}")).stdout);
        folder.ok(&format!("render {model} -o direct.exr --size 64x --spp 1 {camera}"));
        folder.ok(&format!("render elsewhere/printed.toml -o printed.exr --size 64x --spp 1 {camera}"));
        assert!(folder.read("direct.exr") == folder.read("printed.exr"), "{model}");
        assert!(shows_something(&folder.image("direct.exr")), "{model}");
    }
    assert!(folder.ok("scenes lit.gltf").stdout.contains("eye = [0.25, 0.25, 2.0]"));
}

#[test]
fn a_room_is_seen_from_its_open_side() {
    let folder = Folder::new();
    for wall in [1, -1] {
        let room = format!("v 0 0 {wall}\nv 1 0 {wall}\nv 1 1 {wall}\nv 0 1 {wall}\nv 0 0 0\nf 1 2 3 4\nf 1 2 5\n");
        let scene = folder.write("room.obj", room).ok("scenes room.obj").stdout;
        let orbit = scene.lines().find(|line| line.starts_with("orbit")).unwrap();
        assert_eq!(orbit.starts_with("orbit = [180.0,"), wall == 1, "{orbit}");
    }
}

#[test]
fn the_manual_states_every_limit() {
    let [code, page] = ["src/limits.rs", "docs/limits.md"].map(|path| fs::read_to_string(in_project(path)).unwrap());
    let units: Vec<&str> = code.split("unit: \"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(units.len() > 20);
    for unit in units {
        assert!(page.contains(&format!(" {unit} |")), "docs/limits.md lacks the limit on {unit}");
    }
}

#[test]
fn a_hash_follows_the_content_of_the_files_and_not_their_folder() {
    let folder = Folder::new();
    for (place, mesh) in [("a", TRIANGLE), ("b", TRIANGLE), ("c", &TRIANGLE.replace("1 0 0", "2 0 0"))] {
        folder.write(&format!("{place}/m.obj"), mesh);
        folder.write(&format!("{place}/s.toml"), "object = { type = 'mesh', file = 'm.obj' }");
    }
    for name in ["s.toml", "m.obj"] {
        let [a, b, c] =
            ["a", "b", "c"].map(|place| Scene::open(folder.path(place).join(name)).unwrap().hash().unwrap());
        assert!(a == b && a != c, "{name}");
    }
}

#[test]
fn the_hash_of_a_bare_mesh_covers_the_scene_that_shows_it() {
    use sha2::{Digest, Sha256};
    let sha = |text: &str| Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let folder = Folder::new();
    let scene = Scene::open(folder.write("m.obj", TRIANGLE).path("m.obj")).unwrap();
    let (without_path, _) = scene.text().trim_end().rsplit_once('\n').unwrap();
    assert_eq!(scene.hash().unwrap(), sha(&[without_path, "[]", "", TRIANGLE].map(sha).concat()));
}

#[test]
fn meshes_from_other_tools_have_their_known_size_and_are_framed_whole() {
    let Some(data) = test_data("data") else { return };
    let expected: serde_json::Value = serde_json::from_slice(&fs::read(data.join("expected.json")).unwrap()).unwrap();
    let meshes: Vec<_> = expected.as_object().unwrap().iter().filter(|(_, facts)| facts["kind"] == "mesh").collect();
    assert!(meshes.len() >= 18);
    let numbers =
        |list: &serde_json::Value| list.as_array().unwrap().iter().map(|n| n.as_f64().unwrap()).collect::<Vec<_>>();
    for (name, facts) in meshes {
        let report = Folder::new().json(&format!("check '{}'", data.join(name).display()));
        assert_eq!(report["triangles"], facts["triangles"], "{name}");
        assert_all_near([report["area"].as_f64().unwrap() / facts["area"].as_f64().unwrap()], [1.0], 1e-5);
        for (corner, key) in ["bbox_min", "bbox_max"].into_iter().enumerate() {
            assert_all_near(numbers(&report["bounds"][corner]), numbers(&facts[key]), 1e-4);
        }

        let scene = Scene::open_with(
            data.join(name),
            &Overrides::new().set("image.alpha", "true").set("image.size", "[54, 54]"),
        )
        .unwrap();
        let image = centres(&scene, 0);
        let covered = |&(x, y): &(u32, u32)| image.pixel(x, y)[3] > 0.0;
        let seen: Vec<_> = (0..54).flat_map(|x| (0..54).map(move |y| (x, y))).filter(covered).collect();
        let is_inside = seen.iter().all(|&(x, y)| (1..53).contains(&x) && (1..53).contains(&y));
        assert!(seen.len() > 30 && (is_inside || !scene.text().contains("\n[camera]")), "{name}");
    }
}
