//! Feeds each of unjag's parsers through the public API. Any input may be refused; none may panic, hang or exhaust
//! the memory. `UNJAG_FUZZ_TARGET` chooses the parser, and `UNJAG_FUZZ_FOLDER` is an empty folder for its files.
#![no_main]

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::LazyLock;
use unjag::{Adaptive, Checkpoint, Encoding, Image, Kernel, Pattern, Prefilter, Reconstruct, Result, Scene, Settings};

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("UNJAG_FUZZ_TARGET").expect("start me with run.sh"));
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(std::env::var_os("UNJAG_FUZZ_FOLDER").expect("start me with run.sh"));
    // The files that the seeds name.
    Image::from_fn(2, 2, |x, y| [x as f32, y as f32, 0.5, 1.0]).unwrap().save(folder.join("a.png")).unwrap();
    std::fs::write(folder.join("a.obj"), include_bytes!("../seeds/obj/faces.obj")).unwrap();
    std::fs::write(folder.join("a.mtl"), include_bytes!("../seeds/mtl/materials.mtl")).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    let outcome = match TARGET.as_str() {
        "scene" => scene(write("input.toml", input)),
        "method" => methods(&text),
        "formula" => formula(&text),
        "table" => tables(input),
        "obj" | "ply" | "stl" | "gltf" | "svg" => scene(write(&format!("input.{}", *TARGET), input)),
        "mtl" => {
            write("a.mtl", input);
            scene(FOLDER.join("a.obj"))
        }
        "exif" => exif(input),
        "profile" => profile(input),
        "image" => Image::open(write("input", input)).map(drop),
        "checkpoint" => Checkpoint::open(write("input", &with_checksums(input)), &[]).map(drop),
        "shard" => shard(input),
        other => panic!("there is no target {other}"),
    };
    if let Err(error) = outcome {
        assert!(!error.to_string().is_empty());
    }
});

fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// What is accepted must also render.
fn sample(scene: &Scene) -> Result<()> {
    let settings = Settings::new().size([2, 2]).pattern("grid".parse()?).spp(1).filter("box".parse()?);
    scene.check(1)?;
    unjag::render(&scene.frame(1)?, &settings).map(drop)
}

fn scene(path: PathBuf) -> Result<()> {
    sample(&Scene::open(path)?)
}

fn formula(text: &str) -> Result<()> {
    sample(&Scene::parse(&format!("version = 1\n[signal]\ntype = 'formula'\nvalue = '''{text}'''"), &*FOLDER)?)
}

/// A method that parses must print as something that parses to the same.
fn method<T: FromStr<Err = unjag::Error> + Display>(text: &str) -> Result<T> {
    let method: T = text.parse()?;
    let printed = method.to_string();
    assert_eq!(printed.parse::<T>().expect("the printed form must parse").to_string(), printed);
    Ok(method)
}

fn kernel(text: &str) -> Result<()> {
    method::<Kernel>(text).map(|kernel| assert!(kernel.value(0.25).is_finite()))
}

fn pattern(text: &str) -> Result<()> {
    method::<Pattern>(text)?.points(4, [1, 1], 0).map(drop)
}

fn methods(text: &str) -> Result<()> {
    (kernel(text).or(pattern(text)))
        .or(method::<Adaptive>(text).map(drop))
        .or(method::<Prefilter>(text).map(drop))
        .or(method::<Reconstruct>(text).map(drop))
}

fn tables(input: &[u8]) -> Result<()> {
    let text = format!("table:file={}", write("input.txt", input).display());
    kernel(&text).or(pattern(&text))
}

fn segment(marker: u8, body: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat()
}

/// The input is the ICC profile of a grey, an RGB and a CMYK JPEG file, which are read and written again.
fn profile(input: &[u8]) -> Result<()> {
    let files: [&[u8]; 3] = [
        include_bytes!("../seeds/image/grey.jpg"),
        include_bytes!("../seeds/image/colour.jpg"),
        include_bytes!("../seeds/image/ink.jpg"),
    ];
    let profile = segment(0xe2, &[b"ICC_PROFILE\0\x01\x01", input].concat());
    files.into_iter().try_for_each(|file| {
        let tagged = write("input.jpg", &[&file[..2], &profile, &file[2..]].concat());
        let image = Image::open(tagged).expect("no profile can spoil an image");
        image.save_with(FOLDER.join("output.png"), &Encoding::new().like(&image))
    })
}

/// The input is the EXIF segment of a JPEG file with one grey block.
fn exif(input: &[u8]) -> Result<()> {
    let table = |class: u8| segment(0xc4, &[&[class, 1], &[0; 16][..]].concat());
    let file = [
        vec![0xff, 0xd8],
        segment(0xe1, &[b"Exif\0\0", input].concat()),
        segment(0xdb, &[&[0], &[1; 64][..]].concat()),
        segment(0xc0, &[8, 0, 3, 0, 5, 1, 1, 0x11, 0]),
        table(0x00),
        table(0x10),
        segment(0xda, &[1, 1, 0, 0, 63, 0]),
        vec![0x3f, 0xff, 0xd9],
    ];
    let image = Image::open(write("input.jpg", &file.concat())).expect("no EXIF data can spoil an image");
    assert_eq!(image.width() * image.height(), 15);
    Ok(())
}

fn shard(input: &[u8]) -> Result<()> {
    unjag::merge(&[write("input", &with_checksums(input))])?.iter().try_for_each(|frame| frame.image().map(drop))
}

/// Mends the checksum of each record of a checkpoint or a shard, without which no change would reach the parser.
fn with_checksums(input: &[u8]) -> Vec<u8> {
    let mut file = input.to_vec();
    let mut start = 12;
    while let Some(length) = file.get(start..).and_then(<[u8]>::first_chunk).copied().map(u32::from_le_bytes) {
        let end = start + 5 + length as usize;
        if end + 4 <= file.len() {
            let checksum = crc32fast::hash(&file[start..end]);
            file[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        }
        start = end + 4;
    }
    file
}
