//! Draco and meshopt files from the formats' own encoders, against their plain twin.

use super::{Files, assert_colors, assert_says};
use rand::{RngExt, SeedableRng};
use std::path::{Path, PathBuf};
use unjag::{Image, Scene, Settings};

const TWINS: [&str; 4] = ["draco.glb", "draco-sequential.glb", "meshopt.glb", "meshopt-khr.glb"];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/compressed").join(name)
}

/// Under a sun, which shows the normals, in the middle of the clip.
fn picture(name: &str) -> Image {
    let toml = format!(
        "image.size = [32, 32]
         camera.eye = [1, 1, 5]
         light = {{ type = 'sun', toward = [1, 1, 5] }}
         object = {{ type = 'mesh', file = '{name}' }}"
    );
    let scene = Scene::parse(&toml, fixture("")).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    let settings = Settings::new().pattern("grid".parse().unwrap()).spp(64).filter("box".parse().unwrap());
    unjag::render(&scene.frame(12).unwrap(), &settings).unwrap().into_image()
}

#[test]
fn a_compressed_file_gives_the_picture_of_its_plain_twin() {
    let plain = picture("plain.glb");
    assert!(plain.values().iter().filter(|&&value| value > 0.2).count() > 500);
    for name in TWINS {
        let twin = picture(name);
        let worst = twin.values().iter().zip(plain.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
        // Weights and normals have 8 bits, which moves an edge past a few of a pixel's 64 samples.
        assert!(worst < 0.05, "{name}: {worst}");
    }
}

#[test]
fn draco_bytes_are_normalised_if_the_accessor_says_so() {
    let files = Files::new();
    files.write("a.glb", std::fs::read(fixture("draco-colors.glb")).unwrap());
    assert_colors(files.look_at("a.glb"), [[128.0 / 255.0, 0.0, 1.0]; 4]);
}

/// A GLB file with the first `from` in its JSON replaced.
fn edited(name: &str, from: &str, to: &str) -> Vec<u8> {
    let file = std::fs::read(fixture(name)).unwrap();
    let end = 20 + u32::from_le_bytes(file[12..16].try_into().unwrap()) as usize;
    let json = std::str::from_utf8(&file[20..end]).unwrap();
    assert!(json.contains(from), "{json}");
    let json = json.replacen(from, to, 1);
    [&file[..12], &(json.len() as u32).to_le_bytes(), b"JSON", json.as_bytes(), &file[end..]].concat()
}

#[test]
fn a_count_that_a_stream_belies_is_refused() {
    let files = Files::new();
    for (name, from, to, cause) in [
        ("meshopt.glb", "\"count\":128}", "\"count\":100000000}", "meshopt data cannot hold 100000000 elements"),
        ("meshopt.glb", "\"count\":128}", "\"count\":1e15}", "past the limit"),
        ("meshopt.glb", "\"ATTRIBUTES\"", "\"TRIANGLES\"", "meshopt data is damaged"),
        ("draco.glb", "\"count\":768", "\"count\":3", "its Draco data"),
        ("draco.glb", "\"count\":768", "\"count\":1e12", "past the limit"),
    ] {
        assert_says(&files.refusal("a.glb", edited(name, from, to)), &["a.glb: ", cause]);
    }
}

#[test]
fn a_damaged_stream_is_read_or_refused_but_never_a_panic() {
    let (files, mut random) = (Files::new(), rand_pcg::Pcg64::seed_from_u64(1));
    for name in TWINS {
        let file = std::fs::read(fixture(name)).unwrap();
        let start = 28 + u32::from_le_bytes(file[12..16].try_into().unwrap()) as usize;
        let mut is_refused = |_: &u32| {
            let mut damaged = file.clone();
            damaged[random.random_range(start..file.len())] = random.random();
            Scene::open(files.write("a.glb", damaged)).is_err()
        };
        assert!((0..200).filter(&mut is_refused).count() > 0, "{name}");
    }
}
