"""What the search bought: its plan against those that it could have had without, on the same paths."""

import logging
import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from headrace.lp.solver import Stop, Stopped
from headrace.search.context import Goal
from headrace.search.progress import Baseline, EvaluatedPlan, Progress, Saving
from headrace.search.sddp.simulation import half_width
from headrace.search.sddp.steps import SddpSearch

log = logging.getLogger("headrace")

_GRACE_S, _LONG_GRACE_S = 5.0, 30.0  # once time is up: what pricing plans to take, and may if the gap is open
_TIE = 1e-9


def price_baselines(search: SddpSearch, stop: Stop) -> None:
    """A baseline that costs less takes the place of the search's plan."""
    progress = search.progress
    for number, baseline in enumerate(progress.baselines):
        is_needed = baseline.has_foresight or not progress.is_within(search.goal.gap)
        own = progress.best and progress.best.simulation
        if own and own.paths is not None and baseline.saving is None and is_needed:
            with suppress(Stopped):
                progress.baselines[number] = replace(
                    baseline, saving=_Pricing(search, baseline, stop).saving()
                )


class _Pricing:
    def __init__(self, search: SddpSearch, baseline: Baseline, stop: Stop) -> None:
        best = search.progress.best
        assert best and best.simulation and best.simulation.paths is not None
        self._search, self._plan, self._stop = search, baseline.plan, stop
        self._best, self._own, self._paths = best, best.simulation, best.simulation.paths
        self._name = "the plan made with foresight" if baseline.has_foresight else "the starting plan"

    def saving(self) -> Saving:
        search, best = self._search, self._best
        if np.allclose(self._plan, best.plan, rtol=0, atol=1e-6):
            return Saving(0.0, 0.0, len(self._paths), self._lower())
        log.info("Pricing %s on the same paths.", self._name)
        count = min(len(self._paths), search.strategy.baseline_paths) if best.interval else len(self._paths)
        found = self._evaluated(count, self._trained(count))
        if self._saving(found).mean < 0:
            with suppress(Stopped):
                found = self._evaluated(len(self._paths), found)
        saving = self._saving(found)
        if abs(saving.mean) + saving.margin <= _TIE * best.size:
            return replace(saving, mean=0.0, margin=0.0)
        if saving.mean >= 0 or not self._may_replace(found):
            return saving
        log.info("It costs %s million less than the search's, so it is returned.", f"{-saving.mean:,.3f}")
        search.progress.offer(found)
        search.progress.start = self._plan
        return replace(saving, mean=0.0, margin=0.0)

    def _trained(self, count: int) -> EvaluatedPlan | None:
        """The cuts hold for every plan, but are good only near those tried. Returns the last evaluation."""
        search, progress, strategy = self._search, Progress(), self._search.strategy
        share = strategy.large_baseline_effort if strategy.is_large else strategy.baseline_effort
        goal = Goal(search.goal.gap, math.ceil(share * len(search.progress.history)))
        context = replace(search.context, goal=goal, stop=self._stop)
        SddpSearch(search.investment, search.simulator, count, progress, context, self._plan).train()
        return progress.best

    def _evaluated(self, count: int, known: EvaluatedPlan | None) -> EvaluatedPlan:
        """On the first of the paths, as many as there is time for. What is `known` may do."""
        search, left = self._search, self._stop.seconds_left
        grace = _GRACE_S if search.progress.is_within(search.goal.gap) else _LONG_GRACE_S
        stop = Stop(time.monotonic() + left + grace, self._stop.interrupt, grace)
        fit = max(search.evaluation.paths_in(left + _GRACE_S), search.strategy.fewest_paths)
        paths = self._paths[: int(min(count, fit))]
        if known and known.simulation and known.simulation.paths is not None:
            done = known.simulation.paths
            if len(done) >= len(paths) and np.array_equal(done, self._paths[: len(done)]):
                return known
        if search.evaluation.paths_in(left + grace) < len(paths) / 2:
            raise Stopped
        with search.context.stopwatch("pricing"):
            if self._best.interval:
                return search.simulator.on_sample(self._plan, paths, self._own.is_check, stop)
            return search.simulator.on_tree(self._plan, stop)[0]

    def _saving(self, found: EvaluatedPlan) -> Saving:
        assert found.simulation
        count, own, other = len(found.simulation.costs), self._own, found.simulation
        if not found.interval:
            return Saving(found.total - self._best.total, 0.0, count, self._lower())
        adjusted, costs = other.adjusted - own.adjusted[:count], other.costs - own.costs[:count]
        mean = found.investment - self._best.investment + float(adjusted.mean())
        return Saving(mean, half_width(adjusted, costs, count), count, self._lower())

    def _lower(self) -> float:
        return max(self._search.least_cost(self._plan), self._search.progress.lower)

    def _may_replace(self, found: EvaluatedPlan) -> bool:
        """A plan that is within the gap gives way only to another that is."""
        progress, gap = self._search.progress, self._search.goal.gap
        is_whole = found.simulation is not None and len(found.simulation.costs) == len(self._paths)
        return not progress.is_within(gap) or (is_whole and found.gap_from(progress.lower) <= gap)
