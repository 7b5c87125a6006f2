"""Merges a study file with those that it extends, and remembers which file said what."""

import os
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.files import limits
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.names import closest
from headrace.files.text_file import missing_path_hint
from headrace.files.yaml_file import read_yaml

CHANGED_KEYS = ("tables", "overrides", "emission_prices", "constraints", "exclude")  # by a future
FORMAT = 1
YEAR_MAPS = ("factor", "limit_t", "limit_units", "max_share", "co2", "nox", "so2", "min", "max")
_NETWORKS = (".nc", ".nc4", ".netcdf")
_NOT_STUDIES = {
    **dict.fromkeys((".h5", ".hdf5"), "an HDF5 file, such as a PyPSA network"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "a workbook"),
    **dict.fromkeys((".csv", ".tsv", ".parquet"), "a table"),
    ".zip": "an archive",
}
Key = tuple[str | int, ...]


@dataclass
class Document:
    """The merged keys of a study, still as text."""

    files: list[Path] = field(default_factory=list)  # the study, then its ancestors
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, Path] = field(default_factory=dict)
    is_complete: bool = True  # False if one of the files could not be read
    future: str | None = None  # the one whose keys have been merged in

    def origin(self, key: Key) -> Path:
        return self.origins.get(self._nearest_stated(key), self.files[0])

    def where(self, *key: str | int) -> str:
        stated, future = self._nearest_stated(key), ("futures", self.future)
        shown = (*future, *key) if stated and (*future, *stated) in self.origins else key
        parts = "".join(f" item {part + 1}" if isinstance(part, int) else f".{part}" for part in shown)
        return f"{shown_path(self.origin(key))}, {parts[1:]}" if key else shown_path(self.files[0])

    def _nearest_stated(self, key: Key) -> Key:
        return next((key[:length] for length in range(len(key), 0, -1) if key[:length] in self.origins), ())

    def get(self, *key: str) -> Any:
        value: Any = self.values
        for part in key:
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def path(self, *key: str) -> Path | None:
        """The path that a key gives, taken from the folder of the file that states it."""
        text = self.get(*key)
        return _locate(text, self.origin(key)) if isinstance(text, str) and text else None


def read_document(path: Path, findings: Findings) -> Document:
    document = Document(files=[path])
    layers: list[tuple[Path, dict[str, Any]]] = []
    try:
        while True:
            _refuse_other_files(path)
            values = read_yaml(path, findings)
            _check_format(values.pop("format", None), path)
            parent = values.pop("extends", None)
            layers.append((path, values))
            if parent is None:
                break
            path = _parent(parent, document.files)
            document.files.append(path)
    except InputError as error:
        findings.errors.extend(error.problems)
        document.is_complete = False
    for file, values in reversed(layers):
        document.values = merge(document.values, values, (), file, document, findings)
    return document


def of_future(document: Document, name: str, findings: Findings) -> Document:
    """The study with a future's keys merged in, as those of a child file would be."""
    own = replace(document, origins=dict(document.origins), future=name)
    edits = {key: value for key, value in document.get("futures", name).items() if key in CHANGED_KEYS}
    own.values = merge(document.values, edits, (), document.origin(("futures", name)), own, findings)
    own.origins |= {
        key[2:]: file for key, file in document.origins.items() if key[:2] == ("futures", name) and key[2:]
    }
    return own


def difference(base: dict[str, Any], wanted: dict[str, Any], at: Key = ()) -> dict[str, Any]:
    """The edits that `merge` needs to turn `base` into `wanted`."""
    edits: dict[str, Any] = {name: None for name in base if name not in wanted}
    for name, value in wanted.items():
        is_merged = isinstance(value, dict) and not _is_replaced_not_merged((*at, name))
        if is_merged and isinstance(base.get(name), dict):
            edits |= {name: inner} if (inner := difference(base[name], value, (*at, name))) else {}
        elif value != base.get(name):
            edits[name] = value
    return edits


def _refuse_other_files(path: Path) -> None:
    if path.suffix.lower() in _NETWORKS:
        raise InputError(
            f"{shown_path(path)}: this is a NetCDF file, such as a PyPSA network, not a study. Make one "
            "with `headrace import FILE --out DIR`, then give DIR/study.yaml."
        )
    if kind := _NOT_STUDIES.get(path.suffix.lower()):
        raise InputError(
            f"{shown_path(path)}: this is {kind}, not a study. Give the study's YAML file, whose key `data` "
            "names its tables. `headrace init DIR` writes an example."
        )


def _locate(text: str, stated_in: Path) -> Path:
    """Studies travel between systems, which differ in slashes and in how they code accents."""
    forward = text.replace("\\", "/")
    forms = (text, forward, unicodedata.normalize("NFC", forward), unicodedata.normalize("NFD", forward))
    paths = [stated_in.parent / form for form in forms]
    return next((path for path in paths if os.path.lexists(path)), paths[0])


def _check_format(stated: Any, path: Path) -> None:
    if stated not in (None, str(FORMAT), f"{FORMAT}.0"):
        raise InputError(
            f"{shown_path(path)}, format: this Headrace reads format {FORMAT}, not {quoted(stated)}. "
            "Upgrade Headrace if the study was written for a newer one."
        )


def _parent(text: Any, chain: list[Path]) -> Path:
    where = f"{shown_path(chain[-1])}, extends"
    if not isinstance(text, str) or not text:
        raise InputError(f"{where}: {quoted(text)} is not a path. Name one study file.")
    parent = _locate(text, chain[-1])
    if not os.path.exists(parent):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"{where}: there is no file {quoted(text)}. {missing_path_hint(parent)}")
    if any(parent.samefile(file) for file in chain):
        cycle = " -> ".join(file.name for file in [*chain, parent])
        raise InputError(
            f"{where}: the studies extend each other in a cycle ({cycle}). Remove one `extends`."
        )
    if len(chain) > limits.EXTENDS_DEPTH:
        raise InputError(f"{where}: past the limit of {limits.EXTENDS_DEPTH} ancestors. Merge some of them.")
    return parent


def merge(
    base: dict[str, Any], edits: dict[str, Any], at: Key, file: Path, document: Document, findings: Findings
) -> dict[str, Any]:
    merged = dict(base)
    for name, value in edits.items():
        key = (*at, name)
        document.origins[key] = file
        if value is None and base.get(name) is not None:
            del merged[name]
        elif value is None and _is_named_entry(key):
            _report_idle_null(name, base, document.where(*key), findings)
        elif isinstance(value, dict) and not _is_replaced_not_merged(key):
            inherited = base[name] if isinstance(base.get(name), dict) else {}
            merged[name] = merge(inherited, value, key, file, document, findings)
        else:
            # Any other null stays, to be checked as a key: `{max_mw: 1,500}` holds the key `500`.
            merged[name] = value
    return merged


def _is_replaced_not_merged(key: Key) -> bool:
    key = key[2:] if key[0] == "futures" and len(key) > 2 else key
    is_year_map = (key[0], len(key)) in (("constraints", 4), ("emission_prices", 2)) and key[-1] in YEAR_MAPS
    return is_year_map or key == ("scenarios", "probabilities")


def _is_named_entry(key: Key) -> bool:
    return len(key) == 3 and key[0] == "constraints"


def _report_idle_null(name: str, inherited: dict[str, Any], where: str, findings: Findings) -> None:
    if match := closest(name, inherited, cutoff=0.75):
        findings.error(where, f"there is no rule {quoted(name)} to remove. Did you mean {quoted(match)}?")
    else:
        findings.warn(where, "is empty, and there is no inherited rule of this name to remove.")
