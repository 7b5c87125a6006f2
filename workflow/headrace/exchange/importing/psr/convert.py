"""A database, as a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from headrace.exchange.importing.psr.batteries import add_batteries
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.demand import read_demand
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.hydro import add_hydro
from headrace.exchange.importing.psr.inflows import read_inflows
from headrace.exchange.importing.psr.lines import add_lines
from headrace.exchange.importing.psr.renewables import WITHOUT_RECORDS, add_renewables
from headrace.exchange.importing.psr.thermal import add_thermal
from headrace.exchange.importing.psr.unread import leave_out_files, leave_out_options
from headrace.exchange.importing.record import ImportedStudy, Setting


def read(source: Path) -> ImportedStudy:
    database = PsrDatabase(source)
    draft = PsrDraft(database)
    blocks, demand = read_demand(database)
    rivers = add_hydro(database, blocks, draft)
    inflows, history = read_inflows(database, rivers)
    add_thermal(database, blocks, draft)
    profiles, without_records = add_renewables(database, blocks, draft)
    add_batteries(database, draft)
    rules = add_lines(database, blocks, draft)

    tables = {"demand": blocks.table(demand), "inflows": inflows, **draft.tables()}
    tables["blocks"] = blocks.table({"share": blocks.shares}, has_blocks=True)
    if profiles:
        tables["profiles"] = blocks.table(profiles)
    worksheets = {"projects": pd.DataFrame(draft.projects), WITHOUT_RECORDS: without_records}
    if draft.projects:
        database.leave_out(
            "Future plants and lines with no date of entry",
            "They are left out until you give their costs in projects.csv.",
            [project["name"] for project in draft.projects],
        )
    settings = _settings(database, history, rules, dict(draft.held_at_zero))
    leave_out_options(database)
    unused = leave_out_files(database)
    folder = database.folder
    return ImportedStudy(
        "PSR's SDDP and OptGen",
        settings,
        tables,
        {name: table for name, table in worksheets.items() if len(table)},
        database.left_out,
        database.notes,
        {
            "files_read": [path.name for name, path in folder.files.items() if name in folder.opened],
            "files_not_in_use": unused,
        },
    )


def _settings(
    database: PsrDatabase, history: list[int], rules: dict[str, Any], held_at_zero: dict[str, Any]
) -> list[Setting]:
    options, calendar, money = database.options, database.calendar, database.money
    rate = money.rate(money.of_penalties)
    rates = "; ".join(f"1 {name} is {value:g} {money.currency}" for name, value in money.rates.items())
    if rates:
        database.notes.append(f"Costs were converted at the rates of unimon.dat: {rates}.")
    horizon = {
        "start_year": calendar.start_year,
        "years": calendar.years,
        "stages_per_year": calendar.per_year,
    }
    tiers = [{"depth": round(depth / 100, 9), "cost_per_mwh": cost * rate} for depth, cost in options.deficit]
    penalty = 1000 * options.water_penalties()[0] * rate  # SDDP's is in thousands
    settings = [
        Setting("description", options.title),
        Setting("currency", money.currency),
        Setting("horizon", horizon),
        Setting("discount_rate", options.rate),
        Setting("deficit", tiers, "Tiers of unserved load. A depth is a share of demand."),
        Setting(
            "scenarios",
            {"history": history} if history else {},
            "Each of these years of the inflow record starts a scenario, which is operated with foresight. "
            "`foresight: none` under `operation` operates as SDDP does.",
        ),
        Setting(
            "operation",
            {"water_penalty_per_hm3": penalty} if history and penalty > 0 else {},
            "The price of each hm³ short of a river limit.",
        ),
        Setting(
            "constraints", {"linear": rules} if rules else {}, "Limits on sums of interconnections, in MW."
        ),
        Setting(
            "overrides",
            held_at_zero,
            "Future plants and lines with no date of entry are held at 0. To make one a candidate, copy its "
            "row of projects.csv to data/projects.csv, give its costs there, and delete its entry here.",
        ),
    ]
    return [setting for setting in settings if setting.value not in ("", {})]
