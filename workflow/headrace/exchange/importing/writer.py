"""Writes an imported study: all of it, or nothing."""

import json
import os
import shutil
import textwrap
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import yaml

from headrace._version import __version__
from headrace.errors import InputError
from headrace.exchange.importing.progress import progress
from headrace.exchange.importing.record import ImportedStudy, Setting
from headrace.files.csv_text import escape
from headrace.files.findings import listed, quoted, shown_path
from headrace.study.load import load_study
from headrace.study.reading.document import FORMAT
from headrace.study.schema.assets import ASSETS
from headrace.study.study import Study

STUDY_FILE, RECORD_FILE, DATA = "study.yaml", "import.json", "data"
_DIGITS = "%.12g"  # drops the noise of a conversion, and nothing that a solver could see
_WIDTH = 100


def refuse_used_folder(out: Path) -> None:
    if os.path.lexists(out) and not (out.is_dir() and not any(out.iterdir())):
        raise InputError(f"--out: {shown_path(out)} is there already. Name a new or empty folder.")


def write_study(imported: ImportedStudy, source: Path, out: Path) -> Study:
    """Returns the study as `headrace check` reads it. If that fails, nothing is left behind."""
    refuse_used_folder(out)
    files = {out / DATA / f"{name}.csv": table for name, table in imported.tables.items() if len(table)}
    files |= {out / f"{name}.csv": table for name, table in imported.worksheets.items()}
    assert all(path.stem.isidentifier() and path.parent in (out, out / DATA) for path in files)
    new_folders = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    (out / DATA).mkdir(parents=True)  # fails if another import got there first
    try:
        for path, table in files.items():
            progress(f"Writing {path.name}")
            _write_table(table, path)
        (out / RECORD_FILE).write_text(_record(imported, source), encoding="utf-8", newline="\n")
        (out / STUDY_FILE).write_text(_study_file(imported), encoding="utf-8", newline="\n")
        study = _checked(out / STUDY_FILE, source)
        _refuse_lost_names(imported, study, source)
        return study
    except BaseException:
        shutil.rmtree(out / DATA, ignore_errors=True)
        with suppress(OSError):
            for path in (*files, out / RECORD_FILE, out / STUDY_FILE):
                path.unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()
        raise


def _checked(path: Path, source: Path) -> Study:
    progress("Checking the study")
    try:
        return load_study(path)
    except InputError as error:
        lead = f"{shown_path(source)}: it gives a study that is not valid, so nothing was written. Mend these"
        raise InputError([f"{lead} values in the source.", *error.problems]) from None


def _refuse_lost_names(imported: ImportedStudy, study: Study, source: Path) -> None:
    """A study's reader skips a row such as `gas max` if its numbers also sum up the others'."""
    lost = [
        name
        for asset in ASSETS
        if asset in imported.tables and len(written := imported.tables[asset])
        for name in written["name"][~written["name"].isin(study.tables[asset]["name"])]
    ]
    if lost:
        raise InputError(
            f"{shown_path(source)}: a study would take {listed([quoted(name) for name in lost])} for a row "
            "of totals, so nothing was written. Rename it in the source."
        )


def _write_table(table: pd.DataFrame, path: Path) -> None:
    texts = [name for name, dtype in table.dtypes.items() if not pd.api.types.is_numeric_dtype(dtype)]
    safe = table.copy()
    for name in texts:
        safe[name] = table[name].map(escape)
    header = [escape(name) for name in table.columns]
    # Without the byte-order mark, Excel garbles accents.
    is_ascii = all(str(cell).isascii() for cell in (*header, *pd.unique(safe[texts].to_numpy().ravel())))
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    safe.to_csv(
        path, header=header, index=False, float_format=_DIGITS, encoding=encoding, lineterminator="\n"
    )


def _study_file(imported: ImportedStudy) -> str:
    origin = f"Imported from {imported.program}. {RECORD_FILE} lists what was not carried over."
    settings = [Setting("format", FORMAT, origin), Setting("data", DATA), *imported.settings]
    return "".join(_comment(setting.comment) + _key(setting) for setting in settings).lstrip()


def _comment(text: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return "".join(f"\n# {line}" for line in textwrap.wrap(printable, _WIDTH)) + "\n" * bool(text.strip())


def _key(setting: Setting) -> str:
    style = None if isinstance(setting.value, dict | list | tuple) else False
    return yaml.safe_dump(
        {setting.key: setting.value},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=style,
        width=_WIDTH,
    )


def _record(imported: ImportedStudy, source: Path) -> str:
    record = {
        "source": source.resolve().name,
        "program": imported.program,
        "headrace": __version__,
        "left_out": [asdict(entry) for entry in imported.left_out],
        "notes": imported.notes,
        **imported.facts,
    }
    return json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
