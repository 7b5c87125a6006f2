"""What the rules run: `python -m headrace.batch JOB LOG ARGUMENT...`."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from headrace.app import cli
from headrace.batch.job_log import copy_output
from headrace.batch.layout import COMPARISONS, RESULTS


def preprocess(folder: str, study: str, size: str) -> None:
    from headrace.app import steps
    from headrace.batch.resources import Size
    from headrace.results.folder import OutputFolder
    from headrace.study.load import load_study

    # First, so that a study that has gone bad keeps no results that could pass for its own.
    with OutputFolder.locked(Path(folder)) as results:
        results.remove([*steps.OF_SOLVING, "investment_costs.csv"])
    loaded = load_study(study)
    with OutputFolder.locked(Path(folder)) as results:
        steps.preprocess(loaded, results)
    Size.of(loaded).write(Path(size))


def step(folder: str, name: str, *options: str) -> None:
    cli.parse(["step", name, folder, *options])()


def compare(folder: str, request: str) -> None:
    from headrace.report.comparison import compare_folders

    asked = json.loads(request)
    folders = [RESULTS / study for study in asked["studies"]]
    compare_folders(folders, Path(folder), labels=asked["studies"], swept=asked["swept"])


def index(request: str) -> None:
    from headrace.report.index import write_index

    asked, current = json.loads(request), {}
    for name, studies in asked["comparisons"].items():
        page = COMPARISONS / name / "comparison.html"
        if not all((RESULTS / study / "summary.json").exists() for study in studies):
            page.unlink(missing_ok=True)
        elif page.exists():
            current[name] = page.parent
    RESULTS.mkdir(exist_ok=True)
    write_index(RESULTS, asked["studies"], current)


_JOBS: dict[str, Callable[..., None]] = {job.__name__: job for job in (preprocess, step, compare, index)}


def main(job: str, log: str, *arguments: str) -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    copy_output(Path(log), "index" if job == "index" else Path(arguments[0]).name)
    cli.leave(cli.attempt(lambda: _JOBS[job](*arguments)))
