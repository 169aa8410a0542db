#!/usr/bin/env python3
"""Times taut beside an earlier build and beside Frama-C's Eva: whole processes, in one run.

    examples/speed.py SUITES --earlier ../old/target/release
    examples/speed.py SUITES projects

SUITES is the folder with the lists of tasks and projects. docs/performance.md has
the method, and says how to make the earlier build.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

SUITES = Path.home() / ".cache/taut-suites"

# The seconds after which Eva gets a lower precision, and then counts as not finishing.
EVA_SECONDS = 30

# A task that takes longer than this is far above the median, so its time need not be known.
TASK_SECONDS = 0.1

Command = Sequence[str | Path]


@dataclass(frozen=True, order=True)
class Run:
    """One finished process."""

    seconds: float
    megabytes: float
    status: int
    output: bytes

    def alarms(self) -> int:
        checks = json.loads(self.output)["checks"]
        return sum(check["status"] == "alarm" for check in checks)


def run(command: Command, folder: Path | None = None, repeats: int = 1) -> Run:
    """The fastest of some runs of a command."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as output:
            start = time.perf_counter()
            child = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            runs.append(Run(seconds, usage.ru_maxrss / 1024, child.returncode, output.read()))
    return min(runs)


def table(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


@dataclass
class Setup:
    """What is measured, and where its inputs are."""

    shared: Path
    taut: Path
    earlier: Path


def large(setup: Setup) -> None:
    """The programs of the earlier build's generator."""
    generator, before = setup.earlier / "examples/reactive", setup.earlier / "taut"
    with tempfile.TemporaryDirectory() as folder:
        for lines, variant, repeats in [
            (40000, [], 3),
            (400000, [], 3),
            (400000, ["--failing"], 1),
        ]:
            program = Path(folder) / "program.c"
            program.write_bytes(run([generator, "generate", str(lines), *variant]).output)
            old, new = (
                run([taut, "check", program, "--format", "json"], repeats=repeats)
                for taut in (before, setup.taut)
            )
            print(
                f"{lines} lines{' (failing)' * len(variant)}: "
                f"{new.seconds:.2f} s, {new.megabytes:.0f} MB, {new.alarms()} alarms; before, "
                f"{old.seconds:.2f} s, {old.megabytes:.0f} MB, {old.alarms()} alarms; "
                f"{old.seconds / new.seconds:.2f} times as fast"
            )


def reactive(setup: Setup) -> None:
    """A control program, beside Eva with its default settings."""
    program = setup.shared / "suites/reactive/reactive-9500.c"
    own = run([setup.taut, "check", program, "--format", "json"], repeats=3)
    eva = run(["frama-c", "-eva", program])
    print(
        f"{program.name}: {own.seconds:.3f} s, {own.alarms()} alarms; Eva {eva.seconds:.1f} s; "
        f"{eva.seconds / own.seconds:.0f} times as fast"
    )


def eva_on(project: dict[str, str], folder: Path) -> float | None:
    """Eva's seconds at precision 3, or at 0 if that takes too long; none if it does not finish."""
    preprocessing = f"-cpp-extra-args=-w '-D_Pragma(x)=' {project['flags']}"
    # Frama-C finds its files by the variable PWD.
    command = ["env", f"PWD={folder}", "timeout", str(EVA_SECONDS)]
    command += ["frama-c", "-c11", "-machdep", "gcc_x86_64"]
    command += [preprocessing, *project["files"].split(), "-eva", "-eva-no-print"]
    command += ["-warn-special-float", "none", "-eva-initialized-locals"]
    for precision in "30":
        done = run([*command, "-eva-precision", precision], folder)
        if done.status == 0:
            return done.seconds
    return None


def projects(setup: Setup) -> None:
    """Real programs. Eva runs on those that the list says it finishes."""
    ratios, slow = [], 0
    for project in table(setup.shared / "suites/projects.tsv"):
        folder = SUITES / project["suite"] / project["folder"]
        files = [*project["files"].split(), *project["flags"].split()]
        own = run([setup.taut, "check", "--link", *files, "--format", "json"], folder).seconds
        eva = eva_on(project, folder) if project["eva"] != "-" else None
        print(f"  {folder.name}: {own:.2f} s" + (f"; Eva {eva:.2f} s" if eva else ""), flush=True)
        ratios += [eva / own] if eva else []
        slow += own > 10
    print(
        f"projects: {slow} over 10 s; {statistics.geometric_mean(ratios):.2f} times as fast as "
        f"Eva on {len(ratios)}, and slower on {sum(ratio < 1 for ratio in ratios)}"
    )


def tasks(setup: Setup) -> None:
    """The median task of SV-COMP."""
    times: dict[Path, list[float]] = {setup.earlier / "taut": [], setup.taut: []}
    for task in table(setup.shared / "suites/tasks.tsv"):
        if task["suite"] == "svcomp":
            options = ["--property", task["property"], "--timeout", str(TASK_SECONDS)]
            for taut, own in times.items():
                own.append(run([taut, "check", SUITES / "svcomp" / task["task"], *options]).seconds)
    old, new = (1000 * statistics.median(own) for own in times.values())
    print(f"the median of {len(times[setup.taut])} tasks: {new:.1f} ms; before, {old:.1f} ms")


PARTS: dict[str, Callable[[Setup], None]] = {
    part.__name__: part for part in (large, reactive, tasks, projects)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; all if none")
    parser.add_argument("--taut", type=Path, default=Path("target/release/taut"))
    parser.add_argument("--earlier", type=Path, default=Path("../old/target/release"))
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    setup = Setup(arguments.shared.resolve(), arguments.taut.resolve(), arguments.earlier.resolve())
    for name in arguments.parts or PARTS:
        PARTS[name](setup)


if __name__ == "__main__":
    main()
