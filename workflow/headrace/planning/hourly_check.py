"""Operates a plan from typical days on every hour and, where the days misled, searches on from there."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from headrace.errors import InfeasibleError
from headrace.lp.solver import Stopped
from headrace.planning.attempt import Outcome, Resources
from headrace.planning.by_scenario import ScenarioAttempt
from headrace.planning.problem import Problem
from headrace.planning.reuse import Earlier
from headrace.search.checkpoint import Checkpoint
from headrace.search.progress import EvaluatedPlan
from headrace.study.schema import size
from headrace.study.schema.time import Time
from headrace.study.sizes import asset_variables
from headrace.timeline.hours import EVERY_HOUR, EveryHour, OnTypicalDays
from headrace.timeline.stages import LOAD_BLOCKS

log = logging.getLogger("headrace")

_ON_DAYS, _FIRST_CHECK = "typical_days_objective_millions", "typical_days_plan_on_every_hour_millions"
_LOWER = "every_hour_lower_bound_millions"
_UNPROVEN = "The search was stopped before it had bounded the cost on every hour. Repeat the command."
_UNCHECKED = "The plan was not checked on every hour, because"
_STOPPED = f"{_UNCHECKED} the search was stopped. Repeat the command to resume."


@dataclass(frozen=True)
class Check:
    """A plan on every hour, while its bounds are on typical days. The workers hold this attempt's LPs."""

    attempt: ScenarioAttempt
    evaluated: EvaluatedPlan
    back_to_typical_days: Callable[[], None]


class CheckedSearch:
    """An attempt, with the check if the study is on typical days. `figures` are for the summary."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self._problem, self._resources, self._time = problem, resources, problem.settings.time or Time()
        self._prelude: dict[str, float | None] = {}
        self.check: Check | None = None
        self._is_refining = False

    def run(self, checkpoint: Checkpoint | None, earlier: Earlier | None) -> Outcome:
        first = ScenarioAttempt(self._problem, self._resources)
        if self._problem.stages.HOURS != OnTypicalDays.HOURS:
            return first.run(checkpoint, earlier)
        hourly = ScenarioAttempt(
            self._problem.by_benders(EVERY_HOUR), replace(self._resources, save=self._save)
        )
        if checkpoint and checkpoint.prelude:
            if self._time.refine and hourly.identity.fits(checkpoint, "problem"):
                self._prelude, self._is_refining = checkpoint.prelude, True
                log.info("The bounds below are on every hour.")
                return hourly.run(checkpoint)
            checkpoint = None
        log.info("The %s below are on typical days.", "costs" if self._problem.settings.plan else "bounds")
        # Each of the two searches can take the cuts only of a run on the same hours.
        is_refined = bool(earlier and earlier.checkpoint and earlier.checkpoint.prelude)
        outcome = first.run(
            checkpoint, replace(earlier, checkpoint=None) if earlier and is_refined else earlier
        )
        if reason := _reason_to_skip(outcome, hourly.problem):
            outcome.warnings.append(reason)
            return outcome
        return self._checked(outcome, first, hourly, earlier if is_refined else None)

    def figures(self, outcome: Outcome, future: int | None = None) -> dict[str, object]:
        """Of the whole study, or of one of its futures."""
        problem, prelude, total = outcome.attempt.problem, self._prelude, outcome.best.total
        hours, cost = problem.stages.HOURS, None
        if hours == LOAD_BLOCKS:
            return {}
        if future is not None and problem.study.futures:
            total = problem.part_of(outcome.best, future).total
            check = self.check
            checked = check.attempt.problem.part_of(check.evaluated, future).total if check else None
            prelude = {_ON_DAYS: total, _FIRST_CHECK: checked} if prelude and hours != EveryHour.HOURS else {}
        if hours == OnTypicalDays.HOURS:
            cost = prelude.get(_FIRST_CHECK)
        elif self._prelude or self._time.hours_per_block == 1:
            cost = total
        else:
            hours = f"every day, in blocks of {self._time.hours_per_block} hours"
        return {"hours": hours, "every_hour_objective_millions": cost, **prelude}

    def _save(self, checkpoint: Checkpoint) -> None:
        """While the plan from typical days may still stand, so does their checkpoint."""
        if self._is_refining:
            self._resources.save(replace(checkpoint, prelude=self._prelude))

    def _checked(
        self, outcome: Outcome, first: ScenarioAttempt, hourly: ScenarioAttempt, earlier: Earlier | None
    ) -> Outcome:
        best, bases, refines = outcome.best, first.workers.bases(latest=True), self._time.refine
        log.info("Operating the plan on every hour.")
        self._prelude, found = {_ON_DAYS: best.total, _FIRST_CHECK: None}, None
        hourly.open(None, earlier, first.stop)
        try:
            found = hourly.evaluate(best.plan, first.stop)
        except Stopped:
            first.load(bases)
            return replace(outcome, status=first.stop.status, warnings=[*outcome.warnings, _STOPPED])
        except InfeasibleError:
            finding = "On every hour the plan cannot be operated"
        else:
            self._prelude[_FIRST_CHECK] = found.total
            costs = f"{found.total:,.3f} million, against {best.total:,.3f} on typical days"
            finding = f"On every hour the plan costs {costs}"
        log.info("%s.", finding)
        has_misled = found is None or days_misled(self._problem, best.total, found.total)
        may_refine = refines and outcome.status != "iteration_limit"
        if found and may_refine and not has_misled and self._problem.given_plan is None:
            try:
                has_misled = not self._stands(hourly, found)
            except Stopped:
                outcome = replace(outcome, status=first.stop.status, warnings=[*outcome.warnings, _UNPROVEN])
            hourly.load()
        if has_misled and may_refine:
            log.info("The typical days misled. The figures and results below are on every hour.")
            hourly.fallback, self._is_refining = found, True
            return hourly.finish()
        if has_misled:
            fix = "Raise solver.max_iterations" if refines else "Set `time.refine: true`, or use more days"
            outcome.warnings.append(f"{finding}, so the typical days misled. {fix}.")
        if found:
            self.check = Check(hourly, found, lambda: first.load(bases))
        else:
            first.load(bases)
        return outcome

    def _stands(self, hourly: ScenarioAttempt, found: EvaluatedPlan) -> bool:
        """Days that give a plan's cost well can still hide a project's worth, such as a store's."""
        share = max(self._problem.strategy.promised_share, hourly.context.goal.gap)
        log.info("Searching every hour for a plan that costs %g%% less.", 100 * share)
        if stands := hourly.is_near_best(found, share):
            self._prelude[_LOWER] = hourly.progress.lower
            log.info(
                "There is none: on every hour no plan costs less than %s million.",
                f"{hourly.progress.lower:,.3f}",
            )
        return stands


def days_misled(problem: Problem, on_days: float, on_every_hour: float) -> bool:
    """Whether a plan's two costs differ by too much."""
    share = max(problem.strategy.misled_share, problem.settings.solver.gap)
    return abs(on_every_hour - on_days) > share * abs(on_days)


def _reason_to_skip(outcome: Outcome, hourly: Problem) -> str:
    return _STOPPED if outcome.status in ("interrupted", "time_limit") else too_large(hourly)


def too_large(hourly: Problem) -> str:
    """Why a study cannot be operated on every hour; empty if it can."""
    study, stages = hourly.study, hourly.stages
    assets = asset_variables(study.tables, study.balances_water_by_block)
    variables = size.scenario_variables(study.settings, assets, len(study.regions), len(stages.blocks))
    assert isinstance(stages, EveryHour)
    scenarios = len(stages.scenarios) * len(hourly.parts)
    fits = variables <= size.SCENARIO_VARIABLES and variables * scenarios <= size.STUDY_VARIABLES
    if fits and stages.series_values <= size.SERIES_VALUES:
        return ""
    fix = "Check it on fewer years or scenarios, with `plan`."
    return f"{_UNCHECKED} that takes about {variables:,} variables a scenario. {fix}"
