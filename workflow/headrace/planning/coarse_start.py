"""A good first plan from a coarse copy of the study. It is a heuristic, and hands on no bound."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from headrace.lp.arrays import Affine
from headrace.lp.solver import Stop
from headrace.model.shortcuts import Shortcut
from headrace.planning.problem import Problem
from headrace.planning.splits import split_by_years
from headrace.search.benders.cuts import CutSpace
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.benders.steps import BendersSearch
from headrace.search.benders.subproblem import ScenarioSet
from headrace.search.context import Goal, SearchContext
from headrace.search.driver import NoPlan
from headrace.search.progress import Progress
from headrace.search.workers.protocol import Workers
from headrace.study.schema.time import Time
from headrace.timeline.hours import OnTypicalDays


def coarse_start(problem: Problem, workers: Workers, stop: Stop) -> np.ndarray | None:
    """The best plan for the copy with foresight, under the study's own investment rules."""
    investment, strategy = problem.investment, problem.strategy
    if not investment.reach.any():
        return None
    copy = _coarser(problem) if strategy.is_large else problem
    space = copy.space(investment.reach)
    if len(copy.stages.scenarios) > strategy.start_scenarios:
        reaches = (each.scenarios.reach for each in space.spaces)
        space = replace(
            space, spaces=list(map(partial(_sample, strategy.start_scenarios), copy.parts, reaches))
        )
    evaluator = ScenarioEvaluator(space, investment.cost, workers)
    evaluator.load()
    goal = Goal(strategy.start_gap, strategy.start_iterations)
    context = SearchContext(goal, space.spaces[0].scenarios.strategy, stop)
    try:
        return BendersSearch(investment, evaluator, Progress(), context).rough_plan()
    except NoPlan:
        return None


def _coarser(problem: Problem) -> Problem:
    """About a third of the stages, but at least a wet and a dry season. Hydro plants are pooled too.

    Typical days are fewer, and in longer blocks.
    """
    per_year, step = problem.stages.per_year, problem.projects.dates_per_year
    fewest = min(max(per_year / 3, 2), per_year, 12)
    stages, time = next(n for n in (1, 2, 3, 4, 6, 12) if n % step == 0 and n >= fewest), None
    if problem.strategy.hours == OnTypicalDays.HOURS:
        time = Time(typical_days=2, hours_per_block=max((problem.settings.time or Time()).hours_per_block, 4))
    return problem.coarser(stages, time, Shortcut.POOLED_PLANTS)


def _inputs_of(inputs: Callable[[int], Affine], chosen: np.ndarray, scenario: int) -> Affine:
    return inputs(int(chosen[scenario]))


def _sample(count: int, problem: Problem, reach: np.ndarray) -> CutSpace:
    """Equally likely scenarios, spread evenly from the driest to the wettest."""
    inflows, probabilities = problem.stages.series("inflows")[1], problem.risk.probabilities
    order = np.argsort(np.broadcast_to(inflows.sum(axis=(1, 2, 3)), probabilities.shape), kind="stable")
    chosen = order[np.searchsorted(probabilities[order].cumsum(), (np.arange(count) + 0.5) / count)]
    program = replace(problem.operation, inputs=partial(_inputs_of, problem.operation.inputs, chosen))
    strategy = replace(problem.strategy, is_costly=problem.strategy.is_large)
    scenarios = ScenarioSet(program, count, split_by_years(program, strategy, count), reach, strategy)
    return CutSpace(scenarios, replace(problem.risk, probabilities=np.full(count, 1 / count)), count)
