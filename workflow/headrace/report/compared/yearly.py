"""Capacity and operation of several runs, year by year."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.compared.outcomes import Runs, others_of, shared_colours
from headrace.report.page import Block, Chart, PageTable, Text, amounts, words
from headrace.report.run import Run
from headrace.report.wording import GASES, KINDS, PLANT_KINDS, Money, listed

_MOST_CHARTS = 2  # more runs than this share one chart
_VISIBLE = 1e-6  # of the reference's total


def yearly_blocks(runs: Runs, money: Money, noun: str = "run") -> list[Block]:
    blocks: list[Block] = []
    if missing := [label for label, run in runs.items() if not run.has_operation]:
        blocks.append(Text(f"There are no tables of operation for {listed(missing)}."))
    if len(missing) < len(runs):
        blocks.append(_mean_year(runs, money, noun))
    blocks += _differences(runs, "Capacity", "mw", "MW", noun)
    blocks += _differences(runs, "Generation", "gwh", "GWh a year", noun)
    blocks += _lines(runs, "Demand", "demand_gwh", "GWh a year") * (noun == "future")
    blocks += _lines(runs, "Marginal cost", "marginal_cost_per_mwh", money.per_mwh)
    blocks += _lines(runs, "Pumping", "pumping_gwh", "GWh a year")
    blocks += _lines(runs, "Deficit", "deficit_gwh", "GWh a year")
    for key, gas in GASES.items():
        blocks += _lines(runs, f"{gas} emissions", f"{key}_kt", f"kt of {gas} a year")
    return blocks


def _mean_year(runs: Runs, money: Money, noun: str) -> PageTable:
    means = pd.DataFrame([run.yearly[None].mean() for run in runs.values()])
    mixes, colours = _mixes(runs, "gwh")
    optional = [(group, pd.Series([mix[group].mean() for mix in mixes.values()]), "GWh") for group in colours]
    optional += [("Charging", means["charge_gwh"], "GWh"), ("Pumping", means["pumping_gwh"], "GWh")]
    optional += [(gas, means[f"{key}_kt"], "kt") for key, gas in GASES.items()]
    columns = [words(noun.capitalize(), runs), amounts("Demand", means["demand_gwh"], "GWh")]
    columns += [amounts(name, values, unit) for name, values, unit in optional if values.any()]
    columns += [
        amounts("Deficit", means["deficit_gwh"], "GWh"),
        amounts("Marginal cost", means["marginal_cost_per_mwh"], money.per_mwh, 1),
    ]
    return PageTable(
        "mean-year", f"A mean year in each {noun}", columns, "Expected values for the whole system."
    )


def _mixes(runs: Runs, suffix: str) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Each run's `mw` or `gwh` by year and group, and the groups' colours."""
    shared = shared_colours(runs)
    colours = shared or {KINDS[kind]: COLOURS[kind] for kind in PLANT_KINDS}

    def mix(run: Run) -> pd.DataFrame:
        if shared is None:
            names = {f"{kind}_{suffix}": KINDS[kind] for kind in PLANT_KINDS}
            return run.yearly[None].set_index("year").rename(columns=names).reindex(columns=list(colours))
        column = "capacity_mw" if suffix == "mw" else "generation_gwh"
        by_group = run.by_technology[None].pivot(index="year", columns="technology", values=column)
        absent = 0.0 if by_group.notna().all(axis=None) else np.nan
        return by_group.reindex(columns=list(colours), fill_value=absent)

    return {label: mix(run) for label, run in runs.items()}, colours


def _differences(runs: Runs, name: str, suffix: str, unit: str, noun: str) -> list[Chart]:
    (mixes, colours), views = _mixes(runs, suffix), {}
    old = next(iter(mixes.values()))
    for label in others_of(runs):
        change = (mixes[label] - old).dropna()
        traces = [
            charts.bars(group, change.index, change[group], colour)
            for group, colour in colours.items()
            if change[group].abs().max() > _VISIBLE * old.sum(axis=1).max()
        ]
        if traces:
            views[label] = charts.by_year(traces, change.index.to_numpy(), unit, showlegend=True)
    key, title = f"{name.lower()}-change", f"{name}, less the reference's"
    if len(views) > _MOST_CHARTS:
        return [Chart(key, title, views, choice=noun.capitalize(), half=True)]
    return [
        Chart(f"{key}-{position}", f"{title}: {label}", {"": figure}, half=True)
        for position, (label, figure) in enumerate(views.items())
    ]


def _lines(runs: Runs, title: str, column: str, unit: str) -> list[Chart]:
    years, views = np.unique(np.concatenate([run.years for run in runs.values()])), {}
    areas = {label: area for run in runs.values() for label, area in run.areas.items()}
    for place, area in areas.items():
        traces = [
            charts.run_line(position, label, run.years, run.yearly[area][column])
            for position, (label, run) in enumerate(runs.items())
            if column in run.yearly.get(area, ())
        ]
        if any(any(trace["y"]) for trace in traces):
            views[place] = charts.by_year(traces, years, unit, showlegend=True)
    return [Chart(column.replace("_", "-"), title, views, choice="Region", half=True)] if views else []
