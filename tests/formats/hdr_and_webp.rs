//! Radiance HDR and WebP. Pillow wrote the WebP files among the cases, and OpenCV the HDR file.

use super::{Files, assert_says, image_case};
use unjag::{ErrorKind, Image, Transfer};

fn hdr(size: &str, pixels: &[[u8; 4]]) -> Vec<u8> {
    [format!("#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n{size}\n").as_bytes(), pixels.as_flattened()].concat()
}

#[test]
fn plain_rows_of_an_hdr_file_are_not_taken_for_runs() {
    let image = Image::open(Files::new().write("a.hdr", hdr("-Y 2 +X 8", &[[128, 128, 128, 129]; 16]))).unwrap();
    assert_eq!(image, Image::from_fn(8, 2, |_, _| [1.0; 3]).unwrap());
}

#[test]
fn both_kinds_of_runs_in_an_hdr_file_are_read() {
    let ramp = Image::from_fn(40, 2, |x, y| [x as f32, 32.0 * y as f32, 0.0]).unwrap();
    assert_eq!(Image::open(image_case("ramp.hdr")).unwrap(), ramp);
    let file = hdr("-Y 1 +X 260", &[[128, 64, 0, 130], [1, 1, 1, 2], [1, 1, 1, 1], [9, 9, 9, 0]]);
    let expected = Image::from_fn(260, 1, |x, _| if x < 259 { [2.0, 1.0, 0.0] } else { [0.0; 3] }).unwrap();
    assert_eq!(Image::open(Files::new().write("a.hdr", file)).unwrap(), expected);
}

#[test]
fn an_hdr_file_is_turned_as_its_size_says() {
    let pixels = [1, 2, 3, 4, 5, 6].map(|value| [value, 0, 0, 136]);
    for (size, width, expected) in [
        ("-Y 2 +X 3", 3, [1u8, 2, 3, 4, 5, 6]),
        ("+Y 2 +X 3", 3, [4, 5, 6, 1, 2, 3]),
        ("-Y 2 -X 3", 3, [3, 2, 1, 6, 5, 4]),
        ("+X 2 +Y 3", 2, [3, 6, 2, 5, 1, 4]),
        ("-X 2 -Y 3", 2, [4, 1, 5, 2, 6, 3]),
    ] {
        let image = Image::open(Files::new().write("a.hdr", hdr(size, &pixels))).unwrap();
        let reds: Vec<_> = image.values().iter().step_by(3).copied().collect();
        assert_eq!((image.width(), reds), (width, expected.map(f32::from).to_vec()), "{size}");
    }
}

#[test]
fn webp_has_the_codes_that_pillow_reads() {
    let turned = Image::open_with(image_case("turned.webp"), Some(Transfer::Linear)).unwrap();
    assert_eq!((turned.size(), turned.values()), ([1, 2], &[0.2, 0.0, 0.0, 0.2, 0.0, 188.0 / 255.0, 1.0, 1.0][..]));
    let lossy = Image::open_with(image_case("lossy.webp"), Some(Transfer::Linear)).unwrap().pixel(3, 3);
    assert!(lossy.iter().zip([200.0, 100.0, 50.0]).all(|(found, code)| (found * 255.0 - code).abs() < 1.5));
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let files = Files::new();
    for name in ["ramp.hdr", "lossy.webp", "turned.webp", "animated.webp"] {
        let whole = std::fs::read(image_case(name)).unwrap();
        for length in 12..whole.len() {
            assert_says(
                &Image::open(files.write(name, &whole[..length])).unwrap_err().to_string(),
                &[name, "truncated"],
            );
        }
    }
}

#[test]
fn a_claimed_size_is_checked_first() {
    let files = Files::new();
    let mut webp = std::fs::read(image_case("turned.webp")).unwrap();
    // The canvas's width and height, less one, take three bytes each.
    webp[24..30].copy_from_slice(&[0x5f, 0xea, 0, 0x5f, 0xea, 0]);
    for bytes in [hdr("-Y 60000 +X 60000", &[]), webp] {
        let error = Image::open(files.write("big", bytes)).unwrap_err();
        assert_says(&error.to_string(), &["60000x60000"]);
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
