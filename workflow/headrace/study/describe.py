"""A study in a few lines, so that its author can see that it was read as meant."""

import numpy as np

from headrace.files.findings import listed
from headrace.study.checks.foresight import foresight_in_words
from headrace.study.reading.document import CHANGED_KEYS
from headrace.study.schema.assets import ASSETS, BATTERIES, HYDRO, LINES, RESERVE_HOLDERS, THERMAL
from headrace.study.schema.series import is_hourly
from headrace.study.schema.settings import Settings
from headrace.study.schema.tables import PROJECT_COSTS, RIVER_LIMITS, START_COLUMNS, TIME_SERIES
from headrace.study.schema.time import RECORD_TABLES, Time
from headrace.study.sizes import is_under_construction, sizes_mw, with_column
from headrace.study.study import Study


def describe(study: Study) -> str:
    """What `headrace check` prints, the study's warnings included."""
    facts = [f"{label + ':':<18}{text}" for label, text in _facts(study) if text]
    warnings = [f"Warning: {warning}" for warning in study.warnings]
    notes = [f"Read: {note}" for note in study.notes]
    parts = [
        study.settings.description,
        "\n".join(facts),
        "\n".join(_assets(study)),
        "\n".join(notes),
        "\n".join(warnings),
    ]
    return "\n\n".join(part for part in parts if part)


def _facts(study: Study) -> list[tuple[str, str]]:
    settings, horizon = study.settings, study.settings.horizon
    decisions = study.tables["projects"]["decision"].value_counts().sort_index()
    rules = [
        f"{family}.{name}" + " (soft)" * (getattr(rule, "penalty", None) is not None)
        for family, rules in settings.constraints
        for name, rule in rules.items()
    ]
    risk, checked = settings.risk, study.checked_years
    given = f"{len(study.tables['plan'])} decisions" if "plan" in study.tables else ""
    return [
        ("Horizon", f"{horizon.start_year} to {horizon.last_year}"),
        ("Extension", horizon.extension_in_words),
        (
            "Stages a year",
            f"{horizon.stages_per_year} of operation{' (weeks)' * horizon.has_weeks}, "
            f"{horizon.decisions_per_year} of investment",
        ),
        ("Discount rate", f"{settings.discount_rate * 100:g}% a year"),
        ("Currency", settings.currency),
        ("Regions", f"{len(study.regions)} ({listed(study.regions)})"),
        *(_records(study) if study.has_records else _blocks(study)),
        ("Scenarios", f"{len(study.scenarios)} ({listed(list(study.scenarios))})"),
        ("Checked on", f"{len(checked)} of the record ({listed(checked)})" if checked else ""),
        *_futures(study),
        ("Foresight", foresight_in_words(settings)),
        ("Mean demand", _demand(study)),
        ("Projects", ", ".join(f"{count} {decision}" for decision, count in decisions.items()) or "none"),
        *_practice(study),
        *_clock(study),
        *_operator(study),
        ("Excluded", listed(settings.exclude)),
        ("Rules", listed(rules, 20) or "none"),
        (
            "Risk",
            f"weight {risk.cvar_weight:g} on the dearest {risk.cvar_tail:.0%}" if risk.cvar_weight else "",
        ),
        ("Plan to price" if settings.plan else "Fixed", given),
        (
            "Solver",
            "" if settings.plan else f"{settings.solver.method}, to a gap of {settings.solver.gap * 100:g}%",
        ),
    ]


def _futures(study: Study) -> list[tuple[str, str]]:
    """A line for each. The other lines are of the first."""
    lines = []
    for name, future in study.settings.futures.items():
        own, text = study.futures[name], f"{name}, probability {future.probability:.4g}"
        if parent := study.futures.get(future.branches_from or ""):
            changed = [table for table, frame in own.tables.items() if not frame.equals(parent.tables[table])]
            keys = (key for key in CHANGED_KEYS if key in Settings.model_fields)
            changed += [key for key in keys if getattr(own.settings, key) != getattr(parent.settings, key)]
            text += f"; {future.parting}"
            text += f"; differs in {listed(changed) or 'nothing'}"
            text += f"; mean demand {_demand(own)}" * ("demand" in changed)
        else:
            text += "; the other lines here describe this one"
        lines.append(("Future", text))
    return lines


def _blocks(study: Study) -> list[tuple[str, str]]:
    return [("Blocks", f"{len(study.blocks)} ({listed(study.blocks)})"), ("Periods", _periods(study))]


def _records(study: Study) -> list[tuple[str, str]]:
    time = study.settings.time or Time()
    frames = {name: study.tables[name] for name in RECORD_TABLES if is_hourly(study.tables[name])}
    records = [f"{name} ({listed(sorted(frame['year'].unique()))})" for name, frame in frames.items()]
    days = "every hour" if time.typical_days == "all" else f"{time.typical_days} typical days a stage"
    return [
        ("Hourly records", ", ".join(records)),
        (
            "Time",
            f"{days}, in blocks of {time.hours_per_block} h"
            + ", not refined" * (time.typical_days != "all" and not time.refine),
        ),
    ]


def _periods(study: Study) -> str:
    if not study.has_periods:
        return ""
    hours = study.tables["blocks"].drop_duplicates("block").groupby("period")["hours"].sum()
    return listed([f"{period} ({length:g} h)" for period, length in hours.items()])


def _practice(study: Study) -> list[tuple[str, str]]:
    tables, settings = study.tables, study.settings
    projects, changes = tables["projects"], tables["changes"]
    begun = is_under_construction(projects, settings.horizon.start_year)
    hydro = tables[HYDRO]
    limited = {
        *hydro["name"][hydro[list(RIVER_LIMITS)].any(axis="columns")],
        *changes["name"][changes["column"].isin(RIVER_LIMITS)],
    }
    penalty = settings.operation.water_penalty_per_hm3
    short = "dearer than any deficit" if penalty is None else f"at {penalty:,g} per hm³"
    technologies = {label for table in ASSETS for label in tables[table]["technology"] if label}
    return [
        ("Being built", listed(projects["name"][begun].tolist())),
        ("May close", listed([plant for plant in projects["closes"].unique() if plant])),
        ("Costs by date", listed(changes["name"][changes["column"].isin(PROJECT_COSTS)].unique().tolist())),
        ("Seasons", listed(tables["seasons"]["name"].unique().tolist())),
        ("Emission prices", listed([gas for gas, price in settings.emission_prices if price is not None])),
        ("River limits", f"{listed(sorted(limited))}; shortfalls {short}" if limited else ""),
        ("Technologies", listed(sorted(technologies), 20)),
    ]


def _clock(study: Study) -> list[tuple[str, str]]:
    tables, hydro, batteries = study.tables, study.tables[HYDRO], study.tables[BATTERIES]
    balance = "in each block" if study.balances_water_by_block else "once a stage"
    ends = {
        "initial": "no lower than at the start",
        "cyclic": "cyclic, at a start that each scenario chooses",
    }
    on_every_hour = (study.settings.time or Time()).typical_days == "all"
    is_yearly = ((batteries["cycle"] == "year") | on_every_hour) & (batteries["part_of"] == "")
    parts = [
        f"{host} ({listed(names.tolist())})"
        for asset in ASSETS
        if asset.may_have_parts
        for host, names in tables[asset].groupby("part_of")["name"]
        if host
    ]
    profiles = [
        f"{name} ({profile})"
        for asset in ASSETS
        if asset.may_have_profile
        for name, profile in zip(tables[asset]["name"], tables[asset]["profile"], strict=True)
        if profile
    ]
    return [
        ("Series by week", listed([name for name in TIME_SERIES if "week" in tables[name]])),
        ("Water balance", "" if hydro.empty else balance),
        ("Final storage", "" if hydro.empty else ends.get(study.settings.final_storage, "")),
        ("Pumps", listed(hydro["name"][with_column(tables, HYDRO, "max_pump_m3s")].tolist())),
        ("Yearly stores", listed(batteries["name"][is_yearly].tolist())),
        ("Parts", listed(parts)),
        ("Limit profiles", listed(profiles)),
    ]


def _operator(study: Study) -> list[tuple[str, str]]:
    tables, lines = study.tables, study.tables[LINES][study.tables[LINES]["part_of"] == ""]
    obeying = lines["name"][lines["reactance"].notna()]
    new = obeying.isin(tables["projects"]["name"]).sum()
    law = f"on {len(obeying)} of {len(lines)} lines, of which {new} are candidates"
    columns = ("min_stable_share", *START_COLUMNS)
    is_committed = np.any([with_column(tables, THERMAL, column) for column in columns], axis=0)
    holders = [
        name
        for asset in RESERVE_HOLDERS
        for name in tables[asset]["name"][with_column(tables, asset, "reserve_share")]
    ]
    placed = len(tables["regions"])
    return [
        ("Voltage law", law if len(obeying) else ""),
        ("Map", f"{placed} of {len(study.regions)} regions placed" if placed else ""),
        ("Commitment", listed(tables[THERMAL]["name"][is_committed].tolist())),
        ("May hold reserve", listed(holders)),
    ]


def _demand(study: Study) -> str:
    load = study.monthly("demand")[1].sum(axis=3)
    by_month = (load * study.monthly("blocks")[1][..., 0]).sum(axis=2)
    weights = list(study.scenarios.values()) if len(by_month) > 1 else None
    by_year = np.average(by_month, axis=0, weights=weights).reshape(-1, 12).mean(axis=1)
    horizon = study.settings.horizon
    ends = {horizon.start_year: by_year[0], horizon.last_year: by_year[-1]}
    return ", ".join(f"{mw:,.0f} MW in {year}" for year, mw in ends.items())


def _assets(study: Study) -> list[str]:
    sizes = sizes_mw(study.tables)
    units = study.tables["projects"].set_index("name")["max_units"]
    lines = [f"{'':<18}{'existing':>9}{'MW':>11}{'candidates':>13}{'MW at most':>13}"]
    for table in ASSETS:
        names = study.tables[table]["name"]
        is_new = names.isin(units.index)
        old, new = names[~is_new].tolist(), names[is_new].tolist()
        if old or new:
            old_mw, new_mw = sizes[old].sum(), (sizes[new] * units[new]).sum()
            most = "unlimited" if np.isinf(new_mw) else f"{new_mw:,.0f}"
            lines.append(f"{table:<18}{len(old):>9}{old_mw:>11,.0f}{len(new):>13}{most:>13}")
    return lines
