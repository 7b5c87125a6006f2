"""Each future against the one that it branches from: what differs in its inputs, and what follows."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from headrace.report.compared import outcomes, reasons
from headrace.report.compared.changes import input_table, plan_change_blocks
from headrace.report.futures.decisions import quoted
from headrace.report.futures.run import FuturesRun
from headrace.report.page import Block, PageSection, PageTable, Text, words
from headrace.report.run import Run
from headrace.report.wording import number, percent

_NOUN = "future"


def _pairs(run: FuturesRun) -> Iterator[tuple[str, dict[str, Run]]]:
    """Each future but the first, with the two runs to compare."""
    for name, future in list(run.settings.futures.items())[1:]:
        yield name, {each: run.futures[each] for each in (str(future.branches_from), name)}


def causes(run: FuturesRun) -> PageSection:
    blocks: list[Block] = []
    for position, (name, pair) in enumerate(_pairs(run)):
        (parent, old), (_, new) = pair.items()
        inputs, rules = outcomes.input_table(pair), reasons.rule_change_table(pair)
        plans = outcomes.weighed_plan_changes(pair)
        blocks += [Text(name, "run"), Text(_against(run, name, parent))]
        blocks.append(
            input_table(position, inputs, _NOUN) if len(inputs) else Text("The inputs are the same.")
        )
        blocks += plan_change_blocks(position, plans, old, new, _NOUN)
        blocks += [reasons.rule_table(position, rules, new, _NOUN)] if len(rules) else []
    return PageSection("changes", "Cause and effect", blocks)


def _against(run: FuturesRun, name: str, parent: str) -> str:
    known_in, old, new = run.settings.futures[name].known_in, run.futures[parent], run.futures[name]
    parting = f"from which it parts in {known_in}" if known_in else "whose decisions it always shares"
    text = f"Against its reference {quoted(parent)}, {parting}, this future costs "
    total = old.summary["objective_millions"]
    more, gaps = new.summary["objective_millions"] - total, old.slack + new.slack
    if abs(more) <= 1e-9 * abs(total):
        return f"{text}the same."
    share = f" ({percent(abs(more / total))})" if total else ""
    text += f"{number(abs(more))} {run.money.millions}{share} {'more' if more > 0 else 'less'}."
    if pd.isna(gaps):
        return f"{text} The gap is not known, so that could be noise."
    return text + " That is within the gaps, and could be noise." * bool(abs(more) <= gaps)


def cause_table(run: FuturesRun) -> PageTable | None:
    """All the futures' differences in one table. None if there are none."""
    parts = [outcomes.input_table(pair).assign(parent=next(iter(pair))) for _, pair in _pairs(run)]
    if not any(map(len, parts)):
        return None
    rows = pd.concat(parts, ignore_index=True)
    table = input_table(0, rows, _NOUN)
    named = [words("Future", rows["run"]), words("Its reference", rows["parent"])]
    return replace(table, columns=[*named, *table.columns])
