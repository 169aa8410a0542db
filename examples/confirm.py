#!/usr/bin/env python3
"""Has z3 check taut's certificates for many programs. docs/certificates.md has the method.

usage: confirm.py [--seconds N] [--proved-only] FILE... [-- OPTIONS OF TAUT CHECK]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TAUT = os.environ.get("TAUT", "taut")


def solve(script: Path, seconds: int) -> str:
    """z3's verdict on a certificate. Each obligation gets a fifth of the time."""
    limits = [f"-T:{seconds}", f"-t:{200 * seconds}", "combined_solver.solver2_timeout=100"]
    run = subprocess.run(["z3", *limits, script], capture_output=True, text=True)
    lines = run.stdout.splitlines()
    if "sat" in lines:
        return f"refuted: {lines[lines.index('sat') - 1]}"
    if errors := [line for line in lines if line.startswith("(error") and "canceled" not in line]:
        return f"malformed: {errors[0]}"
    obligations = script.read_text().count("(check-sat) (pop")
    return "confirmed" if lines.count("unsat") == obligations else "undecided"


def verdict(file: str, options: list[str], seconds: int, proved_only: bool) -> str:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "certificate.smt2"
        command = [TAUT, "check", file, "--certificate", str(script), *options]
        run = subprocess.run(command, capture_output=True, text=True)
        if run.returncode not in (0, 1):
            return f"no certificate: {run.stderr.partition(chr(10))[0]}"
        return "not proved" if proved_only and run.returncode == 1 else solve(script, seconds)


def main() -> int:
    words = sys.argv[1:]
    cut = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description="Options after -- go to taut check.")
    parser.add_argument("files", nargs="+")
    parser.add_argument("--seconds", type=int, default=5, help="z3's time for each program")
    parser.add_argument("--proved-only", action="store_true", help="skip programs with alarms")
    arguments = parser.parse_args(words[:cut])

    def job(file: str) -> str:
        return verdict(file, words[cut + 1 :], arguments.seconds, arguments.proved_only)

    counts: Counter[str] = Counter({"confirmed": 0, "undecided": 0, "refuted": 0})
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for file, result in zip(arguments.files, pool.map(job, arguments.files), strict=True):
            counts[result.partition(":")[0]] += 1
            if result not in ("confirmed", "not proved"):
                print(f"{file}: {result}", flush=True)
    print(", ".join(f"{count} {name}" for name, count in counts.items()))
    return 1 if counts["refuted"] or counts["malformed"] else 0


if __name__ == "__main__":
    sys.exit(main())
