"""Loads a study: reads its files, applies its overrides, and checks all of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.files.findings import Findings
from headrace.files.names import Names
from headrace.files.scalars import rescaled
from headrace.study.checks.advice import advise
from headrace.study.checks.beyond import check_extension
from headrace.study.checks.clocks import can_match_by_zone
from headrace.study.checks.entities import check_entities, has_no_plants
from headrace.study.checks.foresight import check_foresight
from headrace.study.checks.links import Tables, names_in, names_used, resolve_references
from headrace.study.checks.model_size import check_size
from headrace.study.checks.plan import STORED_PATH, check_plan
from headrace.study.checks.records import check_records, check_shapes
from headrace.study.checks.rules import resolve_settings
from headrace.study.checks.series import check_series
from headrace.study.futures import load_futures
from headrace.study.origin import Origin
from headrace.study.reading.document import Document, read_document
from headrace.study.reading.overrides import Overrides
from headrace.study.reading.reader import Reader
from headrace.study.reading.series.read import Wanted
from headrace.study.reading.sources import locate_sources
from headrace.study.reading.table import Table
from headrace.study.reading.validate import Validated, validate_settings
from headrace.study.records import years_of
from headrace.study.schema.series import is_hourly
from headrace.study.schema.settings import Settings
from headrace.study.schema.tables import ENTITIES, PLAN, TABLES, TIME_SERIES
from headrace.study.study import Study

_WEATHER = ("profiles", "load_shapes", "demand")


def load_study(path: str | Path) -> Study:
    """Reads and validates the study in a YAML file. Raises InputError with every problem found."""
    findings = Findings()
    return load_document(read_document(Path(path), findings), findings)


def load_document(document: Document, findings: Findings) -> Study:
    if not document.is_complete:
        findings.raise_errors()
    validated = validate_settings(document, findings)
    settings = validated.settings
    if settings.futures:
        return load_futures(document, validated, findings, load_document)
    reader = Reader(locate_sources(document, findings), validated.reading, settings.currency, findings)
    overrides = Overrides(document, findings)
    tables = _read_tables(reader, overrides, validated)
    _require_demand_and_plants(tables, document, findings)
    resolve_references(tables, findings)
    check_entities(tables, settings, findings)
    overrides.warn_of_later_changes(tables["changes"].frame)
    scenarios = with_checked = blocks = None
    if _dates_are_known(validated):
        scenarios, with_checked, blocks = check_series(tables, settings, document, findings)
        if "time" not in validated.broken:
            settings = check_records(tables, settings, with_checked, document, findings)
    settings = resolve_settings(settings, tables, scenarios, document, findings)
    settings = check_foresight(settings, tables, scenarios, document, findings)
    if "discount_rate" not in validated.broken:
        check_extension(settings, document, findings)
    if PLAN.name in reader.files:
        plan = reader.read(PLAN, Wanted(names_in(tables, "projects") or Names("", ())))
        if not validated.broken & {"horizon", "fix"}:
            check_plan(plan, tables, settings)
        tables[PLAN.name] = plan
    if with_checked and blocks:
        check_size(tables, settings, len(with_checked), len(blocks), document, findings)
    findings.raise_errors()
    assert scenarios and blocks  # unknown only after an error
    study = Study(
        settings=_without_paths(settings),
        tables={name: _canonical(table) for name, table in tables.items()},
        warnings=(),
        regions=tuple(tables["demand"].series_names),
        blocks=blocks,
        scenarios=_probabilities(scenarios, settings.scenarios.probabilities),
        origin=Origin.of(document),
    )
    check_shapes(study, tables["load_shapes"].label, findings)
    findings.raise_errors()
    if settings.scenarios.check:
        check_shapes(study.on_checked_years(), tables["load_shapes"].label, findings)
    findings.raise_errors()
    return replace(study, warnings=(*findings.warnings, *advise(study)), notes=tuple(findings.notes))


def _dates_are_known(validated: Validated) -> bool:
    return not validated.broken & {"horizon", "scenarios"}


def _read_tables(reader: Reader, overrides: Overrides, validated: Validated) -> dict[str, Table]:
    settings = validated.settings
    years = range(settings.horizon.start_year, settings.horizon.last_year + 1)
    horizon = years if _dates_are_known(validated) else None
    tables: dict[str, Table] = {}

    def read(name: str, **more: Any) -> None:
        is_history = name == "inflows" and bool(settings.scenarios.history)
        known = names_used(tables, name)
        wanted = Wanted(*known, horizon, is_history, tables.get("blocks"), settings.horizon.has_weeks, **more)
        tables[name] = reader.read(TABLES[name], wanted)
        overrides.apply(tables[name])

    def read_weather(keeps_days: bool, by_zone: bool) -> list[pd.DataFrame]:
        read("demand", keeps_days=keeps_days and "load_shapes" not in reader.files, by_zone=by_zone)
        read("profiles", keeps_days=keeps_days, by_zone=by_zone)
        read("load_shapes", by_zone=by_zone)
        return [tables[name].frame for name in _WEATHER if is_hourly(tables[name].frame)]

    def read_series(by_zone: bool) -> None:
        reader.findings.forget_since(mark)
        records = read_weather(states_time, by_zone)
        may_have_days = any(tables[name].had_days or not tables[name].is_sound for name in _WEATHER)
        if records and may_have_days and not states_time:
            reader.findings.forget_since(mark)  # only now is it known that those days are a record too
            records = read_weather(True, by_zone)
        weather_years = years_of(records[0]) if records else ()
        read("inflows", keeps_days=states_time or bool(records), weather_years=weather_years, by_zone=by_zone)

    # Blocks come first, as they tell the hours over which a demand in GWh is spread.
    for name in (*(name for name in ENTITIES if name != "regions"), "blocks"):
        read(name)
    states_time, mark = settings.time is not None, reader.findings.mark()
    read_series(by_zone=False)
    if can_match_by_zone(tables):
        read_series(by_zone=True)
    read("regions")
    return {name: tables[name] for name in TABLES}


def _require_demand_and_plants(tables: Tables, document: Document, findings: Findings) -> None:
    demand = tables["demand"]
    if demand.is_read and not demand.series_names:
        where = document.where("data") if demand.frame.columns.empty else demand.label
        findings.error(
            where, "there is no demand. Add the table demand, with a column of MW for each region."
        )
        demand.is_read = demand.is_sound = False
    if has_no_plants(tables):
        findings.error(document.where("data"), "there is no plant. Add one to thermal, hydro or renewables.")


def _without_paths(settings: Settings) -> Settings:
    """The plan is now a table, so its path is the one that it has in a saved study."""
    fix = settings.fix and settings.fix.model_copy(update={"plan": STORED_PATH})
    return settings.model_copy(update={"plan": settings.plan and STORED_PATH, "fix": fix})


def _canonical(table: Table) -> pd.DataFrame:
    is_sorted = table.contract.name in TIME_SERIES
    frame = table.frame if is_sorted else table.frame.sort_values(list(table.contract.key))
    return frame.reset_index(drop=True)


def _probabilities(scenarios: Sequence[str], given: Mapping[str, float] | None) -> dict[str, float]:
    values = [given[name] for name in scenarios] if given else rescaled([1.0] * len(scenarios))
    return dict(zip(scenarios, values, strict=True))
