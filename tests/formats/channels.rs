//! The channels of an EXR file beside its colour.

use super::{Files, assert_says, image_case};
use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, ImageAttributes, IntegerBounds, Layer, LayerAttributes,
    WritableImage, read_first_flat_layer_from_file,
};
use unjag::{Image, Reference};

fn part(name: &str, channels: Vec<(&str, FlatSamples)>) -> Layer<AnyChannels<FlatSamples>> {
    let channels = channels.into_iter().map(|(name, values)| AnyChannel::new(name, values));
    Layer::new((2, 1), LayerAttributes::named(name), Encoding::UNCOMPRESSED, AnyChannels::sort(channels.collect()))
}

/// The channels of a file, as another reader finds them.
fn stored(files: &Files, name: &str) -> Vec<(String, FlatSamples)> {
    let channels = read_first_flat_layer_from_file(files.path(name)).unwrap().layer_data.channel_data.list;
    channels.into_iter().map(|channel| (channel.name.to_string(), channel.sample_data)).collect()
}

#[test]
fn another_programs_channels_are_read() {
    let image = Image::open(image_case("with-depth.exr")).unwrap();
    assert_eq!(image.extra_channels().collect::<Vec<_>>(), [("Z", &[7.0; 64][..]), ("normal.X", &[1.0; 64][..])]);
}

#[test]
fn extra_channels_are_written_in_the_order_of_their_names() {
    let (files, long) = (Files::new(), "a name that is longer than thirty-one bytes");
    let mut image = Image::from_fn(3, 40, |_, _| [1.0, 2.0, 3.0, 4.0]).unwrap();
    let ramp = |start: f32| (0..120u8).map(|pixel| start + f32::from(pixel)).collect::<Vec<_>>();
    for (name, start) in [("id", 5.0), ("N.X", 6.0), (long, 7.0)] {
        image = image.with_extra_channel(name, ramp(start)).unwrap();
    }
    image.save(files.path("a.exr")).unwrap();
    let flat = |value| vec![value; 120];
    let values = [flat(4.0), flat(3.0), flat(2.0), ramp(6.0), flat(1.0), ramp(7.0), ramp(5.0)].map(FlatSamples::F32);
    let expected: Vec<_> = ["A", "B", "G", "N.X", "R", long, "id"].map(String::from).into_iter().zip(values).collect();
    assert_eq!(stored(&files, "a.exr"), expected);
    assert_eq!(Image::open(files.path("a.exr")).unwrap(), image);
}

#[test]
fn every_part_gives_its_channels_and_integers_stay_exact() {
    let (files, floats) = (Files::new(), |value: f32| FlatSamples::F32(vec![value, -value]));
    let ids = FlatSamples::U32(vec![(1 << 24) + 1, u32::MAX]);
    let parts = vec![
        part("depth", vec![("Z", floats(1.0)), ("id", ids.clone())]),
        part("left", vec![("R", floats(2.0)), ("G", floats(3.0))]),
        part("right", vec![("R", floats(4.0)), ("G", floats(5.0))]),
    ];
    let attributes = ImageAttributes::new(IntegerBounds::from_dimensions((2, 1)));
    exr::prelude::Image::from_layers(attributes, parts).write().to_file(files.path("a.exr")).unwrap();
    Image::open(files.path("a.exr")).unwrap().save(files.path("b.exr")).unwrap();
    let names = ["B", "G", "R", "Z", "id", "right.G", "right.R"].map(String::from);
    let values = [floats(0.0), floats(3.0), floats(2.0), floats(1.0), ids, floats(5.0), floats(4.0)];
    assert_eq!(stored(&files, "b.exr"), names.into_iter().zip(values).collect::<Vec<_>>());
}

#[test]
fn the_pixels_of_a_reference_are_not_a_reference() {
    let (files, image) = (Files::new(), Image::from_fn(2, 2, |_, _| [0.5; 3]).unwrap());
    Reference::of_resize(&image, [1, 1], &"box".parse().unwrap()).unwrap().save(files.path("a.exr")).unwrap();
    Image::open(files.path("a.exr")).unwrap().save(files.path("b.exr")).unwrap();
    let file = String::from_utf8_lossy(&std::fs::read(files.path("b.exr")).unwrap()).into_owned();
    assert!(!file.contains("bound") && !file.contains("unjag:"));
}

#[test]
fn a_channel_needs_a_free_name_and_a_value_for_each_pixel() {
    let image = Image::from_fn(2, 1, |_, _| [0.0; 3]).unwrap();
    for (name, length, cause) in [("A", 2, "cannot be named"), ("", 2, "cannot be named"), ("Z", 3, "needs 2 values")] {
        assert_says(&image.clone().with_extra_channel(name, vec![0.0; length]).unwrap_err().to_string(), &[cause]);
    }
}
