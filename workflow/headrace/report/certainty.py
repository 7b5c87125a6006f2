"""How sure a run's cost is: what the search proved, and what the choice of scenarios leaves open."""

from headrace.report.foresight.wording import certainty_on_paths
from headrace.report.run import Run
from headrace.report.wording import NO_GAP, number, percent
from headrace.search.benders.risk import RiskMeasure


def certainty(run: Run) -> str:
    if run.lacks_foresight:
        return certainty_on_paths(run)
    gap, lower = run.summary["gap"], run.summary["lower_bound_millions"]
    if run.is_chosen_with_others:
        text = (
            f"This is the plan if the future is “{run.future}”. It was chosen with those of the other "
            "futures, for the least mean cost, so a plan for this future alone may cost less. The gap and "
            "the regret are in the report of all futures."
        )
        return f"The run {run.early_end}. {text}" if run.early_end else text
    if run.is_given:
        text = "This plan was given, and was operated and evaluated as it stands. A cheaper one may exist."
        return f"The run {run.early_end}. {text}" if run.early_end else text
    opening = f"The run {run.early_end}." if run.early_end else "The search finished."
    if gap is None or lower is None:
        return f"{opening} How far this plan is from the cheapest is not known."
    rivals = "meets the study's rules" + " and keeps its fixed decisions" * bool(run.settings.fix)
    rivals += ", and knows no future before its year," * bool(run.futures)
    claim = f"no other plan that {rivals} is measurably cheaper"
    if gap >= NO_GAP:
        claim = (
            f"this plan is within {percent(gap)} of the cheapest possible: none that {rivals} can cost less "
            f"than {number(lower, run.cost_decimals)} {run.money.millions}"
        )
    terms = ["on the typical days"] * run.is_on_typical_days
    terms += ["in the mean over the futures"] * bool(run.futures)
    terms += ["with costs weighted for risk"] * bool(run.settings.risk.cvar_weight)
    sentence = ", ".join([*terms, claim])
    return f"{opening} {sentence[0].upper()}{sentence[1:]}."


def standard_error(run: Run) -> float | None:
    """Of the scenarios' mean operating cost, were they independent draws. None if only one can happen."""
    chances, costs = (
        run.scenarios[key].to_numpy(float) for key in ("probability", "operation_cost_millions")
    )
    return RiskMeasure(chances).standard_error(costs)


def sampling_error(run: Run) -> str:
    """Empty where there is no standard error."""
    if (error := standard_error(run)) is None:
        return ""
    total = abs(run.summary["objective_millions"])
    share = f", or {percent(error / total)} of the total" if total else ""
    cost = "The scenarios' own mean operating cost" if run.lacks_foresight else "The expected operating cost"
    text = (
        f"{cost} has a standard error of {number(error, run.cost_decimals)} {run.money.millions}{share}: "
        f"about how far it would move with {len(run.probabilities):,} other scenarios, if these are "
        "independent draws."
    )
    shared = "errors that all scenarios share, such as a wrong forecast"
    if run.is_given and not run.is_chosen_with_others:
        return f"{text} It is not a bound, and leaves out {shared}."
    return (
        f"{text} It is not a bound, nor part of the gap. It leaves out {shared}, and that the plan was "
        "chosen to suit these scenarios."
    )
