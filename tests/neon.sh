#!/bin/bash
# Checks that the NEON build gives the bits of this machine's on every built-in scene.
# It needs qemu-user, gcc-aarch64-linux-gnu and Rust's standard library for the target. Set UNJAG or UNJAG_ARM to use a
# binary that is already built.
set -euo pipefail
cd "$(dirname "$0")/.."

target=aarch64-unknown-linux-gnu
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
[[ -n ${UNJAG-} ]] || cargo build --release
[[ -n ${UNJAG_ARM-} ]] || cargo build --release --target "$target"
native=${UNJAG:-${CARGO_TARGET_DIR:-target}/release/unjag}
arm=(qemu-aarch64 -L /usr/aarch64-linux-gnu "${UNJAG_ARM:-${CARGO_TARGET_DIR:-target}/$target/release/unjag}")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
for scene in $("$native" scenes | cut -d ' ' -f 1); do
    for work in "render --spp 4" "render --tolerance 0.2 --tone neutral" "reference --tolerance 0.3"; do
        read -ra words <<<"$work $scene --size 24x --json"
        "$native" "${words[@]}" -o "$scratch/native.exr" >/dev/null
        "${arm[@]}" "${words[@]}" -o "$scratch/arm.exr" >"$scratch/report"
        [[ $work == reference* ]] || grep -q '"simd":"neon"' "$scratch/report"
        cmp "$scratch/native.exr" "$scratch/arm.exr"
    done
    echo "$scene: the same bits"
done
