"""An attempt with foresight: each scenario is one LP."""

import copy
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from headrace.errors import HeadraceError
from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Attempt, T
from headrace.planning.clashes import inoperable_error
from headrace.planning.coarse_start import coarse_start
from headrace.planning.longer_blocks import start_from_longer_blocks
from headrace.planning.problem import Problem
from headrace.planning.search_log import SideLog
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.benders.extensive import MilpState, solve_extensive
from headrace.search.benders.steps import BendersSearch
from headrace.search.benders.subproblem import OperationSolution, WarmStart
from headrace.search.context import SearchContext
from headrace.search.progress import EvaluatedPlan, Progress
from headrace.search.stopwatch import Stopwatch

log = logging.getLogger("headrace")

_GRACE_S = 5.0  # for evaluating the MILP's plan after an interrupt


class ScenarioAttempt(Attempt):
    """After `run`, the workers hold the study's scenarios, warm."""

    evaluator: ScenarioEvaluator
    _is_loaded: bool

    def load(self, bases: dict[int, WarmStart] | None = None) -> None:
        """Gives the workers the scenarios, unless they have them. With `bases`, it gives them again."""
        if bases is not None or not self._is_loaded:
            self.evaluator.load(bases or self.opening.bases)
        self._is_loaded = True

    def evaluate(self, plan: np.ndarray, stop: Stop) -> EvaluatedPlan:
        self.load()
        with self.stopwatch("operation"):
            found = self.evaluator.evaluate(plan, stop)
        if found.evaluated is None:
            of_first = [each for each in found.violations if each.scenario == found.violations[0].scenario]
            raise inoperable_error(self.problem, plan, of_first)
        return found.evaluated

    def is_near_best(self, evaluated: EvaluatedPlan, share: float) -> bool:
        """Whether no plan beats it by that share, which is then proven. `finish` can go on from here."""
        threshold, context = evaluated.total - abs(evaluated.total) * share / (1 + share), self.context
        self.progress.offer(evaluated)
        self.context = replace(context, goal=replace(context.goal, threshold=threshold))
        try:
            status = self._decompose()
        finally:
            self.context = context
        if status in ("time_limit", "interrupted"):
            raise Stopped
        return evaluated.gap_from(self.progress.lower) <= share / (1 + share)

    def aside(self, problem: Problem, evaluator: ScenarioEvaluator, progress: Progress, stop: Stop) -> str:
        """Searches a related problem on the workers' scenarios, unlogged and unsaved. Returns a status."""
        self.load()
        side = copy.copy(self)
        side.problem, side.evaluator, side.progress, side.stop = problem, evaluator, progress, stop
        side.stopwatch, side.log, side.is_aside = Stopwatch(), SideLog(progress), True
        side.context = SearchContext(self.context.goal, problem.strategy, stop, on_progress=side.log.step)
        return "optimal" if progress.is_within(self.context.goal.gap) else side._search()

    def operate(
        self, best: EvaluatedPlan, stop: Stop, finish: Callable[[int, OperationSolution], T], future: int = 0
    ) -> Iterator[T]:
        self.load()
        plan = self.problem.by_part(best.plan)[future]
        for found in self.evaluator.operate(plan, stop, finish, future):
            if isinstance(found, tuple):
                raise inoperable_error(self.problem.parts[future], plan, found)
            yield found

    def _build(self) -> None:
        space, self._is_loaded = self.problem.space(self.opening.reach), False
        self.evaluator = ScenarioEvaluator(space, self.problem.investment.cost, self.workers)

    def _kept(self, latest: bool) -> dict[str, Any]:
        return {"bases": self.workers.bases(latest)}

    def _search(self) -> str:
        if (given := self.problem.given_plan) is None:
            return (
                self._solve_extensive() if self.problem.strategy.method == "extensive" else self._decompose()
            )
        try:
            self._offer(self.evaluate(given, self.stop), "given")
        except Stopped:
            raise HeadraceError(
                f"Stopped ({self.stop.status}) before the given plan was evaluated."
            ) from None
        return "evaluated"

    def _decompose(self) -> str:
        problem, progress, strategy = self.problem, self.progress, self.problem.strategy
        is_fresh = not self.is_aside and progress.start is None and not progress.cuts
        if is_fresh and (strategy.longer_blocks or strategy.coarse_start):
            self._is_loaded = False
            with self.stopwatch("start"):
                if strategy.longer_blocks:
                    start_from_longer_blocks(problem, progress, self.workers, self.stop)
                elif (start := coarse_start(problem, self.workers, self.stop)) is not None:
                    progress.start = start
                    log.info(
                        "Found a starting plan on a coarse copy of the study, at %.0f s.",
                        self.stopwatch.seconds,
                    )
        self.load()
        self.save()
        try:
            status = BendersSearch(problem.investment, self.evaluator, progress, self.context).run()
        except HeadraceError:
            self.save()
            raise
        self.save(latest=True)
        return status

    def _solve_extensive(self) -> str:
        problem, progress, gap = self.problem, self.progress, self.context.goal.gap
        self.load()
        if progress.gap <= gap:
            return "optimal"
        start = progress.best.plan if progress.start is None and progress.best else progress.start
        with self.stopwatch("milp"):
            arguments = (gap, self.stop, start, self._on_milp_progress)
            state = solve_extensive(problem.investment, self.evaluator.space, *arguments)
        if state.status == "infeasible":
            return self._decompose()  # its feasibility cuts say why
        progress.raise_bound(state.lower)
        if state.plan is not None:
            # The MILP's own dispatch is optimal only to the gap.
            progress.start = problem.investment.tidy(state.plan)
            self.save()
            self._offer(self._evaluate_start(progress.start), "extensive")
            self.on_progress()
        self.save()
        if progress.gap <= gap + 1e-9:
            return "optimal"
        return "stalled" if state.status == "optimal" else state.status

    def _evaluate_start(self, plan: np.ndarray) -> EvaluatedPlan:
        """Past the time limit too, since a plan has no cost without this. But not long past Ctrl-C."""
        try:
            return self.evaluate(plan, Stop(interrupt=self.stop.interrupt, grace_s=_GRACE_S))
        except Stopped:
            if self.progress.best:
                raise
            raise HeadraceError(
                "Interrupted while the MILP's plan was being evaluated, so there are no results. "
                "The plan is saved: repeat the command to resume from it."
            ) from None

    def _offer(self, evaluated: EvaluatedPlan, phase: str) -> None:
        self.progress.offer(evaluated)
        operation = self.evaluator.space.mean(evaluated.scenario_costs)
        self.progress.record(phase, evaluated.investment, operation, self.stopwatch.seconds)

    def _on_milp_progress(self, state: MilpState) -> None:
        self.log.milp(state, self.stopwatch.seconds)
        if state.plan is not None:
            self.progress.start = self.problem.investment.tidy(state.plan)
            self.save_if_due()
