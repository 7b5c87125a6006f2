"""The functions of `headrace` that do what its commands do."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path

from headrace.app import inquiries, steps
from headrace.app.comparison import Comparison
from headrace.app.margin import read_margin
from headrace.app.results import Results
from headrace.app.runtime import log
from headrace.app.terminal import log_in_notebook
from headrace.errors import InputError
from headrace.report.comparison import compare_folders
from headrace.report.figures import PlotlyCharts
from headrace.results.answers import Explanation, NearbyPlans
from headrace.search.stopwatch import Stopwatch
from headrace.study.load import load_study
from headrace.study.study import Study

Finished = Results | str | Path  # a run, or its folder

_temporary: weakref.WeakSet[Results] = weakref.WeakSet()


def solve(
    study: Study | str | Path,
    *,
    out: str | Path | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    reuse: Finished | None = None,
) -> Results:
    """Finds the least-cost plan of a study, or of the study file at a path, as `headrace run` does.

    Without `out`, the result files go to a temporary folder that lasts as long as the returned object.
    Ctrl-C ends the search, and returns the best plan so far with the status `interrupted`.
    Raises `InputError`, `InfeasibleError`, or their base `HeadraceError` for any other failure.
    """
    stopwatch = Stopwatch()
    study = study if isinstance(study, Study) else load_study(study)
    options = steps.Options(cores, scheduler, None if reuse is None else _folder(reuse))
    with log_in_notebook():
        if out is None:
            results = _run_in_temporary_folder(study, options, stopwatch)
        else:
            results = Results(steps.run(study, Path(out), options, stopwatch).folder)
        if results.summary["status"] == "interrupted":
            log.warning(
                "Interrupted, with the best plan so far. To carry on, solve with reuse=these results."
            )
    return results


def explain(
    results: Finished,
    project: str,
    force: str | None = None,
    year: int | None = None,
    *,
    out: str | Path | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
) -> Explanation:
    """What it costs to force a project "in" or "out", or to decide it in `year`, as `headrace explain` says.

    With neither, the project is forced the other way than the plan has it. With futures, it is forced
    in all of them, and "wait" leaves it undecided until the first is known.
    """
    if force not in (None, "in", "out", "wait"):
        raise InputError(
            f'force: {force!r} is neither "in" nor "out" nor "wait". Give one of those, or leave it out.'
        )
    if year is not None and not isinstance(year, Integral):
        raise InputError(f"year: {year!r} is not a whole number. Give a year such as 2035.")
    options, year = steps.Options(cores, scheduler), None if year is None else int(year)
    with log_in_notebook():
        answer = inquiries.explain(_folder(results), str(project), force, year, options)
    if out is not None:
        answer.write(Path(out))
    return answer


def alternatives(
    results: Finished,
    within: float | str = 0.01,
    *,
    out: str | Path | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
) -> NearbyPlans:
    """Other plans that cost at most `within` more (0.01 or "1%"), as `headrace alternatives` finds."""
    try:
        margin = read_margin(str(within))
    except ValueError as error:
        raise InputError(f"within: {error}.") from None
    with log_in_notebook():
        answer = inquiries.alternatives(_folder(results), margin, steps.Options(cores, scheduler))
    if out is not None:
        answer.write(Path(out))
    return answer


def compare(
    results: Iterable[Finished] | Mapping[str, Finished], *, out: str | Path | None = None
) -> Comparison:
    """Compares finished runs with the first, as `headrace compare` does. A dict gives them names."""
    if isinstance(results, Finished):
        raise InputError("compare takes a list of runs, as in compare([base, what_if]).")
    runs = list(results.values() if isinstance(results, Mapping) else results)
    labels = [str(name) for name in results] if isinstance(results, Mapping) else _labels(runs)
    folders = [_folder(run) for run in runs]
    with tempfile.TemporaryDirectory(prefix="headrace-") as scratch:
        tables, page = compare_folders(folders, Path(out or scratch), labels=labels)
    return Comparison(tables, PlotlyCharts(page))


def _run_in_temporary_folder(study: Study, options: steps.Options, stopwatch: Stopwatch) -> Results:
    folder = tempfile.mkdtemp(prefix="headrace-")
    try:
        results = Results(steps.run(study, Path(folder), options, stopwatch, with_report=False).folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    _temporary.add(results)
    return results


def _folder(run: Finished) -> Path:
    if not isinstance(run, Finished):
        raise InputError(f"expected what `solve` returns, or its folder, but found a {type(run).__name__}.")
    return run.folder if isinstance(run, Results) else Path(run)


def _labels(runs: list[Finished]) -> list[str] | None:
    """None leaves them to the folders' names, but that of a temporary one says nothing."""
    if not any(run in _temporary for run in runs):
        return None
    return [f"run {n}" if run in _temporary else _folder(run).name for n, run in enumerate(runs, 1)]
