//! Borders, `area`, the default filter, and what a resize keeps.

use crate::support::{assert_all_near_in, image_case};
use rand::{RngExt, SeedableRng};
use unjag::{Border, Image, Kernel, Reference, Resampling, resize_with};

const BORDERS: [Border; 4] = [Border::Clamp, Border::Renormalize, Border::Repeat, Border::Mirror];

/// The fast resize and the reference.
fn both(image: &Image, size: [u32; 2], resampling: &Resampling) -> [Image; 2] {
    let exact = Reference::of_resize_with(image, size, resampling).unwrap();
    [resize_with(image, size, resampling).unwrap(), exact.image().clone()]
}

fn reds(image: &Image) -> Vec<f32> {
    image.values().iter().step_by(image.channels()).copied().collect()
}

#[test]
fn each_border_and_area_give_the_values_worked_out_by_hand() {
    let row = Image::from_fn(4, 1, |x, _| [[8.0, 16.0, 32.0, 64.0][x as usize]; 3]).unwrap();
    // Halving under a box of twice the width takes the mean of pixels -1 to 2, and of 1 to 4. Thrice: -2 to 3, 0 to 5.
    for (filter, border, expected) in [
        ("box:scale=2", "clamp", &[16.0, 44.0][..]),
        ("box:scale=2", "renormalize", &[56.0 / 3.0, 112.0 / 3.0]),
        ("box:scale=2", "repeat", &[30.0, 30.0]),
        ("box:scale=3", "mirror", &[24.0, 36.0]),
        ("area", "clamp", &[10.0, 24.0, 56.0]),
        ("area", "repeat", &[8.0, 14.0, 24.0, 40.0, 64.0]),
    ] {
        let resampling = filter.parse::<Resampling>().unwrap().border(border.parse().unwrap());
        for found in both(&row, [expected.len() as u32, 1], &resampling) {
            assert_all_near_in(&format!("{filter}, {border}"), reds(&found), expected, 1e-5);
        }
    }
}

#[test]
fn the_resize_agrees_with_its_reference_under_every_border() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let named = ["area", "lanczos", "tent:widen=false", "keys:normalize=false"].map(|name| name.parse().unwrap());
    for (resampling, border) in
        named.into_iter().chain([Resampling::new()]).flat_map(|one| BORDERS.map(|border| (one.clone(), border)))
    {
        let mut sizes: Vec<_> =
            (0..24).map(|trial| [[0; 2]; 2].map(|size| size.map(|_| random.random_range(1..6 + 2 * trial)))).collect();
        sizes.extend([[[2500, 3], [1100, 2]], [[4, 15], [12, 7]]]);
        for [old, new] in sizes {
            let image = match old[0] % 2 {
                0 => Image::from_fn(old[0], old[1], |_, _| random.random::<[f32; 3]>().map(f32::round)),
                _ => Image::from_fn(old[0], old[1], |_, _| random.random::<[f32; 4]>()),
            };
            let [fast, exact] = both(&image.unwrap(), new, &resampling.clone().border(border));
            assert_all_near_in(
                &format!("{resampling}, {border}, {old:?} to {new:?}"),
                fast.values().iter().copied(),
                exact.values(),
                3e-6,
            );
        }
    }
}

#[test]
fn a_repeated_image_resizes_as_the_middle_of_its_tiling_and_a_flat_one_stays_flat() {
    let value = |x: u32, y: u32| [((x % 7) * (y % 5 + 1) % 4) as f32; 3];
    let [tile, tiling] = [1, 5].map(|copies| Image::from_fn(7 * copies, 5 * copies, value).unwrap());
    for name in ["mitchell", "mitchell:radial=true"] {
        let resampling: Resampling = name.parse().unwrap();
        let large = resize_with(&tiling, [20, 45], &resampling).unwrap();
        let middle = Image::from_fn(4, 9, |x, y| [large.pixel(8 + x, 18 + y)[0]; 3]).unwrap();
        let found = resize_with(&tile, [4, 9], &resampling.clone().border(Border::Repeat)).unwrap();
        assert_all_near_in(name, found.values().iter().copied(), middle.values(), 1e-5);
        let flat = Image::from_fn(6, 6, |_, _| [1.0; 3]).unwrap();
        assert_eq!(resize_with(&flat, [4, 3], &resampling.border(Border::Renormalize)).unwrap().values(), [1.0; 36]);
    }
}

#[test]
fn the_default_is_mitchell_within_the_range_of_the_pixels_under_it() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(2);
    let image = Image::from_fn(30, 20, |_, _| [0.1 + 50.0 * random.random::<f32>().powi(60); 3]).unwrap();
    for size in [[15, 10], [67, 41]] {
        let plain = unjag::resize(&image, size, &Kernel::default()).unwrap();
        let under = |axis: usize, to: u32| {
            let (old, scale) = (image.size()[axis], f64::from(size[axis]) / f64::from(image.size()[axis]));
            (0..old).filter(move |&from| {
                (f64::from(from) + 0.5 - (f64::from(to) + 0.5) / scale).abs() * scale.min(1.0) < 2.0
            })
        };
        let expected = Image::from_fn(size[0], size[1], |x, y| {
            let values = || {
                under(1, y)
                    .flat_map(|row| under(0, x).map(move |column| (column, row)))
                    .map(|(x, y)| image.pixel(x, y)[0])
            };
            [plain.pixel(x, y)[0].clamp(values().fold(f32::MAX, f32::min), values().fold(0.0, f32::max)); 3]
        });
        assert!(plain.values().iter().any(|&value| value < 0.0), "the named filter rings");
        for found in both(&image, size, &Resampling::new()) {
            assert_all_near_in(
                "the default",
                found.values().iter().copied(),
                expected.as_ref().unwrap().values(),
                2e-5,
            );
        }
    }
}

/// Each file in `peers` holds, as named channels, what Pillow and OpenCV make of `noise.exr` in floats.
#[test]
fn pillow_and_opencv_match_the_flags_in_the_manual() {
    let noise = Image::open(image_case("peers/noise.exr")).unwrap();
    for theirs in ["7x5", "31x19"].map(|size| Image::open(image_case(&format!("peers/{size}.exr"))).unwrap()) {
        for (mode, filter, border) in [
            ("pillow-bilinear", "tent", Border::Renormalize),
            ("pillow-bicubic", "catmull-rom", Border::Renormalize),
            ("pillow-lanczos", "lanczos", Border::Renormalize),
            ("opencv-linear", "tent:widen=false", Border::Clamp),
            ("opencv-cubic", "keys:a=-0.75,widen=false", Border::Clamp),
            ("opencv-lanczos4", "lanczos:radius=4,widen=false", Border::Clamp),
            ("opencv-area", "area", Border::Clamp),
        ] {
            for ours in both(&noise, theirs.size(), &filter.parse::<Resampling>().unwrap().border(border)) {
                assert_all_near_in(mode, reds(&ours), theirs.extra_channel(mode).unwrap(), 1e-5);
            }
        }
    }
}

#[test]
fn labels_and_depths_come_from_the_nearest_pixel_and_other_channels_are_filtered() {
    let names = ["Depth.Z", "N.X", "N.Z", "Z", "albedo.R", "id", "uv.U"];
    let row = Image::from_fn(3, 1, |_, _| [0.0; 3]).unwrap();
    let row = names.iter().fold(row, |row, name| row.with_extra_channel(name, vec![1.0, 2.0, 9.0]).unwrap());
    for found in both(&row, [1, 1], &"area".parse().unwrap()) {
        let values: Vec<_> = names.iter().map(|name| found.extra_channel(name).unwrap()[0]).collect();
        assert_all_near_in("the channels", values, [2.0, 4.0, 4.0, 2.0, 4.0, 2.0, 4.0], 1e-6);
    }
}

#[cfg(feature = "cli")]
mod command {
    use super::*;
    use crate::support::Folder;
    use exr::prelude::read_first_flat_layer_from_file;
    use std::io::Cursor;

    /// A folder with a copy of one of the cases.
    fn with_case(name: &str) -> Folder {
        let folder = Folder::new();
        folder.write(name, std::fs::read(image_case(name)).unwrap());
        folder
    }

    fn png(folder: &Folder, name: &str) -> (png::Info<'static>, Vec<u8>) {
        let mut reader = png::Decoder::new(Cursor::new(folder.read(name))).read_info().unwrap();
        let mut codes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut codes).unwrap();
        (reader.info().clone(), codes)
    }

    #[test]
    fn a_photograph_keeps_its_profile_and_its_look() {
        let folder = with_case("p3.jpg");
        for name in ["a.jpg", "a.png", "a.exr"] {
            folder.ok(&format!("resize p3.jpg -o {name} --size 4x"));
            // The codes (217, 69, 51) of sRGB.
            assert_all_near_in(name, folder.image(name).pixel(1, 1), [0.694, 0.0595, 0.033, 1.0], 0.012);
        }
        let (info, codes) = png(&folder, "a.png");
        let profile = info.icc_profile.unwrap();
        for name in ["p3.jpg", "a.jpg"] {
            assert!(folder.read(name).windows(profile.len()).any(|bytes| *bytes == *profile), "{name}");
        }
        assert_eq!(codes[..3], [201, 80, 61]);
    }

    #[test]
    fn a_linear_profile_of_eight_bits_becomes_srgb() {
        let folder = with_case("linear-icc.png");
        folder.ok("resize linear-icc.png -o a.png --size 1x");
        let (info, codes) = png(&folder, "a.png");
        assert_eq!((info.srgb.is_some(), codes), (true, vec![188; 3]));
    }

    #[test]
    fn a_height_map_keeps_its_depth_and_its_grey_unless_told_otherwise() {
        let folder = with_case("grey-16.png");
        folder.ok("resize grey-16.png -o a.png --size 64x2");
        let ((info, codes), (_, original)) = (png(&folder, "a.png"), png(&folder, "grey-16.png"));
        assert_eq!((info.color_type, info.bit_depth), (png::ColorType::Grayscale, png::BitDepth::Sixteen));
        assert_eq!(codes, original[..256]);
        folder.ok("resize grey-16.png -o b.png --size 8x --depth 8");
        assert_eq!(png(&folder, "b.png").0.bit_depth, png::BitDepth::Eight);
        folder.ok("resize grey-16.png -o linear.png --size 64x --transfer linear");
        folder.ok("resize linear.png -o c.png --size 64x2");
        assert_eq!(png(&folder, "c.png").1, original[..256]);
    }

    #[test]
    fn an_exr_keeps_its_channels_and_loses_its_bounds() {
        let folder = with_case("with-depth.exr");
        folder.ok("reference with-depth.exr -o exact.exr --size 4x");
        folder.ok("resize exact.exr -o a.exr --size 2x");
        let channels = read_first_flat_layer_from_file(folder.path("a.exr")).unwrap().layer_data.channel_data.list;
        let found = channels
            .iter()
            .map(|channel| format!("{}={}", channel.name, channel.sample_data.value_by_flat_index(0).to_f32()));
        assert_eq!(found.collect::<Vec<_>>(), ["B=1", "G=1", "R=1", "Z=7", "normal.X=1"]);
        assert!(folder.ok("resize with-depth.exr -o a.png --size 4x").stderr.contains("only the colour"));
    }

    #[test]
    fn the_aspect_of_the_pixels_is_kept_in_every_format() {
        let folder = with_case("anamorphic.exr");
        for files in ["anamorphic.exr -o a.exr", "a.exr -o b.png", "b.png -o c.jpg", "c.jpg -o d.exr"] {
            folder.ok(&format!("resize {files} --size 4x"));
        }
        let density = png(&folder, "b.png").0.pixel_dims.unwrap();
        assert_eq!([density.xppu, density.yppu], [1, 2]);
        assert_eq!(read_first_flat_layer_from_file(folder.path("d.exr")).unwrap().attributes.pixel_aspect, 2.0);
    }

    #[test]
    fn a_long_strip_is_not_held_to_the_limit_of_a_square() {
        let folder = Folder::new();
        Image::from_fn(3000, 1, |_, _| [0.5; 3]).unwrap().save(folder.path("strip.png")).unwrap();
        folder.ok("resize strip.png -o a.jpg --size 30000x");
        assert_eq!(folder.image("a.jpg").size(), [30000, 10]);
    }

    #[test]
    fn a_grey_animation_stays_grey() {
        let (folder, mut bytes) = (Folder::new(), Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, 2, 2);
        encoder.set_animated(2, 0).unwrap();
        let mut writer = encoder.write_header().unwrap();
        [[9; 4], [200; 4]].iter().for_each(|codes| writer.write_image_data(codes).unwrap());
        writer.finish().unwrap();
        folder.write("grey.png", bytes).ok("resize grey.png -o a.png --size 1x");
        let reader = png::Decoder::new(std::io::Cursor::new(folder.read("a.png"))).read_info().unwrap();
        assert_eq!(reader.info().color_type, png::ColorType::Grayscale);
    }

    #[test]
    fn an_animation_keeps_its_frames_and_their_delays() {
        let folder = with_case("animated.webp");
        folder.ok("resize animated.webp -o a.png --size 8x --filter point");
        let mut frames = unjag::Frames::open(folder.path("a.png")).unwrap();
        assert_eq!(frames.len(), 3);
        assert_eq!((frames.nth(2).unwrap().unwrap().pixel(7, 3), frames.seconds()), ([0.0, 0.0, 1.0, 1.0], 0.04));
    }

    #[test]
    fn a_bright_thing_gets_a_dark_ring_only_from_a_named_filter() {
        let folder = with_case("white-on-grey.png");
        for size in ["32x", "200x"] {
            let darkest = |flags: &str| {
                folder.ok(&format!("resize white-on-grey.png -o a.png --size {size} {flags}"));
                folder.ok(&format!("reference white-on-grey.png -o exact.exr --size {size} {flags}"));
                folder.ok("compare a.png exact.exr");
                png(&folder, "a.png").1.into_iter().min().unwrap()
            };
            assert_eq!(darkest(""), 40);
            assert!(darkest("--filter mitchell") < 32);
            assert_eq!(darkest("--filter area --border mirror"), 40);
        }
    }

    #[test]
    fn a_scene_has_neither_a_border_nor_an_area_filter() {
        let folder = Folder::new();
        assert!(folder.refused("reference star -o a.exr --border repeat").contains("--border is for an image"));
        assert!(folder.refused("reference star -o a.exr --filter area").contains("use box"));
    }
}
