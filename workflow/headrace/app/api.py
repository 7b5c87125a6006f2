"""`headrace.solve`."""

import shutil
import tempfile
import weakref
from pathlib import Path

from headrace.app import steps
from headrace.benders.stopwatch import Stopwatch
from headrace.results.reading import Results
from headrace.study.load import load_study
from headrace.study.study import Study


def solve(
    study: Study | str | Path,
    *,
    out: str | Path | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    reuse: str | Path | None = None,
) -> Results:
    """Finds the least-cost plan of a study, or of the study file at a path, as `headrace run` does.

    Without `out`, the result files go to a temporary folder that lasts as long as the returned object.
    Raises `InputError`, `InfeasibleError`, or their base `HeadraceError` for any other failure.
    """
    stopwatch = Stopwatch()
    study = study if isinstance(study, Study) else load_study(study)
    options = steps.Options(cores, scheduler, None if reuse is None else Path(reuse))
    if out is not None:
        return steps.run(study, Path(out), options, stopwatch)
    folder = tempfile.mkdtemp(prefix="headrace-")
    try:
        results = steps.run(study, Path(folder), options, stopwatch, with_report=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
