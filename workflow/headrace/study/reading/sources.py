"""Finds the file, or the sheet, that holds each table. Light enough to run while a Snakefile is parsed."""

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from headrace.files.findings import Findings, listed, quoted, shown_path, simplified
from headrace.files.names import SET_ASIDE, closest, keyword, misspelt, not_modelled
from headrace.files.text_file import missing_path_hint, unreadable
from headrace.study.reading.document import Document, read_document
from headrace.study.schema.tables import TABLES

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
READ_SUFFIXES = (".csv", ".tsv", ".parquet", *WORKBOOK_SUFFIXES)
SAVED_FOLDER = "inputs"
UNREAD_SUFFIXES = (".xlsb", ".numbers")


@dataclass
class Sources:
    files: dict[str, Path] = field(default_factory=dict)  # table -> its own file
    workbook: Path | None = None  # has a sheet for each other table
    plan: Path | None = None
    of_futures: list[Path] = field(default_factory=list)  # the tables that any future names
    unclear: set[str] = field(default_factory=set)  # tables whose source was reported as wrong
    saved: Path | None = None  # the folder of tables, if the study file is laid out as a saved one


def source_files(path: str | Path) -> list[Path]:
    """The study file, its ancestors and the data files that it reads. Of a broken study, those found."""
    findings = Findings()
    document = read_document(Path(path), findings)
    sources = locate_sources(document, findings)
    data = [*sources.files.values(), sources.workbook, sources.plan, *sources.of_futures]
    found = [*document.files, *(file for file in data if file is not None)]
    return list(dict.fromkeys(simplified(file) for file in found if _is_file(file)))


def locate_sources(document: Document, findings: Findings) -> Sources:
    sources = Sources(plan=_stated_file(document, ("plan",), findings))
    sources.plan = sources.plan or _stated_file(document, ("fix", "plan"), findings)
    _add_single_tables(document, sources, findings)
    sources.of_futures = _tables_of_futures(document)
    data = document.path("data")
    if data is None:
        if document.get("data") is not None or not (sources.files or sources.unclear):
            findings.error(
                document.where("data"), "name the folder or workbook of tables, as in `data: data`."
            )
            sources.unclear |= TABLES.keys() - sources.files.keys()
    elif os.path.isdir(data):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        _add_folder(data, sources, findings)
        sources.saved = data if _is_saved(data) else None
    elif _is_file(data) and data.suffix.lower() in WORKBOOK_SUFFIXES:
        sources.workbook = data
    else:
        fix = "Save it as .xlsx, or name its folder." if _is_file(data) else missing_path_hint(data)
        findings.error(document.where("data"), f"{shown_path(data)} is not a folder or a workbook. {fix}")
        sources.unclear |= TABLES.keys() - sources.files.keys()
    return sources


def report_strays(
    strays: Iterable[tuple[str, str]], present: Collection[str], where: str, findings: Findings
) -> set[str]:
    """Speaks up about each (file or sheet, its bare name) that is no table. Returns the tables misspelt."""
    unclear, unread = set(), []
    for name, stem in strays:
        table = closest(keyword(stem), TABLES, cutoff=0.75)
        table = table or next((t for t in TABLES if t in keyword(stem)), None)
        if table and table not in present:
            unclear.add(table)
            hint = f"Did you mean {quoted(table)}?"
            if not misspelt(stem, [table]) and table not in keyword(stem).split("_"):
                hint = f"Headrace does not model {quoted(stem)}, unless it is the table {quoted(table)}."
            findings.error(
                where,
                f"{quoted(name)} is not the name of a table. {hint} "
                "Rename it, or start its name with _ to set it aside.",
            )
        else:
            unread.append(name)
    if unread:
        findings.warn(
            where,
            f"not read, as no table has such a name: {listed(unread)}. Start a name with _ to set it aside.",
        )
    return unclear


def _is_saved(folder: Path) -> bool:
    beside = folder.parent / "study.yaml"
    if folder.name != SAVED_FOLDER or not _is_file(beside) or not os.access(beside, os.R_OK):
        return False
    with beside.open("rb") as stream:
        return re.search(rb"(?m)^format: 1\r?$", stream.read(2000)) is not None


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def _stated_file(document: Document, key: tuple[str, ...], findings: Findings) -> Path | None:
    path, stated = document.path(*key), document.get(*key)
    if path is not None and _is_file(path):
        return path
    if path is not None:
        findings.error(
            document.where(*key), f"there is no file {shown_path(path)}. {missing_path_hint(path)}"
        )
    elif stated is not None:
        findings.error(document.where(*key), f"{quoted(stated)} is not a path. Name one file.")
    return None


def _add_single_tables(document: Document, sources: Sources, findings: Findings) -> None:
    stated = document.get("tables")
    if stated is not None and not isinstance(stated, dict):
        findings.error(document.where("tables"), "write a file for each table, as in `{demand: high.csv}`.")
        return
    for table, text in (stated or {}).items():
        if table not in TABLES:
            findings.error(document.where("tables", table), f"unknown table. {not_modelled(table, TABLES)}")
        elif path := _stated_file(document, ("tables", table), findings):
            sources.files[table] = path
        elif text is not None:
            sources.unclear.add(table)


def _tables_of_futures(document: Document) -> list[Path]:
    futures = document.get("futures")
    names = futures if isinstance(futures, dict) else ()
    paths = [document.path("futures", name, "tables", table) for name in names for table in TABLES]
    return [path for path in paths if path and _is_file(path)]


def _add_folder(folder: Path, sources: Sources, findings: Findings) -> None:
    where = shown_path(folder)
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith(SET_ASIDE))
    except OSError as error:
        findings.errors.extend(unreadable(folder, error).problems)
        sources.unclear |= TABLES.keys() - sources.files.keys()
        return
    in_use = {os.path.realpath(file) for file in [*sources.files.values(), sources.plan] if file}
    of_futures = {os.path.realpath(file) for file in sources.of_futures}
    taken = sources.files.keys() | sources.unclear
    candidates: dict[str, list[Path]] = {}
    strays = []
    for entry in entries:
        table, suffix = keyword(entry.stem), entry.suffix.lower()
        if os.path.realpath(entry) in in_use or table in taken:
            continue
        if table in TABLES and suffix in READ_SUFFIXES:
            candidates.setdefault(table, []).append(entry)
        elif os.path.realpath(entry) in of_futures:
            continue
        elif table in TABLES or suffix in (*READ_SUFFIXES, *UNREAD_SUFFIXES) or ".csv" in entry.name.lower():
            strays.append(entry)
    for table, files in candidates.items():
        # The workbook that a table was exported from may lie beside it.
        if newer := [file for file in files if file.suffix.lower() not in (".xls", ".ods")]:
            files = newer
        if len(files) == 1:
            sources.files[table] = files[0]
        else:
            names = " and ".join(file.name for file in files)
            findings.error(where, f"{names} both hold the table {table}. Keep one, or choose with `tables`.")
            sources.unclear.add(table)
    present = sources.files.keys() | sources.unclear
    for entry in strays:
        if (table := keyword(entry.stem)) in TABLES and table not in present:
            findings.error(
                shown_path(entry), "this type of file is not read. Save it as .csv, .xlsx or .parquet."
            )
            sources.unclear.add(table)
    others = [(entry.name, entry.name.split(".")[0]) for entry in strays if keyword(entry.stem) not in TABLES]
    sources.unclear |= report_strays(others, present, where, findings)
