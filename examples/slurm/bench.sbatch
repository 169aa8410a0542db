#!/bin/sh
# One shard of `taut bench` for each element of a job array. submit.sh submits it.
# Usage: sbatch --array=1-SHARDS bench.sbatch SHARDS FOLDER BENCH-ARGUMENTS...
#
#SBATCH --job-name=taut-bench
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=5G
#SBATCH --time=01:00:00
set -eu

# The count is an argument, so that one element can be submitted again alone.
shards=$1 folder=$2
shift 2

# Status 1 is a wrong result in a whole shard: the report is still made, and fails.
"${TAUT:-taut}" bench "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" \
    --output "$folder/shard-$SLURM_ARRAY_TASK_ID-of-$shards.jsonl" || [ $? -eq 1 ]
