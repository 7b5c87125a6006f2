"""What the rules run: `python -m headrace.batch JOB LOG ARGUMENT...`."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from headrace.app import cli
from headrace.batch.console import copy_output
from headrace.batch.layout import COMPARISONS, RESULTS
from headrace.errors import HeadraceError


def preprocess(folder: str, study: str, size: str) -> None:
    from headrace.app import steps
    from headrace.batch.resources import Size
    from headrace.results.folder import OutputFolder
    from headrace.study.load import load_study

    # First, so that a study that has gone bad keeps no results that could pass for its own.
    with OutputFolder.locked(Path(folder)) as results:
        results.remove([*steps.OF_SOLVING, "investment_costs.csv"])
    if status := cli.execute(["step", "preprocess", folder, "--study", study]):
        sys.exit(status)
    Size.of(load_study(Path(folder, "study.yaml"))).write(Path(size))


def step(folder: str, name: str, *options: str) -> None:
    sys.argv[1:] = ["step", name, folder, *options]
    cli.main()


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


def main(job: str, log: str, *arguments: str) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    copy_output(Path(log), "index" if job == "index" else Path(arguments[0]).name)
    try:
        _JOBS[job](*arguments)
    except (HeadraceError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except KeyboardInterrupt:
        return 1
    return 0
