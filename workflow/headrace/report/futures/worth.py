"""What waiting and knowing are worth, and each future's regret, with what the gaps leave open."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.report.wording import Money, decimals_for, number, percent
from headrace.results.reading import ResultFiles

_ROUNDING = 1e-7  # of the total cost
GIVEN = "The plan was given, and holds in every future, so neither waiting nor knowing could change it."


@dataclass(frozen=True)
class Worth:
    """The difference of two plans' costs, and bounds on that of the two optima. NaN where unknown."""

    found: float
    least: float
    most: float
    total: float  # the run's cost

    def shown(self, value: float) -> str:
        """To the total's decimals, and to three digits of what was found."""
        finer = 0 if self.is_zero else decimals_for([self.found]) - 1
        return number(value, max(decimals_for([self.total]), finer))

    @property
    def is_zero(self) -> bool:
        return abs(self.found) <= _ROUNDING * abs(self.total)

    @property
    def verdict(self) -> str:
        """Empty if it is proven to be above zero."""
        if np.isnan(self.found):
            return "not found"
        noise = _ROUNDING * abs(self.total)
        if self.most <= noise:
            return "nothing"
        return "" if self.least > noise else "gap unknown" if np.isnan(self.most) else "within the gaps"

    def in_brief(self, unit: str) -> str:
        if self.verdict in ("not found", "nothing"):
            return self.verdict
        return ", ".join(filter(None, [f"{self.shown(self.found)} {unit}", self.verdict]))


def _figure(results: ResultFiles, key: str) -> float:
    return np.nan if (value := results.summary[f"{key}_millions"]) is None else value


def _tree(results: ResultFiles) -> tuple[float, float]:
    """Its cost, and its lower bound. A given plan is not measured against any other."""
    total = _figure(results, "objective")
    return total, total if is_given(results) else min(_figure(results, "lower_bound"), total)


def is_given(results: ResultFiles) -> bool:
    return bool(results.summary.get("plan_is_given"))


def _between(dearer: tuple[float, float], cheaper: tuple[float, float]) -> Worth:
    """Each is a cost and its lower bound. The first optimum cannot be below the second."""
    least, most = dearer[1] - cheaper[0], dearer[0] - cheaper[1]
    return Worth(dearer[0] - cheaper[0], least if least > 0 else 0.0, most, dearer[0])


def waiting(results: ResultFiles) -> Worth:
    if results.summary["first_known_in"] is None:  # the two are then one problem
        return Worth(0.0, 0.0, 0.0, 0.0)
    return _between((_figure(results, "one_plan"), _figure(results, "one_plan_lower_bound")), _tree(results))


def known_from_the_start(results: ResultFiles) -> tuple[float, float]:
    """The mean of the futures' own optima, and of their lower bounds."""
    rows = results.futures
    costs = rows[["alone_millions", "alone_lower_bound_millions"]].to_numpy(float)
    total, lower = rows["probability"].to_numpy(float) @ costs
    return total, lower


def knowing(results: ResultFiles) -> Worth:
    return _between(_tree(results), known_from_the_start(results))


def regrets(results: ResultFiles) -> pd.DataFrame:
    """`futures.csv`, with `gaps_millions` and a `verdict`. The tree's whole gap could lie in one future."""
    rows, (total, lower) = results.futures, _tree(results)
    regret, alone = rows["regret_millions"].astype(float), rows["alone_millions"].astype(float)
    own = (alone - rows["alone_lower_bound_millions"].astype(float)).clip(lower=0)
    gaps, noise = own + (total - lower) / rows["probability"].where(lambda p: p > 0), _ROUNDING * abs(total)
    verdicts = {
        "not found": regret.isna(),
        "no regret": (regret.abs() <= noise) & (own <= noise),
        "gap unknown": gaps.isna(),
        "within the gaps": regret <= gaps + noise,
    }
    verdict = np.select(list(verdicts.values()), list(verdicts), "larger than the gaps")
    return rows.assign(gaps_millions=gaps, verdict=verdict)


def worth_in_words(results: ResultFiles) -> list[str]:
    if is_given(results):
        return [GIVEN]
    one_plan, known = _figure(results, "one_plan"), known_from_the_start(results)[0]
    tied = "With one plan for all futures, fixed today, the cost would be {}"
    told = "Had each future been known from the start, the mean cost would be {}"
    waits = _said(results, "Waiting", waiting(results), tied, one_plan, "one_plan_millions")
    knows = _said(results, "Knowing the future today", knowing(results), told, known, "alone_millions")
    if results.summary["first_known_in"] is None:
        waits = "Waiting is worth nothing, as no future has a `known_in`."
    return [waits, knows]


def _said(results: ResultFiles, subject: str, worth: Worth, against: str, cost: float, key: str) -> str:
    """`against` tells of the other `cost`, whose `key` begins any warning that it is empty."""
    unit, total = Money(results.summary["currency"]).millions, results.summary["objective_millions"]
    if worth.verdict == "not found":
        why = [text for text in results.summary["warnings"] if text.startswith(f"`{key}`")]
        reasons = dict.fromkeys(text.rpartition(" is empty, because ")[2] for text in why)
        return f"What {subject.lower()} is worth was not found{': ' if why else '.'}{' '.join(reasons)}"
    if worth.verdict == "nothing":
        return f"{subject} is worth nothing. {against.format('the same')}."
    decimals = decimals_for([total])
    compared = against.format(f"{number(cost, decimals)}, against {number(total, decimals)}") + "."
    least, most, found = map(worth.shown, (worth.least, worth.most, worth.found))
    if worth.verdict == "gap unknown":
        return f"What {subject.lower()} is worth is not proven, as the search has no lower bound. {compared}"
    if worth.verdict:
        noise = f"{compared} That difference is within the gaps, and could be noise:"
        if worth.is_zero:
            noise = f"{against.format('the same')}, as far as the searches found. Within the gaps,"
        top = number(float(f"{worth.most:.3g}"))
        return f"{subject} has no proven worth. {noise} the worth is between 0 and {top} {unit}."
    share = f", or {percent(worth.found / abs(total))} of the total" if total else ""
    ends = f"at least {least}" if np.isnan(worth.most) else f"between {least} and {most}"
    bounds = f" Allowing for the gaps, the worth is {ends}." * (least != most)
    return f"{subject} is worth {found} {unit}{share}. {compared}{bounds}"
