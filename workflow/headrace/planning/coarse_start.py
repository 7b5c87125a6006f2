"""A good first plan from a rough copy of the study. It proves nothing, so it may cut any corner."""

import numpy as np

from headrace.benders.progress import Progress
from headrace.benders.search import Goal, NoPlan, Search
from headrace.benders.solver import Stop
from headrace.benders.stopwatch import Stopwatch
from headrace.benders.workers import Workers
from headrace.planning.problem import Problem

_WORTHWHILE_ROWS = 5000  # a smaller operation problem is solved about as fast as a copy is built
_GOAL = Goal(gap=0.005, max_iterations=40)


def coarse_start(problem: Problem, workers: Workers, stop: Stop) -> np.ndarray | None:
    """The best plan with longer stages and pooled hydro plants, under the study's own investment rules."""
    investment, per_year = problem.investment, problem.stages.per_year
    if len(problem.operation.sense) < _WORTHWHILE_ROWS or not investment.reach.any():
        return None
    step = problem.projects.dates_per_year
    choices = [count for count in (2, 3, 4, 6, 12) if count % step == 0 and count < per_year]
    space = Problem(problem.study, choices[0] if choices else step).space(investment.reach)
    workers.load(space.scenarios, {})
    try:
        return Search(investment, space, workers, Progress(), _GOAL, stop, Stopwatch()).rough_plan()
    except NoPlan:
        return None
