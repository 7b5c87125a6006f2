"""Renewable plants, and their stations' records as profiles by block."""

import numpy as np
import pandas as pd

from headrace.exchange.importing.names import PlainNames
from headrace.exchange.importing.psr.blocks import PsrBlocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.items import PsrItem, read_items, rows_of
from headrace.exchange.importing.psr.records import read_record
from headrace.exchange.importing.psr.rows import read_rows
from headrace.exchange.importing.psr.systems import PsrSystem
from headrace.files.findings import listed, quoted
from headrace.study.schema.assets import RENEWABLES

WITHOUT_RECORDS = "renewables_without_records"
_TECHNOLOGIES = {1: "wind", 2: "solar", 3: "biomass", 4: "small hydro"}
_HIGHEST = 1.25  # that a profile may be


def add_renewables(
    database: PsrDatabase, blocks: PsrBlocks, draft: PsrDraft
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    """The profiles by (stage, block), and the rows of the plants that have none."""
    records: dict[str, dict[str, np.ndarray]] = {}  # by file, then column
    profiles: dict[str, np.ndarray] = {}
    names: dict[tuple[str, str], str] = {}  # of profiles, by file and column
    taken, carried, lacking, files = PlainNames(), [], {}, []
    for system in database.systems:
        plants = read_items(database, system, "gnd", "PotIns")
        if not plants:
            continue
        stations = read_rows(database.folder.open(f"gndsite{system.id}.dat"))
        station_of = {row.whole("code"): row.text("name") for row in stations}
        options = _record_files(database, system)
        file = next((name for name in options if database.folder.holds(name)), "")
        if file and file not in records:
            records[file] = _read_profiles(database, blocks, file)
        if file != options[0]:
            files.append(next((name for name in options if database.folder.is_pointer(name)), options[0]))
            if file:
                why = f"{database.folder.lack(options[0])}, so the profiles come from this file."
                database.leave_out("Records of renewables", why, [file])
        for plant in plants.values():
            column = station_of.get(plant.row.whole("stat", 0), plant.label)
            if (file, column) not in names:
                names[file, column] = taken.new(column, system.region)
            cells = _cells(plant, names[file, column])
            if column in records.get(file, ()):
                profiles[names[file, column]] = records[file][column]
                draft.add(RENEWABLES, plant, cells)
                carried.append(plant)
            else:
                lacking[plant] = cells
    leave_out_fields(database, "cgnd", rows_of(carried))
    return profiles, _leave_out(database, draft, lacking, list(dict.fromkeys(files)))


def _record_files(database: PsrDatabase, system: PsrSystem) -> list[str]:
    """That which is in force comes first. A file is one system's or all systems'."""
    count, mode = database.options.blocks, database.options.keywords.get("DCHR RENW", "")
    stems = (f"hrrenw{system.id}", "hrrenw"), (f"blrenw{count:03}{system.id}", f"blrenw{count:03}")
    by_mode = [[f"{stem}{ending}.dat" for stem in pair] for pair in stems for ending in ("", "0")]
    by_mode.append([f"gnd{database.calendar.mark}{count:02}{system.id}.dat"])
    stated = by_mode[int(mode) - 1] if mode in ("1", "2", "3", "4") else by_mode[-1]
    there = [name for name in stated if name in database.folder.files]
    return list(dict.fromkeys([*there, *stated, *(name for names in by_mode for name in names)]))


def _read_profiles(database: PsrDatabase, blocks: PsrBlocks, name: str) -> dict[str, np.ndarray]:
    calendar = database.calendar
    record = read_record(database.folder.require(name, "the output of renewables"))
    if record.unit not in ("", "pu"):
        raise record.file.error(1, f"an output in {quoted(record.unit)} cannot be read. Give it in pu.")
    if (wrong := ((record.values < -0.02) | (record.values > _HIGHEST)).any(axis=1)).any():
        raise record.file.error(record.keys.index[wrong.argmax()], "give each output in pu, from 0 to 1.")
    if record.scenarios > 1:
        database.leave_out("Scenarios of renewables", "The study has their mean.", [name])
    stated = record.stated_years()
    if len(stated) > 1 and not stated >= set(
        range(calendar.start_year, calendar.start_year + calendar.years)
    ):
        database.leave_out("Years of renewables", "A year that the record lacks has the mean of all.", [name])
    values = record.on_calendar(calendar, blocks.count)
    if "hour" in record.keys:
        values = blocks.means(values)
        if not blocks.knows_hours:
            why = "No map gives their blocks, so each block has the stage's mean."
            database.leave_out("Hours of renewables", why, [name])
    values = np.nan_to_num(values).clip(min=0)
    return {column: values[:, :, at] for at, column in enumerate(record.names)}


def _cells(plant: PsrItem, profile: str) -> dict:
    working = plant.monthly("fatope", 1.0) * (1 - plant.monthly("probfal", high=100) / 100)
    return {
        "region": plant.system.region,
        "capacity_mw": plant.monthly("potins") * working,
        "profile": profile,
        "technology": _TECHNOLOGIES.get(plant.row.whole("techtyp", 0), ""),
    }


def _leave_out(
    database: PsrDatabase, draft: PsrDraft, lacking: dict[PsrItem, dict], files: list[str]
) -> pd.DataFrame:
    if not lacking:
        return pd.DataFrame()
    rows, existing = [], 0.0
    for plant, cells in lacking.items():
        size = float(cells["capacity_mw"].max())
        rows.append({"name": plant.name, **cells, "capacity_mw": size})
        existing += 0.0 if plant.has_no_date else size
        if plant.has_no_date:
            draft.add_project(RENEWABLES, plant, size, f"Its row in {WITHOUT_RECORDS}.csv needs a profile.")
    cause = listed([database.folder.lack(name) for name in files]) or "The records lack their stations"
    database.leave_out(
        "Renewables with no records",
        f"{cause}. So these plants are left out, with {existing:,.0f} MW that exist or have a date, and the "
        f"study may be short of supply. {WITHOUT_RECORDS}.csv has their rows.",
        [plant.label for plant in lacking],
    )
    return pd.DataFrame(rows)
