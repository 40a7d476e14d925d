//! The time for the reference and for a render of a drawing of 1,000 blobs at 1024x1024, as a multiple of resvg's time
//! for it. Each time includes reading the file, and is the least of five.

#[path = "../tests/svg/blobs.rs"]
mod blobs;

use resvg::{tiny_skia, usvg};
use std::time::Instant;
use unjag::{Scene, Settings};

const SIDE: u32 = 1024;

fn least_seconds<T>(work: impl Fn() -> T) -> f64 {
    let once = |_| {
        let started = Instant::now();
        std::hint::black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::MAX, f64::min)
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("blobs.svg");
    println!("| Blobs | Work | Seconds | Times resvg's |\n|---|---|---|---|");
    for (name, attributes) in [("Opaque", ""), ("Translucent and stroked", "opacity='0.5' stroke='black'")] {
        let body = blobs::blobs(1000, 60.0, SIDE.into(), attributes);
        std::fs::write(
            &path,
            format!("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {SIDE} {SIDE}'>{body}</svg>"),
        )
        .unwrap();
        let theirs = least_seconds(|| {
            let (data, mut picture) = (std::fs::read(&path).unwrap(), tiny_skia::Pixmap::new(SIDE, SIDE).unwrap());
            let tree = usvg::Tree::from_data(&data, &usvg::Options::default(), &usvg::Resolvers::default()).unwrap();
            resvg::render(&tree, tiny_skia::Transform::identity(), &mut picture.as_mut());
            picture
        });
        let row = |work: &str, seconds: f64| println!("| {name} | {work} | {seconds:.3} | {:.1} |", seconds / theirs);
        row("resvg", theirs);
        let signal = || Scene::open(&path).unwrap().signal().unwrap();
        for filter in ["box", "mitchell"] {
            let settings = Settings::new().filter(filter.parse().unwrap());
            let reference = || assert_eq!(unjag::reference(&signal(), &settings).unwrap().pixels_over(), 0);
            row(&format!("Reference, `{filter}`"), least_seconds(reference));
            row(&format!("Render, `{filter}`"), least_seconds(|| unjag::render(&signal(), &settings).unwrap()));
        }
    }
}
