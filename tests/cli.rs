//! The command's flags, outputs and exit statuses, through the real binary.
#![cfg(feature = "cli")]

use crate::support::{Folder, Run};
use serde_json::json;
use std::process::Stdio;

/// Each pixel's red is its x over 8, its green its y over 4, and its blue the time.
const RAMPS: &str = "image.size = [8, 4]\nsignal = { type = 'formula', value = ['x / 8', 'y / 4', 't'] }\n";
/// Reads the signal at each pixel's centre.
const CENTRES: &str = "--pattern grid --spp 1 --filter box";

fn with_ramps() -> Folder {
    let folder = Folder::new();
    folder.write("ramps.toml", RAMPS);
    folder
}

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/docs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn with_no_output_a_render_writes_name_dot_png_here_and_prints_nothing() {
    let folder = Folder::new();
    folder.write("deep/my.scene.toml", RAMPS);
    for scene in ["deep/my.scene.toml", "Zone_Plate --size 16x"] {
        let run = folder.ok(&format!("render {scene}"));
        assert_eq!((&*run.stdout, &*run.stderr), ("", ""));
    }
    assert_eq!(folder.listing(), ["deep", "my.scene.png", "zone-plate.png"]);
}

#[test]
fn a_file_wins_over_a_built_in_scene_but_a_folder_does_not() {
    let folder = Folder::new();
    folder.write("spheres", RAMPS).write("star/index.html", "");
    assert_eq!(folder.json("check spheres")["size"], json!([8, 4]));
    assert_eq!(folder.json("check star")["size"], json!([256, 256]));
}

#[test]
fn the_json_of_a_render_has_the_resolved_settings_and_counts_the_border() {
    let folder = with_ramps();
    let report = folder.json("render ramps.toml --spp 4 --threads 3");
    assert_eq!(
        (&report["size"], &report["threads"], &report["fallback_pixels"]),
        (&json!([8, 4]), &json!(3), &json!(0))
    );
    let settings = ["filter", "pattern", "spp", "adaptive"].map(|key| report["settings"][key].clone());
    assert_eq!(settings, [json!("mitchell"), json!("jitter"), json!(4), json!("none")]);
    assert_eq!(report["samples"], (8 + 4) * (4 + 4) * 4);
    assert!(["load", "render", "write"].iter().all(|phase| report["seconds"][phase].as_f64().unwrap() > 0.0));
    assert!(report.get("estimated_error").is_none());

    let report = folder.json("render ramps.toml -o a.exr");
    assert_eq!((&report["settings"]["tolerance"], &report["pixels_over"]), (&json!(0.004), &json!(0)));
    assert!(report["estimated_error"].as_f64().unwrap() <= 0.004);
}

#[test]
fn flags_of_one_kind_discard_the_files_keys_of_the_other() {
    let folder = Folder::new();
    folder.write("method.toml", format!("{RAMPS}sampling = {{ pattern = 'rooks', spp = 5, filter = 'tent' }}"));
    folder.write("result.toml", format!("{RAMPS}sampling.tolerance = 0.05"));
    let settings = |line| folder.json(line)["settings"].clone();
    let merged = settings("render method.toml --spp 7");
    assert_eq!((&merged["pattern"], &merged["spp"]), (&json!("rooks"), &json!(7)));
    let result = settings("render method.toml --tolerance 0.1");
    assert_eq!((&result["tolerance"], &result["filter"], result.get("spp")), (&json!(0.1), &json!("tent"), None));
    assert!(settings("render result.toml --spp 4").get("tolerance").is_none());
    assert_eq!(settings("render result.toml --max-spp 64")["tolerance"], 0.05);
    assert!(folder.refused("render result.toml --tolerance 0.1 --spp 4").contains("tolerance asks for a result"));
}

#[test]
fn size_keeps_the_centre_and_the_vertical_extent_and_crop_writes_a_window() {
    let folder = with_ramps();
    let render = |view| {
        folder.ok(&format!("render ramps.toml -o out.exr {CENTRES} {view}"));
        folder.image("out.exr")
    };
    assert_eq!([render("--size 16x").size(), render("--size x2").size()], [[16, 8], [4, 2]]);
    // The square shows x from 2 to 6.
    assert_eq!(render("--size 2X2").pixel(0, 0)[..2], [3.0 / 8.0, 1.0 / 4.0]);
    let window = render("--crop 5,1,3,2");
    assert_eq!((window.size(), &window.pixel(0, 0)[..2]), ([3, 2], &[5.5 / 8.0, 1.5 / 4.0][..]));
    assert_eq!(render("--clamp 1/2").pixel(7, 0)[0], 0.5);
    assert_eq!(render("--upscale 3").size(), [24, 12]);
}

#[test]
fn the_bits_depend_on_the_seed_but_not_on_the_threads() {
    let folder = Folder::new();
    let bytes = |flags: &str| {
        folder.ok(&format!("render spheres --size 64x --spp 4 -o out.exr {flags}"));
        folder.read("out.exr")
    };
    let first = bytes("--threads 1");
    assert!(first == bytes("--threads 2") && first == bytes("--threads 7") && first != bytes("--seed 1"));
}

#[test]
fn a_lower_instruction_set_can_be_forced_and_gives_the_same_bits() {
    let (folder, line) = (Folder::new(), "render spheres --size 64x --spp 4 -o out.exr --json");
    folder.ok(line);
    let first = folder.read("out.exr");
    let portable = Run::of(folder.command(line).env("UNJAG_SIMD", "portable"));
    assert!(portable.stdout.contains("\"simd\":\"portable\"") && first == folder.read("out.exr"), "{portable:?}");
    let unknown = Run::of(folder.command(line).env("UNJAG_SIMD", "portible"));
    assert!(unknown.code == Some(2) && unknown.stderr.contains("did you mean \"portable\""), "{unknown:?}");
}

#[test]
fn frames_go_to_numbered_files_or_into_one_animated_png() {
    let folder = with_ramps();
    let report = folder.json(&format!("render ramps.toml --frames 9-12 -o f##.exr --spp-map n#.exr {CENTRES}"));
    assert_eq!((&report["frames"], &report["samples"]), (&json!(4), &json!(4 * 32)));
    assert_eq!(folder.listing()[..5], ["f09.exr", "f10.exr", "f11.exr", "f12.exr", "n10.exr"]);
    assert_eq!(folder.image("f12.exr").pixel(0, 0)[2], 0.5);
    folder.ok(&format!("render ramps.toml --frame 12 -o one###.exr {CENTRES}"));
    assert!(folder.read("one012.exr") == folder.read("f12.exr"));

    folder.ok("render ramps.toml --frames 0-2 --spp 1 --set animation.fps=10");
    let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("ramps.png"))).read_info().unwrap();
    assert_eq!(reader.info().animation_control.unwrap().num_frames, 3);
    let timing = reader.next_frame_info().unwrap();
    assert_eq!(timing.delay_den, 10 * timing.delay_num);
    assert!(folder.refused("render ramps.toml --frames 0-2 -o all.exr").contains("put #### in its name"));
}

#[test]
fn the_map_of_samples_has_counts_in_an_exr_and_fractions_in_a_png() {
    let folder = with_ramps();
    folder.ok("render ramps.toml --spp 9 --spp-map map.exr");
    folder.ok("render star --size 32x --adaptive contrast --spp-map map.png");
    assert_eq!(folder.image("map.exr").pixel(3, 2)[0], 9.0);
    assert!(folder.image("map.png").values().iter().any(|value| *value > 0.999));
    assert!(folder.refused("render ramps.toml -o same.exr --spp-map ./same.exr").contains("two outputs are the same"));
}

#[test]
#[cfg(unix)]
fn outputs_that_meet_behind_several_links_are_refused() {
    let folder = with_ramps();
    for (link, target) in [("first.exr", "second.exr"), ("second.exr", "map.exr")] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    assert!(folder.refused("render ramps.toml -o first.exr --spp-map map.exr").contains("two outputs are the same"));
}

#[test]
fn depth_and_transfer_choose_the_codes_of_a_png() {
    let folder = with_ramps();
    let first_bytes = |flags| {
        folder.ok(&format!("render ramps.toml --set signal.value=0.2 {CENTRES} {flags}"));
        let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("ramps.png"))).read_info().unwrap();
        (reader.info().bit_depth as u8, reader.next_row().unwrap().unwrap().data()[..2].to_vec())
    };
    assert_eq!(first_bytes(""), (8, vec![124, 124]));
    assert_eq!(first_bytes("--transfer Linear"), (8, vec![51, 51]));
    assert_eq!(first_bytes("--transfer linear --depth 16"), (16, 13107_u16.to_be_bytes().to_vec()));
}

#[test]
fn missing_a_named_tolerance_is_status_1_and_missing_the_default_a_warning() {
    let folder = Folder::new();
    let named = folder.run("render star --size 32x --tolerance 0.0001 --max-spp 16");
    assert_eq!((named.code, folder.listing()), (Some(1), vec!["star.png".to_owned()]));
    assert!(folder.ok("render star --size 32x --max-spp 16").stderr.starts_with("warning: missed the tolerance"));
}

#[test]
fn a_wrong_flag_is_status_2_with_its_cause_and_leaves_the_old_output() {
    let folder = with_ramps();
    folder.write("ramps.png", "old").write("scene.pov", "sphere { 0, 1 }");
    let cases = [
        ("--filter mitchel", "did you mean \"mitchell\"?"),
        ("--filer box", "--filter"),
        ("--pattern jiter", "did you mean \"jitter\"?"),
        ("--pattern grid --spp 10", "9"),
        ("--spp 0", "at least 1"),
        ("--spp -4", "not a whole number"),
        ("--spp 4000000000", "past the limit"),
        ("--seed -1", "a seed is a whole number"),
        ("--tolerance -0.1", "above 0"),
        ("--tolerance nan", "finite"),
        ("--size 800", "800x"),
        ("--size 0x4", "no pixels"),
        ("--size 100000x100000", "past the limit"),
        ("--size 99999999999x", "past the limit"),
        ("--crop 6,0,4,4", "crop"),
        ("--crop 1,2,3", "four whole numbers"),
        ("--frames 5-2", "write 2-5"),
        ("--frames 0-4000000000", "past the limit"),
        ("--frame 1 --frames 1-2", "cannot be used with"),
        ("--depth 12", "8 or 16"),
        ("--threads 0", "--threads"),
        ("--camera top", "flat signal"),
        ("--set image.alpha", "KEY=VALUE"),
        ("--set image.alpa=true", "--set image.alpa=true: unknown image key"),
        ("-o out.tiff", ".exr"),
        ("-o absent/out.png", "absent"),
    ];
    for (flags, cause) in cases {
        let message = folder.refused(&format!("render ramps.toml {flags}"));
        assert!(message.starts_with("error: ") && message.contains(cause), "{flags}\n{message}");
    }
    assert_eq!(folder.refused("render sphere"), "error: unknown scene \"sphere\"\n  help: did you mean \"spheres\"?\n");
    assert!(folder.refused("render ramps").contains("did you mean \"ramps.toml\"?"));
    assert!(folder.refused("render scene.pov").contains("a mesh that ends in .obj"));
    assert!(folder.refused("render quadrics --camera plna").contains("did you mean \"plan\"?"));
    assert_eq!((folder.read("ramps.png"), folder.listing().len()), (b"old".to_vec(), 3));
}

#[test]
fn the_words_of_other_programs_are_answered_with_ours() {
    let folder = with_ramps();
    let cases = [
        ("--filter Bilinear", "did you mean \"tent\"?"),
        ("--filter nearest", "did you mean \"point\"?"),
        ("--filter lanczos2", "did you mean \"lanczos:radius=2\"?"),
        ("--reconstruct bicubic", "did you mean \"catmull-rom\"?"),
        ("--samples 4", "'--spp'"),
        ("--samples=4", "'--spp'"),
        ("--width 4", "'--size'"),
        ("--frames 0-1 -o f%04d.png", "write 'f####.png'"),
        ("--frames 0-1 -o 5%-%d.exr", "write '5%-#.exr'"),
    ];
    for (flags, cure) in cases {
        let message = folder.refused(&format!("render ramps.toml {flags}"));
        assert!(message.contains(cure), "{flags}\n{message}");
    }
    assert!(!folder.refused("check ramps.toml --samples 4").contains("--spp"));
    assert_eq!(folder.listing(), ["ramps.toml"]);
    folder.ok("render ramps.toml --spp 1 --frames 0-1 -o 50%-speed.png");
}

#[test]
fn a_shard_is_told_from_an_image_and_a_built_in_scene_from_a_file() {
    let folder = with_ramps();
    folder.ok("render ramps.toml --spp 1 --shard 1/2 -o half.png");
    for line in ["resize half.png -o small.png --size 4x", "compare half.png half.png"] {
        let message = folder.refused(line);
        assert!(message.contains("this is a shard") && message.contains("unjag merge"), "{message}");
    }
    assert!(folder.refused("render spheres.toml").contains("did you mean the built-in scene \"spheres\"?"));
}

#[test]
fn a_cure_is_offered_only_where_it_would_work() {
    let folder = with_ramps();
    let offers = |line: &str, cure: &str| folder.refused(line).contains(cure);
    assert!(offers("render ramps.toml --spp 8", "4 or 9, or pattern to sobol"));
    assert!(!offers("render ramps.toml --spp 8 --reconstruct hermite", "sobol"));
    assert!(!offers("render ramps.toml --spp 8 --adaptive edges", "sobol"));

    assert!(offers("render ramps.toml --frames 0-1 -o all.exr", "animated"));
    for flags in ["", "--checkpoint saved"] {
        let message = folder.refused(&format!("reference ramps.toml --frames 0-1 -o all.exr {flags}"));
        assert!(message.contains("####") && !message.contains("animated"), "{message}");
    }
    assert!(!folder.ok("reference --help").stdout.contains("animated"));
}

#[test]
fn a_flag_that_has_no_effect_gets_a_warning() {
    let folder = with_ramps();
    let cases = [
        ("render ramps.toml --spp 64 --max-spp 4", "warning: --max-spp is ignored"),
        ("render ramps.toml --spp 4 --max-spp 64 --checkpoint saved", "warning: --max-spp is ignored"),
        ("render ramps.toml --spp 1 -o a.exr --transfer srgb", "warning: --transfer is ignored"),
        ("resize a.exr -o b.exr --size 4x --transfer srgb", "warning: --transfer is ignored"),
        ("render ramps.toml --spp 1 --shard 1/1 -o part --depth 16", "give them to unjag merge"),
        ("merge part -o b.exr --transfer srgb", "warning: --transfer is ignored"),
    ];
    for (line, warning) in cases {
        assert!(folder.ok(line).stderr.contains(warning), "{line}");
    }
    for line in [
        "render ramps.toml --spp 4 --max-spp 64 --adaptive contrast",
        "render ramps.toml --max-spp 4096",
        "render ramps.toml --spp 1 -o a.exr --transfer linear",
        "resize ramps.png -o b.exr --size 4x --transfer srgb",
    ] {
        assert_eq!(folder.ok(line).stderr, "", "{line}");
    }
}

#[test]
fn a_gaussian_gives_the_same_picture_however_far_its_tail_is_followed() {
    let folder = with_ramps();
    for method in ["--tolerance 0.01", "--pattern grid --spp 16"] {
        let [long, short] = [40.0, 1.25].map(|radius| {
            folder.ok(&format!("render ramps.toml -o out.exr {method} --filter gaussian:sigma=1/8,radius={radius}"));
            folder.image("out.exr")
        });
        assert!(long == short && (long.pixel(3, 1)[0] - 3.5 / 8.0).abs() < 0.01, "{method}");
    }
}

#[test]
fn the_json_names_the_first_and_last_frames() {
    let folder = with_ramps();
    let cases = [
        ("render ramps.toml --spp 1", [1, 0, 0]),
        ("render ramps.toml --spp 1 --frame 7", [1, 7, 7]),
        ("render ramps.toml --spp 1 --frames 3-5 --shard 1/1 -o part", [3, 3, 5]),
        ("merge part -o f#.exr", [3, 3, 5]),
        ("reference ramps.toml --frames 1-2 -o r#.exr --filter box", [2, 1, 2]),
    ];
    for (line, expected) in cases {
        let report = folder.json(line);
        assert_eq!(json!([report["frames"], report["first_frame"], report["last_frame"]]), json!(expected), "{line}");
    }
}

#[test]
fn the_manual_names_every_json_key() {
    let (folder, manual) = (with_ramps(), page("commands.md"));
    for line in [
        "render ramps.toml --crop 0,0,4,4 --clamp 2",
        "render ramps.toml --upscale 2",
        "reference ramps.toml -o exact.exr --filter box",
        "resize exact.exr -o small.png --size 4x",
        "check ramps.toml",
        "scenes",
        "scenes star",
        "filters",
        "filters tent",
        "patterns",
        "patterns grid",
    ] {
        let report = folder.json(line);
        let inner = report.as_object().unwrap().values().map(|value| value.get(0).unwrap_or(value));
        for key in inner.chain([&report]).filter_map(|value| value.as_object()).flat_map(|object| object.keys()) {
            assert!(manual.contains(&format!("`{key}`")), "docs/commands.md lacks the key {key} of {line}");
        }
    }
}

#[test]
fn an_output_that_is_also_an_input_is_refused() {
    let folder = with_ramps();
    folder.ok("render ramps.toml -o photo.png --spp 1");
    folder.write("photo.toml", "signal = { type = 'image', file = 'photo.png' }").write("sub/table.png", "0 1\n1 0\n");
    let before = folder.read("photo.png");
    for line in [
        "render photo.toml",
        "render photo.toml -o other.png --spp-map sub/../photo.png",
        "render ramps.toml -o sub/table.png --filter table:file=sub/table.png",
        "resize photo.png -o ./photo.png --size 4x",
    ] {
        assert!(folder.refused(line).contains("the output is also an input"), "{line}");
    }
    assert!(folder.read("photo.png") == before);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing_half_written() {
    use std::os::unix::process::ExitStatusExt;
    let folder = Folder::new();
    // The first frame is an unfinished animation's, so that there is a temporary file to tidy.
    let mut child =
        folder.command("render motion --size 32x --spp 1 --frames 0-999999").stderr(Stdio::null()).spawn().unwrap();
    while folder.listing().is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let kill = std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(kill.unwrap().success());
    assert_eq!((child.wait().unwrap().signal(), folder.listing()), (Some(2), vec![]));
}

#[test]
fn a_closed_pipe_is_quiet() {
    for line in ["patterns random --size 64x64", "completions bash", "scenes --schema"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let folder = Folder::new();
        let run = Run::of(folder.command(line).stdout(writer));
        assert_eq!((run.code, &*run.stderr), (Some(0), ""), "{line}");
    }
}

#[test]
fn check_counts_instances_and_passes_on_warnings() {
    let folder = Folder::new();
    folder.write("m.obj", "v 0 0 0\nv 2 0 0\nv 0 3 0\nf 1 2 3\n");
    folder.write("s.toml", "object = { type = 'mesh', file = 'm.obj', repeat = { count = [1, 1, 4], step = 2 } }");
    let report = folder.json("check s.toml");
    assert_eq!((&report["objects"], &report["triangles"], &report["area"]), (&json!(4), &json!(4), &json!(12.0)));
    assert_eq!(report["bounds"], json!([[0.0, 0.0, 0.0], [2.0, 3.0, 6.0]]));
    assert!(report["warnings"][0].as_str().unwrap().contains("no [[light]]"));
    assert!(folder.ok("check s.toml").stdout.contains("triangles  4, with an area of 12"));
    folder.refused("check star --set sampling.pattern=grid --set sampling.spp=10");
}

#[test]
fn scenes_lists_the_built_in_ones_and_prints_each() {
    let folder = Folder::new();
    let listing = folder.ok("scenes").stdout;
    assert!(["checkerboard ", "zone-plate ", "spheres "].iter().all(|name| listing.contains(name)));
    assert_eq!(folder.json("scenes")["scenes"].as_array().unwrap().len(), listing.lines().count());
    assert_eq!(folder.ok("scenes spheres").stdout, include_str!("../scenes/spheres.toml"));
    assert_eq!(folder.ok("scenes --schema").stdout, page("scene.schema.json"));
}

#[test]
fn filters_gives_values_and_response_at_negative_and_fractional_points() {
    let folder = Folder::new();
    let report = folder.json("filters tent --at -1/4,0,2 --response 0.5");
    assert_eq!((&report["radius"], &report["values"]), (&json!(1.0), &json!([0.75, 1.0, 0.0])));
    assert!((report["response"][0].as_f64().unwrap() - (2.0 / std::f64::consts::PI).powi(2)).abs() < 1e-9);
    assert!(folder.ok("filters").stdout.contains("blackman-harris"));
    assert!(folder.ok("filters mitchell").stdout.contains("0.888889"));
}

#[test]
fn patterns_gives_the_points_inside_the_size() {
    let folder = Folder::new();
    assert_eq!(folder.json("patterns grid --spp 1 --size 2x1")["points"], json!([[0.5, 0.5], [1.5, 0.5]]));
    assert_eq!(folder.ok("patterns grid --spp 1 --size 1x2").stdout, "0.5 0.5\n0.5 1.5\n");
    assert_ne!(folder.json("patterns jitter")["points"], folder.json("patterns jitter --seed 1")["points"]);
    assert!(folder.ok("patterns").stdout.contains("poisson"));
}

#[test]
fn resize_keeps_the_ratio_and_to_the_same_size_under_box_changes_only_the_format() {
    let folder = with_ramps();
    folder.ok(&format!("render ramps.toml -o ramps.exr {CENTRES}"));
    folder.ok(&format!("render ramps.toml -o ramps.png {CENTRES}"));
    folder.ok("resize ramps.exr -o same.png --size 8x4 --filter box");
    assert!(folder.image("same.png") == folder.image("ramps.png"));
    assert_eq!(folder.json("resize ramps.exr -o half.exr --size 4x --filter box")["size"], json!([4, 2]));
    assert_eq!(folder.image("half.exr").pixel(1, 0)[..2], [3.0 / 8.0, 1.0 / 4.0]);

    folder.ok("resize ramps.png -o codes.exr --size 8x --filter box --transfer linear");
    let code = folder.image("codes.exr").pixel(0, 0)[0] * 255.0;
    assert!((code - 71.0).abs() < 1e-4, "1/16 is code 71 in sRGB, not {code}");
}

#[test]
fn every_command_has_help_with_examples_and_completions() {
    let folder = Folder::new();
    let help = folder.ok("--help").stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands =
        listed.lines().filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let script = folder.ok("completions zsh").stdout;
    let manual = page("commands.md");
    for command in commands.filter(|command| *command != "help") {
        let help = folder.ok(&format!("{command} --help")).stdout;
        assert!(help.contains(&format!("  unjag {command}")) && script.contains(&format!("({command})")), "{command}");
        let flags = help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help");
        for flag in flags.map(|flag| flag.trim_end_matches(|c: char| !c.is_alphabetic())) {
            assert!(manual.contains(flag), "docs/commands.md lacks {command} {flag}");
        }
    }
}
