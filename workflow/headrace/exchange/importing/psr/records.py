"""Files with a column for each load or station, and a row for each hour or block."""

import io
import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.exchange.importing.psr.folder import RESTORE, PsrFile
from headrace.exchange.importing.psr.options import PsrCalendar
from headrace.files import limits

_KEYS = {
    **dict.fromkeys(("scn", "nscn", "scen", "scenario"), "scenario"),
    **dict.fromkeys(("month", "week", "stage", "stg"), "stage"),
    **dict.fromkeys(("block", "blk", "blck", "lblk"), "block"),
    "year": "year",
    "hour": "hour",
}
_NAME_WIDTH = 13  # in the older layout, with the space before it


@dataclass
class PsrRecord:
    file: PsrFile
    unit: str
    keys: pd.DataFrame  # indexed by line
    names: list[str]
    values: np.ndarray  # by (row, name)

    @property
    def scenarios(self) -> int:
        return self.keys["scenario"].nunique() if "scenario" in self.keys else 1

    def stated_years(self) -> set[int]:
        """None in a typical year."""
        return set(self.keys["year"].unique().tolist()) - {0} if "year" in self.keys else set()

    def on_calendar(self, calendar: PsrCalendar, blocks: int) -> np.ndarray:
        """By (stage, hour or block, name): the mean of its scenarios, and NaN where a stage has no such hour.

        A year that it lacks takes the mean of those that it has.
        """
        within = "hour" if "hour" in self.keys else "block"
        length = (
            calendar.hours[: calendar.per_year] if within == "hour" else np.full(calendar.per_year, blocks)
        )
        self._check("stage", calendar.per_year)
        self._check(within, 744 if within == "hour" else blocks)
        stage, step = self.keys["stage"].to_numpy() - 1, self.keys[within].to_numpy() - 1
        year = self.keys["year"].to_numpy() if "year" in self.keys else np.zeros(len(stage))
        kept = step < length[stage]  # not a leap day

        def mean(rows: np.ndarray) -> np.ndarray:
            means = pd.DataFrame(self.values[rows]).groupby((stage * length.max() + step)[rows]).mean()
            every = means.reindex(range(calendar.per_year * length.max())).to_numpy()
            return every.reshape(calendar.per_year, length.max(), -1)

        usual, stated = mean(kept), self.stated_years()
        years = range(calendar.start_year, calendar.start_year + calendar.years)
        values = np.concatenate([mean(kept & (year == each)) if each in stated else usual for each in years])
        is_needed = (np.arange(length.max()) < np.tile(length, calendar.years)[:, None]) & (
            calendar.is_studied[:, None]
        )
        if len(holes := np.argwhere(is_needed & np.isnan(values[:, :, 0]))):
            raise self.file.error(
                self.keys.index[-1],
                f"the file ends without {within} {holes[0][1] + 1} of {calendar.date_of(holes[0][0])}. "
                f"{RESTORE}",
            )
        return values

    def _check(self, key: str, high: int) -> None:
        wrong = self.keys[key][~self.keys[key].between(1, high)]
        if len(wrong):
            raise self.file.error(wrong.index[0], f"the {key} is {wrong.iloc[0]}. Give 1 to {high}.")


def read_record(file: PsrFile) -> PsrRecord:
    unit, header = "", (1, "")
    rows: dict[int, str] = {}
    for line, text in file.filled():
        if stated := re.match(r"[$!]\s*unit\W*(\S+)", text, re.I):
            unit = stated[1].lower().replace(".", "")
        elif text.startswith("!"):
            header = header if rows else (line, text[1:])
        elif not text.startswith("$"):
            rows[line] = text
    is_csv = "," in header[1]
    words = header[1].split("," if is_csv else None)
    keys: list[str] = []
    while len(keys) < len(words) and (key := _KEYS.get(words[len(keys)].strip(" .").lower())):
        keys.append(key)
    names = [word.strip() for word in words[len(keys) :] if word.strip()]
    if not (rows and names and "stage" in keys and {"hour", "block"} & set(keys)) or len(set(keys)) < len(
        keys
    ):
        raise file.error(header[0], f"no header such as `!Year,Month,Hour,...` stands above rows. {RESTORE}")
    if not is_csv:
        names = (
            _fixed_names(header[1], len(keys), len(next(iter(rows.values())).split()) - len(keys)) or names
        )
    cells = _numbers(file, rows, len(keys) + len(names), is_csv)
    frame = pd.DataFrame(cells[:, : len(keys)].astype(int), index=list(rows), columns=keys)
    return PsrRecord(file, unit, frame, names, cells[:, len(keys) :])


def _fixed_names(header: str, keys: int, count: int) -> list[str]:
    """Only if some of them hold spaces."""
    words = list(re.finditer(r"\S+", header))
    rest = header[words[keys - 1].end() :].rstrip()
    names = [rest[at : at + _NAME_WIDTH].strip() for at in range(0, len(rest), _NAME_WIDTH)]
    return names if len(names) == count < len(words) - keys else []


def _numbers(file: PsrFile, rows: dict[int, str], width: int, is_csv: bool) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"):
            text = io.StringIO("\n".join(row.rstrip(", ") for row in rows.values()))
            cells = pd.read_csv(text, sep="," if is_csv else r"\s+", header=None, dtype=float).to_numpy()
        if cells.shape == (len(rows), width) and (np.abs(cells) < limits.MAGNITUDE).all():
            return cells
    except ValueError:
        pass
    # Far slower, but it can name the line.
    return np.array([_row(file, line, text, width, is_csv) for line, text in rows.items()])


def _row(file: PsrFile, line: int, text: str, width: int, is_csv: bool) -> list[float]:
    words = [word for word in text.split("," if is_csv else None) if word.strip()]
    if len(words) != width:
        raise file.error(line, f"the row has {len(words)} values, and the header has {width}. {RESTORE}")
    return [file.number(line, word, "a value") for word in words]
