//! Files that other tools wrote, against what other readers found in them.

use super::{Files, assert_says};
use crate::support::test_data;
use serde_json::Value;
use std::path::PathBuf;
use unjag::{Image, Scene, Transfer};

/// The files in `folders`, of which there must be `least`, each with its entry of expected.json.
fn samples(folders: &[&str], least: usize) -> Vec<(PathBuf, Value)> {
    let Some(data) = test_data("data") else { return Vec::new() };
    let all: serde_json::Map<_, _> =
        serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap();
    let wanted = all.into_iter().filter(|(name, _)| folders.iter().any(|folder| name.starts_with(folder)));
    let found: Vec<_> = wanted.map(|(name, expected)| (data.join(name), expected)).collect();
    assert!(found.len() >= least, "only {} samples in {folders:?}", found.len());
    found
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn channel(name: &str) -> usize {
    "RGBA".find(name).unwrap_or(0)
}

/// The mean of the finite values in a window from its left and top up to its right and bottom.
fn mean([left, top, right, bottom]: [u32; 4], value: impl Fn(u32, u32) -> f32) -> f64 {
    let values = (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))).map(|(x, y)| f64::from(value(x, y)));
    let (sum, count) =
        values.filter(|value| value.is_finite()).fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
    sum / count
}

#[test]
fn every_mesh_has_its_triangles_bounds_and_area() {
    for (path, expected) in samples(&["obj/", "ply/", "gltf/"], 18) {
        let contents = Scene::open(&path).unwrap().check(0).unwrap();
        assert_eq!(contents.triangles as f64, number(&expected["triangles"]), "{path:?}");
        assert!((contents.area / number(&expected["area"]) - 1.0).abs() < 1e-3, "{path:?}: {contents:?}");
        for (corner, name) in contents.bounds.unwrap().iter().zip(["bbox_min", "bbox_max"]) {
            for (axis, found) in corner.iter().enumerate() {
                let wanted = number(&expected[name][axis]);
                assert!((found - wanted).abs() <= 1e-5 * wanted.abs().max(0.01), "{path:?}: {contents:?}");
            }
        }
    }
}

/// The stored colour of each pixel of a PNG file with alpha. Premultiplying loses it where alpha is 0.
fn stored_colors(path: &PathBuf) -> Vec<[f32; 3]> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap()));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    let size = frame.bit_depth as usize / 8;
    let values: Vec<f32> =
        bytes.chunks(size).map(|code| f32::from(u16::from_be_bytes([code[0], code[size - 1]])) / 65535.0).collect();
    values.chunks(frame.color_type.samples()).map(|pixel| [0, 1, 2].map(|c| pixel[c % (pixel.len() - 1)])).collect()
}

#[test]
fn every_png_and_jpeg_has_its_size_and_codes() {
    for (path, expected) in samples(&["png/", "jpeg/"], 10) {
        let image = Image::open_with(&path, Some(Transfer::Linear)).unwrap();
        let (width, height) = (image.width(), image.height());
        assert_eq!([width, height].map(f64::from), ["width", "height"].map(|key| number(&expected[key])), "{path:?}");
        assert_eq!(image.has_alpha(), expected["mean"].get("A").is_some(), "{path:?}");
        let hidden = if image.has_alpha() { stored_colors(&path) } else { Vec::new() };
        let code = |x, y, channel: usize| match image.pixel(x, y) {
            pixel if channel == 3 => pixel[3],
            [.., 0.0] => hidden[(y * width + x) as usize][channel],
            pixel => pixel[channel] / pixel[3],
        };
        let check = |window, channel, wanted: &Value| {
            let found = mean(window, |x, y| code(x, y, channel));
            // JPEG decoders differ in their rounding and in how they widen chroma.
            let tolerance = if path.extension().unwrap() == "png" { 1e-6 } else { 0.004 };
            assert!((found - number(wanted)).abs() < tolerance, "{path:?}: {found} in {window:?}, not {wanted}");
        };
        for (name, wanted) in expected["mean"].as_object().unwrap() {
            check([0, 0, width, height], channel(name), wanted);
        }
        let (x, y) = (width / 2, height / 2);
        for (at, window) in
            [[0, 0, x, y], [x, 0, width, y], [0, y, x, height], [x, y, width, height]].into_iter().enumerate()
        {
            check(window, 0, &expected["quadrant_means"][at]);
        }
    }
}

#[test]
fn a_gamma_chunk_gives_the_curve() {
    for (path, expected) in samples(&["png/"], 6) {
        let [codes, light] = [Some(Transfer::Linear), None].map(|transfer| Image::open_with(&path, transfer).unwrap());
        let exponent = number(&expected["gamma_chunk"]).recip() as f32;
        assert!(
            codes.values().iter().zip(light.values()).all(|(code, light)| (code.powf(exponent) - light).abs() < 1e-6)
        );
    }
}

#[test]
fn every_exr_has_its_display_window_and_values() {
    for (path, expected) in samples(&["exr/"], 6) {
        let image = Image::open(&path).unwrap();
        let size = image.size();
        assert_eq!(size.map(f64::from), ["width", "height"].map(|key| number(&expected[key])), "{path:?}");
        let [left, top, right, bottom] = [0, 1, 2, 3].map(|at| number(&expected["data_window"][at]) as u32);
        let shown = [left, top, size[0].min(right + 1), size[1].min(bottom + 1)];
        // One sample's data overhangs its display window. The exr crate's plain reader says what lies out there.
        let whole = exr::prelude::read_all_flat_layers_from_file(&path).unwrap().layer_data.remove(0);
        for (name, wanted) in expected["mean"].as_object().unwrap() {
            let stored = whole.channel_data.list.iter().find(|channel| channel.name == **name).unwrap();
            let value = |x: u32, y: u32| match x < shown[2] && y < shown[3] {
                true => image.pixel(x, y)[channel(name)],
                false => stored
                    .sample_data
                    .value_by_flat_index(((y - top) * (right + 1 - left) + x - left) as usize)
                    .to_f32(),
            };
            let found = mean([left, top, right + 1, bottom + 1], value);
            assert!((found / number(wanted) - 1.0).abs() < 1e-5, "{path:?}: {name} is {found}, not {wanted}");
        }
        let count = |key: &str| expected[key].as_object().map_or(0.0, |counts| counts.values().map(number).sum());
        assert_eq!(image.values().iter().filter(|value| value.is_nan()).count() as f64, count("nan"));
        assert_eq!(image.values().iter().filter(|value| value.is_infinite()).count() as f64, count("inf"));
        assert!(left == 0 || image.pixel(left - 1, top)[..3] == [0.0; 3], "{path:?} is not black outside its data");
    }
}

#[test]
fn every_image_is_refused_by_name_when_cut_short() {
    let files = Files::new();
    // Of the others, the later levels or parts are never read.
    let is_all_read = |path: &PathBuf| !path.ends_with("ColorCodedLevels.exr") && !path.ends_with("multipart.0006.exr");
    for (path, _) in samples(&["png/", "jpeg/", "exr/"], 16).into_iter().filter(|(path, _)| is_all_read(path)) {
        let bytes = std::fs::read(&path).unwrap();
        for tenths in 1..=8 {
            let error = Image::open(files.write("cut", &bytes[..bytes.len() * tenths / 10])).unwrap_err();
            assert_says(&format!("{path:?} {error}"), &["cut: ", "truncated"]);
        }
    }
}
