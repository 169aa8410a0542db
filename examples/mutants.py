#!/usr/bin/env python3
"""Breaks safe reactive C programs, and requires an alarm from taut for each one that then fails.

usage: mutants.py [--mutants N] [--seed N] FILE... [-- OPTIONS OF TAUT CHECK]

A program is preprocessed C with a function `void step(void)`. It reads each input by
`v = __VERIFIER_nondet_T();` followed by that input's `assume_abort_if_not(...);`, and fails by
`__assert_fail`. A mutant differs in one operator or integer constant of `step`. It is confirmed
if, compiled by `cc` and run on random inputs that meet the assumptions, it fails before any
undefined behaviour. The run and the analysis both use the host's data model.
"""

import argparse
import os
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

TAUT = os.environ.get("TAUT", "taut")
DATA_MODEL = "LP64" if struct.calcsize("l") == 8 else "ILP32"
FAILED = 42
MAX_INPUTS = 50_000
MAX_SECONDS = 60

STEP = re.compile(r"^void step\(void\) \{$(.*?)^\}", re.MULTILINE | re.DOTALL)
TOKEN = re.compile(r"\d[\d.]*(?:[eE][-+]?\d+)?\w*|\w+|<<|>>|&&|\|\||\+\+|--|[-+*/<>=!]=|\S")
INPUT = re.compile(r"(\w+) = __VERIFIER_nondet_\w+\(\);((?:\s*assume_abort_if_not\(.*\);)*)")
ASSUMPTION = re.compile(r"assume_abort_if_not(\(.*\));")
NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*(?:e[-+]?\d+)?")
FAMILIES = ["+ -", "* / %", "< <= > >=", "== !=", "&& ||", "& | ^", "<< >>"]

# An input is at or near a bound of its assumptions, between two bounds, or small.
HARNESS = f"""
#include <stdlib.h>
double draw_input(int count, const double *bounds) {{
    static int drawn;
    if (++drawn > {MAX_INPUTS}) exit(0);
    double a = bounds[rand() % count], b = bounds[rand() % count];
    switch (rand() % 4) {{
    case 0: return a + (rand() % 5 - 2);
    case 1: return a + (b - a) * drand48();
    case 2: return rand() % 9 - 4;
    default: return (drand48() - 0.5) * (1 << rand() % 18);
    }}
}}
void __assert_fail(const char *a, const char *b, unsigned c, const char *d) {{ exit({FAILED}); }}
"""
SANITIZED = [
    "-w",
    "-ffp-contract=off",
    "-fsanitize=undefined",
    "-fsanitize-undefined-trap-on-error",
]


def replacements(token: str) -> list[str]:
    if integer := re.fullmatch(r"(\d+)([uUlL]*)", token):
        return [f"{abs(int(integer[1]) + change)}{integer[2]}" for change in (-1, 1)]
    family = next((words for words in map(str.split, FAMILIES) if token in words), [])
    return [other for other in family if other != token]


def mutants(source: str, count: int, generator: random.Random) -> list[tuple[str, str]]:
    """Up to `count` different mutants, each as a description and a text."""
    step = STEP.search(source)
    tokens = TOKEN.finditer(source, *step.span(1)) if step else iter([])
    changes = [(token, new) for token in tokens for new in replacements(token[0])]
    return [
        (
            f"line {source.count(chr(10), 0, token.start()) + 1}, `{token[0]}` to `{new}`",
            source[: token.start()] + new + source[token.end() :],
        )
        for token, new in generator.sample(changes, min(count, len(changes)))
    ]


def with_random_inputs(source: str) -> str:
    """The program with each input drawn again until it meets its assumptions."""

    def redrawn(read: re.Match[str]) -> str:
        bounds = NUMBER.findall(read[2]) or ["0"]
        allowed = " && ".join(ASSUMPTION.findall(read[2])) or "1"
        draw = f"draw_input({len(bounds)}, (const double[]){{{', '.join(bounds)}}})"
        return f"do {read[1]} = {draw}; while (!({allowed}));"

    return "double draw_input(int, const double *);\n" + INPUT.sub(redrawn, source)


def status(*command: str | Path) -> int | None:
    """The exit status of a command, unless it takes too long."""
    try:
        return subprocess.run(command, capture_output=True, timeout=MAX_SECONDS).returncode
    except subprocess.TimeoutExpired:
        return None


def fails(source: str, folder: Path) -> bool:
    text, binary = folder / "run.i", folder / "run"
    text.write_text(with_random_inputs(source))
    built = status("cc", *SANITIZED, text, folder / "harness.o", "-o", binary) == 0
    return built and status(binary) == FAILED


def analyse(source: str, folder: Path, options: list[str]) -> str:
    text = folder / "analysed.i"
    text.write_text(source)
    task = ["--property", "unreach-call", "--data-model", DATA_MODEL]
    return {0: "proved", 1: "alarm", None: "timeout"}.get(
        status(TAUT, "check", text, *task, *options), "error"
    )


def main() -> int:
    words = sys.argv[1:]
    cut = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description="Options after -- go to taut check.")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--mutants", type=int, default=4, help="mutants tried for each program")
    parser.add_argument("--seed", type=int, default=0)
    arguments, options = parser.parse_args(words[:cut]), words[cut + 1 :]

    counts: Counter[str] = Counter({"programs": 0, "mutants": 0, "confirmed": 0, "missed": 0})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "harness.c").write_text(HARNESS)
        subprocess.run(["cc", "-c", "harness.c"], cwd=folder, check=True)
        for file in arguments.files:
            source = file.read_text()
            # An alarm on a mutant shows nothing if the original has one too.
            if (verdict := analyse(source, folder, options)) != "proved":
                print(f"{file}: skipped ({verdict})", flush=True)
                counts["skipped"] += 1
                continue
            counts["programs"] += 1
            generator = random.Random(f"{arguments.seed} {file.name}")
            for change, mutant in mutants(source, arguments.mutants, generator):
                counts["mutants"] += 1
                if fails(mutant, folder):
                    verdict = analyse(mutant, folder, options).replace("proved", "missed")
                    counts.update(["confirmed", verdict])
                    print(f"{file}: {change}: {verdict}", flush=True)
    print(", ".join(f"{count} {name}" for name, count in counts.items()))
    return 0 if 0 < counts["confirmed"] == counts["alarm"] else 1


if __name__ == "__main__":
    sys.exit(main())
