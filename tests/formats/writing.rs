//! JPEG, and compression.

use super::{Files, assert_says, image_case};
use rand::{RngExt, SeedableRng};
use std::io::Cursor;
use unjag::{Encoding, ErrorKind, Image, Transfer};

/// Rows that suit each of PNG's filters, and noise that suits none. It has several pieces and bands.
fn mixture(width: u32, height: u32) -> Image {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let mut code = |x: u32, y: u32| [0, x, x * x, x * y / 9, random.random()][(y / 7 % 5) as usize] as u8;
    Image::from_fn(width, height, |x, y| {
        [code(x, y), code(x + 1, y), code(x, y + 1)].map(|code| f32::from(code) / 255.0)
    })
    .unwrap()
}

#[test]
fn compressed_files_hold_every_value_and_have_the_same_bytes_on_any_threads() {
    let (files, linear) = (Files::new(), Encoding::new().transfer(Transfer::Linear));
    for image in [mixture(1, 1), mixture(1201, 1270), mixture(50_000, 3)] {
        for name in ["a.exr", "a.png"] {
            let [alone, together] = [1, 3].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| image.save_with(files.path(name), &linear)).unwrap();
                std::fs::read(files.path(name)).unwrap()
            });
            assert!(alone == together, "{name} of {image:?}");
            assert!(Image::open(files.path(name)).unwrap() == image, "{name} of {image:?}");
        }
        let mut decoder = png::Decoder::new(Cursor::new(std::fs::read(files.path("a.png")).unwrap()));
        decoder.ignore_checksums(false);
        let mut reader = decoder.read_info().unwrap();
        reader.next_frame(&mut vec![0; reader.output_buffer_size().unwrap()]).unwrap();
    }
}

#[test]
fn a_render_makes_files_of_an_ordinary_size() {
    let (files, pillows) = (Files::new(), image_case("peers/render.png"));
    let image = Image::open(&pillows).unwrap();
    let [png, exr] = ["a.png", "a.exr"].map(|name| {
        image.save(files.path(name)).unwrap();
        files.path(name).metadata().unwrap().len()
    });
    assert!(png < pillows.metadata().unwrap().len() * 11 / 10, "{png} bytes");
    assert!(exr < size_of_val(image.values()) as u64 / 2, "{exr} bytes");
}

#[test]
fn a_jpeg_is_nearer_and_larger_at_a_higher_quality() {
    let files = Files::new();
    let image = Image::from_fn(40, 24, |x, y| [0.5 + 0.3 * (x as f32).sin(), y as f32 / 24.0, 0.2]).unwrap();
    let [low, default, ninety, best] = [Some(20), None, Some(90), Some(100)].map(|quality| {
        let encoding = quality.into_iter().fold(Encoding::new(), Encoding::quality);
        image.save_with(files.path("a.jpg"), &encoding).unwrap();
        let found = Image::open(files.path("a.jpg")).unwrap();
        let worst = found.values().iter().zip(image.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
        (std::fs::read(files.path("a.jpg")).unwrap().len(), worst)
    });
    assert_eq!(default, ninety);
    assert!(
        low.0 < default.0 && default.0 < best.0 && low.1 > default.1 && best.1 < 0.03,
        "{low:?} {default:?} {best:?}"
    );
}

#[test]
fn a_jpeg_records_its_curve_and_lays_a_picture_over_white() {
    let (files, glass) = (Files::new(), Image::from_fn(8, 8, |_, _| [0.1, 0.1, 0.1, 0.8]).unwrap());
    let grey = Encoding::new().like(&Image::open(image_case("white-on-grey.png")).unwrap());
    for (encoding, transfer) in
        [Encoding::new(), grey].iter().flat_map(|like| [(like, Transfer::Srgb), (like, Transfer::Linear)])
    {
        glass.save_with(files.path("a.JPEG"), &encoding.clone().transfer(transfer)).unwrap();
        let [red, .., alpha] = Image::open(files.path("a.JPEG")).unwrap().pixel(0, 0);
        assert!((red - 0.3).abs() < 0.005 && alpha == 1.0, "{red} under {transfer}");
    }
}

#[test]
fn what_a_jpeg_cannot_hold_is_refused() {
    let files = Files::new();
    for (name, encoding, cause) in [
        ("a.jpg", Encoding::new().depth(16), "8 bits"),
        ("a.jpg", Encoding::new().quality(0), "from 1 to 100"),
        ("a.jpg", Encoding::new().quality(101), "from 1 to 100"),
        ("a.png", Encoding::new().quality(90), "only a JPEG"),
    ] {
        assert_says(&encoding.check(files.path(name)).unwrap_err().to_string(), &[name, cause]);
    }
    let (old, wide) = (files.write("a.jpg", "old"), Image::from_fn(65_537, 1, |_, _| [0.0; 3]).unwrap());
    assert_eq!((wide.save(&old).unwrap_err().kind(), std::fs::read(&old).unwrap()), (ErrorKind::Limit, b"old".into()));
}
