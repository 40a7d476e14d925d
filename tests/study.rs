//! The lab's promises: the split adds up and agrees with closed forms, a study measures what `render` makes, and the
//! papers' pages agree with expected values.
//!
//! Those that are not closed forms come from a separate numerical calculation, made for this project and not kept in
//! the repository. They are neither unjag's output nor figures that the papers print.
#![cfg(feature = "cli")]

mod effective_filter;
mod images;
mod page;

use crate::support::{Folder, assert_near};
use serde_json::Value;
use std::f64::consts::PI;
use std::path::PathBuf;
use unjag::lab::{Paper, Part, Split, split};
use unjag::{Control, Kernel, Scene, Settings, Signal};

const PARTS: [Part; 5] = [Part::Blur, Part::Prealiasing, Part::Postaliasing, Part::Noise, Part::Total];
const KEYS: [&str; 5] = ["blur", "prealiasing", "postaliasing", "noise", "total"];
const STAR: &str = "version = 1\nimage.size = [24, 20]\nsignal = { type = 'star', center = [12, 10], spokes = 14 }";

fn sinusoid([width, height]: [u32; 2], [across, down]: [f64; 2]) -> String {
    format!(
        "version = 1\nimage.size = [{width}, {height}]\nsignal = {{ type = 'sinusoid', frequency = [{across}, {down}], phase = 0.4 }}"
    )
}

fn signal(scene: &str) -> Signal {
    Scene::parse(scene, ".").unwrap().signal().unwrap()
}

fn method(pattern: &str, spp: u32, filter: &str) -> Settings {
    Settings::new().pattern(pattern.parse().unwrap()).spp(spp).filter(filter.parse().unwrap())
}

fn split_of(scene: &str, settings: &Settings, display: &str) -> Split {
    split(&signal(scene), settings, &display.parse().unwrap(), &Control::new()).unwrap()
}

#[track_caller]
fn assert_each_near(found: &[f64], expected: &[f64], within: f64) {
    assert_eq!(found.len(), expected.len());
    for (&got, &wanted) in found.iter().zip(expected) {
        assert_near(got, wanted, within, format_args!("{found:.4?} against {expected:.4?}"));
    }
}

fn rms(values: impl ExactSizeIterator<Item = f32>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| f64::from(value).powi(2)).sum::<f64>() / count).sqrt()
}

fn sinc(x: f64) -> f64 {
    (PI * x).sin() / (PI * x)
}

/// The closed forms for one row of a wave of amplitude 1: pattern, display, cycles per pixel, and each of `PARTS`.
const SINUSOIDS: [(&str, &str, f64, [f64; 5]); 8] = [
    ("grid", "mitchell", 0.3, [0.1618, 0.0, 0.0579, 0.0, 0.1719]),
    ("grid", "mitchell", 0.7, [0.0, 0.5453, 0.0579, 0.0, 0.5483]),
    ("grid", "tent", 0.3, [0.1861, 0.0, 0.1018, 0.0, 0.2121]),
    ("grid", "tent", 0.7, [0.0, 0.5210, 0.1018, 0.0, 0.5309]),
    ("jitter", "mitchell", 0.3, [0.2390, 0.0, 0.0497, 0.2994, 0.3864]),
    ("jitter", "mitchell", 0.7, [0.0, 0.2006, 0.0213, 0.5428, 0.5791]),
    ("jitter", "tent", 0.3, [0.2599, 0.0, 0.0874, 0.2962, 0.4036]),
    ("jitter", "tent", 0.7, [0.0, 0.1917, 0.0375, 0.5368, 0.5713]),
];

#[test]
fn one_row_of_a_sinusoid_splits_as_the_closed_forms_say() {
    for (pattern, display, cycles, expected) in SINUSOIDS {
        // One render's noise is only known to a percent from a long row.
        let width = if pattern == "jitter" { 8000 } else { 100 };
        let split = split_of(&sinusoid([width, 1], [cycles, 0.0]), &method(pattern, 1, "box"), display);
        assert_each_near(&PARTS.map(|part| split.rms(part)), &expected.map(|value| value / 2.0), 0.004);
    }
}

#[test]
fn in_the_plane_the_display_also_smooths_the_noise_down_the_columns() {
    let folder = Folder::new();
    for (pattern, display, cycles, expected) in SINUSOIDS {
        let filter = if pattern == "jitter" { "box" } else { "point" };
        folder.write("wave.toml", sinusoid([96, 72], [cycles, 0.0]));
        let report = folder
            .json(&format!("study wave.toml -o out --pattern {pattern} --spp 1 --filter {filter} --display {display}"));
        // Each row has noise of its own, whose power the second axis multiplies by the integral of the kernel's square.
        let square_integral: f64 = if display == "tent" { 2.0 / 3.0 } else { 0.6810 };
        let [blur, pre, post, noise, _] = expected.map(|value| value / 2.0);
        let noise = noise * square_integral.sqrt();
        let total = (blur * blur + pre * pre + post * post + noise * noise).sqrt();
        assert_each_near(
            &KEYS.map(|key| report["runs"][0][key].as_f64().unwrap()),
            &[blur, pre, post, noise, total],
            0.004,
        );
    }
}

#[test]
fn a_slanted_wave_under_a_pixel_filter_has_only_blur_and_replicas() {
    let split = split_of(&sinusoid([50, 37], [0.31, 0.17]), &method("grid", 256, "tent").crop([3, 2, 44, 33]), "box");
    let (wave, filter, display) = (0.5 / 2f64.sqrt(), (sinc(0.31) * sinc(0.17)).powi(2), sinc(0.31) * sinc(0.17));
    // A box keeps all the pixels' power, so what is not in the wave itself is in its replicas.
    let expected = [wave * (1.0 - filter * display), 0.0, wave * filter * (1.0 - display * display).sqrt(), 0.0];
    assert_each_near(&PARTS.map(|part| split.rms(part))[..4], &expected, 0.003);
}

#[test]
fn a_box_two_pixels_wide_filters_the_samples_at_the_centres() {
    let split = split_of(&sinusoid([100, 1], [0.2, 0.0]), &method("grid", 1, "box:scale=2"), "box");
    // It is closed at one end, so it takes the mean of two samples, half a pixel aside.
    let (gain, turned) = ((0.2 * PI).cos() * sinc(0.2), 0.2 * PI);
    let blur = 0.5 / 2f64.sqrt() * (1.0 - gain * turned.cos()).hypot(gain * turned.sin());
    assert_each_near(&[split.rms(Part::Blur), split.rms(Part::Prealiasing)], &[blur, 0.0], 0.002);
}

/// One colour where x < `right`.
fn half_plane([width, height]: [u32; 2], right: f64, color: u32) -> String {
    let polygon = format!("{{ points = [[-99, -99], [{right}, -99], [{right}, 99], [-99, 99]], color = {color} }}");
    format!("version = 1\nimage.size = [{width}, {height}]\nsignal = {{ type = 'polygons', polygons = [{polygon}] }}")
}

#[test]
fn a_coin_is_noise_even_if_its_first_two_tosses_agree() {
    let (scene, toss) = (half_plane([1, 1], 0.5, 1), |seed: u64| method("jitter", 1, "box").seed(seed));
    let pixel = |seed| unjag::render(&signal(&scene), &toss(seed)).unwrap().image().pixel(0, 0)[0];
    let seed = (0..64).find(|&seed| pixel(seed) == pixel(seed + 1)).unwrap();
    let split = split_of(&scene, &toss(seed), "box");
    // The pixel is 0 or 1, and its mean is a half. The mean of 1000 tosses has a standard error of 0.016.
    assert_each_near(&[split.rms(Part::Noise), split.rms(Part::Prealiasing)], &[0.5, 0.0], 0.07);
}

#[test]
fn the_parts_add_up_to_the_total_at_every_point_for_every_kind_of_method() {
    let with_alpha = "version = 1\nimage = { size = [24, 20], alpha = true }\n\
        signal = { type = 'polygons', polygons = [{ points = [[2, 1], [23, 6], [7, 19]], color = [1, 0.5, 0.1] }] }";
    let cases = [
        (STAR, method("jitter", 4, "mitchell"), "mitchell"),
        (STAR, method("queens", 5, "gaussian:radial=true"), "gaussian:radial=true"),
        (STAR, Settings::new().adaptive("contrast".parse().unwrap()), "lanczos"),
        (STAR, Settings::new().reconstruct("hermite".parse().unwrap()), "tent"),
        (with_alpha, method("poisson", 3, "tent"), "box"),
    ];
    for (scene, settings, display) in cases {
        let split = split_of(scene, &settings, display);
        let pictures = PARTS.map(|part| split.picture(part, 8).unwrap());
        let [blur, pre, post, noise, total] = pictures.each_ref().map(|picture| picture.values());
        assert_eq!(total.len(), 24 * 20 * 64 * if scene == STAR { 3 } else { 4 });
        assert!((0..total.len()).all(|at| (blur[at] + pre[at] + post[at] + noise[at] - total[at]).abs() < 1e-5));
        // The numbers come from spectra and the pictures from convolutions, so each checks the other.
        let from_pictures = [blur, pre, post, noise, total].map(|values| rms(values.iter().copied()));
        assert_each_near(&from_pictures, &PARTS.map(|part| split.rms(part)), 0.003);
    }
}

#[test]
fn the_total_is_the_displayed_picture_less_the_signal_when_that_is_band_limited() {
    let (scene, settings) = (sinusoid([40, 30], [0.11, 0.07]), method("jitter", 1, "box").seed(5));
    let pixels = unjag::render(&signal(&scene), &settings).unwrap().into_image();
    let total = split_of(&scene, &settings, "box").picture(Part::Total, 2).unwrap();
    for (x, y) in (16..64).flat_map(|x| (16..44).map(move |y| (x, y))) {
        let wave = 0.5 + 0.5 * (PI * (0.11 * (f64::from(x) + 0.5) + 0.07 * (f64::from(y) + 0.5)) + 0.4).sin();
        assert_each_near(&[total.pixel(x, y)[0].into()], &[f64::from(pixels.pixel(x / 2, y / 2)[0]) - wave], 0.003);
    }
}

#[test]
fn a_run_has_the_pixels_that_render_makes() {
    let folder = Folder::new();
    let view = "--size 48x --crop 5,3,30,31 --seed 9 --filter tent";
    let report =
        folder.write("star.toml", STAR).json(&format!("study star.toml -o out {view} --pattern rooks --spp 3"));
    let samples = folder.json(&format!("render star.toml -o image.exr {view} --pattern rooks --spp 3"));
    folder.ok(&format!("reference star.toml -o exact.exr {view}"));
    let (image, exact, run) = (folder.image("image.exr"), folder.image("exact.exr"), &report["runs"][0]);
    assert_each_near(
        &[run["rmse"].as_f64().unwrap()],
        &[rms(image.values().iter().zip(exact.values()).map(|(a, b)| a - b))],
        1e-9,
    );
    assert_eq!((&run["samples"], &run["settings"]), (&samples["samples"], &samples["settings"]));
    assert_eq!(report, serde_json::from_slice::<Value>(&folder.read("out/study.json")).unwrap());
}

fn names(report: &Value) -> Vec<&str> {
    report["runs"].as_array().unwrap().iter().map(|run| run["name"].as_str().unwrap()).collect()
}

#[test]
fn every_combination_is_run_once_or_listed_as_impossible() {
    let folder = Folder::new();
    let flags = "--pattern grid --pattern queens --pattern GRID --spp 4 --spp 5 --filter box --filter tent:radial=true";
    let report = folder.write("star.toml", STAR).json(&format!("study star.toml -o out {flags}"));
    let radial = ["grid 4, tent:radial=true", "queens 4, tent:radial=true", "queens 5, tent:radial=true"];
    assert_eq!(names(&report), [["grid 4, box", "queens 4, box", "queens 5, box"], radial].concat());
    assert_eq!(report["impossible"].as_array().unwrap().len(), 2);
    assert_eq!(
        report["impossible"][0]["settings"],
        serde_json::json!({ "filter": "box", "pattern": "grid", "spp": 5 })
    );
    assert!(report["impossible"][0]["reason"].as_str().unwrap().contains("4 or 9"));
}

/// What is in the folder for `--pictures`, sorted, without the hidden list.
fn pictures(folder: &Folder, output: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder.path(output).join("pictures")).unwrap();
    let mut files: Vec<_> =
        entries.map(|entry| entry.unwrap().path()).filter(|file| file.extension().is_some()).collect();
    files.sort();
    files
}

#[test]
fn a_default_study_shows_everything_and_writes_each_figure_on_request() {
    let folder = Folder::new();
    // The scene's own method must not leak into the telling set.
    let run = folder
        .write("star.toml", format!("{STAR}\nsampling.adaptive = 'variance'"))
        .ok("study star.toml -o a/b --pictures");
    assert!(run.stdout.starts_with("The least total") && run.stdout.trim_end().ends_with("index.html"), "{run:?}");
    let report: Value = serde_json::from_slice(&folder.read("a/b/study.json")).unwrap();
    let rmse = |name| {
        report["runs"][names(&report).iter().position(|known| *known == name).unwrap()]["rmse"].as_f64().unwrap()
    };
    assert!(rmse("jitter 64, box") < rmse("jitter 4, box") / 4.0 && rmse("tolerance 0.004, mitchell") < 0.004);

    let page = String::from_utf8(folder.read("a/b/index.html")).unwrap();
    for part in [
        "Contact sheet",
        "post-aliasing",
        "Spectrum of its error",
        ", slope −",
        "against time",
        "decibels",
        "radial mean",
    ] {
        assert!(page.contains(part), "the page lacks {part:?}");
    }
    let files = pictures(&folder, "a/b");
    assert_eq!(files.len(), page.matches("<figure>").count());
    for file in files {
        match file.extension().unwrap() == "png" {
            true => drop(unjag::Image::open(&file).unwrap()),
            false => assert!(std::fs::read_to_string(&file).unwrap().starts_with("<svg xmlns=")),
        }
    }
}

#[test]
fn an_edge_that_creeps_flickers_as_its_rounding_changes() {
    let folder = Folder::new();
    // The edge crosses one of four columns in quarters, from 0.1 to 0.85. Its centre sample flips once.
    let edge =
        "version = 1\nimage.size = [4, 2]\nsignal = { type = 'formula', value = 'floor((1.1 + 6 * t - x) / 100) + 1' }";
    let report = folder
        .write("edge.toml", edge)
        .json("study edge.toml -o out --frames 0-3 --pattern grid --spp 1 --filter box --pictures");
    let changes = [-0.25f32, 0.75, -0.25];
    assert_each_near(&[report["runs"][0]["flicker"].as_f64().unwrap()], &[rms(changes.into_iter()) / 2.0], 0.002);
    assert_eq!(folder.json("study edge.toml -o out --spp 1")["frame_range"], serde_json::json!([0, 5]));
    assert!(folder.json("study edge.toml -o out --spp 1 --frame 2")["runs"][0].get("flicker").is_none());
}

#[test]
fn a_still_scene_under_a_fixed_pattern_has_no_flicker() {
    let folder = Folder::new();
    // A formula's reference is statistical, so it changes with the tolerance and with the seed.
    let disc =
        "version = 1\nimage.size = [6, 6]\nsignal = { type = 'formula', value = 'floor((25 - x*x - y*y) / 9999) + 1' }";
    let report = folder.write("disc.toml", disc).json("study disc.toml -o out --frames 0-2 --pattern grid --spp 1");
    assert_eq!(report["runs"][0]["flicker"], 0.0);
}

#[test]
fn rmse_ranks_runs_only_under_their_own_filter() {
    let folder = Folder::new();
    // Each sample at a centre is exact under `point`. A box leaves sinc(1) = 0 of this wave, and the samples all read
    // 0.5 + 0.5 sin(pi + 0.4), which is 0.19 from that grey.
    folder.write("wave.toml", sinusoid([8, 8], [1.0, 0.0]));
    let run = folder.ok("study wave.toml -o out --pattern grid --spp 1 --filter point --filter box");
    let lines: Vec<_> = run.stdout.lines().collect();
    assert!(
        lines[1].starts_with("Under point, the cheapest way to bring the RMSE down is: to 0.0003, grid 1"),
        "{run:?}"
    );
    assert_eq!(lines[2], "Under box, none of these methods brings the RMSE down to 0.1.");
}

#[test]
fn every_run_of_a_study_for_a_screen_has_the_tone_of_its_exact_image() {
    let folder = Folder::new();
    folder
        .write("lamp.toml", "image.size = [24, 20]\nsignal = { type = 'checker', scale = 5.3, angle = 17, even = 4 }");
    let report = folder.json("study lamp.toml -o out --for screen --filter box");
    let runs = report["runs"].as_array().unwrap();
    assert!(runs.iter().all(|run| run["settings"]["tone"] == "clip"), "{report}");
    assert_eq!(names(&report).last(), Some(&"tolerance for screen, box"));
    assert!(runs.last().unwrap()["rmse"].as_f64().unwrap() < 0.01);
}

#[test]
fn a_fixed_count_is_not_called_adaptive_where_a_tone_acts_on_means() {
    let folder = Folder::new();
    folder.write(
        "lens.toml",
        "image = { size = [24, 16], background = 0.6 }
         camera = { type = 'thin-lens', eye = [0, 0, 5], lens-radius = 0.3, focus-distance = 3 }
         object = [{ type = 'sphere', material = { type = 'unlit', color = 0.9 } }]",
    );
    folder.ok("study lens.toml -o out --tone clip --spp 4 --filter box");
    assert!(String::from_utf8(folder.read("out/index.html")).unwrap().contains("box, 4 a pixel"));
}

#[test]
fn only_a_glare_from_outside_the_frame_gets_a_warning() {
    let folder = Folder::new();
    for (right, color, warned) in [(-3.0, 1000, true), (-3.0, 1, false), (4.0, 1000, false)] {
        folder.write("edge.toml", half_plane([8, 8], right, color));
        let run = folder.ok("study edge.toml -o out --pattern grid --spp 1");
        assert_eq!(run.stderr.contains("outside the frame"), warned, "{run:?}");
    }
}

#[test]
fn new_pictures_replace_the_last_runs_but_never_the_users() {
    let folder = Folder::new();
    folder.write("star.toml", STAR).ok("study star.toml -o out --pictures --pattern grid --spp 1 --spp 4");
    let edited = pictures(&folder, "out").pop().unwrap();
    std::fs::write(&edited, "edited").unwrap();
    folder.write("out/pictures/999-mine.png", "mine");
    folder.ok("study star.toml -o out --pictures --pattern queens --spp 4");
    let figures = String::from_utf8(folder.read("out/index.html")).unwrap().matches("<figure>").count();
    assert_eq!(pictures(&folder, "out").len(), figures + 2);
    assert_eq!(std::fs::read(edited).unwrap(), b"edited");
    assert_eq!(folder.read("out/pictures/999-mine.png"), b"mine");
}

#[test]
fn bad_requests_are_refused_and_leave_the_old_output() {
    let folder = Folder::new();
    folder.write("star.toml", STAR).write("out/index.html", "old").write("in/study.json", "0 1\n1 0\n");
    folder.write("taken/pictures", "a file");
    for (line, message) in [
        ("study -o out", "<SCENE>"),
        ("study --paper wolburg -o out", "did you mean \"wolberg\"?"),
        ("study star.toml --paper basics -o out", "cannot be used with"),
        ("study --paper basics --spp 4 -o out", "cannot be used with"),
        ("study --paper basics --size 9x9 -o out", "cannot be used with"),
        ("study star.toml -o out --pattern cross --spp 9", "no combination can be run"),
        ("study star.toml -o out --display point", "leaves gaps"),
        ("study star.toml -o out --size 9000x9000", "limit of 4194304 pixels in a study"),
        ("study star.toml -o out --frames 0-5000", "frames in a study"),
        ("study star.toml -o out --crop 20,0,9,9", "leaves the 24x20 image"),
        ("study star.toml -o star.toml/deeper", "needs a folder"),
        ("study star.toml -o in --filter table:file=in/study.json", "study.json: the output is also an input"),
        // The study itself would refuse this display, so the folder is checked first.
        ("study star.toml -o taken --pictures --display point", "needs a folder"),
        // 11 methods under 3 filters, each of 2^22 pixels, are past 2^27.
        (
            "study star.toml -o out --frames 0-1 --size 2048x2048 --filter box --filter tent --filter mitchell",
            "limit of 134217728 pixels of all the runs",
        ),
    ] {
        let error = folder.refused(line);
        assert!(error.contains(message), "unjag {line}\n{error}");
    }
    folder.write("in/index.html", "0 1\n1 0\n");
    assert!(folder.refused("study star.toml -o in --display table:file=in/index.html").contains("also an input"));
    assert_eq!(folder.read("out/index.html"), b"old");
}

#[test]
fn a_study_reports_its_progress_and_stops_on_request() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let control = Control::new().on_progress(move |done| sender.send(done).unwrap());
    let (scene, study) =
        (Scene::parse(STAR, ".").unwrap(), unjag::lab::Study::new().spp(1).spp(4).filter(Kernel::default()));
    study.run(&scene, &control).unwrap();
    let reports: Vec<f64> = receiver.try_iter().collect();
    assert!(
        reports.iter().any(|done| (0.2..0.8).contains(done)) && reports.iter().all(|done| (0.0..=1.0).contains(done))
    );
    assert_eq!(reports.last(), Some(&1.0));
    control.stop();
    assert_eq!(study.run(&scene, &control).unwrap_err().kind(), unjag::ErrorKind::Interrupted);
}

/// A paper's results.
struct Remade(Value);

impl Remade {
    /// Runs the paper, whose claims must all hold but for `exceptions`.
    fn new(name: &str, exceptions: &[[&str; 2]]) -> Self {
        let report = name.parse::<Paper>().unwrap().run(&Control::new()).unwrap();
        let paper = Self(serde_json::from_str(&report.json()).unwrap());
        let others = paper.claims().iter().filter(|claim| claim["verdict"] != "holds");
        let others = others.map(|claim| ["name", "verdict"].map(|key| claim[key].as_str().unwrap()));
        assert_eq!(others.collect::<Vec<_>>(), exceptions);
        paper
    }

    fn claims(&self) -> &[Value] {
        self.0["claims"].as_array().unwrap()
    }

    #[track_caller]
    fn claim(&self, name: &str, expected: &[f64], within: f64) {
        let values = &self.claims().iter().find(|claim| claim["name"] == name).unwrap()["values"];
        assert!(values[0]["label"].is_string());
        let values: Vec<f64> = values.as_array().unwrap().iter().map(|item| item["value"].as_f64().unwrap()).collect();
        assert_each_near(&values[..expected.len()], expected, within);
    }

    /// The values in some `columns` of a row of the section's tables.
    #[track_caller]
    fn row(&self, section: &str, name: &str, columns: &[usize], expected: &[f64], within: f64) {
        let tables = self.0["tables"].as_array().unwrap().iter().filter(|table| table["section"] == section);
        let row = tables.flat_map(|table| table["rows"].as_array().unwrap()).find(|row| row["name"] == name).unwrap();
        assert_each_near(
            &columns.iter().map(|&column| row["values"][column].as_f64().unwrap()).collect::<Vec<_>>(),
            expected,
            within,
        );
    }
}

#[test]
fn mitchell_and_netravalis_claims_are_measured() {
    let paper = Remade::new("mitchell-netravali", &[]);
    paper.claim("convergence", &[2.0, 2.0, 2.0, 3.0, 1.0, 1.0, 2.0, 1.0], 0.005);
    paper.claim("two-peaks", &[5.0 / 3.0], 1e-4);
    paper.claim("ripple", &[0.0, 0.0583], 1e-4);
    paper.claim("notch", &[0.0, 0.5160, 0.8450], 1e-4);
    paper.claim("ringing", &[0.0363, 0.1481, 0.1396], 1e-4);
    paper.claim("anisotropy", &[0.199, 0.044, 0.031, 0.028, 0.003], 1e-3);
    paper.claim("post-aliasing", &[0.288, 0.379, 0.029, 0.011, 0.057], 1e-3);
    paper.claim("pre-aliasing", &[0.904, 1.0, 0.509], 1e-3);
    paper.claim("sampling-frequency", &[1.0; 3], 1e-3);
    let bands = [0, 1, 2, 3, 4, 5];
    paper.row("The zone plate", "Mitchell", &bands, &[0.0087, 0.0355, 0.1010, 0.1909, 0.3301, 0.4246], 2e-4);
    paper.row("The zone plate", "sinc, 30 wide", &bands, &[0.0001, 0.0007, 0.0128, 0.0846, 0.4223, 0.4931], 2e-4);
    paper.row("The zone plate", "notch", &bands, &[0.0353, 0.1192, 0.2423, 0.3286, 0.3610, 0.3859], 2e-4);
    paper.row(
        "The zone plate",
        "Hermite, from values and slopes",
        &bands,
        &[0.0002, 0.0015, 0.0089, 0.0263, 0.0966, 0.2589],
        2e-4,
    );
    paper.row("Stochastic phase", "displaced over 0.5 pixel", &[0, 1, 2], &[0.445, 0.254, 0.166], 2e-3);
    paper.row("Stochastic phase", "displaced over 1 pixel", &[0, 1, 2], &[0.339, 0.165, 0.297], 2e-3);
}

#[test]
fn goss_and_wus_claims_are_measured_and_three_do_not_hold() {
    let exceptions =
        [["cross-beats-queens", "mixed"], ["jitter-is-best", "mixed"], ["gaussian-half-beats-tent", "fails"]];
    let paper = Remade::new("goss-wu", &exceptions);
    paper.claim("queens-beat-grid", &[0.083, 0.110, 0.038, 0.055, 0.022, 0.016], 0.002);
    paper.claim("cross-beats-queens", &[0.091, 0.083, 0.043, 0.038, 0.094, 0.092, 0.045, 0.059], 0.002);
    paper.claim("jitter-is-noisy", &[0.063, 0.047], 0.003);
    paper.claim("jitter-is-best", &[0.045, 0.055, 0.038, 0.019, 0.027], 0.002);
    paper.claim("box-cannot-be-repaired", &[0.0710, 0.0181, 0.0265, 0.0105, 0.0111], 2e-4);
    paper.claim("gaussian-half-beats-tent", &[0.0265, 0.0181], 2e-4);
    paper.claim("distinct-weights", &[8.0, 10.0, 11.0, 21.0], 0.0);
    for (name, expected) in [
        ("grid 1", [0.214, 0.222, 0.175, 0.120]),
        ("grid 4", [0.110, 0.075, 0.078, 0.047]),
        ("queens 4", [0.083, 0.053, 0.053, 0.038]),
        ("cross 4", [0.091, 0.063, 0.064, 0.041]),
        ("jitter 4", [0.104, 0.071, 0.070, 0.063]),
        ("grid 16", [0.055, 0.039, 0.040, 0.016]),
        ("queens 16", [0.038, 0.022, 0.022, 0.022]),
        ("cross 16", [0.043, 0.028, 0.029, 0.020]),
        ("jitter 16", [0.045, 0.030, 0.030, 0.022]),
        ("grid 64", [0.027, 0.019, 0.019, 0.005]),
        ("jitter 64", [0.019, 0.012, 0.012, 0.008]),
    ] {
        paper.row(
            "The still board",
            name,
            &[0, 1, 3, 4],
            &expected,
            if name.starts_with("jitter") { 0.004 } else { 0.002 },
        );
    }
    paper.row("The patterns", "grid 4", &[0, 1], &[0.087, 0.144], 0.002);
    paper.row("The patterns", "jitter 16", &[0, 1], &[0.045, 0.051], 0.002);
}

#[test]
fn wolbergs_claims_are_measured() {
    let paper = Remade::new("wolberg", &[]);
    // The truncated sinc is worst on a sample, where its one weight is 1 over its area.
    paper.claim("windows-cut-ripple", &[1.0 - 1.0 / 1.0662, 0.0030], 1e-4);
    paper.claim("kaiser-resembles-hamming", &[0.0433], 1e-4);
    paper.claim("pyramids-overblur", &[0.03, 0.08, 0.0], 0.015);
    paper.claim("tables-need-upright-footprints", &[0.0, 0.22], 0.015);
    // A point of the star is 0 or 1, so half a unit from grey.
    paper.claim("area-sampling", &[0.5, 0.080, 0.5], 0.005);
    for (filter, moire) in
        [("lanczos:widen=false", 0.371), ("box", 0.080), ("tent", 0.017), ("mitchell", 0.012), ("lanczos", 0.012)]
    {
        paper.row("The star", filter, &[0], &[moire], 0.002);
    }
    // The burst has amplitude 0.25 and width 3.5 in a line of 32, so this RMS. Its alias has as much again.
    let burst = 0.25 * (3.5 * PI.sqrt() / 2.0 / 32.0).sqrt();
    paper.claim("prefiltering", &[0.0, burst * 2f64.sqrt(), burst, burst, 0.0], 0.003);
}

#[test]
fn the_basics_are_measured() {
    let paper = Remade::new("BASICS", &[]);
    paper.claim("folding", &[10.0, 8.0, 2.0], 0.0);
    paper.claim("mitchell-blend", &[0.0, 8.0 / 9.0], 1e-12);
    assert_eq!(paper.claims().len(), 6);
    assert_eq!([&paper.0["runs"], &paper.0["impossible"]], [&serde_json::json!([]); 2]);
}
