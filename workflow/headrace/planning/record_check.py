"""`scenarios.check`: what a plan costs on other sequences of the record. It is no part of the search."""

import logging
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from headrace.errors import HeadraceError
from headrace.files.findings import listed
from headrace.finance.investment_costs import investment_costs
from headrace.lp.solver import Stop, Stopped
from headrace.planning.clashes import violation_text
from headrace.planning.hourly_check import days_misled, too_large
from headrace.planning.problem import Problem
from headrace.search.benders.duality import Split
from headrace.search.benders.subproblem import ScenarioSet, Subproblem
from headrace.search.benders.subproblems import Subproblems
from headrace.search.progress import Violation
from headrace.search.workers.protocol import Workers
from headrace.study.study import Study
from headrace.timeline.hours import EVERY_HOUR, OnTypicalDays

log = logging.getLogger("headrace")

_NO_FIGURE = "so there is no checked_objective_millions"
_NOISE_MW = 1e-4  # an interior point leaves a little of every variable
_CHOICES = {"water_limits": False}  # those rows only tighten cuts, and none is made here
_PROGRESS_S = 5.0


@dataclass(frozen=True)
class RecordCheck:
    objective: float | None = None  # None if a sequence cannot be operated, or the check did not finish
    columns: dict[str, list[Any]] = field(default_factory=dict)  # of checked.csv
    hours: str | None = None  # with hourly records: those that the figures are of
    warnings: list[str] = field(default_factory=list)
    was_stopped: bool = False


def check_on_record(study: Study, plan: np.ndarray, workers: Workers, stop: Stop) -> RecordCheck | None:
    """What a study with the checked years for its history would report for this plan, given.

    None if the study asks for no check. The workers lose the subproblems that they held.
    """
    if not study.checked_years:
        return None
    problem = Problem(study.on_checked_years(), _CHOICES).by_benders()
    plan = problem.projects.with_circuits(plan)
    log.info("Checking the plan on %d sequences of the record.", len(study.checked_years))
    try:
        found = _operated(problem, plan, workers, stop)
        if found.objective is None or found.hours != OnTypicalDays.HOURS:
            return found
        return _refined(problem, found, plan, workers, stop)
    except Stopped:
        warning = f"The run was stopped during scenarios.check, {_NO_FIGURE}. Repeat it to get one."
        return RecordCheck(warnings=[warning], was_stopped=True)
    except HeadraceError as error:  # the plan stands anyway
        return RecordCheck(warnings=[f"scenarios.check failed, {_NO_FIGURE}. {error}"])


def _refined(
    problem: Problem, on_days: RecordCheck, plan: np.ndarray, workers: Workers, stop: Stop
) -> RecordCheck:
    """As in any run, every hour takes the place of typical days that misled."""
    hourly = problem.by_benders(EVERY_HOUR)
    assert problem.settings.time and on_days.objective is not None
    if not problem.settings.time.refine:
        return on_days
    if too_large(hourly):
        warning = "scenarios.check is on typical days alone, as every hour of so many sequences is too large."
        return replace(on_days, warnings=[warning])
    found = _operated(hourly, plan, workers, stop)
    has_misled = found.objective is None or days_misled(problem, on_days.objective, found.objective)
    return found if has_misled else on_days


def _operated(problem: Problem, plan: np.ndarray, workers: Workers, stop: Stop) -> RecordCheck:
    stages, program, projects = problem.stages, problem.operation, problem.projects
    names, outcomes = list(stages.scenarios), list[_Outcome]()
    scenarios = ScenarioSet(program, len(names), Split.single(program), plan, problem.strategy)
    workers.load(Subproblems([scenarios]), {})
    last_line = time.monotonic()
    for outcome in workers.each(partial(_operate_once, plan=plan, hours=stages.hours), stop):
        outcomes.append(outcome)
        if time.monotonic() > last_line + _PROGRESS_S:
            line, last_line = f"checked {len(outcomes)} of {len(names)}", time.monotonic()
            log.info("  %s", line, extra={"live": line})
    columns: dict[str, list[Any]] = {
        "scenario": names,
        "probability": stages.probabilities.tolist(),
        "operation_cost_millions": [outcome.cost for outcome in outcomes],
        "deficit_gwh": [outcome.deficit_gwh for outcome in outcomes],
    }
    hours = stages.HOURS if problem.study.has_records else None
    if causes := [outcome.violation for outcome in outcomes if outcome.violation]:
        warning = (
            f"The plan cannot be operated on {len(causes)} of the {len(names)} sequences of scenarios.check, "
            f"{_NO_FIGURE}: {listed([f'`{names[cause.scenario]}`' for cause in causes], len(causes))}. "
            f"One cause: {violation_text(problem, causes[0], plan)}. Add such a year to scenarios.history."
        )
        return RecordCheck(None, columns, hours, [warning])
    investment = (projects.entering(plan) * investment_costs(projects).present_value).sum()
    operation = problem.risk(np.array(columns["operation_cost_millions"]))
    return RecordCheck(float(investment + operation), columns, hours)


@dataclass(frozen=True)
class _Outcome:
    cost: float | None = None
    deficit_gwh: float | None = None
    violation: Violation | None = None


class _Sequence(Subproblem):
    def outcome(self, plan: np.ndarray, hours: np.ndarray, stop: Stop) -> _Outcome:
        if broken := self._solve_at(plan, stop):
            return _Outcome(violation=broken[0])
        values = self.reduction.expanded(self.lp.values, *self.reduction.limits(plan))
        deficit = self.program.columns["deficit"].of(values).reshape(*hours.shape, -1).sum(axis=2)
        return _Outcome(self._cost(), float((deficit * hours)[deficit > _NOISE_MW].sum() / 1000))


def _operate_once(
    held: Subproblems, scenario: int, stop: Stop, plan: np.ndarray, hours: np.ndarray
) -> _Outcome:
    """No solver is kept, so the memory needed does not grow with the record."""
    stop.check()
    return _Sequence(held.futures[0], scenario, threads=held.threads).outcome(plan, hours, stop)
