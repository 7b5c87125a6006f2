"""A plan made without foresight against the one made with it, when both are operated without."""

from collections.abc import Callable, Mapping
from typing import Any

from headrace.search.progress import Progress

_KEYS = ("saving_millions", "saving_interval_millions", "saving_paths", "foresight_plan_lower_bound_millions")


def saving_keys(progress: Progress) -> dict[str, object]:
    """For the summary. They are empty if there was no such plan, or no time to price it."""
    saving = next((each.saving for each in progress.baselines if each.has_foresight), None)
    if saving is None:
        return dict.fromkeys(_KEYS)
    interval = [saving.mean - saving.margin, saving.mean + saving.margin]
    return dict(zip(_KEYS, (saving.mean, interval, saving.paths, saving.lower), strict=True))


def saving_in_words(summary: Mapping[str, Any], number: Callable[[float], str], unit: str) -> str:
    if summary.get("saving_millions") is None:
        return ""
    mean, (low, high), paths, lower = (summary[key] for key in _KEYS)
    if low == high == 0:
        return "The search found no plan that costs less than the one made with foresight."
    text = (
        f"Operated on the same {paths:,} paths, the plan made with foresight costs {number(abs(mean))} "
        f"{unit} {'more' if mean >= 0 else 'less'} than this one."
    )
    if low < high:
        text += f" The 95% interval of the saving is {number(low)} to {number(high)} {unit}"
        text += ", so it could be noise." if low <= 0 <= high else "."
    if mean > 0 and lower > summary["objective_interval_millions"][1]:
        text += f" No policy could undo that, as none operates it for under {number(lower)} {unit}."
    elif low > 0:
        text += " That holds for the policies found; better ones could undo it."
    return text
