"""What each rule on operation costs, found by searching again without it.

A shadow price holds the plan fixed. It is 0 for a rule that the plan was built to meet with room to spare.
"""

import copy
import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from headrace.errors import HeadraceError
from headrace.lp.arrays import Affine
from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Attempt, Outcome
from headrace.planning.problem import Problem
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.benders.steps import BendersSearch
from headrace.search.benders.subproblem import OperationSolution, WarmStart
from headrace.search.context import SearchContext
from headrace.search.driver import NoPlan
from headrace.search.progress import EvaluatedPlan, Progress

log = logging.getLogger("headrace")

_MOST_VARIABLES = 150_000  # times the scenarios and the rules: larger runs are not kept waiting
_MOST_SECONDS = 60.0  # for all the rules
_ROUNDING = 1e-6


@dataclass(frozen=True)
class RuleCost:
    """Millions over the whole horizon. The bounds allow for the gaps of both searches."""

    found: float
    least: float
    most: float  # infinite if the search had no bound yet
    holds_back: list[bool]  # by the rule's dates: whether a plan that is proven cheaper breaks it


def rule_costs(outcome: Outcome) -> dict[str, RuleCost]:
    """By kind and name. Empty unless the study is small, has foresight, and its search reached the gap."""
    attempt, problem = outcome.attempt, outcome.attempt.problem
    if (
        outcome.status != "optimal"
        or problem.study.futures
        or not problem.strategy.has_foresight
        or not problem.investment.reach.any()
    ):
        return {}
    names = [name for name in problem.operating_rules if name in problem.operation.rows]
    if not 0 < len(names) * len(problem.stages.scenarios) * len(problem.operation.cost) <= _MOST_VARIABLES:
        return {}
    stop = Stop.after(min(attempt.stop.seconds_left, _MOST_SECONDS), attempt.stop.interrupt)
    bases, costs = attempt.workers.bases(latest=True), {}
    for name in names:
        line = f"Solving without {name}, for its cost."
        log.info("%s", line, extra={"live": line})
        with attempt.stopwatch("rules"), suppress(Stopped, NoPlan, HeadraceError):  # the plan stands anyway
            stop.check()
            costs[name] = _cost(attempt, outcome.best, name, bases, stop)
    return costs


def _cost(
    attempt: Attempt, best: EvaluatedPlan, name: str, bases: dict[int, WarmStart], stop: Stop
) -> RuleCost:
    problem, reach = attempt.problem, attempt.opening.reach
    program, rows = problem.operation, problem.operation.rows[name].positions.ravel()
    evaluator = ScenarioEvaluator(
        _lifted(problem, rows, reach).space(reach), problem.investment.cost, attempt.workers
    )
    evaluator.load(dict(bases))
    progress = Progress(start=best.plan)
    context = SearchContext(attempt.context.goal, problem.strategy, stop)
    BendersSearch(problem.investment, evaluator, progress, context).run()
    if progress.best is None:
        raise Stopped
    without, is_broken = min(progress.best.total, best.total), np.zeros(len(rows), bool)
    least = attempt.progress.lower - without
    if least > _ROUNDING * best.size:
        last_call = Stop(interrupt=stop.interrupt)
        uses = evaluator.operate(progress.best.plan, last_call, partial(_use, program.matrix[rows]))
        for scenario, used in enumerate(uses):
            limit = program.rhs[rows](program.inputs(scenario)(progress.best.plan))
            is_broken |= (limit - used) * program.sense[rows] > _ROUNDING * (1 + np.abs(limit))
    else:
        least = 0.0
    most = max(best.total - progress.lower, best.total - without)
    return RuleCost(best.total - without, least, most, is_broken.tolist())


def _use(terms: sp.csr_array, _scenario: int, solved: OperationSolution) -> np.ndarray:
    return terms @ solved.values


def _lifted(problem: Problem, rows: np.ndarray, reach: np.ndarray) -> Problem:
    """The rows stay, out of any plan's reach, so that no model is built and the bases still fit."""
    program, terms = problem.operation, abs(problem.operation.matrix[rows])
    room = np.abs(program.rhs.constant[rows]) + 1.0
    largest = [
        terms @ np.nan_to_num(program.upper.after(program.inputs(scenario)).largest(reach), posinf=0.0)
        for scenario in range(len(problem.stages.scenarios))
    ]
    constant = program.rhs.constant.copy()
    constant[rows] -= program.sense[rows] * (room + np.max(largest, axis=0))
    lifted = copy.copy(problem)
    lifted.operation = replace(program, rhs=Affine(constant, program.rhs.matrix))
    return lifted
