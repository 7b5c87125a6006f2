"""`headrace.import_study`, apart from the other functions because it needs no solver."""

from pathlib import Path

from headrace.app.runtime import log
from headrace.app.study import LoadedStudy
from headrace.app.terminal import log_in_notebook
from headrace.exchange.importing.command import import_model, in_words


def import_study(source: str | Path, out: str | Path) -> LoadedStudy:
    """Makes a study of another program's model, in the new folder `out`, as `headrace import` does.

    What was not carried over is logged as warnings, and listed in `import.json`. Raises InputError.
    """
    with log_in_notebook():
        imported, study = import_model(Path(source), Path(out))
        for entry in imported.left_out:
            log.warning("Not carried over, or only roughly: %s", in_words(entry))
    return LoadedStudy.of(study)
