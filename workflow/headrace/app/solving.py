"""The solve step: a search, then the tables of how its plan operates."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from headrace.app.checkpoints import checkpoint_name, own_checkpoint
from headrace.app.operating import NOT_WRITTEN, write_operation
from headrace.lp.solver import Stop
from headrace.planning.attempt import Outcome, Resources
from headrace.planning.by_stage import PolicyAttempt
from headrace.planning.hindsight import hindsight
from headrace.planning.hourly_check import CheckedSearch
from headrace.planning.problem import Problem
from headrace.planning.record_check import check_on_record
from headrace.planning.reuse import Earlier
from headrace.planning.without_rules import rule_costs
from headrace.results.folder import OutputFolder
from headrace.results.foresight.tables import path_warnings, summary_keys, write_path_tables
from headrace.results.foresight.watch import PathWatch
from headrace.results.solution import PlanFigures, Solution
from headrace.study.futures import said_once

log = logging.getLogger("headrace")


def solved(
    problem: Problem, folder: OutputFolder, earlier: Earlier | None, resources: Resources, said: list[str]
) -> Solution:
    """`said` are the warnings that have been logged already."""
    interrupt, stopwatch, search = resources.interrupt, resources.stopwatch, None
    checkpoint, damage = own_checkpoint(folder, checkpoint_name(problem.study))
    if problem.settings.operation.has_foresight:
        search = CheckedSearch(problem, resources)
        outcome, of_paths = search.run(checkpoint, earlier), {}
    else:
        attempt = PolicyAttempt(problem, resources, PathWatch)
        outcome = attempt.run(checkpoint, earlier)
        outcome.warnings += path_warnings(problem, outcome.best)
        of_paths = summary_keys(problem, outcome.best)
        with stopwatch("write"), folder.drafting() as drafts:
            write_path_tables(attempt.staged, attempt.policy, outcome.best, Stop(interrupt=interrupt), drafts)
    best, progress, seconds_left = outcome.best, outcome.attempt.progress, outcome.attempt.stop.seconds_left
    with stopwatch("write"):
        parts = write_operation(outcome, search.check if search else None, folder, interrupt)
    if parts[0].slope is None:
        outcome.status = "interrupted"
        outcome.warnings.append(NOT_WRITTEN)
    costs_of_rules, sides = rule_costs(outcome), None
    if problem.study.futures:
        with stopwatch("side solves"):
            sides = hindsight(outcome, Stop.after(seconds_left, interrupt))
    parts = [
        replace(
            _checked(part, figures, resources), of_hours=search.figures(outcome, future) if search else {}
        )
        for future, (part, figures) in enumerate(zip(problem.parts, parts, strict=True))
    ]
    if any(part.checked and part.checked.was_stopped for part in parts):
        outcome.status = "interrupted"
    of_parts, of_hours = partial(_of_parts, problem, parts), search.figures(outcome) if search else {}
    outcome.warnings += [*of_parts("warnings"), *(sides.warnings if sides else ())]
    for warning in outcome.warnings:
        log.warning("%s", warning)
    total = f"{best.total:,.3f}"
    log.info("Status %s: the plan costs %s million%s.", outcome.status, total, _basis(outcome, of_hours))
    whole = PlanFigures(best.plan.tolist(), best.scenario_costs.tolist()) if sides else parts[0]
    warnings = [*said, *damage, *outcome.warnings]
    return Solution(
        **vars(replace(whole, warnings=warnings, alerts=of_parts("alerts"), of_hours=of_hours)),
        input_hash=problem.study.digest,
        status=outcome.status,
        lower=progress.lower,
        gap=progress.gap,
        history=progress.history,
        seconds=stopwatch.seconds,
        seconds_by_phase=dict(stopwatch.phases),
        of_paths=of_paths,
        rule_costs=costs_of_rules,
        futures=parts if sides else [],
        hindsight=sides,
    )


def _checked(problem: Problem, figures: PlanFigures, resources: Resources) -> PlanFigures:
    stop = Stop(interrupt=resources.interrupt)
    checked = check_on_record(problem.study, np.array(figures.plan), resources.workers, stop)
    return replace(
        figures, checked=checked, warnings=[*figures.warnings, *(checked.warnings if checked else ())]
    )


def _of_parts(problem: Problem, parts: list[PlanFigures], kind: str) -> list[str]:
    names = problem.study.futures or [""]
    return said_once({name: getattr(part, kind) for name, part in zip(names, parts, strict=True)})


def _basis(outcome: Outcome, of_hours: dict[str, object]) -> str:
    best, gap, problem = outcome.best, outcome.attempt.progress.gap, outcome.attempt.problem
    if best.simulation:
        return f", {'as estimated' if best.interval else 'exactly'} on {len(best.simulation.costs)} paths"
    hours = f" on {of_hours['hours']}" if of_hours else ""
    hours += ", as a mean over the futures" * bool(problem.study.futures)
    hours += ", risk-weighted" * bool(problem.risk.weight)
    there = " on those hours" * bool(of_hours)
    return f"{hours}, within {gap:.4%} of the best possible{there}" if gap < float("inf") else hours
