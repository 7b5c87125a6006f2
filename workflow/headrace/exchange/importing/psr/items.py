"""A plant, fuel or line with its dated modifications, and its numbers in each month."""

import math
from dataclasses import dataclass, field

import numpy as np

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.rows import PsrRow, read_rows
from headrace.exchange.importing.psr.systems import PsrSystem
from headrace.files.findings import quoted

_FUTURE = ("1", "F")


@dataclass(eq=False)
class PsrItem:
    database: PsrDatabase
    row: PsrRow
    system: PsrSystem
    name: str  # in the study
    is_future: bool
    modifications: list[tuple[int, PsrRow]] = field(default_factory=list)  # by month, in order

    @property
    def code(self) -> int:
        return self.row.whole("code")

    @property
    def label(self) -> str:
        """Its name in the database."""
        return self.row.peek("name") or self.name

    @property
    def rate(self) -> float:
        """From its system's currency to the study's."""
        return self.database.money.rate(self.system.currency)

    @property
    def has_no_date(self) -> bool:
        return self.is_future and all(_is_future(row) for _, row in self.modifications)

    def in_service(self) -> np.ndarray:
        """By month. A future one enters with its first modification; one with no date is a candidate."""
        is_in = np.full(self.database.calendar.months, not self.is_future or self.has_no_date)
        for month, row in self.modifications if not self.has_no_date else ():
            is_in[month:] = not _is_future(row)
        return is_in

    def monthly(self, key: str, default: float = 0.0, low: float = 0.0, high: float = math.inf) -> np.ndarray:
        """An empty cell of a modification keeps the value before."""
        values = np.full(self.database.calendar.months, self.row.number(key, default, low, high))
        for month, row in self.modifications:
            if not math.isnan(value := row.number(key, math.nan, low, high)):
                values[month:] = value
        return values

    def by_block(
        self, keyword: str, before: np.ndarray, low: float = 0.0, high: float = math.inf
    ) -> np.ndarray:
        """By (month, block), after those modifications that name a keyword and a block."""
        count = self.database.options.blocks
        values = np.repeat(before[:, None], count, axis=1)
        for month, row in self.modifications:
            if row.peek("keyword").lower() != keyword:
                continue
            if math.isnan(value := row.number("value", low=low, high=high)):
                raise row.error("the value is empty. Give it, or delete the line.")
            if row.text("blck") == "*":
                values[month:] = value
            else:
                values[month:, row.layout.file.whole(row.line, row.text("blck"), "Blck", 1, count) - 1] = (
                    value
                )
        return values


def _is_future(row: PsrRow) -> bool:
    """SDDP ignores the type in a modification of a hydro or thermal plant, which has a `MOD:` line."""
    is_heeded = row.layout.is_csv or "date" in row.layout.places
    return row.text("tipo").upper() in _FUTURE and is_heeded


def make_items(
    database: PsrDatabase, rows: list[PsrRow], system: PsrSystem, may_be_future: bool = True
) -> dict[int, PsrItem]:
    """By code."""
    items: dict[int, PsrItem] = {}
    for row in rows:
        code = row.whole("code")
        if code in items:
            raise row.error(f"line {items[code].row.line} has the number {code} too. Give each its own.")
        status = row.text("tipo").upper() if may_be_future else ""
        if status not in ("", "0", "E", *_FUTURE):
            raise row.error(f"{row.heading('tipo')} is {quoted(status)}. Give 0 (existing) or 1 (future).")
        name = database.names.new(row.text("name") or f"number {code}", system.region)
        items[code] = PsrItem(database, row, system, name, status in _FUTURE)
    return items


def read_items(database: PsrDatabase, system: PsrSystem, stem: str, *required: str) -> dict[int, PsrItem]:
    """From the system's file `c<stem>`, with the modifications in its `m<stem>`."""
    rows = read_rows(database.folder.open(f"c{stem}{system.id}.dat"), *required)
    items = make_items(database, rows, system)
    modify(database, items, f"m{stem}{system.id}.dat")
    return items


def modify(
    database: PsrDatabase, items: dict[int, PsrItem], name: str, keywords: tuple[str, ...] | None = None
) -> None:
    """`keywords` are those that are carried over, if each of the file's rows names one."""
    if not database.options.is_dynamic:
        return
    calendar = database.calendar
    required = () if keywords is None else ("KeyWord", "Blck", "Value")
    rows = read_rows(database.folder.open(name), *required, is_dated=True)
    for date, row in sorted(((row.date, row) for row in rows if row.date), key=lambda pair: pair[0]):
        item, month = items.get(row.whole("code")), (date.year - calendar.start_year) * 12 + date.month - 1
        if item is None:
            leave_out_stray(database, name, row.text("name") or row.text("code"))
        elif keywords is not None and row.text("keyword").lower() not in keywords:
            database.leave_out(
                f"{row.text('keyword')} in {name}", "The study has nothing in its place.", [item.label]
            )
        else:
            item.modifications.append((max(month, 0), row))
            if date.day > 1 and 0 <= month < calendar.months:
                database.leave_out("Modifications within a month", "They hold from its start.", [item.label])


def leave_out_stray(database: PsrDatabase, file: str, name: str) -> None:
    database.leave_out(
        file, "It has data for these, which the study lacks. Is a file cut or missing?", [name]
    )


def rows_of(items: list[PsrItem]) -> list[PsrRow]:
    """Without modifications that name a keyword."""
    dated = [row for item in items for _, row in item.modifications if "keyword" not in row.layout.places]
    return [*(item.row for item in items), *dated]
