"""Beyond the horizon and the sample: what the extension costs, and how the plan does on the record."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.page import Block, Chart, PageTable, amounts, words
from headrace.report.run import Run
from headrace.report.wording import number, percent
from headrace.results.brief import checked_on, extension_cost

_MOST_NAMED = 24


def extension_text(run: Run) -> str:
    """Empty without an extension."""
    if not run.horizon.extension_years:
        return ""
    text = f"The total includes the extension: {run.horizon.extension_in_words}."
    if (cost := extension_cost(run.summary)) is None:
        return text
    return (
        f"{text} That is {number(cost, run.cost_decimals)} {run.money.millions} of the investment and "
        "expected operation. Figures by year show that year once."
    )


def extension_tables(run: Run) -> list[PageTable]:
    if extension_cost(run.summary) is None:
        return []
    columns = [
        words("Years", ["Within the horizon", f"Extension: {run.horizon.extension_in_words}", "Total"])
    ]
    parts = {}
    for heading, key in (("Investment", "investment"), ("Operation, expected", "operation")):
        whole, beyond = (run.summary[f"{of}{key}_cost_millions"] for of in ("", "extension_"))
        parts[heading] = np.array([whole - beyond, beyond, whole])
    parts["Both"] = np.sum(list(parts.values()), axis=0)
    columns += [
        amounts(name, values, run.money.millions, run.cost_decimals) for name, values in parts.items()
    ]
    title = "Costs within the horizon, and after it"
    return [PageTable("extension", title, columns, "Present values.", has_total=True)]


def check_text(run: Run) -> str:
    """Empty without `scenarios.check`."""
    if "checked_objective_millions" not in run.summary:
        return ""
    total, checked = run.summary["objective_millions"], run.summary["checked_objective_millions"]
    if checked is None:
        return f"The plan has no cost on {checked_on(run.summary)}. A warning says why."
    more = checked - total
    rows = pd.concat([own.results.checked for own in run.futures.values() or [run]])
    change = f"{percent(abs(more / total))} {'more' if more > 0 else 'less'} than" if total else "against"
    change = "the same as" if abs(more) <= 1e-7 * abs(total) else change
    short = f"{(rows['deficit_gwh'] > 0).sum()} of the {len(rows)}" if rows["deficit_gwh"].any() else "none"
    short += ", counting each future's" * bool(run.futures and short != "none")
    return (
        f"Checked on {checked_on(run.summary)}, the same plan costs {number(checked, run.cost_decimals)} "
        f"{run.money.millions}, {change} on its own scenarios. Demand goes unserved in {short}. "
        "The check is no part of the search or its bounds."
    )


def check_table(run: Run) -> PageTable:
    rows = run.results.checked
    assert rows is not None
    columns = [
        words("Sequence", rows["scenario"]),
        words("Planned on", np.where(_is_own(run), "yes", "no").tolist()),
        amounts("Operating cost", rows["operation_cost_millions"], run.money.millions),
        amounts("Unserved", rows["deficit_gwh"], "GWh"),
    ]
    note = (
        "Each is named by the year of the record that starts it. Costs are present values, and unserved "
        "demand is summed over the horizon. One that cannot be operated has no figures."
    )
    return PageTable("checked", "The plan on each sequence of the record", columns, note, folded=True)


def check_blocks(run: Run) -> list[Block]:
    if (rows := run.results.checked) is None:
        return []
    rows = rows.assign(is_own=_is_own(run)).dropna().sort_values("operation_cost_millions", ignore_index=True)
    if rows.empty:
        return [check_table(run)]
    groups = (("Planned on", "investment", rows["is_own"]), ("Only checked", "operation", ~rows["is_own"]))
    traces = [
        charts.bars(
            name, some.index, some["operation_cost_millions"], COLOURS[colour], list(some["scenario"])
        )
        for name, colour, chosen in groups
        if len(some := rows[chosen])
    ]
    names = rows["scenario"].tolist() if len(rows) <= _MOST_NAMED else []
    x = charts.named_axis("Sequences, cheapest first", names)
    figure = charts.figure(traces, x, charts.axis(run.money.millions), showlegend=True, barmode="overlay")
    note = "Present values, unserved demand included."
    return [Chart("checked-costs", "Operating cost on the record", {"": figure}, note), check_table(run)]


def _is_own(run: Run) -> np.ndarray:
    assert run.results.checked is not None
    return run.results.checked["scenario"].str.partition(",")[0].isin(run.study.scenarios).to_numpy()
