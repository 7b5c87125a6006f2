"""The page of a comparison: the verdict, then each cause beside its effect."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from headrace.report import charts
from headrace.report.compared import bases, outcomes, sweep
from headrace.report.compared.changes import input_table, plan_change_blocks
from headrace.report.compared.inputs import SETTINGS
from headrace.report.compared.outcomes import Runs, others_of, reference_of
from headrace.report.compared.plain_words import key_in_words
from headrace.report.compared.reasons import reason_blocks
from headrace.report.compared.yearly import yearly_blocks
from headrace.report.foresight.paired import foresight_warnings, sampled_judgement
from headrace.report.page import Block, Chart, Notice, Page, PageSection, PageTable, Text, amounts, words
from headrace.report.run import Run
from headrace.report.wording import (
    COST_PARTS,
    Money,
    count,
    decimals_for,
    listed,
    number,
    percent,
    status_in_words,
)
from headrace.results.brief import checked_on

_MOST_VERDICTS = 4  # in sentences at the top; the table has them all


def comparison_page(
    runs: Runs,
    tables: Mapping[str, pd.DataFrame],
    swept: sweep.Swept,
    reports: Sequence[str] = (),
    more: Sequence[Block] = (),
) -> Page:
    """`reports` has a link to each run's report, or an empty text. `more` follows the table of costs."""
    currencies = {run.settings.currency for run in runs.values()}
    money, costs = Money(currencies.pop() if len(currencies) == 1 else "own currency"), tables["runs"]
    trends: list[Block] = [*sweep.sweep_charts(runs, costs, swept, money)]
    if costs["cvar_weight"].nunique() > 1:
        trends.append(sweep.frontier(costs, outcomes.tail_name(runs), money))
    sections = [
        PageSection("answer", "The answer", _answer(runs, costs, money, reports, more)),
        PageSection("sweep", "The sweep" if swept else "Cost against risk", trends),
        PageSection("changes", "Cause and effect", _causes(runs, tables, money)),
        PageSection("operation", "Capacity and operation", yearly_blocks(runs, money)),
    ]
    reference, others = next(iter(runs)), listed(list(others_of(runs)), most=3)
    return Page(
        label=f"Comparison of {count(len(runs), 'run')}",
        title=f"Sweep of {listed([key_in_words(key) for key in swept])}"
        if swept
        else f"{others} against {reference}",
        description="",
        facts=[f"Reference: {reference}", *filter(None, [reference_of(runs).settings.description])],
        sections=[section for section in sections if section.blocks],
    )


def _warnings(runs: Runs) -> list[str]:
    reference, found = reference_of(runs), foresight_warnings(runs)
    for label, run in others_of(runs).items():
        if obstacles := outcomes.obstacles(reference, run):
            why = "; ".join(obstacles)
            found.append(f"The total of {label} cannot be compared with the reference's: {why}.")
    averse = [label for label, run in runs.items() if bases.RISK in bases.unlike(reference, run)]
    if averse:
        found.append(
            f"Risk is weighed otherwise in {listed(averse)} than in the reference, and that alone can "
            "move the total. Compare the expected and the tail costs."
        )
    hours = {label: bases.hours_in_words(reference, run) for label, run in runs.items()}
    if len(set(hours.values())) > 1:
        each = listed([f"{label} to {which}" for label, which in hours.items()], most=8)
        found.append(f"The totals refer to different hours, and that alone can move them: {each}.")
    if len({frozenset(run.shares.items()) for run in runs.values()}) > 1:
        found.append("The runs weigh different futures, and that alone can move the total.")
    if len({run.study.checked_years for run in runs.values()} - {()}) > 1:
        found.append("The plans were checked on different sequences, so those totals cannot be compared.")
    for label, run in runs.items():
        if run.early_end:
            better = (
                "its plan may be operated for less"
                if run.inputs.settings.plan
                else "a cheaper plan may exist"
            )
            found.append(f"The run {label} {run.early_end}, so {better}.")
    return found


def _cost_of_risk_aversion(row: Any, first: Any, tail: str, money: Money) -> str:
    """For runs that weigh risk otherwise, whose totals would mislead."""

    def change(key: str) -> float:
        old, new = (run.investment_cost_millions + getattr(run, key) for run in (first, row))
        return 0.0 if abs(new - old) <= 1e-6 * abs(old) else new - old

    mean, worst = change("operation_cost_millions"), change("tail_operation_cost_millions")
    on_average, at_worst = (
        f"{number(abs(size))} {money.millions} {'more' if size > 0 else 'less'}" if size else "the same"
        for size in (mean, worst)
    )
    text = (
        f"Against the reference, {row.run} costs {on_average} on average, and {at_worst} in the {tail} of "
        "outcomes."
    )
    if pd.isna(row.gaps_millions):
        return f"{text} A run's gap is not known, so that could be noise."
    small = [
        name for name, size in (("first", mean), ("second", worst)) if 0 < abs(size) <= row.gaps_millions
    ]
    if not small:
        return text
    subject = "Both differences are" if len(small) == 2 else f"The {small[0]} difference is"
    return f"{text} {subject} within {_gaps(row, money)}, and could be noise."


def _gaps(row: Any, money: Money) -> str:
    return f"the two runs' gaps, which total {number(float(f'{row.gaps_millions:.3g}'))} {money.millions}"


def _on_every_hour(reference: Run, run: Run, money: Money) -> str:
    old, new = (each.summary.get("every_hour_objective_millions") for each in (reference, run))
    if old is None or new is None:
        return ""
    return f" On every hour its plan costs {number(new)} {money.millions}, and the reference's {number(old)}."


def _on_the_record(reference: Run, run: Run, money: Money) -> str:
    """Empty unless both were checked alike."""
    old, new = (each.summary.get("checked_objective_millions") for each in (reference, run))
    terms = {(each.study.checked_years, each.summary.get("checked_hours")) for each in (reference, run)}
    if old is None or new is None or len(terms) > 1:
        return ""
    costs = f"{number(new)} {money.millions}, and the reference's {number(old)}"
    return f" Checked on {checked_on(run.summary)}, its plan costs {costs}."


def _no_verdict(label: str, reference: Run, run: Run, money: Money) -> str:
    unlike = bases.unlike(reference, run)
    text = f"There is no verdict on {label}: it differs from the reference in its {listed(unlike)}."
    if bases.HOURS in unlike:
        hours = bases.hours_in_words(reference, run)
        text += f" Its total is on {hours}, and the reference's on {bases.hours_of(reference)}."
    return text + _on_every_hour(reference, run, money) * (unlike == [bases.HOURS])


def _verdict(row: Any, runs: Runs, costs: pd.DataFrame, money: Money) -> str:
    reference, run = reference_of(runs), runs[row.run]
    if outcomes.obstacles(reference, run):
        return f"The total of {row.run} cannot be compared with the reference's."
    if row.differs_in == bases.RISK:
        text = _cost_of_risk_aversion(row, next(costs.itertuples()), outcomes.tail_name(runs), money)
    elif row.differs_in:
        return _no_verdict(row.run, reference, run, money)
    else:
        text = _judged(row, reference, run, money) + " The totals are risk-weighted." * bool(row.cvar_weight)
    text += _means(row.run, reference, run)
    text += " The totals include the extension." * bool(run.horizon.extension_years)
    text += _on_the_record(reference, run, money) * (not row.differs_in)
    if bases.hours_of(run) != "typical days":
        return text
    return f"{text} All this is on typical days.{_on_every_hour(reference, run, money)}"


def _means(label: str, reference: Run, run: Run) -> str:
    if reference.futures and run.futures:
        return " Both totals are means over futures."
    subject = f"The total of {label}" if run.futures else "The reference's total"
    futures = len(run.futures or reference.futures)
    return f" {subject} is a mean over {count(futures, 'future')}." * bool(futures)


def _judged(row: Any, reference: Run, run: Run, money: Money) -> str:
    if row.verdict == "same":
        return f"{row.run} costs the same as the reference."
    size, total = abs(row.difference_millions), abs(reference.summary["objective_millions"])
    share = f" ({percent(size / total)})" if total else ""
    way = "more" if row.difference_millions > 0 else "less"
    gaps = _gaps(row, money)
    judgement = {
        "larger than the gaps": f"That is more than {gaps}, so they do not explain it."
        if row.gaps_millions >= 5e-5
        else "Neither run has a gap that could explain it.",
        "could be noise": f"That is within {gaps}, so it could be noise.",
        "gap unknown": "A run's gap is not known, so it could be noise.",
    }
    difference = f"{number(size)} {money.millions}{share} {way}"
    judged = sampled_judgement(row, run, gaps, money) or judgement[row.verdict]
    return f"{row.run} costs {difference} than the reference. {judged}"


def _answer(
    runs: Runs, costs: pd.DataFrame, money: Money, reports: Sequence[str], more: Sequence[Block]
) -> list[Block]:
    blocks: list[Block] = []
    if alerts := [f"{label}: {alert}" for label, run in runs.items() for alert in run.alerts]:
        blocks.append(Notice("Read this first", alerts, is_alert=True))
    if warnings := _warnings(runs):
        blocks.append(Notice("Compare with care", warnings))
    if len(runs) - 1 <= _MOST_VERDICTS:
        blocks += [Text(_verdict(row, runs, costs, money), "lead") for row in costs[1:].itertuples()]
    blocks.append(_cost_table(runs, costs, money, reports))
    blocks += more
    labels, at = list(runs), list(range(len(runs)))
    for key, title, traces, unit in (
        ("costs", "Total cost", sweep.cost_bars(costs, at, labels), money.millions),
        ("built", "Capacity built", sweep.built_bars(runs, costs, at, labels), "MW"),
    ):
        if traces:
            bars = [charts.sideways(trace) for trace in traces]
            figure = charts.by_name(bars, labels, charts.axis(unit), row_px=26)
            blocks.append(Chart(key, title, {"": figure}, half=True))
    return blocks


def _cost_table(runs: Runs, costs: pd.DataFrame, money: Money, reports: Sequence[str]) -> PageTable:
    parts = {"Total": "objective", "Investment": "investment_cost", "Operation, expected": "operation_cost"}
    if (costs["hours"] == "typical days").any():
        parts = {"Total": "objective", "Total, on every hour": "every_hour_objective"} | parts
    if "checked_objective_millions" in costs:
        parts = {"Total": "objective", "Total, checked on the record": "checked_objective"} | parts
    for part in ("emission", "penalty"):
        if costs[f"{part}_cost_millions"].any():
            parts[f"Of which {COST_PARTS[part].lower()}"] = f"{part}_cost"
    if outcomes.common_tail(runs):
        parts[f"Operation, {outcomes.tail_name(runs)}"] = "tail_operation_cost"
    decimals = decimals_for(costs["objective_millions"])
    statuses = [status_in_words(run.status, len(run.alerts)) for run in runs.values()]
    columns = [words("Run", runs, reports), words("Status", statuses)]
    if costs["hours"].any():
        columns.append(words("Hours", map(bases.hours_of, runs.values())))
    if any(extensions := [run.horizon.extension_in_words for run in runs.values()]):
        columns.append(words("Costs include", [text or "no extension" for text in extensions]))
    if "futures" in costs:
        columns.append(amounts("Futures", costs["futures"]))
    if costs["cvar_weight"].any():
        columns.append(words("The total is", map(bases.total_is, runs.values())))
    verdicts = [
        f"none: other {row.differs_in.replace('; ', ', ')}" if row.differs_in else row.verdict
        for row in costs.itertuples()
    ]
    unit, differences = money.millions, costs["difference_millions"]
    columns += [
        *(amounts(name, costs[f"{key}_millions"], unit, decimals) for name, key in parts.items()),
        amounts("Difference", differences, unit, signed=True),
        amounts("The two gaps", costs["gaps_millions"], unit, decimals_for(differences)),
        words("Verdict", verdicts),
    ]
    if money.currency not in set(costs["currency"]):
        columns.insert(2, words("Currency", costs["currency"]))
    note = "Present values. A gap is how much cheaper than a run's plan the best possible one could be."
    if "futures" in costs:
        note += " With futures, costs, capacity and operation are means by their probabilities."
    if any(run.is_chosen_with_others for run in runs.values()):
        note += " One future's plan was chosen with the others', and is compared as it stands."
    if any(run.inputs.settings.plan for run in runs.values()):
        note += " A given plan was not searched for, and is compared as it stands."
    if any(run.is_sampled for run in runs.values()):
        note += " A total without foresight may be an estimate, from a sample of paths."
    return PageTable("runs", "Costs", columns, note)


def _causes(runs: Runs, tables: Mapping[str, pd.DataFrame], money: Money) -> list[Block]:
    blocks: list[Block] = []
    reference = reference_of(runs)
    changes = [tables[f"{name}_changes"] for name in ("input", "plan", "value", "rule")]
    for position, row in enumerate(tables["runs"][1:].itertuples()):
        causes, effects, values, rules = (table[table["run"] == row.run] for table in changes)
        # Descriptions are shown in full, so they are not listed as causes.
        causes = causes[(causes["table"] != SETTINGS) | (causes["item"] != "description")]
        blocks.append(Text(row.run, "run"))
        if row.description and row.description != reference.settings.description:
            blocks.append(Text(row.description))
        if len(runs) - 1 > _MOST_VERDICTS:
            blocks.append(Text(_verdict(row, runs, tables["runs"], money)))
        blocks.append(input_table(position, causes) if len(causes) else Text("The inputs are the same."))
        blocks += plan_change_blocks(position, effects, reference, runs[row.run])
        blocks += reason_blocks(position, values, rules, reference, runs[row.run])
    return blocks
