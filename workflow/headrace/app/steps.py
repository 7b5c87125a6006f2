"""The steps of a run. The workflow's rules, the command line and Python all call these."""

import json
import logging
import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.app.checkpoints import CHECKPOINT, checkpoint_name, lent_checkpoint, save_checkpoint
from headrace.app.runtime import interrupts_caught, logging_to
from headrace.app.solving import solved
from headrace.errors import HeadraceError
from headrace.files.csv_text import write_csv
from headrace.finance.investment_costs import investment_cost_table
from headrace.planning.attempt import Resources
from headrace.planning.futures import problem_of
from headrace.planning.problem import Problem
from headrace.planning.reuse import Earlier
from headrace.results.folder import PRIVATE, OutputFolder
from headrace.results.foresight.reading import FILES, POLICY
from headrace.results.futures import write_futures
from headrace.results.operation_tables import TABLES
from headrace.results.reading import FUTURES, TEXT_COLUMNS, ResultFiles, places
from headrace.results.solution import Solution
from headrace.results.tables import TYPICAL_DAYS, save_inputs, write_tables
from headrace.search.stopwatch import Stopwatch
from headrace.search.workers.local import LocalWorkers
from headrace.search.workers.protocol import Workers
from headrace.study.study import Study
from headrace.timeline.projects import Projects

log = logging.getLogger("headrace")

_LOG = "benders.log"
_SOLUTION = f"{PRIVATE}/solution.json"
_READING_WARNINGS = f"{PRIVATE}/warnings.json"
_OPERATION = ("operation", "every_hour")
_FOLDERS = (*_OPERATION, FUTURES)
# summary.json marks a finished run, so it is the first to go and the last to come.
OF_SOLVING = (
    "summary.json",
    "report.html",
    "results.xlsx",
    _SOLUTION,
    *(f"{name}.csv" for name in TEXT_COLUMNS if name != "investment_costs"),
    *(f"{folder}/{name}.parquet" for folder in _OPERATION for name in TABLES),
    *FILES,
)


@dataclass(frozen=True)
class Options:
    """How to solve. None of it changes the problem."""

    cores: int | None = None
    scheduler: str | None = None
    reuse: Path | None = None
    choices: Mapping[str, Any] | None = None  # fields of the strategy, to be taken as given


def run(
    study: Study, out: Path, options: Options, stopwatch: Stopwatch, with_report: bool = True
) -> ResultFiles:
    """All the steps, in one process."""
    problem = problem_of(study, options.choices)
    with OutputFolder.locked(out) as folder:
        with interrupts_caught() as interrupt:
            earlier = read_earlier(options.reuse, study)  # first, as it may be in this very folder
            with closing(open_workers(options)) as workers:
                with stopwatch("read"):
                    preprocess(study, folder)
                    investment_costs(study, folder)
                solve(problem, folder, workers, earlier, interrupt, stopwatch)
            postprocess(problem, folder)
        if with_report:  # the results are safe by now, so a signal may end this at once
            report(folder)
    return ResultFiles(out)


def preprocess(study: Study, folder: OutputFolder) -> None:
    """Writes the resolved study, its tables and any typical days, and clears away earlier results."""
    inputs = folder.path / "inputs"
    tables = [
        f"inputs/{path.name}" for kind in ("csv", "xlsx", "parquet") for path in inputs.glob(f"*.{kind}")
    ]
    folder.claim([*OF_SOLVING, "study.yaml", "investment_costs.csv", TYPICAL_DAYS, _LOG, *tables])
    folder.remove([*OF_SOLVING, *folder.written_in(*_FOLDERS), "investment_costs.csv", TYPICAL_DAYS])
    with folder.drafting(last="study.yaml") as drafts:
        save_inputs(study, drafts)
        (drafts / PRIVATE).mkdir()
        (drafts / _READING_WARNINGS).write_text(json.dumps(study.warnings), encoding="utf-8")
        stale = [name for name in tables if not (drafts / name).exists()]
    folder.remove(stale)


def investment_costs(study: Study, folder: OutputFolder) -> None:
    with folder.drafting() as drafts:
        write_csv(investment_cost_table(Projects(study)), drafts / "investment_costs.csv")


def solve(
    problem: Problem,
    folder: OutputFolder,
    workers: Workers,
    earlier: Earlier | None,
    interrupt: threading.Event,
    stopwatch: Stopwatch,
) -> None:
    """Searches for the best plan, from the checkpoint if it matches, and writes how that plan operates."""
    folder.remove([*OF_SOLVING, *folder.written_in(*_FOLDERS)])
    with logging_to(_log_file(folder)):
        warnings = _reading_warnings(folder, problem.study.warnings)
        for warning in warnings:
            log.warning("%s", warning)
        save = partial(save_checkpoint, folder, checkpoint_name(problem.study))
        solution = solved(problem, folder, earlier, Resources(workers, interrupt, stopwatch, save), warnings)
    with folder.drafting() as drafts:
        solution.write(drafts / _SOLUTION)


def postprocess(problem: Problem, folder: OutputFolder) -> None:
    """Writes the plan's tables and, last, summary.json."""
    solution = Solution.read(folder.path / _SOLUTION) if (folder.path / _SOLUTION).exists() else None
    if solution is None or solution.input_hash != problem.study.digest:
        raise HeadraceError(f"{folder.path} holds no solution of its study.yaml. Run the solve step first.")
    paths = [folder.path / place / "operation" / "limits.parquet" for place in places(problem.study)]
    limits = [pd.read_parquet(path) if path.exists() else None for path in paths]
    problem = problem.for_hours(solution.of_hours.get("hours"))
    with folder.drafting(last="summary.json") as drafts:
        if problem.study.futures:
            write_futures(problem, solution, limits, drafts)
        else:
            write_tables(problem, solution, limits[0], drafts)


def report(folder: OutputFolder) -> None:
    """Writes report.html and results.xlsx, from the result files alone."""
    from headrace.report.study_report import write_report

    with folder.drafting() as drafts:
        write_report(ResultFiles(folder.path), drafts)


def open_workers(options: Options) -> Workers:
    if options.scheduler is None:
        return LocalWorkers(options.cores)
    if find_spec("distributed") is None:
        raise HeadraceError(
            '--scheduler needs Dask. Install Headrace with its extra: pip install ".[cluster]"'
        )
    from headrace.search.workers.cluster import ClusterWorkers

    return ClusterWorkers(options.scheduler)


def read_earlier(folder: Path | None, study: Study) -> Earlier | None:
    """The plan of the finished run in `folder`, and its cuts of the kind that `study` uses."""
    if folder is None:
        return None
    results = ResultFiles(folder)
    plans = {name: own.plan for name, own in results.by_future.items()}
    checkpoint = lent_checkpoint(folder / checkpoint_name(study))
    return Earlier(str(folder), next(iter(plans.values()), results.plan), checkpoint, plans)


def _log_file(folder: OutputFolder) -> Path:
    """The log grows over the attempts of one search, so an earlier one is added to."""
    if not (folder.path / _LOG).exists() or not any(
        (folder.path / name).exists() for name in (CHECKPOINT, POLICY)
    ):
        with folder.drafting() as drafts:
            (drafts / _LOG).touch()
    return folder.path / _LOG


def _reading_warnings(folder: OutputFolder, otherwise: Sequence[str]) -> list[str]:
    """Those of the first reading, since the resolved study no longer shows what its files were like."""
    path = folder.path / _READING_WARNINGS
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else list(otherwise)
