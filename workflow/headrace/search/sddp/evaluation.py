"""Policy evaluation: when a plan is simulated under the policy, and on how many paths."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from headrace.lp.solver import Stop
from headrace.search.context import SearchContext
from headrace.search.progress import EvaluatedPlan, Progress
from headrace.search.sddp.policy import Policy, Trial
from headrace.search.sddp.simulation import Simulator, half_width

log = logging.getLogger("headrace")

# The seeds of the paths: to train on, to check on, for the cost that is reported, and for deep passes.
TRAINING, _CHECKING, _REPORTING, DEEP_PASSES = range(4)

_SAFE_SHARE = 0.8  # of the time left, that a last evaluation plans to take
_GRACE_S = 5.0  # for a fresh evaluation, once time is up
_LONG_GRACE_S = 30.0  # if there is none at all


class PolicyEvaluation:
    """Its findings go to `progress`. A sample that is reported has `paths` paths."""

    def __init__(self, simulator: Simulator, paths: int, progress: Progress, context: SearchContext) -> None:
        self._simulator, self._paths, self._progress = simulator, paths, progress
        self._policy: Policy = simulator.policy
        self._gap, self._strategy, self._stop = context.goal.gap, context.strategy, context.stop
        self._stopwatch, self._allowed_s = context.stopwatch, context.stop.seconds_left
        self._scenarios, self._nodes = len(self._policy.chain.probabilities), self._policy.chain.nodes
        self._check_paths = max(int(paths * self._strategy.check_share), self._strategy.fewest_paths)
        self._seconds_a_path, self._is_timed, self._is_fresh = 0.0, False, False
        self._began_with_cuts = self._policy.passes > 0

    @property
    def is_due(self) -> bool:
        if not self._strategy.is_sampled:
            return self._policy.work >= sum(self._nodes) / 2
        if self._began_with_cuts and not self._progress.best:
            return True  # they may be good enough already
        work = self._strategy.work_per_check if self._strategy.is_large else 2
        return self._policy.work >= work * self._check_paths * len(self._nodes)

    @property
    def seconds_to_train(self) -> float:
        """What the last evaluation leaves of the time."""
        seconds = 1.5 * min(self._nodes[-1], self._paths + self._scenarios) * self._seconds_a_path
        return self._stop.seconds_left - min(seconds, self._strategy.evaluation_share * self._allowed_s)

    @contextmanager
    def training(self) -> Iterator[None]:
        """Around all that changes the policy. Until an evaluation is timed, this shows the speed."""
        began, before, self._is_fresh = time.monotonic(), self._policy.solves, False
        try:
            with self._stopwatch("operation"):
                yield
        finally:
            if (solves := self._policy.solves - before) and not self._is_timed:
                a_path = (time.monotonic() - began) * len(self._nodes) / solves
                self._seconds_a_path = self._strategy.evaluation_slowness * a_path

    def on_tree(self, plan: np.ndarray, stop: Stop) -> list[list[Trial]]:
        """Returns where the policy has most to learn."""
        began = time.monotonic()
        with self._stopwatch("pricing"):
            evaluated, worst = self._simulator.on_tree(plan, stop)
        self._note(evaluated, (time.monotonic() - began) / self._nodes[-1], is_check=False)
        return worst

    def check(self, plan: np.ndarray) -> None:
        """Evaluates the plan on a few new paths, and ends pooling once that hides too much."""
        policy, check = self._policy, self._estimate(plan, self._check_paths, True, self._stop)
        if policy.pooled:
            paths = policy.chain.sample(self._strategy.pooled_paths, _CHECKING, policy.passes, 1)
            allowed = max(self._gap * abs(check.total), check.total - self._progress.lower)
            with self._stopwatch("pricing"):
                if policy.pooling_error(plan, paths, self._stop) > self._strategy.pooled_share * allowed:
                    policy.pooled = None

    def confirm(self) -> bool:
        """Evaluates the plan of the last check on all paths, once the bound is near enough to promise an end.

        Returns whether the paths are too few ever to show the gap closed.
        """
        check = self._progress.best
        if not (check and check.simulation and check.simulation.is_check):
            return False
        margin = half_width(check.simulation.adjusted, check.simulation.costs, self._paths)
        is_far = check.total - self._progress.lower + margin > self._gap * abs(check.total)
        if is_far and not self._lacks_paths(check, margin):
            return False
        if self._stop.seconds_left <= self._paths * self._seconds_a_path:
            return False
        found = self._estimate(check.plan, self._paths, False, self._stop)
        return not self._progress.is_within(self._gap) and self._lacks_paths(found, found.upper - found.total)

    def last_stop(self) -> Stop | None:
        """The time for a last evaluation, if the policy has changed since the one before."""
        grace = _GRACE_S if self._progress.best else _LONG_GRACE_S
        deadline = time.monotonic() + self._stop.seconds_left + grace
        return None if self._is_fresh else Stop(deadline, self._stop.interrupt, grace)

    def last(self, plan: np.ndarray, stop: Stop) -> None:
        """On as many paths as there is time for, unless they are too few to improve on an earlier sample."""
        if not self._strategy.is_sampled:
            self.on_tree(plan, stop)
            return
        # An evaluation that overruns is lost, so a short one goes first. It also shows the present speed.
        if self._stop.seconds_left < np.inf and self._affordable() >= 4 * self._check_paths:
            self._estimate(plan, min(self._check_paths, self._paths), False, stop)
        earlier = self._progress.best.simulation if self._progress.best else None
        count = min(self._affordable(), self._paths)
        if earlier is None or count >= (len(earlier.costs) if self._is_fresh else self._check_paths / 2):
            self._estimate(plan, max(int(count), min(self._strategy.fewest_paths, self._paths)), False, stop)

    def _affordable(self) -> float:
        """Paths, in the time that is left."""
        return self.paths_in(self._stop.seconds_left or _GRACE_S / 2)

    def paths_in(self, seconds: float) -> float:
        return _SAFE_SHARE * seconds / max(self._seconds_a_path, 1e-6) - self._scenarios

    def _estimate(self, plan: np.ndarray, count: int, is_check: bool, stop: Stop) -> EvaluatedPlan:
        policy, began = self._policy, time.monotonic()
        paths = policy.chain.sample(count, *((_CHECKING, policy.passes) if is_check else (_REPORTING,)))
        with self._stopwatch("pricing"):
            found = self._simulator.on_sample(plan, paths, is_check, stop)
        self._note(found, (time.monotonic() - began) / (count + self._scenarios), is_check)
        total, margin = f"{found.total:,.3f}", f"{found.upper - found.total:,.3f}"
        log.info("  estimated on %d paths: %s million, give or take %s", count, total, margin)
        return found

    def _note(self, evaluated: EvaluatedPlan, seconds_a_path: float, is_check: bool) -> None:
        self._seconds_a_path, self._is_timed, self._is_fresh = seconds_a_path, True, not is_check
        self._progress.offer(evaluated)
        self._policy.work = 0.0

    def _lacks_paths(self, found: EvaluatedPlan, margin: float) -> bool:
        progress = self._progress
        return margin > self._gap * abs(progress.upper) and found.total - progress.lower < margin / 2
