//! The user's own pictures, as runs of a study.

use super::{KEYS, STAR, assert_each_near, method, names, rms, sinc, sinusoid};
use crate::support::Folder;
use serde_json::Value;
use unjag::lab::{Report, Study};
use unjag::{Control, Image, Scene};

fn numbers<const N: usize>(run: &Value, keys: [&str; N]) -> [f64; N] {
    keys.map(|key| run[key].as_f64().unwrap())
}

fn flat([width, height]: [u32; 2], value: f32) -> Image {
    Image::from_fn(width, height, |_, _| [value; 3]).unwrap()
}

#[test]
fn a_picture_that_unjag_made_splits_as_its_run_does() {
    let folder = Folder::new();
    folder.write("star.toml", STAR);
    for (view, method, file) in [
        ("star.toml", "--pattern grid --spp 1 --filter box", "a.exr"),
        ("star.toml --crop 3,2,17,15", "--pattern queens --spp 5 --filter tent", "a.exr"),
        ("star.toml", "--reconstruct hermite --filter mitchell", "a.exr"),
        ("star.toml", "--pattern grid --spp 16 --filter gaussian", "a.png"),
        ("checkerboard --size 48x", "--pattern grid --spp 1 --prefilter auto --filter box", "a.exr"),
        ("spheres --size 32x --set image.alpha=true", "--adaptive whitted --filter box", "a.exr"),
    ] {
        folder.ok(&format!("render {view} {method} -o {file}"));
        let report = folder.json(&format!("study {view} {method} -o out --image mine={file}"));
        let [run, mine] = [0, 1].map(|index| &report["runs"][index]);
        let within = if file == "a.png" { 0.002 } else { 0.0 };
        assert_each_near(&numbers(mine, KEYS), &numbers(run, KEYS), within);
        assert_each_near(&numbers(mine, ["rmse"]), &numbers(run, ["rmse"]), within);
        assert!(run.as_object().unwrap().keys().eq(mine.as_object().unwrap().keys()));
        assert!(["samples", "seconds", "settings"].iter().all(|key| mine[key].is_null() && !run[key].is_null()));
        assert_eq!((&mine["name"], &mine["seeds"]), (&"mine".into(), &1.into()));
    }
}

#[test]
fn a_few_seeds_in_an_odd_or_an_even_number_tell_noise_from_aliasing() {
    let folder = Folder::new();
    // Over so many pixels, three seeds give each part with a standard error of about 0.0008.
    folder.write("wave.toml", sinusoid([360, 240], [0.7, 0.0]));
    let (method, mut images) = ("--pattern jitter --spp 1 --filter box", String::new());
    for seed in 0..4 {
        folder.ok(&format!("render wave.toml {method} --seed {seed} -o {seed}.exr"));
        images += &format!(" --image four={seed}.exr");
    }
    images += " --image three=0.exr --image one=0.exr --image three=1.exr --image three=2.exr";
    let report = folder.json(&format!("study wave.toml {method} -o out {images}"));
    assert_eq!(names(&report), ["jitter 1, box", "four", "three", "one"]);
    let [run, four, three, one] = [0, 1, 2, 3].map(|index| numbers(&report["runs"][index], KEYS));
    assert_each_near(&four, &run, 0.002);
    assert_each_near(&three, &run, 0.002);
    assert!(one[3] == 0.0 && one[1] > 1.5 * run[1] && one[4] == run[4], "{one:?} and {run:?}");
    assert_eq!(report["runs"][2]["seeds"], 3);
}

#[test]
fn on_a_small_frame_the_runs_own_seeds_give_its_parts_and_fewer_say_how_uncertain_they_are() {
    let wave = Scene::parse(&sinusoid([32, 32], [0.7, 0.0]), ".").unwrap();
    let (signal, settings) = (wave.signal().unwrap(), method("jitter", 1, "box"));
    let study = |seeds: [u64; 2]| {
        let study = Study::new().pattern("jitter".parse().unwrap()).spp(1).filter("box".parse().unwrap());
        let pictures =
            ["few", "all"].into_iter().zip(seeds).flat_map(|(name, count)| (0..count).map(move |n| (name, n)));
        let picture = |seed| unjag::render(&signal, &settings.clone().seed(seed)).unwrap().into_image();
        pictures
            .fold(study, |study, (name, seed)| study.image(name, picture(seed)))
            .run(&wave, &Control::new())
            .unwrap()
    };
    let json = |report: &Report| serde_json::from_str::<Value>(&report.json()).unwrap();
    let report = study([4, json(&study([0, 0]))["runs"][0]["seeds"].as_u64().unwrap()]);
    let [run, few, all] = [0, 1, 2].map(|index| json(&report)["runs"][index].clone());
    assert_eq!(numbers(&all, KEYS), numbers(&run, KEYS));
    // One jittered sample has the variance (1 - sinc²) / 8. The mean of four has half its noise, in 1024 pixels.
    let uncertainty = 0.7 * ((1.0 - sinc(0.7).powi(2)) / 8.0).sqrt() / 2.0 * (4.0f64 / 1024.0).powf(0.25);
    assert_each_near(&numbers(&few, ["uncertainty"]), &[uncertainty], 0.002);
    assert_each_near(&numbers(&few, KEYS), &numbers(&run, KEYS), uncertainty);
    assert_eq!(report.to_string().matches("chance moves the parts by up to about").count(), 1, "{report}");
}

#[test]
fn a_picture_stands_beside_the_classics_and_is_compared_with_the_nearest_exact_image() {
    let folder = Folder::new();
    folder.write("star.toml", STAR).ok("reference star.toml -o soft.exr --filter mitchell");
    folder.ok("reference star.toml -o 'a=b.exr' --filter box");
    let run = folder.ok("study star.toml -o out --image soft=soft.exr --image 'my box=a=b.exr'");
    assert!(run.stdout.starts_with("soft has a total error of"), "{run:?}");
    let report: Value = serde_json::from_slice(&folder.read("out/study.json")).unwrap();
    let [.., classic, soft, hard] = &report["runs"].as_array().unwrap()[..] else { panic!("too few runs") };
    assert_eq!([&soft["filter"], &hard["filter"], &hard["name"]], ["mitchell", "box", "my box"]);
    assert_eq!([&soft["rmse"], &hard["rmse"]], [0.0; 2]);
    assert_eq!(classic["name"], "tolerance 0.004, mitchell");
    assert_each_near(&numbers(soft, KEYS), &numbers(classic, KEYS), 0.002);
}

#[test]
fn numbered_files_give_the_frames_and_their_flicker() {
    let folder = Folder::new();
    // The edge crosses one of four columns in quarters, from 0.1 to 0.85. Its centre sample flips once.
    let edge =
        "version = 1\nimage.size = [4, 2]\nsignal = { type = 'formula', value = 'floor((1.1 + 6 * t - x) / 100) + 1' }";
    let method = "--pattern grid --spp 1 --filter box";
    folder.write("edge.toml", edge).ok(&format!("render edge.toml {method} --frames 0-5 -o f##.exr"));
    let study = format!("study edge.toml -o out {method} --image");
    let report = folder.json(&format!("{study} mine=f##.exr --frames 1-3"));
    let expected = rms([0.75f32, -0.25].into_iter()) / 2.0;
    assert_each_near(&numbers(&report["runs"][1], ["flicker", "rmse"]), &[expected, 0.35 / 2.0], 0.002);
    // With no frames named, numbered files are of the usual ones, and one file is of the first.
    assert_eq!(folder.json(&format!("{study} mine=f##.exr"))["frame_range"], serde_json::json!([0, 5]));
    assert_eq!(folder.json(&format!("{study} mine=f00.exr"))["frame_range"], serde_json::json!([0, 0]));
    folder.ok(&format!("render edge.toml {method} --frames 0-3 -o animated.png"));
    let report = folder.json(&format!("{study} mine=animated.png"));
    assert_each_near(
        &numbers(&report["runs"][1], ["flicker"]),
        &[rms([-0.25f32, 0.75, -0.25].into_iter()) / 2.0],
        0.002,
    );

    assert!(folder.refused(&format!("{study} mine=animated.png --frames 0-4")).contains("animated.png"));
    assert!(folder.refused(&format!("{study} mine=f##.exr --frames 4-6")).contains("f06.exr"));
    assert!(folder.refused(&format!("{study} mine=f00.exr --frames 0-1")).contains("f00.exr"));
    flat([4, 3], 0.0).save(folder.path("f02.exr")).unwrap();
    assert!(folder.refused(&format!("{study} mine=f##.exr")).contains("f02.exr"));
}

#[test]
fn a_bad_picture_is_refused_by_its_name() {
    let folder = Folder::new();
    folder.write("star.toml", STAR).write("text.png", "text").write("out/index.html", "old");
    flat([24, 20], 0.5).save(folder.path("good.exr")).unwrap();
    flat([20, 24], 0.5).save(folder.path("turned.exr")).unwrap();
    let holed = Image::from_fn(24, 20, |x, y| [0.0, if (x, y) == (7, 3) { f32::NAN } else { 0.0 }, 0.0]).unwrap();
    holed.save(folder.path("holed.exr")).unwrap();
    for (flags, message) in [
        ("a=good.exr --image a=turned.exr", "turned.exr: the image \"a\": it is 20x24, and the study is of 24x20"),
        ("a=holed.exr", "holed.exr: the image \"a\": pixel (7, 3) is NaN"),
        ("a=good.exr --set image.alpha=true", "good.exr: the image \"a\": it has no alpha"),
        ("a=missing.exr", "missing.exr"),
        ("a=text.png", "text.png"),
        ("good.exr", "NAME=FILE"),
        ("=good.exr", "NAME=FILE"),
        ("'grid 1, box=good.exr'", "one of unjag's runs"),
    ] {
        let error = folder.refused(&format!("study star.toml -o out --image {flags}"));
        assert!(error.contains(message), "{flags}\n{error}");
    }
    assert!(folder.refused("study --paper basics -o out --image a=good.exr").contains("cannot be used with"));
    assert_eq!(folder.read("out/index.html"), b"old");
    folder.write("in/study.json", folder.read("good.exr"));
    assert!(folder.refused("study star.toml -o in --image a=in/study.json").contains("also an input"));
}

#[test]
fn pictures_in_memory_give_the_frames_and_may_be_uncropped_or_have_a_needless_alpha() {
    let grey = Scene::parse("version = 1\nimage.size = [8, 6]\nsignal = { type = 'formula', value = '0.5' }", ".");
    let run = |study: Study| study.spp(1).run(grey.as_ref().unwrap(), &Control::new());
    let json = |study: Study| serde_json::from_str::<Value>(&run(study).unwrap().json()).unwrap();

    let report = json(Study::new().image_frames("pulse", [0.75, 0.5, 0.75].map(|value| flat([8, 6], value))));
    assert_eq!(report["frame_range"], serde_json::json!([0, 2]));
    assert_each_near(&numbers(&report["runs"][1], ["flicker", "rmse", "total"]), &[0.25; 3], 1e-4);

    let halves = Image::from_fn(8, 6, |x, _| if x < 4 { [0.0; 4] } else { [0.5, 0.5, 0.5, 1.0] }).unwrap();
    let cropped = Study::new().settings(unjag::Settings::new().crop([4, 1, 3, 3]));
    assert_each_near(&numbers(&json(cropped.image("half", halves))["runs"][1], ["rmse"]), &[0.0], 1e-6);

    let error = run(Study::new().image("a", flat([8, 6], 0.0)).image("a", flat([8, 5], 0.0))).unwrap_err();
    assert!(error.to_string().starts_with("the image \"a\", seed 1: it is 8x5"), "{error}");
    assert!(run(Study::new().image_frames("a", [])).unwrap_err().to_string().contains("it has 0 frames"));
}
