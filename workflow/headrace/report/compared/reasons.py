"""Why two plans differ: what changed in the projects' values, and in the rules that bind."""

import numpy as np
import pandas as pd

from headrace.report.compared.changes import future_column
from headrace.report.compared.outcomes import Runs, obstacles, others_of, reference_of
from headrace.report.page import Block, PageTable, Text, amounts, words
from headrace.report.rule_states import HAS_ROOM, rule_states
from headrace.report.run import Run
from headrace.report.wording import decimals_for, decimals_for_prices, rule_kind

_NOTABLE = 0.01  # of a project's earnings or cost, or of a price
_MOST_UNFOLDED = 15
_VALUES = ["units_built", "earnings_millions", "cost_millions", "net_millions", "held_by"]
_STATES = ["state", "years", "price_per_unit"]


def _paired(old: pd.DataFrame, new: pd.DataFrame, keys: list[str], how: str) -> pd.DataFrame:
    left, right = old.set_index(keys).add_prefix("old_"), new.set_index(keys).add_prefix("new_")
    return left.reset_index().merge(right.reset_index(), how, keys)


def _stacked(parts: dict[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [part.assign(run=label) for label, part in parts.items() if len(part)]
    return (pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()).reindex(columns=columns)


def _old_and_new(facts: list[str]) -> list[str]:
    return [f"{which}_{fact}" for which in ("old", "new") for fact in facts]


def value_change_table(runs: Runs) -> pd.DataFrame:
    """The projects of both studies whose value, or what holds them, differs. The largest change is first."""
    reference, parts = reference_of(runs), {}
    for label, run in others_of(runs).items():
        if obstacles(reference, run):  # present values of unlike terms
            continue
        rows = _paired(reference.results.project_values, run.results.project_values, ["project"], "inner")
        money = rows[_old_and_new(["earnings_millions", "cost_millions"])].to_numpy(float)
        largest = np.abs(np.nan_to_num(money)).max(axis=1, keepdims=True)
        moved = np.abs(money[:, 2:] - money[:, :2]) > _NOTABLE * largest
        rows["kind"] = rows["project"].map(run.kind_of)
        rows["net_change_millions"] = (rows["new_net_millions"] - rows["old_net_millions"]).astype(float)
        rows = rows[moved.any(axis=1) | (rows["old_held_by"] != rows["new_held_by"])]
        parts[label] = rows.sort_values("net_change_millions", key=abs, ascending=False, kind="stable")
    return _stacked(parts, ["run", "project", "kind", "net_change_millions", *_old_and_new(_VALUES)])


def rule_change_table(runs: Runs) -> pd.DataFrame:
    """The rules that bind in either run, and not in the same years or at the same price in both."""
    before, parts = rule_states(reference_of(runs)), {}
    for label, run in others_of(runs).items():
        after = rule_states(run)
        rows = _paired(before, after, ["kind", "name"], "outer")
        absent = np.where(rows["kind"] == "window", HAS_ROOM, "no such rule")
        for which in ("old", "new"):
            rows[f"{which}_state"] = rows[f"{which}_state"].where(rows[f"{which}_state"].notna(), absent)
            rows[f"{which}_years"] = rows[f"{which}_years"].fillna("")
        old, new = rows["old_price_per_unit"], rows["new_price_per_unit"]
        differs = (rows["old_state"] != rows["new_state"]) | (rows["old_years"] != rows["new_years"])
        differs |= (new - old).abs() > _NOTABLE * np.maximum(old.abs(), new.abs()) + 1e-9
        matters = ~rows[_old_and_new(["state"])].isin([HAS_ROOM, "no such rule"]).all(axis="columns")
        parts[label] = rows.assign(unit=rows["new_unit"].fillna(rows["old_unit"]))[differs & matters]
    return _stacked(parts, ["run", "kind", "name", "unit", *_old_and_new(_STATES)])


def reason_blocks(
    position: int, values: pd.DataFrame, rules: pd.DataFrame, reference: Run, run: Run
) -> list[Block]:
    blocks: list[Block] = []
    if len(rules):
        blocks.append(rule_table(position, rules, run))
    elif any(len(own.rules) for each in (reference, run) for own in each.futures.values() or [each]):
        blocks.append(Text("The same rules bind."))
    if len(values):
        blocks.append(_value_table(position, values, reference, run))
    return blocks


def rule_table(position: int, rows: pd.DataFrame, run: Run, noun: str = "run") -> PageTable:
    labels = {"old": "reference", "new": f"this {noun}"}
    columns = [*future_column(rows), words("Rule", map(rule_kind, rows["kind"])), words("Name", rows["name"])]
    for which, name in labels.items():
        states = zip(rows[f"{which}_state"], rows[f"{which}_years"], strict=True)
        texts = [state + f" in {years}" * bool(years) for state, years in states]
        columns.append(words(name.capitalize(), texts))
    prices, note = rows[_old_and_new(["price_per_unit"])].astype(float), ""
    if prices.any(axis=None):
        decimals = decimals_for_prices(prices.to_numpy().ravel())
        columns += [
            amounts(f"Shadow price, {name}", prices[f"{which}_price_per_unit"], run.money.currency, decimals)
            for which, name in labels.items()
        ]
        has_price = prices.notna().any(axis="columns")
        columns.append(words("Per", rows["unit"].str.removesuffix("s").where(has_price)))
        note = "A shadow price is the expected one of the period in which it is highest, with the plan fixed."
    title = "What differs in the rules that bind"
    return PageTable(f"rules-{position}", title, columns, note, folded=len(rows) > _MOST_UNFOLDED)


def _value_table(position: int, rows: pd.DataFrame, reference: Run, run: Run) -> PageTable:
    unit = run.money.millions
    decimals = decimals_for([*rows["old_net_millions"], *rows["new_net_millions"]])
    built = 2 * (rows["new_units_built"] > 0) + (rows["old_units_built"] > 0)
    columns = [
        *future_column(rows),
        words("Project", rows["project"]),
        words("Built in", [("neither", "reference", "this run", "both")[code] for code in built]),
        amounts("Net, reference", rows["old_net_millions"], unit, decimals, signed=True),
        amounts("Net, this run", rows["new_net_millions"], unit, decimals, signed=True),
        amounts("Change", rows["net_change_millions"], unit, decimals, signed=True),
    ]
    for which, name, source in (("old", "reference", reference), ("new", "this run", run)):
        if any(rows[f"{which}_held_by"]):
            columns.append(words(f"Held by, {name}", map(source.rules_in_words, rows[f"{which}_held_by"])))
    note = (
        "What a project earns at its run's marginal costs, less what it costs, as present values: for the "
        "units built, or else for one. Marginal costs can move a lot between plans that cost nearly the same."
    )
    title = "What differs in the projects' values"
    return PageTable(f"values-{position}", title, columns, note, folded=len(rows) > _MOST_UNFOLDED)
