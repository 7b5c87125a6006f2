"""Edits a study: Python values become the keys of a child file, and pandas tables become its files."""

import copy
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from headrace.errors import InputError
from headrace.files.findings import Findings, shown_path
from headrace.files.names import tidy
from headrace.study.load import load_document
from headrace.study.reading.document import Document, merge, read_document
from headrace.study.store import save_study
from headrace.study.study import Study

_NAME = "study.edit"  # stands for the child file in messages
_FILE_KEYS = (("plan",), ("fix", "plan"))


class _Scratch:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="headrace-"))
        self.labels: dict[Path, str] = {}  # what messages call its files
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def edit_study(study: Study, keys: Mapping[str, Any]) -> Study:
    for key in keys.keys() & {"extends", "format"}:
        raise InputError(f"{_NAME}, {key}: only a study file takes this key. Remove it.")
    findings, scratch = Findings(), _Scratch()
    document, kept = _parent(study, scratch, findings)
    _warn_of_inherited_overrides(document, keys, findings)
    child, edits = Path.cwd() / _NAME, _as_text(keys, (), scratch)
    document.values = merge(document.values, edits, (), child, document, findings)
    folders = (*kept, scratch) if any(scratch.path.iterdir()) else kept
    try:
        edited = load_document(document, findings)
    except InputError as error:
        raise InputError(_relabelled(error.problems, folders)) from None
    assert edited.origin
    origin = replace(edited.origin, scratch=folders)
    warnings, notes = (_relabelled(texts, folders) for texts in (edited.warnings, edited.notes))
    return replace(edited, warnings=warnings, notes=notes, origin=origin)


def _parent(study: Study, scratch: _Scratch, findings: Findings) -> tuple[Document, tuple[Any, ...]]:
    """The keys that were read or, if their files have changed or gone since, the study as it stands."""
    origin = study.origin
    if origin and origin.is_intact:
        return copy.deepcopy(origin.document), origin.scratch
    if origin and origin.document.get("overrides"):
        findings.warn(
            _NAME,
            "the study's files have changed since it was loaded, so the edit starts from its tables as they "
            "were, with its overrides already in them. Load it again to start from the files.",
        )
    save_study(study, scratch.path)
    scratch.labels |= {file: f"the study's {file.stem}" for file in scratch.path.rglob("*.parquet")}
    scratch.labels[scratch.path / "study.yaml"] = "the study"
    return read_document(scratch.path / "study.yaml", findings), ()


def _warn_of_inherited_overrides(parent: Document, keys: Mapping[str, Any], findings: Findings) -> None:
    """A frame made from `study.tables` has been through them once."""
    tables, overrides = keys.get("tables"), keys.get("overrides", {})
    if not isinstance(tables, Mapping) or not isinstance(overrides, Mapping):
        return
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame) and parent.get("overrides", name) and name not in overrides:
            findings.warn(
                f"{_NAME}, tables.{name}",
                "the study's overrides of this table apply to the new one too. If it already holds them, "
                f"add overrides={{{name!r}: None}}.",
            )


def _as_text(value: Any, key: tuple[str, ...], scratch: _Scratch) -> Any:
    """As the YAML reader would give it. A Series of numbers is a mapping, and one of names is a list."""
    if isinstance(value, np.ndarray):
        if value.ndim > 1 or value.dtype.names or key[0] in ("tables", "plan"):
            raise InputError(
                f"{_NAME}, {'.'.join(key)}: an array of shape {value.shape} has no names for its rows and "
                "columns. Give a table as a pandas DataFrame, and other keys as numbers, lists or dicts."
            )
        value = value if value.ndim else value[()]
    if isinstance(value, pd.DataFrame):
        return str(_write(value, key, scratch))
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and value.dtype.kind in "fiu"):
        named = [(tidy(str(name)), inner) for name, inner in value.items()]
        return {name: _as_text(inner, (*key, name), scratch) for name, inner in named}
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_as_text(item, key, scratch) for item in items]
    return None if value is None else tidy(str(value))


def _write(frame: pd.DataFrame, key: tuple[str, ...], scratch: _Scratch) -> Path:
    where = f"{_NAME}, {'.'.join(key)}"
    own = key[2:] if key[0] == "futures" else key
    if key not in _FILE_KEYS and own[:-1] != ("tables",):
        raise InputError(f"{where}: only `tables`, `plan` and `fix.plan` take a DataFrame. Give a dict here.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{where}: the columns have {frame.columns.nlevels} levels. Give them one.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("timestamp" if frame.index.hour.any() else "date")
    keys = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = [*((name, frame.index.get_level_values(name).to_series()) for name in keys), *frame.items()]
    path = scratch.path / f"{len(scratch.labels)}.parquet"
    scratch.labels[path] = where
    with path.open("wb") as file:
        arrays = [_array(column) for _, column in columns]
        pq.write_table(pa.Table.from_arrays(arrays, [str(name) for name, _ in columns]), file)
    return path


def _array(column: pd.Series) -> pa.Array:
    """A column of mixed or unusual things is read as a CSV file's text would be."""
    if column.dtype.kind in "fiubM" or isinstance(column.dtype, pd.PeriodDtype):
        return pa.array(column, from_pandas=True)
    return pa.array(column.astype("str"), pa.string(), from_pandas=True)


def _relabelled(messages: Iterable[str], folders: Iterable[_Scratch]) -> tuple[str, ...]:
    found = tuple(messages)
    for folder in folders:
        for path, label in folder.labels.items():
            found = tuple(message.replace(shown_path(path), label) for message in found)
    return found
