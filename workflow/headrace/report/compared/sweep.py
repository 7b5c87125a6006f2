"""Cost and plan against a swept value, and the frontier between expected and tail cost."""

from collections.abc import Mapping, Sequence
from numbers import Real

import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS, Trace
from headrace.report.compared.bases import FORESIGHT, HOURS
from headrace.report.compared.inputs import as_text
from headrace.report.compared.outcomes import Runs, shared_colours
from headrace.report.compared.plain_words import key_in_words, value_in_words
from headrace.report.page import Chart
from headrace.report.wording import COST_PARTS, PROJECT_KINDS, Money, number

Swept = Mapping[str, Sequence[object]]  # each key's value in each run


def sweep_table(costs: pd.DataFrame, swept: Swept) -> pd.DataFrame:
    values = {key: [v if _is_number(v) else as_text(v) for v in column] for key, column in swept.items()}
    results = [name for name in costs if name.endswith(("cost_millions", "objective_millions", "_mw"))]
    results += [name for name in costs if name.startswith("value_of_")]
    return pd.concat([costs[["run"]], pd.DataFrame(values, dtype=object), costs[results]], axis=1)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def cost_bars(rows: pd.DataFrame, at: Sequence[float], labels: Sequence[str]) -> list[Trace]:
    """They stack to the total."""
    investment, operation = rows["investment_cost_millions"], rows["operation_cost_millions"]
    apart = {part: rows[f"{part}_cost_millions"].fillna(0) for part in ("emission", "penalty")}
    apart = {part: costs for part, costs in apart.items() if costs.any()}
    rest = "Other operation, expected" if apart else "Operation, expected"
    traces = [
        charts.bars("Investment", at, investment, COLOURS["investment"], labels),
        charts.bars(rest, at, operation - sum(apart.values()), COLOURS["operation"], labels),
        *(charts.bars(COST_PARTS[part], at, costs, COLOURS[part], labels) for part, costs in apart.items()),
    ]
    if rows["cvar_weight"].any():
        extra, colour = rows["objective_millions"] - investment - operation, COLOURS["operation"]
        traces.append(charts.bars("Weight on risk", at, extra, colour, labels, marker=charts.hatched(colour)))
    return traces


def built_bars(runs: Runs, rows: pd.DataFrame, at: Sequence[float], labels: Sequence[str]) -> list[Trace]:
    """What is closed counts below zero."""
    chosen = [runs[label] for label in rows["run"]]
    if colours := shared_colours(runs):
        built = {group: [run.built_by_group.get(group, 0) for run in chosen] for group in colours}
    else:
        colours = {name: COLOURS[kind] for kind, name in PROJECT_KINDS.items()}
        built = {name: [run.built_mw(kind) for run in chosen] for kind, name in PROJECT_KINDS.items()}
    return [charts.bars(name, at, mw, colours[name], labels) for name, mw in built.items() if any(mw)]


def sweep_charts(every_run: Runs, costs: pd.DataFrame, swept: Swept, money: Money) -> list[Chart]:
    found = []
    for position, key in enumerate(swept):
        cost_views, plan_views, what = {}, {}, key_in_words(key)
        for rest, runs in _series_along(key, swept).items():
            rows, values = costs.iloc[runs], [swept[key][run] for run in runs]
            labels, at = [as_text(value) for value in values], list(range(len(runs)))
            x = charts.named_axis(what, labels)
            if built := built_bars(every_run, rows, at, labels):
                plan_views[rest] = charts.figure(built, x, charts.axis("MW built"), showlegend=True)
            if all(map(_is_number, values)):
                traces = _cost_lines(rows, [float(label) for label in labels], labels)
                x = charts.axis(what, showgrid=False, zeroline=False)
            else:
                traces = cost_bars(rows, at, labels)
            cost_views[rest] = charts.figure(traces, x, charts.axis(money.millions, rangemode="tozero"))
        for name, views in (("Cost", cost_views), ("Plan", plan_views)):
            if views:
                chart, title = f"sweep-{name.lower()}-{position}", f"{name} against {what}"
                note = f"With {next(iter(views))}." if len(views) == 1 and any(views) else ""
                note = " ".join(filter(None, [note, *_cautions(name, costs, money)]))
                found.append(Chart(chart, title, views, note, "Other keys", half=True))
    return found


def _cautions(chart: str, costs: pd.DataFrame, money: Money) -> list[str]:
    found = []
    if chart == "Cost" and costs["cvar_weight"].any():
        found.append("A total with a weight on risk is risk-weighted, and is not the expected cost.")
    if chart == "Cost" and costs["differs_in"].str.contains(f"{HOURS}|{FORESIGHT}").any():
        found.append("The runs differ in their hours or foresight, and that alone can move the total.")
    return found + _noise(costs, money)


def _noise(costs: pd.DataFrame, money: Money) -> list[str]:
    if not (widest := costs["gaps_millions"].max()) >= 5e-5:
        return []
    size = number(float(f"{widest:.3g}"))
    return [f"Steps worth less than two runs' gaps, about {size} {money.millions}, could be noise."]


def _series_along(key: str, swept: Swept) -> dict[str, list[int]]:
    """The runs that have a value of `key`, grouped by the other keys' values, each value once."""
    groups: dict[str, dict[str, int]] = {}
    for run, value in enumerate(swept[key]):
        if value is not None:
            rest = [
                f"{key_in_words(k)} = {value_in_words(as_text(v[run]))}"
                for k, v in swept.items()
                if k != key and v[run] is not None
            ]
            groups.setdefault(", ".join(rest), {})[as_text(value)] = run
    longer = {rest: runs for rest, runs in groups.items() if len(runs) > 1}
    return {
        rest: [runs[text] for text in sorted(runs, key=float)]
        if all(_is_number(swept[key][run]) for run in runs.values())
        else list(runs.values())
        for rest, runs in (longer or groups).items()
    }


def _cost_lines(rows: pd.DataFrame, at: list[float], labels: list[str]) -> list[Trace]:
    total, investment = rows["objective_millions"], rows["investment_cost_millions"]
    return [
        charts.line("Total", at, total, COLOURS["needed"], labels),
        charts.line("Investment", at, investment, COLOURS["investment"], labels, "dash"),
        charts.line("Operation, expected", at, rows["operation_cost_millions"], COLOURS["operation"], labels),
    ]


def frontier(costs: pd.DataFrame, tail: str, money: Money) -> Chart:
    investment = costs["investment_cost_millions"]
    rows = costs.assign(
        expected=investment + costs["operation_cost_millions"],
        worst=investment + costs["tail_operation_cost_millions"],
    ).sort_values("cvar_weight", kind="stable")
    # Weights that lead to the same plan share a point, and so a label.
    places = rows[["expected", "worst"]].map(lambda cost: float(f"{cost:.6g}"))
    points = rows.groupby([places["expected"], places["worst"]], sort=False)
    at, labels = points[["expected", "worst"]].first(), points["run"].agg(", ".join).tolist()
    weights = points["cvar_weight"].agg(lambda group: ", ".join(f"{w:g}" for w in group.unique()))
    is_one_curve = points["cvar_weight"].unique().explode().is_unique
    trace = charts.line(
        "Tail cost",
        at["expected"],
        at["worst"],
        COLOURS["quantity"],
        labels,
        mode="lines+markers+text" if is_one_curve else "markers+text",
        marker={"size": 10, "color": COLOURS["quantity"]},
        text=[f"weight {text}" for text in weights],
        textposition="top right",
        cliponaxis=False,
    )
    x = charts.axis(f"Expected cost, {money.millions}")
    y = charts.axis(f"Cost in the {tail}, {money.millions}")
    note = "Both include investment. Down and to the right, a plan costs more on average and less at worst."
    note = " ".join([note, *_noise(costs, money)])
    figure = charts.figure([trace], x, y, height=380, margin={"l": 8, "r": 70, "t": 24, "b": 8})
    return Chart("frontier", "The frontier between expected and tail cost", {"": figure}, note)
