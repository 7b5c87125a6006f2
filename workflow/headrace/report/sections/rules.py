"""The study's rules: emissions and fuel against their limits, firm margins, and which rules bind."""

import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.page import Block, Chart, Figure, Table, amounts, words
from headrace.report.run import Run
from headrace.report.wording import GASES, STAGE_NAMES, date, percent, rule_kind, scale_for, spans

_MOST_CHARTS = 8  # more rules than this share one chart


def rule_blocks(run: Run) -> list[Block]:
    rules, views, notes = run.results.rules, {}, {}
    for (kind, name), rows in rules.groupby(["kind", "name"], sort=False):
        if kind in ("firm_energy", "firm_capacity"):
            title = f"{rule_kind(kind)}: {name}"
            views[title], notes[title] = _firm(run, rows), _least_margin(rows)
        elif kind in ("emissions", "fuel") and run.totals.exist:
            title = f"{'Emission' if kind == 'emissions' else 'Fuel'} limit: {name}"
            views[title], notes[title] = _limit(run, kind, name, rows), "The limit holds in each scenario."
    blocks: list[Block] = [Chart("rule", "Limits and firm margins", views, choice="Rule")]
    if len(views) <= _MOST_CHARTS:
        blocks = [
            Chart(f"rule-{position}", title, {"": figure}, notes[title], half=True)
            for position, (title, figure) in enumerate(views.items())
        ]
    # Every project with dates has a window; only those that bind are news.
    news = rules[(rules["kind"] != "window") | rules["binds"].astype(bool)]
    return [*blocks, _binding(run, news)] if len(news) else blocks


def _labels(rows: pd.DataFrame) -> list[str]:
    monthly = bool((rows["month"] > 1).any())
    return [date(year, month, monthly) for year, month in zip(rows["year"], rows["month"], strict=True)]


def _dated(rows: pd.DataFrame) -> pd.Series:
    return rows["year"] + (rows["month"].fillna(1) - 1) / 12


def _framed(run: Run, rows: pd.DataFrame, traces: list[charts.Trace], unit: str) -> Figure:
    return (charts.by_stage if (rows["month"] > 1).any() else charts.by_year)(traces, run.years, unit)


def _firm(run: Run, rows: pd.DataFrame) -> Figure:
    dates, labels = _dated(rows), _labels(rows)
    traces = [
        charts.line("Firm supply", dates, rows["amount"], COLOURS["quantity"], labels),
        charts.line("Required", dates, rows["limit"], COLOURS["needed"], labels, "dot", mode=_mode(rows)),
    ]
    return _framed(run, rows, traces, "MW")


def _mode(rows: pd.DataFrame) -> str:
    return "lines" if len(rows) > 1 else "markers"


def _least_margin(rows: pd.DataFrame) -> str:
    rows = rows[rows["limit"] > 0]
    if rows.empty:
        return ""
    margins = (rows["amount"] / rows["limit"] - 1).round(6).to_numpy()
    when = _labels(rows)[margins.argmin()]
    return f"The least margin over what is required is {percent(margins.min())}, in {when}."


def _limit(run: Run, kind: str, name: str, rows: pd.DataFrame) -> Figure:
    rule = getattr(run.settings.constraints, kind)[name]
    dates, labels = _dated(rows), _labels(rows)
    stage = ((dates - run.years[0]) * run.stages.per_year).round().to_numpy(int)
    used = run.totals.used[kind, name][:, stage]
    what = f"t of {GASES[rule.pollutant]}" if kind == "emissions" else f"units of {rule.fuel}"
    period = "year" if rule.per == "year" else STAGE_NAMES[run.stages.per_year]
    verb = "Emitted" if kind == "emissions" else "Burnt"
    scale, word = scale_for(max(used.max(), rows["limit"].max()))
    limit = charts.line(
        "Limit", dates, rows["limit"] / scale, COLOURS["needed"], labels, "dot", mode=_mode(rows)
    )
    limit["line"]["shape"] = "hvh"
    traces = [*charts.spread(verb, dates, used / scale, run.probabilities, COLOURS["thermal"], labels), limit]
    return _framed(run, rows, traces, f"{word}{what} per {period}")


def _binding(run: Run, rules: pd.DataFrame) -> Table:
    found = []
    for (kind, name), rows in rules.groupby(["kind", "name"], sort=False):
        binding = rows[rows["binds"].astype(bool)]
        slack = (rows["limit"] - rows["amount"]) * rows["bound"].map({"max": 1, "min": -1}).astype(float)
        broken = rows[slack < -1e-6 * (1 + rows["limit"].abs())]
        state = "broken" if len(broken) else "binds" if len(binding) else "has room"
        years = (broken if len(broken) else binding)["year"].dropna().unique()
        if kind in ("capacity", "budget") and getattr(run.settings.constraints, kind)[name].per is None:
            years = years[:0]  # it covers its whole window
        found.append((rule_kind(kind), name, state, spans(years)))
    found.sort(key=lambda row: ("broken", "binds", "has room").index(row[2]))
    columns = list(map(words, ("Rule", "Name", "State", "In"), zip(*found, strict=True)))
    note = "A rule binds if the plan is at its limit, or if it keeps a project from a better choice."
    return Table("binding", "Which rules bind", columns, note, folded=len(found) > 30)


def rule_table(run: Run) -> Table:
    rows = run.results.rules
    columns = [
        words("Rule", map(rule_kind, rows["kind"])),
        words("Name", rows["name"]),
        *(words(key.capitalize(), rows[key].astype("Int64")) for key in ("year", "month")),
        words("Bound", rows["bound"]),
        amounts("Limit", rows["limit"], decimals=1),
        amounts("Amount", rows["amount"], decimals=1),
        words("Unit", rows["unit"]),
        words("Binds", ["yes" if binds else "no" for binds in rows["binds"]]),
    ]
    return Table("rules", "Rules", columns, "Emissions and fuel are the highest of any scenario.")
