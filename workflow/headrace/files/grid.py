"""Finds the table in a grid of cells: its header, below any title, and its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.errors import InputError
from headrace.files import limits
from headrace.files.names import BLANKS, keyword, tidy


@dataclass(frozen=True)
class RawColumn:
    header: str
    values: pa.Array  # trimmed text with "" for an empty cell, or numbers from a Parquet file
    typed: np.ndarray | None = None  # marks text that the file held as a number, so has a decimal point

    @property
    def holds_text(self) -> bool:
        return bool(pa.types.is_large_string(self.values.type))

    @cached_property
    def text(self) -> pa.Array:
        return self.values if self.holds_text else self.values.cast(pa.large_string()).fill_null("")

    @property
    def filled(self) -> np.ndarray:
        mask = pc.not_equal(self.values, "") if self.holds_text else self.values.is_valid()
        return np.asarray(mask)

    def take(self, keep: np.ndarray) -> "RawColumn":
        return RawColumn(
            self.header, self.values.filter(keep), None if self.typed is None else self.typed[keep]
        )


@dataclass(frozen=True)
class RawTable:
    label: str  # the file and sheet, for messages
    columns: Sequence[RawColumn]
    rows: np.ndarray  # the number of each row in the file
    titles: Sequence[tuple[int, Sequence[str]]] = ()  # the rows above the header
    is_plain_csv: bool = False  # separated by commas, so a point is a decimal point unless shown otherwise
    overlong: np.ndarray | None = None  # numbers of the rows with more commas than the header and the rest

    def take(self, keep: np.ndarray) -> "RawTable":
        if keep.all():
            return self
        columns = [column.take(keep) for column in self.columns]
        return RawTable(self.label, columns, self.rows[keep], self.titles, self.is_plain_csv, self.overlong)


@dataclass(frozen=True)
class Expected:
    """What the reader knows of a table before it opens the file."""

    table: str
    words: frozenset[str]  # keywords that its header may hold
    is_series: bool

    @property
    def max_rows(self) -> int:
        return limits.SERIES_ROWS if self.is_series else limits.ENTITY_ROWS

    @property
    def max_bytes(self) -> int:
        return limits.SERIES_BYTES if self.is_series else limits.ENTITY_BYTES

    def find_header(self, rows: Iterable[Sequence[str]]) -> tuple[int, tuple[int, int]]:
        """The first row with the most known words, and its score. With none known, the fullest row."""
        best, best_score = 0, (0, 0)
        for position, row in enumerate(rows):
            cells = [word for word in map(keyword, row[: limits.COLUMNS]) if word]
            known = len(self.words.intersection(cells))
            # A title may be a known word too, but a header has no figures beside its words.
            score = (known, sum(not cell[0].isdigit() for cell in cells) if known else len(cells))
            if score > best_score:
                best, best_score = position, score
        return best, best_score

    def check_size(self, label: str, rows: int, columns: int) -> None:
        for count, limit, unit in (
            (rows, self.max_rows, "rows"),
            (columns, limits.COLUMNS, "columns"),
            (rows * columns, limits.CELLS, "cells"),
        ):
            if count > limit:
                raise InputError(
                    f"{label}: the table is past the limit of {limit:,} {unit}. Remove what is not used."
                )


def cut_table(
    label: str, cells: pa.Array, rows: np.ndarray, expected: Expected, typed: np.ndarray | None = None
) -> RawTable:
    """`cells` has a list of text for each row. `typed` marks, cell by cell, those that were numbers."""
    offsets = np.asarray(cells.offsets)
    lengths = np.diff(offsets)
    expected.check_size(label, len(rows), int(lengths.max(initial=0)))
    head = [[tidy(cell) for cell in row] for row in cells[: limits.TITLE_ROWS + 1].to_pylist()]
    position, score = expected.find_header(head)
    if score == (0, 0):
        raise InputError(f"{label}: there is no table here. Add at least the header row, or remove it.")
    header, body = head[position], slice(position + 1, None)
    starts, lengths = offsets[:-1][body], lengths[body]
    columns = []
    nothing = RawColumn("", pa.repeat(pa.scalar("", pa.large_string()), len(starts)))
    for index in range(max(len(header), lengths.max(initial=0))):
        present = index < lengths
        picks = np.where(present, starts + index, 0)
        text = cells.values.take(pa.array(picks, mask=~present)).fill_null("")
        column = RawColumn(
            header[index] if index < len(header) else "",
            pc.utf8_trim(text, BLANKS),
            None if typed is None else typed[picks] & present,
        )
        # A spreadsheet may add thousands of empty columns: they share one array.
        columns.append(column if column.header or column.filled.any() else nothing)
    titles = [(int(rows[above]), head[above]) for above in range(position)]
    overlong = lengths > len(header)
    return RawTable(label, columns, rows[body], titles, overlong=rows[body][overlong & ~overlong.all()])
