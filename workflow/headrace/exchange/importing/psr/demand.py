"""Each system's load in MW, from its hourly load or from its energy by block."""

import numpy as np

from headrace.errors import InputError
from headrace.exchange.importing.psr.blocks import PsrBlocks, read_blocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.records import read_record
from headrace.exchange.importing.psr.rows import PsrRow, read_rows
from headrace.exchange.importing.psr.schedules import Schedule, read_schedules
from headrace.exchange.importing.psr.systems import PsrSystem
from headrace.files.findings import quoted, shown_path

_MW = {"": 1.0, "mw": 1.0, "mwh": 1.0, "gw": 1e3, "gwh": 1e3}
_ELASTIC = ("Elastic demand", "Load that depends on the price is left out.")


def read_demand(database: PsrDatabase) -> tuple[PsrBlocks, dict[str, np.ndarray]]:
    """The blocks, and each region's MW by (stage, block)."""
    options, folder = database.options, database.folder
    hourly = {system: options.hourly_file("LOAD", f"hrload{system.id}") or "" for system in database.systems}
    schedules = {
        system: read_schedules(database, _block_file(database, system))
        for system, name in hourly.items()
        if not folder.holds(name)
    }
    blocks = read_blocks(database, [schedule for own in schedules.values() for schedule in own])
    demand = {}
    for system, name in hourly.items():
        loads = read_rows(folder.open(f"cloads{system.id}.dat"))
        elastic = [row for row in loads if row.whole("elast", 0)]
        by_block = _block_file(database, system)
        if system not in schedules and (blocks.knows_hours or by_block not in folder.files):
            mw = _from_hours(database, blocks, name, elastic)
        elif by_block in folder.files:
            if name:
                lack = (
                    "No map gives their blocks" if folder.holds(name) else "The database lacks these records"
                )
                why = f"{lack}, so demand comes from the files by block, which may be older."
                database.leave_out("Hourly load", why, [name])
            own = schedules[system] if system in schedules else read_schedules(database, by_block)
            mw = _from_energy(database, blocks, own, elastic, by_block)
        else:
            why = "The database lacks these records, so their systems have no demand."
            database.leave_out("Demand", why, [name or by_block])
            mw = np.zeros_like(blocks.hours)
        leave_out_fields(database, "cloads", loads)
        demand[system.region] = _in_equal_months(database, blocks, mw)
    if not any(
        folder.holds(name) for system in hourly for name in (hourly[system], _block_file(database, system))
    ):
        name = hourly[database.systems[0]] or _block_file(database, database.systems[0])
        raise InputError(f"{shown_path(folder.path)}: no system has demand: {folder.lack(name)}. Restore it.")
    return blocks, demand


def _block_file(database: PsrDatabase, system: PsrSystem) -> str:
    return f"de{database.calendar.mark}{database.options.blocks:02}{system.id}.dat"


def _from_hours(database: PsrDatabase, blocks: PsrBlocks, name: str, elastic: list[PsrRow]) -> np.ndarray:
    calendar = database.calendar
    record = read_record(database.folder.require(name, "the hourly load"))
    if record.unit not in _MW or "hour" not in record.keys:
        raise record.file.error(1, f"a load in {quoted(record.unit)} cannot be read. Give MW for each hour.")
    years = set(range(calendar.start_year, calendar.start_year + calendar.years))
    if (stated := record.stated_years()) and years - stated:
        raise record.file.error(
            record.keys.index[-1],
            f"the file ends without the year {min(years - stated)}. Add it, or shorten the study.",
        )
    if not blocks.knows_hours:
        database.leave_out("Hourly load", "No map gives its blocks, so each has the stage's mean.", [name])
    if record.scenarios > 1:
        database.leave_out("Scenarios of load", "The study has their mean.", [name])
    is_elastic = np.isin(record.names, [row.text("name") for row in elastic])
    if is_elastic.any():
        database.leave_out(*_ELASTIC, np.array(record.names)[is_elastic].tolist())
    by_load = blocks.means(record.on_calendar(calendar, blocks.count))
    return _not_negative(database, by_load[:, :, ~is_elastic].sum(axis=2) * _MW[record.unit], name)


def _from_energy(
    database: PsrDatabase, blocks: PsrBlocks, schedules: list[Schedule], elastic: list[PsrRow], name: str
) -> np.ndarray:
    if not schedules:
        file = database.folder.require(name, "demand")
        if [text[:8] for _, text in file.filled()] != ["$version"]:
            raise file.error(1, "the file holds no table of demand. Restore it.")
        database.leave_out("Demand", "These files are empty, so their systems have none.", [name])
    gwh = np.zeros_like(blocks.hours)
    for schedule in schedules:
        is_further_segment = any(number > 1 for number in schedule.flags[:1])
        if is_further_segment or any(row.whole("code") == schedule.code for row in elastic):
            database.leave_out(*_ELASTIC, [schedule.title[:13].strip() or f"load {schedule.code}"])
        else:
            schedule.require(database.calendar, blocks.count)
            own = schedule.by_stage(database.calendar, blocks.count)
            if np.isnan(own[database.calendar.is_studied]).any():
                database.leave_out("Empty cells of demand", "They are read as 0.", [name])
            gwh += np.nan_to_num(own)
    if (gwh * database.calendar.is_studied[:, None])[blocks.hours == 0].any():
        database.leave_out("Demand in blocks of no hours", "It is left out.", [name])
    mw = np.divide(1000 * gwh, blocks.hours, out=np.zeros_like(gwh), where=blocks.hours > 0)
    return _not_negative(database, mw, name)


def _not_negative(database: PsrDatabase, mw: np.ndarray, name: str) -> np.ndarray:
    if (mw < 0).any():
        database.leave_out("Negative demand", "It is read as 0.", [name])
    return mw.clip(min=0)


def _in_equal_months(database: PsrDatabase, blocks: PsrBlocks, mw: np.ndarray) -> np.ndarray:
    """Headrace's months are equal. The MW stay, but for a factor that keeps each whole year's energy."""
    calendar = database.calendar
    mw = mw * calendar.is_studied[:, None]
    by_year = (calendar.years, -1)
    true = (mw * blocks.hours).reshape(by_year).sum(axis=1) / blocks.hours.reshape(by_year).sum(axis=1)
    equal = (mw * blocks.shares).reshape(by_year).sum(axis=1) / calendar.per_year
    is_whole = calendar.is_studied.reshape(by_year).all(axis=1)
    factor = np.divide(true, equal, out=np.ones_like(true), where=is_whole & (equal > 0))
    return mw * factor.repeat(calendar.per_year)[:, None]
