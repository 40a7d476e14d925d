//! Outputs that are never lost, signals, and the scripts for clusters.
#![cfg(all(feature = "cli", target_os = "linux"))]

use crate::support::{Folder, Run};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

/// A library that makes the call named in `FAIL` report a full quota for every draft of an output, as NFS may.
const LATE_ERRORS: &str = r#"
    unsafe extern "C" {
        fn dlsym(handle: isize, name: *const u8) -> extern "C" fn(i32) -> i32;
        fn __errno_location() -> *mut i32;
    }
    fn call(name: &str, file: i32) -> i32 {
        let path = format!("/proc/self/fd/{file}");
        let is_draft = std::fs::read_link(path).is_ok_and(|path| path.to_string_lossy().contains("/.unjag-"));
        let outcome = unsafe { dlsym(-1, format!("{name}\0").as_ptr()) }(file);
        if !is_draft || std::env::var("FAIL").unwrap() != name {
            return outcome;
        }
        unsafe { *__errno_location() = 122 };
        -1
    }
    #[unsafe(no_mangle)] extern "C" fn fsync(file: i32) -> i32 { call("fsync", file) }
    #[unsafe(no_mangle)] extern "C" fn close(file: i32) -> i32 { call("close", file) }
"#;

#[test]
fn an_error_at_sync_or_close_keeps_the_old_output_and_the_checkpoint() {
    let tools = Folder::new();
    tools.write("late.rs", LATE_ERRORS);
    let built = Command::new("rustc")
        .args(["--crate-type=cdylib", "--edition=2024", "late.rs"])
        .current_dir(tools.path(""))
        .status();
    assert!(built.unwrap().success());
    for call in ["fsync", "close"] {
        for (name, flags) in [("a.exr", ""), ("a.jpg", ""), ("a.png", "--frames 0-1"), ("a.part", "--shard 1/2")] {
            let (folder, line) =
                (Folder::new(), format!("render motion --size 16x --spp 1 -o {name} --checkpoint saved {flags}"));
            folder.write(name, "old");
            let run = Run::of(folder.command(&line).env("LD_PRELOAD", tools.path("liblate.so")).env("FAIL", call));
            assert!(run.code == Some(2) && run.stderr.contains("uota"), "{call} of {name}: {run:?}");
            assert_eq!((folder.read(name), folder.listing()), (b"old".into(), vec![name.into(), "saved".into()]));
            folder.ok(&line);
            assert_eq!(folder.listing(), [name]);
        }
    }
}

#[test]
fn a_signal_ends_the_process_by_that_signal_and_so_stops_a_loop() {
    let render = "\"$0\" render spheres --size 64x40000 --spp 1024 -o a.exr --checkpoint saved";
    // A terminal sends Ctrl-C to the whole group. The shell goes on unless its child ended by the signal.
    for (script, name, number) in
        [(format!("for i in 1; do {render}; : > went-on; done"), "INT", 2), (format!("exec {render}"), "TERM", 15)]
    {
        let (folder, mut shell) = (Folder::new(), Command::new("perl"));
        // Tests that run in the background inherit an ignored SIGINT, which a shell cannot undo.
        shell.args(["-e", "$SIG{INT} = 'DEFAULT'; exec @ARGV", "bash"]);
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_unjag")]).current_dir(folder.path("")).process_group(0);
        let mut child = shell.stderr(Stdio::null()).spawn().unwrap();
        while !std::fs::metadata(folder.path("saved")).is_ok_and(|saved| saved.len() > 5000) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        assert!(
            Command::new("bash").args(["-c", &format!("kill -{name} -- -{}", child.id())]).status().unwrap().success()
        );
        assert_eq!((child.wait().unwrap().signal(), folder.listing()), (Some(number), vec!["saved".into()]));
    }
}

#[test]
fn a_picture_too_large_for_jpeg_is_refused_before_any_sample() {
    let folder = Folder::new();
    folder.write("a.jpg", "old");
    // Each would take hours.
    for flags in ["--size 70000x64", "--size 64x35000 --upscale 2 --checkpoint saved"] {
        let message = folder.refused(&format!("render spheres --spp 4096 -o a.jpg {flags}"));
        assert!(message.contains("a.jpg: 70000 is past the limit of 65500"), "{message}");
        assert_eq!((folder.read("a.jpg"), folder.listing().len()), (b"old".into(), 1));
    }
    folder.ok("render spheres --spp 1 -o a.jpg --size 70000x64 --crop 0,0,8,8 --quality 50");
    assert_eq!(folder.image("a.jpg").size(), [8, 8]);
}

/// Runs each job at once, with none of the caller's variables, as `--export=NONE` does.
const SBATCH: &str = r#"#!/bin/bash
    : > submitted
    tasks=1
    while [[ $1 == --* ]]; do [[ $1 == --array=* ]] && tasks=${1##*-}; shift; done
    for ((task = 1; task <= tasks; task++)); do
        env -i SLURM_ARRAY_TASK_ID=$task SLURM_ARRAY_TASK_COUNT=$tasks SLURM_CPUS_PER_TASK=1 "$@" >&2 || exit
    done
    echo 7
"#;

fn script(folder: &Folder, name: &str, out: &str) -> Run {
    folder.write("bin/sbatch", SBATCH);
    std::fs::set_permissions(folder.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let _ = std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_unjag"), folder.path("bin/unjag"));
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = Command::new(format!("{}/docs/{name}", env!("CARGO_MANIFEST_DIR")));
    Run::of(command.args(["2", out, "spheres", "--size", "40x"]).env("PATH", path).current_dir(folder.path("")))
}

#[test]
fn the_slurm_script_needs_no_exported_variable() {
    let folder = Folder::new();
    for (out, plain) in [("a.exr", "plain.exr"), ("a.png", "plain.png")] {
        let run = script(&folder, "slurm.sh", out);
        assert_eq!((run.code, &*run.stdout), (Some(0), "7 7\n"), "{run:?}");
        folder.ok(&format!("render spheres --size 40x -o {plain}"));
        assert!(folder.read(out) == folder.read(plain), "{out}");
    }
}

#[test]
fn the_scripts_refuse_an_output_before_any_shard() {
    let folder = Folder::new();
    folder.write("folder.png/inside", "");
    for name in ["slurm.sh", "parallel.sh"] {
        for (out, cause) in [("a.tiff", "cannot write .tiff"), ("folder.png", "is a folder")] {
            let run = script(&folder, name, out);
            assert!(run.code == Some(2) && run.stderr.contains(cause), "{run:?}");
            assert_eq!(folder.listing(), ["bin", "folder.png"]);
        }
    }
}

#[test]
fn a_scene_that_does_not_fit_in_memory_is_an_error() {
    let folder = Folder::new();
    let spheres = "[[object]]\ntype = 'sphere'\n".repeat(400_000);
    folder.write("spheres.toml", format!("version = 1\n{spheres}")).write("a.png", "old");
    folder.write("faces.obj", format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{}", "f 1 2 3\n".repeat(3_000_000)));
    for scene in ["spheres.toml", "faces.obj", "star --size 8000x8000"] {
        let script = format!("ulimit -v 200000; exec \"$0\" render {scene} --spp 1 --threads 1 -o a.png");
        let run =
            Run::of(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_unjag")]).current_dir(folder.path("")));
        assert!(run.code == Some(2) && run.stderr.contains("memory"), "{scene}: {run:?}");
        assert_eq!((folder.read("a.png"), folder.listing().len()), (b"old".into(), 3));
    }
}
