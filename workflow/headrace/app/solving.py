"""The solve step: a search, then the tables of how its plan operates."""

import logging
from functools import partial
from pathlib import Path

from headrace.app.checkpoints import checkpoint_name, own_checkpoint
from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Attempt, Outcome, Resources
from headrace.planning.by_stage import PolicyAttempt
from headrace.planning.hourly_check import Check, CheckedSearch
from headrace.planning.problem import Problem
from headrace.planning.record_check import check_on_record
from headrace.planning.reuse import Earlier
from headrace.planning.without_rules import rule_costs
from headrace.results.appraisal import capped_projects
from headrace.results.dispatch import Planned
from headrace.results.folder import OutputFolder
from headrace.results.foresight.tables import path_warnings, summary_keys, write_path_tables
from headrace.results.foresight.watch import PathWatch
from headrace.results.operation_writer import OperationWriter, Tabulated
from headrace.results.solution import Solution
from headrace.results.tally import Tally
from headrace.search.progress import EvaluatedPlan
from headrace.study.checks.supply import stranded_load

log = logging.getLogger("headrace")

_GRACE_S = 5.0  # for writing the operation tables after an interrupt. A policy must first be replayed
_NOT_WRITTEN = "The run was stopped before the operation tables were written. Repeat it to get them."


def solved(
    problem: Problem, folder: OutputFolder, earlier: Earlier | None, resources: Resources, said: list[str]
) -> Solution:
    """`said` are the warnings that have been logged already."""
    name, has_foresight = checkpoint_name(problem.study), problem.settings.operation.has_foresight
    interrupt, stopwatch = resources.interrupt, resources.stopwatch
    (checkpoint, damage), check = own_checkpoint(folder, name), None
    if has_foresight:
        search = CheckedSearch(problem, resources)
        outcome = search.run(checkpoint, earlier)
        check, of_hours, of_paths = search.check, search.figures(outcome), {}
    else:
        attempt = PolicyAttempt(problem, resources, PathWatch)
        outcome = attempt.run(checkpoint, earlier)
        outcome.warnings += path_warnings(problem, outcome.best)
        of_hours, of_paths = {}, summary_keys(problem, outcome.best)
        with stopwatch("write"), folder.drafting() as drafts:
            write_path_tables(attempt.staged, attempt.policy, outcome.best, Stop(interrupt=interrupt), drafts)
    best, progress, tally, alerts = outcome.best, outcome.attempt.progress, None, list[str]()
    try:
        with stopwatch("write"), folder.drafting() as drafts:
            last_call = Stop(interrupt=interrupt, grace_s=_GRACE_S * (1 if has_foresight else 2))
            tally, alerts = _write_operation(outcome, check, last_call, drafts)
        capped = capped_projects(outcome.attempt.problem, best.plan, tally.slope_of_more)
        outcome.warnings += [*alerts, *tally.water_shortfalls(), *tally.operator_warnings()]
        outcome.warnings += [*tally.weirs_that_store(), *capped, *tally.end_effects()]
    except Stopped:
        outcome.status = "interrupted"
        outcome.warnings.append(_NOT_WRITTEN)
    costs_of_rules = rule_costs(outcome)
    if checked := check_on_record(problem.study, best.plan, resources.workers, Stop(interrupt=interrupt)):
        outcome.warnings += checked.warnings
        outcome.status = "interrupted" if checked.was_stopped else outcome.status
    for warning in outcome.warnings:
        log.warning("%s", warning)
    log.info(
        "Status %s: the plan costs %s million%s.",
        outcome.status,
        f"{best.total:,.3f}",
        _basis(outcome, of_hours),
    )
    return Solution(
        input_hash=problem.study.digest,
        status=outcome.status,
        plan=best.plan.tolist(),
        scenario_costs=best.scenario_costs.tolist(),
        lower=progress.lower,
        gap=progress.gap,
        history=progress.history,
        seconds=stopwatch.seconds,
        seconds_by_phase=dict(stopwatch.phases),
        warnings=[*said, *damage, *outcome.warnings],
        slope=tally.slope.tolist() if tally else None,
        use=tally.use.tolist() if tally else None,
        cost_parts=tally.costs if tally else {},
        alerts=[*stranded_load(problem.study), *alerts],
        of_hours=of_hours,
        of_paths=of_paths,
        rule_costs=costs_of_rules,
        checked=checked,
    )


def _basis(outcome: Outcome, of_hours: dict[str, object]) -> str:
    best, gap = outcome.best, outcome.attempt.progress.gap
    if best.simulation:
        return f", {'as estimated' if best.interval else 'exactly'} on {len(best.simulation.costs)} paths"
    hours = f" on {of_hours['hours']}" if of_hours else ""
    hours += ", risk-weighted" * bool(outcome.attempt.problem.risk.weight)
    there = " on those hours" * bool(of_hours)
    return f"{hours}, within {gap:.4%} of the best possible{there}" if gap < float("inf") else hours


def _write_operation(
    outcome: Outcome, check: Check | None, stop: Stop, drafts: Path
) -> tuple[Tally, list[str]]:
    """Returns the sums of `operation/`, and what must be said of shed load."""
    alerts = []
    if check:
        on_every_hour = write_operation(check.attempt, check.evaluated, stop, drafts / "every_hour")
        alerts = [f"On every hour: {alert}" for alert in on_every_hour.shedding()]
        check.back_to_typical_days()
    tally = write_operation(outcome.attempt, outcome.best, stop, drafts / "operation")
    return tally, alerts or tally.shedding()


def write_operation(attempt: Attempt, best: EvaluatedPlan, stop: Stop, folder: Path) -> Tally:
    planned, figures = Planned(attempt.problem, best.plan), []
    with OperationWriter(folder, planned) as writer:
        for tabulated in attempt.operate(best, stop, partial(Tabulated.of, planned)):
            writer.add(tabulated)
            figures.append(tabulated.figures)
    return Tally(attempt.problem, best, figures)
