//! `unjag compare` and `unjag resize` on real files: what they print, write and exit with.
#![cfg(feature = "cli")]

use crate::support::Folder;
use serde_json::{Value, json};
use unjag::{Animation, Encoding, Image, Settings, Signal, Transfer};

fn waves(gain: f32, dx: f32) -> Image {
    let wave = |x: u32, y: u32| gain * (0.3 + 0.2 * ((x as f32 - dx) / 3.0).sin() * (y as f32 / 4.0).cos());
    Image::from_fn(40, 30, |x, y| [wave(x, y); 3]).unwrap()
}

fn folder_of(files: &[(&str, Image)]) -> Folder {
    let folder = Folder::new();
    for (name, image) in files {
        std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        image.save(folder.path(name)).unwrap();
    }
    folder
}

/// The JSON of a comparison that must fail.
#[track_caller]
fn failure(folder: &Folder, arguments: &str) -> Value {
    let run = folder.run(&format!("compare {arguments} --json"));
    assert_eq!(run.code, Some(1), "{run:?}");
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((&report["schema"], &report["pass"]), (&json!(1), &json!(false)));
    report
}

#[test]
fn a_match_exits_with_0_and_is_explained_only_on_request() {
    let folder = folder_of(&[("a.exr", waves(1.005, 0.0)), ("b.exr", waves(1.0, 0.0))]);
    assert!(folder.ok("compare a.exr b.exr").stdout.starts_with("the images match\n  RMSE"));
    let plain = folder.json("compare a.exr b.exr");
    assert_eq!([&plain["pass"], &plain["pixels_over"], &plain["flip_error"]], [&json!(true), &json!(0), &Value::Null]);
    assert_eq!([&plain["diagnosis"], &plain["warnings"], &plain["max_bound"]], [&json!([]), &json!([]), &json!(0.0)]);
    let explained = folder.json("compare a.exr b.exr --explain");
    assert!(explained["flip_error"].is_f64() && explained["diagnosis"][0]["cause"] == "gain", "{explained}");
    failure(&folder, "a.exr b.exr --tolerance 1/1000");
    folder.ok("compare a.exr b.exr --tolerance 0 --allow 1");
    failure(&folder, "a.exr b.exr --rmse 0.001");
}

#[test]
fn a_difference_exits_with_1_and_still_writes_its_diff() {
    let folder = folder_of(&[("a.png", waves(1.0, -0.5)), ("b.exr", waves(1.0, 0.0))]);
    let shift = &failure(&folder, "a.png b.exr --diff diff.png")["diagnosis"][0];
    assert_eq!(shift["cause"], "shift");
    assert!((shift["dx"].as_f64().unwrap() + 0.5).abs() < 0.05 && shift["dy"].as_f64().unwrap().abs() < 0.05);
    assert!(folder.image("diff.png").height() > 30);
    assert!(folder.run("compare a.png b.exr").stdout.contains("has moved 0.50 pixels left"));
}

#[test]
fn a_nan_and_another_size_fail_and_are_named() {
    let black = |width| Image::from_fn(width, 2, |_, _| [0.0; 3]).unwrap();
    let nan = Image::from_fn(2, 2, |x, y| [if (x, y) == (1, 0) { f32::NAN } else { 0.0 }; 3]).unwrap();
    let folder = folder_of(&[("black.exr", black(2)), ("wide.exr", black(3)), ("nan.exr", nan)]);
    for (files, in_reference) in [("nan.exr black.exr", false), ("black.exr nan.exr", true)] {
        let found = &failure(&folder, &format!("{files} --allow 1"))["diagnosis"][0];
        assert_eq!([&found["cause"], &found["first"]], [&json!("not-finite"), &json!([1, 0])]);
        assert_eq!(found["in_reference"], in_reference);
    }
    let found = &failure(&folder, "black.exr wide.exr --diff diff.png")["diagnosis"][0];
    assert_eq!(
        [&found["cause"], &found["image"], &found["reference"]],
        [&json!("size"), &json!([2, 2]), &json!([3, 2])]
    );
}

#[test]
fn a_saved_reference_brings_its_bound_and_its_miss_rate() {
    let disc = Signal::from_fn([40, 40], |x, y| [if (x - 20.0).hypot(y - 20.0) < 15.0 { 1.0 } else { 0.0 }; 3]);
    let exact = unjag::reference(&disc, &Settings::new().filter("box".parse().unwrap()).tolerance(0.05)).unwrap();
    let off = |share: f32, outliers: u32| {
        let error = |index: u32| exact.bound()[index as usize] * if index < outliers { 4.0 } else { share };
        Image::from_fn(40, 40, |x, y| [exact.image().pixel(x, y)[0] - error(y * 40 + x); 3]).unwrap()
    };
    let misses = (exact.miss_rate() * 1600.0) as u32;
    assert!(misses > 0);
    let folder =
        folder_of(&[("near.exr", off(0.9, misses)), ("far.exr", off(2.0, 0)), ("spotty.exr", off(0.0, misses + 1))]);
    exact.save(folder.path("exact.exr")).unwrap();
    assert_eq!(folder.json("compare near.exr exact.exr --tolerance 1e-7")["pixels_over"], misses);
    failure(&folder, "near.exr exact.exr --tolerance 1e-7 --allow 0");
    failure(&folder, "far.exr exact.exr --tolerance 1e-7");
    failure(&folder, "spotty.exr exact.exr --tolerance 1e-7");
}

#[test]
fn a_wide_bound_is_reported_and_an_infinite_one_fails() {
    use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, WritableImage};
    let folder = folder_of(&[("white.exr", Image::from_fn(1, 1, |_, _| [1.0; 3]).unwrap())]);
    for (file, bound) in [("wide.exr", 2.0), ("infinite.exr", f32::INFINITY)] {
        let channel = |(name, value): (&str, f32)| AnyChannel::new(name, FlatSamples::F32(vec![value]));
        let channels = AnyChannels::sort([("Y", 0.0), ("bound", bound)].into_iter().map(channel).collect());
        exr::prelude::Image::from_channels((1, 1), channels).write().to_file(folder.path(file)).unwrap();
    }
    let run = folder.ok("compare white.exr wide.exr");
    assert!(run.stdout.contains("max bound    2") && run.stderr.contains("wide.exr: the match says little"), "{run:?}");
    let report = folder.json("compare white.exr wide.exr");
    assert!(report["max_bound"] == 2.0 && report["warnings"][0].is_string(), "{report}");
    let report = failure(&folder, "white.exr infinite.exr");
    assert!(report["max_bound"].is_null() && report["diagnosis"][0]["cause"] == "not-finite", "{report}");
}

fn painted(image: &Image, [left, top, width, height]: [u32; 4], colour: [f32; 4]) -> Image {
    let is_inside = |x, y| (left..left + width).contains(&x) && (top..top + height).contains(&y);
    Image::from_fn(image.width(), image.height(), |x, y| if is_inside(x, y) { colour } else { image.pixel(x, y) })
        .unwrap()
}

#[test]
fn a_magenta_square_fails_against_a_statistical_reference_and_is_a_local_fault() {
    let folder = Folder::new();
    assert_eq!(folder.json("reference spheres --size 160x --tolerance 0.02 -o exact.exr")["miss_rate"], 0.01);
    painted(&folder.image("exact.exr"), [70, 40, 12, 12], [1.0, 0.0, 1.0, 1.0]).save(folder.path("a.exr")).unwrap();
    let report = failure(&folder, "a.exr exact.exr");
    assert_eq!([&report["diagnosis"], &report["local_fault"]], [&json!([]), &json!([70, 40, 12, 12])]);
    assert!(report["passing_allow"].is_null());
    assert!(folder.run("compare a.exr exact.exr").stdout.contains("12x12 pixels from (70, 40) to (81, 51)"));
    folder.ok("compare a.exr exact.exr --allow 0.01");
}

#[test]
fn a_red_block_on_a_large_star_has_no_cause() {
    let folder = Folder::new();
    folder.ok("render star --size 1920x1080 --spp 1 --pattern grid --filter box -o star.exr");
    let star = folder.image("star.exr");
    let image = painted(&star, [50, 500, 200, 200], [1.0, 0.0, 0.0, 1.0]);
    let comparison = unjag::compare(&image, &star, &unjag::Criteria::new());
    assert_eq!((comparison.diagnosis(), comparison.local_fault()), (&[][..], Some([50, 500, 200, 200])));
}

#[test]
fn one_sample_a_pixel_is_aliasing_on_a_grid_and_noise_at_random() {
    let folder = Folder::new();
    folder.ok("reference zone-plate --size 128x --filter box -o exact.exr");
    for (pattern, cause) in [("grid", "aliasing"), ("jitter", "noise")] {
        folder.ok(&format!("render zone-plate --size 128x --filter box --pattern {pattern} --spp 1 -o a.exr"));
        assert_eq!(failure(&folder, "a.exr exact.exr")["diagnosis"][0]["cause"], cause);
    }
}

#[test]
fn a_grid_is_told_from_random_samples_at_a_horizon_in_rounded_codes_and_in_a_plates_outer_rings() {
    let folder = Folder::new();
    for (view, methods) in [
        ("checkerboard --size 240x --filter box", &[("grid", 1), ("grid", 4), ("jitter", 64)][..]),
        ("checkerboard --size 240x --filter mitchell", &[("grid", 4), ("sobol", 64)]),
        ("zone-plate --size 150x --filter mitchell", &[("grid", 4)]),
    ] {
        folder.ok(&format!("reference {view} -o exact.exr"));
        for &(pattern, spp) in methods {
            folder.ok(&format!("render {view} --pattern {pattern} --spp {spp} -o a.png"));
            let cause = if pattern == "grid" { "aliasing" } else { "noise" };
            assert_eq!(failure(&folder, "a.png exact.exr")["diagnosis"][0]["cause"], cause, "{view} {pattern} {spp}");
        }
    }
}

#[test]
fn what_a_jpeg_loses_is_not_blamed_on_sampling_and_does_not_hide_jagged_edges() {
    let folder = Folder::new();
    let view = "star --size 96x --filter box";
    folder.ok(&format!("reference {view} -o exact.exr"));
    folder.ok(&format!("render {view} -o clean.jpg"));
    let report = failure(&folder, "clean.jpg exact.exr");
    assert_eq!(report["diagnosis"], json!([]));
    assert!(report["warnings"][0].as_str().unwrap().contains("lossy compression"));
    folder.ok(&format!("render {view} --pattern grid --spp 1 -o jagged.jpg"));
    assert_eq!(failure(&folder, "jagged.jpg exact.exr")["diagnosis"][0]["cause"], "aliasing");
}

#[test]
fn a_few_pixels_slightly_over_get_the_allowance_that_passes() {
    let reference = waves(1.0, 0.0);
    let raised = |by: f32| {
        Image::from_fn(40, 30, |x, y| [reference.pixel(x, y)[0] + if (y * 40 + x) % 171 == 0 { by } else { 0.0 }; 3])
            .unwrap()
    };
    let folder = folder_of(&[("near.exr", raised(0.01)), ("far.exr", raised(0.1)), ("b.exr", waves(1.0, 0.0))]);
    // 8 pixels of 1200 are 0.0067.
    assert_eq!(failure(&folder, "near.exr b.exr")["passing_allow"], 0.007);
    assert!(folder.run("compare near.exr b.exr").stdout.contains("--allow 0.007 would pass"));
    folder.ok("compare near.exr b.exr --allow 0.007");
    for arguments in ["far.exr b.exr", "near.exr b.exr --rmse 0 --tolerance 0.004"] {
        assert!(failure(&folder, arguments)["passing_allow"].is_null());
    }
}

#[test]
fn a_margin_and_a_mask_leave_pixels_out() {
    let white = Image::from_fn(40, 30, |_, _| [1.0; 3]).unwrap();
    let folder = folder_of(&[
        ("a.exr", painted(&waves(1.0, 0.0), [38, 5, 2, 9], [f32::NAN; 4])),
        ("b.exr", waves(1.0, 0.0)),
        ("all.png", painted(&white, [38, 5, 2, 9], [0.0, 0.0, 0.0, 1.0])),
        ("most.png", painted(&white, [38, 5, 2, 8], [0.0; 4])),
    ]);
    assert!(folder.ok("compare a.exr b.exr --margin 2").stdout.contains("0 of 936"));
    assert!(folder.ok("compare a.exr b.exr --mask all.png").stdout.contains("0 of 1182"));
    let explained = folder.json("compare b.exr a.exr --mask all.png --explain");
    assert_eq!([&explained["rmse"], &explained["flip_error"]], [0.0, 0.0]);
    failure(&folder, "a.exr b.exr --margin 1");
    assert_eq!(failure(&folder, "a.exr b.exr --mask most.png")["max_error_at"], json!([38, 13]));
}

#[test]
fn files_that_differ_only_in_depth_fail_and_a_channel_that_one_lacks_is_reported() {
    let deep = |far: f32| {
        waves(1.0, 0.0).with_extra_channel("Z", (0..1200).map(|n| if n == 85 { far } else { 3.0 }).collect()).unwrap()
    };
    let folder = folder_of(&[("a.exr", deep(4.0)), ("b.exr", deep(3.0)), ("flat.exr", waves(1.0, 0.0))]);
    let report = failure(&folder, "a.exr b.exr");
    let depth = &report["channels"][0];
    assert_eq!(
        [&depth["name"], &depth["max_error"], &depth["max_error_at"]],
        [&json!("Z"), &json!(1.0), &json!([5, 2])]
    );
    assert!(report["pixels_over"] == 1 && folder.run("compare a.exr b.exr").stdout.contains("Z has 1 pixel over"));
    for (files, whose) in [("a.exr flat.exr", "image"), ("flat.exr a.exr", "reference")] {
        assert!(folder.ok(&format!("compare {files}")).stderr.contains(&format!("only the {whose} has the channel Z")));
    }
}

#[test]
fn every_frame_of_an_animation_is_compared_and_another_length_fails() {
    let folder = folder_of(&[("still.png", waves(1.0, 0.0))]);
    let gains: [(&str, &[f32]); 3] =
        [("old/a.png", &[1.0, 0.8, 0.6]), ("new/a.png", &[1.0, 0.8, 1.2]), ("short/a.png", &[1.0, 0.8])];
    for (name, gains) in gains {
        let path = folder.write(name, "").path(name);
        let mut animation = Animation::create(path, gains.len() as u32, 24.0, &Encoding::new()).unwrap();
        gains.iter().for_each(|gain| animation.add(&waves(*gain, 0.0)).unwrap());
        animation.finish().unwrap();
    }
    assert_eq!(folder.ok("compare old/a.png old/a.png").stdout, "the animations match in all 3 frames\n");
    let report = failure(&folder, "new/a.png old/a.png");
    assert_eq!(
        [&report["frame"], &report["failed_frames"], &report["diagnosis"][0]["cause"]],
        [&json!(2), &json!([2]), &json!("gain")]
    );
    for (image, frames) in [("short/a.png", 2), ("still.png", 1)] {
        assert_eq!(
            failure(&folder, &format!("{image} old/a.png"))["frames"],
            json!({ "image": frames, "reference": 3 })
        );
    }
    for (images, expected) in [("new", "a.png, frame 2"), ("short", "the image has 2 frames")] {
        failure(&folder, &format!("{images} old --diff page.html"));
        assert!(String::from_utf8(folder.read("page.html")).unwrap().contains(expected));
    }
}

#[test]
fn transfer_says_what_the_codes_of_either_input_mean() {
    let folder = folder_of(&[("light.exr", waves(1.0, 0.0))]);
    waves(1.0, 0.0).save_with(folder.path("linear.png"), &Encoding::new().transfer(Transfer::Linear)).unwrap();
    for files in ["linear.png light.exr", "light.exr linear.png"] {
        folder.ok(&format!("compare {files} --transfer linear --tolerance 0"));
        assert_eq!(failure(&folder, &format!("{files} --transfer srgb"))["diagnosis"][0]["cause"], "gamma");
    }
}

#[test]
fn mistakes_exit_with_2_and_touch_nothing() {
    let folder = folder_of(&[
        ("a.png", waves(1.0, 0.0)),
        ("b.png", waves(2.0, 0.0)),
        ("set/a.png", waves(1.0, 0.0)),
        ("black.png", waves(0.0, 0.0)),
        ("dot.png", Image::from_fn(1, 1, |_, _| [1.0; 3]).unwrap()),
    ]);
    folder.write("none/notes.txt", "").write("bad/a.png", "not a picture").write("old.html", "old");
    let (before, picture) = (folder.listing(), folder.read("b.png"));
    let cases = [
        ("a.png missing.png", "missing.png"),
        ("a.png b.png --diff ./b.png", "also an input"),
        ("a.png b.png --diff diff.bmp", "diff.bmp"),
        ("a.png b.png --tolerance -1", "below 0"),
        ("a.png b.png --rmse nan", "nan"),
        ("a.png b.png --allow 5", "write 1% as 0.01"),
        ("a.png b.png --margin -1", "not a whole number"),
        ("a.png b.png --margin 15", "give at most 14"),
        ("a.png b.png --mask missing.png", "missing.png"),
        ("a.png b.png --mask black.png", "leaves no pixel"),
        ("a.png b.png --mask dot.png", "the mask is 1x1"),
        ("a.png a.png --mask b.png --diff b.png", "also an input"),
        ("a.png set", "two images or two folders"),
        ("set sett", "sett does not exist"),
        ("none none", "holds an image"),
        ("set set --diff diff.png", "failures.html"),
        ("bad set --diff old.html", "1 could not be read"),
    ];
    for (arguments, expected) in cases {
        let message = folder.refused(&format!("compare {arguments}"));
        assert!(message.contains(expected), "{arguments}: {message}");
    }
    assert_eq!((folder.listing(), folder.read("b.png"), folder.read("old.html")), (before, picture, b"old".to_vec()));
}

#[test]
fn folders_are_matched_by_name_and_a_missing_file_fails_on_either_side() {
    let good = || waves(1.0, 0.0);
    let folder = folder_of(&[
        ("new/same.exr", good()),
        ("old/same.exr", good()),
        ("new/deep/as png.PNG", good()),
        ("old/deep/as png.exr", good()),
        ("new/R&D's.exr", waves(2.0, 0.0)),
        ("old/R&D's.exr", good()),
        ("new/added.exr", good()),
        ("old/lost.exr", good()),
    ]);
    folder.write("new/._same.exr", "left by macOS").write("old/notes.txt", "");
    let report = failure(&folder, "new old --diff page.html");
    let files = report["files"].as_array().unwrap();
    let verdicts: Vec<_> = files.iter().map(|file| (file["pass"] == true, file["missing"].as_str())).collect();
    assert_eq!(
        verdicts,
        [(false, None), (false, Some("reference")), (true, None), (false, Some("image")), (true, None)]
    );

    let page = String::from_utf8(folder.read("page.html")).unwrap();
    assert!(["3 of 5 failed", "added.exr", "lost.exr", "2 times as bright"].iter().all(|text| page.contains(text)));
    assert!(page.contains("R&#38;D&#39;s.exr") && !page.contains("R&D") && !page.contains("same.exr"));
    assert_eq!([page.matches(" src=").count(), page.matches(" src=\"data:image/png").count()], [4, 4]);
    assert_eq!(folder.ok("compare new/deep old/deep").stdout, "1 of 1 match\n");
}

#[test]
fn resizing_a_png_averages_light_and_ignores_invisible_colour() {
    let folder = Folder::new();
    let shrunk = |width: u32, height: u32, codes: &[u8]| {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(codes).unwrap();
        folder.write("in.png", bytes).ok("resize in.png -o out.png --size 1x1");
        let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("out.png"))).read_info().unwrap();
        let mut pixel = [255; 4];
        reader.next_frame(&mut pixel).unwrap();
        pixel
    };
    let (black, white) = ([0, 0, 0, 255], [255; 4]);
    assert_eq!(shrunk(2, 2, [black, white, white, black].as_flattened()), [188, 188, 188, 255]);
    assert_eq!(shrunk(2, 1, &[255, 0, 0, 255, 0, 255, 0, 0]), [255, 0, 0, 128]);
}
