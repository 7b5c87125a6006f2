"""The tree on a time line, and the table of its decisions."""

from dataclasses import replace
from statistics import fmean

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS, Trace
from headrace.report.futures.decisions import either, rounded_mw
from headrace.report.futures.run import FuturesRun
from headrace.report.futures.tree import Branch
from headrace.report.page import Chart, PageTable, amounts, words
from headrace.report.sections.plan import plan_table, size_in_words
from headrace.report.wording import count, percent
from headrace.study.schema.assets import CLOSURE

_MOST_TIPS = 12  # decisions under the pointer
_LONGEST_NAME = 24
_MARKER_PX, _ROW_PX = (7, 22), 52


def _decisions(run: FuturesRun, root: Branch) -> pd.DataFrame:
    """Each once, with the position of its `branch` in `by_date`. Entries are those of its first future."""
    parts = []
    for position, branch in enumerate(root.by_date()):
        first = run.futures[branch.futures[0]]
        plan = first.plan.assign(replaced_mw=first.replaced_mw)
        rows = plan[plan["decision_year"] < root.splits_in] if branch is root else branch.own(plan)
        parts.append(rows.assign(branch=position, group=rows["project"].map(run.group_of)))
    return pd.concat(parts, ignore_index=True)


def decision_table(run: FuturesRun, root: Branch) -> PageTable:
    rows, branches = _decisions(run, root), root.by_date()
    of = [branches[position] for position in rows["branch"]]
    futures = ["any" if branch is root else " or ".join(branch.futures) for branch in of]
    table = plan_table(run, rows)
    columns = [
        words("If the future is", futures),
        amounts("Probability", [round(100 * branch.probability, 6) for branch in of], "%"),
        *table.columns,
    ]
    note = "Where futures share a decision, its entry, size and cost are those of the first of them."
    return replace(table, columns=columns, note=note)


def tree_chart(run: FuturesRun, root: Branch) -> Chart:
    leaves, end = root.leaves(), float(run.years[-1] + 1)
    height = {branch: fmean(map(leaves.index, branch.leaves())) for branch in root.walk()}
    traces = [trace for branch in root.walk() for trace in _lines(branch, height, end)]
    traces += _markers(run, _decisions(run, root), [height[branch] for branch in root.by_date()])
    names = [f"{_shortened(' or '.join(leaf.futures))} · {percent(leaf.probability)}" for leaf in leaves]
    figure = charts.by_name(traces, names, charts.year_axis(run.years[0] - 0.3, end), row_px=_ROW_PX)
    figure["layout"]["yaxis"]["side"] = "right"
    figure["layout"]["height"] = 70 + max(200, _ROW_PX * len(names))
    note = (
        "A line is the futures that cannot yet be told apart, and is thicker the likelier they are. A mark "
        "stands in the year of a decision, not of its entry, and grows with its MW. Each line's largest is "
        "named, and pointing at a mark gives its projects."
    )
    return Chart("tree", "What is decided, and what is known by then", {"": figure}, note)


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _lines(branch: Branch, height: dict[Branch, float], end: float) -> list[Trace]:
    """Its own years, and the steps to its children."""

    def line(of: Branch, x: list[float], y: list[float]) -> Trace:
        look = {"color": COLOURS["operation"], "width": 1.5 + 6 * of.probability}
        tip = charts.literal(f"{either(of.futures)}: {percent(of.probability)}")
        shape = {"type": "scatter", "mode": "lines", "x": charts.points(x), "y": charts.points(y)}
        return shape | {"line": look, "hoverinfo": "text", "hovertext": tip, "showlegend": False}

    own = line(branch, [branch.first_year, min(branch.splits_in, end)], [height[branch]] * 2)
    steps = [
        line(child, [child.first_year] * 2, [height[branch], height[child]]) for child in branch.children
    ]
    return [own, *steps]


def _markers(run: FuturesRun, rows: pd.DataFrame, heights: list[float]) -> list[Trace]:
    """One for each branch, year and group, side by side within the year."""
    rows = rows[rows["decision_year"] >= run.years[0]]
    if rows.empty:
        return []
    tips = [
        f"{charts.literal(row.project)}: {size_in_words(row.capacity_mw, row.energy_mwh)}, decided "
        f"{run.decision_date(row.decision_year, row.decision_month)}, "
        f"enters {run.decision_date(row.entry_year, row.entry_month)}"
        for row in rows.itertuples()
    ]
    marks = (
        rows.assign(tip=tips, mw=rows["capacity_mw"].abs())
        .groupby(["branch", "decision_year", "group"], as_index=False)
        .agg(mw=("mw", "sum"), kind=("kind", "first"), tip=("tip", _tip), label=("project", _label))
    )
    in_year, (least, most) = marks.groupby(["branch", "decision_year"]), _MARKER_PX
    marks["x"] = marks["decision_year"] + (in_year.cumcount() + 0.5) / in_year["mw"].transform("size")
    marks["size"] = np.maximum(least, most * np.sqrt(marks["mw"] / (marks["mw"].max() or 1.0)))
    largest = marks.groupby("branch")["mw"].idxmax()
    marks["label"] = (marks["label"] + ", " + marks["mw"].map(rounded_mw)).where(
        marks.index.isin(largest) & (marks["mw"] > 0), ""
    )
    marks["side"] = np.where(marks["x"] < run.years[0] + 0.75 * len(run.years), "top right", "top left")
    traces = []
    for group, colour in run.colours.items():
        if len(own := marks[marks["group"] == group]):
            symbol = "x" if (own["kind"] == CLOSURE).all() else "circle"
            marker = {"color": colour, "symbol": symbol, "size": charts.points(own["size"]), "opacity": 1}
            at = {"x": charts.points(own["x"]), "y": charts.points(heights[n] for n in own["branch"])}
            traces.append(
                {"type": "scatter", "mode": "markers+text", "name": charts.literal(group), **at}
                | {"text": own["label"].tolist(), "textposition": own["side"].tolist(), "cliponaxis": False}
                | {"marker": marker, "hoverinfo": "text", "hovertext": own["tip"].tolist()}
            )
    return traces


def _label(projects: pd.Series) -> str:
    names = projects.unique()
    return charts.literal(_shortened(names[0])) if len(names) == 1 else count(len(names), "project")


def _tip(lines: pd.Series) -> str:
    rest = [f"and {len(lines) - _MOST_TIPS} more"] * (len(lines) > _MOST_TIPS)
    return "<br>".join([*lines[:_MOST_TIPS], *rest])
