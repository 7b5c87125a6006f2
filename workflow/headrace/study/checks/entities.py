"""Checks that plants, lines and projects mean something together, and settles their remaining defaults."""

import graphlib

import numpy as np
import pandas as pd

from headrace.files.findings import Findings, quoted
from headrace.files.names import keyword, suggestion
from headrace.files.scalars import rescaled, sums_to
from headrace.study.checks.links import Tables, table_of_each_name
from headrace.study.reading.cells import range_faults
from headrace.study.reading.table import Table
from headrace.study.schema.settings import Horizon
from headrace.study.schema.tables import ENTITIES, PLANTS, TABLES

ROUTES = ("turbine_to", "spill_to")


def check_entities(tables: Tables, horizon: Horizon, findings: Findings) -> None:
    homes = table_of_each_name(tables)
    _check_changes(tables["changes"], homes, findings)
    for name in ENTITIES:
        tables[name].refuse_repeats(findings)
    _check_projects(tables["projects"], findings)
    _check_replacements(tables["projects"], homes, findings)
    _rescale(tables["disbursements"], "percent", 100, findings)
    _rescale(tables["unit_schedules"], "share", 1, findings)
    lines = tables["interconnections"]
    lines.refuse(
        (lines.frame["from"] == lines.frame["to"]) & (lines.frame["to"] != ""),
        "to",
        lambda row: f"the line starts and ends in {quoted(row['to'])}. Give two different regions.",
        findings,
    )
    _check_hydro_replacements(tables, findings)
    tables["hydro"].frame["spill_to"] = _spill_routes(tables["hydro"].frame)
    _check_initial_storage(tables, horizon, findings)
    _refuse_river_loops(tables["hydro"], findings)


def has_no_plants(tables: Tables) -> bool:
    return all(tables[name].is_read and tables[name].frame.empty for name in PLANTS)


def _check_changes(changes: Table, homes: dict[str, str], findings: Findings) -> None:
    frame = changes.frame
    frame["column"] = (
        frame["column"].map({text: keyword(text) for text in frame["column"].unique()}).astype("str")
    )
    for (home, name), rows in frame.groupby([frame["name"].map(homes), "column"]):
        options = {c.name: c for c in TABLES[home].columns if c.is_number and c.can_change}
        if name in options:
            faults = range_faults(rows["value"].to_numpy(), options[name])
            found = [(rows.index[at], "value", f"for {name}, {fault}") for at, fault in faults.items()]
        elif name:
            fault = f"{quoted(name)} is not a number of {home} that can change. {suggestion(name, options)}"
            found = [(row, "column", fault) for row in rows.index]
        else:
            continue
        findings.error_each(found, lambda fault: f"{changes.where(fault[0], fault[1])}: {fault[2]}")


def _check_projects(projects: Table, findings: Findings) -> None:
    frame = projects.frame
    units = frame["max_units"].fillna(1)
    if projects.is_sound:  # a faulty `decision` reads as binary
        projects.refuse(
            (frame["decision"] == "binary") & (units != 1),
            "max_units",
            lambda row: (
                f"a binary project has one unit, not {quoted(row['max_units'])}. "
                "Set decision to integer or continuous, or leave max_units empty."
            ),
            findings,
        )
    projects.refuse(
        (frame["decision"] == "integer") & (units != units.round()),
        "max_units",
        lambda row: (
            f"{quoted(row['max_units'])} is not a whole number. Round it, or set decision to continuous."
        ),
        findings,
    )


def _check_replacements(projects: Table, homes: dict[str, str], findings: Findings) -> None:
    frame = projects.frame
    new_home, old_home = frame["name"].map(homes), frame["replaces"].map(homes)
    replaces = old_home.notna() & new_home.notna()
    projects.refuse(
        replaces & (new_home.astype(object) != old_home.astype(object)),
        "replaces",
        lambda row: (
            f"{quoted(row['replaces'])} is in {homes[row['replaces']]}, but this project is in "
            f"{homes[row['name']]}. Name one of the same kind, or retire the old one with a row of changes."
        ),
        findings,
    )
    projects.refuse(
        replaces & frame["replaces"].isin(frame["name"]),
        "replaces",
        lambda row: (
            f"{quoted(row['replaces'])} is a project itself. Name an existing plant or line; "
            "for a choice between projects, use an `exclusive` rule."
        ),
        findings,
    )
    projects.refuse(
        replaces & (frame["decision"] != "binary"),
        "decision",
        lambda row: f"a project that replaces another must be binary, not {row['decision']}. Leave it empty.",
        findings,
    )


def _rescale(table: Table, column: str, total: float, findings: Findings) -> None:
    if not table.is_sound:
        return
    # Sorted first, so that rounding does not depend on the order of the rows.
    table.frame = table.frame.sort_values(list(table.contract.key))
    wrong = []
    for _, values in table.frame.groupby("project")[column]:
        if sums_to(values.tolist(), total):
            table.frame.loc[values.index, column] = rescaled(values.tolist(), total)
        else:
            wrong.append(values)
    findings.error_each(
        wrong,
        lambda values: (
            f"{table.where(values.index.min(), column)}: this project's rows sum to "
            f"{values.sum():.6g}. Make them sum to {total}."
        ),
    )


def _spill_routes(hydro: pd.DataFrame) -> pd.Series:
    return hydro["spill_to"].where(hydro["spill_to"] != "", hydro["turbine_to"])


def _check_hydro_replacements(tables: Tables, findings: Findings) -> None:
    """A replacement sits on the old plant's reservoir. It may repeat that plant's values, or have none."""
    hydro, projects, inflows = tables["hydro"], tables["projects"].frame, tables["inflows"]
    frame = hydro.frame
    plants = frame.assign(spill_to=_spill_routes(frame)).drop_duplicates("name").set_index("name")
    existing = plants.index.difference(projects["name"])
    pairs = projects[projects["name"].isin(plants.index) & projects["replaces"].isin(existing)]
    old_of = dict(zip(pairs["name"], pairs["replaces"], strict=True))
    if not old_of:
        return
    for column, nothing in (("turbine_to", ""), ("spill_to", ""), ("initial_storage_hm3", 0.0)):
        _share_with_old_plant(hydro, column, nothing, old_of, plants[column], findings)
    for route in ROUTES:
        _refuse_route_into_replacement(hydro, route, old_of, findings)
    for new in sorted(old_of.keys() & set(inflows.series_names)):
        values = inflows.frame.pop(new)
        if values.any() and not values.equals(inflows.frame.get(old_of[new])):
            findings.error(
                f"{inflows.label}, {new}",
                f"a replacement shares the inflows of {quoted(old_of[new])}. Remove this column.",
            )


def _share_with_old_plant(
    hydro: Table,
    column: str,
    nothing: str | float,
    old_of: dict[str, str],
    old: pd.Series,
    findings: Findings,
) -> None:
    frame = hydro.frame
    is_new = frame["name"].isin(old_of)
    values = frame[column]
    given = is_new & values.notna() & (values != nothing)
    hydro.refuse(
        given & (values != frame["name"].map(old_of).map(old)),
        column,
        lambda row: (
            f"{quoted(row[column])} differs from the value of {quoted(old_of[row['name']])}, whose "
            "reservoir and routes a replacement shares. Leave this cell empty."
        ),
        findings,
    )
    frame.loc[is_new, column] = nothing


def _refuse_route_into_replacement(
    hydro: Table, route: str, old_of: dict[str, str], findings: Findings
) -> None:
    hydro.refuse(
        hydro.frame[route].isin(old_of),
        route,
        lambda row: (
            f"{quoted(row[route])} is a replacement, and shares the reservoir of "
            f"{quoted(old_of[row[route]])}. Route the water there."
        ),
        findings,
    )


def _check_initial_storage(tables: Tables, horizon: Horizon, findings: Findings) -> None:
    hydro, changes = tables["hydro"], tables["changes"].frame
    frame = hydro.frame
    initial = frame["initial_storage_hm3"]
    is_candidate = frame["name"].isin(tables["projects"].frame["name"])
    hydro.refuse(
        is_candidate & (initial > 0),
        "initial_storage_hm3",
        lambda row: (
            f"a candidate starts empty, not with {quoted(row['initial_storage_hm3'])} hm³. "
            "Leave this cell empty."
        ),
        findings,
    )
    by_start = changes["year"] * 12 + changes["month"] <= horizon.start_year * 12 + 1
    early = changes[by_start & (changes["column"] == "max_storage_hm3")].sort_values(["year", "month"])
    changed = frame["name"].map(dict(zip(early["name"], early["value"], strict=True))).astype(float)
    hydro.refuse(
        ~is_candidate & (initial > np.fmax(frame["max_storage_hm3"], changed)),
        "initial_storage_hm3",
        lambda row: (
            f"{quoted(row['initial_storage_hm3'])} is above max_storage_hm3, "
            f"{quoted(row['max_storage_hm3'])}. Lower it: both count useful storage only."
        ),
        findings,
    )


def _refuse_river_loops(hydro: Table, findings: Findings) -> None:
    frame = hydro.frame[hydro.frame["name"] != ""]
    routes = zip(frame["name"], frame["turbine_to"], frame["spill_to"], strict=True)
    downstream = {name: sorted({turbine, spill} - {""}) for name, turbine, spill in routes}
    try:
        graphlib.TopologicalSorter(downstream).prepare()
    except graphlib.CycleError as error:
        loop = error.args[1][::-1]
        findings.error(
            hydro.where(frame.index[frame["name"] == loop[0]][0]),
            f"the river loops: {' -> '.join(loop)}. Correct turbine_to or spill_to of one of these plants.",
        )
