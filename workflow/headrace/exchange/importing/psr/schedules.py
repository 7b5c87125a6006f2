"""Files with a table for each plant, fuel or load: a row for each year and block, a column for each stage."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.folder import RESTORE, PsrFile
from headrace.exchange.importing.psr.options import PsrCalendar

_TITLE = re.compile(r"(?:\*{4}[^:]*|NUM):\s*(\d+)", re.I)
_HEADER = re.compile(r"!?(A\S{1,2}O|YEAR)\b", re.I)
_PREFACE = re.compile(r"(Tipo Info|Unidades|BLO[CQ]|DURA)[^\d:]*:?([\d\s.]*)", re.I)


@dataclass
class Schedule:
    file: PsrFile
    line: int
    code: int  # 0 if the file has one table, with no title
    title: str  # what follows the code
    preface: dict[str, list[float]]  # from the lines above the first table, by their first four letters
    rows: dict[tuple[int, int], list[float]] = field(default_factory=dict)  # by year and block
    has_blocks: bool = False

    @property
    def flags(self) -> list[float]:
        """The numbers after the name, such as a penalty or a unit."""
        return [float(text) for text in re.findall(r"(?<!\S)-?\d+\.?\d*(?!\S)", self.title[13:])]

    def by_stage(self, calendar: PsrCalendar, blocks: int, holds: bool = False) -> np.ndarray:
        """By (stage, block), NaN where it gives nothing. If values hold, an empty cell keeps the last."""
        first = min([calendar.start_year, *(year for year, _ in self.rows)]) if holds else calendar.start_year
        years = calendar.start_year + calendar.years - first
        values: np.ndarray = np.full((years, calendar.per_year, blocks if self.has_blocks else 1), np.nan)
        for (year, block), row in self.rows.items():
            if 0 <= year - first < years:
                values[year - first, :, block - 1] = row
        values = values.reshape(years * calendar.per_year, -1)
        if holds and np.isnan(values).any():
            values = pd.DataFrame(values).ffill().to_numpy()
        return values[-calendar.stages :]

    def require(self, calendar: PsrCalendar, blocks: int) -> None:
        for year in range(calendar.start_year, calendar.start_year + calendar.years):
            for block in range(1, blocks + 1):
                if (year, block) not in self.rows:
                    raise self.file.error(
                        self.line,
                        f"the table that starts here has no row for block {block} of {year}. Add it, or "
                        "shorten the study.",
                    )


def read_schedules(database: PsrDatabase, name: str) -> list[Schedule]:
    if (file := database.folder.open(name)) is None:
        return []
    schedules: list[Schedule] = []
    preface: dict[str, list[float]] = {}
    ends: list[int] = []
    for line, text in file.filled():
        if text[0].isdigit() and ends:
            _add_row(schedules[-1], line, text, ends, database.options.blocks)
            continue
        if line == len(file.lines) and not text.startswith("$"):
            raise file.cut(line)
        if title := _TITLE.match(text):
            schedules.append(Schedule(file, line, int(title[1]), text[title.end() :], preface))
            ends = []
        elif _HEADER.match(text):
            schedules = schedules or [Schedule(file, line, 0, "", preface)]
            ends = _column_ends(schedules[-1], line, text, database.calendar)
        elif (given := _PREFACE.match(text)) and not schedules:
            preface[text[:4].lower()] = [file.number(line, word, given[1]) for word in given[2].split()]
        elif not text.startswith(("$", "!")):
            raise file.error(line, f"this is no title, header or row of a table by year. {RESTORE}")
    return schedules


def _column_ends(schedule: Schedule, line: int, text: str, calendar: PsrCalendar) -> list[int]:
    words = list(re.finditer(r"\S+", text))
    schedule.has_blocks = len(words) > 1 and not words[1][0][-1].isdigit()
    if (count := len(words) - 1 - schedule.has_blocks) != calendar.per_year:
        raise schedule.file.error(
            line, f"the header has {count} {calendar.span}s, and a year has {calendar.per_year}. {RESTORE}"
        )
    return [word.end() for word in words]


def _add_row(schedule: Schedule, line: int, text: str, ends: list[int], blocks: int) -> None:
    file = schedule.file
    if line == len(file.lines) and len(text) < ends[-1]:
        raise file.cut(line)
    if text[ends[-1] :].strip() or "\t" in text.rstrip():
        raise file.error(line, "the values are not under their headings. Keep each in its own columns.")
    cells = [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    year = file.whole(line, cells.pop(0), "the year", 1, 9999)
    block = file.whole(line, cells.pop(0), "the block", 1, blocks) if schedule.has_blocks else 1
    if (year, block) in schedule.rows:
        raise file.error(line, f"the table has a row for block {block} of {year} already. Keep one.")
    schedule.rows[year, block] = [file.number(line, cell, "a value") for cell in cells]
