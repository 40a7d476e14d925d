#!/bin/bash
# Renders on a Slurm cluster: an array job with a task for each shard, and a merge that waits for them all.
#
#   slurm.sh SHARDS OUT SCENE [FLAG...]
#
# The script submits itself for both jobs. It prints their ids, and keeps its files in the folder OUT.parts.
set -euo pipefail

case ${1-} in
--task)
    parts=$2 shard=$SLURM_ARRAY_TASK_ID status=0
    "$UNJAG" render "${@:3}" --threads "$SLURM_CPUS_PER_TASK" --shard "$shard/$SLURM_ARRAY_TASK_COUNT" \
        --checkpoint "$parts/$shard.checkpoint" -o "$parts/$shard.part" || status=$?
    # Slurm requeues a task whose node fails or is preempted, but not one whose program is killed (status 137).
    if ((status == 137 && ${SLURM_RESTART_COUNT:-0} < 3)); then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
    fi
    exit "$status"
    ;;
--merge)
    files=()
    for ((shard = 1; shard <= $3; shard++)); do files+=("$2/$shard.part"); done
    exec "$UNJAG" merge "${files[@]}" -o "$4"
    ;;
esac

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: slurm.sh SHARDS OUT SCENE [FLAG...]" >&2
    exit 2
fi
export UNJAG=${UNJAG:-unjag}
shards=$1 out=$2 parts=$2.parts
mkdir -p -- "$parts"
logs=${parts//%/%%}

array=$(sbatch --parsable --job-name=unjag --array="1-$shards" --cpus-per-task="${CORES:-1}" --requeue \
    --output="$logs/%a.log" --open-mode=append "$0" --task "$parts" "${@:3}")
merge=$(sbatch --parsable --job-name=unjag-merge --dependency="afterok:${array%;*}" --kill-on-invalid-dep=yes \
    --output="$logs/merge.log" "$0" --merge "$parts" "$shards" "$out")
echo "${array%;*} ${merge%;*}"
