#!/bin/sh
# Merges the shards that bench.sbatch wrote. It fails if a shard has no file.
# Usage: sbatch report.sbatch SHARDS FOLDER
#
#SBATCH --job-name=taut-report
#SBATCH --mem=2G
#SBATCH --time=00:10:00
set -eu

shards=$1 folder=$2
set --
for index in $(seq "$shards"); do
    set -- "$@" "$folder/shard-$index-of-$shards.jsonl"
done
exec "${TAUT:-taut}" report "$@" --output "$folder/report.html" --force
