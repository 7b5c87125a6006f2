"""A start for a search on every hour: the same search in ever shorter blocks.

A dispatch averaged over longer blocks is still feasible and costs the same, if every family allows that.
So this is a relaxation: its cuts hold for every hour too, and the search on every hour begins near its end.
"""

import logging
from collections import Counter
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Rows, summing
from headrace.lp.solver import Stop
from headrace.model.shortcuts import Shortcut
from headrace.planning.problem import Problem
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.benders.steps import BendersSearch
from headrace.search.context import Goal, SearchContext
from headrace.search.driver import NoPlan
from headrace.search.progress import Progress
from headrace.search.workers.protocol import Workers
from headrace.timeline.hours import EVERY_HOUR, EveryHour

log = logging.getLogger("headrace")


def start_from_longer_blocks(problem: Problem, progress: Progress, workers: Workers, stop: Stop) -> None:
    """Gives `progress` a start and cuts."""
    assert isinstance(problem.stages, EveryHour)
    own, investment, strategy = problem.stages.time.hours_per_block, problem.investment, problem.strategy
    goal, cuts, known = Goal(strategy.longer_gap, strategy.longer_iterations), list[Rows](), problem
    for hours in (hours for hours in strategy.longer_hours if hours > own and hours % own == 0):
        copy = problem.coarser(
            None, EVERY_HOUR.model_copy(update={"hours_per_block": hours}), Shortcut.LONGER_BLOCKS
        )
        evaluator = ScenarioEvaluator(copy.space(investment.reach), investment.cost, workers)
        evaluator.load()
        learnt = Progress(cuts=_in_terms_of(copy, known, cuts))
        search = BendersSearch(investment, evaluator, learnt, SearchContext(goal, copy.strategy, stop))
        with suppress(NoPlan):
            progress.start = search.rough_plan()
            cuts, known = search.useful_cuts(strategy.longer_recent), copy
            log.info(
                "Solved the study roughly in blocks of %d hours, in %d iterations.",
                hours,
                len(learnt.history),
            )
    progress.cuts += _in_terms_of(problem, known, cuts)


def _in_terms_of(problem: Problem, known: Problem, cuts: list[Rows]) -> list[Rows]:
    """The cuts of `known`, with each state matched by its name. None, unless all of them can be."""
    places = list(map(_places, problem.parts, known.parts)) if cuts else [None]
    if any(each is None for each in places):
        return []
    columns, theirs = (each.space(problem.investment.reach).columns for each in (problem, known))
    joint = theirs.joined([own[each] for own, each in zip(columns.of, places, strict=True)])
    placed = summing(joint, columns.width).T
    return [Rows(sp.csr_array(rows.matrix @ placed), rows.lower, rows.upper) for rows in cuts]


def _places(problem: Problem, known: Problem) -> np.ndarray | None:
    """Where each of the master's columns for `known` stands among those for `problem`."""
    if problem.split.pieces != known.split.pieces:
        return None
    names, known_names = (each.split.state_names(each.operation) for each in (problem, known))
    places = {name: place for place, name in enumerate(names)}
    counts = Counter(names)  # a family that longer blocks do without may repeat its names
    if any(counts[name] != 1 for name in known_names) or len(set(known_names)) < len(known_names):
        return None
    space = problem.cut_space(problem.investment.reach)
    states = np.array([places[n] for n in known_names], dtype=int)
    of_states = space.first_state + (len(names) * np.arange(space.scenarios.count)[:, None] + states).ravel()
    return np.concatenate(
        [np.arange(space.first_state), of_states, np.arange(space.first_excess, space.width)]
    )
