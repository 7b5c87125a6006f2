"""`headrace import`."""

from pathlib import Path

from headrace.exchange.importing.progress import progress
from headrace.exchange.importing.record import ImportedStudy, LeftOut
from headrace.exchange.importing.sources import reader_of
from headrace.exchange.importing.writer import RECORD_FILE, STUDY_FILE, refuse_used_folder, write_study
from headrace.files.findings import listed, quoted, shown_path
from headrace.report.wording import count
from headrace.study.schema.assets import LINES, PLANTS
from headrace.study.study import Study

_NAMES_SHOWN = 3


def import_model(source: Path, out: Path) -> tuple[ImportedStudy, Study]:
    reader = reader_of(source)
    refuse_used_folder(out)
    progress(f"Reading {shown_path(source)}")
    imported = reader.read(source)
    return imported, write_study(imported, source, out)


def account(imported: ImportedStudy, study: Study, out: Path) -> str:
    """What to tell the user."""
    sizes = (
        count(len(study.regions), "region"),
        count(sum(len(study.tables[table]) for table in PLANTS), "plant"),
        count(len(study.tables[LINES]), "line"),
        count(len(study.tables["projects"]), "project"),
    )
    path = shown_path(out / STUDY_FILE)
    lines = [f"Wrote {path}, with {', '.join(sizes[:-1])} and {sizes[-1]}.", *imported.notes]
    if imported.left_out:
        lines.append(f"Not carried over, or only roughly (in full in {RECORD_FILE}):")
        lines += [f"- {in_words(entry)}" for entry in imported.left_out]
    else:
        lines.append("Nothing was left out.")
    return "\n".join([*lines, "`headrace check` describes the study, and `headrace run` solves it."])


def in_words(entry: LeftOut) -> str:
    names = listed([quoted(name) for name in entry.names], _NAMES_SHOWN)
    return f"{entry.what}{f' ({names})' if names else ''}: {entry.why}"
