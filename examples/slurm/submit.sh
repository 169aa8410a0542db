#!/bin/sh
# Submits `taut bench` as a job array, then a job that merges the shards into FOLDER/report.html.
# Submitting the same command again resumes. TAUT is the executable, if that is not on the path.
set -eu

if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS FOLDER BENCH-ARGUMENTS..." >&2
    exit 2
fi
shards=$1 folder=$2
here=$(dirname "$0")
mkdir -p "$folder"

array=$(sbatch --parsable --array="1-$shards" --output="$folder/shard-%a.log" \
    "$here/bench.sbatch" "$@")
report=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
    --output="$folder/report.log" "$here/report.sbatch" "$shards" "$folder")
echo "Array $array, then report $report."
