//! `unjag reference`, as a user runs it.

use crate::support::Folder;
use unjag::{Image, Reference};

#[test]
fn the_command_reports_the_kind_and_the_largest_bound_of_its_file() {
    let folder = Folder::new();
    for (scene, kind, tolerance) in [("star", "proved", 1e-4), ("formula", "statistical", 0.002)] {
        let report = folder.json(&format!("reference {scene} -o exact.exr --size 32x --crop 0,0,8,8"));
        let saved = Reference::open(folder.path("exact.exr")).unwrap();
        assert_eq!((report["bound_kind"].as_str(), saved.tolerance()), (Some(kind), tolerance));
        assert!((report["max_bound"].as_f64().unwrap() / saved.max_bound() - 1.0).abs() < 1e-12);
        assert!(saved.max_bound() <= tolerance);
    }
}

#[test]
fn the_header_tells_a_changed_scene_and_each_frame() {
    let folder = Folder::new();
    let made = |flags: &str| {
        folder.ok(&format!("reference star -o exact.exr --size 8x {flags}"));
        Reference::open(folder.path("exact.exr")).unwrap().source_hash().unwrap().to_owned()
    };
    assert_eq!(made(""), made("--filter box"));
    assert_ne!(made(""), made("--set signal.spokes=5"));
    folder.ok("reference formula -o f##.exr --size 4x --frames 2-3");
    assert!(Reference::open(folder.path("f03.exr")).unwrap().settings().contains(&("frame".into(), "3".into())));
}

#[test]
fn a_scene_s_own_sampling_does_not_loosen_its_reference() {
    let folder = Folder::new();
    let report =
        folder.json("reference star -o exact.exr --size 8x --set sampling.tolerance=0.1 --set sampling.filter=tent");
    assert!(report["settings"]["tolerance"] == 1e-4 && report["settings"]["filter"] == "tent", "{report}");
}

#[test]
fn missing_a_named_tolerance_is_status_1_and_still_writes() {
    let folder = Folder::new();
    let run = folder.run("reference zone-plate -o exact.exr --size 16x --tolerance 1e-12");
    assert!(run.code == Some(1) && run.stderr.contains("above the tolerance"), "{run:?}");
    assert!(Reference::open(folder.path("exact.exr")).unwrap().max_bound() < 1e-7);
}

#[test]
fn an_image_gives_its_exact_resize() {
    let folder = Folder::new();
    Image::from_fn(2, 2, |x, _| [x as f32; 3]).unwrap().save(folder.path("in.PNG")).unwrap();
    assert_eq!(folder.json("reference in.PNG -o exact.exr --size 1x --filter box")["bound_kind"], "proved");
    assert_eq!(folder.image("exact.exr").pixel(0, 0), [0.5, 0.5, 0.5, 1.0]);
    assert!(folder.refused("reference in.PNG -o other.exr").contains("give --size"));
    assert!(folder.refused("reference in.PNG -o other.exr --size 4x --clamp 1").contains("no other view flag"));
    assert!(folder.refused("reference exact.exr -o exact.exr --size 4x").contains("also an input"));
}

#[test]
fn a_mistake_is_refused_before_anything_is_written() {
    let folder = Folder::new();
    assert!(folder.refused("reference star -o exact.png").contains("end the name with .exr"));
    assert!(folder.refused("reference star -o exact.exr --tolerance 0").contains("above 0"));
    assert!(folder.refused("reference star -o exact.exr --frames 0-3").contains("only one frame"));
    assert!(folder.refused("reference star -o exact.exr --filter gaussian:radial=true").contains("separable"));
    assert!(folder.listing().is_empty());
}
