"""The subproblems that one process holds."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from headrace.lp.solver import Stop
from headrace.search.benders.subproblem import (
    OperationSolution,
    ScenarioCost,
    ScenarioSet,
    Subproblem,
    WarmStart,
)
from headrace.search.progress import Violation

T = TypeVar("T")

_SOLVER_BYTES = 300_000
_SOLVER_BYTES_PER_COLUMN = 800


class Subproblems:
    """Scenarios are numbered through the futures. Each task takes `plans` by future, and skips the others."""

    def __init__(self, futures: Sequence[ScenarioSet]) -> None:
        self.futures, self._a_future = futures, futures[0].count
        self.count, self.columns = len(futures) * self._a_future, max(len(f.program.cost) for f in futures)
        self.threads, self.bases = 1, dict[int, WarmStart]()
        self._live: dict[int, Subproblem] = {}
        solver_bytes = _SOLVER_BYTES + _SOLVER_BYTES_PER_COLUMN * self.columns
        self._most_live = max(int(futures[0].strategy.live_bytes // solver_bytes), self.count == 1)

    def evaluate(self, scenario: int, stop: Stop, plans: Mapping[int, np.ndarray]) -> ScenarioCost | None:
        if (plan := plans.get(scenario // self._a_future)) is None:
            return None
        subproblem = self._take(scenario, stop)
        evaluation = subproblem.evaluate(plan, stop)
        if subproblem.basis:
            self.bases[scenario] = subproblem.basis
        if scenario < self._most_live:
            self._live[scenario] = subproblem
        return evaluation

    def operate(
        self,
        scenario: int,
        stop: Stop,
        plans: Mapping[int, np.ndarray],
        finish: Callable[[int, OperationSolution], T],
    ) -> T | tuple[Violation, ...] | None:
        if (plan := plans.get(scenario // self._a_future)) is None:
            return None
        solved = self._take(scenario, stop).operate(plan, stop)
        return finish(scenario % self._a_future, solved) if isinstance(solved, OperationSolution) else solved

    def forget(self, scenarios: list[int]) -> None:
        for scenario in scenarios:
            self._live.pop(scenario, None)
            self.bases.pop(scenario, None)

    def _take(self, scenario: int, stop: Stop) -> Subproblem:
        stop.check()
        live = self._live.pop(scenario, None)
        future, own = divmod(scenario, self._a_future)
        return live or Subproblem(self.futures[future], own, self.bases.get(scenario), self.threads)
