"""Operates the plan that a search found once more, for its tables."""

import threading
from functools import partial
from pathlib import Path

from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Attempt, Outcome
from headrace.planning.hourly_check import Check
from headrace.results.appraisal import capped_projects
from headrace.results.dispatch import Planned
from headrace.results.folder import OutputFolder
from headrace.results.operation_writer import OperationWriter, Tabulated
from headrace.results.reading import places
from headrace.results.solution import PlanFigures
from headrace.results.tally import Tally
from headrace.search.progress import EvaluatedPlan
from headrace.study.checks.supply import stranded_load

_GRACE_S = 5.0  # for writing the tables after an interrupt. A policy must first be replayed
NOT_WRITTEN = "The run was stopped before the operation tables were written. Repeat it to get them."


def write_operation(
    outcome: Outcome, check: Check | None, folder: OutputFolder, interrupt: threading.Event
) -> list[PlanFigures]:
    """Returns the figures of each future. They have no `slope` if an interrupt left no time."""
    problem = outcome.attempt.problem
    stop = Stop(interrupt=interrupt, grace_s=_GRACE_S * (1 if problem.strategy.has_foresight else 2))
    try:
        with folder.drafting() as drafts:
            tallies, shedding = _tallies(outcome, check, stop, [drafts / p for p in places(problem.study)])
    except Stopped:
        tallies, shedding = [], []
    found = []
    for future, part in enumerate(problem.parts):
        best, stranded = problem.part_of(outcome.best, future), stranded_load(part.study)
        plan, costs = best.plan.tolist(), best.scenario_costs.tolist()
        if not tallies:
            found.append(PlanFigures(plan, costs, alerts=list(stranded)))
            continue
        tally, alerts = tallies[future], shedding[future]
        warnings = [*alerts, *tally.water_shortfalls(), *tally.operator_warnings(), *tally.weirs_that_store()]
        warnings += [*capped_projects(part, best.plan, tally.slope_of_more), *tally.end_effects()]
        sums = tally.slope.tolist(), tally.use.tolist(), tally.costs
        found.append(PlanFigures(plan, costs, *sums, warnings, [*stranded, *alerts]))
    return found


def _tallies(
    outcome: Outcome, check: Check | None, stop: Stop, folders: list[Path]
) -> tuple[list[Tally], list[list[str]]]:
    """By future: the sums of `operation/`, and what must be said of shed load."""
    alerts: list[list[str]] = [[] for _ in folders]
    if check:
        try:
            for future, folder in enumerate(folders):
                on_every_hour = _tally(check.attempt, check.evaluated, future, stop, folder / "every_hour")
                alerts[future] = [f"On every hour: {alert}" for alert in on_every_hour.shedding()]
        finally:
            check.back_to_typical_days()
    tallies = [
        _tally(outcome.attempt, outcome.best, n, stop, at / "operation") for n, at in enumerate(folders)
    ]
    return tallies, [hourly or tally.shedding() for hourly, tally in zip(alerts, tallies, strict=True)]


def _tally(attempt: Attempt, best: EvaluatedPlan, future: int, stop: Stop, folder: Path) -> Tally:
    problem, own = attempt.problem.parts[future], attempt.problem.part_of(best, future)
    planned, figures = Planned(problem, own.plan), []
    folder.parent.mkdir(parents=True, exist_ok=True)
    with OperationWriter(folder, planned) as writer:
        for tabulated in attempt.operate(best, stop, partial(Tabulated.of, planned), future):
            writer.add(tabulated)
            figures.append(tabulated.figures)
    return Tally(problem, own, figures)
