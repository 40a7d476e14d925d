//! Resizing beside the fast_image_resize crate: f32 RGBA under Lanczos-3, 4096x4096 to 1024x1024 and back.
//!
//! Both run in the same rayon pool and return a new image. The other crate keeps its scratch memory from run to run
//! and is told that alpha is premultiplied already, which is its fastest way to do this work.
//!
//! Then the whole process beside `vipsthumbnail --linear`: a JPEG of 24 megapixels to 800 wide.

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::F32x4;
use fast_image_resize::{FilterType, ResizeAlg, ResizeOptions, Resizer};
use rand::{RngExt, SeedableRng};
use std::process::Command;
use std::time::Instant;
use unjag::{Encoding, Image, Kernel};

const RUNS: usize = 7;
/// Near the borders the two differ by design: unjag repeats the edge, and the other crate shortens the kernel.
const BORDER: u32 = 16;
const AGREEMENT: f32 = 1e-4;

fn timed<T>(best: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *best = best.min(started.elapsed().as_secs_f64());
    result
}

/// Prints one line of the table, and gives unjag's result.
fn race(image: &Image, side: u32) -> Image {
    let kernel: Kernel = "lanczos:radius=3".parse().unwrap();
    let pixels: Vec<F32x4> = image.values().as_chunks().0.iter().map(|pixel| F32x4::new(*pixel)).collect();
    let source = TypedImageRef::new(image.width(), image.height(), &pixels).unwrap();
    let options = ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::Lanczos3)).use_alpha(false);
    let mut resizer = Resizer::new();

    let (mut our_time, mut their_time) = (f64::INFINITY, f64::INFINITY);
    let runs = (0..RUNS).map(|_| {
        let ours = timed(&mut our_time, || unjag::resize(image, [side; 2], &kernel).unwrap());
        let theirs = timed(&mut their_time, || {
            // Zeroed pages that nothing has touched, as unjag has, so that the threads share the page faults.
            let mut bytes = vec![0u8; (side * side) as usize * size_of::<F32x4>()];
            let mut output = TypedImage::from_buffer(side, side, &mut bytes).unwrap();
            resizer.resize_typed(&source, &mut output, &options).unwrap();
            bytes
        });
        (ours, theirs)
    });
    let (ours, theirs) = runs.reduce(|_, later| later).unwrap();

    let theirs = TypedImageRef::<F32x4>::from_buffer(side, side, &theirs).unwrap();
    let inside = (BORDER..side - BORDER).flat_map(|y| (BORDER..side - BORDER).map(move |x| (x, y)));
    let pairs = inside.flat_map(|(x, y)| ours.pixel(x, y).into_iter().zip(theirs.pixels()[(y * side + x) as usize].0));
    let difference = pairs.map(|(ours, theirs)| (ours - theirs).abs()).max_by(f32::total_cmp).unwrap();
    println!(
        "{:>7}  {:>4} to {side:<4}  {:>8.1}  {:>20.1}  {:>7.2}  {difference:>10.1e}",
        rayon::current_num_threads(),
        image.width(),
        our_time * 1e3,
        their_time * 1e3,
        their_time / our_time,
    );
    assert!(difference <= AGREEMENT, "the results differ by {difference}");
    ours
}

fn race_processes(unjag: &str) {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), rand_pcg::Pcg64::seed_from_u64(2));
    let waves =
        |x: u32, y: u32| [90.0, 130.0, 210.0].map(|length| (x as f32 / length).sin() * (y as f32 / length).cos());
    let photograph = Image::from_fn(6000, 4000, |x, y| {
        let grain = 0.05 * random.random::<f32>();
        waves(x, y).map(|wave| 0.4 + 0.3 * wave + grain)
    });
    let p3 = Image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/images/p3.jpg")).unwrap();
    println!("\nprofile  unjag ms  vipsthumbnail ms  speed-up");
    for (name, encoding) in [("none", Encoding::new()), ("P3", Encoding::new().like(&p3))] {
        photograph.as_ref().unwrap().save_with(folder.path().join("large.jpg"), &encoding).unwrap();
        let run = |program: &str, line: &str| {
            Command::new(program)
                .args(line.split(' '))
                .current_dir(&folder)
                .status()
                .is_ok_and(|status| status.success())
        };
        let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNS {
            assert!(timed(&mut ours, || run(unjag, "resize large.jpg -o ours.jpg --size 800x")));
            if !timed(&mut theirs, || run("vipsthumbnail", "large.jpg --linear --size 800x -o theirs.jpg[Q=90]")) {
                return println!("skipped: vipsthumbnail did not run");
            }
        }
        println!("{name:<7}  {:>8.0}  {:>16.0}  {:>8.2}", ours * 1e3, theirs * 1e3, theirs / ours);
    }
}

fn main() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let large = Image::from_fn(4096, 4096, |_, _| random.random::<[f32; 4]>()).unwrap();
    println!("threads  pixels        unjag ms  fast_image_resize ms  speed-up  difference");
    let mut counts = vec![1, rayon::current_num_threads()];
    counts.dedup();
    for threads in counts {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| race(&race(&large, 1024), 4096));
    }
    option_env!("CARGO_BIN_EXE_unjag").into_iter().for_each(race_processes);
}
