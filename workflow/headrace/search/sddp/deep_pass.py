"""A deep backward pass at one plan, which settles each stage before it turns to the one before.

Ordinary passes cut a stage once, and the stage before then just moves to where the cuts are still too low.
By the time that is cut too, later stages have risen and the first cut is stale. Here a stage is cut in
rounds, each where the stage before goes given all cuts so far, and all rest on the same later stages.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headrace.lp.solver import Stop
from headrace.search.sddp.control_variate import spread_by_cost
from headrace.search.sddp.policy import Policy, Trial

_FRESH_PATHS, _KEPT_PATHS = 24, 72
_ROUNDS = (6, 12)  # trials of each group; the last size goes on. With fewer, most pivots only change scenario
_MOST_EXTRA = 4  # times the depth, for a stage that gains far more than the others


@dataclass(frozen=True)
class Depth:
    """A stage's rounds end when they raise the bound by no more than `tolerance`, or after enough trials.

    That is `trials` for a stage that gains as much as the mean stage, and in proportion for the others.
    """

    trials: int
    tolerance: float
    seconds: float  # for all stages. Past its share, a stage gets only its first round


class DeepPass:
    """It keeps the states at which its latest paths arrived. Trials are one stage on from those."""

    def __init__(self, policy: Policy, seed: int, stop: Stop) -> None:
        self._policy, self._chain, self._seed, self._stop = policy, policy.chain, seed, stop
        self._random = np.random.default_rng(seed)
        self._paths = np.zeros((0, len(policy.lps)), dtype=int)
        self._arrived = [np.zeros((0, lp.stage.carried.shape[1])) for lp in policy.lps]
        self._gains = np.full(len(policy.lps), np.nan)  # by stage: of its latest round

    def run(self, plan: np.ndarray, depth: Depth, on_stage: Callable[[], None]) -> int:
        """Returns the number of trials."""
        policy, deadline, trials = self._policy, time.monotonic() + depth.seconds, 0
        self._random = np.random.default_rng([self._seed, policy.passes, 1])  # resumed, it draws anew
        self._walk(plan)
        policy.passes += 1
        for stage in reversed(range(1, len(policy.lps))):
            # Later stages tend to need more, so a stage may take twice its share of the time left.
            now = time.monotonic()
            trials += self._settle(stage, plan, depth, now + (deadline - now) * 2 / (stage + 1))
            on_stage()
        policy.cut(0, [plan], [Trial(0, np.zeros(0), 0)], self._stop)
        return trials

    def _walk(self, plan: np.ndarray) -> None:
        count = _FRESH_PATHS if len(self._paths) else 2 * _FRESH_PATHS
        paths = self._chain.sample(count, self._seed, self._policy.passes)
        steps = list(self._policy.walk(plan, paths, self._stop, is_pooled=True))
        self._paths = np.vstack([self._paths, paths])[-_KEPT_PATHS:]
        for step in steps:
            self._arrived[step.stage] = np.vstack([self._arrived[step.stage], step.arrived])[-_KEPT_PATHS:]
            self._policy.remember(step.stage, step.decisions.states)

    def _settle(self, stage: int, plan: np.ndarray, depth: Depth, deadline: float) -> int:
        costs = self._costs_to_come(stage - 1, plan)
        # The first round only passes on what later stages gained. A group left uncut would hold that back.
        groups, reached = np.unique(self._chain.groups[stage]), self._groups(stage)
        latest = [len(reached) - 1 - np.argmax(reached[::-1] == group) for group in groups]
        self._cut(stage, plan, self._arrived[stage][latest], groups)
        done, rounds, share = len(groups), 0, 1.0
        while done < share * depth.trials and time.monotonic() < deadline:
            count = _ROUNDS[min(rounds, len(_ROUNDS) - 1)] * len(groups)
            parents, weights = spread_by_cost(costs, (np.arange(count) + self._random.random()) / count)
            # The policy goes where it is pulled, but the bound is held down where it is not.
            is_pulled = (rounds + self._policy.passes) % 2 == 1
            gains = self._cut(stage, plan, *self._step(stage - 1, plan, parents, may_regularise=is_pulled))
            gain = self._gains[stage] = np.average(gains, weights=weights)
            if gain <= max(depth.tolerance, 0.0):
                return done + count
            done, rounds = done + count, rounds + 1
            share = min(gain / np.nanmean(self._gains), _MOST_EXTRA)
        return done

    def _groups(self, stage: int) -> np.ndarray:
        """In which each path begins the stage."""
        return self._chain.groups[stage][self._paths[:, stage]]

    def _costs_to_come(self, stage: int, plan: np.ndarray) -> np.ndarray:
        groups, costs = self._groups(stage), np.zeros(len(self._paths))
        for group, cuts in enumerate(self._policy.cuts[stage]):
            costs[groups == group] = cuts.at(plan).each(self._arrived[stage][groups == group]).max(axis=1)
        return costs

    def _step(
        self, stage: int, plan: np.ndarray, paths: np.ndarray, may_regularise: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states and groups to which those paths go, with a new draw and the cuts as they are now."""
        drawn = self._chain.draw(stage, self._groups(stage)[paths], self._random.random(len(paths)))
        found = self._policy.decide(
            stage,
            plan,
            drawn,
            self._arrived[stage][paths],
            self._stop,
            is_pooled=True,
            may_regularise=may_regularise,
        )
        return found.states, self._chain.groups_after(stage)[drawn]

    def _cut(self, stage: int, plan: np.ndarray, states: np.ndarray, groups: np.ndarray) -> np.ndarray:
        trials = [Trial(0, state, group) for state, group in zip(states, groups, strict=True)]
        return self._policy.cut(stage, [plan], trials, self._stop)
