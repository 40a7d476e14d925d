//! A mesh file as the scene: how it is framed, turned and lit, and that the printed scene is the same picture.
#![cfg(feature = "cli")]

use crate::formats::{gltf, rigs};
use crate::support::{Folder, mesh_case, test_data};
use serde_json::{Value, json};
use std::path::Path;
use unjag::{Image, Overrides, Scene, Settings};

/// An OBJ file of a box between two corners.
fn cuboid(low: [f64; 3], high: [f64; 3]) -> String {
    let corner = |bits: usize| [0, 1, 2].map(|axis| [low, high][bits >> axis & 1][axis].to_string()).join(" ");
    let faces = "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    (0..8).map(|bits| format!("v {}\n", corner(bits))).collect::<String>() + faces
}

/// A long, a flat and a tall model, and one that leaves most of its box empty and is far from the origin.
fn shapes() -> [String; 4] {
    let far = |[x, y, z]: [f64; 3]| [x + 5e6, y, z - 4e6];
    [
        cuboid([0.0; 3], [1.0, 1.0, 12.0]),
        cuboid([0.0; 3], [5e-3, 1e-4, 3e-3]),
        cuboid([0.0; 3], [100.0, 1500.0, 100.0]),
        cuboid(far([0.0; 3]), far([8.0, 1.0, 1.0])) + &cuboid(far([0.0; 3]), far([1.0, 6.0, 1.0])),
    ]
}

fn picture(scene: &Scene, frame: u32, size: [u32; 2]) -> Image {
    let settings = Settings::new().size(size).pattern("grid".parse().unwrap()).spp(4).filter("box".parse().unwrap());
    unjag::render(&scene.frame(frame).unwrap(), &settings).unwrap().into_image()
}

/// Where what is not transparent starts and ends, as shares of the width and of the height.
fn outline(image: &Image) -> [[f64; 2]; 2] {
    let pixels = (0..image.width()).flat_map(|x| (0..image.height()).map(move |y| [x, y]));
    let covered: Vec<_> = pixels.filter(|&[x, y]| image.pixel(x, y)[3] > 0.0).collect();
    [0, 1].map(|axis| {
        let along = || covered.iter().map(|pixel| pixel[axis]);
        [along().min().unwrap(), along().max().unwrap() + 1].map(|at| f64::from(at) / f64::from(image.size()[axis]))
    })
}

fn cut_out() -> Overrides {
    Overrides::new().set("image.alpha", "true").set("object.0.material.type", "unlit")
}

#[track_caller]
fn assert_fills(image: &Image, what: &str) {
    let outline = outline(image);
    let share = outline.map(|[start, end]| end - start).into_iter().fold(0.0, f64::max);
    let is_centred = outline.iter().all(|[start, end]| (start + end - 1.0).abs() < 0.04);
    assert!((0.85..=0.95).contains(&share) && is_centred, "{what} at {:?}: {outline:?}", image.size());
}

#[test]
fn a_model_fills_its_share_of_a_picture_of_any_shape() {
    let folder = Folder::new();
    for (number, shape) in shapes().iter().enumerate() {
        let path = folder.write("m.obj", shape).path("m.obj");
        for size in [[160, 90], [96, 96], [90, 160]] {
            for overrides in [
                cut_out().size(size),
                cut_out().set("image.size", format!("{size:?}")).set("object.0.rotate", "[20, 70, 40]"),
                cut_out().size(size).orbit(-130.0, 90.0).set("camera.fov", "60"),
                cut_out().size(size).set("camera.type", "orthographic"),
            ] {
                let scene = Scene::open_with(&path, &overrides).unwrap();
                assert_fills(&picture(&scene, 0, size), &format!("shape {number} with {overrides:?}"));
            }
        }
    }
}

#[test]
fn all_of_a_model_is_in_view_in_every_frame_of_a_turntable() {
    let folder = Folder::new();
    for shape in shapes() {
        let path = folder.write("m.obj", shape).path("m.obj");
        for size in [[64, 36], [48, 48], [36, 64]] {
            let scene = Scene::open_with(&path, &cut_out().size(size).turntable(7)).unwrap();
            let edges = (0..7).flat_map(|frame| outline(&picture(&scene, frame, size)).concat());
            let farthest = edges.map(|edge| (2.0 * edge - 1.0).abs()).fold(0.0, f64::max);
            assert!((0.8..0.97).contains(&farthest), "{size:?}: {farthest}");
        }
    }
}

/// The unit square, which a clip takes to `end` in 24 frames: as a node, or as a morph target.
fn travelling(end: [f32; 3], is_morphed: bool) -> Value {
    let mut model = gltf::square();
    let clip = if is_morphed {
        let target = gltf::add(&mut model, "VEC3", &end.repeat(4));
        model["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": target}]);
        rigs::clip(&mut model, "Go", &[(0, "weights", &[0.0, 1.0])])
    } else {
        rigs::clip(&mut model, "Go", &[(0, "translation", &[[0.0; 3], end].concat())])
    };
    model["animations"] = json!([clip]);
    model
}

/// The larger of the shares of the width and the height that the outlines of some frames span, all being in view.
fn share_over(scene: &Scene, frames: impl Iterator<Item = u32>, size: [u32; 2]) -> f64 {
    let outlines: Vec<_> = frames.map(|frame| outline(&picture(scene, frame, size))).collect();
    let [across, down] = [0, 1].map(|axis| {
        let edges = || outlines.iter().flat_map(|outline| outline[axis]);
        assert!(edges().all(|edge| edge > 0.0 && edge < 1.0), "{outlines:?}");
        edges().fold(0.0, f64::max) - edges().fold(1.0, f64::min)
    });
    across.max(down)
}

#[test]
fn a_sequence_is_framed_for_all_of_its_clip_and_a_still_for_its_own_frame() {
    let folder = Folder::new();
    for is_morphed in [false, true] {
        let path = folder.write("m.gltf", travelling([4.0, -2.0, 1.0], is_morphed).to_string()).path("m.gltf");
        for size in [[160, 90], [96, 96], [90, 160]] {
            let open = |overrides: Overrides| Scene::open_with(&path, &overrides.size(size)).unwrap();
            let share = share_over(&open(cut_out().sequence(true)), [0, 9, 24, 99].into_iter(), size);
            assert!((0.85..=0.95).contains(&share), "{size:?}: {share}");
            assert_fills(&picture(&open(cut_out()), 0, size), "a still");
            assert_fills(&picture(&open(cut_out().set("studio.frames", "[9, 9]")), 9, size), "a later still");
            let lying = cut_out().turntable(25).orbit(0.0, 60.0).set("object.0.rotate", "[-90, 0, 0]");
            assert!(share_over(&open(lying), 0..25, size) > 0.85);
        }
    }
}

#[test]
fn a_sequence_is_framed_for_a_spin_and_a_still_for_its_blur() {
    let folder = Folder::new();
    let path = folder.write("m.obj", &shapes()[0]).path("m.obj");
    let scene = Scene::open_with(path, &cut_out().sequence(true).set("object.0.spin", "[0, 720, 0]")).unwrap();
    assert!(share_over(&scene, 0..12, [120, 90]) > 0.8);
    let path = folder.write("m.gltf", travelling([48.0, 0.0, 0.0], false).to_string()).path("m.gltf");
    let scene = Scene::open_with(path, &cut_out().set("animation.shutter", "1")).unwrap();
    assert!(share_over(&scene, 0..1, [120, 90]) > 0.7);
}

#[test]
fn a_frame_is_the_same_whichever_others_are_rendered_with_it() {
    let folder = Folder::new();
    folder.write("far.gltf", travelling([4.0, 0.0, 0.0], false).to_string());
    folder.write("near.gltf", travelling([0.01, 0.0, 0.0], false).to_string());
    let render = |line: &str| folder.ok(&format!("render {line} --size 16x12 --spp 1 --set image.alpha=true"));
    for line in ["far.gltf --frames 23-24 -o range#.exr", "far.gltf --frame 24 -o alone.exr"] {
        render(line);
    }
    assert!(folder.read("range24.exr") == folder.read("alone.exr"));
    assert!(outline(&folder.image("alone.exr"))[0][0] > 0.6);
    // A clip that stays in view keeps the camera of the still.
    for line in ["near.gltf -o still.exr", "near.gltf --frame 0 -o first.exr"] {
        render(line);
    }
    assert!(folder.read("still.exr") == folder.read("first.exr"));
    assert!(folder.refused("check far.gltf --set studio.frames=[2,1]").contains("after the last"));
}

#[test]
fn the_ground_of_a_sequence_is_under_the_lowest_point_of_its_clip() {
    let folder = Folder::new();
    let path = folder.write("m.gltf", travelling([0.0, -3.0, 0.0], false).to_string()).path("m.gltf");
    // Under a sun at 45 degrees, the middle of the shadow is as far behind the square as the ground is below its middle.
    let shadow_at = |z: f64, is_sequence: bool| {
        let camera = format!("{{ eye = [0.5, 9, {z}], target = [0.5, 0, {z}], up = [0, 0, -1], fov = 1 }}");
        let overrides = cut_out().set("camera", camera).set("light", "{ type = 'sun', toward = [0, 1, 1] }");
        let scene = Scene::open_with(&path, &overrides.ground(true).sequence(is_sequence)).unwrap();
        picture(&scene, 0, [4, 3]).pixel(2, 1)[3].round()
    };
    assert_eq!([-0.5, -3.5].map(|z| shadow_at(z, false)), [1.0, 0.0]);
    assert_eq!([-0.5, -3.5].map(|z| shadow_at(z, true)), [0.0, 1.0]);
}

#[test]
fn the_field_of_view_of_a_files_camera_can_be_set_whatever_moves() {
    let folder = Folder::new();
    for moved in [0, 1] {
        let mut model = travelling([0.0, 0.0, -1.0], false);
        model["animations"][0]["channels"][0]["target"]["node"] = json!(moved);
        model["nodes"] = json!([{"mesh": 0}, {"children": [2]}, {"camera": 0, "translation": [0.5, 0.5, 2]}]);
        model["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 0.1, "znear": 0.1}}]);
        model["scenes"][0]["nodes"] = json!([0, 1]);
        let path = folder.write("m.gltf", model.to_string()).path("m.gltf");
        let scene = Scene::open_with(path, &cut_out().set("camera.fov", "90").set("image.size", "[48, 48]")).unwrap();
        // From a distance d, the square spans 1 / 2d of such a view.
        for (frame, distance) in [(0, 2.0), (24, [3.0, 1.0][moved])] {
            let [_, [top, bottom]] = outline(&picture(&scene, frame, [48, 48]));
            assert!((bottom - top - 0.5 / distance).abs() < 1e-9, "node {moved}, frame {frame}: {top} to {bottom}");
        }
    }
}

#[test]
fn a_model_that_is_framed_under_its_own_lights_is_seen_from_a_lit_side() {
    let folder = Folder::new();
    let glb = std::fs::read(mesh_case("default.glb")).unwrap();
    let path = folder.write("m.glb", glb).path("m.glb");
    let auto = || Overrides::new().camera("auto").set("image.alpha", "true");
    let lit_share = |overrides: Overrides| {
        let image = picture(&Scene::open_with(&path, &overrides).unwrap(), 0, [64, 48]);
        let covered: Vec<_> = image.values().chunks(4).filter(|pixel| pixel[3] == 1.0).collect();
        covered.iter().filter(|pixel| pixel[0] > 0.02).count() as f64 / covered.len() as f64
    };
    // The lamp reaches only the cube's top and its face at +x.
    assert!(lit_share(auto().orbit(30.0, 20.0)) < 0.5);
    for up in ["x", "y", "z"] {
        assert!(lit_share(auto().up(up)) > 0.66, "{up}: {}", lit_share(auto().up(up)));
    }
    assert!(Scene::open_with(&path, &auto().lighting("studio")).unwrap().text().contains("orbit = [30.0, 20.0]"));
}

#[test]
fn a_turntable_turns_anticlockwise_about_the_middle_whatever_the_frame_rate() {
    let folder = Folder::new();
    // The middle is (12, 1, 0), and only the end at +x is tall.
    folder.write("m.obj", cuboid([10.0, 0.0, -1.0], [14.0, 1.0, 1.0]) + &cuboid([13.0, 0.0, -1.0], [14.0, 2.0, 1.0]));
    let overrides = cut_out().turntable(4).orbit(90.0, 0.0).set("animation.fps", "10");
    let scene = Scene::open_with(folder.path("m.obj"), &overrides).unwrap();
    let found = scene.check(1).unwrap().bounds.unwrap().concat();
    assert!(found.iter().zip([11.0, 0.0, -2.0, 13.0, 2.0, 2.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
    // A quarter turn takes +x to -z, which is on the right when seen from +x.
    let image = picture(&scene, 1, [40, 30]);
    let cover = |columns: std::ops::Range<u32>| {
        columns.flat_map(|x| (0..30).map(move |y| (x, y))).map(|(x, y)| image.pixel(x, y)[3]).sum::<f32>()
    };
    assert!(cover(20..40) > 1.3 * cover(0..20));
}

#[test]
fn a_turntable_makes_its_frames_unless_others_are_named() {
    let folder = Folder::new();
    folder.write("m.obj", &shapes()[0]);
    let frames = |line: &str| folder.json(&format!("{line} --size 8x8"))["frames"].clone();
    assert_eq!(frames("render m.obj --turntable 5 --spp 1"), 5);
    assert_eq!(frames("render m.obj --turntable 5 --spp 1 --frame 3"), 1);
    assert_eq!(frames("reference m.obj --turntable 2 -o r#.exr --tolerance 0.1 --set object.0.material.type=unlit"), 2);
}

#[test]
fn the_up_axis_is_turned_to_y() {
    let folder = Folder::new();
    folder.write("m.obj", cuboid([0.0; 3], [1.0, 2.0, 3.0]));
    folder.write(
        "m.stl",
        "solid\nfacet\nouter loop\nvertex 1 0 0\nvertex 0 2 0\nvertex 0 0 3\nendloop\nendfacet\nendsolid",
    );
    let [x, y, z] =
        [[[-2.0, 0.0, 0.0], [0.0, 1.0, 3.0]], [[0.0; 3], [1.0, 2.0, 3.0]], [[0.0, 0.0, -2.0], [1.0, 3.0, 0.0]]];
    for (line, expected) in [("m.obj", y), ("m.obj --up x", x), ("m.obj --up Z", z), ("m.stl", z), ("m.stl --up y", y)]
    {
        assert_eq!(folder.json(&format!("check {line}"))["bounds"], serde_json::json!(expected), "{line}");
    }
}

#[test]
fn a_picture_has_the_shape_of_the_files_camera_unless_the_model_is_framed() {
    let size = |overrides: Overrides| Scene::open_with(mesh_case("portrait.glb"), &overrides).unwrap().size();
    assert_eq!(size(Overrides::new()), [540, 960]);
    assert_eq!(size(Overrides::new().set("image.size", "[3, 2]")), [3, 2]);
    assert_eq!(Scene::open(mesh_case("default.glb")).unwrap().size(), [960, 540]);
    let scene = Scene::open_with(mesh_case("portrait.glb"), &cut_out().camera("auto")).unwrap();
    assert_fills(&picture(&scene, 0, [120, 90]), "--camera auto");
}

#[test]
fn the_printed_scene_renders_to_the_same_bits_with_every_flag() {
    let folder = Folder::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let [twisting, cameras] = ["compressed/plain.glb", "scene-v1/triangle.gltf"].map(|name| fixtures.join(name));
    for (model, flags) in [
        (&twisting, "--orbit -40,10 --up z --ground"),
        (&twisting, "--turntable 3 --animation twist --lighting simple"),
        (&cameras, "--camera 1"),
        (&cameras, "--camera auto --up x"),
    ] {
        let model = format!("'{}' {flags}", model.display());
        folder.write("elsewhere/printed.toml", folder.ok(&format!("scenes {model}")).stdout);
        for (scene, output) in [(&*model, "direct.exr"), ("elsewhere/printed.toml", "printed.exr")] {
            folder.ok(&format!("render {scene} -o {output} --size 18x32 --spp 1 --frame 2"));
        }
        assert!(folder.read("direct.exr") == folder.read("printed.exr"), "{model}");
    }
}

#[test]
fn whatever_changes_the_picture_of_a_model_changes_its_hash() {
    let model = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/compressed/plain.glb");
    let hash = |overrides: &Overrides| Scene::open_with(&model, overrides).unwrap().hash().unwrap();
    let plain = Overrides::new;
    let all = [
        plain(),
        plain().size([9, 16]),
        plain().orbit(1.0, 2.0),
        plain().up("z"),
        plain().turntable(4),
        plain().turntable(5),
        plain().animation("0"),
        plain().sequence(true),
    ];
    assert_eq!(all.iter().map(hash).collect::<std::collections::HashSet<_>>().len(), all.len());
    assert_eq!(hash(&plain().size([8, 6])), hash(&plain()));
    let spheres = |overrides: Overrides| Scene::open_with("spheres", &overrides).unwrap().hash().unwrap();
    assert_eq!(spheres(plain().size([9, 16]).sequence(true)), spheres(plain()));
}

#[test]
fn a_scene_whose_mesh_the_first_release_read_otherwise_has_another_hash() {
    use sha2::{Digest, Sha256};
    let sha = |text: &str| Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let (folder, toml) = (Folder::new(), "object = { type = 'mesh', file = 'm.obj' }");
    for (start, is_kept) in [("s off\n", true), ("s 1\n", false)] {
        let obj = start.to_owned() + &shapes()[0];
        let hash =
            Scene::open(folder.write("m.obj", &obj).write("s.toml", toml).path("s.toml")).unwrap().hash().unwrap();
        assert_eq!(hash == sha(&[toml, "[]", "", &obj].map(sha).concat()), is_kept);
    }
}

#[test]
fn a_flag_that_cannot_apply_is_refused_with_a_cure() {
    let folder = Folder::new();
    folder.write("m.obj", &shapes()[0]).write("c.glb", std::fs::read(mesh_case("default.glb")).unwrap());
    for (line, cause) in [
        ("check spheres --turntable 8", "--set studio.turntable=N"),
        ("scenes spheres --camera 0", "mesh file"),
        ("check m.obj --orbit 30", "an azimuth and an elevation"),
        ("check m.obj --orbit 0,100", "from -90 to 90"),
        ("check m.obj --up w", "choose from x, y, z"),
        ("check m.obj --turntable 0", "at least 1 frame"),
        ("check m.obj --turntable 9999999", "past the limit"),
        ("check m.obj --camera front", "unknown camera \"front\""),
        ("check c.glb --camera Camera --orbit 0,0", "cannot go with the camera"),
    ] {
        let message = folder.refused(line);
        assert!(message.contains(cause), "{line}: {message}");
    }
}

#[test]
fn models_from_other_tools_are_framed_whole() {
    let Some(models) = test_data("models") else { return };
    for name in [
        "3DSMaxExport.STL",
        "Box_Draco.glb",
        "CesiumMilkTruck/CesiumMilkTruck.gltf",
        "ClearCoatTest/ClearCoatTest.gltf",
        "CornellBox.glb",
        "FlightHelmet/FlightHelmet.gltf",
        "Fox.glb",
        "MorphStressTest.gltf",
    ] {
        let scene = Scene::open_with(models.join(name), &cut_out().size([90, 160])).unwrap();
        assert_fills(&picture(&scene, 0, [90, 160]), name);
        assert_eq!(Scene::open(models.join(name)).unwrap().warnings(), [""; 0]);
    }
}

#[test]
fn every_clip_of_a_character_stays_in_view() {
    let Some(models) = test_data("models") else { return };
    for (clip, size) in [("Survey", [160, 90]), ("Walk", [96, 96]), ("Run", [90, 160])] {
        let overrides = cut_out().size(size).animation(clip).sequence(true);
        let scene = Scene::open_with(models.join("Fox.glb"), &overrides).unwrap();
        assert!(share_over(&scene, (0..84).step_by(3), size) > 0.85, "{clip}");
    }
}

#[test]
fn a_model_has_its_own_lights_or_else_the_studios_unless_others_are_named() {
    let folder = Folder::new();
    folder
        .write("m.obj", cuboid([0.0; 3], [1.0; 3]))
        .write("lit.glb", std::fs::read(mesh_case("default.glb")).unwrap());
    Image::from_fn(8, 4, |_, _| [0.0, 0.5, 0.0]).unwrap().save(folder.path("green.exr")).unwrap();
    for (line, light, bounces) in [
        ("m.obj", "studio = true", true),
        ("lit.glb", "\"point\"", true),
        ("lit.glb --lighting studio", "studio = true", true),
        ("lit.glb --lighting simple", "\"sun\"", false),
        ("lit.glb --lighting green.exr", "green.exr", true),
    ] {
        let text = folder.ok(&format!("scenes {line}")).stdout;
        assert!(text.contains(light) && text.contains("indirect-bounces = 4") == bounces, "{text}");
        assert_eq!(text.contains("\"point\""), line == "lit.glb", "{text}");
    }
    // A convex matte body of 0.8 under an even sky shows 0.8 of it.
    folder.ok("render m.obj --lighting green.exr --size 16x12 --spp 256 --filter box -o m.exr");
    let image = folder.image("m.exr");
    assert!(
        (image.pixel(0, 0)[1] - 0.5).abs() < 1e-5
            && (image.pixel(8, 6)[1] - 0.4).abs() < 0.02
            && image.pixel(8, 6)[0] == 0.0
    );
    assert!(folder.refused("check m.obj --lighting stuido").contains("did you mean \"studio\""));
    assert!(folder.refused("check m.obj --lighting gone.hdr").starts_with("error: gone.hdr: "));
}

#[test]
fn the_hash_follows_the_lighting_and_the_content_of_a_map_but_not_its_folder() {
    let folder = Folder::new();
    folder.write("m.obj", cuboid([0.0; 3], [1.0; 3]));
    let hash = |overrides: Overrides| Scene::open_with(folder.path("m.obj"), &overrides).unwrap().hash().unwrap();
    let [a, b, c] = [("a", 1.0), ("b", 1.0), ("c", 2.0)].map(|(place, grey)| {
        let map = folder.write(&format!("{place}/sky.exr"), "").path(&format!("{place}/sky.exr"));
        Image::from_fn(2, 1, |_, _| [grey; 3]).unwrap().save(&map).unwrap();
        hash(Overrides::new().lighting(map.to_str().unwrap()))
    });
    assert_eq!(a, b);
    let others = [
        Overrides::new(),
        Overrides::new().ground(true),
        Overrides::new().lighting("simple"),
        Overrides::new().lighting("file"),
    ];
    assert_eq!(others.map(hash).into_iter().chain([a, c]).collect::<std::collections::HashSet<_>>().len(), 6);
}

#[test]
fn the_ground_is_under_the_model_as_it_was_set_and_shows_only_its_shadow() {
    let folder = Folder::new();
    folder.write("m.obj", cuboid([0.0; 3], [1.0; 3]));
    let [bare, grounded] = [false, true].map(|ground| {
        let overrides =
            Overrides::new().ground(ground).set("image.alpha", "true").set("object.0.translate", "[0, -7, 0]");
        let signal = Scene::open_with(folder.path("m.obj"), &overrides.orbit(0.0, 10.0)).unwrap().signal().unwrap();
        unjag::render(&signal, &Settings::new().size([40, 20]).spp(64).filter("box".parse().unwrap()))
            .unwrap()
            .into_image()
    });
    // The model, the ground beside its foot, and a corner far from it.
    let alphas = |image: &Image| [(20, 10), (10, 17), (0, 0)].map(|(x, y)| image.pixel(x, y)[3]);
    let [model, shadow, far] = alphas(&grounded);
    assert!(
        alphas(&bare) == [1.0, 0.0, 0.0] && model == 1.0 && (0.05..0.9).contains(&shadow) && far < 0.02,
        "{shadow}, {far}"
    );
}
