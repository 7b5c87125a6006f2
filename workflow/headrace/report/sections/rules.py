"""The study's rules: each limit on operation with its use and price, firm margins, and which rules bind."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS, Figure
from headrace.report.page import Block, Chart, PageColumn, PageTable, amounts, words
from headrace.report.rule_states import rule_states
from headrace.report.run import Run
from headrace.report.wording import (
    GASES,
    date,
    decimals_for,
    decimals_for_prices,
    number,
    percent,
    rule_kind,
    scale_for,
    week_of,
)
from headrace.results.reading import RULE_COSTS
from headrace.study.schema.assets import THERMAL
from headrace.study.schema.rules import EmissionRule, FuelRule, PlantRule
from headrace.study.spans import WEEKS_A_YEAR

_MOST_CHARTS = 10  # more than this share one place
_TITLES = {"emissions": "Emission limit", "fuel": "Fuel limit"}
_PRICE_NOTE = "What a little more room under the limit would save, with this plan. Not discounted."
_PLAN_FIXED = " A shadow price holds the plan fixed, so it leaves out what was built to meet the limit."


def rule_blocks(run: Run) -> list[Block]:
    views, notes = {}, {}
    for (kind, name), rows in run.rules.groupby(["kind", "name"], sort=False):
        if kind in ("firm_energy", "firm_capacity"):
            title = f"{rule_kind(kind)}: {name}"
            views[title], notes[title] = _firm(run, rows), _least_margin(rows)
        elif (rule := run.settings.constraints.operating.get(f"{kind} {name}")) and run.totals.exist:
            title = f"{_TITLES.get(kind, rule_kind(kind))}: {name}"
            sums = _at_its_dates(run, kind, name, rows)
            views[title], notes[title] = _limit(run, rule, rows, sums["used"]), _how_it_holds(run, rule)
            if sums["price_per_unit"].any():
                title += ", shadow price"
                views[title] = _price(run, rule, rows, sums["price_per_unit"])
                notes[title] = _PRICE_NOTE
    blocks: list[Block] = [Chart("rule", "Limits and firm margins", views, choice="Rule")]
    if len(views) <= _MOST_CHARTS:
        blocks = [
            Chart(f"rule-{position}", title, {"": figure}, notes[title], half=True)
            for position, (title, figure) in enumerate(views.items())
        ]
    states = rule_states(run)
    blocks += [_binding(run, states)] if len(states) else []
    return [*blocks, limit_table(run)] if has_limits(run) else blocks


def has_limits(run: Run) -> bool:
    names = run.rules["kind"] + " " + run.rules["name"]
    return run.totals.exist and bool(names.isin(list(run.settings.constraints.operating)).any())


def _is_weekly(rows: pd.DataFrame) -> bool:
    return "week" in rows and bool(rows["week"].notna().all())


def _labels(rows: pd.DataFrame) -> list[str]:
    if _is_weekly(rows):
        return list(map(week_of, rows["year"], rows["week"]))
    monthly = bool((rows["month"] > 1).any())
    return [date(year, month, monthly) for year, month in zip(rows["year"], rows["month"], strict=True)]


def _dated(rows: pd.DataFrame) -> pd.Series:
    if _is_weekly(rows):
        return rows["year"] + (rows["week"] - 1) / WEEKS_A_YEAR
    return rows["year"] + (rows["month"].fillna(1) - 1) / 12


def _framed(run: Run, rows: pd.DataFrame, traces: list[charts.Trace], unit: str) -> Figure:
    return (charts.by_stage if (rows["month"] > 1).any() else charts.by_year)(traces, run.years, unit)


def _firm(run: Run, rows: pd.DataFrame) -> Figure:
    supply = charts.line("Firm supply", _dated(rows), rows["amount"], COLOURS["quantity"], _labels(rows))
    return _framed(run, rows, [supply, _bound("Required", rows)], "MW")


def _bound(name: str, rows: pd.DataFrame, scale: float = 1.0) -> charts.Trace:
    limits, mode = rows["limit"] / scale, "lines" if len(rows) > 1 else "markers"
    return charts.line(name, _dated(rows), limits, COLOURS["needed"], _labels(rows), "dot", mode=mode)


def _least_margin(rows: pd.DataFrame) -> str:
    rows = rows[rows["limit"] > 0]
    if rows.empty:
        return ""
    margins = (rows["amount"] / rows["limit"] - 1).round(6).to_numpy()
    when = _labels(rows)[margins.argmin()]
    return f"The least margin over what is required is {percent(margins.min())}, in {when}."


def _at_its_dates(run: Run, kind: str, name: str, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """A rule's use, excess and price by (scenario, row)."""
    stage = ((_dated(rows) - run.years[0]) * run.stages.per_year).round().to_numpy(int)
    return {key: values[:, stage] for key, values in run.totals.limits[f"{kind} {name}"].items()}


def _how_it_holds(run: Run, rule: PlantRule) -> str:
    if rule.penalty is None:
        return "The limit holds in each scenario."
    return f"The limit may be passed, at a penalty of {number(rule.penalty)} {run.money.per(rule.unit)}."


def _price(run: Run, rule: PlantRule, rows: pd.DataFrame, prices: np.ndarray) -> Figure:
    dates, labels = _dated(rows), _labels(rows)
    traces = charts.spread("Shadow price", dates, prices, run.probabilities, COLOURS["quantity"], labels)
    return _framed(run, rows, traces, run.money.per(rule.unit))


def _limit(run: Run, rule: PlantRule, rows: pd.DataFrame, used: np.ndarray) -> Figure:
    dates, labels = _dated(rows), _labels(rows)
    verb, what = "Generated" if rule.unit == "MWh" else "Used", rule.unit
    if isinstance(rule, EmissionRule):
        verb, what = "Emitted", f"t of {GASES[rule.pollutant]}"
    elif isinstance(rule, FuelRule):
        verb, what = "Burnt", f"units of {rule.fuel}"
    period = "year" if rule.per == "year" else run.stage_name
    scale, word = scale_for(max(used.max(), rows["limit"].max()))
    limit = _bound("Limit", rows, scale)
    limit["line"]["shape"] = "hvh"
    traces = [*charts.spread(verb, dates, used / scale, run.probabilities, THERMAL.colour, labels), limit]
    return _framed(run, rows, traces, f"{word}{what} per {period}")


def _price_column(run: Run, rows: pd.DataFrame) -> PageColumn:
    prices = rows["price_per_unit"]
    return amounts("Shadow price", prices, run.money.per("unit"), decimals_for_prices(prices))


def limit_table(run: Run) -> PageTable:
    parts = []
    for (kind, name), rows in run.rules.groupby(["kind", "name"], sort=False):
        if f"{kind} {name}" in run.settings.constraints.operating:
            sums = _at_its_dates(run, kind, name, rows)
            expected = {key: run.probabilities @ values for key, values in sums.items()}
            parts.append(rows.assign(period=_labels(rows), **expected))
    rows = pd.concat(parts)
    columns = [words("Rule", map(rule_kind, rows["kind"]))]
    columns += [words(key.capitalize(), rows[key]) for key in ("name", "period", "unit")]
    columns += [amounts("Limit", rows["limit"]), amounts("Use", rows["used"])]
    columns += [amounts("Highest use", rows["amount"])] * (len(run.probabilities) > 1)
    columns += [amounts("Excess", rows["excess"])] * bool(rows["excess"].any())
    columns.append(_price_column(run, rows))
    note = "Expected values, but for the highest use, which is of any scenario. Prices are not discounted."
    note += _PLAN_FIXED
    return PageTable("limits", "Use and shadow price of each limit", columns, note, folded=len(rows) > 16)


def _binding(run: Run, states: pd.DataFrame) -> PageTable:
    columns = [words("Rule", map(rule_kind, states["kind"])), words("Name", states["name"])]
    columns += [words("State", states["state"]), words("In", states["years"])]
    note = "A rule binds if the plan is at its limit, or if it keeps a project from a better choice."
    is_tested = states["cost_millions"].notna()
    if is_tested.any():
        headings = ("It costs", "At least", "At most")
        decimals = decimals_for(states["cost_millions"])
        columns += [
            amounts(heading, states[key], run.money.millions, decimals)
            for heading, key in zip(headings, RULE_COSTS, strict=True)
        ]
        hours = f", on {run.summary['hours']}" if "hours" in run.summary else ""
        note += (
            f" A rule's cost is what the total fell by when the study was solved again without it{hours}. "
            "Its range allows for the gaps of both searches."
        )
    is_operating = (states["kind"] + " " + states["name"]).isin(list(run.settings.constraints.operating))
    if (
        not run.inputs.settings.plan
        and len(run.study.tables["projects"])
        and (is_operating & ~is_tested).any()
    ):
        note += (
            " A limit on operation can have room and still have shaped the plan. Where no cost is shown, "
            "run the study without it and compare."
        )
    return PageTable("binding", "Which rules bind", columns, note, folded=len(states) > 30)


def rule_table(run: Run) -> PageTable:
    rows = run.rules
    columns = [
        words("Rule", map(rule_kind, rows["kind"])),
        words("Name", rows["name"]),
        *(
            words(key.capitalize(), rows[key].astype("Int64"))
            for key in ("year", "month", "week")
            if key in rows
        ),
        words("Bound", rows["bound"]),
        amounts("Limit", rows["limit"], decimals=1),
        amounts("Amount", rows["amount"], decimals=1),
        words("Unit", rows["unit"]),
        words("Binds", ["yes" if binds else "no" for binds in rows["binds"]]),
        amounts("Excess", rows["excess"], decimals=1),
        _price_column(run, rows),
    ]
    note = "A limit on operation has the highest use and excess of any scenario, and the expected price."
    note += _PLAN_FIXED
    return PageTable("rules", "Rules", columns, note)
