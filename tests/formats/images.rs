//! Images that the tests make with other writers, and ours read by other readers.

use super::{Files, assert_says};
use exr::prelude::{
    AnyChannel, AnyChannels, FlatSamples, IntegerBounds, Layer, LayerAttributes, Vec2, WritableImage, f16,
};
use std::io::Cursor;
use unjag::{Animation, Encoding, ErrorKind, Image, Transfer};

fn png(size: [u32; 2], color: png::ColorType, depth: png::BitDepth, codes: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(codes).unwrap();
    bytes
}

/// The codes of each frame.
fn png_frames(files: &Files, name: &str) -> Vec<Vec<u8>> {
    let mut reader = png::Decoder::new(Cursor::new(std::fs::read(files.path(name)).unwrap())).read_info().unwrap();
    let mut codes = vec![0; reader.output_buffer_size().unwrap()];
    std::iter::from_fn(|| reader.next_frame(&mut codes).ok().map(|_| codes.clone())).collect()
}

/// A baseline grey JPEG of 32x16 pixels, black on the left and white on the right, after ITU-T T.81.
fn jpeg(exif_orientation: u8) -> Vec<u8> {
    let segment = |marker: u8, body: &[u8]| [&[0xff, marker, 0, body.len() as u8 + 2], body].concat();
    let table = |class: u8, counts: [u8; 2], symbols: &[u8]| [&[class], &counts[..], &[0; 14], symbols].concat();
    // Every block is flat. Its bits are the size of its step (00: none, 01: 8 bits), the step, and 0 for the end.
    let (same, down_128, up_255, down_255) = ("000", "01011111110", "01111111110", "01000000000");
    let bits = [down_128, same, up_255, same, down_255, same, up_255, same].concat();
    let bytes = u64::from_str_radix(&bits, 2).unwrap().to_be_bytes().into_iter().skip(8 - bits.len() / 8);
    let scan = bytes.flat_map(|byte| if byte == 0xff { vec![0xff, 0] } else { vec![byte] }).collect();
    [
        vec![0xff, 0xd8],
        segment(
            0xe1,
            &[&b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[exif_orientation], &[0; 6]].concat(),
        ),
        segment(0xdb, &[&[0], &[8; 64][..]].concat()),
        segment(0xc0, &[8, 0, 16, 0, 32, 1, 1, 0x11, 0]),
        segment(0xc4, &table(0x00, [0, 2], &[0, 8])),
        segment(0xc4, &table(0x10, [1, 0], &[0])),
        segment(0xda, &[1, 1, 0, 0, 63, 0]),
        scan,
        vec![0xff, 0xd9],
    ]
    .concat()
}

fn exr_pixel(files: &Files, channels: Vec<(&str, FlatSamples)>) -> unjag::Result<[f32; 4]> {
    let channels =
        AnyChannels::sort(channels.into_iter().map(|(name, values)| AnyChannel::new(name, values)).collect());
    exr::prelude::Image::from_channels((1, 1), channels).write().to_file(files.path("a.exr")).unwrap();
    Image::open(files.path("a.exr")).map(|image| image.pixel(0, 0))
}

#[test]
fn exr_channels_are_chosen_by_name() {
    let files = Files::new();
    let (half, float) = (|x| FlatSamples::F16(vec![f16::from_f32(x)]), |x| FlatSamples::F32(vec![x]));
    assert_eq!(exr_pixel(&files, vec![("Y", half(0.25))]).unwrap(), [0.25, 0.25, 0.25, 1.0]);
    let mixed = vec![("B", float(0.3)), ("G", half(0.5)), ("N", FlatSamples::U32(vec![7])), ("R", float(0.1))];
    assert_eq!(exr_pixel(&files, mixed).unwrap(), [0.1, 0.5, 0.3, 1.0]);
    let names = ["View.AO.R", "View.Combined.A", "View.Combined.B", "View.Combined.G", "View.Combined.R"];
    let passes = names.into_iter().zip([9.0, 0.5, 3.0, 2.0, 1.0].map(float)).collect();
    assert_eq!(exr_pixel(&files, passes).unwrap(), [1.0, 2.0, 3.0, 0.5]);
    let error = exr_pixel(&files, vec![("u", half(0.0)), ("v", half(0.0))]).unwrap_err();
    assert_says(&error.to_string(), &["a.exr: ", "only U, V"]);
}

#[test]
fn an_exr_with_thousands_of_layers_is_refused() {
    let names: Vec<String> = (0..4097).map(|layer| format!("{layer}.R")).collect();
    let channels = names.iter().map(|name| (name.as_str(), FlatSamples::F32(vec![0.0]))).collect();
    let error = exr_pixel(&Files::new(), channels).unwrap_err();
    assert_says(&error.to_string(), &["a.exr: ", "4097 is past the limit of 4096 channels"]);
}

#[test]
fn an_exr_shows_its_display_window_wherever_its_data_lies() {
    use exr::prelude::{Blocks, Compression, LineOrder};
    let files = Files::new();
    let value = |x: i32, y: i32| (1000 + 100 * y + x) as f32;
    for (left, top) in [(-20, -30), (-3, 4), (5, -7), (1, 1), (60, 0), (0, -90), (0, 90)] {
        for (blocks, line_order) in
            [(Blocks::ScanLines, LineOrder::Decreasing), (Blocks::Tiles(Vec2(8, 5)), LineOrder::Increasing)]
        {
            let values = FlatSamples::F32((0..21 * 37).map(|at| value(left + at % 21, top + at / 21)).collect());
            let channels = AnyChannels::sort([AnyChannel::new("Y", values)].into_iter().collect());
            let encoding = exr::prelude::Encoding { compression: Compression::ZIP16, blocks, line_order };
            let layer =
                Layer::new((21, 37), LayerAttributes::default().with_position(Vec2(left, top)), encoding, channels);
            let mut file = exr::prelude::Image::from_layer(layer);
            file.attributes.display_window = IntegerBounds::new((-2, 1), (15, 25));
            file.write().to_file(files.path("a.exr")).unwrap();
            let expected = Image::from_fn(15, 25, |x, y| {
                let (x, y) = (x as i32 - 2, y as i32 + 1);
                [if (left..left + 21).contains(&x) && (top..top + 37).contains(&y) { value(x, y) } else { 0.0 }; 3]
            });
            assert_eq!(Image::open(files.path("a.exr")).unwrap(), expected.unwrap(), "from ({left}, {top})");
        }
    }
}

#[test]
fn another_reader_finds_our_floats_unchanged() {
    let files = Files::new();
    let image = Image::from_fn(3, 2, |x, y| [-7.5 * x as f32, 1e20 * y as f32, 1e-30, 0.25]).unwrap();
    image.save(files.path("a.EXR")).unwrap();
    let store = |pixels: &mut Vec<[f32; 4]>, at: Vec2<usize>, pixel: (f32, f32, f32, f32)| {
        pixels[3 * at.1 + at.0] = pixel.into()
    };
    let read = exr::prelude::read_first_rgba_layer_from_file(
        files.path("a.EXR"),
        |size, _| vec![[0.0; 4]; size.area()],
        store,
    );
    assert_eq!(read.unwrap().layer_data.channel_data.pixels.as_flattened(), image.values());
}

#[test]
fn neighbouring_sixteen_bit_codes_differ() {
    let files = Files::new();
    let file = png([2, 1], png::ColorType::Grayscale, png::BitDepth::Sixteen, &[128, 0, 128, 1]);
    let image = Image::open(files.write("a.png", file)).unwrap();
    assert!(image.pixel(0, 0)[0] < image.pixel(1, 0)[0]);
    assert!((image.pixel(0, 0)[0] - 0.214_048).abs() < 1e-6, "an untagged file is sRGB");
}

#[test]
fn a_png_is_premultiplied_on_reading_and_straight_on_writing() {
    let files = Files::new();
    let file = png([2, 1], png::ColorType::Rgba, png::BitDepth::Eight, &[255, 0, 0, 51, 0, 255, 0, 0]);
    assert_eq!(Image::open(files.write("a.png", file)).unwrap().values(), [0.2, 0.0, 0.0, 0.2, 0.0, 0.0, 0.0, 0.0]);
    let values = vec![0.1, 0.2, -1.0, 0.2, 1.0, 120.0, f32::NAN, 2.0, 1.0, 1.0, 1.0, 0.0];
    Image::from_rgba(3, 1, values).unwrap().save(files.path("b.png")).unwrap();
    assert_eq!(png_frames(&files, "b.png"), [[188, 255, 0, 51, 188, 255, 0, 255, 0, 0, 0, 0]]);
}

#[test]
fn every_code_survives_reading_and_writing() {
    let files = Files::new();
    for (depth, bits) in [(png::BitDepth::Eight, 8), (png::BitDepth::Sixteen, 16)] {
        let pixels =
            (0..=u16::MAX).flat_map(|code| [code, code.swap_bytes(), !code, code.wrapping_mul(40_503) | 0x101]);
        let codes: Vec<u8> = pixels.flat_map(|code| code.to_be_bytes().into_iter().take(bits / 8)).collect();
        let original = files.write("a.png", png([256, 256], png::ColorType::Rgba, depth, &codes));
        for transfer in [Transfer::Srgb, Transfer::Linear] {
            let image = Image::open_with(&original, Some(transfer)).unwrap();
            image.save_with(files.path("b.png"), &Encoding::new().depth(bits as u32).transfer(transfer)).unwrap();
            assert!(png_frames(&files, "b.png")[0] == codes, "{bits} bits of {transfer}");
            assert_eq!(Image::open(files.path("b.png")).unwrap(), image, "the file must record its curve");
        }
    }
}

#[test]
fn a_jpeg_is_turned_upright_whatever_its_name() {
    let image = Image::open(Files::new().write("really-a-jpeg.png", jpeg(6))).unwrap();
    assert_eq!(image, Image::from_fn(16, 32, |_, y| [if y < 16 { 0.0 } else { 1.0 }; 3]).unwrap());
}

#[test]
fn a_colour_image_is_turned_as_the_standard_draws() {
    let files = Files::new();
    for (value, expected) in (1..).zip(["abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead"])
    {
        let (mut bytes, mut info) = (Vec::new(), png::Info::with_size(3, 2));
        info.color_type = png::ColorType::Rgb;
        info.exif_metadata = Some([&b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[value]].concat().into());
        let encoder = png::Encoder::with_info(&mut bytes, info).unwrap();
        encoder.write_header().unwrap().write_image_data(b"a..b..c..d..e..f..").unwrap();
        let image = Image::open_with(files.write("a.png", bytes), Some(Transfer::Linear)).unwrap();
        let reds = image.values().iter().step_by(3).map(|red| (red * 255.0).round() as u8);
        assert_eq!(reds.collect::<Vec<_>>(), expected.as_bytes());
    }
}

#[test]
fn a_claimed_size_is_checked_against_the_limit_and_the_file() {
    let files = Files::new();
    Image::from_fn(1, 1, |_, _| [0.0; 3]).unwrap().save(files.path("a.exr")).unwrap();
    for (side, kind, cause) in [(60_000u32, ErrorKind::Limit, "60000x60000"), (16_000, ErrorKind::Invalid, "truncated")]
    {
        let mut png = png([1, 1], png::ColorType::Rgb, png::BitDepth::Eight, &[0; 3]);
        png[16..24].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
        let checksum = crc32fast::hash(&png[12..29]);
        png[29..33].copy_from_slice(&checksum.to_be_bytes());

        let mut jpeg = jpeg(1);
        let frame = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
        jpeg[frame + 5..frame + 9].copy_from_slice([(side as u16).to_be_bytes(); 2].as_flattened());

        let mut exr = std::fs::read(files.path("a.exr")).unwrap();
        let windows: Vec<usize> = (0..exr.len()).filter(|&at| exr[at..].starts_with(b"box2i\0")).collect();
        for at in windows {
            exr[at + 18..at + 26].copy_from_slice([(side - 1).to_le_bytes(); 2].as_flattened());
        }
        for (name, bytes) in [("big.png", png), ("big.jpg", jpeg), ("big.exr", exr)] {
            let error = Image::open(files.write(name, bytes)).unwrap_err();
            assert_says(&error.to_string(), &[name, cause]);
            assert_eq!(error.kind(), kind);
        }
    }
}

#[test]
fn a_palette_that_ends_within_a_colour_is_refused() {
    let files = Files::new();
    for length in [4, 5, 140] {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(vec![0; length]);
        encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
        let message = Image::open(files.write("a.png", bytes)).unwrap_err().to_string();
        assert_says(&message, &["a.png", &format!("its palette has {length} bytes")]);
    }
}

#[test]
fn the_claimed_length_of_an_exr_block_is_checked_against_the_file() {
    let files = Files::new();
    Image::from_fn(1, 1, |_, _| [0.1, 0.2, 0.7]).unwrap().save(files.path("a.exr")).unwrap();
    let mut exr = std::fs::read(files.path("a.exr")).unwrap();
    // The file ends with the length of its one block, and three floats, which compression would only lengthen.
    let length = exr.len() - 16;
    exr[length..length + 4].copy_from_slice(&i32::MAX.to_le_bytes());
    assert_says(&Image::open(files.write("a.exr", exr)).unwrap_err().to_string(), &["a.exr: ", "truncated"]);
}

#[test]
fn what_is_not_an_image_is_named_for_what_it_is() {
    let files = Files::new();
    for (bytes, cause) in [("", "empty"), ("GIF89a", "a GIF file"), ("version https://git-lfs.github.com", "Git LFS")] {
        assert_says(&Image::open(files.write("a.png", bytes)).unwrap_err().to_string(), &["a.png: ", cause]);
    }
    assert_says(&Image::open(files.path("")).unwrap_err().to_string(), &["a folder"]);
}

#[test]
fn a_bad_destination_is_refused_before_there_is_an_image() {
    let files = Files::new();
    files.write("folder.png/inside", "");
    for (name, encoding, cause) in [
        ("a.tiff", Encoding::new(), "cannot write .tiff"),
        ("a", Encoding::new(), "no extension"),
        ("a.png", Encoding::new().depth(12), "8 or 16"),
        ("a.exr", Encoding::new().depth(16), "32-bit"),
        ("absent/a.png", Encoding::new(), "no folder"),
        ("folder.png", Encoding::new(), "is a folder"),
    ] {
        assert_says(&encoding.check(files.path(name)).unwrap_err().to_string(), &[name, cause]);
    }
    Encoding::new().check(files.path("good.png")).unwrap();
    assert_eq!(std::fs::read_dir(files.path("")).unwrap().count(), 1, "checking must leave nothing behind");
}

#[cfg(unix)]
#[test]
fn an_output_has_ordinary_permissions_and_keeps_those_of_the_file_it_replaces() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (files, image) = (Files::new(), Image::from_fn(1, 1, |_, _| [1.0; 3]).unwrap());
    let mode = |name| std::fs::metadata(files.path(name)).unwrap().permissions().mode() & 0o777;
    let old = files.write("old.png", "");
    image.save(files.path("new.png")).unwrap();
    assert_eq!(mode("new.png"), mode("old.png"));

    std::fs::set_permissions(&old, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&old, files.path("link.png")).unwrap();
    image.save(files.path("link.png")).unwrap();
    assert_eq!((mode("old.png"), Image::open(old).unwrap()), (0o640, image));
}

#[cfg(unix)]
#[test]
fn an_output_is_written_through_links_to_a_file_that_is_not_there_yet() {
    use std::os::unix::fs::symlink;
    let (files, image) = (Files::new(), Image::from_fn(1, 1, |_, _| [1.0; 3]).unwrap());
    std::fs::create_dir(files.path("deep")).unwrap();
    // POSIX reads a relative link from the folder that holds it.
    for (link, target) in [("a.png", "deep/b.png"), ("deep/b.png", "c.png"), ("loop.png", "loop.png")] {
        symlink(target, files.path(link)).unwrap();
    }
    image.save(files.path("a.png")).unwrap();
    assert_eq!(Image::open(files.path("deep/c.png")).unwrap(), image);
    assert_says(&image.save(files.path("loop.png")).unwrap_err().to_string(), &["loop.png", "symbolic links"]);
    assert!(["a.png", "deep/b.png", "loop.png"].iter().all(|link| files.path(link).is_symlink()));
}

#[test]
fn an_animation_appears_with_all_its_frames_or_not_at_all() {
    let files = Files::new();
    let path = files.write("a.png", "old");
    let frame = |width, grey| Image::from_fn(width, 1, |_, _| [grey; 3]).unwrap();
    let begun = || {
        let mut animation = Animation::create(&path, 2, 24.0, &Encoding::new()).unwrap();
        animation.add(&frame(1, 1.0)).unwrap();
        animation
    };
    assert_says(&begun().finish().unwrap_err().to_string(), &["only 1 of 2 frames"]);
    assert_says(&begun().add(&frame(2, 1.0)).unwrap_err().to_string(), &["unlike the first"]);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(std::fs::read_dir(files.path("")).unwrap().count(), 1);

    let mut animation = begun();
    animation.add(&frame(1, 0.5)).unwrap();
    animation.finish().unwrap();
    assert_eq!(png_frames(&files, "a.png"), [[255; 3], [188; 3]]);
}
