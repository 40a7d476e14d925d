#!/usr/bin/env bash
# Fuzzes each parser, or those named, on one core. It needs cargo-fuzz. What it finds goes to tests/fuzz/artifacts.
#
# Usage: tests/fuzz/run.sh SECONDS_EACH [TARGET...]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:?usage: run.sh SECONDS_EACH [TARGET...]}
shift
(($#)) || set -- scene method formula table obj mtl ply stl gltf svg exif profile image checkpoint shard

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
for target; do
    mkdir -p "corpus/$target" "$scratch/$target"
    if [[ $target == scene ]]; then
        cp ../fixtures/scene-v1/* "$scratch/scene"
        cp ../fixtures/scene-v1/*.toml corpus/scene
    else
        cp "seeds/$target"/* "corpus/$target"
    fi
    if [[ $target == gltf ]]; then
        cp ../fixtures/compressed/*.glb corpus/gltf
    fi
    # unjag has no unsafe code, so a sanitizer would only slow the search.
    UNJAG_FUZZ_TARGET=$target UNJAG_FUZZ_FOLDER=$scratch/$target RAYON_NUM_THREADS=1 \
        cargo fuzz run --fuzz-dir . --sanitizer none parsers "corpus/$target" -- \
        -max_total_time="$seconds" -dict=extremes.dict -max_len=8192 -timeout=20
done
