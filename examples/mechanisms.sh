#!/usr/bin/env bash
# Prints the table of docs/mechanisms.md: `default`, less one rule file or mechanism at a time.
#
# usage: mechanisms.sh SUITES
# SUITES is the folder with the scoring script, score.py, and the lists of tasks, suites/*.tsv.
set -euo pipefail
score=$1/score.py
rules=$(dirname "$0")/../rules
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# A row counts how many of the tasks that `default` proves are still proved. The script names each task
# that is not proved if a peer proves it, so this list says that one does.
awk -F'\t' -v OFS='\t' 'NR == 1 { print } FNR > 1 && $6 == "true" { $7 = "peer"; print }' \
    "$1/suites/tasks.tsv" "$1/suites/wide.tsv" > "$scratch/safe.tsv"
"$score" tasks --manifest "$scratch/safe.tsv" --domain auto > "$scratch/default.txt"
awk 'NR == FNR { open[$2 $3]; next } !(($3 $5) in open)' \
    "$scratch/default.txt" FS='\t' "$scratch/safe.tsv" > "$scratch/proved.tsv"

mean() { "$score" fpbench "$@" | sed -n 's/.*; \([0-9]*\) of 80.*geometric mean \([0-9.]*\).*/\2 (\1)/p' | sed 's/ (80)//'; }

row() {
    echo "$2" > "$scratch/row.rules"
    local with=(--strategy "$scratch/row.rules") proved
    proved=$("$score" tasks --manifest "$scratch/proved.tsv" --domain "${3:-auto}" "${with[@]}" |
        sed -n 's/^total: \([0-9]*\) of.*/\1/p')
    echo "| $1 | $(mean "${with[@]}" --split 0) | $proved |"
}

without() { row "without $1" "(use default) $2"; }

# The names of the rewrites, lemmas and guesses of some shipped files.
names() { for file in "$@"; do sed -nE 's/^\((rewrite|lemma|guess) ([^ ]*).*/\2/p' "$rules/$file.rules"; done | xargs; }

echo "| strategy | FPBench with \`--split 0\` | tasks |"
echo "| --- | --- | --- |"
row '`default`' '(use default)'
row '`engine`' '(use engine)'
row 'without any rewrite or lemma' '(use engine claims strides invariants modes)'
for file in identities algebra bits modular division rounding elementary claims strides invariants; do
    without "\`$file\`" "(disable $(names $file))"
done
without 'Bernstein bounds and derivatives' '(disable bernstein monotonicity mean-value)'
without 'remembered tests' '(disable remembered-tests)'
without 'gated joins' '(disable gated-joins)'
without 'linear arithmetic' '(disable linear-arithmetic)'
without 'unrolling' '(budget peel 0) (budget unroll-counted 0)'
row 'without relational domains' '(use default)' interval
row '`astree`' '(use astree)'
row '`plain`' '(use plain)'
