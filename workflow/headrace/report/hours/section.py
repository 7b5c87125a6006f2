"""Hour by hour: dispatch, charge, prices and shortages, for a study whose blocks have an order."""

import numpy as np

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.hours import dispatch
from headrace.report.hours.durations import price_chart
from headrace.report.hours.tables import BlockTables
from headrace.report.page import Block, Chart, Section
from headrace.report.run import Run


def hours(run: Run) -> Section:
    blocks: list[Block] = []
    if run.stages.periods and run.totals.exist:
        tables = BlockTables(run, run.results.folder / "operation", run.stages)
        mwh, short_hours = tables.unserved()
        blocks += _dispatch(tables, mwh)
        blocks += [price_chart(tables), *_hours_short(tables, short_hours)]
    return Section("hours", "Hour by hour", blocks)


def _when(tables: BlockTables, year: int, scenario: str) -> str:
    return f"{year}" + f", scenario {scenario}" * (len(tables.scenarios) > 1)


def _dispatch(tables: BlockTables, unserved: np.ndarray) -> list[Chart]:
    """The last year of the dearest scenario, and the hardest week wherever most goes unserved."""
    run, names = tables.run, list(tables.scenarios)
    year, scenario = int(run.years[-1]), names[run.results.scenarios["operation_cost_millions"].argmax()]
    if not dispatch.runs_through_the_year(tables.stages):
        return dispatch.period_charts(tables, year, scenario, _when(tables, year, scenario))
    hourly = dispatch.by_hour(tables.stages, tables.power(year, scenario))
    found = dispatch.mean_day_chart(run, hourly, _when(tables, year, scenario))
    if unserved.any():
        worst, place = np.unravel_index(unserved.argmax(), unserved.shape)
        year, scenario = int(run.years[place]), names[worst]
        hourly = dispatch.by_hour(tables.stages, tables.power(year, scenario))
    return found + dispatch.hardest_week_charts(run, hourly, _when(tables, year, scenario))


def _hours_short(tables: BlockTables, short_hours: np.ndarray) -> list[Chart]:
    if not short_hours.any():
        return []
    years, chances = tables.run.years, tables.stages.probabilities
    traces = charts.spread("Hours with deficit", years, short_hours, chances, COLOURS["deficit"])
    figure = charts.by_year(traces, years, "Hours a year")
    return [Chart("hours-short", "Hours with deficit", {"": figure}, "In any region.", half=True)]
