#!/usr/bin/env bash
# Prints the table of docs/mechanisms.md: `default`, less one mechanism at a time, on each suite.
#
# usage: mechanisms.sh SUITES
# SUITES is the folder with the scoring script, score.py, and the list of tasks, suites/tasks.tsv.
set -euo pipefail
score=$1/score.py
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
# Only a safe task can be proved.
awk -F'\t' 'NR == 1 || $6 == "true"' "$1/suites/tasks.tsv" > "$scratch/safe.tsv"

mean() { "$score" fpbench "$@" | sed -n 's/.*; \([0-9]*\) of 80.*geometric mean \([0-9.]*\).*/\2 (\1)/p' | sed 's/ (80)//'; }

row() {
    echo "$2" > "$scratch/row.rules"
    local with=(--strategy "$scratch/row.rules") proved
    "$score" tasks --manifest "$scratch/safe.tsv" --domain "${3:-auto}" "${with[@]}" > "$scratch/tasks.txt"
    for group in floats loops nonlinear overflow reactive code2inv; do
        proved+=" $(sed -n "s/^$group: \([0-9]*\) of.*/\1/p" "$scratch/tasks.txt") |"
    done
    echo "| $1 | $(mean "${with[@]}") | $(mean "${with[@]}" --split 0) |$proved"
}

without() { row "without $1" "(use default) $2"; }

echo "| strategy | FPBench | with \`--split 0\` | floats | loops | nonlinear | overflow | reactive | code2inv |"
echo "| --- | --- | --- | --- | --- | --- | --- | --- | --- |"
row '`default`' '(use default)'
without 'algebraic rules' "(disable cancel-factors horner divide-fractions $(sed -n 's/^(rewrite \([a-z-]*\).*/\1/p' "$(dirname "$0")/../rules/algebra.rules" | xargs))"
without 'Bernstein bounds' '(disable bernstein)'
without 'derivatives' '(disable monotonicity mean-value)'
without 'subdivision' '(budget split 0)'
without 'remembered tests' '(disable remembered-tests)'
without 'gated joins' '(disable gated-joins)'
without 'linear arithmetic' '(disable linear-arithmetic)'
without 'guessed invariants' '(disable induction congruences)'
without 'unrolling' '(budget peel 0) (budget unroll-counted 0)'
without 'old values' '(disable old-values)'
row 'without relational domains' '(use default)' interval
row '`astree`' '(use astree)'
row '`plain`' '(use plain)'
