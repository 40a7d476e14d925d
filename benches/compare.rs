//! `unjag compare` beside OpenImageIO's `idiff`, as whole processes, on two 3840x2160 EXRs that pass.
//!
//! `idiff` and `oiiotool` must be on the path. The files are timed uncompressed, and in the ZIP compression that most
//! programs use.

use rand::{RngExt, SeedableRng};
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use unjag::Image;

const RUNS: usize = 5;

/// Runs a command that must succeed, and gives its time in seconds.
fn run(folder: &Path, program: &str, arguments: &[&str]) -> f64 {
    let started = Instant::now();
    let output = Command::new(program).args(arguments).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{program} failed: {output:?}");
    started.elapsed().as_secs_f64()
}

fn main() {
    if ["idiff", "oiiotool"].iter().any(|program| Command::new(program).arg("--help").output().is_err()) {
        println!("skipped: idiff and oiiotool are not on the path (Debian has them in openimageio-tools)");
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for (name, noise) in [("image", 0.002), ("reference", 0.0)] {
        let wave = |x: u32, y: u32, rate: f32| 0.5 + 0.5 * (rate * (x * x + y * y) as f32).sin();
        let pixel = |x, y| [1e-5, 2e-5, 3e-5].map(|rate| wave(x, y, rate) + noise * random.random::<f32>());
        Image::from_fn(3840, 2160, pixel).unwrap().save(folder.join("ours.exr")).unwrap();
        for compression in ["none", "zip"] {
            run(
                folder,
                "oiiotool",
                &["ours.exr", "--compression", compression, "-o", &format!("{name}-{compression}.exr")],
            );
        }
    }

    println!("compression  unjag ms  idiff ms  speed-up");
    for compression in ["none", "zip"] {
        let [image, reference] = ["image", "reference"].map(|name| format!("{name}-{compression}.exr"));
        let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNS {
            ours = ours.min(run(folder, env!("CARGO_BIN_EXE_unjag"), &["compare", &image, &reference]));
            theirs = theirs.min(run(folder, "idiff", &["-fail", "0.004", "-warn", "0.004", &image, &reference]));
        }
        println!("{compression:<11}  {:>8.0}  {:>8.0}  {:>8.2}", ours * 1e3, theirs * 1e3, theirs / ours);
    }
}
