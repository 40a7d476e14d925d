//! Profiles and tags. Each `lcms/NAME.expected.png` is what Little CMS makes of its file in sRGB, with
//! `cmsFLAGS_NOOPTIMIZE`: by default it resamples a profile's table, and strays from itself by over 10 codes.

use super::Files;
use crate::support::{assert_all_near_in, image_case};
use exr::meta::attribute::Chromaticities;
use exr::prelude::{SpecificChannels, Vec2, WritableImage};
use std::path::Path;
use unjag::{Encoding, Image, Scene, Transfer};

const PROFILED: [&str; 8] =
    ["adobe.webp", "three-curves.png", "srgb.png", "grey.png", "table.png", "table-v4.png", "ink.jpg", "ink-v4.jpg"];

/// IEC 61966-2-1, before rounding.
fn srgb_code(light: f32) -> f32 {
    let light = light.clamp(0.0, 1.0);
    255.0 * if light < 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

/// The integers in a file, whatever they mean.
fn stored(path: impl AsRef<Path>) -> Vec<f32> {
    Image::open_with(path, Some(Transfer::Linear))
        .unwrap()
        .values()
        .iter()
        .map(|value| (255.0 * value).round())
        .collect()
}

/// One RGB pixel, after some chunks.
fn tagged(depth: png::BitDepth, codes: &[u8], chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(depth);
    let mut writer = encoder.write_header().unwrap();
    chunks.iter().for_each(|(name, body)| writer.write_chunk(png::chunk::ChunkType(**name), body).unwrap());
    writer.write_image_data(codes).and_then(|()| writer.finish()).unwrap();
    bytes
}

#[test]
fn colours_agree_with_little_cms() {
    for name in PROFILED {
        let path = image_case("lcms").join(name);
        let found = Image::open(&path).unwrap();
        let codes = found.values().iter().map(|&light| srgb_code(light).round());
        assert_all_near_in(name, codes, stored(path.with_extension("expected.png")), 1.0);
    }
}

#[test]
fn a_photograph_and_a_linear_file_look_as_they_did() {
    for (name, expected) in [("p3.jpg", [217.0, 69.0, 51.0]), ("linear-icc.png", [188.0; 3])] {
        assert_all_near_in(name, Image::open(image_case(name)).unwrap().pixel(0, 0).map(srgb_code), expected, 1.0);
    }
    assert_all_near_in("grey", Image::open(image_case("grey-1.8.jpg")).unwrap().pixel(0, 0), [0.289; 3], 5e-4);
    assert_eq!(Image::open(image_case("cicp-narrow.png")).unwrap().pixel(0, 0), [0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn a_profile_of_srgb_or_a_damaged_one_is_as_good_as_none() {
    let mut damaged = std::fs::read(image_case("p3.jpg")).unwrap();
    let signature = damaged.windows(4).position(|bytes| bytes == b"acsp").unwrap();
    damaged[signature] = 0;
    let files = Files::new();
    for path in [image_case("lcms/srgb.png"), files.write("a.jpg", damaged)] {
        assert_eq!(Image::open(&path).unwrap(), Image::open_with(&path, Some(Transfer::Srgb)).unwrap());
    }
}

#[test]
fn the_primaries_of_a_png_are_converted_and_kept() {
    // The red of P3 in Rec. 709, from CSS Color 4.
    let (files, red) = (Files::new(), [1.2249, -0.0421, -0.0196]);
    let p3 = [31270u32, 32900, 68000, 32000, 26500, 69000, 15000, 6000].map(u32::to_be_bytes);
    for file in [
        tagged(png::BitDepth::Eight, &[255, 0, 0], &[(b"cICP", &[12, 13, 0, 1]), (b"sRGB", &[0])]),
        tagged(png::BitDepth::Sixteen, &[235, 0, 16, 0, 0, 0], &[(b"cICP", &[12, 8, 0, 0])]),
        tagged(png::BitDepth::Eight, &[255, 0, 0], &[(b"cHRM", p3.as_flattened())]),
    ] {
        let image = Image::open(files.write("a.png", file)).unwrap();
        assert_all_near_in("read", image.pixel(0, 0), red, 2e-4);
        image.save_with(files.path("b.png"), &Encoding::new().like(&image)).unwrap();
        assert_all_near_in("written", Image::open(files.path("b.png")).unwrap().pixel(0, 0), red, 3e-4);
    }
}

#[test]
fn a_wide_gamut_is_compared_in_its_own_codes() {
    let files = Files::new();
    let p3 = |codes: [u8; 3]| {
        Image::open(files.write("a.png", tagged(png::BitDepth::Eight, &codes, &[(b"cICP", &[12, 13, 0, 1])]))).unwrap()
    };
    let passes = |image: &Image, reference: &Image| unjag::compare(image, reference, &unjag::Criteria::new()).passed();
    // The second is the red of sRGB, which is what the first would be clamped to.
    assert!(!passes(&p3([255, 0, 0]), &p3([234, 51, 35])));
    assert!(passes(&p3([234, 51, 35]), &Image::from_fn(1, 1, |_, _| [1.0, 0.0, 0.0]).unwrap()));
    // Near the green of sRGB, a step of two codes in red is many in Rec. 709.
    assert!(passes(&p3([119, 251, 76]), &p3([117, 251, 76])) && !passes(&p3([121, 251, 76]), &p3([117, 251, 76])));
}

#[test]
fn a_wide_gamut_is_written_with_its_own_codes() {
    let files = Files::new();
    for name in ["adobe.webp", "three-curves.png"] {
        let image = Image::open(image_case("lcms").join(name)).unwrap();
        image.save_with(files.path("a.png"), &Encoding::new().like(&image)).unwrap();
        assert_all_near_in(name, stored(files.path("a.png")), stored(image_case("lcms").join(name)), 0.0);
        assert_eq!(Image::open(files.path("a.png")).unwrap(), image);
    }
    let image = Image::open(image_case("lcms/table.png")).unwrap();
    assert!(image.values().iter().any(|&light| light < -0.1));
    image.save_with(files.path("a.png"), &Encoding::new().like(&image)).unwrap();
    assert_all_near_in("a table", Image::open(files.path("a.png")).unwrap().values().to_vec(), image.values(), 0.01);
}

#[test]
fn the_chromaticities_of_an_exr_are_converted_and_kept() {
    let files = Files::new();
    let [red, green, blue, white] = [(0.713, 0.293), (0.165, 0.83), (0.128, 0.044), (0.32168, 0.33767)].map(Vec2::from);
    let mut file = exr::image::Image::from_channels((1, 1), SpecificChannels::rgb(|_| (1f32, 0f32, 0f32)));
    file.attributes.chromaticities = Some(Chromaticities { red, green, blue, white });
    file.write().to_file(files.path("a.exr")).unwrap();
    let image = Image::open(files.path("a.exr")).unwrap();
    // The first column of OpenColorIO's matrix from ACEScg to linear Rec. 709.
    assert_all_near_in("read", image.pixel(0, 0), [1.70505, -0.13026, -0.024], 2e-4);

    image.save_with(files.path("b.exr"), &Encoding::new().like(&image)).unwrap();
    let written = exr::prelude::read_first_flat_layer_from_file(files.path("b.exr")).unwrap();
    assert_eq!(written.attributes.chromaticities, file.attributes.chromaticities);
    let bgr = written.layer_data.channel_data.list.iter().flat_map(|channel| channel.sample_data.values_as_f32());
    assert_all_near_in("written", bgr, [0.0, 0.0, 1.0], 1e-6);
}

#[test]
fn a_scene_honours_a_textures_profile_unless_it_names_a_curve() {
    for (keys, expected) in [("", 0.502), (", transfer = 'srgb'", 0.216)] {
        let toml = format!("version = 1\nsignal = {{ type = 'image', file = 'linear-icc.png'{keys} }}");
        assert_all_near_in(
            keys,
            super::quarters(&Scene::parse(&toml, image_case("")).unwrap())[0],
            [expected; 3],
            1e-3,
        );
    }
}
