//! How time and memory grow with pixels, samples, frames and threads, and what checkpoints and shards cost.
//!
//! Each figure is a whole process at its best of several runs, and each row compares two that ran in turn.
//! Peak memory is read from /proc, so it shows only on Linux.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

/// It takes about this many to tell 3% on a shared machine.
const RUNS: usize = 11;

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn run(folder: &Path, line: &str) -> Cost {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unjag"));
    command.args(line.split_whitespace()).current_dir(folder).stdout(std::process::Stdio::null());
    let (started, mut megabytes) = (Instant::now(), f64::NAN);
    let mut child = command.spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success(), "unjag {line} failed");
    Cost { seconds: started.elapsed().as_secs_f64(), megabytes }
}

fn best<const N: usize>(folder: &Path, lines: [&str; N]) -> [Cost; N] {
    let mut best = [Cost { seconds: f64::INFINITY, megabytes: f64::NAN }; N];
    for _ in 0..RUNS {
        for (best, line) in best.iter_mut().zip(lines) {
            let cost = run(folder, line);
            *best = Cost { seconds: best.seconds.min(cost.seconds), megabytes: best.megabytes.max(cost.megabytes) };
        }
    }
    best
}

/// Prints the cost of `base` with the flags `first`, then with `second`.
fn compare(folder: &Path, name: &str, base: &str, [first, second]: [&str; 2]) {
    let [a, b] = best(folder, [&format!("{base} {first}"), &format!("{base} {second}")]);
    let ratio = b.seconds / a.seconds;
    println!("{name:<40} {:>7.3} {:>7.3} {ratio:>7.3} {:>7.0} {:>7.0}", a.seconds, b.seconds, a.megabytes, b.megabytes);
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, spheres) = (folder.path(), "render spheres -o a.exr");
    println!("{:<40} {:>7} {:>7} {:>7} {:>7} {:>7}", "", "s", "then s", "ratio", "MB", "then MB");
    compare(folder, "10 x the pixels", spheres, ["--spp 64 --size 960x540", "--spp 64 --size 3036x1708"]);
    compare(folder, "10 x the pixels, default tolerance", spheres, ["--size 960x540", "--size 3036x1708"]);
    compare(folder, "10 x the samples", spheres, ["--size 480x270 --spp 324", "--size 480x270 --spp 3249"]);
    compare(folder, "10 x the frames", "render motion --spp 16 -o #.png", ["--frames 0-2", "--frames 0-29"]);
    for (name, flags) in [
        ("1 thread, then 2: 256 spp", "--size 480x270 --spp 256"),
        ("1 thread, then 2: 2^20 spp on 16x8", "--size 16x8 --spp 1048576 --filter box"),
    ] {
        compare(folder, name, &format!("{spheres} {flags}"), ["--threads 1", "--threads 2"]);
    }
    for (name, base) in [
        ("a checkpoint: 1024 spp", "render spheres -o a.exr --size 960x540 --spp 1024"),
        ("a checkpoint: 64 spp at 3840x2160", "render spheres -o a.exr --size 3840x2160 --spp 64"),
        ("a checkpoint: the default tolerance", "render glass -o a.exr --size 960x540"),
        ("a checkpoint: reference", "reference spheres -o a.exr --size 480x270 --tolerance 0.004"),
    ] {
        compare(folder, name, base, ["", "--checkpoint saved"]);
    }

    let poster = "render spheres --size 7680x4320 --spp 4";
    let whole = run(folder, &format!("{poster} -o a.exr"));
    println!("\n7680x4320, whose float image has {:.0} MB", 7680.0 * 4320.0 * 12.0 / 1e6);
    println!("at once: {:.3} s, {:.0} MB", whole.seconds, whole.megabytes);
    for index in 1..=4 {
        let [shard] = best(folder, [&format!("{poster} --shard {index}/4 -o {index}.part")]);
        println!("shard {index}/4: {:.3} s, {:.0} MB", shard.seconds, shard.megabytes);
    }
    let merged = run(folder, "merge 1.part 2.part 3.part 4.part -o a.exr");
    println!("merge: {:.3} s, {:.0} MB", merged.seconds, merged.megabytes);
}
