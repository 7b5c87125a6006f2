"""How the plan does in each future, against a plan made for that future alone."""

from urllib.parse import quote

import pandas as pd

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.futures import worth
from headrace.report.futures.decisions import in_words, quoted
from headrace.report.futures.run import FuturesRun
from headrace.report.futures.tree import Branch
from headrace.report.links import REPORT
from headrace.report.page import Block, Chart, PageSection, PageTable, amounts, words
from headrace.report.wording import decimals_for
from headrace.results.reading import FUTURES


def regret(run: FuturesRun, root: Branch) -> PageSection:
    blocks: list[Block] = [future_table(run), *_charts(run)]
    if not run.is_given:
        blocks += [knowledge_table(run), *_first_decisions(run, root)]
    return PageSection("futures", "Each future" + ", and its regret" * (not run.is_given), blocks)


def future_table(run: FuturesRun) -> PageTable:
    rows, unit = worth.regrets(run.results), run.money.millions
    pages = [f"{FUTURES}/{quote(name)}/{REPORT}" for name in run.futures]
    costs = {"Total": "objective"} | ({} if run.is_given else {"If known from the start": "alone"})
    decimals = decimals_for(rows["objective_millions"])
    columns = [
        words("Future", run.futures, pages),
        amounts("Probability", (100 * rows["probability"]).round(6), "%"),
        *(amounts(name, rows[f"{key}_millions"], unit, decimals) for name, key in costs.items()),
    ]
    note = "Present values. Each future has a whole report of its own."
    if not run.is_given:
        finer = max(decimals, min(3, decimals_for(rows["regret_millions"]) - 1))
        columns += [
            amounts("Regret", rows["regret_millions"], unit, finer),
            amounts("The gaps", rows["gaps_millions"], unit, finer),
            words("Verdict", rows["verdict"]),
        ]
        note += (
            " Regret is what the plan costs there, less what a plan for that future alone would. The gaps "
            "are that plan's, and the whole tree's as if it lay in this one future. A regret within them "
            "could be noise."
        )
        note += " A warning says why a figure is missing." * bool(rows["alone_millions"].isna().any())
    more = {"Investment": "investment_cost", "Total, checked on the record": "checked_objective"}
    more |= {"Total, on every hour": "every_hour_objective"} if run.is_on_typical_days else {}
    for name, key in more.items():
        figures = [own.summary.get(f"{key}_millions") for own in run.futures.values()]
        columns += [amounts(name, figures, unit, decimals)] * any(figures)
    return PageTable("regrets", "The plan in each future", columns, note)


def knowledge_table(run: FuturesRun) -> PageTable:
    summary, unit = run.summary, run.money.millions
    costs = {
        "From the start, with a plan for each future": worth.known_from_the_start(run.results),
        "As the study says: this plan": (summary["objective_millions"], summary["lower_bound_millions"]),
        "Never, with one plan for all": (
            summary["one_plan_millions"],
            summary["one_plan_lower_bound_millions"],
        ),
    }
    columns = [
        words("The future is known", costs),
        amounts("Mean cost", [total for total, _ in costs.values()], unit, run.cost_decimals),
        amounts("Lower bound", [lower for _, lower in costs.values()], unit, run.cost_decimals),
    ]
    note = "Knowing is worth the step from the first row to the second, and waiting that to the third."
    return PageTable("knowledge", "What waiting and knowing are worth", columns, note)


def _first_decisions(run: FuturesRun, root: Branch) -> list[Block]:
    """What the other plans do in the years in which this one cannot tell the futures apart."""
    if root.splits_in == root.first_year:
        return []
    plans = {"This plan": run.results.plan}
    plans |= {"One plan for all futures": run.results.one_plan} if root.children else {}
    plans |= {f"For {quoted(name)} alone": own.results.alone_plan for name, own in run.futures.items()}
    found = {name: in_words(root.own(plan)) for name, plan in plans.items() if plan is not None}
    if len(found) == 1:
        return []
    title = "What each plan decides" + f" before {root.splits_in:.0f}" * bool(root.children)
    note = "Plans that cost nearly the same can differ much. one_plan.csv and alone_plan.csv have them whole."
    return [PageTable("first", title, [words("Plan", found), words("Decides", found.values())], note)]


def _charts(run: FuturesRun) -> list[Chart]:
    rows, names = run.results.futures, list(run.futures)
    at, total = range(len(names)), rows["objective_millions"]
    costs = [charts.bars("Total", at, total, COLOURS["operation"], names)]
    if not run.is_given and rows["alone_millions"].notna().all():
        costs = [
            charts.bars("If known from the start", at, rows["alone_millions"], COLOURS["operation"], names),
            charts.bars("Regret", at, rows["regret_millions"], COLOURS["penalty"], names),
        ]
    plans = [own.plan for own in run.futures.values()]
    sizes = pd.DataFrame(
        [plan["capacity_mw"].groupby(plan["project"].map(run.group_of)).sum() for plan in plans]
    )
    built = [
        charts.bars(group, at, sizes[group].fillna(0), colour, names)
        for group, colour in run.colours.items()
        if group in sizes and sizes[group].any()
    ]
    return [
        Chart(key, title, {"": charts.by_name([*map(charts.sideways, bars)], names, axis, 26)}, half=True)
        for key, title, bars, axis in (
            ("regret", "Cost in each future", costs, charts.axis(run.money.millions)),
            ("built", "Capacity built in each future", built, charts.axis("MW")),
        )
        if bars
    ]
