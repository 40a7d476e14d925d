#!/bin/bash
# Renders on a Slurm cluster: an array job with a task for each shard, and a merge that waits for them all.
#
#   slurm.sh SHARDS OUT SCENE [FLAG...]
#
# The script submits itself for both jobs. It prints their ids, and keeps its files in the folder OUT.parts.
# The jobs get all that they need as arguments, since a site may export no variables to them.
set -euo pipefail

case ${1-} in
--task)
    unjag=$2 parts=$3 shard=$SLURM_ARRAY_TASK_ID status=0
    "$unjag" render "${@:4}" --threads "${SLURM_CPUS_PER_TASK:-1}" --shard "$shard/$SLURM_ARRAY_TASK_COUNT" \
        --checkpoint "$parts/$shard.checkpoint" -o "$parts/$shard.part" || status=$?
    # Slurm requeues a task whose node fails or is preempted, but not one whose program is killed (status 137).
    if ((status == 137 && ${SLURM_RESTART_COUNT:-0} < 3)); then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
    fi
    exit "$status"
    ;;
--merge)
    files=()
    for ((shard = 1; shard <= $4; shard++)); do files+=("$3/$shard.part"); done
    exec "$2" merge "${files[@]}" -o "$5"
    ;;
esac

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: slurm.sh SHARDS OUT SCENE [FLAG...]" >&2
    exit 2
fi
if ! unjag=$(command -v -- "${UNJAG:-unjag}"); then
    echo "error: cannot find ${UNJAG:-unjag}: put it on the PATH, or name it in UNJAG" >&2
    exit 2
fi
shards=$1 out=$2 parts=$2.parts
# A shard cannot know that it will become a picture for a screen.
if [[ ${out,,} =~ \.(png|jpe?g)$ ]]; then set -- "${@:1:3}" --for screen "${@:4}"; fi
mkdir -p -- "$parts"
if ! "$unjag" render "${@:3}" -o "$out" --dry-run; then
    rmdir -- "$parts" 2>/dev/null || true
    exit 2
fi
logs=${parts//%/%%}

array=$(sbatch --parsable --job-name=unjag --array="1-$shards" --cpus-per-task="${CORES:-1}" --requeue \
    --output="$logs/%a.log" --open-mode=append "$0" --task "$unjag" "$parts" "${@:3}")
merge=$(sbatch --parsable --job-name=unjag-merge --dependency="afterok:${array%;*}" --kill-on-invalid-dep=yes \
    --output="$logs/merge.log" "$0" --merge "$unjag" "$parts" "$shards" "$out")
echo "${array%;*} ${merge%;*}"
