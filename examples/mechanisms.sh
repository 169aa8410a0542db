#!/usr/bin/env bash
# Prints the table of docs/mechanisms.md: `default`, less one rule file at a time.
#
# usage: mechanisms.sh SUITES
# SUITES is the folder with the scoring script, score.py, and the lists of tasks, suites/*.tsv.
set -euo pipefail
score=$1/score.py
rules=$(dirname "$0")/../rules
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# `score.py` names each task that is not proved if a peer proves it, so this list says that one does.
awk -F'\t' -v OFS='\t' 'NR == 1 { print } FNR > 1 && $6 == "true" { $7 = "peer"; print }' \
    "$1/suites/tasks.tsv" "$1/suites/wide.tsv" > "$scratch/safe.tsv"

# The tasks of a list that a strategy proves (1), or does not (0).
those() {
    { echo; "$score" tasks --manifest "$1" --no-search --strategy "$2" || true; } > "$scratch/open.txt"
    awk -v wanted="$3" 'NR == FNR { open[$2 $3]; next } FNR == 1 || (!(($3 $5) in open)) == wanted' \
        "$scratch/open.txt" FS='\t' "$1"
}
those "$scratch/safe.tsv" default 1 > "$scratch/proved.tsv"
those "$scratch/proved.tsv" engine 0 > "$scratch/by-rules.tsv"

count() { echo $(($(wc -l) - 1)); }

mean() { "$score" fpbench "$@" | sed -n 's/.*; \([0-9]*\) of 80.*geometric mean \([0-9.]*\).*/\2 (\1)/p' | sed 's/ (80)//'; }

# A row. It counts the tasks that need the rules and are lost, unless it has a third argument.
row() {
    echo "$2" > "$scratch/row.rules"
    local lost=
    [ $# -gt 2 ] || lost=$(those "$scratch/by-rules.tsv" "$scratch/row.rules" 0 | count)
    echo "| $1 | $(mean --strategy "$scratch/row.rules" --split 0) | $lost |"
}

# The names of the rewrites, lemmas and guesses of a shipped file, or of the relation `mode`.
names() { sed -nE 's/^\((rewrite|lemma|guess) ([^ ]*).*/\2/p; s/^\(relation \((mode) .*/\1/p' "$rules/$1.rules" | xargs; }

echo "| strategy | FPBench with \`--split 0\` | tasks lost, of $(count < "$scratch/proved.tsv") |"
echo "| --- | --- | --- |"
row '`default`' '(use default)' no-tasks
row '`engine`' '(use engine)'
row 'without any rewrite or lemma' '(use engine claims strides invariants modes)'
for file in identities algebra bits modular division rounding elementary conjugates discovered claims strides invariants modes; do
    row "without \`$file\`" "(use default) (disable $(names $file))"
done
row '`astree`' '(use astree)' no-tasks
row '`plain`' '(use plain)' no-tasks
