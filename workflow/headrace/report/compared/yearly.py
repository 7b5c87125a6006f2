"""Capacity and operation of several runs, year by year."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.compared.outcomes import Runs, others_of, reference_of
from headrace.report.page import Block, Chart, Table, Text, amounts, words
from headrace.report.wording import GASES, KINDS, PLANT_KINDS, Money, listed

_MOST_CHARTS = 2  # more runs than this share one chart
_VISIBLE = 1e-6  # of the reference's total


def yearly_blocks(runs: Runs, money: Money) -> list[Block]:
    blocks: list[Block] = []
    if missing := [label for label, run in runs.items() if not run.totals.exist]:
        blocks.append(Text(f"There are no tables of operation for {listed(missing)}."))
    if len(missing) < len(runs):
        blocks.append(_mean_year(runs, money))
    blocks += _differences(runs, "Capacity", "mw", "MW") + _differences(
        runs, "Generation", "gwh", "GWh a year"
    )
    blocks += _lines(runs, "Marginal cost", "marginal_cost_per_mwh", money.per_mwh)
    blocks += _lines(runs, "Deficit", "deficit_gwh", "GWh a year")
    for key, gas in GASES.items():
        blocks += _lines(runs, f"{gas} emissions", f"{key}_kt", f"kt of {gas} a year")
    return blocks


def _mean_year(runs: Runs, money: Money) -> Table:
    means = pd.DataFrame([run.yearly[None].mean() for run in runs.values()])
    optional = {f"{kind}_gwh": (KINDS[kind], "GWh") for kind in PLANT_KINDS}
    optional |= {f"{key}_kt": (gas, "kt") for key, gas in GASES.items()}
    columns = [words("Run", runs), amounts("Demand", means["demand_gwh"], "GWh")]
    columns += [amounts(name, means[key], unit) for key, (name, unit) in optional.items() if means[key].any()]
    columns += [
        amounts("Deficit", means["deficit_gwh"], "GWh"),
        amounts("Marginal cost", means["marginal_cost_per_mwh"], money.per_mwh, 1),
    ]
    return Table("mean-year", "A mean year in each run", columns, "Expected values for the whole system.")


def _differences(runs: Runs, name: str, suffix: str, unit: str) -> list[Chart]:
    columns, views = [f"{kind}_{suffix}" for kind in PLANT_KINDS], {}
    old = reference_of(runs).yearly[None].set_index("year").reindex(columns=columns)
    for label, run in others_of(runs).items():
        change = (run.yearly[None].set_index("year").reindex(columns=columns) - old).dropna()
        traces = [
            charts.bars(KINDS[kind], change.index, change[column], COLOURS[kind])
            for kind, column in zip(PLANT_KINDS, columns, strict=True)
            if change[column].abs().max() > _VISIBLE * old.sum(axis=1).max()
        ]
        if traces:
            views[label] = charts.by_year(traces, change.index.to_numpy(), unit, showlegend=True)
    key, title = f"{name.lower()}-change", f"{name}, less the reference's"
    if len(views) > _MOST_CHARTS:
        return [Chart(key, title, views, choice="Run", half=True)]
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
