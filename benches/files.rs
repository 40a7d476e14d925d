//! Writing and reading a 3840x2160 EXR file, beside the `exr` crate's ready-made functions and a bare copy of the
//! same bytes. The files stay in the page cache, and only ours are synced. Then a PNG, beside the `png` crate's default.

use exr::prelude::{Encoding, SpecificChannels, Vec2, WritableImage};
use std::time::Instant;
use unjag::Image;

const SIZE: [usize; 2] = [3840, 2160];
const RUNS: usize = 5;

/// The least time of several runs, in milliseconds.
fn best<T>(mut work: impl FnMut() -> T) -> f64 {
    let times = (0..RUNS).map(|_| {
        let started = Instant::now();
        let _result = std::hint::black_box(work());
        started.elapsed().as_secs_f64() * 1e3
    });
    times.fold(f64::INFINITY, f64::min)
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs, bare] = ["ours.exr", "theirs.exr", "bare"].map(|name| folder.path().join(name));
    let shade = |x: u32, y: u32| [x as f32 / 4e3, y as f32 / 3e3, (x ^ y) as f32 / 5e3];
    let image = Image::from_fn(SIZE[0] as u32, SIZE[1] as u32, shade).unwrap();
    let pixels = image.values().as_chunks::<3>().0;

    let our_write = best(|| image.save(&ours).unwrap());
    let their_write = best(|| {
        let channels = SpecificChannels::rgb(|at: Vec2<usize>| <(f32, f32, f32)>::from(pixels[at.1 * SIZE[0] + at.0]));
        let file = exr::image::Image::from_encoded_channels((SIZE[0], SIZE[1]), Encoding::SMALL_LOSSLESS, channels);
        file.write().to_file(&theirs).unwrap();
    });
    let bytes = std::fs::read(&ours).unwrap();
    let bare_write = best(|| std::fs::write(&bare, &bytes).unwrap());

    assert_eq!(Image::open(&theirs).unwrap(), image);
    let our_read = best(|| Image::open(&theirs).unwrap());
    let their_read = best(|| {
        let store = |pixels: &mut Vec<[f32; 3]>, at: Vec2<usize>, (r, g, b, _): (f32, f32, f32, f32)| {
            pixels[at.1 * SIZE[0] + at.0] = [r, g, b];
        };
        exr::prelude::read_first_rgba_layer_from_file(&theirs, |size, _| vec![[0.0; 3]; size.area()], store).unwrap()
    });
    let bare_read = best(|| std::fs::read(&bare).unwrap());

    println!("       unjag ms  exr crate ms  speed-up  bare bytes ms");
    for (name, ours, theirs, bare) in
        [("write", our_write, their_write, bare_write), ("read", our_read, their_read, bare_read)]
    {
        println!("{name:<5}  {ours:>8.1}  {theirs:>12.1}  {:>8.2}  {bare:>13.1}", theirs / ours);
    }

    let signal = unjag::Scene::open("spheres").unwrap().signal().unwrap();
    let image = unjag::render(&signal, &unjag::Settings::new().size([1920, 1080]).spp(4)).unwrap().into_image();
    let [ours, theirs] = ["ours.png", "theirs.png"].map(|name| folder.path().join(name));
    let our_write = best(|| image.save(&ours).unwrap());
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(&ours).unwrap())).read_info().unwrap();
    let mut codes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut codes).unwrap();
    let their_write = best(|| {
        let mut encoder = png::Encoder::new(std::fs::File::create(&theirs).unwrap(), image.width(), image.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().unwrap().write_image_data(&codes).unwrap();
    });
    let [ours, theirs] = [ours, theirs].map(|path| path.metadata().unwrap().len() / 1000);
    println!("a 1920x1080 PNG: {our_write:.1} ms and {ours} kB; the png crate: {their_write:.1} ms and {theirs} kB");
}
