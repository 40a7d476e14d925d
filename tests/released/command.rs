//! The released flags and JSON keys.

use crate::support::Folder;

const MODEL_FLAGS: &str = "--camera --lighting --ground --orbit --up --turntable --animation";

const FLAGS: &[(&str, &str)] = &[
    (
        "render",
        "-o --output --camera --set --size --crop --clamp --seed --frame --frames --filter --tolerance --pattern \
         --spp --adaptive --prefilter --reconstruct --max-spp --upscale --spp-map --depth --transfer --json \
         --threads --checkpoint --shard --quality --dry-run",
    ),
    (
        "reference",
        "-o --output --tolerance --transfer --camera --set --size --crop --clamp --seed --frame --frames --filter \
         --json --threads --checkpoint --shard --border",
    ),
    ("resize", "-o --output --size --filter --border --depth --transfer --quality --json --threads"),
    ("compare", "--tolerance --allow --rmse --margin --mask --diff --explain --transfer --json --threads"),
    (
        "study",
        "-o --output --paper --pictures --camera --set --size --crop --clamp --seed --frame --frames --pattern \
         --spp --adaptive --prefilter --reconstruct --filter --image --max-spp --display --json --threads",
    ),
    ("merge", "-o --output --spp-map --depth --transfer --quality --json --threads"),
    ("check", "--camera --set --frame --json --threads"),
    ("scenes", "--schema --json"),
    ("render", "--for --exposure --tone --channels --time"),
    ("reference", "--for --exposure --tone --channels"),
    ("study", "--for --exposure --tone"),
    ("render", MODEL_FLAGS),
    ("reference", MODEL_FLAGS),
    ("study", MODEL_FLAGS),
    ("check", MODEL_FLAGS),
    ("scenes", MODEL_FLAGS),
    ("filters", "--at --response --json"),
    ("patterns", "--spp --size --seed --json"),
];

/// Commands that run in this order, each with paths into its JSON.
const KEYS: &[(&str, &str)] = &[
    (
        "render ramps.toml --crop 0,0,4,4 --clamp 2",
        "size frames first_frame last_frame settings/size settings/filter settings/crop settings/clamp \
         settings/seed settings/tolerance settings/max-spp samples simd fallback_pixels dropped_samples \
         estimated_error pixels_over seconds/load seconds/render seconds/write threads warnings",
    ),
    (
        "render ramps.toml --adaptive contrast --upscale 2 -o large.png",
        "settings/size settings/filter settings/seed settings/pattern settings/spp settings/adaptive \
         settings/max-spp settings/prefilter settings/reconstruct settings/upscale",
    ),
    ("render ramps.toml --exposure 1", "settings/for settings/exposure settings/tone"),
    ("render spheres --size 4x --channels depth -o depth.exr", "settings/channels"),
    ("render ramps.toml --shard 1/1 -o part", "size samples"),
    ("merge part -o merged.exr", "size settings samples estimated_error pixels_over seconds warnings"),
    (
        "reference ramps.toml -o exact.exr",
        "size frames first_frame last_frame settings/filter settings/frame settings/seed settings/size \
         settings/tolerance max_bound bound_kind miss_rate pixels_over seconds/load seconds/render seconds/write \
         threads warnings",
    ),
    ("resize exact.exr -o small.png --size 4x", "size filter anti_ringing border threads"),
    (
        "compare merged.exr exact.exr --explain",
        "pass rmse psnr max_error max_error_at max_bound pixels_over flip_error warnings passing_allow channels \
         flip_kind local_fault",
    ),
    (
        "compare small.png exact.exr",
        "diagnosis/0/cause diagnosis/0/explains diagnosis/0/message diagnosis/0/image diagnosis/0/reference",
    ),
    ("check spheres", "size objects triangles area bounds lights cameras animations animated warnings"),
    ("scenes", "scenes/0/name scenes/0/usage scenes/0/about"),
    ("scenes star", "name toml"),
    ("filters", "filters/0/name filters/0/usage filters/0/about"),
    ("filters tent", "filter radius at values frequencies response"),
    ("patterns", "patterns/0/name patterns/0/usage patterns/0/about"),
    ("patterns grid", "pattern spp size seed points"),
    (
        "study ramps.toml -o study --spp 1",
        "title runs/0/name runs/0/settings/size runs/0/settings/filter runs/0/settings/seed \
         runs/0/settings/pattern runs/0/settings/spp runs/0/settings/adaptive runs/0/settings/prefilter \
         runs/0/settings/reconstruct runs/0/samples runs/0/seconds runs/0/seeds runs/0/rmse runs/0/total \
         runs/0/prealiasing runs/0/postaliasing runs/0/blur runs/0/noise runs/0/flicker impossible scene display \
         frame_range seconds/renders seconds/references seconds/total claims tables/0/section tables/0/columns \
         tables/0/rows/0/name tables/0/rows/0/values warnings runs/0/filter runs/0/timings runs/0/uncertainty",
    ),
];

#[test]
fn every_released_flag_is_still_there() {
    let folder = Folder::new();
    for (command, flags) in FLAGS {
        let help = folder.ok(&format!("{command} --help")).stdout;
        for flag in flags.split(' ') {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} has lost {flag}");
        }
    }
}

#[test]
fn every_released_json_key_is_still_there() {
    let folder = Folder::new();
    folder.write("ramps.toml", "image.size = [8, 4]\nsignal = { type = 'formula', value = ['x / 8', 'y / 4', 't'] }");
    for (line, paths) in KEYS {
        let run = folder.run(&format!("{line} --json"));
        let report: serde_json::Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
        for path in paths.split(' ').chain(["schema"]) {
            assert!(report.pointer(&format!("/{path}")).is_some(), "{line} has lost {path}");
        }
    }
}
