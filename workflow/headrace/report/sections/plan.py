"""The plan: when each project is decided and enters, and the capacity that results."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS, Figure, Trace
from headrace.report.page import Block, Chart, PageColumn, PageSection, PageTable, Text, amounts, words
from headrace.report.run import Area, Run
from headrace.report.wording import PROJECT_KINDS, megawatts, number
from headrace.study.schema.assets import BATTERIES, CLOSURE


def plan(run: Run) -> PageSection:
    views = {label: _capacity(run, area) for label, area in run.charted_areas.items()}
    capacity = Chart(
        "capacity",
        "Installed capacity and peak demand",
        {label: view for label, view in views.items() if view["data"]} or views,
        "In service at each year's end. Peak demand is the expected load of the year's highest block"
        + (" on the typical days." if run.is_on_typical_days else ".")
        + " A store counts by what it can discharge." * _has_chargers(run)
        + " What has been closed is drawn below zero." * bool(run.closed_mw(None)),
        "Region",
    )
    blocks: list[Block] = [Text("Nothing is built."), capacity]
    if len(run.plan):
        blocks = [*_timelines(run), capacity, plan_table(run)]
    return PageSection("plan", "The plan", blocks)


def _has_chargers(run: Run) -> bool:
    return bool((run.stages.size_mw(BATTERIES) > run.stages.column(BATTERIES, "capacity_mw")).any())


def size_in_words(mw: float, mwh: float) -> str:
    """A store's tanks have no MW."""
    return f"{number(mwh)} MWh" if not mw and mwh > 0 else megawatts(mw)


def kind_columns(run: Run, projects: pd.Series) -> list[PageColumn]:
    """A closure's technology is that of the plant which it closes."""
    columns = [words("Kind", [PROJECT_KINDS[run.kind_of[name]] for name in projects])]
    if run.has_technologies:
        columns.append(words("Technology", [run.group_of[run.closes.get(name, name)] for name in projects]))
    return columns


def plan_table(run: Run, rows: pd.DataFrame | None = None) -> PageTable:
    """`rows` take the place of the run's plan, and have its `replaced_mw` as a column."""
    rows = run.plan.assign(replaced_mw=run.replaced_mw) if rows is None else rows
    columns = [
        words("Project", rows["project"]),
        *kind_columns(run, rows["project"]),
        words("Region", rows["project"].map(run.place_of)),
        words("Decision", map(run.decision_date, rows["decision_year"], rows["decision_month"])),
        words("Entry", map(run.decision_date, rows["entry_year"], rows["entry_month"])),
        amounts("Units", rows["units"], decimals=2 if (rows["units"].round(2) % 1).any() else 0),
        amounts("Capacity", rows["capacity_mw"], "MW"),
        amounts("Present value", rows["present_value_millions"], run.money.millions),
    ]
    columns += [amounts("Stores", rows["energy_mwh"], "MWh")] * bool(rows["is_store_part"].any())
    if rows["replaced_mw"].notna().any():
        columns.append(words("Replaces", rows["project"].map(run.replaces)))
        columns.append(amounts("Net gain", rows["capacity_mw"] - rows["replaced_mw"], "MW", signed=True))
    return PageTable("decisions", f"Every decision ({len(rows)})", columns, folded=len(rows) > 30)


def _timelines(run: Run) -> list[Chart]:
    projects = run.plan.groupby("project").agg(mw=("capacity_mw", "sum"), enters=("enters", "min"))
    largest = projects["mw"].abs().nlargest(charts.MOST_BARS).index
    shown = projects.loc[largest].sort_values("enters", kind="stable")
    note = "A diamond marks an entry, and a line is time in service."
    if (run.plan["decided"] < run.plan["enters"]).any():
        note += " A hatched bar is construction, from decision to entry."
    if (run.plan["enters"] < run.years[0]).any():
        note += f" An arrowhead marks an entry before {run.years[0]}."
    if (run.plan["kind"] == CLOSURE).any():
        note += " A cross marks a closure."
    if len(shown) < len(projects):
        note += f" These are the {len(shown)} largest of {len(projects)} projects."
    return [
        Chart(
            f"timeline-{position}",
            "Construction and entry" + ", continued" * bool(position),
            {"": _timeline(run, shown["mw"].iloc[rows])},
            note,
        )
        for position, rows in enumerate(charts.sheets(len(shown)))
    ]


def _timeline(run: Run, sizes: pd.Series) -> Figure:
    rows = run.plan.assign(row=sizes.index.get_indexer(run.plan["project"])).query("row >= 0")
    end = float(run.years[-1] + 1)
    rows["leaves"] = end
    if run.settings.end_of_life == "retire":
        lifetimes = run.study.tables["projects"].set_index("name")["lifetime_years"]
        rows["leaves"] = np.minimum(end, rows["enters"] + rows["project"].map(lifetimes))
    rows["leaves"] = rows["leaves"].where(rows["kind"] != CLOSURE, rows["enters"])
    traces = []
    for group in run.colours:
        if len(own := rows[rows["group"] == group]):
            traces += _decisions(run, group, own)
    energy = rows.groupby("project")["energy_mwh"].sum()
    names = [f"{name} · {size_in_words(mw, energy[str(name)])}" for name, mw in sizes.items()]
    figure = charts.by_name(traces, names, charts.year_axis(run.years[0] - 0.2, end))
    figure["layout"]["barmode"] = "overlay"
    return figure


def _decisions(run: Run, group: str, rows: pd.DataFrame) -> list[Trace]:
    colour = run.colours[group]
    shared = {"y": rows["row"].tolist(), "legendgroup": charts.literal(group)}

    def bar(start: str, end: str, **look: object) -> Trace:
        extent = {"base": charts.points(rows[start]), "x": charts.points(rows[end] - rows[start])}
        quiet = {"hoverinfo": "skip", "showlegend": False}
        return {"type": "bar", "orientation": "h", **shared, **extent, **quiet, **look}

    tips = [
        f"{charts.literal(row.project)}: {size_in_words(row.capacity_mw, row.energy_mwh)}<br>"
        f"decided {run.decision_date(row.decision_year, row.decision_month)}, "
        f"enters {run.decision_date(row.entry_year, row.entry_month)}"
        for row in rows.itertuples()
    ]
    is_early = rows["enters"] < run.years[0]
    symbol = "x" if (rows["kind"] == CLOSURE).all() else "diamond"
    marker = {"color": colour, "symbol": symbol, "size": 11, "line": {"color": "#fff", "width": 1}}
    if is_early.any():
        marker["symbol"] = np.where(is_early, "triangle-left", symbol).tolist()
    at = charts.points(rows["enters"].clip(lower=run.years[0]))
    entries = {"name": charts.literal(group), "x": at, "marker": marker, "hovertext": tips}
    return [
        bar("decided", "enters", width=0.55, marker=charts.hatched(colour)),
        bar("enters", "leaves", width=0.14, marker={"color": colour}),
        {"type": "scatter", "mode": "markers", "hoverinfo": "text", **shared, **entries},
    ]


def _capacity(run: Run, area: Area) -> Figure:
    traces = []
    for group, capacity in run.capacity_by_group.items():
        (existing, new), colour = run.within(area, capacity), run.colours[group]
        if existing.any():
            traces.append(charts.bars(group, run.years, existing, colour))
        if new.any():
            traces.append(charts.bars(f"{group}, new", run.years, new, colour, marker=charts.hatched(colour)))
    for group, closed in run.closed_mw(area).items():
        colour, below = run.colours[group], np.where(closed > 0, -closed, np.nan)
        traces.append(charts.bars(f"{group}, closed", run.years, below, colour, marker=charts.hollow(colour)))
    if (peak := run.peak_demand(area)).any():
        traces.append(charts.line("Peak demand", run.years, peak, COLOURS["needed"]))
    return charts.by_year(traces, run.years, "MW", height=360, showlegend=True)
