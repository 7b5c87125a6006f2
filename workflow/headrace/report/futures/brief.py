"""A run with futures in a few words, for a terminal or a notebook."""

from headrace.report.futures.decisions import first_decisions, later_decisions
from headrace.report.futures.worth import is_given, regrets, worth_in_words
from headrace.report.wording import percent
from headrace.results.brief import Outline, money_unit
from headrace.results.reading import ResultFiles

_COSTS = {"objective_millions": "Cost", "alone_millions": "If known", "regret_millions": "Regret"}


def outline(results: ResultFiles) -> Outline | None:
    """None for a run without futures."""
    if not results.by_future:
        return None
    costs = dict(list(_COSTS.items())[: 1 if is_given(results) else None])
    rows = [["Future", "Probability", *costs.values(), money_unit(results.summary)]]
    for row in regrets(results).to_dict("records"):
        amounts = [f"{round(row[key], 3) + 0.0:,.3f}".replace("nan", "-") for key in costs]
        remark = "" if row["verdict"] in ("larger than the gaps", "no regret") else row["verdict"]
        rows.append([row["future"], percent(row["probability"]), *amounts, remark])
    return Outline([first_decisions(results), *later_decisions(results)], rows, worth_in_words(results))
