"""The money: payments, operating costs, and how the projects rank."""

import numpy as np
import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS, Figure
from headrace.report.page import Block, Chart, PageSection, PageTable, Text, amounts, words
from headrace.report.run import Run
from headrace.report.sections.beyond import check_blocks, extension_tables
from headrace.report.sections.plan import kind_columns
from headrace.report.wording import COST_PARTS, decimals_for, number, percent
from headrace.study.schema.assets import THERMAL

_MOST_NAMED_SCENARIOS = 24
_REFERENCE_COST = (
    "A reference cost is a project's yearly payments and running costs over its yearly MWh. For a thermal "
    "plant those are the MWh that it could firmly give, so one that seldom runs can show less than its "
    "running cost."
)


def money(run: Run) -> PageSection:
    blocks: list[Block] = [Text("Nothing is built, so no investment is paid for.")]
    if len(run.plan):
        blocks = [_payments(run), payment_table(run)]
    if run.totals.exist:
        blocks.append(_yearly_costs(run))
    if len(run.probabilities) > 1:
        blocks.append(_scenario_costs(run))
    if any(run.summary.get(f"{part}_cost_millions") for part in ("emission", "penalty")):
        blocks.append(_cost_parts(run))
    blocks += [*extension_tables(run), *check_blocks(run)]
    if len(run.results.reference_costs):
        blocks += [Text(_REFERENCE_COST), *_rankings(run), reference_table(run), value_table(run)]
    return PageSection("money", "The money", blocks)


def payment_table(run: Run) -> PageTable:
    def with_total(values: np.ndarray) -> list[float]:
        return [*values, values.sum()]

    payments, unit = run.payments, run.money.millions
    decimals = decimals_for(payments.sum(axis=1))
    columns = [words("Project", [*payments.columns, "Total"])]
    for year, row in payments.iterrows():
        columns.append(amounts(str(year), with_total(row.to_numpy()), unit, decimals))
    if run.horizon.extension_years:
        beyond = run.results.disbursements.iloc[-2, 1:-1].to_numpy(float)
        columns.append(amounts("Extension, present value", with_total(beyond), unit, decimals))
    present = run.results.disbursements.iloc[-1, 1:-1].to_numpy(float)
    columns.append(amounts("Present value", with_total(present), unit, decimals))
    return PageTable("payment-table", "Disbursements of each project", columns, folded=True, has_total=True)


def reference_table(run: Run) -> PageTable:
    rows = _ranked(run)
    columns = [
        words("Project", rows["project"]),
        *kind_columns(run, rows["project"]),
        words("Built", np.where(rows["built"], "yes", "no").tolist()),
        amounts("Reference cost", rows["reference_cost_per_mwh"], run.money.per_mwh, 2),
        amounts("Annual cost of a unit", rows["annual_cost_millions"], run.money.millions),
        amounts("Size of a unit", rows["capacity_mw"], "MW"),
        amounts("Running cost", rows["operating_cost_per_mwh"], run.money.per_mwh, 2),
        amounts("Capacity factor", 100 * rows["capacity_factor"], "%", 1),
        words("Taken from", rows["capacity_factor_source"]),
        amounts("Firm factor", 100 * rows["firm_capacity_factor"], "%", 1),
        words("Taken from", rows["firm_capacity_factor_source"]),
    ]
    title = "Reference costs and the factors behind them"
    return PageTable("reference-table", title, columns, _REFERENCE_COST, folded=True)


def value_table(run: Run) -> PageTable:
    rows, unit = run.results.project_values, run.money.millions
    rows = rows.assign(built=rows["units_built"] > 0).sort_values(["built", "net_millions"], ascending=False)
    decimals = decimals_for([*rows["earnings_millions"], *rows["cost_millions"]])
    columns = [
        words("Project", rows["project"]),
        words("Built", np.where(rows["built"], "yes", "no").tolist()),
        words("Entry", map(run.decision_date, rows["entry_year"], rows["entry_month"])),
        amounts("Earns", rows["earnings_millions"], unit, decimals),
        amounts("Costs", rows["cost_millions"], unit, decimals),
        amounts("Net", rows["net_millions"], unit, decimals, signed=True),
        words("Held by", map(run.rules_in_words, rows["held_by"])),
    ]
    note = (
        "Present values at this plan's marginal costs; for a project that is not built, of one unit at its "
        "best date. They are a first estimate, since a large project moves those costs. “Held by” names the "
        "rules that stop a project from doing better."
    )
    note += " Earnings are weighted for risk, as the total is." * bool(run.settings.risk.cvar_weight)
    note += " Both include the extension." * bool(run.horizon.extension_years)
    title = "Why, and why not: what each project earns and costs"
    return PageTable("values", title, columns, note, folded=len(rows) > 30)


def _cost_parts(run: Run) -> PageTable:
    costs = {label: run.summary[f"{part}_cost_millions"] for part, label in COST_PARTS.items()}
    costs["Operation"] = run.summary["operation_cost_millions"]
    columns = [words("Part", costs), amounts("Expected present value", costs.values(), run.money.millions)]
    note = "Penalties are paid for passing a soft limit, and for water short of a river's limits."
    return PageTable("cost-parts", "What the operating cost is made of", columns, note, has_total=True)


def _payments(run: Run) -> Chart:
    inside = {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
    traces = []
    for group, colour in run.colours.items():
        payments = run.payments.loc[:, [run.group_of[name] == group for name in run.payments.columns]]
        payments = payments[payments.sum().sort_values(ascending=False).index]
        project, year = np.nonzero(payments.to_numpy().T)
        if len(project):
            names, years = payments.columns[project], run.years[year]
            tips = [f"{name}, {when}" for name, when in zip(names, years, strict=True)]
            trace = charts.bars(group, years, payments.to_numpy()[year, project], colour, tips)
            trace["marker"]["line"] = {"color": "#fff", "width": 0.6}
            trace["text"] = [charts.literal(name) for name in names]
            traces.append(trace | inside | {"textfont": {"size": 10}})
    layout = {"height": 380, "showlegend": True, "uniformtext": {"mode": "hide", "minsize": 9}, "bargap": 0.1}
    figure = charts.by_year(traces, run.years, f"{run.money.millions} a year", **layout)
    note = "Each slice is one project's annuity, paid from its entry: investment, connection and fixed "
    note += "upkeep. Not discounted."
    note += " A slice below zero is a saving." * bool((run.payments < 0).any(axis=None))
    return Chart("payments", "Disbursements by year and project", {"": figure}, note)


def _yearly_costs(run: Run) -> Chart:
    yearly = run.yearly_of(None)
    parts = [("Disbursements", run.payments.sum(axis=1), COLOURS["investment"])]
    colours = COLOURS | {THERMAL.kind: COLOURS["operation"]}
    parts += [(name, yearly[f"{part}_cost_millions"], colours[part]) for part, name in COST_PARTS.items()]
    traces = [charts.bars(name, run.years, costs, colour) for name, costs, colour in parts if costs.any()]
    if not traces:
        traces = [charts.bars("Cost", run.years, np.zeros(len(run.years)), COLOURS["operation"])]
    figure = charts.by_year(traces, run.years, f"{run.money.millions} a year", showlegend=True)
    note = "Expected values" + " on the study's own scenarios" * run.lacks_foresight + ", not discounted."
    return Chart("yearly-costs", "Cost by year", {"": figure}, note, half=True)


def _scenario_costs(run: Run) -> Chart:
    rows = run.results.scenarios.sort_values("operation_cost_millions")
    names, count = rows["scenario"].tolist(), len(rows)
    tips = [f"{name}, probability {percent(p)}" for name, p in zip(names, rows["probability"], strict=True)]
    costs = rows["operation_cost_millions"]
    traces = [charts.bars("Scenario", range(count), costs, COLOURS["operation"], tips, showlegend=False)]
    tail = f"Mean of the dearest {percent(run.settings.risk.cvar_tail)}"
    expected = "Expected" if run.settings.operation.has_foresight else "Expected on the paths"
    for name, key, dash in ((expected, "operation", "solid"), (tail, "tail_operation", "dash")):
        if (level := run.summary[f"{key}_cost_millions"]) is not None:
            ends, colour = [-0.5, count - 0.5], COLOURS["quantity"]
            traces.append(charts.line(name, ends, [level] * 2, colour, ["Cost"] * 2, dash, mode="lines"))
    x = charts.named_axis("Scenarios, cheapest first", names if count <= _MOST_NAMED_SCENARIOS else [])
    figure = charts.figure(traces, x, charts.axis(run.money.millions), showlegend=True)
    note = "Present values, unserved demand included."
    return Chart("scenario-costs", "Operating cost by scenario", {"": figure}, note, half=True)


def _ranked(run: Run) -> pd.DataFrame:
    rows = run.results.reference_costs.sort_values("reference_cost_per_mwh", kind="stable")
    return rows.assign(built=rows["project"].isin(run.plan["project"]))


def _rankings(run: Run) -> list[Chart]:
    every = _ranked(run)
    rows = every.dropna(subset="reference_cost_per_mwh").head(charts.MOST_BARS)
    if rows.empty:
        return []
    costs = rows["reference_cost_per_mwh"]
    # A project that hardly runs costs a great deal per MWh, and would flatten all the other bars.
    longest = min(costs.abs().max(), 2 * costs.abs().quantile(0.8)) or costs.abs().max() or 1.0
    note = "Solid bars are built and pale ones are not. The ranking ignores when and where energy is needed."
    if costs.max() > longest:
        note += " Bars marked ▸ are cut short."
    if len(rows) < len(every):
        note += f" {len(every) - len(rows)} more, dearer or with no cost per MWh, are in the table below."
    parts = charts.sheets(len(rows))
    return [
        Chart(
            f"ranking-{position}",
            "Projects by reference cost" + ", continued" * bool(position),
            {"": _ranking(run, rows.iloc[part], longest)},
            "" if position else note,
            half=len(parts) > 1,
        )
        for position, part in enumerate(parts)
    ]


def _ranking(run: Run, rows: pd.DataFrame, longest: float) -> Figure:
    traces, decimals = [], 0 if longest > 300 else 1
    rows = rows.assign(row=range(len(rows)))
    for label, colour in run.colours.items():
        for built in (True, False):
            chosen = rows[(rows["project"].map(run.group_of) == label) & (rows["built"] == built)]
            costs = chosen["reference_cost_per_mwh"]
            if len(chosen):
                trace = charts.bars(
                    label if built else f"{label}, not built",
                    chosen["row"],
                    costs.clip(upper=longest),
                    colour,
                    chosen["project"].tolist(),
                    marker={"color": colour} if built else charts.hollow(colour),
                    text=[("▸ " if cost > longest else "") + number(cost, decimals) for cost in costs],
                    textposition="outside",
                    cliponaxis=False,
                    constraintext="none",
                    hovertemplate="%{customdata}: %{text}<extra></extra>",
                )
                traces.append(charts.sideways(trace))
    least = min(0.0, 1.3 * rows["reference_cost_per_mwh"].min())
    x = charts.axis(f"Reference cost, {run.money.per_mwh}", range=[least, 1.22 * longest])
    return charts.by_name(traces, rows["project"].tolist(), x)
