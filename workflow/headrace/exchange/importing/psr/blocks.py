"""How long each load block lasts, and which hours it holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.errors import InputError
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.options import PsrCalendar
from headrace.exchange.importing.psr.records import read_record
from headrace.exchange.importing.psr.rounding import rounded
from headrace.exchange.importing.psr.schedules import Schedule, read_schedules
from headrace.files.findings import shown_path


@dataclass(frozen=True)
class PsrBlocks:
    calendar: PsrCalendar
    hours: np.ndarray  # by (stage, block)
    of_hour: np.ndarray | None  # by (stage, hour): its block, counted from 1. None without a map

    @property
    def count(self) -> int:
        return self.hours.shape[1]

    @property
    def shares(self) -> np.ndarray:
        return self.hours / self.hours.sum(axis=1, keepdims=True)

    @property
    def knows_hours(self) -> bool:
        return self.of_hour is not None or self.count == 1

    def means(self, hourly: np.ndarray) -> np.ndarray:
        """From (stage, hour, series) to (stage, block, series). Without a map, each has the stage's mean."""
        is_given = ~np.isnan(hourly[:, :, :1])
        is_in = is_given.repeat(self.count, axis=2)
        if self.of_hour is not None:
            is_in &= self.of_hour[:, :, None] == np.arange(1, self.count + 1)
        weights = is_in / is_in.sum(axis=1, keepdims=True).clip(min=1)
        return weights.transpose(0, 2, 1) @ np.nan_to_num(hourly)

    def table(self, series: dict[str, np.ndarray], has_blocks: bool = False) -> pd.DataFrame:
        """From arrays by (stage, block). It has only the keys by which they differ."""
        calendar = self.calendar
        shape = (calendar.years, calendar.per_year, self.count, len(series))
        values = rounded(np.stack(list(series.values()), axis=-1)).reshape(shape)
        keys: dict[str, np.ndarray] = {}
        for axis, (key, first) in enumerate(
            (("year", calendar.start_year), (calendar.span, 1), ("block", 1))
        ):
            same = values.take([0], axis=axis)
            is_needed = key == "block" and (has_blocks or not keys)
            if (values == same).all() and not is_needed:
                values = same
            else:
                keys[key] = first + np.arange(shape[axis])
        index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
        return pd.DataFrame(values.reshape(-1, len(series)), index, list(series)).reset_index()


def read_blocks(database: PsrDatabase, demands: list[Schedule]) -> PsrBlocks:
    """From the map of hours, or else the durations by stage, or else the fixed ones."""
    calendar, count = database.calendar, database.options.blocks
    if name := database.options.hourly_file("BMAP", f"hrbmap{count:02}"):
        if database.folder.holds(name):
            return _from_map(database, name)
        if count > 1:
            database.leave_out(
                "Map of hours to blocks",
                f"{database.folder.lack(name)}, so the blocks' durations come from the other files.",
            )
    if count == 1:
        return PsrBlocks(calendar, calendar.hours[:, None].astype(float), None)
    hours = _variable_hours(database)
    if hours is None:
        hours = np.outer(calendar.hours, _fixed_shares(database, demands))
    return PsrBlocks(calendar, hours, None)


def _from_map(database: PsrDatabase, name: str) -> PsrBlocks:
    calendar, count = database.calendar, database.options.blocks
    record = read_record(database.folder.require(name, "the block of each hour"))
    wrong = ~np.isin(record.values[:, 0], np.arange(1, count + 1))
    if wrong.any() or "hour" not in record.keys:
        raise record.file.error(record.keys.index[wrong.argmax()], f"give an hour its block, 1 to {count}.")
    stated = sorted(record.stated_years())
    # Blocks are labels, so a year that the map lacks takes one of its years, and not their mean.
    years = calendar.start_year + np.arange(calendar.years)
    if stated and not set(years) <= set(stated):
        database.leave_out(name, "It lacks some of the study's years, which take the map of the nearest.")
        nearest = [min(stated, key=lambda each: abs(each - year)) for year in years]
        rows = [np.flatnonzero(record.keys["year"] == year) for year in nearest]
        record.keys = record.keys.iloc[np.concatenate(rows)].assign(year=years.repeat(list(map(len, rows))))
        record.values = record.values[np.concatenate(rows)]
    of_hour = record.on_calendar(calendar, count)[:, :, 0]
    hours = (of_hour[:, :, None] == np.arange(1, count + 1)).sum(axis=1)
    return PsrBlocks(calendar, _without_empty_stages(hours, calendar), of_hour)


def _variable_hours(database: PsrDatabase) -> np.ndarray | None:
    calendar, count = database.calendar, database.options.blocks
    if database.options.keywords.get("DCRO DUVA") == "0":
        return None
    for schedule in read_schedules(database, f"duva{calendar.mark}{count:02}.dat")[:1]:
        schedule.require(calendar, count)
        hours = np.nan_to_num(schedule.by_stage(calendar, count))
        wrong = calendar.is_studied & (
            (np.abs(hours.sum(axis=1) / calendar.hours - 1) > 0.15) | (hours < 0).any(1)
        )
        if wrong.any():
            stage = int(wrong.argmax())
            raise schedule.file.error(
                schedule.line,
                f"the blocks of {calendar.date_of(stage)} last {hours[stage].sum():g} hours. Give each 0 or "
                f"more, and {calendar.hours[stage]} in all.",
            )
        return _without_empty_stages(hours, calendar)
    return None


def _without_empty_stages(hours: np.ndarray, calendar: PsrCalendar) -> np.ndarray:
    """Those outside SDDP's horizon may have no data."""
    return np.where(hours.any(axis=1, keepdims=True), hours, calendar.hours[:, None] / hours.shape[1])


def _fixed_shares(database: PsrDatabase, demands: list[Schedule]) -> np.ndarray:
    count = database.options.blocks
    name = f"durfix{count:03}.dat"
    older = [schedule for schedule in demands if "dura" in schedule.preface]  # they head a file of demand
    if file := database.folder.open(name):
        rows = [(line, text) for line, text in file.filled() if not text.startswith(("!", "$"))]
        percents = [file.number(line, text, "the duration") for line, text in rows]
    elif older:
        file, percents = older[0].file, older[0].preface["dura"]
    else:
        raise InputError(
            f"{shown_path(database.folder.path / name)}: there is no such file, and no other gives the "
            f"durations of the {count} blocks. Add it, with a line for each block's percent of the hours."
        )
    if len(percents) != count or abs(sum(percents) - 100) > 0.1 or min(percents) < 0:
        raise file.error(1, f"give the durations of {count} blocks, in percents that sum to 100.")
    return np.array(percents) / sum(percents)
