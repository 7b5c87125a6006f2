"""What a tree of futures is measured against: each future known from the start, and none ever known."""

import copy
import logging
from dataclasses import dataclass, replace

import numpy as np

from headrace.errors import HeadraceError
from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Outcome
from headrace.planning.by_scenario import ScenarioAttempt
from headrace.planning.futures import FuturesProblem
from headrace.planning.problem import Problem
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.driver import NoPlan
from headrace.search.progress import Progress

log = logging.getLogger("headrace")

_ENDS = {
    "interrupted": "the run was interrupted. Repeat the command to go on",
    "time_limit": "solver.time_limit_s ran out. Repeat the command to go on",
    "iteration_limit": "its search reached solver.max_iterations. Raise that, and repeat the command",
    "stalled": "the solver's accuracy ran out before solver.gap was reached",
}


@dataclass(frozen=True)
class Optimum:
    """Of a side solve, in millions."""

    total: float
    lower: float
    plan: list[float]


@dataclass(frozen=True)
class Hindsight:
    """A figure that was not reached is None, and has a warning."""

    alone: list[Optimum | None]
    one_plan: Optimum | None  # its plan is the first future's
    warnings: list[str]
    was_cut_short: bool = False  # so a repeat would go on


def hindsight(outcome: Outcome, stop: Stop) -> Hindsight:
    """Each side solve starts from all the cuts so far, and adds its own to the checkpoint."""
    solves = _SideSolves(outcome, stop)
    alone = [solves.alone(future) for future in range(len(solves.problem.parts))]
    one_plan = solves.one_plan()
    found = Hindsight(alone, one_plan, solves.warnings, solves.was_cut_short)
    if solves.problem.given_plan is None:
        solves.attempt.save(latest=True)
    return found


class _SideSolves:
    def __init__(self, outcome: Outcome, stop: Stop) -> None:
        attempt, problem = outcome.attempt, outcome.attempt.problem
        assert isinstance(attempt, ScenarioAttempt) and isinstance(problem, FuturesProblem)
        self.attempt, self.problem, self._best, self._stop = attempt, problem, outcome.best, stop
        self.warnings: list[str] = []
        self.was_cut_short = False

    def alone(self, future: int) -> Optimum | None:
        problem, known, evaluator = self.problem, self.attempt.progress, self.attempt.evaluator
        name, best, space = list(problem.tree)[future], problem.part_of(self._best, future), evaluator.space
        part = problem.parts[future]
        if problem.given_plan is not None:
            return Optimum(best.total, best.total, best.plan.tolist())
        cuts = [own for rows in known.cuts if len(own := space.columns.taken(future, rows))]
        violations = [own for number, own in map(problem.own_violation, known.violations) if number == future]
        progress = Progress(list(cuts), list(violations), best, start=best.plan)
        subject = f"`alone_millions` of `{name}`", f"as if `{name}` were known from the start"
        found = self._solved(part, evaluator.only(future, part.investment.cost), progress, *subject)
        known.cuts += [
            each for rows in progress.cuts[len(cuts) :] for each in space.shared_cuts(future, rows)
        ]
        known.violations += space.shared_violations(future, progress.violations[len(violations) :])
        return found

    def one_plan(self) -> Optimum | None:
        tied, known, best = copy.copy(self.problem), self.attempt.progress, self._best
        tied.investment = self.problem.never_known()
        if self.problem.given_plan is not None:
            return Optimum(best.total, best.total, tied.by_part(best.plan)[0].tolist())
        # It has fewer plans to choose from, so the tree's bound holds for it.
        progress = Progress(known.cuts, known.violations, lower=known.lower)
        if tied.investment.allows(best.plan):
            progress.offer(best)
        subject = "`one_plan_millions`", "with one plan for all futures"
        found = self._solved(tied, self.attempt.evaluator.borrowed(), progress, *subject)
        return found and replace(found, plan=tied.by_part(np.array(found.plan))[0].tolist())

    def _solved(
        self, problem: Problem, evaluator: ScenarioEvaluator, progress: Progress, figure: str, how: str
    ) -> Optimum | None:
        line = f"Solving {how}."
        log.info("%s", line, extra={"live": line})
        try:
            status = self.attempt.aside(problem, evaluator, progress, self._stop)
            reason = _ENDS.get(status)
        except Stopped:
            reason = _ENDS[self._stop.status]
        except NoPlan:
            reason = "no single plan is feasible in every future"
        except HeadraceError as error:  # the tree's own plan stands anyway
            reason = f"its search failed: {str(error).rstrip('.')}"
        if reason or progress.best is None:
            self.was_cut_short |= self._stop.seconds_left == 0
            self.warnings.append(f"{figure} is empty, because {reason}.")
            return None
        log.info(
            "That costs %s million, after %d iterations.",
            f"{progress.best.total:,.3f}",
            len(progress.history),
        )
        return Optimum(progress.best.total, progress.lower, progress.best.plan.tolist())
