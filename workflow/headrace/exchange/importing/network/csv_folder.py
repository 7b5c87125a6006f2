"""Checks a network's CSV files line by line, as PyPSA would fill a cut row with defaults in silence."""

import csv
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import pypsa

from headrace.errors import InputError
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.text_file import SAVE_AS_UTF8

_OF_THE_NETWORK = ("network", "snapshots", "investment_periods", "scenarios")
_WEIGHTINGS = ("objective", "stores", "generators", "weightings")  # the last is in old files
_LONGEST_CELL = 2**30  # a shape's outline is one cell
_MEND = "The file may be cut short or damaged. Mend it, or export the network again."
Row = tuple[int, list[str]]  # its line, and its cells


def unread_files(folder: Path, network: pypsa.Network) -> list[str]:
    known = {*_OF_THE_NETWORK, *(component.list_name for component in network.components)}  # those in use
    return [
        path.name
        for path in sorted(folder.iterdir())
        if not path.name.startswith(".")
        and path.name not in ("meta.json", "crs.json")
        and (path.suffix != ".csv" or path.stem.split("-")[0] not in known)
    ]


def unread_snapshot_columns(folder: Path) -> list[str]:
    path = folder / "snapshots.csv"
    header = next(_rows(path))[1] if path.is_file() else []
    return [name for name in header[1:] if name not in (*_WEIGHTINGS, "snapshot", "period", "timestep")]


def check_folder(folder: Path, blank: pypsa.Network) -> None:
    findings, snapshots = Findings(), None
    if (path := folder / "snapshots.csv").is_file():
        snapshots = _check(path, dict.fromkeys(_WEIGHTINGS, "float").get, findings)
    has_plain_headers = not (folder / "scenarios.csv").is_file()
    for component in blank.components.values():
        kinds = component.defaults["typ"].map(lambda kind: getattr(kind, "__name__", "")).to_dict()
        if (path := folder / f"{component.list_name}.csv").is_file():
            _check(path, kinds.get, findings, has_names=has_plain_headers)
        for path in sorted(folder.glob(f"{component.list_name}-*.csv")):
            if has_plain_headers and kinds.get(path.stem.partition("-")[2]) == "float":
                rows = _check(path, lambda _: "float", findings)
                if None not in (rows, snapshots) and rows != snapshots:
                    problem = f"it ends after {rows:,} rows, but snapshots.csv has {snapshots:,}. {_MEND}"
                    findings.error(f"{shown_path(path)}, line {(rows or 0) + 1}", problem)
    findings.raise_errors()


def _check(
    path: Path, kind_of: Callable[[str], str | None], findings: Findings, has_names: bool = False
) -> int | None:
    """Reports the file's first fault, or returns its number of rows."""
    rows, count, seen = _rows(path), 0, dict[str, int]()
    try:
        _, header = next(rows, (1, []))
        if not header:
            raise InputError(f"{shown_path(path)}, line 1: the file is empty. {_MEND}")
        if len(header) == 1 and not set(header[0]).isdisjoint(";\t|"):
            raise InputError(f"{shown_path(path)}, line 1: PyPSA reads only commas between cells. Use those.")
        kinds = [(at, kind) for at, name in enumerate(header) if at and (kind := kind_of(name)) in _PARSERS]
        for line, cells in rows:
            count += 1
            fault = _fault(cells, header, kinds)
            if has_names and seen.setdefault(cells[0], line) != line:
                fault = f"{quoted(cells[0])} is already on line {seen[cells[0]]}. Give each its own name."
            if fault:
                raise InputError(f"{shown_path(path)}, line {line}: {fault}")
    except InputError as error:
        findings.errors.extend(error.problems)
        return None
    return count


def _flag(cell: str) -> None:
    if cell.lower() not in ("true", "false"):
        ("0", "1", "0.0", "1.0").index(cell)


_PARSERS: dict[str | None, tuple[Callable[[str], object], str]] = {
    "float": (float, "a number"),
    "int": (float, "a number"),
    "bool": (_flag, "True or False"),
}


def _fault(cells: list[str], header: list[str], kinds: list[tuple[int, str | None]]) -> str:
    if len(cells) != len(header):
        return f"the row has {len(cells)} cells, but the header has {len(header)}. {_MEND}"
    for at, kind in kinds:
        try:
            if cells[at]:
                _PARSERS[kind][0](cells[at])
        except ValueError:
            return f"{quoted(cells[at])}, under {quoted(header[at])}, is not {_PARSERS[kind][1]}. Correct it."
    return ""


def _rows(path: Path) -> Iterator[Row]:
    def decoded() -> Iterator[str]:
        for line, raw in enumerate(path.read_bytes().splitlines(keepends=True), 1):
            try:
                yield raw.decode("utf-8-sig")
            except UnicodeDecodeError:
                raise InputError(f"{shown_path(path)}, line {line}: not UTF-8. {SAVE_AS_UTF8}.") from None

    csv.field_size_limit(_LONGEST_CELL)
    reader = csv.reader(decoded(), strict=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if cells)
    except csv.Error as error:
        raise InputError(f"{shown_path(path)}, line {reader.line_num}: {error}. {_MEND}") from None


def refuse_misread_names(folder: Path, network: pypsa.Network) -> None:
    """PyPSA reads `007` as 7 and `NA` as nothing, but not in a header, so their series would be lost."""
    for component in network.components:
        named = {name for series in component.dynamic.values() for name in series.columns}
        path = folder / f"{component.list_name}.csv"
        lost = named - set(component.static.index)
        if path.is_file():
            is_unnamed = component.static.index.to_flat_index().hasnans
            for line, cells in islice(_rows(path), 1, None):
                if cells[0] in lost or (is_unnamed and cells[0] not in component.static.index):
                    raise InputError(
                        f"{shown_path(path)}, line {line}: PyPSA does not read the name {quoted(cells[0])} "
                        "as text. Rename it, or save the network as a .nc file."
                    )
