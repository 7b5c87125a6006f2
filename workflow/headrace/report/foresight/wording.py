"""Which figures of a run without foresight are proven, and which are estimates."""

from functools import partial

from headrace.report.run import Run
from headrace.report.wording import count, decimals_for, number, percent, spans
from headrace.results.foresight.saving import saving_in_words


def certainty_on_paths(run: Run) -> str:
    summary, unit = run.summary, run.money.millions
    low, high = summary["objective_interval_millions"]
    decimals, paths = decimals_for([low, high]), count(summary["paths"], "path")
    is_given = run.is_given
    parts = ["This plan was given, and a cheaper one may exist."] * is_given
    if run.early_end:
        parts.append(f"The run {run.early_end}.")
    parts.append("The plan is operated without foresight, by a policy found for a chain of futures.")
    if run.is_sampled:
        interval = f"{number(low, decimals)} to {number(high, decimals)} {unit}"
        parts.append(f"Its cost is an estimate from {paths}, with a 95% interval of {interval}.")
    else:
        parts.append(f"Its cost is exact, over the {paths} of that chain.")
    if summary["lower_bound_millions"] is not None:
        subject = "no policy operates it" if is_given else "no plan and policy meet the study's rules"
        below = f"{percent(summary['gap'])} below {'the top of that interval' if run.is_sampled else 'that'}"
        lower = number(summary["lower_bound_millions"], decimals)
        parts.append(f"It is proven that {subject} for less than {lower} {unit}, which is {below}.")
    if saving := saving_in_words(summary, partial(number, decimals=decimals), unit):
        parts.append(saving)
    parts.append("All this holds for that chain, which may lack droughts that can happen.")
    return " ".join(parts)


def reliability_on_paths(run: Run) -> str:
    risk = run.results.foresight["deficit_risk"].query("region == ''")
    if not risk["probability"].any():
        text = f"All demand is served on each of the {count(run.summary['paths'], 'path')}."
        if run.totals.exist and (short := run.is_short(None).any(axis=1).sum()):
            text += f" But some goes unserved in {short} of the study's own scenarios."
        return text
    worst = risk.loc[risk["probability"].idxmax()]
    share = percent(risk["expected_deficit_gwh"].sum() / risk["demand_gwh"].sum())
    return (
        f"On some paths demand goes unserved, in {spans(risk['year'][risk['probability'] > 0])}. The risk is "
        f"highest in {worst['year']}, at {percent(worst['probability'])}. The expected shortfall is {share} "
        "of all the energy needed." + " These are estimates from the sample." * run.is_sampled
    )
