"""Exact answers about a finished run: the same study, solved again with one project forced."""

import copy
import logging
import threading
from dataclasses import dataclass, replace

import numpy as np

from headrace.errors import InfeasibleError, InputError
from headrace.lp.solver import Stop
from headrace.planning.clashes import no_plan_error
from headrace.planning.problem import Problem
from headrace.planning.reuse import Earlier, opening
from headrace.programs.investment import Forced
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.benders.steps import BendersSearch
from headrace.search.context import Goal, SearchContext
from headrace.search.driver import NoPlan
from headrace.search.progress import EvaluatedPlan
from headrace.search.workers.protocol import Workers

log = logging.getLogger("headrace")


@dataclass(frozen=True)
class Answer:
    status: str
    best: EvaluatedPlan | None
    lower: float  # infinite if no plan is feasible


@dataclass(frozen=True)
class Alternatives:
    plans: list[EvaluatedPlan]  # the run's own comes first; no two build the same projects
    verdicts: list[
        tuple[str, bool]
    ]  # by project: in `all`, `some` or `none` of them, and whether that is proven


class Inquiry:
    """All questions share the run's cuts and bases, and each adds to them for the next."""

    def __init__(
        self,
        problem: Problem,
        run: Earlier,
        base: EvaluatedPlan,
        lower: float,
        workers: Workers,
        interrupt: threading.Event,
    ) -> None:
        if not problem.settings.operation.has_foresight:
            raise InputError(
                f"{run.label}: `explain` and `alternatives` do not go with `operation.foresight: none`, as "
                "its costs are estimates. Run a what-if with the project in `exclude`, or `mandatory`, "
                "with --reuse, and `compare` the two: they are evaluated on the same paths."
            )
        self.problem, self.base, self.lower = problem, base, lower
        self._known, self._interrupt = opening(problem, None, run), interrupt
        self._evaluator = ScenarioEvaluator(
            problem.space(self._known.reach), problem.investment.cost, workers
        )
        self._evaluator.load(self._known.bases)

    def ask(self, forced: Forced, threshold: float | None = None) -> Answer:
        """The best plan under `forced`; with a threshold, only whether one costs no more than that."""
        limits = self.problem.settings.solver
        goal = Goal(limits.gap if threshold is None else limits.gap / 100, limits.max_iterations, threshold)
        progress = replace(self._known.progress, lower=self.lower, start=self.base.plan, history=[])
        context = SearchContext(goal, self.problem.strategy, Stop.after(limits.time_limit_s, self._interrupt))
        investment = self.problem.investment_under([forced])
        try:
            status = BendersSearch(investment, self._evaluator, progress, context).run()
        except NoPlan:
            return Answer("infeasible", None, np.inf)
        return Answer(status, progress.best, progress.lower)

    def clash(self, forced: Forced) -> InfeasibleError:
        """Why `forced` leaves no plan."""
        edited = copy.copy(self.problem)
        edited.investment = self.problem.investment_under([forced])
        return no_plan_error(edited, self._known.progress.violations, Stop(interrupt=self._interrupt))

    def built(self, evaluated: EvaluatedPlan) -> np.ndarray:
        return self.problem.projects.units(evaluated.plan)[:, -1] > 0

    def alternatives(self, margin: float) -> Alternatives:
        """Wherever the plans found so far agree on a project, looks for one in the margin that differs."""
        threshold = self.base.total + margin * abs(self.base.total)
        plans, proven, names = [self.base], set(), self.problem.projects.names
        for position, name in enumerate(names):
            choices = {bool(self.built(plan)[position]) for plan in plans}
            if len(choices) == 2 or self._interrupt.is_set():
                continue
            build = not choices.pop()
            answer = self.ask(Forced(name, build), threshold)
            if answer.best and answer.best.total <= threshold:
                plans.append(answer.best)
                finding = f"a plan at {answer.best.total:,.3f} million"
            elif answer.lower > threshold:
                proven.add(position)
                finding = "no plan within the margin"
            else:
                finding = "undecided"
            line = f"{position + 1}/{len(names)} {'with' if build else 'without'} {name}: {finding}"
            log.info("%s", line, extra={"live": line})
        built = np.array([self.built(plan) for plan in plans])
        found_in = np.select([built.all(axis=0), built.any(axis=0)], ["all", "some"], "none")
        return Alternatives(
            plans, [(str(where), where == "some" or p in proven) for p, where in enumerate(found_in)]
        )
