"""Times studies without foresight, each as a multiple of a reference study that is run just before."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from headrace.benchmark.processes import measure, pinned
from headrace.errors import HeadraceError, InputError
from headrace.results.brief import aligned
from headrace.study.load import load_study

_NO_ITERATION_LIMIT = 1_000_000


@dataclass(frozen=True)
class TimedRun:
    """Of the whole command. Money is in millions."""

    study: str
    status: str
    seconds: float
    time_ratio: float
    peak_memory_mb: float
    iterations: int
    lower: float | None
    cost: float
    gap: float | None  # to the upper end of the cost's interval


def time_studies(
    studies: list[Path],
    reference: Path,
    cores: int,
    within: float | None,
    json_file: Path | None,
    keep: Path | None,
) -> None:
    load_study(reference)
    for study in studies:
        if load_study(study).settings.operation.has_foresight:
            raise InputError(
                f"{study} has foresight. Set `operation.foresight: none`, or time it with `run`."
            )
    runs = []
    with TemporaryDirectory(prefix="headrace-benchmark-") as scratch:
        for run in _runs([reference, *studies], (keep or Path(scratch)).resolve(), cores, within):
            print(f"{run.study}: {run.status} after {run.seconds:.1f} s", flush=True)
            runs.append(run)
            if json_file:  # after each, so that an interrupt loses little
                text = json.dumps({"cores": cores, "runs": list(map(asdict, runs))}, indent=2)
                json_file.write_text(f"{text}\n", encoding="utf-8")
    print(f"\n{_table(runs)}\n\nRatios are to the first row, and costs in millions.")


def _runs(studies: Sequence[Path], root: Path, cores: int, within: float | None) -> Iterator[TimedRun]:
    """Each works in a new folder, so that none resumes an earlier search."""
    unit = None
    for number, study in enumerate(studies):
        folder = root / f"{number}-{study.stem}"
        variant, out, output = folder / "study.yaml", folder / "results", folder / "output.log"
        limits = {"time_limit_s": within and unit and within * unit, "max_iterations": _NO_ITERATION_LIMIT}
        folder.mkdir(parents=True)
        variant.write_text(yaml.safe_dump({"extends": str(study.resolve()), "solver": limits}), "utf-8")
        with pinned(cores):
            measured = measure("headrace", ["run", variant, "--out", out, "--cores", cores], output)
        if measured.exit_status != 0:
            last_line = output.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
            raise HeadraceError(f"{study} failed with exit status {measured.exit_status}. {last_line}")
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        unit = unit or measured.seconds
        yield TimedRun(
            *(str(study), summary["status"], measured.seconds, measured.seconds / unit),
            measured.peak_memory_mb,
            *(summary[key] for key in ("iterations", "lower_bound_millions", "objective_millions", "gap")),
        )


def _table(runs: Sequence[TimedRun]) -> str:
    forms = ("", "", ".1f", ".2f", ",.0f", "", ",.3f", ",.3f", ".2%")
    rows = [
        [
            "-" if value is None else format(value, form)
            for value, form in zip(vars(run).values(), forms, strict=True)
        ]
        for run in runs
    ]
    header = ["study", "status", "seconds", "time ratio", "peak MB", "iterations", "lower", "cost", "gap"]
    return "\n".join(aligned([header, *rows], "<<>>>>>>>"))
