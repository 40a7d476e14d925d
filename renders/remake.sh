#!/bin/bash
# Remakes every picture in this folder. Set UNJAG to use a binary that is already built, and HELMET to the absolute path
# of FlightHelmet.gltf from the Khronos glTF samples to remake its picture too.
set -euo pipefail

if [[ -z ${UNJAG-} ]]; then
    cargo build --release --manifest-path "$(dirname "$0")/../Cargo.toml"
    UNJAG=${CARGO_TARGET_DIR:-$(dirname "$0")/../target}/release/unjag
fi
UNJAG=$(realpath "$(command -v "$UNJAG")")
cd "$(dirname "$0")"
unjag() { "$UNJAG" "$@"; }

unjag render materials --size 320x
unjag render room --size 240x
if [[ -n ${HELMET-} ]]; then
    unjag render "$HELMET" --size 360x480 -o helmet.png
fi
unjag render checkerboard
unjag render checkerboard -o checkerboard-aliased.png --pattern grid --spp 1 --filter point
for scene in quadrics glass lens motion; do
    unjag render "$scene" --size 320x
done

python3 filters.py "$UNJAG" > filters.svg
scratch=$(mktemp -d)
unjag reference checkerboard --size 320x -o "$scratch/exact.exr"
unjag render checkerboard --size 320x --spp 1024 --filter gaussian -o "$scratch/mine.exr"
unjag compare "$scratch/mine.exr" "$scratch/exact.exr" --diff diff.png || (($? == 1))
rm -r "$scratch"

python3 patterns.py "$UNJAG" > patterns.svg
for pattern in grid jitter poisson random rooks queens cross sobol; do
    unjag render checkerboard --size 480x270 --crop 200,40,100,75 --filter box --pattern "$pattern" --spp 4 \
        -o "pattern-$pattern.png"
    unjag resize "pattern-$pattern.png" -o "pattern-$pattern-large.png" --size 200x --filter point
    mv "pattern-$pattern-large.png" "pattern-$pattern.png"
done
