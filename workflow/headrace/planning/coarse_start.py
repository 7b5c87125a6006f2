"""A good first plan from a rough copy of the study. It proves nothing, so it may cut any corner."""

import numpy as np

from headrace.benders.progress import Progress
from headrace.benders.search import Goal, NoPlan, Search
from headrace.benders.solver import Stop
from headrace.benders.stopwatch import Stopwatch
from headrace.benders.workers import Workers
from headrace.planning.problem import Problem

_GOAL = Goal(gap=0.005, max_iterations=40)


def coarse_start(problem: Problem, workers: Workers, stop: Stop) -> np.ndarray | None:
    """The best plan with longer stages and pooled hydro plants, under the study's own investment rules."""
    investment, per_year, step = problem.investment, problem.stages.per_year, problem.projects.dates_per_year
    if not investment.reach.any():
        return None
    # About a third of the stages, but at least a wet and a dry season.
    stages = next(
        n for n in (1, 2, 3, 4, 6, 12) if n % step == 0 and n >= min(max(per_year / 3, 2), per_year)
    )
    space = Problem(problem.study, stages).space(investment.reach)
    workers.load(space.scenarios, {})
    try:
        return Search(investment, space, workers, Progress(), _GOAL, stop, Stopwatch()).rough_plan()
    except NoPlan:
        return None
