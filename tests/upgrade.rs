//! Work that release 0.1.0 stored is kept, unless the scene now looks different.
#![cfg(feature = "cli")]

use crate::support::{Folder, case, image_case};

fn with_files() -> Folder {
    let folder = Folder::new();
    for name in ["p3.jpg", "linear-icc.png", "cicp-narrow.png", "lcms/srgb.png", "with-depth.exr"] {
        folder.write(name, std::fs::read(image_case(name)).unwrap());
    }
    let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\n";
    for (name, maps) in [("wide", "p3.jpg"), ("cut", "p3.jpg\nmap_d lcms/srgb.png"), ("plain", "lcms/srgb.png")] {
        folder.write(&format!("{name}.obj"), format!("mtllib {name}.mtl\n{triangle}"));
        folder.write(&format!("{name}.mtl"), format!("newmtl a\nillum 0\nmap_Kd {maps}\n"));
    }
    folder
}

/// Each scene, how release 0.1.0's hash of it starts, and whether it still looks the same.
const SCENES: &[(&str, &str, bool)] = &[
    ("signal = { type = 'image', file = 'p3.jpg' }", "13335ea1", false),
    ("signal = { type = 'image', file = 'p3.jpg', transfer = 'srgb' }", "37dc5ea7", true),
    ("signal = { type = 'image', file = 'linear-icc.png' }", "4c6aa12a", false),
    ("signal = { type = 'image', file = 'cicp-narrow.png' }", "09526cb4", false),
    ("signal = { type = 'image', file = 'lcms/srgb.png' }", "5012d46b", true),
    ("signal = { type = 'image', file = 'with-depth.exr' }", "d716cd7d", true),
    ("object = [{ type = 'mesh', file = 'wide.obj' }]", "1a524dcf", false),
    ("object = [{ type = 'mesh', file = 'cut.obj' }]", "9c98ed40", false),
    ("object = [{ type = 'mesh', file = 'plain.obj' }]", "73eb226e", true),
    (
        "camera.eye = [1, 1, 1]\nobject.type = 'plane'\nlight = { type = 'area', center = [0, 0.01, 0] }",
        "d0ae59f3",
        false,
    ),
    ("camera.eye = [1, 1, 1]\nobject.type = 'plane'\nlight = { type = 'area', center = [0, 1, 0] }", "e0242549", true),
    ("object = [{ type = 'plane' }, { type = 'disk' }]", "7f886215", false),
    ("object = [{ type = 'plane' }, { type = 'box', center = [0, 0.5, 0] }]", "1231db6b", true),
    ("object = [{ type = 'disk' }, { type = 'disk', center = [3, 0, 0] }]", "36d1a1c5", true),
    ("object = [{ type = 'sphere' }, { type = 'sphere', radius = 1000 }]", "989ad8f7", false),
];

#[test]
fn a_scene_keeps_its_hash_only_if_it_keeps_its_picture() {
    let folder = with_files();
    for (toml, old_hash, is_kept) in SCENES {
        let hash = unjag::Scene::parse(toml, folder.path("")).unwrap().hash().unwrap();
        assert_eq!(hash.starts_with(old_hash), *is_kept, "{toml}");
    }
}

#[test]
fn an_old_checkpoint_of_a_texture_with_a_profile_is_refused_and_left_alone() {
    let (folder, saved) = (with_files(), std::fs::read(case("../fixtures/job-v1/profile.checkpoint")).unwrap());
    folder.write("s.toml", SCENES[0].0).write("saved", &saved);
    let message = folder.refused("render s.toml --size 16x24 --spp 1 -o a.png --checkpoint saved");
    assert!(message.contains("the way that unjag draws") && message.contains("with unjag 0.1.0"), "{message}");
    assert!(folder.read("saved") == saved && !folder.path("a.png").exists());
}

/// A folder with one of the scenes, and as `saved` the first rows that release 0.1.0 rendered of it; and its command.
fn begun_to_a_tolerance(name: &str) -> (Folder, &'static str) {
    let (folder, fixture) =
        (Folder::new(), |file: String| std::fs::read(case("../fixtures/job-v1").join(file)).unwrap());
    folder.write("s.toml", fixture(format!("{name}.toml"))).write("saved", fixture(format!("{name}.checkpoint")));
    (folder, "render s.toml --size 16x48 --tolerance 0.004 -o a.exr --checkpoint saved")
}

#[test]
fn an_old_checkpoint_that_may_have_missed_its_tolerance_is_refused_and_left_alone() {
    for name in ["dark", "dot"] {
        let (folder, line) = begun_to_a_tolerance(name);
        let (saved, message) = (folder.read("saved"), folder.refused(line));
        assert!(message.contains("0.1.0 could miss its tolerance"), "{message}");
        assert!(folder.read("saved") == saved && !folder.path("a.exr").exists());
    }
}

#[test]
fn an_old_checkpoint_that_kept_its_tolerance_resumes() {
    let (folder, line) = begun_to_a_tolerance("grey");
    assert!(folder.ok(line).stderr.contains("unjag 0.1.0 began this work"));
    folder.ok("reference s.toml --size 16x48 -o exact.exr");
    folder.ok("compare a.exr exact.exr --tolerance 0.004");
}

#[test]
fn an_old_checkpoint_keeps_its_max_spp_unless_another_is_named() {
    let (folder, line) = begun_to_a_tolerance("grey");
    let message = folder.refused(&format!("{line} --max-spp 262144"));
    assert!(message.contains("max-spp is 262144 now and 65536 in the checkpoint"), "{message}");
    let report = folder.ok(&format!("{line} --json")).stdout;
    assert!(report.contains(r#""max-spp":65536"#), "{report}");
}
