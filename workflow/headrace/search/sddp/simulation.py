"""What a plan costs under a policy: exactly on the whole tree, or estimated on a sample of its paths."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.special import stdtrit

from headrace.lp.solver import Stop
from headrace.search.progress import EvaluatedPlan, Simulation
from headrace.search.sddp.chain import Chain
from headrace.search.sddp.control_variate import control_variate
from headrace.search.sddp.policy import Policy, Step, Trial

_TRIALS_A_STAGE = 40
_NOISE = 1e-11


class Watch(Protocol):
    """Keeps what it likes of the paths."""

    def see(self, step: Step) -> None:
        """The step's arrays begin with the paths, and go on with the scenarios' own."""

    def readings(self, mean: float) -> dict[str, np.ndarray]:
        """`mean` is the estimate of the operating cost."""


# Called with the plan, and the weight of each path.
Watcher = Callable[[np.ndarray, np.ndarray], Watch]


@dataclass(frozen=True)
class Simulator:
    policy: Policy
    cost: np.ndarray  # of investing in each column of a plan
    watcher: Watcher

    def on_tree(self, plan: np.ndarray, stop: Stop) -> tuple[EvaluatedPlan, list[list[Trial]]]:
        """Also the points where the cuts are furthest below what the policy really goes on to pay."""
        paths, weights = self.policy.chain.all_paths()
        walk = _Walk(self, plan, paths, weights)
        steps = list(walk.steps(stop))
        evaluated = walk.evaluated(float((weights * walk.costs).sum()), None, walk.costs, is_check=False)
        return evaluated, _worst_points(self.policy.chain, steps, paths, weights)

    def on_sample(self, plan: np.ndarray, paths: np.ndarray, is_check: bool, stop: Stop) -> EvaluatedPlan:
        walk = _Walk(self, plan, paths, np.full(len(paths), 1 / len(paths)))
        controls = sum(control_variate(self.policy, plan, step, paths, stop) for step in walk.steps(stop))
        adjusted, floor = walk.costs - controls, self.policy.bound(plan)
        mean, margin = float(adjusted.mean()), half_width(adjusted, walk.costs, len(paths))
        # The floor is proven, so an estimate below it is surely too low.
        interval = (max(mean - margin, floor), max(mean, floor) + margin)
        return walk.evaluated(max(mean, floor), interval, adjusted, is_check)


def half_width(adjusted: np.ndarray, costs: np.ndarray, count: int) -> float:
    """Of the 95% interval of a mean of `count` values like `adjusted`.

    To Student's it adds an allowance for what no path met: that may have a probability of 3 / paths, and
    is taken to be as large as the spread of the `costs`.
    """
    return float(
        stdtrit(count - 1, 0.975) * adjusted.std(ddof=1) / count**0.5 + 3 / count * costs.std(ddof=1)
    )


class _Walk:
    """The paths, and after them the scenarios' own."""

    def __init__(
        self, simulator: Simulator, plan: np.ndarray, paths: np.ndarray, weights: np.ndarray
    ) -> None:
        self._policy, self._plan, self._weights = simulator.policy, plan, weights
        self._invested, self._watch = float((simulator.cost * plan).sum()), simulator.watcher(plan, weights)
        self.paths = np.vstack([paths, self._policy.chain.own_paths], dtype=int)
        self._totals, self._states = np.zeros(len(self.paths)), list[np.ndarray]()
        self.costs = self._totals[: len(paths)]

    def steps(self, stop: Stop) -> Iterator[Step]:
        for step in self._policy.walk(self._plan, self.paths, stop):
            self._totals += step.decisions.cost
            self._states.append(step.decisions.states[len(self.costs) :].copy())
            self._watch.see(step)
            yield step

    def evaluated(
        self, mean: float, interval: tuple[float, float] | None, adjusted: np.ndarray, is_check: bool
    ) -> EvaluatedPlan:
        count, invested = len(self.costs), self._invested
        digest = hashlib.sha256(self.paths[:count].astype("<i4").tobytes()).hexdigest()[:16]
        readings = self._watch.readings(mean)
        paths = self.paths[:count].astype(np.min_scalar_type(self.paths.max()))
        simulation = Simulation(
            is_check, digest, self._weights, self.costs, adjusted, self._states, readings, paths
        )
        ends = interval and [invested + end for end in interval]
        return EvaluatedPlan(self._plan, invested + mean, invested, self._totals[count:], ends, simulation)


def _worst_points(
    chain: Chain, steps: list[Step], paths: np.ndarray, weights: np.ndarray
) -> list[list[Trial]]:
    count = len(paths)
    trials, to_go = [[Trial(0, np.zeros(0), 0)]], np.zeros(count)
    for before, step in reversed(list(pairwise(steps))):
        to_go += step.decisions.cost[:count]
        points = np.column_stack([chain.groups[step.stage][paths[:, step.stage]], step.arrived[:count]])
        points, point = np.unique(points, axis=0, return_inverse=True)
        missed = np.bincount(point, weights * (to_go - before.decisions.future[:count]))
        worst = np.argsort(-missed, kind="stable")[:_TRIALS_A_STAGE]
        worst = worst[missed[worst] > _NOISE * np.bincount(point, weights * np.abs(to_go))[worst]]
        trials.insert(1, [Trial(0, row[1:], int(row[0])) for row in points[worst]])
    return trials
