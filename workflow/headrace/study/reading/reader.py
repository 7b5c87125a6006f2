"""The one table reader: any accepted file in, values that meet the table's contract out."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from headrace.errors import InputError
from headrace.files.csv_text import unescape
from headrace.files.findings import Findings, listed, quoted, shown_path
from headrace.files.grid import Expected, RawColumn, RawTable
from headrace.files.names import Names, keyword
from headrace.files.read_csv import read_csv
from headrace.files.read_parquet import read_parquet
from headrace.files.read_workbook import Workbook
from headrace.study.reading.cells import Parsed, find_decimal_mark, parse_column, spreadsheet_fault
from headrace.study.reading.header import match_header
from headrace.study.reading.sources import UNREAD_SUFFIXES, WORKBOOK_SUFFIXES, Sources, report_strays
from headrace.study.reading.table import Table, blank, empty_table, filled
from headrace.study.schema.settings import FileKeys
from headrace.study.schema.tables import PLAN, SHARE_COLUMNS, TABLES, TIME_SERIES, Column, Contract

Matched = dict[str, tuple[int, Column]]


class Reader:
    def __init__(self, sources: Sources, options: FileKeys, findings: Findings) -> None:
        self.findings = findings
        self.code_page = options.encoding
        self.stated_mark = {"point": ".", "comma": ",", None: None}[options.decimal_mark]
        self.files = sources.files | ({PLAN.name: sources.plan} if sources.plan else {})
        self.unclear = set(sources.unclear)
        self.workbooks: dict[Path, Workbook] = {}
        if sources.workbook:
            self._add_sheets(sources.workbook)

    def read(self, contract: Contract, series: Iterable[str] = (), years: range | None = None) -> Table:
        """`series` are the names that the study expects as columns. Rows outside `years` are passed over."""
        if contract.name not in self.files:
            return empty_table(contract, is_read=contract.name not in self.unclear)
        known = Names("", series)
        expected = Expected(
            contract.name,
            frozenset(map(keyword, [*contract.column_names, *known.names])),
            contract.name in TIME_SERIES,
        )
        path = self.files[contract.name]
        errors_before = len(self.findings.errors)
        try:
            raw = self._open(path, expected)
        except InputError as error:
            self.findings.errors.extend(error.problems)
            return empty_table(contract, is_read=False)
        matched = match_header(raw, contract, known, self.findings)
        if matched is None:
            return empty_table(contract, is_read=False)
        table = self._convert(_data_rows(raw, matched), matched, contract, years)
        table.is_sound = len(self.findings.errors) == errors_before
        if contract is PLAN and path.suffix.lower() != ".parquet":
            table.frame["project"] = table.frame["project"].map(unescape).astype("str")
        return table

    def _add_sheets(self, path: Path) -> None:
        wanted = TABLES.keys() - self.files.keys() - self.unclear
        try:
            book = self._workbook(path)
            self.files |= {table: path for table in wanted if book.sheet_named(table)}
            own = {*TABLES, *self.files}
            strays = [
                (sheet, sheet) for sheet in book.sheets if keyword(sheet) not in own and book.has_cells(sheet)
            ]
            self.unclear |= report_strays(strays, self.files, book.label, self.findings)
        except InputError as error:
            self.findings.errors.extend(error.problems)
            self.unclear |= wanted

    def _workbook(self, path: Path) -> Workbook:
        if path not in self.workbooks:
            self.workbooks[path] = Workbook(path)
        return self.workbooks[path]

    def _open(self, path: Path, expected: Expected) -> RawTable:
        suffix = path.suffix.lower()
        if suffix in WORKBOOK_SUFFIXES:
            return self._workbook(path).read_table(expected)
        if suffix == ".parquet":
            return read_parquet(path, expected)
        if suffix in UNREAD_SUFFIXES:
            raise InputError(f"{shown_path(path)}: this type of file is not read. Save it as .xlsx or .csv.")
        return read_csv(path, expected, self.code_page, self.findings)

    def _convert(self, raw: RawTable, matched: Matched, contract: Contract, years: range | None) -> Table:
        numeric = [raw.columns[at] for at, column in matched.values() if column.is_number]
        mark = find_decimal_mark(numeric, raw.is_plain_csv, self.stated_mark)
        if years is not None and "year" in matched:
            raw = self._within(raw, matched["year"], years, mark)
        parsed = {name: parse_column(raw.columns[at], column, mark) for name, (at, column) in matched.items()}
        values = {name: filled(parsed[name].values, column) for name, (_, column) in matched.items()}
        is_series = contract.name in TIME_SERIES
        if not is_series:
            values = {c.name: values.get(c.name, blank(c, len(raw.rows))) for c in contract.columns}
        for name, (_, column) in matched.items():
            if column.is_number and (parsed[name].faults or (is_series and name in contract.key)):
                # No default may stand in for a faulty cell or a missing key, and cause further errors.
                values[name] = np.where(np.isnan(parsed[name].values), np.nan, values[name])
        table = Table(contract, raw.label, pd.DataFrame(values, index=raw.rows))
        self._report_cells(table, raw, matched, parsed)
        self._refuse_split_numbers(table, raw, matched)
        return table

    def _within(self, raw: RawTable, year: tuple[int, Column], years: range, mark: str | None) -> RawTable:
        found = parse_column(raw.columns[year[0]], year[1], mark).values
        outside = (found < years.start) | (found >= years.stop)
        if outside.size and outside.all():
            self.findings.error(
                raw.label,
                f"its years run from {found.min():.0f} to {found.max():.0f}, but the horizon is "
                f"{years.start} to {years.stop - 1}. Add those years. "
                "A record of past inflows needs `scenarios: {history: all}`.",
            )
        return raw.take(~outside)

    def _report_cells(self, table: Table, raw: RawTable, matched: Matched, parsed: dict[str, Parsed]) -> None:
        contract = table.contract
        series_faults, gaps = [], []
        for name, (at, column) in matched.items():
            cells, faults = raw.columns[at], dict(parsed[name].faults)
            empty = np.flatnonzero(~cells.filled)
            if column is contract.series:
                gaps += [f"{name} (row {raw.rows[empty[0]]})"] if empty.size else []
                series_faults += [(position, name, fault) for position, fault in faults.items()]
                continue
            if column.required or (contract.name in TIME_SERIES and name in contract.key):
                faults |= dict.fromkeys(empty.tolist(), "this cell is empty. Fill it in, or delete the row.")
            if column.typed_by:
                faults |= _misplaced_percentages(cells, parsed[column.typed_by].values)
            self._report(table, [(position, name, fault) for position, fault in sorted(faults.items())])
        self._report(table, series_faults)
        if gaps:
            self.findings.warn(raw.label, f"empty cells were read as 0, in {listed(gaps)}.")

    def _report(self, table: Table, faults: list[tuple[int, str, str]]) -> None:
        rows = table.frame.index
        self.findings.error_each(faults, lambda fault: f"{table.where(rows[fault[0]], fault[1])}: {fault[2]}")

    def _refuse_split_numbers(self, table: Table, raw: RawTable, matched: Matched) -> None:
        """An unquoted `1,200` moves the rest of its row along, unseen if the row ends in an empty cell."""
        if raw.overlong is None or not raw.overlong.size:
            return
        suspects = raw.take(np.isin(raw.rows, raw.overlong))
        split = np.zeros(len(suspects.rows), dtype=bool)
        for at, column in matched.values():
            if column.kind in ("number", "share", "percent") and at + 1 < len(raw.columns):
                left = pc.match_substring_regex(suspects.columns[at].text, r"^-?[0-9]+$")
                right = pc.match_substring_regex(
                    suspects.columns[at + 1].text, r"^[0-9]+$|^[0-9]{3}\.[0-9]+$"
                )
                split |= np.asarray(left) & np.asarray(right)
        table.refuse(
            np.isin(raw.rows, suspects.rows[split]),
            "",
            lambda _: (
                "this row has more commas than the header, so a number such as 1,200 or 0,5 may have been "
                "split in two. Write it as 1200 or 0.5, or remove the extra comma."
            ),
            self.findings,
        )


def _data_rows(raw: RawTable, matched: Matched) -> RawTable:
    """Leaves out rows that are empty but for notes, and lines such as `# Source: ...`."""
    columns = [raw.columns[at] for at, _ in matched.values()]
    count = sum((column.filled for column in columns), np.zeros(len(raw.rows), dtype=np.int32))
    keep = count > 0
    if len(columns) > 1 and columns[0].holds_text:
        lone = np.flatnonzero(count == 1)
        for position, text in zip(lone, columns[0].text.take(lone).to_pylist(), strict=True):
            keep[position] = not text.startswith("#") or spreadsheet_fault(text) is not None
    return raw.take(keep)


def _misplaced_percentages(cells: RawColumn, targets: np.ndarray) -> dict[int, str]:
    return {
        int(at): f"{quoted(cells.text[at].as_py())} is a percentage, but {targets[at]} is not a share. "
        "Give the new value itself."
        for at in np.flatnonzero(np.asarray(pc.match_substring(cells.text, "%")))
        if keyword(targets[at]) not in SHARE_COLUMNS
    }
