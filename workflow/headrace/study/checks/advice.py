"""Warnings about a valid study: input that is legal, but probably not what its author meant."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from headrace.files.findings import listed
from headrace.study.checks.operator import operator_advice
from headrace.study.checks.supply import stranded_load
from headrace.study.checks.surprises import surprises
from headrace.study.monthly import host_rows
from headrace.study.schema.assets import ASSETS, BATTERIES, HYDRO, THERMAL
from headrace.study.schema.series import key_names
from headrace.study.sizes import is_under_construction, sizes_mw, with_column
from headrace.study.study import Study

OUTLIER_RATIO = 300  # catches a slip of 1000 between costs that otherwise differ by a factor of 3
ROUNDING_MW = 0.05  # firm values are usually typed to one decimal
LONG_STORE_HOURS = 24
OUTAGE_SHARE = 0.5  # of the best month of its stage, or less
OUTAGE_COLUMNS = ("availability", "capacity_mw", "reverse_capacity_mw", "max_turbine_m3s")


def advise(study: Study) -> list[str]:
    sizes = sizes_mw(study.tables)
    checks = (
        _projects(study),
        _plants(study, sizes),
        _costs(study, sizes),
        _rules(study),
        _series(study),
        _stores(study),
        _hours(study),
        _seasons(study),
        _rivers(study),
        operator_advice(study),
        surprises(study),
    )
    return [warning for check in checks for warning in check]


def _about(names: Iterable[str], subject: str, advice: str) -> Iterator[str]:
    """One warning for all the things that share an oddity."""
    if found := list(names):
        yield f"{subject}: {listed(found)}. {advice}"


def _projects(study: Study) -> Iterator[str]:
    settings, horizon = study.settings, study.settings.horizon
    projects = study.tables["projects"].set_index("name").drop(list(settings.exclude))
    lag = projects["years_to_entry"] - 1
    first = np.fmax(projects["earliest_year"], horizon.start_year)
    first = first.mask(is_under_construction(projects, horizon.start_year), projects["latest_year"])
    has_date = first <= np.fmin(projects["latest_year"], horizon.last_year - lag)
    yield from _about(
        projects.index[~has_date],
        "projects: no decision date lets these enter inside the horizon",
        "Check earliest_year, latest_year and years_to_entry.",
    )
    ends_early = first + lag + projects["lifetime_years"] < horizon.last_year + 1
    if settings.end_of_life != "rebuild":
        yield from _about(
            projects.index[has_date & ends_early & (projects["closes"] != "")],
            "projects: the lifetime of these closures can end inside the horizon",
            "The plant stays closed, but the saving stops. Give a longer lifetime_years.",
        )
    if settings.end_of_life == "keep":
        yield from _about(
            projects.index[has_date & ends_early & (projects["closes"] == "")],
            "projects: the lifetime of these can end inside the horizon",
            "With `end_of_life: keep` they then run on unpaid; consider `retire` or `rebuild`.",
        )


def _plants(study: Study, sizes: pd.Series) -> Iterator[str]:
    for column in ("firm_energy_mw", "firm_capacity_mw"):
        frames = [study.tables[asset] for asset in ASSETS if column in asset.firm_columns]
        firm = pd.concat([frame.set_index("name")[column] for frame in frames])
        yield from _about(
            firm.index[firm > sizes.reindex(firm.index) + ROUNDING_MW],
            f"{column} exceeds the size of",
            "Firm values are used as given.",
        )
    thermal, changes = study.tables[THERMAL].set_index("name"), study.tables["changes"]
    changed = changes.loc[changes["column"] == "heat_rate_kcal_per_kwh", "name"]
    has_rate = (thermal["heat_rate_kcal_per_kwh"] > 0) | thermal.index.isin(changed)
    yield from _about(
        thermal.index[(thermal["fuel"] != "") & ~has_rate],
        "thermal: these have a fuel but no heat rate",
        "They burn none of it and pay nothing for it.",
    )
    yield from _about(
        thermal.index[(thermal["fuel"] == "") & has_rate],
        "thermal: these have a heat rate but no fuel",
        "They pay variable_cost_per_mwh only.",
    )
    fuels = study.tables["fuels"]["name"]
    yield from _about(
        fuels[~fuels.isin(thermal["fuel"])],
        "fuels: no plant burns these",
        "Check the column fuel of thermal.",
    )


def _outliers(costs: pd.Series) -> list[str]:
    """Those far from the median of the others. Of two costs far apart, the dearer is named."""
    costs = costs[(costs > 0) & np.isfinite(costs)]
    if len(costs) < 2:
        return []
    low_median, high_median = (costs.quantile(0.5, interpolation=way) for way in ("lower", "higher"))
    is_odd = costs > low_median * OUTLIER_RATIO
    return list(costs.index[is_odd | ((costs * OUTLIER_RATIO < high_median) & (len(costs) > 2))])


def _costs(study: Study, sizes: pd.Series) -> Iterator[str]:
    projects, thermal, fuels = (
        study.tables[name].set_index("name") for name in ("projects", THERMAL, "fuels")
    )
    per_kcal = fuels["price_per_unit"] / fuels["energy_content_kcal_per_unit"]
    fuel_cost = (
        thermal["fuel"].map(per_kcal).astype(float).fillna(0) * thermal["heat_rate_kcal_per_kwh"] * 1000
    )
    running = thermal["variable_cost_per_mwh"] + fuel_cost
    for subject, costs in (
        ("projects: investment per MW", projects["investment_millions"] / sizes.reindex(projects.index)),
        ("projects: om_per_kw_year", projects["om_per_kw_year"]),
        ("projects: connection_per_kw", projects["connection_per_kw"]),
        # One with a profile is often wind or sun, at a token cost.
        ("thermal: cost per MWh, with fuel,", running[thermal["profile"] == ""]),
    ):
        yield from _about(
            _outliers(costs),
            f"{subject} is over {OUTLIER_RATIO} times above or below its peers' for",
            "Check the units and the decimal mark.",
        )
    tiers = [tier.cost_per_mwh for tier in study.settings.deficit]
    if any(deeper < shallower for shallower, deeper in pairwise(tiers)):
        yield "deficit: a deeper tier costs less than the one before it. The cheapest is always shed first."
    yield from _about(
        running.index[running > max(tiers)],
        "thermal: these cost more per MWh than any deficit",
        "Load is shed before they run above min_mw.",
    )


def _rules(study: Study) -> Iterator[str]:
    horizon, constraints = study.settings.horizon, study.settings.constraints
    outside, idle = [], []
    for family, rules in constraints:
        for name, rule in rules.items():
            values = {} if isinstance(rule, tuple) else dict(rule)
            steps = next((value for value in values.values() if isinstance(value, dict)), {})
            if family == "linear":  # it is on from the first year of either bound
                steps = {min(each) if isinstance(each, dict) else 0: each for each in rule.bounds.values()}
            first = values.get("from_year") or min(steps, default=horizon.start_year)
            if first > horizon.last_year or (values.get("to_year") or horizon.last_year) < horizon.start_year:
                outside.append(f"{family}.{name}")
            if _binds_nothing(study, rule):
                idle.append(f"{family}.{name}")
    span = f"{horizon.start_year} to {horizon.last_year}"
    yield from _about(
        outside, f"constraints: these lie wholly outside the horizon, {span}", "Check their years."
    )
    yield from _about(
        idle, "constraints: these have nothing to limit", "Check their projects, plants and fuel."
    )
    fix = study.settings.fix
    if fix and fix.to_year and fix.to_year < horizon.start_year:
        yield f"fix: to_year {fix.to_year} is before the horizon, so nothing is fixed."


def _binds_nothing(study: Study, rule: object) -> bool:
    if isinstance(rule, tuple):
        return len(rule) < 2
    thermal = study.tables[THERMAL]
    if plants := getattr(rule, "plants", None):
        thermal = thermal[thermal["name"].isin(plants)]
    if pollutant := getattr(rule, "pollutant", None):
        column = f"{pollutant}_t_per_mwh"
        return not thermal[column].any() and not (study.tables["changes"]["column"] == column).any()
    if fuel := getattr(rule, "fuel", None):
        return not (thermal["fuel"] == fuel).any()
    return False


def _series(study: Study) -> Iterator[str]:
    tables = study.tables
    profiles = tables["profiles"].drop(columns=key_names(tables["profiles"]))
    yield from _about(
        (name for name, values in profiles.items() if values.max() > 1),
        "profiles: these rise above 1",
        "Their plants then generate more than capacity_mw.",
    )
    yield from stranded_load(study)
    has_no_inflows = tables["inflows"].columns.drop(key_names(tables["inflows"])).empty
    if has_no_inflows and not tables[HYDRO].empty and not with_column(tables, HYDRO, "max_pump_m3s").any():
        yield "inflows: there are no series, so hydro plants have only their initial storage."


def _stores(study: Study) -> Iterator[str]:
    batteries, time = study.tables[BATTERIES], study.settings.time
    is_host, is_long = batteries["part_of"] == "", _is_long_store(study)
    if not study.has_periods:
        yield from _about(
            batteries["name"][is_host & ~is_long],
            "batteries: the blocks have no order, which flatters these",
            "They can carry energy across a whole stage. Give the blocks a period and an hour.",
        )
    if time and (time.typical_days == "all" or time.refine):
        return  # on every hour each level is carried through the year
    periods = study.tables["blocks"].get("period")
    if not time and periods is not None and periods.nunique() == study.settings.horizon.stages_per_year == 1:
        return  # the one period is the year
    span = "typical day" if time else "period" if study.has_periods else "stage"
    fix = "To carry it through the year, set the column cycle to `year`."
    if not study.settings.operation.has_foresight:
        fix = "`cycle: year` would carry it, but needs foresight: describe it as a hydro plant with a pump."
    yield from _about(
        batteries["name"][is_host & is_long & (batteries["cycle"] == "period")],
        f"batteries: these hold over {LONG_STORE_HOURS} hours, but return to their start in each {span}",
        f"No energy passes from one {span} to the next. {fix}",
    )


def _is_long_store(study: Study) -> np.ndarray:
    """By row of `batteries`: whether it is, with all its parts built, or with one unit of each."""
    batteries = study.tables[BATTERIES]
    most = batteries["name"].map(study.tables["projects"].set_index("name")["max_units"]).astype(float)
    is_long = np.zeros(len(batteries), dtype=bool)
    for units in (1.0, most.fillna(1).clip(upper=1e6)):
        energy, power = (
            np.bincount(host_rows(batteries), batteries[column] * units, len(batteries))
            for column in ("energy_mwh", "capacity_mw")
        )
        is_long |= (energy > LONG_STORE_HOURS * power) & (power > 0)
    return is_long


def _seasons(study: Study) -> Iterator[str]:
    per_year, seasons = study.settings.horizon.stages_per_year, study.tables["seasons"]
    if per_year >= 12:
        return
    hidden = []
    for (name, _), rows in seasons[seasons["column"].isin(OUTAGE_COLUMNS)].groupby(["name", "column"]):
        factors = np.ones(12)
        factors[rows["month"].to_numpy(dtype=int) - 1] = rows["factor"]
        low, high = (extreme(factors.reshape(per_year, -1), axis=1) for extreme in (np.min, np.max))
        if ((low <= OUTAGE_SHARE * high) & (high > 0)).any():
            hidden.append(name)
    yield from _about(
        dict.fromkeys(hidden),
        f"seasons: stages of {12 // per_year} months average away the outages of these",
        "They then run at their mean through the whole stage. Set horizon.stages_per_year to 12.",
    )


def _hours(study: Study) -> Iterator[str]:
    if study.has_periods:
        return
    thermal = study.tables[THERMAL]
    yield from _about(
        thermal["name"][thermal["ramp_per_hour"].notna()],
        "thermal: the blocks have no order, so ramp_per_hour does not limit these",
        "Give hourly records, or give the blocks a period and an hour.",
    )


def _rivers(study: Study) -> Iterator[str]:
    hydro = study.tables[HYDRO]
    yield from _about(
        hydro["name"][hydro["min_storage_hm3"] > hydro["max_storage_hm3"]],
        "hydro: min_storage_hm3 is above max_storage_hm3 for",
        "The difference is paid for as a shortfall. Both count useful storage only.",
    )
