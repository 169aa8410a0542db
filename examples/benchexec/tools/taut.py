"""The BenchExec tool-info module for taut. docs/cluster.md says how to use it."""

import json
from collections.abc import Iterable
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException

# taut's exit statuses.
NO_ALARM, ALARMS, BAD_INPUT, LIMIT = range(4)

# Where SV-COMP looks for a witness of format 2.0.
WITNESS = "witness.yml"

# The answer to a run that fails a check of each kind.
VIOLATIONS = {"assertion": result.RESULT_FALSE_REACH, "overflow": result.RESULT_FALSE_OVERFLOW}


def _report(output: Iterable[str]) -> dict[str, Any]:
    """The object that `taut check --format json` printed, or an empty one."""
    for line in output:
        try:
            report = json.loads(line)
        except ValueError:
            continue
        if isinstance(report, dict) and report.get("schema") == 1:
            return report
    return {}


class Tool(BaseTool2):
    """taut, a sound numerical static analyser. It gives a witness with `true` and with `false`."""

    def name(self) -> str:
        return "taut"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("taut"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="taut "))

    def cmdline(
        self,
        executable: str,
        options: list[str],
        task: BaseTool2.Task,
        rlimits: BaseTool2.ResourceLimits,
    ) -> list[str]:
        """BenchExec enforces the limits. An option of the definition overrides the task's own."""
        facts = task.options or {}
        if facts.get("language", "C") != "C":
            raise UnsupportedFeatureException(f"taut does not read {facts['language']}")
        implied = {"--property": task.property_file, "--data-model": facts.get("data_model")}
        implied["--witness"] = WITNESS if task.property_file else None
        given = {option.split("=")[0] for option in options}
        command = [executable, "check", "--format", "json", *options]
        command += [
            f"{flag}={value}" for flag, value in implied.items() if value and flag not in given
        ]
        if "--stats" not in given:
            command.append("--stats")
        return [*command, "--", task.single_input_file]

    def determine_result(self, run: BaseTool2.Run) -> str:
        """An answer takes both the verdict and the exit status, and `false` a counterexample."""
        report = _report(run.output)
        status, verdict = run.exit_code.value, report.get("verdict")
        if (status, verdict) == (NO_ALARM, "true"):
            return str(result.RESULT_TRUE_PROP)
        if (status, verdict) == (ALARMS, "unknown"):
            refuted = [check["kind"] for check in report["checks"] if "counterexample" in check]
            if refuted:
                return str(VIOLATIONS.get(refuted[0], result.RESULT_FALSE_PROP))
            return str(result.RESULT_UNKNOWN)
        causes = {ALARMS: "unsound rule", BAD_INPUT: "bad or unsupported input", LIMIT: "limit"}
        if status in causes:
            return f"{result.RESULT_ERROR} ({causes[status]})"
        return str(result.RESULT_ERROR)

    def get_value_from_output(self, output: BaseTool2.RunOutput, identifier: str) -> str | None:
        """`alarms`, `checks`, or any figure of `--stats`, such as `iterations`."""
        report = _report(output)
        if not report:
            return None
        statuses = [check["status"] for check in report["checks"]]
        figures = {"checks": len(statuses), "alarms": statuses.count("alarm")}
        value = (report.get("stats", {}) | figures).get(identifier)
        return None if value is None else str(value)
