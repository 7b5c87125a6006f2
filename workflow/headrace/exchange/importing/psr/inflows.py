"""Lateral inflows from the gauges' total flows, and the years of the record that the study uses."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.folder import RESTORE, PsrFile
from headrace.exchange.importing.psr.items import PsrItem
from headrace.exchange.importing.psr.rivers import PsrRivers

_MISSING = -99.0
_DATE = re.compile(r"\s*(\d{1,2})\s*/\s*(\d{4})")
_HISTORICAL = 2
SAMPLED_YEARS = 5  # stand for SDDP's synthetic series, few enough for a first run


@dataclass
class GaugeRecord:
    file: PsrFile
    first_year: int
    flows: dict[int, np.ndarray]  # by gauge, then (year, stage). NaN where missing


def read_inflows(database: PsrDatabase, rivers: PsrRivers) -> tuple[pd.DataFrame, list[int]]:
    """The table `inflows`, and the years that start a scenario."""
    calendar = database.calendar
    gauge_of = {plant: gauge for plant in rivers.turbine_to if (gauge := plant.row.whole("pv", 0))}
    if not gauge_of:
        return pd.DataFrame(), []
    ending = "_w.dat" if calendar.has_weeks else ".dat"
    record = _read_flows(database, database.folder.require(f"hinflw{ending}", "the hydro plants' inflows"))
    for plant, gauge in gauge_of.items():
        if gauge not in record.flows:
            raise plant.row.error(
                f"its gauge is number {gauge}, which {record.file.path.name} lacks. Add it."
            )
    _keep_whole_years(database, record, set(gauge_of.values()))
    lateral = _lateral(database, record, set(gauge_of.values()), f"htopol{ending}")
    years = len(next(iter(lateral.values())))
    inflows = {
        plant: _without_holes(plant, lateral[gauge_of[plant]])
        if plant in gauge_of
        else np.zeros((years, calendar.per_year))
        for plant in rivers.turbine_to
    }
    _limit_withdrawals(rivers, inflows)
    keys = [range(record.first_year, record.first_year + years), range(1, calendar.per_year + 1)]
    table = pd.DataFrame(
        {plant.name: inflows[plant].ravel().round(6) + 0.0 for plant in gauge_of},
        pd.MultiIndex.from_product(keys, names=["year", calendar.span]),
    )
    return table.reset_index(), _history(database, record, keys[0])


def _read_flows(database: PsrDatabase, file: PsrFile) -> GaugeRecord:
    per_year = database.calendar.per_year
    lines = [(line, text) for line, text in file.filled() if not text.startswith(("$", "!"))]
    if len(lines) < 2 or not (start := _DATE.match(lines[0][1])):
        raise file.error(1, f"no line such as `01/1931  1  2` names the gauges above their flows. {RESTORE}")
    words = list(re.compile(r"\S+").finditer(lines[0][1], start.end()))
    gauges = [file.whole(lines[0][0], word[0], "a gauge") for word in words]
    ends = [start.end(), *(word.end() for word in words)]
    rows: list[list[float]] = []
    first = 0
    for line, text in lines[1:]:
        date = _DATE.match(text)
        if line == len(file.lines) and len(text) < ends[-1]:
            raise file.cut(line)
        if not date or not 1 <= int(date[1]) <= per_year or text[ends[-1] :].strip():
            raise file.error(line, f"this is not a date and then a flow under each gauge. {RESTORE}")
        stage = int(date[2]) * per_year + int(date[1]) - 1
        first = first if rows else stage
        if stage != first + len(rows):
            raise file.error(line, f"{date[0].strip()} does not follow the date above it. {RESTORE}")
        rows.append([file.number(line, text[a:b], "a flow") for a, b in pairwise(ends)])
    padding = (first % per_year, -(first + len(rows)) % per_year)
    flows = np.pad(np.array(rows), (padding, (0, 0)), constant_values=np.nan)
    flows[flows == _MISSING] = np.nan
    by_gauge = {gauge: flows[:, at].reshape(-1, per_year) for at, gauge in enumerate(gauges)}
    return GaugeRecord(file, first // per_year, by_gauge)


def _keep_whole_years(database: PsrDatabase, record: GaugeRecord, gauges: set[int]) -> None:
    """From the first to the last year that most of the gauges have in full."""
    whole = np.sum([~np.isnan(record.flows[gauge]).any(axis=1) for gauge in gauges], axis=0)
    if not whole.any():
        raise record.file.error(
            len(record.file.lines), "the file ends without a whole year of flows. Add one."
        )
    kept = np.flatnonzero(2 * whole > whole.max())
    has_any = np.any([~np.isnan(record.flows[gauge]).all(axis=1) for gauge in gauges], axis=0)
    if partial := [record.first_year + at for at in np.flatnonzero(has_any) if not kept[0] <= at <= kept[-1]]:
        database.leave_out("Incomplete years of the inflow record", "It has whole years.", map(str, partial))
    record.flows = {gauge: flows[kept[0] : kept[-1] + 1] for gauge, flows in record.flows.items()}
    record.first_year += int(kept[0])


def _lateral(
    database: PsrDatabase, record: GaugeRecord, gauges: set[int], name: str
) -> dict[int, np.ndarray]:
    """A gauge's flow less that of the nearest gauges upstream that have a plant."""
    lateral = {gauge: record.flows[gauge].copy() for gauge in sorted(gauges)}
    if len(gauges) == 1 and name not in database.folder.files:
        return lateral
    file = database.folder.require(name, "the order of the gauges along each river")
    below, lines, without_inflow = {}, {}, []
    for line, text in file.filled():
        if not text.startswith(("$", "!")):
            if line == len(file.lines) and len(text) < 55:
                raise file.cut(line)
            if re.search(r"  \d", text[33:48]) or text[55:56].isdigit():
                raise file.error(line, "the gauge downstream must end in column 55. Move it there.")
            gauge = file.whole(line, text[5:15], "the gauge")
            below[gauge] = file.whole(line, text[48:55].strip() or "0", "the gauge downstream")
            lines[gauge] = line
            without_inflow += [gauge] * (text[55:56] == "*")
    for gauge in lateral:
        if gauge not in below:
            raise file.error(len(file.lines), f"the file ends without gauge {gauge}. {RESTORE}")
        passed = [gauge]
        while (next_gauge := below.get(passed[-1], 0)) and next_gauge not in passed:
            passed.append(next_gauge)
        if next_gauge:
            raise file.error(
                lines[gauge], f"the river loops at gauge {next_gauge}. Correct the gauges below."
            )
        if receiver := next((each for each in passed[1:] if each in gauges), None):
            lateral[receiver] -= record.flows[gauge]
    return lateral | {gauge: np.zeros_like(lateral[gauge]) for gauge in gauges & set(without_inflow)}


def _without_holes(plant: PsrItem, inflow: np.ndarray) -> np.ndarray:
    is_missing = np.isnan(inflow)
    if is_missing.any():
        why = "A missing flow is that stage's mean over the other years, or 0 if there are none."
        plant.database.leave_out("Holes in the inflow record", why, [plant.label])
    return np.where(is_missing, np.nansum(inflow, axis=0) / (~is_missing).sum(axis=0).clip(min=1), inflow)


def _limit_withdrawals(rivers: PsrRivers, inflows: dict[PsrItem, np.ndarray]) -> None:
    """A negative inflow is kept, but one that takes more than the river brings could not be operated."""
    arriving = {plant: np.zeros_like(inflow) for plant, inflow in inflows.items()}
    for plant in rivers.from_source:
        if (inflows[plant] + arriving[plant] < -1e-9).any():
            why = "They take no more than the river brings."
            plant.database.leave_out("Negative inflows that would empty the river", why, [plant.label])
            inflows[plant] = np.maximum(inflows[plant], -arriving[plant])
        if below := rivers.spill_to[plant]:
            arriving[below] += arriving[plant] + inflows[plant]


def _history(database: PsrDatabase, record: GaugeRecord, years: range) -> list[int]:
    options = database.options
    series = options.series()
    if options.whole("CAUDALES", 1) != _HISTORICAL:
        count = min(len(series), SAMPLED_YEARS, len(years))
        database.leave_out(
            "Synthetic inflows, sddp.dat: CAUDALES",
            f"In place of SDDP's {len(series)} series, the study has {count} from the record, evenly spread. "
            "`history: all` takes every year of it.",
        )
        return [years[math.floor((n + 0.5) * len(years) / count)] for n in range(count)]
    first = options.whole("ANO COND. INIC. HIDRO")
    if first not in years:
        raise record.file.error(
            len(record.file.lines),
            f"its whole years are {years[0]} to {years[-1]}, and sddp.dat starts the inflows in {first}. Add "
            "that year, or correct ANO COND. INIC. HIDRO.",
        )
    if options.whole("MES COND. INIC. HIDRO", 1) - 1 != database.calendar.first:
        why = "Each stage has the inflows of its own time of year."
        database.leave_out("First stage of the inflows, sddp.dat: MES COND. INIC. HIDRO", why)
    starts = sorted({years[(first - years[0] + number - 1) % len(years)] for number in series})
    if len(starts) < len(series):
        why = f"The record has only {len(starts)} different ones, and each counts once."
        database.leave_out("Historical series, sddp.dat: NUMERO DE SERIES", why)
    return starts
