#!/bin/bash
# Renders in shards with GNU parallel, and merges them. A shard that fails is tried again from its checkpoint.
#
#   parallel.sh SHARDS OUT SCENE [FLAG...]
#
# Options for parallel, such as the machines to use, go in the variable PARALLEL.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: parallel.sh SHARDS OUT SCENE [FLAG...]" >&2
    exit 2
fi
unjag=${UNJAG:-unjag} shards=$1 out=$2 parts=$2.parts
# A shard cannot know that it will become a picture for a screen.
if [[ ${out,,} =~ \.(png|jpe?g)$ ]]; then set -- "${@:1:3}" --for screen "${@:4}"; fi
mkdir -p -- "$parts"
if ! "$unjag" render "${@:3}" -o "$out" --dry-run; then
    rmdir -- "$parts" 2>/dev/null || true
    exit 2
fi

seq "$shards" | parallel --quote --retries 3 --workdir . "$unjag" render "${@:3}" --threads "${CORES:-1}" \
    --shard "{}/$shards" --checkpoint "$parts/{}.checkpoint" -o "$parts/{}.part"

files=()
for ((shard = 1; shard <= shards; shard++)); do files+=("$parts/$shard.part"); done
"$unjag" merge "${files[@]}" -o "$out"
