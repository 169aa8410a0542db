#!/usr/bin/env python3
"""Analyses programs of Csmith, runs them, and compares each final value with its range.

    examples/csmith.py --count 100

It needs `csmith`, its headers and `cc`. Each program is analysed as Csmith wrote it. The exit
status is 1 if a value is outside its range, or if taut crashes.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

# Prints a value in place of adding it to the checksum. A line with its indices follows an element.
SHOW = r"""
#include "csmith.h"
#define transparent_crc(value, name, flag) \
  printf((value) < 0 ? "%s = %lld\n" : "%s = %llu\n", name, (long long)(value))
"""
SECONDS_TO_RUN = 3


@dataclass
class Result:
    """What became of one program."""

    status: str
    compared: int = 0
    faults: list[str] = field(default_factory=list)


def final_values(program: Path, headers: str) -> dict[str, int]:
    """Each value that goes into the checksum, by its name; none if the program does not end."""
    shown, binary = program.with_name("shown.c"), program.with_name("shown")
    shown.write_text(SHOW + program.read_text())
    subprocess.run(["cc", "-w", "-I", headers, shown, "-o", binary], check=True)
    try:
        output = subprocess.check_output([binary, "1"], text=True, timeout=SECONDS_TO_RUN)
    except subprocess.TimeoutExpired:
        return {}
    values: dict[str, int] = {}
    waiting: list[tuple[str, int]] = []
    for line in output.splitlines():
        name, _, text = line.partition(" = ")
        if name == "index":
            values |= {re.sub(r"(\[\w\])+", text, element): value for element, value in waiting}
            waiting.clear()
        elif "[" in name:
            waiting.append((name, int(text)))
        elif name != "checksum":
            values[name] = int(text)
    return values


def measure(seed: int, options: argparse.Namespace) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "program.c"
        subprocess.run(["csmith", "--seed", str(seed), "-o", program], cwd=folder, check=True)
        command = [options.taut, "check", program, "-I", options.headers, "--format", "json"]
        command += ["--timeout", str(options.timeout)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        reason = done.stderr.partition("\n")[0].removeprefix("error: ")
        if done.returncode in (2, 3):
            return Result(reason)
        if done.returncode not in (0, 1):
            return Result("crashed", faults=[done.stderr.strip()])
        values, ranges = final_values(program, options.headers), json.loads(done.stdout)["exit"]
    if ranges is None:
        return Result("analysed", faults=["its exit is said to be unreachable"] if values else [])
    shared = values.keys() & ranges.keys()
    faults = [
        f"{name} is {values[name]}, not in {ranges[name]}"
        for name in sorted(shared)
        if not Fraction(ranges[name]["lo"]) <= values[name] <= Fraction(ranges[name]["hi"])
    ]
    return Result("analysed", len(shared), faults)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compares taut with runs of Csmith's programs.")
    parser.add_argument("--count", type=int, default=100, help="the number of programs")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--taut", default=os.environ.get("TAUT", "target/release/taut"))
    parser.add_argument("--headers", default="/usr/include/csmith", help="the folder of csmith.h")
    parser.add_argument("--timeout", type=int, default=60, help="seconds for each analysis")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="programs at a time")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        results = pool.map(lambda seed: measure(seed, options), seeds)
        for seed, result in zip(seeds, results, strict=True):
            is_analysed = result.status == "analysed"
            counts["analysed"] += is_analysed
            counts.update(values=result.compared, faults=len(result.faults))
            for line in result.faults or ([] if is_analysed else [result.status]):
                print(f"seed {seed}: {line}", flush=True)
    print(
        f"{counts['analysed']} of {options.count} analysed; "
        f"{counts['values']} final values compared; {counts['faults']} faults"
    )
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
