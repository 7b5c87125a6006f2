"""Runs one study through each contender in turn, as a fresh process on the same cores."""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from headrace.benchmark.contenders import BASELINES, REFERENCE, Contender, Result
from headrace.benchmark.local_cluster import local_cluster
from headrace.benchmark.processes import Measurement, measure, pinned
from headrace.benchmark.pypsa_scope import unexpressed
from headrace.errors import InputError
from headrace.exchange.importing.writer import RECORD_FILE
from headrace.study.load import load_study

_GRACE_S = 5.0  # after its limit, for a contender to report its bounds before it is killed
_NO_ITERATION_LIMIT = 1_000_000
_LOGGED_BOUNDS = re.compile(r"lower +(-|-?[\d,.]+) +upper +(-|-?[\d,.]+) ")
_LOG_ROUNDING = 0.0005
_OPTIONAL = {"pypsa": ("pypsa", "PyPSA", "benchmark"), "dask": ("distributed", "Dask", "cluster")}


@dataclass(frozen=True)
class Benchmark:
    study: Path
    contenders: list[Contender]
    time_limit_s: float | None = None
    behind: float | None = None
    gap: float | None = None  # in place of the study's
    network: Path | None = None  # that the study was imported from. PyPSA then solves this
    pypsa_python: Path | None = None
    highs_options: dict[str, Any] = field(default_factory=dict)  # for PyPSA

    def check(self) -> None:
        """Refuses now what would otherwise fail after others have run."""
        study, kinds = load_study(self.study), {contender.kind for contender in self.contenders}
        if study.settings.plan is not None:
            raise InputError(f"{self.study} gives a `plan`, so there is no search to time. Remove that key.")
        if (self.behind or "floor" in kinds) and self.contenders[0].name != REFERENCE:
            raise InputError(f"`floor` and --behind need `{REFERENCE}`. Add it to --contenders.")
        if self.pypsa_python and not self.pypsa_python.is_file():
            raise InputError(
                f"--pypsa-python: there is no file {self.pypsa_python}. Give an environment's python."
            )
        for kind, (module, title, extra) in _OPTIONAL.items():
            if kind in kinds and find_spec(module) is None and not (kind == "pypsa" and self.pypsa_python):
                fix = f"Install it with: pip install 'headrace[{extra}]'"
                raise InputError(f"The contender `{kind}` needs {title}. {fix}")
        if "pypsa" in kinds and not self.network and (features := unexpressed(study)):
            raise InputError(
                f"The benchmark's PyPSA model does not express {', '.join(features)}. "
                "Remove these from the study, or leave `pypsa` out of --contenders."
            )

    def run(self, folder: Path) -> Iterator[Result]:
        """Each contender works in a new folder of its name, so that none resumes an earlier search."""
        reference = None
        for contender in self.contenders:
            result = self._run_one(contender, folder.resolve(), self._limit(contender, reference))
            if contender.name == REFERENCE:
                reference = result
            yield result

    def _limit(self, contender: Contender, reference: Result | None) -> float | None:
        limits = [self.time_limit_s] if self.time_limit_s else []
        if self.behind and contender.kind in BASELINES and reference and reference.status == "optimal":
            limits.append(self.behind * reference.seconds)
        return min(limits, default=None)

    def _run_one(self, contender: Contender, root: Path, limit_s: float | None) -> Result:
        folder, plan = root / contender.name, root / REFERENCE / "results" / "plan.csv"
        if contender.kind == "floor" and not plan.exists():
            return Result(contender.name, contender.cores, "skipped", message=f"{REFERENCE} wrote no plan.")
        method = contender.kind if contender.kind in ("classic", "extensive") else "benders"
        solver = {"method": method, "time_limit_s": limit_s, "max_iterations": _NO_ITERATION_LIMIT}
        variant = {
            "extends": str(self.study.resolve()),
            "solver": solver | ({"gap": self.gap} if self.gap else {}),
            **({"plan": str(plan), "fix": None} if contender.kind == "floor" else {}),
        }
        study, out, output = folder / "study.yaml", folder / "results", folder / "output.log"
        folder.mkdir(parents=True)
        study.write_text(yaml.safe_dump(variant), encoding="utf-8")

        module, arguments = "headrace", ["run", study, "--out", out, "--cores", contender.cores]
        python = self.pypsa_python if contender.kind == "pypsa" else None
        if contender.kind == "pypsa":
            module, arguments = self._pypsa_command(study, out, contender.cores, limit_s)
        with pinned(contender.cores), ExitStack() as stack:
            cluster: list = []
            if contender.kind == "dask":
                address, cluster = stack.enter_context(local_cluster(contender.cores, folder))
                arguments += ["--scheduler", address]
            measured = measure(module, arguments, output, limit_s and limit_s + _GRACE_S, cluster, python)
        text = output.read_text(encoding="utf-8", errors="replace")
        return read_result(contender, measured, limit_s, out / "summary.json", text)

    def _pypsa_command(self, study: Path, out: Path, cores: int, limit_s: float | None) -> tuple[str, list]:
        if self.network is None:
            return "headrace.benchmark.pypsa_run", [study, out, cores, json.dumps(self.highs_options)]
        limits = {"threads": cores, "mip_rel_gap": self.gap, "time_limit": limit_s}
        options = json.dumps({key: value for key, value in limits.items() if value} | self.highs_options)
        return "headrace.benchmark.network_run", [
            self.network,
            self.study.with_name(RECORD_FILE),
            out,
            options,
        ]


def read_result(
    contender: Contender, measured: Measurement, limit_s: float | None, summary_file: Path, output: str
) -> Result:
    """From the summary if there is one, and otherwise from what the contender printed."""
    result = Result(
        contender.name, contender.cores, "failed", measured.seconds, measured.peak_memory_mb, limit_s=limit_s
    )
    is_late = limit_s is not None and measured.seconds >= limit_s and "Traceback" not in output
    if measured.exit_status != 0 and not is_late:
        last_line = output.strip().rpartition("\n")[2]
        result.message = f"Exit status {measured.exit_status}. {last_line}"
        return result
    if summary_file.exists():
        summary = json.loads(summary_file.read_text(encoding="utf-8"))
        result.status, result.seconds_by_phase = summary["status"], summary["seconds_by_phase"]
        result.lower, result.upper = summary["lower_bound_millions"], summary["objective_millions"]
    elif logged := _LOGGED_BOUNDS.findall(output):
        lower, upper = logged[-1]
        result.lower = None if lower == "-" else float(lower.replace(",", "")) - _LOG_ROUNDING
        result.upper = None if upper == "-" else float(upper.replace(",", "")) + _LOG_ROUNDING
    if measured.exit_status != 0 or result.status == "time_limit":
        result.status = "stopped"
    return result
