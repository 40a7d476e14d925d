//! Checkpoints and shards, through the real binary: whatever happens on the way, the output is the same file.
#![cfg(all(feature = "cli", unix))]

use crate::support::{Folder, Run};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg32;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const FIXED: &str = "render spheres --size 96x64 --spp 16";
const MESH_SCENE: &str = "version = 1\n[image]\nsize = [96, 64]\n[camera]\neye = [0, 0, 3]\ntarget = [0, 0, 0]\n\
    [[object]]\ntype = \"mesh\"\nfile = \"a.obj\"\nmaterial = { type = \"unlit\", color = 1 }\n";
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Runs a command whose files cannot grow past `kilobytes`, as on a disk that fills up.
fn run_out_of_room(folder: &Folder, line: &str, kilobytes: u32) -> Run {
    let script = format!("trap '' XFSZ; ulimit -f {}; exec \"$0\" \"$@\"", kilobytes * 2);
    let unjag = folder.command(line);
    let run = Run::of(
        Command::new("sh")
            .args(["-c", &script])
            .arg(unjag.get_program())
            .args(unjag.get_args())
            .current_dir(folder.path("")),
    );
    assert!(run.code == Some(2) && run.stderr.contains("cannot save the checkpoint"), "{run:?}");
    run
}

fn start(folder: &Folder, line: &str) -> Child {
    folder.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn saved_bytes(folder: &Folder) -> u64 {
    folder.path("saved").metadata().map_or(0, |file| file.len())
}

/// Waits until the checkpoint holds more than `bytes`. False if the process ends first.
fn wait_for_work(folder: &Folder, child: &mut Child, bytes: u64) -> bool {
    while child.try_wait().unwrap().is_none() {
        if saved_bytes(folder) > bytes {
            return true;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    false
}

/// Kills `command`, which writes into OUT/, at 20 moments. Whenever a run gets to its end, its files must be those of
/// one that was left alone.
fn assert_survives_kills(command: &str, outputs: &[&str]) {
    let (folder, mut random) = (Folder::new(), Pcg32::seed_from_u64(9));
    folder.write("plain/.keep", "").write("killed/.keep", "");
    let started = Instant::now();
    folder.ok(&command.replace("OUT", "plain"));
    let whole_time = started.elapsed();
    let line = format!("{} --checkpoint saved", command.replace("OUT", "killed"));
    let (mut kills, mut kills_with_work) = (0, 0);
    loop {
        let mut child = start(&folder, &line);
        if kills < 20 {
            // Every other moment follows a save, so that the work advances on a machine of any speed.
            let advanced = kills % 2 == 1 && wait_for_work(&folder, &mut child, saved_bytes(&folder) + 2000);
            std::thread::sleep(whole_time.mul_f64(random.random_range(0.0..0.1)));
            child.kill().unwrap();
            kills_with_work += u32::from(advanced);
        }
        let output = child.wait_with_output().unwrap();
        if output.status.code().is_none() {
            kills += 1;
            continue;
        }
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        for name in outputs {
            assert!(folder.read(&format!("killed/{name}")) == folder.read(&format!("plain/{name}")), "{name} differs");
            std::fs::remove_file(folder.path(&format!("killed/{name}"))).unwrap();
        }
        if kills == 20 {
            return assert!(kills_with_work >= 5 && !folder.path("saved").exists());
        }
    }
}

#[test]
fn a_fixed_pattern_survives_twenty_kills() {
    assert_survives_kills("render spheres --size 200x120 --spp 64 -o OUT/a.exr", &["a.exr"]);
}

#[test]
fn a_tolerance_and_its_map_survive_twenty_kills() {
    assert_survives_kills(
        "render spheres --size 200x120 --tolerance 0.02 -o OUT/a.exr --spp-map OUT/m.exr",
        &["a.exr", "m.exr"],
    );
}

#[test]
fn indirect_light_and_channels_survive_twenty_kills() {
    assert_survives_kills(
        "render room --size 72x40 --spp 16 --channels depth,normal,uv,id,albedo -o OUT/a.exr",
        &["a.exr"],
    );
}

#[test]
fn numbered_frames_and_an_animation_survive_twenty_kills() {
    let frames = "render motion --size 96x64 --spp 16 --frames 2-5";
    assert_survives_kills(&format!("{frames} -o OUT/#.exr"), &["2.exr", "3.exr", "4.exr", "5.exr"]);
    assert_survives_kills(&format!("{frames} -o OUT/a.png"), &["a.png"]);
}

#[test]
fn a_reference_survives_twenty_kills() {
    assert_survives_kills("reference spheres --size 100x70 --tolerance 0.1 -o OUT/a.exr", &["a.exr"]);
}

#[test]
fn an_interrupt_saves_and_a_second_process_is_kept_out() {
    let (folder, line) = (Folder::new(), "render spheres --size 64x40000 --spp 1024 -o a.exr --checkpoint saved");
    let mut child = start(&folder, line);
    assert!(wait_for_work(&folder, &mut child, 5000));
    let second = folder.run(line);
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert!(second.code == Some(2) && second.stderr.contains("another process is using this checkpoint"), "{second:?}");
    assert_eq!(
        (std::os::unix::process::ExitStatusExt::signal(&output.status), folder.listing()),
        (Some(2), vec!["saved".to_owned()])
    );
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("the same command resumes") && saved_bytes(&folder) > 5000
    );
}

#[test]
fn a_full_disk_loses_neither_the_old_output_nor_the_saved_work() {
    let folder = Folder::new();
    folder.write("a.png", "old").ok(&format!("{FIXED} -o plain.png"));
    let line = format!("{FIXED} -o a.png --checkpoint saved");
    run_out_of_room(&folder, &line, 40);
    assert!(folder.read("a.png") == b"old" && saved_bytes(&folder) > 30_000);
    assert_eq!(folder.ok(&line).stderr, "");
    assert!(folder.read("a.png") == folder.read("plain.png"));
}

#[test]
fn a_checkpoint_for_a_screen_does_not_go_into_an_exr_file() {
    let (folder, line) = (Folder::new(), "render spheres --size 96x64 --checkpoint saved");
    run_out_of_room(&folder, &format!("{line} -o a.png"), 40);
    assert!(folder.refused(&format!("{line} -o a.exr")).contains("cannot resume"));
    folder.ok(&format!("{line} -o a.png"));
    run_out_of_room(&folder, &format!("{line} -o a.exr"), 40);
    assert!(folder.ok(&format!("{line} -o a.png")).stderr.contains("begun --for light"));
}

#[test]
fn what_cannot_be_written_is_refused_before_any_work() {
    let folder = Folder::new();
    for line in [
        "spheres --pattern grid --spp 5 --dry-run",
        "spheres --size 64x --crop 0,0,900,900 --dry-run",
        "motion --size 23171x23171 --frames 0-1 --spp 1 --checkpoint saved -o a.png",
        "spheres --size 23171x23171 --spp 1 --checkpoint saved -o a.jpg",
    ] {
        folder.refused(&format!("render {line}"));
    }
    folder.ok("render spheres --size 40000x20000 -o a.exr --dry-run");
    assert_eq!(folder.listing(), [""; 0]);
}

#[test]
fn merge_says_what_its_output_cannot_hold() {
    let folder = Folder::new();
    folder.ok("render spheres --size 16x --spp 1 --set image.alpha=true --channels depth --shard 1/1 -o part");
    let warnings = folder.ok("merge part -o a.jpg").stderr;
    assert!(warnings.contains("no alpha") && warnings.contains("only the colour"), "{warnings}");
}

#[test]
fn merge_writes_nothing_if_one_of_its_outputs_cannot_hold_the_size() {
    let folder = Folder::new();
    folder.ok("render zone-plate --size 70000x1 --spp 1 --filter box --spp-map m.exr --shard 1/1 -o part");
    assert!(folder.refused("merge part -o a.jpg --spp-map m.exr").contains("on a side of a JPEG"));
    assert_eq!(folder.listing(), ["part"]);
}

#[test]
fn a_damaged_checkpoint_is_never_trusted() {
    let (folder, mut random) = (Folder::new(), Pcg32::seed_from_u64(3));
    let line = format!("{FIXED} -o a.exr --checkpoint saved");
    folder.ok(&format!("{FIXED} -o plain.exr"));
    run_out_of_room(&folder, &line, 40);
    let sound = folder.read("saved");
    for trial in 0..24 {
        let (mut bytes, place) = (sound.clone(), random.random_range(12..if trial < 8 { 1000 } else { sound.len() }));
        match trial % 3 {
            0 => bytes.truncate(place),
            _ => bytes[place] ^= 1 << random.random_range(0..8),
        }
        assert!(folder.write("saved", bytes).ok(&line).stderr.contains("cut short or damaged"), "at {place}");
        assert!(folder.read("a.exr") == folder.read("plain.exr"), "at {place}");
    }
}

#[test]
fn a_file_that_is_not_a_checkpoint_is_left_alone() {
    let folder = Folder::new();
    folder.write("notes", "my notes").write("later", b"unjagCKP\x02\0\0\0");
    assert!(folder.refused(&format!("{FIXED} --checkpoint notes")).contains("notes: this is not a checkpoint"));
    assert!(folder.refused(&format!("{FIXED} --checkpoint later")).contains("format version 2"));
    assert!(folder.refused(&format!("{FIXED} --checkpoint a.png -o a.png")).contains("the same file"));
    assert_eq!((folder.read("notes"), folder.listing().len()), (b"my notes".to_vec(), 2));
}

#[test]
fn resuming_or_merging_after_a_change_is_refused_by_its_name() {
    let folder = Folder::new();
    let restore = || folder.write("s.toml", MESH_SCENE).write("a.obj", TRIANGLE).write("k.txt", "0 1\n1 0\n");
    let line = "render s.toml --spp 4 --filter table:file=k.txt";
    restore().ok(&format!("{line} --shard 1/2 -o 1"));
    run_out_of_room(&folder, &format!("{line} -o a.exr --checkpoint saved"), 40);
    let saved = folder.read("saved");
    for (file, content, flags, named) in [
        ("s.toml", &*MESH_SCENE.replace("color = 1", "color = 0.5"), "", "the scene is not the same"),
        ("a.obj", &TRIANGLE.replace("v 1", "v 2"), "", "the file a.obj is not the same"),
        ("k.txt", "0 1\n2 0\n", "", "filter is the table with the hash"),
        ("other", "", "--spp 9", "spp is 9"),
        ("other", "", "--seed 1", "seed is 1"),
        ("other", "", "--crop 0,0,64,64", "crop is 0,0,64,64"),
        ("other", "", "--set camera.fov=20", "--set is not the same"),
    ] {
        restore().write(file, content).ok(&format!("{line} {flags} --shard 2/2 -o 2"));
        let message = folder.refused(&format!("{line} {flags} -o a.exr --checkpoint saved"));
        assert!(message.contains(&format!("saved: cannot resume: {named}")), "{message}");
        let message = folder.refused("merge 1 2 -o a.exr");
        assert!(message.contains(&format!("2: this shard is from another render: {named}")), "{message}");
    }
    assert!(restore().refused(&format!("{line} --frame 1 --checkpoint saved")).contains("the range of frames is 1"));
    assert!(folder.refused(&format!("{line} --shard 1/2 --checkpoint saved")).contains("the shard is 1/2"));
    assert!(folder.read("saved") == saved && !folder.path("a.exr").exists());
}

#[test]
fn one_to_seven_shards_merge_in_any_order_into_the_same_file() {
    let (folder, mut random) = (Folder::new(), Pcg32::seed_from_u64(1));
    for (line, out) in [
        ("render spheres --size 130x70 --crop 3,2,120,66 --spp 4 --set image.alpha=true", "a.exr"),
        ("render spheres --size 130x70 --tolerance 0.05", "a.png"),
        ("reference zone-plate --size 70x70", "a.exr"),
    ] {
        folder.ok(&format!("{line} -o plain-{out}"));
        for count in 1..=7 {
            let mut parts: Vec<String> = (1..=count).map(|index| format!("{index}.any")).collect();
            (1..)
                .zip(&parts)
                .for_each(|(index, part)| drop(folder.ok(&format!("{line} --shard {index}/{count} -o {part}"))));
            parts.shuffle(&mut random);
            folder.ok(&format!("merge {} -o {out}", parts.join(" ")));
            assert!(folder.read(out) == folder.read(&format!("plain-{out}")), "{line} in {count}");
        }
    }
}

#[test]
fn shards_of_several_frames_merge_with_their_maps() {
    let (folder, line) = (Folder::new(), "render motion --size 96x64 --adaptive contrast --frames 1-2");
    folder.ok(&format!("{line} -o plain.png --spp-map plain-#.exr"));
    folder.ok(&format!("{line} --shard 1/2 -o all --spp-map m.exr"));
    folder.ok(&format!("{line} --shard 2/2 -o each-# --spp-map m.exr --checkpoint saved"));
    folder.ok("merge each-2 all each-1 -o merged.png --spp-map merged-#.exr");
    for name in [".png", "-1.exr", "-2.exr"] {
        assert!(folder.read(&format!("merged{name}")) == folder.read(&format!("plain{name}")), "{name}");
    }
    assert!(folder.refused("merge all each-1 -o a.png").contains("frame 2: shard 2/2 is missing"));
}

#[test]
fn a_missing_repeated_foreign_or_damaged_shard_is_refused_by_name() {
    let folder = Folder::new();
    (1..=3).for_each(|index| drop(folder.ok(&format!("{FIXED} --shard {index}/3 -o {index}"))));
    folder.ok(&format!("{FIXED} --shard 1/2 -o half"));
    let mut bytes = folder.read("2");
    folder.write("copy", &bytes).write("short", &bytes[..bytes.len() - 9]).write("a.exr", "old");
    bytes[5000] ^= 1;
    folder.write("flipped", bytes);
    for (parts, expected) in [
        ("1 3", "shard 2/3 is missing"),
        ("1 2 3 copy", "copy: shard 2/3 is given twice, here and as 2"),
        ("half 2 3", "half: this shard is from another render: the number of shards is 2 here and 3 in"),
        ("1 short 3", "short: the shard is cut short or damaged"),
        ("1 flipped 3", "flipped: the shard is cut short or damaged"),
        ("1 2 3 a.exr", "a.exr: this is not a shard"),
    ] {
        let message = folder.refused(&format!("merge {parts} -o a.exr"));
        assert!(message.contains(expected) && folder.read("a.exr") == b"old", "{message}");
    }
    assert!(folder.refused(&format!("{FIXED} --shard 0/3")).contains("count shards from 1"));
}

#[test]
fn shards_succeed_and_merge_reports_a_missed_tolerance() {
    let (folder, line) = (Folder::new(), "render checkerboard --size 96x64 --tolerance 0.00001 --max-spp 4");
    (1..=2).for_each(|index| assert_eq!(folder.ok(&format!("{line} --shard {index}/2 -o {index}")).stderr, ""));
    let run = folder.run("merge 1 2 -o a.exr");
    assert!(
        run.code == Some(1) && run.stderr.contains("missed the tolerance") && folder.path("a.exr").exists(),
        "{run:?}"
    );
}

#[test]
fn a_shard_of_an_image_past_the_limit_of_memory_is_small() {
    let folder = Folder::new();
    folder.ok("render zone-plate --size 40000x20000 --spp 1 --filter box --shard 9/4000 -o part");
    assert!(folder.read("part").len() < 40_000 * 20_000 * 12 / 3000);
}

/// The fixtures show x + 100 y, at the centre of each pixel.
fn with_fixtures() -> Folder {
    let folder = Folder::new();
    for name in ["ramp.toml", "ramp-1.part", "ramp-2.part", "ramp.checkpoint", "reference.part", "frames.checkpoint"] {
        folder.write(
            name,
            std::fs::read(format!("{}/tests/fixtures/job-v1/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
    }
    folder
}

fn assert_is_ramp(folder: &Folder, rows: std::ops::Range<u32>) {
    let image = folder.image("a.exr");
    for (x, y) in rows.flat_map(|y| (0..34).map(move |x| (x, y))) {
        assert_eq!(image.pixel(x, y)[0], (x + 100 * y) as f32 + 50.5);
    }
}

#[test]
fn shards_of_format_version_1_merge() {
    let folder = with_fixtures();
    folder.ok("merge ramp-2.part ramp-1.part -o a.exr");
    assert_is_ramp(&folder, 0..10);
}

#[test]
fn a_reference_s_shard_of_format_version_1_keeps_its_bounds() {
    // A checker of scale 1.5, at 4x2 under `box`.
    let folder = with_fixtures();
    folder.ok("merge reference.part -o a.exr");
    let merged = unjag::Reference::open(folder.path("a.exr")).unwrap();
    assert!(merged.bound_kind() == unjag::BoundKind::Proved && merged.max_bound() < 1e-7);
    assert_eq!([0, 1, 2, 3].map(|x| merged.image().pixel(x, 0)[0]), [1.0, 0.5, 0.0, 1.0]);
}

#[test]
fn a_checkpoint_of_format_version_1_remembers_the_frames_that_were_written() {
    // It was stopped after writing frame 0, so that file is not made again.
    let folder = with_fixtures();
    folder.write("0.exr", "written before");
    folder.ok("render ramp.toml --frames 0-1 -o #.exr --checkpoint frames.checkpoint");
    assert_eq!(folder.read("0.exr"), b"written before");
    assert_eq!(folder.image("1.exr").pixel(3, 2)[0], 253.5);
}

#[test]
fn a_checkpoint_of_format_version_1_keeps_its_finished_work() {
    // The eight rows in the fixture were set to -1, which no render of the scene gives.
    let folder = with_fixtures();
    folder.ok("render ramp.toml -o a.exr --checkpoint ramp.checkpoint");
    assert_eq!(folder.image("a.exr").values()[..34 * 8 * 3], [-1.0; 34 * 8 * 3]);
    assert_is_ramp(&folder, 8..10);
}
