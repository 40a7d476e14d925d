//! Every frame of an animation, as a viewer shows it.

use super::{Files, assert_says, image_case};
use png::{BlendOp, DisposeOp};
use unjag::{Frames, Image, Transfer};

#[test]
fn frames_that_pillow_stored_as_changes_are_whole_pictures() {
    let frame = |dots: &[((u32, u32), [f32; 3])]| {
        let dot = |x, y| dots.iter().find(|(place, _)| *place == (x, y));
        Image::from_fn(4, 2, |x, y| dot(x, y).map_or([1.0, 0.0, 0.0], |&(_, colour)| colour)).unwrap()
    };
    let dots = [((2, 0), [0.0, 1.0, 0.0]), ((3, 1), [0.0, 0.0, 1.0])];
    for name in ["animated.png", "animated.webp"] {
        let frames = Frames::open(image_case(name)).unwrap();
        assert_eq!(frames.len(), 3);
        for (count, found) in frames.map(Result::unwrap).enumerate() {
            let expected = frame(&dots[..count]);
            assert!((0..8).all(|at| found.pixel(at % 4, at / 4) == expected.pixel(at % 4, at / 4)), "{name} {count}");
        }
    }
}

#[test]
fn frames_are_blended_and_disposed_of_as_the_standard_says() {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(png::ColorType::GrayscaleAlpha);
    encoder.set_animated(4, 0).unwrap();
    encoder.set_sep_def_img(true).unwrap();
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(&[9; 4]).unwrap();
    writer.write_image_data(&[0, 255, 0, 255]).unwrap();
    writer.set_frame_dimension(1, 1).unwrap();
    for (x, blend, dispose) in [
        (1, BlendOp::Over, DisposeOp::Previous),
        (0, BlendOp::Source, DisposeOp::Background),
        (1, BlendOp::Over, DisposeOp::None),
    ] {
        writer.set_frame_position(x, 0).and(writer.set_blend_op(blend)).and(writer.set_dispose_op(dispose)).unwrap();
        writer.write_image_data(&[255, 51]).unwrap();
    }
    writer.finish().unwrap();

    let files = Files::new();
    let frames = Frames::open_with(files.write("a.png", &bytes), Some(Transfer::Linear)).unwrap();
    let shown = |frame: Image| [0, 1].map(|x| (frame.pixel(x, 0)[0], frame.pixel(x, 0)[3]));
    let (black, grey, faint, clear) = ((0.0, 1.0), (0.2, 1.0), (0.2, 0.2), (0.0, 0.0));
    let found: Vec<_> = frames.map(Result::unwrap).map(shown).collect();
    assert_eq!(found, [[black, black], [black, grey], [faint, black], [clear, grey]]);

    let cut = Frames::open(files.write("cut.png", &bytes[..bytes.len() - 40])).unwrap();
    assert_says(&cut.last().unwrap().unwrap_err().to_string(), &["cut.png", "truncated"]);
}

#[test]
fn a_still_image_is_one_frame() {
    for name in ["with-depth.exr", "p3.jpg", "grey-16.png", "lossy.webp", "ramp.hdr"] {
        let frames: Vec<_> = Frames::open(image_case(name)).unwrap().map(Result::unwrap).collect();
        assert_eq!(frames, [Image::open(image_case(name)).unwrap()]);
    }
}
