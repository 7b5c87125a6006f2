"""What to decide, and when, in a planner's words."""

import pandas as pd

from headrace.report.futures.tree import Branch, tree_of
from headrace.report.wording import count, listed, megawatts, number, percent, span, spans
from headrace.results.reading import ResultFiles

_MOST_PROJECTS = 6  # named in one sentence
_MOST_BRANCHES = 10  # with a sentence of their own


def quoted(future: str) -> str:
    return f"“{future}”"


def either(futures: list[str]) -> str:
    names = [quoted(name) for name in futures]
    names = [*names[:3], f"one of {len(names) - 3} more"] if len(names) > 4 else names
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def rounded_mw(size: float) -> str:
    return megawatts(size if size >= 10 else float(f"{size:.2g}"))


def in_words(plan: pd.DataFrame, with_years: bool = True) -> str:
    """The largest projects of some rows of a plan, by date of decision."""
    if plan.empty:
        return "nothing"
    by_size = plan.groupby("project")["capacity_mw"].sum().abs().sort_values(ascending=False, kind="stable")
    named = by_size.index[: _MOST_PROJECTS - (len(by_size) > _MOST_PROJECTS)]
    rows, parts = plan[plan["project"].isin(named)].sort_values("decision_year", kind="stable"), []
    for project, own in rows.groupby("project", sort=False):
        mw, years = own["capacity_mw"].sum(), sorted(set(own["decision_year"].astype(int)))
        size = rounded_mw(abs(mw)) if mw else f"{number(own['units'].sum())} × its size"
        dates = spans(years) if len(years) < 3 else span(years[0], years[-1])
        parts.append(f"{project} ({'closing ' * bool(mw < 0)}{size}{f' in {dates}' * with_years})")
    if rest := len(by_size) - len(named):
        parts.append(f"{count(rest, 'smaller project')} ({rounded_mw(by_size.drop(named).sum())})")
    return listed(parts, _MOST_PROJECTS)


def first_decisions(results: ResultFiles) -> str:
    root, plan = tree_of(results), results.plan
    now, shared = root.first_year, root.own(plan)
    later = shared[shared["decision_year"] > now]
    if root.splits_in == now:
        text = f"What to decide now depends on the future, as some are known from the start, in {now}."
    else:
        text = f"Decide now: {in_words(shared[shared['decision_year'] == now], with_years=False)}."
        if len(later):
            text += f" After {now}, whatever the future: {in_words(later)}."
        if not root.children:
            text += " No future is ever told from another, so this one plan serves all."
        elif later.empty:
            text += f" {'Decide nothing else before' if len(shared) else 'Wait until'} {root.splits_in:.0f}."
    if len(begun := plan[plan["decision_year"] < now]):
        text += f" Decided before {now}: {in_words(begun, with_years=False)}."
    return text


def later_decisions(results: ResultFiles) -> list[str]:
    """A sentence for each branch, the earliest first. Those that never decide anything share one."""
    root = tree_of(results)
    decided = {branch: branch.own(results.by_future[branch.futures[0]].plan) for branch in root.walk()}

    def is_done(branch: Branch) -> bool:
        return all(decided[later].empty for later in branch.walk())

    if root.children and all(map(is_done, root.children)):
        return [f"From {root.splits_in:.0f} on, no future calls for another decision."]
    dated = []
    for parent in root.walk():
        if active := [child for child in parent.children if not is_done(child)]:
            dated += [(parent.splits_in, _if_then([each], _step(each, decided[each]))) for each in active]
            if done := [child for child in parent.children if child not in active]:
                dated.append((parent.splits_in, _if_then(done, "decide nothing more")))
    sentences = [sentence for _, sentence in sorted(dated, key=lambda pair: pair[0])]
    if len(sentences) > _MOST_BRANCHES:
        sentences[_MOST_BRANCHES:] = ["The report's table of decisions has the other branches."]
    return sentences


def _step(branch: Branch, rows: pd.DataFrame) -> str:
    if rows.empty:
        return f"wait until {branch.splits_in:.0f}"
    return f"decide on {in_words(rows, bool((rows['decision_year'] > branch.first_year).any()))}"


def _if_then(branches: list[Branch], step: str) -> str:
    futures = either([name for branch in branches for name in branch.futures])
    chance = percent(sum(branch.probability for branch in branches))
    return f"In {branches[0].first_year}, if the future is {futures} ({chance}), then {step}."
