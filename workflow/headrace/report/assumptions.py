"""The assumptions that most move a study's answer, in words."""

import numpy as np

from headrace.report.run import Run
from headrace.report.wording import count, percent
from headrace.study.schema.assets import CLOSURE, HYDRO
from headrace.study.schema.time import Time

_FINAL_STORAGE = {
    "free": "Water left in reservoirs is worth nothing.",
    "initial": "Reservoirs must end no lower than they began.",
    "cyclic": "Reservoirs end at a starting level of their choice.",
}
_END_OF_LIFE = {
    "keep": "Projects past their lifetime run on unpaid.",
    "retire": "Projects past their lifetime leave service.",
    "rebuild": "Projects past their lifetime are paid for again.",
}


def assumptions(run: Run) -> dict[str, str]:
    return {
        "Foresight": _foresight(run),
        "Scenarios": _scenarios(run),
        "Hours": _hours(run),
        **({"Water": _water(run)} if len(run.study.tables[HYDRO]) else {}),
        "The horizon's end": _end(run),
    }


def _foresight(run: Run) -> str:
    if run.lacks_foresight:
        return f"None. Each {run.stage_name} is operated knowing only its own inputs and the past."
    return "Perfect. Each scenario is operated knowing all of its future."


def _scenarios(run: Run) -> str:
    chances, risk = run.probabilities, run.settings.risk
    if len(chances) == 1:
        return "One in each future." if run.future else "One, so no uncertainty is weighed."
    odds = "equally likely" if np.allclose(chances, chances[0]) else "of unequal probability"
    text = f"{len(chances):,}, {odds}, with one plan for all."
    if run.lacks_foresight:
        text += f" They are recombined into {count(run.summary['paths'], 'path')}."
    if risk.cvar_weight and risk.cvar_tail < 1:
        text += f" The dearest {percent(risk.cvar_tail)} weigh extra."
    return text


def _hours(run: Run) -> str:
    hours, stages, each = run.summary.get("hours"), run.stages, f"for each {run.stage_name}"
    if run.is_on_typical_days:
        days = count(int((run.settings.time or Time()).typical_days), "typical day")
        is_checked = run.summary.get("every_hour_objective_millions") is not None
        check = "The plan was then operated" if is_checked else "The plan has no known cost"
        return f"{days} {each}, and any days of stress. {check} on every hour."
    if hours:
        return f"{hours.capitalize()}{' of the record' * (hours == 'every hour')}, in order."
    if len(stages.blocks) == 1:
        return f"One block {each}, so no peak or lull within it is seen."
    if stages.periods:
        periods = count(len(set(stages.periods.period)), "period")
        return f"{count(len(stages.blocks), 'block')} {each}, in order within {periods}."
    return f"{count(len(stages.blocks), 'load block')} {each}, in no order."


def _water(run: Run) -> str:
    if run.study.balances_water_by_block and len(run.stages.blocks) > 1:
        return "Balances in each block, so only a reservoir can hold it back."
    return f"Balances once each {run.stage_name}, within which even a plant with no reservoir can shift it."


def _end(run: Run) -> str:
    last, extension, final = run.years[-1], run.horizon.extension_in_words, run.settings.final_storage
    parts = [f"No payment or benefit after {last} counts."]
    if extension:
        parts = [f"Costs include {extension}, with what is then in service."]
    if run.stages.column(HYDRO, "max_storage_hm3").any():
        parts += [f"Reservoirs must end {last} no lower than they began that year."] * bool(extension)
        parts += [_FINAL_STORAGE[final]] * (not extension or final != "free")
    built = run.plan[run.plan["kind"] != CLOSURE]
    lifetimes = run.study.tables["projects"].set_index("name")["lifetime_years"]
    if (built["enters"] + lifetimes[built["project"]].to_numpy(float) < run.years[-1] + 1).any():
        parts.append(_END_OF_LIFE[run.settings.end_of_life])
    return " ".join(parts)
