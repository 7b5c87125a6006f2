"""The tables of what differs in the inputs and in the plan. `noun` is what is compared: a run or a future."""

import pandas as pd

from headrace.report.compared.inputs import Change
from headrace.report.compared.plain_words import change_in_words
from headrace.report.page import Block, PageColumn, PageTable, Text, amounts, words
from headrace.report.run import Run
from headrace.report.wording import PROJECT_KINDS

_MOST_UNFOLDED = 30


def future_column(rows: pd.DataFrame) -> list[PageColumn]:
    """None unless some row is of one future."""
    return [words("Future", rows["future"].replace("", "all"))] if any(rows.get("future", ())) else []


def input_table(position: int, rows: pd.DataFrame, noun: str = "run") -> PageTable:
    headings = {
        "table": "Where",
        "item": "What",
        "old": "Reference",
        "new": f"This {noun}",
        "change": "Change",
    }
    futures = future_column(rows)
    rows = pd.DataFrame([change_in_words(Change(*row)) for row in rows[list(Change._fields)].to_numpy()])
    columns = [words(heading, rows[key]) for key, heading in headings.items() if (rows[key] != "").any()]
    return PageTable(f"inputs-{position}", "What differs in the inputs", [*futures, *columns])


def plan_change_blocks(
    position: int, rows: pd.DataFrame, reference: Run, run: Run, noun: str = "run"
) -> list[Block]:
    if rows.empty:
        return [Text("The plan is the same.")]
    order = pd.factorize(rows["future"])[0] if "future" in rows else 0
    rows = rows.assign(order=order).sort_values(["order", "change", "project"])
    columns = [
        *future_column(rows),
        words("Project", rows["project"]),
        words("Kind", rows["kind"].map(PROJECT_KINDS)),
    ]
    columns.append(
        words("Change", rows["change"].mask(rows["within_gaps"], rows["change"] + ", within the gaps"))
    )
    pair = (("old", "reference", reference), ("new", f"this {noun}", run))
    for which, name, source in pair:
        entries = map(source.decision_date, rows[f"{which}_entry_year"], rows[f"{which}_entry_month"])
        columns.append(words(f"First entry, {name}", entries))
    columns += [amounts(f"Built, {name}", rows[f"{which}_capacity_mw"], "MW") for which, name, _ in pair]
    same_year = rows["old_entry_year"] == rows["new_entry_year"]
    same_month = rows["old_entry_month"] == rows["new_entry_month"]
    moved = same_year & same_month & rows["change"].isin(["advanced", "delayed"])
    note = "Where the first entry is the same, it is later units that move." if moved.any() else ""
    if rows["within_gaps"].any():
        note += (
            f" A change within the gaps moves less investment than the two {noun}s' gaps total. Unless an "
            "input forces it, it could be noise."
        )
    is_long = len(rows) > _MOST_UNFOLDED and (noun != "run" or "future" in rows)
    return [PageTable(f"plan-{position}", "What differs in the plan", columns, note.strip(), folded=is_long)]
