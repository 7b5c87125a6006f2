"""Files with a row for each plant, line or modification. The header says where the columns are."""

import csv
import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from headrace.errors import InputError
from headrace.exchange.importing.psr.folder import RESTORE, PsrFile
from headrace.files.findings import quoted

# A column's key is its heading's letters and digits. These have other headings in some versions.
_OTHER_HEADINGS = {
    "code": "num res",
    "name": "nombre nome",
    "tipo": "type existing",
    "date": "dmmyyyy ddmmyyyy",
    "custo": "cost",
    "ucomb": "fuelunit",
    "emico2": "emissionfactor",
    "sd": "sv",
    "td": "st",
}
_KEYS = {other: key for key, others in _OTHER_HEADINGS.items() for other in others.split()}
_TEXTS = {"name", "id", "unm", "from", "to", "keyword", "ucomb", "ue", "nombrecc"}  # aligned to the left
_DATE = re.compile(r"\s*(\d{1,2})\s*/\s*(\d{1,2})\s*/\s*(\d{4})\s*")


@dataclass
class RowLayout:
    file: PsrFile
    line: int
    is_csv: bool
    headings: dict[str, str]  # by key
    places: dict[str, slice]  # of a line's characters, or of its cells
    ends: set[int]  # of the headings
    shortest: int = 0  # the characters, or cells, that reach the last column that is needed
    asked: set[str] = field(default_factory=set)


@dataclass(slots=True)
class PsrRow:
    layout: RowLayout
    line: int
    cells: str | list[str]
    date: datetime.date | None = None

    def error(self, text: str) -> InputError:
        return self.layout.file.error(self.line, text)

    def peek(self, key: str) -> str:
        place = self.layout.places.get(key)
        return "".join(self.cells[place]).strip() if place else ""

    def text(self, key: str) -> str:
        """Empty if the file has no such column. The column now counts as carried over."""
        self.layout.asked.add(key)
        return self.peek(key)

    def heading(self, key: str) -> str:
        return self.layout.headings.get(key, key)

    def number(self, key: str, default: float = math.nan, low: float = 0.0, high: float = math.inf) -> float:
        if not (text := self.text(key)):
            return default
        value = self.layout.file.number(self.line, text, self.heading(key))
        if not low <= value <= high:
            wanted = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
            raise self.error(f"{self.heading(key)} is {quoted(value)}. Give {wanted}.")
        return value

    def whole(self, key: str, default: int | None = None, high: int = 10**9) -> int:
        if not (text := self.text(key)) and default is not None:
            return default
        return self.layout.file.whole(self.line, text, self.heading(key), high=high)


def read_rows(file: PsrFile | None, *required: str, is_dated: bool = False) -> list[PsrRow]:
    """`required` are headings. A dated row has its date in its own cells, or in a `MOD:` line above it."""
    if file is None:
        return []
    rows: list[PsrRow] = []
    layouts: dict[str, RowLayout | None] = {}
    layout, date = None, None
    for line, text in file.filled():
        if text.startswith("$"):
            continue
        if is_dated and text.upper().startswith("MOD:"):
            date = _date(file, line, text[4:])
            continue
        if not text.lstrip()[0].isdigit():
            if text not in layouts:
                layouts[text] = _layout(file, line, text, required)
            layout = layouts[text] or layout
            if layouts[text] or text.startswith("!"):
                continue
        if layout is None:
            raise _no_header(file, line, required)
        row = PsrRow(layout, line, _cells(file, line, text, layout))
        if len(row.cells) < layout.shortest:
            raise row.error(f"the line ends before it has given {', '.join(('Num', *required))}. {RESTORE}")
        row.date = _date_of(row, date) if is_dated else None
        rows.append(row)
    if layout is None and not is_dated:
        raise _no_header(file, 1, required)
    _refuse_cut(file, rows)
    return rows


def _no_header(file: PsrFile, line: int, required: tuple[str, ...]) -> InputError:
    return file.error(line, f"no header names the columns {', '.join(('Num', *required))}. {RESTORE}")


def _key(heading: str) -> str:
    key = re.sub(r"[^a-z0-9]", "", heading.lower())
    return _KEYS.get(key, key)


def _layout(file: PsrFile, line: int, text: str, required: tuple[str, ...]) -> RowLayout | None:
    """None if the line is no header."""
    is_csv = "," in text
    words = list(re.finditer(r"(?:^|(?<=,))[^,]*" if is_csv else r"[^\s!]+", text))
    keys = [_key(word[0]) for word in words]
    if not {"code", "name"} <= set(keys):
        return None
    if missing := [heading for heading in required if _key(heading) not in keys]:
        raise file.error(
            line,
            f"the header lacks {', '.join(missing)}. The file is damaged, of another kind, or of a version "
            "that Headrace cannot read.",
        )
    layout = RowLayout(file, line, is_csv, {}, {}, {word.end() for word in words})
    for at, (key, place) in enumerate(zip(keys, _places(words, keys, is_csv), strict=True)):
        own = f"{keys[at - 1]}.{key}" if key in layout.places else key  # such as the volumes of each curve
        layout.places[own], layout.headings[own] = place, words[at][0].strip("!.() ") or own
    layout.asked = {"code", "name"}
    for key in ("name", *map(_key, required)):
        place = layout.places[key]
        reach = place.start + 1 if key in _TEXTS or place.stop is None else place.stop
        layout.shortest = max(layout.shortest, reach)
    return layout


def _places(words: list[re.Match[str]], keys: list[str], is_csv: bool) -> Iterator[slice]:
    """A number ends under its heading's end, and may touch the one before. Text starts under its start."""
    start = 0
    for at, word in enumerate(words):
        is_last = at == len(words) - 1
        if is_csv:
            yield slice(at, at + 1)
        elif is_last:
            yield slice(start, None)
        else:
            end = words[at + 1].start() if keys[at] in _TEXTS else word.end()
            yield slice(start, end)
            start = end


def _cells(file: PsrFile, line: int, text: str, layout: RowLayout) -> str | list[str]:
    if not layout.is_csv:
        if "\t" in text.rstrip():
            raise file.error(line, "a tab hides where the columns are. Replace it with spaces.")
        return text
    try:
        cells = next(csv.reader([text]))
    except csv.Error:
        raise file.error(line, f"this is no row of a table. {RESTORE}") from None
    if line == len(file.lines) and len(cells) < len(layout.places):
        raise file.error(line, f"the row has {len(cells)} of {len(layout.places)} cells. {RESTORE}")
    return cells


def _refuse_cut(file: PsrFile, rows: list[PsrRow]) -> None:
    """A file may lack its last line end, if that line is whole."""
    last, line = file.lines[-1], len(file.lines)
    if not last:
        return
    if not rows or rows[-1].line != line:
        if rows or not re.fullmatch(r"\$version\W+\d+\s*", last):
            raise file.cut(line)
    elif not rows[-1].layout.is_csv and len(last) < max(ends := rows[-1].layout.ends):
        others = min((len(file.lines[row.line - 1].rstrip()) for row in rows[:-1]), default=max(ends))
        if len(last) < others - 2 or (len(last) not in ends and len(last) < max(ends) - 2):
            raise file.cut(line)


def _date_of(row: PsrRow, above: datetime.date | None) -> datetime.date:
    if "date" in row.layout.places:
        return _date(row.layout.file, row.line, row.text("date"))
    if "year" in row.layout.places:
        return _date(row.layout.file, row.line, "/".join(row.text(key) for key in ("day", "month", "year")))
    if above is None:
        raise row.error("this modification has no date. Put a line such as `MOD: 01/07/2030` above it.")
    return above


def _date(file: PsrFile, line: int, text: str) -> datetime.date:
    try:
        day, month, year = map(int, match.groups() if (match := _DATE.fullmatch(text)) else ())
        return datetime.date(year, month, day)
    except ValueError:
        raise file.error(line, f"{quoted(text.strip())} is no date. Give day/month/year.") from None
