"""One search for a study's best plan: where it starts, how it is saved, and how it ends."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from headrace.errors import HeadraceError
from headrace.lp.solver import Stop, Stopped
from headrace.planning.clashes import no_plan_error
from headrace.planning.given_plan import broken_rules
from headrace.planning.identity import Identity
from headrace.planning.problem import Problem
from headrace.planning.reuse import Earlier, opening
from headrace.planning.search_log import SearchLog
from headrace.search.benders.subproblem import OperationSolution
from headrace.search.checkpoint import Checkpoint
from headrace.search.context import Goal, SearchContext
from headrace.search.driver import NoPlan
from headrace.search.progress import EvaluatedPlan, Progress
from headrace.search.stopwatch import Stopwatch
from headrace.search.workers.protocol import Workers
from headrace.study.futures import said_once

log = logging.getLogger("headrace")

T = TypeVar("T")

_SAVING_SHARE = 0.04  # of the time, at most
_CAUSES = {"interrupted": "was interrupted", "time_limit": "reached solver.time_limit_s"}
_STALLS = {
    "stalled": "The solver's accuracy ran out before solver.gap was reached. "
    "The gap reported is the one proven.",
    "too_few_paths": "The interval alone is wider than solver.gap, so more search would not reach it. "
    "Raise operation.paths or solver.gap.",
}


@dataclass(frozen=True)
class Resources:
    """What a run lends to its searches."""

    workers: Workers
    interrupt: threading.Event
    stopwatch: Stopwatch
    save: Callable[[Checkpoint], None]


@dataclass
class Outcome:
    attempt: "Attempt"  # whose problem the plan's cost and the bounds are of
    status: str
    best: EvaluatedPlan
    warnings: list[str] = field(default_factory=list)


class Attempt(ABC):
    progress: Progress
    is_aside = False  # it borrows the workers of another, and has no checkpoint

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.problem, self.identity, self._resources = problem, Identity(problem), resources
        self.workers, self.stopwatch = resources.workers, resources.stopwatch
        self._next_save = time.monotonic() + 1.0
        self.fallback: EvaluatedPlan | None = None  # to report if the search ends before it has a better plan

    def run(self, checkpoint: Checkpoint | None = None, earlier: Earlier | None = None) -> Outcome:
        self.open(checkpoint, earlier)
        return self.finish()

    def open(self, checkpoint: Checkpoint | None, earlier: Earlier | None, stop: Stop | None = None) -> None:
        """Builds the model. The time limit then starts, unless `stop` is one that is already running."""
        problem, limits = self.problem, self.problem.settings.solver
        with self.stopwatch("build"):
            self.opening = opening(problem, checkpoint, earlier, self.identity)
            self.progress = self.opening.progress
            self._build()
        scenarios = len(problem.stages.scenarios) * len(problem.parts)
        self.log = SearchLog(self.progress, scenarios * problem.strategy.has_foresight)
        self.stop = stop or Stop.after(limits.time_limit_s, self._resources.interrupt)
        self.context = SearchContext(
            *(Goal(limits.gap, limits.max_iterations), problem.strategy, self.stop, self.stopwatch),
            *(self.on_progress, lambda: self.log.master(self.stopwatch.seconds)),
            lambda error: self.log.one_lp(error, self.stopwatch.seconds),
        )

    def finish(self) -> Outcome:
        problem, progress = self.problem, self.progress
        if problem.given_plan is None:
            log.info("Strategy: %s.", problem.strategy)
        try:
            status = self._search()
        except NoPlan:
            raise no_plan_error(problem, progress.violations, self.stop) from None
        except Stopped:
            status = self.stop.status
        if self.fallback:
            progress.offer(self.fallback)
        if progress.best is None:
            raise HeadraceError(
                f"The search {_CAUSES.get(status, 'reached solver.max_iterations')} before it had a feasible "
                "plan and its cost, so there are no results. Repeat the command to resume, with a higher "
                "limit if need be."
            )
        progress.record_last_bounds()
        warnings = [_STALLS[status]] if status in _STALLS else []
        if problem.given_plan is None:
            return Outcome(self, "stalled" if warnings else status, progress.best, warnings)
        broken = map(broken_rules, problem.parts, problem.by_part(problem.given_plan))
        warnings += said_once(dict(zip(problem.study.futures or [""], broken, strict=True)))
        if status == "iteration_limit":
            warnings.append("The policy had not reached solver.gap by solver.max_iterations.")
        return Outcome(self, status if status in _CAUSES else "evaluated", progress.best, warnings)

    def save(self, latest: bool = False) -> None:
        if self.is_aside:
            return
        known = self.identity.problem, self.identity.operation  # slow only the first time
        began = time.monotonic()
        reach, revision = self.opening.reach, self.problem.revision
        self._resources.save(Checkpoint(*known, reach, self.progress, revision, **self._kept(latest)))
        self._next_save = time.monotonic() + max((time.monotonic() - began) / _SAVING_SHARE, 0.5)

    def on_progress(self) -> None:
        self.save_if_due()
        self.log.step()

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_save:
            self.save()

    @abstractmethod
    def operate(
        self, best: EvaluatedPlan, stop: Stop, finish: Callable[[int, OperationSolution], T], future: int = 0
    ) -> Iterator[T]:
        """What `finish` makes of each scenario's solution in a future, under a plan evaluated here."""

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _search(self) -> str:
        """Returns a status."""

    @abstractmethod
    def _kept(self, latest: bool) -> dict[str, Any]:
        """What a checkpoint holds besides the progress."""
