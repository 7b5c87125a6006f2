"""A network as a study of one year."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from headrace.exchange.importing.names import PlainNames
from headrace.exchange.importing.network import balance, buses, limits
from headrace.exchange.importing.network.csv_folder import unread_files, unread_snapshot_columns
from headrace.exchange.importing.network.draft import Draft, Row
from headrace.exchange.importing.network.generators import add_generators
from headrace.exchange.importing.network.grid import add_grid
from headrace.exchange.importing.network.links import add_links, ways_of
from headrace.exchange.importing.network.loading import unreadable
from headrace.exchange.importing.network.source import SourceNetwork, Values
from headrace.exchange.importing.network.stocks import add_stocks
from headrace.exchange.importing.network.storage import add_storage, linked_stores
from headrace.exchange.importing.network.walk import walk
from headrace.exchange.importing.progress import progress
from headrace.exchange.importing.record import ImportedStudy, Setting
from headrace.exchange.pypsa_extra import pypsa_quiet
from headrace.files.findings import listed, quoted
from headrace.study.schema.assets import BATTERIES, HYDRO, THERMAL
from headrace.study.schema.tables import START_COLUMNS, TABLES

_SMALL = 50_000  # snapshots × scenarios × components; up to here a tight gap takes little longer
_TIGHT_GAP = 1e-6


def convert(network: pypsa.Network, path: Path) -> Draft:
    """The network gains PyPSA's derived values, such as the reactances of standard types."""
    progress("Converting the network")
    source = SourceNetwork(network, path)
    buses.refuse_unknown_buses(source)
    source.raise_refusals()
    try:
        with pypsa_quiet(logging.CRITICAL):
            network.calculate_dependent_values()
    except ValueError as error:
        raise unreadable(path, error) from None
    source = SourceNetwork(network, path)  # anew, as the first may hold copies without the derived values
    carriers = limits.limited_carriers(source)
    walk(source)
    source.raise_refusals()
    draft = Draft(source)
    ways = ways_of(draft)
    linked = linked_stores(source, ways)
    ways = [way for way in ways if way.start not in linked and way.end not in linked]
    buses.add_regions(draft, ways, linked)
    source.raise_refusals()
    buses.add_loads(draft)
    stocks = add_stocks(draft, ways)
    outputs = add_generators(draft, carriers)
    add_grid(draft)
    add_links(draft, ways)
    buses.add_injections(draft)
    add_storage(draft, linked, stocks, balance.may_waste(draft))
    limits.add_limits(draft, outputs | stocks)
    source.raise_refusals()
    balance.forbid_waste(draft, balance.deficit_cost(draft))
    balance.add_running_costs(draft)
    _list_the_rest(draft, path)
    return draft


def _list_the_rest(draft: Draft, path: Path) -> None:
    source = draft.source
    if (draft.rows[BATTERIES] or draft.rows[HYDRO]) and not draft.clock.follows_objective("stores"):
        why = "They are not in proportion to the objective's. The study has those, scaled to the same total."
        source.leave_out("snapshot_weightings.stores", why)
    if path.is_dir():
        for name in unread_files(path, source.network):
            source.leave_out(name, "PyPSA reads nothing from this file.")
        if columns := unread_snapshot_columns(path):
            source.leave_out("snapshots.csv", "PyPSA does not read these columns.", *columns)


def as_study(draft: Draft) -> ImportedStudy:
    source = draft.source
    names = PlainNames()
    scenarios = [names.new(str(name)) for name in source.scenarios]
    tables = {str(name): _table(name, rows) for name, rows in draft.rows.items() if rows}
    tables |= {name: _series(draft, own, scenarios) for name, own in draft.series.items() if own}
    if not draft.clock.step:
        tables["blocks"] = draft.clock.blocks()
    scale = float(draft.clock.scale * source.period_weight)
    offset = float(draft.offset @ source.probabilities * scale / 1e6)
    notes = [f"PyPSA's objective, in millions, is the study's × {scale:.9g} + {offset:.9g}."]
    notes += [f"{text} {listed([quoted(name) for name in own], 3)}." for text, own in draft.notes.items()]
    facts = {"scale": scale, "offset_millions": offset}
    settings = [Setting(each.key, _tidy(each.value), each.comment) for each in _settings(draft, scenarios)]
    return ImportedStudy("PyPSA", settings, tables, left_out=source.left_out, notes=notes, facts=facts)


def _table(name: str, rows: list[Row]) -> pd.DataFrame:
    """In the order of the reference, without the optional columns that say nothing."""
    frame, kept = pd.DataFrame(rows), []
    for column in TABLES[name].columns:
        cells = frame.get(column.name)
        if cells is None:
            continue
        default = frame.get(column.follows, "" if column.is_text else column.default)
        if column.required or not (cells.isna() | (cells == default)).all():
            kept.append(column.name)
    return frame[kept]


def _series(draft: Draft, columns: dict[str, Values], scenarios: list[str]) -> pd.DataFrame:
    """Demand has every key, as it defines the scenarios and the hours."""
    is_demand, keys = columns is draft.series["demand"], draft.clock.keys
    by_scenario = bool(scenarios) and (is_demand or any(len(values) > 1 for values in columns.values()))
    shape = (len(scenarios) if by_scenario else 1, draft.clock.count)
    first = {"scenario": np.repeat(scenarios, shape[1])} if by_scenario else {}
    first[str(keys.name)] = np.tile(keys.to_numpy(), shape[0])
    spread = {name: np.broadcast_to(own, shape)[:, keys.index].ravel() + 0.0 for name, own in columns.items()}
    return pd.DataFrame({**first, **spread})


def _settings(draft: Draft, scenarios: list[str]) -> list[Setting]:
    source, clock, network = draft.source, draft.clock, draft.source.network
    has_ramps = any(row.get(c) for row in draft.rows[THERMAL] for c in ("ramp_per_hour", *START_COLUMNS))
    horizon = {"start_year": clock.year, "years": 1, "stages_per_year": clock.stages_per_year(has_ramps)}
    title = "" if network.name in ("", "Unnamed Network") else f"{network.name}, "
    year = "The snapshots are one period, in blocks.csv, which recurs until the year is full."
    deficit = "PyPSA sheds no load, so this is set to be too dear to pay. Put your own cost in its place."
    costs = "Each project's investment is its cost for one year, which `rebuild` pays again every year."
    settings = [
        Setting("description", f"{title}from PyPSA" if title else "From PyPSA"),
        Setting("horizon", horizon, "" if clock.step else year),
        Setting("discount_rate", 0),
        Setting("deficit", [{"depth": 1, "cost_per_mwh": balance.deficit_cost(draft)}], deficit),
    ]
    if draft.rows["projects"]:
        settings.append(Setting("end_of_life", "rebuild", costs))
    if clock.step:
        hours = "Every snapshot, as in PyPSA. A number of typical days, such as 4, is quicker."
        settings.append(Setting("time", {"typical_days": "all", "hours_per_block": clock.step}, hours))
    if draft.rows[HYDRO]:
        water = "The network knows only energy, so each m³/s of water gives 1 MW."
        settings += [
            Setting("final_storage", "cyclic", water),
            Setting("operation", {"water_balance": "block"}),
        ]
    if scenarios:
        settings.append(
            Setting("scenarios", {"probabilities": dict(zip(scenarios, source.probabilities, strict=True))})
        )
    if draft.constraints:
        rules = "Limits on emissions are for a whole year, and those on generation are mean MW."
        settings.append(Setting("constraints", draft.constraints, rules))
    if clock.count * len(source.probabilities) * len(draft.placed) <= _SMALL:
        settings.append(Setting("solver", {"gap": _TIGHT_GAP}))
    return settings


def _tidy(value: Any) -> Any:
    """As plain values, which YAML can hold, without the noise in their last digits."""
    if isinstance(value, dict):
        return {key: _tidy(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_tidy(each) for each in value]
    if isinstance(value, float | np.number):
        number = float(f"{value:.12g}")
        return int(number) if number.is_integer() else number
    return value
