"""Signs that a plan's last decisions come from where the horizon is cut, and not from the system."""

from collections.abc import Iterator

import numpy as np

from headrace.files.findings import listed
from headrace.planning.problem import Problem
from headrace.planning.wording import amount
from headrace.study.schema.assets import PLANTS

_FEWEST_YEARS = 4  # a shorter study has no earlier years to tell its last from
_MUCH = 0.03  # of the last year's load
_RUSH = 3.0  # times the mean of the years between the first and the last


def end_effects(problem: Problem, plan: np.ndarray, drawn_down: float) -> list[str]:
    """One warning at most. `drawn_down` is the share of the last year's load that stored water served."""
    settings, horizon = problem.settings, problem.settings.horizon
    if horizon.extension_years or horizon.years < _FEWEST_YEARS or settings.plan:
        return []
    signs = [*_rush(problem, plan), *_put_off(problem, plan), *_drained(problem, plan, drawn_down)]
    if not signs:
        return []
    fix = "Set `horizon.extension_years`, or lengthen" if settings.operation.has_foresight else "Lengthen"
    return [
        f"The last decisions may be an effect of the horizon's end, as nothing after {horizon.last_year} "
        f"counts: {'; '.join(signs)}. {fix} the horizon, and see whether the plan holds."
    ]


def _is_plant(problem: Problem) -> np.ndarray:
    return np.isin(problem.projects.kind, [asset.kind for asset in PLANTS])


def _added_mw(problem: Problem, plan: np.ndarray) -> np.ndarray:
    """By year, of the plants that the search chose and that replace nothing."""
    projects = problem.projects
    is_chosen = _is_plant(problem) & ~projects.table["mandatory"].to_numpy() & (projects.retires == "").array
    by_date = (projects.size_mw * is_chosen) @ projects.entering(plan)
    return by_date.reshape(-1, projects.dates_per_year).sum(axis=1)


def _rush(problem: Problem, plan: np.ndarray) -> Iterator[str]:
    """Far more enters in the last year than is usual, or than that year's growth in load explains."""
    added, stages = _added_mw(problem, plan), problem.stages
    peak = stages.expected_demand.sum(axis=2).reshape(len(added), -1).max(axis=1)
    last = problem.projects.entering(plan)[:, -problem.projects.dates_per_year :].sum(axis=1)
    is_one_lump = last[_is_plant(problem)].sum() <= 1 and problem.projects.is_integer[last > 0].all()
    usual = max(
        _RUSH * added[1:-1].mean(), added[1:-1].max(), _RUSH * (peak[-1] - peak[-2]), _MUCH * peak[-1]
    )
    if added[-1] > usual and not is_one_lump:
        yield (
            f"{amount(added[-1])} MW enters in that year, against {amount(round(added[1:-1].mean(), 1))} MW "
            "a year before it"
        )


def _put_off(problem: Problem, plan: np.ndarray) -> Iterator[str]:
    """What a rule demands is cheapest on the last date, from which hardly any of its cost counts."""
    projects, sets = problem.projects, problem.settings.constraints.associated.values()
    is_built = projects.units(plan)[:, -2:] > 0
    is_due = projects.table["mandatory"].to_numpy().copy()
    for members in map(projects.positions, sets):
        is_due[members] |= is_built[members, 0].any()
    is_late = is_due & is_built[:, 1] & ~is_built[:, 0] & projects.in_window[:, :-1].any(axis=1)
    if names := [f"`{name}`" for name in projects.names[is_late]]:
        yield f"what must be built is put off to the last date, where little of it is paid ({listed(names)})"


def _drained(problem: Problem, plan: np.ndarray, drawn_down: float) -> Iterator[str]:
    """Water that is worth nothing afterwards stands in for plants, in a system that is still growing."""
    projects = problem.projects
    is_left = (projects.units(plan)[:, -1] < projects.max_units) & projects.in_window[:, -1]
    could_build = (is_left & _is_plant(problem) & ~projects.names.isin(problem.settings.exclude)).any()
    is_growing = _added_mw(problem, plan)[-_FEWEST_YEARS + 1 :].any()
    if problem.settings.final_storage == "free" and drawn_down >= _MUCH and could_build and is_growing:
        yield f"the reservoirs are run down by {drawn_down:.1%} of that year's load, in place of new plants"
